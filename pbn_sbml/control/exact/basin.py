"""Temporary treatments and pulses, which need only bring the network into the strong basin of the target.

The strong basin has the states from which the untreated network must reach the target and stay. A temporary treatment
works if the treated network visits the basin with probability 1. A pulse works if it sets the start inside the basin,
which is the same question for a network in which nothing moves.
"""

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.rules import Ranges, Rules, upstream_rules
from pbn_sbml.control.exact.examiner import NetworkExaminer
from pbn_sbml.control.exact.lessons import Lessons
from pbn_sbml.control.problem import Problem
from pbn_sbml.model.designs.goal import OBSERVER
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram

IN_THE_BASIN: Levels = {OBSERVER: 1}


class BasinExaminer(NetworkExaminer):
    """An observer shows whether the network is in the basin. A failure is a closed set in which it stays at 0, so the
    usual nogoods apply: they trace back from the observer to the nodes that keep the network outside.
    """

    def __init__(self, problem: Problem, budget: Budget, basin: Diagram) -> None:
        self._basin = basin
        rules: Rules
        if problem.request.pulse:
            rules = {node: (Diagram.of_node(node, problem.network[node].max_level),) for node in basin.regulators}
        else:
            rules = upstream_rules(problem.network, basin.regulators)
        super().__init__(problem, budget, {**rules, OBSERVER: (basin,)}, IN_THE_BASIN)

    def rule_out_the_obvious(self, lessons: Lessons) -> None:
        """Nothing is, since the treated network need not keep still."""

    def _counter_example(self, treated_rules: Rules, target: Levels, start: Levels) -> Ranges | None:
        closed_set = self._convergence.attractor_that_avoids(treated_rules, self._basin, start)
        return None if closed_set is None else closed_set | {OBSERVER: (0,)}
