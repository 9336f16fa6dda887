"""For the writers that edit the author's text, or else list regulators: what has changed since it was read."""

from pbn_sbml.model.networks.names import IDENTIFIER
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Regulation, Remarks


def edits(network: PBN, family: str) -> tuple[str, PBN, list[Node]] | None:
    """The author's text, the network under its ids, and the nodes that differ from it; None if it does not fit."""
    source = network.source
    if source is None or source.format != family:
        return None
    shown = network.renamed(source.ids)
    added = shown.max_levels.keys() - source.nodes.keys()
    if source.nodes.keys() - shown.max_levels.keys() or not all(map(IDENTIFIER.fullmatch, added)):
        return None
    changed = [node for node in shown if node.id in added or _core(node) != _core(source.nodes[node.id])]
    return source.document.decode(), shown, changed


def _core(node: Node) -> object:
    return node.variants, node.unknown, node.declared, node.partial


def regulations(network: PBN, node: Node) -> list[Regulation]:
    """The regulators that the rules name, with the signs that they have: `none` where there is no effect."""
    if node.unknown and node.partial:
        signs = {influence.regulator: influence.sign for influence in node.partial.influences}
        return [Regulation(regulator, signs.get(regulator, "unknown")) for regulator in node.partial.regulators]
    if node.unknown:
        return list({link.regulator: link for link in node.declared or ()}.values())
    remarks = {link.regulator: link.remarks for link in node.declared or ()}
    named = dict.fromkeys(regulator for rule, _ in node.variants for regulator in rule.mentioned)
    signs = network.signs(node.id) if named else {}
    return [
        Regulation(regulator, signs.get(regulator, "none"), remarks.get(regulator, Remarks())) for regulator in named
    ]
