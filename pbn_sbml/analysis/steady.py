"""Steady states: those that every variant leaves as they are."""

import time
from collections.abc import Iterator
from itertools import islice

import clingo

from pbn_sbml.analysis.forcing import Rules
from pbn_sbml.analysis.solving import solve
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels


def steady_states(network: PBN, limit: int | None = None) -> Iterator[dict[str, int]]:
    """Yield the steady states one at a time, in lexicographic order of their levels in node order.

    A node with an unknown rule may be at any level.
    """
    return islice(_enumerate(network), limit)


def _enumerate(network: PBN) -> Iterator[dict[str, int]]:
    control = clingo.Control(["--models=0", "--heuristic=Domain"], logger=lambda *_: None)
    with control.backend() as backend:
        at = _encode({node.id: network.diagrams(node.id) for node in network}, network.max_levels, backend)
        # Deciding in node order, lowest level first, makes the order independent of how rules are written.
        in_order = [atom for atoms in at.values() for atom in atoms]
        for rank, atom in enumerate(reversed(in_order), 1):
            backend.add_heuristic(atom, clingo.HeuristicType.True_, min(rank, 2**15 - 1), 0, [])
    with control.solve(yield_=True) as models:
        for model in models:
            yield _state(model, at)


def steady_state_outside(rules: Rules, tops: Levels, target: Levels, seconds: float) -> dict[str, int] | None:
    """A steady state that misses the target, if one is found in time."""
    deadline = time.monotonic() + seconds
    control = clingo.Control(logger=lambda *_: None)
    with control.backend() as backend:
        at = _encode(rules, tops, backend)
        backend.add_rule([], [at[node][level] for node, level in target.items()])
    found: list[dict[str, int]] = []
    solve(control, lambda: time.monotonic() > deadline, on_model=lambda model: found.append(_state(model, at)))
    return found[0] if found else None


def _state(model: clingo.Model, at: dict[str, list[int]]) -> dict[str, int]:
    return {node: next(n for n, atom in enumerate(atoms) if model.is_true(atom)) for node, atoms in at.items()}


def _encode(rules: Rules, tops: Levels, backend: clingo.Backend) -> dict[str, list[int]]:
    """An atom for each level of each node, and one for each branch that the state's path visits."""
    at = {node: [backend.add_atom() for _ in range(tops[node] + 1)] for node in rules}
    for node, atoms in at.items():
        backend.add_rule(atoms, choice=True)
        backend.add_rule([], [-atom for atom in atoms])
        backend.add_weight_rule([], 2, [(atom, 1) for atom in atoms])
        for diagram in rules[node]:
            visited = [backend.add_atom() for _ in diagram.branches]
            steps = [(diagram.root, list[int]())]
            for visit, (position, children) in zip(visited, diagram.branches, strict=True):
                steps += zip(children, ([visit, atom] for atom in at[diagram.regulators[position]]), strict=True)
            for child, body in steps:
                if child >= 0:
                    backend.add_rule([visited[child]], body)
                else:
                    backend.add_rule([], [*body, -atoms[~child]])
    return at
