"""A process and some goals in flat arrays, for the event-driven simulator.

All diagrams lie in `branches`. A reference from 0 up is the place of a branch: the node that it tests, and then a
reference for each of that node's levels. A negative reference r stands for the number `leaves[~r]`.

The total rate of a node depends only on a few levels: its own and its regulators'. Read as the digits of a number, they
point at an entry of `known_rates`, which is worked out when a run first needs it. When a node moves, the entry of each
of its readers moves by a fixed stride. So most events evaluate no diagram at all.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.chance.process import RATE_SCALE, Process
from pbn_sbml.analysis.chance.sampling.starts import positions
from pbn_sbml.analysis.rules import regulators
from pbn_sbml.model.networks.rates import Rate, RateTable
from pbn_sbml.model.rules.diagram import Diagram

Integers = NDArray[np.int32]
Numbers = NDArray[np.float64]
UP, DOWN = 0, 1  # the columns of a node's rates
UNKNOWN = -1.0  # in place of a known rate
NO_ENTRY = 0  # of a node with too many regulators for a table. It stays unknown, so the diagrams are always evaluated.
_MOST_ENTRIES_OF_A_NODE = 2**14
_MOST_ENTRIES = 2**22


class EventTables(NamedTuple):
    """The entries of node i run from `first_x[i]` to `first_x[i + 1]`. Rates are multiplied by `RATE_SCALE`."""

    branches: Integers
    leaves: Numbers
    first_variant: Integers  # by node
    variants: Integers  # by variant: its diagram, which gives a heading
    weights: Numbers  # by variant: its probability, less the share that noise takes
    rates: Integers  # by node and column: a diagram
    noise: Numbers  # by node: the rate of its flips
    goals: Integers  # by goal: a diagram
    is_in_goal: NDArray[np.bool_]  # by node: some goal reads it
    first_reader: NDArray[np.uint32]  # by node
    readers: NDArray[np.uint32]  # the nodes whose total rates depend on that node, itself among them
    strides: NDArray[np.uint32]  # by reader
    first_entry: NDArray[np.uint32]  # by node: its entry when all are at level 0
    known_rates: Numbers  # by entry. Threads share it, which is safe since all would write the same number.


class _Diagrams:
    """Collects `branches` and `leaves`."""

    def __init__(self, position: dict[str, int]) -> None:
        self._position = position
        self.branches: list[int] = []
        self.leaves: dict[float, int] = {}

    def add(self, diagram: Diagram, values: Sequence[float] = ()) -> int:
        """Its leaves are positions in `values`, or else stand for themselves."""

        def leaf(level: int) -> int:
            return ~self.leaves.setdefault(values[level] if values else level, len(self.leaves))

        def branch(regulator: str, below: list[int]) -> int:
            self.branches += (self._position[regulator], *below)
            return len(self.branches) - len(below) - 1

        return diagram.fold(leaf, branch)

    def add_rate(self, rate: Rate) -> int:
        cases, values = rate if isinstance(rate, RateTable) else (Diagram.of_level(0), (rate,))
        return self.add(cases, [RATE_SCALE * value for value in values])


def event_tables(process: Process, indicators: Sequence[Diagram]) -> EventTables:
    nodes, diagrams = list(process.rules), _Diagrams(positions(process))
    variants = [diagrams.add(diagram) for node in nodes for diagram in process.rules[node]]
    rates = [diagrams.add_rate(rate) for node in nodes for rate in process.rates_of(node)]
    goals, goal_nodes = list(map(diagrams.add, indicators)), set(regulators(indicators))
    weights = [weight * (1 - process.flip_chance(node)) for node in nodes for weight in process.weights[node]]
    first_entry, entries, strides_by_node = _entries(process)
    links = [link for node in nodes for link in strides_by_node[node]]
    return EventTables(
        branches=np.array(diagrams.branches, np.int32),
        leaves=np.array(list(diagrams.leaves), np.float64),
        first_variant=np.cumsum([0, *map(len, process.rules.values())], dtype=np.int32),
        variants=np.array(variants, np.int32),
        weights=np.array(weights, np.float64),
        rates=np.array(rates, np.int32).reshape(-1, 2),
        noise=np.array([RATE_SCALE * process.flip_chance(node) for node in nodes], np.float64),
        goals=np.array(goals, np.int32),
        is_in_goal=np.array([node in goal_nodes for node in nodes], np.bool_),
        first_reader=np.cumsum([0, *map(len, strides_by_node.values())], dtype=np.uint32),
        readers=np.array([reader for reader, _ in links], np.uint32),
        strides=np.array([stride for _, stride in links], np.uint32),
        first_entry=np.array(first_entry, np.uint32),
        known_rates=np.full(entries, UNKNOWN),
    )


def _entries(process: Process) -> tuple[list[int], int, dict[str, list[tuple[int, int]]]]:
    """Each node's first entry; the number of entries; and for each node, the positions and strides of its readers."""
    first_entry, entries = [], NO_ENTRY + 1
    strides_by_node: dict[str, list[tuple[int, int]]] = {node: [] for node in process.rules}
    for position, node in enumerate(process.rules):
        digits = list(dict.fromkeys([node, *process.regulators_of(node)]))
        size = math.prod(process.max_levels[digit] + 1 for digit in digits)
        has_table = size <= _MOST_ENTRIES_OF_A_NODE and entries + size <= _MOST_ENTRIES
        first_entry.append(entries if has_table else NO_ENTRY)
        entries += size if has_table else 0
        stride = int(has_table)
        for digit in digits:
            strides_by_node[digit].append((position, stride))
            stride *= process.max_levels[digit] + 1
    return first_entry, entries, strides_by_node
