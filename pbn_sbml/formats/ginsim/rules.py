"""Writing rules into a GINML graph, as expressions over its edges."""

from collections.abc import Mapping

from lxml import etree

from pbn_sbml.errors import located
from pbn_sbml.formats import markup
from pbn_sbml.formats.ginsim.edges import XLINK, Regulator, read_edges
from pbn_sbml.formats.markup import Element
from pbn_sbml.model import formula as fm
from pbn_sbml.model.formula import Atom, Formula
from pbn_sbml.model.network import PBN
from pbn_sbml.model.node import Node, Remarks
from pbn_sbml.model.syntax import render

_NODE_ATTRIBUTES = ("basevalue", "input")


def write_remarks(element: Element, remarks: Remarks) -> None:
    """For an element that we made."""
    if remarks.links:
        listed = markup.add(annotation_of(element), "linklist")
        for link in remarks.links:
            markup.add(listed, "link", {f"{{{XLINK}}}href": link})
    if remarks.notes:
        markup.add(annotation_of(element), "comment").text = remarks.notes


def annotation_of(element: Element) -> Element:
    found = element.find("annotation")
    if found is not None:
        return found
    look = next(element.iterchildren("nodevisualsetting", "edgevisualsetting"), None)
    return markup.add(element, "annotation", at=None if look is None else element.index(look))


class Rules:
    def __init__(self, graph: Element, nodes: Mapping[str, Element], shown: PBN) -> None:
        self._graph, self._nodes, self._shown = graph, nodes, shown
        self._incoming = read_edges(graph, shown.max_levels)

    def _edges(self, node: str) -> list[Element]:
        return [edge for regulator in self._incoming[node].regulators.values() for edge in regulator.elements]

    def save(self, node: Node) -> str:
        """The author's parameters, expressions and edges, to put back when the controller is removed."""
        element = self._nodes[node.id]
        saved = etree.Element("saved", {name: value for name, value in element.items() if name in _NODE_ATTRIBUTES})
        for part in element.iterchildren("parameter", "value"):
            saved.append(markup.parse(markup.fragment(part)))
        for edge in self._edges(node.id):
            etree.SubElement(saved, "edge", dict(edge.items()))
        return markup.fragment(saved)

    def restore(self, node: Node, text: str) -> None:
        saved = markup.parse(text)
        element = self._cleared(node.id)
        element.attrib.update(saved.items())
        for index, part in enumerate(list(saved.iterchildren("parameter", "value"))):
            markup.place(element, part, index)
        present = {source: list(own.elements) for source, own in self._incoming[node.id].regulators.items()}
        for was in saved.iterfind("edge"):
            twins = present.get(was.get("from", ""))
            edge = twins.pop(0) if twins else markup.add(self._graph, "edge")
            edge.attrib.clear()
            edge.attrib.update(was.items())
        for added in (edge for edges in present.values() for edge in edges):
            markup.remove(added)

    def rewrite(self, node: Node, _rule_changed: bool) -> None:
        """Parameters name edges, so a change to either means new expressions."""
        element = self._cleared(node.id)
        rule = node.rules[0]
        with located(f"node {node.id}"):
            conditions = {n: fm.plain(rule.condition(n)) for n in rule.levels if n and node.variants}
        regulators = self._write_edges(node, conditions)
        if not node.variants:
            element.set("input", "true")
        for index, (level, when) in enumerate(item for item in conditions.items() if item[1] != fm.FALSE):
            over_edges = fm.substitute(when, lambda atom: _over_edges(atom, regulators))
            if over_edges == fm.TRUE and not regulators:
                markup.add(element, "parameter", {"val": str(level)}, index)
            elif over_edges != fm.FALSE:
                anything = next(iter(regulators))
                text = f"{anything} | !{anything}" if over_edges == fm.TRUE else render(over_edges)
                markup.add(markup.add(element, "value", {"val": str(level)}, index), "exp", {"str": text})

    def _cleared(self, node: str) -> Element:
        element = self._nodes[node]
        for part in list(element.iterchildren("parameter", "value")):
            markup.remove(part)
        for attribute in _NODE_ATTRIBUTES:
            element.attrib.pop(attribute, None)
        return element

    def _write_edges(self, node: Node, conditions: Mapping[int, Formula]) -> dict[str, Regulator]:
        """An edge at each threshold that the rule tests. A pin leaves the author's other edges in the drawing."""
        tops = self._shown.max_levels
        needed: dict[str, set[int]] = {}
        for atom in (symbol for when in conditions.values() for symbol in when if isinstance(symbol, Atom)):
            steps = (n for n in range(1, tops[atom.node] + 1) if atom.holds(n) != atom.holds(n - 1))
            needed.setdefault(atom.node, set()).update(steps)
        regulators = self._incoming[node.id].regulators
        declared = {link.regulator: link.remarks for link in node.declared or () if link.remarks != Remarks()}
        for source, regulator in list(regulators.items()):
            curated = any(edge.find("annotation") is not None for edge in regulator.elements)
            if not node.variants or (node.declared is None and not needed.get(source) and not curated):
                for edge in regulators.pop(source).elements:
                    markup.remove(edge)
        for source in (*needed, *declared) if node.variants else ():
            if source not in regulators:
                edge = markup.add(self._graph, "edge", {"from": source, "to": node.id})
                write_remarks(edge, declared.get(source, Remarks()))
                regulators[source] = Regulator(source, tops[source], elements=[edge])
        signs = self._shown.signs(node.id)
        for source, regulator in regulators.items():
            thresholds = sorted(needed.get(source) or regulator.signs or [1])
            _set_thresholds(regulator, node.id, thresholds, signs.get(source, "unknown"))
        return regulators


def _set_thresholds(regulator: Regulator, target: str, thresholds: list[int], sign: str) -> None:
    """Old files have an element for each threshold, and these are kept as long as they suffice."""
    if len(regulator.elements) > 1 and set(thresholds) <= set(regulator.signs) and not regulator.has_gaps:
        for edge in regulator.elements:
            edge.set("sign", sign)
        return
    edge, *surplus = regulator.elements
    for other in surplus:
        markup.remove(other)
    regulator.elements, regulator.signs = [edge], dict.fromkeys(thresholds, sign)
    attributes = {"id": f"{regulator.source}:{target}", "from": regulator.source, "to": target}
    if len(thresholds) == 1:
        attributes |= {"minvalue": str(thresholds[0]), "sign": sign}
    else:
        attributes["effects"] = " ".join(f"{threshold}:{sign}" for threshold in thresholds)
    edge.attrib.clear()
    edge.attrib.update(attributes)


def _over_edges(atom: Atom, regulators: Mapping[str, Regulator]) -> Formula:
    """The test as a formula whose atoms are GINsim's words for edges."""
    thresholds = sorted(regulators[atom.node].signs)
    differing = [threshold for threshold in thresholds if atom.holds(threshold) != atom.holds(0)]
    words = [atom.node] if differing == thresholds else [f"{atom.node}:{threshold}" for threshold in differing]
    active = fm.any_of((Atom(word),) for word in words)
    return fm.negate(active) if atom.holds(0) else active
