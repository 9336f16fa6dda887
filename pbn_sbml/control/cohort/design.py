"""One treatment for a cohort, and what it does in each member."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from pbn_sbml.control.verdict import USUAL_LEAST_CHANCE, Verdict
from pbn_sbml.errors import InputError
from pbn_sbml.model.cohorts.cohort import Cohort, Member
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.pin import Pin
from pbn_sbml.model.designs.promises import guarantee
from pbn_sbml.model.networks.network import PBN


class Outcome(NamedTuple):
    """For members that behave alike. The design is that of the first."""

    members: Sequence[Member]
    design: Design
    verdict: Verdict
    works: bool


@dataclass(frozen=True, repr=False)
class CohortDesign(Design):
    """A `Design` for many models. It names nodes by their labels, and its cost and its bound are the cohort's.

    `members` has the design of each member by name, with the interventions as far as they act there. `verdicts` has
    what was proved or measured in each. `failing` are those for which there is no proof or, by chance, whose chance is
    below `least_chance`. `share` is that of the others in the whole weight.
    """

    cohort: Cohort = field(kw_only=True, compare=False)
    outcomes: Sequence[Outcome] = field(kw_only=True, compare=False)
    least_chance: float = field(default=USUAL_LEAST_CHANCE, kw_only=True)

    @cached_property
    def _outcome_of(self) -> dict[str, Outcome]:
        by_name = {member.name: outcome for outcome in self.outcomes for member in outcome.members}
        return {member.name: by_name[member.name] for member in self.cohort}

    @cached_property
    def members(self) -> Mapping[str, Design]:
        return {name: replace(self._outcome_of[name].design, original=network) for name, network, _ in self.cohort}

    @property
    def verdicts(self) -> Mapping[str, Verdict]:
        return {name: outcome.verdict for name, outcome in self._outcome_of.items()}

    @property
    def failing(self) -> tuple[str, ...]:
        return tuple(name for name, outcome in self._outcome_of.items() if not outcome.works)

    @property
    def working(self) -> tuple[str, ...]:
        return tuple(name for name, outcome in self._outcome_of.items() if outcome.works)

    @property
    def share(self) -> float:
        return self.cohort.share_of(self.working)

    @property
    def controlled(self) -> PBN:
        remedy = "Take the design of one member from its `members`."
        raise InputError("a design for a cohort has no single network", remedy)

    def controlled_cohort(self) -> Cohort:
        return Cohort(tuple(member._replace(network=self.members[member.name].controlled) for member in self.cohort))

    def noted(self, **facts: Any) -> CohortDesign:
        return replace(self, **facts)

    def is_constant(self, pin: Pin) -> bool:
        return self.release is None

    def row(self) -> dict[str, Any]:
        return super().row() | {"share": self.share, "failing": ", ".join(self.failing)}

    def _repr_html_(self) -> str:
        return self._table_html()

    @property
    def guarantee(self) -> str:
        if self.measurement:
            return f"{super().guarantee} {self.cohort.mean_text(self.working, self.least_chance)}"
        return f"It works in {self.cohort.coverage(self.working)}, with a proof in each. {self.promise}"

    @property
    def promise(self) -> str:
        """What is proved in a member."""
        return guarantee(self.update, any(outcome.design.start for outcome in self.outcomes), self.release)
