"""The event-driven simulator: asynchronous runs whose cost follows their moves, however far apart the rates are."""

import math
import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.budget import GiveUp
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.chance.sampling.compiled import was_compiled_here
from pbn_sbml.analysis.chance.sampling.event_kernel import (
    CONTINUOUS,
    TICKS,
    TURNS,
    Clock,
    Scratch,
    Stays,
    Tally,
    run_events,
)
from pbn_sbml.analysis.chance.sampling.event_tables import event_tables
from pbn_sbml.analysis.chance.sampling.parallel import Stop, in_parallel
from pbn_sbml.analysis.chance.sampling.shares import HORIZONS_PER_RUN, UNTREATED, Lane, Shares, TimeCourse
from pbn_sbml.analysis.chance.sampling.starts import LaneLevels, key_of, lane_levels, starts_of
from pbn_sbml.errors import TimeLimitError, listing
from pbn_sbml.model.networks.rates import values_of
from pbn_sbml.model.rules.diagram import Diagram

_LEVELS_AT_ONCE = 2**24  # lanes times nodes
_OPERATIONS_PER_EVENT = 25
_OPERATIONS_PER_NODE = 4  # to prepare a run
_PILOT_RUNS = 16  # that count the events of a run
_PILOT_STREAM = 2**32  # which nothing else uses
_ENDLESS_EVENTS = 10**6  # a run that is stopped after so many was not merely unlucky to be the last
_BUSY_SHARE = 0.25  # of the events of the busiest node


class _Task(NamedTuple):
    """Some runs that were made. `events` are those of the last one, by node."""

    shares: Shares
    events: NDArray[np.int64]
    is_unfinished: bool


