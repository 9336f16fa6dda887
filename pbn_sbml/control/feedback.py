"""From pinned levels to controllers that leave the author's rules alone elsewhere."""

import heapq
from collections.abc import Iterator, Mapping

from pbn_sbml.analysis.forcing import targets_of, upstream_rules
from pbn_sbml.control.problem import Problem
from pbn_sbml.model.designs.pin import Controller, Pin, Reason
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import Diagram, forced_level


def settling(problem: Problem, pins: Levels, acyclic: bool = False) -> Iterator[tuple[str, int]]:
    """Nodes and levels in an order in which they can settle: all that settles alone before each pin.

    The next pin is the one with the fewest regulators still open, so that its controller can see the most.
    """
    network = problem.network
    everything = problem.whole_state or acyclic
    rules = upstream_rules(network, network.max_levels if everything else [*problem.target, *pins])
    regulated = targets_of(rules)
    waiting = {node: len(network.regulators(node)) - (node in network.regulators(node)) for node in rules}
    position = {node: index for index, node in enumerate(network.max_levels)}
    queue = sorted((waiting[node], position[node], node) for node in pins)
    settled: dict[str, int] = {}
    candidates = list(reversed(rules))
    while candidates or queue:
        if candidates:
            node = candidates.pop()
            if node in pins or node in settled or (acyclic and waiting[node]):
                continue
            level = forced_level(rules[node], settled)
        else:
            node = heapq.heappop(queue)[2]
            level = None if node in settled else pins[node]
        if level is None:
            continue
        settled[node] = level
        yield node, level
        for user in regulated.get(node, ()):
            waiting[user] -= user != node
            if user not in pins:
                candidates.append(user)
            elif user not in settled:
                heapq.heappush(queue, (waiting[user], position[user], user))


def signal(network: PBN, diagrams: tuple[Diagram, ...], level: int, seen: Levels) -> fm.Formula:
    """ "These regulators are at their levels", less the tests outside which the rule gives `level` anyway."""
    needed = dict(seen)
    for regulator, own in seen.items():
        others = (other for other in range(network[regulator].max_level + 1) if other != own)
        if all(forced_level(diagrams, needed | {regulator: other}) == level for other in others):
            del needed[regulator]
    return fm.all_of(fm.between(node, at, at, network[node].max_level) for node, at in needed.items())


def reason(network: PBN, node: str, level: int, final: Levels, target: Levels) -> Reason:
    """Why a pin is needed, given the levels at which the nodes end."""
    if network[node].unknown:
        return "unknown-rule"
    if network.is_input(node):
        return "input"
    if forced_level(network.diagrams(node), final) == level:
        return "breaks-loop"
    return "misses-target" if node in target else "drives-target"


def forcing_pins(problem: Problem, levels: Levels) -> tuple[list[Pin], Mapping[str, int]]:
    """The pins with their controllers, and the levels at which all nodes that settle end."""
    network = problem.network
    settled: dict[str, int] = {}
    signals = {}
    for node, level in settling(problem, levels):
        if node in levels:
            seen = {regulator: settled[regulator] for regulator in network.regulators(node) if regulator in settled}
            signals[node] = fm.TRUE if problem.constant else signal(network, network.diagrams(node), level, seen)
        settled[node] = level
    target = settled if problem.whole_state else problem.target
    pins = [
        Pin(
            node,
            level,
            reason(network, node, level, settled, target),
            (Controller.towards(level, network[node].max_level, signals[node]),),
        )
        for node, level in levels.items()
    ]
    return pins, settled
