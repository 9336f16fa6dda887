"""The screen of a cohort, against enumeration and against two published studies."""

import csv
import json
import math
import re
import signal
import statistics
import zipfile
from concurrent.futures import Executor, Future

import pytest

import pbn_sbml
from pbn_sbml.batch import running
from pbn_sbml.batch.worker import perform

from brute import Tables, partial, random_cohort
from support import ROOT, call, caught, study

CELL_LINES, INHIBITORS = ROOT / "examples" / "cell_lines", ROOT / "examples" / "inhibitors.csv"


class AtOnce(Executor):
    def submit(self, function, job):
        future = Future()
        try:
            future.set_result(function(job))
        except ZeroDivisionError as error:
            future.set_exception(error)
        return future


@pytest.fixture
def performed(monkeypatch):
    """The names of the jobs, which run in this process to save the time of starting workers."""
    names = []
    monkeypatch.setattr(running, "run_isolated", lambda job: names.append(job.name) or perform(job))
    monkeypatch.setattr(running, "ThreadPoolExecutor", lambda _: AtOnce())
    return names


@pytest.mark.usefixtures("performed")
@pytest.mark.parametrize("seed", range(6))
def test_mean_spread_synergy_and_doses_are_those_of_enumeration(seed):
    (networks, state), update = random_cohort(seed), ("asynchronous", "synchronous")[seed % 2]
    (first, second, *_), target, weights = state.items(), partial(state, seed), range(1, len(networks) + 1)
    readout = ",".join(f"{node}={level}" for node, level in target.items())
    cohort, drugs = pbn_sbml.read_cohort(networks, weights=weights), {"a": [first], "b": [second]}
    found = pbn_sbml.screen(cohort, drugs=drugs, readout=readout, max_pins=2, doses=0.5, noise=0.1, update=update)
    by_row = [
        [Tables(one).chance(target, update, 0.1, dict(pins)) for one in networks]
        for pins in ((), [first], [second], [first, second])
    ]
    means = [statistics.fmean(chances, weights) for chances in by_row]
    for row, chances, mean in zip(found.rows, by_row, means, strict=True):
        assert [values[readout].value for values in row.members.values()] == pytest.approx(chances)
        assert row.values[readout].value == pytest.approx(mean)
        assert row.spread[readout].value == pytest.approx(
            math.sqrt(statistics.fmean([(one - mean) ** 2 for one in chances], weights)), abs=1e-6
        )
    untreated, one, other, both = means
    pair = found.rows[3]
    assert pair.bliss[readout].value == pytest.approx(both / untreated - one * other / untreated**2)
    assert pair.grid[0].values[readout].value == pytest.approx(statistics.fmean(means))
    assert pair.grid[0].members["1"][readout].value == pytest.approx(statistics.fmean(row[0] for row in by_row))


@pytest.mark.usefixtures("performed")
def test_sampled_intervals_cover_the_exact_figures_and_narrow_with_the_members(model):
    networks = [model(f"A, A\nB, B\nOut, A | B, {share}\nOut, 0, {1 - share:.2f}") for share in (0.5, 0.6, 0.7, 0.9)]
    options = {"only": "A=0,B=0", "readout": "Out", "max_pins": 2, "at": 5}

    def figures(screen):
        return [*(row.values["Out"] for row in screen.rows), screen.rows[0].spread["Out"], screen.rows[3].bliss["Out"]]

    exact = figures(pbn_sbml.screen(networks, **options))
    screens = [pbn_sbml.screen(networks, runs=500, seed=seed, **options) for seed in range(10)]
    pairs = [pair for screen in screens for pair in zip(figures(screen), exact, strict=True)]
    assert sum(sampled.interval[0] <= true.value <= sampled.interval[1] for sampled, true in pairs) >= 0.88 * len(pairs)
    (low, high), row = screens[0].rows[0].values["Out"].interval, screens[0].rows[0]
    assert high - low < 0.6 * (row.members["1"]["Out"].interval[1] - row.members["1"]["Out"].interval[0])


def test_equal_members_are_one_job(model, performed):
    networks = {f"p{number}": model(f"# {number}\nA, A\nOut, {'!' * (number % 2)}A") for number in range(10)}
    assert list(pbn_sbml.screen(networks, only="A=0").rows[1].members) == list(networks)
    assert performed == ["p0", "p1"]


