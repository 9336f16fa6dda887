"""The exact chance of a treatment, from the chain of as few nodes as possible.

Held nodes are taken out, and so is all that is not upstream of the goal. For the long run, nodes that are forced can
go too, though they are at their levels only in the end. Until then the others may have gone anywhere, so the smaller
chain is trusted only if its answer is the same from wherever they are. Inputs are the exception, since they never move.
"""

import numpy as np

from pbn_sbml.analysis.budget import GiveUp, never
from pbn_sbml.analysis.chance.markov import MarkovChain, exact_means, start_distribution
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.chance.state_table import Vector
from pbn_sbml.analysis.forcing import percolate
from pbn_sbml.errors import LimitError, TimeLimitError
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram

_SAME_CHANCE = 1e-9


class ExactChances:
    """Treatments that leave the same chain are solved once."""

    def __init__(self, process: Process, indicator: Diagram) -> None:
        self._process, self._indicator = process, indicator
        self._solved: dict[object, float | None] = {}

    def of(self, treatment: Treatment, most_states: int, give_up: GiveUp = never) -> float | None:
        """None if the chain is larger than that, or cannot be solved, or not in time."""
        process, indicator = _narrowed(self._process, self._indicator, self._process.held_under(treatment))
        if process.at is None and (forced := _forced_levels(process)):
            chance = self._once(*_narrowed(process, indicator, forced), most_states, give_up, after_transient=True)
            if chance is not None:
                return chance
        return self._once(process, indicator, most_states, give_up, after_transient=False)

    def _once(
        self, process: Process, indicator: Diagram, most_states: int, give_up: GiveUp, after_transient: bool
    ) -> float | None:
        if indicator.constant is not None:
            return indicator.constant
        if process.size > most_states:
            return None
        key = tuple(process.rules.items()), tuple(process.rates.items()), indicator, len(process.noisy), after_transient
        if key in self._solved:
            return self._solved[key]
        try:
            if process.at is None:
                self._solved[key] = self._in_the_long_run(process, indicator, give_up, after_transient)
            else:
                self._solved[key] = exact_means(process, [indicator], [process.at], most_states, give_up).item()
        except LimitError as error:
            may_succeed_later = isinstance(error, TimeLimitError) or process.at is not None  # with more time or states
            if not may_succeed_later:
                self._solved[key] = None
        return self._solved.get(key)

    def _in_the_long_run(
        self, process: Process, indicator: Diagram, give_up: GiveUp, after_transient: bool
    ) -> float | None:
        by_start = MarkovChain(process, give_up).chance(Goal(condition=indicator))
        if after_transient and not self._depends_only_on_inputs(process, by_start):
            return None
        return float(by_start @ start_distribution(process))

    def _depends_only_on_inputs(self, process: Process, by_start: Vector) -> bool:
        with_an_axis_for_each_node = by_start.reshape([process.max_levels[node] + 1 for node in process.rules])
        is_input = self._process.never_moves  # as it was before any node was taken out
        moving = tuple(axis for axis, node in enumerate(process.rules) if not is_input(node))
        return bool(np.ptp(with_an_axis_for_each_node, axis=moving).max() < _SAME_CHANCE)


def _forced_levels(process: Process) -> Levels:
    """A node that noise can flip, or that has a rate of 0, need not obey its rule. So that counts as unknown."""
    unruly = [node for node in process.rules if node in process.noisy or process.can_stall(node)]
    return percolate({**process.rules, **dict.fromkeys(unruly, ())}, process.max_levels).levels


def _narrowed(process: Process, indicator: Diagram, levels: Levels) -> tuple[Process, Diagram]:
    """What matters to the goal while these nodes are held."""
    indicator = indicator.restricted(levels)
    return process.holding(levels).upstream(indicator.regulators), indicator
