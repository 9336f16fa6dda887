"""Ranking many sets of pins: exactly where their chains are small, and else in heats that drop the losers early."""

import math
import time
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations, count
from typing import Any

import numpy as np

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.chance.gauge import Gauge, Pins, error

Order = Callable[[Pins, float], Any]  # a sort key, from a set and the highest chance that it could have
_EXACT_WORK, _EXACT_SETS, _FINAL_STATES = 3_000_000, 4_000, 2**12
_FIRST_RUNS, _FINAL_RUNS = 128, 4_096
_HEAT_WORK = 3 * 10**9  # operations
_LEAST_GAIN, _EXACT_GAIN = 0.002, 1e-7


def subsets(pins: Pins) -> list[Pins]:
    """Those with one pin less."""
    return list(combinations(pins, len(pins) - 1)) if pins else []


class Race:
    """`chance` has the latest figure for each set. `solved` says that all of them so far are exact."""

    def __init__(self, gauge: Gauge, budget: Budget, singles: Sequence[Pins], places: int) -> None:
        self._gauge, self._budget, self._singles, self._places = gauge, budget, singles, places
        self.chance: dict[Pins, float] = {}
        self._exact: set[Pins] = set()
        self._runs: dict[Pins, Any] = {}  # of the final, in which all sets see the same random numbers
        self._streams = count(1)
        self.solved = True

    @cached_property
    def _horizon(self) -> int:
        """Long enough for nearly every single pin to have stopped drifting."""
        gauge, sets = self._gauge, [(), *self._singles[:: 1 + len(self._singles) // 1000]]
        longest = max(32, gauge.longest_horizon // 16)
        horizon = min(gauge.least_horizon, longest)
        began = time.monotonic()
        gauge.shares([()], 2, 1, 0)
        self._budget.extend(time.monotonic() - began)  # loading the kernels, or compiling them, is no searching
        with self._budget.share(0.25):
            while 2 * horizon <= longest and not self._budget.spent():
                shares = gauge.shares(sets, 512, horizon, next(self._streams))
                drift = shares[:, 1] - shares[:, 0]
                if (np.abs(drift.mean(axis=0)) > 0.005 + 3 * error(drift)).mean() < 0.01 or self._budget.spent():
                    break
                horizon *= 2
        return horizon

    def _solve(self, sets: Sequence[Pins], most_states: int) -> list[Pins]:
        """Returns those that are left."""
        for number, pins in enumerate(sets):
            if pins not in self._exact and (not pins or not self._budget.spent()):
                self._budget.status(f"solving {number:,} of {len(sets):,} chains")
                if (value := self._gauge.exact(dict(pins), most_states)) is not None:
                    self.chance[pins] = value
                    self._exact.add(pins)
        return [pins for pins in sets if pins not in self._exact]

    def heats(self, sets: list[Pins], order: Order | None) -> list[Pins]:
        """The finalists: by chance, by chance among those that gain by every pin, and by `order`."""
        states = min(_EXACT_WORK // len(sets), 2**15)
        few = len(sets) <= _EXACT_SETS and self._gauge.process.size >> len(sets[0]) <= states * 64
        with self._budget.share(0.7):  # sampling can still rank those that are left
            running = self._solve(sets, states) if few or len(sets) <= 2 * self._places else sets
        self.solved &= not running
        runs, sums, squares, done = _FIRST_RUNS, np.zeros(len(running)), np.zeros(len(running)), 0
        while running and (done == 0 or len(running) > 3 * self._places) and not self._budget.spent():
            self._budget.status(f"{len(running):,} sets of {len(sets[0])}, {done + runs:,} runs each")
            affordable = max(32, _HEAT_WORK // self._gauge.sampler.cost(len(running), self._horizon))
            shares = self._gauge.shares(
                running, min(runs, affordable), self._horizon, next(self._streams) if done else 0
            )[:, 1]
            sums, squares, done = sums + shares.sum(axis=0), squares + np.square(shares).sum(axis=0), done + len(shares)
            means = sums / done
            self.chance.update(zip(running, means.tolist(), strict=True))
            if done == len(shares):  # the first heat has the same random numbers for every size
                gainful = {pins for pins in running if self._seems_to_gain(pins)}
            hopes = (means + 2 * np.sqrt(np.maximum(squares / done - means**2, 0) / done)).tolist()
            kept = self._leaders(running, hopes, gainful, order)
            running, sums, squares, runs = [running[i] for i in kept], sums[kept], squares[kept], done
        return [pins for pins in sets if pins in self._exact] + [pins for pins in running if pins in self.chance]

    def _seems_to_gain(self, pins: Pins) -> bool:
        return all(self.chance[pins] > self.chance.get(fewer, 0) + 0.01 for fewer in subsets(pins))

    def _leaders(self, sets: list[Pins], hopes: list[float], gainful: set[Pins], order: Order | None) -> list[int]:
        best = sorted(range(len(sets)), key=lambda index: -self.chance[sets[index]])
        lists = [best, [index for index in best if sets[index] in gainful]]
        if order:
            lists.append(sorted(best, key=lambda index: order(sets[index], hopes[index])))
        places = max(self._places, len(sets) // (5 if order else 4))
        return sorted({index for own in lists for index in own[:places]})

    def final(self, finalists: list[Pins]) -> None:
        """The finalists and their subsets, side by side."""
        self._solve([pins for pins in finalists if pins not in self._exact], _FINAL_STATES)
        sets = [*finalists, *(fewer for pins in finalists for fewer in subsets(pins))]
        if sets := self._solve([pins for pins in dict.fromkeys(sets) if pins not in self._exact], _FINAL_STATES):
            self._budget.status(f"the final of {len(sets):,} sets")
            runs = min(_FINAL_RUNS, max(512, _HEAT_WORK // self._gauge.sampler.cost(len(sets), self._horizon)))
            shares = self._gauge.shares(sets, runs, self._horizon, next(self._streams))[:, 1]
            self._runs = dict(zip(sets, shares.T, strict=True))
            if len(shares) >= _FIRST_RUNS:  # else the heats know better
                self.chance.update(zip(sets, shares.mean(axis=0, dtype=np.float64).tolist(), strict=True))
            else:
                self.chance = dict.fromkeys(sets, 0.0) | self.chance

    def _doubt(self, one: Pins, other: Pins | None = None) -> float:
        """The standard error of a chance, or of the difference of two."""
        if one in self._exact and (other is None or other in self._exact):
            return 0.0
        own, rival = (0 if pins in self._exact or pins is None else self._runs.get(pins, 0) for pins in (one, other))
        gaps = np.atleast_1d(own - rival)
        return float(error(gaps)) if len(gaps) >= _FIRST_RUNS else 0.01

    def beats(self, one: Pins, other: Pins) -> bool:
        least = _EXACT_GAIN if {one, other} <= self._exact else _LEAST_GAIN
        return self.chance[one] - self.chance.get(other, 0) > max(least, 2.5 * self._doubt(one, other))

    def reaches(self, pins: Pins, wanted: float) -> bool:
        return self.chance[pins] - 2 * self._doubt(pins) >= wanted or math.isclose(self.chance[pins], wanted)

    def is_certain(self, pins: Pins) -> bool:
        return pins in self._exact and self.chance[pins] > 1 - _EXACT_GAIN
