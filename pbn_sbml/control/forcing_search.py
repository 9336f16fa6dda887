"""The cheapest treatments that force the target. `minimal` and `fas` use these, and `exact` starts from the first.

The search has two stages. The first solves the plain problem: no start, no release and no bound on the size. That has
reductions and heuristics, so it gives a good answer at once and usually a proof. The second adds those conditions,
under which only the solver can search, and lists further answers. A condition can only make a design dearer, so the
first stage's lower bound still holds. A start is the exception, since it can make one cheaper.
"""

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.listing import Answers
from pbn_sbml.control.choice import Choice, report_progress
from pbn_sbml.control.obstacles import none_forces, none_meets_conditions
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.encoding import Encoding
from pbn_sbml.control.search.greedy import pruned
from pbn_sbml.control.search.optimise import Answer, Search, optimise, take_turns
from pbn_sbml.control.search.trap_conditions import TrapConditions
from pbn_sbml.errors import SearchTimeoutError

# The first stage's share of the time, where there is a second.
_SHARE_BEFORE_START_OR_RELEASE = 0.3  # its answer is then only a first guess
_SHARE_BEFORE_SIZE_BOUND = 0.7  # its answer stands if it is small enough


def forcing_choices(problem: Problem, budget: Budget, acyclic: bool = False, hint: str = "") -> Answers[Choice]:
    """The cheapest treatment, then the next cheapest that contain no earlier one.

    Raises `NoDesignError`, which ends in the `hint`, if there is not even one. `acyclic` is as for `Encoding`.
    """
    encoding = Encoding(problem, acyclic)
    program = encoding.program
    with budget.share(_first_stage_share(problem)):
        plain = optimise(program, budget, lambda cost, bound: report_progress(problem, budget, cost, bound))
    if plain.is_impossible and not problem.start:
        raise none_forces(problem, encoding, acyclic, budget, hint)

    program.most_choices, first_guess = problem.request.max_pins, plain.chosen
    if _has_start_or_release(problem):
        program.extension = conditions = TrapConditions(problem, encoding)
        if first_guess is not None:
            first_guess = pruned(program, first_guess, budget.spent) if conditions.solved_by(first_guess) else None
    search = Search(program, budget, first_guess, lower_bound=0 if problem.start else plain.lower_bound)

    def next_answer() -> Answer:
        take_turns([search], budget, lambda: report_progress(problem, budget, search.cost, search.answer.lower_bound))
        return search.answer

    plain_answer_stands = not program.extension and first_guess is not None and problem.admits(first_guess)
    answer = plain if plain_answer_stands else next_answer()
    if answer.is_impossible:
        raise none_meets_conditions(problem, encoding, plain, budget, hint)
    if answer.chosen is None:
        raise SearchTimeoutError("No design was found in the time allowed. One may exist: raise the time limit.")
    lower_bound = answer.lower_bound
    while answer.chosen is not None:
        yield Choice.with_bound(encoding.treatment(answer.chosen), lower_bound)
        search.exclude(answer.chosen)
        answer = next_answer()
    return answer.proven


def _has_start_or_release(problem: Problem) -> bool:
    return bool(problem.start) or problem.is_released


def _first_stage_share(problem: Problem) -> float:
    if _has_start_or_release(problem):
        return _SHARE_BEFORE_START_OR_RELEASE
    return 1 if problem.request.max_pins is None else _SHARE_BEFORE_SIZE_BOUND
