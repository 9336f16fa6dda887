"""The lines of a rule list or a sheet to nodes."""

import re
from collections.abc import Container, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import starmap
from typing import NamedTuple

from pbn_sbml.errors import InputError, NotAModelError, Notice, located
from pbn_sbml.formats.amounts import parse_number
from pbn_sbml.formats.plausibility import traces
from pbn_sbml.formats.text.columns import Line, refuse_date
from pbn_sbml.formats.text.operands import Operands
from pbn_sbml.model.networks.node import CERTAIN, Node, Remarks, Variant
from pbn_sbml.model.networks.validation import check_node, check_probabilities, check_terms
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.rules.formula import Atom, Formula, Operator
from pbn_sbml.model.rules.rule import Rule

UNSTATED = 0  # as the highest level of a declared node: the rules tell


class _Term(NamedTuple):
    line: Line
    level: int
    when: Formula


def nodes_of(
    lines: list[Line],
    notices: list[Notice],
    declared: Mapping[str, Node] | None = None,
    spellings: Mapping[str, str] | None = None,
) -> list[Node]:
    """A line without a rule declares an input. A file may list `declared` nodes apart, with other `spellings`."""
    known = {node: node for node in declared or ()} | dict(spellings or {})
    by_target: dict[str, list[Line]] = {}
    for line in lines:
        by_target.setdefault(known.get(line.target) or _target(line), []).append(line)
    if not by_target and not declared:
        raise NotAModelError("the file holds no rules", "Write `target, rule`, one to a line.")
    operands = Operands({node: node for node in by_target} | known, any(line.level is not None for line in lines))
    terms = {
        node: [_term(line, operands) for line in node_lines if line.rule] for node, node_lines in by_target.items()
    }
    nodes = dict(declared or {})
    for name in (*by_target, *operands.inputs):
        nodes.setdefault(name, Node(name, max_level=UNSTATED))
    max_levels = {}
    for node in nodes.values():
        given = [term.level for term in terms.get(node.id, ())] or [operands.tested.get(node.id, 1)]
        max_levels[node.id] = node.max_level or max(1, node.initial or 0, *given)
        if above := [term for term in terms.get(node.id, ()) if term.level > max_levels[node.id]]:
            max_levels[node.id] = max(given)
            message = (
                f"{node.id} has the MaxLevel {node.max_level}, but is read with the {max(given)} that its rule gives"
            )
            notices.append(Notice("reading-guessed", message, above[0].line.at("level")))
    for name, node in nodes.items():
        node_lines = by_target.get(name, [])
        variants = _variants(name, terms[name], max_levels, notices) if terms.get(name) else ()
        notes = "\n".join(dict.fromkeys(filter(None, [node.remarks.notes, *(line.notes for line in node_lines)])))
        nodes[name] = replace(
            node, variants=variants, max_level=max_levels[name], remarks=Remarks(notes, node.remarks.links)
        )
        if max_levels[name] > 1 or (node_lines and node_lines[0].level is not None):
            with located(node_lines[0].place if node_lines else operands.inputs.get(name, f"node {name}")):
                check_node(nodes[name], max_levels)
    notices += starmap(traces.undeclared, operands.inputs.items())
    notices += (traces.unused_cell(cell, place) for line in lines for place, cell in line.unused)
    for name, node_lines in by_target.items():
        notices += _unread_regulators(nodes[name], node_lines, nodes)
    return list(nodes.values())


def _unread_regulators(node: Node, lines: list[Line], nodes: Container[str]) -> list[Notice]:
    listed = {name: line.place for line in lines for name in line.listed if name in nodes}
    read = {name for rule, _ in node.variants for name in rule.mentioned} if listed else set()
    return [traces.unread_regulator(name, place) for name, place in listed.items() if name not in read]


def _target(line: Line) -> str:
    name, place = line.target, line.at("target")
    refuse_date(name, place)
    if name in ("0", "1"):
        raise InputError(f"{name} is a constant, not a node name", "Rename the node.", place=place)
    if not name:
        raise InputError("the rule has no target", "Give each rule its node, and keep a rule in one row.", place=place)
    if not re.search(r"[^\W_]", name) or re.search(r"[!~¬&∧|∨^;=\t\n]|^[#(]|^(?i:not) ", name):
        raise InputError(f"{name[:60]!r} is not a node name", "Give a name without operators.", place=place)
    return name


def whole_number(text: str, what: str, place: str) -> int:
    number = parse_number(text)
    if number is None or number.denominator != 1 or number < 0:
        raise InputError(f"{text[:40]!r} is not {what}", "Use a whole number from 0 up.", place=place)
    return int(number)


def _term(line: Line, operands: Operands) -> _Term:
    level = whole_number(line.level, "a level", line.at("level")) if line.level else 1
    place = line.at("rule")
    if line.rule not in operands.spellings:
        refuse_date(line.rule, place)
    if line.level is not None and re.fullmatch(r"[2-9]|[1-9][0-9]{1,2}", line.rule):
        return _Term(line, int(line.rule), fm.TRUE)
    with located(place):
        return _Term(line, level, operands.formula(line.rule, place))


