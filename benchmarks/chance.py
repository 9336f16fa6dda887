"""The simulator and the screen beside MaBoSS, and how often a sampled interval covers the exact chance."""

import math
import os
import random
import re
import statistics
import time
from functools import partial
from itertools import combinations, product

import cmaboss
import cmaboss_128n
import cmaboss_256n

import pbn_sbml
from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.chance.estimator import ChanceEstimator
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.intervention import pins_at
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.stochastics import Stochastics
from pbn_sbml.model.scenario import Question, Scenario
from pbn_sbml.processes import cores

from harness import Timed, measured, table

RUNS, SWEEPS, SAMPLED_MUTANTS, SEEDS = 10_000, 50, 3, 24
READ_OUT, END = "Proliferation", 50
DOSES, SCREEN_RUNS = (0, 0.2, 0.4, 0.6, 0.8, 1), 4_400
SCREENS = {"metastasis": {"Metastasis": 1}, "prostate": {"Apoptosis": 1, "Proliferation": 0}}


def _prepare(threads):
    """Loading the compiled kernels is an import, which is free for every tool."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:threads])
    network = pbn_sbml.read("pyboolnet:raf")
    pbn_sbml.simulate(network, update="asynchronous", runs=1)
    ChanceEstimator(Scenario.of(network, Question.CHANCE), Goal({"Raf": 1}), 0, Budget(math.inf)).sampled([()])


def _for_maboss(source, pins, shown, threads, path):
    """All other nodes are internal, which spares MaBoSS their bookkeeping. Returns the number of nodes."""
    network = pbn_sbml.read(source)
    pbn_sbml.write(network.holding(pins).changed(source=None), path)
    shown = shown or [network.nodes[0].id]
    settings = {"sample_count": RUNS, "max_time": SWEEPS, "time_tick": 1, "thread_count": threads}
    settings |= {f"{node.id}.is_internal": int(node.id not in shown) for node in network}
    cfg = path.with_suffix(".cfg")
    kept = [line for line in cfg.read_text().splitlines() if re.split(r"\s*=", line)[0] not in settings]
    cfg.write_text("\n".join([*kept, *(f"{name} = {value};" for name, value in settings.items())]))
    return len(network)


def by_maboss(path, nodes):
    module = cmaboss if nodes <= 64 else cmaboss_128n if nodes <= 128 else cmaboss_256n
    module.MaBoSSSim(network=str(path), config=str(path.with_suffix(".cfg"))).run(only_last_state=True)


def _simulated(source):
    network = pbn_sbml.read(source)
    pbn_sbml.simulate(network, update="asynchronous", runs=RUNS, steps=SWEEPS * len(network))


def simulation(settings):
    """The corpus models nearest to each size."""
    sizes = {task["model"]: task["nodes"] for task in settings.tasks("random") if task["model"].startswith("bnet/")}
    rows, path, one_thread = [], settings.out / "maboss.bnd", partial(_prepare, 1)
    for size in (50, 80, 110, 150, 200):
        source = settings.corpus / min(sizes, key=lambda model: abs(sizes[model] - size))
        nodes = measured(_for_maboss, source, {}, (), 1, path)["value"]
        ours = settings.repeated(_simulated, source, prepare=one_thread)
        theirs = settings.repeated(by_maboss, path, nodes, prepare=one_thread)
        rows.append(
            [source.stem, nodes, ours, min(ours.seconds) / (RUNS * SWEEPS * nodes) * 1e9, theirs, theirs.over(ours)]
        )
    header = ["Model", "Nodes", "Our seconds", "ns an update", "MaBoSS's seconds", "Ratio"]
    table(f"{RUNS:,} asynchronous runs of {SWEEPS} updates a node, on one thread", header, rows)


def _lncap(settings):
    return settings.corpus.parent / "studies" / "prostate" / "LNCAP_mutRNA_EGF.bnd"


def _with_settings(source, changes, path):
    """A copy of a MaBoSS model, with further lines in its .cfg."""
    path.write_bytes(source.read_bytes())
    lines = (f"{name} = {value};" for name, value in changes.items())
    path.with_suffix(".cfg").write_text("\n".join([source.with_suffix(".cfg").read_text(), *lines]))


def _until_time(source, runs):
    """All nodes' levels in every row, as `simulate --at` gives them."""
    return str(pbn_sbml.simulate(pbn_sbml.read(source), READ_OUT, at=END, runs=runs).chance)


