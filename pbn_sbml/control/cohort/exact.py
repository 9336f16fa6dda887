"""Method `exact` for a cohort. It is the same search, with an examiner that asks one member after the other.

The solver may let members fail, as far as their weight can be spared. What a member's counter-example teaches binds the
solver only while it counts on that member. A candidate that fails in too many is therefore ruled out.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from pbn_sbml.analysis.budget import Budget, UndecidedError
from pbn_sbml.analysis.convergence.check import Convergence
from pbn_sbml.analysis.listing import Answers, each
from pbn_sbml.analysis.rules import upstream_rules
from pbn_sbml.control.choice import Choice, report_progress
from pbn_sbml.control.cohort import forcing
from pbn_sbml.control.cohort.problem import CohortProblem, Kind
from pbn_sbml.control.exact.basin import BasinExaminer
from pbn_sbml.control.exact.candidates import CandidateSearch, Result
from pbn_sbml.control.exact.examiner import NetworkExaminer
from pbn_sbml.control.exact.holding import from_the_best_on, states_of_untreated
from pbn_sbml.control.exact.lessons import Lessons
from pbn_sbml.control.exact.method import results
from pbn_sbml.errors import NoDesignError, SearchTimeoutError
from pbn_sbml.model.designs.intervention import Intervention, Treatment
from pbn_sbml.model.networks.node import Levels

_FORCING_SHARE = 0.3  # of the time; it only gives a first design


def choices(problem: CohortProblem, budget: Budget) -> Answers[Choice]:
    shared = problem.shared
    if len(problem.kinds) == 1:  # which has faster ways
        [kind] = problem.kinds
        found = results(kind.problem, budget)
        return (
            yield from each(
                lambda one: Choice.with_bound(kind.shared_treatment(one.treatment or ()), one.lower_bound), found
            )
        )
    known = Result(None, shared.target)
    if not shared.request.all:  # the design by forcing may contain a smaller one, so it has no place in a list
        holding = problem if shared.request.pulse else problem.with_menu(shared.menu.narrowed_to(shared.target))
        with budget.share(_FORCING_SHARE), suppress(NoDesignError):
            known.treatment = next(forcing.choices(holding, budget)).treatment
    search = CandidateSearch(shared, budget, _CohortExaminer(problem, budget), known, shared.request.max_pins)
    best = search.run(partial(report_progress, shared, budget))
    try:
        found = from_the_best_on(shared, budget, best, lambda _: search, None)
        return (yield from each(lambda one: Choice.with_bound(one.treatment or (), one.lower_bound), found))
    except SearchTimeoutError:
        raise
    except NoDesignError as error:
        advice = "" if problem.votes_to_spare else " --share Q asks for only a share of them."
        raise NoDesignError(f"{str(error).removesuffix('.')} in {problem.scope}.{advice}") from None


class _MemberExaminer:
    """For one kind of member, in terms of the shared menu."""

    def __init__(self, kind: Kind, budget: Budget, lessons: Lessons) -> None:
        self._kind, self._budget, self._lessons = kind, budget, lessons
        self._examiner: NetworkExaminer | None = None
        self._is_hopeless = self._has_failed = False
        self._lacks_basin: UndecidedError | None = None

    def passes(self, candidate: Treatment) -> bool:
        """Forcing comes first, since it is cheap, and reaches networks whose states cannot be explored."""
        if self._kind.is_forced_by(candidate):
            return True
        if not (self._examiner or self._is_hopeless or self._lacks_basin):
            self._prepare()
        if self._lacks_basin:
            raise self._lacks_basin
        if self._examiner is None:
            return False
        if self._examiner.passes(self._kind.matching.treatment(candidate), self._examiner.target, self._lessons):
            return True
        if not self._has_failed:  # most members never do, and then cost the solver nothing
            self._examiner.rule_out_the_obvious(self._lessons)
            self._has_failed = True
        return False

    def _prepare(self) -> None:
        problem, budget = self._kind.problem.over_completions(), self._budget
        try:
            if problem.is_released:
                self._examiner = BasinExaminer(
                    problem, budget, states_of_untreated(problem, budget, Convergence.strong_basin)
                )
            else:
                self._examiner = NetworkExaminer(
                    problem, budget, upstream_rules(problem.network, problem.target), problem.target
                )
        except UndecidedError as error:
            self._lacks_basin = error
        except NoDesignError:  # the target cannot hold by itself
            self._is_hopeless = True
            self._lessons.require()
        else:
            atoms = {offer: self._lessons.atom_of[self._kind.shared_offer[offer]] for offer in self._examiner.offered}
            self._lessons = replace(self._lessons, atom_of=atoms)


class _CohortExaminer:
    def __init__(self, problem: CohortProblem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self.offered: Sequence[Intervention] = problem.shared.menu.interventions
        self.target = problem.shared.target
        self._members: dict[Kind, _MemberExaminer] = {}  # those that have failed lately come last

    def rule_out_the_obvious(self, lessons: Lessons) -> None:
        kinds = self._problem.kinds
        failures = lessons.solver.allow_failures([kind.votes for kind in kinds], self._problem.votes_to_spare)
        for kind, fails in reversed(list(zip(kinds, failures, strict=True))):
            self._members[kind] = _MemberExaminer(kind, self._budget, replace(lessons, unless=fails))

    def passes(self, candidate: Treatment, target: Levels, lessons: Lessons) -> bool:
        """Those that have failed lately are asked first, since they are likely to again."""
        to_spare, lost, open_votes = self._problem.votes_to_spare, 0, 0
        doubt: UndecidedError | None = None
        for kind, member in reversed(list(self._members.items())):
            try:
                if not member.passes(candidate):
                    lost += kind.votes
                    self._members[kind] = self._members.pop(kind)
            except UndecidedError as error:
                doubt, open_votes = error, open_votes + kind.votes
            if lost > to_spare:
                return False
        if doubt and lost + open_votes > to_spare:
            raise doubt
        return True
