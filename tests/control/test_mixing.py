"""Runs that have not mixed give no figure, and no verdict on a pin."""

from itertools import pairwise

import pytest

import pbn_sbml
from pbn_sbml.analysis.chance.far_starts import extreme_starts
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.model.networks.stochastics import Stochastics
from pbn_sbml.model.scenario import Question, Scenario

from brute import Tables, partial, random_network
from support import caught, pins_of

pytestmark = pytest.mark.usefixtures("only_sampling")


@pytest.fixture
def short_runs(monkeypatch):
    monkeypatch.setattr("pbn_sbml.analysis.chance.experiment._PILOT_OPERATIONS", 10**7)


def switch(name, inverted=()):
    """Five nodes that follow their majority. The inverted ones are off when the others are on."""
    literals = [f"{'!' * (index in inverted)}{name}{index}" for index in range(5)]
    return "".join(f"{name}{index}, {'!' * (index in inverted)}maj({', '.join(literals)})\n" for index in range(5))


def test_a_node_that_noise_spares_hides_no_deep_switch(model, short_runs):
    network = model(switch("a") + "U, a0 & Quiet").changed(stochastics=Stochastics(0.001, quiet=("Quiet", "U")))
    start = {f"a{index}": 1 for index in range(5)} | {"Quiet": 1}
    assert not pbn_sbml.verify(network, "U=1", chance=True, start=start).chance.mixed


def test_an_input_that_noise_spares_keeps_its_start(model):
    network = model("A, !A\nU, A & Quiet").changed(stochastics=Stochastics(0.01, quiet=("Quiet",)))
    low, high = pbn_sbml.verify(network, "U=1", chance=True, start="Quiet=1").chance.interval
    assert 0.48 < low < high < 0.52


def test_a_goal_that_no_steady_state_and_few_random_starts_lead_to(model, short_runs):
    names = "abcdefghijkl"
    network = model("".join(switch(name, inverted=(1, 2)) for name in names) + "Blink, !Blink")
    target = {f"{name}0": number % 2 for number, name in enumerate(names)} | {"Blink": 1}
    start = {f"{name}{index}": int(index in (1, 2)) for name in names for index in range(5)}
    assert not pbn_sbml.verify(network, target, noise=0.0001, start=start).chance.mixed


def test_rare_variants_count_as_noise(model, short_runs):
    nodes = [f"x{index}" for index in range(7)]
    rules = [f"{node}, maj({', '.join(nodes)}), 0.98\n{node}, 0, 0.01\n{node}, 1, 0.01" for node in nodes]
    assert not pbn_sbml.verify(model("\n".join(rules)), "x0=1", chance=True, start="1" * 7).chance.mixed


@pytest.mark.parametrize("update", ["asynchronous", "synchronous"])
def test_far_starts_without_noise_have_the_same_long_run(update, model):
    restless = "A, B, 0.8\nA, 0, 0.1\nA, 1, 0.1\n"
    networks = [model(restless + rules) for rules in ("B, A & In", "B, B | A", "B, !A\nC, C & B | D\nD, C")]
    networks += (random_network(seed, size=3, planted=False)[0] for seed in range(150))
    tried = 0
    for network in networks:
        starts = extreme_starts(Process.of(Scenario.of(network, Question.CHANCE, update=update)))
        tables, target = Tables(network), partial(dict.fromkeys(network.max_levels, 1), tried)
        for start in starts:
            tried += 1
            assert tables.chance(target, update, start=start) == pytest.approx(tables.chance(target, update))
    assert tried >= 2


def test_an_unmixed_figure_offers_the_time_of_the_file(saved, short_runs):
    saved("max_time = 40;", "slow.cfg")
    rules = "Node A { logic = !A; } Node B { rate_up = A ? 1e-9 : 0; rate_down = 0; }"
    verdict = pbn_sbml.verify(pbn_sbml.read(saved(rules, "slow.bnd")), "B=1", chance=True)
    assert (verdict.status, verdict.explanation.endswith("--at 40.")) == ("not proved", True)


def test_no_pin_is_said_to_add_nothing_before_the_runs_have_mixed(model, short_runs):
    """Late = 1 brings U on for certain, but no run is long enough to show it."""
    network = model("U, U | Late & Blink, 0.000000001\nU, U, 0.999999999\nBlink, !Blink")
    options = {"max_pins": 1, "alternatives": 3, "only": ["Late"], "start": "U=0"}
    design, warnings = caught(pbn_sbml.design, network, "U=1", "chance", **options)
    assert {"Late": 1} in map(pins_of, (design, *design.alternatives))
    assert ("adds nothing" in warnings, "not mixed" in warnings, "--at T" in warnings) == (False, True, True)


def test_a_pin_that_wins_slowly_is_not_dropped_for_many_that_help_at_once(model, monkeypatch):
    """Late = 1 latches U once eight blinking nodes are all on. Each of the others gives one half from the start."""
    bits, quick = [f"b{index}" for index in range(8)], [f"q{index}" for index in range(30)]
    rules = [f"{bit}, !{bit}" for bit in bits]
    rules += [f"Done, Done | Late & {' & '.join(bits)}", f"U, Done | Gate & ({' | '.join(quick)})", "Gate, !Gate"]
    rules += (f"{node}, 0" for node in [*quick, "Late"])
    monkeypatch.setattr("pbn_sbml.control.chance.trials._USUAL_EFFORT", 0)
    monkeypatch.setattr("pbn_sbml.control.chance.halving._FINAL_RUNS", range(256, 257))
    design = pbn_sbml.design(
        model("\n".join(rules)), "U=1", "chance", max_pins=1, only=[*quick, "Late"], start="Done=0"
    )
    assert (pins_of(design), design.chance) == ({"Late": 1}, pytest.approx(1, abs=0.01))


@pytest.mark.parametrize("seed", range(6))
def test_entries_are_in_the_order_of_their_figures(model, seed):
    network = model("U, A & B | C & D | E & F")
    design = pbn_sbml.design(network, "U=1", "chance", indirect=True, alternatives=8, seed=seed, at=1)
    entries, by_size = (design, *design.alternatives), [best.chance.value for best in design.by_size]
    assert all(one.chance >= other.chance for one, other in pairwise(entries)) and len(entries) == 9
    assert all(one.measurement.rank <= other.measurement.rank for one, other in pairwise(entries))
    assert (by_size, by_size[-1]) == (sorted(by_size), design.chance)
