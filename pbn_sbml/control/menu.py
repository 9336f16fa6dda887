"""The interventions that a search may choose from. A problem's menu is built once, from its constraints."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from pbn_sbml.control.request import Request
from pbn_sbml.errors import InputError, located
from pbn_sbml.formats.node_tables import parse_costs, parse_nodes
from pbn_sbml.formats.table_files import TableFile
from pbn_sbml.model.designs.design import plain_number
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.intervention import Intervention, pin
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels

_COST_STEPS = 10**6  # costs are kept to six decimals
_LARGEST_COST = 10**9  # in units; the solver's weights are 32-bit


@dataclass(frozen=True)
class Menu:
    """Costs are in multiples of `unit`. `banned` says why a constraint has kept a node off the menu.

    No intervention contradicts the problem's target, since no design could use it.
    """

    interventions: tuple[Intervention, ...]
    unit: Fraction = Fraction(1)
    banned: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _pins(self) -> dict[tuple[str, int], Intervention]:
        pins: dict[tuple[str, int], Intervention] = {}
        for intervention in self.interventions:
            if intervention.is_pin:
                [(node, level)] = intervention.effects
                pins.setdefault((node, level), intervention)
        return pins

    @cached_property
    def _by_node(self) -> dict[str, list[Intervention]]:
        by_node: dict[str, list[Intervention]] = {}
        for intervention in self.interventions:
            for effect in intervention.effects:
                by_node.setdefault(effect.node, []).append(intervention)
        return by_node

    def pin(self, node: str, level: int) -> Intervention | None:
        """The first intervention that holds just this node at this level. The searches have fast paths for these."""
        return self._pins.get((node, level))

    @cached_property
    def compounds(self) -> list[Intervention]:
        """All that `pin` does not give: those with several effects, and any second way to hold one node."""
        if len(self._pins) == len(self.interventions):
            return []
        pins = set(self._pins.values())
        return [intervention for intervention in self.interventions if intervention not in pins]

    @property
    def cheaper_means_fewer(self) -> bool:
        """Whether all interventions have one cost, and that is not 0."""
        costs = {intervention.cost for intervention in self.interventions}
        return len(costs) <= 1 and 0 not in costs

    def acting_on(self, nodes: Iterable[str]) -> list[Intervention]:
        """Those with an effect on any of these nodes, in the order of the nodes."""
        return list(dict.fromkeys(intervention for node in nodes for intervention in self._by_node.get(node, ())))

    def conflicts(self, intervention: Intervention) -> list[Intervention]:
        """Those that hold one of its nodes at another level, and so are never chosen with it."""
        levels = dict(intervention.effects)
        return [other for other in self.acting_on(levels) if other.contradicts(levels)]

    def narrowed_to(self, target: Levels) -> Menu:
        """For a target that says more than the one that the menu was built for."""
        return replace(self, interventions=tuple(kept for kept in self.interventions if not kept.contradicts(target)))

    def why_not(self, node: str) -> str:
        """The rest of a sentence that begins with the node's name."""
        return self.banned.get(node, "has no such intervention on the menu")

    def in_user_units(self, cost: int) -> float:
        return plain_number(cost * self.unit)


def menu_of(network: PBN, goal: Goal, target: Levels, given: Levels, request: Request) -> Menu:
    """A pin for each level of each node that the constraints allow. `target` has the levels that the goal implies."""
    banned = _bans(network, goal, target, request) | dict.fromkeys(given, "is given")
    costs, unit = _whole_costs(network, request.costs)
    allowed = {node: costs.get(node, 1) for node in network.max_levels if node not in banned}
    return Menu(pins_on(network, allowed, target), unit, banned)


def pins_on(network: PBN, costs: Mapping[str, int], target: Levels) -> tuple[Intervention, ...]:
    """The pins on the nodes that have a cost: at the target's level, or else one at each level."""
    return tuple(
        pin(network, node, level, cost)
        for node, cost in costs.items()
        for level in ((target[node],) if node in target else range(network.max_levels[node] + 1))
    )


def _bans(network: PBN, goal: Goal, target: Levels, request: Request) -> dict[str, str]:
    def nodes(flag: str, texts: Iterable[str]) -> list[str]:
        with located(flag):
            return [node for text in texts for node in ([text] if text in network else parse_nodes(network, text))]

    banned: dict[str, str] = {}
    if request.only is not None:
        allowed = set(nodes("--only", request.only))
        banned |= {node.id: "is not among the only nodes allowed" for node in network if node.id not in allowed}
    if request.indirect:
        banned |= dict.fromkeys(goal.nodes, "is a read-out, which an indirect design avoids")
    if goal.attractor:
        banned |= dict.fromkeys(network.max_levels.keys() - target, "has to oscillate")
    return banned | dict.fromkeys(nodes("--avoid", request.avoid), "is to be avoided")


def _whole_costs(
    network: PBN, costs: Mapping[str, float | Fraction] | TableFile | None
) -> tuple[dict[str, int], Fraction]:
    """The costs by node as whole multiples of a unit, and that unit. A node that has none costs 1."""
    if isinstance(costs, TableFile):
        costs = parse_costs(network, costs)
    if not costs:
        return {}, Fraction(1)
    steps = dict.fromkeys(network.max_levels, _COST_STEPS)
    for name, cost in costs.items():
        if not isinstance(cost, numbers.Real) or not 0 <= cost < math.inf:
            raise InputError(f"the cost of {name} is {cost!r}", "Use a number from 0 up, or avoid the node.")
        steps[network.names.resolve(name)] = round(Fraction(str(cost)) * _COST_STEPS)
    unit = math.gcd(*steps.values()) or 1
    if max(steps.values()) // unit > _LARGEST_COST:
        raise InputError("the costs span more than nine digits", "Round them, or avoid the dearest nodes.")
    return {node: cost // unit for node, cost in steps.items()}, Fraction(unit, _COST_STEPS)
