"""How many steady states a network has while some nodes are held, and how many of them lie in some sets of states.

One solver serves all the treatments, which it takes as assumptions. Where the steady states are too many to list, as
with dozens of free inputs, they are counted on a decision diagram instead.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import clingo

from pbn_sbml.analysis.answer_sets import levels_in, one_state, quiet_solver, require_trap_space, solve, solve_at_once
from pbn_sbml.analysis.attractors.state_sets import StateSpace, state_space
from pbn_sbml.analysis.budget import GiveUp, Limit, UndecidedError
from pbn_sbml.analysis.forcing import percolate
from pbn_sbml.analysis.rules import Rules, regulators, restricted
from pbn_sbml.model.networks.effects import Hold
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram, MaxLevels

_LISTED_FIRST = 500  # steady states, past which a diagram is usually faster
_LISTED_AT_MOST = 200_000  # where the diagram is too large


class Counts(NamedTuple):
    total: int
    inside: list[int]  # by indicator


class SteadyStateCounter:
    """`holds` are all that a treatment may have. A node with an unknown rule is steady at any level."""

    def __init__(
        self, rules: Rules, max_levels: MaxLevels, holds: Iterable[Hold], indicators: Sequence[Diagram], give_up: GiveUp
    ) -> None:
        self._rules = {node: variants or (Diagram.of_node(node, max_levels[node]),) for node, variants in rules.items()}
        self._max_levels, self._indicators, self._give_up = max_levels, indicators, give_up
        self._control = quiet_solver("--models=0")
        with self._control.backend() as backend:
            state = one_state(backend, rules, max_levels)
            self._is_held = {hold: backend.add_atom() for hold in dict.fromkeys(holds)}
            excuses: dict[str, list[int]] = {}
            for (node, level), is_held in self._is_held.items():
                backend.add_rule([is_held], choice=True)
                backend.add_rule([], [is_held, -state[node][level]])
                excuses.setdefault(node, []).append(is_held)
            require_trap_space(backend, rules, state, excuses)
        self._watched = {node: state[node] for node in regulators(indicators)}

    def count(self, held: Levels) -> Counts:
        """Raises `UndecidedError` if the time runs out, or if they can be neither listed nor put into a diagram."""
        if counts := self._by_listing(held, _LISTED_FIRST):
            return counts
        try:
            return self._by_diagram(held)
        except UndecidedError:
            if counts := self._by_listing(held, _LISTED_AT_MOST):
                return counts
            raise

    def _by_listing(self, held: Levels, most: int) -> Counts | None:
        """None if there are more."""
        found: list[Levels] = []

        def keep(model: clingo.Model) -> bool:
            found.append(levels_in(model, self._watched))
            return len(found) <= most

        assumptions = [atom if held.get(node) == level else -atom for (node, level), atom in self._is_held.items()]
        if not self._give_up():
            has_ended = solve_at_once(self._control, on_model=keep, assumptions=assumptions)
            if not has_ended and len(found) <= most:
                found.clear()
                has_ended = solve(self._control, self._give_up, on_model=keep, assumptions=assumptions)
            if len(found) > most:
                return None
            if has_ended:
                return Counts(len(found), [sum(map(indicator, found)) for indicator in self._indicators])
        raise UndecidedError(Limit.TIME)

    def _by_diagram(self, held: Levels) -> Counts:
        """Forced nodes have their levels in every steady state, so they are left out."""
        free = restricted(self._rules, held)
        forced = percolate(free, self._max_levels).levels
        with state_space(StateSpace, restricted(free, forced), self._max_levels, self._give_up) as space:
            steady = space.steady_states()
            sets = (space.at_least(indicator.restricted({**held, **forced})) for indicator in self._indicators)
            return Counts(space.count(steady), [space.count(steady & states) for states in sets])
