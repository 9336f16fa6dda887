"""Why no design exists, in terms of nodes and constraints."""

from dataclasses import replace

from pbn_sbml.control.budget import Budget
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.encoding import Encoding
from pbn_sbml.control.search.optimise import optimise
from pbn_sbml.control.search.program import Closure
from pbn_sbml.errors import NoDesignError, listing
from pbn_sbml.model.graph import components, reachable
from pbn_sbml.model.rules.diagram import forced_level

Obstacles = dict[tuple[str, ...], str]  # a sentence for each group of nodes
_MOST_LINES = 12


def no_design(problem: Problem, encoding: Encoding, acyclic: bool, budget: Budget, hint: str) -> NoDesignError:
    """`hint` is added unless an obstacle stands in the way of every method."""
    program = encoding.program
    closure = Closure(program)
    closure.add(program.choices)
    stuck = [goal for goal in program.goals if not closure.true[goal]]
    if stuck and set(program.goals).issuperset(encoding.meaning):
        obstacles = _unavoidable(problem, encoding, closure, stuck)
        hopeless = any(_is_hopeless(problem, nodes[0]) for nodes in obstacles if len(nodes) == 1)
    else:
        obstacles, hopeless = _way_out(problem, encoding, acyclic, budget, stuck), False
    lines = list(obstacles.values())
    more = [f"and {len(lines) - _MOST_LINES} more"] if len(lines) > _MOST_LINES else []
    aim = "leaves the wiring acyclic at the target" if acyclic else "forces the target"
    text = "\n  ".join([f"No design {aim} under these constraints:", *lines[:_MOST_LINES], *more])
    nodes = list(dict.fromkeys(node for group in obstacles for node in group))
    return NoDesignError(text if hopeless or not hint else f"{text}\n{hint}", nodes)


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
        levels = listing(f"{network.label(node)}={level}" for node, level in unreached.items())
        obstacles[tuple(unreached)] = f"nothing that may be pinned forces {levels}"
    # A read-out is the last resort, since pinning it is trivially enough.
    weights = {node.id: (node.id in problem.banned) * (100 if node.id in problem.target else 1) for node in network}
    relaxed = Encoding(replace(problem, banned=dict.fromkeys(problem.given, ""), weights=weights), acyclic)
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
