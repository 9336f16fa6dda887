"""The attractors of a network, without enumerating its states."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.cycles import State, cycles, ranges_of
from pbn_sbml.analysis.forcing import Rules, has_variants, kept, restricted, settle
from pbn_sbml.analysis.listing import Answers, Listing
from pbn_sbml.analysis.random_walk import Ranges, Walker
from pbn_sbml.analysis.reduction import Core
from pbn_sbml.analysis.steady import steady_states
from pbn_sbml.analysis.symbolic import Asynchronous, States, StateSpace, Synchronous, UndecidedError, state_space
from pbn_sbml.errors import InputError, LimitError, listing, warn
from pbn_sbml.model.designs.design import Design, Update, check_update
from pbn_sbml.model.designs.goal import Goal, Region, conjoined
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Builder, Diagram


@dataclass(frozen=True)
class Attractor:
    """`levels` are those that each node takes in its `states`, which is a count.

    That is None if they are too many to explore. `levels` are then those of the trap space around it.
    """

    levels: Mapping[str, tuple[int, ...]]
    states: int | None = 1
    _indicator: Callable[[], Diagram] | None = field(default=None, compare=False, repr=False)

    def goal(self, name: str) -> Goal:
        if self.states is None:
            raise LimitError(f"{name} has too many states to explore", "Name the levels that it keeps instead.")
        return Region(self._indicator(), name) if self._indicator else {n: own[0] for n, own in self.levels.items()}


def attractors(
    model: PBN | Design, update: Update = "asynchronous", *, limit: int | None = 1000, time_limit: float | None = 60
) -> Listing[Attractor]:
    """A lazy iterator over the attractors: the steady states in their order, then those that oscillate.

    Each has `states`, a count, and the `levels` that each node takes. Once the iterator has ended, its `complete` says
    whether there is proof of no others. `to_frame()` gives a table.
    """
    check_update(update)
    if not (time_limit is None or time_limit >= 0) or (limit or 0) < 0:
        raise InputError("the limit and the time limit must be numbers from 0 up")
    network = model.controlled if isinstance(model, Design) else model
    budget = Budget(math.inf if time_limit is None else time_limit)

    def row(found: Attractor) -> dict[str, object]:
        cells = {
            network.label(node): own[0] if len(own) == 1 else "/".join(map(str, own))
            for node, own in found.levels.items()
        }
        return {"states": found.states, **cells}

    return Listing(_all(network, update, budget), limit, budget, row)


def _all(network: PBN, update: Update, budget: Budget) -> Answers[Attractor]:
    if unknown := [node for node in network if node.unknown]:
        warn([f"the rule of {listing(network.label(node.id) for node in unknown)} is unknown, and taken for an input"])
        network = network.changed(node.with_variants([]) for node in unknown)
    for state in steady_states(network):
        yield Attractor({node: (level,) for node, level in state.items()})
        if budget.spent():
            return False
    rules, tops = {node.id: network.diagrams(node.id) for node in network}, network.max_levels
    forced = settle(rules, tops).levels
    search = _asynchronous if update == "asynchronous" else _synchronous
    complete = not unknown
    try:
        for found in search(restricted(rules, forced), tops, forced, budget):
            complete &= found.states is not None
            yield found
    except UndecidedError:
        return False
    return complete


def _in_order(ranges: Ranges, fixed: Levels, tops: Levels) -> Ranges:
    return {node: (fixed[node],) if node in fixed else ranges[node] for node in tops}


def _described(space: StateSpace, states: States, fixed: Levels, tops: Levels) -> Attractor:
    levels = _in_order(space.levels_in(states), fixed, tops)
    return Attractor(levels, space.count(states), partial(_indicator, space, states, fixed, tops))


def _indicator(space: StateSpace, states: States, fixed: Levels, tops: Levels) -> Diagram:
    return conjoined(fixed, space.diagram(states), tops)


def _listed_indicator(nodes: list[str], states: list[State], fixed: Levels, tops: Levels) -> Diagram:
    builder, below = Builder(), dict.fromkeys(states, ~1)
    for position in reversed(range(len(nodes))):
        levels = range(tops[nodes[position]] + 1)
        heads = dict.fromkeys(state[:position] for state in below)
        below = {head: builder.branch(position, tuple(below.get((*head, at), ~0) for at in levels)) for head in heads}
    return conjoined(fixed, builder.finish(below[()], nodes), tops)


def _synchronous(rules: Rules, tops: Levels, forced: Levels, budget: Budget) -> Iterator[Attractor]:
    if not has_variants(rules):
        for cycle in cycles(rules, tops, budget.spent):
            levels = _in_order(ranges_of(rules, cycle), forced, tops)
            yield Attractor(levels, len(cycle), partial(_listed_indicator, list(rules), cycle, forced, tops))
        return
    with state_space(Synchronous, rules, tops, budget.spent) as space:
        for states in space.attractors_in(space.everything):
            if space.count(states) > 1:
                yield _described(space, states, forced, tops)


def _asynchronous(rules: Rules, tops: Levels, forced: Levels, budget: Budget) -> Iterator[Attractor]:
    """Each candidate of the core walks into a trap space, and only that is explored."""
    walker = Walker(rules, tops, "asynchronous")
    done: list[Levels] = []
    seen: list[tuple[Levels, StateSpace, States]] = []
    explored: dict[object, tuple[StateSpace, States]] = {}  # many trap spaces differ only in what is fixed
    with state_space(Core, rules, tops, budget.spent) as core:
        for state in core.candidates({}, done, most_steady=None if has_variants(rules) else 0):
            fixed = walker.trap_space(state, effort=2)
            if len(fixed) == len(rules) or _is_known(state, seen):
                continue
            first, *rivals = islice(core.candidates(fixed, []), 2)
            if rivals:
                walker.walk(state, effort=20)
                found = _explore(restricted(rules, fixed), tops, state, budget, recurrent=False)
            else:  # the trap space has one attractor, and that holds its one candidate
                done.append(fixed)
                moving = restricted(rules, kept(rules, first))
                if not moving or _is_known(first, seen):
                    continue
                fixed, key = {n: level for n, level in first.items() if n not in moving}, tuple(moving.items())
                try:
                    with budget.share(0.5):
                        found = explored[key] = explored.get(key) or _explore(
                            moving, tops, first, budget, recurrent=True
                        )
                except UndecidedError:
                    yield Attractor(_in_order(walker.ranges(fixed), forced, tops), None)
                    continue
            space, states = found
            if space.count(states) > 1 and not _is_known({**fixed, **space.pick(states)}, seen):
                seen.append((fixed, space, states))
                yield _described(space, states, {**forced, **fixed}, tops)


def _explore(rules: Rules, tops: Levels, state: Levels, budget: Budget, recurrent: bool) -> tuple[StateSpace, States]:
    """An attractor that the state leads to. That of a `recurrent` state is all that it reaches."""
    with state_space(Asynchronous, rules, tops, budget.spent) as space:
        ahead = space.reached_from(space.where(state))
        return space, ahead if recurrent else space.attractor_in(ahead)


def _is_known(state: Levels, seen: list[tuple[Levels, StateSpace, States]]) -> bool:
    return any(
        fixed.items() <= state.items() and (space.where(state) & states).satisfiable() for fixed, space, states in seen
    )
