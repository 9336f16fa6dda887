"""The interventions that a search may choose from. A problem's menu is built once, from its constraints."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from pbn_sbml.control.constraints import Selection, selection
from pbn_sbml.control.request import Request
from pbn_sbml.errors import InputError, listing, located, warn
from pbn_sbml.formats.node_tables import parse_costs
from pbn_sbml.formats.panels import drugs_of
from pbn_sbml.formats.table_files import TableFile
from pbn_sbml.model.designs.design import plain_number
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.intervention import Intervention, Treatment, noun_for, plain
from pbn_sbml.model.designs.levers import lever_of
from pbn_sbml.model.networks.effects import Effect, Hold, HoldEdge, changes_among, conflict
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.scenario import Scenario

_COST_STEPS = 10**6  # costs are kept to six decimals
_LARGEST_COST = 10**9  # in units; the solver's weights are 32-bit


@dataclass(frozen=True)
class Menu:
    """Costs are in multiples of `unit`. `banned` says why a constraint has kept a node off the menu.

    No intervention that lasts holds a node against the problem's target, since no design could use it.
    """

    interventions: tuple[Intervention, ...]
    unit: Fraction = Fraction(1)
    banned: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _pins(self) -> dict[tuple[str, int], Intervention]:
        pins: dict[tuple[str, int], Intervention] = {}
        for intervention in self.interventions:
            if len(intervention.effects) == 1 and isinstance(hold := intervention.effects[0], Hold):
                pins.setdefault(hold, intervention)
        return pins

    @cached_property
    def _by_node(self) -> dict[str, list[Intervention]]:
        by_node: dict[str, list[Intervention]] = {}
        for intervention in self.interventions:
            for effect in intervention.effects:
                by_node.setdefault(effect.node, []).append(intervention)
                if not isinstance(effect, Hold):
                    by_node.setdefault(lever_of(effect), []).append(intervention)
        return by_node

    @cached_property
    def _positions(self) -> dict[Intervention, int]:
        return {intervention: position for position, intervention in enumerate(self.interventions)}

    @property
    def noun(self) -> str:
        return noun_for(self.interventions)

    def pin(self, node: str, level: int) -> Intervention | None:
        """The first intervention that holds just this node at this level. The searches have fast paths for these."""
        return self._pins.get((node, level))

    @cached_property
    def compounds(self) -> list[Intervention]:
        """All that `pin` does not give: those with several effects or a change, and any second way to hold one node."""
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
        """Those with an effect on any of these nodes or levers, in the order of the nodes."""
        return list(dict.fromkeys(intervention for node in nodes for intervention in self._by_node.get(node, ())))

    def conflicts(self, intervention: Intervention) -> list[Intervention]:
        """Those that ask something else of one of its nodes or edges, and so are never chosen with it."""
        return [other for other in self.acting_on(intervention.nodes) if other.conflicts_with(intervention)]

    def narrowed_to(self, target: Levels) -> Menu:
        """For a target that says more than the one that the menu was built for."""
        return replace(self, interventions=tuple(kept for kept in self.interventions if not kept.contradicts(target)))

    def why_not(self, node: str) -> str:
        """The rest of a sentence that begins with the node's name."""
        return self.banned.get(node, "has no such intervention on the menu")

    def in_user_units(self, cost: int) -> float:
        return plain_number(cost * self.unit)

    def as_shown(self, treatment: Treatment) -> Treatment:
        """In the order of the menu, and with the costs that the user gave."""
        in_order = sorted(treatment, key=self._positions.__getitem__)
        return tuple(one._replace(cost=self.in_user_units(round(one.cost))) for one in in_order)


def menu_of(scenario: Scenario, goal: Goal, target: Levels, request: Request) -> Menu:
    """For a design. `target` has the levels that the goal implies."""
    network, spared = scenario.network, dict[str, str]()
    # The target need not hold during a pulse, nor during a temporary treatment that is not proved by forcing.
    may_leave_target = request.pulse or (request.temporary and (request.method == "exact" or bool(goal.attractor)))
    if request.indirect:
        spared |= dict.fromkeys(goal.nodes, "is a read-out, which an indirect design avoids")
    if goal.attractor and not may_leave_target:
        spared |= dict.fromkeys(network.max_levels.keys() - target, "has to oscillate")
    to_keep = {} if may_leave_target else target
    menu = on_offer(network, request, spared, levels_towards(network, to_keep))
    if request.drugs is not None or request.only is not None:
        menu = menu.narrowed_to(to_keep)
    usable = _beside_what_is_given(scenario, menu.interventions)
    if request.pulse and (unfit := [one for one in usable if changes_among(one.effects)]):
        warn([f"a pulse only sets levels, so these are left out: {listing(one.name for one in unfit)}"])
        usable = tuple(one for one in usable if one not in unfit)
    return Menu(usable, menu.unit, {**menu.banned, **dict.fromkeys(scenario.given, "is given")})


