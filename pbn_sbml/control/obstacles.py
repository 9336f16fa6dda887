"""Why no design exists, in terms of nodes and constraints."""

from dataclasses import replace

from pbn_sbml.analysis.answer_sets import quiet_solver
from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.rules import Rules, Variants, upstream_rules
from pbn_sbml.control.menu import Menu, levels_towards, pins_on
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.encoding import Encoding
from pbn_sbml.control.search.optimise import Answer, optimise
from pbn_sbml.control.search.program import Closure
from pbn_sbml.control.search.trap_conditions import some_trap_space
from pbn_sbml.errors import NoDesignError, counted, listing
from pbn_sbml.model.designs.goal import OBSERVER
from pbn_sbml.model.designs.intervention import held_levels
from pbn_sbml.model.graph import components, reachable
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import forced_level

Obstacles = dict[tuple[str, ...], str]  # a sentence for each group of nodes
_MOST_LINES = 12
_WAY_OUT_SHARE = 0.2  # of the time left: advice need not be the cheapest
_READOUT_COST = 100  # in that advice a read-out is the last resort, since pinning it is trivially enough


def none_forces(problem: Problem, encoding: Encoding, acyclic: bool, budget: Budget, hint: str) -> NoDesignError:
    """Where not even the whole menu forces the target. `hint` is added unless an obstacle stops every method."""
    program = encoding.program
    with_whole_menu = Closure(program)
    with_whole_menu.add(program.choices)
    stuck = [goal for goal in program.goals if not with_whole_menu.true[goal]]
    every_level_is_named = problem.goal.condition is None and set(program.goals).issuperset(encoding.meaning)
    if stuck and every_level_is_named:
        obstacles = _unavoidable(problem, encoding, with_whole_menu, stuck)
        hopeless = any(_must_be_pinned(problem, nodes[0]) for nodes in obstacles if len(nodes) == 1)
    else:
        obstacles, hopeless = _way_out(problem, encoding, acyclic, budget, stuck), False
    lines = list(obstacles.values())
    more = [f"and {len(lines) - _MOST_LINES} more"] if len(lines) > _MOST_LINES else []
    aim = "leaves the wiring acyclic at the target" if acyclic else "forces the target"
    text = "\n  ".join([f"No design {aim} under these constraints:", *lines[:_MOST_LINES], *more])
    nodes = list(dict.fromkeys(node for group in obstacles for node in group if node != OBSERVER))
    return NoDesignError(text if hopeless or not hint else f"{text}\n{hint}", nodes)


def none_meets_conditions(
    problem: Problem, encoding: Encoding, plain: Answer, budget: Budget, hint: str
) -> NoDesignError:
    """Where the bound on the pins, the start or the release has a part. `plain` is the answer without them."""
    temporary, most = problem.request.temporary, problem.request.max_pins
    if temporary and (error := cannot_hold(problem, hint)):
        return error
    noun, size = problem.menu.noun, "" if most is None else f" of up to {counted(most, problem.menu.noun)}"
    if problem.request.pulse:
        failure = f"No pulse{size} leaves levels that force the target, under these constraints. {hint}".rstrip()
        return cannot_hold(problem, hint) or NoDesignError(failure)
    if plain.is_impossible:
        return none_forces(problem, encoding, False, budget, hint)
    text = f"No design{size} forces the target{' so that it can be released' if temporary else ''}"
    if plain.chosen and not problem.admits(plain.chosen) and not temporary:
        return NoDesignError(f"{text}; one of {counted(len(plain.chosen), noun)} does. {hint}".rstrip())
    return NoDesignError(f"{text} under these constraints. {hint}".rstrip())


def cannot_hold(problem: Problem, hint: str = "") -> NoDesignError | None:
    """Why no trap space of the network without pins lies inside the target, if none does."""
    network, target = problem.untreated, problem.target
    opening = "The target cannot hold by itself, so the pins cannot be released"
    rules = upstream_rules(network, target or network.max_levels)
    if leaving := [node for node in target if node != OBSERVER and not _can_stay(rules[node], target, target[node])]:
        names = listing(f"{network.label(node)}={target[node]}" for node in leaving)
        return NoDesignError(f"{opening}: at the target, the rules leave {names}, or are unknown.", leaving)
    nodes = _never_still_together(problem, rules)
    if nodes is None:
        return None
    what = listing(map(network.label, nodes)) or "the formula"
    read = (regulator for node in nodes or target for regulator in network.regulators(node) if regulator not in target)
    if others := listing(map(network.label, dict.fromkeys(read))):
        cause = f"depends on {others}, which the rules cannot keep at levels that would hold it"
    else:
        cause = "cannot keep still"
    return NoDesignError(f"{opening}: {what} {cause}. {hint}".rstrip(), nodes)


def _can_stay(variants: Variants, target: Levels, level: int) -> bool:
    return bool(variants) and all(level in diagram.outcomes(target) for diagram in variants)


