"""Forcing as a Horn program, whose atoms say "this node settles at this level".

Below a branch on w, all paths end in level e if they do for every child, or for the child that w's settled level
selects. Small conditions are multiplied out; a large one gets a helper atom, which keeps the program linear.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pbn_sbml.analysis.forcing import upstream_rules
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.program import Body, Program, minimal_sets
from pbn_sbml.model.rules.diagram import Diagram

Cases = list[frozenset[int]]  # true if all the members of one set are
_MOST_CASES, _LONGEST_CASE = 10, 32
_STRIDE = 128  # a template's literal is position * _STRIDE + level; a helper's is ~index


@dataclass
class _Template:
    """When a diagram of some shape is forced to a level, apart from the names of its regulators."""

    cases: Cases = field(default_factory=list)
    helpers: list[Cases] = field(default_factory=list)

    def compact(self, cases: Cases) -> Cases:
        if len(cases) <= _MOST_CASES and all(len(case) <= _LONGEST_CASE for case in cases):
            return cases
        self.helpers.append(cases)
        return [frozenset([-len(self.helpers)])]


def _template(diagram: Diagram, level: int, usable: tuple[Sequence[int], ...]) -> _Template:
    template = _Template()
    position = {regulator: index for index, regulator in enumerate(diagram.regulators)}

    def consistent(case: frozenset[int]) -> bool:
        return len({literal // _STRIDE if literal >= 0 else literal for literal in case}) == len(case)

    def branch(regulator: str, below: list[Cases]) -> Cases:
        whatever = below[0]
        for cases in below[1:]:
            whatever = template.compact(minimal_sets(filter(consistent, (a | b for a in whatever for b in cases))))
        start = position[regulator] * _STRIDE
        selected = (case | {start + at} for at in usable[position[regulator]] for case in below[at])
        return template.compact(minimal_sets([*whatever, *selected]))

    template.cases = diagram.fold(lambda leaf: [frozenset()] if leaf == level else [], branch)
    return template


class Encoding:
    """With `acyclic`, a node settles only after all its regulators, as the paper's method demands."""

    def __init__(self, problem: Problem, acyclic: bool = False) -> None:
        self._problem, self._network, self._acyclic = problem, problem.network, acyclic
        self.program = Program()
        self.meaning: dict[int, tuple[str, int]] = {}
        self._atoms: dict[tuple[str, int], int] = {}
        self._settled: dict[str, int] = {}
        self._templates: dict[object, _Template] = {}
        self._pending: list[int] = []
        everything = problem.whole_state or acyclic
        goals = self._network.max_levels if everything else problem.target
        self.program.goals = [self._settles(node) for node in goals]
        if problem.request.temporary or problem.start:  # a node may matter only for what it keeps
            for node in upstream_rules(self._network, goals):
                self._settles(node)
        for atom in self._pending:
            self.program.bodies[atom] = self._bodies(*self.meaning[atom])
        for atom, (node, level) in self.meaning.items():
            if node not in problem.target:
                others = (self._atoms.get((node, other)) for other in self._levels(node) if other != level)
                if rivals := [rival for rival in others if rival is not None]:
                    self.program.rivals[atom] = rivals
            if not everything and node in problem.readouts:
                self.program.disliked.add(atom)

    def pins(self, chosen: Iterable[int]) -> dict[str, int]:
        return dict(self.meaning[atom] for atom in sorted(chosen))

    def atoms(self, pins: Iterable[tuple[str, int]]) -> list[int]:
        return [self._atoms[pin] for pin in pins if pin in self._atoms]

    def _levels(self, node: str) -> Sequence[int]:
        level = self._problem.target.get(node)
        return range(self._network[node].max_level + 1) if level is None else (level,)

    def _new(self, bodies: Sequence[Body], cost: int | None = None) -> int:
        self.program.bodies.append(bodies)
        self.program.costs.append(cost)
        return len(self.program) - 1

    def _atom(self, node: str, level: int) -> int:
        atom = self._atoms.get((node, level))
        if atom is None:
            atom = self._atoms[node, level] = self._new((), self._problem.cost(node))
            self.meaning[atom] = node, level
            self._pending.append(atom)
        return atom

    def _settles(self, node: str) -> int:
        if node not in self._settled:
            atoms = [self._atom(node, level) for level in self._levels(node)]
            self._settled[node] = atoms[0] if len(atoms) == 1 else self._new([(atom,) for atom in atoms])
        return self._settled[node]

    def _bodies(self, node: str, level: int) -> list[Body]:
        diagrams = self._network.diagrams(node)
        if not diagrams:
            return []
        cases: Cases = [frozenset()]
        if self._acyclic:
            regulators, target = self._network.regulators(node), self._problem.target
            if node in regulators:
                return []
            cases = [frozenset(map(self._settles, regulators))]
            if all(regulator in target for regulator in regulators):
                return [tuple(sorted(cases[0]))] if all(diagram(target) == level for diagram in diagrams) else []
        for diagram in diagrams:
            if len(cases) > _MOST_CASES:
                cases = [frozenset([self._new([tuple(sorted(case)) for case in cases])])]
            forced = self._forced(node, diagram, level)
            cases = forced if cases == [frozenset()] else minimal_sets(a | b for a in cases for b in forced)
        return [tuple(sorted(case)) for case in cases]

    def _forced(self, node: str, diagram: Diagram, level: int) -> Cases:
        usable = tuple(() if regulator == node else self._levels(regulator) for regulator in diagram.regulators)
        key = diagram.branches, diagram.root, level, usable
        if (template := self._templates.get(key)) is None:
            template = self._templates[key] = _template(diagram, level, usable)
        helpers: list[int] = []

        def atom(literal: int) -> int:
            if literal < 0:
                return helpers[~literal]
            return self._atom(diagram.regulators[literal // _STRIDE], literal % _STRIDE)

        for cases in template.helpers:
            helpers.append(self._new([tuple(sorted(map(atom, case))) for case in cases]))
        return [frozenset(map(atom, case)) for case in template.cases]
