"""The Markov chain of a small process, and the linear algebra on it. Column j of a matrix follows state j."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph, linalg

from pbn_sbml import limits
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.state_table import Integers, StateTable
from pbn_sbml.errors import LimitError

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]
_SIMULATE = "Simulate the network instead."
_ALWAYS_DIRECT, _MOST_DENSE, _MOST_DIRECT = 150, 1024, 4096  # states; factorising fills in
_ACCURACY = 1e-9


def table_of(process: Process) -> StateTable:
    if process.size > limits.STATES:
        raise LimitError(f"{len(process.rules)} nodes have more than the limit of {limits.STATES:,} states", _SIMULATE)
    return StateTable({node: process.tops[node] for node in process.rules})


def start_distribution(process: Process, table: StateTable) -> Vector:
    weights = np.ones(table.size)
    for nodes, outcomes in process.conditions.start:
        if kept := [index for index, node in enumerate(nodes) if node in process.rules]:
            weights *= sum(chance * table.matching({nodes[i]: own[i] for i in kept}) for own, chance in outcomes)
    return np.asarray(weights / weights.sum())


def _flips(process: Process, node: str) -> NDArray[np.float64]:
    """Where noise takes a node from each level."""
    size = process.tops[node] + 1
    neighbours = np.eye(size, k=1) + np.eye(size, k=-1)
    chance = process.noise * (node in process.noisy)
    return np.asarray((1 - chance) * np.eye(size) + chance * neighbours / neighbours.sum(axis=0))


def _step_chances(process: Process, table: StateTable, node: str) -> dict[int, Vector]:
    """For each state, the probability that the node moves by -1, 0 and 1 when it has its turn."""
    levels = table.levels(node)
    signs = [np.sign(table.evaluate(diagram) - levels) for diagram in process.rules[node]]
    weighted = list(zip(process.weights[node], signs, strict=True))
    chances = {step: np.asarray(sum(weight * (sign == step) for weight, sign in weighted)) for step in (-1, 0, 1)}
    for step, pace in zip((1, -1), process.paces.get(node, ()), strict=False):
        chances[0], chances[step] = chances[0] + (1 - pace) * chances[step], pace * chances[step]
    if node in process.noisy:
        up = np.where(levels == 0, 1, np.where(levels == process.tops[node], 0, 0.5))
        flips = {1: up, 0: 0 * up, -1: 1 - up}
        chances = {step: (1 - process.noise) * own + process.noise * flips[step] for step, own in chances.items()}
    return chances


def matrix_of(process: Process) -> sparse.csc_array:
    table = table_of(process)
    if process.update == "asynchronous" and process.rules:
        return _one_at_a_time(process, table)
    if process.noisy:
        return _with_flips(process, table)
    source, target, chance = table.indices, table.indices, np.ones(table.size)
    for node in process.rules:
        parts = []
        for step, chances in _step_chances(process, table, node).items():
            possible = np.flatnonzero(chances[source])
            moved = target[possible] - step * table.strides[node]
            parts.append((source[possible], moved, chance[possible] * chances[source[possible]]))
        source, target, chance = map(np.concatenate, zip(*parts, strict=True))
        _check_size(len(source))
    return sparse.csc_array((chance, (target, source)), shape=(table.size, table.size))


def _one_at_a_time(process: Process, table: StateTable) -> sparse.csc_array:
    stays, parts = np.zeros(table.size), []
    for node in process.rules:
        chances = _step_chances(process, table, node)
        stays += chances.pop(0)
        for step, own in chances.items():
            source = np.flatnonzero(own)
            parts.append((source, source - step * table.strides[node], own[source]))
        _check_size(sum(len(part[0]) for part in parts))
    still = np.flatnonzero(stays)
    source, target, chance = map(np.concatenate, zip(*parts, (still, still, stays[still]), strict=True))
    return sparse.csc_array((chance / len(process.rules), (target, source)), shape=(table.size, table.size))


def _with_flips(process: Process, table: StateTable) -> sparse.csc_array:
    _check_size(table.size * process.holding(dict.fromkeys(process.rules.keys() - process.noisy, 0)).size)
    each = (sparse.csc_array(_flips(process, node)) for node in process.rules)
    matrix = reduce(lambda left, right: sparse.kron(left, right, format="csc"), each, sparse.csc_array(np.eye(1)))
    calm, follows = _calm(process)
    matrix.setdiag((1 - process.noise) ** len(process.noisy.intersection(process.rules)) - calm)
    matrix = sparse.csc_array(matrix + calm * follows)
    matrix.eliminate_zeros()
    return matrix


def _check_size(transitions: int) -> None:
    if transitions > limits.TRANSITIONS:
        raise LimitError(f"the chain has more than the limit of {limits.TRANSITIONS:,} transitions", _SIMULATE)


def _calm(process: Process) -> tuple[float, sparse.csc_array]:
    """The probability that no node flips in a synchronous step, and what happens then."""
    return (1 - process.noise) ** len(process.noisy), matrix_of(replace(process, noisy=frozenset()))


def attractor_numbers(matrix: sparse.csc_array) -> Integers:
    """A number for each state's attractor; -1 for a transient state."""
    _, labels = csgraph.connected_components(matrix, connection="strong")
    steps = matrix.tocoo()
    left = labels[steps.col[labels[steps.col] != labels[steps.row]]]
    return np.where(np.isin(labels, left), -1, labels)


