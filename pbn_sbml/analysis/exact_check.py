"""Whether a network reaches a target with probability 1 and stays there, under one update mode.

That holds exactly if every attractor lies inside the target. What is forced is settled first. A strongly
connected block that nothing unsettled regulates runs on its own, in either mode; if it must end in one state, it
is settled too. Only what then remains is explored as a whole.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from pbn_sbml.analysis.core_check import escape
from pbn_sbml.analysis.cycles import cycles, ranges_of
from pbn_sbml.analysis.forcing import Rules, cone, has_variants, kept, regulators, restricted, settle
from pbn_sbml.analysis.quick_refutation import closed_set_missing, contradicts
from pbn_sbml.analysis.random_walk import Ranges
from pbn_sbml.analysis.symbolic import SPACES, UndecidedError, state_space
from pbn_sbml.model.graph import components
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram

_SMALL_BLOCK = 14  # nodes, up to which the symbolic search is faster than walking


@dataclass
class Convergence:
    """Decides many variations of one network, and remembers the blocks that it has seen."""

    tops: Levels
    update: str
    give_up: Callable[[], bool]
    _known: dict[object, Ranges | None] = field(default_factory=dict)

    def counter_example(self, rules: Rules, target: Levels, start: Levels | None = None) -> Ranges | None:
        """None if the network converges from every state that matches `start`. Raises `UndecidedError` if that
        cannot be told.

        Otherwise the levels that some nodes take in a set of states that no path leaves, whatever the other
        nodes do. Every attractor in that set misses the target.
        """
        if not start:
            return self._from_anywhere(rules, target)
        forced, still = settle(rules, self.tops, start).levels, kept(rules, start)
        if contradicts(forced, target):
            return _as_ranges(forced)
        goal = {node: level for node, level in target.items() if node not in forced}
        part = cone(restricted(rules, still), goal)
        if not goal:
            return None
        found = closed_set_missing(part, self.tops, goal, self.update, start) if all(part.values()) else None
        if found is None and self._from_anywhere(part, goal) is not None:
            found = self._explored(part, goal, start)
        return None if found is None else _as_ranges(still) | found

    def _from_anywhere(self, rules: Rules, target: Levels) -> Ranges | None:
        settled: dict[str, int] = {}
        while True:
            forced = settle(rules, self.tops).levels
            settled |= forced
            if contradicts(settled, target):
                return _as_ranges(settled)
            rules = cone(restricted(rules, forced), (node for node in target if node not in settled))
            if not rules:
                return None
            blocks = [block for block in _free_blocks(rules) if all(node in target and rules[node] for node in block)]
            for block in sorted(blocks, key=len) or [list(rules)]:
                ranges = self._decide({node: rules[node] for node in sorted(block)}, target)
                if ranges is not None:
                    return _as_ranges(settled) | ranges
            if not blocks:
                return None
            arrived = {node: target[node] for block in blocks for node in block}
            settled |= arrived
            rules = restricted(rules, arrived)

    def _decide(self, rules: Rules, target: Levels) -> Ranges | None:
        goal = {node: target[node] for node in rules if node in target}
        key = tuple(rules.items()), tuple(goal.items())
        if key not in self._known:
            if not all(rules.values()):
                raise UndecidedError  # nothing may be assumed of an unknown rule
            if self.update == "asynchronous":
                self._known[key] = escape(rules, self.tops, goal, self.give_up)
            else:
                self._known[key] = self._synchronous(rules, goal)
        return self._known[key]

    def _synchronous(self, rules: Rules, goal: Levels) -> Ranges | None:
        if len(rules) <= _SMALL_BLOCK:
            return self._explored(rules, goal, {})
        if found := closed_set_missing(rules, self.tops, goal, self.update, {}):
            return found
        if has_variants(rules):
            return self._explored(rules, goal, {})
        return next((ranges_of(rules, cycle) for cycle in cycles(rules, self.tops, self.give_up, goal)), None)

    def _explored(self, rules: Rules, goal: Levels, start: Levels) -> Ranges | None:
        with state_space(SPACES[self.update], rules, self.tops, self.give_up) as space:
            attractor = space.escaping_attractor(goal, start)
            return None if attractor is None else space.levels_in(attractor)

    def staying(self, rules: Rules, inside: Diagram) -> Diagram:
        """The states from which no path leaves those `inside`."""
        with state_space(SPACES[self.update], cone(rules, inside.regulators), self.tops, self.give_up) as space:
            return space.diagram(space.staying(space.at_least(inside), space.everything))

    def is_attractor(self, rules: Rules, states: Diagram) -> bool:
        with state_space(SPACES[self.update], rules, self.tops, self.give_up) as space:
            wanted = space.at_least(states) & space.everything
            return space.reached_from(wanted) == wanted == space.attractor_in(wanted)


def _as_ranges(levels: Levels) -> Ranges:
    return {node: (level,) for node, level in levels.items()}


def _regulators_in(rules: Rules) -> Callable[[str], list[str]]:
    return lambda node: regulators(rules[node])


def blocks_of(rules: Rules) -> list[list[str]]:
    """The strongly connected blocks, upstream ones first."""
    return components(rules, _regulators_in(rules))


def _free_blocks(rules: Rules) -> list[list[str]]:
    return [
        block
        for block in blocks_of(rules)
        if {regulator for node in block for regulator in regulators(rules[node])} <= set(block)
    ]
