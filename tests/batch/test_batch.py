import csv
import json
import os
import signal
import subprocess
import time

import psutil
import pytest

import pbn_sbml
from pbn_sbml.batch.jobs import Outcome

from documents import CURATED, ZGINML, zipped
from support import COMMAND, ROOT, run

# No search proves this one quickly, so a job on it lasts as long as its time limit.
SLOW = "\n".join(f"x{n}, x{(7 * n + 1) % 997} & x{(n * n + 3) % 997} | !x{(31 * n + 5) % 997}" for n in range(997))


@pytest.fixture
def models(saved, tmp_path):
    saved("a, b\nb, a", "in/loop.bnet")
    saved(CURATED, "in/deep/toy.xml")
    saved(ZGINML, "in/deep/toy.zginml")
    saved("A* = not B\nB* = A", "in/typed.txt")
    saved(zipped({"x/inner.bn": "a, !a", "readme.txt": "Hello, world"}), "in/more.zip")
    saved("# Notes\nSome, prose", "in/notes.md")
    saved("A,1\nB,0", "in/levels.csv")
    saved('<sbml xmlns="http://www.sbml.org/sbml/level2"><model/></sbml>', "in/reactions.sbml")
    return tmp_path / "in"


def rows(folder):
    return {row["input"]: row for row in pbn_sbml.read_results(folder)}


def contents(folder):
    """All that a run leaves, but for the times."""
    files = {str(f.relative_to(folder)): f.read_bytes() for f in folder.rglob("*") if f.is_file()}
    timed = (".pbn-sbml", "results.", "index.html")
    return {n: data for n, data in files.items() if not n.startswith(timed)}, [
        r | {"seconds": 0} for r in rows(folder).values()
    ]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def test_a_mixed_tree(models, tmp_path):
    result = run("batch", models, "-o", out := tmp_path / "out")
    assert (result.returncode, "5 jobs: 5 ok; 4 files passed over" in result.stdout) == (0, True)
    found = rows(out)
    assert list(found) == ["deep/toy.xml", "deep/toy.zginml", "loop.bnet", "more.zip/x/inner.bn", "typed.txt"]
    for name, row in found.items():
        assert row["output"].startswith(name)
        assert len(pbn_sbml.read_design(out / row["output"]).pins) == len(row["pins"]) == row["lower_bound"]
        assert pbn_sbml.verify(pbn_sbml.read(out / row["output"]))
        assert "Verified" in (out / row["page"]).read_text(encoding="utf-8")
    assert (found["loop.bnet"]["size"], found["loop.bnet"]["tool_version"]) == (9, pbn_sbml.__version__)
    with open(out / "results.csv", encoding="utf-8") as table:
        assert [(row["input"], row["sha256"]) for row in csv.DictReader(table)] == [
            (n, r["sha256"]) for n, r in found.items()
        ]


def test_only_checking_and_only_converting(models, tmp_path):
    pbn_sbml.run_batch(models / "**" / "*.bnet", tmp_path / "checked", task="check")
    [row] = rows(tmp_path / "checked").values()
    assert (row["output"], row["pins"], row["findings"][0]["code"]) == (None, None, "boolnet-incompatible")
    pbn_sbml.run_batch([models / "deep" / "toy.xml"], tmp_path / "converted", task="convert", format="ginml")
    assert pbn_sbml.read(tmp_path / "converted" / "toy.xml.converted.ginml") == pbn_sbml.read(
        models / "deep" / "toy.xml"
    )


def test_a_rule_list_without_operators_is_a_model(saved, tmp_path):
    saved("A = 1\nB = A, 0.5\nB = C, 0.5", "in/copies.txt")
    assert pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out").statuses == {"ok": 1}


