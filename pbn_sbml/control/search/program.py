"""A Horn program with priced choices, and what follows from a choice. It knows nothing of networks."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

Body = tuple[int, ...]  # atoms, which are numbered from 0


class Extension(Protocol):
    """Conditions beyond the Horn rules, which only the solver can search under."""

    def constrain(self, backend: Any, is_true: Sequence[int], is_chosen: Mapping[int, int]) -> None:
        """`is_true` and `is_chosen` give the solver's literals for an atom of the program."""

    def solved_by(self, chosen: Collection[int]) -> bool: ...


class RuleIndex(NamedTuple):
    """The program's rules, numbered: a rule is one body with its head."""

    heads: list[int]  # by rule
    lengths: list[int]  # by rule
    rules_with: list[list[int]]  # by atom: the rules in whose bodies it stands


@dataclass
class Program:
    """An atom is true if it is chosen, or if all atoms of one of its `bodies` became true before it.

    An answer is a choice that makes the `goals` true. A cost of None forbids choosing the atom. Choosing an atom keeps
    its `rivals` false. Among equally cheap answers, the one with the fewest `disliked` atoms is preferred.
    """

    bodies: list[Sequence[Body]] = field(default_factory=list)
    costs: list[int | None] = field(default_factory=list)
    goals: list[int] = field(default_factory=list)
    rivals: dict[int, list[int]] = field(default_factory=dict)
    disliked: set[int] = field(default_factory=set)
    most_choices: int | None = None
    extension: Extension | None = None

    def __len__(self) -> int:
        return len(self.bodies)

    def make_rivals(self, atom: int, rivals: Iterable[int]) -> None:
        for rival in rivals:
            self.rivals.setdefault(atom, []).append(rival)
            self.rivals.setdefault(rival, []).append(atom)

    def cost(self, chosen: Iterable[int]) -> int:
        return sum(self.costs[atom] or 0 for atom in chosen)

    @cached_property
    def choices(self) -> list[int]:
        return [atom for atom, cost in enumerate(self.costs) if cost is not None]

    @cached_property
    def index(self) -> RuleIndex:
        heads: list[int] = []
        lengths: list[int] = []
        rules_with: list[list[int]] = [[] for _ in self.bodies]
        for head, bodies in enumerate(self.bodies):
            for body in bodies:
                for atom in body:
                    rules_with[atom].append(len(heads))
                heads.append(head)
                lengths.append(len(body))
        return RuleIndex(heads, lengths, rules_with)

    @cached_property
    def dependants(self) -> list[tuple[int, ...]]:
        """For each atom, those in whose bodies it stands."""
        heads = self.index.heads
        return [tuple(dict.fromkeys(heads[rule] for rule in rules)) for rules in self.index.rules_with]

    def closure_of(self, chosen: Collection[int]) -> "Closure":
        closure = Closure(self, blocked=(rival for atom in chosen for rival in self.rivals.get(atom, ())))
        closure.add(chosen)
        return closure

    def solved_by(self, chosen: Collection[int]) -> bool:
        return self.closure_of(chosen).includes(self.goals)


class Closure:
    """The true atoms, kept up to date in linear time as choices are added and undone.

    As in Dowling and Gallier (1984), each rule counts the atoms of its body that are still false.
    """

    def __init__(self, program: Program, blocked: Iterable[int] = ()) -> None:
        self._heads, lengths, self._rules_with = program.index
        self._missing = list(lengths)
        self.true = bytearray(len(program))
        self.order: list[int] = []  # in which they became true
        self._blocked = bytearray(len(program))
        self.block(blocked)
        self.add(head for head, length in zip(self._heads, lengths, strict=True) if not length)

    def includes(self, atoms: Iterable[int]) -> bool:
        return all(map(self.true.__getitem__, atoms))

    def block(self, atoms: Iterable[int]) -> None:
        """These never become true."""
        for atom in atoms:
            self._blocked[atom] = 1

    def add(self, atoms: Iterable[int]) -> None:
        true, blocked, missing, heads, rules_with = (
            self.true,
            self._blocked,
            self._missing,
            self._heads,
            self._rules_with,
        )
        new = []
        for atom in atoms:
            if not true[atom] and not blocked[atom]:
                true[atom] = 1
                new.append(atom)
        for atom in new:  # which grows as we go
            for rule in rules_with[atom]:
                missing[rule] -= 1
                if not missing[rule] and not true[head := heads[rule]] and not blocked[head]:
                    true[head] = 1
                    new.append(head)
        self.order += new

    def undo(self, size: int) -> None:
        """Go back to when `order` had this size."""
        true, missing, rules_with = self.true, self._missing, self._rules_with
        for atom in self.order[size:]:
            true[atom] = 0
            for rule in rules_with[atom]:
                missing[rule] += 1
        del self.order[size:]


def minimal_sets(sets: Iterable[frozenset[int]]) -> list[frozenset[int]]:
    """Those that contain no other, smallest first."""
    kept: list[frozenset[int]] = []
    for candidate in sorted(sets, key=len):
        if not any(map(candidate.issuperset, kept)):
            kept.append(candidate)
    return kept
