"""Ranking many treatments by their chance: exactly where their chains are small, and else by successive halving.

In successive halving (Karnin, Koren and Somekh 2013) all treatments get a few runs, the worse ones are dropped, and
the rest get as many runs again as they have had. Most of the effort so goes to those that could win. Here a round keeps
the leaders of two or three lists, which is between a fifth and three fifths of the treatments. All treatments of a
round see the same random numbers.

A treatment whose runs have not mixed is not dropped, and crowds out no other. It is set aside, and starts afresh with
longer runs. Only when those cannot be afforded do the unmixed compete among themselves, and the losers are counted.

Sampling guarantees nothing: a treatment that is close to the best can be dropped by bad luck. Only while `all_exact`
holds is the ranking certain.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import combinations, compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.budget import Budget, never
from pbn_sbml.analysis.chance.mixing import standard_error
from pbn_sbml.analysis.chance.process import EXACT_STATES
from pbn_sbml.control.chance.trials import SHARED_STREAM, Estimator, Round, Trials
from pbn_sbml.errors import TimeLimitError
from pbn_sbml.model.designs.intervention import Treatment

Order = Callable[[Treatment, float], Any]  # a sort key, from a treatment and the highest chance that it could have

# Solving exactly.
_STATES_PER_SIZE = 3_000_000  # for all the chains of one size together
_MOST_CHAINS = 4_000
_USUAL_SHRINKAGE = 64  # how many times smaller a chain tends to get once its pins have percolated
_FINAL_STATES = 2**12
_SOLVING_TIME_SHARE = 0.7  # so that sampling can still rank those that are left

# The rounds.
_FEWEST_RUNS = 32
_FIRST_RUNS = 128
_FINAL_RUNS = range(512, 4_096 + 1)
_MOST_LISTS = 3  # of leaders; the rounds end when all that are running would fit in them
_NEGLIGIBLE_GAP = 0.02  # between the windows or the starts of a treatment, before the final round

# Telling two chances apart.
_APPARENT_GAIN = 0.01  # in the first round
_LEAST_GAIN = 0.002
_LEAST_EXACT_GAIN = 1e-7
_ERROR_WITHOUT_RUNS = 0.01  # assumed where the time left the final round too few
_Z_BETTER, _Z_BOUND = 2.5, 2  # standard errors


def one_fewer(treatment: Treatment) -> list[Treatment]:
    """Its parts that lack one intervention."""
    return list(combinations(treatment, len(treatment) - 1)) if treatment else []


class SuccessiveHalving:
    """`chance` has the latest figure for each treatment, and `unmixed` those whose latest runs had not mixed.

    A round keeps at least `places` of each list. `dropped_unmixed` counts those that lost without having mixed.
    """

    def __init__(self, estimator: Estimator, budget: Budget, singles: Sequence[Treatment], places: int) -> None:
        self._estimator, self._budget, self._places = estimator, budget, places
        self._trials = Trials(estimator, budget, singles)
        self.chance: dict[Treatment, float] = {}
        self.unmixed: set[Treatment] = set()
        self.dropped_unmixed = 0
        self.has_runs = False
        self.all_exact = True
        self._exact: set[Treatment] = set()
        self._final_runs: dict[Treatment, NDArray[np.float32]] = {}

    def finalists(self, treatments: list[Treatment], order: Order | None) -> list[Treatment]:
        """Of treatments of one size: all that were solved, and those of the others that outlast the rounds."""
        most_states = min(_STATES_PER_SIZE // len(treatments), EXACT_STATES)
        unsolved = treatments
        if self._is_worth_solving(treatments, most_states):
            with self._budget.share(_SOLVING_TIME_SHARE):
                unsolved = self._solve(treatments, most_states)
        self.all_exact &= not unsolved
        survivors = self._survivors(unsolved, order)
        solved = [treatment for treatment in treatments if treatment in self._exact]
        return solved + [treatment for treatment in survivors if treatment in self.chance]

    def final_round(self, finalists: list[Treatment]) -> None:
        """The finalists and their parts, side by side, so that `beats` can tell whether each part adds something."""
        self._solve([treatment for treatment in finalists if treatment not in self._exact], _FINAL_STATES)
        with_parts = dict.fromkeys([*finalists, *(fewer for treatment in finalists for fewer in one_fewer(treatment))])
        running = self._solve([treatment for treatment in with_parts if treatment not in self._exact], _FINAL_STATES)
        self.unmixed.update(treatment for treatment in running if treatment not in self.chance)
        self.chance = dict.fromkeys(running, 0.0) | self.chance
        if not running or self._budget.spent():
            return
        with suppress(TimeLimitError):  # the earlier figures stand
            horizon: int | None = self._trials.first_horizon(len(running), _FIRST_RUNS)
            while running and horizon is not None:
                self._budget.status(f"the last round, of {len(running):,} sets")
                affordable = self._trials.affordable_runs(len(running), horizon, with_far_starts=True)
                runs = min(max(affordable, _FINAL_RUNS[0]), _FINAL_RUNS[-1])
                result = self._trials.round(running, runs, horizon, with_far_starts=True)
                if len(result.shares) < _FIRST_RUNS:  # the time ran out, and the earlier rounds know better
                    return
                self._final_runs.update(zip(running, result.shares.T, strict=True))
                self._note(running, result.shares.mean(axis=0, dtype=np.float64), result)
                running = list(compress(running, result.is_unmixed))
                horizon = self._trials.longer_horizon(horizon, len(running), _FINAL_RUNS[0]) if running else None

    def beats(self, one: Treatment, other: Treatment) -> bool:
        least_gain = _LEAST_EXACT_GAIN if {one, other} <= self._exact else _LEAST_GAIN
        return self.chance[one] - self.chance.get(other, 0) > max(least_gain, _Z_BETTER * self._error(one, other))

    def have_mixed(self, *treatments: Treatment) -> bool:
        return self.unmixed.isdisjoint(treatments)

    def reaches(self, treatment: Treatment, wanted: float) -> bool:
        chance = self.chance[treatment]
        return chance - _Z_BOUND * self._error(treatment) >= wanted or math.isclose(chance, wanted)

    def is_certain(self, treatment: Treatment) -> bool:
        return treatment in self._exact and self.chance[treatment] > 1 - _LEAST_EXACT_GAIN

    def _is_worth_solving(self, treatments: list[Treatment], most_states: int) -> bool:
        """A handful always is. More are if their chains may be small, guessing that each part halves the states."""
        if len(treatments) <= 2 * self._places:
            return True
        states_before_percolation = self._estimator.states >> len(treatments[0])
        return len(treatments) <= _MOST_CHAINS and states_before_percolation <= most_states * _USUAL_SHRINKAGE

    def _solve(self, treatments: Sequence[Treatment], most_states: int) -> list[Treatment]:
        """Returns those that are left. A small untreated network is solved even when the time is up."""
        for number, treatment in enumerate(treatments):
            if treatment not in self._exact and (not treatment or not self._budget.spent()):
                self._budget.status(f"solving {number:,} of {len(treatments):,} chains")
                give_up = self._budget.spent if treatment or self._estimator.states > _FINAL_STATES else never
                if (chance := self._estimator.solved(treatment, most_states, give_up)) is not None:
                    self.chance[treatment] = chance
                    self.unmixed.discard(treatment)
                    self._exact.add(treatment)
        return [treatment for treatment in treatments if treatment not in self._exact]

    def _survivors(self, running: list[Treatment], order: Order | None) -> list[Treatment]:
        """Halving, at ever longer horizons for those that have not mixed."""
        survivors: list[Treatment] = []
        if not running or self._budget.spent():
            return running
        with suppress(TimeLimitError):
            horizon = self._trials.first_horizon(len(running), _FEWEST_RUNS)
            while self._trials.is_long_enough(horizon):
                mixed, running = self._halve(running, order, horizon, sets_aside=True)
                survivors += mixed
                if len(running) <= self._places:  # the final round has room for them all
                    return survivors + running
                if not (longer := self._trials.longer_horizon(horizon, len(running), _FEWEST_RUNS)):
                    break
                horizon = longer
            leaders, _ = self._halve(running, order, horizon, sets_aside=False)
            self.dropped_unmixed += len(running) - len(leaders)
            running = leaders
        return survivors + running

    def _halve(
        self, running: list[Treatment], order: Order | None, horizon: int, sets_aside: bool
    ) -> tuple[list[Treatment], list[Treatment]]:
        """The rounds, until no more are running than a round would keep. Returns those, and the ones set aside."""
        sums, squares, runs_so_far = np.zeros(len(running)), np.zeros(len(running)), 0
        every_part_gains: set[Treatment] = set()
        set_aside: list[Treatment] = []
        while running and not self._budget.spent():
            is_first_round = runs_so_far == 0
            if not is_first_round and len(running) <= _MOST_LISTS * self._places:
                break
            try:
                result = self._round(running, runs_so_far, horizon)
            except TimeLimitError:
                break
            sums, squares = sums + result.shares.sum(axis=0), squares + np.square(result.shares).sum(axis=0)
            runs_so_far += len(result.shares)
            means = sums / runs_so_far
            upper_bounds = means + _Z_BOUND * np.sqrt(np.maximum(squares / runs_so_far - means**2, 0) / runs_so_far)
            self._note(running, means, result)
            if is_first_round:
                every_part_gains = set(filter(self._seems_to_gain_by_every_part, running))
            is_set_aside = result.is_unmixed & (sets_aside and not self._budget.spent())
            set_aside += compress(running, is_set_aside)
            rivals = np.flatnonzero(~is_set_aside)
            leaders = self._leaders(
                [running[at] for at in rivals], upper_bounds[rivals].tolist(), every_part_gains, order
            )
            kept = rivals[leaders]
            running, sums, squares = [running[index] for index in kept], sums[kept], squares[kept]
        return running, set_aside

    def _round(self, running: list[Treatment], runs_so_far: int, horizon: int) -> Round:
        """As many runs again. The first round has far starts too, if they do not cost it any runs."""
        trials, wanted = self._trials, runs_so_far or _FIRST_RUNS
        self._budget.status(f"{len(running):,} sets of {len(running[0])}, {runs_so_far + wanted:,} runs each")
        return trials.round(
            running,
            min(wanted, max(_FEWEST_RUNS, trials.affordable_runs(len(running), horizon))),
            horizon,
            with_far_starts=not runs_so_far and trials.affordable_runs(len(running), horizon, True) >= wanted,
            negligible_gap=_NEGLIGIBLE_GAP,
            stream=None if runs_so_far else SHARED_STREAM,
        )

    def _note(self, treatments: list[Treatment], means: NDArray[np.float64], result: Round) -> None:
        self.chance.update(zip(treatments, means.tolist(), strict=True))
        self.has_runs = True
        self.unmixed.difference_update(treatments)
        self.unmixed.update(compress(treatments, result.is_unmixed))

    def _seems_to_gain_by_every_part(self, treatment: Treatment) -> bool:
        chance = self.chance[treatment]
        return all(chance > self.chance.get(fewer, 0) + _APPARENT_GAIN for fewer in one_fewer(treatment))

    def _leaders(
        self, running: list[Treatment], upper_bounds: list[float], every_part_gains: set[Treatment], order: Order | None
    ) -> list[int]:
        """The positions of those that go on, which lead one of three lists.

        These are by chance, by chance among those that gain by every part, and by `order`. Without the second,
        one strong pin with any idle partner would crowd out the true pairs.
        """
        by_chance = sorted(range(len(running)), key=lambda index: -self.chance[running[index]])
        lists = [by_chance, [index for index in by_chance if running[index] in every_part_gains]]
        if order:
            lists.append(sorted(by_chance, key=lambda index: order(running[index], upper_bounds[index])))
        places = max(self._places, len(running) // (len(lists) + 2))  # so that the lists together still drop many
        return sorted({index for leaders in lists for index in leaders[:places]})

    def _error(self, one: Treatment, other: Treatment | None = None) -> float:
        """The standard error of a chance, or of the difference of two, which is taken run by run."""
        sampled = [treatment for treatment in (one, other) if treatment is not None and treatment not in self._exact]
        if not sampled:
            return 0.0
        by_run = [self._final_runs[treatment] for treatment in sampled if treatment in self._final_runs]
        if not by_run:
            return _ERROR_WITHOUT_RUNS
        runs = min(map(len, by_run))
        return float(standard_error(by_run[0][:runs] - by_run[1][:runs] if len(by_run) == 2 else by_run[0]))
