"""Why no design exists, in terms of nodes and constraints."""

from dataclasses import replace

import clingo

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.forcing import upstream_rules
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.encoding import Encoding
from pbn_sbml.control.search.keeping import keepable
from pbn_sbml.control.search.optimise import Answer, optimise
from pbn_sbml.control.search.program import Closure
from pbn_sbml.errors import NoDesignError, counted, listing
from pbn_sbml.model.designs.goal import OBSERVER
from pbn_sbml.model.graph import components, reachable
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram, forced_level

Obstacles = dict[tuple[str, ...], str]  # a sentence for each group of nodes
_MOST_LINES = 12


def no_design(problem: Problem, encoding: Encoding, acyclic: bool, budget: Budget, hint: str) -> NoDesignError:
    """`hint` is added unless an obstacle stands in the way of every method."""
    program = encoding.program
    closure = Closure(program)
    closure.add(program.choices)
    stuck = [goal for goal in program.goals if not closure.true[goal]]
    if stuck and not problem.region and set(program.goals).issuperset(encoding.meaning):
        obstacles = _unavoidable(problem, encoding, closure, stuck)
        hopeless = any(_is_hopeless(problem, nodes[0]) for nodes in obstacles if len(nodes) == 1)
    else:
        obstacles, hopeless = _way_out(problem, encoding, acyclic, budget, stuck), False
    lines = list(obstacles.values())
    more = [f"and {len(lines) - _MOST_LINES} more"] if len(lines) > _MOST_LINES else []
    aim = "leaves the wiring acyclic at the target" if acyclic else "forces the target"
    text = "\n  ".join([f"No design {aim} under these constraints:", *lines[:_MOST_LINES], *more])
    nodes = list(dict.fromkeys(node for group in obstacles for node in group if node != OBSERVER))
    return NoDesignError(text if hopeless or not hint else f"{text}\n{hint}", nodes)


def none_left(problem: Problem, encoding: Encoding, plain: Answer, budget: Budget, hint: str) -> NoDesignError:
    """Where the bound on the pins, the start or the release has a part. `plain` is the answer without them."""
    if problem.request.temporary and (error := cannot_hold(problem, hint)):
        return error
    if plain.chosen is None and plain.proven:
        return no_design(problem, encoding, False, budget, hint)
    most = problem.request.max_pins
    size = "" if most is None else f" of up to {counted(most, 'pin')}"
    text = f"No design{size} forces the target{' so that it can be released' if problem.request.temporary else ''}"
    if plain.chosen and not problem.admits(plain.chosen) and not problem.request.temporary:
        return NoDesignError(f"{text}; one of {counted(len(plain.chosen), 'pin')} does. {hint}".rstrip())
    return NoDesignError(f"{text} under these constraints. {hint}".rstrip())


def cannot_hold(problem: Problem, hint: str = "") -> NoDesignError | None:
    """Why no trap space of the network without pins lies inside the target, if none does."""
    network, target, tops = problem.network, problem.target, problem.network.max_levels
    opening = "The target cannot hold by itself, so the pins cannot be released"
    rules = upstream_rules(network, target or tops)
    if leaving := [n for n, level in target.items() if n != OBSERVER and not _can_stay(rules[n], target, level)]:
        names = listing(f"{network.label(node)}={target[node]}" for node in leaving)
        return NoDesignError(f"{opening}: at the target, the rules leave {names}, or are unknown.", leaving)
    control = clingo.Control(logger=lambda *_: None)
    with control.backend() as backend:
        levels = [(n, level) for n in rules for level in range(tops[n] + 1) if target.get(n, level) == level]
        kept = keepable(backend, rules, tops, levels)
        needs = {}
        for node in target or tops:
            needs[need := backend.add_atom()] = node
            backend.add_rule([need], choice=True)
            backend.add_rule(
                [], [need, *(-kept[pin] for level in range(tops[node] + 1) if (pin := (node, level)) in kept)]
            )
    with control.solve(assumptions=list(needs), yield_=True) as handle:
        if handle.get().satisfiable:
            return None
        nodes = [needs[need] for need in handle.core() or needs if needs.get(need, OBSERVER) != OBSERVER]
    what = listing(map(network.label, nodes)) or "the formula"
    reads = (regulator for node in nodes or target for regulator in network.regulators(node) if regulator not in target)
    others = listing(map(network.label, dict.fromkeys(reads)))
    cause = (
        f"depends on {others}, which the rules cannot keep at levels that would hold it"
        if others
        else "cannot keep still"
    )
    return NoDesignError(f"{opening}: {what} {cause}. {hint}".rstrip(), nodes)


