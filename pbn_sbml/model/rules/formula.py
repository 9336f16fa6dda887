"""Conditions on node levels.

A formula is a flat tuple of symbols in postfix order. Hashing, comparing, pickling and every walk are
therefore loops, however deeply the author nested it.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Literal, NamedTuple, TypeVar

from pbn_sbml import limits
from pbn_sbml.errors import LimitError

T = TypeVar("T")
Relation = Literal["==", ">=", "<="]
Kind = Literal["and", "or", "xor", "not", "sumgt", "sumlt", "sumis"]


class Atom(NamedTuple):
    """A node's level compared with a number. The Boolean `A` is `A >= 1`."""

    node: str
    relation: Relation = ">="
    level: int = 1

    def holds(self, level: int) -> bool:
        if self.relation == ">=":
            return level >= self.level
        return level == self.level if self.relation == "==" else level <= self.level


class Operator(NamedTuple):
    """Applies to the `arity` operands before it. The sum kinds compare the true ones with `bound`."""

    kind: Kind
    arity: int
    bound: int = 0

    def holds(self, true_operands: int) -> bool:
        match self.kind:
            case "and":
                return true_operands == self.arity
            case "or" | "sumgt":
                return true_operands > self.bound
            case "xor":
                return true_operands % 2 == 1
            case "not" | "sumis":
                return true_operands == self.bound
            case "sumlt":
                return true_operands < self.bound


Symbol = Atom | Operator
Formula = tuple[Symbol, ...]

NOT = Operator("not", 1)
TRUE: Formula = (Operator("and", 0),)
FALSE: Formula = (Operator("or", 0),)


def fold(formula: Formula, atom: Callable[[Atom], T], operator: Callable[[Operator, list[T]], T]) -> T:
    """Compute a value from the atoms up."""
    stack: list[T] = []
    for symbol in formula:
        if isinstance(symbol, Atom):
            stack.append(atom(symbol))
        else:
            start = len(stack) - symbol.arity
            stack[start:] = (operator(symbol, stack[start:]),)
    return stack[0]


def holds(formula: Formula, state: Mapping[str, int]) -> bool:
    return fold(formula, lambda atom: atom.holds(state[atom.node]), lambda op, parts: op.holds(sum(parts)))


def mentioned(formula: Formula) -> list[str]:
    """The nodes of a formula, in order of first appearance."""
    return list(dict.fromkeys([symbol.node for symbol in dict.fromkeys(formula) if isinstance(symbol, Atom)]))


def depth(formula: Formula) -> int:
    return fold(formula, lambda _: 0, lambda _, parts: 1 + max(parts, default=0))


def operands(formula: Formula) -> list[Formula]:
    """The operands of the outermost operator, which is the last symbol."""
    starts: list[int] = []
    for index, symbol in enumerate(formula[:-1]):
        arity = 0 if isinstance(symbol, Atom) else symbol.arity
        starts[len(starts) - arity :] = [starts[-arity] if arity else index]
    return [formula[start:stop] for start, stop in pairwise([*starts, len(formula) - 1])]


def negate(formula: Formula) -> Formula:
    if formula in (TRUE, FALSE):
        return FALSE if formula == TRUE else TRUE
    return formula[:-1] if formula[-1] == NOT else (*formula, NOT)


def all_of(parts: Iterable[Formula]) -> Formula:
    return _junction("and", parts, neutral=TRUE, absorbing=FALSE)


def any_of(parts: Iterable[Formula]) -> Formula:
    return _junction("or", parts, neutral=FALSE, absorbing=TRUE)


def _junction(kind: Kind, parts: Iterable[Formula], neutral: Formula, absorbing: Formula) -> Formula:
    kept = [part for part in parts if part != neutral]
    if absorbing in kept:
        return absorbing
    if len(kept) < 2:
        return kept[0] if kept else neutral
    if sum(map(len, kept)) > limits.FORMULA_SYMBOLS:
        raise LimitError(
            f"a formula would grow past the limit of {limits.FORMULA_SYMBOLS:,} symbols",
            "Split the rule over helper nodes.",
        )
    symbols: list[Symbol] = []
    arity = 0
    for part in kept:
        symbols += part
        last = part[-1]
        if isinstance(last, Operator) and last.kind == kind:
            symbols.pop()
            arity += last.arity
        else:
            arity += 1
    return (*symbols, Operator(kind, arity))


