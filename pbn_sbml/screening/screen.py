"""Which treatments a screen has, and its rows from their measurements."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, compress, starmap
from typing import NamedTuple

from pbn_sbml import limits
from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.chance.mixing import advice_to_ask_at
from pbn_sbml.analysis.targets.spelling import start_levels
from pbn_sbml.control.menu import on_offer
from pbn_sbml.control.request import Request
from pbn_sbml.errors import InputError, LimitError, TimeLimitError, counted, listing, warn
from pbn_sbml.formats.panels import can_override, given_effects, has_perturbations
from pbn_sbml.formats.table_files import NAMED
from pbn_sbml.model.designs.design import design_of
from pbn_sbml.model.designs.intervention import Treatment, is_consistent
from pbn_sbml.model.networks.effects import Effect, Hold
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.scenario import Question, Scenario, recorded_time
from pbn_sbml.screening.figures import Measured
from pbn_sbml.screening.readouts import Readouts, outputs_of, readouts_of
from pbn_sbml.screening.request import LONG_RUN, STEADY, ScreenRequest
from pbn_sbml.screening.rows import evidence_for, row_of
from pbn_sbml.screening.table import UNTREATED, Row, Screen, Setting

Progress = Callable[[int, int], None]


class Sampling(NamedTuple):
    """`runs` are those that the user asked for. `usual_runs` leave small chains to be solved."""

    seed: int
    runs: int | None
    usual_runs: int | None


def screened(network: PBN, request: ScreenRequest, progress: Progress) -> Screen:
    conditions = request.conditions
    given = given_effects(network, conditions.given, conditions.drugs)
    scenario, interventions = scenario_of(network, request, given), interventions_on_offer(network, conditions, given)
    treatments = treatments_of(interventions, request)
    outputs = [] if request.readout else outputs_of(network, request)
    readouts = readouts_of(network, scenario.conditioned_network, request, outputs)
    budget = budget_for(request)
    rows: list[Row] = []
    parts: dict[Treatment, Measured] = {}  # of the treatments that are yet to come
    with budget.interruptible():
        try:
            progress(0, len(treatments))
            for measured, treatment in zip(
                measurements(scenario, readouts, treatments, sampling_for(request), budget), treatments, strict=True
            ):
                parts[treatment] = measured
                evidence = evidence_for(treatment, parts, bool(request.doses))
                rows.append(row_of(treatment, evidence, readouts, request.doses))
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
    return as_screen(scenario, request, readouts, interventions, rows, complete=len(rows) == len(treatments))


def budget_for(request: ScreenRequest) -> Budget:
    return Budget(math.inf if request.conditions.time_limit == "auto" else request.conditions.seconds)


def sampling_for(request: ScreenRequest, seed: int | None = None, usual_runs: int | None = None) -> Sampling | None:
    """None for the mean over the steady states."""
    sampling = Sampling(request.conditions.seed if seed is None else seed, request.runs, usual_runs)
    return None if request.over == STEADY else sampling


def as_screen(
    scenario: Scenario,
    request: ScreenRequest,
    readouts: Readouts,
    interventions: Treatment,
    rows: list[Row],
    complete: bool,
) -> Screen:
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
        seed=request.conditions.seed,
        complete=complete,
        setting=Setting(
            given=(*scenario.given_changes, *starmap(Hold, scenario.given.items())),
            start=tuple(starmap(Hold, scenario.start.items())),
            labels={node: scenario.network.label(node) for node in scenario.network.names.opaque},
            has_score=request.score is not None,
        ),
    )


def scenario_of(network: PBN, request: ScreenRequest, given: Sequence[Effect]) -> Scenario:
    """Unless the user says what to measure, the time is that of the network's design, or of its file."""
    conditions, at = request.conditions, request.conditions.at
    if at is None and request.over is None:
        at = recorded_time(network) or network.stochastics.max_time
        at = math.floor(at) if at and conditions.update == "synchronous" else at
    start = start_levels(network.treated(given), conditions.start, conditions.update)
    return Scenario.of(
        network, Question.CHANCE, update=conditions.update, noise=conditions.noise, start=start, given=given, at=at
    )


def interventions_on_offer(network: PBN, conditions: Request, given: Sequence[Effect]) -> Treatment:
    """They override what is given, so that an inhibitor can act on a mutated node."""
    if conditions.drugs is None and conditions.only is None and has_perturbations(network):
        conditions = replace(conditions, drugs=NAMED)
    menu = on_offer(network, conditions, {}, lambda node: dict.fromkeys((0, network[node].max_level)))
    usable = tuple(one for one in menu.interventions if can_override(one, given))
    if names := listing(one.name for one in menu.interventions if not can_override(one, given)):
        warn([f"left out, since --given holds the same edge at another level: {names}"])
    if not usable:
        raise InputError("--only, --avoid and --given leave nothing to screen", "Allow at least one intervention.")
    if any(intervention.name == UNTREATED for intervention in menu.interventions):
        raise InputError(f"a drug is called {UNTREATED}, as the first row is", "Leave it out, or give it another name.")
    return menu.as_shown(usable)


def treatments_of(interventions: Treatment, request: ScreenRequest) -> list[Treatment]:
    """Smallest first, so each comes after its parts. Interventions that conflict are never combined."""
    most = 1 if request.conditions.max_pins is None else request.conditions.max_pins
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


def measurements(
    scenario: Scenario, readouts: Readouts, treatments: list[Treatment], sampling: Sampling | None, budget: Budget
) -> Iterator[Measured]:
    """Each way loads libraries that the other does without."""
    if sampling is None:
        from pbn_sbml.screening.by_steady_states import steady_means

        return steady_means(scenario, readouts, treatments, budget)
    from pbn_sbml.screening.by_chance import ByChance

    return ByChance(scenario, readouts, treatments, *sampling, budget).measurements()


def _caveats(scenario: Scenario, rows: list[Row]) -> Iterator[str]:
    if design_of(scenario.network):
        yield "the model is controlled, and every row includes that; `convert --uncontrolled` gives the original back"
    if unmixed := [row.title for row in rows if any(figure.is_unmixed for figure in row.values.values())]:
        advice = advice_to_ask_at(scenario)
        yield f"some values are unknown, since the runs have not mixed for {listing(unmixed, 4)}. {advice}"
    if restless := [row.title for row in rows if row.steady_states == 0]:
        yield f"there is no steady state, and so no value, for {listing(restless, 4)}; the long run always has one"
