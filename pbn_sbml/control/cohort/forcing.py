"""The cheapest treatments that force the target in enough members.

The members' Horn programs are joined into one, in which they share their choices. The search starts with no members
in it, and repeats two steps: it solves the joint program, and tries the answer in the whole cohort. If the answer fails
too often, some of the members in which it fails join the program.

The program assumes that an answer works in every member that has not joined. That can only make the answer cheaper, so
its lower bound holds for the cohort, and its cheapest answer is the cohort's as soon as it works there.

For a share, nothing is ruled out until more members have joined than may fail, so a large cohort is much slower.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence

import clingo

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.listing import Answers, each
from pbn_sbml.control.choice import Choice, report_progress
from pbn_sbml.control.cohort.problem import CohortProblem, Kind
from pbn_sbml.control.forcing_search import forcing_choices
from pbn_sbml.control.search.encoding import Encoding, program_of_choices
from pbn_sbml.control.search.optimise import Search, take_turns
from pbn_sbml.control.search.program import Program
from pbn_sbml.control.search.solver import allow_failures
from pbn_sbml.control.search.trap_conditions import TrapConditions
from pbn_sbml.errors import NoDesignError, SearchTimeoutError, counted, listing
from pbn_sbml.model.designs.intervention import Treatment, total_cost

# Shares of the time that is left.
_TURN_SHARE = 0.5  # for one program, whose answer may yet fail in other members
_FIRST_DESIGN_SHARE = 0.25
_THINNING_SHARE = 0.3


def choices(problem: CohortProblem, budget: Budget, hint: str = "") -> Answers[Choice]:
    """As `forcing_choices`."""
    if len(problem.kinds) == 1:  # which has faster ways
        [kind] = problem.kinds
        found = forcing_choices(kind.problem, budget, hint=hint)
        return (
            yield from each(
                lambda one: Choice(kind.shared_treatment(one.treatment), one.lower_bound, one.optimal), found
            )
        )
    for_all = None
    if problem.votes_to_spare:  # a design for all is far quicker to find, and is then the one to beat
        with budget.share(_FIRST_DESIGN_SHARE):
            for_all = _GrowingSearch(problem.for_all(), budget, None).cheapest()
    search = _GrowingSearch(problem, budget, for_all)
    treatment = search.cheapest()
    if treatment is None:
        raise search.why_none(hint)
    lower_bound = search.lower_bound
    while treatment is not None:
        yield Choice.with_bound(treatment, lower_bound)
        search.exclude(treatment)
        treatment = search.cheapest()
    return search.is_over


class _JointProgram:
    """Its first atoms are the interventions of the shared menu. Each member's atoms follow, moved by an offset.

    It is its own `Extension`, which asks that enough members reach their goals.
    """

    def __init__(self, problem: CohortProblem, encodings: Mapping[Kind, Encoding]) -> None:
        self._problem, self._encodings = problem, encodings
        self.offers = problem.shared.menu.interventions
        self.atom_of = {offer: atom for atom, offer in enumerate(self.offers)}
        self.program: Program = program_of_choices(problem.shared, self.offers, problem.shared.request.max_pins)
        self.program.extension = self
        self._offsets = {kind: self._join(kind, encoding) for kind, encoding in encodings.items()}

    def _join(self, kind: Kind, encoding: Encoding) -> int:
        """What the member's program could choose now follows from the shared choice.

        A choice that only other members need can still do harm here, so each one keeps its nodes from other levels.
        """
        program, part, offset = self.program, encoding.program, len(self.program)
        program.bodies += ([tuple(atom + offset for atom in body) for body in bodies] for bodies in part.bodies)
        program.costs += [None] * len(part)
        for atom, rivals in part.rivals.items():
            program.rivals[atom + offset] = [rival + offset for rival in rivals]
        for atom, choice in self._choices(kind).items():
            program.bodies[atom + offset] = [*program.bodies[atom + offset], (choice,)]
        for here, offer in () if kind.problem.request.pulse else kind.shared_offer.items():
            rivals = [rival + offset for hold in here.holds for rival in encoding.at_other_levels(*hold)]
            program.make_rivals(self.atom_of[offer], rivals)
        return offset

    def _choices(self, kind: Kind) -> dict[int, int]:
        """For each atom that the member's program could choose, the shared one."""
        return {atom: self.atom_of[kind.shared_offer[offer]] for atom, offer in self._encodings[kind].offered.items()}

    def treatment(self, chosen: Collection[int]) -> Treatment:
        return tuple(self.offers[atom] for atom in sorted(chosen))

    def constrain(self, backend: clingo.Backend, is_true: Sequence[int], is_chosen: Mapping[int, int]) -> None:
        failures = allow_failures(backend, [kind.votes for kind in self._encodings], self._problem.votes_to_spare)
        for (kind, encoding), fails in zip(self._encodings.items(), failures, strict=True):
            offset = self._offsets[kind]
            is_true_here = is_true[offset : offset + len(encoding.program)]
            for goal in encoding.program.goals:
                backend.add_rule([], [-is_true_here[goal], -fails])
            for here, offer in () if kind.problem.request.pulse else kind.shared_offer.items():
                if here.contradicts(kind.problem.target):
                    backend.add_rule([], [is_chosen[self.atom_of[offer]], -fails])
            is_chosen_here = {atom: is_chosen[choice] for atom, choice in self._choices(kind).items()}
            TrapConditions(kind.problem, encoding).constrain(backend, is_true_here, is_chosen_here, unless=fails)

    def solved_by(self, chosen: Collection[int]) -> bool:
        treatment = self.treatment(chosen)
        return self._problem.can_spare(kind for kind in self._encodings if not kind.is_forced_by(treatment))


