import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import pbn_sbml
from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.chance.estimator import ChanceEstimator
from pbn_sbml.analysis.targets.spelling import goal_of
from pbn_sbml.model.designs.intervention import held_levels, pins_at
from pbn_sbml.model.networks.stochastics import Draw, Stochastics
from pbn_sbml.model.scenario import Question, Scenario

from brute import Tables, partial, random_formula, random_network
from support import CORPUS, caught, corpus_files, pins_of

MODES = ["asynchronous", "synchronous"]


def question(seed):
    network, state = random_network(seed, size=3 if seed % 3 == 0 else 4)
    spec, target = random_formula(network, seed) if seed % 4 == 1 else [partial(state, seed)] * 2
    return network, spec, target, [0, 0.05, 0.3][seed // 3 % 3], partial(state, seed + 7) if seed % 5 == 0 else None


def estimator_of(network, target, seed, **conditions):
    scenario = Scenario.of(network, Question.CHANCE, **conditions)
    return ChanceEstimator(scenario, goal_of(network, target), seed, Budget(math.inf))


def tasks():
    [file] = corpus_files("chance_tasks.jsonl")
    return [(pbn_sbml.read(CORPUS / own["model"]), own) for own in map(json.loads, file.read_text().splitlines())]


@pytest.mark.parametrize("update", MODES)
@pytest.mark.parametrize("seed", range(36))
def test_the_best_pins_are_those_of_enumeration(seed, update, again):
    network, spec, target, noise, start = question(seed)
    tables, avoid = Tables(network), [network.nodes[seed % 3].id]
    sets = [pins for pins in tables.interventions({}, set(tables.nodes) - set(avoid)) if len(pins) <= 2]
    chance = {frozenset(pins.items()): tables.chance(target, update, noise, pins, start) for pins in sets}
    options = {"update": update, "noise": noise, "start": start, "avoid": avoid, "max_pins": 2}
    design = pbn_sbml.design(network, spec, "chance", **options)
    best = [max(value for pins, value in chance.items() if len(pins) <= size) for size in range(3)]
    own = frozenset(pins_of(design).items())
    assert [entry.chance.value for entry in design.by_size] == pytest.approx(best, abs=1e-6)
    assert (design.chance, design.chance_before) == pytest.approx((chance[own], best[0]), abs=1e-6)
    assert design.optimal and design.chance_exact and all(chance[own - {pin}] < chance[own] - 1e-8 for pin in own)
    back = again(design)
    assert back.applied.measurement == design.measurement
    verdict = pbn_sbml.verify(back)
    assert (verdict.status, verdict.verified, verdict.chance.value) == ("measured", False, pytest.approx(design.chance))

    costs, wanted = {node: random.Random(f"{seed}{node}").randint(1, 4) for node in tables.nodes}, 0.9 * best[2]
    cheapest = pbn_sbml.design(network, spec, "chance", at_least=wanted, costs=costs, **options)
    assert cheapest.cost == min(
        sum(costs[n] for n, _ in pins) for pins, value in chance.items() if value >= wanted - 1e-9
    )


@pytest.mark.parametrize("update", MODES)
@pytest.mark.parametrize("seed", range(18))
def test_all_samplers_follow_the_chain(seed, update):
    network, spec, target, noise, start = question(seed)
    estimator = estimator_of(network, spec, seed, update=update, noise=noise, start=start)
    for treatment in [(), pins_at(network, {"n0": 1})]:
        expected = Tables(network).chance(target, update, noise, held_levels(treatment), start)
        assert estimator.sampled([treatment])[treatment].value == pytest.approx(expected, abs=0.02)
    chain = pbn_sbml.markov_chain(network, update, noise=noise)
    states = [chain.state(index) for index in range(chain.matrix.shape[0])]
    weights = np.array([(start or {}).items() <= state.items() for state in states], float)
    for _ in range(7):
        weights = chain.matrix @ weights
    runs = pbn_sbml.simulate(network, spec, steps=7, runs=20_000, update=update, noise=noise, start=start)
    means = weights @ [list(state.values()) for state in states] / weights.sum()
    inside = [Tables(network).matches(tuple(state.values()), target) for state in states[:]]
    assert runs.mean_levels[-1] == pytest.approx(means, abs=0.04)
    assert runs.at_target[-1] == pytest.approx(weights @ inside / weights.sum(), abs=0.02)


def test_rates_quiet_nodes_and_joint_starts(model):
    start = (Draw(("B", "C"), (((1, 1), 0.3), ((0, 0), 0.7))),)
    network = model("A, !A\nB, B\nC, C").changed(stochastics=Stochastics(0, ("B", "C"), {"A": (3, 1)}, start=start))
    for noise, expected in ((0, 0.75 * 0.3), (0.5, 2 / 3 * 0.3)):
        estimator = estimator_of(network, "A & B & C", 0, noise=noise)
        runs = pbn_sbml.simulate(network, "A & B & C", update="asynchronous", noise=noise, runs=20_000)
        assert estimator.chances([()])[0].value == pytest.approx(expected)
        assert [estimator.sampled([()])[()].value, runs.at_target[-1]] == pytest.approx([expected] * 2, abs=0.015)


def test_the_reference_tasks():
    for network, task in tasks():
        design = pbn_sbml.design(
            network, task["target"], "chance", update=task["update"], noise=task["noise"], indirect=True
        )
        best = np.maximum.accumulate([own["chance"] for own in task["best"]])
        assert [own.chance.value for own in design.by_size] == pytest.approx(best, abs=1e-4)
        assert design.optimal


def test_sampling_finds_the_best_pins(only_sampling):
    for seed, (network, task) in enumerate(tasks()[::3]):
        options = {"update": task["update"], "noise": task["noise"], "indirect": True, "seed": seed}
        design = pbn_sbml.design(network, task["target"], "chance", **options)
        assert not design.optimal and not design.chance_exact
        assert design.chance == pytest.approx(max(best["chance"] for best in task["best"]), abs=0.025)


def test_the_intervals_cover_the_chance_95_times_in_100(model, monkeypatch):
    """Of 1,000 true 95% intervals, 930 to 970 cover, but for one time in 300. Too wide fails as too narrow does."""
    monkeypatch.setattr("pbn_sbml.analysis.chance.estimator._MOST_RUNS", 1_000)
    network = model("A, !B\nB, !A\nC, C\nU, A & C")
    covered = 0
    for first_seed, update in enumerate(MODES):
        exact = Tables(network).chance({"U": 1}, update)
        for seed in range(first_seed, 1_000, 2):
            low, high = estimator_of(network, "U=1", seed, update=update).sampled([()])[()].interval
            covered += low <= exact <= high
    assert 930 <= covered <= 970


def test_a_seed_gives_one_result_on_any_number_of_cores(only_sampling, monkeypatch):
    cell_cycle = pbn_sbml.read("pyboolnet:faure_cellcycle")
    found = []
    for cores in (1, 5):
        monkeypatch.setattr("pbn_sbml.processes.cores", lambda cores=cores: cores)
        design = pbn_sbml.design(cell_cycle, "Rb=1,CycB=0", "chance", max_pins=1, indirect=True, alternatives=2, seed=3)
        runs = pbn_sbml.simulate(cell_cycle, update="asynchronous", noise=0.1, seed=3).mean_levels.tolist()
        found.append((design.by_size, [own.measurement for own in design.alternatives], runs))
    assert found[0] == found[1]


def test_a_chain_that_has_not_mixed_gets_no_interval(model, only_sampling, monkeypatch):
    monkeypatch.setattr("pbn_sbml.analysis.chance.experiment._PILOT_OPERATIONS", 10**7)
    network = model("\n".join(f"{node}, maj(A, B, C, D, E)" for node in "ABCDE"))
    design, warnings = caught(pbn_sbml.design, network, "A=1", "chance", max_pins=0, noise=0.001)
    assert (design.chance_interval, "not mixed" in warnings, "not mixed" in design.guarantee) == ((0, 1), True, True)
    assert pbn_sbml.verify(design).status == "not proved"


def test_the_screen_marks_ties(model):
    network = model("A, A\nB, B\nC, C\nU, A | (B & C)")
    design = pbn_sbml.design(network, "U=1", "chance", max_pins=1, indirect=True, alternatives=2)
    assert [(own.chance, own.measurement.rank) for own in (design, *design.alternatives)] == [
        (1, 1),
        (0.75, 2),
        (0.75, 2),
    ]


def test_a_recorded_chance_that_no_longer_holds(cell_cycle):
    design = pbn_sbml.design(cell_cycle, "Rb=1", "chance", noise=0.01, indirect=True, max_pins=1)
    wrong = design.measurement.after._replace(value=design.chance - 0.01)
    assert pbn_sbml.verify(replace(design, odds=replace(design.measurement, after=wrong))).status == "differs"


def test_when_the_time_is_up_the_best_so_far_is_returned(cell_cycle, only_sampling):
    design, warnings = caught(pbn_sbml.design, cell_cycle, "Rb=1", "chance", time_limit=0, indirect=True)
    assert (design.pins, design.optimal, "the time ran out" in warnings) == ((), False, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": 2}, "from 0 to 1"),
        ({"max_pins": -1}, "whole number"),
        ({"at_least": 1.5}, "from 0 to 1"),
        ({"method": "minimal", "noise": 0.01}, "Use --method chance"),
        ({"temporary": True}, "does not go with method chance"),
        ({"target": "any"}, "definite target"),
    ],
)
def test_nonsense(cell_cycle, options, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        pbn_sbml.design(cell_cycle, **{"target": "Rb=1", "method": "chance"} | options)


def test_a_chance_out_of_reach(cell_cycle):
    with pytest.raises(pbn_sbml.NoDesignError, match=r"No design of up to 1 pin reaches a chance of 0\.999. The best"):
        pbn_sbml.design(cell_cycle, "Rb=1", "chance", noise=0.1, at_least=0.999, max_pins=1, indirect=True)


@pytest.mark.parametrize("update", MODES)
def test_very_rare_noise_is_still_solved(model, update):
    network = model("\n".join(f"{node}, maj(A, B, C)" for node in "ABC"))
    verdict = pbn_sbml.verify(network, "A=1", noise=1e-9, update=update, start="111")
    assert (verdict.chance.exact, verdict.chance.value) == (True, pytest.approx(0.5))


def test_a_file_gives_the_mode_for_its_noise(cell_cycle, again):
    network = again(cell_cycle.changed(stochastics=Stochastics(0.01)), ".assa")
    design = pbn_sbml.design(network, "Rb=1", "chance", max_pins=0)
    assert (design.update, design.measurement.stochastics.noise) == ("synchronous", 0.01)


def test_noise_touches_a_temporary_pin_once_it_is_released(model):
    network = model("A, !B\nB, !A\nC, A")
    design = pbn_sbml.design(network, "C=1", temporary=True, only=["A"])
    chances = [
        pbn_sbml.verify(own, "A=0", pins=pins, noise=0.1).chance
        for own, pins in ((network, "B=1"), (design, "B=1,treatment=0"))
    ]
    assert chances[0] == chances[1]


def test_extending_only_the_leaders_is_never_called_optimal(model, monkeypatch):
    monkeypatch.setattr("pbn_sbml.control.chance.method._MOST_TREATMENTS", 10)
    design = pbn_sbml.design(model("U, A & (B | C & D)"), "U=1", "chance", indirect=True)
    assert (pins_of(design), design.chance, design.optimal) == ({"A": 1, "B": 1}, 1, False)


def test_sampling_finds_the_cheapest_pins_that_are_enough(model, only_sampling):
    network = model("U, A | (B & C)")
    design, warnings = caught(
        pbn_sbml.design, network, "U=1", "chance", at_least=0.7, costs={"A": 5, "C": 2}, indirect=True
    )
    assert (pins_of(design), design.chance, warnings) == ({"B": 1}, pytest.approx(0.75, abs=0.02), "")
