"""Random walks, which find most bad attractors long before a symbolic search would."""

import random
from collections.abc import Iterator
from itertools import product

from pbn_sbml.analysis.forcing import Rules, targets_of
from pbn_sbml.model.graph import reachable
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import forced_level

Ranges = dict[str, tuple[int, ...]]
_WALKS, _SWEEPS, _MOST_STATES = 12, 40, 150


def closed_set_missing(rules: Rules, tops: Levels, target: Levels, update: str) -> Ranges | None:
    """The levels taken in a set of states that no path leaves and from which the target cannot hold.

    None proves nothing.
    """
    draw = random.Random(0)
    for _ in range(_WALKS):
        state = {node: draw.randint(0, tops[node]) for node in rules}
        steady = _walk(rules, state, update, draw, _SWEEPS)
        fixed = _trap_space(rules, state, steady)
        if any(fixed.get(node, level) != level for node, level in target.items()):
            return {node: (fixed[node],) if node in fixed else tuple(range(tops[node] + 1)) for node in rules}
        if not all(node in fixed for node in target):
            ranges = _small_attractor(rules, state, update)
            if ranges and any(ranges[node] != (level,) for node, level in target.items()):
                return ranges
    return None


def _towards(level: int, heading: int) -> int:
    return level + (heading > level) - (heading < level)


def _walk(rules: Rules, state: dict[str, int], update: str, draw: random.Random, sweeps: int) -> set[str]:
    """Advance `state`, and return the nodes that kept still in the second half."""
    nodes = list(rules)
    still = set(nodes)
    for sweep in range(sweeps):
        seen = dict(state) if update == "synchronous" else state
        draw.shuffle(nodes)
        moved = []
        for node in nodes:
            diagrams = rules[node]
            heading = (diagrams[0] if len(diagrams) == 1 else draw.choice(diagrams))(seen)
            if heading != state[node]:
                state[node] = _towards(state[node], heading)
                moved.append(node)
        if not moved:
            break
        if 2 * sweep >= sweeps:
            still.difference_update(moved)
    return still


def _trap_space(rules: Rules, state: Levels, candidates: set[str]) -> dict[str, int]:
    """The most candidates that hold each other at their levels."""
    fixed = {node: level for node, level in state.items() if node in candidates}
    regulated, pending = targets_of(rules), list(fixed)
    while pending:
        node = pending.pop()
        if node in fixed and forced_level(rules[node], fixed) != fixed[node]:
            del fixed[node]
            pending += regulated.get(node, ())
    return fixed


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
    options = [{_towards(levels[node], diagram(levels)) for diagram in diagrams} for node, diagrams in rules.items()]
    if update == "synchronous":
        yield from product(*options)
        return
    for index, own in enumerate(options):
        yield from ((*state[:index], level, *state[index + 1 :]) for level in own if level != state[index])
