"""The designs of method `exact`: treatments that last, and those that are released."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from pbn_sbml.analysis.budget import Budget, UndecidedError
from pbn_sbml.analysis.convergence.check import Convergence
from pbn_sbml.analysis.listing import Answers, each
from pbn_sbml.control.choice import Choice, constant_design, report_progress
from pbn_sbml.control.exact.basin import BasinExaminer
from pbn_sbml.control.exact.candidates import CandidateSearch, Result
from pbn_sbml.control.exact.holding import (
    as_result,
    explained,
    from_the_best_on,
    holding_the_target,
    none_found,
    states_of_untreated,
)
from pbn_sbml.control.forcing_search import forcing_choices
from pbn_sbml.control.problem import Problem
from pbn_sbml.errors import NoDesignError, SearchTimeoutError, warn
from pbn_sbml.model.designs.design import Design

_FIRST_DESIGN_SHARE = 0.4  # of the time, for one that needs no basin, where the search of the basin may not end


def designs(problem: Problem, budget: Budget) -> Answers[Design]:
    def designed(result: Result) -> Design:
        assert result.treatment is not None
        choice = Choice.with_bound(result.treatment, result.lower_bound)
        design = constant_design(problem, "exact", choice, problem.target or result.target)
        return replace(design, update=problem.scenario.update)

    return each(designed, results(problem, budget))


def results(problem: Problem, budget: Budget) -> Answers[Result]:
    return (_released if problem.is_released else holding_the_target)(problem, budget)


def _released(problem: Problem, budget: Budget) -> Answers[Result]:
    """Temporary treatments and pulses. Where the basin of the target is out of reach, only some of them are found."""
    basin, searched = None, problem.over_completions()
    if not problem.goal.any_state:  # else each steady state would have a basin of its own
        try:
            basin = states_of_untreated(searched, budget, Convergence.strong_basin)
        except UndecidedError as error:
            budget.note(error.limit)
    if basin is None:
        return (yield from _without_basin(problem, budget))
    known = Result(None, problem.target)
    if not problem.request.all:
        with budget.share(_FIRST_DESIGN_SHARE), suppress(NoDesignError):
            known = next(_easily_proved(problem, budget))
    examiner = BasinExaminer(searched, budget, basin)
    search = CandidateSearch(
        searched, budget, examiner, Result(known.treatment, examiner.target), problem.request.max_pins
    )
    best = search.run(partial(report_progress, problem, budget))
    return (yield from from_the_best_on(problem, budget, best, lambda _: search, None))


def _without_basin(problem: Problem, budget: Budget) -> Answers[Result]:
    """No bound on the cost comes from these, since a treatment that they leave out may be cheaper."""
    limits, kind = list(budget.limits_met), "are proved by forcing" if problem.request.pulse else "hold the target"
    gap = f"only treatments that {kind} were searched, since the states that lead to the target were not explored"
    try:
        for number, result in enumerate(_easily_proved(problem, budget)):
            if limits and not number:
                warn([explained(gap, limits)])
            yield replace(result, lower_bound=0)
    except NoDesignError as error:
        if limits:
            raise none_found(error, limits) from None
        raise SearchTimeoutError(f"{error} For the target `any`, {gap}: name a target.", error.nodes) from None
    return False


def _easily_proved(problem: Problem, budget: Budget) -> Answers[Result]:
    """The pulses that forcing proves, or the temporary treatments during which the target holds. They need no basin."""
    if problem.request.pulse:
        return each(lambda choice: as_result(problem, choice), forcing_choices(problem, budget))
    return holding_the_target(replace(problem, menu=problem.menu.narrowed_to(problem.target)), budget)
