"""Sets of states as binary decision diagrams, and the attractors among them. `reachability` adds the steps.

A level is stored as the bits "at least 1" to "at least m", so that every move of one level flips one bit.
"""

import operator
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import reduce
from typing import NamedTuple, TypeVar

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from pbn_sbml.analysis.budget import GiveUp, Limit, UndecidedError
from pbn_sbml.analysis.rules import Ranges, Rules, has_unknown_rule, regulators
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Builder, Diagram, MaxLevels, bottom_up
from pbn_sbml.model.rules.managers import new_manager

States = BDDFunction
Heads = list[States]  # of one variant: for each level from 1 up, the states in which it heads for that level or above
S = TypeVar("S", bound="StateSpace")

_MANAGER_NODES = tuple(1 << power for power in range(24, 17, -1))  # the first that fits in memory is taken
_NODES_PER_CACHE_ENTRY = 16
_LARGEST_SET = 300_000  # diagram nodes
_MOST_BITS = 2_000  # the library recurses on variables
_SLOW_STEP_SECONDS = 0.005
_WATCHED_RULES = range(101, 2_000)  # branches; a smaller rule is harmless, and a larger one too slow to count each time
_per_thread = threading.local()


class _Store(NamedTuple):
    """A manager, and the diagram nodes that it can hold."""

    manager: BDDManager
    capacity: int

    def is_crowded(self) -> bool:
        return self.manager.approx_num_inner_nodes() > self.capacity // 4


def _store() -> _Store:
    """The thread's own. A crowded one is let go first, since there may be no memory for two."""
    if hasattr(_per_thread, "store") and _per_thread.store.is_crowded():
        del _per_thread.store
    if not hasattr(_per_thread, "store"):
        _per_thread.store = _largest_store()
    store: _Store = _per_thread.store
    return store


