"""What the answer-set programs share: states and subspaces as clingo's atoms, and a search that can be stopped.

Rules go straight to clingo's backend, which needs no grounding. There `add_rule([], body)` forbids the body, and a
negative number is the negation of an atom.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import clingo

from pbn_sbml.analysis.budget import GiveUp
from pbn_sbml.analysis.rules import Rules
from pbn_sbml.analysis.step import towards
from pbn_sbml.model.rules.diagram import Diagram, MaxLevels

LevelAtoms = Mapping[str, Sequence[int]]  # for each node, an atom for each level
Excuses = Mapping[str, Sequence[int]]  # for a node, atoms of which each frees it from its rule, as a pin does
_POLL_SECONDS = 0.02
_FEW_CONFLICTS = 200


def quiet_solver(*options: str) -> clingo.Control:
    return clingo.Control(list(options), logger=lambda *_: None)


def one_state(backend: clingo.Backend, rules: Rules, max_levels: MaxLevels) -> LevelAtoms:
    """Atoms of which exactly one is true for each node."""
    state = {node: [backend.add_atom() for _ in range(max_levels[node] + 1)] for node in rules}
    for atoms in state.values():
        backend.add_rule(atoms, choice=True)
        backend.add_rule([], [-atom for atom in atoms])
        backend.add_weight_rule([], 2, [(atom, 1) for atom in atoms])
    return state


def require_trap_space(
    backend: clingo.Backend, rules: Rules, subspace: LevelAtoms, excuses: Excuses | None = None
) -> None:
    """No variant may leave the levels whose atoms are true. For `one_state`, that makes it a steady state."""
    for node, variants in rules.items():
        includes = subspace[node]
        not_excused = [-excuse for excuse in (excuses or {}).get(node, ())]
        for diagram in variants:
            # Only a rule that reads its own node must be looked at for each of that node's levels.
            shared = None if node in diagram.regulators else headings(backend, diagram, subspace)
            for level, included in enumerate(includes):
                from_here = shared or headings(backend, diagram.restricted({node: level}), subspace)
                for heading, possible in from_here.items():
                    if heading != level:
                        backend.add_rule([], [included, possible, -includes[towards(level, heading)], *not_excused])


def headings(backend: clingo.Backend, diagram: Diagram, subspace: LevelAtoms) -> dict[int, int]:
    """For each level, an atom which says that the diagram gives it somewhere in the subspace."""
    reached = {diagram.root: backend.add_atom()}
    backend.add_rule([reached[diagram.root]])
    for index in range(diagram.root, -1, -1):
        position, children = diagram.branches[index]
        for child, included in zip(children, subspace[diagram.regulators[position]], strict=True):
            if child not in reached:
                reached[child] = backend.add_atom()
            backend.add_rule([reached[child]], [reached[index], included])
    return {~reference: atom for reference, atom in reached.items() if reference < 0}


def levels_in(model: clingo.Model, state: LevelAtoms) -> dict[str, int]:
    is_true = model.is_true
    return {
        node: int(is_true(atoms[1])) if len(atoms) == 2 else list(map(is_true, atoms)).index(True)
        for node, atoms in state.items()
    }


def solve_at_once(control: clingo.Control, **callbacks: Any) -> bool:
    """As `solve`, for a few conflicts only. It needs no thread, which would cost more than they do."""
    settings: Any = control.configuration.solve
    settings.solve_limit = str(_FEW_CONFLICTS)
    try:
        result: Any = control.solve(**callbacks)
    finally:
        settings.solve_limit = "umax"
    return bool(result.exhausted)


def solve(control: clingo.Control, give_up: GiveUp, **callbacks: Any) -> bool:
    """Whether the search came to its end."""
    with control.solve(async_=True, **callbacks) as handle:
        while not handle.wait(_POLL_SECONDS):
            if give_up():
                handle.cancel()
        return bool(handle.get().exhausted)
