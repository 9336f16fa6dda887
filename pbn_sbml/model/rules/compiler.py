"""From formulas to decision diagrams, through OxiDD.

Variables are numbered afresh for each question, so the order is local to a node. A regulator with levels
0..m takes m variables: "at least 1", ..., "at least m".
"""

import operator
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache, reduce
from typing import TypeVar

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from pbn_sbml import limits
from pbn_sbml.errors import LimitError
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import Builder, Diagram, MaxLevels, bottom_up
from pbn_sbml.model.rules.formula import Atom, Formula, Operator
from pbn_sbml.model.rules.managers import new_manager
from pbn_sbml.model.rules.ordering import Order, candidate_orders
from pbn_sbml.model.rules.rule import Rule

T = TypeVar("T")
Cube = frozenset[tuple[str, int]]

_LOCK = threading.RLock()
# Large networks repeat a few small functions: the positions tested, and a diagram of that shape.
_SHAPES: dict[object, tuple[list[int], Diagram]] = {}
_SHAPE_REGULATORS = 5  # wider functions seldom recur
_MOST_SHAPES = 20_000  # bounds the memory that they take
_SHORT_RULE, _MOST_KEPT_RULES = 100, 2_048  # symbols, and how many such rules keep their diagrams
_MANAGER_NODES = 8 * limits.DIAGRAM_NODES  # room for the intermediate results of the largest diagram
_MANAGER_CACHE_ENTRIES = 1 << 16
# Every order is tried at one size before any is tried at the next, so a bad order costs little more than a good one.
_SIZES = (2_000, 20_000, limits.DIAGRAM_NODES)
_ALWAYS_SMALL = 13  # variables; no function of so few has a diagram above the first size
_OPERANDS_UNCHECKED = 4  # measuring a diagram costs more than a step that builds it
_MOST_SPELT_BRANCHES = 24  # a formula repeats shared branches, so it can be exponential in their number
_MOST_PRIME_WORK = 50 * limits.PRIMES  # cubes over all steps of the recursion


@cache
def _manager() -> BDDManager:
    return new_manager(_MANAGER_NODES, _MANAGER_CACHE_ENTRIES)


def _start_afresh() -> None:
    """OxiDD collects garbage in the background, so only a new manager is sure to have room."""
    _SHAPES.clear()
    _manager.cache_clear()


class _TooLargeError(Exception):
    """A diagram has outgrown the size that its order is being tried at."""


