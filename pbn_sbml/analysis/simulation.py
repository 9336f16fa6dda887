"""Monte Carlo runs, 64 to a machine word.

A node is a list of bit planes: "at least 1" to "at least m", with one bit for each run.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.errors import InputError, LimitError
from pbn_sbml.model.designs.design import Design, Update, check_update
from pbn_sbml.model.networks.levels import LevelSpec
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels, Node
from pbn_sbml.model.rules.diagram import Diagram

Plane = NDArray[np.uint64]
_MOST_BITS, _MOST_RECORDS = 2**33, 2**27


@dataclass(frozen=True, eq=False)
class Simulation:
    """One row for each step from 0. `mean_levels` has a column for each node; `at_target` is a share of the runs."""

    nodes: tuple[str, ...]
    mean_levels: NDArray[np.float64]
    at_target: NDArray[np.float64] | None


def simulate(
    model: PBN | Design,
    target: LevelSpec | None = None,
    *,
    steps: int = 50,
    runs: int = 1000,
    update: Update | None = None,
    seed: int = 0,
    start: LevelSpec | None = None,
) -> Simulation:
    """Simulate many runs at once. The same seed gives the same result.

    Each node draws its variant for itself, and a multi-valued node moves one level at a time. An asynchronous
    step updates one node, drawn uniformly. An unknown rule heads for a random level.

    Parameters
    ----------
    target
        By default, that of the design which produced the network.
    update
        By default, that of an exact design, or else synchronous.
    start
        Levels at step 0. The other nodes start uniformly at random.
    """
    check_update(update)
    network = model.controlled if isinstance(model, Design) else model
    update = update or (network.applied.update if network.applied else None) or "synchronous"
    if steps < 0 or runs < 1 or seed < 0:
        raise InputError("a simulation needs at least one run, and steps and a seed from 0 up")
    if runs * (len(network) + 64) > _MOST_BITS or steps * len(network) > _MOST_RECORDS:
        raise LimitError("the simulation would need more than a gigabyte", "Use fewer runs or steps.")
    goal = network.levels(target) if target else network.applied.target if network.applied else None
    ensemble = _Ensemble(network, runs, seed, network.levels(start or {}))
    means, shares = [], []
    for step in range(steps + 1):
        if step:
            ensemble.advance(update)
        means.append(ensemble.mean_levels())
        shares.append(ensemble.share_at(goal) if goal else 0.0)
    return Simulation(tuple(network.max_levels), np.array(means), np.array(shares) if goal else None)


class _Ensemble:
    def __init__(self, network: PBN, runs: int, seed: int, start: Levels) -> None:
        self._network, self._runs = network, runs
        self._random = np.random.default_rng(seed)
        self._width = -(-runs // 64) * 64
        self._real = self._packed(np.arange(self._width) < runs)  # the last word has spare bits
        self._none, self._all = np.zeros_like(self._real), ~np.zeros_like(self._real)
        self._cuts = {node.id: np.cumsum([float(chance) for chance in node.probabilities])[:-1] for node in network}
        self._planes = {node.id: self._starting(node, start.get(node.id)) for node in network}

    @staticmethod
    def _packed(bits: NDArray[np.bool_]) -> Plane:
        return np.packbits(bits, bitorder="little").view(np.uint64)

    def _starting(self, node: Node, level: int | None) -> list[Plane]:
        levels = self._random.integers(0, node.max_level + 1, self._width, np.uint8)
        if level is not None:
            levels[:] = level
        return [self._packed(levels >= threshold) for threshold in range(1, node.max_level + 1)]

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

    def _heading(self, node: Node) -> list[Plane]:
        if node.unknown:
            return self._starting(node, None)
        thresholds = range(1, node.max_level + 1)
        first, *others = ([self._at_least(d, n) for n in thresholds] for d in self._network.diagrams(node.id))
        if others:
            draws = self._random.random(self._width)
            for cut, planes in zip(self._cuts[node.id], others, strict=True):
                drawn = self._packed(draws >= cut)
                first = [old ^ (drawn & (old ^ new)) for old, new in zip(first, planes, strict=True)]
        return first

    def _moved(self, node: Node) -> list[Plane]:
        heading = self._heading(node)
        if node.max_level == 1:
            return heading
        now = [self._all, *self._planes[node.id], self._none]
        return [now[index + 2] | (now[index] & plane) for index, plane in enumerate(heading)]

    def advance(self, update: Update) -> None:
        if update == "synchronous":
            self._planes = {node.id: self._moved(node) for node in self._network}
            return
        runs = np.arange(self._width, dtype=np.uint64)
        turns = np.zeros((len(self._network), len(self._real)), np.uint64)
        picked = self._random.integers(0, len(self._network), self._width)
        np.bitwise_or.at(turns, (picked, runs >> np.uint64(6)), np.uint64(1) << (runs & np.uint64(63)))
        self._planes = {
            node.id: [
                old ^ (turn & (old ^ new)) for old, new in zip(self._planes[node.id], self._moved(node), strict=True)
            ]
            for node, turn in zip(self._network, turns, strict=True)
        }

    def mean_levels(self) -> NDArray[np.float64]:
        planes = np.array([plane for own in self._planes.values() for plane in own])
        counts = np.bitwise_count(planes & self._real).sum(axis=1)
        firsts = np.cumsum([0, *(len(own) for own in self._planes.values())])[:-1]
        return np.asarray(np.add.reduceat(counts, firsts) / self._runs)

    def share_at(self, target: Levels) -> float:
        there = self._real
        for node, level in target.items():
            planes = [self._all, *self._planes[node], self._none]
            there = there & planes[level] & ~planes[level + 1]
        return float(np.bitwise_count(there).sum() / self._runs)
