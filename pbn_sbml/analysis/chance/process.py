"""A scenario as a random process: the rules and probabilities that the exact chain and the samplers all follow."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import median_low

from pbn_sbml.analysis.rules import Rules, Variants, regulators, restricted
from pbn_sbml.errors import listing, warn
from pbn_sbml.model.designs.design import design_of, signal_of
from pbn_sbml.model.designs.intervention import Treatment, held_with_levers
from pbn_sbml.model.designs.levers import lever_of, with_levers
from pbn_sbml.model.graph import reachable
from pbn_sbml.model.networks.effects import Change, HoldEdge, changed_rule
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.networks.rates import (
    UNIT_RATES,
    Rate,
    RateTable,
    UpAndDown,
    fit,
    nodes_read,
    rate_table,
    restricted_rates,
    values_of,
)
from pbn_sbml.model.networks.stochastics import Draw
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules.diagram import Diagram, MaxLevels
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.scenario import Scenario
from pbn_sbml.model.update import Update

EXACT_STATES = 2**15  # the `size` of the largest process whose chain is solved for a figure
# Rates are multiplied by this before they are added up. pyMaBoSS writes 1E308 for a mutant, and two would overflow.
RATE_SCALE = 2.0**-32
_TICK_ROUNDING = 1e-9  # so that three ticks of 0.1 fit into the time 0.3


@dataclass(frozen=True, eq=False)
class Process:
    """`analysis/step.py` defines how it moves. Its states are those of the nodes in `rules`.

    `weights` are the probabilities of each node's variants. Noise flips the nodes in `noisy`. `removed` are the nodes
    that `holding` has taken out. A node in no draw of `start` starts uniformly. `at` is the time that is asked about.

    Where it follows a file's `rates`, a step is `step_time` units of time. With a `tick`, every move takes that long.
    `levers` are the nodes through which a treatment applies its ranges and edges.
    """

    network: PBN
    rules: Rules
    weights: Mapping[str, tuple[float, ...]]
    update: Update
    noise: float
    noisy: frozenset[str]
    start: tuple[Draw, ...]
    at: float | None
    rates: Mapping[str, UpAndDown] = field(default_factory=dict)
    step_time: float | None = None
    tick: float | None = None
    removed: Levels = field(default_factory=dict)
    levers: tuple[str, ...] = ()

    @staticmethod
    def of(scenario: Scenario, changes_on_offer: Sequence[Change] = ()) -> Process:
        """Held nodes are still in it, with constant rules. It warns of what the process cannot follow."""
        network, stochastics = with_levers(_as_it_is_run(scenario), changes_on_offer), scenario.stochastics
        levers = tuple(map(lever_of, changes_on_offer))
        start = stochastics.starting_at(scenario.levels_set_at_once | dict.fromkeys(levers, 0)).start
        rules = {node.id: network.diagrams(node.id) or _any_level(node.max_level) for node in network}
        weights = {node.id: tuple(map(float, node.probabilities)) for node in network}
        if unknown := [node.id for node in network if node.unknown]:
            names = listing(map(network.label, unknown))
            where = " wherever its known parts leave it open" if any(network[node].partial for node in unknown) else ""
            warn([f"the unknown rule of {names} is taken to head for a random level{where}"])
            weights |= {node: (1 / len(rules[node]),) * len(rules[node]) for node in unknown}
        noise, noisy = stochastics.noise, scenario.noisy_nodes
        process = Process(network, rules, weights, scenario.update, noise, noisy, start, scenario.at, levers=levers)
        if scenario.follows_rates:
            rates = _usable_rates(scenario)
            on_offer = ((edge, lever_of(edge)) for edge in changes_on_offer if isinstance(edge, HoldEdge))
            for edge, switch in (*scenario.held_edges, *on_offer):
                if edge.regulator in nodes_read(rates.get(edge.node, UNIT_RATES)):
                    up, down = (_with_edge_held(rate, edge, switch, network.max_levels) for rate in rates[edge.node])
                    rates[edge.node] = up, down
            return replace(process, rates=rates, step_time=scenario.step_time, tick=stochastics.tick)
        if stochastics.has_rates:
            ignored = "rates" if stochastics.rates or stochastics.lost_rates else "discrete_time"
            warn([f"synchronous updates ignore the file's {ignored}; --update asynchronous does not"])
        return process

    @property
    def max_levels(self) -> MaxLevels:
        return self.network.max_levels

    @property
    def size(self) -> int:
        """The number of states. Levers add none, since a treatment holds them all."""
        states = math.prod(self.max_levels[node] + 1 for node in self.rules)
        return states >> sum(lever in self.rules for lever in self.levers)

    def held_under(self, treatment: Treatment) -> dict[str, int]:
        """The levels that a treatment holds, with every lever in its position."""
        return dict.fromkeys(self.levers, 0) | held_with_levers(treatment)

    @property
    def bystanders(self) -> list[str]:
        """The noisy nodes that `upstream` has cut off. Nothing reads them, but a flip stalls a synchronous step."""
        return [node for node in self.max_levels if node in self.noisy and node not in self.rules]

    @property
    def is_noisy_throughout(self) -> bool:
        """Whether noise reaches every node that has a rule here."""
        return self.noisy.issuperset(self.rules)

    def flip_chance(self, node: str) -> float:
        return self.noise if node in self.noisy else 0.0

    def rates_of(self, node: str) -> UpAndDown:
        return self.rates.get(node, UNIT_RATES)

    def regulators_of(self, node: str) -> list[str]:
        """The nodes that its rules or its rates read."""
        return list(dict.fromkeys([*regulators(self.rules[node]), *nodes_read(self.rates_of(node))]))

    def can_stall(self, node: str) -> bool:
        """Whether a rate of 0 can keep it from obeying its rule."""
        return any(0 in values_of(rate) for rate in self.rates_of(node))

    def never_moves(self, node: str) -> bool:
        """Whether it is an input that noise spares."""
        variants, levels = self.rules[node], range(self.max_levels[node] + 1)
        if regulators(variants) != [node] or node in self.noisy:
            return False
        return all(diagram({node: level}) == level for diagram in variants for level in levels)

    @cached_property
    def rate_values(self) -> list[float]:
        """All that the rates of its nodes can be, but for 0, in rising order and with repeats."""
        if not self.rates:
            return [1.0]
        values = (value for node in self.rules for rate in self.rates_of(node) for value in values_of(rate))
        return sorted(filter(None, values)) or [1.0]

    @property
    def typical_rate(self) -> float:
        return median_low(self.rate_values)

    @property
    def turn_rate(self) -> float:
        """If each node had its turns at this rate, they would suffice for the fastest move, and for noise."""
        return max(self.rate_values[-1], 1.0 if self.noisy else 0.0)

    @property
    def counts_time(self) -> bool:
        """Whether time is a number of steps or of ticks, and not continuous."""
        return self.update == "synchronous" or self.tick is not None

    def count_by(self, time: float) -> int:
        """Where it `counts_time`: the steps or ticks that are over at this time."""
        return math.floor(min(time / (self.tick or 1) + _TICK_ROUNDING, sys.maxsize))

    def holding(self, levels: Levels) -> Process:
        """Without these nodes, which the others read at their levels."""
        rules, noisy = restricted(self.rules, levels), self.noisy.difference(levels)
        rates = {node: restricted_rates(rates, levels) for node, rates in self.rates.items() if node in rules}
        return replace(self, rules=rules, noisy=noisy, rates=rates, removed={**self.removed, **levels})

    def with_bystanders(self) -> Process:
        """For a sampler, in which they need a place only to flip. So any rule will do."""
        rules = {**self.rules, **dict.fromkeys(self.bystanders, (Diagram.of_level(0),))}
        return replace(self, rules=rules, weights={**self.weights, **dict.fromkeys(self.bystanders, (1.0,))})

    def upstream(self, nodes: Iterable[str]) -> Process:
        """Only these nodes and what regulates them, which behave as they do in the whole process.

        With ticks no node can go, since the move of any node makes all others wait.
        """
        if self.tick is not None:
            return self
        needed = set(reachable(nodes, self.regulators_of))
        rules = {node: variants for node, variants in self.rules.items() if node in needed}
        noisy = self.noisy if self.update == "synchronous" else self.noisy.intersection(needed)
        rates = {node: rates for node, rates in self.rates.items() if node in needed}
        return replace(self, rules=rules, noisy=noisy, rates=rates)


def _as_it_is_run(scenario: Scenario) -> PBN:
    design = design_of(scenario.network)
    if not design or design.release not in ("settled", "timed") or design.switch in scenario.imposed:
        return scenario.treated_network
    from pbn_sbml.analysis.chance.release import with_timely_release  # its solvers are slow to import

    return with_timely_release(scenario.treated_network, design)


def _with_edge_held(rate: Rate, edge: HoldEdge, switch: str | None, max_levels: MaxLevels) -> Rate:
    """A rate reads the regulator as its node's rule does."""
    if not isinstance(rate, RateTable):
        return rate
    by_case = Rule.from_conditions({case: rate.cases.condition([case]) for case in rate.cases.outcomes({})})
    return rate_table(compiler.diagram_of(changed_rule(by_case, edge, signal_of(switch)), max_levels), rate.values)


def _any_level(max_level: int) -> Variants:
    return tuple(map(Diagram.of_level, range(max_level + 1)))


def _usable_rates(scenario: Scenario) -> dict[str, UpAndDown]:
    """Those of the free nodes. An edit of the network may have taken away a node that a rate reads."""
    stochastics, network = scenario.stochastics, scenario.network
    free = network.max_levels.keys() - scenario.constants.keys()
    rates = {
        node: rates for node, rates in stochastics.rates.items() if node in free and fit(rates, network.max_levels)
    }
    if lost := [network.label(node) for node in stochastics.varying if node in free and node not in rates]:
        cause = f"the rates of {listing(lost, 30)} depend on the state in a way that this file does not keep"
        warn([f"{cause}, and are taken as 1; the .bnd has them"])
    return rates