class EventSampler:
    """A `Sampler` for any asynchronous process, which also gives time courses. `give_up` stops those, and pilots."""

    def __init__(self, process: Process, indicators: Sequence[Diagram], seed: int, give_up: GiveUp) -> None:
        self._process, self._seed, self._give_up = process, seed, give_up
        self._tables, self._starts = event_tables(process, indicators), starts_of(process)
        self._events_by_horizon: dict[int, int] = {}

    def load(self) -> bool:
        was_loaded = bool(run_events.signatures)  # type: ignore[attr-defined]
        lanes, stop = lane_levels(self._process, [UNTREATED]), np.zeros(1, np.bool_)
        self._run(lanes, Clock(CONTINUOUS, 0.0), key_of(0, 0), range(0), self._tally(1, False), stop)
        return not was_loaded and was_compiled_here(run_events)

    def operations(self, lanes: int, horizon: int) -> int:
        """From the events of a few untreated runs."""
        if horizon not in self._events_by_horizon:
            tasks = self._tasks([UNTREATED], _PILOT_RUNS, horizon, _PILOT_STREAM, self._give_up)
            self._events_by_horizon[horizon] = sum(int(task.events.sum()) for task in tasks) // len(tasks)
        events, nodes = self._events_by_horizon[horizon], len(self._process.rules)
        return lanes * (1 + _OPERATIONS_PER_EVENT * events + _OPERATIONS_PER_NODE * nodes)

    def shares(self, lanes: Sequence[Lane], runs: int, horizon: int, stream: int, give_up: GiveUp) -> Shares:
        return Shares.with_runs(*(task.shares for task in self._tasks(lanes, runs, horizon, stream, give_up)))

    def time_course(self, spacing: float | None, rows: int, end: float, runs: int, with_levels: bool) -> TimeCourse:
        """The `rows` are `spacing` units of time apart, but for the last, which is at `end`. None counts steps.

        It follows the first goal.
        """
        process, lanes, key = self._process, lane_levels(self._process, [UNTREATED]), key_of(self._seed, 0)
        if spacing is None:
            clock = Clock(TURNS, rows - 1.0, rows_per_unit=1.0)
        else:
            clock = self._clock_until(end)._replace(rows_per_unit=(process.tick or 1) / spacing)
        tallies: dict[int, Tally] = {}  # by thread

        def work(task: range, stop: Stop) -> _Task:
            if (thread := threading.get_ident()) not in tallies:
                tallies[thread] = self._tally(rows, with_levels)
            return self._run(lanes, clock, key, task, tallies[thread], stop)

        finished, stopped = 0, []
        for task in in_parallel(work, runs, 1, self._give_up):
            finished += task.shares.runs
            stopped += [task] if task.is_unfinished else []
        if finished < runs:
            raise self._too_slow(stopped, finished, runs)
        mean_levels, at_goal = (_summed_up(by_thread, runs) for by_thread in zip(*tallies.values(), strict=True))
        return TimeCourse(mean_levels, at_goal)

    def _tasks(self, lanes: Sequence[Lane], runs: int, horizon: int, stream: int, give_up: GiveUp) -> list[_Task]:
        at_once = max(1, _LEVELS_AT_ONCE // max(len(self._process.rules), 1))
        groups = [lane_levels(self._process, lanes[first : first + at_once]) for first in range(0, len(lanes), at_once)]
        clock, key = self._clock_for(horizon), key_of(self._seed, stream)

        def work(task: range, stop: Stop) -> _Task:
            parts = [self._run(group, clock, key, task, self._tally(1, False), stop) for group in groups]
            last = next((part for part in parts if part.is_unfinished), parts[-1])
            return last._replace(shares=Shares.beside(*(part.shares for part in parts)))

        tasks = list(in_parallel(work, runs, len(lanes), give_up))
        finished, stopped = sum(task.shares.runs for task in tasks), [task for task in tasks if task.is_unfinished]
        if not finished or any(task.events.sum() > _ENDLESS_EVENTS for task in stopped):
            raise self._too_slow(stopped, finished, runs)  # the runs that did end would be no fair sample
        return tasks

    def _clock_until(self, time: float) -> Clock:
        if self._process.tick is None:
            return Clock(CONTINUOUS, float(time))
        return Clock(TICKS, float(self._process.count_by(time)))

    def _clock_for(self, horizon: int) -> Clock:
        process = self._process
        if process.at is not None:
            return self._clock_until(process.at)
        if process.tick is None:
            time = horizon / process.typical_rate
            return Clock(CONTINUOUS, HORIZONS_PER_RUN * time, time)
        ticks = float(horizon * len(process.rules))  # the lead-in keeps the windows from cutting a cycle at one place
        return Clock(TICKS, HORIZONS_PER_RUN * ticks, ticks, longest_lead_in=ticks)

    def _tally(self, rows: int, with_levels: bool) -> Tally:
        return Tally(
            np.zeros((rows if with_levels else 0, len(self._process.rules)), np.int64), np.zeros(rows, np.int64)
        )

    def _run(self, lanes: LaneLevels, clock: Clock, key: np.uint64, task: range, tally: Tally, stop: Stop) -> _Task:
        nodes, goals = len(self._process.rules), len(self._tables.goals)
        scratch = Scratch(
            levels=np.zeros(nodes, np.uint8),
            entries=np.zeros(nodes, np.uint32),
            tree=np.zeros(2 * 4 ** math.ceil(math.log2(max(nodes, 1)) / 2)),
            events=np.zeros(nodes, np.int64),
            stream=np.zeros(1, np.uint64),
            stays=Stays(*np.zeros((len(Stays._fields), goals))),
        )
        shares = Shares(*np.zeros((2, len(task), len(lanes.free) * goals), np.float32))
        finished = run_events(self._tables, self._starts, lanes, clock, key, task.start, scratch, tally, shares, stop)
        return _Task(Shares(*(window[:finished] for window in shares)), scratch.events, finished < len(task))

    def _too_slow(self, stopped: list[_Task], finished: int, runs: int) -> TimeLimitError:
        """It names the nodes that made most of the events, if the runs seemed endless."""
        process, cause = self._process, f"the time limit was reached after {finished:,} of {runs:,} runs"
        events = max((task.events for task in stopped), key=np.sum, default=np.zeros(1))
        if events.sum() <= _ENDLESS_EVENTS and (finished or not events.any()):
            return TimeLimitError(cause, "Raise --time-limit.")
        busy = [node for node, count in zip(process.rules, events, strict=True) if count >= _BUSY_SHARE * events.max()]
        fastest = max(value for node in busy for rate in process.rates_of(node) for value in values_of(rate))
        return TimeLimitError(
            f"{cause}: a run had made {events.sum():,} moves, most of them by "
            f"{listing(map(process.network.label, busy))}, at rates of up to {fastest:g}",
            "Lower those rates, hold those nodes with --given, ask about an earlier time, or raise --time-limit.",
        )


def _summed_up(changes_by_thread: Sequence[NDArray[np.int64]], runs: int) -> NDArray[np.float64]:
    """The means by row. The sums are whole numbers, so they do not depend on which thread made which run."""
    total, *others = changes_by_thread
    for changes in others:
        total += changes
    return np.asarray(np.cumsum(total, axis=0, out=total) / runs)
