"""Good answers to large programs in which every atom is a goal, by relaxation and decimation.

Each atom is chosen with some probability. A few rounds of mean-field propagation estimate how much becomes true,
and back-propagation tells what each choice adds to that, much as in Lokhov and Saad (PNAS 114, 2017). The likeliest
choices are then made for real, and the smaller program that is left is relaxed again. The estimates only rank
the atoms: the answer is valid because the exact closure says so.
"""

from collections.abc import Callable
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pbn_sbml.control.search.program import Closure, Program

Vector = NDArray[np.float32]
_LEARNING_RATE, _LEVEL_STEP = 0.3, 0.2
_LEFT_OPEN = 0.3  # the share that the relaxed choices need not reach within the horizon
_FIXED_SHARE = 0.25


def decimate(program: Program, horizon: int, seed: int, give_up: Callable[[], bool]) -> list[int]:
    """A longer `horizon`, in rounds of propagation, gives fewer choices and takes longer."""
    heads, lengths, _ = program.index
    members = np.fromiter(chain.from_iterable(chain.from_iterable(program.bodies)), np.int32)
    rules = np.repeat(np.arange(len(heads)), lengths)
    in_body = sparse.csr_array((np.ones(len(members), np.float32), (rules, members)), (len(heads), len(program)))
    head_of = np.array(heads)
    costs = np.array([np.inf if cost is None else cost for cost in program.costs], np.float32)
    costs = np.maximum(costs, 1e-3)
    odds = np.random.default_rng(seed).normal(-1.5, 0.1, len(program)).astype(np.float32)
    closure, chosen = Closure(program), list[int]()
    iterations = 10 + horizon
    while len(closure.order) < len(program):
        is_open = np.frombuffer(closure.true, np.uint8) == 0
        atoms, live = np.flatnonzero(is_open), np.flatnonzero(is_open[head_of])
        field = _MeanField(in_body[live][:, atoms], np.cumsum(is_open)[head_of[live]] - 1, costs[atoms], horizon)
        for _ in range(iterations):
            if not give_up():
                odds[atoms] = field.improved(odds[atoms])
        iterations = 2 + horizon // 5
        count = max(1, int(_FIXED_SHARE * field.chances(odds[atoms]).sum()), len(chosen) // 200)
        allowed = atoms[np.isfinite(costs[atoms])]
        for atom in allowed[np.argsort(-odds[allowed], kind="stable")[: None if give_up() else count]].tolist():
            if not closure.true[atom]:
                closure.add([atom])
                chosen.append(atom)
    return chosen


class _MeanField:
    def __init__(self, in_body: sparse.csr_array, heads: NDArray[np.intp], costs: Vector, horizon: int) -> None:
        self._in_body, self._bodies_with = in_body, in_body.T.tocsr()
        ones, rules = np.ones(len(heads), np.float32), np.arange(len(heads))
        self._of_head = sparse.csr_array((ones, (heads, rules)), (len(costs), len(heads)))
        self._heads, self._horizon = heads, horizon
        self._allowed = np.isfinite(costs)
        self._log_costs = np.log(np.where(self._allowed, costs, np.float32(1)))

    def chances(self, odds: Vector) -> Vector:
        return np.where(self._allowed, 1 / (1 + np.exp(-odds)), np.float32(1e-6))

    def improved(self, odds: Vector) -> Vector:
        """Move the log-odds towards the atoms that bring most for their cost."""
        true = chosen = self.chances(odds)
        unchosen, tape = 1 - chosen, []
        for _ in range(self._horizon):
            fires = np.exp(np.maximum(self._in_body @ np.log(true), -40)) * np.float32(1 - 1e-6)
            underived = np.exp(np.maximum(self._of_head @ np.log(1 - fires), -40))
            tape.append((true, fires, underived))
            true = chosen + unchosen * (1 - underived)
        worth, gain = np.ones_like(chosen), np.zeros_like(chosen)
        for before, fires, underived in reversed(tape):
            through = worth * underived
            gain += through
            worth = self._bodies_with @ ((through * unchosen)[self._heads] * fires / (1 - fires)) / before
            np.clip(worth, 1e-15, 1e15, out=worth)  # float32 is slow near its ends
        score = np.log(gain + worth) - self._log_costs
        score = np.clip(score - np.average(score, weights=chosen * unchosen), -2, 2)
        level = _LEVEL_STEP if 1 - true.mean() > _LEFT_OPEN else -_LEVEL_STEP
        result: Vector = np.clip(odds + _LEARNING_RATE * score + level, -12, 8)
        return result
