"""The compiled loop of `events`: Gillespie's direct method (1977).

The wait for the next event is exponential, at the sum of all nodes' rates, and the node that moves is drawn in
proportion to its rate. That is the process itself, with no approximation. The rates are the leaves of a sum tree, in
which entry i is the sum of entries 4i to 4i + 3. A draw and a change of one rate both take one path through it, and
after an event only the readers of the node that moved can have changed.

Each sum is added up afresh from its parts and never corrected by a difference, so a rate of 1E308 leaves no
rounding error behind when it goes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pbn_sbml.analysis.chance.process import RATE_SCALE
from pbn_sbml.analysis.chance.sampling.compiled import Array, U, any_level, begin_run, inner, kernel, uniform
from pbn_sbml.analysis.chance.sampling.event_tables import DOWN, NO_ENTRY, UNKNOWN, UP, EventTables
from pbn_sbml.analysis.chance.sampling.shares import SCATTERED, Shares
from pbn_sbml.analysis.chance.sampling.starts import AS_DRAWN, LaneLevels, Starts

# How long the wait for an event is.
CONTINUOUS = 0  # exponential
TICKS = 1  # always 1
TURNS = 2  # the number of asynchronous steps until one changes something, when all rates are 1
_ROOT = 1  # of the sum tree


class Clock(NamedTuple):
    """A run lasts from time 0 until `end`, after a lead-in of random length up to `longest_lead_in`."""

    kind: int
    end: float
    horizon: float = 0.0
    longest_lead_in: float = 0.0
    rows_per_unit: float = 0.0  # of the tally


class Tally(NamedTuple):
    """What is added up over the runs. Row 0 has the start, and each later row the changes since the row before."""

    level_changes: Array  # by row and node; empty if they are not wanted
    net_arrivals: Array  # by row: runs that enter the first goal, less those that leave it


class Stays(NamedTuple):
    """What a run has done so far, each by goal."""

    inside: Array  # 1 while the run is there
    entered: Array  # the time at which it last came there
    early: Array  # the shares of the two windows, without the present stay
    late: Array


class Scratch(NamedTuple):
    """The working memory of `run_events`, which may allocate none."""

    levels: Array  # by node
    entries: Array  # by node: where its total rate is among the known ones
    tree: Array  # its second half has the nodes' rates
    events: Array  # by node, in the latest run
    stream: Array
    stays: Stays


@inner
def _value(tables: EventTables, reference: Any, levels: Array) -> Any:
    while reference >= 0:
        reference = tables.branches[U(reference) + U(1) + levels[U(tables.branches[U(reference)])]]
    return tables.leaves[U(~reference)]


@inner
def _rates_up_and_down(tables: EventTables, max_level: Any, node: Any, levels: Array) -> Any:
    level, rises, falls = levels[node], 0.0, 0.0
    for variant in range(tables.first_variant[node], tables.first_variant[node + U(1)]):
        heading = _value(tables, tables.variants[U(variant)], levels)
        rises += tables.weights[U(variant)] if heading > level else 0.0
        falls += tables.weights[U(variant)] if heading < level else 0.0
    flip_rises = 1.0 if level == 0 else 0.0 if level == max_level else 0.5
    up = rises * _value(tables, tables.rates[node, UP], levels) + tables.noise[node] * flip_rises
    down = falls * _value(tables, tables.rates[node, DOWN], levels) + tables.noise[node] * (1 - flip_rises)
    return up, down


@inner
def _total_rate(tables: EventTables, starts: Starts, node: Any, scratch: Scratch) -> Any:
    entry = scratch.entries[node]
    rate = tables.known_rates[entry]
    if rate == UNKNOWN:
        up, down = _rates_up_and_down(tables, starts.max_levels[node], node, scratch.levels)
        rate = up + down
        if entry != NO_ENTRY:
            tables.known_rates[entry] = rate
    return rate


@inner
def _add_up(tree: Array, at: Any) -> None:
    first = U(4) * at
    tree[at] = (tree[first] + tree[first + U(1)]) + (tree[first + U(2)] + tree[first + U(3)])


@inner
def _set_rate(tree: Array, node: Any, rate: Any) -> None:
    at = U(len(tree) // 2) + node
    if tree[at] != rate:
        tree[at] = rate
        while at > _ROOT:
            at >>= U(2)
            _add_up(tree, at)


@inner
def _draw_node(tree: Array, stream: Array) -> Any:
    """Rounding can lead to one whose rate is 0. It is then drawn again."""
    first_leaf = U(len(tree) // 2)
    while True:
        at, rest = U(_ROOT), uniform(stream) * tree[_ROOT]
        while at < first_leaf:
            at *= U(4)
            one = tree[at]
            two = one + tree[at + U(1)]
            three = two + tree[at + U(2)]
            at += U(rest >= one) + U(rest >= two) + U(rest >= three)
            rest -= max(max(one if rest >= one else 0.0, two if rest >= two else 0.0), three if rest >= three else 0.0)
        if tree[at] > 0:
            return at - first_leaf


@inner
def _draw_wait(kind: int, total_rate: Any, nodes: int, stream: Array) -> Any:
    if kind == TICKS:
        return 1.0
    exponential = -math.log(1 - uniform(stream))
    if kind == CONTINUOUS:
        return exponential * (RATE_SCALE / total_rate)
    chance_of_change = min(total_rate / RATE_SCALE / nodes, 1.0)
    return np.floor(exponential / -math.log1p(-chance_of_change)) + 1  # geometric


@inner
def _draw_change(tables: EventTables, starts: Starts, node: Any, scratch: Scratch) -> Any:
    """Of the node that moves: 1 or -1."""
    level, max_level = scratch.levels[node], starts.max_levels[node]
    if 0 < level < max_level:
        up, down = _rates_up_and_down(tables, max_level, node, scratch.levels)
        return 1 if uniform(scratch.stream) * (up + down) < up else -1
    return 1 - 2 * (level > 0)


@inner
def _prepare(tables: EventTables, starts: Starts, free: Array, first_levels: Array, scratch: Scratch) -> None:
    """From the drawn start: the lane's own start, the entries and the tree."""
    levels, tree, first_leaf = scratch.levels, scratch.tree, U(len(scratch.tree) // 2)
    for node in range(len(levels)):
        scratch.entries[node], scratch.events[node] = tables.first_entry[node], 0
    for node in range(len(levels)):
        if first_levels[node] == SCATTERED:
            levels[node] = any_level(starts.max_levels[node], scratch.stream)
        elif first_levels[node] != AS_DRAWN:
            levels[node] = first_levels[node]
        if levels[node]:
            for link in range(tables.first_reader[node], tables.first_reader[node + 1]):
                scratch.entries[tables.readers[link]] += levels[node] * tables.strides[link]
    for node in range(len(levels)):
        tree[first_leaf + U(node)] = _total_rate(tables, starts, U(node), scratch) * free[node]
    first, used = np.int64(first_leaf), len(levels)
    while first > _ROOT:
        first, used = first // 4, (used + 3) // 4
        for at in range(first, first + used):
            _add_up(tree, U(at))


@inner
def _move(tables: EventTables, starts: Starts, free: Array, node: Any, change: Any, scratch: Scratch) -> None:
    scratch.levels[node] += change
    scratch.events[node] += 1
    for link in range(tables.first_reader[node], tables.first_reader[node + U(1)]):
        reader = U(tables.readers[link])
        scratch.entries[reader] += change * np.int64(tables.strides[link])
        _set_rate(scratch.tree, reader, _total_rate(tables, starts, reader, scratch) * free[reader])


@inner
def _overlap(begin: Any, end: Any, window_begin: Any, window_end: Any) -> Any:
    """As a share of the window."""
    return max(min(end, window_end) - max(begin, window_begin), 0.0) / (window_end - window_begin)


@inner
def _end_stay(clock: Clock, stays: Stays, goal: Any, time: Any) -> None:
    if clock.horizon > 0 and stays.inside[goal]:
        middle = 2 * clock.horizon
        stays.early[goal] += _overlap(stays.entered[goal], time, clock.horizon, middle)
        stays.late[goal] += _overlap(stays.entered[goal], time, middle, clock.end)


@inner
def _watch_goals(tables: EventTables, clock: Clock, scratch: Scratch, time: Any) -> Any:
    """Note the goals that the run has just entered or left. Returns the change for the first: 1, 0 or -1."""
    stays, before = scratch.stays, scratch.stays.inside[0]
    for goal in range(len(tables.goals)):
        inside = _value(tables, tables.goals[goal], scratch.levels)
        if inside != stays.inside[goal]:
            _end_stay(clock, stays, goal, time)
            stays.inside[goal], stays.entered[goal] = inside, time
    return np.int64(stays.inside[0] - before)


@inner
def _run(
    tables: EventTables, starts: Starts, clock: Clock, free: Array, scratch: Scratch, tally: Tally, stop: Array
) -> None:
    """One run from the prepared start. It leaves its shares of the two windows in `scratch.stays`."""
    levels, stays, with_levels = scratch.levels, scratch.stays, len(tally.level_changes) > 0
    only_the_end_counts = clock.horizon == 0 and len(tally.net_arrivals) == 1
    # Counted events fall halfway between two whole numbers, so that rounding cannot put one in the wrong row.
    time = (0.0 if clock.kind == CONTINUOUS else -0.5) - clock.longest_lead_in * uniform(scratch.stream)
    for goal in range(len(tables.goals)):
        stays.inside[goal], stays.entered[goal] = _value(tables, tables.goals[goal], levels), time
        stays.early[goal] = stays.late[goal] = 0.0
    tally.net_arrivals[0] += np.int64(stays.inside[0])
    for node in range(len(levels) if with_levels else 0):
        tally.level_changes[0, node] += levels[node]
    while scratch.tree[_ROOT] > 0 and not stop[0]:
        time += _draw_wait(clock.kind, scratch.tree[_ROOT], len(levels), scratch.stream)
        if not time < clock.end:
            break
        node = _draw_node(scratch.tree, scratch.stream)
        change = _draw_change(tables, starts, node, scratch)
        _move(tables, starts, free, node, change, scratch)
        row = U(min(np.int64(time * clock.rows_per_unit) + 1, len(tally.net_arrivals) - 1))
        if with_levels:
            tally.level_changes[row, node] += change
        if tables.is_in_goal[node] and not only_the_end_counts:
            tally.net_arrivals[row] += _watch_goals(tables, clock, scratch, time)
    for goal in range(len(tables.goals)):
        _end_stay(clock, stays, goal, clock.end)
        if clock.horizon == 0:
            stays.early[goal] = stays.late[goal] = _value(tables, tables.goals[goal], levels)


@kernel
def run_events(
    tables: EventTables,
    starts: Starts,
    lanes: LaneLevels,
    clock: Clock,
    key: Any,
    first_run: int,
    scratch: Scratch,
    tally: Tally,
    shares: Shares,
    stop: Array,
) -> int:
    """Fill in `shares` and add to the `tally`. Returns the number of runs that were finished before `stop` was set."""
    goals = len(tables.goals)
    for run in range(len(shares.late)):
        for lane in range(len(lanes.free)):
            begin_run(starts, key, first_run + run, scratch.levels, scratch.stream)
            _prepare(tables, starts, lanes.free[lane], lanes.start[lane], scratch)
            _run(tables, starts, clock, lanes.free[lane], scratch, tally, stop)
            if stop[0]:
                return run
            for goal in range(goals):
                shares.early[run, lane * goals + goal] = scratch.stays.early[goal]
                shares.late[run, lane * goals + goal] = scratch.stays.late[goal]
    return len(shares.late)
