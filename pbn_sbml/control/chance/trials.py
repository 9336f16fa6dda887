"""The runs of a screen: how long they are, how many it can afford, and whether they have mixed.

The test of mixing is that of a reported figure, but more lenient, and its far starts are only the two that need no
search. Runs until a given time have the horizon 0, and need no such test.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.budget import Budget, GiveUp
from pbn_sbml.analysis.chance import mixing
from pbn_sbml.analysis.chance.sampling.shares import Shares
from pbn_sbml.errors import TimeLimitError
from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.designs.measurement import Chance

SHARED_STREAM = 0  # of every first round, so that a treatment can be compared with its parts
NEGLIGIBLE_DRIFT = 0.005
_ROUND_OPERATIONS = 3 * 10**9
_LENGTHENING = 4  # times

# Choosing the usual horizon.
_HORIZON_TIME_SHARE = 0.25
_HORIZON_RUNS = 512
_HORIZON_LANES = 1_000  # the drift is tested on an even sample of the single options, of at most about this size
_USUAL_EFFORT = 1 / 16  # for one run, as a share of that for a reported figure
_MOST_DRIFTING = 0.01  # a share of the lanes


class Estimator(Protocol):
    """What the search asks of one network, or of a cohort. `ChanceEstimator` says what each part means."""

    @property
    def states(self) -> int: ...

    @property
    def least_horizon(self) -> int: ...

    @property
    def far_starts_in_a_trial(self) -> int: ...

    def load(self) -> None: ...

    def affordable_horizon(self, wanted: int, effort: float = 1) -> int: ...

    def operations(self, lanes: int, horizon: int) -> int: ...

    def solved(self, treatment: Treatment, most_states: int, give_up: GiveUp) -> float | None: ...

    def trial(
        self, treatments: Sequence[Treatment], far_starts: int, runs: int, horizon: int, stream: int
    ) -> Shares: ...

    def chances(self, treatments: Sequence[Treatment]) -> list[Chance]: ...


class Round(NamedTuple):
    shares: NDArray[np.float32]  # of the time at the goal, by run and treatment
    is_unmixed: NDArray[np.bool_]  # by treatment


class Trials:
    """Any of its methods raises `TimeLimitError` if the time ends before there are runs to go by."""

    def __init__(self, estimator: Estimator, budget: Budget, singles: Sequence[Treatment]) -> None:
        self._estimator, self._budget, self._singles = estimator, budget, singles
        self._streams = count(SHARED_STREAM + 1)

    def round(
        self,
        treatments: Sequence[Treatment],
        runs: int,
        horizon: int,
        *,
        with_far_starts: bool = False,
        negligible_gap: float = NEGLIGIBLE_DRIFT,
        stream: int | None = None,
    ) -> Round:
        """All treatments see the same random numbers, which are new unless a `stream` is named."""
        starts = 1 + with_far_starts * self._estimator.far_starts_in_a_trial
        stream = next(self._streams) if stream is None else stream
        shares = self._estimator.trial(treatments, starts - 1, runs, horizon, stream)
        if horizon and self.is_long_enough(horizon):
            is_unmixed = mixing.unmixed(shares, starts, negligible_gap)
        else:
            is_unmixed = np.full(len(treatments), horizon > 0)
        return Round(shares.late[:, ::starts], is_unmixed)

    def is_long_enough(self, horizon: int) -> bool:
        """For the rarest move."""
        return horizon >= self._estimator.least_horizon

    def affordable_runs(self, treatments: int, horizon: int, with_far_starts: bool = False) -> int:
        lanes = treatments * (1 + with_far_starts * self._estimator.far_starts_in_a_trial)
        return _ROUND_OPERATIONS // self._estimator.operations(lanes, horizon)

    def first_horizon(self, treatments: int, fewest_runs: int) -> int:
        """The usual one or, if that is too short for the rarest move, one that is not, provided it is affordable."""
        horizon, least = self._usual_horizon, self._estimator.least_horizon
        return horizon if horizon >= least else self._if_affordable(least, treatments, fewest_runs) or horizon

    def longer_horizon(self, horizon: int, treatments: int, fewest_runs: int) -> int | None:
        return self._if_affordable(_LENGTHENING * horizon, treatments, fewest_runs)

    def _if_affordable(self, horizon: int, treatments: int, fewest_runs: int) -> int | None:
        if self._budget.spent() or self._estimator.affordable_horizon(horizon) < horizon:
            return None
        return horizon if self.affordable_runs(treatments, horizon) >= fewest_runs else None

    @cached_property
    def _usual_horizon(self) -> int:
        """Long enough for nearly every single option to have stopped drifting, if that is cheap."""
        estimator, budget = self._estimator, self._budget
        sample = [(), *self._singles[:: 1 + len(self._singles) // _HORIZON_LANES]]
        horizon = estimator.affordable_horizon(estimator.least_horizon, _USUAL_EFFORT)
        if not horizon or not self.is_long_enough(horizon):
            return horizon
        estimator.load()  # outside the share
        with budget.share(_HORIZON_TIME_SHARE), suppress(TimeLimitError):
            while estimator.affordable_horizon(2 * horizon, _USUAL_EFFORT) == 2 * horizon and not budget.spent():
                runs = max(min(self.affordable_runs(len(sample), horizon), _HORIZON_RUNS), 2 * mixing.FEWEST_RUNS)
                if self.round(sample, runs, horizon).is_unmixed.mean() < _MOST_DRIFTING or budget.spent():
                    break
                horizon *= 2
        return horizon