def test_a_table_of_targets(models, saved, tmp_path):
    table = saved(
        'model,target\nloop.bnet,a=1,b=1\nloop,"a=0,b=0"\ndeep/toy.zginml,named:rest\ntyped,Z=1\ngone.sbml,any'
    )
    summary = pbn_sbml.run_batch(models, tmp_path / "out", targets=table)
    found = [(row["input"], row["target"], row["status"]) for row in pbn_sbml.read_results(tmp_path / "out")]
    assert found == [
        ("deep/toy.zginml", "named:rest", "ok"),
        ("gone.sbml", "any", "invalid"),
        ("loop.bnet", "a=1,b=1", "ok"),
        ("loop.bnet", "a=0,b=0", "ok"),
        ("typed.txt", "Z=1", "invalid"),
    ]
    assert not summary.ok


def test_constraints_can_leave_no_design(models, tmp_path):
    result = run("batch", models / "loop.bnet", "-o", tmp_path / "out", "-t", "a=1", "--indirect", "--avoid", "b")
    [row] = rows(tmp_path / "out").values()
    assert (result.returncode, row["status"], row["output"]) == (1, "no-design", None)


def test_a_rerun_redoes_only_what_changed(models, saved, tmp_path):
    def redone(**options):
        summary = pbn_sbml.run_batch(models, tmp_path / "out", **options)
        return sum(summary.statuses.values()) + 1 - summary.reused  # one file proves to be no model

    assert [redone(), redone()] == [6, 0]
    saved("a, a", "in/new.bnet")
    saved("a, (", "in/loop.bnet")
    (tmp_path / "out" / "typed.txt.controlled.sbml").write_text("damaged")
    assert redone() == 3
    assert not (tmp_path / "out" / "loop.bnet.controlled.sbml").exists()
    assert "line 1" in rows(tmp_path / "out")["loop.bnet"]["message"]
    assert redone(method="fas") == 7


def test_nothing_is_written_outside_or_over_an_input(saved, tmp_path):
    names = ["../../up.bnet", "/root.bnet", "..\\..\\win.bnet", "=cmd.bnet", "a/../same.bnet", "a/same.bnet"]
    archive = saved(zipped(dict.fromkeys(names, "a, a")), "in/=models.zip")
    assert pbn_sbml.run_batch(archive, out := tmp_path / "a" / "b" / "out").statuses == {"ok": 6}
    assert {file for file in tmp_path.rglob("*") if file.is_file() and out not in file.parents} == {archive}
    assert all(line.startswith("'=") for line in (out / "results.csv").read_text().splitlines()[1:])
    with pytest.raises(pbn_sbml.InputError, match="inside the output folder"):
        pbn_sbml.run_batch(archive, archive.parent)
    for _ in range(2):  # outputs below the input folder are not taken for inputs
        assert pbn_sbml.run_batch(archive.parent, archive.parent / "out").statuses == {"ok": 6}


def busy_worker(parent):
    """A worker that has spent more time than loading and the small jobs take."""
    return next((child for child in psutil.Process(parent.pid).children() if child.cpu_times().user > 2.5), None)


def start(*arguments):
    return subprocess.Popen([*COMMAND, "batch", *map(str, arguments)], stdout=subprocess.DEVNULL)


@pytest.mark.parametrize(("signal_number", "status"), [(signal.SIGKILL, "crashed"), (signal.SIGSTOP, "timeout")])
def test_a_worker_that_dies_or_hangs_costs_one_row(models, saved, tmp_path, signal_number, status):
    saved(SLOW, "in/m.bnet")
    batch = start(models, "-o", tmp_path / "out", "--method", "fas", "--jobs", 1, "--timeout", 12)
    wait_for(lambda: busy_worker(batch)).send_signal(signal_number)
    assert batch.wait(120) == 1
    statuses = {name: row["status"] for name, row in rows(tmp_path / "out").items()}
    assert statuses.pop("m.bnet") == status
    assert list(statuses.values()) == ["ok"] * 5


def test_the_memory_cap_costs_one_row(models, saved, tmp_path):
    saved("<sbml>" + "<a/>" * 4_000_000 + "</sbml>", "in/huge.sbml")
    assert pbn_sbml.run_batch(models, tmp_path / "out", memory_mb=350).statuses == {"ok": 5, "crashed": 1}
    assert "memory cap" in rows(tmp_path / "out")["huge.sbml"]["message"]


