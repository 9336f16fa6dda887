"""Proving, refuting or measuring a design from the controlled rules alone.

Nothing that a search found is trusted here, and no module of a search is used. The engines in `analysis` are shared,
though: method `exact` tests its candidates with the same `Convergence`. docs/algorithms.md says what checks that.
"""

from dataclasses import replace

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.targets.spelling import Target, goal_of, start_levels
from pbn_sbml.control.claim import Claim
from pbn_sbml.control.completions.share import with_share
from pbn_sbml.control.request import Request
from pbn_sbml.control.verdict import Verdict
from pbn_sbml.errors import InputError, TimeLimitError, located
from pbn_sbml.formats.panels import Panel, check_agreement, typed
from pbn_sbml.model.designs.design import Design, design_of, network_of, recorded_goal
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.intervention import effects_of
from pbn_sbml.model.designs.measurement import Chance
from pbn_sbml.model.designs.promises import measurement_text
from pbn_sbml.model.networks.effects import changes_among
from pbn_sbml.model.networks.levels import LevelSpec
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.scenario import Question, Scenario, recorded_time, updates_to_prove
from pbn_sbml.model.update import Update
from pbn_sbml.processes import thread_limit

_DIFFERENT_IN_WIDTHS = 0.75  # of the two intervals' widths together, which is four standard errors or more
_SAME_EXACT_CHANCE = 1e-6


def verify(
    model: PBN | Design,
    target: Target | None = None,
    *,
    pins: LevelSpec | None = None,
    given: LevelSpec | None = None,
    update: Update | None = None,
    time_limit: float = 60,
    start: LevelSpec | None = None,
    temporary: bool = False,
    chance: bool = False,
    noise: float | None = None,
    seed: int | None = None,
    at: float | None = None,
    jobs: int | None = None,
    drugs: Panel | None = None,
    pulse: bool = False,
) -> Verdict:
    """Check that a network reaches a target from every state and stays there, or measure how often it is there.

    Parameters
    ----------
    target, start
        By default, those of the design which produced the network. Only what the start leads to counts.
    pins, given
        Levels, ranges and edges to hold first: an intervention of one's own, and conditions that hold already.
    drugs
        A panel as for `design`, whose drugs `pins` may then name.
    update
        The one mode to check if forcing gives no proof. By default that of the design, or else both.
    temporary
        Whether the `pins` are released, once the network can find the target without them. A temporary design is
        always checked so.
    pulse
        Whether the `pins` are only set once, in the `start`.
    chance, noise, seed
        Measure the long-run share of steps at the target. A design by chance is measured again by default.
    at
        Measure the probability of the target at this time. Without a `target`, it is by default that of the design.
    jobs
        The most threads to sample on.
    """
    Request(method="chance", update=update, time_limit=time_limit, noise=noise, seed=seed or 0)  # checks the values
    network = network_of(model)
    design = design_of(network)
    conditions, treatment = typed(network, given, pins, drugs)
    # A drug that lasts overrides a condition, as in a screen.
    check_agreement(network, conditions, (one for one in treatment if temporary or pulse or not one.is_drug))
    conditioned = network.treated(conditions)
    with located("--target"):
        goal = recorded_goal(network) if target is None else goal_of(conditioned, target, update)
    if not goal.is_definite:
        raise InputError("there is no target to verify", "Name one; only a controlled SBML or GINsim file has its own.")
    remeasures_design = target is None and design is not None and design.measurement is not None
    measures = chance or noise is not None or at is not None or remeasures_design
    scenario = Scenario.of(
        network,
        Question.CHANCE if measures else Question.ATTRACTORS,
        update=update,
        noise=noise,
        start=start_levels(conditioned, start, update),
        given=conditions,
        interventions=treatment,
        at=recorded_time(network) if at is None and remeasures_design else at,
    )
    budget = Budget(time_limit)
    if pulse:
        _check_pulse(scenario, temporary)
    if not measures:
        updates = updates_to_prove(network, update, oscillation=bool(goal.attractor))
        verdict = Claim(scenario, goal, temporary, pulse).verdict(updates, budget)
        return with_share(verdict, scenario, temporary, pulse, updates, budget)
    if temporary or pulse:
        raise InputError(f"--{'pulse' if pulse else 'temporary'} does not go with a chance", "Leave one out.")
    with thread_limit(jobs):
        return _measured(scenario, goal, seed, budget)


def _check_pulse(scenario: Scenario, temporary: bool) -> None:
    design = design_of(scenario.network)
    Request(pulse=True, temporary=temporary, start=scenario.start or (design and design.start))
    if changes_among(effects_of(scenario.interventions)):
        raise InputError("a pulse only sets levels, and changes no rule", "Leave out the ranges and edges.")


def _measured(scenario: Scenario, goal: Goal, seed: int | None, budget: Budget) -> Verdict:
    from pbn_sbml.analysis.chance.estimator import ChanceEstimator  # numpy and scipy are slow to import
    from pbn_sbml.analysis.chance.mixing import advice_to_ask_at

    design = design_of(scenario.network)
    if seed is None:  # not the design's own, which would only repeat its runs
        seed = design.measurement.seed + 1 if design and design.measurement else 0
    verdict = replace(Verdict.undecided(scenario.network, goal), at=scenario.at)
    try:
        with budget.interruptible():
            [found] = ChanceEstimator(scenario, goal, seed, budget).chances([()])
    except TimeLimitError as error:
        if budget.interrupted:
            raise KeyboardInterrupt from None
        return replace(verdict, explanation=f"There is no figure, since {error}")
    explanation = measurement_text(found, scenario.update, scenario.stochastics.noise, scenario.at)
    verdict = replace(verdict, explanation=explanation, chance=found)
    if not found.mixed:
        more_time = " The time ran out; raise --time-limit." if budget.spent() and not budget.interrupted else ""
        return replace(verdict, explanation=f"{explanation}{more_time} {advice_to_ask_at(scenario)}")
    recorded = _recorded_chance(scenario, goal)
    if recorded and _differ(found, recorded):
        return replace(verdict, status="differs", explanation=f"{explanation} The design records {recorded}.")
    return replace(verdict, status="measured")


def _recorded_chance(scenario: Scenario, goal: Goal) -> Chance | None:
    """What the network's design records, if that answers this very question."""
    design = design_of(scenario.network)
    if not design or not design.measurement or scenario.imposed or scenario.interventions or scenario.given_changes:
        return None
    asked_then = design.goal, design.update, design.measurement.stochastics, design.at
    is_same_question = asked_then == (goal, scenario.update, scenario.stochastics, scenario.at)
    return design.measurement.after if is_same_question else None


def _differ(one: Chance, other: Chance) -> bool:
    widths = sum(high - low for low, high in (one.interval, other.interval))
    return abs(one.value - other.value) > max(_DIFFERENT_IN_WIDTHS * widths, _SAME_EXACT_CHANCE)
