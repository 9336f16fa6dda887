"""The six steps in order."""

from collections.abc import Iterator
from dataclasses import replace

from pbn_sbml.analysis import targets
from pbn_sbml.analysis.budget import Budget
from pbn_sbml.control import feedback
from pbn_sbml.control.choice import Choice, as_design, forcing_choices
from pbn_sbml.control.fas import arcs as arc_sets
from pbn_sbml.control.fas.arcs import Arcs
from pbn_sbml.control.fas.stage import FirstStage, Reduced, cutting
from pbn_sbml.control.problem import Problem, posed
from pbn_sbml.control.request import Request
from pbn_sbml.errors import InputError, NoDesignError, listing
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.pin import Controller, Pin
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import forced_level


def first_stage(
    network: PBN,
    target: targets.Target = targets.ANY,
    *,
    arcs: Arcs = "best",
    reduced: Reduced | None = None,
    time_limit: float | None = 10,
) -> FirstStage:
    """Steps 1 to 3 of the paper's method alone: make the wiring acyclic.

    `target` gives the levels at which cut regulators are read, where `reduced` has no rule for a node.
    """
    request = Request(method="fas", arcs=arcs, reduced=reduced, time_limit=time_limit)
    return next(_stages(posed(network, target, request), Budget(request.seconds)))[0]


def _stages(problem: Problem, budget: Budget) -> Iterator[tuple[FirstStage, Levels, Choice]]:
    """Steps 1 to 3, with the full state to reach and the cheapest Λ ∪ Γ for it."""
    network, reduced = problem.network, problem.request.reduced or {}
    if problem.region:
        raise InputError("method fas aims at levels, not at a formula or an oscillation", "Use minimal or exact.")
    fixed = arc_sets.chosen(network, problem.request.arcs)
    if problem.request.alternatives and (fixed is not None or reduced):
        raise InputError("a given arc set or reduced rule leaves no alternatives", "Let the method choose the arcs.")
    for choice in forcing_choices(problem, budget, acyclic=True):
        state = dict(feedback.settling(problem, choice.pins, acyclic=True))
        cuts = arc_sets.from_order(network, state) if fixed is None else fixed
        yield cutting(network, cuts, state, reduced, problem.constant), state, choice


def designs(problem: Problem, budget: Budget) -> Iterator[Design]:
    for stage, state, choice in _stages(problem, budget):
        pins = _second_stage(problem, stage, state)
        if banned := [pin.node for pin in pins if pin.node in problem.banned]:
            why = listing(f"{problem.network.label(node)} {problem.banned[node]}" for node in banned)
            raise NoDesignError(f"These arcs and rules need pins that are not allowed: {why}.", banned)
        if not problem.admits(pins):
            raise NoDesignError(f"These arcs and rules need {len(pins)} pins, which is more than --max-pins allows.")
        optimal = problem.total(pin.node for pin in pins) <= choice.lower_bound
        yield as_design(problem, "fas", replace(choice, optimal=optimal), pins, state)


def _second_stage(problem: Problem, stage: FirstStage, state: Levels) -> list[Pin]:
    """Steps 4 to 6. The cost Ξ separates by node: Γ is those that miss the state with positive probability."""
    acyclic = stage.network
    pins = []
    for node, level in state.items():
        correction = None
        if forced_level(acyclic.diagrams(node), state) != level:
            seen = {regulator: state[regulator] for regulator in acyclic.regulators(node)}
            signal = fm.TRUE if problem.constant else feedback.signal(acyclic, acyclic.diagrams(node), level, seen)
            correction = Controller.towards(level, acyclic[node].max_level, signal)
        if correction or node in stage.controllers:
            why = feedback.reason(problem.network, node, level, state, state)
            pins.append(Pin(node, level, why, stage.controllers.get(node, ()), correction, stage.cuts.get(node, ())))
    return pins
