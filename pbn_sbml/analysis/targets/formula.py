"""A target as a formula, the way that people type one.

Names may hold spaces, so the text is first cut into signs and the tests between them. The shared parser then gets
the formula with each test replaced by its column number.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from pbn_sbml.errors import InputError, located
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.networks.levels import WORDS
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.syntax import parse

SIGN = re.compile(r"&&?|\|\|?|[∧∨^(),~¬]|!(?!=)|(?<![^\s()!])(?i:and|or|not)(?![^\s(!])")
_QUOTED_OR_SIGN = re.compile(rf'"[^"]*"|({SIGN.pattern})')
_COMPARISON = re.compile(r"(.+?)\s*(<=|>=|==|!=|[=<>≤≥≠])\s*(\w+)", re.DOTALL)
_OPEN_COMPARISON = re.compile(r"^[=<>≤≥≠]|[=<>≤≥≠]$")
_SPELT_SIGNS = {"and": "&", "or": "|", "not": "!"}
_REMEDY = 'Write it as A & (!B | C<=1). A name that holds signs goes in "quotes".'

Tests = Mapping[str, fm.Formula]  # by column number, as text


class _Token(NamedTuple):
    column: int
    text: str
    is_sign: bool


def formula_goal(network: PBN, text: str) -> Goal:
    """A formula that says no more than some levels do becomes those levels, which the searches handle faster."""
    tokens = _tokens(text)
    tests = {}
    for token in tokens:
        if not token.is_sign:
            with located(f"column {token.column}"):
                tests[str(token.column)] = _test(network, token.text)
    goal = Goal(condition=_formula(tokens, tests))
    indicator = goal.indicator(network.max_levels)
    if indicator.constant is not None:
        verdict = "always holds, so there is nothing to control" if indicator.constant else "can never hold"
        raise InputError(f"the formula {verdict}", "Check its signs and levels.")
    levels = goal.implied_levels(network.max_levels)
    return Goal(levels) if len(levels) == len(indicator.regulators) else goal


def check_form(text: str) -> None:
    """Refuse text that is a formula in no model. Without an operator, its brackets may be part of a name: PI(3)P."""
    tokens = _tokens(text)
    for column, words, is_sign in tokens:
        if not is_sign and _OPEN_COMPARISON.search(words):
            raise InputError(f"{words[:40]!r} lacks a name or a level", _REMEDY, place=f"column {column}")
    if any(token.is_sign and token.text not in "()," for token in tokens) or text.count("(") != text.count(")"):
        _formula(tokens, {str(token.column): (fm.Atom(token.text),) for token in tokens if not token.is_sign})


def _formula(tokens: list[_Token], tests: Tests) -> fm.Formula:
    try:
        return _parsed(tokens, tests)
    except InputError as error:
        raise InputError(error.cause, _REMEDY, place=f"column {_column_of(error, tokens, tests)}") from error


def _tokens(text: str) -> list[_Token]:
    tokens, position = [], 0
    signs = [match.span() for match in _QUOTED_OR_SIGN.finditer(text) if match[1]]
    for start, end in [*signs, (len(text), len(text))]:
        if test := text[position:start].strip():
            tokens.append(_Token(text.index(test, position) + 1, test, is_sign=False))
        if sign := text[start:end]:
            tokens.append(_Token(start + 1, _SPELT_SIGNS.get(sign.lower(), sign), is_sign=True))
        position = end
    return tokens


def _parsed(tokens: list[_Token], tests: Tests) -> fm.Formula:
    """A comma is an `and` that binds last, as in a list of levels."""
    parts: list[list[str]] = [[]]
    for column, text, is_sign in tokens:
        words = parts[-1]
        follows_operand = bool(words) and (words[-1] in tests or words[-1] == ")")
        opens_operand = not is_sign or text == "("
        if is_sign and text == ",":
            parts.append([])
        elif follows_operand and opens_operand:
            raise InputError(f"an operator is missing before {text[:40]!r}")
        else:
            words.append(text if is_sign else str(column))
    return fm.all_of(parse(" ".join(words), tests.__getitem__) for words in parts)


def _column_of(error: InputError, tokens: list[_Token], tests: Tests) -> int:
    """Where the error first shows. One that any unfinished formula has belongs to the end."""
    if re.search("missing|closes", error.cause):
        for size in range(1, len(tokens)):
            try:
                _parsed(tokens[:size], tests)
            except InputError as earlier:
                if earlier.cause == error.cause:
                    return tokens[size - 1].column
    return tokens[-1].column if tokens else 1


def _test(network: PBN, text: str) -> fm.Formula:
    """A bare name, which means "above 0", or a name compared with a level."""
    if (node := network.names.find(text.strip('"'))) is not None:
        return (fm.Atom(node),)
    match = _COMPARISON.fullmatch(text)
    name, relation, number = match.groups() if match else (text, ">=", "1")
    node = network.names.resolve(name.strip('"'))
    max_level = network[node].max_level
    level = int(number) if re.fullmatch("[0-9]{1,9}", number) else WORDS.get(number.lower())
    if level is None or (level > max_level and relation in ("=", "==", "!=", "≠")):
        raise InputError(f"{name} has no level {number}", f"Its levels are 0 to {max_level}.")
    spans = {"<": (0, level - 1), ">": (level + 1, max_level)}
    spans |= dict.fromkeys(("<=", "≤"), (0, level)) | dict.fromkeys((">=", "≥"), (level, max_level))
    lowest, highest = spans.get(relation, (level, level))
    test = fm.between(node, lowest, highest, max_level)
    return fm.negate(test) if relation in ("!=", "≠") else test
