"""Reductions for a program in which every atom must end up true. They keep the least cost."""

from collections import deque
from collections.abc import Iterable

from pbn_sbml.control.search.program import Program, minimal_sets
from pbn_sbml.model.graph import components

_MOST_BODIES, _LONGEST_BODY = 8, 12


def kernel(program: Program) -> tuple[list[int], list[tuple[list[int], Program]]]:
    """Choices that some cheapest answer has, and the independent parts that remain, with their atoms.

    The program must be solvable.
    """
    reduction = _Reduction(program)
    reduction.run()
    parts = reduction.separate()
    while len(parts) > 1 and reduction.run():
        parts = reduction.separate()
    return reduction.chosen, [(atoms, reduction.part(atoms)) for atoms in sorted(map(sorted, parts), key=len)]


class _Reduction:
    def __init__(self, program: Program) -> None:
        self._costs = program.costs
        self._bodies: dict[int, list[frozenset[int]]] = {atom: [] for atom in range(len(program))}
        self._users: list[set[int]] = [set() for _ in program.bodies]
        self._queue = deque(self._bodies)
        self._queued = bytearray([1]) * len(program)
        self.chosen: list[int] = []
        for atom, bodies in enumerate(program.bodies):
            self._define(atom, map(frozenset, bodies))

    def _wake(self, atom: int) -> None:
        if not self._queued[atom]:
            self._queued[atom] = 1
            self._queue.append(atom)

    def _define(self, atom: int, bodies: Iterable[frozenset[int]]) -> None:
        before = frozenset().union(*self._bodies[atom])
        self._bodies[atom] = minimal_sets(body for body in bodies if atom not in body)
        after = frozenset().union(*self._bodies[atom])
        for member in before - after:
            self._users[member].discard(atom)
            self._wake(member)
        for member in after - before:
            self._users[member].add(atom)
        self._wake(atom)

    def run(self) -> bool:
        """Reduce until nothing changes, and say whether anything did."""
        size = len(self._bodies)
        while self._queue:
            atom = self._queue.popleft()
            self._queued[atom] = 0
            bodies = self._bodies.get(atom)
            if bodies is None:
                continue
            if not bodies:
                self.chosen.append(atom)
                self._replace(atom, [frozenset()])
            elif not bodies[0] or not self._users[atom] or (self._is_dominated(atom) and self._fits(atom)):
                self._replace(atom, bodies)
        return len(self._bodies) < size

    def _is_dominated(self, atom: int) -> bool:
        """Whether choosing a neighbour is always as good: one that alone derives it, or its only user."""
        cost = self._costs[atom]
        if cost is None:
            return True
        neighbours = [member for body in self._bodies[atom] if len(body) == 1 for member in body]
        if len(self._users[atom]) == 1:
            neighbours += self._users[atom]
        return any((other := self._costs[neighbour]) is not None and other <= cost for neighbour in neighbours)

    def _fits(self, atom: int) -> bool:
        """Whether writing the atom's bodies into its users keeps these small."""
        own = self._bodies[atom]
        for user in self._users[atom]:
            affected = [body for body in self._bodies[user] if atom in body]
            if len(own) > 1 and len(self._bodies[user]) + len(affected) * (len(own) - 1) > _MOST_BODIES:
                return False
            if len(own[-1]) > 1 and len(own) > 1 and len(affected[-1]) + len(own[-1]) > _LONGEST_BODY:
                return False
        return True

    def _replace(self, atom: int, cases: list[frozenset[int]]) -> None:
        for user in sorted(self._users[atom]):
            kept = [body for body in self._bodies[user] if atom not in body]
            resolved = [(body - {atom}) | case for body in self._bodies[user] if atom in body for case in cases]
            self._define(user, kept + resolved)
        self._define(atom, ())
        del self._bodies[atom]

    def separate(self) -> list[list[int]]:
        """Split into strongly connected parts. All that lies upstream of a part becomes true without it."""
        parts = components(self._bodies, self._users.__getitem__)
        for part in parts if len(parts) > 1 else ():
            members = frozenset(part)
            for atom in part:
                if not all(body <= members for body in self._bodies[atom]):
                    self._define(atom, [body & members for body in self._bodies[atom]])
        return parts

    def part(self, atoms: list[int]) -> Program:
        index = {atom: position for position, atom in enumerate(atoms)}
        return Program(
            [[tuple(sorted(index[member] for member in body)) for body in self._bodies[atom]] for atom in atoms],
            [self._costs[atom] for atom in atoms],
            list(range(len(atoms))),
        )
