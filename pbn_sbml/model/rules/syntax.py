"""Formulas as text: one parser and one printer for every dialect."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

from pbn_sbml.errors import InputError
from pbn_sbml.model.rules.formula import FALSE, NOT, TRUE, Atom, Formula, Kind, Operator, Symbol, fold, operands

_TOKEN = re.compile(r"[^\s!~¬&∧|∨^(),]+|&&|\|\||\S")
_SIGNS = {
    **dict.fromkeys(("!", "~", "¬"), "not"),
    **dict.fromkeys(("&", "&&", "∧"), "and"),
    **dict.fromkeys(("|", "||", "∨"), "or"),
    "^": "xor",
    **{mark: mark for mark in "(),"},
}
TIGHTEST_FIRST = ("and", "xor", "or")
_ARROWS = {"=>": "or", "<=>": "xor"}  # each is this junction with its left side negated
_FUNCTIONS = ("all", "any", "maj", "sumgt", "sumlt", "sumis")
_ALLOWED = "Write rules with !, &, | and brackets."


@dataclass(slots=True)
class _Group:
    """An open bracket: how many operands wait for each operator, the loosest first."""

    negations: int = 0
    function: str = ""
    arguments: int = 0
    waiting: dict[str, int] = field(default_factory=dict)
    start: int = 0  # of its symbols in the output


def parse(text: str, operand: Callable[[str], Formula], words: Mapping[str, str] | None = None) -> Formula:
    """Parse `text`. `operand` reads a name or constant; `words` maps spelt-out operators to their kind."""
    return parse_tokens(_TOKEN.findall(text), operand, words)


def parse_tokens(
    tokens: list[str],
    operand: Callable[[str], Formula],
    words: Mapping[str, str] | None,
    tightest_first: Sequence[str] = TIGHTEST_FIRST,
    call: Callable[[str, list[Formula]], Formula] | None = None,
) -> Formula:
    """As `parse`, for a dialect with its own tokens, which are used up, and its own order of operators.

    With `call`, no function is built in, and it reads each one from its name and arguments.
    """
    signs = {**_SIGNS, **words} if words else _SIGNS
    tokens.reverse()
    out: list[Symbol] = []
    groups = [_Group()]
    negations, expect_operand = 0, True
    while tokens:
        token = tokens.pop()
        sign = signs.get(token)
        if expect_operand:
            if sign == "not":
                negations += 1
                continue
            if sign == "(":
                groups.append(_Group(negations))
            elif sign is not None:
                raise InputError(f"a name is missing before {token!r}", "Add it, or remove the operator.")
            elif tokens and tokens[-1] == "(":
                tokens.pop()
                groups.append(_Group(negations, token if call else _function(token), start=len(out)))
            else:
                out += operand(token)
                if negations % 2:
                    out.append(NOT)
                expect_operand = False
            negations = 0
        elif sign is not None and sign in tightest_first:
            _join(out, groups[-1], sign, tightest_first)
            expect_operand = True
        elif sign == "," and groups[-1].function:
            _finish(out, groups[-1])
            one_argument_left = len(tokens) > 1 and tokens[-2] == ")"
            if groups[-1].function.startswith("sum") and one_argument_left and not call:  # which is the sum's bound
                _close(out, groups.pop(), tokens.pop())
                tokens.pop()
            else:
                expect_operand = True
        elif sign == ")":
            if len(groups) == 1:
                raise InputError("a ')' closes no bracket", "Remove it, or add its '('.")
            _finish(out, group := groups.pop())
            if call and group.function:
                out[group.start :] = call(group.function, operands((*out[group.start :], NOT)))
                group = _Group(group.negations)
            _close(out, group, "")
        else:
            raise InputError(f"an operator is missing before {token[:40]!r}", _ALLOWED)
    if expect_operand:
        raise InputError("the rule ends where a name should follow", "Complete the rule.")
    if len(groups) > 1:
        raise InputError("a '(' is never closed", "Add its ')'.")
    _finish(out, groups[0])
    return tuple(out)


def _function(name: str) -> str:
    if name.lower() not in _FUNCTIONS:
        raise InputError(
            f"{name[:40]!r} stands before '(' but is no function",
            f"Add the missing operator, or use one of {', '.join(_FUNCTIONS)}.",
        )
    return name.lower()


def _join(out: list[Symbol], group: _Group, sign: str, tightest_first: Sequence[str]) -> None:
    """Count the finished operand towards this operator, merging a chain of its own kind."""
    waiting = group.waiting
    while waiting and tightest_first.index(next(reversed(waiting))) < tightest_first.index(sign):
        _emit(out, *waiting.popitem())
    if sign in _ARROWS:
        out.append(NOT)
    waiting[sign] = waiting.get(sign, 0) + _take(out, sign)


def _take(out: list[Symbol], kind: str) -> int:
    """How many operands the finished formula adds to a junction. One of the same kind is merged into it."""
    last = out[-1]
    if isinstance(last, Operator) and last.kind == kind and last.arity:
        out.pop()
        return last.arity
    return 1


def _emit(out: list[Symbol], sign: str, waiting: int) -> None:
    kind = cast(Kind, _ARROWS.get(sign, sign))
    out.append(Operator(kind, waiting + _take(out, kind)))


def _finish(out: list[Symbol], group: _Group) -> None:
    while group.waiting:
        _emit(out, *group.waiting.popitem())
    group.arguments += 1


def _close(out: list[Symbol], group: _Group, bound: str) -> None:
    if group.function in ("all", "any"):
        if group.arguments > 1:
            out.append(Operator("and" if group.function == "all" else "or", group.arguments))
    elif group.function == "maj":
        out.append(Operator("sumgt", group.arguments, group.arguments // 2))
    elif group.function:
        if not re.fullmatch(r"-?[0-9]{1,9}", bound):
            example = f"Write {group.function}(A, B, C, 1)."
            raise InputError(f"the last argument of {group.function} must be a whole number", example)
        out.append(Operator(cast(Kind, group.function), group.arguments, int(bound)))
    if group.negations % 2:
        out.append(NOT)


def render(formula: Formula, name: Callable[[str], str] = str) -> str:
    """Print with a bracket around every nested junction, since tools disagree about precedence."""
    if formula in (TRUE, FALSE):
        return "1" if formula == TRUE else "0"

    def atom(atom: Atom) -> tuple[str, bool]:
        if atom.relation == ">=" and atom.level == 1:
            return name(atom.node), False
        return f"{name(atom.node)}{atom.relation}{atom.level}", True

    def operator(operator: Operator, parts: list[tuple[str, bool]]) -> tuple[str, bool]:
        if not parts:
            return str(int(operator.holds(0))), False
        if operator.kind.startswith("sum"):
            return f"{operator.kind}({', '.join(text for text, _ in parts)}, {operator.bound})", False
        texts = [f"({text})" if compound else text for text, compound in parts]
        if operator.kind == "not":
            return (f"!({texts[0]})" if texts[0][0] == "!" else f"!{texts[0]}"), False
        return {"and": " & ", "or": " | ", "xor": " ^ "}[operator.kind].join(texts), True

    text, _ = fold(formula, atom, operator)
    return text
