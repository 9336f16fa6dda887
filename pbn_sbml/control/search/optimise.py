"""A good answer at once, then better answers and bounds until they meet or the time is up.

Heuristics only ever offer answers, which the exact closure has checked. An answer is proven only when its cost meets a
lower bound, or when the solver has run to its end.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from pbn_sbml.analysis.budget import Budget, GiveUp, never
from pbn_sbml.control.search.bounds import packing_bound
from pbn_sbml.control.search.greedy import exchanged, first_answer, pruned, reordered
from pbn_sbml.control.search.program import Closure, Program
from pbn_sbml.control.search.reduction import reduced
from pbn_sbml.control.search.solver import Solver

# In atoms.
_LARGE = 1_500  # past which the solver rarely finds an answer
_TOO_LARGE_TO_PRUNE_UNTIMED = 15_000
_TOO_LARGE_FOR_SEVERAL_PASSES = 30_000

_FIRST_CONFLICTS = 2_000  # the solver's limit in the first round, which triples in each of the next ten
_CONFLICTS_PER_EXCHANGE = 20
_CONFLICTS_FOR_PREFERENCE = 20_000
_RELAXATION_ROUNDS = (8, 30, 40)  # by effort
_CYCLE_WIDTHS = (6, 24, 96, 1_000)  # short cycles first, since more of them fit

# Shares of the time that is left.
_STEP_SHARE = 0.5  # for any one step, so that the next still gets its turn
_BOUND_SHARE = 0.1


@dataclass
class Answer:
    """`chosen` is None if no answer is known. `proven` says that it is the cheapest or, if None, that none exists."""

    chosen: list[int] | None
    lower_bound: int = 0
    proven: bool = False

    @property
    def is_impossible(self) -> bool:
        return self.chosen is None and self.proven


class Search:
    """Improves one answer in rounds of growing effort, so that several searches can share the time.

    The heuristics for programs in which `every_atom_is_a_goal` are the only ones that improve on a first answer.
    """

    def __init__(
        self,
        program: Program,
        budget: Budget,
        first: list[int] | None,
        lower_bound: int = 0,
        every_atom_is_a_goal: bool = False,
    ) -> None:
        self.program, self._budget, self._every_atom_is_a_goal = program, budget, every_atom_is_a_goal
        self.answer = Answer(None, lower_bound)
        self._excluded: list[Sequence[int]] = []
        self._solvers: dict[bool, Solver] = {}  # by whether they are core-guided
        self._offer(first)

    @property
    def cost(self) -> int:
        return self.program.cost(self.answer.chosen or ())

    def exclude(self, chosen: Sequence[int]) -> None:
        """Start again, without the answers that contain `chosen`."""
        self._excluded.append(chosen)
        for solver in self._solvers.values():
            solver.require(or_not_all=chosen)
        self.answer = Answer(None, self.answer.lower_bound)

    def rounds(self) -> Iterator[bool]:
        """Prove and improve in turn, until the answer is proven. It yields after each step, to give others a turn."""
        if self.answer.chosen is None:
            self._solve(core_guided=False, conflicts=_FIRST_CONFLICTS)
        is_large = self._every_atom_is_a_goal and len(self.program) > _LARGE
        steps = (self._bound_and_relax, self._prove) if is_large else (self._prove, self._improve)
        for effort in count(1):
            if self.answer.proven:
                self._prefer_upstream()
                return
            for step in steps:
                solver_finished = step(effort)
                if solver_finished:
                    return
                yield True

    def relax(self, effort: int, give_up: GiveUp) -> None:
        """Offer the relaxation's answer. Pruning it is quadratic, so a large program's first answer goes without."""
        from pbn_sbml.control.search.relaxation import decimate  # numpy is slow to import

        rounds = _RELAXATION_ROUNDS[min(effort, len(_RELAXATION_ROUNDS) - 1)]
        chosen = reordered(self.program, decimate(self.program, rounds, effort, give_up))
        if effort or len(self.program) <= _LARGE:
            with self._budget.share(_STEP_SHARE):
                chosen = pruned(self.program, reordered(self.program, chosen), self._budget.spent)
        self._offer(chosen)

    def _bound_and_relax(self, effort: int) -> bool:
        if effort == 1:
            widths = _CYCLE_WIDTHS if len(self.program) < _TOO_LARGE_FOR_SEVERAL_PASSES else _CYCLE_WIDTHS[-1:]
            with self._budget.share(_BOUND_SHARE):
                self._raise_bound(packing_bound(self.program, widths, self._budget.spent))
        self.relax(effort, self._budget.spent)
        return False

    def _prove(self, effort: int) -> bool:
        with self._budget.share(_STEP_SHARE):
            return self._solve(core_guided=True, conflicts=_conflicts(effort))

    def _improve(self, effort: int) -> bool:
        """Relax and exchange where that applies, then ask the solver for a cheaper answer."""
        if self._every_atom_is_a_goal and not self.answer.proven:
            self.relax(effort, self._budget.spent)
            with self._budget.share(_STEP_SHARE):
                tries = _conflicts(effort) // _CONFLICTS_PER_EXCHANGE
                self._offer(exchanged(self.program, self.answer.chosen or (), tries, self._budget.spent))
        with self._budget.share(_STEP_SHARE if self.answer.chosen else 1):
            return not self.answer.proven and self._solve(core_guided=False, conflicts=_conflicts(effort) // 2)

    def _prefer_upstream(self) -> None:
        """A bound proves the cost alone, so an equally cheap answer may have fewer disliked atoms."""
        if self.answer.chosen and not self.program.disliked.isdisjoint(self.answer.chosen):
            self._solve(core_guided=True, conflicts=_CONFLICTS_FOR_PREFERENCE)

    def _solve(self, core_guided: bool, conflicts: int) -> bool:
        """One run of the solver; says whether it finished."""
        if self._budget.spent():
            return False
        if core_guided not in self._solvers:
            self._solvers[core_guided] = Solver(self.program, core_guided)
            for chosen in self._excluded:
                self._solvers[core_guided].require(or_not_all=chosen)
        known = self.answer.chosen
        ceiling = () if core_guided or known is None else self._rank(known)
        outcome = self._solvers[core_guided].solve(self._budget, conflicts, ceiling)
        self._raise_bound(outcome.lower_bound)
        if outcome.chosen is not None:
            is_minimal = outcome.finished or not outcome.chosen
            self._offer(outcome.chosen if is_minimal else pruned(self.program, outcome.chosen, self._budget.spent))
        if outcome.finished:
            self.answer.lower_bound, self.answer.proven = max(self.cost, self.answer.lower_bound), True
        return outcome.finished

    def _rank(self, chosen: Sequence[int]) -> tuple[int, int]:
        return self.program.cost(chosen), len(self.program.disliked.intersection(chosen))

    def _offer(self, chosen: list[int] | None) -> None:
        """Keep it if it is allowed, and better than what is known."""
        answer, most = self.answer, self.program.most_choices
        if chosen is None or (most is not None and len(chosen) > most):
            return
        if answer.chosen is None or self._rank(chosen) < self._rank(answer.chosen):
            answer.chosen = chosen
        self._raise_bound(answer.lower_bound)

    def _raise_bound(self, bound: int) -> None:
        answer = self.answer
        answer.lower_bound = max(answer.lower_bound, bound)
        answer.proven = answer.chosen is not None and self.cost <= answer.lower_bound


def _conflicts(effort: int) -> int:
    return int(_FIRST_CONFLICTS * 3 ** min(effort - 1, 10))


def take_turns(searches: list[Search], budget: Budget, report: Callable[[], None]) -> None:
    """One step of each in turn, until all have ended or the time is up."""
    running = [search.rounds() for search in searches]
    while running and not budget.spent():
        report()
        running = [rounds for rounds in running if next(rounds, False)]


def optimise(program: Program, budget: Budget, report: Callable[[int, int], None]) -> Answer:
    """The cheapest choice that makes the goals true, as far as the time allows. `report` gets cost and bound."""
    possible = Closure(program)
    if possible.includes(program.goals):
        return Answer([], 0, proven=True)
    possible.add(program.choices)
    if not possible.includes(program.goals):
        return Answer(None, 0, proven=True)
    every_atom_must_be_true = all(possible.true) and set(program.goals).issuperset(program.choices)
    if every_atom_must_be_true and not program.rivals:
        return _optimise_in_parts(program, budget, report)
    can_choose_the_goals = all(program.costs[goal] is not None for goal in program.goals)
    first = list(program.goals) if can_choose_the_goals else first_answer(program)
    if first is not None:
        first = pruned(program, first, budget.spent if len(program) > _TOO_LARGE_TO_PRUNE_UNTIMED else never)
    cheapest_choice = min(program.costs[atom] or 0 for atom in program.choices)
    search = Search(program, budget, first, lower_bound=cheapest_choice)
    take_turns([search], budget, lambda: report(search.cost, search.answer.lower_bound))
    return search.answer


def _optimise_in_parts(program: Program, budget: Budget, report: Callable[[int, int], None]) -> Answer:
    """The fast path for pins and a target that names every node. The parts' costs and bounds add up."""
    chosen, parts = reduced(program)
    fixed_cost = program.cost(chosen)
    searches = [_search_of_part(part.program, budget) for part in parts]

    def cost() -> int:
        return fixed_cost + sum(search.cost for search in searches)

    def lower_bound() -> int:
        return fixed_cost + sum(search.answer.lower_bound for search in searches)

    take_turns(searches, budget, lambda: report(cost(), lower_bound()))
    for part, search in zip(parts, searches, strict=True):
        chosen += (part.atoms[atom] for atom in search.answer.chosen or ())
    if any(program.costs[atom] == 0 for atom in chosen):  # the reduction takes whatever is free
        chosen = pruned(program, chosen, budget.spent)
    return Answer(chosen, lower_bound(), all(search.answer.proven for search in searches))


def _search_of_part(part: Program, budget: Budget) -> Search:
    """With its first answer, which the time limit does not cut short."""
    first, is_large = first_answer(part), len(part) > _LARGE
    assert first is not None
    bound = packing_bound(part, _CYCLE_WIDTHS[:1])
    search = Search(part, budget, first if is_large else pruned(part, first), bound, every_atom_is_a_goal=True)
    if is_large:
        search.relax(effort=0, give_up=lambda: budget.interrupted)
    return search
