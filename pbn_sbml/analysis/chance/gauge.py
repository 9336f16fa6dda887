"""The chance of some pins: exact where that is affordable, else from runs that are long enough to have mixed."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.chance.exact import ExactChances
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.forcing import regulators
from pbn_sbml.analysis.steady import steady_state_outside
from pbn_sbml.model.designs.goal import OBSERVER, Goal, indicator
from pbn_sbml.model.designs.odds import Chance
from pbn_sbml.model.networks.node import Levels

if TYPE_CHECKING:
    from pbn_sbml.analysis.chance.sampling import Sampler, Shares

Pins = tuple[tuple[str, int], ...]
EXACT_STATES = 2**15
_PILOT_RUNS, _LEAST_RUNS, _MOST_RUNS = 256, 512, 16_384
_HALF_WIDTH = 0.0095
_PILOT_WORK = 10**9  # operations; this bounds the horizon, in the same way on every machine
_FRESH = 1_000_000  # the first stream that no search uses
_LEAST_SECONDS = 0.5  # for a figure, even when the time is up


class Gauge:
    """Measures one goal in one process. `spent` says that the time is up."""

    def __init__(self, process: Process, goal: Goal, seed: int, spent: Callable[[], bool]) -> None:
        self._goal = indicator(goal, process.tops).restricted(process.held)
        self.process = process.holding(process.held).upstream(self._goal.regulators)
        self.exact = ExactChances(self.process, self._goal)
        self._seed, self._spent = seed, spent

    @cached_property
    def sampler(self) -> Sampler:
        from pbn_sbml.analysis.chance.sampling import Sampler  # numba is slow to import

        return Sampler(self.process, self._goal, self._seed)

    def shares(self, sets: Sequence[Pins], runs: int, horizon: int, stream: int) -> Shares:
        return self.sampler.shares([(pins, {}) for pins in sets], runs, horizon, stream, self._spent)

    @cached_property
    def least_horizon(self) -> int:
        """Sweeps in which a signal crosses the network, and its rarest move has a chance to show."""
        process = self.process
        depth, seen, layer = 0, set[str](), set(self._goal.regulators)
        while layer:
            depth += 1
            seen |= layer
            layer = {regulator for node in layer for regulator in regulators(process.rules[node])} - seen
        # Noise can undo any rare variant, and runs from different starts show whether it has.
        moves = [own for node in process.rules if node not in process.noisy for own in process.weights[node]]
        moves += (own for node in process.rules for own in process.paces.get(node, ()))
        rarest = min(filter(None, moves), default=1)
        noise = min(1 / process.noise, 128) if process.noisy else 0
        return math.ceil(max(32, 2 * depth, min(2 / rarest, 2**28), noise))

    @cached_property
    def longest_horizon(self) -> int:
        return max(256, _PILOT_WORK // (_PILOT_RUNS * self.sampler.cost(1, 1)))

    def chances(self, sets: Sequence[Pins]) -> list[Chance]:
        """Sampled figures come from runs that have served no other purpose."""
        exact = {pins: self.exact(dict(pins), EXACT_STATES // (8 if self._spent() else 1)) for pins in sets}
        found = {pins: Chance.exactly(value) for pins, value in exact.items() if value is not None}
        if rest := [pins for pins in exact if pins not in found]:
            found |= self.sampled(rest)
        return [found[pins] for pins in sets]

    def sampled(self, sets: list[Pins]) -> dict[Pins, Chance]:
        """Double the horizon until early and late windows agree, and runs from different starts do."""
        lanes = {pins: [(pins, start) for start in self._starts(pins)] for pins in sets}
        found: dict[Pins, Chance] = {}
        horizon, stream = min(self.least_horizon, self.longest_horizon), _FRESH

        def run(chosen: list[Pins], runs: int, stream: int) -> dict[Pins, Shares]:
            every, earliest = [lane for pins in chosen for lane in lanes[pins]], time.monotonic() + _LEAST_SECONDS
            shares = self.sampler.shares(
                every, runs, horizon, stream, lambda: self._spent() and time.monotonic() > earliest
            )
            ends = np.cumsum([len(lanes[pins]) for pins in chosen])
            return dict(zip(chosen, np.split(shares, ends[:-1], axis=2), strict=True))

        while sets:
            last = 2 * horizon > self.longest_horizon or self._spent()
            shares, runs = run(sets, _PILOT_RUNS, stream), _PILOT_RUNS
            found |= {pins: Chance(_mean(own[:, 1, 0]), (0.0, 1.0)) for pins, own in shares.items()}
            spread = max(float(own[:, 1, 0].std()) for own in shares.values())
            most = min(_MOST_RUNS, 8 * _PILOT_WORK // self.sampler.cost(len(sets), horizon))
            wanted = max(_LEAST_RUNS, min(int((1.96 * (spread + 0.05) / _HALF_WIDTH) ** 2), most))
            # More runs can show a slower drift, so they come in stages.
            while (shares := {pins: own for pins, own in shares.items() if _agree(own)}) and runs < wanted:
                more = run(list(shares), added := min(2 * runs, wanted - runs), stream := stream + 1)
                shares = {pins: np.concatenate([own, more[pins]]) for pins, own in shares.items()}
                runs = wanted if self._spent() else runs + added
            if horizon >= self.least_horizon:
                found |= {pins: _interval(own[:, 1, 0]) for pins, own in shares.items()}
            sets = [] if last else [pins for pins in sets if not found[pins].mixed]
            horizon, stream = min(horizon * (4 if runs == _PILOT_RUNS else 2), self.longest_horizon), stream + 1
        return found

    def _starts(self, pins: Pins) -> list[Levels]:
        """The start that was asked for. Where noise must make the chain forget it, also some that lie far apart."""
        process = self.process.holding(dict(pins))
        if not process.noisy.issuperset(process.rules) or process.noise == 1:
            return [{}]
        rules = {**process.rules, OBSERVER: (self._goal.restricted(dict(pins)),)}
        steady = (
            steady_state_outside(rules, {**process.tops, OBSERVER: 1}, {OBSERVER: side}, Budget(2).spent)
            for side in (0, 1)
        )
        far = [dict.fromkeys(process.rules, 0), process.tops, *filter(None, steady)]
        return [{}, *({node: start[node] for node in process.rules} for start in far)]


def _mean(shares: NDArray[Any]) -> float:
    return min(round(float(shares.mean(dtype=np.float64)), 6), 1.0)


def error(samples: NDArray[Any]) -> Any:
    """The standard error of the mean over the first axis."""
    return samples.std(axis=0, dtype=np.float64) / math.sqrt(max(len(samples) - 1, 1))


def _agree(shares: Shares) -> bool:
    """Whether the first lane's late window differs from its early one, and from the other lanes, by chance alone."""
    gaps = np.column_stack([shares[:, 0, 0], shares[:, 1, 1:]]) - shares[:, 1, :1]
    return len(gaps) >= 16 and bool((np.abs(gaps.mean(axis=0)) <= np.maximum(3.3 * error(gaps), 0.002)).all())


def _interval(shares: NDArray[np.float32]) -> Chance:
    """Agresti and Coull's: two more runs at either end keep it honest where all runs agree."""
    padded = np.concatenate([shares, [0, 0, 1, 1]])
    value, centre, half = _mean(shares), _mean(padded), 1.96 * float(error(padded))
    low, high = max(min(centre - half, value), 0.0), min(max(centre + half, value), 1.0)
    return Chance(value, (round(low, 6), round(high, 6)))
