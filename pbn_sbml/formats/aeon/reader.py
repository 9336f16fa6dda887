"""An .aeon file to a PBN."""

import html
import re
from collections.abc import Container
from dataclasses import replace

from pbn_sbml.errors import InputError, Notice, listing, located
from pbn_sbml.formats.amounts import parse_number
from pbn_sbml.formats.plausibility import traces
from pbn_sbml.formats.text.comments import title_lines, with_own_ids
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node, Regulation, Remarks, Variant
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom, Formula
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import parse_tokens

_NAME = r"[\w{}]++"
REGULATION = re.compile(rf"\s*({_NAME})\s*-([>|?])\??\s*({_NAME})\s*(?:#.*)?")
FUNCTION = re.compile(rf"\s*\$\s*({_NAME})\s*:([^#]*)(?:#.*)?")
_FIELD = re.compile(r"(?i)\s*#\s*(name|description|position)\s*:(.*)")
_TOKEN = re.compile(rf"{_NAME}|<=>|=>|&&|\|\||\S")
_CALL = re.compile(r"(?<![\w{}])[\w{}]++\s*\(")
_TIGHTEST_FIRST = ("xor", "and", "or", "=>", "<=>")  # AEON binds ^ more tightly than &
_CONSTANTS = {"true": fm.TRUE, "false": fm.FALSE, "1": fm.TRUE, "0": fm.FALSE}
_SIGNS = {">": "positive", "|": "negative", "?": "unknown"}
_BOX = (45.0, 25.0)  # AEON keeps no size


def read(text: str, _: object, notices: list[Notice]) -> PBN:
    declared: dict[str, list[Regulation]] = {}
    functions: dict[str, tuple[str, str]] = {}
    fields: dict[str, list[str]] = {"name": [], "description": [], "position": []}
    title = title_lines(text, rf"\s*(#|{_NAME}\s*-)", notices)
    for number, line in enumerate(text.replace("\xa0", " ").split("\n")[title:], title + 1):
        place = f"line {number}"
        if link := REGULATION.fullmatch(line):
            regulator, arrow, target = link.groups()
            declared.setdefault(regulator, [])
            declared.setdefault(target, []).append(Regulation(regulator, _SIGNS[arrow]))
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
    declared: dict[str, list[Regulation]], functions: dict[str, tuple[str, str]], notices: list[Notice]
) -> dict[str, Node]:
    """A name that is no variable is a parameter of AEON's; but in a file of functions alone, it is an input."""
    variables = {**functions, **declared}
    inputs: dict[str, str] = {}
    nodes = {}
    for node in variables:
        text, place = functions.get(node, ("", ""))
        with located(place):
            formula = _formula(text, variables) if place and not _CALL.search(text) else None
        strangers = dict.fromkeys((name for name in fm.mentioned(formula or ()) if name not in variables), place)
        links = tuple(declared.get(node, ())) if declared else None
        if formula and not (strangers and declared):
            nodes[node] = Node(node, (Variant(Rule.boolean(formula)),), declared=links)
            inputs |= {name: place for name in strangers if name not in inputs}
        else:
            nodes[node] = Node(node, unknown=bool(place or links), declared=links)
    notices += (traces.undeclared(name, place) for name, place in inputs.items())
    if unknown := [node.id for node in nodes.values() if node.unknown]:
        message = f"the function of {listing(unknown)} is missing or has parameters, so nothing is assumed of it"
        notices.append(Notice("unknown-rule", message))
    return nodes | {name: Node(name) for name in inputs}


def _formula(text: str, variables: Container[str]) -> Formula:
    """AEON's constants are in lower case. In another case they are constants too, unless a variable has the name."""

    def operand(word: str) -> Formula:
        if not re.fullmatch(_NAME, word):
            raise InputError(f"{word!r} is neither a variable nor an operator", "Use !, &, |, ^, => and <=>.")
        return _CONSTANTS.get(word if word in variables else word.lower()) or (Atom(word),)

    return parse_tokens(_TOKEN.findall(text), operand, {"=>": "=>", "<=>": "<=>"}, _TIGHTEST_FIRST)
