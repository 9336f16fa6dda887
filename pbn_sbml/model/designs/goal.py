"""What a design aims at: levels of some nodes, or a set of states that no such list describes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from pbn_sbml.errors import listing
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import Diagram
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import render

OBSERVER = "⟨target⟩"


@dataclass(frozen=True)
class Region:
    """The states in which a formula holds, or a diagram gives 1. `attractor` names the one that they form."""

    states: fm.Formula | Diagram
    attractor: str = ""

    def renamed(self, ids: Mapping[str, str]) -> "Region":
        if isinstance(self.states, Diagram):
            regulators = tuple(ids.get(node, node) for node in self.states.regulators)
            return replace(self, states=replace(self.states, regulators=regulators))
        return replace(self, states=fm.rename(self.states, ids))


Goal = Levels | Region


def nodes_of(goal: Goal) -> list[str]:
    if not isinstance(goal, Region):
        return list(goal)
    return list(goal.states.regulators) if isinstance(goal.states, Diagram) else fm.mentioned(goal.states)


def indicator(goal: Goal, tops: Levels) -> Diagram:
    """A diagram that gives 1 at the goal, and 0 elsewhere."""
    if isinstance(goal, Region):
        states = goal.states
        return states if isinstance(states, Diagram) else compiler.diagram_of(Rule.boolean(states), tops)
    return conjoined(goal, Diagram((), (), ~1), tops)


def conjoined(levels: Levels, rest: Diagram, tops: Levels) -> Diagram:
    """An indicator that first tests these levels, of which `rest` knows nothing."""
    branches, root = [(position + len(levels), children) for position, children in rest.branches], rest.root
    for position, (node, wanted) in reversed(list(enumerate(levels.items()))):
        branches.append((position, tuple(root if level == wanted else ~0 for level in range(tops[node] + 1))))
        root = len(branches) - 1
    return Diagram((*levels, *rest.regulators), tuple(branches), root)


def implied(goal: Goal, tops: Levels) -> dict[str, int]:
    """The levels that all states of the goal share, in node order."""
    if not isinstance(goal, Region):
        return dict(goal)
    diagram = indicator(goal, tops)
    taken: list[set[int]] = [set() for _ in diagram.regulators]
    farthest = [0] * len(taken)  # the last position that an edge from this one jumps to
    for position, children in diagram.branches:
        for level, child in enumerate(children):
            if child != ~0:
                taken[position].add(level)
                farthest[position] = max(farthest[position], diagram.branches[child][0] if child >= 0 else len(taken))
    shared, skipped_before = {}, 0
    for position, node in enumerate(diagram.regulators):
        if position >= skipped_before and len(taken[position]) == 1:
            shared[node] = min(taken[position])
        skipped_before = max(skipped_before, farthest[position])
    return {node: shared[node] for node in tops if node in shared}


def observed(network: PBN, goal: Goal) -> tuple[PBN, dict[str, int]]:
    """The same question about levels: a region gets a node that is on exactly where the state lies in it."""
    levels = implied(goal, network.max_levels)
    if not isinstance(goal, Region):
        return network, levels
    return network.observing(OBSERVER, indicator(goal, network.max_levels)), levels | {OBSERVER: 1}


def goal_text(network: PBN, goal: Goal, most: int = 10**9) -> str:
    if isinstance(goal, Region) and not isinstance(goal.states, Diagram):
        return render(goal.states, network.label)
    shared = implied(goal, network.max_levels)
    levels = listing((f"{network.label(node)}={level}" for node, level in shared.items()), most)
    if isinstance(goal, Region):
        return f"{goal.attractor}, an oscillation{f' with {levels}' if levels else ''}"
    return levels
