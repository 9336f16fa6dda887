"""A process in flat arrays, for the compiled kernels.

A wire is one bit. Wires 0 and 1 are constant. Then come the planes, "at least 1" to "at least m" for each node, and
then the gates of whichever rule is being evaluated. A gate passes on one of two wires, as a plane selects.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.model.rules.diagram import Diagram

Indices = NDArray[np.uint32]


class Circuit(NamedTuple):
    """Each `first_` array has one more entry, which ends the last range. The goal is the last variant."""

    first_plane: Indices  # by node
    first_variant: Indices  # by node
    first_gate: Indices  # by variant
    first_output: Indices  # by variant
    gates: Indices  # the selecting plane, and the wires for off and on
    outputs: Indices  # the wires for "heads for at least 1" and up
    cuts: NDArray[np.float64]  # by variant: the summed probability up to it
    chances: NDArray[np.float64]  # by node: the noise, and the paces up and down
    wires: int


def circuit_of(process: Process, goal: Diagram) -> Circuit:
    planes = np.cumsum([2, *(process.tops[node] for node in process.rules)]).tolist()
    first_plane = dict(zip(process.rules, planes, strict=False))
    gates: list[tuple[int, int, int]] = []
    outputs: list[int] = []
    first_gate, first_output = [0], [0]

    def add(diagram: Diagram, top: int) -> None:
        own: dict[tuple[int, int, int], int] = {}

        def branch(regulator: str, below: list[int]) -> int:
            wire = below[0]
            for plane, lower, higher in zip(range(first_plane[regulator], planes[-1]), below, below[1:], strict=False):
                if lower != higher:
                    passed_on = (wire, higher) == (0, 1)
                    wire = plane if passed_on else own.setdefault((plane, wire, higher), planes[-1] + len(own))
            return wire

        def at_least(threshold: int) -> int:
            return diagram.fold(lambda level: int(level >= threshold), branch)

        outputs.extend(map(at_least, range(1, top + 1)))
        gates.extend(own)
        first_gate.append(len(gates))
        first_output.append(len(outputs))

    for node, diagrams in process.rules.items():
        for diagram in diagrams:
            add(diagram, process.tops[node])
    add(goal, 1)
    chances = [(process.noise * (node in process.noisy), *process.paces.get(node, (1, 1))) for node in process.rules]
    return Circuit(
        np.array(planes, np.uint32),
        np.cumsum([0, *map(len, process.rules.values())], dtype=np.uint32),
        np.array(first_gate, np.uint32),
        np.array(first_output, np.uint32),
        np.array(gates, np.uint32).reshape(-1, 3),
        np.array(outputs, np.uint32),
        np.array([cut for node in process.rules for cut in np.cumsum(process.weights[node])], np.float64),
        np.array(chances, np.float64).reshape(-1, 3),
        planes[-1] + int(np.diff(first_gate).max()) + 1,
    )
