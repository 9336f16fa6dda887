"""Which treatments a screen has, and its rows from their measurements."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations, compress, product
from typing import Any

from pbn_sbml import limits
from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.chance.mixing import advice_to_ask_at
from pbn_sbml.analysis.targets.spelling import start_levels
from pbn_sbml.control.menu import on_offer
from pbn_sbml.control.request import Request, takes_options
from pbn_sbml.errors import InputError, LimitError, TimeLimitError, counted, listing, warn
from pbn_sbml.formats.panels import given_effects, has_perturbations
from pbn_sbml.formats.table_files import NAMED
from pbn_sbml.model.designs.design import Design, design_of, network_of
from pbn_sbml.model.designs.intervention import Treatment, is_consistent
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.scenario import Question, Scenario, recorded_time
from pbn_sbml.processes import thread_limit
from pbn_sbml.screening.figures import Combination, Measured, subsets
from pbn_sbml.screening.readouts import Readouts, readouts_of
from pbn_sbml.screening.request import HELP, LONG_RUN, SHARED_OPTIONS, STEADY, ScreenRequest
from pbn_sbml.screening.table import UNTREATED, Figure, Row, Screen

Progress = Callable[[int, int], None]


@takes_options(SHARED_OPTIONS, HELP)
def screen(
    model: PBN | Design,
    *,
    readout: Any = (),
    score: Any = None,
    rising: Any = (),
    doses: Any = (),
    over: str | None = None,
    runs: int | None = None,
    progress: Progress | None = None,
    jobs: int | None = None,
    **options: Any,
) -> Screen:
    """Measure some read-outs without treatment, under each intervention, and under their combinations.

    The interventions are the `drugs` of a panel, or else the model's own perturbations, or else every knock-out and
    over-expression. Ctrl-C returns the finished rows.

    The result has `rows`, `readouts`, `interventions`, `complete` and `to_frame()`. A row has `drugs`, and `values`,
    `bliss` and `hsa` by read-out, each with `value`, `interval` and `exact`. Its `grid` has rows at other `doses`.

    Parameters
    ----------
    readout
        Nodes or formulas, one for each column. By default they are the model's outputs.
    score
        Weights by node, or the path of a table of them, for one more column that is called `score`.
    rising
        The read-outs that a treatment should raise. For synergy, it should lower all others.
    doses
        The shares of cells in which a drug acts, for a grid.
    over
        `"steady"` takes the mean over the steady states, and `"long-run"` ignores the time that a MaBoSS file names.
    runs
        The number of runs for each treatment. By default small networks are solved, and others get 4,400 or more.
    {options}
    progress
        Called with the number of rows that are done, and their total.
    jobs
        The most threads to sample on.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> found = pbn_sbml.screen(network, drugs={"Stop": "CycD=0"}, readout="Rb")
    >>> [(row.drugs, row.values["Rb"].value) for row in found.rows]
    [((), 0.5), (('Stop',), 1.0)]
    """
    request = ScreenRequest.of(
        readout=readout, score=score, rising=rising, doses=doses, over=over, runs=runs, **options
    )
    with thread_limit(jobs):
        return screened(network_of(model), request, progress or (lambda *_: None))


def screened(network: PBN, request: ScreenRequest, progress: Progress) -> Screen:
    conditions = request.conditions
    scenario = _scenario(network, request)
    interventions = _interventions(network, conditions)
    treatments = _treatments(interventions, 1 if conditions.max_pins is None else conditions.max_pins, request)
    readouts = readouts_of(network, scenario.conditioned_network, request)
    budget = Budget(math.inf if conditions.time_limit == "auto" else conditions.seconds)
    rows: list[Row] = []
    parts: dict[Treatment, Measured] = {}  # of the treatments that are yet to come
    with budget.interruptible():
        try:
            progress(0, len(treatments))
            for measured, treatment in zip(
                _measurements(scenario, readouts, treatments, request, budget), treatments, strict=True
            ):
                parts[treatment] = measured
                rows.append(_row(treatment, parts, readouts, request))
                if len(treatment) == len(treatments[-1]):
                    del parts[treatment]
                progress(len(rows), len(treatments))
        except TimeLimitError:
            if not rows and budget.interrupted:
                raise KeyboardInterrupt from None
            if not budget.spent():  # the runs themselves are endless
                raise
            if not rows:
                remedy = "Raise --time-limit, or ask for less with --runs or --at."
                raise TimeLimitError("the time limit was reached before the first row was done", remedy) from None
            cause = "the screen was interrupted" if budget.interrupted else "the time ran out"
            warn([f"{cause}, so it has only the first {len(rows):,} of its {len(treatments):,} rows"])
    warn(_caveats(scenario, rows))
    by_chance = request.over != STEADY
    return Screen(
        readouts=readouts.names,
        rising=tuple(compress(readouts.names, readouts.rising)),
        interventions=interventions,
        rows=tuple(rows),
        doses=tuple(request.doses),
        over=None if scenario.at is not None else request.over or LONG_RUN,
        at=scenario.at,
        update=scenario.update if by_chance else None,
        noise=scenario.stochastics.noise if by_chance else 0.0,
        seed=conditions.seed,
        complete=len(rows) == len(treatments),
    )


def _scenario(network: PBN, request: ScreenRequest) -> Scenario:
    """Unless the user says what to measure, the time is that of the network's design, or of its file."""
    conditions, at = request.conditions, request.conditions.at
    if at is None and request.over is None:
        at = recorded_time(network) or network.stochastics.max_time
        at = math.floor(at) if at and conditions.update == "synchronous" else at
    given = given_effects(network, conditions.given, conditions.drugs)
    start = start_levels(network.treated(given), conditions.start, conditions.update)
    return Scenario.of(
        network, Question.CHANCE, update=conditions.update, noise=conditions.noise, start=start, given=given, at=at
    )