def test_a_killed_run_resumes_to_the_same_results(models, saved, tmp_path):
    for number in range(150):
        saved(f"a, b | c{number}\nb, a", f"in/many/{number}.bnet")
    pbn_sbml.run_batch(models, tmp_path / "whole")
    expected, out = contents(tmp_path / "whole"), tmp_path / "out"
    for written in (5, 60):
        batch = start(models, "-o", out)
        wait_for(lambda written=written: len(list(out.glob("many/*.sbml"))) >= written)
        workers = psutil.Process(batch.pid).children()
        batch.kill()
        assert batch.wait() == -signal.SIGKILL
        wait_for(lambda workers=workers: not any(map(running, workers)))
        for file in out.glob("many/*"):
            assert file.read_bytes() == expected[0][str(file.relative_to(out))]
    assert 0 < pbn_sbml.run_batch(models, out).reused < 155
    assert contents(out) == expected


def running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_dask_cluster_gives_the_same_results(models, tmp_path):
    from distributed import Client, LocalCluster

    settings = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": None,
        "local_directory": tmp_path / "dask",
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        result = run("batch", models, "-o", tmp_path / "cluster", "--scheduler", cluster.scheduler_address)
        assert result.returncode == 0, result.stderr
        assert (
            sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 7
        )  # with one comparison
        cohort = pbn_sbml.read_cohort(ROOT / "examples" / "cell_lines")
        screen = pbn_sbml.screen(cohort, over="steady", scheduler=cluster.scheduler_address)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 7 + len(cohort)
    assert screen == pbn_sbml.screen(cohort, over="steady")
    pbn_sbml.run_batch(models, tmp_path / "local")
    assert contents(tmp_path / "cluster") == contents(tmp_path / "local")


def test_results_are_versioned(saved):
    [row] = pbn_sbml.read_results(ROOT / "tests" / "released" / "v1")
    assert (row["version"], row["status"], len(row["pins"]), row["chance"]) == (1, "ok", 5, None)
    [row] = pbn_sbml.read_results(ROOT / "tests" / "released" / "v2")
    assert (row["version"], row["verified"], len(row["designs"]), row["chance_exact"]) == (2, False, 2, True)
    assert row["at"] is None
    [row] = pbn_sbml.read_results(ROOT / "tests" / "released" / "v3")
    assert (row["version"], row["at"], row["chance_exact"]) == (3, 2.5, True)
    with pytest.raises(pbn_sbml.InputError, match=r"line 1: .*version 4"):
        list(pbn_sbml.read_results(saved(json.dumps(row | {"version": 4}) + os.linesep)))


@pytest.mark.parametrize(
    ("files", "jobs", "threads"), [(1, None, 8), (3, None, 2), (20, None, 1), (2, 4, 2), (2, 64, 4)]
)
def test_workers_share_the_cores(saved, tmp_path, monkeypatch, files, jobs, threads):
    given = set()

    def note_threads(job):
        given.add(job.threads)
        return Outcome(job.row("ok"))

    monkeypatch.setattr("pbn_sbml.batch.running.cores", lambda: 8)
    monkeypatch.setattr("pbn_sbml.batch.running.run_isolated", note_threads)
    pbn_sbml.run_batch([saved("a, !a", f"in/{number}.bnet") for number in range(files)], tmp_path / "out", jobs=jobs)
    assert given == {threads}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-8", "utf-16", "utf-32"])
def test_a_long_model_is_found_wherever_its_head_is_cut(saved, tmp_path, encoding):
    for shift in range(4):
        saved(("targets, factors\nA, !A\n" + "#" * shift + "#é𝛼\n" * 20_000).encode(encoding), f"in/{shift}.txt")
    assert pbn_sbml.run_batch([tmp_path / "in"], tmp_path / "out", task="check", jobs=1).statuses == {"ok": 4}
