"""The conditions under which a design was proved or measured: which of them a format holds, and putting them in."""

from dataclasses import replace
from typing import get_args

from pbn_sbml.formats.catalogue import Condition, Format, Variants
from pbn_sbml.model.designs.design import Design, design_of, switches_on
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.networks.rates import UNIT_RATES, nodes_read
from pbn_sbml.model.networks.stochastics import Draw, Stochastics
from pbn_sbml.model.networks.unknown_rules import held_but_sharing
from pbn_sbml.model.scenario import Question, Scenario, recorded_time


def lost_conditions(network: PBN, to: Format, variants: Variants) -> tuple[Condition, ...]:
    """Those on which the network's design rests, and which a file of this format would not have."""
    design = design_of(network)
    if design is None or to.conditions.issuperset(get_args(Condition)):
        return ()
    held = set(to.conditions)
    if variants == "selectors":
        held.discard("variants")  # a selector is an input, so it picks one variant for a whole run
    if to.update == design.update:
        held.add("update")
    is_lost = _lost_by_a_chance(network, to, held) if design.measurement else _lost_by_a_proof(network, design, held)
    return tuple(condition for condition, lost in is_lost.items() if lost)


def _lost_by_a_proof(network: PBN, design: Design, held: set[Condition]) -> dict[Condition, bool]:
    start, switch = bool(design.start) and "start" not in held, bool(design.switch) and "switch" not in held
    # Forcing, which names no update mode, works whichever variants are drawn. Any other proof may need them all.
    may_need_variants = bool(design.update) or start or switch
    is_partial = any(node.is_partly_known for node in network)
    return {
        "variants": may_need_variants and network.is_probabilistic and "variants" not in held,
        "start": start,
        "switch": switch,
        "noise": "noise" in held and bool(Scenario.of(network, Question.CHANCE).noisy_nodes),  # a proof assumes none
        "update": bool(design.update) and "update" not in held,
        # Forcing covers the rule that stands in for a partly known one, since that lies between the bounds.
        "completions": bool(held_but_sharing(network)) if "completions" in held else may_need_variants and is_partial,
    }


def _lost_by_a_chance(network: PBN, to: Format, held: set[Condition]) -> dict[Condition, bool]:
    measured = _as_measured(network)
    stochastics = measured.stochastics
    certain = stochastics.certain_start
    # With noise on every node, the long run is the same from every start.
    is_forgotten = bool(stochastics.noise) and not stochastics.quiet and measured.at is None
    weighted = [draw for draw in stochastics.start if not certain.keys() >= set(draw.nodes)]
    stray_initial_levels = [node for node in network if node.initial is not None and node.id not in certain]
    if "rates" in held:  # such a format has weights for the start too
        has_start = True
    elif "start" in held:
        has_start = not weighted and not stray_initial_levels
    else:
        has_start = not stochastics.start
    in_bits = "levels" not in to.holds and not network.is_boolean
    draws_apart = measured.update == "synchronous" and bool(levelled_with_variants(network))
    return {
        "variants": network.is_probabilistic and "variants" not in held,
        "start": not has_start and not is_forgotten,
        "noise": bool(stochastics.noise) and "noise" not in held,
        "update": "update" not in held,
        "rates": measured.follows_rates and ("rates" not in held or _has_rate_on_held_edge(measured)),
        "levels": in_bits and (draws_apart or bool(stochastics.noise)),
        "completions": "completions" not in held and any(node.is_partly_known for node in network),
    }


def _has_rate_on_held_edge(scenario: Scenario) -> bool:
    """Such a rate was measured with the edge held, but is written as its author gave it."""
    rates = scenario.stochastics.rates
    return any(edge.regulator in nodes_read(rates.get(edge.node, UNIT_RATES)) for edge, _ in scenario.held_edges)


def levelled_with_variants(network: PBN) -> list[str]:
    """The nodes whose bits, once booleanised, would each draw a variant for itself."""
    return [node.id for node in network if node.max_level > 1 and len(node.variants) > 1]


def proved_start(design: Design) -> Levels:
    """The levels from which a proof holds. A start includes the given conditions, and what is set at once."""
    return {**design.start, **design.given, **design.levels_set_at_once} if design.start else {}


def with_conditions(network: PBN, to: Format) -> PBN:
    """The network with all the conditions of its design that the format has a place for, and does not record."""
    design = design_of(network)
    stochastics = network.stochastics
    if "design" in to.holds:
        return network
    if design and design.measurement:
        stochastics = _as_measured(network).stochastics
        max_time = max(network.stochastics.max_time or 0, design.at or 0) or None
        stochastics = replace(stochastics, max_time=max_time)
        start = stochastics.certain_start
    else:
        start = {**switches_on(network), **(proved_start(design) if design else {})}
        stochastics = stochastics.starting_at(start)
    if "noise" in to.conditions and design and stochastics.noise:
        noisy = Scenario.of(network, Question.CHANCE).noisy_nodes
        stochastics = replace(stochastics, quiet=tuple(node.id for node in network if node.id not in noisy))
    if "rates" in to.conditions:
        stochastics = _with_even_draws(network, stochastics, ignoring_initial=bool(design and design.measurement))
    started = [replace(network[node], initial=level) for node, level in start.items() if "start" in to.conditions]
    return network.changed(started, stochastics=stochastics, applied=network.applied)


def _as_measured(network: PBN) -> Scenario:
    return Scenario.of(network, Question.CHANCE, at=recorded_time(network)).with_held_nodes_in_start()


def _with_even_draws(network: PBN, stochastics: Stochastics, ignoring_initial: bool) -> Stochastics:
    """A draw for each node that starts evenly, where a file would imply otherwise: by its bits or its initial level."""
    drawn = {node for draw in stochastics.start for node in draw.nodes}
    even = (
        Draw((node.id,), tuple(((level,), 1 / (node.max_level + 1)) for level in range(node.max_level + 1)))
        for node in network
        if node.id not in drawn and (node.max_level > 1 if node.initial is None else ignoring_initial)
    )
    return replace(stochastics, start=(*stochastics.start, *even))
