"""The compiled loop of `lanes`.

A wire is `words` words, and no branch may depend on its bits, since they differ from lane to lane.
"""

from typing import Any, NamedTuple

import numpy as np

from pbn_sbml.analysis.chance.sampling.circuit import (
    IF_OFF,
    IF_ON,
    NOISE,
    OFF,
    ON,
    PACE_DOWN,
    PACE_UP,
    SELECTOR,
    Circuit,
)
from pbn_sbml.analysis.chance.sampling.compiled import Array, U, any_level, begin_run, inner, kernel, uniform
from pbn_sbml.analysis.chance.sampling.shares import HORIZONS_PER_RUN, Shares
from pbn_sbml.analysis.chance.sampling.starts import Starts

_NO_LANES, _ALL_LANES = U(0), ~U(0)


class Schedule(NamedTuple):
    """The runs that are to be made."""

    synchronous: bool
    horizon: int  # in sweeps of the kernel
    key: Any  # of the random numbers
    first_run: int
    lead_ins: Array  # by run: the turns before its first horizon. A synchronous step counts as one for each node.


class LaneMasks(NamedTuple):
    """What tells the lanes apart. Each word has a bit for each of 64 lanes."""

    free: Array  # by node and word: the node is not held
    as_drawn: Array  # by node and word: the node starts as the process draws it,
    scattered: Array  # by node and word: or at any level,
    start_planes: Array  # by wire and word: or with these planes


class Scratch(NamedTuple):
    """The working memory of `run_lanes`, which may allocate none."""

    wires: Array  # by wire and word
    changes: Array  # by wire and word: the planes to flip when the step is committed
    calm: Array  # by word: no node has flipped in this synchronous step
    due: Array  # by word: the lanes in which the present node moves
    counters: Array  # by goal, word and binary digit: the sweeps at the goal
    levels: Array  # by node: the drawn start
    stream: Array


# The draws of a step. A draw whose outcome is certain uses up no random number.


@inner
def _draw_node(circuit: Circuit, stream: Array) -> Any:
    return U(np.int64(uniform(stream) * len(circuit.chances)))


@inner
def _draw_flip(circuit: Circuit, node: Any, stream: Array) -> Any:
    return circuit.chances[node, NOISE] > 0 and uniform(stream) < circuit.chances[node, NOISE]


@inner
def _draw_variant(circuit: Circuit, node: Any, stream: Array) -> Any:
    variant, last = U(circuit.first_variant[node]), circuit.first_variant[node + U(1)] - U(1)
    if variant < last:
        drawn = uniform(stream)
        while variant < last and drawn >= circuit.cumulative_weights[variant]:
            variant += U(1)
    return variant


@inner
def _draw_pace(circuit: Circuit, node: Any, stream: Array) -> Any:
    """Whether the node may rise, and whether it may fall."""
    up, down = circuit.chances[node, PACE_UP], circuit.chances[node, PACE_DOWN]
    drawn = uniform(stream) if up < 1 or down < 1 else 0.0
    return drawn < up, drawn < down


# The step itself.


@inner
def _evaluate(circuit: Circuit, variant: Any, wires: Array, words: Any) -> None:
    """Set the wires of all the variant's gates."""
    wire = U(circuit.first_plane[-1])
    for gate in range(circuit.first_gate[variant], circuit.first_gate[variant + U(1)]):
        selector = circuit.gates[U(gate), SELECTOR]
        off, on = circuit.gates[U(gate), IF_OFF], circuit.gates[U(gate), IF_ON]
        for word in range(words):
            wires[wire, word] = wires[off, word] ^ (wires[selector, word] & (wires[off, word] ^ wires[on, word]))
        wire += U(1)


@inner
def _propose(circuit: Circuit, node: Any, flips: Any, due: Array, scratch: Scratch, words: Any, stream: Array) -> None:
    """Note in `changes` how the node moves in the lanes that are `due`: by a flip, or else by its rule."""
    wires, changes = scratch.wires, scratch.changes
    first, end = U(circuit.first_plane[node]), U(circuit.first_plane[node + U(1)])
    may_rise, may_fall, variant, spare_wire = _ALL_LANES, _ALL_LANES, U(0), U(len(wires) - 1)
    if flips:  # one coin serves all lanes: it says "up unless at the highest level", or "down unless at 0"
        sends_down = end - U(1) if uniform(stream) < 0.5 else first
        for word in range(words):
            wires[spare_wire, word] = ~wires[sends_down, word]
    else:
        variant = _draw_variant(circuit, node, stream)
        rises, falls = _draw_pace(circuit, node, stream)
        may_rise, may_fall = _ALL_LANES if rises else _NO_LANES, _ALL_LANES if falls else _NO_LANES
        _evaluate(circuit, variant, wires, words)
    for plane in range(first, end):
        wanted = spare_wire if flips else U(circuit.outputs[circuit.first_output[variant] + plane - first])
        below = plane - U(1) if plane > first else U(ON)
        above = plane + U(1) if plane + U(1) < end else U(OFF)
        for word in range(words):
            # One level at a time: a plane is on if the one above was, or if it is wanted and the one below was.
            old, new = wires[plane, word], wires[above, word] | (wires[below, word] & wires[wanted, word])
            changes[plane, word] |= due[word] & ((new & ~old & may_rise) | (old & ~new & may_fall))