def solve_within(matrix: sparse.csc_array, states: Mask, gain: Vector) -> Vector:
    """x = gain + Q x, where Q is the chain within `states`."""
    inside = np.flatnonzero(states)
    if not gain.any():
        return gain
    system = (sparse.eye_array(len(inside), format="csc") - matrix[inside][:, inside].T).tocsc()
    if len(inside) > _ALWAYS_DIRECT and system.nnz > 2 * len(inside):
        small = len(inside) <= _MOST_DIRECT
        solution, unfinished = linalg.lgmres(system, gain, rtol=1e-12, maxiter=50 if small else 500)
        if not unfinished:
            return np.asarray(solution)
        if not small:
            raise LimitError("the chain mixes too slowly to solve", _SIMULATE)
    with warnings.catch_warnings(action="ignore", category=linalg.MatrixRankWarning):
        solution = linalg.spsolve(system, gain)
    if not np.isfinite(solution).all() or (solution < gain - 1e-6).any():  # rounding has taken over
        raise LimitError("the chain mixes too slowly to solve", _SIMULATE)
    return np.asarray(solution)


def long_run(matrix: sparse.csc_array, inside: Mask) -> Vector:
    """From each state, the long-run share of steps in the states `inside`."""
    numbers = attractor_numbers(matrix)
    shares = np.where(numbers < 0, 0.0, inside)
    for number in np.intersect1d(numbers[inside & (numbers >= 0)], numbers[~inside]):
        own = np.flatnonzero(numbers == number)
        steps = matrix[own][:, own].T.tocsr()
        shares[own] = _share(steps.dot, inside[own]) if steps.nnz > len(own) else inside[own].mean()
    if np.ptp(shares[numbers >= 0]) == 0:
        return np.full(len(shares), shares[numbers >= 0][0])
    shares[numbers < 0] = solve_within(matrix, numbers < 0, (matrix.T @ shares)[numbers < 0])
    return shares


def shares_of(process: Process, inside: Mask) -> Vector:
    """As `long_run`. Synchronous noise fills the matrix, so it is applied node by node instead."""
    if process.update == "asynchronous" or not process.noisy.issuperset(process.rules) or not 0 < process.noise < 1:
        return long_run(matrix_of(process), inside)
    calm, follows = _calm(process)
    backwards, flips = follows.T.tocsr(), [_flips(process, node) for node in process.rules]

    def expected(values: Vector) -> Vector:
        flipped = values
        for own in flips:  # each product moves the first node's axis to the end
            flipped = flipped.reshape(len(own), -1).T @ own
        return np.asarray(flipped.reshape(values.shape[::-1]).T + calm * (backwards @ values - values))

    return np.full(process.size, _share(expected, inside))


def _share(expected: Callable[[Vector], Vector], inside: Mask) -> float:
    """The share g in a chain that is one attractor, from g + h = inside + P h with a mean h of g.

    Whatever h is, g lies between the least and the greatest entry of inside + P h - h. That checks the solution.
    """
    size, gain = len(inside), inside.astype(np.float64)

    def system(bias: Vector) -> Vector:
        return np.asarray(bias - expected(bias) + bias.mean(axis=0))

    if size > _ALWAYS_DIRECT:
        operator = linalg.LinearOperator((size, size), system, dtype=np.float64)
        bias = linalg.gcrotmk(operator, gain, rtol=0, atol=_ACCURACY, maxiter=40)[0]
        if np.ptp(bounds := gain + expected(bias) - bias) <= 10 * _ACCURACY:
            return float(bounds.mean())
    if size <= _MOST_DENSE and math.isfinite(share := float(_stationary(expected(np.eye(size))) @ gain)):
        return share
    raise LimitError("the chain mixes too slowly to solve", _SIMULATE)


@np.errstate(all="ignore")
def _stationary(steps: Vector) -> Vector:
    """By Grassmann, Taksar and Heyman's elimination. It never subtracts, so rare noise costs it no accuracy."""
    for last in range(len(steps) - 1, 0, -1):
        steps[:last, last] /= steps[last, :last].sum()
        steps[:last, :last] += np.outer(steps[:last, last], steps[last, :last])
    weights = np.ones(len(steps))
    for state in range(1, len(steps)):
        weights[state] = weights[:state] @ steps[:state, state]
    return np.asarray(weights / weights.sum())
