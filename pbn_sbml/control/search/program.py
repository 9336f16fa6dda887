"""A Horn program with priced choices, and what follows from a choice."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

Body = tuple[int, ...]


class Extension(Protocol):
    """Conditions beyond the Horn rules, which only the solver can search under."""

    def constrain(self, backend: Any, true: Sequence[int], pick: Mapping[int, int]) -> None:
        """`true` and `pick` are the solver's atoms for an atom that is true, and chosen."""

    def solved_by(self, chosen: Collection[int]) -> bool: ...


@dataclass
class Program:
    """An atom is true if it is chosen, or if all atoms of one of its `bodies` became true before it.

    A cost of None forbids the choice. `rivals` are the other levels of an atom's node: choosing the atom keeps
    them false. Among equally cheap answers, the one with the fewest `disliked` atoms is preferred. No answer
    has more than `most` choices.
    """

    bodies: list[Sequence[Body]] = field(default_factory=list)
    costs: list[int | None] = field(default_factory=list)
    goals: list[int] = field(default_factory=list)
    rivals: dict[int, Sequence[int]] = field(default_factory=dict)
    disliked: set[int] = field(default_factory=set)
    most: int | None = None
    extension: Extension | None = None

    def __len__(self) -> int:
        return len(self.bodies)

    def cost(self, chosen: Iterable[int]) -> int:
        return sum(self.costs[atom] or 0 for atom in chosen)

    @cached_property
    def choices(self) -> list[int]:
        return [atom for atom, cost in enumerate(self.costs) if cost is not None]

    @cached_property
    def index(self) -> tuple[list[int], list[int], list[list[int]]]:
        """Each rule's head and length, and the rules in which each atom stands."""
        heads: list[int] = []
        lengths: list[int] = []
        uses: list[list[int]] = [[] for _ in self.bodies]
        for head, bodies in enumerate(self.bodies):
            for body in bodies:
                for atom in body:
                    uses[atom].append(len(heads))
                heads.append(head)
                lengths.append(len(body))
        return heads, lengths, uses

    @cached_property
    def users(self) -> list[tuple[int, ...]]:
        heads, _, uses = self.index
        return [tuple(dict.fromkeys(heads[rule] for rule in rules)) for rules in uses]

    def solved_by(self, chosen: Collection[int]) -> bool:
        blocked = (rival for atom in chosen for rival in self.rivals.get(atom, ()))
        closure = Closure(self, blocked)
        closure.add(chosen)
        return all(closure.true[goal] for goal in self.goals)


class Closure:
    """The true atoms, kept up to date in linear time as choices are added and undone."""

    def __init__(self, program: Program, blocked: Iterable[int] = ()) -> None:
        self._heads, lengths, self._uses = program.index
        self._missing = list(lengths)
        self.true = bytearray(len(program))
        self.order: list[int] = []
        self._blocked = bytearray(len(program))
        self.block(blocked)
        self.add(head for head, length in zip(self._heads, lengths, strict=True) if not length)

    def block(self, atoms: Iterable[int]) -> None:
        for atom in atoms:
            self._blocked[atom] = 1

    def add(self, atoms: Iterable[int]) -> None:
        true, blocked, missing, heads, uses = self.true, self._blocked, self._missing, self._heads, self._uses
        new = []
        for atom in atoms:
            if not true[atom] and not blocked[atom]:
                true[atom] = 1
                new.append(atom)
        for atom in new:
            for rule in uses[atom]:
                missing[rule] -= 1
                if not missing[rule] and not true[head := heads[rule]] and not blocked[head]:
                    true[head] = 1
                    new.append(head)
        self.order += new

    def undo(self, size: int) -> None:
        """Go back to when `order` had this size."""
        true, missing, uses = self.true, self._missing, self._uses
        for atom in self.order[size:]:
            true[atom] = 0
            for rule in uses[atom]:
                missing[rule] += 1
        del self.order[size:]


def minimal_sets(sets: Iterable[frozenset[int]]) -> list[frozenset[int]]:
    """Those that contain no other, smallest first."""
    kept: list[frozenset[int]] = []
    for candidate in sorted(sets, key=len):
        if not any(map(candidate.issuperset, kept)):
            kept.append(candidate)
    return kept
