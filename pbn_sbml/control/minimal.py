"""Method `minimal`: the fewest pins that force the target under every variant."""

from collections.abc import Iterator

from pbn_sbml.control.budget import Budget
from pbn_sbml.control.choice import as_design, forcing_choices
from pbn_sbml.control.feedback import forcing_pins
from pbn_sbml.control.problem import Problem
from pbn_sbml.model.designs.design import Design


def designs(problem: Problem, budget: Budget) -> Iterator[Design]:
    hint = "Method exact may still find one, since a loop can die out without being forced."
    for choice in forcing_choices(problem, budget, hint=hint):
        pins, settled = forcing_pins(problem, choice.pins)
        yield as_design(problem, "minimal", choice, pins, settled if problem.whole_state else problem.target)