def rates(settings):
    """MaBoSS gets its cheapest job: one node, at the last time."""
    source, path = _lncap(settings), settings.out / "lncap.bnd"
    nodes, rows = measured(lambda: list(pbn_sbml.read(source).max_levels))["value"], []
    changes = {f"{node}.is_internal": int(node != READ_OUT) for node in nodes} | {"max_time": END}
    for threads, runs in product((1, cores()), (RUNS, 10 * RUNS)):
        _with_settings(source, changes | {"sample_count": runs, "thread_count": threads}, path)
        ours = settings.repeated(_until_time, source, runs, prepare=partial(_prepare, threads))
        theirs = settings.repeated(by_maboss, path, len(nodes), prepare=partial(_prepare, threads))
        rows.append([threads, f"{runs:,}", ours, theirs, theirs.over(ours), ours.value])
    header = ["Threads", "Runs", "Our seconds", "MaBoSS's seconds", "Ratio", READ_OUT]
    table(f"The LNCaP model until time {END}", header, rows)


def _timed_without_reading(source, copies, runs):
    """Copies side by side, so that the events grow as the nodes do."""
    network = pbn_sbml.read(source)
    parts = [network.renamed({node: f"{node}_{copy}" for node in network.max_levels}) for copy in range(copies)]
    stochastics = Stochastics(
        rates={node: rates for part in parts for node, rates in part.stochastics.rates.items()},
        start=tuple(draw for part in parts for draw in part.stochastics.start),
    )
    network = PBN(tuple(node for part in parts for node in part), stochastics=stochastics)
    pbn_sbml.simulate(network, at=0, runs=1)  # the rules are compiled on first use
    started = time.perf_counter()
    pbn_sbml.simulate(network, at=END, runs=runs, time_limit=math.inf)
    return time.perf_counter() - started


def growth(settings):
    rows, source, one_thread = [], _lncap(settings), partial(_prepare, 1)
    for copies, runs in ((1, RUNS), (1, 10 * RUNS), (1, 100 * RUNS), (10, RUNS), (100, RUNS)):
        repeats = [
            measured(_timed_without_reading, source, copies, runs, prepare=one_thread) for _ in range(settings.repeats)
        ]
        seconds, megabytes = Timed([run["value"] for run in repeats]), round(max(run["mb"] for run in repeats))
        rows.append([copies, f"{runs:,}", seconds, megabytes])
    table(f"Copies of the LNCaP model until time {END}, on one thread", ["Copies", "Runs", "Seconds", "MB"], rows)


def _screened(source, target):
    network = pbn_sbml.read(source)
    design = pbn_sbml.design(network, target, "chance", indirect=True)
    widest = max(best.chance.interval[1] - best.chance.interval[0] for best in design.by_size)
    return [node for node in network.max_levels if node not in target], widest / 2


def screen(settings):
    rows, path, threads = [], settings.out / "maboss.bnd", cores()
    for name, target in SCREENS.items():
        source = settings.corpus / "other" / "maboss" / f"{name}.bnd"
        ours = settings.repeated(_screened, source, target, prepare=partial(_prepare, threads))
        nodes, half_width = ours.value
        mutants, draw, estimates = 2 * len(nodes) + 4 * math.comb(len(nodes), 2), random.Random(0), []
        for _ in range(settings.repeats):
            seconds = 0
            for pair in draw.sample(list(combinations(nodes, 2)), SAMPLED_MUTANTS):
                size = measured(_for_maboss, source, {node: draw.randrange(2) for node in pair}, target, threads, path)
                seconds += measured(by_maboss, path, size["value"])["seconds"]
            estimates.append(seconds / SAMPLED_MUTANTS * mutants)
        theirs = Timed(estimates)
        rows.append([name, f"{mutants:,}", ours, ours.mb, f"±{half_width:.3f}", theirs, theirs.over(ours)])
    header = ["Model", "Mutants", "Our seconds", "MB", "Widest interval", "MaBoSS's seconds, estimated", "Ratio"]
    table(f"All single and double pins, on {threads} threads", header, rows)


