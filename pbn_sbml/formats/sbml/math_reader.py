"""MathML to formulas, from libsbml's syntax tree."""

import math
import operator
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import libsbml

from pbn_sbml import limits
from pbn_sbml.errors import InputError, LimitError
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.rules.formula import Atom, Formula, Operator
from pbn_sbml.model.rules.partial import Call, called


class Name(NamedTuple):
    """What an id means: a species' level, or a number such as the threshold of an input on `species`."""

    species: str | None = None
    number: Fraction | None = None


@dataclass(frozen=True)
class _Sum:
    """A number: `offset`, plus one for each true formula. A level is the count of thresholds passed."""

    offset: Fraction
    ones: tuple[Formula, ...] = ()

    def __add__(self, other: "_Sum") -> "_Sum":
        return _Sum(self.offset + other.offset, _bounded(self.ones, 1, other.ones))

    def __neg__(self) -> "_Sum":
        return _Sum(-self.offset - len(self.ones), tuple(map(fm.negate, self.ones)))

    def __mul__(self, other: "_Sum") -> "_Sum":
        _bounded(self.ones, len(other.ones))
        both = tuple(fm.all_of([left, right]) for left in self.ones for right in other.ones)
        return _Sum(self.offset * other.offset, both) + self._scaled(other.offset) + other._scaled(self.offset)

    def _scaled(self, factor: Fraction) -> "_Sum":
        if self.ones and factor.denominator != 1:
            raise InputError("a level is multiplied by a fraction", "Scale the comparison to whole numbers.")
        scaled = _Sum(Fraction(0), _bounded(self.ones, abs(int(factor))) if self.ones else ())
        return -scaled if factor < 0 else scaled


def _bounded(ones: tuple[Formula, ...], times: int, more: tuple[Formula, ...] = ()) -> tuple[Formula, ...]:
    if len(ones) * times + len(more) > limits.RULE_REGULATORS:
        raise LimitError(f"a sum can pass the limit of {limits.RULE_REGULATORS:,}", "Use smaller weights.")
    return ones * times + more


_Value = Formula | Name | _Sum
_LOGIC: Mapping[int, fm.Kind] = {
    libsbml.AST_LOGICAL_AND: "and",
    libsbml.AST_LOGICAL_OR: "or",
    libsbml.AST_LOGICAL_XOR: "xor",
    libsbml.AST_LOGICAL_NOT: "not",
}
_Relation = Callable[[Any, Any], Any]
_RELATIONS: Mapping[int, _Relation] = {
    libsbml.AST_RELATIONAL_EQ: operator.eq,
    libsbml.AST_RELATIONAL_NEQ: operator.ne,
    libsbml.AST_RELATIONAL_GEQ: operator.ge,
    libsbml.AST_RELATIONAL_GT: operator.gt,
    libsbml.AST_RELATIONAL_LEQ: operator.le,
    libsbml.AST_RELATIONAL_LT: operator.lt,
}
_EXTREMES = {libsbml.AST_FUNCTION_MAX: operator.ge, libsbml.AST_FUNCTION_MIN: operator.le}
_DEEPEST_CALL = 50  # calls are read by recursion
_MOST_CALLS = 100_000  # each is written out, so nested ones multiply
_UNVISITED = -1  # in place of the arity of a node whose operands are not yet read
_TRUTHS = {libsbml.AST_CONSTANT_TRUE: fm.TRUE, libsbml.AST_CONSTANT_FALSE: fm.FALSE}


