"""clingo on a program. An answer set admits no atom that rests on itself, which is exactly the rule of forcing."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NewType

import clingo

from pbn_sbml.analysis.answer_sets import LevelAtoms, levels_in, one_state, quiet_solver, require_trap_space, solve
from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.rules import Rules
from pbn_sbml.control.search.program import Program
from pbn_sbml.model.networks.effects import Hold
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import MaxLevels

Test = NewType("Test", int)  # a literal of clingo's, unlike the atoms of a program
_CORE_GUIDED, _BRANCH_AND_BOUND = "usc,oll,disjoint,stratify", "bb"
_COST, _DISLIKED, _FREE_CHOICES = 1, 0, -1  # what is minimised, by falling priority


@dataclass
class Outcome:
    """`finished` means that no better answer exists than `chosen`, or than the ceiling if that is None."""

    chosen: list[int] | None = None
    lower_bound: int = 0
    finished: bool = False
    state: Levels = field(default_factory=dict)


def allow_failures(backend: clingo.Backend, votes: Sequence[int], to_spare: int) -> list[Test]:
    """For each member of a cohort, a test that the solver lets it fail. Their votes add up to at most `to_spare`."""
    failures = [Test(backend.add_atom()) for _ in votes]
    backend.add_rule(failures, choice=True)
    backend.add_weight_rule([], to_spare + 1, list(zip(failures, votes, strict=True)))
    return failures


class Solver:
    """Core-guided search raises the lower bound until an answer meets it. Branch and bound finds cheaper ones."""

    def __init__(self, program: Program, core_guided: bool) -> None:
        self._program = program
        self._state: LevelAtoms = {}  # where the solver chooses the target too
        self._control = quiet_solver(
            f"--opt-strategy={_CORE_GUIDED if core_guided else _BRANCH_AND_BOUND}", "--models=0"
        )
        with self._control.backend() as backend:
            is_true = [backend.add_atom() for _ in program.bodies]
            self._is_chosen = is_chosen = {atom: backend.add_atom() for atom in program.choices}
            backend.add_rule(list(is_chosen.values()), choice=True)
            self._add_rules(backend, is_true)
            for goal in program.goals:
                backend.add_rule([], [-is_true[goal]])
            if program.most_choices is not None and program.most_choices < len(is_chosen):
                backend.add_weight_rule([], program.most_choices + 1, [(literal, 1) for literal in is_chosen.values()])
            if program.extension:
                program.extension.constrain(backend, is_true, is_chosen)
            self._add_objective(backend)

    def _add_rules(self, backend: clingo.Backend, is_true: list[int]) -> None:
        is_chosen = self._is_chosen
        for atom, bodies in enumerate(self._program.bodies):
            rivals = self._program.rivals.get(atom, ())
            chosen_rivals = [is_chosen[rival] for rival in rivals if rival in is_chosen]
            unopposed = [-literal for literal in chosen_rivals]
            for body in bodies:
                backend.add_rule([is_true[atom]], [is_true[member] for member in body] + unopposed)
            if atom in is_chosen:
                backend.add_rule([is_true[atom]], [is_chosen[atom]])
                for literal in chosen_rivals:
                    backend.add_rule([], [is_chosen[atom], literal])
            for rival in rivals:
                if rival < atom:  # implied, but the solver cannot see that
                    backend.add_rule([], [is_true[atom], is_true[rival]])

    def _add_objective(self, backend: clingo.Backend) -> None:
        """Choices that cost nothing are counted last, so that no answer has a needless one."""
        costs, is_chosen = self._program.costs, self._is_chosen
        backend.add_minimize(_COST, [(literal, costs[atom] or 0) for atom, literal in is_chosen.items()])
        backend.add_minimize(_DISLIKED, [(is_chosen[atom], 1) for atom in sorted(self._program.disliked)])
        backend.add_minimize(_FREE_CHOICES, [(literal, 1) for atom, literal in is_chosen.items() if costs[atom] == 0])

    def choose_state(
        self,
        rules: Rules,
        max_levels: MaxLevels,
        atoms_with: Mapping[Hold, list[int]],
        target: Levels,
        pins_last: bool,
        unless: Test | None = None,
    ) -> None:
        """There must be a state at the chosen levels and the target, in which the target's nodes keep still.

        With no target all nodes must, and the state is part of the answer. `atoms_with` gives the choices that have an
        effect. If `pins_last`, which temporary ones do not, a node that is held need not keep still by its rule.
        None of this is asked where the test `unless` is true.
        """
        waivers: list[int] = [] if unless is None else [unless]
        not_waived = [-waiver for waiver in waivers]
        excuses = {node: list(waivers) for node in rules}
        with self._control.backend() as backend:
            state = one_state(backend, rules, max_levels)
            for (node, level), atoms in atoms_with.items():
                for atom in atoms:
                    backend.add_rule([], [self._is_chosen[atom], -state[node][level], *not_waived])
                    excuses[node] += [self._is_chosen[atom]] if pins_last else []
            for node, level in target.items():
                backend.add_rule([], [-state[node][level], *not_waived])
            must_keep_still = {node: rules[node] for node in target or rules}
            require_trap_space(backend, must_keep_still, state, excuses)
        self._state = {} if target else state

    def allow_failures(self, votes: Sequence[int], to_spare: int) -> list[Test]:
        with self._control.backend() as backend:
            return allow_failures(backend, votes, to_spare)

    def state_is(self, levels: Levels) -> list[Test]:
        """Here and below, there is nothing to test if the solver chooses no state."""
        return [Test(atoms[levels[node]]) for node, atoms in self._state.items()]

    def state_is_not(self, node: str, level: int) -> list[Test]:
        return [Test(-self._state[node][level])] if self._state else []

    def require(self, any_of: Iterable[int] = (), or_not_all: Collection[int] = (), where: Iterable[Test] = ()) -> None:
        """Admit only answers that choose one of `any_of`, or leave out one of `or_not_all`.

        That holds only `where` these tests are true.
        """
        is_chosen = self._is_chosen
        with self._control.backend() as backend:
            backend.add_rule(
                [], [*(-is_chosen[atom] for atom in any_of), *(is_chosen[atom] for atom in or_not_all), *where]
            )

    def solve(self, budget: Budget, conflicts: int | None = None, ceiling: Sequence[int] = ()) -> Outcome:
        """Search for answers up to `ceiling`: a cost, then a number of disliked atoms.

        A limit on conflicts, unlike one on time, gives the same outcome on every run.
        """
        outcome = Outcome()
        settings: Any = self._control.configuration.solve
        settings.solve_limit = "umax" if conflicts is None else str(conflicts)
        settings.opt_mode = ",".join(["opt", *map(str, ceiling)])

        def keep_answer(model: clingo.Model) -> None:
            outcome.chosen = [atom for atom, literal in self._is_chosen.items() if model.is_true(literal)]
            outcome.state = levels_in(model, self._state)

        def keep_bound(bounds_by_priority: Sequence[int]) -> None:
            if any(self._program.costs):  # else the first bound could be that of a preference
                outcome.lower_bound = max(outcome.lower_bound, bounds_by_priority[0])

        outcome.finished = solve(self._control, budget.spent, on_model=keep_answer, on_unsat=keep_bound)
        return outcome
