"""A PBN to GINML or a GINsim archive: the author's graph, edited, or a new one."""

import re
from itertools import starmap

from lxml import etree

from pbn_sbml.formats import archive, markup
from pbn_sbml.formats.catalogue import Variants, Written
from pbn_sbml.formats.conditions import proved_start
from pbn_sbml.formats.ginsim import lists, looks
from pbn_sbml.formats.ginsim.annotations import annotation_of, write_remarks
from pbn_sbml.formats.ginsim.edges import XLINK
from pbn_sbml.formats.ginsim.members import GRAPH, graph_member
from pbn_sbml.formats.ginsim.rules import Rules
from pbn_sbml.formats.markup import Element
from pbn_sbml.formats.record import notes, schema
from pbn_sbml.formats.record.split import Split, split
from pbn_sbml.model.designs.design import design_of
from pbn_sbml.model.networks.effects import Hold, Perturbation, renamed_effects
from pbn_sbml.model.networks.names import identifier
from pbn_sbml.model.networks.network import PBN, rekeyed
from pbn_sbml.model.networks.node import Levels, Remarks

_DOCTYPE = '<!DOCTYPE gxl SYSTEM "http://ginsim.org/GINML_2_2.dtd">'


def write_graph(network: PBN, variants: Variants) -> Written:
    return _document(network, split(network, "ginsim", variants))


def write_archive(network: PBN, variants: Variants) -> Written:
    parts = split(network, "ginsim", variants)
    members = dict(parts.source.members) if parts.source else {}
    graph = _document(network, parts)
    members[graph_member(members) or GRAPH] = graph.data
    states, perturbations = _lists(network, parts)
    gone = parts.known.keys() - parts.shown.max_levels.keys()
    listed = lists.with_states(members, states, parts.shown)
    listed = lists.with_perturbations(listed, perturbations, parts.shown, gone)
    return Written(archive.pack(listed), graph.notices)


def _document(network: PBN, parts: Split) -> Written:
    shown = parts.shown
    root = markup.parse(parts.source.document) if parts.source else _new_document(shown)
    graph = root.find("graph")
    assert graph is not None
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_-]*", graph.get("id", "")):  # GINsim would refuse the file
        graph.set("id", identifier(graph.get("id") or "model"))
    for element in list(graph.iterchildren("node", "edge")):
        ends = [element.get("id")] if element.tag == "node" else [element.get("from"), element.get("to")]
        if any(end not in shown for end in ends):
            markup.remove(element)
    nodes = _write_nodes(graph, parts)
    rules = Rules(graph, nodes, shown)
    parts.edit_rules(rules.save, rules.restore, rules.rewrite)
    for node, link in parts.recurated_edges():
        rules.annotate(node, link)
    if parts.remarks_differ():
        write_remarks(graph, shown.remarks)
    looks.mark(
        graph, nodes, {parts.written_id(node) for design in parts.record.designs for node in design.treated_nodes}
    )
    ours = {parts.written_id(node): lines for node, lines in notes.for_nodes(network).items()}
    for node, element in nodes.items():
        _set_our_notes(element, ours.get(node, []) + _hidden_links(shown[node].remarks, parts))
    lines = notes.for_model(network, schema.to_xml(parts.record)) if parts.record else []
    _set_our_notes(graph, _hidden_links(shown.remarks, parts) + lines)
    doctype = root.getroottree().docinfo.doctype if parts.source else _DOCTYPE
    return Written(markup.serialise(root, doctype), rules.notices())


def _new_document(shown: PBN) -> Element:
    root = etree.Element("gxl", nsmap={"xlink": XLINK})
    markup.add(root, "graph", {"class": "regulatory", "id": identifier(shown.name or "model")})
    return root


def _write_nodes(graph: Element, parts: Split) -> dict[str, Element]:
    nodes = {element.get("id", ""): element for element in graph.iterfind("node")}
    graph.set("nodeorder", " ".join(parts.shown.max_levels))
    first_edge = graph.find("edge")
    for node in parts.shown:
        old = parts.known.get(node.id)
        if node.id not in nodes:
            nodes[node.id] = markup.add(
                graph, "node", {"id": node.id}, None if first_edge is None else graph.index(first_edge)
            )
        if node.name:
            nodes[node.id].set("name", node.name)
        if old is None or old.max_level != node.max_level:
            nodes[node.id].set("maxvalue", str(node.max_level))
        if old is None or old.remarks != node.remarks:
            write_remarks(nodes[node.id], node.remarks)
    looks.place(nodes, parts.shown, parts.known)
    return nodes


def _hidden_links(remarks: Remarks, parts: Split) -> list[str]:
    """GINsim 3.1 drops a link that is not `prefix:text`. Our notes without a record would look like a loss."""
    hidden = (link for link in remarks.links if not re.match(r"[A-Za-z][A-Za-z0-9]*:.", link))
    return [notes.line(f"Link: {link}") for link in hidden] if parts.record else []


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


def _lists(network: PBN, parts: Split) -> tuple[dict[str, Levels], dict[str, Perturbation]]:
    """The named states with the target and the start, and the perturbations with a design that has no feedback."""
    shown, design = parts.shown, design_of(network)
    initial = {node.id: node.initial for node in shown if node.initial is not None}
    states: dict[str, Levels] = {"initial": initial} if initial else {}
    states |= {
        name: state for name, state in shown.named_states.items() if not design or name not in notes.DESIGN_STATES
    }
    perturbations = {
        name: known for name, known in shown.named_perturbations.items() if not design or name != notes.PINS
    }
    if design and design.target and not design.region:
        states[notes.TARGET_STATE] = rekeyed(design.target, parts.record.ids)
    if design and design.start:
        states[notes.START_STATE] = rekeyed(proved_start(design), parts.record.ids)
    if design and design.is_perturbation:
        held = {**design.given, **design.pinned_levels}
        effects = (*design.given_changes, *design.changes, *starmap(Hold, held.items()))
        perturbations[notes.PINS] = Perturbation(renamed_effects(effects, parts.record.ids))
    return states, perturbations
