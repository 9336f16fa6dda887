"""The designs for a cohort. A method chooses the treatment, and it is then verified or measured in every member."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.listing import Answers, each
from pbn_sbml.control.choice import Choice, constant_design
from pbn_sbml.control.claim import Claim
from pbn_sbml.control.cohort.design import CohortDesign, Outcome
from pbn_sbml.control.cohort.problem import CohortProblem, Kind
from pbn_sbml.control.minimal import HINT
from pbn_sbml.control.verdict import USUAL_LEAST_CHANCE, Verdict
from pbn_sbml.errors import SearchTimeoutError
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.designs.measurement import Chance, Measurement
from pbn_sbml.model.designs.promises import RELEASES_BY_DIFFICULTY, measurement_text
from pbn_sbml.model.scenario import Question, Scenario, updates_to_prove
from pbn_sbml.model.update import LONG_RUN_UPDATE

_FIRST_SECONDS = 1  # to verify one member. They grow for as long as too few members are proved.
_GROWTH = 4
_RESERVED_SHARE = 0.15  # of the time, for verifying the last design
# These keep the times finite if there is no time limit.
_LONGEST_RESERVED_FROM = 10**3  # seconds
_LONGEST_VERIFICATION = 10**6


def designs(problem: CohortProblem, budget: Budget) -> Answers[Design]:
    """The best first. Each method loads libraries that the others do without."""
    method = problem.shared.request.method
    if method == "chance":
        return (yield from _by_chance(problem, budget))
    budget.reserved = _RESERVED_SHARE * min(budget.remaining, problem.shared.request.seconds, _LONGEST_RESERVED_FROM)
    if method == "exact":
        from pbn_sbml.control.cohort import exact

        choices = exact.choices(problem, budget)
    else:
        from pbn_sbml.control.cohort import forcing

        choices = forcing.choices(problem, budget, HINT)
    return (yield from each(lambda choice: _proved(problem, choice, budget), choices))


def _in_member(kind: Kind, treatment: Treatment) -> Design:
    """It claims no bound on the cost, since one member alone may need less."""
    here = kind.matching.treatment(treatment)
    problem = kind.question.offering_only(here, kind.shared_menu.unit)
    design = constant_design(problem, problem.request.method, Choice(here, 0, False), problem.target)
    return replace(design, update=None if design.method == "minimal" else problem.scenario.update)


def _verdicts(problem: CohortProblem, in_member: Mapping[Kind, Design], budget: Budget) -> dict[Kind, Verdict]:
    """Enough of them are proofs. Undecided members get more time until that is so."""
    seconds = float(_FIRST_SECONDS)
    verdicts = {kind: _verdict(design, 0 if budget.spent() else seconds) for kind, design in in_member.items()}
    while not problem.can_spare(failing := [kind for kind, verdict in verdicts.items() if not verdict]):
        undecided = [kind for kind in failing if verdicts[kind].status == "not proved"]
        if not problem.can_spare(set(failing).difference(undecided)):
            raise RuntimeError(f"bug: a design for a cohort failed verification in {failing[0].name}")
        if seconds > _GROWTH * max(problem.shared.request.seconds, _FIRST_SECONDS) or seconds > _LONGEST_VERIFICATION:
            cause = f"{undecided[0].name}: {verdicts[undecided[0]].explanation}"
            raise SearchTimeoutError(f"A design was found, but could not be verified in {cause}")
        seconds *= _GROWTH
        verdicts |= {kind: _verdict(in_member[kind], seconds) for kind in undecided}
    return verdicts


def _proved(problem: CohortProblem, choice: Choice, budget: Budget) -> Design:
    """Nothing that the search found is trusted: each member's controlled rules go to the verifier."""
    in_member = {kind: _in_member(kind, choice.treatment) for kind in problem.kinds}
    verdicts = _verdicts(problem, in_member, budget)
    outcomes = [
        Outcome(kind.members, _as_proved(in_member[kind], verdict), verdict, verdict.verified)
        for kind, verdict in verdicts.items()
    ]
    proved = [outcome.design for outcome in outcomes if outcome.works]
    steps = [design.steps for design in proved if design.steps is not None]
    shared = constant_design(problem.shared, proved[0].method, choice, problem.shared.target)
    update = next((design.update for design in proved if design.update), None)
    release = max((shared.release, *(design.release for design in proved)), key=RELEASES_BY_DIFFICULTY.index)
    shared = replace(shared, update=update, steps=max(steps) if len(steps) == len(proved) else None, release=release)
    return _for_cohort(problem, shared, outcomes)


