"""The cheapest treatment under which the network converges, by counter-example-guided search.

The solver proposes the cheapest candidate that nothing has ruled out, and `Convergence` tests it. A failure becomes a
nogood, which rules out that candidate and others, but only ones that are sure to fail. So each candidate's cost is a
lower bound, and the first that works is the cheapest. The search ends, since no candidate comes twice. It does not
assume that more pins are better, which is false here: one more can break a design.

A candidate that cannot be decided is passed over. The bound then rises no further, and nothing dearer is called proven.
The budget notes the limit that was in the way.
"""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass

from pbn_sbml.analysis.budget import Budget, Limit, UndecidedError
from pbn_sbml.analysis.convergence.check import Convergence
from pbn_sbml.analysis.forcing import is_trap_space
from pbn_sbml.analysis.rules import Ranges, Rules, treated
from pbn_sbml.control.exact.nogoods import nogood
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.program import Program
from pbn_sbml.control.search.solver import Solver, StateTest
from pbn_sbml.model.designs.goal import OBSERVER
from pbn_sbml.model.designs.intervention import Intervention, Treatment, held_with_levers, total_cost
from pbn_sbml.model.networks.effects import Hold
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
    """For rules that read no node outside themselves. With an empty target, the solver chooses a steady state too.

    `best` starts as the `known` design, if there is one. Each intervention on offer is one atom of the solver.
    """

    def __init__(
        self, problem: Problem, budget: Budget, rules: Rules, target: Levels, known: Result, most: int | None
    ) -> None:
        self.best = Result(known.treatment, known.target)
        self._problem, self._budget, self._rules, self._target = problem, budget, rules, target
        self._max_levels = {**problem.network.max_levels, OBSERVER: 1}
        self._convergence = Convergence(self._max_levels, problem.scenario.update, budget.spent)
        self._offered = problem.menu.acting_on(rules)
        self._atom = {intervention: atom for atom, intervention in enumerate(self._offered)}
        self._atoms_with: dict[Hold, list[int]] = {}
        for atom, intervention in enumerate(self._offered):
            for hold in intervention.holds:
                if hold.node in rules:
                    self._atoms_with.setdefault(hold, []).append(atom)
        self._program = self._program_of_choices(most)
        self._solver = Solver(self._program, core_guided=True)
        self._rule_out_the_obvious()
        self._has_passed_over = False
        self._reserved_before = budget.reserved

    def _program_of_choices(self, most: int | None) -> Program:
        """It has no rules: all that the solver knows of the dynamics comes as nogoods."""
        program = Program(
            [() for _ in self._offered], [round(offer.cost) for offer in self._offered], most_choices=most
        )
        for atom, intervention in enumerate(self._offered):
            if rivals := self._atoms(self._problem.menu.conflicts(intervention)):
                program.rivals[atom] = rivals
            if self._problem.acts_on_readout(intervention):
                program.disliked.add(atom)
        return program

    def _rule_out_the_obvious(self) -> None:
        """The target must be able to hold for one step. And an input never settles unless it is held, or started."""
        problem = self._problem
        if not self._rules.keys() <= self._target.keys():
            pins_last = not problem.request.temporary
            self._solver.choose_state(self._rules, self._max_levels, self._atoms_with, self._target, pins_last)
        if not self._target:
            for node in problem.network.inputs:
                if node not in problem.start:
                    self._solver.require(any_of=self._atoms(problem.menu.acting_on([node])))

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
            candidate = tuple(self._offered[atom] for atom in outcome.chosen)
            if not self._has_passed_over:
                best.lower_bound = total_cost(candidate)
            if best.treatment is not None and self._rank(candidate) >= self._rank(best.treatment):
                break
            try:
                if self._accept_if_it_works(candidate, self._target or outcome.state):
                    break
            except UndecidedError as error:
                self._budget.note(error.limit)
                self._has_passed_over = True
                self._rule_out_exactly(candidate)
        else:
            self._budget.note(Limit.TIME)
        if best.treatment is not None:
            best.proven = total_cost(best.treatment) <= best.lower_bound
        return best

    def exclude(self, treatment: Treatment) -> None:
        """Forget the best design, and rule out this treatment and all that contain it."""
        self._solver.require(or_not_all=self._atoms(treatment))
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
        began, rules = time.monotonic(), treated(self._rules, candidate)
        if not self._target and not is_trap_space(rules, target):  # thinning has left a chosen state unsteady
            return False
        with self._budget.share(_CHECK_SHARE):
            counter_example = self._counter_example(rules, target, self._problem.start_under(candidate))
        if counter_example is not None:
            self._learn(candidate, target, counter_example)
            return False
        self.best.treatment, self.best.target = candidate, target
        to_verify = _VERIFYING_FACTOR * (time.monotonic() - began)
        self._budget.reserved = max(self._budget.reserved, self._reserved_before + to_verify)
        return True

    def _counter_example(self, treated_rules: Rules, target: Levels, start: Levels) -> Ranges | None:
        return self._convergence.counter_example(treated_rules, target, start)

    def _learn(self, candidate: Treatment, target: Levels, counter_example: Ranges) -> None:
        """Rule out the candidate, and every other that is sure to fail for the same reason."""
        found = nogood(self._rules, self._max_levels, target, held_with_levers(candidate), counter_example)
        start = self._problem.start_under(candidate)
        if not _starts_in(counter_example, found.traced, start):
            self._rule_out_exactly(candidate, where=self._solver.state_is(target))
            return
        # Where the solver chooses the target too, a node that rests at a wrong level is no failure for the targets that
        # have it at that level. One that oscillates is a failure for all.
        wrong_node = found.traced[0]
        its_level, *further_levels = counter_example[wrong_node]
        still_a_failure = [] if further_levels else self._solver.state_is_not(wrong_node, its_level)
        in_candidate = set(self._atoms(candidate))
        set_at_once = [node for node in found.traced if node in start and start[node] != self._problem.start.get(node)]
        supporting = [*found.supporting, *(Hold(node, start[node]) for node in set_at_once)]
        self._solver.require(
            any_of=self._atoms_with_any(found.disturbing),
            or_not_all=[atom for atom in self._atoms_with_any(supporting) if atom in in_candidate],
            where=still_a_failure,
        )

    def _rule_out_exactly(self, candidate: Treatment, where: Iterable[StateTest] = ()) -> None:
        chosen = self._atoms(candidate)
        self._solver.require(any_of=set(self._atom.values()).difference(chosen), or_not_all=chosen, where=where)

    def _rank(self, treatment: Treatment) -> tuple[int, int]:
        return total_cost(treatment), len(self._program.disliked.intersection(self._atoms(treatment)))

    def _atoms(self, interventions: Iterable[Intervention]) -> list[int]:
        """Of those that are on offer."""
        return [self._atom[intervention] for intervention in interventions if intervention in self._atom]

    def _atoms_with_any(self, effects: Iterable[Hold]) -> list[int]:
        return [atom for effect in effects for atom in self._atoms_with.get(effect, ())]


def _starts_in(counter_example: Ranges, traced: list[str], start: Levels) -> bool:
    """A nogood shows that the bad set exists, which is a failure only if the start leads to it.

    That is certain if the traced nodes may start in it. Else other pins may cut the way there.
    """
    return all(counter_example.get(node) == (start[node],) for node in traced if node in start)
