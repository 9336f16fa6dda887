"""The probability at a time, and rates as a file writes them."""

import math
import threading

import numpy as np
import pytest

import pbn_sbml
from pbn_sbml.analysis.chance.sampling import events

from brute import Tables, partial, random_network
from support import call, caught, pins_of

MODES = ["asynchronous", "synchronous"]
FLICKER = "Node Gate { rate_up = 9; rate_down = 1; }"
ENDLESS = """Node Tick { rate_up = Tock ? 0 : 1e12; rate_down = Tock ? 1e12 : 0; }
Node Tock { rate_up = Tick ? 1e12 : 0; rate_down = Tick ? 0 : 1e12; }
Node Slow { logic = Tick; }"""


@pytest.fixture
def maboss(saved):
    def save(bnd, cfg=""):
        saved(cfg, "model.cfg")
        return saved(bnd, "model.bnd")

    return save


def question(seed, update):
    network, state = random_network(seed, size=3 if seed % 3 == 0 else 4)
    conditions = {"update": update, "noise": [0, 0.05, 0.3][seed // 3 % 3], "start": partial(state, seed + 7)}
    return network, partial(state, seed), 3 if update == "synchronous" else 1.3, conditions


@pytest.mark.parametrize("update", MODES)
@pytest.mark.parametrize("seed", range(18))
def test_the_time_course_is_that_of_a_matrix_exponential_or_power(seed, update):
    network, target, end, conditions = question(seed, update)
    solved, sampled = (pbn_sbml.simulate(network, target, at=end, runs=runs, **conditions) for runs in (None, 20_000))
    tables, rows = Tables(network), [0, 1, -2, -1]
    expected = [tables.chance_at(time, target, **conditions) for time in solved.times[rows]]
    assert (solved.runs, solved.times[0], solved.times[-1]) == (None, 0, end)
    assert solved.at_target[rows] == pytest.approx(expected, abs=1e-9)
    assert sampled.at_target == pytest.approx(solved.at_target, abs=0.02)
    assert sampled.mean_levels == pytest.approx(solved.mean_levels, abs=0.04)


@pytest.mark.parametrize("update", MODES)
@pytest.mark.parametrize("seed", range(12))
def test_the_best_pins_at_a_time_are_those_of_enumeration(seed, update, request):
    network, target, time, conditions = question(seed, update)
    tables = Tables(network)
    sets = [pins for pins in tables.interventions({}, set(tables.nodes) - set(target)) if len(pins) <= 2]
    best = max(tables.chance_at(time, target, pins=pins, **conditions) for pins in sets)
    solved = pbn_sbml.design(network, target, "chance", at=time, indirect=True, **conditions)
    assert (solved.chance, solved.optimal, solved.at) == (pytest.approx(best, abs=1e-6), True, time)
    request.getfixturevalue("only_sampling")
    sampled = pbn_sbml.design(network, target, "chance", at=time, indirect=True, **conditions)
    true_chance = tables.chance_at(time, target, pins=pins_of(sampled), **conditions)
    assert (sampled.chance, true_chance) == (pytest.approx(true_chance, abs=0.02), pytest.approx(best, abs=0.03))


def test_a_sampled_table_counts_the_noise_of_nodes_that_it_leaves_out(saved):
    """Nothing reads C or D, but their flips stall a synchronous step."""
    path = saved("A, 1\nB, A\nC, C\nD, D")
    words = ["simulate", path, "-t", "B=1", "--at", 2, "--noise", 0.2, "--update", "synchronous", "--start", "0000"]
    last_row = call(*words, "--runs", 20_000).stdout.splitlines()[-1]
    expected = Tables(pbn_sbml.read(path)).chance_at(2, {"B": 1}, "synchronous", 0.2, start=dict.fromkeys("ABCD", 0))
    assert float(last_row.split(",")[1]) == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize(
    ("bnd", "cfg", "target", "chance"),
    [
        (FLICKER, "", "Gate=1", 0.9),
        (FLICKER, "discrete_time = 1;", "Gate=1", 0.5),
        ("Node On { logic = 1; } Node Out { rate_up = On ? 8 : 0.1; rate_down = On ? 2 : 9; }", "", "Out=1", 0.8),
        (
            "Node Off { rate_up = 0; rate_down = 1E308; } Node X { logic = !Off & !Y; } Node Y { logic = !X; }",
            "Off.istate = 1; X.istate = 0; Y.istate = 0;",
            "X=1",
            0.5,
        ),
        ("Node Fast { logic = !Fast; } Node Slow { rate_up = 1e-30; rate_down = 0; }", "", "Slow=1", 1),
    ],
    ids=["constant", "discrete", "by state", "instant", "very slow"],
)
def test_rates_are_used_as_written(maboss, bnd, cfg, target, chance, request):
    network = pbn_sbml.read(maboss(bnd, cfg))
    verdict, warnings = caught(pbn_sbml.verify, network, target, chance=True)
    assert (verdict.chance.value, warnings) == (pytest.approx(chance), "")
    request.getfixturevalue("only_sampling")
    sampled = pbn_sbml.verify(network, target, chance=True).chance
    assert (sampled.value, sampled.mixed) == (pytest.approx(chance, abs=0.02), True)


@pytest.mark.parametrize("runs", [None, 20_000])
def test_two_mutants_leave_the_others_their_pace(maboss, runs):
    mutants = "".join(f"Node {node} {{ rate_up = 0; rate_down = 1E308; }}" for node in "AB")
    network = pbn_sbml.read(maboss(mutants + "Node C { logic = !A & !B; }", "A.istate = 1; C.istate = 0;"))
    course = pbn_sbml.simulate(network, "C=1", at=3, runs=runs)
    assert course.at_target == pytest.approx(1 - np.exp(-course.times), abs=0.015 if runs else 1e-9)
    assert course.mean_levels[:2, 0].tolist() == [1, 0]


@pytest.mark.parametrize("runs", [None, 100])
def test_discrete_time_has_one_move_in_each_tick(maboss, runs):
    network = pbn_sbml.read(maboss(FLICKER, "Gate.istate = 0; discrete_time = 1; time_tick = 0.1;"))
    course = pbn_sbml.simulate(network, "Gate=1", at=0.35, runs=runs)
    assert (course.times.tolist(), course.at_target.tolist()) == ([0, 0.1, 0.2, 0.3, 0.35], [0, 1, 0, 1, 1])


@pytest.mark.parametrize(("time", "chance"), [(0, 0), (1e-300, 0), (1e9, 0.9), (1e300, 0.9)])
def test_any_time_is_solved(maboss, time, chance):
    network = pbn_sbml.read(maboss(FLICKER, "Gate.istate = 0;"))
    assert pbn_sbml.verify(network, "Gate=1", at=time).chance.value == pytest.approx(chance)
    assert pbn_sbml.simulate(network, "Gate=1", at=time).chance.value == pytest.approx(chance)


def test_synchronous_updates_name_the_rates_that_they_ignore(maboss):
    said = call("simulate", maboss(FLICKER), "-t", "Gate=1", "--pins", "Gate=1", "--update", "synchronous").stderr
    assert said.count("synchronous updates ignore the file's rates") == 1


def test_rows_by_time(maboss, tmp_path):
    path = maboss(FLICKER + "Node time { logic = 1; }", "Gate.istate = 0; time.istate = 1;")
    done = call("simulate", path, "--at", 1)
    assert done.stdout.splitlines()[:3] == ["_time,Gate,time", "0,0.0,1.0", f"0.01,{0.9 * -math.expm1(-0.1):.9f},1.0"]
    sampled = call("simulate", path, "--at", 1, "-t", "Gate=1", "--runs", 100, "--plot", tmp_path / "plot.svg")
    assert "95% interval" in sampled.stderr and (tmp_path / "plot.svg").exists()
    assert pbn_sbml.simulate(pbn_sbml.read(path), at=1).to_frame().loc[0.5, "Gate"] == pytest.approx(0.894, abs=1e-3)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("simulate --at -1", "--at is -1"),
        ("simulate --at nan", "--at is nan"),
        ("verify --at inf", "--at is inf"),
        ("control --method chance --at -1", "--at is -1"),
        ("control --at 5", "--at does not go with method minimal"),
        ("control --at 0 --method exact", "--at does not go with method exact"),
        ("verify --at 5 --temporary", "does not go with"),
        ("simulate --at 5 --steps 5", "Leave one out"),
        ("simulate --at 2.5 --update synchronous", "whole number"),
    ],
)
def test_a_time_that_makes_no_sense(maboss, words, message):
    done = call(*words.split(), maboss(FLICKER), "-t", "Gate=1")
    assert (done.exit_code, message in done.stderr) == (2, True)


