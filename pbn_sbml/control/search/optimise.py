"""A good answer at once, then better answers and bounds until they meet or the time is up."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.control.search.bounds import packing_bound
from pbn_sbml.control.search.greedy import exchanged, first_answer, pruned, reordered
from pbn_sbml.control.search.kernel import kernel
from pbn_sbml.control.search.program import Closure, Program
from pbn_sbml.control.search.solver import Solver

Report = Callable[[int, int], None]
_FIRST_CONFLICTS = 2_000
_LARGE = 1_500  # atoms, past which the solver rarely finds an answer
_HORIZONS = (8, 30, 40)


@dataclass
class Answer:
    """`chosen` is None if no answer is known. `proven` then means that none exists."""

    chosen: list[int] | None
    lower_bound: int = 0
    proven: bool = False


class Search:
    """Improves one answer in rounds of growing effort, so that several searches can share the time."""

    def __init__(self, program: Program, budget: Budget, start: list[int] | None, lower_bound: int = 0) -> None:
        self.program, self._budget = program, budget
        self.answer = Answer(None, lower_bound)
        self._excluded: list[Sequence[int]] = []
        self._solvers: dict[bool, Solver] = {}
        self._offer(start)

    @property
    def cost(self) -> int:
        return self.program.cost(self.answer.chosen or ())

    def exclude(self, chosen: Sequence[int]) -> None:
        """Start again, without the answers that contain `chosen`."""
        self._excluded.append(chosen)
        for solver in self._solvers.values():
            solver.require((), chosen)
        self.answer = Answer(None, self.answer.lower_bound)

    def _rank(self, chosen: Sequence[int]) -> tuple[int, int]:
        return self.program.cost(chosen), len(self.program.disliked.intersection(chosen))

    def _offer(self, chosen: list[int] | None) -> None:
        answer = self.answer
        if chosen is not None and self.program.most is not None and len(chosen) > self.program.most:
            return
        if chosen is not None and (answer.chosen is None or self._rank(chosen) < self._rank(answer.chosen)):
            answer.chosen = chosen
        answer.proven = answer.chosen is not None and self.cost <= answer.lower_bound

    def _raise_bound(self, bound: int) -> None:
        self.answer.lower_bound = max(self.answer.lower_bound, bound)
        self._offer(None)

    def solve(self, core_guided: bool, conflicts: int | None) -> bool:
        """One run of the solver; says whether it finished."""
        if self._budget.spent():
            return False
        if core_guided not in self._solvers:
            self._solvers[core_guided] = Solver(self.program, core_guided)
            for chosen in self._excluded:
                self._solvers[core_guided].require((), chosen)
        known = self.answer.chosen
        ceiling = () if core_guided or known is None else self._rank(known)
        outcome = self._solvers[core_guided].solve(self._budget, conflicts, ceiling)
        self._raise_bound(outcome.lower_bound)
        self._offer(outcome.chosen and pruned(self.program, outcome.chosen, self._budget.spent))
        if outcome.finished:
            self.answer.lower_bound, self.answer.proven = max(self.cost, self.answer.lower_bound), True
        return outcome.finished

    def relax(self, effort: int, give_up: Callable[[], bool]) -> None:
        """Only where every atom is a goal. Pruning is quadratic, so it gets a share of the time."""
        from pbn_sbml.control.search.relaxation import decimate  # numpy is slow to import

        horizon = _HORIZONS[min(effort, len(_HORIZONS) - 1)]
        chosen = reordered(self.program, decimate(self.program, horizon, effort, give_up))
        if effort or len(self.program) <= _LARGE:
            with self._budget.share(0.5):
                chosen = pruned(self.program, reordered(self.program, chosen), self._budget.spent)
        self._offer(chosen)

    def rounds(self, all_goals: bool) -> Iterator[None]:
        """Prove and improve in turn, with more effort each time. Other searches take their turn at each yield."""
        if self.answer.chosen is None:
            self.solve(core_guided=False, conflicts=_FIRST_CONFLICTS)
        large = all_goals and len(self.program) > _LARGE
        steps = (self._decimate, self._prove) if large else (self._prove, partial(self._improve, all_goals))
        for effort in count(1):
            if self.answer.proven:
                return self._prefer_upstream()
            for step in steps:
                if step(effort):
                    return None
                yield

    def _decimate(self, effort: int) -> bool:
        """For a large part: a bound from disjoint cycles, and an answer by mean-field decimation."""
        if effort == 1:
            with self._budget.share(0.1):
                widths = (6, 24, 96, 1_000) if len(self.program) < 20 * _LARGE else (1_000,)
                self._raise_bound(packing_bound(self.program, widths, self._budget.spent))
        self.relax(effort, self._budget.spent)
        return False

    def _prove(self, effort: int) -> bool:
        with self._budget.share(0.5):
            return self.solve(core_guided=True, conflicts=_conflicts(effort))

    def _improve(self, all_goals: bool, effort: int) -> bool:
        """Exchange pins, then ask the solver for a cheaper answer."""
        if all_goals and not self.answer.proven:
            self.relax(effort, self._budget.spent)
            with self._budget.share(0.5):
                tries = _conflicts(effort) // 20
                self._offer(exchanged(self.program, self.answer.chosen or (), tries, self._budget.spent))
        with self._budget.share(0.5 if self.answer.chosen else 1):
            return not self.answer.proven and self.solve(core_guided=False, conflicts=_conflicts(effort) // 2)

    def _prefer_upstream(self) -> None:
        if self.answer.chosen and self._rank(self.answer.chosen)[1]:
            self.solve(core_guided=True, conflicts=10 * _FIRST_CONFLICTS)


def _conflicts(effort: int) -> int:
    return int(_FIRST_CONFLICTS * 3 ** min(effort - 1, 10))


def optimise(program: Program, budget: Budget, report: Report, start: list[int] | None = None) -> Answer:
    """The cheapest choice that makes the goals true, as far as the time allows."""
    reachable = Closure(program)
    if all(reachable.true[goal] for goal in program.goals):
        return Answer([], 0, proven=True)
    reachable.add(program.choices)
    if not all(reachable.true[goal] for goal in program.goals):
        return Answer(None, 0, proven=True)
    if all(reachable.true) and set(program.goals).issuperset(program.choices) and not program.rivals:
        return _optimise_in_parts(program, budget, report)
    direct = [goal for goal in program.goals if program.costs[goal] is not None]
    starts = [start, direct if len(direct) == len(program.goals) else first_answer(program)]
    give_up = budget.spent if len(program) > 10 * _LARGE else lambda: False
    valid = [pruned(program, chosen, give_up) for chosen in starts if chosen is not None]
    cheapest = min(program.costs[atom] or 0 for atom in program.choices)
    search = Search(program, budget, min(valid, key=program.cost, default=None), cheapest)
    run([search], budget, lambda: report(search.cost, search.answer.lower_bound))
    return search.answer


def run(searches: list[Search], budget: Budget, report: Callable[[], None], all_goals: bool = False) -> None:
    turns = [search.rounds(all_goals) for search in searches]
    while turns and not budget.spent():
        report()
        turns = [turn for turn in turns if next(turn, True) is None]


def _optimise_in_parts(program: Program, budget: Budget, report: Report) -> Answer:
    chosen, parts = kernel(program)
    fixed = program.cost(chosen)
    searches = []
    for _, part in parts:
        start = first_answer(part)
        assert start is not None
        large = len(part) > _LARGE
        searches.append(Search(part, budget, start if large else pruned(part, start), packing_bound(part, (6,))))
        if large:  # linear, and part of the first design, so the time limit does not cut it
            searches[-1].relax(0, lambda: budget.interrupted)

    def lower_bound() -> int:
        return fixed + sum(search.answer.lower_bound for search in searches)

    run(searches, budget, lambda: report(fixed + sum(s.cost for s in searches), lower_bound()), all_goals=True)
    for (atoms, _), search in zip(parts, searches, strict=True):
        chosen += (atoms[atom] for atom in search.answer.chosen or ())
    if any(program.costs[atom] == 0 for atom in chosen):  # the kernel takes whatever is free
        chosen = pruned(program, chosen, budget.spent)
    return Answer(chosen, lower_bound(), all(search.answer.proven for search in searches))
