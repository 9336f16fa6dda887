"""Reachability on sets of states, as decision diagrams.

A node moves one level at a time, and each node draws its variant for itself. A level is stored as the bits "at
least 1" to "at least m", so that every move flips one bit.
"""

import operator
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import BooleanOperator, DDMemoryError

from pbn_sbml.analysis.forcing import Rules, regulators
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram

States = BDDFunction
_CAPACITY, _LARGEST_SET = 1 << 23, 150_000
_AND = BooleanOperator.AND
_local = threading.local()


class UndecidedError(Exception):
    """The diagrams grew too large, or the time ran out."""


@contextmanager
def state_space(rules: Rules, tops: Levels, update: str, give_up: Callable[[], bool]) -> Iterator["StateSpace"]:
    """`rules` must read no node outside themselves."""
    if sum(tops[node] for node in rules) > 2_000:
        raise UndecidedError
    if not hasattr(_local, "manager") or _local.manager.approx_num_inner_nodes() > _CAPACITY // 4:
        _local.manager = BDDManager(_CAPACITY, 1 << 20, 1)
    try:
        yield (_Synchronous if update == "synchronous" else _Asynchronous)(_local.manager, rules, tops, give_up)
    except DDMemoryError as error:
        del _local.manager
        raise UndecidedError from error


def _order(rules: Rules) -> list[str]:
    """Each node near its regulators: depth first, from the most regulated node."""
    order: list[str] = []
    seen: set[str] = set()
    for root in sorted(rules, key=lambda node: -len(regulators(rules[node]))):
        pending = [(root, False)]
        while pending:
            node, finished = pending.pop()
            if finished:
                order.append(node)
            elif node not in seen:
                seen.add(node)
                pending += [(node, True), *((regulator, False) for regulator in regulators(rules[node]))]
    return order


class StateSpace:
    """Even variables are the bits now, and odd ones the bits after a synchronous step."""

    def __init__(self, manager: BDDManager, rules: Rules, tops: Levels, give_up: Callable[[], bool]) -> None:
        self._manager, self._rules, self._give_up = manager, rules, give_up
        self._variables: dict[str, range] = {}
        count = 0
        for node in _order(rules):
            self._variables[node] = range(count, count := count + 2 * tops[node], 2)
        if count > manager.num_vars():
            manager.add_vars(count - manager.num_vars())
        self._bits = {node: [manager.var(v) for v in variables] for node, variables in self._variables.items()}
        self._at = {node: self._levels(bits) for node, bits in self._bits.items()}
        self.nothing = manager.false()
        self.everything = self._all([self._any(levels) for levels in self._at.values()])
        self._prepare()

    def _prepare(self) -> None:
        raise NotImplementedError

    def reaching(self, states: States) -> States:
        """The states with a path into `states`."""
        raise NotImplementedError

    def reached_from(self, states: States) -> States:
        raise NotImplementedError

    def _all(self, parts: list[States]) -> States:
        return reduce(operator.and_, reversed(parts), self._manager.true())

    def _any(self, parts: list[States]) -> States:
        return reduce(operator.or_, parts, self._manager.false())

    def _levels(self, bits: list[States]) -> list[States]:
        return [self._all([*bits[:level], *(~bit for bit in bits[level:])]) for level in range(len(bits) + 1)]

    def _gives(self, diagram: Diagram, test: Callable[[int], bool]) -> States:
        def branch(regulator: str, below: list[States]) -> States:
            result = below[-1]
            for bit, lower in zip(reversed(self._bits[regulator]), reversed(below[:-1]), strict=True):
                result = bit.ite(result, lower)
            return self._watched(result) if len(diagram.branches) > 100 else result

        return diagram.fold(lambda level: self._manager.true() if test(level) else self.nothing, branch)

    def _moves(self, node: str, level: int, step: int) -> States:
        """The states with `node` at `level`, in which some variant moves it by `step`: -1, 0 or 1."""

        def test(heading: int) -> bool:
            return (heading > level) - (heading < level) == step

        return self._at[node][level] & self._any([self._gives(diagram, test) for diagram in self._rules[node]])

    def _watched(self, states: States) -> States:
        if self._give_up() or states.node_count() > _LARGEST_SET:
            raise UndecidedError
        return states

    def where(self, levels: Levels) -> States:
        return self.everything & self._all([self._at[node][levels[node]] for node in self._at if node in levels])

    def levels_in(self, states: States) -> dict[str, tuple[int, ...]]:
        return {
            node: tuple(level for level, at in enumerate(levels) if (states & at).satisfiable())
            for node, levels in self._at.items()
        }

    def attractor_in(self, closed: States) -> States:
        """An attractor inside a non-empty set that no path leaves."""
        while True:
            pivot = closed
            for levels in self._at.values():
                pivot = next(narrowed for at in levels if (narrowed := pivot & at).satisfiable())
            ahead = self.reached_from(pivot)
            closed = ahead & ~self.reaching(pivot)
            if not closed.satisfiable():
                return ahead

    def escaping_attractor(self, target: Levels) -> States | None:
        """An attractor that does not lie inside the target, if there is one."""
        inside = self.where(target)
        safe = inside & ~self.reaching(self.everything & ~inside) if len(target) < len(self._at) else inside
        if len(target) == len(self._at) and self.reached_from(inside) != inside:
            safe = self.nothing
        lost = self.everything & ~self.reaching(safe)
        return self.attractor_in(lost) if lost.satisfiable() else None


