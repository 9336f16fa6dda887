"""For the writers that edit the author's text, or else list regulators: what has changed since it was read."""

from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Regulation, Remarks


def edits(network: PBN, family: str) -> tuple[str, PBN, list[Node]] | None:
    """The author's text, the network under its ids, and the nodes that differ from it; None if it does not fit."""
    source = network.source
    if source is None or source.format != family:
        return None
    shown = network.renamed(source.ids)
    if set(shown.max_levels) != set(source.nodes):
        return None
    return source.document.decode(), shown, [node for node in shown if _core(node) != _core(source.nodes[node.id])]


def _core(node: Node) -> object:
    return node.variants, node.unknown, node.declared


def regulations(network: PBN, node: Node) -> list[Regulation]:
    """The regulators that the rules name, with the signs that they have: `none` where there is no effect."""
    if node.unknown:
        return list({link.regulator: link for link in node.declared or ()}.values())
    remarks = {link.regulator: link.remarks for link in node.declared or ()}
    named = dict.fromkeys(regulator for rule, _ in node.variants for regulator in rule.mentioned)
    signs = network.signs(node.id) if named else {}
    return [Regulation(own, signs.get(own, "none"), remarks.get(own, Remarks())) for own in named]
