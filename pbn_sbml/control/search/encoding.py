"""Forcing as a Horn program, whose atoms say "this node settles at this level".

An atom's bodies are the ways in which the node's rule is forced to that level. Choosing a pin makes its atom true
outright, so the atom itself carries the pin's cost. Any other intervention gets an atom of its own, from which those of
its effects follow. What the program derives from a choice is then exactly what percolation settles.

A pulse holds nothing, so nothing follows from its atom here. It changes the start, which `trap_conditions` credits.
"""

from collections.abc import Iterable, Sequence

from pbn_sbml.analysis.rules import upstream_rules
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.program import Body, Program, minimal_sets
from pbn_sbml.control.search.templates import MOST_CASES, STRIDE, Cases, Template, template_of
from pbn_sbml.model.designs.intervention import Intervention, Treatment
from pbn_sbml.model.rules.diagram import Diagram


class Encoding:
    """With `acyclic`, a node settles only after all its regulators, as the paper's method demands.

    `meaning` gives the node and level of an atom, and `atom_of` the way back. `offered` gives the intervention of each
    atom that can be chosen. Atoms are made only for what the target can depend on.
    """

    def __init__(self, problem: Problem, acyclic: bool = False) -> None:
        self._problem, self._network, self._acyclic = problem, problem.network, acyclic
        self.program = Program()
        self.meaning: dict[int, tuple[str, int]] = {}
        self.atom_of: dict[tuple[str, int], int] = {}
        self.offered: dict[int, Intervention] = {}
        self._settles_atoms: dict[str, int] = {}
        self._templates: dict[object, Template] = {}
        self._without_bodies: list[int] = []

        needs_all_nodes = problem.goal.any_state or acyclic
        must_settle = problem.untreated.max_levels if needs_all_nodes else problem.target
        self.program.goals = [self._settles(node) for node in must_settle]
        if problem.is_released or problem.start:  # a node may matter only for what it keeps
            for node in upstream_rules(self._network, must_settle):
                self._settles(node)
        for atom in self._without_bodies:  # which grows as bodies name further atoms
            self.program.bodies[atom] = self._bodies(*self.meaning[atom])
        self._make_levels_rivals()
        if problem.request.pulse:
            self._offer_pulses()
        else:
            self._offer_compounds()
        if problem.readouts and not needs_all_nodes:
            self.program.disliked = {atom for atom, offer in self.offered.items() if problem.acts_on_readout(offer)}

    def treatment(self, chosen: Iterable[int]) -> Treatment:
        return tuple(self.offered[atom] for atom in sorted(chosen))

    def _possible_levels(self, node: str) -> Sequence[int]:
        level = self._problem.target.get(node)
        return range(self._network[node].max_level + 1) if level is None else (level,)

    def _new_atom(self, bodies: Sequence[Body], offer: Intervention | None = None) -> int:
        atom = len(self.program)
        self.program.bodies.append(bodies)
        self.program.costs.append(round(offer.cost) if offer else None)
        if offer:
            self.offered[atom] = offer
        return atom

    def _settles_at(self, node: str, level: int) -> int:
        atom = self.atom_of.get((node, level))
        if atom is None:
            offer = None if self._problem.request.pulse else self._problem.menu.pin(node, level)
            atom = self.atom_of[node, level] = self._new_atom((), offer)
            self.meaning[atom] = node, level
            self._without_bodies.append(atom)
        return atom

    def _settles(self, node: str) -> int:
        """The atom for "at whichever level"."""
        if node not in self._settles_atoms:
            atoms = [self._settles_at(node, level) for level in self._possible_levels(node)]
            self._settles_atoms[node] = atoms[0] if len(atoms) == 1 else self._new_atom([(atom,) for atom in atoms])
        return self._settles_atoms[node]

    def at_other_levels(self, node: str, level: int) -> list[int]:
        others = ((node, other) for other in self._possible_levels(node) if other != level)
        return [self.atom_of[other] for other in others if other in self.atom_of]

    def _make_levels_rivals(self) -> None:
        """A pinned node no longer follows its rule, so it must not settle at another level by that."""
        for atom, (node, level) in self.meaning.items():
            if node not in self._problem.target and (rivals := self.at_other_levels(node, level)):
                self.program.rivals[atom] = rivals

    def _offer_compounds(self) -> None:
        program, menu = self.program, self._problem.menu
        atom_of_offer = {offer: atom for atom, offer in self.offered.items()} if menu.compounds else {}
        for compound in menu.compounds:
            effects = [self.atom_of[node, level] for node, level in compound.holds if (node, level) in self.atom_of]
            if not effects:
                continue
            atom = self._new_atom((), compound)
            for effect in effects:
                program.bodies[effect] = [*program.bodies[effect], (atom,)]
            rivals = [rival for node, level in compound.holds for rival in self.at_other_levels(node, level)]
            rivals += (atom_of_offer[other] for other in menu.conflicts(compound) if other in atom_of_offer)
            program.make_rivals(atom, dict.fromkeys(rivals))
            atom_of_offer[compound] = atom

    def _offer_pulses(self) -> None:
        menu, atom_of_offer = self._problem.menu, dict[Intervention, int]()
        for pulse in menu.acting_on(dict.fromkeys(node for node, _ in self.atom_of)):
            atom = atom_of_offer[pulse] = self._new_atom((), pulse)
            self.program.make_rivals(
                atom, [atom_of_offer[other] for other in menu.conflicts(pulse) if other in atom_of_offer]
            )

    def _bodies(self, node: str, level: int) -> list[Body]:
        """Every variant must be forced, so their cases are multiplied."""
        variants = self._network.diagrams(node)
        if not variants:
            return []
        cases: Cases = [frozenset()]
        if self._acyclic:
            regulators, target = self._network.regulators(node), self._problem.target
            if node in regulators:
                return []
            cases = [frozenset(map(self._settles, regulators))]
            if all(regulator in target for regulator in regulators):  # their levels are known, so just evaluate
                return _as_bodies(cases) if all(diagram(target) == level for diagram in variants) else []
        for diagram in variants:
            if len(cases) > MOST_CASES:
                cases = [frozenset([self._new_atom(_as_bodies(cases))])]
            forced = self._forcing_cases(node, diagram, level)
            cases = forced if cases == [frozenset()] else minimal_sets(one | other for one in cases for other in forced)
        return _as_bodies(cases)

    def _forcing_cases(self, node: str, diagram: Diagram, level: int) -> Cases:
        """A node cannot rest on its own settled level, so as its own regulator it has none."""
        possible = tuple(
            () if regulator == node else self._possible_levels(regulator) for regulator in diagram.regulators
        )
        shape = diagram.branches, diagram.root, level, possible
        if (template := self._templates.get(shape)) is None:
            template = self._templates[shape] = template_of(diagram, level, possible)
        helpers: list[int] = []

        def atom(member: int) -> int:
            if member < 0:
                return helpers[~member]
            return self._settles_at(diagram.regulators[member // STRIDE], member % STRIDE)

        for cases in template.helpers:
            helpers.append(self._new_atom([tuple(sorted(map(atom, case))) for case in cases]))
        return [frozenset(map(atom, case)) for case in template.cases]


def program_of_choices(problem: Problem, offers: Sequence[Intervention], most: int | None) -> Program:
    """An atom for each of the offers, and no rules yet."""
    program = Program([() for _ in offers], [round(offer.cost) for offer in offers], most_choices=most)
    atom_of = {offer: atom for atom, offer in enumerate(offers)}
    for atom, offer in enumerate(offers):
        if rivals := [atom_of[other] for other in problem.menu.conflicts(offer) if other in atom_of]:
            program.rivals[atom] = rivals
        if problem.acts_on_readout(offer):
            program.disliked.add(atom)
    return program


def _as_bodies(cases: Cases) -> list[Body]:
    return [tuple(sorted(case)) for case in cases]
