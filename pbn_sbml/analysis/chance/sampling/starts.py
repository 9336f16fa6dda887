"""Where runs start, in flat arrays for the kernels: as the process draws it, and as each lane then changes it."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.chance.sampling.shares import Lane

AS_DRAWN = -2  # in place of a level that a lane sets


class Starts(NamedTuple):
    """The entries of item i run from `first_x[i]` to `first_x[i + 1]`."""

    max_levels: NDArray[np.uint8]  # by node
    certain: NDArray[np.uint8]  # by node: its level, unless it is drawn
    uniform: NDArray[np.uint32]  # the nodes that are in no draw
    first_outcome: NDArray[np.int64]  # by draw
    cumulative_weights: NDArray[np.float64]  # by outcome: the summed probability of its draw's outcomes up to it
    first_level: NDArray[np.int64]  # by outcome
    nodes: NDArray[np.uint32]  # these start at
    levels: NDArray[np.uint8]  # these levels


class LaneLevels(NamedTuple):
    """Each by lane and node."""

    free: NDArray[np.bool_]  # the node is not held
    start: NDArray[np.int8]  # a level, `AS_DRAWN` or `SCATTERED`


def starts_of(process: Process) -> Starts:
    position = positions(process)
    certain, drawn = np.zeros(len(position), np.uint8), set[str]()
    first_outcome, cumulative_weights, first_level = [0], list[float](), [0]
    settings: list[tuple[int, int]] = []
    for nodes, outcomes in process.start:
        drawn.update(nodes)
        by_outcome = [
            [(position[node], level) for node, level in zip(nodes, levels, strict=True) if node in position]
            for levels, _ in outcomes
        ]
        if len(outcomes) == 1 or not by_outcome[0]:
            for node, level in by_outcome[0]:
                certain[node] = level
            continue
        for levels in by_outcome:
            settings += levels
            first_level.append(len(settings))
        totals = list(accumulate(weight for _, weight in outcomes))
        cumulative_weights += (total / totals[-1] for total in totals)
        first_outcome.append(len(cumulative_weights))
    return Starts(
        max_levels=np.array([process.max_levels[node] for node in position], np.uint8),
        certain=certain,
        uniform=np.array([index for node, index in position.items() if node not in drawn], np.uint32),
        first_outcome=np.array(first_outcome, np.int64),
        cumulative_weights=np.array(cumulative_weights, np.float64),
        first_level=np.array(first_level, np.int64),
        nodes=np.array([node for node, _ in settings], np.uint32),
        levels=np.array([level for _, level in settings], np.uint8),
    )


def lane_levels(process: Process, lanes: Sequence[Lane]) -> LaneLevels:
    position = positions(process)
    shape = len(lanes), len(position)
    free, first_levels = np.ones(shape, np.bool_), np.full(shape, AS_DRAWN, np.int8)
    for lane, (treatment, start) in enumerate(lanes):
        for node, level in start.items():
            first_levels[lane, position[node]] = level
        for intervention in treatment:
            for node, level in intervention.holds:
                if node in position:
                    free[lane, position[node]], first_levels[lane, position[node]] = False, level
    return LaneLevels(free, first_levels)


def positions(process: Process) -> dict[str, int]:
    return {node: position for position, node in enumerate(process.rules)}


def key_of(seed: int, stream: int) -> np.uint64:
    """From which the kernels derive the random numbers of each run."""
    return np.uint64(np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)[0])
