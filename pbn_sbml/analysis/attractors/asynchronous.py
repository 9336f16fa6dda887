"""The asynchronous attractors that have more than one state.

The list is complete for this reason. The reduced network gives candidate states, and every attractor contains at least
one of them (see `reduction`). A candidate that lies in an attractor cannot leave it, so finding an attractor that each
candidate leads to finds them all. A candidate that lies in none leads to one that is found anyway, and is listed once.

Two kinds of candidate are skipped. Without variants, a steady state of the core is one of the network, and those are
listed already. And once a trap space is known to hold just one attractor, it is `finished`: nothing else is in there.

Exploring is the costly part, so each candidate first takes a random walk into a trap space, and only the nodes that
are free in there are explored. Tonello and Paulevé (2023) find attractors through a reduction in the same way.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from pbn_sbml.analysis.attractors.attractor import Attractor, from_set, unexplored
from pbn_sbml.analysis.attractors.reachability import AsynchronousSpace
from pbn_sbml.analysis.attractors.reduction import Core
from pbn_sbml.analysis.attractors.state_sets import States, StateSpace, state_space
from pbn_sbml.analysis.attractors.walks import LONG_WALK, Walker
from pbn_sbml.analysis.budget import Budget, UndecidedError
from pbn_sbml.analysis.forcing import trap_space_around
from pbn_sbml.analysis.rules import Rules, has_variants, restricted
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import MaxLevels

_FIRST_WALK = 40  # sweeps
_EXPLORING_SHARE = 0.5  # of the time left, so that one huge attractor does not hide all later ones


class _Explored(NamedTuple):
    """An attractor: the nodes that are `fixed` in it, and the `states` of the others."""

    fixed: Levels
    space: StateSpace
    states: States

    def contains(self, state: Levels) -> bool:
        return self.fixed.items() <= state.items() and (self.space.where(state) & self.states).satisfiable()


class AsynchronousSearch:
    """`rules` are those of the nodes that are not `forced`."""

    def __init__(self, rules: Rules, max_levels: MaxLevels, forced: Levels, budget: Budget) -> None:
        self._rules, self._max_levels, self._forced, self._budget = rules, max_levels, forced, budget
        self._walker = Walker(rules, max_levels, "asynchronous")
        self._listed: list[_Explored] = []
        # By the rules of the moving nodes, since many trap spaces differ only in what is fixed.
        self._sole_attractors: dict[object, tuple[StateSpace, States]] = {}

    def oscillations(self) -> Iterator[Attractor]:
        with state_space(Core, self._rules, self._max_levels, self._budget.spent) as core:
            finished: list[Levels] = []
            # A state that the first variants leave as it is may oscillate through another variant.
            most_steady = None if has_variants(self._rules) else 0
            for state in core.candidates({}, finished, most_steady):
                trap_space = self._walker.walk_into_trap_space(state, _FIRST_WALK)
                if len(trap_space) == len(self._rules) or self._is_listed(state):
                    continue
                candidate, *further_candidates = islice(core.candidates(trap_space), 2)
                if further_candidates:
                    yield from self._some_attractor_ahead(state, trap_space)
                else:
                    finished.append(trap_space)
                    yield from self._sole_attractor(candidate, trap_space)

    def _some_attractor_ahead(self, state: dict[str, int], trap_space: Levels) -> Iterator[Attractor]:
        """The trap space may hold several. A longer walk leaves fewer transient states to explore."""
        self._walker.walk(state, LONG_WALK)
        moving = restricted(self._rules, trap_space)
        with state_space(AsynchronousSpace, moving, self._max_levels, self._budget.spent) as space:
            states = space.attractor_in(space.reached_from(space.where(state)))
        yield from self._if_new(_Explored(trap_space, space, states))

    def _sole_attractor(self, candidate: Levels, trap_space: Levels) -> Iterator[Attractor]:
        """A trap space with one candidate has one attractor, which is all that the candidate reaches."""
        moving = restricted(self._rules, trap_space_around(self._rules, candidate))
        if not moving or self._is_listed(candidate):
            return
        fixed = {node: level for node, level in candidate.items() if node not in moving}
        key = tuple(moving.items())
        if key not in self._sole_attractors:
            try:
                with (
                    self._budget.share(_EXPLORING_SHARE),
                    state_space(AsynchronousSpace, moving, self._max_levels, self._budget.spent) as space,
                ):
                    self._sole_attractors[key] = space, space.reached_from(space.where(candidate))
            except UndecidedError as error:
                limit = self._budget.note(error.limit)
                yield unexplored(self._walker.ranges(fixed), candidate, self._forced, self._max_levels, limit)
                return
        yield from self._if_new(_Explored(fixed, *self._sole_attractors[key]))

    def _if_new(self, found: _Explored) -> Iterator[Attractor]:
        """Attractors do not overlap, so any one state tells whether this one is listed."""
        fixed, space, states = found
        if space.count(states) > 1 and not self._is_listed({**fixed, **space.pick(states)}):
            self._listed.append(found)
            yield from_set(space, states, {**self._forced, **fixed}, self._max_levels)

    def _is_listed(self, state: Levels) -> bool:
        return any(attractor.contains(state) for attractor in self._listed)
