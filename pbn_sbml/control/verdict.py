"""What a verification says."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.measurement import Chance
from pbn_sbml.model.designs.promises import Release
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.update import Update

USUAL_LEAST_CHANCE = 0.5  # from which a member of a cohort does not count as failing


@dataclass(frozen=True)
class Verdict:
    """The outcome of `verify`. It is true if the status is `verified`, which is a proof, or `measured`.

    `updates` are the modes for which an exact check succeeded; forcing needs none, since it covers them all.
    `unsettled` are the target's nodes that forcing does not bring to their level. `counter_example` gives the
    levels that some nodes take in an attractor, or a closed set of states, that misses the target.
    `chance` has a `value`, an `interval`, and says if it is `exact`; it is that `at` a time, or else of the long run.
    The status is `differs` if the model's design records another. `release` says when a treatment that does not last
    must end. Where rules are partly known, `share` is that of their completions in which it works, if it is known.

    For a cohort, `members` has the verdict of each by name. `failing` are those without a proof, or with a chance below
    0.5, and `share` is that of the others in the whole weight. `chance` is the mean.
    """

    status: Literal["verified", "disproved", "not proved", "measured", "differs"]
    explanation: str
    target: Levels
    steps: int | None = None
    updates: tuple[Update, ...] = ()
    unsettled: tuple[str, ...] = ()
    counter_example: Mapping[str, tuple[int, ...]] | None = None
    chance: Chance | None = None
    region: Goal | None = None
    temporary: bool = False
    at: float | None = None
    release: Release | None = None
    share: float | None = None
    members: Mapping[str, Verdict] | None = None
    failing: tuple[str, ...] = ()

    @staticmethod
    def undecided(network: PBN, goal: Goal) -> Verdict:
        region = None if goal.condition is None else goal
        return Verdict("not proved", "", goal.implied_levels(network.max_levels), region=region)

    @property
    def goal(self) -> Goal:
        return self.region or Goal(self.target)

    @property
    def verified(self) -> bool:
        return self.status == "verified"

    def is_likely(self, least: float = USUAL_LEAST_CHANCE) -> bool:
        return self.chance is not None and self.chance.mixed and self.chance.value >= least

    def __bool__(self) -> bool:
        return self.status in ("verified", "measured")
