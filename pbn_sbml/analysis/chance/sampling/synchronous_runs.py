"""Independent synchronous runs, 64 to a machine word: each wire of the circuit is an array with a bit for each run."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.budget import GiveUp
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.chance.sampling.circuit import NOISE, OFF, ON, circuit_of
from pbn_sbml.analysis.chance.sampling.shares import TimeCourse
from pbn_sbml.errors import TimeLimitError
from pbn_sbml.model.rules.diagram import Diagram

Bits = NDArray[np.uint64]
Planes = list[Bits]  # of one node: "at least 1" to "at least m"


class _Variant(NamedTuple):
    """Its part of the circuit, in plain lists, which Python reads faster than arrays."""

    gates: list[list[int]]
    outputs: list[int]


class SynchronousRuns:
    def __init__(self, process: Process, indicator: Diagram, runs: int, seed: int) -> None:
        self._circuit = circuit = circuit_of(process, [indicator])
        gates, outputs = circuit.gates.tolist(), circuit.outputs.tolist()
        spans = zip(pairwise(circuit.first_gate.tolist()), pairwise(circuit.first_output.tolist()), strict=True)
        *self._variants, self._goal = (
            _Variant(gates[slice(*gate_span)], outputs[slice(*output_span)]) for gate_span, output_span in spans
        )
        self._variants_by_node = [range(first, end) for first, end in pairwise(circuit.first_variant.tolist())]
        self._runs, self._random = runs, np.random.default_rng(seed)
        self._width = -(-runs // 64) * 64
        self._real_runs = _packed(np.arange(self._width) < runs)  # the last word has spare bits
        self._off, self._on = np.zeros_like(self._real_runs), ~np.zeros_like(self._real_runs)
        self._set_state(
            [
                [_packed(levels > level) for level in range(process.max_levels[node])]
                for node, levels in _drawn_starts(process, self._random, self._width)
            ]
        )

    def time_course(self, steps: int, with_levels: bool, give_up: GiveUp) -> TimeCourse:
        mean_levels, at_goal = [], []
        for step in range(steps + 1):
            if step:
                if give_up():
                    raise TimeLimitError(f"the time limit was reached at step {step:,}", "Raise --time-limit.")
                self._step()
            if with_levels:
                mean_levels.append(self._mean_levels())
            [inside] = self._evaluate(self._goal)
            at_goal.append(np.bitwise_count(inside & self._real_runs).sum() / self._runs)
        return TimeCourse(np.array(mean_levels), np.array(at_goal))

    def _set_state(self, state: list[Planes]) -> None:
        self._state = state
        self._wires = [self._off, self._on, *(plane for planes in state for plane in planes)]
        self._first_gate_wire = len(self._wires)

    def _step(self) -> None:
        by_rules = [self._moved(planes, self._heading(node)) for node, planes in enumerate(self._state)]
        self._set_state(self._with_noise(by_rules))

    def _evaluate(self, variant: _Variant) -> Planes:
        wires = self._wires
        del wires[self._first_gate_wire :]
        for selector, if_off, if_on in variant.gates:
            if if_off == OFF:
                wires.append(wires[selector] & wires[if_on])
            elif if_on == ON:
                wires.append(wires[selector] | wires[if_off])
            else:
                wires.append(wires[if_off] ^ (wires[selector] & (wires[if_off] ^ wires[if_on])))
        return [wires[output] for output in variant.outputs]

    def _heading(self, node: int) -> Planes:
        """The level that the node heads for, under the variant that each run draws."""
        first, *later = self._variants_by_node[node]
        heading = self._evaluate(self._variants[first])
        if later:
            drawn = self._random.random(self._width)
            for variant in later:
                reached = _packed(drawn >= self._circuit.cumulative_weights[variant - 1])
                heading = _replaced(heading, self._evaluate(self._variants[variant]), reached)
        return heading

    def _moved(self, planes: Planes, heading: Planes) -> Planes:
        """One level at a time: a plane is on if the one above was, or if it is wanted and the one below was."""
        if len(planes) == 1:
            return heading
        above, below = [*planes[1:], self._off], [self._on, *planes[:-1]]
        return [higher | (lower & wanted) for higher, lower, wanted in zip(above, below, heading, strict=True)]

    def _with_noise(self, by_rules: list[Planes]) -> list[Planes]:
        """A run in which any node flips does not follow the rules."""
        noise = self._circuit.chances[:, NOISE]
        flips = {node: _packed(self._random.random(self._width) < noise[node]) for node in np.flatnonzero(noise)}
        if not flips:
            return by_rules
        stalled = np.bitwise_or.reduce(list(flips.values()))
        state = [_replaced(after, before, stalled) for after, before in zip(by_rules, self._state, strict=True)]
        for node, flipped in flips.items():
            planes, coin = self._state[node], self._random.integers(0, 2**64, len(flipped), np.uint64)
            is_lowest, is_highest = ~planes[0], planes[-1]
            rises = is_lowest | (coin & ~is_highest)
            state[node] = _replaced(state[node], self._moved(planes, [rises] * len(planes)), flipped)
        return state

    def _mean_levels(self) -> NDArray[np.float64]:
        """A level is the number of the node's planes that are on."""
        planes = np.array(self._wires[ON + 1 : self._first_gate_wire])
        runs_by_plane = np.bitwise_count(planes & self._real_runs).sum(axis=1)
        return np.asarray(np.add.reduceat(runs_by_plane, self._circuit.first_plane[:-1] - (ON + 1)) / self._runs)


def _drawn_starts(process: Process, random: np.random.Generator, runs: int) -> Iterator[tuple[str, NDArray[np.uint8]]]:
    """Each node, with its level at the start of each run."""
    drawn = {}
    for nodes, outcomes in process.start:
        chances = np.array([chance for _, chance in outcomes])
        outcome_by_run = random.choice(len(chances), runs, p=chances / chances.sum())
        outcome_by_run = outcome_by_run.astype(np.min_scalar_type(len(chances)))
        by_node_and_outcome = np.array([levels for levels, _ in outcomes], np.uint8).T
        for node, level_by_outcome in zip(nodes, by_node_and_outcome, strict=True):
            drawn[node] = level_by_outcome, outcome_by_run
    for node in process.rules:
        if node in drawn:
            yield node, np.take(*drawn[node])
        else:
            yield node, random.integers(0, process.max_levels[node] + 1, runs, np.uint8)


def _packed(by_run: NDArray[np.bool_]) -> Bits:
    return np.packbits(by_run, bitorder="little").view(np.uint64)


def _replaced(usual: Planes, other: Planes, runs: Bits) -> Planes:
    return [old ^ (runs & (old ^ new)) for old, new in zip(usual, other, strict=True)]
