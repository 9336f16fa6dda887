"""The exact Markov chain of a small network. The API, `simulate --exact` and every exact chance use this one."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pbn_sbml import limits
from pbn_sbml.analysis.budget import GiveUp, never
from pbn_sbml.analysis.chance import linear
from pbn_sbml.analysis.chance.process import RATE_SCALE, Process
from pbn_sbml.analysis.chance.state_table import Mask, StateTable, Vector
from pbn_sbml.analysis.chance.transient import Matrix, means_at
from pbn_sbml.analysis.chance.transitions import NoisySynchronousStep, jumps_of, matrix_of, scaled_rates
from pbn_sbml.analysis.targets.spelling import Target, goal_of
from pbn_sbml.errors import LimitError
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules.diagram import Diagram
from pbn_sbml.model.scenario import Question, Scenario
from pbn_sbml.model.update import STEPWISE_UPDATE, Update

_OPERATIONS_PER_STATE = 60_000  # that an exact time course may take, for each state that its chain may have


class _Visits(NamedTuple):
    """A chain, and the mean number of `steps` that a visit to each state lasts, unless that is always 1."""

    matrix: sparse.csc_array
    steps: Vector | None


class MarkovChain:
    """Arrays have one entry for each start state, in δ order; `state` names them. A target may be a mask of them."""

    def __init__(self, process: Process, give_up: GiveUp = never) -> None:
        self.network, self._process, self._give_up = process.network, process, give_up
        _check_size(process, limits.STATES)
        self._table = _states_of(process)

    @cached_property
    def matrix(self) -> sparse.csc_array:
        """Column j is the distribution after state j. With rates, only the fastest move is certain in its turn."""
        return matrix_of(self._process, self._table)

    @cached_property
    def _visits(self) -> _Visits:
        """With rates the chain goes from move to move, since the turns of a slow node can be lost in rounding."""
        process = self._process
        if process.step_time is None or process.tick is not None:
            return _Visits(self.matrix, None)
        rates = scaled_rates(process, self._table)
        leaving = rates.sum(axis=0)
        return _Visits(jumps_of(rates), RATE_SCALE / process.step_time / np.where(leaving > 0, leaving, 1))

    def state(self, position: int) -> dict[str, int]:
        return self._table.state(int(position))

    def attractors(self) -> list[list[dict[str, int]]]:
        numbers = linear.attractor_numbers(self._visits.matrix)
        by_number: dict[int, list[dict[str, int]]] = {}
        for position in np.flatnonzero(numbers >= 0):
            by_number.setdefault(numbers[position], []).append(self.state(int(position)))
        return list(by_number.values())

    def chance(self, target: Target) -> Vector:
        """The long-run share of steps at the target."""
        process, inside = self._process, self._inside(target)
        if process.update == "synchronous" and process.is_noisy_throughout and 0 < process.noise < 1:
            # Noise joins all states into one attractor, whose dense matrix need not be built.
            step, gain = NoisySynchronousStep(process, self._table), inside.astype(np.float64)
            return np.full(self._table.size, linear.stationary_mean(step.expected, gain, self._give_up))
        return linear.long_run_shares(self._visits.matrix, inside, self._visits.steps, self._give_up)

    def reach_probability(self, target: Target) -> Vector:
        """The probability of ever being at the target."""
        return self._hitting_probability(self._inside(target))

    def hold_probability(self, target: Target) -> Vector:
        """The probability of reaching the target and staying there."""
        can_leave = self._reaching(~self._inside(target))
        return self._hitting_probability(~can_leave)

    def expected_steps(self, target: Target) -> Vector:
        """The expected steps until the target is first reached; infinite where it may never be."""
        inside = self._inside(target)
        may_miss = self._reaching(~self._reaching(inside), avoiding=inside)
        steps = np.where(may_miss, np.inf, 0.0)
        on_the_way = ~may_miss & ~inside
        matrix, steps_per_visit = self._visits
        if steps_per_visit is None:
            steps_per_visit = np.ones(len(steps))
        steps[on_the_way] = linear.expected_total(matrix, on_the_way, steps_per_visit[on_the_way])
        return steps

    def _inside(self, target: Target) -> Mask:
        if isinstance(target, np.ndarray) and target.dtype == np.bool_ and len(target) == self._table.size:
            return target
        goal = goal_of(self.network, target) if target else Goal()
        indicator = goal.indicator(self.network.max_levels).restricted(self._process.removed)
        return np.asarray(self._table.evaluate(indicator) == 1)

    def _reaching(self, states: Mask, avoiding: Mask | None = None) -> Mask:
        """Those with a path into `states`."""
        reached = states.copy()
        while True:
            new = (self._visits.matrix.T @ reached.astype(np.float64) > 0) & ~reached
            if avoiding is not None:
                new &= ~avoiding
            if not new.any():
                return reached
            reached |= new

    def _hitting_probability(self, states: Mask) -> Vector:
        """The probabilities 0 and 1 follow from the paths alone, and are exact. Only those between are solved for."""
        possible = self._reaching(states)
        certain = ~self._reaching(~possible, avoiding=states)
        probabilities = certain.astype(np.float64)
        between, matrix = possible & ~certain, self._visits.matrix
        probabilities[between] = linear.expected_total(matrix, between, (matrix.T @ probabilities)[between])
        return probabilities


def _check_size(process: Process, most_states: int) -> None:
    if process.size > most_states:
        cause = f"{len(process.rules)} nodes have more than the limit of {most_states:,} states"
        raise LimitError(cause, linear.SIMULATE_INSTEAD)


def _states_of(process: Process) -> StateTable:
    return StateTable({node: process.max_levels[node] for node in process.rules})


def start_distribution(process: Process) -> Vector:
    """The probability of each state of the process's chain at step 0."""
    table = _states_of(process)
    weights = np.ones(table.size)
    for nodes, outcomes in process.start:
        if kept := [index for index, node in enumerate(nodes) if node in process.rules]:
            weights *= sum(
                chance * table.matching({nodes[index]: levels[index] for index in kept}) for levels, chance in outcomes
            )
    return np.asarray(weights / weights.sum())


