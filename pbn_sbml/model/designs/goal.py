"""What a design, a proof or a simulation aims at."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pbn_sbml.model.frozen import FrozenDict
from pbn_sbml.model.networks.network import PBN, levels_text, rekeyed
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import Diagram, MaxLevels
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import render

OBSERVER = "⟨target⟩"  # the id of the node that `Goal.observed` adds


@dataclass(frozen=True)
class Goal:
    """A set of states to reach and stay in. A user's target becomes one of these four:

    - `Goal(levels)`: the states in which some nodes, or all, are at these levels;
    - `Goal(condition=formula)`: those in which a formula holds, or a diagram gives 1;
    - `Goal(condition=diagram, attractor=name)`: an oscillation, all of whose states must be visited;
    - `ANY_STATE`: one full state, which the search chooses.
    """

    levels: Levels = field(default_factory=FrozenDict)
    condition: fm.Formula | Diagram | None = None
    attractor: str = ""
    any_state: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "levels", FrozenDict(self.levels))

    @property
    def is_definite(self) -> bool:
        """False for `ANY_STATE`, and for a goal without levels, which asks for nothing."""
        return bool(self.levels) or self.condition is not None

    @property
    def nodes(self) -> list[str]:
        """The nodes that the goal speaks of."""
        if self.condition is None:
            return list(self.levels)
        return list(self.condition.regulators) if isinstance(self.condition, Diagram) else fm.mentioned(self.condition)

    def indicator(self, max_levels: MaxLevels) -> Diagram:
        """A diagram that gives 1 in the goal's states, and 0 elsewhere."""
        if self.condition is None:
            return conjoined(self.levels, Diagram.of_level(1), max_levels)
        if isinstance(self.condition, Diagram):
            return self.condition
        return compiler.diagram_of(Rule.boolean(self.condition), max_levels)

    def implied_levels(self, max_levels: MaxLevels) -> dict[str, int]:
        """The levels that all the goal's states share."""
        if self.condition is None:
            return dict(self.levels)
        shared = _shared_levels(self.indicator(max_levels))
        return {node: shared[node] for node in max_levels if node in shared}

    def observed(self, network: PBN) -> tuple[PBN, dict[str, int]]:
        """The same question as a network and levels to reach in it, which is all that the engines know.

        A condition gets one more node, the `OBSERVER`, whose rule is the condition. It regulates nothing, so the
        network stays in the goal for ever exactly if the observer ends at 1.
        """
        levels = self.implied_levels(network.max_levels)
        if self.condition is None:
            return network, levels
        return network.observing(OBSERVER, self.indicator(network.max_levels)), levels | {OBSERVER: 1}

    def text(self, network: PBN, most_levels: int = 10**9) -> str:
        if self.condition is not None and not isinstance(self.condition, Diagram):
            return render(self.condition, network.label)
        shared = self.implied_levels(network.max_levels)
        levels = levels_text(network, shared, most_levels)
        if self.condition is None:
            return levels
        return f"{self.attractor}, an oscillation with {levels}" if levels else f"{self.attractor}, an oscillation"

    def renamed(self, ids: Mapping[str, str]) -> Goal:
        condition = self.condition
        if isinstance(condition, Diagram):
            condition = replace(condition, regulators=tuple(ids.get(node, node) for node in condition.regulators))
        elif condition is not None:
            condition = fm.rename(condition, ids)
        return replace(self, levels=rekeyed(self.levels, ids), condition=condition)


ANY_STATE = Goal(any_state=True)


def conjoined(levels: Levels, rest: Diagram, max_levels: MaxLevels) -> Diagram:
    """An indicator that first tests these levels, and then is `rest`, which must read none of their nodes."""
    branches = [(position + len(levels), children) for position, children in rest.branches]
    root = rest.root
    for position, (node, wanted) in reversed(list(enumerate(levels.items()))):
        branches.append((position, tuple(root if level == wanted else ~0 for level in range(max_levels[node] + 1))))
        root = len(branches) - 1
    return Diagram((*levels, *rest.regulators), tuple(branches), root)


def _shared_levels(indicator: Diagram) -> dict[str, int]:
    """A node has one level in all states if every path to 1 tests it, and all take the same level there."""
    size = len(indicator.regulators)
    levels_taken: list[set[int]] = [set() for _ in range(size)]
    farthest_jump = [0] * size  # the last position that an edge from this one leads to
    for position, children in indicator.branches:
        for level, child in enumerate(children):
            if child != ~0:
                levels_taken[position].add(level)
                next_tested = indicator.branches[child][0] if child >= 0 else size
                farthest_jump[position] = max(farthest_jump[position], next_tested)
    shared, skipped_before = {}, 0
    for position, node in enumerate(indicator.regulators):
        if position >= skipped_before and len(levels_taken[position]) == 1:
            shared[node] = min(levels_taken[position])
        skipped_before = max(skipped_before, farthest_jump[position])
    return shared