def _largest_store() -> _Store:
    for nodes in _MANAGER_NODES:
        with suppress(MemoryError):
            return _Store(new_manager(nodes, nodes // _NODES_PER_CACHE_ENTRY), nodes)
    raise UndecidedError(Limit.MEMORY)


@contextmanager
def state_space(kind: type[S], rules: Rules, max_levels: MaxLevels, give_up: GiveUp) -> Iterator[S]:
    """`rules` must read no node outside themselves. Running out of room inside raises `UndecidedError`."""
    if has_unknown_rule(rules):
        raise UndecidedError(Limit.UNKNOWN_RULE)
    if sum(max_levels[node] for node in rules) > _MOST_BITS:
        raise UndecidedError(Limit.NODES)
    manager, capacity = _store()
    try:
        yield kind(manager, rules, max_levels, give_up)
    except MemoryError as error:
        vars(_per_thread).pop("store", None)
        filled_largest_store = isinstance(error, DDMemoryError) and capacity == max(_MANAGER_NODES)
        raise UndecidedError(Limit.DIAGRAM_SIZE if filled_largest_store else Limit.MEMORY) from error


def _variable_order(rules: Rules) -> list[str]:
    """Each node near its regulators, which keeps diagrams small: depth first, from the most regulated node.

    A node's regulators keep the order of its largest variant, which would suffer most from another.
    """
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
                largest_first = sorted(rules[node], key=lambda diagram: -len(diagram.branches))
                pending += [(node, True), *((regulator, False) for regulator in regulators(largest_first))]
    return order


class StateSpace:
    """The states of some nodes. A set is called closed if no path leaves it.

    Even variables are the bits now, and odd ones the bits after a synchronous step. Some patterns of bits stand for no
    level, so `everything` is the set of real states.
    """

    def __init__(self, manager: BDDManager, rules: Rules, max_levels: MaxLevels, give_up: GiveUp) -> None:
        self._manager, self._rules, self._give_up = manager, rules, give_up
        self._last_watched = time.monotonic()
        self._variables: dict[str, range] = {}
        used = 0
        for node in _variable_order(rules):
            self._variables[node] = range(used, used + 2 * max_levels[node], 2)
            used += 2 * max_levels[node]
        if used > manager.num_vars():
            manager.add_vars(used - manager.num_vars())
        self._bits = {node: list(map(manager.var, variables)) for node, variables in self._variables.items()}
        self.nothing = manager.false()
        self._heads: dict[str, list[Heads]] = {
            node: [[self.at_least(diagram, level + 1) for level in range(max_levels[node])] for diagram in variants]
            for node, variants in rules.items()
        }
        self._prepare()

    def _prepare(self) -> None:
        """A subclass builds its steps here."""
        self._at_level = {node: self._levels(bits) for node, bits in self._bits.items()}
        self.everything = self._all([self._any(levels) for levels in self._at_level.values() if len(levels) > 2])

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
        """For each level, the states in which these bits spell it."""
        return [self._all([*bits[:level], *(~bit for bit in bits[level:])]) for level in range(len(bits) + 1)]

    def _moving(self, node: str, level: int, change: int) -> States:
        """The states with `node` at `level`, in which some variant changes it by -1, 0 or 1."""
        by_variant = []
        for heads in self._heads[node]:
            rises = heads[level] if level < len(heads) else self.nothing
            falls = ~heads[level - 1] if level else self.nothing
            by_variant.append(rises if change > 0 else falls if change < 0 else rises.nor(falls))
        return self._at_level[node][level] & self._any(by_variant)

    def _watched(self, states: States) -> States:
        """Give up if the time is spent or the set is too large.

        Counting a diagram's nodes costs as much as a step does, and only a slow step can have made a large set.
        """
        was_slow = time.monotonic() - self._last_watched > _SLOW_STEP_SECONDS
        if self._give_up():
            raise UndecidedError(Limit.TIME)
        if was_slow and states.node_count() > _LARGEST_SET:
            raise UndecidedError(Limit.DIAGRAM_SIZE)
        self._last_watched = time.monotonic()
        return states

    def at_least(self, diagram: Diagram, level: int = 1) -> States:
        """The states in which a rule gives this level or more."""

        def branch(regulator: str, below: list[States]) -> States:
            states = below[-1]
            for bit, lower in zip(reversed(self._bits[regulator]), reversed(below[:-1]), strict=True):
                states = bit.ite(states, lower)
            return self._watched(states) if len(diagram.branches) in _WATCHED_RULES else states

        return diagram.fold(lambda leaf: self._manager.true() if leaf >= level else self.nothing, branch)

    def where(self, levels: Levels) -> States:
        """The states with these levels. Nodes that are not in this space are ignored."""
        tests = [at_level[levels[node]] for node, at_level in self._at_level.items() if node in levels]
        return self.everything & self._all(tests)

    def levels_in(self, states: States) -> Ranges:
        return {
            node: tuple(level for level, there in enumerate(at_level) if (states & there).satisfiable())
            for node, at_level in self._at_level.items()
        }

    def pick(self, states: States) -> dict[str, int]:
        cube = states.pick_cube()
        assert cube is not None
        return {node: sum(cube[variable] is True for variable in self._variables[node]) for node in self._at_level}

    def count(self, states: States) -> int:
        return states.sat_count(sum(map(len, self._bits.values())))

    def diagram(self, states: States) -> Diagram:
        """The set as an indicator over levels, which outlives this space."""
        nodes, builder = list(self._variables), Builder()
        position_of = {variable: index for index, node in enumerate(nodes) for variable in self._variables[node]}

        def with_level(part: States, variables: range, level: int) -> States:
            while (variable := part.node_var()) in variables and (cofactors := part.cofactors()):
                when_on, when_off = cofactors
                part = when_on if variable in variables[:level] else when_off
            return part

        def below(part: States) -> list[States]:
            if (variable := part.node_var()) is None:
                return []
            variables = self._variables[nodes[position_of[variable]]]
            return [with_level(part, variables, level) for level in range(len(variables) + 1)]

        def combine(part: States, children: list[int]) -> int:
            variable = part.node_var()
            return ~int(part.valid()) if variable is None else builder.branch(position_of[variable], tuple(children))

        return builder.finish(bottom_up(states, below, combine, {}), nodes)

    def steady_states(self) -> States:
        """Those in which no variant moves any node."""
        states = self.everything
        for node, bits in self._bits.items():
            for level in range(len(bits)):
                states = self._watched(states & self._moving(node, level, 1).nor(self._moving(node, level + 1, -1)))
        return states

    def attractor_in(self, closed: States) -> States:
        """An attractor inside a closed set that is not empty, after Xie and Beerel (2000).

        If all that a pivot reaches leads back to it, that is an attractor. If not, the part that does not lead back
        is a smaller closed set.
        """
        while True:
            pivot = self.where(self.pick(closed))
            ahead = self.reached_from(pivot)
            closed = ahead & ~self.reaching(pivot, ahead)
            if not closed.satisfiable():
                return ahead

    def attractors_in(self, closed: States) -> Iterator[States]:
        """All of them: a closed set less the basin of one attractor is closed, and holds all the others."""
        while closed.satisfiable():
            attractor = self.attractor_in(closed)
            yield attractor
            closed &= ~self.reaching(attractor, closed)

    def staying(self, inside: States, closed: States) -> States:
        """The states of a closed set from which no path leaves `inside`."""
        return closed & ~self.reaching(closed & ~inside, closed)

    def escaping_attractor(self, target: Levels, start: Levels) -> States | None:
        """An attractor that can be reached from the start and does not lie inside the target, if there is one."""
        ahead = self.reached_from(self.where(start))
        inside = self.where(target) & ahead
        if len(target) < len(self._at_level):
            safe = self.staying(inside, ahead)
        else:  # the target is one state, for which a step forwards is cheaper than the search backwards
            safe = inside if self.reached_from(inside) == inside else self.nothing
        lost = ahead & ~self.reaching(safe, ahead)
        return self.attractor_in(lost) if lost.satisfiable() else None
