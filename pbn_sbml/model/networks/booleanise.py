"""A multi-valued network as a Boolean one, by van Ham's mapping as bioLQM applies it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from pbn_sbml.model.networks.names import unused
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node
from pbn_sbml.model.networks.stochastics import Draw, Stochastics
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom, Formula
from pbn_sbml.model.rules.rule import Rule


def booleanise(network: PBN) -> tuple[PBN, dict[str, list[str]]]:
    """The Boolean network, and each node's bits: `X_bk` is on when X is at level k or above."""
    taken = set(network.max_levels)
    bits: dict[str, list[str]] = {}
    for node in network:
        several = [unused(f"{node.id}_b{level}", taken) for level in range(1, node.max_level + 1)]
        bits[node.id] = several if node.max_level > 1 else [node.id]
        taken.update(bits[node.id])
    if network.is_boolean:
        return network, bits

    def at_least(node: str, level: int) -> Formula:
        if level > len(bits[node]):
            return fm.FALSE
        return fm.all_of((Atom(bit),) for bit in bits[node][: max(level, 0)])

    def in_bits(atom: Atom) -> Formula:
        low = at_least(atom.node, atom.level) if atom.relation != "<=" else fm.TRUE
        high = fm.negate(at_least(atom.node, atom.level + 1)) if atom.relation != ">=" else fm.TRUE
        return fm.all_of([low, high])

    def bit_rule(node: Node, rule: Rule, level: int) -> Rule:
        reaches = fm.substitute(fm.any_of(rule.condition(given) for given in rule.levels if given >= level), in_bits)
        # A bit rises only after those below it, and falls only after the one above it.
        rises = fm.all_of([reaches, at_least(node.id, level - 1)])
        return Rule.boolean(fm.any_of([rises, at_least(node.id, level + 1)]))

    nodes = []
    for node in network:
        for level, bit in enumerate(bits[node.id], 1):
            part = node
            if node.max_level > 1:
                name = f"{node.name}_b{level}" if node.name else ""
                initial = None if node.initial is None else int(node.initial >= level)
                part = replace(node, id=bit, name=name, max_level=1, initial=initial)
            if node.variants or (level > 1 and not node.unknown):
                rules = [bit_rule(node, rule, level) for rule in node.rules]
                part = part.with_rules(rules)
            nodes.append(replace(part, declared=None))
    stochastics = _in_bits(network.stochastics, bits)
    return PBN(tuple(nodes), network.name, remarks=network.remarks, stochastics=stochastics), bits


def _in_bits(stochastics: Stochastics, bits: Mapping[str, list[str]]) -> Stochastics:
    """The bits of a node start together, at the level that is drawn for it, and move at its rates."""

    def each(nodes: Iterable[str]) -> tuple[str, ...]:
        return tuple(bit for node in nodes for bit in bits.get(node, ()))

    def spelt(nodes: tuple[str, ...], levels: tuple[int, ...]) -> tuple[int, ...]:
        pairs = zip(nodes, levels, strict=True)
        return tuple(int(level > below) for node, level in pairs for below in range(len(each([node]))))

    start = tuple(
        Draw(each(nodes), tuple((spelt(nodes, levels), chance) for levels, chance in outcomes))
        for nodes, outcomes in stochastics.start
    )
    rates = {bit: up_and_down for node, up_and_down in stochastics.rates.items() for bit in each([node])}
    return replace(
        stochastics, quiet=each(stochastics.quiet), rates=rates, lost_rates=each(stochastics.lost_rates), start=start
    )
