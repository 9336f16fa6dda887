"""Synchronous runs, 64 to a machine word.

A node is a list of bit planes: "at least 1" to "at least m", with one bit for each run.
"""

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.model.rules.diagram import Diagram

Plane = NDArray[np.uint64]


def _packed(bits: NDArray[np.bool_]) -> Plane:
    return np.packbits(bits, bitorder="little").view(np.uint64)


class Ensemble:
    def __init__(self, process: Process, runs: int, seed: int) -> None:
        self._process, self._runs = process, runs
        self._random = np.random.default_rng(seed)
        self._width = -(-runs // 64) * 64
        self._real = _packed(np.arange(self._width) < runs)  # the last word has spare bits
        self._none, self._all = np.zeros_like(self._real), ~np.zeros_like(self._real)
        self._cuts = {node: np.cumsum(own)[:-1] for node, own in process.weights.items() if len(own) > 1}
        self._planes = {
            node: [_packed(levels > level) for level in range(process.tops[node])]
            for node, levels in process.starts(self._random, self._width)
        }

    def traced(self, goal: Diagram, steps: int, with_levels: bool) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For each step, the mean levels if wanted, and the share of runs at the goal."""
        means, shares = [], []
        for step in range(steps + 1):
            if step:
                self._advance()
            if with_levels:
                means.append(self._mean_levels())
            shares.append(np.bitwise_count(self._at_least(goal, 1) & self._real).sum() / self._runs)
        return np.array(means), np.array(shares)

    def _at_least(self, diagram: Diagram, threshold: int) -> Plane:
        none, every = self._none, self._all

        def branch(regulator: str, below: list[Plane]) -> Plane:
            result = below[0]
            for plane, higher in zip(self._planes[regulator], below[1:], strict=True):
                if result is none:
                    result = plane if higher is every else plane & higher
                elif higher is every:
                    result = result | plane
                else:
                    result = result ^ (plane & (result ^ higher))
            return result

        return diagram.fold(lambda level: every if level >= threshold else none, branch)

    def _heading(self, node: str) -> list[Plane]:
        thresholds = range(1, self._process.tops[node] + 1)
        first, *others = ([self._at_least(d, n) for n in thresholds] for d in self._process.rules[node])
        if others:
            draws = self._random.random(self._width)
            for cut, planes in zip(self._cuts[node], others, strict=True):
                first = _mixed(first, planes, _packed(draws >= cut))
        return first

    def _moved(self, node: str, heading: list[Plane]) -> list[Plane]:
        if len(heading) == 1:
            return heading
        now = [self._all, *self._planes[node], self._none]
        return [now[index + 2] | (now[index] & plane) for index, plane in enumerate(heading)]

    def _advance(self) -> None:
        process, now = self._process, self._planes
        after = {node: self._moved(node, self._heading(node)) for node in now}
        if noisy := [node for node in now if node in process.noisy]:
            flips = {node: _packed(self._random.random(self._width) < process.noise) for node in noisy}
            stalled = np.bitwise_or.reduce(list(flips.values()))
            after = {node: _mixed(after[node], planes, stalled) for node, planes in now.items()}
            for node, flipped in flips.items():
                coin = self._random.integers(0, 2**64, len(flipped), np.uint64)
                up = ~now[node][0] | (coin & ~now[node][-1])
                after[node] = _mixed(after[node], self._moved(node, [up] * len(now[node])), flipped)
        self._planes = after

    def _mean_levels(self) -> NDArray[np.float64]:
        planes = np.array([plane for own in self._planes.values() for plane in own])
        counts = np.bitwise_count(planes & self._real).sum(axis=1)
        firsts = np.cumsum([0, *(len(own) for own in self._planes.values())])[:-1]
        return np.asarray(np.add.reduceat(counts, firsts) / self._runs)


def _mixed(usual: list[Plane], other: list[Plane], where: Plane) -> list[Plane]:
    return [old ^ (where & (old ^ new)) for old, new in zip(usual, other, strict=True)]
