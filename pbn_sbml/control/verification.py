"""Proving, refuting or measuring a design from the controlled rules alone.

Nothing that a search found is trusted here, and no module of a search is used. The engines in `analysis` are shared,
though: method `exact` tests its candidates with the same `Convergence`. docs/algorithms.md says what checks that.
"""

from dataclasses import replace
from typing import NamedTuple

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.targets.spelling import Target, goal_of, start_levels
from pbn_sbml.control.claim import Claim
from pbn_sbml.control.cohort.design import CohortDesign
from pbn_sbml.control.cohort.target import common_goal
from pbn_sbml.control.cohort.verdicts import joint_verdict, mean_verdict
from pbn_sbml.control.completions.share import with_share
from pbn_sbml.control.request import Request
from pbn_sbml.control.verdict import Verdict
from pbn_sbml.errors import GatheredWarnings, InputError, TimeLimitError, located
from pbn_sbml.formats.panels import Panel, Typed, check_agreement, typed
from pbn_sbml.model.cohorts.alike import behaviour, common_setting, grouped
from pbn_sbml.model.cohorts.cohort import Cohort, Member, Models, one_or_many
from pbn_sbml.model.cohorts.roster import Matching
from pbn_sbml.model.designs.design import design_of, recorded_goal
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
_FAIR_SHARES = 4  # of the time that one member of a cohort may take, since most need far less than one


class _Asked(NamedTuple):
    """The arguments of `verify` that are read in each network anew."""

    target: Target | None
    update: Update | None
    start: LevelSpec | None
    temporary: bool
    pulse: bool
    chance: bool
    noise: float | None
    at: float | None


class _Case(NamedTuple):
    """They are for one network, in which it either `measures` a chance or seeks a proof."""

    scenario: Scenario
    goal: Goal
    measures: bool


def verify(
    model: Models,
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
    share: float | None = None,
) -> Verdict:
    """Check that a network reaches a target from every state and stays there, or measure how often it is there.

    Parameters
    ----------
    model
        A network or a design. It may also be a cohort or a list of networks.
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
    share
        For a cohort or a list of networks: the share of the members in which it must be proved. By default all, or
        for the design of a cohort its own share.
    time_limit
        The seconds for which to check or measure.

    Returns
    -------
    Verdict
        Its `status` is `verified`, `disproved` or `not proved` for a proof, and `measured` or `differs` for a chance.
        It counts as true if it is verified or measured. `explanation` says why, and `steps` bounds the synchronous
        steps. `counter_example` has the levels in a set of states that misses the target. `chance` has a `value` and an
        `interval`. For a cohort, `members` has a verdict for each, and `failing` and `share` sum them up.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.verify(network, "Rb=1,CycB=0", pins="CycD=0", update="asynchronous").status
    'verified'
    >>> print(pbn_sbml.verify(network, "Rb=1,CycB=0", pins="CycD=0", at=10).chance)
    0.8639 (exact)
    """
    Request(method="chance", update=update, time_limit=time_limit, noise=noise, seed=seed or 0)  # checks the values
    Request(share=share)
    subject = one_or_many(model)
    if share is not None and isinstance(subject, PBN):
        raise InputError("--share belongs to a cohort", "Add --cohort.")
    if (
        share is None
        and isinstance(model, CohortDesign)
        and not (model.measurement or chance or noise or at is not None)
    ):
        share = model.share
    names = subject if isinstance(subject, PBN) else subject.roster.network
    conditions, treatment = typed(names, given, pins, drugs)
    # A drug that lasts overrides a condition, as in a screen.
    check_agreement(names, conditions, treatment, drugs_override=not (temporary or pulse))
    asked, budget = _Asked(target, update, start, temporary, pulse, chance, noise, at), Budget(time_limit)
    with thread_limit(jobs):
        if isinstance(subject, Cohort):
            return _of_cohort(subject, asked, Typed(conditions, treatment), share, seed, budget)
        scenario, goal, measures = _case(subject, asked, Typed(conditions, treatment))
        if measures:
            return _measured(scenario, goal, _fresh_seed(subject) if seed is None else seed, budget)
        updates = updates_to_prove(subject, update, oscillation=bool(goal.attractor))
        verdict = Claim(scenario, goal, temporary, pulse).verdict(updates, budget)
        return with_share(verdict, scenario, temporary, pulse, updates, budget)


