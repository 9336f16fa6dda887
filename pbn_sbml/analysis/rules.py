"""A network as the engines see it: for each node, a decision diagram for each of its variants."""

from collections.abc import Iterable, Mapping

from pbn_sbml.model.designs.intervention import Intervention, held_with_levers
from pbn_sbml.model.graph import components, reachable
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram

Variants = tuple[Diagram, ...]  # none stands for an unknown rule
Rules = Mapping[str, Variants]
Ranges = dict[str, tuple[int, ...]]  # the levels that each of some nodes takes in a set of states


def rules_of(network: PBN) -> dict[str, Variants]:
    """In node order."""
    return {node.id: network.diagrams(node.id) for node in network}


def upstream_rules(network: PBN, nodes: Iterable[str]) -> dict[str, Variants]:
    """The rules of `nodes` and of all that regulates them, directly or not, nearest first. No other is compiled."""
    return {node: network.diagrams(node) for node in reachable(nodes, network.regulators)}


def upstream_part(rules: Rules, nodes: Iterable[str]) -> dict[str, Variants]:
    """As `upstream_rules`, from rules that are at hand."""
    return {node: rules[node] for node in reachable(nodes, lambda node: regulators(rules[node]))}


def regulators(variants: Iterable[Diagram]) -> list[str]:
    return list(dict.fromkeys(regulator for diagram in variants for regulator in diagram.regulators))


def readers_of(rules: Rules) -> dict[str, list[str]]:
    """For each regulator, the nodes whose rules read it."""
    readers: dict[str, list[str]] = {}
    for node, variants in rules.items():
        for regulator in regulators(variants):
            readers.setdefault(regulator, []).append(node)
    return readers


def blocks_of(rules: Rules) -> list[list[str]]:
    """The strongly connected components of the wiring, upstream ones first."""
    return components(rules, lambda node: regulators(rules[node]))


def has_variants(rules: Rules) -> bool:
    return any(len(variants) > 1 for variants in rules.values())


def has_unknown_rule(rules: Rules) -> bool:
    return not all(rules.values())


def restricted(rules: Rules, levels: Levels) -> dict[str, Variants]:
    """The rules of the other nodes, with these ones read at their levels."""
    return {
        node: tuple(diagram.restricted(levels) for diagram in variants)
        for node, variants in rules.items()
        if node not in levels
    }


def treated(rules: Rules, treatment: Iterable[Intervention]) -> dict[str, Variants]:
    """The rules with a treatment in them. Where it has ranges or edges, they must be those of a network with levers."""
    held = held_with_levers(treatment)
    return {**rules, **{node: (Diagram.of_level(level),) for node, level in held.items() if node in rules}}


def contradicts(levels: Levels, target: Levels) -> bool:
    """Whether some node of the target is at another level."""
    return any(levels.get(node, level) != level for node, level in target.items())


def as_ranges(levels: Levels) -> Ranges:
    return {node: (level,) for node, level in levels.items()}


def ranges_in(rules: Rules, states: Iterable[tuple[int, ...]]) -> Ranges:
    """The states list their levels in the order of the rules."""
    return {node: tuple(sorted(set(levels))) for node, levels in zip(rules, zip(*states, strict=True), strict=True)}
