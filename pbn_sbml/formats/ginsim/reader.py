"""GINML, alone or in its archive, to a PBN."""

import re
from collections.abc import Mapping
from dataclasses import replace

from pbn_sbml.errors import InputError, NotAModelError, Notice, located
from pbn_sbml.formats import archive, markup
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.ginsim import lists, looks
from pbn_sbml.formats.ginsim.annotations import absorb, read_remarks
from pbn_sbml.formats.ginsim.edges import Incoming, read_edges
from pbn_sbml.formats.ginsim.members import ANNOTATIONS, beside_graph, graph_member
from pbn_sbml.formats.markup import Element, where, whole_number
from pbn_sbml.formats.record.join import join
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Levels, Node, Regulation, Remarks, Variant
from pbn_sbml.model.networks.validation import check_node, check_terms
from pbn_sbml.model.rules import formula as fm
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
    tops = {node: whole_number(element.get("maxvalue", "1"), "maxvalue", element) for node, element in elements.items()}
    incoming = read_edges(graph, tops)
    nodes = tuple(_node(element, incoming[node], tops, notices) for node, element in elements.items())
    states, perturbations = lists.read_states(members, tops, notices), lists.read_perturbations(members, tops, notices)
    shown = PBN(nodes, graph.get("id", ""), states, read_remarks(graph), perturbations=perturbations)
    doctype = root.getroottree().docinfo.doctype
    native = ("colours, shapes and edge routes",) if looks.is_styled(graph) else ()
    source = Source("ginsim", markup.serialise(root, doctype), {}, members=members, native=native)
    return join(shown, None, source, notices)


def _node(element: Element, incoming: Incoming, tops: Levels, notices: list[Notice]) -> Node:
    name = element.get("id", "")
    declared = []
    for regulator in incoming.regulators.values():
        if regulator.has_gaps:
            message = f"{regulator.source} acts on {name} only up to maxvalue, which GINsim 3 ignores"
            notices.append(Notice("interval-gap", message, where(regulator.elements[0])))
        remarks = [read_remarks(edge) for edge in regulator.elements]
        notes, links = "\n".join(r.notes for r in remarks if r.notes), sum((r.links for r in remarks), ())
        declared.append(
            Regulation(regulator.source, regulator.sign, Remarks(notes, links), tuple(regulator.signs.items()))
        )
    node = Node(
        name,
        (),
        tops[name],
        element.get("name", ""),
        box=looks.read_box(element),
        remarks=read_remarks(element),
        declared=(),
    )
    is_input = element.get("input", "").lower() in ("true", "1")
    if not is_input:
        node = replace(node, variants=(Variant(_rule(element, incoming, tops, notices)),), declared=tuple(declared))
    with located(where(element)):
        check_node(node, tops)
    return node


def _rule(element: Element, incoming: Incoming, tops: Levels, notices: list[Notice]) -> Rule:
    """Level 0, except where a parameter or an expression says otherwise."""
    parameters: list[tuple[int, Formula]] = []
    if base := whole_number(element.get("basevalue", "0"), "basevalue", element):
        parameters.append((base, _exactly({}, incoming)))
    for parameter in element.iterfind("parameter"):
        level = whole_number(parameter.get("val"), "the parameter's value", parameter)
        parameters.append((level, _exactly(_active_edges(parameter, incoming), incoming)))
    expressions = []
    for value in element.iterfind("value"):
        level = whole_number(value.get("val"), "the expression's value", value)
        for expression in value.iterfind("exp"):
            if text := expression.get("str", "").strip():
                with located(where(expression)):
                    expressions.append((level, parse(text, lambda word: _operand(word, incoming))))
    stated, derived = _by_level(parameters), _by_level(expressions)
    rule = Rule(tuple(_by_level(parameters + expressions).items()))
    try:
        check_terms(element.get("id", ""), rule, tops)
    except InputError as error:
        if error.code != "conflicting-terms":
            raise
        outcome = "as in GINsim, a parameter wins over expressions, and a conflict that is left gives level 0"
        notices.append(Notice(error.code, f"{error.cause}; {outcome}", where(element)))
        unstated = fm.negate(fm.any_of(stated.values()))
        return Rule.from_conditions(
            {n: fm.any_of([_alone(stated, n), fm.all_of([unstated, _alone(derived, n)])]) for n in rule.levels}
        )
    return Rule.from_conditions(dict(rule.terms))


def _by_level(terms: list[tuple[int, Formula]]) -> dict[int, Formula]:
    levels = sorted({level for level, _ in terms})
    return {level: fm.any_of(when for own, when in terms if own == level) for level in levels}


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
        active[edge[0]] = edge[1]
    return active


def _exactly(active: Mapping[str, int], incoming: Incoming) -> Formula:
    """A parameter applies when its edges, and no others, are active."""
    return fm.all_of(
        regulator.interval(active[source]) if source in active else fm.negate(regulator.active)
        for source, regulator in incoming.regulators.items()
    )


def _operand(word: str, incoming: Incoming) -> Formula:
    """`A` is any edge from A, `A:2` the one with threshold 2, and `A#2` the second one."""
    edge = re.fullmatch(r"(.+)([:#])([0-9]{1,3})", word)
    source, mark, number = edge.groups() if edge else (word, "", "")
    regulator = incoming.regulators.get(source)
    if regulator is None:
        raise InputError(f"the expression reads {source!r}, but no edge leads from it", "Add the edge in GINsim.")
    if not mark:
        return regulator.active
    thresholds = dict(enumerate(sorted(regulator.signs), 1))
    threshold = int(number) if mark == ":" else thresholds.get(int(number))
    if threshold is None or threshold not in regulator.signs:
        raise InputError(f"the expression reads {word!r}, but there is no such edge", "Correct the threshold.")
    return regulator.interval(threshold)
