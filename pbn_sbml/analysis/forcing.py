"""Forcing: which nodes settle whatever the start, the update order and the variants drawn."""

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


def settle(rules: Rules, tops: Levels) -> Settled:
    """Start from nothing, and settle forced nodes until none is left.

    A multi-valued node may move one level at a time, so it is allowed the steps from its farthest level.
    """
    regulated = targets_of(rules)
    settled = Settled({}, {})
    due: dict[int, dict[str, int]] = {}
    times: list[int] = []
    forced: set[str] = set()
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


def restricted(rules: Rules, levels: Levels) -> dict[str, tuple[Diagram, ...]]:
    """The rules of the other nodes, with these ones read at their levels."""
    return {
        node: tuple(diagram.restricted(levels) for diagram in diagrams)
        for node, diagrams in rules.items()
        if node not in levels
    }


def held(rules: Rules, pins: Levels) -> dict[str, tuple[Diagram, ...]]:
    return {**rules, **{node: (Diagram((), (), ~level),) for node, level in pins.items() if node in rules}}
