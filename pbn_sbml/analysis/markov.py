"""The exact Markov chain of a small network."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pbn_sbml.analysis import targets
from pbn_sbml.analysis.chance.chain import Mask, Vector, attractor_numbers, long_run, matrix_of, solve_within
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.state_table import StateTable
from pbn_sbml.analysis.targets import Target
from pbn_sbml.model.designs.design import Design, Update
from pbn_sbml.model.designs.goal import indicator
from pbn_sbml.model.networks.network import PBN


def transition_matrix(network: PBN, update: Update = "synchronous") -> sparse.csc_array:
    """The paper's L, as a sparse matrix: column j is the distribution after state δ^(j+1).

    Each node draws its variant for itself, and a multi-valued node moves one level at a time. An asynchronous
    step updates one node, drawn uniformly. Raises `InputError` past 2^20 states or 2^24 transitions.
    """
    return matrix_of(Process.of(network, update, noise=0))


@dataclass(frozen=True, eq=False)
class MarkovChain:
    """Arrays have one entry for each start state, in δ order; `state` names them. A target may be a mask of them."""

    network: PBN
    matrix: sparse.csc_array

    @cached_property
    def _table(self) -> StateTable:
        return StateTable(self.network.max_levels)

    def state(self, position: int) -> dict[str, int]:
        return self._table.state(int(position))

    def attractors(self) -> list[list[dict[str, int]]]:
        numbers = attractor_numbers(self.matrix)
        found: dict[int, list[dict[str, int]]] = {}
        for position in np.flatnonzero(numbers >= 0):
            found.setdefault(numbers[position], []).append(self.state(int(position)))
        return list(found.values())

    def chance(self, target: Target) -> Vector:
        """The long-run share of steps at the target."""
        return long_run(self.matrix, self._at(target))

    def reach_probability(self, target: Target) -> Vector:
        """The probability of ever being at the target."""
        return self._hitting(self._at(target))

    def hold_probability(self, target: Target) -> Vector:
        """The probability of reaching the target and staying there."""
        return self._hitting(~self._reaching(~self._at(target)))

    def expected_steps(self, target: Target) -> Vector:
        """The expected steps until the target is first reached; infinite where it may never be."""
        goal = self._at(target)
        unsure = self._reaching(~self._reaching(goal), barrier=goal)
        steps = np.where(unsure, np.inf, 0.0)
        on_the_way = ~unsure & ~goal
        steps[on_the_way] = solve_within(self.matrix, on_the_way, np.ones(on_the_way.sum()))
        return steps

    def _at(self, target: Target) -> Mask:
        if isinstance(target, np.ndarray) and target.dtype == np.bool_ and len(target) == self._table.size:
            return target
        goal = targets.resolve(self.network, target) if target else {}
        return np.asarray(self._table.evaluate(indicator(goal, self.network.max_levels)) == 1)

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
        chances[between] = solve_within(self.matrix, between, (self.matrix.T @ chances)[between])
        return chances


def markov_chain(model: PBN | Design, update: Update = "synchronous", *, noise: float | None = None) -> MarkovChain:
    """The exact chain, for attractors, the probability of reaching a target, the expected steps and the chance."""
    network = model.controlled if isinstance(model, Design) else model
    return MarkovChain(network, matrix_of(Process.of(network, update, noise)))