def _verdict(design: Design, seconds: float) -> Verdict:
    controlled = replace(design).controlled  # on a copy, so that a long list does not keep every controlled network
    claim = Claim(Scenario.of(controlled, Question.ATTRACTORS), design.goal)
    return claim.verdict(updates_to_prove(controlled, None, oscillation=False), Budget(seconds))


def _as_proved(design: Design, verdict: Verdict) -> Design:
    """Where forcing has left a member out and its attractors prove it, that holds for the modes that were checked."""
    if not verdict:
        return replace(design, proven=False)
    update = design.update or (LONG_RUN_UPDATE if verdict.updates else None)
    return replace(design, update=update, steps=verdict.steps, release=verdict.release)


def _by_chance(problem: CohortProblem, budget: Budget) -> Answers[Design]:
    from pbn_sbml.control.chance.method import ranked
    from pbn_sbml.control.cohort.chance import CohortEstimator

    shared, estimator = problem.shared, CohortEstimator(problem, budget)
    least = USUAL_LEAST_CHANCE if shared.request.at_least is None else shared.request.at_least
    for treatment, design in ranked(shared, budget, estimator, estimator.options):
        assert design.measurement is not None
        # If the time has left no new runs, nothing is known of single members.
        after, before = (
            estimator.by_kind.get(applied) or [Chance(mean.value, (0.0, 1.0))] * len(problem.kinds)
            for applied, mean in ((treatment, design.measurement.after), ((), design.measurement.before))
        )
        outcomes = [
            _measured(kind, treatment, its_after, its_before, least)
            for kind, its_after, its_before in zip(problem.kinds, after, before, strict=True)
        ]
        measurement = replace(design.measurement, stochastics=problem.kinds[0].question.scenario.stochastics)
        yield replace(_for_cohort(problem, replace(design, odds=measurement), outcomes), least_chance=least)
    return False


def _measured(kind: Kind, treatment: Treatment, after: Chance, before: Chance, least: float) -> Outcome:
    scenario, seed = kind.question.scenario, kind.members[0].seed(kind.question.request.seed)
    measurement = Measurement(after, before, scenario.stochastics, seed, at=scenario.at)
    verdict = replace(
        Verdict.undecided(scenario.network, kind.question.goal),
        status="measured" if after.mixed else "not proved",
        explanation=measurement_text(after, scenario.update, scenario.stochastics.noise, scenario.at),
        chance=after,
        at=scenario.at,
    )
    design = replace(_in_member(kind, treatment), odds=measurement)
    return Outcome(kind.members, design, verdict, verdict.is_likely(least))


def _for_cohort(problem: CohortProblem, shared: Design, outcomes: Sequence[Outcome]) -> CohortDesign:
    """The roster's rules mean nothing, so each pin takes the reason that it has in most members.

    A pin that a member does not need seems to break a loop there, so any other reason comes first.
    """
    reasons = Counter(
        (outcome.design.original.label(pin.node), pin.reason) for outcome in outcomes for pin in outcome.design.pins
    )
    usual_reason = dict(sorted(reasons, key=lambda pair: (pair[1] != "breaks-loop", reasons[pair])))
    parts = {one.name: getattr(shared, one.name) for one in fields(Design)}
    parts["pins"] = tuple(replace(pin, reason=usual_reason[pin.node]) for pin in shared.pins)
    return CohortDesign(**parts, cohort=problem.cohort, outcomes=outcomes)
