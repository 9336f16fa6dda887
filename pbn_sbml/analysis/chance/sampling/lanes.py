"""Many treatments side by side, one to a bit, on common random numbers.

Each lane by itself is a true run of its treatment. Because all lanes of a run see the same start and the same draws,
the difference between two has far less noise than it would between independent runs.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.budget import GiveUp
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.chance.sampling.circuit import ON, circuit_of
from pbn_sbml.analysis.chance.sampling.compiled import was_compiled_here
from pbn_sbml.analysis.chance.sampling.lane_kernel import LaneMasks, Schedule, Scratch, run_lanes
from pbn_sbml.analysis.chance.sampling.parallel import Stop, in_parallel
from pbn_sbml.analysis.chance.sampling.shares import HORIZONS_PER_RUN, SCATTERED, UNTREATED, Lane, Shares
from pbn_sbml.analysis.chance.sampling.starts import AS_DRAWN, key_of, lane_levels, starts_of
from pbn_sbml.errors import TimeLimitError
from pbn_sbml.model.rules.diagram import Diagram

_LANES_AT_ONCE = 64 * 64  # so that the wires stay in the cache
_LANES_PER_OPERATION = 512  # the processor takes several words in one
_OPERATIONS_PER_PLANE = 4
_MOST_TURNS = 10**18  # it keeps the number within 64 bits, and no run gets that far


class LaneSampler:
    """A `Sampler` for processes without ticks, whose rates do not depend on the state."""

    def __init__(self, process: Process, indicators: Sequence[Diagram], seed: int) -> None:
        self._process, self._goals = process.with_bystanders(), len(indicators)
        self._seed, self._circuit, self._starts = seed, circuit_of(self._process, indicators), starts_of(self._process)

    def load(self) -> bool:
        was_loaded, no_runs = bool(run_lanes.signatures), np.zeros(0, np.int64)  # type: ignore[attr-defined]
        self._run(self._masks([UNTREATED]), Schedule(False, 0, key_of(0, 0), 0, no_runs), np.zeros(1, np.bool_))
        return not was_loaded and was_compiled_here(run_lanes)

    def operations(self, lanes: int, horizon: int) -> int:
        per_sweep = len(self._circuit.gates) + _OPERATIONS_PER_PLANE * len(self._circuit.outputs)
        lead_in = math.ceil(self._turns_until_time / max(len(self._process.rules), 1))
        sweeps = max(lead_in + HORIZONS_PER_RUN * self._sweeps_in(horizon), 1)
        return sweeps * per_sweep * (1 + lanes // _LANES_PER_OPERATION)

    def shares(self, lanes: Sequence[Lane], runs: int, horizon: int, stream: int, give_up: GiveUp) -> Shares:
        groups = [self._masks(lanes[first : first + _LANES_AT_ONCE]) for first in range(0, len(lanes), _LANES_AT_ONCE)]
        is_synchronous, key = self._process.update == "synchronous", key_of(self._seed, stream)
        lead_ins = self._lead_ins(runs, horizon, np.random.default_rng([self._seed, stream]))

        def work(task: range, stop: Stop) -> Shares:
            schedule = Schedule(is_synchronous, self._sweeps_in(horizon), key, task.start, lead_ins[task])
            shares = Shares.beside(*(self._run(masks, schedule, stop) for masks in groups))
            return Shares(*(window[:, : len(lanes) * self._goals] for window in shares))

        shares = Shares.with_runs(*in_parallel(work, runs, len(lanes), give_up))
        if not shares.runs:
            raise TimeLimitError("the time limit was reached before any run had ended", "Raise --time-limit.")
        return shares if horizon else Shares(shares.late, shares.late)

    def _sweeps_in(self, horizon: int) -> int:
        """In one of the kernel's, even the fastest node has only one turn."""
        return math.ceil(min(horizon * self._process.turn_rate / self._process.typical_rate, _MOST_TURNS))

    @property
    def _turns_until_time(self) -> float:
        """On average, if a time is asked about."""
        process = self._process
        return min((process.at or 0) * process.turn_rate * len(process.rules), _MOST_TURNS)

    def _lead_ins(self, runs: int, horizon: int, random: np.random.Generator) -> NDArray[np.int64]:
        """Asynchronous turns come at random, so their number by a given time has a Poisson distribution.

        In the long run, a random number of synchronous steps keeps the windows from cutting a cycle at the same place.
        """
        if self._process.update == "asynchronous":
            return random.poisson(self._turns_until_time, runs)
        extra_steps = random.integers(0, max(horizon, 1), runs)
        return int(self._turns_until_time) + extra_steps * len(self._process.rules)

    def _run(self, masks: LaneMasks, schedule: Schedule, stop: Stop) -> Shares:
        circuit, words = self._circuit, masks.free.shape[1]
        scratch = Scratch(
            wires=np.zeros((circuit.wires, words), np.uint64),
            changes=np.zeros((circuit.wires, words), np.uint64),
            calm=np.zeros(words, np.uint64),
            due=np.zeros(words, np.uint64),
            counters=np.zeros((self._goals, words, (2 * schedule.horizon + 1).bit_length()), np.uint64),
            levels=np.zeros(len(self._process.rules), np.uint8),
            stream=np.zeros(1, np.uint64),
        )
        scratch.wires[ON] = ~np.uint64(0)
        shares = Shares(*np.zeros((2, len(schedule.lead_ins), 64 * words * self._goals), np.float32))
        finished = run_lanes(circuit, self._starts, masks, schedule, scratch, shares, stop)
        return Shares(*(window[:finished] for window in shares))

    def _masks(self, lanes: Sequence[Lane]) -> LaneMasks:
        idle_lanes = [UNTREATED] * (-len(lanes) % 64)  # to fill the last word
        free, start = (by_lane.T for by_lane in lane_levels(self._process, [*lanes, *idle_lanes]))
        planes = [np.zeros(free.shape[1], np.bool_)] * (ON + 1)  # the constant wires come before the planes
        for node, levels in zip(self._process.rules, start, strict=True):
            planes += (levels > level for level in range(self._process.max_levels[node]))
        as_drawn, scattered = _packed(start == AS_DRAWN), _packed(start == SCATTERED)
        return LaneMasks(_packed(free), as_drawn, scattered, _packed(np.array(planes)))


def _packed(by_row_and_lane: NDArray[Any]) -> NDArray[np.uint64]:
    return np.packbits(np.ascontiguousarray(by_row_and_lane), axis=1, bitorder="little").view(np.uint64)
