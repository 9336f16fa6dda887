"""Forcing from a given start, and with pins that are released. Both rest on nodes that keep each other's levels."""

from collections.abc import Collection, Mapping, Sequence

import clingo

from pbn_sbml.analysis.forcing import Rules, held, settle, steps_to_release, upstream_rules
from pbn_sbml.analysis.solving import require_closed
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.encoding import Encoding
from pbn_sbml.model.networks.node import Levels

Kept = dict[tuple[str, int], int]  # an atom for each node and level that may be kept


def keepable(backend: clingo.Backend, rules: Rules, tops: Levels, levels: Collection[tuple[str, int]],
             excuses: Mapping[str, Sequence[int]] | None = None) -> Kept:  # fmt: skip
    """Any of these levels may be kept, as long as those kept form a trap space."""
    kept = {(node, level): backend.add_atom() for node, level in levels if rules[node] or (excuses or {}).get(node)}
    backend.add_rule(list(kept.values()), choice=True)
    may = {node: [backend.add_atom() for _ in range(tops[node] + 1)] for node in rules}
    for node, atoms in may.items():
        own = {level: kept[node, level] for level in range(len(atoms)) if (node, level) in kept}
        backend.add_weight_rule([], 2, [(atom, 1) for atom in own.values()])
        for level, atom in enumerate(atoms):
            backend.add_rule([atom], [-other for at, other in own.items() if at != level])
        if not rules[node] and own:  # an unknown rule keeps nothing without a pin
            for atom in own.values():
                backend.add_rule([], [atom, *(-excuse for excuse in (excuses or {})[node])])
    require_closed(backend, rules, may, excuses)
    return kept


class Keeping:
    """What the start keeps has settled from the outset. What keeps the target without the pins must settle."""

    def __init__(self, problem: Problem, encoding: Encoding) -> None:
        self._problem, self._encoding = problem, encoding
        self._tops = problem.network.max_levels
        self._goals = list(self._tops if problem.whole_state else problem.target)
        self._rules = upstream_rules(problem.network, self._goals)

    def constrain(self, backend: clingo.Backend, true: Sequence[int], pick: Mapping[int, int]) -> None:
        problem, atoms = self._problem, {pin: atom for atom, pin in self._encoding.meaning.items()}
        if problem.start:
            pins: dict[str, dict[int, int]] = {}
            for (node, level), atom in atoms.items():
                if atom in pick:
                    pins.setdefault(node, {})[level] = pick[atom]
            start = [pin for pin in problem.start.items() if pin in atoms]
            excuses = {node: list(own.values()) for node, own in pins.items()}
            for (node, level), kept in keepable(backend, self._rules, self._tops, start, excuses).items():
                backend.add_rule([true[atoms[node, level]]], [kept])
                for rival in (own for other, own in pins.get(node, {}).items() if other != level):
                    backend.add_rule([], [kept, rival])
        if problem.request.temporary:
            afterwards = keepable(backend, self._rules, self._tops, atoms)
            for pin, kept in afterwards.items():
                backend.add_rule([], [kept, -true[atoms[pin]]])
            for node in self._goals:
                own = (afterwards.get((node, level)) for level in range(self._tops[node] + 1))
                backend.add_rule([], [-kept for kept in own if kept is not None])

    def solved_by(self, chosen: Collection[int]) -> bool:
        problem = self._problem
        settled = settle(held(self._rules, self._encoding.pins(chosen)), self._tops, problem.start)
        target = problem.target or settled.levels
        if any(node not in settled.levels or settled.levels[node] != target[node] for node in self._goals):
            return False
        return not problem.request.temporary or steps_to_release(self._rules, settled, target) is not None
