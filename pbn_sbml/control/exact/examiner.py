"""Whether one network converges under a candidate, and what the solver can learn if it does not."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.convergence.check import Convergence
from pbn_sbml.analysis.forcing import is_trap_space
from pbn_sbml.analysis.rules import Ranges, Rules, treated
from pbn_sbml.control.exact.lessons import Lessons
from pbn_sbml.control.exact.nogoods import nogood
from pbn_sbml.control.problem import Problem
from pbn_sbml.model.designs.goal import OBSERVER
from pbn_sbml.model.designs.intervention import Intervention, Treatment, held_with_levers
from pbn_sbml.model.networks.effects import Hold
from pbn_sbml.model.networks.node import Levels


class Examiner(Protocol):
    """`offered` are the interventions that can matter. With an empty `target`, the solver chooses the state too."""

    offered: Sequence[Intervention]
    target: Levels

    def rule_out_the_obvious(self, lessons: Lessons) -> None:
        """Before the first candidate."""

    def passes(self, candidate: Treatment, target: Levels, lessons: Lessons) -> bool:
        """A failure rules out the candidate, and others that are sure to fail. Raises `UndecidedError`."""


class NetworkExaminer:
    """For rules that read no node outside themselves."""

    def __init__(self, problem: Problem, budget: Budget, rules: Rules, target: Levels) -> None:
        self._problem, self._rules, self.target = problem, rules, target
        self._max_levels = {**problem.network.max_levels, OBSERVER: 1}
        self._convergence = Convergence(self._max_levels, problem.scenario.update, budget.spent)
        self.offered: Sequence[Intervention] = problem.menu.acting_on(rules)
        self._offered_with: dict[Hold, list[Intervention]] = {}
        for intervention in self.offered:
            for hold in intervention.holds:
                if hold.node in rules:
                    self._offered_with.setdefault(hold, []).append(intervention)

    def rule_out_the_obvious(self, lessons: Lessons) -> None:
        """The target must be able to hold for one step. And an input never settles unless it is held, or started."""
        problem = self._problem
        if not self._rules.keys() <= self.target.keys():
            atoms_with = {hold: lessons.atoms(offers) for hold, offers in self._offered_with.items()}
            pins_last = not problem.request.temporary
            lessons.solver.choose_state(
                self._rules, self._max_levels, atoms_with, self.target, pins_last, lessons.unless
            )
        if not self.target:
            never_settled = [node for node in problem.network.inputs if node not in problem.start]
            for node in (*never_settled, *(node for node, variants in self._rules.items() if not variants)):
                lessons.require(any_of=problem.menu.acting_on([node]))

    def passes(self, candidate: Treatment, target: Levels, lessons: Lessons) -> bool:
        rules = treated(self._rules, candidate)
        if not self.target and not is_trap_space(rules, target):  # thinning has left a chosen state unsteady
            return False
        counter_example = self._counter_example(rules, target, self._problem.start_under(candidate))
        if counter_example is not None:
            self._learn(candidate, target, counter_example, lessons)
        return counter_example is None

    def _counter_example(self, treated_rules: Rules, target: Levels, start: Levels) -> Ranges | None:
        return self._convergence.counter_example(treated_rules, target, start)

    def _learn(self, candidate: Treatment, target: Levels, counter_example: Ranges, lessons: Lessons) -> None:
        """Rule out the candidate, and every other that is sure to fail for the same reason."""
        found = nogood(self._rules, self._max_levels, target, held_with_levers(candidate), counter_example)
        start = self._problem.start_under(candidate)
        if not _starts_in(counter_example, found.traced, start):
            lessons.rule_out_exactly(candidate, where=lessons.solver.state_is(target))
            return
        # Where the solver chooses the target too, a node that rests at a wrong level is no failure for the targets that
        # have it at that level. One that oscillates is a failure for all.
        wrong_node = found.traced[0]
        its_level, *further_levels = counter_example[wrong_node]
        still_a_failure = [] if further_levels else lessons.solver.state_is_not(wrong_node, its_level)
        set_at_once = [node for node in found.traced if node in start and start[node] != self._problem.start.get(node)]
        supporting = [*found.supporting, *(Hold(node, start[node]) for node in set_at_once)]
        lessons.require(
            any_of=self._offered_with_any(found.disturbing),
            or_not_all=[offer for offer in self._offered_with_any(supporting) if offer in candidate],
            where=still_a_failure,
        )

    def _offered_with_any(self, effects: Iterable[Hold]) -> list[Intervention]:
        return [offer for effect in effects for offer in self._offered_with.get(effect, ())]


def _starts_in(counter_example: Ranges, traced: list[str], start: Levels) -> bool:
    """A nogood shows that the bad set exists, which is a failure only if the start leads to it.

    That is certain if the traced nodes may start in it. Else other pins may cut the way there.
    """
    return all(counter_example.get(node) == (start[node],) for node in traced if node in start)
