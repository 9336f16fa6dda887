"""The chance of a goal under some treatments: exact where that is affordable, else from runs that have mixed.

`sampling/shares.py` says what a horizon is. Effort is counted in operations and not in seconds, so a seed gives the
same figure on every machine, unless the time runs out, or the search for far starts does.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count

from pbn_sbml.analysis.budget import Budget, GiveUp
from pbn_sbml.analysis.chance import mixing
from pbn_sbml.analysis.chance.exact import ExactChances
from pbn_sbml.analysis.chance.experiment import PILOT_RUNS, Experiment
from pbn_sbml.analysis.chance.process import EXACT_STATES
from pbn_sbml.analysis.chance.sampling.shares import Lane, Shares
from pbn_sbml.errors import TimeLimitError
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.intervention import Intervention, Treatment
from pbn_sbml.model.designs.measurement import Chance
from pbn_sbml.model.scenario import Scenario

_EXACT_STATES_WHEN_LATE = 2**12  # once the time is up
_SOLVING_TIME_SHARE = 0.7  # so that sampling can still measure those that are left
_FEWEST_RUNS = 512
_MOST_RUNS = 16_384
_MOST_OPERATIONS = 8 * 10**9  # bounds the runs at one horizon
_USUAL_HALF_WIDTH = 0.0095  # so that the interval prints as ±0.01 or less
_WIDEST_HALF_WIDTH = 0.03
_SPREAD_MARGIN = 0.05  # for what the pilot underestimates
_FIRST_FRESH_STREAM = 1_000_000  # no search gets this far, so these random numbers took no part in a choice
_LEAST_SECONDS = 0.5  # for solving, and again for sampling, even when the time is up


def half_width_for(members: int) -> float:
    """Of each member's interval. That of their mean is narrower by the root of their number."""
    return min(_USUAL_HALF_WIDTH * math.sqrt(members), _WIDEST_HALF_WIDTH)


