"""A rule as a reduced decision diagram over its own regulators, in plain tuples."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Formula

T = TypeVar("T")
Branch = tuple[int, tuple[int, ...]]
MaxLevels = Mapping[str, int]  # the highest level of each node


@dataclass(frozen=True, slots=True)
class Diagram:
    """A branch is a position in `regulators` and one reference for each of that regulator's levels.

    A reference is the index of an earlier branch, or `~level` for a leaf. No branch is redundant or
    repeated, and positions grow along every path, so `regulators` are exactly the functional variables.
    """

    regulators: tuple[str, ...]
    branches: tuple[Branch, ...]
    root: int

    @staticmethod
    def of_level(level: int) -> "Diagram":
        """The diagram that always gives this level."""
        return Diagram((), (), ~level)

    @staticmethod
    def of_node(node: str, max_level: int) -> "Diagram":
        """The diagram that gives this node's level."""
        return Diagram((node,), ((0, tuple(~level for level in range(max_level + 1))),), 0)

    @property
    def constant(self) -> int | None:
        return ~self.root if self.root < 0 else None

    def __call__(self, state: Mapping[str, int]) -> int:
        at = self.root
        while at >= 0:
            position, children = self.branches[at]
            at = children[state[self.regulators[position]]]
        return ~at

    def fits(self, max_levels: Mapping[str, int]) -> bool:
        """Whether its regulators are all there, with the levels that they had when it was made."""
        return all(len(children) - 1 == max_levels.get(self.regulators[at]) for at, children in self.branches)

    def outcomes(self, settled: Mapping[str, int]) -> set[int]:
        """The levels that remain possible when the `settled` nodes are at their levels."""
        seen, pending, levels = {self.root}, [self.root], set()
        while pending:
            at = pending.pop()
            if at < 0:
                levels.add(~at)
                continue
            position, children = self.branches[at]
            level = settled.get(self.regulators[position])
            for child in children if level is None else (children[level],):
                if child not in seen:
                    seen.add(child)
                    pending.append(child)
        return levels

    def fold(self, leaf: Callable[[int], T], branch: Callable[[str, list[T]], T]) -> T:
        """Compute a value from the leaves up, once for each branch."""
        values: list[T] = []
        for position, children in self.branches:
            below = [values[child] if child >= 0 else leaf(~child) for child in children]
            values.append(branch(self.regulators[position], below))
        return values[self.root] if self.root >= 0 else leaf(~self.root)

    def restricted(self, settled: Mapping[str, int]) -> "Diagram":
        if not any(regulator in settled for regulator in self.regulators):
            return self
        builder = Builder()
        position = {regulator: index for index, regulator in enumerate(self.regulators)}

        def branch(regulator: str, below: list[int]) -> int:
            if regulator in settled:
                return below[settled[regulator]]
            return builder.branch(position[regulator], tuple(below))

        return builder.finish(self.fold(lambda level: ~level, branch), self.regulators)

    def relabelled(self, levels: Sequence[int]) -> "Diagram":
        """It gives `levels[k]` wherever this one gives k."""
        builder = Builder()
        position = {regulator: index for index, regulator in enumerate(self.regulators)}
        root = self.fold(lambda leaf: ~levels[leaf], lambda node, below: builder.branch(position[node], tuple(below)))
        return builder.finish(root, self.regulators)

    def condition(self, levels: Iterable[int]) -> Formula:
        """A formula for "the diagram gives one of `levels`"."""
        wanted = set(levels)

        def branch(regulator: str, below: list[Formula]) -> Formula:
            cases: dict[Formula, list[int]] = {}
            for level, case in enumerate(below):
                cases.setdefault(case, []).append(level)
            max_level = len(below) - 1
            if len(cases) == 2 and fm.TRUE in cases:
                return fm.any_of([fm.among(regulator, cases.pop(fm.TRUE), max_level), *cases])
            return fm.any_of(fm.all_of([fm.among(regulator, where, max_level), case]) for case, where in cases.items())

        return self.fold(lambda level: fm.TRUE if level in wanted else fm.FALSE, branch)

    def path_to(self, level: int) -> dict[str, int] | None:
        """Regulator levels at which the diagram gives `level`, if there are any."""

        def branch(node: str, below: list[dict[str, int] | None]) -> dict[str, int] | None:
            return next(({node: value, **rest} for value, rest in enumerate(below) if rest is not None), None)

        return self.fold(lambda leaf: {} if leaf == level else None, branch)

    def rises(self) -> dict[tuple[str, int], set[bool]]:
        """For each regulator and level, whether its step up to that level can raise (True) or lower the result.

        A branch's children for two adjacent levels are walked together, with the other regulators at the same levels
        in both. Each pair of different leaves that the walk reaches shows a rise or a fall.
        """
        moves: dict[tuple[int, int], frozenset[bool]] = {}

        def children_at(reference: int, position: int, width: int) -> tuple[int, ...]:
            """Where each level of the regulator at `position` leads. If it is not tested here, all stay here."""
            if reference >= 0:
                tested, children = self.branches[reference]
                if tested == position:
                    return children
            return (reference,) * width

        def below(pair: tuple[int, int]) -> Sequence[tuple[int, int]]:
            before, after = pair
            if before == after or max(pair) < 0:
                return ()
            position, children = min(self.branches[at] for at in pair if at >= 0)
            width = len(children)
            return list(zip(children_at(before, position, width), children_at(after, position, width), strict=True))

        def direction(pair: tuple[int, int], parts: list[frozenset[bool]]) -> frozenset[bool]:
            before, after = pair
            if before != after and not parts:
                return frozenset([~after > ~before])
            return frozenset().union(*parts)

        seen: dict[tuple[str, int], set[bool]] = {}
        for position, children in self.branches:
            for level in range(1, len(children)):
                directions = seen.setdefault((self.regulators[position], level), set())
                if len(directions) < 2:
                    directions |= bottom_up((children[level - 1], children[level]), below, direction, moves)
        return seen


