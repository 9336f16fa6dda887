"""A control problem in every member of a cohort, with one menu for all."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

from pbn_sbml.analysis.rules import Rules, upstream_rules
from pbn_sbml.analysis.targets.spelling import Target, is_any
from pbn_sbml.control.cohort.target import common_goal
from pbn_sbml.control.menu import Menu, menu_of
from pbn_sbml.control.methods import METHODS
from pbn_sbml.control.problem import Problem, without_menu
from pbn_sbml.control.request import Request
from pbn_sbml.control.search.trap_conditions import is_forced
from pbn_sbml.errors import GatheredWarnings, InputError
from pbn_sbml.formats.panels import given_effects
from pbn_sbml.model.cohorts.alike import behaviour, common_setting, grouped
from pbn_sbml.model.cohorts.cohort import Cohort, Member
from pbn_sbml.model.cohorts.roster import Matching, labels_of
from pbn_sbml.model.designs.intervention import Intervention, Treatment
from pbn_sbml.model.networks.network import rekeyed


@dataclass(frozen=True, eq=False)
class Kind:
    """Members that behave alike, with their joint `votes`. The `question` is the first one's, without a menu."""

    members: Sequence[Member]
    votes: int
    question: Problem
    shared_menu: Menu

    @property
    def name(self) -> str:
        return self.members[0].name

    @cached_property
    def matching(self) -> Matching:
        return Matching(self.question.original)

    @cached_property
    def shared_offer(self) -> dict[Intervention, Intervention]:
        """For each intervention as it acts here, the one on the shared menu."""
        matched = ((self.matching.intervention(offer), offer) for offer in self.shared_menu.interventions)
        return {here: offer for here, offer in matched if here.effects}

    @cached_property
    def problem(self) -> Problem:
        return self.question.offering(Menu(tuple(self.shared_offer), self.shared_menu.unit, self.shared_menu.banned))

    @cached_property
    def _upstream(self) -> Rules:
        return upstream_rules(self.question.network, self.question.target)

    def is_forced_by(self, treatment: Treatment) -> bool:
        """The treatment is from the shared menu."""
        here = self.matching.treatment(treatment)
        problem = self.question.offering_only(here)
        return is_forced(problem, here, None if problem.changes else self._upstream)

    def shared_treatment(self, treatment: Treatment) -> Treatment:
        return tuple(map(self.shared_offer.__getitem__, treatment))


@dataclass(frozen=True, eq=False)
class CohortProblem:
    """`shared` is the problem on the roster. It has the menu and the request, but its rules mean nothing."""

    cohort: Cohort
    shared: Problem
    kinds: Sequence[Kind]

    @cached_property
    def votes_to_spare(self) -> int:
        return self.cohort.votes_to_spare(self.shared.request.share)

    def can_spare(self, failing: Iterable[Kind]) -> bool:
        """It looks no further than it must."""
        to_spare = self.votes_to_spare
        return all(votes <= to_spare for votes in accumulate(kind.votes for kind in failing))

    @property
    def scope(self) -> str:
        """Where a design must work, for a person."""
        share = self.shared.request.share
        return "every member" if share in (None, 1) else f"a share of {share:g} of the members"

    def for_all(self) -> CohortProblem:
        return replace(self, shared=replace(self.shared, request=replace(self.shared.request, share=None)))

    def with_menu(self, menu: Menu) -> CohortProblem:
        return CohortProblem(
            self.cohort, self.shared.offering(menu), [replace(kind, shared_menu=menu) for kind in self.kinds]
        )


def posed_in(cohort: Cohort, target: Target, request: Request) -> CohortProblem:
    """The target and the start are read in each member. Drugs, constraints and what is given are read on the roster."""
    cohort.refuse_damage()
    if request.method == "fas":
        raise InputError("the paper's method is for one network", "Use minimal, exact or chance for a cohort.")
    if is_any(target):
        raise InputError("a cohort needs a definite target", "Name one in place of `any`.")
    roster, gathered = cohort.roster.network, GatheredWarnings()
    conditions = given_effects(roster, request.given, request.drugs)
    questions = []
    for member in cohort:
        with gathered.about(member.name):
            given = Matching(member.network).effects(conditions)
            questions.append(without_menu(member.network, target, request, given))
    gathered.warn()
    goal = common_goal(cohort, target, [question.goal for question in questions])
    if any(question.goal.attractor for question in questions):
        raise InputError("the target is an oscillation, which belongs to one model", "Name levels, or give a formula.")
    update = common_setting(cohort, [question.scenario for question in questions])
    starts = [rekeyed(question.start, labels_of(question.original)) for question in questions]
    start = {node: level for node, level in starts[0].items() if all(other.get(node) == level for other in starts)}
    shared = without_menu(roster, goal, request, conditions, start, update)
    # Where the members have other levels, what goes against the target in one may serve it in another.
    to_keep = {node: level for node, level in shared.target.items() if node not in cohort.roster.uneven}
    menu = menu_of(shared.scenario, goal, to_keep, request)
    with_chances = not METHODS[request.method].proves
    groups = grouped(
        ((behaviour(question.scenario, with_chances), question.goal), (member, question))
        for member, question in zip(cohort, questions, strict=True)
    )
    kinds = []
    for group in groups:
        members, (question, *_) = zip(*group, strict=True)
        kinds.append(Kind(members, cohort.votes_of(member.name for member in members), question, menu))
    return CohortProblem(cohort, shared.offering(menu), kinds)
