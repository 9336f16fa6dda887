"""Whether a network reaches a target with probability 1 and stays there, under one update mode.

That holds exactly if every attractor lies inside the target. The network is taken apart before anything is explored:

1. What is forced is settled, and only what lies upstream of the rest of the target is kept.
2. A source block, which is strongly connected and reads no node outside itself, runs on its own in either mode. If
   the target names all its nodes, the block must converge to them by itself, and is then settled too.
3. What remains when neither helps is decided as a whole.

A counter-example gives the levels that some nodes take in a set of states that no path leaves, whatever the other
nodes do. Every attractor in that set misses the target.
"""

from dataclasses import dataclass, field

from pbn_sbml.analysis.attractors.cycles import cycles
from pbn_sbml.analysis.attractors.reachability import SPACES
from pbn_sbml.analysis.attractors.state_sets import state_space
from pbn_sbml.analysis.budget import GiveUp, Limit, UndecidedError
from pbn_sbml.analysis.convergence.asynchronous import asynchronous_counter_example
from pbn_sbml.analysis.convergence.refutation import counter_example_by_walking
from pbn_sbml.analysis.forcing import percolate, trap_space_around
from pbn_sbml.analysis.rules import (
    Ranges,
    Rules,
    as_ranges,
    blocks_of,
    contradicts,
    has_unknown_rule,
    has_variants,
    ranges_in,
    regulators,
    restricted,
    upstream_part,
)
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram, MaxLevels, forced_level
from pbn_sbml.model.update import Update

_SMALL_BLOCK = 14  # nodes, up to which the symbolic search is faster than walking


