"""The exact Markov chain of a small network."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph, linalg

from pbn_sbml import limits
from pbn_sbml.analysis.state_table import StateTable
from pbn_sbml.errors import LimitError
from pbn_sbml.model.designs.design import Design, Update, check_update
from pbn_sbml.model.networks.levels import LevelSpec
from pbn_sbml.model.networks.network import PBN

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]
_SIMULATE = "Simulate the network instead."
_DIRECT_SOLVE = 4096  # states, past which factorising fills in too much


def _step_chances(network: PBN, table: StateTable, node: str) -> dict[int, Vector]:
    """For each state, the probability that the node moves by -1, 0 and 1. An unknown rule heads anywhere."""
    own, levels = network[node], table.levels(node)
    headings = [table.evaluate(diagram) for diagram in network.diagrams(node)]
    chances = [float(chance) for chance in own.probabilities]
    if own.unknown:
        headings = [np.full(table.size, level) for level in range(own.max_level + 1)]
        chances = [1 / len(headings)] * len(headings)
    signs = [np.sign(heading - levels) for heading in headings]
    return {step: np.tensordot(chances, [sign == step for sign in signs], 1) for step in (-1, 0, 1)}


def transition_matrix(network: PBN, update: Update = "synchronous") -> sparse.csc_array:
    """The paper's L, as a sparse matrix: column j is the distribution after state δ^(j+1).

    Each node draws its variant for itself, and a multi-valued node moves one level at a time. An asynchronous
    step updates one node, drawn uniformly. Raises `InputError` past 2^20 states or 2^24 transitions.
    """
    check_update(update)
    if math.prod(top + 1 for top in network.max_levels.values()) > limits.STATES:
        raise LimitError(f"{len(network)} nodes have more than the limit of {limits.STATES:,} states", _SIMULATE)
    table = StateTable(network.max_levels)
    everywhere = table.indices, table.indices, np.ones(table.size)
    entries, one_at_a_time = everywhere, sparse.csc_array((table.size, table.size))
    for node in network.max_levels:
        source, target, chance = entries if update == "synchronous" else everywhere
        parts = []
        for step, chances in _step_chances(network, table, node).items():
            possible = np.flatnonzero(chances[source])
            moved = target[possible] - step * table.strides[node]
            parts.append((source[possible], moved, chance[possible] * chances[source[possible]]))
        sources, targets, products = zip(*parts, strict=True)
        entries = np.concatenate(sources), np.concatenate(targets), np.concatenate(products)
        if update == "asynchronous":
            one_at_a_time += _sparse(*entries, table.size) / len(network)
        if max(len(entries[0]), one_at_a_time.nnz) > limits.TRANSITIONS:
            raise LimitError(f"the chain has more than the limit of {limits.TRANSITIONS:,} transitions", _SIMULATE)
    return one_at_a_time if update == "asynchronous" else _sparse(*entries, table.size)


def _sparse(source: NDArray[np.int64], target: NDArray[np.int64], chance: Vector, size: int) -> sparse.csc_array:
    return sparse.csc_array((chance, (target, source)), shape=(size, size))


@dataclass(frozen=True, eq=False)
class MarkovChain:
    """Arrays have one entry for each start state, in δ order; `state` names them."""

    network: PBN
    matrix: sparse.csc_array

    @cached_property
    def _table(self) -> StateTable:
        return StateTable(self.network.max_levels)

    def state(self, position: int) -> dict[str, int]:
        return self._table.state(int(position))

    @cached_property
    def _attractor_of(self) -> NDArray[np.int64]:
        """A number for each state's attractor; -1 for a transient state."""
        _, labels = csgraph.connected_components(self.matrix, connection="strong")
        steps = self.matrix.tocoo()
        left = labels[steps.col[labels[steps.col] != labels[steps.row]]]
        return np.where(np.isin(labels, left), -1, labels)

    def attractors(self) -> list[list[dict[str, int]]]:
        found: dict[int, list[dict[str, int]]] = {}
        for position in np.flatnonzero(self._attractor_of >= 0):
            found.setdefault(self._attractor_of[position], []).append(self.state(int(position)))
        return list(found.values())

    def reach_probability(self, target: LevelSpec) -> Vector:
        """The probability of ever being at the target."""
        return self._hitting(self._at(target))

    def hold_probability(self, target: LevelSpec) -> Vector:
        """The probability of reaching the target and staying there."""
        return self._hitting(~self._reaching(~self._at(target)))

    def expected_steps(self, target: LevelSpec) -> Vector:
        """The expected steps until the target is first reached; infinite where it may never be."""
        goal = self._at(target)
        unsure = self._reaching(~self._reaching(goal), barrier=goal)
        steps = np.where(unsure, np.inf, 0.0)
        on_the_way = ~unsure & ~goal
        steps[on_the_way] = self._solve(on_the_way, np.ones(on_the_way.sum()))
        return steps

    def _at(self, target: LevelSpec) -> Mask:
        return self._table.matching(self.network.levels(target))

    def _reaching(self, goal: Mask, barrier: Mask | None = None) -> Mask:
        reached = goal.copy()
        while True:
            new = (self.matrix.T @ reached.astype(np.float64) > 0) & ~reached
            if barrier is not None:
                new &= ~barrier
            if not new.any():
                return reached
            reached |= new

    def _hitting(self, goal: Mask) -> Vector:
        possible = self._reaching(goal)
        certain = ~self._reaching(~possible, barrier=goal)
        chances = certain.astype(np.float64)
        between = possible & ~certain
        chances[between] = self._solve(between, (self.matrix.T @ chances)[between])
        return chances

    def _solve(self, states: Mask, gain: Vector) -> Vector:
        """x = gain + Q x, where Q is the chain within `states`."""
        inside = np.flatnonzero(states)
        if not len(inside):
            return gain
        system = sparse.eye_array(len(inside), format="csc") - self.matrix[inside][:, inside].T
        if len(inside) <= _DIRECT_SOLVE:
            return np.asarray(linalg.spsolve(system.tocsc(), gain))
        solution, unfinished = linalg.lgmres(system, gain, rtol=1e-11, maxiter=500)
        if unfinished:
            raise LimitError("the chain mixes too slowly to solve", _SIMULATE)
        return np.asarray(solution)


def markov_chain(model: PBN | Design, update: Update = "synchronous") -> MarkovChain:
    """The exact chain, for attractors, the probability of reaching a target and the expected steps."""
    network = model.controlled if isinstance(model, Design) else model
    return MarkovChain(network, transition_matrix(network, update))
