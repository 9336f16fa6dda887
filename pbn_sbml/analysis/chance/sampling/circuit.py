"""A process and some goals as a circuit in flat arrays, for the samplers that work on 64 bits at once.

A wire is one bit. Wires 0 and 1 are those constants. Then come the planes, which are the state: "at least 1" to "at
least m" for each node. Last come the gates of whichever rule is being evaluated, so all rules reuse those wires.
A gate passes on one of two wires, as a plane selects.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.model.networks.rates import RateTable
from pbn_sbml.model.rules.diagram import Diagram

Indices = NDArray[np.uint32]
Probabilities = NDArray[np.float64]
OFF, ON = 0, 1  # the constant wires
SELECTOR, IF_OFF, IF_ON = 0, 1, 2  # the columns of a gate
NOISE, PACE_UP, PACE_DOWN = 0, 1, 2  # the columns of a node's chances


class Circuit(NamedTuple):
    """The entries of node i run from `first_x[i]` to `first_x[i + 1]`. The goals count as the last variants."""

    first_plane: Indices  # by node
    first_variant: Indices  # by node
    first_gate: Indices  # by variant
    first_output: Indices  # by variant
    gates: Indices  # by gate and column
    outputs: Indices  # the wires that say "heads for at least 1", and so on up
    cumulative_weights: Probabilities  # by variant: the summed probability of its node's variants up to it
    chances: Probabilities  # by node and column
    wires: int


def circuit_of(process: Process, indicators: Sequence[Diagram]) -> Circuit:
    first_plane = np.cumsum([ON + 1, *(process.max_levels[node] for node in process.rules)]).tolist()
    first_plane_of, first_gate_wire = dict(zip(process.rules, first_plane, strict=False)), first_plane[-1]
    gates: list[tuple[int, int, int]] = []
    outputs: list[int] = []
    first_gate, first_output = [0], [0]

    def add_variant(diagram: Diagram, max_level: int) -> None:
        wire_of_gate: dict[tuple[int, int, int], int] = {}

        def branch(regulator: str, below: list[int]) -> int:
            """Each further level of the regulator overrides the wire of those below it."""
            wire = below[0]
            for plane, (lower, higher) in enumerate(pairwise(below), first_plane_of[regulator]):
                if lower == higher:
                    continue
                if (wire, higher) == (OFF, ON):
                    wire = plane
                else:
                    wire = wire_of_gate.setdefault((plane, wire, higher), first_gate_wire + len(wire_of_gate))
            return wire

        def at_least(threshold: int) -> int:
            return diagram.fold(lambda level: ON if level >= threshold else OFF, branch)

        outputs.extend(map(at_least, range(1, max_level + 1)))
        gates.extend(wire_of_gate)
        first_gate.append(len(gates))
        first_output.append(len(outputs))

    for node, variants in process.rules.items():
        for diagram in variants:
            add_variant(diagram, process.max_levels[node])
    for indicator in indicators:
        add_variant(indicator, 1)
    cumulative_weights = [total for node in process.rules for total in accumulate(process.weights[node])]
    chances = [_chances_in_a_turn(process, node) for node in process.rules]
    return Circuit(
        first_plane=np.array(first_plane, np.uint32),
        first_variant=np.cumsum([0, *map(len, process.rules.values())], dtype=np.uint32),
        first_gate=np.array(first_gate, np.uint32),
        first_output=np.array(first_output, np.uint32),
        gates=np.array(gates, np.uint32).reshape(-1, 3),
        outputs=np.array(outputs, np.uint32),
        cumulative_weights=np.array(cumulative_weights, np.float64),
        chances=np.array(chances, np.float64).reshape(-1, 3),
        wires=first_gate_wire + int(np.diff(first_gate).max()) + 1,  # the last one is spare, for flips
    )


def _chances_in_a_turn(process: Process, node: str) -> tuple[float, float, float]:
    """That it flips; and if it does not, that it makes a move up, or down, which its rule asks for.

    Turns come at the process's `turn_rate`, so with these chances each move has its own rate (uniformisation).
    """
    noise, (up, down) = process.flip_chance(node), process.rates_of(node)
    assert not isinstance(up, RateTable) and not isinstance(down, RateTable)
    turn_rate = process.turn_rate
    scale = (1 - noise) / (turn_rate - noise) if turn_rate > noise else 1.0
    return noise / turn_rate, up * scale, down * scale