@pytest.mark.usefixtures("performed")
def test_a_drug_does_nothing_where_its_target_is_missing(model):
    networks = [model("A, A\nB, B\nOut, A | B"), model("A, A\nOut, A")]
    found = pbn_sbml.screen(networks, drugs={"b": "B=0"})
    assert [[values["Out"].value for values in row.members.values()] for row in found.rows] == [[0.75, 0.5], [0.5, 0.5]]
    assert found.best_drugs("Out") == {"1": ("b",), "2": ()}
    with pytest.raises(pbn_sbml.InputError, match=r"2, --readout: .*'B'"):
        pbn_sbml.screen(networks, readout="B")


def test_a_screen_that_is_stopped_goes_on(model, performed, tmp_path):
    networks = [model(f"A, A\nOut, A, {number / 10}\nOut, 0, {1 - number / 10:.1f}") for number in range(1, 10)]

    def stop(done, _):
        if done >= 1 and signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            signal.raise_signal(signal.SIGINT)

    stopped, warnings = caught(pbn_sbml.screen, networks, folder=tmp_path / "work", progress=stop)
    assert (stopped.complete, "Run it again" in warnings, 0 < len(stopped.members) < 9) == (False, True, True)
    performed.clear()
    resumed = pbn_sbml.screen(networks, folder=tmp_path / "work")
    assert set(performed) == {str(number) for number in range(1, 10)} - set(stopped.members)
    assert resumed == pbn_sbml.screen(networks)
    performed.clear()
    pbn_sbml.screen([*networks[:8], model("A, A\nOut, !A")], folder=tmp_path / "work")
    assert performed == ["9"]


@pytest.mark.usefixtures("performed")
def test_a_member_that_crashes_costs_only_its_own_values(monkeypatch):
    def crashing(job):
        return perform(job) if job.name != "raf.bnet" else 1 / 0

    monkeypatch.setattr(running, "run_isolated", crashing)
    found, warnings = caught(pbn_sbml.screen, pbn_sbml.read_cohort(CELL_LINES), drugs=INHIBITORS)
    assert (len(found.members), list(found.left_out), found.complete) == (4, ["raf.bnet"], True)
    assert "raf.bnet: left out" in warnings


def test_the_command_with_real_workers_writes_every_form(tmp_path):
    done = call("screen", CELL_LINES, "--cohort", "--drugs", INHIBITORS, "-o", tmp_path / "all", "--json")
    answer = json.loads(done.stdout)
    assert answer["rows"][2]["members"]["pten.bnet"]["Growth"] == {"value": 0.5, "interval": [0.5, 0.5], "exact": True}
    assert answer["best_drugs"]["Growth"]["raf.bnet"] == ["RAFi"]
    assert json.loads((tmp_path / "all" / "screen.json").read_text()) == answer
    assert "raf.bnet,1,RAFi,0.0,0.0,0.0" in (tmp_path / "all" / "members.csv").read_text()
    assert "Growth sd" in (tmp_path / "all" / "screen.csv").read_text()


def test_the_folder_of_unfinished_work_goes_once_all_is_done(tmp_path):
    assert call("screen", CELL_LINES, "--cohort", "--over", "steady", "-o", tmp_path / "t.xlsx").exit_code == 0
    assert [file.name for file in tmp_path.iterdir()] == ["t.xlsx"]


def test_the_published_bliss_scores_of_cascade():
    folder = study("cascade")
    panel = "--drugs", folder / "drugpanel", "--score", folder / "modeloutputs", "--over", "steady", "--max-pins", 2
    rows = json.loads(call("screen", folder / "ensemble", "--cohort", *panel, "--json").stdout)["rows"]
    published = {
        (one, other): float(bliss)
        for one, other, bliss in list(csv.reader((folder / "bliss.csv").read_text().split()))[1:]
    }
    assert {tuple(row["drugs"]): row["bliss"]["score"]["value"] for row in rows if row["bliss"]} == pytest.approx(
        published, abs=1e-5
    )
    for row in rows:
        assert row["with_steady_state"] == sum(
            values["score"]["value"] is not None for values in row["members"].values()
        )


@pytest.mark.usefixtures("performed")
def test_a_sample_of_the_published_patients(tmp_path):
    with zipfile.ZipFile(study("prostate/patients.zip")) as archive:
        archive.extractall(tmp_path, [name for name in archive.namelist() if re.search(r"_10[1-5]\.|txt$", name)])
    published = {
        row["n_profile"]: row
        for row in csv.DictReader(next(tmp_path.rglob("*.txt")).read_text().splitlines(), delimiter="\t")
    }
    members = pbn_sbml.screen(pbn_sbml.read_cohort(tmp_path), only="AKT=0", runs=5000).rows[0].members
    assert len(members) >= 3
    for name, values in members.items():
        for readout in ("Proliferation", "Apoptosis"):
            assert values[readout].value == pytest.approx(float(published[name[-7:-4]][readout]), abs=0.03)