def _case(network: PBN, asked: _Asked, applied: Typed) -> _Case:
    design, conditioned = design_of(network), network.treated(applied.given)
    with located("--target"):
        goal = recorded_goal(network) if asked.target is None else goal_of(conditioned, asked.target, asked.update)
    if not goal.is_definite:
        raise InputError("there is no target to verify", "Name one; only a controlled SBML or GINsim file has its own.")
    remeasures_design = asked.target is None and design is not None and design.measurement is not None
    measures = asked.chance or asked.noise is not None or asked.at is not None or remeasures_design
    scenario = Scenario.of(
        network,
        Question.CHANCE if measures else Question.ATTRACTORS,
        update=asked.update,
        noise=asked.noise,
        start=start_levels(conditioned, asked.start, asked.update),
        given=applied.given,
        interventions=applied.treatment,
        at=recorded_time(network) if asked.at is None and remeasures_design else asked.at,
    )
    if asked.pulse:
        _check_pulse(scenario, asked.temporary)
    if measures and (asked.temporary or asked.pulse):
        raise InputError(f"--{'pulse' if asked.pulse else 'temporary'} does not go with a chance", "Leave one out.")
    return _Case(scenario, goal, measures)


def _of_cohort(
    cohort: Cohort, asked: _Asked, applied: Typed, share: float | None, seed: int | None, budget: Budget
) -> Verdict:
    """Members that behave alike are decided once."""
    cohort.refuse_damage()
    gathered, cases = GatheredWarnings(), dict[str, _Case]()
    for name, network, _ in cohort:
        with gathered.about(name):
            matching = Matching(network)
            cases[name] = _case(
                network, asked, Typed(matching.effects(applied.given), matching.treatment(applied.treatment))
            )
    measures = any(case.measures for case in cases.values())
    if measures and (share is not None or not all(case.measures for case in cases.values())):
        cause = "--share asks for proofs" if share is not None else "some members have a proof to check"
        raise InputError(f"{cause}, and a chance is a mean", "Leave out --share, or name a --target for all.")
    shared_goal = common_goal(cohort, asked.target, [case.goal for case in cases.values()])
    common_setting(cohort, [case.scenario for case in cases.values()])
    kinds = grouped(((behaviour(cases[one.name].scenario, measures), cases[one.name].goal), one) for one in cohort)
    decided: list[tuple[list[Member], Verdict]] = []
    for members in kinds:
        first, (scenario, goal, _) = members[0], cases[members[0].name]
        with gathered.about(first.name), budget.share(min(_FAIR_SHARES / (len(kinds) - len(decided)), 1)):
            if measures:
                its_seed = first.seed(_fresh_seed(first.network) if seed is None else seed)
                decided.append((members, _measured(scenario, goal, its_seed, budget, len(kinds))))
            else:
                updates = updates_to_prove(first.network, asked.update, oscillation=bool(goal.attractor))
                decided.append((members, Claim(scenario, goal, asked.temporary, asked.pulse).verdict(updates, budget)))
            budget.limits_met.clear()  # they are this member's
    gathered.warn()
    return (
        mean_verdict(cohort, shared_goal, decided, scenario)
        if measures
        else joint_verdict(cohort, shared_goal, decided, share)
    )


def _fresh_seed(network: PBN) -> int:
    """Not that of its design, which would only repeat the runs."""
    design = design_of(network)
    return design.measurement.seed + 1 if design and design.measurement else 0


def _check_pulse(scenario: Scenario, temporary: bool) -> None:
    design = design_of(scenario.network)
    Request(pulse=True, temporary=temporary, start=scenario.start or (design and design.start))
    if changes_among(effects_of(scenario.interventions)):
        raise InputError("a pulse only sets levels, and changes no rule", "Leave out the ranges and edges.")


def _measured(scenario: Scenario, goal: Goal, seed: int, budget: Budget, members: int = 1) -> Verdict:
    from pbn_sbml.analysis.chance.estimator import ChanceEstimator, half_width_for  # numpy is slow to import
    from pbn_sbml.analysis.chance.mixing import advice_to_ask_at

    verdict = replace(Verdict.undecided(scenario.network, goal), at=scenario.at)
    try:
        with budget.interruptible():
            [found] = ChanceEstimator(scenario, goal, seed, budget, half_width=half_width_for(members)).chances([()])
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
