"""Reachability on sets of states, as decision diagrams.

A node moves one level at a time, and each node draws its variant for itself. A level is stored as the bits "at
least 1" to "at least m", so that every move flips one bit.
"""

import operator
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from typing import TypeVar

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import BooleanOperator, DDMemoryError

from pbn_sbml.analysis.forcing import Rules, regulators
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Builder, Diagram, bottom_up

States = BDDFunction
S = TypeVar("S", bound="StateSpace")
_CAPACITY, _LARGEST_SET = 1 << 24, 300_000
_AND = BooleanOperator.AND
_local = threading.local()


class UndecidedError(Exception):
    """The diagrams grew too large, or the time ran out."""


@contextmanager
def state_space(kind: type[S], rules: Rules, tops: Levels, give_up: Callable[[], bool]) -> Iterator[S]:
    """`rules` must read no node outside themselves."""
    if sum(tops[node] for node in rules) > 2_000 or not all(rules.values()):  # nothing is known of an unknown rule
        raise UndecidedError
    if not hasattr(_local, "manager") or _local.manager.approx_num_inner_nodes() > _CAPACITY // 4:
        _local.manager = BDDManager(_CAPACITY, 1 << 20, 1)
    try:
        yield kind(_local.manager, rules, tops, give_up)
    except DDMemoryError as error:
        vars(_local).pop("manager", None)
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
        count, self._last_step = 0, time.monotonic()
        for node in _order(rules):
            self._variables[node] = range(count, count := count + 2 * tops[node], 2)
        if count > manager.num_vars():
            manager.add_vars(count - manager.num_vars())
        self._bits = {node: [manager.var(v) for v in variables] for node, variables in self._variables.items()}
        self.nothing = manager.false()
        # For each variant and level from 1 up, the states in which it heads for that level or above.
        self._heads = {
            node: [[self.at_least(diagram, level + 1) for level in range(tops[node])] for diagram in diagrams]
            for node, diagrams in rules.items()
        }
        self._prepare()

    def _prepare(self) -> None:
        self._at = {node: self._levels(bits) for node, bits in self._bits.items()}
        self.everything = self._all([self._any(levels) for levels in self._at.values() if len(levels) > 2])

    def reaching(self, states: States, within: States | None = None) -> States:
        """The states with a path into `states` that stays `within` a set."""
        raise NotImplementedError

    def reached_from(self, states: States) -> States:
        raise NotImplementedError

    def _all(self, parts: list[States]) -> States:
        return reduce(operator.and_, reversed(parts), self._manager.true())

    def _any(self, parts: list[States]) -> States:
        return reduce(operator.or_, parts, self._manager.false())

    def _levels(self, bits: list[States]) -> list[States]:
        return [self._all([*bits[:level], *(~bit for bit in bits[level:])]) for level in range(len(bits) + 1)]

    def at_least(self, diagram: Diagram, level: int = 1) -> States:
        def branch(regulator: str, below: list[States]) -> States:
            result = below[-1]
            for bit, lower in zip(reversed(self._bits[regulator]), reversed(below[:-1]), strict=True):
                result = bit.ite(result, lower)
            return self._watched(result) if 100 < len(diagram.branches) < 2_000 else result

        return diagram.fold(lambda leaf: self._manager.true() if leaf >= level else self.nothing, branch)

    def _moves(self, node: str, level: int, step: int) -> States:
        """The states with `node` at `level`, in which some variant moves it by `step`: -1, 0 or 1."""
        cases = []
        for heads in self._heads[node]:
            up = heads[level] if level < len(heads) else self.nothing
            down = ~heads[level - 1] if level else self.nothing
            cases.append(up if step > 0 else down if step < 0 else up.nor(down))
        return self._at[node][level] & self._any(cases)

    def _watched(self, states: States) -> States:
        """Counting costs as much as a step does, and only a slow step can have made a large set."""
        slow = time.monotonic() - self._last_step > 0.005
        if self._give_up() or (slow and states.node_count() > _LARGEST_SET):
            raise UndecidedError
        self._last_step = time.monotonic()
        return states

    def where(self, levels: Levels) -> States:
        return self.everything & self._all([self._at[node][levels[node]] for node in self._at if node in levels])

    def levels_in(self, states: States) -> dict[str, tuple[int, ...]]:
        return {
            node: tuple(level for level, at in enumerate(levels) if (states & at).satisfiable())
            for node, levels in self._at.items()
        }

    def pick(self, states: States) -> dict[str, int]:
        cube = states.pick_cube()
        assert cube is not None
        return {node: sum(cube[variable] is True for variable in self._variables[node]) for node in self._at}

    def count(self, states: States) -> int:
        return states.sat_count(sum(map(len, self._bits.values())))

    def diagram(self, states: States) -> Diagram:
        nodes, builder = list(self._variables), Builder()
        owner = {variable: position for position, node in enumerate(nodes) for variable in self._variables[node]}

        def at(part: States, variables: range, level: int) -> States:
            while (variable := part.node_var()) in variables and (halves := part.cofactors()):
                part = halves[variable not in variables[:level]]
            return part

        def below(part: States) -> list[States]:
            if (variable := part.node_var()) is None:
                return []
            variables = self._variables[nodes[owner[variable]]]
            return [at(part, variables, level) for level in range(len(variables) + 1)]

        def combine(part: States, children: list[int]) -> int:
            variable = part.node_var()
            return ~int(part.valid()) if variable is None else builder.branch(owner[variable], tuple(children))

        return builder.finish(bottom_up(states, below, combine, {}), nodes)

    def attractor_in(self, closed: States) -> States:
        """An attractor inside a non-empty set that no path leaves."""
        while True:
            pivot = self.where(self.pick(closed))
            ahead = self.reached_from(pivot)
            closed = ahead & ~self.reaching(pivot, ahead)
            if not closed.satisfiable():
                return ahead

    def attractors_in(self, closed: States) -> Iterator[States]:
        while closed.satisfiable():
            yield (found := self.attractor_in(closed))
            closed &= ~self.reaching(found, closed)

    def staying(self, inside: States, closed: States) -> States:
        """The states of a closed set from which no path leaves `inside`."""
        return closed & ~self.reaching(closed & ~inside, closed)

    def escaping_attractor(self, target: Levels, start: Levels) -> States | None:
        """An attractor that can be reached from the start and does not lie inside the target, if there is one."""
        ahead = self.reached_from(self.where(start))
        inside = self.where(target) & ahead
        if len(target) < len(self._at):
            safe = self.staying(inside, ahead)
        else:
            safe = inside if self.reached_from(inside) == inside else self.nothing
        lost = ahead & ~self.reaching(safe, ahead)
        return self.attractor_in(lost) if lost.satisfiable() else None


