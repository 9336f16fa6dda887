"""Where a model's links stand."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from pbn_sbml.formats import markup
from pbn_sbml.formats.ginsim.edges import XLINK
from pbn_sbml.formats.markup import Element, local
from pbn_sbml.formats.sbml.vocabulary import RDF, outputs_of, qual, species_of
from pbn_sbml.model.networks.network import PBN

# By the family of a format: the element that is a link, and the attribute with its address.
_LINKS = {"sbml": (f"{{{RDF}}}li", f"{{{RDF}}}resource"), "ginsim": ("link", f"{{{XLINK}}}href")}
_CASQ = "urn:casq:"
_OWNERS = {
    "model": "model",
    "graph": "model",
    "qualitativeSpecies": "node",
    "node": "node",
    "transition": "transition",
    "edge": "transition",
    "compartment": "compartment",
    "listOfLayouts": "layout",
}
_OWNER_TAGS = [f"{{*}}{tag}" for tag in _OWNERS]


class Link(NamedTuple):
    """Its `owner` is the model, or the node or the transition with the id `node`, or something else.

    A link on an edge counts for the transition of the node that the edge leads to.
    """

    text: str
    owner: str
    node: str = ""
    qualifier: str = ""


def links_of(network: PBN) -> Iterator[Link]:
    """From the document if there is one, since a network keeps neither qualifiers nor the links of transitions."""
    source = network.source
    if source and source.format in _LINKS:
        if b"resource" in source.document or b"href" in source.document:  # else it need not be parsed
            for element, attribute in link_attributes(markup.parse(source.document), source.format):
                yield _owned(element, element.get(attribute, ""))
        return
    yield from (Link(text, "model") for text in network.remarks.links)
    for node in network:
        yield from (Link(text, "node", node.id) for text in node.remarks.links)
        yield from (Link(text, "transition", node.id) for edge in node.declared or () for text in edge.remarks.links)


def link_attributes(root: Element, family: str) -> Iterator[tuple[Element, str]]:
    """The empty rows of GINsim's lists are no links, nor are the rules and ids that CaSQ records in this way."""
    tag, attribute = _LINKS[family]
    for element in root.iter(tag):
        text = element.get(attribute)
        if text is not None and (text or family == "sbml") and not text.startswith(_CASQ):
            yield element, attribute


def has_document_with_links(network: PBN) -> bool:
    return network.source is not None and network.source.format in _LINKS


def _owned(element: Element, text: str) -> Link:
    owner = next(element.iterancestors(*_OWNER_TAGS), None)
    qualifier = next(map(local, islice(element.iterancestors(), 1, 2)), "")  # above the bag
    if owner is None:
        return Link(text, "model", qualifier=qualifier)
    if local(owner) == "transition":
        return Link(text, "transition", next(map(species_of, outputs_of(owner)), ""), qualifier)
    return Link(text, _OWNERS[local(owner)], owner.get("to") or owner.get(qual("id"), owner.get("id", "")), qualifier)
