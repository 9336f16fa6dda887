"""A PBN with one rule for each node, which is all that SBML-qual and GINsim can show."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from pbn_sbml.errors import Notice, listing
from pbn_sbml.formats.catalogue import Variants
from pbn_sbml.model.networks.effects import Perturbation, fits
from pbn_sbml.model.networks.names import identifier, unused
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels, Node, Variant, same_dynamics
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom
from pbn_sbml.model.rules.partial import NO_BOUNDS
from pbn_sbml.model.rules.rule import Rule

Selectors = Mapping[str, Sequence[str]]
# `Rb_variant2 p=0.005` or `p=1/3`, and the id that BoolNet makes of it.
_SELECTOR = re.compile(
    r"(?P<stem>.+)_variant(?P<number>[0-9]{1,6})(_[0-9]+)?[ _]p[=_](?P<above>[0-9]{1,400})[./_](?P<below>[0-9]{1,400})"
)


def selectors_for(network: PBN, variants: Variants) -> dict[str, list[str]]:
    """A Boolean input for each variant after the first."""
    selectors: dict[str, list[str]] = {}
    taken = set(network.max_levels)
    for node in network if variants == "selectors" else ():
        for number in range(2, len(node.variants) + 1):
            selector = unused(f"{identifier(network.label(node.id))}_variant{number}", taken)
            selectors.setdefault(node.id, []).append(selector)
            taken.add(selector)
    return selectors


def visible(node: Node, selectors: Sequence[str] = ()) -> Node:
    """The likeliest variant; or, with selectors, the last one selected and else the first.

    A partly known rule shows its stand-in, and as an input if nothing can be said of any state.
    """
    if node.unknown and node.partial:
        says_anything = node.partial.bounds != NO_BOUNDS
        return node.with_variants(node.choices) if says_anything else replace(node, partial=None)
    if len(node.variants) < 2:
        return node
    if not selectors:
        return node.with_variants([Variant(node.likeliest)])
    switches = [fm.TRUE, *((Atom(selector),) for selector in selectors)]
    chosen = [fm.all_of([on, *map(fm.negate, switches[index + 1 :])]) for index, on in enumerate(switches)]
    conditions = {
        level: fm.any_of(fm.all_of([on, rule.condition(level)]) for on, rule in zip(chosen, node.rules, strict=True))
        for level in range(1, node.max_level + 1)
    }
    return node.with_variants([Variant(Rule.from_conditions(conditions))])


def flatten(network: PBN, selectors: Selectors) -> PBN:
    single = [
        visible(node, selectors.get(node.id, ())) for node in network if len(node.variants) > 1 or node.is_partly_known
    ]
    switches = [
        Node(selector, name=f"{selector} p={_spelt(chance)}")
        for node, several in selectors.items()
        for selector, chance in zip(several, network[node].probabilities[1:], strict=True)
    ]
    return network.changed(single + switches)


def _spelt(chance: Fraction) -> str:
    decimal = format(Decimal(repr(float(chance))), "f")
    return decimal if Fraction(decimal) == chance else str(chance)


def unflatten(network: PBN, notices: list[Notice]) -> PBN:
    """Turn selectors back into variants, from their names alone: other tools keep nothing else."""
    groups: dict[str, dict[int, tuple[str, Fraction]]] = {}
    for node in network:
        if "_variant" in node.id and (found := _SELECTOR.fullmatch(node.name or node.id)):
            chance = _chance(found["above"], found["below"])
            groups.setdefault(found["stem"], {})[int(found["number"])] = node.id, chance
    if not groups:
        return network
    readers: dict[str, set[str]] = {}
    for node in network:
        for regulator in {*node.likeliest.mentioned} - {node.id}:
            readers.setdefault(regulator, set()).add(node.id)
    folded: list[Node] = []
    gone: set[str] = set()
    for group in groups.values():
        selectors, chances = zip(*(group[number] for number in sorted(group)), strict=True)
        owners = {reader for selector in selectors for reader in readers.get(selector, ())}
        nodes = [_with_variants(network[owner], selectors, chances, network) for owner in owners]
        is_whole = sorted(group) == list(range(2, len(group) + 2)) and sum(chances) < 1 and all(chances)
        select_one_node = len(nodes) < 2 and None not in nodes
        if is_whole and select_one_node and all(_is_boolean_input(network, selector) for selector in selectors):
            folded += filter(None, nodes)
            gone.update(selectors)
        else:
            message = f"{listing(selectors)} no longer select the variants of one node, so they are read as plain nodes"
            notices.append(Notice("selectors-edited", message))
    return without(network.changed(folded), gone)


def _is_boolean_input(network: PBN, node: str) -> bool:
    return network.is_input(node) and network[node].max_level == 1


def _chance(above: str, below: str) -> Fraction:
    """BoolNet turns both `.` and `/` into `_`, so a leading 0 is what tells a decimal from a ratio."""
    if above == "0":
        return Fraction(f"0.{below}")
    return Fraction(int(above), int(below) or 1)


def _with_variants(node: Node, selectors: Sequence[str], chances: Sequence[Fraction], network: PBN) -> Node | None:
    max_levels, off = network.max_levels, dict.fromkeys(selectors, 0)
    rules = (node.likeliest.restricted(off | on) for on in ({}, *({selector: 1} for selector in selectors)))
    all_chances = (1 - sum(chances, Fraction()), *chances)
    variants = (
        Variant(compiler.trimmed(rule, max_levels), chance) for rule, chance in zip(rules, all_chances, strict=True)
    )
    declared = None if node.declared is None else tuple(link for link in node.declared if link.regulator not in off)
    folded = replace(node, variants=tuple(variants), declared=declared)
    return folded if same_dynamics(visible(folded, selectors), node, max_levels) else None


def without(network: PBN, selectors: Container[str]) -> PBN:
    def rest(levels: Levels) -> Levels:
        return {node: level for node, level in levels.items() if node not in selectors}

    def usable(perturbation: Perturbation) -> Perturbation:
        kept = tuple(effect for effect in perturbation.effects if fits(effect, left))
        gone = (f"its effect on {effect.node}" for effect in perturbation.effects if effect not in kept)
        return Perturbation(kept, (*perturbation.unusable, *gone))

    left = rest(network.max_levels)
    return replace(
        network,
        nodes=tuple(node for node in network if node.id not in selectors),
        named_states={name: rest(state) for name, state in network.named_states.items()},
        named_perturbations={name: usable(known) for name, known in network.named_perturbations.items()},
    )
