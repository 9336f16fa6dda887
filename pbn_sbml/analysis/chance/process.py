"""The random process that the exact chain and the samplers all follow. docs/chance.md defines it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.forcing import Rules, cone, restricted
from pbn_sbml.errors import InputError, listing, warn
from pbn_sbml.model.designs.design import Update, check_update, history
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.networks.stochastics import Draw, Stochastics
from pbn_sbml.model.rules.diagram import Diagram


@dataclass(frozen=True, eq=False)
class Process:
    """`rules` and `weights` give each node's variants. `held` are the pinned and given nodes that are constant.

    Noise flips the nodes in `noisy`. Those of them that have no rule here matter to nothing, but a synchronous step
    still waits for none to flip. `paces` are the probabilities that a node which is due to rise or fall does so.
    """

    rules: Rules
    weights: Mapping[str, tuple[float, ...]]
    tops: Levels
    update: Update
    conditions: Stochastics
    held: Levels
    noisy: frozenset[str]
    paces: Mapping[str, tuple[float, float]]

    @staticmethod
    def of(
        network: PBN,
        update: Update,
        noise: float | None = None,
        start: Levels | None = None,
        held: Levels | None = None,
        before: bool = False,
    ) -> Process:
        """The defaults are those of the network's design, or else of its file. `before` leaves the last pins out."""
        check_update(update)
        conditions, designs = _conditions(network, noise, start or {}), history(network)
        if before and designs:
            network, designs[-1] = designs[-1].conditioned, replace(designs[-1], pins=(), switch=None)
        constant: dict[str, int] = {}
        spared = set(conditions.quiet)
        for design in designs:
            constant |= {**design.given, **{pin.node: pin.level for pin in design.pins if design.is_constant(pin)}}
            released = design.switch and {**(start or {}), **(held or {})}.get(design.switch) == 0
            spared.update(design.given if released else design.touched, filter(None, [design.switch]))
        constant |= held or {}
        network = network.holding(held or {})
        rules = {node.id: network.diagrams(node.id) or _anywhere(node.max_level) for node in network}
        weights = {node.id: tuple(map(float, node.probabilities)) for node in network}
        weights |= {node.id: (1 / len(rules[node.id]),) * len(rules[node.id]) for node in network if node.unknown}
        noisy = frozenset(rules.keys() - spared - constant.keys() if conditions.noise else ())
        paces = {}
        if update == "asynchronous" and conditions.rates:
            rates = {node: conditions.rates.get(node, (1.0, 1.0)) for node in rules if node not in constant}
            fastest = max(map(max, rates.values()), default=0) or 1.0
            paces = {node: (up / fastest, down / fastest) for node, (up, down) in rates.items()}
        if varying := [network.label(node) for node in conditions.varying if node in rules and node not in constant]:
            warn([f"the rates of {listing(varying, 30)} depend on the state, and are taken as 1"])
        if unknown := [network.label(node.id) for node in network if node.unknown]:
            warn([f"the unknown rule of {listing(unknown)} is taken to head for a random level"])
        return Process(rules, weights, network.max_levels, update, conditions, constant, noisy, paces)

    @property
    def noise(self) -> float:
        return self.conditions.noise

    @property
    def size(self) -> int:
        """The number of states."""
        return math.prod(self.tops[node] + 1 for node in self.rules)

    def holding(self, levels: Levels) -> Process:
        """Without these nodes, which the others read at their levels."""
        return replace(self, rules=restricted(self.rules, levels), noisy=self.noisy.difference(levels))

    def upstream(self, nodes: Iterable[str]) -> Process:
        matter = cone(self.rules, nodes)
        noisy = self.noisy if self.update == "synchronous" else self.noisy.intersection(matter)
        return replace(self, rules={node: own for node, own in self.rules.items() if node in matter}, noisy=noisy)

    def from_step_0(self) -> Process:
        """Noise never touches a pin, so under noise it is in place at once. Else it takes effect as a rule does."""
        return replace(self, conditions=_starting(self.conditions, self.held)) if self.noise else self

    def starts(self, random: np.random.Generator, runs: int) -> Iterator[tuple[str, NDArray[np.uint8]]]:
        """Each node with its level in each run."""
        drawn = {}
        for nodes, outcomes in self.conditions.start:
            chances = np.array([chance for _, chance in outcomes])
            picks = random.choice(len(chances), runs, p=chances / chances.sum())
            picks = picks.astype(np.min_scalar_type(len(chances)))
            for node, own in zip(nodes, np.array([own for own, _ in outcomes], np.uint8).T, strict=True):
                drawn[node] = own, picks
        for node in self.rules:
            top = self.tops[node]
            yield node, np.take(*drawn[node]) if node in drawn else random.integers(0, top + 1, runs, np.uint8)


def _anywhere(top: int) -> tuple[Diagram, ...]:
    """An unknown rule heads for a random level."""
    return tuple(Diagram((), (), ~level) for level in range(top + 1))


def _conditions(network: PBN, noise: float | None, start: Levels) -> Stochastics:
    if noise is not None and not 0 <= noise <= 1:
        raise InputError(f"--noise is {noise!r}", "Give a number from 0 to 1.")
    design = network.applied
    own: Stochastics = design.odds.conditions if design and design.odds else network.stochastics
    switches = {earlier.switch: 1 for earlier in history(network) if earlier.switch}
    own = _starting(own, {**switches, **(design.start if design else {}), **start})
    return replace(own, noise=own.noise if noise is None else float(noise), update=None)


def _starting(conditions: Stochastics, levels: Levels) -> Stochastics:
    """These levels take their nodes out of the other draws."""
    draws = []
    for nodes, outcomes in conditions.start:
        if kept := [index for index, node in enumerate(nodes) if node not in levels]:
            rest = tuple((tuple(own[index] for index in kept), chance) for own, chance in outcomes)
            draws.append(Draw(tuple(nodes[index] for index in kept), rest))
    certain = [Draw(tuple(levels), ((tuple(levels.values()), 1.0),))] if levels else []
    return replace(conditions, start=(*draws, *certain))
