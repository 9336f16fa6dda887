"""The synchronous cycles of a network without variants, by ever longer paths, after Dubrova and Teslenko (2011).

Each state of a cycle ends paths of every length. So once no path of some length ends outside the known cycles, there
are no others. Diagrams of whole synchronous steps explode long before this does.
"""

from collections.abc import Callable, Iterator

import clingo

from pbn_sbml.analysis.forcing import Rules
from pbn_sbml.analysis.random_walk import Ranges, towards
from pbn_sbml.analysis.solving import Atoms, headings, levels_in, one_state, solve
from pbn_sbml.analysis.symbolic import UndecidedError
from pbn_sbml.model.networks.node import Levels

State = tuple[int, ...]  # in the order of the rules
_LONGEST_WALK, _MOST_ATOMS = 100_000, 2_000_000


def cycles(
    rules: Rules, tops: Levels, give_up: Callable[[], bool], leaving: Levels | None = None
) -> Iterator[list[State]]:
    """Those that are `leaving` some levels now and then; by default, all but the steady states."""
    control = clingo.Control(logger=lambda *_: None)
    with control.backend() as backend:
        last = one_state(backend, rules, tops)
        first, length = _step_before(backend, rules, tops, last), 1
        if leaving is None:
            same = {node: backend.add_atom() for node in rules}
            for node, atom in same.items():
                for pair in zip(first[node], last[node], strict=True):
                    backend.add_rule([atom], pair)
            backend.add_rule([], list(same.values()))
        else:
            backend.add_rule([], [last[node][level] for node, level in leaving.items()])
    size = sum(len(diagram.branches) + 4 for [diagram] in rules.values())
    known: set[State] = set()
    while True:
        ends: list[dict[str, int]] = []
        exhausted = solve(control, give_up, on_model=lambda model, ends=ends: ends.append(levels_in(model, last)))
        if not ends and exhausted:
            return
        if not ends or give_up() or length * size > _MOST_ATOMS:
            raise UndecidedError
        cycle = _cycle_ahead(rules, ends[0], give_up)
        ranges = ranges_of(rules, cycle)
        wanted = len(cycle) > 1 if leaving is None else any(ranges[node] != (at,) for node, at in leaving.items())
        if wanted and cycle[0] not in known:
            known.update(cycle)
            with control.backend() as backend:
                for state in cycle:
                    backend.add_rule([], [last[node][level] for node, level in zip(rules, state, strict=True)])
            yield cycle
            continue
        with control.backend() as backend:
            for _ in range(added := 1 + length // 2):
                first = _step_before(backend, rules, tops, first)
        length += added


def _step_before(backend: clingo.Backend, rules: Rules, tops: Levels, after: Atoms) -> Atoms:
    before = one_state(backend, rules, tops)
    for node, [diagram] in rules.items():
        for heading, possible in headings(backend, diagram, before).items():
            if tops[node] == 1:
                backend.add_rule([], [possible, -after[node][heading]])
                continue
            for level, atom in enumerate(before[node]):
                backend.add_rule([], [possible, atom, -after[node][towards(level, heading)]])
    return before


def _cycle_ahead(rules: Rules, state: Levels, give_up: Callable[[], bool]) -> list[State]:
    seen: dict[State, int] = {}
    while (key := tuple(state.values())) not in seen:
        if len(seen) > _LONGEST_WALK or give_up():
            raise UndecidedError
        seen[key] = len(seen)
        state = {node: towards(state[node], diagram(state)) for node, [diagram] in rules.items()}
    return list(seen)[seen[key] :]


def ranges_of(rules: Rules, cycle: list[State]) -> Ranges:
    return {node: tuple(sorted(set(levels))) for node, levels in zip(rules, zip(*cycle, strict=True), strict=True)}
