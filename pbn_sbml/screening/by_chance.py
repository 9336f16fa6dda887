"""The chance of every read-out under each treatment: exact where its chain is small, and else from runs.

One run serves all the read-outs, and all treatments see the same random numbers. Runs for the long run must pass the
test of mixing that any reported chance must, and start afresh at a longer horizon while they do not.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.chance import mixing
from pbn_sbml.analysis.chance.exact import ExactChances
from pbn_sbml.analysis.chance.experiment import PILOT_RUNS, Experiment
from pbn_sbml.analysis.chance.process import EXACT_STATES
from pbn_sbml.analysis.chance.sampling.shares import Lane, Shares
from pbn_sbml.errors import TimeLimitError
from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.scenario import Scenario
from pbn_sbml.screening.figures import Measured
from pbn_sbml.screening.readouts import Readouts

Solved = dict[Treatment, NDArray[np.float64]]  # the exact chance by indicator, or NaN

_STATES_IN_ALL = 3_000_000  # of the chains of a screen,
_ALWAYS_SOLVED_STATES = 2**10  # though a chain this small costs no more than its runs would
_RUNS_IN_ALL = 400_000  # so that a small screen gets narrower intervals
_USUAL_RUNS = range(4_400, 20_000 + 1)  # which give ±0.015 and ±0.007 at the widest
_FEWEST_LONG_RUNS = 512
_OPERATIONS_PER_ROW = 8 * 10**9  # bounds the number of long runs
_OPERATIONS_PER_GROUP = 5 * 10**8  # about a second, which is all that Ctrl-C can lose
_SHARES_PER_GROUP = 2**23  # runs times lanes times indicators
_LENGTHENING = 4  # times
_STREAM = 0
_PILOT_SECONDS = 60  # for the few untreated runs that gauge the cost; past that, they are taken to be endless


class _Runs(NamedTuple):
    shares: NDArray[np.float32]  # by run and indicator
    is_reliable: NDArray[np.bool_]  # by indicator: its runs have mixed, or it is solved and needs none


class ByChance:
    """`runs` overrides the usual number, and has everything sampled. `usual_runs` does only the first."""

    def __init__(
        self,
        scenario: Scenario,
        readouts: Readouts,
        treatments: Sequence[Treatment],
        seed: int,
        runs: int | None,
        usual_runs: int | None,
        budget: Budget,
    ) -> None:
        offers = dict.fromkeys(intervention for treatment in treatments for intervention in treatment)
        self._experiment = Experiment(scenario, readouts.indicators, offers, seed, budget, self._pilot_must_stop)
        self._readouts, self._treatments, self._budget, self._asked_runs = readouts, treatments, budget, runs
        self._runs = runs or usual_runs or min(max(_RUNS_IN_ALL // len(treatments), _USUAL_RUNS[0]), _USUAL_RUNS[-1])
        self._pilot_budget = Budget(_PILOT_SECONDS)
        process, indicators = self._experiment.process, self._experiment.indicators
        self._exact = [ExactChances(process.upstream(indicator.regulators), indicator) for indicator in indicators]
        affordable = max(_STATES_IN_ALL // (len(treatments) * len(indicators)), _ALWAYS_SOLVED_STATES)
        self._most_states = 0 if runs else min(affordable, EXACT_STATES)

    def measurements(self) -> Iterator[Measured]:
        """In the order of the treatments. Raises `TimeLimitError` once the budget is spent."""
        waiting: Solved = {}
        for treatment in self._treatments:
            self._stop_if_late()
            chances = (exact.of(treatment, self._most_states, self._budget.spent) for exact in self._exact)
            waiting[treatment] = np.array(list(chances), np.float64)
            needs_runs = np.isnan(next(iter(waiting.values()))).any()
            if not needs_runs or len(waiting) >= self._group_size:
                yield from self._measured(waiting)
                waiting = {}
        yield from self._measured(waiting)

    def _stop_if_late(self) -> None:
        if self._budget.spent():
            raise TimeLimitError("the time limit was reached", "Raise --time-limit.")

    def _pilot_must_stop(self) -> bool:
        return self._budget.spent() or self._pilot_budget.spent()

    def _affordable_horizon(self, wanted: int) -> int:
        _ = self._experiment.sampler  # compiling it takes none of the pilot's seconds
        self._pilot_budget = Budget(_PILOT_SECONDS)
        return self._experiment.affordable_horizon(wanted)

    @cached_property
    def _group_size(self) -> int:
        """As many treatments as fit in memory are run together, or fewer if that costs little more for each."""
        experiment = self._experiment
        horizon = self._affordable_horizon(experiment.least_horizon)
        lanes = experiment.usual_lanes

        def operations(treatments: int) -> int:
            return self._runs * experiment.sampler.operations(treatments * lanes, horizon)

        size = max(_SHARES_PER_GROUP // (self._runs * lanes * len(self._exact)), 1)
        while size > 1 and operations(size) > max(_OPERATIONS_PER_GROUP, 1.8 * operations(size // 2)):
            size //= 2
        return size

    def _measured(self, solved: Solved) -> Iterator[Measured]:
        unsolved = {treatment: exact for treatment, exact in solved.items() if np.isnan(exact).any()}
        sampled = self._sampled(unsolved) if unsolved else {}
        for treatment, exact in solved.items():
            is_solved = ~np.isnan(exact)
            by_run, is_reliable = sampled.get(treatment) or (exact[None, :], is_solved)
            by_readout = np.where(is_solved, exact, by_run) @ self._readouts.weights
            yield Measured(by_readout, self._readouts.where_all(is_solved), self._readouts.where_all(is_reliable))

    def _sampled(self, solved: Solved) -> dict[Treatment, _Runs]:
        """Runs until a time are made once. For the long run, they are lengthened until they have mixed.

        At each length a few pilot runs come first, and only a treatment that passes there gets the many runs. Where no
        longer runs are affordable, one reliable indicator is enough for that. A treatment keeps its latest runs.
        """
        experiment = self._experiment
        pending = {treatment: experiment.lanes_of(treatment) for treatment in solved}
        horizon = self._affordable_horizon(experiment.least_horizon)
        if not horizon:
            return self._run(pending, solved, self._runs, horizon)
        latest: dict[Treatment, _Runs] = {}
        while pending:
            longer = self._affordable_horizon(_LENGTHENING * horizon)
            is_last_try = longer < 2 * horizon or horizon < experiment.least_horizon
            passes = np.any if is_last_try else np.all
            latest |= self._run(pending, solved, PILOT_RUNS, horizon)
            passed = {treatment: lanes for treatment, lanes in pending.items() if passes(latest[treatment].is_reliable)}
            many_runs = self._long_runs(len(next(iter(pending.values()))), horizon)
            latest |= self._run(passed, solved, many_runs, horizon)
            if is_last_try:
                break
            pending = {
                treatment: lanes for treatment, lanes in pending.items() if not latest[treatment].is_reliable.all()
            }
            horizon = longer
        return latest

    def _run(
        self, lanes: Mapping[Treatment, list[Lane]], solved: Solved, runs: int, horizon: int
    ) -> dict[Treatment, _Runs]:
        """A horizon of 0 stands for runs until a time, which need not mix."""
        is_long_enough, found = horizon >= self._experiment.least_horizon, {}
        for treatment, by_indicator in zip(lanes, self._shares(list(lanes.values()), runs, horizon), strict=True):
            has_mixed = [not horizon or (is_long_enough and mixing.have_mixed(shares)) for shares in by_indicator]
            by_run = np.column_stack([shares.late[:, 0] for shares in by_indicator])
            found[treatment] = _Runs(by_run, np.array(has_mixed) | ~np.isnan(solved[treatment]))
        return found

    def _long_runs(self, lanes: int, horizon: int) -> int:
        affordable = _OPERATIONS_PER_ROW // self._experiment.sampler.operations(lanes, horizon)
        return self._asked_runs or min(self._runs, max(affordable, _FEWEST_LONG_RUNS))

    def _shares(self, lanes: Sequence[list[Lane]], runs: int, horizon: int) -> list[list[Shares]]:
        """By treatment and indicator, for the lanes of each treatment."""
        if not lanes:
            return []
        every_lane, goals = [lane for group in lanes for lane in group], len(self._exact)
        shares = self._experiment.sampler.shares(every_lane, runs, horizon, _STREAM, self._budget.spent)
        if shares.runs < runs:
            self._stop_if_late()
        by_treatment = shares.split([len(group) * goals for group in lanes])
        return [[part.of_goal(goal, goals) for goal in range(goals)] for part in by_treatment]
