"""Seeded runs on all cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.chance import kernels
from pbn_sbml.analysis.chance.circuit import circuit_of
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram
from pbn_sbml.processes import cores

T = TypeVar("T")
Shares = NDArray[np.float32]  # by run, window and lane
Lane = tuple[Sequence[tuple[str, int]], Levels]  # pins, and levels that replace the drawn start
_LANES = 64 * 64  # at once, so that the wires stay in the cache
_TASK = 2 * 10**7  # operations: a few hundredths of a second, so that Ctrl-C is heard
_MOST_TASKS = 256  # in flight


def _in_parallel(work: Callable[[slice], T], runs: int, at_once: int) -> Iterator[T]:
    """The results for consecutive ranges of runs, in order."""
    at_once = max(1, min(at_once, runs // 8))
    pool = ThreadPoolExecutor(cores())
    try:
        for first in range(0, runs, at_once * _MOST_TASKS):
            last = min(first + at_once * _MOST_TASKS, runs)
            yield from pool.map(work, (slice(start, start + at_once) for start in range(first, last, at_once)))
    finally:
        pool.shutdown(cancel_futures=True)


def _beginnings(process: Process, runs: int, *seed: int) -> tuple[NDArray[np.uint8], NDArray[np.uint64]]:
    random = np.random.default_rng(seed)
    starts = np.column_stack([levels for _, levels in process.starts(random, runs)])
    return starts, random.integers(0, 2**64, runs, np.uint64)


def traced(
    process: Process, goal: Diagram, steps: int, runs: int, seed: int, with_levels: bool
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each asynchronous step, the mean levels if wanted, and the share of runs at the goal."""
    circuit = circuit_of(process, goal)
    starts, seeds = _beginnings(process, runs, seed)
    means = np.zeros((steps + 1 if with_levels else 0, len(process.rules)))
    means[:1] = starts.sum(axis=0)
    idle: list[tuple[NDArray[np.int32], NDArray[np.int32]]] = []  # tallies, of which each thread takes one

    def work(own: slice) -> None:
        try:
            tally = idle.pop()
        except IndexError:
            tally = np.zeros(means.shape, np.int32), np.zeros(steps + 1, np.int32)
        kernels.trace(circuit, starts[own], seeds[own], np.zeros(circuit.wires, np.uint8), *tally)
        idle.append(tally)

    list(_in_parallel(work, runs, _TASK // (4 * steps + len(process.rules))))
    for moves, _ in idle:
        means += moves
    np.cumsum(means, axis=0, out=means)
    means /= runs
    return means, np.cumsum(sum(arrivals for _, arrivals in idle)) / runs


class Sampler:
    """The share of sweeps at the goal under many interventions. The same `stream` gives the same random numbers."""

    def __init__(self, process: Process, goal: Diagram, seed: int) -> None:
        idle = [node for node in process.tops if node in process.noisy and node not in process.rules]
        self._process = process = replace(
            process,
            rules={**process.rules, **dict.fromkeys(idle, (Diagram((), (), ~0),))},
            weights={**process.weights, **dict.fromkeys(idle, (1.0,))},
        )
        self._seed, self._circuit = seed, circuit_of(process, goal)
        self._index = {node: index for index, node in enumerate(process.rules)}

    def cost(self, lanes: int, horizon: int) -> int:
        """Of one run, in operations. Several words go in one."""
        return 4 * horizon * (len(self._circuit.gates) + 4 * len(self._circuit.outputs)) * (1 + lanes // 512)

    def shares(self, lanes: Sequence[Lane], runs: int, horizon: int, stream: int, stop: Callable[[], bool]) -> Shares:
        """Fewer runs if told to stop, but at least two."""
        groups = [self._masks(lanes[first : first + _LANES]) for first in range(0, len(lanes), _LANES)]
        starts, seeds = _beginnings(self._process, runs, self._seed, stream)
        circuit, synchronous = self._circuit, self._process.update == "synchronous"

        def one(masks: Any, own: slice) -> Shares:
            words = masks[0].shape[1]
            wires, changes, spare = (np.zeros((rows, words), np.uint64) for rows in (circuit.wires, circuit.wires, 2))
            wires[1] = ~np.uint64(0)
            scratch = wires, changes, spare, np.zeros((words, (2 * horizon).bit_length()), np.uint64)
            found = np.zeros((len(starts[own]), 2, 64 * words), np.float32)
            kernels.screen(circuit, synchronous, horizon, masks, (starts[own], seeds[own].copy(), found), scratch)
            return found

        def work(own: slice) -> Shares:
            return np.concatenate([one(masks, own) for masks in groups], axis=2)[:, :, : len(lanes)]

        parts = []
        for part in _in_parallel(work, runs, _TASK // self.cost(len(lanes), horizon)):
            parts.append(part)
            if len(parts) > 1 and stop():
                break
        return np.concatenate(parts)

    def _masks(self, lanes: Sequence[Lane]) -> tuple[NDArray[np.uint64], ...]:
        shape = len(self._index), -(-len(lanes) // 64) * 64
        free, levels = np.ones(shape, np.bool_), np.full(shape, -1, np.int8)
        for lane, (pins, start) in enumerate(lanes):
            for node, level in start.items():
                levels[self._index[node], lane] = level
            for node, level in pins:
                free[self._index[node], lane], levels[self._index[node], lane] = False, level
        tops = (self._process.tops[node] for node in self._index)
        planes = [own > level for own, top in zip(levels, tops, strict=True) for level in range(top)]
        masks = free, levels >= 0, np.array([free[0], free[0], *planes])  # wires 0 and 1 are no planes
        return tuple(np.packbits(own, axis=1, bitorder="little").view(np.uint64) for own in masks)
