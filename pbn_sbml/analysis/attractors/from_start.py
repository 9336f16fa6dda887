"""Which attractors a start can lead to.

A random walk from the start that ends in an attractor proves that it can be reached, and most are found so. Only for
the others are all the states ahead of the start worked out. No path leaves that set, so it holds either the whole of an
attractor or none of it, and any one state decides.
"""

from functools import cached_property

from pbn_sbml.analysis.attractors.attractor import Attractor
from pbn_sbml.analysis.attractors.reachability import SPACES
from pbn_sbml.analysis.attractors.state_sets import state_space
from pbn_sbml.analysis.attractors.walks import SHORT_WALK, Walker
from pbn_sbml.analysis.budget import Budget, UndecidedError
from pbn_sbml.analysis.forcing import trap_space_around
from pbn_sbml.analysis.rules import Rules, restricted
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram, MaxLevels
from pbn_sbml.model.update import Update

_WALKS = 100
_EXPLORING_SHARE = 0.5  # of the time left, so that the attractors which the walks have met are still listed


class Reach:
    """The nodes that the `start` leaves out may start anywhere. It is asked only about the trap space around it."""

    def __init__(self, rules: Rules, max_levels: MaxLevels, update: Update, start: Levels, budget: Budget) -> None:
        self.at_rest = trap_space_around(rules, start)
        self._rules = restricted(rules, self.at_rest)
        self._max_levels, self._update, self._start, self._budget = max_levels, update, start, budget

    def includes(self, attractor: Attractor) -> bool:
        """False too where that cannot be decided. The budget notes the limit, so the list is not complete."""
        starts_inside = self._start.items() <= attractor.one_state.items()
        if starts_inside or any(map(attractor.is_sure_from, self._ends_of_walks)):
            return True
        return self._ahead is not None and self._ahead(attractor.one_state) == 1

    @cached_property
    def _ends_of_walks(self) -> list[Levels]:
        walker, ends = Walker(self._rules, self._max_levels, self._update), list[Levels]()
        while len(ends) < _WALKS and not self._budget.spent():
            state = walker.random_state(self._start)
            walker.walk(state, SHORT_WALK)
            ends.append(self.at_rest | state)
        return ends

    @cached_property
    def _ahead(self) -> Diagram | None:
        try:
            with (
                self._budget.share(_EXPLORING_SHARE),
                state_space(SPACES[self._update], self._rules, self._max_levels, self._budget.spent) as space,
            ):
                return space.diagram(space.reached_from(space.where(self._start)))
        except UndecidedError as error:
            self._budget.note(error.limit)
            return None