class ChanceEstimator(Experiment):
    """Measures one goal in one scenario, under further treatments. Any but plain pins must be among the `offers`."""

    def __init__(
        self,
        scenario: Scenario,
        goal: Goal,
        seed: int,
        budget: Budget,
        offers: Iterable[Intervention] = (),
        half_width: float = _USUAL_HALF_WIDTH,
    ) -> None:
        indicator = goal.indicator(scenario.network.max_levels)
        super().__init__(scenario, [indicator], offers, seed, budget, self._must_stop)
        self.exact = ExactChances(self.process, *self.indicators)
        self._half_width, self._earliest_stop = half_width, 0.0

    @property
    def states(self) -> int:
        return self.process.size

    @property
    def far_starts_in_a_trial(self) -> int:
        return len(self.extreme_starts)

    def load(self) -> None:
        _ = self.sampler

    def operations(self, lanes: int, horizon: int) -> int:
        return self.sampler.operations(lanes, horizon)

    def solved(self, treatment: Treatment, most_states: int, give_up: GiveUp) -> float | None:
        return self.exact.of(treatment, most_states, give_up)

    def trial(self, treatments: Sequence[Treatment], far_starts: int, runs: int, horizon: int, stream: int) -> Shares:
        """For a search. Each treatment has a lane from the start, and then so many from the extreme starts.

        Where there are none, as the long run may depend on the start, those lanes repeat the first.
        """
        starts = [{}, *(self.extreme_starts or [{}] * far_starts)[:far_starts]]
        lanes = [Lane(treatment, start) for treatment in treatments for start in starts]
        return self.sampler.shares(lanes, runs, horizon, stream, self._budget.spent)

    def chances(self, treatments: Sequence[Treatment]) -> list[Chance]:
        """The figures to report. Raises `TimeLimitError` if the time ends before there are runs to give one."""
        found: dict[Treatment, Chance] = {}
        self._earliest_stop = time.monotonic() + _LEAST_SECONDS
        with self._budget.share(_SOLVING_TIME_SHARE):
            for treatment in treatments:
                most_states = _EXACT_STATES_WHEN_LATE if self._budget.spent() else EXACT_STATES
                if (value := self.exact.of(treatment, most_states, self._must_stop)) is not None:
                    found[treatment] = Chance.exactly(value)
        if too_large := [treatment for treatment in dict.fromkeys(treatments) if treatment not in found]:
            found |= self.sampled(too_large)
        return [found[treatment] for treatment in treatments]

    def sampled(self, treatments: Sequence[Treatment]) -> dict[Treatment, Chance]:
        """A 95% interval for each treatment whose runs mix, and the interval 0 to 1 for each of the others.

        At each horizon, a small pilot tells how many runs the interval needs. They are added in stages, since more runs
        can show a slower drift. A treatment that fails the test of mixing at any stage starts afresh at a longer
        horizon, until the horizon or the time is at its limit. Runs until a given time pass that test at once.
        """
        lanes = {treatment: self.lanes_of(treatment) for treatment in treatments}
        self.load()  # which takes none of the seconds that are granted next
        self._earliest_stop = time.monotonic() + _LEAST_SECONDS
        found: dict[Treatment, Chance] = {}
        try:
            for treatment, chance in self._ever_better_figures(lanes):
                found[treatment] = chance
        except TimeLimitError:
            if not found:
                raise
        return found

    def _ever_better_figures(self, lanes: Mapping[Treatment, list[Lane]]) -> Iterator[tuple[Treatment, Chance]]:
        streams, horizon = count(_FIRST_FRESH_STREAM), self.affordable_horizon(self.least_horizon)
        while True:
            pilot = self._run(lanes, PILOT_RUNS, horizon, next(streams))
            if self.process.at is None:
                yield from (
                    (treatment, mixing.unmixed_chance(shares.late[:, 0])) for treatment, shares in pilot.items()
                )
            elif (runs := min(shares.runs for shares in pilot.values())) < mixing.FEWEST_RUNS:
                raise TimeLimitError(f"the time limit was reached after only {runs} runs", "Raise --time-limit.")
            if horizon < self.least_horizon:
                return
            mixed, runs = self._add_runs_while_mixed(pilot, lanes, horizon, streams)
            yield from ((treatment, mixing.mixed_chance(shares.late[:, 0])) for treatment, shares in mixed.items())
            lanes = {treatment: lanes[treatment] for treatment in lanes if treatment not in mixed}
            if not lanes or self._budget.spent():
                return
            # A drift that even the pilot could see is a large one.
            longer = self.affordable_horizon(horizon * (4 if runs == PILOT_RUNS else 2))
            if longer < 2 * horizon:
                return
            horizon = longer

    def _must_stop(self) -> bool:
        return self._budget.spent() and time.monotonic() > self._earliest_stop

    def _add_runs_while_mixed(
        self,
        pilot: dict[Treatment, Shares],
        lanes: Mapping[Treatment, list[Lane]],
        horizon: int,
        streams: Iterator[int],
    ) -> tuple[dict[Treatment, Shares], int]:
        """The treatments that passed every test, with all their runs; and the number of runs that was reached."""
        mixed, runs = _that_have_mixed(pilot), PILOT_RUNS
        if not mixed:
            return mixed, runs
        with suppress(TimeLimitError):  # the runs so far stand
            wanted = self._runs_wanted(mixed, sum(len(lanes[treatment]) for treatment in mixed), horizon)
            while mixed and runs < wanted and not self._must_stop():
                added = min(2 * runs, wanted - runs)
                more = self._run({treatment: lanes[treatment] for treatment in mixed}, added, horizon, next(streams))
                mixed = _that_have_mixed(
                    {treatment: mixed[treatment].with_runs(more[treatment]) for treatment in mixed}
                )
                runs += added
        return mixed, runs

    def _runs_wanted(self, pilot: Mapping[Treatment, Shares], lanes: int, horizon: int) -> int:
        spread = max(float(shares.late[:, 0].std()) for shares in pilot.values())
        needed = int((mixing.Z_95 * (spread + _SPREAD_MARGIN) / self._half_width) ** 2)
        affordable = _MOST_OPERATIONS // self.sampler.operations(lanes, horizon)
        return max(_FEWEST_RUNS, min(needed, affordable, _MOST_RUNS))

    def _run(
        self, lanes: Mapping[Treatment, list[Lane]], runs: int, horizon: int, stream: int
    ) -> dict[Treatment, Shares]:
        every_lane = [lane for group in lanes.values() for lane in group]
        shares = self.sampler.shares(every_lane, runs, horizon, stream, self._must_stop)
        return dict(zip(lanes, shares.split([len(group) for group in lanes.values()]), strict=True))


def _that_have_mixed(by_treatment: Mapping[Treatment, Shares]) -> dict[Treatment, Shares]:
    return {treatment: shares for treatment, shares in by_treatment.items() if mixing.have_mixed(shares)}
