"""Cohorts beside MaBoSS and pydruglogics, and how the time grows with the members. Whole commands are timed."""

import json
import random
import shutil
import subprocess
import sys
import time
import zipfile
from contextlib import suppress

import psutil
from chance import mutants_by_maboss

from pbn_sbml.processes import cores

from harness import Timed, measured, table

PATIENT_RUNS, SAMPLED_PATIENTS = 1_100, 8
SIZES = (100, 300, 1_000)
CHANGED_RULES = 8  # in each member of a made-up ensemble
BY_PYDRUGLOGICS = """
import json, sys
from pydruglogics.input.ModelOutputs import ModelOutputs
from pydruglogics.input.Perturbations import Perturbation
from pydruglogics.model.ModelPredictions import ModelPredictions

study, cores = sys.argv[1], int(sys.argv[2])
rows = (line.split() for line in open(f"{study}/drugpanel") if not line.startswith("#"))
drugs = Perturbation(drug_data=[[name, target, effect] for name, effect, target in rows])
predictions = ModelPredictions(
    perturbations=drugs, model_outputs=ModelOutputs(input_file=f"{study}/modeloutputs"),
    model_directory=f"{study}/ensemble", attractor_tool="mpbn", attractor_type="stable_states",
)
predictions.run_simulations(cores=cores)
print(json.dumps(dict(predictions.predicted_synergy_scores)))
"""


def _run(settings, *command):
    """Seconds, the last line of the output, and the peak memory of the process with all its workers."""
    with open(settings.out / "output.txt", "w+") as output:
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL)
        while True:
            try:
                process.wait(0.5)
                break
            except psutil.TimeoutExpired:
                with suppress(psutil.Error):
                    peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children(recursive=True))))
        seconds = time.perf_counter() - started
        output.seek(0)
        return seconds, json.loads(output.read().splitlines()[-1]), peak / 2**20


def _repeated(settings, *command):
    seconds, values, megabytes = zip(*(_run(settings, *command) for _ in range(settings.repeats)), strict=True)
    return Timed(list(seconds), values[0], round(max(megabytes)))


def _ours(settings, *arguments):
    return _repeated(settings, sys.executable, "-m", "pbn_sbml", *arguments, "--cohort", "--json")


def _cascade_screen(study):
    return "--drugs", study / "drugpanel", "--score", study / "modeloutputs", "--over", "steady", "--max-pins", 2


def patients(settings):
    """MaBoSS makes as many runs as we do, on other patients in each repeat. Only its runs are timed."""
    study, folder = settings.corpus.parent / "studies" / "prostate", settings.out / "patients"
    ours = _ours(settings, "screen", study / "patients.zip", "--drugs", study / "panel.csv")
    figures = (one for row in ours.value["rows"] for values in row["members"].values() for one in values.values())
    half_width = max(abs(end - figure["value"]) for figure in figures for end in figure["interval"])
    with zipfile.ZipFile(study / "patients.zip") as archive:
        archive.extractall(folder)
    models, draw, estimates = sorted(folder.rglob("*.bnd")), random.Random(0), []
    treatments = [{}, *({line.split(",")[2]: 0} for line in (study / "panel.csv").read_text().split()[1:])]
    for _ in range(settings.repeats):
        sample = draw.sample(models, SAMPLED_PATIENTS)
        runs = (measured(mutants_by_maboss, model, treatments, settings.out, PATIENT_RUNS) for model in sample)
        estimates.append(sum(run["value"] for run in runs) / len(sample) * len(models))
    theirs = Timed(estimates)
    header = ["Members", "Widest interval", "Our seconds", "MB", "MaBoSS's seconds, estimated", "Ratio"]
    row = [len(models), f"±{half_width:.4f}", ours, ours.mb, theirs, theirs.over(ours)]
    table(f"The drugs of the prostate study in every patient, on {cores()} cores", header, [row])


def cascade(settings):
    study = settings.corpus.parent / "studies" / "cascade"
    ours = _ours(settings, "screen", study / "ensemble", *_cascade_screen(study))
    theirs = _repeated(settings, settings.druglogics, "-c", BY_PYDRUGLOGICS, study, cores())
    bliss = {"-".join(row["drugs"]): row["bliss"]["score"]["value"] for row in ours.value["rows"] if row["bliss"]}
    difference = max(abs(score - theirs.value[pair]) for pair, score in bliss.items())
    header = ["Pairs", "Largest difference", "Our seconds", "pydruglogics's seconds", "Ratio"]
    table(
        f"The CASCADE ensemble, on {cores()} cores", header, [[len(bliss), difference, ours, theirs, theirs.over(ours)]]
    )


def _made_up_ensemble(study, folder, size, changed_rules):
    """Each member takes some of its rules from other fits of the published ensemble."""
    fits = [
        dict(line.split(",", 1) for line in file.read_text().splitlines() if not line.startswith("#") and "," in line)
        for file in sorted((study / "ensemble").iterdir())
    ]
    varying, draw = [node for node in fits[0] if len({fit[node] for fit in fits}) > 1], random.Random(0)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for number in range(size):
        rules = (draw.choice(fits) if changed_rules else fits[0]) | {
            node: draw.choice(sorted({fit[node] for fit in fits})) for node in draw.sample(varying, changed_rules)
        }
        lines = [f"# member {number}", *(f"{node},{rule}" for node, rule in rules.items())]
        (folder / f"m{number}.bnet").write_text("\n".join(lines))


def members(settings):
    study, folder, rows = settings.corpus.parent / "studies" / "cascade", settings.out / "ensemble", []
    target, drugs = ("-t", "MYC=0,RSK_f=0,CASP9=1", "--indirect"), ("-t", "MYC=0", "--drugs", study / "drugpanel")
    commands = [
        ("screen", folder, *_cascade_screen(study)),
        ("control", folder, *target),
        ("control", folder, *drugs, "--share", 0.5),
        ("control", folder, *drugs, "--share", 0.5, "--method", "exact"),
    ]
    for size, changed_rules in (*((size, CHANGED_RULES) for size in SIZES), (SIZES[-1], 0)):
        _made_up_ensemble(study, folder, size, changed_rules)
        timed = [_ours(settings, *command) for command in commands]
        is_proven = all(one.value["optimal"] for one in timed[1:])
        rows.append([f"{size:,}{'' if changed_rules else ', all equal'}", *timed, timed[0].mb, is_proven])
    header = [
        "Members",
        "`screen`",
        "`control`",
        "Drugs for a half",
        "The same by `exact`",
        "MB of `screen`",
        "All proven",
    ]
    table(f"Seconds for ensembles that are made up from CASCADE's, on {cores()} cores", header, rows)
