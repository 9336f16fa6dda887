"""What the answer-set programs share: subspaces that no variant leaves, and a search that can be stopped."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import clingo

from pbn_sbml.analysis.forcing import Rules
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram

Atoms = Mapping[str, Sequence[int]]  # for each node, an atom for each level


def one_state(backend: clingo.Backend, rules: Rules, tops: Levels) -> Atoms:
    at = {node: [backend.add_atom() for _ in range(tops[node] + 1)] for node in rules}
    for atoms in at.values():
        backend.add_rule(atoms, choice=True)
        backend.add_rule([], [-atom for atom in atoms])
        backend.add_weight_rule([], 2, [(atom, 1) for atom in atoms])
    return at


def require_closed(backend: clingo.Backend, rules: Rules, may: Atoms, excuses: Atoms | None = None) -> None:
    """No variant leaves the subspace of the levels whose `may` is true. Any of a node's `excuses` lifts its rule."""
    for node, diagrams in rules.items():
        own, bound = may[node], [-excuse for excuse in (excuses or {}).get(node, ())]
        for diagram in diagrams:
            heads = None if node in diagram.regulators else headings(backend, diagram, may)
            for level, atom in enumerate(own):
                for heading, possible in (heads or headings(backend, diagram.restricted({node: level}), may)).items():
                    if heading != level:
                        backend.add_rule([], [atom, possible, -own[level + (1 if heading > level else -1)], *bound])


def headings(backend: clingo.Backend, diagram: Diagram, may: Atoms) -> dict[int, int]:
    """For each level, an atom that says that the diagram gives it somewhere in the subspace."""
    visited = {diagram.root: backend.add_atom()}
    backend.add_rule([visited[diagram.root]])
    for index in range(diagram.root, -1, -1):
        position, children = diagram.branches[index]
        for child, atom in zip(children, may[diagram.regulators[position]], strict=True):
            if child not in visited:
                visited[child] = backend.add_atom()
            backend.add_rule([visited[child]], [visited[index], atom])
    return {~reference: atom for reference, atom in visited.items() if reference < 0}


def levels_in(model: clingo.Model, at: Atoms) -> dict[str, int]:
    true = model.is_true
    return {
        node: int(true(atoms[1])) if len(atoms) == 2 else list(map(true, atoms)).index(True)
        for node, atoms in at.items()
    }


def solve(control: clingo.Control, give_up: Callable[[], bool], **callbacks: Any) -> bool:
    """Whether the search came to its end."""
    with control.solve(async_=True, **callbacks) as handle:
        while not handle.wait(0.02):
            if give_up():
                handle.cancel()
        return bool(handle.get().exhausted)
