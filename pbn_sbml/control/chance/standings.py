"""Which of the finalists are shown, with which figures, and in which order.

The figures come from new runs, since those that chose a winner flatter it. The order follows those figures. A treatment
is left out because one of its parts adds nothing only if the runs of both have mixed.
"""

from collections.abc import Mapping
from typing import NamedTuple

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.control.chance.halving import SuccessiveHalving, one_fewer
from pbn_sbml.control.chance.trials import Estimator
from pbn_sbml.control.problem import Problem
from pbn_sbml.errors import SearchTimeoutError, TimeLimitError, warn
from pbn_sbml.model.designs.intervention import Treatment, total_cost
from pbn_sbml.model.designs.measurement import Chance

_TIE_DECIMALS = 7  # exact chances that differ only past these are equal
_MEASURING_SHARE = 0.7  # of the time that is left, so that a last run and the design itself fit in the limit


class Standings(NamedTuple):
    """`best_by_size` has the best of up to each size, from 0. `ranks` go with the treatments that are `shown`."""

    best_by_size: list[Treatment]
    shown: list[Treatment]
    ranks: list[int]
    chances: Mapping[Treatment, Chance]


def standings(
    problem: Problem,
    estimator: Estimator,
    halving: SuccessiveHalving,
    finalists: list[Treatment],
    size: int,
    budget: Budget,
) -> Standings:
    """For the finalists of up to that size. None is shown if none reaches the chance that was asked for.

    The new runs test mixing more strictly than the search did. If an entry fails that test, a treatment may have been
    left out for adding nothing to it. So the finalists are then ranked once more, with that entry counted as unmixed.
    """
    places, chances = 1 + problem.request.alternatives, dict[Treatment, Chance]()
    budget.status("measuring the best afresh")
    for is_second_look in (False, True):
        best_by_size, ranking = _ranked(problem, halving, finalists, size)
        shown = ranking[:places]
        entries = list(dict.fromkeys([*shown, *best_by_size]))
        with budget.share(_MEASURING_SHARE):
            chances |= _measured(estimator, halving, [entry for entry in entries if entry not in chances])
        unmixed = [entry for entry in entries if not chances[entry].mixed]
        if is_second_look or not unmixed:
            break
        halving.unmixed.update(unmixed)

    if not all(chances[entry].exact for entry in entries):  # the new figures can change the order
        by_figure = sorted(entries, key=lambda entry: -chances[entry].value)
        best_by_size = [next(entry for entry in by_figure if len(entry) <= most) for most in range(size + 1)]
        if problem.request.at_least is not None:
            shown.sort(key=lambda entry: (total_cost(entry), -chances[entry].value))
        else:  # the untreated network is shown only if it is the best
            shown = [entry for entry in by_figure if entry or entry == by_figure[0]][:places]
    return Standings(best_by_size, shown, _ranks(halving, shown, chances), chances)


def _measured(estimator: Estimator, halving: SuccessiveHalving, treatments: list[Treatment]) -> dict[Treatment, Chance]:
    """If the time leaves no new runs, those of the search give a figure, but no interval."""
    try:
        return dict(zip(treatments, estimator.chances(treatments), strict=True))
    except TimeLimitError as error:
        if not halving.has_runs:
            raise SearchTimeoutError(f"No design was found, since {error}") from error
        warn([f"the figures are those of the search, since {error}"])
        return {treatment: Chance(round(halving.chance[treatment], 6), (0.0, 1.0)) for treatment in treatments}


def _ranked(
    problem: Problem, halving: SuccessiveHalving, finalists: list[Treatment], size: int
) -> tuple[list[Treatment], list[Treatment]]:
    """The best of up to each size, and the ranking. Both leave out a treatment with a part that adds nothing."""

    def may_beat(one: Treatment, other: Treatment) -> bool:
        return halving.beats(one, other) or not halving.have_mixed(one, other)

    def needs_every_part(treatment: Treatment) -> bool:
        return all(may_beat(treatment, fewer) for fewer in one_fewer(treatment))

    def merit(treatment: Treatment) -> tuple[float, int, int, bool]:
        chance, readouts = round(halving.chance[treatment], _TIE_DECIMALS), sum(map(problem.acts_on_readout, treatment))
        return -chance, total_cost(treatment), readouts, not halving.is_certain(treatment)

    useful = sorted(filter(needs_every_part, finalists), key=merit)
    best_by_size: list[Treatment] = [()]
    for most in range(1, size + 1):
        leader = next((treatment for treatment in useful if len(treatment) == most), None)
        best_by_size.append(leader if leader and halving.beats(leader, best_by_size[-1]) else best_by_size[-1])
    if (wanted_chance := problem.request.at_least) is not None:
        enough = (treatment for treatment in useful if halving.reaches(treatment, wanted_chance))
        return best_by_size, sorted(enough, key=total_cost)
    best = best_by_size[-1]
    return best_by_size, [best, *(treatment for treatment in useful if treatment and treatment != best)]


def _ranks(halving: SuccessiveHalving, shown: list[Treatment], chances: Mapping[Treatment, Chance]) -> list[int]:
    """A treatment shares the rank of the one that opened its group, unless the two can be told apart.

    That takes runs that have mixed, and the search must not contradict the figures that are shown.
    """

    def is_better(one: Treatment, other: Treatment) -> bool:
        high, low = chances[one], chances[other]
        if not (high.mixed and low.mixed and high.value > low.value):
            return False
        are_apart = high.interval[0] > low.interval[1] and not (high.exact and low.exact)
        return are_apart or (halving.have_mixed(one, other) and halving.beats(one, other))

    ranks: list[int] = []
    for place, treatment in enumerate(shown, 1):
        head = shown[ranks[-1] - 1] if ranks else None
        opens_group = head is None or is_better(head, treatment) or is_better(treatment, head)
        ranks.append(place if opens_group else ranks[-1])
    return ranks
