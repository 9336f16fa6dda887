"""Race the sets of each size, rank the finalists, and measure those that are shown afresh."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.chance.gauge import Gauge, Pins
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.control.chance.race import Race, subsets
from pbn_sbml.control.choice import Choice, constant_design
from pbn_sbml.control.problem import Problem
from pbn_sbml.errors import InputError, NoDesignError, SearchTimeoutError, counted, listing, warn
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.odds import Best, Odds

_MOST_SETS = 100_000  # of one size; past that, only the best smaller sets are extended
_USUAL_PINS, _MOST_PINS_TO_REACH, _PLACES = 2, 6, 20


def designs(problem: Problem, budget: Budget) -> Iterator[Design]:
    request, wanted = problem.request, problem.request.at_least
    if problem.whole_state:
        raise InputError("method chance needs a definite target", "Name one in place of `any`.")
    most = request.max_pins if request.max_pins is not None else _USUAL_PINS if wanted is None else _MOST_PINS_TO_REACH
    update = request.update or problem.original.stochastics.update or "asynchronous"
    process = Process.of(problem.original, update, request.noise, problem.start, problem.given)
    gauge = Gauge(process, problem.goal, request.seed, budget.spent)
    options = _options(problem, gauge.process, most)
    most = min(most, len(problem.original))
    race = Race(gauge, budget, [(pin,) for pin in options], max(_PLACES, 2 * request.alternatives))
    with budget.share(0.6):
        finalists, searched, exhaustive = _heats(problem, race, options, min(most, len(dict(options))), budget)
        cut = budget.spent() and not (exhaustive and race.solved)
    if cut and not budget.interrupted:
        warn(["the time ran out before the search was done, so better pins may exist; raise --time-limit"])
    with budget.share(0.5):
        race.final(finalists)
    by_size, ranking = _ranked(problem, race, finalists, searched)
    if wanted is None and (searched == len(dict(options)) or race.is_certain(by_size[-1])):
        by_size += by_size[-1:] * (most - searched)  # further pins can buy nothing
    shown = ranking[: 1 + request.alternatives]
    budget.status("measuring the best afresh")
    chances = dict(zip([*by_size, *shown], gauge.chances([*by_size, *shown]), strict=True))
    proven = exhaustive and race.solved
    if not shown:
        best = listing(f"{problem.original.label(node)}={level}" for node, level in by_size[-1]) or "no pin"
        kind = SearchTimeoutError if cut else NoDesignError
        raise kind(
            f"No design of up to {counted(searched, 'pin')} {'reaches' if proven else 'was found that reaches'} "
            f"a chance of {wanted:g}. The best is {best}, with {chances[by_size[-1]]}."
        )
    if not chances[shown[0]].mixed:
        warn(["the runs have not mixed, so the ranking shows only how the network behaves early on"])
    table = tuple(Best(size, dict(pins), chances[pins]) for size, pins in enumerate(by_size))
    rank, head = 1, shown[0]
    for place, pins in enumerate(shown, 1):
        if race.beats(head, pins) or (wanted is not None and race.beats(pins, head)):
            rank, head = place, pins
        optimal = proven and place == 1
        choice = Choice(dict(pins), problem.total(dict(pins)) * optimal, optimal)
        odds = Odds(chances[pins], chances[()], process.conditions, request.seed, rank, table if place == 1 else ())
        yield replace(constant_design(problem, "chance", choice, problem.target), update=update, odds=odds)


def _ranked(problem: Problem, race: Race, finalists: list[Pins], most: int) -> tuple[list[Pins], list[Pins]]:
    """The best for each size, and the ranking. Both leave out the sets with a pin that adds nothing."""

    def cost(pins: Pins) -> int:
        return problem.total(dict(pins))

    def merit(pins: Pins) -> tuple[float, int, int, bool]:
        readouts = len(problem.readouts.intersection(dict(pins)))
        return -round(race.chance[pins], 7), cost(pins), readouts, not race.is_certain(pins)

    useful = sorted((pins for pins in finalists if all(race.beats(pins, fewer) for fewer in subsets(pins))), key=merit)
    by_size: list[Pins] = [()]
    for size in range(1, most + 1):
        leader = next((pins for pins in useful if len(pins) == size), None)
        by_size.append(leader if leader and race.beats(leader, by_size[-1]) else by_size[-1])
    if (wanted := problem.request.at_least) is not None:
        return by_size, sorted((pins for pins in useful if race.reaches(pins, wanted)), key=cost)
    return by_size, [by_size[-1], *(pins for pins in useful if pins and pins != by_size[-1])]


def _options(problem: Problem, process: Process, most: int) -> list[tuple[str, int]]:
    """The pins that can matter. Nodes that only add to synchronous noise are all alike, so a few stand for them."""
    idle = [node for node in process.tops if node in process.noisy and node not in process.rules]
    cheapest = sorted((node for node in idle if node not in problem.banned), key=lambda node: problem.total([node]))
    return [
        (node, level)
        for node in process.rules
        if node not in problem.banned
        for level in ([problem.target[node]] if node in problem.target else range(process.tops[node] + 1))
    ] + [(node, 0) for node in cheapest[:most]]


def _heats(
    problem: Problem, race: Race, options: list[tuple[str, int]], most: int, budget: Budget
) -> tuple[list[Pins], int, bool]:
    """The finalists, the largest size that was raced, and whether no set that could win was left out."""
    wanted, position = problem.request.at_least, {pin: index for index, pin in enumerate(options)}
    prices = sorted(problem.total([node]) for node in dict(options))
    order = None if wanted is None else lambda pins, hope: (hope < wanted, problem.total(dict(pins)))
    sets: list[Pins] = [()]
    finalists, exhaustive = race.heats(sets, order) or sets, True
    for size in range(1, most + 1):
        unbeatable = (pins for pins in finalists if problem.total(dict(pins)) <= sum(prices[:size]))
        if wanted is None:
            enough = list(filter(race.is_certain, unbeatable))
        else:
            enough = [pins for pins in unbeatable if pins in race.chance and race.reaches(pins, wanted)]
        if budget.spent() or len(enough) > problem.request.alternatives:
            return finalists, size - 1, exhaustive and not budget.spent()
        if math.comb(len(options), size) <= _MOST_SETS:
            sets = list(combinations(options, size))
        else:
            ahead = set(finalists)
            leaders = sorted(sets, key=lambda pins: (pins not in ahead, -race.chance.get(pins, 0)))
            extended = ((*pins, pin) for pins in leaders[: max(1, _MOST_SETS // 2 // len(options))] for pin in options)
            sets = list(dict.fromkeys(tuple(sorted(pins, key=position.__getitem__)) for pins in extended))
            exhaustive = False
        sets = [pins for pins in sets if len(dict(pins)) == size]
        finalists = finalists + race.heats(sets, order)
    return finalists, most, exhaustive
