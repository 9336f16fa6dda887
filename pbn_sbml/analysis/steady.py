"""Steady states: those that every variant leaves as they are."""

from collections.abc import Callable, Iterator
from itertools import islice

import clingo

from pbn_sbml.analysis.forcing import Rules
from pbn_sbml.analysis.solving import Atoms, levels_in, one_state, require_closed, solve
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
            yield levels_in(model, at)


def steady_state_outside(
    rules: Rules, tops: Levels, target: Levels, give_up: Callable[[], bool]
) -> dict[str, int] | None:
    """A steady state that misses the target, if one is found in time."""
    control = clingo.Control(logger=lambda *_: None)
    with control.backend() as backend:
        at = _encode(rules, tops, backend)
        backend.add_rule([], [at[node][level] for node, level in target.items()])
    found: list[dict[str, int]] = []
    solve(control, give_up, on_model=lambda model: found.append(levels_in(model, at)))
    return found[0] if found else None


def _encode(rules: Rules, tops: Levels, backend: clingo.Backend) -> Atoms:
    at = one_state(backend, rules, tops)
    require_closed(backend, rules, at)
    return at