def _can_stay(diagrams: tuple[Diagram, ...], target: Levels, level: int) -> bool:
    return bool(diagrams) and all(level in diagram.outcomes(target) for diagram in diagrams)


def _unavoidable(problem: Problem, encoding: Encoding, closure: Closure, stuck: list[int]) -> Obstacles:
    """Where every node has its one level: the most upstream ones that stay open when all else is pinned."""

    def open_members(atom: int) -> list[int]:
        return [member for body in encoding.program.bodies[atom] for member in body if not closure.true[member]]

    obstacles: Obstacles = {}
    for block in components(reachable(stuck, open_members), open_members):
        nodes = tuple(encoding.meaning[atom][0] for atom in sorted(block) if atom in encoding.meaning)
        if nodes and {member for atom in block for member in open_members(atom)} <= set(block):
            obstacles[nodes] = _obstacle(problem, nodes)
    return obstacles


def _is_hopeless(problem: Problem, node: str) -> bool:
    network, target = problem.network, problem.target
    known = all(regulator in target for regulator in network.regulators(node))
    return network.is_input(node) or (known and forced_level(network.diagrams(node), target) != target[node])


def _obstacle(problem: Problem, nodes: tuple[str, ...]) -> str:
    network = problem.network
    if len(nodes) > 1:
        return f"the loop through {listing(map(network.label, nodes))} needs a pin, but {_bans(problem, nodes)}"
    [node] = nodes
    if network[node].unknown:
        cause = "has an unknown rule"
    elif network.is_input(node):
        cause = "is an input that must be held or given"
    elif _is_hopeless(problem, node):
        cause = f"must be pinned, since its rule misses level {problem.target[node]} at the target"
    else:
        cause = "regulates itself and does not settle without a pin"
    return f"{network.label(node)} {cause}, but it {problem.banned[node]}"


def _way_out(problem: Problem, encoding: Encoding, acyclic: bool, budget: Budget, stuck: list[int]) -> Obstacles:
    """Where levels are free, no one node need be to blame. So name a few whose pins would be enough."""
    network = problem.network
    unreached = dict(encoding.meaning[goal] for goal in stuck if goal in encoding.meaning)
    obstacles: Obstacles = {}
    if unreached:
        levels = listing(
            "the formula" if n == OBSERVER else f"{network.label(n)}={level}" for n, level in unreached.items()
        )
        obstacles[tuple(unreached)] = f"nothing that may be pinned forces {levels}"
    # A read-out is the last resort, since pinning it is trivially enough.
    weights = {node.id: (node.id in problem.banned) * (100 if node.id in problem.readouts else 1) for node in network}
    relaxed = Encoding(replace(problem, banned=dict.fromkeys([*problem.given, OBSERVER], ""), weights=weights), acyclic)
    with budget.share(0.2):
        chosen = optimise(relaxed.program, budget, lambda *_: None).chosen or ()
    if enough := tuple(node for node in relaxed.pins(chosen) if node in problem.banned):
        sentence = f"allowing {listing(map(network.label, enough))} would be enough, but {_bans(problem, enough)}"
        obstacles[enough] = f"{obstacles[enough]}; {sentence}" if enough in obstacles else sentence
    upstream = set(reachable(unreached, network.regulators))
    for node, level in problem.given.items():
        if node in upstream:
            obstacles[node,] = f"{network.label(node)} is given at {level}, upstream of the target"
    return obstacles


def _bans(problem: Problem, nodes: tuple[str, ...]) -> str:
    return listing(f"{problem.network.label(node)} {problem.banned[node]}" for node in nodes if node in problem.banned)
