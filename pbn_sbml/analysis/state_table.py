"""All the states of a few nodes, as numpy arrays in δ order: highest levels first."""

import math

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram

Integers = NDArray[np.int64]


class StateTable:
    def __init__(self, tops: Levels) -> None:
        self.tops = tops
        self.size = math.prod(top + 1 for top in tops.values())
        self.indices = np.arange(self.size, dtype=np.int64)
        self.strides: dict[str, int] = {}
        stride = self.size
        for node, top in tops.items():
            self.strides[node] = stride = stride // (top + 1)

    def levels(self, node: str) -> Integers:
        return self.tops[node] - self.indices // self.strides[node] % (self.tops[node] + 1)

    def state(self, index: int) -> dict[str, int]:
        return {node: top - index // self.strides[node] % (top + 1) for node, top in self.tops.items()}

    def matching(self, levels: Levels) -> NDArray[np.bool_]:
        matches = np.ones(self.size, np.bool_)
        for node, level in levels.items():
            matches &= self.levels(node) == level
        return matches

    def evaluate(self, diagram: Diagram) -> Integers:
        """Walk all states down the diagram together, one regulator at a time."""
        at = np.full(self.size, diagram.root, np.int64)
        positions = np.array([position for position, _ in diagram.branches])
        width = max((len(children) for _, children in diagram.branches), default=0)
        children = np.array([[*own, *[0] * (width - len(own))] for _, own in diagram.branches])
        for position, regulator in enumerate(diagram.regulators):
            here = np.flatnonzero((at >= 0) & (positions[np.maximum(at, 0)] == position))
            at[here] = children[at[here], self.levels(regulator)[here]]
        return ~at
