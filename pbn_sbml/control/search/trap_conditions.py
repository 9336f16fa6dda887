"""Forcing from a given start, and with pins that are released. Both rest on a trap space, which the solver chooses.

- From a start: levels of the start that hold each other in the treated network have settled from the outset.
- For a release: some levels that hold each other in the untreated network must all settle, and include the target.
- For a pulse: levels of the start, as the pulse has set it, that hold each other in the untreated network have settled.
"""

from collections.abc import Collection, Mapping, Sequence

import clingo

from pbn_sbml.analysis.answer_sets import Excuses, require_trap_space
from pbn_sbml.analysis.forcing import percolate, steps_to_release
from pbn_sbml.analysis.rules import Rules, treated, upstream_rules
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.encoding import Encoding
from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import MaxLevels

_Holders = dict[str, list[tuple[int, int]]]  # by node: a level, and the literal of a choice that holds it there


def some_trap_space(
    backend: clingo.Backend,
    rules: Rules,
    max_levels: MaxLevels,
    levels: Collection[tuple[str, int]],
    excuses: Excuses | None = None,
) -> dict[tuple[str, int], int]:
    """For these nodes and levels, atoms that say "fixed there". The solver may choose any that form a trap space."""
    excuses = excuses or {}
    fixed = {(node, level): backend.add_atom() for node, level in levels if rules[node] or excuses.get(node)}
    backend.add_rule(list(fixed.values()), choice=True)
    subspace = {node: [backend.add_atom() for _ in range(max_levels[node] + 1)] for node in rules}
    for node, includes in subspace.items():
        fixed_at = {level: fixed[node, level] for level in range(len(includes)) if (node, level) in fixed}
        backend.add_weight_rule([], 2, [(atom, 1) for atom in fixed_at.values()])
        for level, included in enumerate(includes):
            backend.add_rule([included], [-atom for other, atom in fixed_at.items() if other != level])
        if not rules[node]:  # an unknown rule keeps nothing without a pin
            for atom in fixed_at.values():
                backend.add_rule([], [atom, *(-excuse for excuse in excuses[node])])
    require_trap_space(backend, rules, subspace, excuses)
    return fixed


class TrapConditions:
    """The `Extension` of a program for the problem's start, its release, or both."""

    def __init__(self, problem: Problem, encoding: Encoding) -> None:
        self._problem, self._encoding = problem, encoding
        self._max_levels = problem.network.max_levels
        self._must_settle = _must_settle(problem)
        self._rules = upstream_rules(problem.network, self._must_settle)
        self._untreated = upstream_rules(problem.untreated, self._must_settle)

    def constrain(
        self, backend: clingo.Backend, is_true: Sequence[int], is_chosen: Mapping[int, int], unless: int | None = None
    ) -> None:
        """Where the literal `unless` is true, no release is asked for."""
        if self._problem.request.pulse:
            self._credit_the_pulse(backend, is_true, self._holders(is_chosen))
        elif self._problem.start:
            self._credit_the_start(backend, is_true, self._holders(is_chosen))
        if self._problem.request.temporary:
            self._require_release(backend, is_true, [] if unless is None else [-unless])

    def _holders(self, is_chosen: Mapping[int, int]) -> _Holders:
        holders: _Holders = {}
        for atom, intervention in self._encoding.offered.items():
            for node, level in intervention.holds:
                holders.setdefault(node, []).append((level, is_chosen[atom]))
        return holders

    def _credit_the_start(self, backend: clingo.Backend, is_true: Sequence[int], holders: _Holders) -> None:
        """A held node keeps its start without its rule, but only if it is held at that very level."""
        atom_of = self._encoding.atom_of
        levers = ((lever, level) for lever in self._problem.levers for level in (0, 1))
        start = [at_start for at_start in (*self._problem.start.items(), *levers) if at_start in atom_of]
        excuses = {node: [literal for _, literal in ways] for node, ways in holders.items()}
        for (node, level), fixed in some_trap_space(backend, self._rules, self._max_levels, start, excuses).items():
            backend.add_rule([is_true[atom_of[node, level]]], [fixed])
            for held_level, literal in holders.get(node, ()):
                if held_level != level:
                    backend.add_rule([], [fixed, literal])

    def _credit_the_pulse(self, backend: clingo.Backend, is_true: Sequence[int], holders: _Holders) -> None:
        """A node begins at a level if a choice sets that, or if the start has it and no choice sets another."""
        atom_of = self._encoding.atom_of
        for (node, level), fixed in some_trap_space(backend, self._rules, self._max_levels, atom_of).items():
            backend.add_rule([is_true[atom_of[node, level]]], [fixed])
            choices = holders.get(node, ())
            if self._problem.start.get(node) != level:
                backend.add_rule([], [fixed, *(-literal for set_level, literal in choices if set_level == level)])
            for literal in (literal for set_level, literal in choices if set_level != level):
                backend.add_rule([], [fixed, literal])

    def _require_release(self, backend: clingo.Backend, is_true: Sequence[int], where: list[int]) -> None:
        atom_of = self._encoding.atom_of
        levels = [(node, level) for node, level in atom_of if node in self._untreated]
        afterwards = some_trap_space(backend, self._untreated, self._max_levels, levels)
        for node_and_level, fixed in afterwards.items():
            backend.add_rule([], [fixed, -is_true[atom_of[node_and_level]]])
        for node in self._must_settle:
            ways = (afterwards.get((node, level)) for level in range(self._max_levels[node] + 1))
            backend.add_rule([], [*where, *(-fixed for fixed in ways if fixed is not None)])

    def solved_by(self, chosen: Collection[int]) -> bool:
        return is_forced(self._problem, self._encoding.treatment(chosen), self._rules, self._untreated)


def is_forced(
    problem: Problem, treatment: Treatment, upstream: Rules | None = None, untreated: Rules | None = None
) -> bool:
    """What the program and its conditions ask, for one treatment and without the solver.

    A caller that asks often passes the rules that matter: `upstream` from the problem's network, and `untreated` from
    the model without any drug.
    """
    must_settle = _must_settle(problem)
    rules = upstream or upstream_rules(problem.network, must_settle)
    rules = rules if problem.request.pulse else treated(rules, treatment)
    levels, _ = settled = percolate(rules, problem.network.max_levels, _credited_start(problem, treatment))
    target = problem.target or {node: level for node, level in levels.items() if node in problem.untreated}
    if any(node not in levels or levels[node] != target[node] for node in must_settle):
        return False
    if not problem.request.temporary:
        return True
    return steps_to_release(untreated or upstream_rules(problem.untreated, must_settle), settled, target) is not None


def _must_settle(problem: Problem) -> list[str]:
    return list(problem.untreated.max_levels if problem.goal.any_state else problem.target)


def _credited_start(problem: Problem, treatment: Treatment) -> Levels:
    """It gives temporary pins no head start, which a design by forcing can do without."""
    if problem.request.temporary and problem.start:
        return {**problem.start, **problem.levers_under(treatment)}
    return problem.start_under(treatment)
