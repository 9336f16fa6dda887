"""What is asked of a sampler, and what it answers. Importing this does not load the compiled kernels.

A run lasts four horizons: the first is thrown away, the second is the early window, and the last two are the late
window. A horizon is a number of sweeps, in each of which a node with a typical rate has one turn. Where a time is asked
about, the horizon is 0: a run then lasts until that time, and both windows show whether it is at the goal then.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.budget import GiveUp
from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.networks.node import Levels

HORIZONS_PER_RUN = 4
SCATTERED = -1  # in a lane's start, in place of a level: each run draws one uniformly


class Lane(NamedTuple):
    """One of the copies of the network that run side by side. `start` replaces the drawn levels of its nodes."""

    treatment: Treatment
    start: Levels


UNTREATED = Lane((), {})


class Shares(NamedTuple):
    """The share of time at the goal in the early and in the late window, each by run and lane.

    A sampler that watches several goals gives each lane a column for each of them, side by side.
    """

    early: NDArray[np.float32]
    late: NDArray[np.float32]

    @property
    def runs(self) -> int:
        return len(self.late)

    def with_runs(self, *more: "Shares") -> "Shares":
        return Shares(*(np.concatenate(window) for window in zip(self, *more, strict=True)))

    def of_goal(self, goal: int, goals: int) -> "Shares":
        return Shares(*(window[:, goal::goals] for window in self))

    def split(self, lanes: Sequence[int]) -> list["Shares"]:
        """Into groups with these numbers of columns."""
        ends = np.cumsum(lanes)[:-1]
        return list(map(Shares, np.split(self.early, ends, axis=1), np.split(self.late, ends, axis=1)))

    def beside(self, *more: "Shares") -> "Shares":
        """With further lanes, in the runs that all have."""
        runs = min(shares.runs for shares in (self, *more))
        return Shares(*(np.hstack([part[:runs] for part in window]) for window in zip(self, *more, strict=True)))


class TimeCourse(NamedTuple):
    mean_levels: NDArray[np.float64]  # by row and node; empty if they were not wanted
    at_goal: NDArray[np.float64]  # by row: a share of the runs


class Sampler(Protocol):
    def load(self) -> bool:
        """Get the kernel ready, and say whether it had to be compiled."""

    def operations(self, lanes: int, horizon: int) -> int:
        """What one run costs, roughly, in a measure that is the same on every machine."""

    def shares(self, lanes: Sequence[Lane], runs: int, horizon: int, stream: int, give_up: GiveUp) -> Shares:
        """The same `stream` gives the same random numbers.

        There are fewer runs if it is told to stop. It raises `TimeLimitError` if that leaves none to trust.
        """
