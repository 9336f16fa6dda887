"""The compiled loops. Each run has a seed of its own, so the result does not depend on how runs are shared out."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from pbn_sbml.analysis.chance.circuit import Circuit

F = TypeVar("F", bound=Callable[..., Any])
Array = Any  # numba's scalars and arrays mix in ways that no type checker follows
U: Any = np.uint64  # an unsigned index needs no test for wrapping round
_NONE, _ALL = U(0), ~U(0)


def _kernel(function: F) -> F:
    """Kernels allocate nothing. Without reference counts, their inner calls cost nothing either."""
    try:
        return cast(F, numba.njit(nogil=True, cache=True, _nrt=False)(function))
    except RuntimeError:  # there is no folder for the cache
        return cast(F, numba.njit(nogil=True, _nrt=False)(function))


def _inner(function: F) -> F:
    options = dict.fromkeys(("forceinline", "no_cpython_wrapper", "no_cfunc_wrapper"), True)
    return cast(F, numba.njit(_nrt=False, **options)(function))


@_inner
def _uniform(stream: Array) -> Any:
    """SplitMix64, by Steele, Lea and Flood."""
    stream[0] += U(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> U(30))) * U(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> U(27))) * U(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> U(31))) >> U(11)) * 2.0**-53


@_inner
def _flips(circuit: Circuit, node: Any, stream: Array) -> Any:
    return circuit.chances[node, 0] > 0 and _uniform(stream) < circuit.chances[node, 0]


@_inner
def _variant(circuit: Circuit, node: Any, stream: Array) -> Any:
    variant, last = U(circuit.first_variant[node]), circuit.first_variant[node + U(1)] - U(1)
    if variant < last:
        drawn = _uniform(stream)
        while variant < last and drawn >= circuit.cuts[variant]:
            variant += U(1)
    return variant


@_inner
def _paces(circuit: Circuit, node: Any, stream: Array) -> Any:
    """Whether the node may rise, and whether it may fall."""
    up, down = circuit.chances[node, 1], circuit.chances[node, 2]
    drawn = _uniform(stream) if up < 1 or down < 1 else 0.0
    return drawn < up, drawn < down


@_inner
def _output(circuit: Circuit, variant: Any, index: Any, bits: Array) -> Any:
    """For one run, only the gates on one path are needed."""
    wire, base = circuit.outputs[circuit.first_output[variant] + index], circuit.first_plane[-1]
    while wire >= base:
        gate = U(circuit.first_gate[variant] + wire - base)
        wire = circuit.gates[gate, U(1) + bits[circuit.gates[gate, 0]]]
    return np.int64(bits[wire])


@_inner
def _is_steady(circuit: Circuit, bits: Array) -> bool:
    for node in range(len(circuit.chances)):
        first = circuit.first_plane[node]
        if circuit.chances[node, 0] > 0:
            return False
        for variant in range(circuit.first_variant[node], circuit.first_variant[node + 1]):
            for plane in range(first, circuit.first_plane[node + 1]):
                if _output(circuit, U(variant), U(plane - first), bits) != bits[plane]:
                    return False
    return True


@_kernel
def trace(circuit: Circuit, starts: Array, seeds: Array, bits: Array, moves: Array, arrivals: Array) -> None:
    """Independent asynchronous runs. Adds, for each step, the changes of level and of being at the goal."""
    nodes, goal = len(circuit.chances), U(len(circuit.cuts))
    bits[1] = 1
    for run in range(len(starts)):
        levels, stream = starts[run], seeds[run:]
        for index in range(nodes):
            for level in range(circuit.first_plane[index + 1] - circuit.first_plane[index]):
                bits[circuit.first_plane[index] + level] = levels[index] > level
        inside = _output(circuit, goal, U(0), bits)
        arrivals[0] += inside
        still_until = nodes
        for step in range(1, len(arrivals)):
            if step == still_until:
                if _is_steady(circuit, bits):
                    break
                still_until += nodes
            node = U(np.int64(_uniform(stream) * nodes))
            first, now = circuit.first_plane[node], np.int64(levels[node])
            top = np.int64(circuit.first_plane[node + U(1)] - first)
            if _flips(circuit, node, stream):
                move = 1 if now == 0 or (now < top and _uniform(stream) < 0.5) else -1
            else:
                variant = _variant(circuit, node, stream)
                rises, falls = _paces(circuit, node, stream)
                if top == 1:
                    move = _output(circuit, variant, U(0), bits) - now
                elif now < top and _output(circuit, variant, U(now), bits):
                    move = 1
                else:
                    move = -1 if now > 0 and not _output(circuit, variant, U(now - 1), bits) else 0
                if move == 0 or not (rises if move > 0 else falls):
                    continue
            levels[node], still_until = now + move, step + nodes + 1
            bits[first + now - (move < 0)] = move > 0
            if len(moves):
                moves[step, node] += move
            was, inside = inside, _output(circuit, goal, U(0), bits)
            arrivals[step] += inside - was


@_inner
def _evaluate(circuit: Circuit, variant: Any, wires: Array, words: Any) -> None:
    out = U(circuit.first_plane[-1])
    for gate in range(circuit.first_gate[variant], circuit.first_gate[variant + U(1)]):
        plane, off, on = circuit.gates[U(gate), 0], circuit.gates[U(gate), 1], circuit.gates[U(gate), 2]
        for word in range(words):
            wires[out, word] = wires[off, word] ^ (wires[plane, word] & (wires[off, word] ^ wires[on, word]))
        out += U(1)


@_inner
def _propose(circuit: Circuit, node: Any, flip: Any, due: Array, scratch: Array, words: Any, stream: Array) -> None:
    """Note in `changes` how the node moves in the lanes that are `due`: by noise, or else by its rule."""
    wires, changes = scratch[0], scratch[1]
    first, end = U(circuit.first_plane[node]), U(circuit.first_plane[node + U(1)])
    rise, fall, variant, spare = _ALL, _ALL, U(0), U(len(wires) - 1)
    if flip:  # up unless at the top, or down unless at 0
        blocking = end - U(1) if _uniform(stream) < 0.5 else first
        for word in range(words):
            wires[spare, word] = ~wires[blocking, word]
    else:
        variant = _variant(circuit, node, stream)
        rises, falls = _paces(circuit, node, stream)
        rise, fall = _ALL if rises else _NONE, _ALL if falls else _NONE
        _evaluate(circuit, variant, wires, words)
    for plane in range(first, end):
        heading = spare if flip else U(circuit.outputs[circuit.first_output[variant] + plane - first])
        below, above = plane - U(1) if plane > first else U(1), plane + U(1) if plane + U(1) < end else U(0)
        for word in range(words):
            old, new = wires[plane, word], wires[above, word] | (wires[below, word] & wires[heading, word])
            changes[plane, word] |= due[word] & ((new & ~old & rise) | (old & ~new & fall))


@_inner
def _commit(first: Any, end: Any, wires: Array, changes: Array, words: Any) -> None:
    for plane in range(U(first), U(end)):
        for word in range(words):
            wires[plane, word] ^= changes[plane, word]
            changes[plane, word] = _NONE


@_inner
def _sweep(circuit: Circuit, synchronous: bool, free: Array, scratch: Array, words: Any, stream: Array) -> None:
    """One synchronous step, which is all the noise and then all the rules; or one asynchronous step for each node."""
    wires, changes, masks, _ = scratch
    nodes, calm, due = len(circuit.chances), masks[0], masks[1]
    for word in range(len(calm)):
        calm[word] = _ALL
    for turn in range(2 * nodes if synchronous else nodes):
        if synchronous:
            node, flip = U(turn if turn < nodes else turn - nodes), turn < nodes
            if flip and not _flips(circuit, node, stream):
                continue
            for word in range(words):
                due[word] = free[node, word] & (_ALL if flip else calm[word])
                calm[word] &= ~due[word] if flip else _ALL
        else:
            node = U(np.int64(_uniform(stream) * nodes))
            flip = _flips(circuit, node, stream)
        _propose(circuit, node, flip, due if synchronous else free[node], scratch, words, stream)
        if not synchronous:
            _commit(circuit.first_plane[node], circuit.first_plane[node + U(1)], wires, changes, words)
    if synchronous:
        _commit(circuit.first_plane[0], circuit.first_plane[-1], wires, changes, words)


@_inner
def _count(hits: Array, counts: Array) -> None:
    """A binary counter for each lane, with one word for each digit."""
    for word in range(len(hits)):
        carry, digit = hits[word], 0
        while carry:
            counts[word, digit], carry = counts[word, digit] ^ carry, counts[word, digit] & carry
            digit += 1


@_inner
def _read_out(counts: Array, sweeps: int, shares: Array) -> None:
    for word in range(len(counts)):
        for digit in range(counts.shape[1]):
            bits, weight = counts[word, digit], np.float32((1 << digit) / sweeps)
            for lane in range(64 if bits else 0):
                shares[U(64 * word + lane)] += weight if (bits >> U(lane)) & U(1) else np.float32(0)
            counts[word, digit] = 0


@_kernel
def screen(circuit: Circuit, synchronous: bool, horizon: int, lanes: Array, runs: Array, scratch: Array) -> None:
    """Runs in which each bit of a word is another intervention, and all see the same random numbers.

    `lanes` says where each node is free, where its start is set, and its planes there. `runs` has their starts and
    seeds, and gets the share at the goal over the sweeps from one horizon to two, and from two to four.
    """
    (free, is_set, set_to), (starts, seeds, shares) = lanes, runs
    wires, counts, words = scratch[0], scratch[3], U(scratch[0].shape[1])
    for run in range(len(starts)):
        stream = seeds[run:]
        for index in range(len(circuit.chances)):
            for level in range(circuit.first_plane[index + 1] - circuit.first_plane[index]):
                plane, drawn = circuit.first_plane[index] + level, _ALL if starts[run, index] > level else _NONE
                for word in range(wires.shape[1]):
                    wires[plane, word] = set_to[plane, word] | (drawn & ~is_set[index, word])
        phase = int(_uniform(stream) * horizon) if synchronous else 0  # so that no cycle is cut unevenly
        for sweep in range(1 - phase, 4 * horizon + 1):
            if words == 1:  # as a constant, this costs no loops
                _sweep(circuit, synchronous, free, scratch, U(1), stream)
            else:
                _sweep(circuit, synchronous, free, scratch, words, stream)
            if sweep > horizon:
                _evaluate(circuit, U(len(circuit.cuts)), wires, words)
                _count(wires[circuit.outputs[-1]], counts)
                if sweep in (2 * horizon, 4 * horizon):
                    _read_out(counts, sweep // 2, shares[run, sweep // (4 * horizon)])
