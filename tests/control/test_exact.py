import random

import pytest

import pbn_sbml
from pbn_sbml.analysis.convergence import check
from pbn_sbml.analysis.rules import treated, upstream_rules
from pbn_sbml.control.exact.nogoods import nogood
from pbn_sbml.model.designs.intervention import pins_at
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules import formula as fm

from brute import Tables, partial, random_network, subset_minimal
from support import PAPER_TARGET, pins_of

both_modes = pytest.mark.parametrize("update", ["asynchronous", "synchronous"])


@both_modes
def test_the_cell_cycle_takes_four_pins(cell_cycle, again, update):
    design = pbn_sbml.design(cell_cycle, PAPER_TARGET, "exact", update=update)
    assert (list(pins_of(design)), design.optimal) == (["Rb", "E2F", "CycE", "p27"], True)
    assert Tables(design.controlled).attractors(update) == [{tuple(PAPER_TARGET.values())}]
    verdict = pbn_sbml.verify(again(design))
    assert (verdict.status, verdict.updates, verdict.steps) == ("verified", (update,), None)
    assert f"under {update} updates with" in again(design).applied.guarantee


@both_modes
@pytest.mark.parametrize("seed", range(90))
def test_designs_equal_brute_force(seed, update):
    draw = random.Random(seed)
    network, state = random_network(seed, planted=seed % 5 > 0)
    target = partial(state, seed) if seed % 3 == 1 else state
    costs = {node: draw.randint(1, 3) if seed % 4 == 0 else 1 for node in state}
    avoid = [node for node in state if seed % 2 and draw.random() < 0.25]
    tables = Tables(network)
    valid = [p for p in tables.interventions(target, set(state) - set(avoid)) if tables.converges(target, update, p)]
    options = {"update": update, "costs": costs, "avoid": avoid, "alternatives": 2}
    if not valid:
        with pytest.raises(pbn_sbml.NoDesignError, match="No constant pins"):
            pbn_sbml.design(network, target, "exact", **options)
        return
    best = pbn_sbml.design(network, target, "exact", **options)
    least = [pins for pins in valid if not any(other.items() < pins.items() for other in valid)]
    found = [best, *best.alternatives]
    assert best.optimal
    assert [own.cost for own in found] == sorted(sum(costs[node] for node in pins) for pins in least)[:3]
    assert all(pins_of(own) in least for own in found)


def chained(seed):
    """Two random blocks, of which the first regulates the second."""
    (first, upstream), (second, downstream) = (random_network(seed + n, 3, seed % 4 == 0, True) for n in (0, 1000))
    ids = {"n0": "m0", "n1": "m1", "n2": "m2"}
    source = first["n0"]
    away = fm.negate(fm.between("n0", upstream["n0"], upstream["n0"], source.max_level))
    second = second.renamed(ids)
    gated = second["m0"].with_rules(rule.overridden(away, seed % 2) for rule in second["m0"].rules)
    nodes = (*first.nodes, gated, *second.nodes[1:])
    return PBN(nodes), upstream | {ids[node]: level for node, level in downstream.items()}


@both_modes
@pytest.mark.parametrize("seed", range(24))
def test_splitting_into_blocks_is_sound(seed, update):
    network, state = chained(seed)
    tables = Tables(network)
    for target in (state, {node: level for node, level in state.items() if node != "n1"}, {"m1": state["m1"]}):
        assert pbn_sbml.verify(network, target, update=update).verified == tables.converges(target, update)
    if network.is_boolean:
        fewest = next(pins for pins in tables.interventions(state) if tables.converges(state, update, pins))
        assert len(pbn_sbml.design(network, state, "exact", update=update).pins) == len(fewest)


@both_modes
@pytest.mark.parametrize("seed", range(50))
def test_a_nogood_rules_out_only_failing_candidates(monkeypatch, seed, update):
    monkeypatch.setattr(check, "_SMALL_BLOCK", 0 if seed % 2 else 99)  # walks, or diagrams alone
    network, state = random_network(seed, size=4, multi_valued=seed % 10 == 0)
    target = partial(state, seed) if seed % 3 else state
    tables, rules, tops = Tables(network), upstream_rules(network, target), network.max_levels
    works = {frozenset(p.items()): tables.converges(target, update, p) for p in tables.interventions(target, rules)}
    checker = check.Convergence(tops, update, lambda: False)
    for pins, expected in works.items():
        ranges = checker.counter_example(treated(rules, pins_at(network, dict(pins))), target)
        assert (ranges is None) == expected
        if ranges is not None:
            disturbing, supporting, _ = nogood(rules, tops, target, dict(pins), ranges)
            ruled_out = [other for other in works if other.isdisjoint(disturbing) and other.issuperset(supporting)]
            assert pins in ruled_out
            assert not any(map(works.get, ruled_out))


@both_modes
@pytest.mark.parametrize("seed", range(40))
def test_counter_examples_are_real(seed, update):
    network, state = random_network(seed)
    target = partial(state, seed) if seed % 2 else state
    tables, verdict = Tables(network), pbn_sbml.verify(network, target, update=update)
    assert verdict.status == ("verified" if tables.converges(target, update) else "disproved")
    if not verdict:
        assert set(verdict.unsettled) <= set(target)
        assert any(
            all(tables.named(s)[node] in levels for s in attractor for node, levels in verdict.counter_example.items())
            and not all(tables.matches(s, target) for s in attractor)
            for attractor in tables.attractors(update)
        )


def test_disproved_is_told_from_not_proved(cell_cycle, model):
    pins = {"Rb": 1, "E2F": 1, "CycE": 1, "p27": 0}
    assert pbn_sbml.verify(cell_cycle, PAPER_TARGET, pins=pins).updates == ("asynchronous", "synchronous")
    hurried = pbn_sbml.verify(cell_cycle, PAPER_TARGET, pins=pins, time_limit=0)
    assert (hurried.status, hurried.counter_example) == ("not proved", None)
    assert "CycB" in hurried.unsettled
    swapping = pbn_sbml.verify(model("a, b & !a\nb, a & !b"), {"a": 0, "b": 0})
    assert (swapping.status, swapping.updates) == ("disproved", ("asynchronous",))
    assert swapping.counter_example == {"a": (0, 1), "b": (0, 1)}


@both_modes
def test_a_start_is_explored_where_walks_find_nothing(model, monkeypatch, update):
    monkeypatch.setattr(check, "counter_example_by_walking", lambda *_: None)
    network = model("a, a | b\nb, !b & !a\nc, !a")
    assert pbn_sbml.verify(network, "c=1", start="a=0,b=0,c=1", update=update).status == "disproved"


@both_modes
@pytest.mark.parametrize("seed", range(20))
def test_no_listed_design_has_a_needless_free_pin(seed, update):
    network, state = random_network(seed, size=4, multi_valued=False)
    tables, target = Tables(network), partial(state, seed)
    valid = [pins for pins in tables.interventions(target) if tables.converges(target, update, pins)]
    found = pbn_sbml.all_designs(network, target, "exact", update=update, costs=dict.fromkeys(list(state)[1:], 0))
    assert {frozenset(pins_of(design).items()) for design in found} == subset_minimal(valid)
