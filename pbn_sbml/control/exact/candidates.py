"""Candidates in order of cost, until one works.

Each one that fails teaches the solver a lesson, so the first that succeeds is the cheapest, although one more pin
can break a design.
"""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.exact_check import Convergence
from pbn_sbml.analysis.forcing import Rules, held, kept
from pbn_sbml.analysis.random_walk import Ranges
from pbn_sbml.analysis.symbolic import UndecidedError
from pbn_sbml.control.exact.lessons import lesson
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.program import Program
from pbn_sbml.control.search.solver import Solver
from pbn_sbml.model.networks.node import Levels

# A design is verified again before it is returned, which can take as long as finding its proof did.
_CHECK_SHARE = 0.4


@dataclass
class Result:
    """`pins` lead to `target`, and are None if no design is known. `proven` then means that none exists."""

    pins: dict[str, int] | None
    target: Levels
    lower_bound: int = 0
    proven: bool = False


class CandidateSearch(Result):
    """The cheapest pins for one self-contained set of rules. With no target, the solver chooses a steady state too."""

    def __init__(
        self, problem: Problem, budget: Budget, rules: Rules, target: Levels, known: Result, most: int | None
    ) -> None:
        super().__init__(known.pins, known.target)
        self._problem, self._budget, self._rules, self._wanted = problem, budget, rules, target
        self._tops = tops = problem.network.max_levels
        self._convergence = Convergence(tops, problem.update, budget.spent)
        self._meaning = [
            (node, level)
            for node in rules
            if node not in problem.banned
            for level in ([target[node]] if node in target else range(tops[node] + 1))
        ]
        self._atom = {pin: atom for atom, pin in enumerate(self._meaning)}
        program = Program([() for _ in self._meaning], [problem.cost(node) for node, _ in self._meaning], most=most)
        by_node: dict[str, dict[int, int]] = {}
        for atom, (node, level) in enumerate(self._meaning):
            by_node.setdefault(node, {})[level] = atom
            if node not in target:
                program.rivals[atom] = [self._atom[node, n] for n in range(tops[node] + 1) if n != level]
            if node in problem.readouts:
                program.disliked.add(atom)
        self._program = program
        self._solver = Solver(program, core_guided=True)
        if not rules.keys() <= target.keys():
            self._solver.choose_state(rules, tops, by_node, target, excused=not problem.request.temporary)
        if not target:
            for node in problem.network.inputs:
                if node not in problem.start:
                    self._solver.require(by_node.get(node, {}).values(), ())
        self._skipped = False  # a candidate could not be decided, so the bound rises no further
        self._reserved = budget.reserved

    def _atoms(self, pins: Iterable[tuple[str, int]]) -> list[int]:
        return [self._atom[pin] for pin in pins if pin in self._atom]

    def _rank(self, pins: Levels) -> tuple[int, int]:
        return self._problem.total(pins), len(self._program.disliked.intersection(self._atoms(pins.items())))

    def exclude(self, pins: Levels) -> None:
        self._solver.require((), self._atoms(pins.items()))
        self.pins, self.proven = None, False

    def _exclude_exactly(self, pins: Levels, where: Iterable[int] = ()) -> None:
        chosen = self._atoms(pins.items())
        self._solver.require(set(self._atom.values()).difference(chosen), chosen, where)

    def _accepts(self, pins: dict[str, int], target: Levels) -> bool | None:
        """None if it cannot be told whether the pins work. If they fail, the solver will not offer them again."""
        began, pinned = time.monotonic(), held(self._rules, pins)
        if not self._wanted and len(kept(pinned, target)) < len(target):
            return False
        try:
            with self._budget.share(_CHECK_SHARE):
                ranges = self._convergence.counter_example(pinned, target, self._problem.start)
        except UndecidedError:
            return None
        if ranges is None:
            self.pins, self.target = pins, target
            self._budget.reserved = max(self._budget.reserved, self._reserved + 1.5 * (time.monotonic() - began))
        else:
            self._learn(pins, target, ranges)
        return ranges is None

    def _learn(self, pins: Levels, target: Levels, ranges: Ranges) -> None:
        disturbing, supporting, traced = lesson(self._rules, self._tops, target, pins, ranges)
        start, state = self._problem.start, self._solver.state
        if start and any(ranges.get(node) != (start.get(node),) for node in traced):
            # Other pins may leave the attractor intact, and still cut the way to it.
            return self._exclude_exactly(pins, (state[node][target[node]] for node in state))
        missed, *others = ranges[traced[0]]
        elsewhere = [-state[traced[0]][missed]] if state and not others else []
        return self._solver.require(self._atoms(disturbing), self._atoms(supporting), elsewhere)

    def _thin_out(self) -> None:
        """Try without each pin in turn, which improves the design long before the proof is complete."""
        for node in sorted(self.pins or (), key=lambda node: -self._problem.total([node])):
            if not self._budget.spent():
                self._accepts({other: at for other, at in (self.pins or {}).items() if other != node}, self.target)

    def run(self, report: Callable[[int, int], None]) -> None:
        with self._budget.share(0.5):
            self._thin_out()
        while not self._budget.spent():
            if self.pins is not None:
                report(self._problem.total(self.pins), self.lower_bound)
            outcome = self._solver.solve(self._budget)
            if not outcome.finished:
                break
            if outcome.chosen is None:
                self.proven = not self._skipped
                break
            candidate = dict(self._meaning[atom] for atom in outcome.chosen)
            if not self._skipped:
                self.lower_bound = self._problem.total(candidate)
            if self.pins is not None and self._rank(candidate) >= self._rank(self.pins):
                break
            works = self._accepts(candidate, self._wanted or outcome.state)
            if works:
                break
            if works is None:
                self._skipped = True
                self._exclude_exactly(candidate)
        if self.pins is not None:
            self.proven = self._problem.total(self.pins) <= self.lower_bound