def _drug_screen(source):
    found = pbn_sbml.screen(pbn_sbml.read(source), drugs=source.with_name("panel.csv"), max_pins=2, doses=DOSES)
    figures = (figure for row in found.with_doses() for figure in row.values.values())
    return len(found.rows), len(found.readouts), max(abs(end - value) for value, ends, _ in figures for end in ends)


def mutants_by_maboss(source, treatments, folder, runs=SCREEN_RUNS):
    """Only its runs are timed. A drug takes its target's rates and start to 0."""
    seconds, path, network = 0, folder / "mutant.bnd", pbn_sbml.read(source)
    for held in treatments:
        pbn_sbml.write(network.holding(held).changed(stochastics=network.stochastics.starting_at(held)), path)
        cfg = path.with_suffix(".cfg")
        cfg.write_text(f"{cfg.read_text()}\nsample_count = {runs};\nthread_count = {cores()};\n")
        started = time.perf_counter()
        by_maboss(path, len(network))
        seconds += time.perf_counter() - started
    return seconds


def drugs(settings):
    """MaBoSS makes as many runs as we do for each all-or-none treatment, and reports only the last time."""
    source, prepare = _lncap(settings), partial(_prepare, cores())
    targets = [line.split(",")[2] for line in source.with_name("panel.csv").read_text().split()[1:]]
    treatments = [dict.fromkeys(held, 0) for size in range(3) for held in combinations(targets, size)]
    ours = settings.repeated(_drug_screen, source, prepare=prepare)
    repeats = (measured(mutants_by_maboss, source, treatments, settings.out) for _ in range(settings.repeats))
    theirs, (rows, readouts, half_width) = Timed([run["value"] for run in repeats]), ours.value
    header = ["Rows", "Read-outs", "Widest interval", "Our seconds", "MB", "MaBoSS's seconds", "Ratio"]
    row = [rows, readouts, f"±{half_width:.4f}", ours, ours.mb, theirs, theirs.over(ours)]
    table(
        f"The drugs of the prostate study and their pairs, at {len(DOSES)} doses, on {cores()} threads", header, [row]
    )


def coverage(settings):
    """The intervals of one seed share their random numbers, so the error is taken seed by seed."""
    covered, unmixed = [[] for _ in range(SEEDS)], 0
    for number, task in enumerate(settings.lines("chance_tasks.jsonl")):
        network = pbn_sbml.read(settings.corpus / task["model"])
        scenario = Scenario.of(network, Question.CHANCE, update=task["update"], noise=task["noise"])
        sets = [pins_at(network, best["pins"]) for best in task["best"]]
        for seed in range(SEEDS):
            estimator = ChanceEstimator(scenario, Goal(task["target"]), number * SEEDS + seed, Budget(math.inf))
            sampled = estimator.sampled(sets)
            for pins, exact in zip(sets, estimator.chances(sets), strict=True):
                if exact.value < 1:
                    low, high = sampled[pins].interval
                    covered[seed].append(low <= exact.value <= high)
                    unmixed += not sampled[pins].mixed
    shares, total = list(map(statistics.mean, covered)), sum(map(len, covered))
    share, half = statistics.mean(shares), 1.96 * statistics.stdev(shares) / math.sqrt(SEEDS)
    print(f"\nOf {total:,} intervals, {share:.1%} ± {half:.1%} cover the exact chance; {unmixed} had not mixed.")
