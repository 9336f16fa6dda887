"""What an expression means: a number, a condition, or a number that depends on conditions."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache

from pbn_sbml import limits
from pbn_sbml.errors import InputError, LimitError
from pbn_sbml.formats.maboss.grammar import Expression, Step
from pbn_sbml.model.networks.rates import Rate, rate_table
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import Diagram
from pbn_sbml.model.rules.formula import Formula, Operator
from pbn_sbml.model.rules.rule import Rule

Program = list[float | Rule | Step]  # arithmetic in postfix order, on numbers and on conditions as 0 or 1
Value = float | Formula | Program

_MOST_KEPT_TESTS = 1_024  # sets of them, whose diagrams serve the next model too
_LOGIC: Mapping[str, fm.Kind] = {"&": "and", "|": "or", "^": "xor", "!": "not"}
_ARITHMETIC: Mapping[tuple[str, int], Callable[..., float]] = {
    ("+", 1): operator.pos,
    ("-", 1): operator.neg,
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): operator.truediv,
    ("<", 2): operator.lt,
    (">", 2): operator.gt,
    ("<=", 2): operator.le,
    (">=", 2): operator.ge,
    ("==", 2): operator.eq,
    ("!=", 2): operator.ne,
    ("?", 3): lambda test, yes, no: yes if test else no,
    ("log", 1): math.log,
    ("log", 2): math.log,
    ("exp", 1): math.exp,
    ("exp", 2): lambda power, base: math.pow(base, power),
}


def evaluate(expression: Expression, operand: Callable[[str], Value]) -> Value:
    """`operand` reads a node, a `$parameter` or an `@attribute`."""
    stack: list[Value] = []
    for step in expression:
        if step.arity:
            stack[-step.arity :] = [_apply(step, stack[-step.arity :])]
        else:
            value = _number(step.word) if step.word[0] in ".0123456789" else operand(step.word)
            stack.append(list(value) if isinstance(value, list) else value)
    return stack[0]


def _number(word: str) -> float:
    """Decimal, or hexadecimal as MaBoSS writes it with --hexfloat."""
    try:
        return float.fromhex(word) if word[:2].lower() == "0x" else float(word)
    except OverflowError:
        return math.inf


def _apply(step: Step, operands: list[Value]) -> Value:
    if step.word in _LOGIC:
        truth = fm.apply(Operator(_LOGIC[step.word], step.arity), list(map(condition, operands)))
        return float(truth == fm.TRUE) if truth in (fm.TRUE, fm.FALSE) else truth
    if step not in _ARITHMETIC:
        raise InputError(f"MaBoSS has no function {step.word} with these arguments", "It has log and exp.")
    if step.word == "?" and isinstance(operands[0], float):
        test, if_true, if_false = operands
        return if_true if test else if_false
    numbers = [operand for operand in operands if isinstance(operand, float)]
    if len(numbers) == len(operands):
        return _computed(step, numbers)
    program, *others = map(_program, operands)
    for other in others:
        program += other
    program.append(step)
    if len(program) > limits.FORMULA_SYMBOLS:
        raise LimitError(f"a rate grows past the limit of {limits.FORMULA_SYMBOLS:,} symbols", "Simplify it.")
    return program


def _computed(step: Step, numbers: list[float]) -> float:
    try:
        return float(_ARITHMETIC[step](*numbers))
    except (ArithmeticError, ValueError):
        return math.nan  # harmless in a branch that is never taken


def _program(value: Value) -> Program:
    return value if isinstance(value, list) else [value if isinstance(value, float) else Rule.boolean(value)]


def _usable(rate: float) -> float:
    return rate if 0 < rate < math.inf else 1.0


def condition(value: Value) -> Formula:
    """Where the value is not 0."""
    return value if isinstance(value, tuple) else Cases(value).nonzero


@lru_cache(maxsize=_MOST_KEPT_TESTS)
def _cases_of(tests: tuple[Rule, ...]) -> tuple[Diagram, list[list[int]]]:
    """The ways in which the tests can come out, and a diagram of where each does. A cohort has the same many times."""
    index: dict[tuple[int, ...], int] = {}
    max_levels = {node: 1 for test in tests for node in test.mentioned}
    diagram = compiler.joint_diagram(tests, max_levels, lambda truths: index.setdefault(tuple(truths), len(index)))
    return diagram, list(map(list, index))


class Cases:
    """The `numbers` that a value takes, and a diagram of where it takes each."""

    def __init__(self, value: Value) -> None:
        self._program = _program(value)
        self._tests = list(dict.fromkeys(item for item in self._program if isinstance(item, Rule)))
        by_truths, cases = _cases_of(tuple(self._tests))
        index: dict[float, int] = {}
        leaves = [index.setdefault(self._number(truths), len(index)) for truths in cases]
        self._diagram = by_truths if len(index) == len(cases) else by_truths.relabelled(leaves)
        self.numbers = list(index)

    def _number(self, truths: list[int]) -> float:
        known = dict(zip(self._tests, truths, strict=True))
        stack: list[float] = []
        for item in self._program:
            if isinstance(item, Step):
                stack[-item.arity :] = [_computed(item, stack[-item.arity :])]
            else:
                stack.append(float(known[item]) if isinstance(item, Rule) else item)
        return stack[0]

    def given(self, levels: Mapping[str, int]) -> set[float]:
        return {self.numbers[index] for index in self._diagram.outcomes(levels)}

    def as_rate(self, levels: Mapping[str, int]) -> Rate:
        """The rate of a move from these levels. Where it is 0 the rule forbids the move, so any number would do.

        A table has 1 there, which is the pace of a controller that allows the move after all.
        """
        positive = self.given(levels) - {0}
        if len(positive) <= 1:
            return max(positive, default=1.0)
        return rate_table(self._diagram.restricted(levels), tuple(_usable(number) for number in self.numbers))

    @cached_property
    def nonzero(self) -> Formula:
        """In the author's words, where one of the conditions says it."""
        if len(self._tests) == 1 and len(self.numbers) == 2 and 0 in self.numbers:
            return self._tests[0].condition(int(self._number([1]) != 0))
        return self._diagram.condition(index for index, number in enumerate(self.numbers) if number)