def on_offer(
    network: PBN, request: Request, spared: Mapping[str, str], levels_of: Callable[[str], Iterable[int]]
) -> Menu:
    """The drugs of the request's panel or else pins, and any edges, as far as its constraints allow them.

    `spared` says why some nodes must be left alone. `levels_of` gives those at which a whole node is offered.
    """
    drugs = {drug.name: drug for drug in drugs_of(network, request.drugs)} if request.drugs is not None else {}
    with located("--only"):
        only = None if request.only is None else selection(network, request.only, drugs)
    with located("--avoid"):
        avoided = selection(network, request.avoid, drugs) if request.avoid else Selection()
    spared = {**spared, **dict.fromkeys(avoided.nodes, "is to be avoided")}
    costs = _costs_by_node(network, request.costs)
    if drugs:
        offers = [drug for drug in drugs.values() if only is None or only.covers(drug)]
        acted_on = {node for drug in offers for node in drug.nodes}
        lacking = {node: "is the target of no drug on offer" for node in network.max_levels if node not in acted_on}
    else:
        nodes = (node for node in network.max_levels if only is None or node in only.nodes)
        offers = [*pins_on(network, {node: costs.get(node, 1) for node in nodes}, levels_of)]
        offers += (one._replace(cost=_cost_of(one, costs)) for one in (only.interventions if only else ()))
        lacking = _kept_out_by(only, network) if only else {}
    offers += _edges(network) if request.edges else ()
    if spared or request.avoid:
        offers = [one for one in offers if spared.keys().isdisjoint(one.nodes) and not avoided.touches(one)]
    interventions, unit = _with_whole_costs(list(dict.fromkeys(offers)) if only else offers)
    return Menu(interventions, unit, lacking | spared)


def pins_on(network: PBN, costs: Mapping[str, float], levels_of: Callable[[str], Iterable[int]]) -> Treatment:
    """The pins on the nodes that have a cost."""
    return tuple(plain(network, Hold(node, level), cost) for node, cost in costs.items() for level in levels_of(node))


def levels_towards(network: PBN, target: Levels) -> Callable[[str], Iterable[int]]:
    """A node of the target is offered at its level there, and any other at each of its levels."""
    return lambda node: (target[node],) if node in target else range(network.max_levels[node] + 1)


def _edges(network: PBN) -> Iterator[Intervention]:
    """Each edge that has an effect, at each level of its regulator. An input only seems to regulate itself."""
    for node in network.max_levels:
        for regulator in () if network.is_input(node) or network[node].unknown else network.regulators(node):
            for level in range(network.max_levels[regulator] + 1):
                yield plain(network, HoldEdge(node, regulator, level))


def _beside_what_is_given(scenario: Scenario, offers: Treatment) -> Treatment:
    """A design never undoes what is given. A drug may agree with it, though, and have further targets."""
    given: dict[str, list[Effect]] = {node: [Hold(node, level)] for node, level in scenario.given.items()}
    for change in scenario.given_changes:
        given.setdefault(change.node, []).append(change)

    def is_usable(offer: Intervention) -> bool:
        if not offer.is_drug and offer.nodes[0] in scenario.given:
            return False
        return not any(conflict(effect, fact) for effect in offer.effects for fact in given.get(effect.node, ()))

    if drugs := [offer.name for offer in offers if offer.is_drug and not is_usable(offer)]:
        warn([f"these drugs go against --given, and are left out: {listing(drugs)}"])
    return tuple(filter(is_usable, offers)) if given else offers


def _kept_out_by(only: Selection, network: PBN) -> dict[str, str]:
    """Why each node that the list does not name as a whole cannot be pinned at will."""
    ways: dict[str, list[str]] = {}
    for intervention in only.interventions:
        for node in intervention.nodes:
            ways.setdefault(node, []).append(intervention.name)
    return {
        node: f"is allowed only as {listing(ways[node])}" if node in ways else "is not among the only nodes allowed"
        for node in network.max_levels
        if node not in only.nodes
    }


def _cost_of(intervention: Intervention, costs: Mapping[str, float]) -> float:
    """An edge is no node, so it has the usual cost."""
    is_on_one_node = not intervention.is_drug and not isinstance(intervention.effects[0], HoldEdge)
    return costs.get(intervention.nodes[0], 1) if is_on_one_node else 1


def _costs_by_node(network: PBN, costs: Mapping[str, float | Fraction] | TableFile | None) -> dict[str, float]:
    if isinstance(costs, TableFile):
        costs = parse_costs(network, costs)
    for name, cost in (costs or {}).items():
        if not isinstance(cost, numbers.Real) or not 0 <= cost < math.inf:
            raise InputError(f"the cost of {name} is {cost!r}", "Use a number from 0 up, or avoid the node.")
    return {network.names.resolve(name): float(cost) for name, cost in (costs or {}).items()}


def _with_whole_costs(offers: Sequence[Intervention]) -> tuple[Treatment, Fraction]:
    """With their costs as whole multiples of a unit, and that unit."""
    steps = {cost: round(Fraction(str(cost)) * _COST_STEPS) for cost in {offer.cost for offer in offers}}
    if steps.keys() <= {1}:
        return tuple(offers), Fraction(1)
    unit = math.gcd(*steps.values()) or 1
    if max(steps.values()) // unit > _LARGEST_COST:
        raise InputError("the costs span more than nine digits", "Round them, or avoid the dearest nodes.")
    return tuple(offer._replace(cost=steps[offer.cost] // unit) for offer in offers), Fraction(unit, _COST_STEPS)
