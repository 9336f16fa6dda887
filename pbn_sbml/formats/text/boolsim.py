"""BoolSim's lines, such as `A&^B -> C`. A node is on when an activating line holds and no inhibiting one does."""

import re

from pbn_sbml.errors import InputError, Notice
from pbn_sbml.formats.text.comments import title_lines
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom, Formula
from pbn_sbml.model.rules.rule import Rule

_NAME = r"(?:[^\s&|^!>-]|-(?![>|]))++"
_CONSTANTS = {"0": fm.FALSE, "1": fm.TRUE}
_LITERAL = re.compile(rf"(\^?)\s*+({_NAME})")
_LINE = re.compile(rf"(\^?\s*+{_NAME}(?:\s*+&\s*+\^?\s*+{_NAME})*+)\s*+-([>|])\s*+({_NAME})")


def read(text: str, _: object, notices: list[Notice]) -> PBN:
    conditions: dict[str, dict[str, list[Formula]]] = {}  # by target and arrowhead
    places: dict[str, str] = {}
    title = title_lines(text, r"\s*#", notices)
    for number, line in enumerate(text.replace("\xa0", " ").split("\n")[title:], title + 1):
        if not (content := line.partition("#")[0].strip()):
            continue
        if not (found := _LINE.fullmatch(content)):
            remedy = "Write `A&^B -> C` or `A -| C`, one to a line."
            raise InputError(f"{content[:60]!r} is not a line of BoolSim", remedy, place=f"line {number}")
        condition, arrowhead, target = found.groups()
        operands = ((negated, _CONSTANTS.get(name, (Atom(name),))) for negated, name in _LITERAL.findall(condition))
        tests = [fm.negate(operand) if negated else operand for negated, operand in operands]
        conditions.setdefault(target, {">": [], "|": []})[arrowhead].append(fm.all_of(tests))
        places.setdefault(target, f"line {number}")
    nodes = {}
    for target, by_arrowhead in conditions.items():
        activators, inhibitors = by_arrowhead[">"], by_arrowhead["|"]
        if not activators:
            message = f"{target} has only inhibitors, so it is read as on unless one of them holds"
            notices.append(Notice("reading-guessed", message, places[target]))
        rule = fm.all_of([fm.any_of(activators) if activators else fm.TRUE, fm.negate(fm.any_of(inhibitors))])
        nodes[target] = Node(target, (Variant(Rule.boolean(rule)),))
    inputs = {name: None for node in nodes.values() for name in node.rules[0].mentioned if name not in nodes}
    return PBN((*nodes.values(), *map(Node, inputs)))
