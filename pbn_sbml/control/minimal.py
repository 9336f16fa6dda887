"""Method `minimal`: the cheapest pins that force the target under every variant."""

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.listing import Answers, each
from pbn_sbml.control.choice import Choice, as_design, constant_design
from pbn_sbml.control.feedback import feedback_pins
from pbn_sbml.control.forcing_search import forcing_choices
from pbn_sbml.control.problem import Problem
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.intervention import held_levels

HINT = "Adding --method exact may still find a design, since it also counts feedback loops that die out by themselves."


def designs(problem: Problem, budget: Budget) -> Answers[Design]:
    def designed(choice: Choice) -> Design:
        # Feedback waits for regulators to settle. That is too late to keep a start, and a release needs one switch.
        # A drug knows nothing of the state at all.
        has_only_plain_pins = all(one.is_plain_pin for one in choice.treatment)
        if problem.start or problem.is_released or not has_only_plain_pins:
            return constant_design(problem, "minimal", choice, problem.target)
        pins, settled = feedback_pins(problem, held_levels(choice.treatment))
        return as_design(problem, "minimal", choice, pins, settled if problem.goal.any_state else problem.target)

    return each(designed, forcing_choices(problem, budget, hint=HINT))
