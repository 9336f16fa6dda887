"""A control problem: the network, the target, and what may be pinned at what cost."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from pbn_sbml.analysis import targets
from pbn_sbml.control.request import CostTable, Request
from pbn_sbml.errors import InputError, NoDesignError, listing, located, warn
from pbn_sbml.formats.node_tables import parse_costs, parse_nodes
from pbn_sbml.model.designs.design import Update, plain_number
from pbn_sbml.model.designs.goal import OBSERVER, Goal, Region, implied, indicator, nodes_of, observed
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels

_LARGEST_WEIGHT = 10**9  # the solver's weights are 32-bit


@dataclass(frozen=True)
class Problem:
    """`network` is `original` with the given conditions in it. With `whole_state`, every node must settle.

    Where the goal is a `region`, `network` has an observer for it, which `target` wants on.
    `banned` says for each node that may not be pinned why not. `weights` are costs in multiples of `unit`.
    """

    original: PBN
    network: PBN
    target: Levels
    whole_state: bool = False
    given: Levels = field(default_factory=dict)
    banned: Mapping[str, str] = field(default_factory=dict)
    weights: Mapping[str, int] = field(default_factory=dict)
    unit: Fraction = Fraction(1)
    request: Request = field(default_factory=Request)
    region: Region | None = None
    start: Levels = field(default_factory=dict)

    @property
    def goal(self) -> Goal:
        return self.region or self.target

    @cached_property
    def readouts(self) -> frozenset[str]:
        """The nodes that a design had better leave alone."""
        nodes = nodes_of(self.goal)
        return frozenset(nodes if len(nodes) < len(self.original) else ())

    @property
    def update(self) -> Update:
        return self.request.update or "asynchronous"

    def admits(self, pins: Sized) -> bool:
        return self.request.max_pins is None or len(pins) <= self.request.max_pins

    @property
    def constant(self) -> bool:
        return self.request.controller == "constant"

    def cost(self, node: str) -> int | None:
        return None if node in self.banned else self.weights.get(node, 1)

    def total(self, nodes: Iterable[str]) -> int:
        return sum(self.weights.get(node, 1) for node in nodes)

    def in_user_units(self, weight: int) -> float:
        return plain_number(weight * self.unit)


def posed(original: PBN, target: targets.Target, request: Request) -> Problem:
    """The request in the ids of one network."""
    with located("--given"):
        given = original.levels(request.given or {})
    network = original.holding(given)
    with located("--target"):
        goal = targets.resolve(network, target, request.update)
    start = targets.start_levels(network, request.start, request.update)
    if moved := [original.label(node) for node, level in given.items() if start.get(node, level) != level]:
        warn([f"--given overrides the start of {listing(moved)}"])
    watched, levels = observed(network, goal)
    _check_given(original, goal, given)
    banned = _bans(original, goal, request) | dict.fromkeys(given, "is given")
    region = goal if isinstance(goal, Region) else None
    weights, unit = _weights(original, request.costs)
    return Problem(
        original, watched, levels, not levels, given, banned, weights, unit, request, region, start and start | given
    )


def _check_given(network: PBN, goal: Goal, given: Levels) -> None:
    target = implied(goal, network.max_levels)
    for node, level in given.items():
        if target.get(node, level) != level:
            label = network.label(node)
            raise NoDesignError(
                f"No design exists: {label} is given at {level}, but the target has it at {target[node]}.", [node]
            )
    if isinstance(goal, Region) and given and indicator(goal, network.max_levels).outcomes(given) == {0}:
        raise NoDesignError("No design exists: the target can never hold beside the given levels.", list(given))


def _bans(network: PBN, goal: Goal, request: Request) -> dict[str, str]:
    def nodes(flag: str, texts: Iterable[str]) -> list[str]:
        with located(flag):
            return [node for text in texts for node in ([text] if text in network else parse_nodes(network, text))]

    banned: dict[str, str] = {}
    if request.only is not None:
        allowed = set(nodes("--only", request.only))
        banned |= {node.id: "is not among the only nodes allowed" for node in network if node.id not in allowed}
    if request.indirect:
        banned |= dict.fromkeys(nodes_of(goal), "is a read-out, which an indirect design avoids")
    if isinstance(goal, Region):
        banned[OBSERVER] = "is no node"
        if goal.attractor:
            banned |= dict.fromkeys(network.max_levels.keys() - implied(goal, network.max_levels), "has to oscillate")
    return banned | dict.fromkeys(nodes("--avoid", request.avoid), "is to be avoided")


def _weights(network: PBN, costs: Mapping[str, float | Fraction] | CostTable | None) -> tuple[dict[str, int], Fraction]:
    """Costs as whole multiples of a unit. A node that has none costs 1."""
    if isinstance(costs, CostTable):
        with located(costs.place):
            costs = parse_costs(network, costs.text)
    if not costs:
        return {}, Fraction(1)
    exact = dict.fromkeys(network.max_levels, Fraction(1))
    for name, cost in costs.items():
        if not isinstance(cost, numbers.Real) or not 0 <= cost < math.inf:
            raise InputError(f"the cost of {name} is {cost!r}", "Use a number from 0 up, or avoid the node.")
        exact[network.names.resolve(name)] = Fraction(round(Fraction(str(cost)) * 10**6), 10**6)
    unit = Fraction(math.gcd(*(int(cost * 10**6) for cost in exact.values())) or 1, 10**6)
    if max(exact.values()) / unit > _LARGEST_WEIGHT:
        raise InputError("the costs span more than nine digits", "Round them, or avoid the dearest nodes.")
    return {node: int(cost / unit) for node, cost in exact.items()}, unit
