"""What an examiner tells the solver, in terms of interventions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pbn_sbml.control.search.solver import Solver, Test
from pbn_sbml.model.designs.intervention import Intervention, Treatment


@dataclass(frozen=True)
class Lessons:
    """`atom_of` has the solver's atom for each intervention that can matter to one network.

    In a cohort, what a member teaches holds only while the solver counts on it, and so `unless` it is let fail.
    """

    solver: Solver
    atom_of: Mapping[Intervention, int]
    unless: Test | None = None

    def atoms(self, interventions: Iterable[Intervention]) -> list[int]:
        """Of those that can matter."""
        return [self.atom_of[intervention] for intervention in interventions if intervention in self.atom_of]

    def require(
        self, any_of: Iterable[Intervention] = (), or_not_all: Iterable[Intervention] = (), where: Iterable[Test] = ()
    ) -> None:
        """As `Solver.require`."""
        counted_on = [] if self.unless is None else [Test(-self.unless)]
        self.solver.require(self.atoms(any_of), self.atoms(or_not_all), [*where, *counted_on])

    def rule_out_exactly(self, candidate: Treatment, where: Iterable[Test] = ()) -> None:
        self.require((other for other in self.atom_of if other not in candidate), candidate, where)
