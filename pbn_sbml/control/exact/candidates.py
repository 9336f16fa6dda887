"""Candidates in order of cost, until one works.

Each one that fails teaches the solver a lesson, so the first that succeeds is the cheapest, although one more pin
can break a design.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from pbn_sbml.analysis.exact_check import Convergence
from pbn_sbml.analysis.forcing import Rules, held
from pbn_sbml.analysis.symbolic import UndecidedError
from pbn_sbml.control.budget import Budget
from pbn_sbml.control.exact.lessons import lesson
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.program import Program
from pbn_sbml.control.search.solver import Solver
from pbn_sbml.model.designs.design import Update
from pbn_sbml.model.networks.node import Levels

# A design is verified again before it is returned, which can take as long as finding its proof did.
_CHECK_SHARE = 0.4


@dataclass
class Result:
    """`pins` is None if no design is known. `proven` then means that none exists."""

    pins: dict[str, int] | None
    lower_bound: int = 0
    proven: bool = False


class CandidateSearch(Result):
    """The cheapest pins for one self-contained set of rules."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        update: Update,
        rules: Rules,
        target: Levels,
        start: dict[str, int] | None,
    ) -> None:
        super().__init__(start)
        self._problem, self._budget, self._rules, self._target = problem, budget, rules, target
        self._tops = tops = problem.network.max_levels
        self._convergence = Convergence(tops, update, budget.spent)
        self._meaning = [
            (node, level)
            for node in rules
            if node not in problem.banned
            for level in ([target[node]] if node in target else range(tops[node] + 1))
        ]
        self._atom = {pin: atom for atom, pin in enumerate(self._meaning)}
        program = Program([() for _ in self._meaning], [problem.cost(node) for node, _ in self._meaning])
        for atom, (node, level) in enumerate(self._meaning):
            if node not in target:
                program.rivals[atom] = [self._atom[node, n] for n in range(tops[node] + 1) if n != level]
            elif len(problem.target) < len(problem.network):
                program.disliked.add(atom)
        self._program = program
        self._solver = Solver(program, core_guided=True)
        self._skipped = False  # a candidate could not be decided, so the bound rises no further

    def _atoms(self, pins: Iterable[tuple[str, int]]) -> list[int]:
        return [self._atom[pin] for pin in pins if pin in self._atom]

    def _rank(self, pins: Levels) -> tuple[int, int]:
        return self._problem.total(pins), len(self._program.disliked.intersection(self._atoms(pins.items())))

    def exclude(self, pins: Levels) -> None:
        self._solver.require((), self._atoms(pins.items()))
        self.pins, self.proven = None, False

    def _works(self, pins: Levels) -> bool | None:
        """None if that cannot be told. Unless the pins work, the solver will not offer them again."""
        try:
            with self._budget.share(_CHECK_SHARE):
                ranges = self._convergence.counter_example(held(self._rules, pins), self._target)
        except UndecidedError:
            return None
        if ranges is not None:
            disturbing, supporting = lesson(self._rules, self._tops, self._target, pins, ranges)
            self._solver.require(self._atoms(disturbing), self._atoms(supporting))
        return ranges is None

    def _thin_out(self) -> None:
        """Try without each pin in turn, which improves the design long before the proof is complete."""
        for node in sorted(self.pins or (), key=lambda node: -self._problem.total([node])):
            fewer = {other: level for other, level in (self.pins or {}).items() if other != node}
            if not self._budget.spent() and self._works(fewer):
                self.pins = fewer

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
            works = self._works(candidate)
            if works:
                self.pins = candidate
                if 0 in self._program.costs:  # a free pin may be needless
                    self._thin_out()
                break
            if works is None:
                self._skipped = True
                self._solver.require(set(self._atom.values()).difference(outcome.chosen), outcome.chosen)
        if self.pins is not None:
            self.proven = self._problem.total(self.pins) <= self.lower_bound
