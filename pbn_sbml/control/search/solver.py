"""clingo on a program. Its derivations are well-founded, exactly as forcing is."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import clingo

from pbn_sbml.analysis.solving import solve
from pbn_sbml.control.budget import Budget
from pbn_sbml.control.search.program import Program


@dataclass
class Outcome:
    """`finished` means that no better answer exists than `chosen`, or than the ceiling if that is None."""

    chosen: list[int] | None = None
    lower_bound: int = 0
    finished: bool = False


class Solver:
    """Core-guided search raises the lower bound; the other kind finds ever cheaper answers."""

    def __init__(self, program: Program, core_guided: bool) -> None:
        self._program = program
        strategy = "usc,oll,disjoint,stratify" if core_guided else "bb"
        self._control = clingo.Control([f"--opt-strategy={strategy}", "--models=0"], logger=lambda *_: None)
        with self._control.backend() as backend:
            true = [backend.add_atom() for _ in program.bodies]
            self._pick = pick = {atom: backend.add_atom() for atom in program.choices}
            backend.add_rule(list(pick.values()), choice=True)
            for atom, bodies in enumerate(program.bodies):
                unopposed = [-pick[rival] for rival in program.rivals.get(atom, ()) if rival in pick]
                for body in bodies:
                    backend.add_rule([true[atom]], [true[member] for member in body] + unopposed)
                if atom in pick:
                    backend.add_rule([true[atom]], [pick[atom]])
                    for rival in unopposed:
                        backend.add_rule([], [pick[atom], -rival])
                for rival in program.rivals.get(atom, ()):
                    if rival < atom:  # implied, but the solver cannot see that
                        backend.add_rule([], [true[atom], true[rival]])
            for goal in program.goals:
                backend.add_rule([], [-true[goal]])
            backend.add_minimize(1, [(literal, program.costs[atom] or 0) for atom, literal in pick.items()])
            backend.add_minimize(0, [(pick[atom], 1) for atom in sorted(program.disliked) if atom in pick])

    def require(self, any_of: Iterable[int], or_not_all: Collection[int]) -> None:
        """Admit only answers that choose one of `any_of`, or leave out one of `or_not_all`."""
        if all(atom in self._pick for atom in or_not_all):
            unchosen = [-self._pick[atom] for atom in any_of if atom in self._pick]
            with self._control.backend() as backend:
                backend.add_rule([], unchosen + [self._pick[atom] for atom in or_not_all])

    def solve(self, budget: Budget, conflicts: int | None = None, ceiling: Sequence[int] = ()) -> Outcome:
        """Search for answers up to `ceiling`: a cost, then a number of disliked atoms.

        A limit on conflicts, unlike one on time, gives the same outcome on every run.
        """
        outcome = Outcome()
        settings: Any = self._control.configuration.solve
        settings.solve_limit = "umax" if conflicts is None else str(conflicts)
        settings.opt_mode = ",".join(["opt", *map(str, ceiling)])

        def found(model: clingo.Model) -> None:
            outcome.chosen = [atom for atom, literal in self._pick.items() if model.is_true(literal)]

        def bounded(lower: Sequence[int]) -> None:
            if any(self._program.costs):  # else the first bound could be that of the preference
                outcome.lower_bound = max(outcome.lower_bound, lower[0])

        outcome.finished = solve(self._control, budget.spent, on_model=found, on_unsat=bounded)
        return outcome
