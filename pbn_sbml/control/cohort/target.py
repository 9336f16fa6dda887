"""The target of a whole cohort. Each member reads it for itself, and they must mean the same by it."""

from collections.abc import Sequence

from pbn_sbml.analysis.targets.spelling import Target, goal_of, refers_to_a_state
from pbn_sbml.errors import InputError
from pbn_sbml.model.cohorts.cohort import Cohort
from pbn_sbml.model.cohorts.roster import labels_of
from pbn_sbml.model.designs.goal import Goal


def common_goal(cohort: Cohort, target: Target | None, goals: Sequence[Goal]) -> Goal:
    """On the roster, from the `goals` of the members. Without a target, each has its own, and the first is shown.

    Levels and formulas mean the same everywhere, though `A>=1` is one level in one member and two in another. A target
    such as `steady:1` may be another state in each, and is then refused.
    """
    roster = cohort.roster.network
    first, *others = (goal.renamed(labels_of(member.network)) for member, goal in zip(cohort, goals, strict=True))
    if target is None or all(goal == first for goal in others):
        return first
    if not refers_to_a_state(target):
        return goal_of(roster, target)
    name = next(member.name for member, goal in zip(cohort.members[1:], others, strict=True) if goal != first)
    cause = f"the target is another state in {name} than in {cohort.members[0].name}"
    raise InputError(cause, "Name the levels, or give a formula.", place="--target")