class _Encoding:
    """The variables of one question. `first` is each node's first variable, and `owner` each variable's node,
    as a position in `order`. `build` gives up at a diagram of more than `size` nodes."""

    def __init__(self, order: Sequence[str], max_levels: MaxLevels, size: int) -> None:
        self.order, self.max_levels, self._size = order, max_levels, size
        self.manager = _manager()
        self.first: dict[str, int] = {}
        self.owner: list[int] = []
        for position, node in enumerate(order):
            self.first[node] = len(self.owner)
            self.owner += [position] * max_levels[node]
        if len(self.owner) > limits.RULE_REGULATORS:
            raise LimitError(
                f"the rule has more than the limit of {limits.RULE_REGULATORS:,} regulator levels",
                "Split it over helper nodes.",
            )
        if len(self.owner) > self.manager.num_vars():
            self.manager.add_vars(len(self.owner) - self.manager.num_vars())
        self.true, self.false = self.manager.true(), self.manager.false()
        self._can_outgrow = len(self.owner) > _ALWAYS_SMALL

    def build(self, formula: Formula) -> BDDFunction:
        """`fold`, spelt out for its commonest cases: published rules have up to 200,000 symbols."""
        atoms: dict[Atom, BDDFunction] = {}
        stack: list[BDDFunction] = []
        literals = 0  # how many on top of the stack are atoms or their negations
        for symbol in formula:
            if isinstance(symbol, Atom):
                if symbol not in atoms:
                    atoms[symbol] = self._atom(symbol)
                stack.append(atoms[symbol])
                literals += 1
            elif symbol.kind == "not":
                stack[-1] = ~stack[-1]
            else:
                start = len(stack) - symbol.arity
                # A bracket of literals is small in every order, and long rules are mostly such brackets.
                can_outgrow = self._can_outgrow and symbol.arity > literals
                stack[start:] = (self._operator(symbol, stack[start:], can_outgrow),)
                literals = 0
        return self._checked(stack[0])

    def _checked(self, function: BDDFunction) -> BDDFunction:
        if self._can_outgrow and function.node_count() > self._size:
            raise _TooLargeError
        return function

    def _joined(
        self, join: Callable[[BDDFunction, BDDFunction], BDDFunction], parts: list[BDDFunction], neutral: BDDFunction
    ) -> BDDFunction:
        joined, done = neutral, 0
        while done < len(parts):
            more = parts[done : done + _OPERANDS_UNCHECKED + done // 16]  # fewer checks as a long list goes on
            joined, done = self._checked(reduce(join, more, joined)), done + len(more)
        return joined

    def _at_least(self, node: str, level: int) -> BDDFunction:
        if not 0 < level <= self.max_levels[node]:
            return self.true if level <= 0 else self.false
        return self.manager.var(self.first[node] + level - 1)

    def _atom(self, atom: Atom) -> BDDFunction:
        if atom.relation == ">=":
            return self._at_least(atom.node, atom.level)
        at_most = ~self._at_least(atom.node, atom.level + 1)
        return at_most if atom.relation == "<=" else at_most & self._at_least(atom.node, atom.level)

    def _operator(self, symbol: Operator, parts: list[BDDFunction], can_outgrow: bool) -> BDDFunction:
        # Last operand first: each step then adds variables above the result, which is cheap.
        parts.reverse()
        joined = self._joined if can_outgrow else reduce
        match symbol.kind:
            case "and":
                return joined(operator.and_, parts, self.true)
            case "or":
                return joined(operator.or_, parts, self.false)
            case "xor":
                return joined(operator.xor, parts, self.false)
        # A sum. `given[count]` is its value if `count` of the operands that are still to come are true.
        given = [self.true if symbol.holds(count) else self.false for count in range(len(parts) + 1)]
        for done, part in enumerate(parts, 1):
            given = [part.ite(given[count + 1], given[count]) for count in range(len(given) - 1)]
            if can_outgrow and done % _OPERANDS_UNCHECKED == 0:
                self._checked(given[min(max(symbol.bound - done // 2, 0), len(given) - 1)])  # the count is still open
        return given[0]

    def flatten(self, functions: tuple[BDDFunction, ...], leaf: Callable[[list[bool]], int]) -> Diagram:
        """Walk the functions together, along the assignments that stand for real levels."""
        if self._can_outgrow and any(function.node_count() > limits.DIAGRAM_NODES for function in functions):
            raise _TooLargeError
        builder = Builder()
        known: dict[tuple[BDDFunction, ...], int] = {}
        positions: dict[tuple[BDDFunction, ...], int] = {}

        def below(parts: tuple[BDDFunction, ...]) -> list[tuple[BDDFunction, ...]]:
            tested = [variable for part in parts if (variable := part.node_var()) is not None]
            if not tested:
                return []
            if len(known) > limits.DIAGRAM_NODES:
                raise DDMemoryError
            positions[parts] = position = self.owner[min(tested)]
            first, max_level = self.first[self.order[position]], self.max_levels[self.order[position]]
            return [tuple(_follow(part, first, max_level, level) for part in parts) for level in range(max_level + 1)]

        def combine(parts: tuple[BDDFunction, ...], children: list[int]) -> int:
            if not children:
                return ~int(leaf([part.valid() for part in parts]))
            return builder.branch(positions.pop(parts), tuple(children))

        return builder.finish(bottom_up(functions, below, combine, known), self.order)


def _follow(function: BDDFunction, first: int, max_level: int, level: int) -> BDDFunction:
    """What is left of the function once the node whose variables start at `first` is at `level`."""
    while (variable := function.node_var()) is not None and variable < first + max_level:
        child = function.cofactor_true() if variable < first + level else function.cofactor_false()
        assert child is not None
        function = child
    return function


def _encoded(formulas: Sequence[Formula], max_levels: MaxLevels, use: Callable[[_Encoding, list[BDDFunction]], T]) -> T:
    """Build the formulas in the first order that keeps them small. That is the author's wherever it does."""
    with _LOCK:
        for order, size in _attempts(formulas):
            encoding = _Encoding(order, max_levels, size)
            try:
                return use(encoding, [encoding.build(formula) for formula in formulas])
            except _TooLargeError:
                continue
            except DDMemoryError:
                _start_afresh()
            finally:
                if encoding.manager.approx_num_inner_nodes() > 2 * limits.DIAGRAM_NODES:
                    _start_afresh()
                del encoding  # so that a full manager is freed before the next is made
    raise LimitError(
        f"the rule's decision diagram is larger than the limit of {limits.DIAGRAM_NODES:,} nodes",
        "Split the rule over helper nodes, or write related regulators next to each other.",
    )


def _attempts(formulas: Sequence[Formula]) -> Iterator[tuple[Order, int]]:
    orders: list[Order] = []
    for order in candidate_orders(formulas):
        if order not in orders:
            orders.append(order)
            yield order, _SIZES[0]
    yield from ((order, size) for size in _SIZES[1:] for order in orders)
    yield orders[0], _MANAGER_NODES  # a rule may have a small diagram though one of its brackets has a huge one


def _levels(rules: Sequence[Rule], truths: list[bool]) -> list[int]:
    """Each rule's level, given which of all their terms hold."""
    found, start = [], 0
    for rule in rules:
        true_terms = (level for (level, _), true in zip(rule.terms, truths[start:], strict=False) if true)
        found.append(next(true_terms, rule.default))
        start += len(rule.terms)
    return found


def joint_diagram(rules: Sequence[Rule], max_levels: MaxLevels, leaf: Callable[[list[int]], int]) -> Diagram:
    """One diagram for several rules. `leaf` turns their levels into a number from 0 up."""

    def flatten(encoding: _Encoding, functions: list[BDDFunction]) -> Diagram:
        return encoding.flatten(tuple(functions), lambda truths: leaf(_levels(rules, truths)))

    return _encoded([when for rule in rules for _, when in rule.terms], max_levels, flatten)


def diagram_of(rule: Rule, max_levels: MaxLevels) -> Diagram:
    if sum(len(when) for _, when in rule.terms) > _SHORT_RULE:
        return _compiled(rule, max_levels)
    return _compiled_once(rule, tuple((node, max_levels[node]) for node in rule.mentioned))


@lru_cache(maxsize=_MOST_KEPT_RULES)
def _compiled_once(rule: Rule, max_levels: tuple[tuple[str, int], ...]) -> Diagram:
    """The members of a cohort mostly have the same rules."""
    return _compiled(rule, dict(max_levels))


def _compiled(rule: Rule, max_levels: MaxLevels) -> Diagram:
    def flatten(encoding: _Encoding, functions: list[BDDFunction]) -> Diagram:
        key = *functions, *(level for level, _ in rule.terms), rule.default, tuple(encoding.owner)
        if key in _SHAPES:
            positions, shape = _SHAPES[key]
            return Diagram(tuple([encoding.order[position] for position in positions]), shape.branches, shape.root)
        diagram = encoding.flatten(tuple(functions), lambda truths: _levels([rule], truths)[0])
        if len(encoding.owner) <= _SHAPE_REGULATORS and len(_SHAPES) < _MOST_SHAPES:
            _SHAPES[key] = list(map(encoding.order.index, diagram.regulators)), diagram
        return diagram

    if not rule.terms:
        return Diagram.of_level(rule.default)
    return _encoded([when for _, when in rule.terms], max_levels, flatten)


def equivalent(left: Rule, right: Rule, max_levels: MaxLevels) -> bool:
    return left == right or joint_diagram([left, right], max_levels, lambda levels: operator.ne(*levels)).constant == 0


def trimmed(rule: Rule, max_levels: MaxLevels) -> Rule:
    """The same function with default 0, and without the nodes that have no effect on it."""
    functional = set(diagram_of(rule, max_levels).regulators)
    return rule.restricted({node: 0 for node in rule.mentioned if node not in functional})


def shortened(rule: Rule, max_levels: MaxLevels) -> Rule:
    """The rule as its diagram spells it, if that is shorter. For our own formulas, never an author's."""
    diagram = diagram_of(rule, max_levels)
    if len(diagram.branches) > _MOST_SPELT_BRANCHES:
        return rule
    spelt = Rule.from_conditions({level: diagram.condition([level]) for level in diagram.outcomes({})})
    return min(rule, spelt, key=lambda candidate: sum(len(when) for _, when in candidate.terms))


def prime_implicants(formula: Formula) -> list[Cube]:
    """All primes of a formula over Boolean nodes, by Coudert and Madre's recursion.

    The primes that leave the first variable out are those of the conjunction of its two cofactors. Every other prime
    of a cofactor becomes a prime of the function once that variable's level is added to it.
    """

    def primes(encoding: _Encoding, functions: list[BDDFunction]) -> list[Cube]:
        def below(function: BDDFunction) -> list[BDDFunction]:
            cofactors = function.cofactors()
            if cofactors is None:
                return []
            high, low = cofactors
            return [high & low, low, high]

        work = 0

        def combine(function: BDDFunction, parts: list[set[Cube]]) -> set[Cube]:
            nonlocal work
            variable = function.node_var()
            if variable is None:
                return {frozenset()} if function.valid() else set()
            node = encoding.order[variable]
            shared, *by_level = parts
            cubes = shared | {cube | {(node, level)} for level in (0, 1) for cube in by_level[level] - shared}
            work += len(cubes)
            if len(cubes) > limits.PRIMES or work > _MOST_PRIME_WORK:
                raise LimitError(f"the rule's prime implicants explode past the limit of {limits.PRIMES:,}")
            return cubes

        known: dict[BDDFunction, set[Cube]] = {}
        found = bottom_up(functions[0], below, combine, known)
        return sorted(found, key=lambda cube: (len(cube), sorted(cube)))

    return _encoded([formula], dict.fromkeys(fm.mentioned(formula), 1), primes)
