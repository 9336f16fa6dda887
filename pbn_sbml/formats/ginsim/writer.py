"""A PBN to GINML or a GINsim archive: the author's graph, edited, or a new one."""

import math

from lxml import etree

from pbn_sbml.formats import archive, markup
from pbn_sbml.formats.catalogue import Variants, Written
from pbn_sbml.formats.ginsim.edges import XLINK
from pbn_sbml.formats.ginsim.members import GRAPH, STATES, graph_member
from pbn_sbml.formats.ginsim.rules import Rules, annotation_of, write_remarks
from pbn_sbml.formats.markup import Element
from pbn_sbml.formats.record import notes, schema
from pbn_sbml.formats.record.split import Split, split
from pbn_sbml.model.networks.names import identifier
from pbn_sbml.model.networks.network import PBN

_DOCTYPE = '<!DOCTYPE gxl SYSTEM "http://ginsim.org/GINML_2_2.dtd">'
_MARGIN, _SPACING = 20, 90


def write_graph(network: PBN, variants: Variants) -> Written:
    return Written(_document(network, split(network, "ginsim", variants)))


def write_archive(network: PBN, variants: Variants) -> Written:
    parts = split(network, "ginsim", variants)
    members = dict(parts.source.members) if parts.source else {}
    is_new = not members
    members[graph_member(members) or GRAPH] = _document(network, parts)
    if is_new and (states := _named_states(parts.shown)):
        members[STATES] = states
    return Written(archive.pack(members))


def _document(network: PBN, parts: Split) -> bytes:
    shown = parts.shown
    root = markup.parse(parts.source.document) if parts.source else _new_document(shown)
    graph = root.find("graph")
    assert graph is not None
    for element in list(graph.iterchildren("node", "edge")):
        ends = [element.get("id")] if element.tag == "node" else [element.get("from"), element.get("to")]
        if any(end not in shown for end in ends):
            markup.remove(element)
    nodes = _write_nodes(graph, shown)
    rules = Rules(graph, nodes, shown)
    parts.edit_rules(rules.save, rules.restore, rules.rewrite)
    if parts.source is None:
        write_remarks(graph, shown.remarks)
    ours = {parts.written_id(node): lines for node, lines in notes.for_nodes(network).items()}
    for node, element in nodes.items():
        _set_our_notes(element, ours.get(node, []))
    _set_our_notes(graph, notes.for_model(network, schema.to_xml(parts.record)) if parts.record else [])
    return markup.serialise(root, root.getroottree().docinfo.doctype if parts.source else _DOCTYPE)


def _new_document(shown: PBN) -> Element:
    root = etree.Element("gxl", nsmap={"xlink": XLINK})
    markup.add(root, "graph", {"class": "regulatory", "id": identifier(shown.name or "model")})
    return root


def _write_nodes(graph: Element, shown: PBN) -> dict[str, Element]:
    """New nodes keep their place in the layout, moved into view, or go on a grid below it."""
    nodes = {element.get("id", ""): element for element in graph.iterfind("node")}
    graph.set("nodeorder", " ".join(shown.max_levels))
    boxes = [node.box for node in shown if node.box]
    left, top = (min([0.0, *(box[axis] for box in boxes)]) for axis in (0, 1))
    bottom = max([0.0, *(box[1] + box[3] - top for box in boxes)])
    columns, unplaced = math.isqrt(len(shown)) + 1, 0
    first_edge = graph.find("edge")
    for node in shown:
        if node.id in nodes:
            continue
        named = {"name": node.name} if node.name else {}
        at = None if first_edge is None else graph.index(first_edge)
        element = markup.add(graph, "node", {"id": node.id, **named, "maxvalue": str(node.max_level)}, at)
        if node.box:
            x, y = node.box[0] - left, node.box[1] - top
        else:
            x, y = (_MARGIN + _SPACING * (unplaced % columns), _MARGIN + bottom + _SPACING * (unplaced // columns))
            unplaced += 1
        markup.add(element, "nodevisualsetting", {"x": str(round(x)), "y": str(round(y)), "style": ""})
        write_remarks(element, node.remarks)
        nodes[node.id] = element
    return nodes


def _set_our_notes(element: Element, lines: list[str]) -> None:
    comment = element.find("annotation/comment")
    if comment is None and lines:
        comment = markup.add(annotation_of(element), "comment")
    if comment is None or not (lines or notes.has_ours(comment.text or "")):
        return
    comment.text = "\n\n".join(filter(None, [notes.without_ours(comment.text or ""), *lines]))
    if not comment.text:
        annotation = annotation_of(element)
        markup.remove(comment if len(annotation) > 1 else annotation)


def _named_states(shown: PBN) -> bytes:
    initial = {node.id: node.initial for node in shown if node.initial is not None}
    states = ({"initial": initial} if initial else {}) | dict(shown.named_states)
    root = etree.Element("initialStates")
    for name, state in states.items():
        value = " ".join(f"{node};{level}" for node, level in state.items())
        markup.add(root, "initialState", {"name": name, "value": value})
    return markup.serialise(root) if states else b""
