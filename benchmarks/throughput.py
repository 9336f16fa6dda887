"""Files, batches and start-up."""

import shutil
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import libsbml
import psutil

import pbn_sbml
import pbn_sbml.control.designer
import pbn_sbml.formats.sbml.reader
import pbn_sbml.formats.sbml.writer

from harness import Timed, table
from networks import random_text

COMMAND = [sys.executable, "-m", "pbn_sbml"]


def _bare(files, out):
    for file in files:
        libsbml.writeSBMLToFile(libsbml.readSBMLFromFile(str(file)), str(out))


def _controlled(files, out):
    for file in files:
        network = pbn_sbml.read(file)
        pbn_sbml.write(pbn_sbml.design(network, "any"), out)


def sbml(settings):
    found = (file for pattern in ("*.sbml", "*.xml") for file in settings.corpus.glob(f"published/*/{pattern}"))
    files, out = sorted(file for file in found if "interaction" not in file.name), settings.out / "out.sbml"
    bare, ours = (settings.repeated(function, files, out) for function in (_bare, _controlled))
    header = ["libsbml's seconds to read and write", "Ours to read, control, verify and write", "Ratio"]
    table(f"{len(files)} SBML files", header, [[bare, ours, ours.over(bare)]])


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
    out, folder = settings.out / "batch", settings.out / "models"
    folder.mkdir(exist_ok=True)
    for number in range(1_000):
        (folder / f"{number}.bn").write_text(random_text(12, seed=number)[0])
    rows = []
    for title, source, jobs, fresh in (
        ("1,000 random models, 1 worker", folder, "1", True),
        ("1,000 random models, 2 workers", folder, "2", True),
        ("The corpus, 2 workers", settings.corpus, "2", True),
        ("The corpus again", settings.corpus, "2", False),
    ):
        seconds, peaks = zip(
            *(_batch(source, out, "--jobs", jobs, fresh=fresh) for _ in range(settings.repeats)), strict=True
        )
        rows.append([title, Timed(seconds), max(peaks)])
    table("Batches", ["Run", "Seconds", "Peak MB"], rows)
    results = list(pbn_sbml.read_results(out))
    statuses, proven = Counter(row["status"] for row in results), sum(bool(row["optimal"]) for row in results)
    print(f"\nThe corpus: {dict(statuses)}, {proven} proven.")


def database(settings):
    """Ten copies of the corpus are the worst case for twins, since every model has nine more."""
    out, tenfold = settings.out / "database", settings.out / "tenfold"
    for copy in range(10):
        shutil.copytree(settings.corpus, tenfold / str(copy), copy_function=shutil.copyfile, dirs_exist_ok=True)
    rows = []
    for title, source, options in (
        ("Ten copies of the corpus, with links", tenfold, ["--task", "check", "--links"]),
        ("The corpus, repaired with its links", settings.corpus, ["--task", "fix", "--links"]),
        ("The corpus", settings.corpus, ["--task", "check"]),
        ("The corpus, with links", settings.corpus, ["--task", "check", "--links"]),
    ):
        seconds, peaks = zip(*(_batch(source, out, *options) for _ in range(settings.repeats)), strict=True)
        rows.append([title, Timed(seconds), max(peaks)])
    table("A database", ["Run", "Seconds", "Peak MB"], rows)
    results, files, links = list(pbn_sbml.read_results(out)), Counter(), Counter()
    for finding in (finding for row in results for finding in row["findings"]):
        files[finding["code"]] += 1
        links[finding["code"]] += finding["count"]
    codes = sorted(code for code in files if code.startswith(("link-", "no-links", "no-publication", "no-organism")))
    table("Its links", ["Finding", "Models", "Count"], [[code, files[code], links[code]] for code in codes])
    twins, versions = (sum(bool(row[key]) for row in results) for key in ("same_as", "version_of"))
    print(
        f"\n{sum(row['links']['links'] for row in results if row['links'])} links; {twins} twins, {versions} versions."
    )


def start(settings):
    example = Path(__file__).parent.parent / "examples" / "cell_cycle.sbml"
    commands = {"`--help`": ["--help"], "A first design, from SBML": ["control", example, "--target", "111000100"]}
    rows = [[title, settings.repeated(subprocess.run, [*COMMAND, *words])] for title, words in commands.items()]
    table("From a cold start", ["Command", "Seconds"], rows)
