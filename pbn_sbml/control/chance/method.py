"""Screen the treatments of each size, rank the finalists, and measure those that are shown afresh.

The best pair need not contain the best single pin, so every treatment of a size takes part for as long as they are not
too many. The winner is called optimal only if none was left out, and all were solved exactly. It then has the highest
chance within the bound on the size or, with `--at-least`, the least cost.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.chance.estimator import ChanceEstimator
from pbn_sbml.analysis.chance.mixing import advice_to_ask_at
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.control.chance.halving import Order, SuccessiveHalving
from pbn_sbml.control.chance.standings import Standings, standings
from pbn_sbml.control.chance.trials import Estimator
from pbn_sbml.control.choice import Choice, constant_design
from pbn_sbml.control.menu import Menu
from pbn_sbml.control.problem import Problem
from pbn_sbml.errors import InputError, NoDesignError, SearchTimeoutError, counted, warn
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.intervention import (
    Intervention,
    Treatment,
    held_levels,
    is_consistent,
    total_cost,
    treatment_text,
)
from pbn_sbml.model.designs.measurement import Best, Measurement

_MOST_TREATMENTS = 100_000  # of one size; past that, only the best smaller ones are extended
_USUAL_SIZE = 2
_USUAL_SIZE_TO_REACH = 6  # for --at-least, which stops at the first size that is enough
_FEWEST_PLACES = 20  # that a round keeps
_RESERVED_SHARE, _MOST_RESERVED_SECONDS = 0.15, 3  # for steps that cannot be stopped, which a busy machine draws out
_SCREEN_SHARE = 0.6  # of the rest
_FINAL_SHARE = 0.5  # of what is left then; the rest is for measuring afresh


class _Screen(NamedTuple):
    """`size` is the largest that was screened. `exhaustive` says that no treatment that could win was left out."""

    finalists: list[Treatment]
    size: int
    exhaustive: bool


def designs(problem: Problem, budget: Budget) -> Iterator[Design]:
    if problem.goal.any_state:
        raise InputError("method chance needs a definite target", "Name one in place of `any`.")
    estimator = ChanceEstimator(problem.scenario, problem.goal, problem.request.seed, budget, problem.menu.compounds)
    for _, design in ranked(problem, budget, estimator, partial(options_in, problem.menu, estimator.process)):
        yield design


def ranked(
    problem: Problem, budget: Budget, estimator: Estimator, options_for: Callable[[int], list[Intervention]]
) -> Iterator[tuple[Treatment, Design]]:
    """`options_for` gives what can matter in a treatment of up to some size."""
    request, wanted_chance = problem.request, problem.request.at_least
    most = request.max_pins
    if most is None:
        most = _USUAL_SIZE if wanted_chance is None else _USUAL_SIZE_TO_REACH
    budget.reserved = min(_RESERVED_SHARE * budget.remaining, _MOST_RESERVED_SECONDS)
    options = options_for(most)
    largest_possible = len(_least_costs(options))
    most = min(most, max(len(problem.original), largest_possible))
    places = max(_FEWEST_PLACES, 2 * request.alternatives)
    halving = SuccessiveHalving(estimator, budget, [(option,) for option in options], places)
    with budget.share(_SCREEN_SHARE):
        screen = _screen(problem, halving, options, min(most, largest_possible), budget)
        proven = screen.exhaustive and halving.all_exact
        ran_out_of_time = budget.spent() and not proven
    if ran_out_of_time and not budget.interrupted:
        warn(["the time ran out before the search was done, so better pins may exist; raise --time-limit"])
    with budget.share(_FINAL_SHARE):
        halving.final_round(screen.finalists)

    found = standings(problem, estimator, halving, screen.finalists, screen.size, budget)
    best_by_size, shown, ranks, chances = found
    if wanted_chance is None and (screen.size == largest_possible or halving.is_certain(best_by_size[-1])):
        best_by_size += best_by_size[-1:] * (most - screen.size)  # further pins can buy nothing
    if not shown:
        best = best_by_size[-1]
        raise (SearchTimeoutError if ran_out_of_time else NoDesignError)(
            f"No design of up to {counted(screen.size, problem.menu.noun)} "
            f"{'reaches' if proven else 'was found that reaches'} a chance of {wanted_chance:g}. "
            f"The best is {treatment_text(best) or 'no pin'}, with {chances[best]}."
            + ("" if chances[best].mixed else f" {advice_to_ask_at(problem.scenario)}")
        )
    if not budget.interrupted:
        warn(_caveats(problem, halving, found, ran_out_of_time))

    table = tuple(Best(size, held_levels(best), chances[best]) for size, best in enumerate(best_by_size))
    for treatment, rank in zip(shown, ranks, strict=True):
        is_first = treatment is shown[0]
        optimal = proven and is_first
        # As for every method, the bound meets the cost exactly when the design is optimal.
        choice = Choice(treatment, total_cost(treatment) if optimal else 0, optimal)
        measurement = Measurement(
            after=chances[treatment],
            before=chances[()],
            stochastics=problem.scenario.stochastics,
            seed=request.seed,
            rank=rank,
            by_size=table if is_first else (),
            at=problem.scenario.at,
            treatments_by_size=tuple(map(problem.menu.as_shown, best_by_size)) if is_first else (),
        )
        design = constant_design(problem, "chance", choice, problem.target)
        yield treatment, replace(design, update=problem.scenario.update, odds=measurement)


def _caveats(problem: Problem, halving: SuccessiveHalving, found: Standings, ran_out_of_time: bool) -> Iterator[str]:
    """What the runs leave open, and why the alternatives are fewer than were asked for."""
    all_mixed = all(chance.mixed for chance in found.chances.values())
    doubts = [] if all_mixed else ["some runs have not mixed, so their place in the ranking shows only early behaviour"]
    if dropped := halving.dropped_unmixed:
        doubts.append(
            f"{counted(dropped, 'set')} of pins fell behind in runs that had not mixed, and may yet be better"
        )
    if doubts and problem.scenario.at is None:
        yield f"{'; '.join(doubts)}. {advice_to_ask_at(problem.scenario)}"
    wanted, others = problem.request.alternatives, len(found.shown) - 1
    if others < wanted:
        if ran_out_of_time:
            cause = "the time ran out"
        elif problem.request.at_least is not None:
            cause = f"no other was found that reaches {problem.request.at_least:g} and needs all its pins"
        elif doubts or halving.unmixed:
            cause = "no others are left"
        else:
            cause = "every other design that was kept has a pin that adds nothing"
        yield f"found {others} of {wanted} alternatives: {cause}"


def options_in(menu: Menu, process: Process, most: int) -> list[Intervention]:
    """What on the menu can matter: all that acts upstream of the goal, and a few pins on bystanders.

    Pinning a bystander only takes one source of noise away. They are all alike in that, so the cheapest stand for all.
    """
    compounds, bystanders = set(menu.compounds), set(process.bystanders)
    on_bystanders = [
        option for option in menu.acting_on(process.bystanders) if bystanders & held_levels([option]).keys()
    ]
    pin_by_bystander: dict[tuple[str, ...], Intervention] = {}
    for option in on_bystanders:
        if option not in compounds:
            pin_by_bystander.setdefault(option.nodes, option)
    stand_ins = sorted(pin_by_bystander.values(), key=lambda option: option.cost)[:most]
    stand_ins += (option for option in on_bystanders if option in compounds)
    return list(dict.fromkeys([*menu.acting_on(process.rules), *stand_ins]))


def _least_costs(options: list[Intervention]) -> list[int]:
    """In rising order, for each set of nodes and levers that is held. A useful treatment has at most one for each."""
    least: dict[frozenset[str], int] = {}
    for option in options:
        nodes, cost = frozenset(hold.node for hold in option.holds), round(option.cost)
        least[nodes] = min(cost, least.get(nodes, cost))
    return sorted(least.values())


def _screen(
    problem: Problem, halving: SuccessiveHalving, options: list[Intervention], most: int, budget: Budget
) -> _Screen:
    """Size by size, until enough finalists are good enough that no larger treatment can be better, or cheaper."""
    wanted_chance, least_costs = problem.request.at_least, _least_costs(options)
    order = None if wanted_chance is None else _cheapest_that_may_reach(wanted_chance)

    def is_good_enough(treatment: Treatment) -> bool:
        if wanted_chance is None:
            return halving.is_certain(treatment)
        return treatment in halving.chance and halving.reaches(treatment, wanted_chance)

    treatments: list[Treatment] = [()]
    finalists, exhaustive = halving.finalists(treatments, order) or treatments, True
    for size in range(1, most + 1):
        least_cost = sum(least_costs[:size])
        unbeatable = [found for found in finalists if total_cost(found) <= least_cost and is_good_enough(found)]
        if budget.spent() or len(unbeatable) > problem.request.alternatives:
            return _Screen(finalists, size - 1, exhaustive and not budget.spent())
        if math.comb(len(options), size) <= _MOST_TREATMENTS:
            treatments = list(combinations(options, size))
        else:
            treatments, exhaustive = _leaders_extended(halving, treatments, finalists, options), False
        treatments = list(filter(is_consistent, treatments))
        if not treatments:  # the options exclude each other, and so do any more of them
            return _Screen(finalists, size - 1, exhaustive)
        finalists = finalists + halving.finalists(treatments, order)
    return _Screen(finalists, most, exhaustive)


def _cheapest_that_may_reach(wanted_chance: float) -> Order:
    return lambda treatment, upper_bound: (upper_bound < wanted_chance, total_cost(treatment))


def _leaders_extended(
    halving: SuccessiveHalving, smaller: list[Treatment], finalists: list[Treatment], options: list[Intervention]
) -> list[Treatment]:
    """A beam search: each of the best smaller treatments with each further option, in the order of the options."""
    is_finalist, position = set(finalists), {option: index for index, option in enumerate(options)}
    by_merit = sorted(smaller, key=lambda treatment: (treatment not in is_finalist, -halving.chance.get(treatment, 0)))
    leaders = by_merit[: max(1, _MOST_TREATMENTS // 2 // len(options))]
    extended = ((*leader, option) for leader in leaders for option in options if option not in leader)
    return list(dict.fromkeys(tuple(sorted(treatment, key=position.__getitem__)) for treatment in extended))
