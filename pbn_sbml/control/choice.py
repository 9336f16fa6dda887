"""What a search chose from the menu, and the design that this makes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.forcing import percolate
from pbn_sbml.analysis.rules import treated, upstream_rules
from pbn_sbml.control.feedback import reason
from pbn_sbml.control.problem import Problem
from pbn_sbml.model.designs.design import Design, signal_of
from pbn_sbml.model.designs.intervention import Treatment, held_levels, total_cost
from pbn_sbml.model.designs.pin import Controller, Pin, Reason
from pbn_sbml.model.designs.promises import Release
from pbn_sbml.model.networks.names import unused
from pbn_sbml.model.networks.node import Levels


@dataclass(frozen=True)
class Choice:
    """`lower_bound` is in the menu's units. `optimal` is set only with proof."""

    treatment: Treatment
    lower_bound: int
    optimal: bool

    @staticmethod
    def with_bound(treatment: Treatment, lower_bound: int) -> "Choice":
        """Optimal if it costs no more than a proven bound."""
        return Choice(treatment, lower_bound, total_cost(treatment) <= lower_bound)


def report_progress(problem: Problem, budget: Budget, cost: int, lower_bound: int) -> None:
    if budget.progress:
        budget.progress(problem.menu.in_user_units(cost), problem.menu.in_user_units(lower_bound))


def as_design(problem: Problem, method: str, choice: Choice, pins: Iterable[Pin], target: Levels) -> Design:
    """The design with its pins and target in node order. It is yet to be verified."""
    pin_by_node = {pin.node: pin for pin in pins}
    node_order = problem.original.max_levels
    was_completed = 0 < len(problem.target) < len(target)
    return Design(
        original=problem.original,
        target={node: target[node] for node in node_order if node in target},
        pins=tuple(pin_by_node[node] for node in node_order if node in pin_by_node),
        method=method,
        given=problem.scenario.given,
        given_changes=problem.scenario.given_changes,
        cost=problem.menu.in_user_units(total_cost(choice.treatment)),
        lower_bound=problem.menu.in_user_units(choice.lower_bound),
        optimal=choice.optimal,
        asked=problem.target if was_completed else None,
        region=None if problem.goal.condition is None else problem.goal,
        start=problem.start,
        chosen=() if _are_just_pins(problem, choice.treatment) else problem.menu.as_shown(choice.treatment),
    )


def _are_just_pins(problem: Problem, treatment: Treatment) -> bool:
    """Whether the pins of the design say all that there is to say, and the same goes for their costs."""
    usual_cost = float(1 / problem.menu.unit)
    return all(one.is_plain_pin and one.cost == usual_cost for one in treatment)


def constant_design(problem: Problem, method: str, choice: Choice, target: Levels) -> Design:
    """Effects without feedback; if temporary, behind a switch. An empty `target` means the state that they force."""
    network, max_levels, request = problem.untreated, problem.network.max_levels, problem.request
    rules = upstream_rules(problem.network, target or max_levels)
    rules = rules if request.pulse else treated(rules, choice.treatment)
    final_levels = percolate(rules, max_levels, problem.start_under(choice.treatment)).levels | dict(target)
    target = target or final_levels
    switch = unused("treatment", max_levels) if request.temporary and choice.treatment else None
    release: Release | None = "kept" if switch else "pulse" if request.pulse and choice.treatment else None

    def pin(node: str, level: int) -> Pin:
        why: Reason = reason(network, node, level, final_levels, target)
        if why != "input" and (request.pulse or target.get(node, level) != level):
            why = "leads-to-basin"
        controller = Controller.towards(level, max_levels[node], signal_of(switch))
        return Pin(node, level, why, () if request.pulse else (controller,))

    pins = [pin(node, level) for node, level in held_levels(choice.treatment).items()]
    design = as_design(problem, method, choice, pins, target)
    return replace(design, switch=switch, release=release, sets_start=bool(release and problem.start))
