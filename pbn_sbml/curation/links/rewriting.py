"""Links as identifiers.org has them. Only an address changes, so each link keeps its place and its qualifier."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pbn_sbml.curation.links.places import has_document_with_links, link_attributes
from pbn_sbml.curation.links.registry import reading_of
from pbn_sbml.curation.links.survey import fault_of
from pbn_sbml.formats import markup
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node, Remarks

Rewrite = Callable[[str], str]


def with_links_rewritten(network: PBN, for_ginsim: bool) -> PBN:
    """Each link that is at fault and has one certain reading. The document changes too, since writers edit it."""
    rewrite = partial(_rewritten, for_ginsim=for_ginsim)
    source = network.source
    if source and has_document_with_links(network):
        nodes = {written: _node(node, rewrite) for written, node in source.nodes.items()}
        remarks = _remarks(source.remarks, rewrite)
        source = replace(source, document=_document(source, rewrite), nodes=nodes, remarks=remarks)
    relinked = (_node(node, rewrite) for node in network)
    return network.changed(relinked, remarks=_remarks(network.remarks, rewrite), source=source)


def _rewritten(link: str, for_ginsim: bool) -> str:
    return (reading_of(link).address or link) if fault_of(link, for_ginsim) else link


def _document(source: Source, rewrite: Rewrite) -> bytes:
    root = markup.parse(source.document)
    for element, attribute in link_attributes(root, source.format):
        element.set(attribute, rewrite(element.get(attribute, "")))
    return markup.serialise(root, root.getroottree().docinfo.doctype)


def _node(node: Node, rewrite: Rewrite) -> Node:
    edges = node.declared and tuple(edge._replace(remarks=_remarks(edge.remarks, rewrite)) for edge in node.declared)
    return replace(node, remarks=_remarks(node.remarks, rewrite), declared=edges)


def _remarks(remarks: Remarks, rewrite: Rewrite) -> Remarks:
    return remarks._replace(links=tuple(dict.fromkeys(map(rewrite, remarks.links))))
