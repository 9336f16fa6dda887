"""Why no design exists, in terms of nodes and constraints."""

from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.encoding import Encoding
from pbn_sbml.control.search.program import Closure
from pbn_sbml.errors import NoDesignError, listing
from pbn_sbml.model.diagram import forced_level
from pbn_sbml.model.graph import components, reachable

_MOST_LINES = 12


def no_design(problem: Problem, encoding: Encoding, acyclic: bool) -> NoDesignError:
    """Pin all that may be pinned, and name the most upstream nodes that still do not settle."""
    network, program = problem.network, encoding.program
    closure = Closure(program)
    closure.add(program.choices)

    def open_members(atom: int) -> list[int]:
        return [member for body in program.bodies[atom] for member in body if not closure.true[member]]

    stuck = reachable((goal for goal in program.goals if not closure.true[goal]), open_members)
    groups: dict[tuple[str, ...], str] = {}
    for block in components(stuck, open_members):
        if {member for atom in block for member in open_members(atom)} <= set(block):
            pins = [encoding.meaning[atom] for atom in sorted(block) if atom in encoding.meaning]
            nodes = tuple(dict.fromkeys(node for node, _ in pins))
            if nodes:
                groups.setdefault(nodes, _obstacle(problem, nodes, pins[0][1]))
    if not groups:
        cone = reachable(problem.target, network.regulators)
        nodes = tuple(node for node in cone if node in problem.banned)
        groups[nodes] = f"the nodes that may be pinned would need two levels at once, and {_bans(problem, nodes)}"
    lines = list(groups.values())
    more = [f"and {len(lines) - _MOST_LINES} more"] if len(lines) > _MOST_LINES else []
    aim = "leaves the wiring acyclic at the target" if acyclic else "forces the target"
    text = "\n  ".join([f"No design {aim} under these constraints:", *lines[:_MOST_LINES], *more])
    return NoDesignError(text, list(dict.fromkeys(node for nodes in groups for node in nodes)))


def _obstacle(problem: Problem, nodes: tuple[str, ...], level: int) -> str:
    network = problem.network
    if len(nodes) > 1:
        return f"the loop through {listing(map(network.label, nodes))} needs a pin, but {_bans(problem, nodes)}"
    [node] = nodes
    label, ban = network.label(node), problem.banned.get(node, "cannot be pinned")
    if node in problem.given:
        return f"{label} is given at {problem.given[node]}, and the target needs it at {level}"
    known = all(regulator in problem.target for regulator in network.regulators(node))
    if network[node].unknown:
        cause = "has an unknown rule"
    elif network.is_input(node):
        cause = "is an input that must be held"
    elif node in network.regulators(node) and (
        not known or forced_level(network.diagrams(node), problem.target) == level
    ):
        cause = "regulates itself and does not settle without a pin"
    elif known:
        cause = f"must be pinned, since its rule misses level {level} at the target"
    else:
        cause = f"must be pinned, since nothing can force its rule to level {level}"
    return f"{label} {cause}, but it {ban}"


def _bans(problem: Problem, nodes: tuple[str, ...]) -> str:
    return listing(f"{problem.network.label(node)} {problem.banned[node]}" for node in nodes if node in problem.banned)