class Builder:
    """Collects branches, sharing equal ones and skipping redundant ones."""

    def __init__(self) -> None:
        self._index: dict[Branch, int] = {}

    def branch(self, position: int, children: tuple[int, ...]) -> int:
        if children.count(children[0]) == len(children):
            return children[0]
        return self._index.setdefault((position, children), len(self._index))

    def finish(self, root: int, variables: Sequence[str]) -> Diagram:
        """The diagram below `root`, over those of `variables` that it tests."""
        branches = list(self._index)
        reached = {root}
        for index in range(root, -1, -1):
            if index in reached:
                _, children = branches[index]
                reached.update(children)
        kept = sorted(index for index in reached if index >= 0)
        moved = {old: new for new, old in enumerate(kept)}
        kept_branches = [branches[index] for index in kept]
        tested = sorted({position for position, _ in kept_branches})
        new_position = {old: new for new, old in enumerate(tested)}
        renumbered = tuple(
            (new_position[position], tuple(moved.get(child, child) for child in children))
            for position, children in kept_branches
        )
        return Diagram(tuple(variables[old] for old in tested), renumbered, moved.get(root, root))


K = TypeVar("K")


def bottom_up(root: K, below: Callable[[K], Sequence[K]], combine: Callable[[K, list[T]], T], known: dict[K, T]) -> T:
    """Memoised recursion over an acyclic graph, on a stack of our own."""
    pending: list[tuple[K, Sequence[K] | None]] = [(root, None)]
    while pending:
        key, children = pending.pop()
        if children is not None:
            known[key] = combine(key, [known[child] for child in children])
        elif key not in known:
            children = below(key)
            pending.append((key, children))
            pending.extend((child, None) for child in children if child not in known)
    return known[root]


def forced_level(diagrams: Iterable[Diagram], settled: Mapping[str, int]) -> int | None:
    """The one level that all the diagrams give, whatever the unsettled nodes do; else None."""
    levels: set[int] = set()
    for diagram in diagrams:
        levels |= diagram.outcomes(settled)
        if len(levels) > 1:
            return None
    return levels.pop() if levels else None
