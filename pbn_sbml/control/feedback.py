"""From held levels to controllers that leave the author's rules alone elsewhere.

A pin need act only once the regulators that settle before it are at their levels. They get there without it, so the
pin then acts for ever, and forces its node just as a constant would.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from pbn_sbml.analysis.rules import Variants, readers_of, upstream_rules
from pbn_sbml.control.problem import Problem
from pbn_sbml.model.designs.pin import Controller, Pin, Reason
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import forced_level


class _WaitingPin(NamedTuple):
    """The least of these is the next pin to act."""

    open_regulators: int
    position: int
    node: str


def settling_order(problem: Problem, held: Levels, acyclic: bool = False) -> Iterator[tuple[str, int]]:
    """Nodes and levels in an order in which they can settle: all that settles alone comes before each pin.

    The next pin is the one with the fewest regulators still open, so that its controller can see the most. With
    `acyclic`, a node that is not pinned waits for all its regulators.
    """
    network = problem.untreated
    needs_all_nodes = problem.goal.any_state or acyclic
    rules = upstream_rules(network, network.max_levels if needs_all_nodes else [*problem.target, *held])
    readers = readers_of(rules)
    open_regulators = {node: len(network.regulators(node)) - (node in network.regulators(node)) for node in rules}
    position = {node: index for index, node in enumerate(network.max_levels)}
    waiting_pins = sorted(_WaitingPin(open_regulators[node], position[node], node) for node in held)
    settled: dict[str, int] = {}
    candidates = list(reversed(rules))
    while candidates or waiting_pins:
        if candidates:
            node = candidates.pop()
            if node in held or node in settled or (acyclic and open_regulators[node]):
                continue
            level = forced_level(rules[node], settled)
        else:
            node = heapq.heappop(waiting_pins).node
            level = None if node in settled else held[node]
        if level is None:
            continue
        settled[node] = level
        yield node, level
        for reader in readers.get(node, ()):
            open_regulators[reader] -= reader != node
            if reader not in held:
                candidates.append(reader)
            elif reader not in settled:
                heapq.heappush(waiting_pins, _WaitingPin(open_regulators[reader], position[reader], reader))


def signal(network: PBN, variants: Variants, level: int, settled_regulators: Levels) -> fm.Formula:
    """The test that these regulators have settled, less the parts outside which the rule gives `level` anyway."""
    needed = dict(settled_regulators)
    for regulator, settled_level in settled_regulators.items():
        other_levels = (other for other in range(network[regulator].max_level + 1) if other != settled_level)
        if all(forced_level(variants, needed | {regulator: other}) == level for other in other_levels):
            del needed[regulator]
    return fm.all_of(fm.between(node, at, at, network[node].max_level) for node, at in needed.items())


def reason(network: PBN, node: str, level: int, final_levels: Levels, target: Levels) -> Reason:
    """Why a pin is needed, given the levels at which the nodes end."""
    if network[node].unknown:
        return "unknown-rule"
    if network.is_input(node):
        return "input"
    if forced_level(network.diagrams(node), final_levels) == level:
        return "breaks-loop"
    return "misses-target" if node in target else "drives-target"


def feedback_pins(problem: Problem, held: Levels) -> tuple[list[Pin], Levels]:
    """The pins with their controllers, and the levels at which all nodes that settle end."""
    network = problem.untreated
    settled: dict[str, int] = {}
    controllers = {}
    for node, level in settling_order(problem, held):
        if node in held:
            seen = {regulator: settled[regulator] for regulator in network.regulators(node) if regulator in settled}
            is_constant = problem.wants_constant_pins or network[node].unknown
            when = fm.TRUE if is_constant else signal(network, network.diagrams(node), level, seen)
            controllers[node] = Controller.towards(level, network[node].max_level, when)
        settled[node] = level
    target = settled if problem.goal.any_state else problem.target
    pins = [
        Pin(node, level, reason(network, node, level, settled, target), (controllers[node],))
        for node, level in held.items()
    ]
    return pins, settled