def test_endless_events_stop_at_the_time_limit_and_name_the_fast_nodes(maboss, only_sampling):
    network, fast = pbn_sbml.read(maboss(ENDLESS)), r"most of them by Tick, Tock, at rates of up to 1e\+12"
    with pytest.raises(pbn_sbml.InputError, match=fast):
        pbn_sbml.simulate(network, at=5, runs=10, time_limit=0.5)
    with pytest.raises(pbn_sbml.NoDesignError, match=fast):
        pbn_sbml.design(network, "Slow=1", "chance", at=5, time_limit=0.5)
    verdict = pbn_sbml.verify(network, "Slow=1", at=5, time_limit=0)
    assert (verdict.status, verdict.chance, "Tick, Tock" in verdict.explanation) == ("not proved", None, True)


@pytest.mark.parametrize(("jobs", "variable", "most"), [(None, "", 4), (2, "", 2), (None, "1", 1), (2, "3", 2)])
def test_threads_are_bounded_and_change_no_figure(cell_cycle, monkeypatch, jobs, variable, most):
    alone = pbn_sbml.simulate(cell_cycle, at=20, runs=20_000, noise=0.1, jobs=1)
    used, run_events = set(), events.EventSampler._run

    def noting_the_thread(*arguments):
        used.add(threading.get_ident())
        return run_events(*arguments)

    monkeypatch.setattr("pbn_sbml.processes.cores", lambda: 4)
    monkeypatch.setenv("NUMBA_NUM_THREADS", variable)
    monkeypatch.setattr(events.EventSampler, "_run", noting_the_thread)
    together = pbn_sbml.simulate(cell_cycle, at=20, runs=20_000, noise=0.1, jobs=jobs)
    assert len(used - {threading.get_ident()}) == most
    assert together.mean_levels.tolist() == alone.mean_levels.tolist()


def test_a_format_says_that_it_drops_what_a_chance_rests_on(cell_cycle, tmp_path):
    design = pbn_sbml.design(cell_cycle, "CycB=0", "chance", max_pins=1, noise=0.01, at=2)
    with pytest.warns(pbn_sbml.ModelWarning, match="lacks the start from which the chance .* lacks the noise of 0.01"):
        pbn_sbml.write(design, tmp_path / "controlled.bnet")


def test_a_cfg_without_its_last_semicolon_is_joined_to_the_next(saved, tmp_path):
    files = [saved("$up = 9", "first.cfg"), saved("Gate.istate = 1;", "second.cfg")]
    network = pbn_sbml.read(saved(FLICKER.replace("9", "$up"), "gate.bnd"), cfg=files)
    pbn_sbml.write(network, tmp_path / "again.bnd")
    assert pbn_sbml.read(tmp_path / "again.bnd").stochastics == network.stochastics