def _variants(node: str, terms: list[_Term], max_levels: MaxLevels, notices: list[Notice]) -> tuple[Variant, ...]:
    groups = _grouped(terms)
    lines = [next((term.line for term in group if term.line.probability), group[0].line) for group in groups]
    if len(lines) > 1 and not any(line.probability for line in lines):
        _note_equal_shares(lines, notices)
    variants = []
    for group, line, probability in zip(groups, lines, _probabilities(lines), strict=True):
        if line.level is None:
            _note_sums(group[0], notices)
        rule = Rule.boolean(group[0].when) if line.level is None else _levelled(node, group, max_levels, notices)
        if probability:
            variants.append(Variant(rule, probability))
        else:
            notices.append(
                Notice("zero-probability", f"a rule of {node} has probability 0 and is left out", line.place)
            )
    if len(variants) != 1 or variants[0].probability != 1:
        with located(lines[0].place):
            check_probabilities(node, [variant.probability for variant in variants])
    return tuple(variants)


def _grouped(terms: list[_Term]) -> list[list[_Term]]:
    """The terms of each variant. Without a column that says so, one ends where a probability or a level recurs."""
    if terms[0].line.level is None:
        return [[term] for term in terms]
    groups: dict[object, list[_Term]] = {}
    last: list[_Term] = []
    for term in terms:
        chance = term.line.probability
        if term.line.variant:
            last = groups.setdefault(term.line.variant, [])
        elif not last or _starts_a_variant(term, last):
            last = groups.setdefault(len(groups), [])
        if chance and any(other.line.probability not in ("", chance) for other in last):
            raise InputError("one variant has two probabilities", "Keep one.", place=term.line.at("probability"))
        last.append(term)
    return list(groups.values())


def _starts_a_variant(term: _Term, variant: list[_Term]) -> bool:
    """Whether the term states a probability, and either that is another one or the variant has its level already."""
    chance = term.line.probability
    if not chance:
        return False
    return chance != variant[0].line.probability or any(term.level == other.level for other in variant)


def _levelled(node: str, terms: list[_Term], max_levels: MaxLevels, notices: list[Notice]) -> Rule:
    """Where rows hold together, the highest level wins, as TabularQual defines it."""

    def in_range(atom: Atom) -> Formula:
        max_level = max_levels[atom.node]
        return fm.between(atom.node, atom.level, atom.level if atom.relation == "==" else max_level, max_level)

    place, levels = terms[0].line.place, sorted({term.level for term in terms})
    if levels == [0]:
        remedy = "Give the level that the rule leads to, or rename the column if it means something else."
        raise InputError(f"every rule of {node} is for level 0", remedy, place=place)
    conditions = {
        level: fm.substitute(fm.any_of(term.when for term in terms if term.level == level), in_range)
        for level in levels
    }
    try:
        check_terms(node, Rule(tuple(conditions.items())), max_levels)
    except InputError as error:
        if error.code != "conflicting-terms":
            raise
        notices.append(Notice("overlapping-levels", f"rules of {node} hold together, so the highest level wins", place))
        above = {level: fm.any_of(conditions[other] for other in levels if other > level) for level in levels}
        conditions = {level: fm.all_of([conditions[level], fm.negate(above[level])]) for level in levels}
    return Rule.from_conditions(conditions)


def _note_sums(term: _Term, notices: list[Notice]) -> None:
    """BoolNet drops a repeated operand, and misreads a bound of 0."""

    def visit(operator: Operator, parts: list[int]) -> int:
        is_below_0 = operator.kind == "sumlt" and operator.bound == 0
        if operator.kind.startswith("sum") and (len(set(parts)) < len(parts) or is_below_0):
            message = "a sum repeats an operand or is `sumlt(..., 0)`; it is read as written, which BoolNet does not do"
            notices.append(Notice("boolnet-incompatible", message, term.line.place))
        return hash((operator, *parts))

    if not fm.is_plain(term.when, ("xor",)):
        fm.fold(term.when, hash, visit)


def _note_equal_shares(lines: list[Line], notices: list[Notice]) -> None:
    first = lines[0]
    if first.rule in ("True", "False", "Random"):
        remedy = f"Write the rule as {first.target}* = ..., or give each variant its probability."
        raise InputError(f"this may be the initial level of {first.target}, or a variant", remedy, place=first.place)
    if not any(notice.code == "equal-shares" for notice in notices):
        message = f"several rules without probabilities, as of {first.target}, are read as equally likely variants"
        notices.append(Notice("equal-shares", message, first.place))


def _probabilities(lines: list[Line]) -> list[Fraction]:
    """The rules without a probability share equally what the others leave."""
    if len(lines) == 1 and not lines[0].probability:
        return [CERTAIN]
    stated = [probability_of(line.probability, line.at("probability")) if line.probability else None for line in lines]
    open_lines = [line for line in lines if not line.probability]
    rest = 1 - sum(filter(None, stated), Fraction(0))
    if open_lines and rest <= 0:
        raise InputError(
            f"this rule of {lines[0].target} has no probability, and the others leave none",
            "Give each rule its probability.",
            place=open_lines[0].place,
        )
    return [rest / len(open_lines) if value is None else value for value in stated]


def probability_of(text: str, place: str) -> Fraction:
    value = parse_number(text.removesuffix("%").strip())
    if ratio := re.fullmatch(r"([0-9]{1,15})\s*/\s*([1-9][0-9]{0,15})", text):
        value = Fraction(int(ratio[1]), int(ratio[2]))
    elif value is not None and text.endswith("%"):
        value /= 100
    if value is None or not 0 <= value <= 1:
        remedy = "Give a number from 0 to 1, and join regulators with & or |."
        raise InputError(f"{text[:40]!r} is not a probability", remedy, place=place)
    return value