@inner
def _commit(first_plane: Any, end_plane: Any, scratch: Scratch, words: Any) -> None:
    for plane in range(U(first_plane), U(end_plane)):
        for word in range(words):
            scratch.wires[plane, word] ^= scratch.changes[plane, word]
            scratch.changes[plane, word] = _NO_LANES


@inner
def _sweep(circuit: Circuit, synchronous: bool, turns: int, free: Array, scratch: Scratch, words: Any) -> None:
    """So many asynchronous steps or, unless there are no turns, one synchronous step.

    The latter goes through the nodes twice: first for the flips, and then for the rules in the lanes that are still
    calm. Both modes share one loop so that `_propose` is compiled into it once.
    """
    nodes, calm, due, stream = len(circuit.chances), scratch.calm, scratch.due, scratch.stream
    for word in range(len(calm)):
        calm[word] = _ALL_LANES
    for turn in range(2 * turns if synchronous else turns):
        if synchronous:
            node, flips = U(turn if turn < nodes else turn - nodes), turn < nodes
            if flips and not _draw_flip(circuit, node, stream):
                continue
            for word in range(words):
                due[word] = free[node, word] & (_ALL_LANES if flips else calm[word])
                calm[word] &= ~due[word] if flips else _ALL_LANES
        else:
            node = _draw_node(circuit, stream)
            flips = _draw_flip(circuit, node, stream)
        _propose(circuit, node, flips, due if synchronous else free[node], scratch, words, stream)
        if not synchronous:
            _commit(circuit.first_plane[node], circuit.first_plane[node + U(1)], scratch, words)
    if synchronous:
        _commit(circuit.first_plane[0], circuit.first_plane[-1], scratch, words)


@inner
def _set_start(circuit: Circuit, masks: LaneMasks, scratch: Scratch) -> None:
    for node in range(len(circuit.chances)):
        first, max_level = circuit.first_plane[node], circuit.first_plane[node + 1] - circuit.first_plane[node]
        scattered_level = any_level(max_level, scratch.stream)
        for level in range(max_level):
            drawn = _ALL_LANES if scratch.levels[node] > level else _NO_LANES
            scattered = _ALL_LANES if scattered_level > level else _NO_LANES
            for word in range(scratch.wires.shape[1]):
                by_chance = (drawn & masks.as_drawn[node, word]) | (scattered & masks.scattered[node, word])
                scratch.wires[first + level, word] = masks.start_planes[first + level, word] | by_chance


@inner
def _count(at_goal: Array, counters: Array) -> None:
    """Add 1 in the lanes that are at the goal, as a binary adder does, for 64 lanes at once."""
    for word in range(len(at_goal)):
        carry, digit = at_goal[word], 0
        while carry:
            counters[word, digit], carry = counters[word, digit] ^ carry, counters[word, digit] & carry
            digit += 1


@inner
def _read_out(counters: Array, sweeps: int, shares_of_run: Array) -> None:
    """Turn the counters into shares of the sweeps, and clear them."""
    goals, words, digits = counters.shape
    for goal in range(goals):
        for word in range(words):
            for digit in range(digits):
                bits, weight = counters[goal, word, digit], np.float32((1 << digit) / sweeps)
                for lane in range(64 if bits else 0):
                    column = U((64 * word + lane) * goals + goal)
                    shares_of_run[column] += weight if (bits >> U(lane)) & U(1) else np.float32(0)
                counters[goal, word, digit] = 0


@kernel
def run_lanes(
    circuit: Circuit,
    starts: Starts,
    masks: LaneMasks,
    schedule: Schedule,
    scratch: Scratch,
    shares: Shares,
    stop: Array,
) -> int:
    """Fill in `shares`, and return the number of runs that were finished before `stop` was set.

    Each lane follows the process under its treatment, because no draw depends on the state, and a draw for a node
    that the lane holds is simply not used there.
    """
    wires, words, nodes = scratch.wires, U(scratch.wires.shape[1]), len(circuit.chances)
    first_goal, horizon = len(circuit.cumulative_weights), schedule.horizon
    early_end, late_end = 2 * horizon, HORIZONS_PER_RUN * horizon
    for run in range(len(schedule.lead_ins)):
        begin_run(starts, schedule.key, schedule.first_run + run, scratch.levels, scratch.stream)
        _set_start(circuit, masks, scratch)
        whole_sweeps, odd_turns = divmod(schedule.lead_ins[run], max(nodes, 1))
        for sweep in range(-whole_sweeps, late_end + 1):
            if stop[0]:
                return run
            turns = odd_turns if sweep == -whole_sweeps else nodes
            if words == 1:  # as a constant, this costs no loops
                _sweep(circuit, schedule.synchronous, turns, masks.free, scratch, U(1))
            else:
                _sweep(circuit, schedule.synchronous, turns, masks.free, scratch, words)
            if sweep > horizon or sweep == late_end:
                for goal in range(len(scratch.counters)):
                    variant = U(first_goal + goal)
                    _evaluate(circuit, variant, wires, words)
                    _count(wires[circuit.outputs[circuit.first_output[variant]]], scratch.counters[goal])
            if sweep == late_end:
                _read_out(scratch.counters, max(late_end - early_end, 1), shares.late[run])
            elif sweep == early_end:
                _read_out(scratch.counters, early_end - horizon, shares.early[run])
    return len(schedule.lead_ins)
