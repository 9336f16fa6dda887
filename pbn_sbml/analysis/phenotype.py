"""A target as a formula, the way that people type one."""

import re
from contextlib import suppress

from pbn_sbml.errors import InputError, located
from pbn_sbml.model.designs.goal import Goal, Region, implied, indicator
from pbn_sbml.model.networks.levels import WORDS
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.syntax import parse

SIGN = re.compile(r"&&?|\|\|?|[∧∨^(),~¬]|!(?!=)|(?<![^\s()!])(?i:and|or|not)(?![^\s(!])")
_QUOTED_OR_SIGN = re.compile(rf'"[^"]*"|({SIGN.pattern})')
_COMPARISON = re.compile(r"(.+?)\s*(<=|>=|==|!=|[=<>≤≥≠])\s*(\w+)", re.DOTALL)
_SPELT = {"and": "&", "or": "|", "not": "!"}
_HOW = 'Write it as A & (!B | C<=1). A name that holds signs goes in "quotes".'

Token = tuple[int, str, bool]  # the column, the text, and whether it is a sign


def phenotype(network: PBN, text: str) -> Goal:
    """Levels where the formula says no more than they do."""
    tokens = _tokens(text)
    tests = {}
    for column, word, is_sign in tokens:
        if not is_sign:
            with located(f"column {column}"):
                tests[str(column)] = _test(network, word)
    try:
        region = Region(_parsed(tokens, tests))
    except InputError as error:
        raise InputError(error.cause, _HOW, place=f"column {_column(tokens, tests, error)}") from error
    diagram = indicator(region, network.max_levels)
    if diagram.constant is not None:
        verdict = "always holds, so there is nothing to control" if diagram.constant else "can never hold"
        raise InputError(f"the formula {verdict}", "Check its signs and levels.")
    levels = implied(region, network.max_levels)
    return levels if len(levels) == len(diagram.regulators) else region


def _tokens(text: str) -> list[Token]:
    """What stands between two signs is one test, since names may hold spaces."""
    tokens, position = [], 0
    signs = [match.span() for match in _QUOTED_OR_SIGN.finditer(text) if match[1]]
    for start, end in [*signs, (len(text), len(text))]:
        if word := text[position:start].strip():
            tokens.append((text.index(word, position) + 1, word, False))
        if sign := text[start:end]:
            tokens.append((start + 1, _SPELT.get(sign.lower(), sign), True))
        position = end
    return tokens


def _parsed(tokens: list[Token], tests: dict[str, fm.Formula]) -> fm.Formula:
    """A comma is an `and` that binds last, as in a list of levels."""
    parts: list[list[str]] = [[]]
    for column, word, is_sign in tokens:
        if is_sign and word == ",":
            parts.append([])
        elif parts[-1] and (parts[-1][-1] in tests or parts[-1][-1] == ")") and (not is_sign or word == "("):
            raise InputError(f"an operator is missing before {word[:40]!r}")
        else:
            parts[-1].append(word if is_sign else str(column))
    return fm.all_of(parse(" ".join(part), tests.__getitem__) for part in parts)


def _column(tokens: list[Token], tests: dict[str, fm.Formula], error: InputError) -> int:
    """Where the error first shows. One that any unfinished formula has belongs to the end."""
    for size in range(1, len(tokens)) if re.search("missing|closes", error.cause) else ():
        try:
            _parsed(tokens[:size], tests)
        except InputError as earlier:
            if earlier.cause == error.cause:
                return tokens[size - 1][0]
    return tokens[-1][0] if tokens else 1


def _test(network: PBN, text: str) -> fm.Formula:
    with suppress(InputError):
        return (fm.Atom(network.names.resolve(text.strip('"'))),)
    match = _COMPARISON.fullmatch(text)
    name, relation, number = match.groups() if match else (text, ">=", "1")
    node = network.names.resolve(name.strip('"'))
    top = network[node].max_level
    level = WORDS.get(number.lower(), int(number) if re.fullmatch("[0-9]{1,9}", number) else -1)
    if level < 0 or (level > top and relation in ("=", "==", "!=", "≠")):
        raise InputError(f"{name} has no level {number}", f"Its levels are 0 to {top}.")
    spans = {"<": (0, level - 1), ">": (level + 1, top)}
    spans |= dict.fromkeys(("<=", "≤"), (0, level)) | dict.fromkeys((">=", "≥"), (level, top))
    test = fm.between(node, *spans.get(relation, (level, level)), top)
    return fm.negate(test) if relation in ("!=", "≠") else test