class _GrowingSearch:
    """`is_over` says that the last answer is proven: the cheapest that is left or, if there is none, that none is."""

    def __init__(self, problem: CohortProblem, budget: Budget, known: Treatment | None) -> None:
        self._problem, self._budget = problem, budget
        self._encodings: dict[Kind, Encoding] = {}
        self._excluded: list[Treatment] = []
        self._best = known and self._thinned(known)
        self.lower_bound, self.is_over = 0, False
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._joint = joint = _JointProgram(self._problem, self._encodings)
        known = None if self._best is None else [joint.atom_of[offer] for offer in self._best]
        self._search = Search(joint.program, self._budget, known, self.lower_bound)
        for treatment in self._excluded:
            self._search.exclude([joint.atom_of[offer] for offer in treatment])

    def exclude(self, treatment: Treatment) -> None:
        self._excluded.append(treatment)
        self._search.exclude([self._joint.atom_of[offer] for offer in treatment])
        self._best, self.is_over = None, False

    def cheapest(self) -> Treatment | None:
        budget = self._budget
        while not self.is_over and not budget.spent():
            with budget.share(_TURN_SHARE):
                take_turns([self._search], budget, self._report)
            answer = self._search.answer
            self.lower_bound, self.is_over = answer.lower_bound, answer.proven
            if answer.chosen is not None and (treatment := self._joint.treatment(answer.chosen)) != self._best:
                self._try(treatment)
            if not answer.proven:
                self._fall_back()
        self._fall_back()
        return self._best

    def _report(self) -> None:
        if self._best is not None:
            report_progress(self._problem.shared, self._budget, total_cost(self._best), self.lower_bound)

    def _try(self, treatment: Treatment) -> None:
        """Keep it if it works. If not, some of the members in which it fails join the program."""
        room = max(len(self._encodings), 1)  # the program may double, so that it is seldom rebuilt
        newcomers: list[Kind] = []
        failing_votes = 0
        for kind in self._failing(treatment):
            failing_votes += kind.votes
            if kind not in self._encodings:
                newcomers.append(kind)
            if failing_votes > self._problem.votes_to_spare and len(newcomers) >= room:
                break  # the other members would change nothing
        if failing_votes <= self._problem.votes_to_spare:
            if self._best is None or total_cost(treatment) <= total_cost(self._best):
                self._best = treatment
            return
        if not newcomers:
            raise RuntimeError("bug: the joint program has an answer that does not force the target")
        for kind in newcomers[:room]:
            self._encodings[kind] = Encoding(kind.problem)
        self.is_over = False
        self._start_afresh()

    def _failing(self, treatment: Treatment) -> Iterator[Kind]:
        return (kind for kind in self._problem.kinds if not kind.is_forced_by(treatment))

    def _works(self, treatment: Treatment) -> bool:
        return self._problem.can_spare(self._failing(treatment))

    def _fall_back(self) -> None:
        """For when the solver is slow: pins on the target's own nodes."""
        shared = self._problem.shared
        if self._best is not None or self._excluded or self.is_over:
            return
        pins = tuple(filter(None, (shared.menu.pin(node, level) for node, level in shared.target.items())))
        if self._works(pins) and shared.admits(pins := self._thinned(pins)):
            self._best = pins

    def _thinned(self, treatment: Treatment) -> Treatment:
        """Without the interventions that it can do without, as far as the time allows."""
        with self._budget.share(_THINNING_SHARE):
            for dropped in treatment:
                fewer = tuple(kept for kept in treatment if kept != dropped)
                treatment = fewer if not self._budget.spent() and self._works(fewer) else treatment
        return treatment

    def _witnesses(self) -> list[Kind]:
        """Members that have no design in common. Each is needed for that, unless the time is short."""
        needed = dict(self._encodings)
        with self._budget.share(_THINNING_SHARE):
            for kind in self._encodings:
                fewer = {other: encoding for other, encoding in needed.items() if other is not kind}
                search = Search(_JointProgram(self._problem, fewer).program, self._budget, None)
                take_turns([search], self._budget, lambda: None)
                needed = fewer if search.answer.is_impossible else needed
                if self._budget.spent():
                    break
        return list(needed)

    def why_none(self, hint: str) -> NoDesignError:
        problem = self._problem
        if not self.is_over:
            return SearchTimeoutError("No design was found in the time allowed. One may exist: raise the time limit.")
        most = problem.shared.request.max_pins
        size = "" if most is None else f" of up to {counted(most, problem.shared.menu.noun)}"
        text = f"No design{size} forces the target in {problem.scope} under these constraints."
        if not problem.votes_to_spare:
            witnesses = [kind.name for kind in self._witnesses()]
            cause = "alone rules" if len(witnesses) == 1 else "together rule"
            text += f" {listing(witnesses)} {cause} out every design; --share Q asks for only a share of the members."
        return NoDesignError(f"{text} {hint}".rstrip())
