"""The six steps in order.

The paper takes any feedback arc set. Unless the user names one, the forcing search finds the pins Λ ∪ Γ that cost
least among all designs with an acyclic wiring, and the arcs follow from the order in which the nodes then settle.
"""

from collections.abc import Iterator
from typing import NamedTuple

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.targets.spelling import ANY, Target
from pbn_sbml.control import feedback
from pbn_sbml.control.choice import Choice, as_design
from pbn_sbml.control.fas import arcs as arc_sets
from pbn_sbml.control.fas.arcs import Arcs
from pbn_sbml.control.fas.stage import FirstStage, Reduced, cutting
from pbn_sbml.control.forcing_search import forcing_choices
from pbn_sbml.control.problem import Problem, posed
from pbn_sbml.control.request import Request
from pbn_sbml.errors import InputError, NoDesignError, listing
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.intervention import Treatment, held_levels
from pbn_sbml.model.designs.pin import Controller, Pin
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import forced_level


class _Plan(NamedTuple):
    """Steps 1 to 3, the full state to reach, and a bound on the cost of any design with an acyclic wiring."""

    stage: FirstStage
    state: Levels
    lower_bound: int


def first_stage(
    network: PBN,
    target: Target = ANY,
    *,
    arcs: Arcs = "best",
    reduced: Reduced | None = None,
    time_limit: float | None = 10,
) -> FirstStage:
    """Make the wiring acyclic, which is steps 1 to 3 of the paper's method.

    Parameters
    ----------
    network
        The network to cut.
    target
        The levels at which cut regulators are read, where `reduced` has no rule for a node.
    arcs
        The feedback arc set: `"best"`, `"dfs"`, or your own, as in `"A>B,C>C"`.
    reduced
        The paper's G by node: one rule, one for each variant, or a matrix over the node's other regulators.
    time_limit
        The seconds in which to search for the best arcs.

    Returns
    -------
    FirstStage
        The `arcs`, the `cuts` by node, the nodes that get a `uniform` or a `non_uniform` controller, and the `network`
        with those controllers in its rules.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.stability(pbn_sbml.first_stage(network).network).acyclic
    True
    """
    request = Request(method="fas", arcs=arcs, reduced=reduced, time_limit=time_limit)
    return next(_plans(posed(network, target, request), Budget(request.seconds))).stage


def _plans(problem: Problem, budget: Budget) -> Iterator[_Plan]:
    network, reduced = problem.network, problem.request.reduced or {}
    if problem.goal.condition is not None:
        raise InputError("method fas aims at levels, not at a formula or an oscillation", "Use minimal or exact.")
    if not all(offer.is_plain_pin for offer in problem.menu.interventions):
        raise InputError("method fas controls single nodes, and no ranges, edges or drugs", "Use minimal or exact.")
    given_cuts = arc_sets.chosen(network, problem.request.arcs)
    if problem.request.alternatives and (given_cuts is not None or reduced):
        raise InputError("a given arc set or reduced rule leaves no alternatives", "Let the method choose the arcs.")
    for choice in forcing_choices(problem, budget, acyclic=True):
        state = dict(feedback.settling_order(problem, held_levels(choice.treatment), acyclic=True))
        cuts = arc_sets.from_order(network, state) if given_cuts is None else given_cuts
        yield _Plan(cutting(network, cuts, state, reduced, problem.wants_constant_pins), state, choice.lower_bound)


def designs(problem: Problem, budget: Budget) -> Iterator[Design]:
    for stage, state, lower_bound in _plans(problem, budget):
        pins = _second_stage(problem, stage, state)
        yield as_design(problem, "fas", Choice.with_bound(_from_menu(problem, pins), lower_bound), pins, state)


def _from_menu(problem: Problem, pins: list[Pin]) -> Treatment:
    """The paper controls nodes one by one, and arcs or rules of the user's may need pins that are banned."""
    offers = {pin.node: problem.menu.pin(pin.node, pin.level) for pin in pins}
    if banned := [node for node, offer in offers.items() if offer is None]:
        why = listing(f"{problem.network.label(node)} {problem.menu.why_not(node)}" for node in banned)
        raise NoDesignError(f"These arcs and rules need pins that are not allowed: {why}.", banned)
    if not problem.admits(pins):
        raise NoDesignError(f"These arcs and rules need {len(pins)} pins, which is more than --max-pins allows.")
    return tuple(filter(None, offers.values()))


def _second_stage(problem: Problem, stage: FirstStage, state: Levels) -> list[Pin]:
    """Steps 4 to 6. The cost Ξ separates by node: Γ is those that miss the state with positive probability."""
    acyclic = stage.network
    pins = []
    for node, level in state.items():
        correction = None
        if forced_level(acyclic.diagrams(node), state) != level:
            seen = {regulator: state[regulator] for regulator in acyclic.regulators(node)}
            signal = fm.TRUE
            if not problem.wants_constant_pins and not problem.network[node].unknown:
                signal = feedback.signal(acyclic, acyclic.diagrams(node), level, seen)
            correction = Controller.towards(level, acyclic[node].max_level, signal)
        if correction or node in stage.controllers:
            why = feedback.reason(problem.network, node, level, state, state)
            pins.append(Pin(node, level, why, stage.controllers.get(node, ()), correction, stage.cuts.get(node, ())))
    return pins
