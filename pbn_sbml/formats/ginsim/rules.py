"""Writing rules into a GINML graph, as expressions over its edges."""

import math
import re
from collections.abc import Mapping
from itertools import islice

from lxml import etree

from pbn_sbml import limits
from pbn_sbml.errors import InputError, Notice, listing, located
from pbn_sbml.formats import markup
from pbn_sbml.formats.ginsim.annotations import write_remarks
from pbn_sbml.formats.ginsim.edges import Regulator, parameters, read_edges
from pbn_sbml.formats.markup import Element, whole_number
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Regulation, Remarks
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom, Formula
from pbn_sbml.model.rules.syntax import render

_NODE_ATTRIBUTES = ("basevalue", "input")
# GINsim evaluates each operator on lists of all combinations of edges, in time that is their number squared.
_SLOW_EXPRESSION = 5 * 10**8  # about two seconds
_PARSING = 100  # its parser is quadratic too, in the symbols
_MOST_PARAMETERS = 20_000  # of one node
_PARAMETER_BYTES = limits.UNPACKED_BYTES // 2  # of one file
_PARAMETER_MARKUP_BYTES = 50  # of one parameter, beside the ids of its edges


class Rules:
    def __init__(self, graph: Element, nodes: Mapping[str, Element], shown: PBN) -> None:
        self._graph, self._nodes, self._shown = graph, nodes, shown
        self._incoming = read_edges(graph, shown.max_levels)
        self._too_wide: list[str] = []
        self._room = _PARAMETER_BYTES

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
        if any(edge.get(end) not in self._shown for edge in saved.iterfind("edge") for end in ("from", "to")):
            self.rewrite(node, True)  # GINsim has respelt an id since
            return
        element = self._cleared(node.id)
        element.attrib.update(saved.items())
        for index, part in enumerate(list(saved.iterchildren("parameter", "value"))):
            markup.place(element, part, index)
        present = {source: list(regulator.elements) for source, regulator in self._incoming[node.id].regulators.items()}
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
            conditions = {level: fm.plain(rule.condition(level)) for level in rule.levels if level and node.variants}
        regulators = self._write_edges(node, conditions)
        if not node.variants:
            element.set("input", "true")
        over_edges = {
            level: fm.substitute(when, lambda atom: _over_edges(atom, regulators)) for level, when in conditions.items()
        }
        over_edges = {level: when for level, when in over_edges.items() if when != fm.FALSE}
        symbols = sum(map(len, over_edges.values()))
        if symbols and (not regulators or _is_slow_in_ginsim(symbols, regulators)):
            if self._write_parameters(element, node, regulators):
                return
            self._too_wide.append(node.id)
        for index, (level, when) in enumerate(over_edges.items()):
            anything = next(iter(regulators))
            text = f"{anything} | !{anything}" if when == fm.TRUE else render(when)
            markup.add(markup.add(element, "value", {"val": str(level)}, index), "exp", {"str": text})

    def _write_parameters(self, element: Element, node: Node, regulators: Mapping[str, Regulator]) -> bool:
        """One for each combination of edges that gives a level above 0, unless they are too many."""
        rows = list(islice(parameters(self._shown.diagrams(node.id)[0], regulators), _MOST_PARAMETERS + 1))
        ids = {
            (source, level): regulator.edge_id(level)
            for source, regulator in regulators.items()
            for level in regulator.signs
        }
        texts = [(level, " ".join(ids[edge] for edge in active)) for level, active in rows]
        size = sum(len(edges) + _PARAMETER_MARKUP_BYTES for _, edges in texts)
        if len(rows) > _MOST_PARAMETERS or size > self._room:
            return False
        self._room -= size
        for level, edges in reversed(texts):
            active = {"idActiveInteractions": edges} if edges else {}
            markup.add(element, "parameter", active | {"val": str(level)}, 0)
        return True

    def notices(self) -> list[Notice]:
        if not self._too_wide:
            return []
        cause = f"GINsim lists every combination of a node's regulators, and {listing(self._too_wide)} have too many"
        return [Notice("ginsim-incompatible", f"{cause}: it may never finish opening this file")]

    def annotate(self, node: str, link: Regulation) -> None:
        regulators = self._incoming[node].regulators
        if link.regulator not in regulators and self._shown[node].variants:
            self.rewrite(self._shown[node], False)  # which draws the edge
        if link.regulator in regulators:
            write_remarks(regulators[link.regulator].elements[0], link.remarks)

    def _cleared(self, node: str) -> Element:
        element = self._nodes[node]
        for part in list(element.iterchildren("parameter", "value")):
            markup.remove(part)
        for attribute in _NODE_ATTRIBUTES:
            element.attrib.pop(attribute, None)
        return element

    def _write_edges(self, node: Node, conditions: Mapping[int, Formula]) -> dict[str, Regulator]:
        """An edge at each threshold that the rule tests. A pin leaves the author's other edges in the drawing."""
        max_levels = self._shown.max_levels
        needed: dict[str, set[int]] = {}
        for atom in (symbol for when in conditions.values() for symbol in when if isinstance(symbol, Atom)):
            steps = (
                level for level in range(1, max_levels[atom.node] + 1) if atom.holds(level) != atom.holds(level - 1)
            )
            needed.setdefault(atom.node, set()).update(steps)
        regulators = self._incoming[node.id].regulators
        declared = {link.regulator: link.remarks for link in node.declared or () if link.remarks != Remarks()}
        for source, regulator in list(regulators.items()):
            curated = any(edge.find("annotation") is not None for edge in regulator.elements)
            is_idle = node.declared is None and not needed.get(source) and not curated
            if not node.variants or is_idle:
                for edge in regulators.pop(source).elements:
                    markup.remove(edge)
        for source in (*needed, *declared) if node.variants else ():
            if source not in regulators:
                edge = markup.add(self._graph, "edge", {"from": source, "to": node.id})
                write_remarks(edge, declared.get(source, Remarks()))
                regulators[source] = Regulator(source, max_levels[source], elements=[edge])
        signs = self._shown.step_signs(node.id)
        for source, regulator in regulators.items():
            if not re.fullmatch(r"[^\s!~&|^(),:#]+", source):
                raise InputError(f"the id {source!r} cannot stand in a GINsim expression", "Write SBML instead.")
            kept = regulator.signs if len(regulator.elements) > 1 else ()
            thresholds = sorted({*kept, *(needed.get(source) or regulator.signs or [1])})
            # The rule says nothing about an edge that has no effect, so the author's sign stands.
            authors = {} if source in self._shown.regulators(node.id) else regulator.signs
            by_level = {level: signs.get((source, level)) or authors.get(level) or "unknown" for level in thresholds}
            self._set_edges(regulator, node.id, by_level)
        return regulators

    def _set_edges(self, regulator: Regulator, target: str, signs: dict[int, str]) -> None:
        """Old files have an element for each threshold, each with its own annotation, so these stay apart."""
        ends = {"from": regulator.source, "to": target}
        regulator.ends.clear()
        name, regulator.signs = f"{regulator.source}:{target}", signs
        if len(regulator.elements) == 1:
            [(level, sign), *more] = signs.items()
            effects = {"effects": " ".join(f"{level}:{sign}" for level, sign in signs.items())}
            [edge] = regulator.elements
            edge.attrib.clear()
            edge.attrib.update({"id": name, **ends, **(effects if more else {"minvalue": str(level), "sign": sign})})
            return
        by_level = {whole_number(edge.get("minvalue", "1"), "minvalue", edge): edge for edge in regulator.elements}
        for level, sign in signs.items():
            if level not in by_level:
                by_level[level] = markup.add(self._graph, "edge", {"id": f"{name}:{level}", **ends})
                regulator.elements.append(by_level[level])
            by_level[level].attrib.pop("maxvalue", None)
            by_level[level].attrib.update({"minvalue": str(level), "sign": sign})


def _is_slow_in_ginsim(symbols: int, regulators: Mapping[str, Regulator]) -> bool:
    """Whether GINsim would take long to open expressions of this size."""
    combinations = math.prod(len(regulator.signs) + 1 for regulator in regulators.values())
    return symbols * (combinations**2 + _PARSING * symbols) > _SLOW_EXPRESSION


def _over_edges(atom: Atom, regulators: Mapping[str, Regulator]) -> Formula:
    """The test as a formula whose atoms are GINsim's words for edges."""
    thresholds = sorted(regulators[atom.node].signs)
    differing = [threshold for threshold in thresholds if atom.holds(threshold) != atom.holds(0)]
    words = [atom.node] if differing == thresholds else [f"{atom.node}:{threshold}" for threshold in differing]
    active = fm.any_of((Atom(word),) for word in words)
    return fm.negate(active) if atom.holds(0) else active