class Asynchronous(StateSpace):
    def _prepare(self) -> None:
        """Each move as its states, its bit, and the bit's value afterwards. The lowest variables come first."""
        super()._prepare()
        self._flips: list[tuple[States, States, States]] = []
        for node, bits in reversed(self._bits.items()):
            for level, bit in enumerate(bits):
                flips = (self._moves(node, level, 1), bit, bit), (self._moves(node, level + 1, -1), bit, ~bit)
                self._flips += (flip for flip in flips if flip[0].satisfiable())

    def _saturated(
        self, states: States, whole: States, step: Callable[[States, States, States, States], States]
    ) -> States:
        """After each gain, go back to the lowest variables. That keeps the diagrams small."""
        position = 0
        while position < len(self._flips) and states != whole:
            grown = states | step(states, *self._flips[position])
            position += 1
            if grown != states:
                states, position = self._watched(grown), 0
        return states

    def reaching(self, states: States, within: States | None = None) -> States:
        whole = self.everything if within is None else within
        return self._saturated(
            states, whole, lambda known, when, bit, to: known.apply_exists(_AND, to, bit) & when & whole
        )

    def reached_from(self, states: States) -> States:
        whole = self.everything
        return self._saturated(states, whole, lambda known, when, bit, to: to & known.apply_exists(_AND, when, bit))


class Synchronous(StateSpace):
    def _prepare(self) -> None:
        """Each node's own relation, its next bits, and the bits that no later relation reads."""
        super()._prepare()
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

    def _closed(self, states: States, whole: States, step: Callable[[States], States]) -> States:
        new = states
        while new.satisfiable() and states != whole:
            new = step(new) & whole & ~states
            states |= new
        return states

    def reaching(self, states: States, within: States | None = None) -> States:
        return self._closed(states, self.everything if within is None else within, self._before)

    def reached_from(self, states: States) -> States:
        return self._closed(states, self.everything, self._after)


SPACES: dict[str, type[StateSpace]] = {"asynchronous": Asynchronous, "synchronous": Synchronous}
