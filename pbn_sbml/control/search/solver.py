"""clingo on a program. Its derivations are well-founded, exactly as forcing is."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import clingo

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.forcing import Rules
from pbn_sbml.analysis.solving import Atoms, levels_in, one_state, require_closed, solve
from pbn_sbml.control.search.program import Program
from pbn_sbml.model.networks.node import Levels

Choices = Mapping[str, Mapping[int, int]]  # the atom for each node and level


@dataclass
class Outcome:
    """`finished` means that no better answer exists than `chosen`, or than the ceiling if that is None."""

    chosen: list[int] | None = None
    lower_bound: int = 0
    finished: bool = False
    state: Levels = field(default_factory=dict)


class Solver:
    """Core-guided search raises the lower bound; the other kind finds ever cheaper answers."""

    def __init__(self, program: Program, core_guided: bool) -> None:
        self._program = program
        self.state: Atoms = {}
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
            if program.most is not None and program.most < len(pick):
                backend.add_weight_rule([], program.most + 1, [(literal, 1) for literal in pick.values()])
            if program.extension:
                program.extension.constrain(backend, true, pick)
            backend.add_minimize(1, [(literal, program.costs[atom] or 0) for atom, literal in pick.items()])
            backend.add_minimize(0, [(pick[atom], 1) for atom in sorted(program.disliked) if atom in pick])
            backend.add_minimize(-1, [(literal, 1) for atom, literal in pick.items() if program.costs[atom] == 0])

    def choose_state(self, rules: Rules, tops: Levels, pins: Choices, target: Levels, excused: bool) -> None:
        """There must be a state at the `pins` and the target, in which the target's nodes keep still.

        With no target, all nodes must, and the state is part of the answer. Pinned nodes may be `excused` their rules.
        """
        picks = {node: {level: self._pick[atom] for level, atom in own.items()} for node, own in pins.items()}
        with self._control.backend() as backend:
            state = one_state(backend, rules, tops)
            for node, own in picks.items():
                for level, pick in own.items():
                    backend.add_rule([], [pick, -state[node][level]])
            for node, level in target.items():
                backend.add_rule([], [-state[node][level]])
            excuses = {node: list(own.values()) for node, own in picks.items() if excused}
            require_closed(backend, {node: rules[node] for node in target or rules}, state, excuses)
        self.state = {} if target else state

    def require(self, any_of: Iterable[int], or_not_all: Collection[int], where: Iterable[int] = ()) -> None:
        """Admit only answers that choose one of `any_of`, or leave out one of `or_not_all`.

        That holds only `where` these literals of the `state` are true.
        """
        if all(atom in self._pick for atom in or_not_all):
            unchosen = [-self._pick[atom] for atom in any_of if atom in self._pick]
            with self._control.backend() as backend:
                backend.add_rule([], [*unchosen, *(self._pick[atom] for atom in or_not_all), *where])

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
            outcome.state = levels_in(model, self.state)

        def bounded(lower: Sequence[int]) -> None:
            if any(self._program.costs):  # else the first bound could be that of the preference
                outcome.lower_bound = max(outcome.lower_bound, lower[0])

        outcome.finished = solve(self._control, budget.spent, on_model=found, on_unsat=bounded)
        return outcome
