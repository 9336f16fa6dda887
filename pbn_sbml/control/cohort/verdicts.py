"""From the verdicts of the members to that of the cohort."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from pbn_sbml.control.verdict import USUAL_LEAST_CHANCE, Verdict
from pbn_sbml.model.cohorts.cohort import Cohort, Member
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.measurement import Chance, mean_chance
from pbn_sbml.model.designs.promises import RELEASES_BY_DIFFICULTY, measurement_text
from pbn_sbml.model.scenario import Scenario
from pbn_sbml.model.update import UPDATES

Decided = Sequence[tuple[Sequence[Member], Verdict]]  # members that behave alike, with their verdict


def joint_verdict(cohort: Cohort, goal: Goal, decided: Decided, share: float | None) -> Verdict:
    """Verified if that share is. Disproved if it would not be even with all the members that are undecided."""
    verdict = _summed_up(cohort, goal, decided, bool)
    members, to_spare = verdict.members or {}, cohort.votes_to_spare(share)
    working = [name for name, one in members.items() if one.verified]
    explanation = f"It works in {cohort.coverage(working)}."
    if cohort.votes_of(verdict.failing) > to_spare:
        lost = cohort.votes_of(name for name, one in members.items() if one.status == "disproved")
        if lost <= to_spare:
            name = next(name for name, one in members.items() if one.status == "not proved")
            explanation += f" As for {name}: {members[name].explanation}"
        return replace(verdict, status="disproved" if lost > to_spare else "not proved", explanation=explanation)
    proofs = [members[name] for name in working]
    modes = tuple(mode for mode in UPDATES if all(mode in (one.updates or UPDATES) for one in proofs))
    steps = [one.steps for one in proofs if one.steps is not None]
    weakest = max(
        proofs, key=lambda one: (RELEASES_BY_DIFFICULTY.index(one.release), bool(one.updates), -len(one.updates))
    )
    return replace(
        verdict,
        status="verified",
        explanation=f"{explanation} {weakest.explanation}",
        steps=max(steps) if len(steps) == len(proofs) else None,
        updates=modes if any(one.updates for one in proofs) else (),
        release=weakest.release,
        temporary=weakest.temporary,
    )


def mean_verdict(cohort: Cohort, goal: Goal, decided: Decided, scenario: Scenario) -> Verdict:
    """`scenario` is that of any member."""
    verdict, chances = _summed_up(cohort, goal, decided, Verdict.is_likely), list[Chance]()
    for members, one in decided:
        if one.chance is None:
            return replace(verdict, share=None, explanation=f"{members[0].name}: {one.explanation}")
        chances.append(one.chance)
    mean = mean_chance(chances, [cohort.share_of(member.name for member in members) for members, _ in decided])
    likely = [member.name for members, one in decided if one.is_likely() for member in members]
    explanation = measurement_text(mean, scenario.update, scenario.stochastics.noise, scenario.at)
    explanation += f" {cohort.mean_text(likely, USUAL_LEAST_CHANCE)}"
    verdict = replace(verdict, status="measured", explanation=explanation, chance=mean, at=scenario.at)
    for members, one in decided:
        if not one:
            return replace(
                verdict, status=one.status, explanation=f"{explanation} As for {members[0].name}: {one.explanation}"
            )
    return verdict


def _summed_up(cohort: Cohort, goal: Goal, decided: Decided, works: Callable[[Verdict], bool]) -> Verdict:
    """With the members and the share, but as yet undecided."""
    by_name = {member.name: one for members, one in decided for member in members}
    members = {name: by_name[name] for name in cohort.votes}
    return replace(
        Verdict.undecided(cohort.roster.network, goal),
        members=members,
        failing=tuple(name for name, one in members.items() if not works(one)),
        share=cohort.share_of(name for name, one in members.items() if works(one)),
    )
