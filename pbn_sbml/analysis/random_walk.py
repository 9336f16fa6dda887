"""Seeded random walks through the states of a network. They ignore how likely a variant is."""

import random

from pbn_sbml.analysis.forcing import Rules, kept, targets_of
from pbn_sbml.model.networks.node import Levels

Ranges = dict[str, tuple[int, ...]]
_SWEEPS = 20


def towards(level: int, heading: int) -> int:
    return level + (heading > level) - (heading < level)


class Walker:
    def __init__(self, rules: Rules, tops: Levels, update: str) -> None:
        self._rules, self._tops, self._synchronous = rules, tops, update == "synchronous"
        self._users = targets_of(rules)
        self._draw = random.Random(0)

    def anywhere(self, start: Levels) -> dict[str, int]:
        """A random state that matches the start."""
        return {node: start.get(node, int(self._draw.random() * (self._tops[node] + 1))) for node in self._rules}

    def walk(self, state: dict[str, int], effort: int = 1) -> set[str]:
        """Advance `state`, and return the nodes that moved."""
        return (self._together if self._synchronous else self._in_turn)(state, effort * _SWEEPS)

    def trap_space(self, state: dict[str, int], effort: int = 1) -> dict[str, int]:
        """Advance `state`, and return the nodes that can then never move again."""
        self.walk(state, effort)
        return kept(self._rules, state)

    def ranges(self, fixed: Levels) -> Ranges:
        return {node: (fixed[node],) if node in fixed else tuple(range(self._tops[node] + 1)) for node in self._rules}

    def _together(self, state: dict[str, int], sweeps: int) -> set[str]:
        moved: set[str] = set()
        for _ in range(2 * sweeps):
            after = {node: towards(state[node], self._draw.choice(own)(state)) for node, own in self._rules.items()}
            if not (changes := {node: level for node, level in after.items() if level != state[node]}):
                break
            state.update(changes)
            moved.update(changes)
        return moved

    def _in_turn(self, state: dict[str, int], sweeps: int) -> set[str]:
        """Only the nodes that have seen a change are looked at."""
        moved: set[str] = set()
        due, waiting, uniform = list(self._rules), set(self._rules), self._draw.random
        for _ in range(sweeps * len(self._rules)):
            if not due:
                break
            index = int(uniform() * len(due))
            node, due[index] = due[index], due[-1]
            due.pop()
            waiting.remove(node)
            level = state[node]
            if headings := [heading for diagram in self._rules[node] if (heading := diagram(state)) != level]:
                state[node] = towards(level, headings[int(uniform() * len(headings))])
                moved.add(node)
                for user in (node, *self._users.get(node, ())):
                    if user not in waiting:
                        waiting.add(user)
                        due.append(user)
        return moved
