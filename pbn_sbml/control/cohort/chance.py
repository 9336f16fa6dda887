"""Method `chance` for a cohort. It is the same search, on the weighted mean of the members' chances.

A run of the cohort is a run of one member, which is drawn by its weight. So a round costs little more for hundreds of
members than for one. The figures that are reported come from new runs of every member.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from pbn_sbml.analysis.budget import Budget, GiveUp
from pbn_sbml.analysis.chance.estimator import ChanceEstimator, half_width_for
from pbn_sbml.analysis.chance.sampling.shares import Shares
from pbn_sbml.control.chance.method import options_in
from pbn_sbml.control.cohort.problem import CohortProblem, Kind
from pbn_sbml.errors import GatheredWarnings, TimeLimitError
from pbn_sbml.model.designs.intervention import Intervention, Treatment
from pbn_sbml.model.designs.measurement import Chance, mean_chance

_GAUGES = 3  # members whose costs stand for those of all
_ALWAYS_SOLVED_STATES = 2**10


class CohortEstimator:
    """An `Estimator` of the mean. `by_kind` has the members' figures for each treatment that was reported."""

    def __init__(self, problem: CohortProblem, budget: Budget) -> None:
        self._problem, self._budget, self._seed = problem, budget, problem.shared.request.seed
        half_width = half_width_for(len(problem.kinds))
        self._estimators: dict[Kind, ChanceEstimator] = {}
        gathered = GatheredWarnings()
        for kind in problem.kinds:
            with gathered.about(kind.name):
                member, seed = kind.problem, kind.members[0].seed(self._seed)
                self._estimators[kind] = ChanceEstimator(
                    member.scenario, member.goal, seed, budget, member.menu.compounds, half_width
                )
        gathered.warn()
        votes = np.array([kind.votes for kind in problem.kinds])
        self._weights = votes / votes.sum()
        self._gauges = list(self._estimators.values())[:_GAUGES]
        self.by_kind: dict[Treatment, list[Chance]] = {}

    def options(self, most: int) -> list[Intervention]:
        """What can matter in any member."""
        by_kind = (
            kind.shared_treatment(tuple(options_in(kind.problem.menu, estimator.process, most)))
            for kind, estimator in self._estimators.items()
        )
        return list(dict.fromkeys(option for options in by_kind for option in options))

    @cached_property
    def states(self) -> int:
        return max(estimator.states for estimator in self._estimators.values())

    @cached_property
    def least_horizon(self) -> int:
        return max(estimator.least_horizon for estimator in self._estimators.values())

    @cached_property
    def far_starts_in_a_trial(self) -> int:
        return max(estimator.far_starts_in_a_trial for estimator in self._estimators.values())

    def affordable_horizon(self, wanted: int, effort: float = 1) -> int:
        return min(estimator.affordable_horizon(wanted, effort) for estimator in self._gauges)

    def operations(self, lanes: int, horizon: int) -> int:
        return max(estimator.operations(lanes, horizon) for estimator in self._gauges)

    def load(self) -> None:
        self._gauges[0].load()

    def solved(self, treatment: Treatment, most_states: int, give_up: GiveUp) -> float | None:
        """The members share the states that may be solved."""
        for_each = min(most_states, max(most_states // len(self._estimators), _ALWAYS_SOLVED_STATES))
        chances = []
        for kind, estimator in self._estimators.items():
            if (chance := estimator.solved(kind.matching.treatment(treatment), for_each, give_up)) is None:
                return None
            chances.append(chance)
        return float(self._weights @ chances)

    def trial(self, treatments: Sequence[Treatment], far_starts: int, runs: int, horizon: int, stream: int) -> Shares:
        """If the time ends on the way, the members that were run are still a random sample."""
        parts: list[Shares] = []
        with suppress(TimeLimitError):
            for kind, its_runs in self._drawn(runs, stream):
                if parts and self._budget.spent():
                    break
                here = [kind.matching.treatment(treatment) for treatment in treatments]
                parts.append(self._estimators[kind].trial(here, far_starts, its_runs, horizon, stream))
        if not parts:
            raise TimeLimitError("the time limit was reached before any run had ended", "Raise --time-limit.")
        return Shares.with_runs(*parts)

    def _drawn(self, runs: int, stream: int) -> Iterator[tuple[Kind, int]]:
        """By systematic sampling, in a random order. Each gets its share of the runs, rounded up or down at random.

        That errs less than independent draws would, so the usual standard errors are on the safe side.
        """
        random = np.random.default_rng([self._seed, stream])
        order = random.permutation(len(self._weights))
        ends = np.floor(np.cumsum(self._weights[order]) * runs + random.random()).clip(0, runs).astype(int)
        for index, its_runs in zip(order.tolist(), np.diff(ends, prepend=0).tolist(), strict=True):
            if its_runs:
                yield self._problem.kinds[index], its_runs

    def chances(self, treatments: Sequence[Treatment]) -> list[Chance]:
        by_kind = []
        for number, (kind, estimator) in enumerate(self._estimators.items()):
            self._budget.status(f"measuring member {number + 1:,} of {len(self._estimators):,} afresh")
            by_kind.append(estimator.chances([kind.matching.treatment(treatment) for treatment in treatments]))
        self.by_kind |= zip(treatments, map(list, zip(*by_kind, strict=True)), strict=True)
        return [mean_chance(self.by_kind[treatment], self._weights.tolist()) for treatment in treatments]
