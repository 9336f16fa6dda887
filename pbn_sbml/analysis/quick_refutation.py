"""Random walks, which find most bad attractors long before a symbolic search would."""

from collections.abc import Iterator
from itertools import product

from pbn_sbml.analysis.forcing import Rules
from pbn_sbml.analysis.random_walk import Ranges, Walker, towards
from pbn_sbml.model.graph import reachable
from pbn_sbml.model.networks.node import Levels

_WALKS, _MOST_STATES = 12, 150


def contradicts(fixed: Levels, target: Levels) -> bool:
    return any(fixed.get(node, level) != level for node, level in target.items())


def closed_set_missing(rules: Rules, tops: Levels, target: Levels, update: str, start: Levels) -> Ranges | None:
    """The levels taken in a set of states that the start leads to, no path leaves, and the target cannot hold in.

    None proves nothing.
    """
    walker = Walker(rules, tops, update)
    for _ in range(_WALKS):
        state = walker.anywhere(start)
        fixed = walker.trap_space(state)
        if contradicts(fixed, target):
            return walker.ranges(fixed)
        if not all(node in fixed for node in target):
            ranges = _small_attractor(rules, state, update)
            if ranges and any(ranges[node] != (level,) for node, level in target.items()):
                return ranges
    return None


def _small_attractor(rules: Rules, start: Levels, update: str) -> Ranges | None:
    """The levels in the attractor that `start` lies in, if it lies in a small one."""
    first = tuple(start[node] for node in rules)
    states: list[tuple[int, ...]] = [first]
    before: dict[tuple[int, ...], list[tuple[int, ...]]] = {first: []}
    for state in states:
        for following in _successors(rules, state, update):
            if following not in before:
                if len(states) == _MOST_STATES:
                    return None
                states.append(following)
            before.setdefault(following, []).append(state)
    if len(reachable([first], before.__getitem__)) < len(states):
        return None
    return {node: tuple(sorted({state[index] for state in states})) for index, node in enumerate(rules)}


def _successors(rules: Rules, state: tuple[int, ...], update: str) -> Iterator[tuple[int, ...]]:
    levels = dict(zip(rules, state, strict=True))
    options = [{towards(levels[node], diagram(levels)) for diagram in diagrams} for node, diagrams in rules.items()]
    if update == "synchronous":
        yield from product(*options)
        return
    for index, own in enumerate(options):
        yield from ((*state[:index], level, *state[index + 1 :]) for level in own if level != state[index])