@dataclass
class Convergence:
    """Decides many variations of one network, and remembers the blocks that it has seen.

    Each method raises `UndecidedError` if the time or the room runs out, or if an unknown rule is in the way.
    """

    max_levels: MaxLevels
    update: Update
    give_up: GiveUp
    _decided_blocks: dict[object, Ranges | None] = field(default_factory=dict)

    def counter_example(self, rules: Rules, target: Levels, start: Levels | None = None) -> Ranges | None:
        """None if the network converges from every state that matches `start`."""
        return self._from_start(rules, target, start) if start else self._from_anywhere(rules, target)

    def staying(self, rules: Rules, inside: Diagram) -> Diagram:
        """The states from which no path leaves those `inside`."""
        upstream = upstream_part(rules, inside.regulators)
        with state_space(SPACES[self.update], upstream, self.max_levels, self.give_up) as space:
            return space.diagram(space.staying(space.at_least(inside), space.everything))

    def strong_basin(self, rules: Rules, inside: Diagram) -> Diagram:
        """The states from which the network must come `inside` and stay there."""
        upstream = upstream_part(rules, inside.regulators)
        with state_space(SPACES[self.update], upstream, self.max_levels, self.give_up) as space:
            may_arrive = space.reaching(space.staying(space.at_least(inside), space.everything))
            return space.diagram(space.staying(may_arrive, space.everything))

    def attractor_that_avoids(self, rules: Rules, states: Diagram, start: Levels) -> Ranges | None:
        """None if the network visits these states with probability 1, be it only once. Else a closed set without them.

        A visit is certain unless some path that avoids the states ends where none of them can be reached any more.
        Without a start, the nodes with constant rules are taken to be at their levels, where they all arrive.
        """
        constant = ((node, forced_level(variants, {})) for node, variants in rules.items())
        start = start or {node: level for node, level in constant if level is not None}
        if states.outcomes(start) == {1}:
            return None
        at_rest = trap_space_around(rules, start)
        states = states.restricted(at_rest)
        if states.constant == 0:
            return as_ranges(at_rest)
        part = upstream_part(restricted(rules, at_rest), states.regulators)
        with state_space(SPACES[self.update], part, self.max_levels, self.give_up) as space:
            first = space.where(start)
            ahead = space.reached_from(first)
            wanted = space.at_least(states) & ahead
            lost = ahead & ~space.reaching(wanted, ahead)
            if not lost.satisfiable() or not (space.reaching(lost, ahead & ~wanted) & first).satisfiable():
                return None
            return as_ranges(at_rest) | space.levels_in(space.attractor_in(lost))

    def is_attractor(self, rules: Rules, indicator: Diagram) -> bool:
        with state_space(SPACES[self.update], rules, self.max_levels, self.give_up) as space:
            states = space.at_least(indicator) & space.everything
            return space.reached_from(states) == states == space.attractor_in(states)

    def _from_start(self, rules: Rules, target: Levels, start: Levels) -> Ranges | None:
        """Only nodes that never move can be left out: while the forced ones settle, the others may go anywhere."""
        forced = percolate(rules, self.max_levels, start).levels
        if contradicts(forced, target):
            return as_ranges(forced)
        open_target = {node: level for node, level in target.items() if node not in forced}
        if not open_target:
            return None
        at_rest = trap_space_around(rules, start)
        part = upstream_part(restricted(rules, at_rest), open_target)
        found = None
        if not has_unknown_rule(part):
            found = counter_example_by_walking(part, self.max_levels, open_target, self.update, start)
        # Convergence from anywhere covers the start, and is much cheaper to decide.
        if found is None and self._from_anywhere(part, open_target) is not None:
            found = self._explore(part, open_target, start)
        return None if found is None else as_ranges(at_rest) | found

    def _from_anywhere(self, rules: Rules, target: Levels) -> Ranges | None:
        settled: dict[str, int] = {}
        while True:
            forced = percolate(rules, self.max_levels).levels
            settled |= forced
            if contradicts(settled, target):
                return as_ranges(settled)
            rules = upstream_part(restricted(rules, forced), (node for node in target if node not in settled))
            if not rules:
                return None
            sources = _source_blocks_in_target(rules, target)
            for block in sorted(sources, key=len) or [list(rules)]:
                found = self._decide({node: rules[node] for node in sorted(block)}, target)
                if found is not None:
                    return as_ranges(settled) | found
            if not sources:
                return None
            arrived = {node: target[node] for block in sources for node in block}
            settled |= arrived
            rules = restricted(rules, arrived)

    def _decide(self, block: Rules, whole_target: Levels) -> Ranges | None:
        target = {node: whole_target[node] for node in block if node in whole_target}
        key = tuple(block.items()), tuple(target.items())
        if key not in self._decided_blocks:
            if has_unknown_rule(block):
                raise UndecidedError(Limit.UNKNOWN_RULE)
            if self.update == "asynchronous":
                found = asynchronous_counter_example(block, self.max_levels, target, self.give_up)
            else:
                found = self._synchronous_counter_example(block, target)
            self._decided_blocks[key] = found
        return self._decided_blocks[key]

    def _synchronous_counter_example(self, rules: Rules, target: Levels) -> Ranges | None:
        if len(rules) <= _SMALL_BLOCK:
            return self._explore(rules, target, {})
        if found := counter_example_by_walking(rules, self.max_levels, target, self.update, {}):
            return found
        if has_variants(rules):
            return self._explore(rules, target, {})
        cycle = next(cycles(rules, self.max_levels, self.give_up, leaving=target), None)
        return None if cycle is None else ranges_in(rules, cycle)

    def _explore(self, rules: Rules, target: Levels, start: Levels) -> Ranges | None:
        with state_space(SPACES[self.update], rules, self.max_levels, self.give_up) as space:
            attractor = space.escaping_attractor(target, start)
            return None if attractor is None else space.levels_in(attractor)


def _source_blocks_in_target(rules: Rules, target: Levels) -> list[list[str]]:
    """Those with an unknown rule are left for last, since a counter-example may turn up without them."""

    def is_source(block: list[str]) -> bool:
        return {regulator for node in block for regulator in regulators(rules[node])} <= set(block)

    def is_known_and_named(block: list[str]) -> bool:
        return all(node in target and rules[node] for node in block)

    return [block for block in blocks_of(rules) if is_source(block) and is_known_and_named(block)]