class MathReader:
    """`model` is libsbml's, for its function definitions. `unknown_functions` are the names that AEON has left open."""

    def __init__(
        self, max_levels: MaxLevels, constants: Mapping[str, Name], model: Any, unknown_functions: Container[str] = ()
    ) -> None:
        self._max_levels, self._model = max_levels, model
        self._names = {**constants, **{species: Name(species) for species in max_levels}}
        self._compared: dict[tuple[_Relation, _Value, _Value], Formula] = {}
        self._calls = self._depth = 0
        self._unknown_functions = unknown_functions
        self.unknown_calls: list[Call] = []  # of the transition that is being read

    def condition(self, tree: Any, local_names: Mapping[str, Name]) -> Formula:
        return self._truth(self._value(tree, local_names))

    def _value(self, tree: Any, local_names: Mapping[str, _Value]) -> _Value:
        values: list[_Value] = []
        pending = [(tree, _UNVISITED)]
        while pending:
            node, arity = pending.pop()
            if arity != _UNVISITED:
                start = len(values) - arity
                values[start:] = [self._apply(node, values[start:])]
            elif arity := node.getNumChildren():
                pending.append((node, arity))
                pending += ((node.getChild(index), _UNVISITED) for index in range(arity - 1, -1, -1))
            else:
                values.append(self._leaf(node, local_names))
        return values[0]

    def _leaf(self, node: Any, local_names: Mapping[str, _Value]) -> _Value:
        kind = node.getType()
        if kind == libsbml.AST_NAME:
            name = node.getName()
            if (meaning := local_names.get(name) or self._names.get(name)) is None:
                raise InputError(
                    f"the formula reads {name!r}, which is no species, input or fixed number", "Correct the id."
                )
            return meaning
        if kind == libsbml.AST_INTEGER:
            return Name(None, node.getInteger())
        if node.isNumber() and math.isfinite(node.getValue()):
            return Name(None, Fraction(str(node.getValue())))
        return _TRUTHS.get(kind) or self._apply(node, [])

    def _apply(self, node: Any, operands: list[_Value]) -> _Value:
        kind, count = node.getType(), len(operands)
        if kind in _RELATIONS and count > 1:
            return fm.all_of(self._compare(_RELATIONS[kind], *pair) for pair in pairwise(operands))
        if kind in _LOGIC and (count == 1 or _LOGIC[kind] != "not"):
            return fm.apply(Operator(_LOGIC[kind], count), [self._truth(operand) for operand in operands])
        if kind == libsbml.AST_LOGICAL_IMPLIES and count == 2:
            return fm.any_of([fm.negate(self._truth(operands[0])), self._truth(operands[1])])
        if kind == libsbml.AST_FUNCTION_PIECEWISE and count % 2:
            return self._piecewise(operands)
        if kind == libsbml.AST_FUNCTION and (definition := self._model.getFunctionDefinition(node.getName())):
            return self._call(definition, operands)
        if kind == libsbml.AST_FUNCTION and node.getName() in self._unknown_functions:
            return called(self.unknown_calls, node.getName(), map(self._truth, operands))
        numbers = [self._sum(operand) for operand in operands]
        if kind in _EXTREMES and numbers:
            return reduce(partial(self._extreme, _EXTREMES[kind]), numbers)
        if kind == libsbml.AST_PLUS:
            return sum(numbers, _Sum(Fraction(0)))
        if kind == libsbml.AST_MINUS and count in (1, 2):
            return -numbers[0] if count == 1 else numbers[0] + -numbers[1]
        if kind == libsbml.AST_TIMES:
            return math.prod(numbers, start=_Sum(Fraction(1)))
        raise InputError(
            f"the MathML {node.getName() or node.getOperatorName()!r} with {count} operands is not supported",
            "Use logic, comparisons, plus, minus, times, min, max, and piecewise with an otherwise.",
        )

    def _call(self, definition: Any, operands: list[_Value]) -> _Value:
        names = [definition.getArgument(index).getName() for index in range(definition.getNumArguments())]
        if len(names) != len(operands) or definition.getBody() is None:
            raise InputError(f"the call of {definition.getId()} does not match its definition", "Correct it.")
        self._calls, self._depth = self._calls + 1, self._depth + 1
        if self._depth > _DEEPEST_CALL or self._calls > _MOST_CALLS:
            raise LimitError(f"functions call each other more than {_DEEPEST_CALL} deep, or too often", "Inline them.")
        value = self._value(definition.getBody(), dict(zip(names, operands, strict=True)))
        self._depth -= 1
        return value

    def _extreme(self, beats: _Relation, left: _Sum, right: _Sum) -> _Sum:
        return self._piecewise([left, self._compare(beats, left, right), right])

    def _piecewise(self, operands: list[_Value]) -> _Sum:
        """The operands are a value and its condition for each piece, and last the value for `otherwise`."""
        result = self._sum(operands[-1])
        for index in range(len(operands) - 3, -1, -2):
            chosen = self._truth(operands[index + 1])
            result = self._sum(chosen) * self._sum(operands[index]) + self._sum(fm.negate(chosen)) * result
        return result

    def _truth(self, value: _Value) -> Formula:
        if isinstance(value, Name) and value.species is not None:
            # As bioLQM: a bare species is "above 0", and a bare input is "at its threshold or above".
            max_level = self._max_levels[value.species]
            return fm.between(value.species, 1 if value.number is None else int(value.number), max_level, max_level)
        if isinstance(value, Name | _Sum):
            return self._compare(operator.ne, value, fm.FALSE)
        return value

    def _sum(self, value: _Value) -> _Sum:
        if isinstance(value, _Sum):
            return value
        if not isinstance(value, Name):
            return _Sum(Fraction(0), (value,))
        if value.number is not None:
            return _Sum(Fraction(value.number))
        assert value.species is not None
        levels = range(1, self._max_levels[value.species] + 1)
        return _Sum(Fraction(0), tuple((Atom(value.species, ">=", level),) for level in levels))

    def _compare(self, relation: _Relation, left: _Value, right: _Value) -> Formula:
        key = relation, left, right
        if key not in self._compared:
            difference = self._sum(left) + -self._sum(right)
            counts = range(len(difference.ones) + 1)
            true_at = [count for count in counts if relation(difference.offset + count, 0)]
            self._compared[key] = self._count_in(true_at, difference.ones, left, right)
        return self._compared[key]

    def _count_in(self, counts: list[int], ones: tuple[Formula, ...], left: _Value, right: _Value) -> Formula:
        """A formula for "the number of true `ones` is among `counts`".

        A species that is compared with a number becomes a test of its level. Otherwise the counts come from one
        relation, so they are a single count, all but one, or all above or below a bound: each is one sum operator.
        """
        if isinstance(left, Name) and isinstance(right, Name) and (left.number is None) != (right.number is None):
            species = str(left.species if left.number is None else right.species)
            levels = counts if left.number is None else [len(ones) - count for count in counts]
            return fm.among(species, levels, len(ones))
        if len(counts) == 1:
            return fm.apply(Operator("sumis", len(ones), counts[0]), ones)
        missing = [count for count in range(len(ones) + 1) if count not in counts]
        if len(missing) == 1:
            return fm.negate(fm.apply(Operator("sumis", len(ones), missing[0]), ones))
        if counts and counts[0]:
            return fm.apply(Operator("sumgt", len(ones), counts[0] - 1), ones)
        return fm.apply(Operator("sumlt", len(ones), len(counts)), ones)
