"""Side by side with AEON, biobalm and pystablemotifs on the corpus. Every tool starts from the model's text."""

import re
from itertools import islice
from statistics import median

import biodivine_aeon as aeon
import pystablemotifs
from biobalm import SuccessionDiagram
from biobalm.control import succession_control
from pyboolnet.file_exchange import bnet_text2primes

import pbn_sbml
import pbn_sbml.control.designer
import pbn_sbml.control.exact.method
import pbn_sbml.control.minimal
import pbn_sbml.dynamics.ends
import pbn_sbml.formats.reading
import pbn_sbml.formats.text.reader

from harness import measured, table, total

PEER_SECONDS, LIST_SECONDS, ATTRACTOR_SECONDS, MOST_STEADY = 3, 60, 10, 20_000


def with_inputs(path):
    """An input keeps its value. Without a line of its own, AEON would take it for an unknown function."""
    rules = [line for line in path.read_text().splitlines()[1:] if line.strip()]
    inputs = set(re.findall(r"[A-Za-z_]\w*", " ".join(rules))) - {line.split(",")[0].strip() for line in rules}
    inputs -= {"true", "false"}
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


def by_us(path, target, method, limit=10, indirect=False):
    try:
        design = pbn_sbml.design(pbn_sbml.read(path), target, method, limit, indirect=indirect)
    except pbn_sbml.NoDesignError as error:
        return None, type(error) is pbn_sbml.NoDesignError
    return len(design.pins), design.optimal


def steady(settings):
    tasks = [task for task in settings.tasks("steady") if task["model"].startswith("bnet/")]
    ours = {
        method: [
            settings.repeated(by_us, settings.corpus / task["model"], task["target"], method, PEER_SECONDS)
            for task in tasks
        ]
        for method in ("minimal", "exact")
    }
    rows = [
        [f"`{method}`", sum(run.value[1] for run in runs), sum(run.value[0] for run in runs), total(runs)]
        for method, runs in ours.items()
    ]
    table(f"All {len(tasks)} steady tasks", ["Method", "Proven", "Pins", "Seconds"], rows)
    chosen, rows = range(0, len(tasks), settings.every), []
    for name, function, method in (
        ("AEON", by_aeon, "exact"),
        ("biobalm", by_biobalm, "minimal"),
        ("pystablemotifs", by_pystablemotifs, "minimal"),
    ):
        texts = ((with_inputs(settings.corpus / tasks[index]["model"]), tasks[index]["target"]) for index in chosen)
        runs = [settings.repeated(function, *arguments, limit=PEER_SECONDS) for arguments in texts]
        pairs = [(run, ours[method][index]) for run, index in zip(runs, chosen, strict=True) if run]
        theirs, own = map(total, zip(*pairs, strict=True))
        fewer, more = (sum(sign * (a.value - b.value[0]) < 0 for a, b in pairs) for sign in (1, -1))
        faster = sum(median(a.seconds) < median(b.seconds) for a, b in pairs)
        rows.append([name, len(pairs), theirs, f"`{method}` {own}", theirs.over(own), faster, f"{fewer} / {more}"])
    header = [
        "Peer",
        "Finished",
        "Its seconds",
        "Ours on those",
        "Ratio",
        "Tasks where it is faster",
        "With fewer / more pins",
    ]
    table(f"{len(chosen)} of them, {PEER_SECONDS} s each", header, rows)


def phenotype(settings):
    tasks, rows = settings.tasks("phenotype"), []
    for method, indirect in (("minimal", False), ("exact", True)):
        runs = [settings.repeated(by_us, settings.corpus / t["model"], t["target"], method, 3, indirect) for t in tasks]
        longest = max(max(run.seconds) for run in runs)
        rows.append([f"`{method}{' --indirect' * indirect}`", sum(run.value[1] for run in runs), total(runs), longest])
    table(f"{len(tasks)} phenotype tasks, 3 s each", ["Method", "Proven", "Seconds", "Longest"], rows)


def list_by_aeon(text, task):
    network = aeon.BooleanNetwork.from_bnet(text).infer_valid_graph()
    graph = aeon.AsynchronousPerturbationGraph(network, [n for n in network.variable_names() if n not in task["avoid"]])
    goal = graph.mk_empty_vertices()
    for clause in task["target"].split("|"):  # the targets are in disjunctive form
        levels = {word.strip(" !"): "!" not in word for word in clause.split("&")}
        goal = goal.union(graph.mk_subspace_vertices(levels))
    return not aeon.Control.phenotype_permanent(graph, goal, size_limit=task["max_pins"]).is_empty()


def list_by_us(path, task):
    options = {"avoid": task["avoid"], "max_pins": task["max_pins"]}
    found = pbn_sbml.all_designs(pbn_sbml.read(path), task["target"], "exact", **options)
    return [sorted(f"{pin.node}={pin.level}" for pin in own.pins) for own in found], found.complete


def lists(settings):
    rows, pairs = [], []
    for task in settings.lines("phenotypes/tasks.jsonl"):
        path = settings.corpus / "phenotypes" / task["model"]
        ours = settings.repeated(list_by_us, path, task)
        theirs = settings.repeated(list_by_aeon, with_inputs(path), task, limit=LIST_SECONDS)
        sets, complete = ours.value
        assert complete and (task["sets"] is None or sorted(sets) == sorted(map(sorted, task["sets"])))
        pairs += [(ours, theirs)] if theirs else []
        rows.append([path.stem, task["max_pins"], len(sets), ours, theirs or f"over {LIST_SECONDS}"])
    ours, theirs = map(total, zip(*pairs, strict=True))
    rows.append([f"Those {len(pairs)} that AEON finishes", "", "", ours, theirs])
    table("Complete lists", ["Model", "Pins, at most", "Designs", "Our seconds", "AEON's"], rows)
    print(f"\nAEON takes {theirs.over(ours)} times as long.")


def attractors_by_aeon(text):
    graph = aeon.AsynchronousGraph(aeon.BooleanNetwork.from_bnet(text).infer_valid_graph())
    return sorted(own.vertices().cardinality() for own in aeon.Attractors.attractors(graph))


def attractors_by_us(path):
    found = pbn_sbml.attractors(pbn_sbml.read(path), limit=None)
    return sorted(own.states or 0 for own in found)


def _has_few(path):
    return len(list(islice(pbn_sbml.steady_states(pbn_sbml.read(path)), MOST_STEADY + 1))) <= MOST_STEADY


def attractors(settings):
    paths = [path for path in sorted(settings.corpus.glob("bnet/*.bnet")) if measured(_has_few, path)["value"]]
    pairs = []
    for path in paths:
        if theirs := settings.repeated(attractors_by_aeon, with_inputs(path), limit=ATTRACTOR_SECONDS):
            pairs.append((settings.repeated(attractors_by_us, path), theirs))
    ours, theirs = map(total, zip(*pairs, strict=True))
    slow = [median(own.seconds) for own, other in pairs if median(own.seconds) > 2 * median(other.seconds)]
    equal = sum(own.value == other.value for own, other in pairs)
    header = [
        "AEON finishes",
        "Same counts",
        "Our seconds",
        "AEON's",
        "Ratio",
        "Ours over twice its time",
        "The longest of those",
    ]
    row = [f"{len(pairs)} of {len(paths)}", equal, ours, theirs, theirs.over(ours), len(slow), max(slow, default=0)]
    table(f"Asynchronous attractors, {ATTRACTOR_SECONDS} s each", header, [row])
    print(f"\nThe most attractors that AEON lists in that time: {max(len(other.value) for _, other in pairs):,}.")