def exact_means(
    process: Process, diagrams: Sequence[Diagram], times: Sequence[float], most_states: int, give_up: GiveUp
) -> Matrix:
    """By time and diagram: the mean of what it gives. Raises `LimitError` past the effort for a chain of that size."""
    _check_size(process, most_states)
    table = _states_of(process)
    values = np.array([table.evaluate(diagram) for diagram in diagrams], np.float64)
    effort = _OPERATIONS_PER_STATE * most_states
    return means_at(process, table, start_distribution(process), values, times, effort, give_up)


def markov_chain(model: PBN | Design, update: Update | None = None, *, noise: float | None = None) -> MarkovChain:
    """Build the exact Markov chain of a small network.

    Parameters
    ----------
    model
        A network, or a design, which stands for its controlled network.
    update, noise
        As for `simulate`, with the same defaults.

    Returns
    -------
    MarkovChain
        It has the sparse `matrix` and `attractors()`. For a target, `reach_probability`, `hold_probability`,
        `expected_steps` and `chance` each give an array with an entry for each start state. `state(position)` gives the
        levels of that state.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> chain = pbn_sbml.markov_chain(network, "asynchronous")
    >>> chain.matrix.shape, round(float(chain.chance("Rb=1,CycB=0").mean()), 6)
    ((1024, 1024), 0.5)
    """
    chain = MarkovChain(Process.of(Scenario.of(model, Question.TIME_COURSE, update=update, noise=noise)))
    _ = chain.matrix  # a chain that is too large is refused here, and not at its first use
    return chain


def transition_matrix(network: PBN, update: Update = STEPWISE_UPDATE) -> sparse.csc_array:
    """Build the state transition matrix of a network, which is the paper's L.

    Each node draws its variant for itself, and a multi-valued node moves one level at a time. It raises `InputError`
    past 2^20 states or 2^24 transitions.

    Parameters
    ----------
    network
        The network.
    update
        The update mode. An asynchronous step updates one node, drawn uniformly.

    Returns
    -------
    scipy.sparse.csc_array
        Column j is the distribution after state δ^(j+1).

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> algebra.transition_matrix(network).shape
    (1024, 1024)
    """
    return markov_chain(network, update, noise=0).matrix