def _interventions(network: PBN, conditions: Request) -> Treatment:
    """They override what is given, so that an inhibitor can act on a mutated node."""
    if conditions.drugs is None and conditions.only is None and has_perturbations(network):
        conditions = replace(conditions, drugs=NAMED)
    menu = on_offer(network, conditions, {}, lambda node: dict.fromkeys((0, network[node].max_level)))
    if not menu.interventions:
        raise InputError("--only and --avoid leave nothing to screen", "Allow at least one intervention.")
    if any(intervention.name == UNTREATED for intervention in menu.interventions):
        raise InputError(f"a drug is called {UNTREATED}, as the first row is", "Leave it out, or give it another name.")
    return menu.as_shown(menu.interventions)


def _treatments(interventions: Treatment, most: int, request: ScreenRequest) -> list[Treatment]:
    """Smallest first, so each comes after its parts. Interventions that conflict are never combined."""
    sizes, rows = range(min(most, len(interventions)) + 1), 0
    for size in sizes:
        rows += math.comb(len(interventions), size) * max(len(request.doses), 1) ** size
        if rows > limits.SCREEN_ROWS:
            what = f"{counted(len(interventions), 'intervention')}, in sets of up to {size}"
            grid = f" at {counted(len(request.doses), 'dose')}" if request.doses else ""
            raise LimitError(
                f"{what}{grid}, make {rows:,} rows, and the limit is {limits.SCREEN_ROWS:,}",
                f"Narrow it with --drugs, --only or --avoid, or with {'fewer --doses or ' if grid else ''}--max-pins. "
                "`control --method chance` finds the best of more.",
            )
    return [treatment for size in sizes for treatment in combinations(interventions, size) if is_consistent(treatment)]


def _measurements(
    scenario: Scenario, readouts: Readouts, treatments: list[Treatment], request: ScreenRequest, budget: Budget
) -> Iterator[Measured]:
    """Each way loads libraries that the other does without."""
    if request.over == STEADY:
        from pbn_sbml.screening.by_steady_states import steady_means

        return steady_means(scenario, readouts, treatments, budget)
    from pbn_sbml.screening.by_chance import ByChance

    return ByChance(scenario, readouts, treatments, request.conditions.seed, request.runs, budget).measurements()


def _row(treatment: Treatment, parts: Mapping[Treatment, Measured], readouts: Readouts, request: ScreenRequest) -> Row:
    def named(figures: list[Figure]) -> dict[str, Figure]:
        return dict(zip(readouts.names, figures, strict=True))

    size, measured = len(treatment), parts[treatment]
    drugs, full_doses = tuple(intervention.name for intervention in treatment), (1.0,) * size
    [values] = Combination([measured]).values([()])  # from all its runs, even if one of its parts has fewer
    row = Row(drugs, full_doses, named(values), steady_states=measured.steady_states)
    if size != 2 and not (size and request.doses):
        return row
    combination = Combination([parts[tuple(compress(treatment, subset))] for subset in subsets(size)])
    grid = [full_doses, *product(request.doses, repeat=size)]
    at_doses = list(zip(grid, combination.values(grid), strict=True))[1:]
    rows = [row, *(Row(drugs, doses, named(figures)) for doses, figures in at_doses)]
    if size == 2:
        synergies = zip(rows, *combination.synergy(grid, readouts.rising), strict=True)
        rows = [replace(point, bliss=named(bliss), hsa=named(hsa)) for point, bliss, hsa in synergies]
    return replace(rows[0], grid=tuple(rows[1:]))


def _caveats(scenario: Scenario, rows: list[Row]) -> Iterator[str]:
    if design_of(scenario.network):
        yield "the model is controlled, and every row includes that; `convert --uncontrolled` gives the original back"
    if unmixed := [row.title for row in rows if any(figure.is_unmixed for figure in row.values.values())]:
        advice = advice_to_ask_at(scenario)
        yield f"some values are unknown, since the runs have not mixed for {listing(unmixed, 4)}. {advice}"
    if restless := [row.title for row in rows if row.steady_states == 0]:
        yield f"there is no steady state, and so no value, for {listing(restless, 4)}; the long run always has one"
