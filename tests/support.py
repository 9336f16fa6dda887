"""Paths, and what the tests need from the machine."""

import gc
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from click.testing import CliRunner

import pbn_sbml
from pbn_sbml.cli import main
from pbn_sbml.formats.flatten import flatten
from pbn_sbml.model.networks.booleanise import booleanise

ROOT = Path(__file__).parent.parent
CORPUS = ROOT.parent / "shared" / "corpus"
STUDIES = CORPUS.parent / "studies"
EVERY_MODEL = bool(os.environ.get("EVERY_MODEL"))  # else the slowest corpus tests take a sample
CELL_CYCLE = ROOT / "examples" / "cell_cycle.bn"
GENES = ("Rb", "E2F", "CycE", "CycA", "p27", "Cdc20", "Cdh1", "UbcH10", "CycB")
PAPER_TARGET = dict(zip(GENES, (1, 1, 1, 0, 0, 0, 1, 0, 0), strict=True))
COMMAND = [sys.executable, "-m", "pbn_sbml"]


def need(present, what):
    """Skip without it, except in CI."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def need_program(name):
    need(shutil.which(name), f"the program {name}")
    return shutil.which(name)


def tool(name):
    need(importlib.util.find_spec(name.partition(".")[0]), f"the package {name}")
    module = importlib.import_module(name)
    gc.freeze()  # TabularQual asks for a collection at each conversion, which would scan all that is loaded
    return module


def study(path):
    need(STUDIES.is_dir(), "the studies in ../shared")
    return STUDIES / path


def corpus_files(*patterns):
    need(CORPUS.is_dir(), "the corpus in ../shared")
    files = sorted(file for pattern in patterns for file in CORPUS.glob(pattern))
    assert files
    return files


def corpus_tasks():
    [file] = corpus_files("tasks.jsonl")
    return [json.loads(line) for line in file.read_text().splitlines()]


def run(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


def call(*arguments):
    """As `run`, but within this process."""
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def caught(function, *arguments, **options):
    """The result, and the text of the warnings."""
    with warnings.catch_warnings(record=True) as log:
        warnings.simplefilter("always", pbn_sbml.ModelWarning)
        result = function(*arguments, **options)
    return result, "\n".join(str(entry.message) for entry in log)


def pins_of(design):
    return {pin.node: pin.level for pin in design.pins}


def names_of(design):
    return frozenset(intervention.name for intervention in design.interventions)


def libsbml_errors(path):
    import libsbml

    document = libsbml.readSBMLFromFile(str(path))
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)
    document.checkConsistency()
    log = (document.getError(index) for index in range(document.getNumErrors()))
    return [error.getMessage() for error in log if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR]


def held_by(entry, network):
    """What the format table says that a trip leaves of the dynamics."""
    if "levels" not in entry.holds and not network.is_boolean:
        network = booleanise(network.renamed({node: network.label(node) for node in network.names.opaque}))[0]
    if "unknown" not in entry.holds:
        network = network.changed(node.with_variants(()) for node in network if node.unknown)
    return network if "variants" in entry.holds else flatten(network, {})
