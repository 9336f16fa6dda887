"""An attractor, as it is shown to a user and as a goal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

from pbn_sbml.analysis.attractors.state_sets import States, StateSpace
from pbn_sbml.analysis.budget import Limit, advice, causes
from pbn_sbml.analysis.rules import Ranges, Rules, ranges_in
from pbn_sbml.analysis.step import State, successors
from pbn_sbml.errors import LimitError
from pbn_sbml.model.designs.goal import Goal, conjoined
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Builder, Diagram, MaxLevels
from pbn_sbml.model.update import Update

LONGEST_CYCLE = 32  # states that are still worth listing one by one


@dataclass(frozen=True)
class Attractor:
    """`levels` are those that each node takes in its `states`, which is a count.

    That is None if exploring them was `stopped_by` a limit. `levels` are then those of the trap space around it.
    `one_state` is any of its states. If it is a small cycle that never branches, `cycle` has all of them in order.
    """

    levels: Mapping[str, tuple[int, ...]]
    states: int | None = 1
    _indicator: Callable[[], Diagram] | None = field(default=None, compare=False, repr=False)  # of an oscillation
    stopped_by: Limit | None = field(default=None, compare=False, repr=False)
    one_state: Levels = field(default_factory=dict, compare=False, repr=False)
    cycle: tuple[Levels, ...] | None = field(default=None, compare=False, repr=False)

    def is_sure_from(self, state: Levels) -> bool:
        """Whether the state is one of its own or, if those were not explored, lies in the trap space around it."""
        if any(state[node] not in levels for node, levels in self.levels.items()):
            return False
        return self._indicator is None or self._indicator()(state) == 1

    def goal(self, name: str) -> Goal:
        if self.stopped_by:
            raise out_of_reach(f"the states of {name} could not be explored", [self.stopped_by])
        if self._indicator:
            return Goal(condition=self._indicator(), attractor=name)
        return Goal({node: level for node, [level] in self.levels.items()})


def out_of_reach(failure: str, limits: Sequence[Limit]) -> LimitError:
    """For a target `attractor:K`. Its search has a time of its own, which no option extends."""
    if Limit.TIME in limits:
        remedy = "Name the levels that it keeps instead; `pbn-sbml attractors` shows them, and can be given more time."
    else:
        remedy = f"{advice(limits)} Or name the levels that it keeps instead."
    return LimitError(f"{failure}: {causes(limits)}", remedy)


def from_set(space: StateSpace, states: States, fixed: Levels, max_levels: MaxLevels) -> Attractor:
    """Here and below, `fixed` are the nodes that keep still and were left out of the search."""
    levels = _in_node_order(space.levels_in(states), fixed, max_levels)
    indicator = cache(partial(_set_indicator, space, states, fixed, max_levels))
    return Attractor(levels, space.count(states), indicator, one_state={**fixed, **space.pick(states)})


def from_cycle(rules: Rules, cycle: list[State], fixed: Levels, max_levels: MaxLevels) -> Attractor:
    levels = _in_node_order(ranges_in(rules, cycle), fixed, max_levels)
    indicator = cache(partial(_cycle_indicator, list(rules), cycle, fixed, max_levels))
    return Attractor(levels, len(cycle), indicator, one_state={**fixed, **dict(zip(rules, cycle[0], strict=True))})


def unexplored(trap_space: Ranges, one_state: Levels, fixed: Levels, max_levels: MaxLevels, limit: Limit) -> Attractor:
    levels = _in_node_order(trap_space, fixed, max_levels)
    return Attractor(levels, None, stopped_by=limit, one_state={**fixed, **one_state})


def with_cycle(attractor: Attractor, rules: Rules, update: Update) -> Attractor:
    """It gets its `cycle` if it is small, and each state has one way on. The cycle begins at its lowest state."""
    if attractor.states is None or not 1 < attractor.states <= LONGEST_CYCLE:
        return attractor
    states = [tuple(attractor.one_state[node] for node in rules)]
    for _ in range(attractor.states):  # once round, which ends where it began
        ways_on = set(successors(rules, states[-1], update)) - {states[-1]}
        if len(ways_on) > 1:
            return attractor
        states += ways_on
    states.pop()
    first = states.index(min(states))
    in_order = states[first:] + states[:first]
    return replace(attractor, cycle=tuple(dict(zip(rules, state, strict=True)) for state in in_order))


def _in_node_order(ranges: Ranges, fixed: Levels, max_levels: MaxLevels) -> Ranges:
    return {node: (fixed[node],) if node in fixed else ranges[node] for node in max_levels}


def _set_indicator(space: StateSpace, states: States, fixed: Levels, max_levels: MaxLevels) -> Diagram:
    return conjoined(fixed, space.diagram(states), max_levels)


def _cycle_indicator(nodes: list[str], cycle: list[State], fixed: Levels, max_levels: MaxLevels) -> Diagram:
    """Built from the last node up. `below` has the part of the diagram that follows each prefix of a state."""
    builder, below = Builder(), dict.fromkeys(cycle, ~1)
    for position in reversed(range(len(nodes))):
        levels = range(max_levels[nodes[position]] + 1)
        below = {
            prefix: builder.branch(position, tuple(below.get((*prefix, level), ~0) for level in levels))
            for prefix in dict.fromkeys(state[:position] for state in below)
        }
    return conjoined(fixed, builder.finish(below[()], nodes), max_levels)
