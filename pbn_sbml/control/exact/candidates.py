"""The cheapest treatment under which the network converges, by counter-example-guided search.

The solver proposes the cheapest candidate that nothing has ruled out, and an `Examiner` tests it. A failure becomes a
nogood, which rules out that candidate and others, but only ones that are sure to fail. So each candidate's cost is a
lower bound, and the first that works is the cheapest. The search ends, since no candidate comes twice. It does not
assume that more pins are better, which is false here: one more can break a design.

A candidate that cannot be decided is passed over. The bound then rises no further, and nothing dearer is called proven.
The budget notes the limit that was in the way.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from pbn_sbml.analysis.budget import Budget, Limit, UndecidedError
from pbn_sbml.control.exact.examiner import Examiner
from pbn_sbml.control.exact.lessons import Lessons
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.encoding import program_of_choices
from pbn_sbml.control.search.solver import Solver
from pbn_sbml.model.designs.intervention import Treatment, total_cost
from pbn_sbml.model.networks.node import Levels

_THINNING_SHARE = 0.5  # of the time, for improving the known design before the search for a proof
_CHECK_SHARE = 0.4  # for one candidate: less than half, since the design is verified again before it is returned
_VERIFYING_FACTOR = 1.5  # the time kept for that, as a multiple of what the design's own check took


@dataclass
class Result:
    """`treatment` leads to `target`, and is None if no design is known.

    `proven` says that the search is over: the treatment is the cheapest or, if there is none, no design exists.
    """

    treatment: Treatment | None
    target: Levels
    lower_bound: int = 0
    proven: bool = False


class CandidateSearch:
    """`best` starts as the `known` design, if there is one. Each intervention on offer is one atom of the solver.

    The solver has no rules: all that it knows of the dynamics comes from the examiner, as nogoods.
    """

    def __init__(self, problem: Problem, budget: Budget, examiner: Examiner, known: Result, most: int | None) -> None:
        self.best = Result(known.treatment, known.target)
        self._budget, self._examiner = budget, examiner
        self._program = program_of_choices(problem, examiner.offered, most)
        self._solver = Solver(self._program, core_guided=True)
        self._lessons = Lessons(self._solver, {offer: atom for atom, offer in enumerate(examiner.offered)})
        examiner.rule_out_the_obvious(self._lessons)
        self._has_passed_over = False
        self._reserved_before = budget.reserved

    def run(self, report: Callable[[int, int], None]) -> Result:
        """Until `best` is proven or the time is up. `report` gets its cost and the lower bound now and then."""
        best = self.best
        with self._budget.share(_THINNING_SHARE):
            self._thin_out()
        while not self._budget.spent():
            if best.treatment is not None:
                report(total_cost(best.treatment), best.lower_bound)
            outcome = self._solver.solve(self._budget)
            if not outcome.finished:
                self._budget.note(Limit.TIME)
                break
            if outcome.chosen is None:
                best.proven = not self._has_passed_over
                break
            candidate = tuple(self._examiner.offered[atom] for atom in outcome.chosen)
            if not self._has_passed_over:
                best.lower_bound = total_cost(candidate)
            if best.treatment is not None and self._rank(candidate) >= self._rank(best.treatment):
                break
            try:
                if self._accept_if_it_works(candidate, self._examiner.target or outcome.state):
                    break
            except UndecidedError as error:
                self._budget.note(error.limit)
                self._has_passed_over = True
                self._lessons.rule_out_exactly(candidate)
        else:
            self._budget.note(Limit.TIME)
        if best.treatment is not None:
            best.proven = total_cost(best.treatment) <= best.lower_bound
        return best

    def exclude(self, treatment: Treatment) -> None:
        """Forget the best design, and rule out this treatment and all that contain it."""
        self._lessons.require(or_not_all=treatment)
        self.best = Result(None, self.best.target, self.best.lower_bound)

    def _thin_out(self) -> None:
        """Try without each intervention in turn, the dearest first. That improves the design long before the proof."""
        for dropped in sorted(self.best.treatment or (), key=lambda intervention: -intervention.cost):
            if not self._budget.spent():
                fewer = tuple(kept for kept in self.best.treatment or () if kept != dropped)
                with suppress(UndecidedError):
                    self._accept_if_it_works(fewer, self.best.target)

    def _accept_if_it_works(self, candidate: Treatment, target: Levels) -> bool:
        """Make it the best design, or else learn from its failure."""
        began = time.monotonic()
        with self._budget.share(_CHECK_SHARE):
            if not self._examiner.passes(candidate, target, self._lessons):
                return False
        self.best.treatment, self.best.target = candidate, target
        to_verify = _VERIFYING_FACTOR * (time.monotonic() - began)
        self._budget.reserved = max(self._budget.reserved, self._reserved_before + to_verify)
        return True

    def _rank(self, treatment: Treatment) -> tuple[int, int]:
        return total_cost(treatment), len(self._program.disliked.intersection(self._lessons.atoms(treatment)))
