"""Treatments under which the network ends at the target. Forcing gives a first one, and the search cheaper ones."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from pbn_sbml.analysis.budget import Budget, Limit, UndecidedError, advice, causes
from pbn_sbml.analysis.convergence.check import Convergence
from pbn_sbml.analysis.forcing import is_trap_space
from pbn_sbml.analysis.listing import Answers
from pbn_sbml.analysis.rules import Rules, restricted, upstream_rules
from pbn_sbml.control.choice import Choice, constant_design, report_progress
from pbn_sbml.control.exact.blocks import can_be_split, cheapest_by_blocks
from pbn_sbml.control.exact.candidates import CandidateSearch, Result
from pbn_sbml.control.exact.examiner import NetworkExaminer
from pbn_sbml.control.forcing_search import forcing_choices
from pbn_sbml.control.obstacles import cannot_hold
from pbn_sbml.control.problem import Problem
from pbn_sbml.errors import NoDesignError, SearchTimeoutError, counted, warn
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.networks.unknown_rules import with_completions
from pbn_sbml.model.rules.diagram import Diagram

# Shares of the time that is left.
_FORCING_SHARE = 0.3  # it only gives a first design
_RELEASE_SHARE = 0.4  # less than half, since the verifier must work out the same states again

_FIRST_STATE_SHARE = 0.5  # for the goal `any`: the state that forcing chose, before all the others

_EXPECTED_ENDS = {Limit.TIME, Limit.INTERRUPT}  # a design that is not proven optimal needs no warning of these


def holding_the_target(problem: Problem, budget: Budget) -> Answers[Result]:
    """The treatments under which the network ends at the target, cheapest first."""
    by_forcing, obstacle = _by_forcing(problem, budget)
    try:
        if problem.goal.any_state and any(node.is_partly_known for node in problem.untreated):
            raise UndecidedError(Limit.UNKNOWN_RULE)  # the search would choose a completion along with the state
        searched = _with_release_in_target(problem.over_completions(), budget)
    except UndecidedError as error:
        budget.note(error.limit)
        if by_forcing.treatment is None:
            raise none_found(obstacle, budget.limits_met) from None
        unexplored = "attractors" if problem.goal.any_state else "states that keep the target by themselves"
        gap = f"this design is by forcing, since the {unexplored} were not explored"
        warn([explained(gap, budget.limits_met)])
        yield by_forcing
        return False
    rules = upstream_rules(searched.network, searched.target or searched.network.max_levels)

    def search_from(known: Result) -> CandidateSearch:
        examiner = NetworkExaminer(searched, budget, rules, searched.target)
        return CandidateSearch(searched, budget, examiner, known, problem.request.max_pins)

    search = None  # kept for the further designs where it spans the whole problem
    if problem.request.all:  # the design by forcing may contain a smaller one, so it has no place in the list
        search = search_from(Result(None, searched.target))
    elif problem.goal.any_state:
        search = search_from(_improved_for_its_state(searched, budget, rules, by_forcing))
    if search:
        best = search.run(partial(report_progress, searched, budget))
    else:
        best = _cheapest(searched, budget, rules, replace(by_forcing, target=searched.target))
    return (yield from from_the_best_on(problem, budget, best, lambda known: search or search_from(known), obstacle))


def from_the_best_on(
    problem: Problem,
    budget: Budget,
    best: Result,
    search_from: Callable[[Result], CandidateSearch],
    obstacle: NoDesignError | None,
) -> Answers[Result]:
    """The outcome of a search, and then the next cheapest that contain no earlier one. All have its lower bound."""
    if best.treatment is None:
        raise _none_exists(problem, obstacle) if best.proven else none_found(obstacle, budget.limits_met)
    met_hard_limit = not set(budget.limits_met) <= _EXPECTED_ENDS
    if met_hard_limit and not best.proven and not problem.request.all:  # a list has a warning of its own
        warn([explained("cheaper pins may exist, since some could not be checked", budget.limits_met)])
    lower_bound, search = best.lower_bound, None
    while best.treatment is not None:
        yield replace(best, lower_bound=lower_bound)
        search = search or search_from(best)
        search.exclude(best.treatment)
        best = search.run(partial(report_progress, problem, budget))
    return best.proven  # with no treatment, that there is no further one


def _by_forcing(problem: Problem, budget: Budget) -> tuple[Result, NoDesignError | None]:
    """The design by forcing, or else what stands in its way."""
    try:
        with budget.share(_FORCING_SHARE):
            choice = next(forcing_choices(problem, budget))
    except NoDesignError as error:
        if isinstance(error, SearchTimeoutError):
            budget.note(Limit.TIME)
        return Result(None, problem.target), error
    return as_result(problem, choice), None


def as_result(problem: Problem, choice: Choice) -> Result:
    """For the goal `any`, with the state that forcing chose."""
    if not problem.goal.any_state:
        return Result(choice.treatment, problem.target)
    state = constant_design(problem, "exact", choice, {}).target
    return Result(choice.treatment, {**state, **problem.levers_under(choice.treatment)})


def _with_release_in_target(problem: Problem, budget: Budget) -> Problem:
    """Temporary pins that hold the target must lead to the states from which the network never leaves it without them.

    With those states as its target, the problem is one for permanent pins.
    """
    target = problem.target
    if not problem.request.temporary or is_trap_space(upstream_rules(problem.untreated, target), target):
        return problem
    safe = states_of_untreated(problem, budget, Convergence.staying)
    observing, target = Goal(condition=safe).observed(with_completions(problem.scenario.conditioned_network))
    return problem.with_target(target, observing)


def states_of_untreated(
    problem: Problem, budget: Budget, states_for: Callable[[Convergence, Rules, Diagram], Diagram]
) -> Diagram:
    """Those from which the untreated network keeps the goal, or comes to keep it. There must be some."""
    network, given = problem.untreated, problem.scenario.given
    inside = problem.goal.indicator(network.max_levels).restricted(given)
    rules = restricted(upstream_rules(network, inside.regulators), given)
    with budget.share(_RELEASE_SHARE):
        seconds_before = budget.remaining
        states = states_for(Convergence(network.max_levels, problem.scenario.update, budget.spent), rules, inside)
        seconds_taken = seconds_before - budget.remaining
    budget.reserved += seconds_taken
    if states.constant == 0:
        raise cannot_hold(problem) or NoDesignError("The target cannot hold by itself.")
    return states


def _improved_for_its_state(problem: Problem, budget: Budget, rules: Rules, known: Result) -> Result:
    """One full state can be searched block by block, which is far quicker than a search over all states."""
    if known.treatment is None or problem.request.temporary:
        return known
    with budget.share(_FIRST_STATE_SHARE):
        return _cheapest(problem.with_target(known.target), budget, rules, known)


def _cheapest(problem: Problem, budget: Budget, rules: Rules, known: Result) -> Result:
    if can_be_split(problem, rules, known):
        return cheapest_by_blocks(problem, budget, rules, known)
    examiner = NetworkExaminer(problem, budget, rules, problem.target)
    search = CandidateSearch(problem, budget, examiner, known, problem.request.max_pins)
    return search.run(partial(report_progress, problem, budget))


def explained(gap: str, limits: Sequence[Limit]) -> str:
    return f"{gap}: {causes(limits)}. {advice(limits)}"


def none_found(obstacle: NoDesignError | None, limits: Sequence[Limit]) -> SearchTimeoutError:
    message = explained("No design was found, but the search was not complete", limits)
    if obstacle is None or isinstance(obstacle, SearchTimeoutError):
        return SearchTimeoutError(message)
    return SearchTimeoutError(f"{message} {obstacle}", obstacle.nodes)


def _none_exists(problem: Problem, obstacle: NoDesignError | None) -> NoDesignError:
    why, nodes = (f" {obstacle}", obstacle.nodes) if obstacle else ("", ())
    most, update, noun = problem.request.max_pins, problem.scenario.update, problem.menu.noun
    size = "" if most is None else f", {counted(most, noun)} at most,"
    kind = "pulses" if problem.request.pulse else "constant pins" if noun == "pin" else f"{noun}s"
    return NoDesignError(f"No {kind}{size} reach the target under {update} updates.{why}", nodes)
