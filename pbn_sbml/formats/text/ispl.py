"""CABEAN's ISPL files: one agent with Boolean variables, and for each the conditions that set it true and false."""

import re
from collections.abc import Iterator

from pbn_sbml.errors import InputError, Notice, located
from pbn_sbml.formats.text.operands import Operands
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Formula
from pbn_sbml.model.rules.rule import Rule

_VARIABLE = re.compile(r"(?i)(\w+) ?: ?boolean")
_SETTING = re.compile(r"(?i)(\w+) ?= ?(true|false) if ?([^=]+)= ?(true|false)")
_AS_CABEAN = "Give the file as CABEAN takes it: one agent, `x: boolean;` and `x=true if (rule)=true;`."


def read(text: str, _: object, _notices: list[Notice]) -> PBN:
    text = re.sub(r"--.*", "", text)
    setting: dict[str, dict[bool, list[Formula]]] = {}  # for each variable, when it is set true and when false
    for place, statement in _statements(text, "Vars"):
        if not (variable := _VARIABLE.fullmatch(statement)):
            raise InputError(f"{statement[:60]!r} is not a Boolean variable", _AS_CABEAN, place=place)
        setting[variable[1]] = {True: [], False: []}
    operands = Operands({name: name for name in setting})
    for place, statement in _statements(text, "Evolution"):
        if not (found := _SETTING.fullmatch(statement)):
            raise InputError(f"{statement[:60]!r} is not a Boolean update", _AS_CABEAN, place=place)
        target, level, rule, value = found.groups()
        with located(place):
            formula = operands.formula(rule, place)
        for name in (target, *operands.inputs):
            if name not in setting:
                raise InputError(f"{name} is not among the Vars", "Correct it, or declare it.", place=place)
        setting[target][level.lower() == "true"].append(formula if value.lower() == "true" else fm.negate(formula))
    return PBN(tuple(_node(name, fm.any_of(when[True]), fm.any_of(when[False])) for name, when in setting.items()))


def _node(name: str, rises: Formula, falls: Formula) -> Node:
    """A variable keeps its value where nothing sets it."""
    if rises == falls == fm.FALSE:
        return Node(name)
    if falls != fm.negate(rises):
        rises = fm.by_level(name, rises, fm.negate(falls))
    return Node(name, (Variant(Rule.boolean(rises)),))


def _statements(text: str, section: str) -> Iterator[tuple[str, str]]:
    """The place and the text of each, between `section:` and `end section`."""
    openings = list(re.finditer(rf"(?i)\b{section}\s*:", text))
    if not openings:
        raise InputError(f"the agent has no section {section}", _AS_CABEAN, place="line 1")
    opening, *others = openings
    line = 1 + text.count("\n", 0, (others or [opening])[0].end())
    closing = re.compile(rf"(?i)\bend\s+{section}\b").search(text, opening.end())
    if others or closing is None:
        cause = f"there is a second section {section}" if others else f"the section {section} is never closed"
        raise InputError(cause, _AS_CABEAN, place=f"line {line}")
    for statement in text[opening.end() : closing.start()].split(";"):
        if content := " ".join(statement.split()):
            blank_lines = statement[: -len(statement.lstrip())].count("\n")
            yield f"line {line + blank_lines}", content
        line += statement.count("\n")
