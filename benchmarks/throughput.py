"""Files, batches, simulation and start-up."""

import shutil
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import libsbml
import psutil

import pbn_sbml
import pbn_sbml.analysis.simulation
import pbn_sbml.control.designer
import pbn_sbml.formats.sbml.reader
import pbn_sbml.formats.sbml.writer

from harness import measured, table
from networks import random_text

COMMAND = [sys.executable, "-m", "pbn_sbml"]
R_TRANSITIONS = """library(BoolNet); net <- loadNetwork(commandArgs(TRUE)[1]); state <- rep(0, length(net$genes))
cat(2000 / system.time(for (i in 1:2000) state <- stateTransition(net, state, type = "probabilistic"))[["elapsed"]])"""


def _bare(files, out):
    for file in files:
        libsbml.writeSBMLToFile(libsbml.readSBMLFromFile(str(file)), str(out))


def _controlled(files, out, any_state):
    for file in files:
        network = pbn_sbml.read(file)
        pbn_sbml.write(pbn_sbml.design(network, "any" if any_state else dict.fromkeys(network.max_levels, 0)), out)


def sbml(settings):
    found = (file for pattern in ("*.sbml", "*.xml") for file in settings.corpus.glob(f"published/*/{pattern}"))
    files, out = sorted(file for file in found if "interaction" not in file.name), settings.out / "out.sbml"
    bare = min(measured(_bare, files, out)["seconds"] for _ in range(2))
    rows = [["libsbml, read and write", bare, 1.0]]
    for name, any_state in (("pbn-sbml, to the state of all zeros", False), ("pbn-sbml, to `any`", True)):
        seconds = min(measured(_controlled, files, out, any_state)["seconds"] for _ in range(2))
        rows.append([name, seconds, seconds / bare])
    table(f"{len(files)} SBML files to controlled SBML files", ["", "Seconds", "Ratio"], rows)


def _batch(source, out, *options, fresh=True):
    """Seconds, and the peak memory of the run with its workers."""
    if fresh:
        shutil.rmtree(out, ignore_errors=True)
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([*COMMAND, "batch", source, "-o", out, *options], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            peak = max(peak, sum(own.memory_info().rss for own in (process, *process.children())))
            process.wait(0.25)  # sampling more often would take time from a worker
        except psutil.Error:
            continue
    return [time.perf_counter() - started, round(peak / 2**20)]


def batch(settings):
    out = settings.out / "batch"
    rows = [
        ["corpus, 1 worker", *_batch(settings.corpus, out, "--jobs", "1")],
        ["corpus, 2 workers", *_batch(settings.corpus, out, "--jobs", "2")],
        ["corpus, again", *_batch(settings.corpus, out, "--jobs", "2", fresh=False)],
    ]
    results = list(pbn_sbml.read_results(out))
    for count in (600, 6_000):
        folder = settings.out / f"models-{count}"
        folder.mkdir(exist_ok=True)
        for number in range(count):
            (folder / f"{number}.bn").write_text(random_text(12, seed=number)[0])
        rows.append(
            [f"{count:,} random models, 2 workers", *_batch(folder, settings.out / "batch-random", "--jobs", "2")]
        )
    table("Batches", ["Run", "Seconds", "Peak MB"], rows)
    statuses, proven = Counter(row["status"] for row in results), sum(bool(row["optimal"]) for row in results)
    print(f"\nThe corpus: {dict(statuses)}, {proven} proven.")
    findings = Counter(finding["code"] for row in results for finding in row["findings"])
    files = Counter(code for row in results for code in {finding["code"] for finding in row["findings"]})
    table(
        "Findings in the corpus",
        ["Code", "Findings", "Files"],
        [[f"`{c}`", n, files[c]] for c, n in findings.most_common()],
    )


def _simulated(path, runs):
    pbn_sbml.simulate(pbn_sbml.read(path), steps=100, runs=runs)


def simulation(settings):
    (random := settings.out / "random.bn").write_text(random_text(100)[0])
    rows = []
    for name, path in (
        ("cell cycle", Path(__file__).parent.parent / "examples" / "cell_cycle.bn"),
        ("100 nodes", random),
    ):
        theirs = float(subprocess.check_output(["Rscript", "-e", R_TRANSITIONS, path]))
        for runs in (1_000, 100_000):
            ours = 100 * runs / measured(_simulated, path, runs)["seconds"]
            rows.append([name, f"{runs:,}", f"{ours:,.0f}", f"{theirs:,.0f}", round(ours / theirs)])
    table("Transitions a second", ["Network", "Runs", "pbn-sbml", "BoolNet", "Ratio"], rows)


def start(_):
    runs = [measured(subprocess.run, [*COMMAND, "--help"])["seconds"] for _ in range(5)]
    print(f"\n`pbn-sbml --help` takes {min(runs):.2f} s.")
