"""An .aeon file to a PBN."""

import html
import re
from collections.abc import Container, Iterable
from dataclasses import replace

from pbn_sbml.errors import InputError, Notice, listing, located
from pbn_sbml.formats.amounts import parse_number
from pbn_sbml.formats.plausibility import traces
from pbn_sbml.formats.text.comments import title_lines, with_own_ids
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node, Regulation, Remarks, Variant
from pbn_sbml.model.networks.unknown_rules import bounded, partial_rules
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom, Formula
from pbn_sbml.model.rules.partial import Call, Influence, PartialRule, called
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import parse_tokens

_NAME = r"[\w{}]++"
REGULATION = re.compile(rf"\s*({_NAME})\s*-([>|?])(\??)\s*({_NAME})\s*(?:#.*)?")
FUNCTION = re.compile(rf"\s*\$\s*({_NAME})\s*:([^#]*)(?:#.*)?")
_FIELD = re.compile(r"(?i)\s*#\s*(name|description|position)\s*:(.*)")
_TOKEN = re.compile(rf"{_NAME}|<=>|=>|&&|\|\||\S")
_EMPTY_CALL = re.compile(r"(?<![\w{}])([\w{}]++)\s*+\(\s*+\)")
_TIGHTEST_FIRST = ("xor", "and", "or", "=>", "<=>")  # AEON binds ^ more tightly than &
_CONSTANTS = {"true": fm.TRUE, "false": fm.FALSE, "1": fm.TRUE, "0": fm.FALSE}
_SIGNS = {">": "positive", "|": "negative", "?": "unknown"}
_BOX = (45.0, 25.0)  # AEON keeps no size


def read(text: str, _: object, notices: list[Notice]) -> PBN:
    declared: dict[str, list[Influence]] = {}
    functions: dict[str, tuple[str, str]] = {}
    fields: dict[str, list[str]] = {"name": [], "description": [], "position": []}
    title = title_lines(text, rf"\s*(#|{_NAME}\s*-)", notices)
    for number, line in enumerate(text.replace("\xa0", " ").split("\n")[title:], title + 1):
        place = f"line {number}"
        if link := REGULATION.fullmatch(line):
            regulator, arrow, may_be_idle, target = link.groups()
            declared.setdefault(regulator, [])
            declared.setdefault(target, []).append(Influence(regulator, _SIGNS[arrow], essential=not may_be_idle))
        elif function := FUNCTION.fullmatch(line):
            target, rule = function.groups()
            _, first_place = functions.setdefault(target, (rule, place))
            if first_place != place:
                raise InputError(f"{target} has a function at {first_place} too", "Keep one.", place=place)
        elif field := _FIELD.fullmatch(line):
            key, value = field.groups()
            fields[key.lower()].append(value.strip())
        elif line.strip() and not line.lstrip().startswith("#"):
            remedy = "Write `A -> B`, `A -| B` or `$B: A & !C`, one to a line."
            raise InputError(f"{line.strip()[:60]!r} is neither a regulation nor a function", remedy, place=place)
    nodes = _nodes(declared, functions, notices)
    for position in fields["position"]:
        node, _, numbers = position.partition(":")
        x_text, _comma, y_text = numbers.partition(",")
        x, y = parse_number(x_text.strip()), parse_number(y_text.strip())
        if (node := node.strip()) in nodes and x is not None and y is not None:
            nodes[node] = replace(nodes[node], box=(float(x), float(y), *_BOX))
    notes = html.unescape(re.sub(r"(?i)<br */?>", "\n", "\n".join(fields["description"])))
    source = Source("aeon", text.encode(), nodes)
    return with_own_ids(
        PBN(tuple(nodes.values()), " ".join(fields["name"]), remarks=Remarks(notes), source=source), text
    )


def _nodes(
    declared: dict[str, list[Influence]], functions: dict[str, tuple[str, str]], notices: list[Notice]
) -> dict[str, Node]:
    """A name that is no variable is a parameter of AEON's; but in a file of functions alone, it is an input."""
    variables = {**functions, **declared}
    inputs: dict[str, str] = {}
    nodes = {}
    for node in variables:
        text, place = functions.get(node, ("", ""))
        influences = _by_regulator(declared.get(node, ()))
        links = (
            tuple(Regulation(regulator, sign) for regulator, sign, _ in declared.get(node, ())) if declared else None
        )
        if not place:
            partial = PartialRule.of_regulators(influences.values()) if influences else None
            nodes[node] = Node(node, unknown=bool(partial), declared=links, partial=partial)
            continue
        with located(place):
            rule = _rule(text, variables, has_parameters=bool(declared))
        inputs |= {name: place for name in rule.regulators if name not in variables and name not in inputs}
        if rule.calls:
            known = (influences.get(name, Influence(name)) for name in dict.fromkeys([*influences, *rule.regulators]))
            nodes[node] = Node(node, unknown=True, declared=links, partial=replace(rule, influences=tuple(known)))
        else:
            nodes[node] = Node(node, (Variant(Rule.boolean(rule.formula)),), declared=links)
    notices += (traces.undeclared(name, place) for name, place in inputs.items())
    if unknown := [node.id for node in nodes.values() if node.unknown]:
        names = listing(
            dict.fromkeys(
                call.function for rule in partial_rules(nodes.values()).values() for call in rule.calls if call.function
            )
        )
        cause = f"the function of {listing(unknown)} is missing or has parameters{f' ({names})' if names else ''}"
        notices.append(Notice("unknown-rule", f"{cause}, so a proof must hold for every completion of it"))
    return bounded(nodes, notices) | {name: Node(name) for name in inputs}


def _by_regulator(arrows: Iterable[Influence]) -> dict[str, Influence]:
    """Of two arrows from one regulator, only what both say is known."""
    known: dict[str, Influence] = {}
    for regulator, sign, essential in arrows:
        _, earlier_sign, was_essential = known.get(regulator, (regulator, sign, essential))
        known[regulator] = Influence(
            regulator, sign if sign == earlier_sign else "unknown", essential and was_essential
        )
    return known


def _rule(text: str, variables: Container[str], has_parameters: bool) -> PartialRule:
    """AEON's constants are in lower case. In another case they are constants too, unless a variable has the name."""
    calls: list[Call] = []
    without_arguments = set(_EMPTY_CALL.findall(text))

    def name_of(word: str) -> str:
        if not re.fullmatch(_NAME, word):
            raise InputError(f"{word!r} is neither a variable nor an operator", "Use !, &, |, ^, => and <=>.")
        return word

    def operand(word: str) -> Formula:
        if constant := _CONSTANTS.get(word if name_of(word) in variables else word.lower()):
            return constant
        is_parameter = word not in variables and (has_parameters or word in without_arguments)
        return called(calls, word, ()) if is_parameter else (Atom(word),)

    def call(function: str, arguments: list[Formula]) -> Formula:
        return called(calls, name_of(function), arguments)

    tokens = _TOKEN.findall(_EMPTY_CALL.sub(r"\1", text))
    formula = parse_tokens(tokens, operand, {"=>": "=>", "<=>": "<=>"}, _TIGHTEST_FIRST, call)
    return PartialRule(formula, tuple(calls), ())
