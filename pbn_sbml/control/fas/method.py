"""The six steps in order."""

from collections.abc import Iterator
from dataclasses import replace

from pbn_sbml.control import feedback
from pbn_sbml.control.budget import Budget
from pbn_sbml.control.choice import Choice, as_design, forcing_choices
from pbn_sbml.control.fas import arcs as arc_sets
from pbn_sbml.control.fas.arcs import Arcs, Cuts
from pbn_sbml.control.fas.stage import FirstStage, Reduced, first_stage
from pbn_sbml.control.problem import Problem
from pbn_sbml.errors import InputError, NoDesignError, listing
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.pin import Controller, Pin
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import forced_level


def stages(
    problem: Problem, budget: Budget, arcs: Arcs, reduced: Reduced
) -> Iterator[tuple[FirstStage, Levels, Choice]]:
    """Steps 1 to 3, with the full state to reach and the cheapest Λ ∪ Γ for it."""
    network = problem.network
    fixed: Cuts | None = None
    if arcs == "dfs":
        fixed = arc_sets.depth_first(network)
    elif isinstance(arcs, str) and arcs != "best":
        raise InputError(f"there is no arc set {arcs!r}", "Use best, dfs or a list of arcs.")
    elif not isinstance(arcs, str):
        fixed = arc_sets.checked(network, arcs)
    for choice in forcing_choices(problem, budget, acyclic=True):
        state = dict(feedback.settling(problem, choice.pins, acyclic=True))
        cuts = arc_sets.from_order(network, state) if fixed is None else fixed
        yield first_stage(network, cuts, state, reduced, problem.constant), state, choice


def designs(problem: Problem, budget: Budget, arcs: Arcs, reduced: Reduced, several: bool) -> Iterator[Design]:
    if several and (arcs != "best" or reduced):
        raise InputError("a given arc set or reduced rule leaves no alternatives", "Let the method choose the arcs.")
    for stage, state, choice in stages(problem, budget, arcs, reduced):
        pins = _second_stage(problem, stage, state)
        if banned := [pin.node for pin in pins if pin.node in problem.banned]:
            why = listing(f"{problem.network.label(node)} {problem.banned[node]}" for node in banned)
            raise NoDesignError(f"These arcs and rules need pins that are not allowed: {why}.", banned)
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