def _never_still_together(problem: Problem, rules: Rules) -> list[str] | None:
    """Nodes of the target that no trap space fixes together: the solver's unsatisfiable core. None if one fixes all."""
    target, max_levels = problem.target, problem.untreated.max_levels
    levels = [
        (node, level) for node in rules for level in range(max_levels[node] + 1) if target.get(node, level) == level
    ]
    control = quiet_solver()
    node_by_assumption = {}
    with control.backend() as backend:
        fixed = some_trap_space(backend, rules, max_levels, levels)
        for node in target or max_levels:
            must_be_fixed = backend.add_atom()
            node_by_assumption[must_be_fixed] = node
            backend.add_rule([must_be_fixed], choice=True)
            ways = (fixed[node, level] for level in range(max_levels[node] + 1) if (node, level) in fixed)
            backend.add_rule([], [must_be_fixed, *(-way for way in ways)])
    with control.solve(assumptions=list(node_by_assumption), yield_=True) as handle:
        if handle.get().satisfiable:
            return None
        core = map(node_by_assumption.get, handle.core() or node_by_assumption)
        return [node for node in core if node not in (None, OBSERVER)]


def _unavoidable(problem: Problem, encoding: Encoding, with_whole_menu: Closure, stuck: list[int]) -> Obstacles:
    """The most upstream nodes and loops that stay open when all else is pinned. Every design needs a pin in each."""

    def waits_for(atom: int) -> list[int]:
        return [member for body in encoding.program.bodies[atom] for member in body if not with_whole_menu.true[member]]

    obstacles: Obstacles = {}
    for block in components(reachable(stuck, waits_for), waits_for):
        nodes = tuple(encoding.meaning[atom][0] for atom in sorted(block) if atom in encoding.meaning)
        waits_only_for_itself = {member for atom in block for member in waits_for(atom)} <= set(block)
        if nodes and waits_only_for_itself:
            obstacles[nodes] = _obstacle(problem, nodes)
    return obstacles


def _must_be_pinned(problem: Problem, node: str) -> bool:
    """By every method: it is an input, or its rule misses the target at the target."""
    network, target = problem.network, problem.target
    if network.is_input(node):
        return True
    reads_only_target = all(regulator in target for regulator in network.regulators(node))
    return reads_only_target and forced_level(network.diagrams(node), target) != target[node]


def _obstacle(problem: Problem, nodes: tuple[str, ...]) -> str:
    network = problem.network
    if len(nodes) > 1:
        return f"the loop through {listing(map(network.label, nodes))} needs a pin, but {_bans(problem, nodes)}"
    [node] = nodes
    if network[node].unknown:
        cause = "has an unknown rule"
    elif network.is_input(node):
        cause = "is an input that must be held or given"
    elif _must_be_pinned(problem, node):
        cause = f"must be pinned, since its rule misses level {problem.target[node]} at the target"
    else:
        cause = "regulates itself and does not settle without a pin"
    return f"{network.label(node)} {cause}, but it {problem.menu.why_not(node)}"


def _way_out(problem: Problem, encoding: Encoding, acyclic: bool, budget: Budget, stuck: list[int]) -> Obstacles:
    """Where levels are free, no one node need be to blame. So name a few whose pins would be enough."""
    network = problem.untreated
    unreached = dict(encoding.meaning[goal] for goal in stuck if goal in encoding.meaning)
    obstacles: Obstacles = {}
    if unreached:
        levels = listing(
            "the formula" if node == OBSERVER else f"{network.label(node)}={level}" for node, level in unreached.items()
        )
        obstacles[tuple(unreached)] = f"nothing that may be pinned forces {levels}"
    if enough := _bans_to_lift(problem, acyclic, budget):
        sentence = f"allowing {listing(map(network.label, enough))} would be enough, but {_bans(problem, enough)}"
        obstacles[enough] = f"{obstacles[enough]}; {sentence}" if enough in obstacles else sentence
    upstream = set(reachable(unreached, network.regulators))
    for node, level in problem.scenario.given.items():
        if node in upstream:
            obstacles[node,] = f"{network.label(node)} is given at {level}, upstream of the target"
    return obstacles


def _bans_to_lift(problem: Problem, acyclic: bool, budget: Budget) -> tuple[str, ...]:
    """The same search, in which what is on the menu is free, and the banned pins are not."""
    menu = problem.menu
    liftable = (node for node in menu.banned if node not in problem.scenario.given)
    costs = {node: _READOUT_COST if node in problem.readouts else 1 for node in liftable}
    for_free = (intervention._replace(cost=0) for intervention in menu.interventions)
    relaxed = Encoding(
        replace(
            problem,
            menu=Menu((*for_free, *pins_on(problem.original, costs, levels_towards(problem.original, problem.target)))),
        ),
        acyclic,
    )
    with budget.share(_WAY_OUT_SHARE):
        chosen = optimise(relaxed.program, budget, lambda *_: None).chosen or ()
    return tuple(held_levels(lifted for lifted in relaxed.treatment(chosen) if lifted.cost))


def _bans(problem: Problem, nodes: tuple[str, ...]) -> str:
    return listing(f"{problem.network.label(node)} {problem.menu.why_not(node)}" for node in nodes)
