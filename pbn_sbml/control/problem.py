"""A control problem: a scenario, a goal, and the menu of interventions that may bring the one to the other."""

from __future__ import annotations

from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from pbn_sbml.analysis.targets.spelling import Target, goal_of, start_levels
from pbn_sbml.control.menu import Menu, menu_of
from pbn_sbml.control.methods import METHODS
from pbn_sbml.control.request import Request
from pbn_sbml.errors import InputError, NoDesignError, listing, located, warn
from pbn_sbml.formats.panels import given_effects
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.intervention import Intervention, Treatment, effects_of, held_levels, held_with_levers
from pbn_sbml.model.designs.levers import changes_on_offer, lever_of, with_levers
from pbn_sbml.model.networks.effects import Change, Effect, holds_among
from pbn_sbml.model.networks.levels import EVERY_OTHER_NODE
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.networks.unknown_rules import with_completions
from pbn_sbml.model.scenario import Question, Scenario
from pbn_sbml.model.update import Update


@dataclass(frozen=True)
class Problem:
    """`network` and `target` are the question as the searches take it: levels to reach in a network.

    The `untreated` network has the given conditions in its rules and, where the goal is a condition, its observer. For
    the goal `ANY_STATE` the target is empty, and every node must settle at a level that the search chooses.
    """

    scenario: Scenario
    goal: Goal
    menu: Menu
    request: Request
    untreated: PBN
    target: Levels
    changes: tuple[Change, ...] = ()  # those on the menu as it was posed, so that narrowing it keeps the levers

    @cached_property
    def network(self) -> PBN:
        """The untreated one, with a lever for each range and edge on the menu."""
        return with_levers(self.untreated, self.changes)

    @cached_property
    def levers(self) -> list[str]:
        return list(map(lever_of, self.changes))

    @property
    def original(self) -> PBN:
        return self.scenario.network

    @property
    def start(self) -> Levels:
        return self.scenario.start

    @property
    def is_released(self) -> bool:
        """Whether the network must keep the target without the treatment."""
        return self.request.temporary or self.request.pulse

    def levers_under(self, treatment: Treatment) -> dict[str, int]:
        held = held_with_levers(treatment)
        return {lever: held.get(lever, 0) for lever in self.levers}

    def start_under(self, treatment: Treatment) -> Levels:
        """Levers are in place from the outset. So are the pins of a treatment that is released, by its definition."""
        if not self.start:
            return {}
        return {**self.start, **self.levers_under(treatment), **(held_levels(treatment) if self.is_released else {})}

    @cached_property
    def readouts(self) -> frozenset[str]:
        """The nodes of a partial target. Pinning them is trivial, so an equally cheap pin upstream is preferred."""
        nodes = self.target if self.goal.condition is None else self.goal.nodes
        return frozenset(nodes if len(nodes) < len(self.original) else ())

    def acts_on_readout(self, intervention: Intervention) -> bool:
        return not self.readouts.isdisjoint(intervention.nodes)

    def admits(self, chosen: Sized) -> bool:
        """Whether so many interventions are within `--max-pins`."""
        return self.request.max_pins is None or len(chosen) <= self.request.max_pins

    @property
    def wants_constant_pins(self) -> bool:
        return self.request.controller == "constant"

    def offering(self, menu: Menu) -> Problem:
        return replace(self, menu=menu, changes=changes_on_offer(effects_of(menu.compounds)))

    def offering_only(self, treatment: Treatment, unit: Fraction = Fraction(1)) -> Problem:
        """For a look at one treatment, which needs no levers for the rest of a long menu."""
        return self.offering(Menu(treatment, unit))

    def over_completions(self) -> Problem:
        """For a search that follows the dynamics, which the bounds of a partly known rule do not give."""
        untreated = with_completions(self.untreated)
        return self if untreated is self.untreated else replace(self, untreated=untreated)

    def with_target(self, target: Levels, untreated: PBN | None = None) -> Problem:
        """The problem of reaching levels that imply the goal."""
        goal = Goal(target) if self.goal.any_state else self.goal
        menu = self.menu.narrowed_to(target)
        return replace(self, goal=goal, menu=menu, untreated=untreated or self.untreated, target=target)


def posed(original: PBN, target: Target, request: Request) -> Problem:
    """The request in the ids of one network."""
    if request.share is not None:
        raise InputError(
            "--share belongs to a cohort", "Add --cohort. A design for one model works in all its completions."
        )
    problem = without_menu(original, target, request, given_effects(original, request.given, request.drugs))
    return problem.offering(menu_of(problem.scenario, problem.goal, problem.target, request))


def without_menu(
    original: PBN,
    target: Target,
    request: Request,
    conditions: Sequence[Effect],
    start: Levels | None = None,
    update: Update | None = None,
) -> Problem:
    """`conditions` are what the request gives. A `start` and an `update` take the place of the request's."""
    given, conditioned = original.in_node_order(holds_among(conditions)), original.treated(conditions)
    with located("--target"):
        goal = goal_of(conditioned, target, request.update)
    start = start_levels(conditioned, request.start if start is None else start, request.update)
    overridden = [original.label(node) for node, level in given.items() if start.get(node, level) != level]
    if overridden and f"{EVERY_OTHER_NODE}=" not in str(request.start):
        warn([f"--given overrides the start of {listing(overridden)}"])
    if start:
        start |= given
    network, levels = goal.observed(conditioned)
    _check_given(original, goal, levels, given)
    question = Question.ATTRACTORS if METHODS[request.method].proves else Question.CHANCE
    scenario = Scenario.of(
        original,
        question,
        update=update or request.update,
        noise=request.noise,
        start=start,
        given=conditions,
        at=request.at,
    )
    return Problem(scenario, goal, Menu(()), request, network, levels)


def _check_given(network: PBN, goal: Goal, target: Levels, given: Levels) -> None:
    for node, level in given.items():
        if target.get(node, level) != level:
            label = network.label(node)
            raise NoDesignError(
                f"No design exists: {label} is given at {level}, but the target has it at {target[node]}.", [node]
            )
    if goal.condition is not None and given and goal.indicator(network.max_levels).outcomes(given) == {0}:
        raise NoDesignError("No design exists: the target can never hold beside the given levels.", list(given))
