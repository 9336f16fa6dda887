"""Forcing: which nodes settle whatever the start, the update order and the variants drawn."""

import bisect
import heapq
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pbn_sbml.model.graph import reachable
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram, forced_level

Rules = Mapping[str, tuple[Diagram, ...]]  # no diagram stands for an unknown rule


def regulators(diagrams: Iterable[Diagram]) -> list[str]:
    return list(dict.fromkeys(regulator for diagram in diagrams for regulator in diagram.regulators))


def upstream_rules(network: PBN, nodes: Iterable[str]) -> dict[str, tuple[Diagram, ...]]:
    """The rules of `nodes` and of all that regulates them, directly or not."""
    return {node: network.diagrams(node) for node in reachable(nodes, network.regulators)}


def has_variants(rules: Rules) -> bool:
    return any(len(diagrams) > 1 for diagrams in rules.values())


def targets_of(rules: Rules) -> dict[str, list[str]]:
    regulated: dict[str, list[str]] = {}
    for node, diagrams in rules.items():
        for regulator in regulators(diagrams):
            regulated.setdefault(regulator, []).append(node)
    return regulated


class Settled(NamedTuple):
    """The level of each forced node, in order of settling, and the synchronous step by which it is there."""

    levels: dict[str, int]
    steps: dict[str, int]


def kept(rules: Rules, levels: Levels) -> dict[str, int]:
    """The most of these nodes that hold each other at their levels: the smallest trap space around them."""
    fixed = {node: level for node, level in levels.items() if node in rules}
    regulated, pending = targets_of(rules) if fixed else {}, list(fixed)
    while pending:
        node = pending.pop()
        if node in fixed and forced_level(rules[node], fixed) != fixed[node]:
            del fixed[node]
            pending += regulated.get(node, ())
    return fixed


def settle(rules: Rules, tops: Levels, start: Levels | None = None) -> Settled:
    """Start from nothing, or from what `start` keeps by itself, and settle forced nodes until none is left.

    A multi-valued node may move one level at a time, so it is allowed the steps from its farthest level.
    """
    regulated = targets_of(rules)
    still = kept(rules, start or {})
    settled = Settled(still, dict.fromkeys(still, 0))
    due: dict[int, dict[str, int]] = {}
    times: list[int] = []
    forced = set(still)
    now, candidates = 0, list(rules)
    while True:
        for node in candidates:
            if node not in forced and (level := forced_level(rules[node], settled.levels)) is not None:
                forced.add(node)
                arrival = now + max(level, tops[node] - level)
                if arrival not in due:
                    heapq.heappush(times, arrival)
                due.setdefault(arrival, {})[node] = level
        if not times:
            return settled
        now = heapq.heappop(times)
        arrived = due.pop(now)
        settled.levels.update(arrived)
        settled.steps.update(dict.fromkeys(arrived, now))
        candidates = list(dict.fromkeys(user for node in arrived for user in regulated.get(node, ())))


def steps_to_release(released: Rules, settled: Settled, target: Levels) -> int | None:
    """The first step by which the settled nodes keep the target under the `released` rules, if they ever do."""

    def enough(step: int) -> bool:
        so_far = {node: level for node, level in settled.levels.items() if settled.steps[node] <= step}
        return target.items() <= kept(released, so_far).items()

    steps = sorted(set(settled.steps.values()))
    first = bisect.bisect_left(steps, True, key=enough)
    return steps[first] if first < len(steps) else None


def cone(rules: Rules, nodes: Iterable[str]) -> dict[str, tuple[Diagram, ...]]:
    """The rules of `nodes` and of all that regulates them."""
    return {node: rules[node] for node in reachable(nodes, lambda node: regulators(rules[node]))}


def restricted(rules: Rules, levels: Levels) -> dict[str, tuple[Diagram, ...]]:
    """The rules of the other nodes, with these ones read at their levels."""
    return {
        node: tuple(diagram.restricted(levels) for diagram in diagrams)
        for node, diagrams in rules.items()
        if node not in levels
    }


def held(rules: Rules, pins: Levels) -> dict[str, tuple[Diagram, ...]]:
    return {**rules, **{node: (Diagram((), (), ~level),) for node, level in pins.items() if node in rules}}
