"""A PBN with one rule for each node, which is all that SBML-qual and GINsim can show."""

from collections.abc import Mapping, Sequence

from pbn_sbml.formats.catalogue import Variants
from pbn_sbml.model.networks.names import identifier, unused
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom
from pbn_sbml.model.rules.rule import Rule

Selectors = Mapping[str, Sequence[str]]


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
    """The likeliest variant; or, with selectors, the last one selected and else the first."""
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
    single = [visible(node, selectors.get(node.id, ())) for node in network if len(node.variants) > 1]
    return network.changed(single + [Node(selector) for several in selectors.values() for selector in several])
