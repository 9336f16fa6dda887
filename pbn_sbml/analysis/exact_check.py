"""Whether a network reaches a target with probability 1 and stays there, under one update mode.

That holds exactly if every attractor lies inside the target. What is forced is settled first. A strongly
connected block that nothing unsettled regulates runs on its own, in either mode; if it must end in one state, it
is settled too. Only what then remains is explored as a whole.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from pbn_sbml.analysis.forcing import Rules, regulators, restricted, settle
from pbn_sbml.analysis.quick_refutation import Ranges, closed_set_missing
from pbn_sbml.analysis.symbolic import UndecidedError, state_space
from pbn_sbml.model.graph import components, reachable
from pbn_sbml.model.networks.node import Levels

_SMALL_BLOCK = 14  # nodes, up to which the symbolic search is faster than walking


@dataclass
class Convergence:
    """Decides many variations of one network, and remembers the blocks that it has seen."""

    tops: Levels
    update: str
    give_up: Callable[[], bool]
    _known: dict[object, Ranges | None] = field(default_factory=dict)

    def counter_example(self, rules: Rules, target: Levels) -> Ranges | None:
        """None if the network converges. Raises `UndecidedError` if that cannot be told.

        Otherwise the levels that some nodes take in a set of states that no path leaves, whatever the other
        nodes do. Every attractor in that set misses the target.
        """
        settled: dict[str, int] = {}
        while True:
            forced = settle(rules, self.tops).levels
            settled |= forced
            fixed: Ranges = {node: (level,) for node, level in settled.items()}
            if any(settled.get(node, level) != level for node, level in target.items()):
                return fixed
            rules = restricted(rules, forced)
            cone = reachable((node for node in target if node not in settled), _regulators_in(rules))
            if not cone:
                return None
            rules = {node: rules[node] for node in cone}
            blocks = [block for block in _free_blocks(rules) if all(node in target and rules[node] for node in block)]
            for block in sorted(blocks, key=len) or [cone]:
                ranges = self._decide({node: rules[node] for node in sorted(block)}, target)
                if ranges is not None:
                    return fixed | ranges
            if not blocks:
                return None
            arrived = {node: target[node] for block in blocks for node in block}
            settled |= arrived
            rules = restricted(rules, arrived)

    def _decide(self, rules: Rules, target: Levels) -> Ranges | None:
        key = tuple(rules.items())
        if key not in self._known:
            if not all(rules.values()):
                raise UndecidedError  # nothing may be assumed of an unknown rule
            goal = {node: target[node] for node in rules if node in target}
            found = closed_set_missing(rules, self.tops, goal, self.update) if len(rules) > _SMALL_BLOCK else None
            if found is None:
                with state_space(rules, self.tops, self.update, self.give_up) as space:
                    attractor = space.escaping_attractor(goal)
                    found = None if attractor is None else space.levels_in(attractor)
            self._known[key] = found
        return self._known[key]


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
