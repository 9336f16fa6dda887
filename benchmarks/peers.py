"""Side by side with AEON, biobalm and pystablemotifs on the corpus. Every tool starts from the model's text."""

import json
import re

import biodivine_aeon as aeon
import pystablemotifs
from biobalm import SuccessionDiagram
from biobalm.control import succession_control
from pyboolnet.file_exchange import bnet_text2primes

import pbn_sbml
import pbn_sbml.analysis.steady
import pbn_sbml.control.designer
import pbn_sbml.formats.reading

from harness import measured, table


def with_inputs(path):
    """An input keeps its value. Without a line of its own, AEON would take it for an unknown function."""
    rules = [line for line in path.read_text().splitlines()[1:] if line.strip()]
    inputs = set(re.findall(r"v_\w+", " ".join(rules))) - {line.split(",")[0] for line in rules}
    return "\n".join(["targets,factors", *rules, *(f"{name}, {name}" for name in sorted(inputs)), ""])


def by_aeon(text, target):
    graph = aeon.AsynchronousPerturbationGraph(aeon.BooleanNetwork.from_bnet(text).infer_valid_graph())
    found = aeon.Control.phenotype_permanent(graph, graph.mk_subspace_vertices(target), stop_when_found=True)
    return next(size for size in range(len(target) + 1) if not found.select_by_size(size, up_to=False).is_empty())


def by_biobalm(text, target):
    found = succession_control(SuccessionDiagram.from_rules(text), target)
    return min(sum(min(map(len, step)) for step in intervention.control) for intervention in found)


def by_pystablemotifs(text, target):
    return min(map(len, pystablemotifs.drivers.minimal_drivers(target, bnet_text2primes(text))))


def by_us(path, target, method, limit, update=None):
    design = pbn_sbml.design(pbn_sbml.read(path), target, method, limit, update=update)
    return len(design.pins), design.optimal, design.lower_bound


def peer_runs(settings, function, tasks, limit):
    """Kept on disk, since the tasks that a peer cannot finish take long."""
    file = settings.out / f"{function.__name__}-{limit:g}.json"
    runs = json.loads(file.read_text()) if settings.resume and file.exists() else {}
    for task in tasks:
        if task["model"] not in runs:
            text = with_inputs(settings.corpus / task["model"])
            runs[task["model"]] = measured(function, text, task["target"], limit=limit)
            file.write_text(json.dumps(runs))
    return [runs[task["model"]] for task in tasks]


def our_runs(settings, tasks, *options):
    return [measured(by_us, settings.corpus / task["model"], task["target"], *options) for task in tasks]


def seconds(runs):
    return sum(run["seconds"] for run in runs)


def minimal(settings):
    tasks = [task for task in settings.tasks("steady") if task["model"].startswith("bnet/")]
    ours = our_runs(settings, tasks, "minimal", settings.limit)
    in_time = sum(run["seconds"] <= settings.limit for run in ours)
    rows = [["pbn-sbml `minimal`", in_time, seconds(ours), "", "", ""]]
    for name, function in (("AEON", by_aeon), ("biobalm", by_biobalm), ("pystablemotifs", by_pystablemotifs)):
        pairs = [
            pair for pair in zip(peer_runs(settings, function, tasks, settings.limit), ours, strict=True) if pair[0]
        ]
        theirs, own = zip(*pairs, strict=True)
        fewer, more = (sum(sign * (a["value"] - b["value"][0]) < 0 for a, b in pairs) for sign in (1, -1))
        rows.append(
            [name, len(pairs), seconds(theirs), seconds(own), seconds(theirs) / seconds(own), f"{fewer} / {more}"]
        )
    header = ["Tool", "Finished", "Its seconds", "Ours on those", "Ratio", "Tasks with fewer / more pins than ours"]
    table(f"minimal: {len(tasks)} steady tasks, {settings.limit:g} s each", header, rows)


def exact(settings):
    steady = settings.tasks("steady")
    known = [task for task in steady if task["asynchronous"] is not None]
    rows = []
    for title, tasks, update in (
        ("with a reference", known, "asynchronous"),
        ("the others", [task for task in steady if task not in known], "asynchronous"),
        ("with a reference", known, "synchronous"),
    ):
        runs = our_runs(settings, tasks, "exact", 10, update)
        pins = [run["value"][0] for run in runs]
        above = sum(count > task["forcing"] for count, task in zip(pins, tasks, strict=True))
        equal = sum(count == task["asynchronous"] for count, task in zip(pins, tasks, strict=True))
        counts = [len(tasks), sum(run["value"][1] for run in runs), sum(pins), sum(task["forcing"] for task in tasks)]
        rows.append([f"{title}, {update}", *counts, above, equal, seconds(runs), max(run["seconds"] for run in runs)])
    header = [
        "Steady tasks",
        "Count",
        "Proven",
        "Pins",
        "By forcing",
        "Above forcing",
        "Equal to AEON",
        "Seconds",
        "Longest",
    ]
    table("exact, 10 s each", header, rows)
    theirs = peer_runs(settings, by_aeon, known, settings.limit)
    finished = [run for run in theirs if run]
    total = seconds(finished) + settings.limit * (len(theirs) - len(finished))
    print(f"\nAEON finishes {len(finished)} of these {len(known)} within {settings.limit:g} s; in all, {total:.1f} s.")


def phenotype(settings):
    tasks = settings.tasks("phenotype")
    runs = our_runs(settings, tasks, "minimal", 10)
    [hard] = [run for run, task in zip(runs, tasks, strict=True) if task["model"] == "bnet/211.bnet"]
    row = [
        len(tasks),
        sum(run["value"][1] for run in runs),
        seconds(runs),
        hard["value"][0],
        hard["value"][2],
        hard["seconds"],
    ]
    table("Phenotypes", ["Tasks", "Proven", "Seconds", "Pins of 211", "Its bound", "Its seconds"], [row])
