"""The chance, solved on the part of a process that matters."""

from contextlib import suppress

import numpy as np

from pbn_sbml.analysis.chance import chain
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.forcing import regulators, settle
from pbn_sbml.errors import LimitError
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram


class ExactChances:
    """Pins that propagate to the same process are solved once."""

    def __init__(self, process: Process, goal: Diagram) -> None:
        self._process, self._goal = process, goal
        self._known: dict[object, float | None] = {}

    def __call__(self, pins: Levels, most_states: int) -> float | None:
        """None if the chain is larger than that, or cannot be solved."""
        process, goal = _narrowed(self._process, self._goal, pins)
        unsure = {node for node in process.rules if node in process.noisy or 0 in process.paces.get(node, ())}
        if forced := settle({**process.rules, **dict.fromkeys(unsure, ())}, process.tops).levels:
            late = self._solved(*_narrowed(process, goal, forced), most_states, whatever_came_before=True)
            if late is not None:
                return late
        return self._solved(process, goal, most_states, whatever_came_before=False)

    def _solved(self, process: Process, goal: Diagram, most_states: int, whatever_came_before: bool) -> float | None:
        """While the forced nodes were settling, all others but the inputs may have gone anywhere."""
        if goal.constant is not None:
            return goal.constant
        if process.size > most_states:
            return None
        key = tuple(process.rules.items()), goal, len(process.noisy), whatever_came_before
        if key not in self._known:
            self._known[key] = None
            with suppress(LimitError):
                table = chain.table_of(process)
                shares = chain.shares_of(process, table.evaluate(goal) == 1)
                moving = tuple(axis for axis, node in enumerate(process.rules) if not self._keeps_still(node))
                spread = np.ptp(shares.reshape([top + 1 for top in table.tops.values()]), axis=moving).max()
                if not whatever_came_before or spread < 1e-9:
                    self._known[key] = float(shares @ chain.start_distribution(process, table))
        return self._known[key]

    def _keeps_still(self, node: str) -> bool:
        diagrams, levels = self._process.rules[node], range(self._process.tops[node] + 1)
        alone = regulators(diagrams) == [node] and node not in self._process.noisy
        return alone and all(diagram({node: level}) == level for diagram in diagrams for level in levels)


def _narrowed(process: Process, goal: Diagram, levels: Levels) -> tuple[Process, Diagram]:
    goal = goal.restricted(levels)
    return process.holding(levels).upstream(goal.regulators), goal