def apply(operator: Operator, parts: Sequence[Formula]) -> Formula:
    """Apply any operator, folding constant operands away."""
    if operator.kind == "not":
        return negate(parts[0])
    if operator.kind in ("and", "or"):
        return all_of(parts) if operator.kind == "and" else any_of(parts)
    known = sum(part == TRUE for part in parts)
    rest = [part for part in parts if part not in (TRUE, FALSE)]
    outcomes = [operator.holds(known + extra) for extra in range(len(rest) + 1)]
    if len(set(outcomes)) == 1:
        return TRUE if outcomes[0] else FALSE
    if len(rest) == 1:
        return rest[0] if outcomes[1] else negate(rest[0])
    operands = tuple(symbol for part in rest for symbol in part)
    if operator.kind == "xor":
        parity = (*operands, Operator("xor", len(rest)))
        return negate(parity) if known % 2 else parity
    return (*operands, Operator(operator.kind, len(rest), operator.bound - known))


def differ(left: Formula, right: Formula) -> Formula:
    return apply(Operator("xor", 2), [left, right])


def by_level(node: str, if_off: Formula, if_on: Formula) -> Formula:
    """The one formula while a Boolean node is off, and the other while it is on."""
    on = (Atom(node),)
    return any_of([all_of([negate(on), if_off]), all_of([on, if_on])])


def between(node: str, low: int, high: int, max_level: int) -> Formula:
    """`low <= node <= high`, for a node with levels 0..max_level."""
    low, high = max(low, 0), min(high, max_level)
    if low > high:
        return FALSE
    if high == max_level:
        return (Atom(node, ">=", low),) if low else TRUE
    if low == 0:
        return (Atom(node, "<=", high),) if high else (Atom(node), NOT)
    if low == high:
        return (Atom(node, "==", low),)
    return all_of([(Atom(node, ">=", low),), (Atom(node, "<=", high),)])


def among(node: str, levels: Iterable[int], max_level: int) -> Formula:
    """`node` is at one of `levels`, written as runs of adjacent levels."""
    runs: list[list[int]] = []
    for level in sorted(levels):
        if runs and runs[-1][1] == level - 1:
            runs[-1][1] = level
        else:
            runs.append([level, level])
    return any_of(between(node, low, high, max_level) for low, high in runs)


def substitute(formula: Formula, replace: Callable[[Atom], Formula]) -> Formula:
    return fold(formula, replace, apply)


def restrict(formula: Formula, levels: Mapping[str, int]) -> Formula:
    """Read the given nodes at the given levels."""

    def replace(atom: Atom) -> Formula:
        if atom.node not in levels:
            return (atom,)
        return TRUE if atom.holds(levels[atom.node]) else FALSE

    return substitute(formula, replace)


def rename(formula: Formula, ids: Mapping[str, str]) -> Formula:
    return tuple(
        symbol._replace(node=ids[symbol.node]) if isinstance(symbol, Atom) and symbol.node in ids else symbol
        for symbol in formula
    )


def is_plain(formula: Formula, also: tuple[Kind, ...] = ()) -> bool:
    kinds = ("and", "or", "not", *also)
    return all(isinstance(symbol, Atom) or symbol.kind in kinds for symbol in formula)


def plain(formula: Formula, keep: tuple[Kind, ...] = ()) -> Formula:
    """The same condition in `and`, `or` and `not`, and the kinds in `keep`."""
    if is_plain(formula, keep):
        return formula

    def expand(operator: Operator, parts: list[Formula]) -> Formula:
        if operator.kind in ("and", "or", "not", *keep):
            return apply(operator, parts)
        if operator.kind == "xor":
            return _parity(parts)
        if operator.kind == "sumgt":
            return _at_least(operator.bound + 1, parts)
        reached = _at_least(operator.bound, parts)
        if operator.kind == "sumlt":
            return negate(reached)
        return all_of([reached, negate(_at_least(operator.bound + 1, parts))])

    return fold(formula, lambda atom: (atom,), expand)


def _parity(parts: list[Formula]) -> Formula:
    """An odd number of the parts hold.

    Each `xor` repeats both its sides, so a chain would grow exponentially. Splitting into halves keeps it quadratic.
    """
    if len(parts) < 2:
        return parts[0] if parts else FALSE
    left, right = _parity(parts[: len(parts) // 2]), _parity(parts[len(parts) // 2 :])
    return any_of([all_of([left, negate(right)]), all_of([negate(left), right])])


def _at_least(count: int, parts: list[Formula]) -> Formula:
    """At least `count` of the parts hold.

    The formula lists the ways to share the count between two halves, which are far fewer than the subsets of parts.
    """

    @cache
    def reach(needed: int, start: int, stop: int) -> Formula:
        if needed <= 0 or needed > stop - start:
            return TRUE if needed <= 0 else FALSE
        if needed in (1, stop - start):
            return (any_of if needed == 1 else all_of)(parts[start:stop])
        middle = (start + stop) // 2
        shares = range(max(0, needed - (stop - middle)), min(needed, middle - start) + 1)
        return any_of(all_of([reach(share, start, middle), reach(needed - share, middle, stop)]) for share in shares)

    return reach(count, 0, len(parts))
