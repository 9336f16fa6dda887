"""Method `minimal`: the fewest pins that force the target under every variant."""

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.listing import Answers, each
from pbn_sbml.control.choice import Choice, as_design, constant_design, forcing_choices
from pbn_sbml.control.feedback import forcing_pins
from pbn_sbml.control.problem import Problem
from pbn_sbml.model.designs.design import Design


def designs(problem: Problem, budget: Budget) -> Answers[Design]:
    def designed(choice: Choice) -> Design:
        if (
            problem.start or problem.request.temporary
        ):  # feedback would come too late for the one, and outlast the other
            return constant_design(problem, "minimal", choice, problem.target)
        pins, settled = forcing_pins(problem, choice.pins)
        return as_design(problem, "minimal", choice, pins, settled if problem.whole_state else problem.target)

    hint = "Method exact may still find one, since a loop can die out without being forced."
    return each(designed, forcing_choices(problem, budget, hint=hint))
