"""Steady states: those that every variant leaves as they are. Each is one answer set, so clingo lists them all."""

from collections.abc import Iterator
from itertools import islice

import clingo

from pbn_sbml.analysis.answer_sets import LevelAtoms, levels_in, one_state, quiet_solver, require_trap_space, solve
from pbn_sbml.analysis.budget import GiveUp
from pbn_sbml.analysis.rules import Rules, rules_of
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.networks.unknown_rules import with_stand_ins
from pbn_sbml.model.rules.diagram import MaxLevels

_HIGHEST_PRIORITY = 2**15 - 1  # of clingo's heuristics


def steady_states(network: PBN, limit: int | None = None) -> Iterator[dict[str, int]]:
    """Yield the steady states one at a time, in lexicographic order of their levels in node order.

    A node with an unknown rule may be at any level that the known parts allow.
    """
    return islice(_in_order(network), limit)


def _in_order(network: PBN) -> Iterator[dict[str, int]]:
    control = quiet_solver("--models=0", "--heuristic=Domain")
    with control.backend() as backend:
        state = _steady_state(backend, rules_of(with_stand_ins(network)), network.max_levels)
        # Deciding in node order, lowest level first, makes the order independent of how rules are written.
        decisions = [atom for atoms in state.values() for atom in atoms]
        for priority, atom in enumerate(reversed(decisions), 1):
            backend.add_heuristic(atom, clingo.HeuristicType.True_, min(priority, _HIGHEST_PRIORITY), 0, [])
    with control.solve(yield_=True) as models:
        for model in models:
            yield levels_in(model, state)


def steady_state_outside(rules: Rules, max_levels: MaxLevels, target: Levels, give_up: GiveUp) -> dict[str, int] | None:
    """A steady state that misses the target, if one is found in time."""
    control = quiet_solver()
    with control.backend() as backend:
        state = _steady_state(backend, rules, max_levels)
        backend.add_rule([], [state[node][level] for node, level in target.items()])
    found: list[dict[str, int]] = []
    solve(control, give_up, on_model=lambda model: found.append(levels_in(model, state)))
    return found[0] if found else None


def _steady_state(backend: clingo.Backend, rules: Rules, max_levels: MaxLevels) -> LevelAtoms:
    state = one_state(backend, rules, max_levels)
    require_trap_space(backend, rules, state)
    return state
