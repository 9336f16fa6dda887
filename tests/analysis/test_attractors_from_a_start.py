import random

import pytest

import pbn_sbml
from pbn_sbml.analysis.attractors import from_start, state_sets
from pbn_sbml.model.update import UPDATES

from brute import Tables, partial, random_network


def summary(tables, states):
    named = list(map(tables.named, states))
    return len(named), sorted((node, tuple(sorted({state[node] for state in named}))) for node in named[0])


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("seed", range(40))
def test_the_attractors_within_reach_are_those_of_enumeration(monkeypatch, seed, update):
    monkeypatch.setattr(from_start, "_WALKS", 100 * (seed % 2))  # without walks, the sets of states decide
    network, _ = random_network(seed, size=4, multi_valued=seed % 5 == 0, planted=False)
    tables, draw = Tables(network), random.Random(seed)
    state = tables.named(draw.choice(tables.states))
    start = partial(state, seed) if seed % 3 else state
    pins = {draw.choice(list(state)): 0} if seed % 4 == 0 else None
    found = pbn_sbml.attractors(network, update, start=start, pins=pins)
    expected = Tables(network.holding(pins or {})).attractors(update, start=start)
    assert sorted((one.states, sorted(one.levels.items())) for one in found) == sorted(
        summary(tables, states) for states in expected
    )
    assert found.complete


@pytest.mark.parametrize("update", UPDATES)
def test_an_attractor_has_its_cycle_exactly_if_it_never_branches(update):
    cycles = 0
    for seed in range(60):
        network, _ = random_network(seed, size=3, multi_valued=seed % 3 == 0, planted=False)
        tables = Tables(network)
        graph = tables.graph(update)
        ways_on = {state: set(graph.successors(state)) - {state} for state in graph}
        simple = [set(states) for states in tables.attractors(update) if all(len(ways_on[s]) == 1 for s in states)]
        found = [one.cycle for one in pbn_sbml.attractors(network, update) if one.cycle]
        in_order = [[tuple(state.values()) for state in cycle] for cycle in found]
        assert sorted(map(sorted, in_order)) == sorted(map(sorted, simple))
        for states in in_order:
            assert [ways_on[state] for state in states] == [{state} for state in states[1:] + states[:1]]
        cycles += len(found)
    assert cycles > 3


def test_what_cannot_be_explored_leaves_the_list_incomplete(model, monkeypatch):
    network = model("A, B\nB, A\nC, C & A")
    assert [one.levels["A"] for one in pbn_sbml.attractors(network, start="A=1,B=0,C=1")] == [(0,), (1,)]
    monkeypatch.setattr(from_start, "_WALKS", 0)
    monkeypatch.setattr(state_sets, "_MOST_BITS", 2)
    found = pbn_sbml.attractors(network, "synchronous", start="A=1,B=0,C=1")
    assert (all(one.states > 1 for one in found), found.complete, len(found.stopped_by)) == (True, False, 1)
