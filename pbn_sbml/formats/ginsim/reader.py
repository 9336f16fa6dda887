"""GINML, alone or in its archive, to a PBN."""

import re
from collections.abc import Mapping
from dataclasses import replace

from pbn_sbml.errors import InputError, NotAModelError, Notice, located
from pbn_sbml.formats import archive, markup
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.ginsim import lists, looks
from pbn_sbml.formats.ginsim.annotations import absorb, read_remarks
from pbn_sbml.formats.ginsim.edges import Incoming, Regulator, read_edges
from pbn_sbml.formats.ginsim.members import ANNOTATIONS, beside_graph, graph_member
from pbn_sbml.formats.markup import Element, where, whole_number
from pbn_sbml.formats.record.join import join
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node, Regulation, Remarks, Variant
from pbn_sbml.model.networks.validation import check_node, check_terms
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.rules.formula import Formula
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import parse


def read_archive(data: bytes, notices: list[Notice]) -> PBN:
    members = archive.unpack(data)
    name = graph_member(members)
    if name is None:
        remedy = "For an archive of model files, use `pbn-sbml batch`."
        raise NotAModelError("the zip archive holds no GINsim regulatory graph", remedy)
    with located(name):
        return read_graph(markup.parse(decode(members[name], notices)), members | {name: b""}, notices)


def read_graph(root: Element, members: Mapping[str, bytes], notices: list[Notice]) -> PBN:
    graph = root.find("graph")
    if graph is None or graph.get("class", "regulatory") != "regulatory":
        raise NotAModelError("this GINML holds no regulatory graph", "Save the model itself from GINsim.")
    members = dict(members)
    if (name := beside_graph(members, ANNOTATIONS)) in members:
        with located(name):
            absorb(graph, decode(members.pop(name), notices), notices)
    elements: dict[str, Element] = {}
    for element in graph.iterfind("node"):
        if not element.get("id") or elements.setdefault(element.get("id", ""), element) is not element:
            raise InputError("a node's id is missing or not unique", "Give it its own id.", place=where(element))
    order = graph.get("nodeorder", "").split()
    if sorted(order) == sorted(elements):
        elements = {node: elements[node] for node in order}
    max_levels = {
        node: whole_number(element.get("maxvalue", "1"), "maxvalue", element) for node, element in elements.items()
    }
    incoming = read_edges(graph, max_levels)
    nodes = tuple(_node(element, incoming[node], max_levels, notices) for node, element in elements.items())
    states = lists.read_states(members, max_levels, notices)
    perturbations = lists.read_perturbations(members, incoming, max_levels, notices)
    shown = PBN(nodes, graph.get("id", ""), states, read_remarks(graph), named_perturbations=perturbations)
    doctype = root.getroottree().docinfo.doctype
    native = ("colours, shapes and edge routes",) if looks.is_styled(graph) else ()
    source = Source("ginsim", markup.serialise(root, doctype), {}, members=members, native=native)
    return join(shown, None, source, notices)


def _node(element: Element, incoming: Incoming, max_levels: MaxLevels, notices: list[Notice]) -> Node:
    name = element.get("id", "")
    declared = []
    for regulator in incoming.regulators.values():
        if regulator.has_gaps:
            message = f"{regulator.source} acts on {name} only up to maxvalue, which GINsim 3 ignores"
            notices.append(Notice("interval-gap", message, where(regulator.elements[0])))
        remarks = [read_remarks(edge) for edge in regulator.elements]
        notes = "\n".join(remark.notes for remark in remarks if remark.notes)
        links = tuple(link for remark in remarks for link in remark.links)
        declared.append(
            Regulation(regulator.source, regulator.sign, Remarks(notes, links), tuple(regulator.signs.items()))
        )
    node = Node(
        name,
        (),
        max_levels[name],
        element.get("name", ""),
        box=looks.read_box(element),
        remarks=read_remarks(element),
        declared=(),
    )
    is_input = element.get("input", "").lower() in ("true", "1")
    if not is_input:
        rule = _rule(element, incoming, max_levels, notices)
        node = replace(node, variants=(Variant(rule),), declared=tuple(declared))
    with located(where(element)):
        check_node(node, max_levels)
    return node


def _rule(element: Element, incoming: Incoming, max_levels: MaxLevels, notices: list[Notice]) -> Rule:
    """Level 0, except where a parameter or an expression says otherwise."""
    parameters: list[tuple[int, Formula]] = []
    tests = {source: _tests(regulator) for source, regulator in incoming.regulators.items()}
    if base := whole_number(element.get("basevalue", "0"), "basevalue", element):
        parameters.append((base, _exactly({}, tests)))
    for parameter in element.iterfind("parameter"):
        level = whole_number(parameter.get("val"), "the parameter's value", parameter)
        parameters.append((level, _exactly(_active_edges(parameter, incoming), tests)))
    expressions = []
    for value in element.iterfind("value"):
        level = whole_number(value.get("val"), "the expression's value", value)
        for expression in value.iterfind("exp"):
            if text := expression.get("str", "").strip():
                with located(where(expression)):
                    expressions.append((level, parse(text, incoming.operand)))
    stated, derived = _by_level(parameters), _by_level(expressions)
    rule = Rule(tuple(_by_level(parameters + expressions).items()))
    try:
        check_terms(element.get("id", ""), rule, max_levels)
    except InputError as error:
        if error.code != "conflicting-terms":
            raise
        outcome = "as in GINsim, a parameter wins over expressions, and a conflict that is left gives level 0"
        notices.append(Notice(error.code, f"{error.cause}; {outcome}", where(element)))
        unstated = fm.negate(fm.any_of(stated.values()))
        conditions = {}
        for level in rule.levels:
            by_expression = fm.all_of([unstated, _alone(derived, level)])
            conditions[level] = fm.any_of([_alone(stated, level), by_expression])
        return Rule.from_conditions(conditions)
    return Rule.from_conditions(dict(rule.terms))


def _by_level(terms: list[tuple[int, Formula]]) -> dict[int, Formula]:
    levels = sorted({level for level, _ in terms})
    return {level: fm.any_of(when for result, when in terms if result == level) for level in levels}


def _alone(conditions: Mapping[int, Formula], level: int) -> Formula:
    others = fm.any_of(when for other, when in conditions.items() if other != level)
    return fm.all_of([conditions.get(level, fm.FALSE), fm.negate(others)])


def _active_edges(parameter: Element, incoming: Incoming) -> dict[str, int]:
    active = {}
    for name in parameter.get("idActiveInteractions", "").split():
        edge = incoming.by_id.get(name) or incoming.by_id.get(re.sub(r"[:#][0-9]+$", "", name))
        if edge is None:
            cause = f"a parameter names the edge {name!r}, which does not lead to this node"
            raise InputError(cause, "Correct or remove the parameter.", place=where(parameter))
        source, threshold = edge
        active[source] = threshold
    return active


def _tests(regulator: Regulator) -> dict[int | None, Formula]:
    """When the edge with each threshold is active, and when None is. A node may have thousands of parameters."""
    tests: dict[int | None, Formula] = {threshold: regulator.interval(threshold) for threshold in regulator.signs}
    return tests | {None: fm.negate(regulator.active)}


def _exactly(active: Mapping[str, int], tests: Mapping[str, Mapping[int | None, Formula]]) -> Formula:
    """A parameter applies when its edges, and no others, are active."""
    return fm.all_of(by_threshold[active.get(source)] for source, by_threshold in tests.items())
