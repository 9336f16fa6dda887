"""Networks with partly known rules: reading them in, and putting them so that the engines can follow each completion.

Forcing and trap spaces need only the two bounds of such a rule, which `PBN.diagrams` gives as if they were variants.
Attractors must not be taken from those. A network that switches between the bounds may escape from a set of states in
which one completion is caught for ever.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from pbn_sbml.errors import Notice, listing
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.completions import completions_of, groups_of, with_bounds
from pbn_sbml.model.rules.formula import Atom
from pbn_sbml.model.rules.partial import PartialRule
from pbn_sbml.model.rules.rule import Rule


def partial_rules(nodes: Iterable[Node]) -> dict[str, PartialRule]:
    """With those of held nodes, which still say something of the functions that they share."""
    return {node.id: node.partial for node in nodes if node.partial}


def held_but_sharing(network: PBN) -> list[Node]:
    """The held nodes whose partial rules share a function with one that is still in force."""
    groups = ([network[node] for node, _ in group] for group in groups_of(partial_rules(network)))
    return [node for nodes in groups if any(one.unknown for one in nodes) for node in nodes if not node.unknown]


def bounded(nodes: Mapping[str, Node], notices: list[Notice]) -> dict[str, Node]:
    """A reader's last step: the same nodes, with the bounds of their partial rules worked out."""
    rules, contradictory = with_bounds(partial_rules(nodes.values()))
    if contradictory:
        cause = f"no completion of {listing(contradictory)} has the signs and essential regulators that are declared"
        notices.append(Notice("no-completion", f"{cause}, so only the formula counts"))
    return {**nodes, **{node: replace(nodes[node], partial=rule) for node, rule in rules.items()}}


def unknown_rule_notice(node: Node, label: str) -> Notice:
    if node.partial and not node.partial.says_nothing:
        message = "the rule is only partly known, so a proof must hold for every completion of it"
    else:
        message = "the rule is unknown, so nothing is assumed of this node"
    return Notice("unknown-rule", message, f"node {label}")


def with_completions(network: PBN) -> PBN:
    """A network without partial rules that behaves as all the completions do. Forcing finds the same in both.

    The entries of the unknown functions become inputs. Those keep any level, so each completion is one part of the
    state space, and a proof for all states is one for all completions. Where they are too many, the rule reads one node
    with an unknown rule between its bounds instead. That keeps the engines from claiming anything that rests on it.
    """
    nodes: list[Node] = []
    for group in groups_of(partial_rules(network)):
        open_rules = [(node, rule) for node, rule in group if network[node].unknown]
        if not open_rules:
            continue
        if completions := completions_of(group):
            nodes += map(Node, completions.entries)
            nodes += (network[node].with_variants([Variant(completions.rules[node])]) for node, _ in open_rules)
            continue
        for node, rule in open_rules:
            rest, (lower, upper) = f"⟨the rule of {node}⟩", (bound.condition(1) for bound in rule.bounds)
            between = Rule.boolean(fm.any_of([lower, fm.all_of([upper, (Atom(rest),)])]))
            nodes += [Node(rest, unknown=True), network[node].with_variants([Variant(between)])]
    return network.changed(nodes) if nodes else network


def with_stand_ins(network: PBN) -> PBN:
    """Each partly known node follows what is known, and otherwise keeps its level.

    Every steady state of a completion is then a steady state.
    """
    nodes = [node.with_variants(node.choices) for node in network if node.is_partly_known]
    return network.changed(nodes, applied=network.applied) if nodes else network
