"""The samplers against a matrix exponential, under rates, and with more lanes than a word holds."""

import math
import random
from functools import partial
from itertools import combinations, product

import numpy as np
import pytest
from scipy.linalg import expm

import pbn_sbml
from pbn_sbml.analysis.budget import never
from pbn_sbml.analysis.chance.mixing import least_horizon, mixed_chance, standard_error
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.chance.sampling.events import EventSampler
from pbn_sbml.analysis.chance.sampling.lanes import LaneSampler
from pbn_sbml.analysis.chance.sampling.shares import Lane
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.intervention import pins_at
from pbn_sbml.model.networks.stochastics import Stochastics
from pbn_sbml.model.scenario import Question, Scenario

from brute import Tables, random_network


def with_rates(seed):
    """A small network, and the rate of each move as a matrix with a row for each state."""
    network, state = random_network(seed, size=1 + seed % 3, planted=False)
    draw, noise, tables = random.Random(seed), 0.2 * (seed % 4 == 3), Tables(network)
    rates = {node: draw.choice([(1, 0.1), (0.1, 3), (0.2, 0.4), (30, 0.5)]) for node in state}
    by_rule, by_noise = (tables.chain("asynchronous", p)[1] * len(state) for p in (0, 1))
    generator = noise * by_noise
    for (row, source), (column, destination) in product(enumerate(tables.states), repeat=2):
        for node, old, new in zip(tables.nodes, source, destination, strict=True):
            generator[row, column] += (old != new) * (1 - noise) * by_rule[row, column] * rates[node][new < old]
    generator -= np.diag(generator.sum(axis=1))
    return network.changed(stochastics=Stochastics(noise, rates=rates)), tables, generator


@pytest.mark.parametrize("seed", range(16))
def test_rates_are_followed_as_by_a_matrix_exponential(seed):
    network, tables, generator = with_rates(seed)

    def mean_levels(times):
        return np.array([expm(generator * time).mean(axis=0) @ tables.states for time in times])

    solved, sampled = (pbn_sbml.simulate(network, at=2.7, runs=runs, seed=seed) for runs in (None, 40_000))
    by_step = pbn_sbml.simulate(network, steps=12, runs=40_000, seed=seed)
    assert solved.mean_levels == pytest.approx(mean_levels(solved.times), abs=1e-9)
    assert sampled.mean_levels == pytest.approx(solved.mean_levels, abs=0.025)
    assert by_step.mean_levels == pytest.approx(mean_levels(np.arange(13) / len(network)), abs=0.025)


@pytest.mark.parametrize("time", [None, 1.5])
@pytest.mark.parametrize("seed", range(8))
def test_lanes_and_events_give_the_same_shares(seed, time):
    network, tables, generator = with_rates(seed)
    process = Process.of(Scenario.of(network, Question.CHANCE, at=time))
    indicator = Goal({"n0": 1}).indicator(network.max_levels)
    inside = [tables.matches(state, {"n0": 1}) for state in tables.states]
    expected = expm(generator * (time or 10_000)).mean(axis=0) @ inside
    horizon, runs = (0, 10_000) if time else (least_horizon(process, indicator), 2_000)
    for sampler in (LaneSampler(process, [indicator], seed), EventSampler(process, [indicator], seed, never)):
        shares = sampler.shares([Lane((), {})], runs, horizon, 0, never).late[:, 0]
        assert shares.mean() == pytest.approx(expected, abs=4 * standard_error(shares) + 0.003)


@pytest.mark.parametrize(("up", "down"), [(1, 9), (9, 1)])
def test_a_slow_move_in_either_direction_is_slow(model, up, down):
    network = model("A, !A").changed(stochastics=Stochastics(rates={"A": (up, down)}))
    runs = pbn_sbml.simulate(network, "A=1", steps=100, runs=10_000)
    assert runs.at_target[-1] == pytest.approx(up / (up + down), abs=0.015)


@pytest.mark.parametrize(
    ("update", "kind"),
    [
        ("asynchronous", LaneSampler),
        ("synchronous", LaneSampler),
        ("asynchronous", partial(EventSampler, give_up=never)),
    ],
)
def test_a_lane_is_the_same_alone_and_among_many(cell_cycle, update, kind):
    process = Process.of(Scenario.of(cell_cycle, Question.CHANCE, update=update, noise=0.02))
    sampler = kind(process, [Goal({"CycB": 1}).indicator(cell_cycle.max_levels)], 0)
    pairs = combinations(process.rules, 2)
    lanes = [Lane(pins_at(cell_cycle, {one: 1, other: level}), {}) for one, other in pairs for level in (0, 1)]
    together = sampler.shares(lanes, 20, 16, 1, never).late
    assert len(lanes) > 64 and together.any()
    for lane, by_run in zip(lanes, together.T, strict=True):
        assert by_run.tolist() == sampler.shares([lane], 20, 16, 1, never).late[:, 0].tolist()


def test_a_rule_too_wide_for_a_table_of_rates(model):
    inputs = [f"x{index}" for index in range(16)]
    runs = pbn_sbml.simulate(
        model(f"A, {' ^ '.join(inputs)}\nx0, 1"), "A=1", at=1, start=dict.fromkeys([*inputs, "A"], 0)
    )
    assert runs.at_target[-1] == pytest.approx(1 - 2 / math.e, abs=0.015)  # two waits in a row


def test_runs_that_all_agree_still_get_an_interval():
    """By hand: 2 of 100 is 0.02, with a standard error of 0.0141."""
    assert mixed_chance(np.zeros(96, np.float32)).interval == pytest.approx((0, 0.0476), abs=1e-4)
    assert mixed_chance(np.ones(96, np.float32)).interval == pytest.approx((0.9524, 1), abs=1e-4)