class _Asynchronous(StateSpace):
    def _prepare(self) -> None:
        """Each move as its states, its bit, and the bit's value afterwards. The lowest variables come first."""
        self._flips: list[tuple[States, States, States]] = []
        for node, bits in reversed(self._bits.items()):
            for level, bit in enumerate(bits):
                self._flips += [(self._moves(node, level, 1), bit, bit), (self._moves(node, level + 1, -1), bit, ~bit)]

    def _saturated(self, states: States, step: Callable[[States, States, States, States], States]) -> States:
        """After each gain, go back to the lowest variables. That keeps the diagrams small."""
        position = 0
        while position < len(self._flips) and states != self.everything:
            grown = states | step(states, *self._flips[position])
            position += 1
            if grown != states:
                states, position = self._watched(grown), 0
        return states

    def reaching(self, states: States) -> States:
        return self._saturated(states, lambda known, when, bit, after: when & known.apply_exists(_AND, after, bit))

    def reached_from(self, states: States) -> States:
        return self._saturated(states, lambda known, when, bit, after: after & known.apply_exists(_AND, when, bit))


class _Synchronous(StateSpace):
    def _prepare(self) -> None:
        """Each node's own relation, its next bits, and the bits that no later relation reads."""
        manager = self._manager
        last_reader = {read: node for node in self._bits for read in (node, *regulators(self._rules[node]))}
        self._parts: list[tuple[States, States, States]] = []
        for node, variables in self._variables.items():
            following = [manager.var(variable + 1) for variable in variables]
            after = self._levels(following)
            steps = [(level, to - level) for level in range(len(after)) for to in range(len(after))]
            relation = self._any([self._moves(node, n, step) & after[n + step] for n, step in steps if abs(step) < 2])
            finished = [bit for read, reader in last_reader.items() if reader == node for bit in self._bits[read]]
            self._parts.append((relation, self._all(following), self._all(finished)))
        now = [variable for variables in self._variables.values() for variable in variables]
        self._to_next = BDDFunction.make_substitution([(variable, manager.var(variable + 1)) for variable in now])
        self._to_now = BDDFunction.make_substitution([(variable + 1, manager.var(variable)) for variable in now])

    def _before(self, states: States) -> States:
        states = states.substitute(self._to_next)
        for relation, following, _ in reversed(self._parts):
            states = self._watched(states.apply_exists(_AND, relation, following))
        return states

    def _after(self, states: States) -> States:
        for relation, _, finished in self._parts:
            states = self._watched(states.apply_exists(_AND, relation, finished))
        return states.substitute(self._to_now)

    def _closed(self, states: States, step: Callable[[States], States]) -> States:
        while states != self.everything and (grown := states | step(states)) != states:
            states = grown
        return states

    def reaching(self, states: States) -> States:
        return self._closed(states, self._before)

    def reached_from(self, states: States) -> States:
        return self._closed(states, self._after)
