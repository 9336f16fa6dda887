"""Published models and their reference answers. Each test takes one of a few slices, so that cores share them."""

import json
from collections import Counter
from itertools import groupby

import pytest
from lxml import etree

import pbn_sbml
from pbn_sbml.model.networks.booleanise import booleanise
from pbn_sbml.model.networks.names import identifier

from support import CORPUS, EVERY_MODEL, caught, corpus_files, corpus_tasks

SLICES = 4
SAMPLED_BYTES = 200_000  # a few larger files would take most of the time
sliced = pytest.mark.parametrize("part", range(SLICES))


@sliced
def test_tasks_take_the_reference_number_of_pins(part):
    models = [list(tasks) for _, tasks in groupby(corpus_tasks(), lambda task: task["model"])]
    for tasks in models[:: 1 if EVERY_MODEL else 2][part::SLICES]:
        network = pbn_sbml.read(CORPUS / tasks[0]["model"])
        for task in tasks:
            for method, key in (("minimal", "forcing"), ("fas", "acyclic"), ("exact", "asynchronous")):
                if task[key] is not None or method == "minimal":
                    design = pbn_sbml.design(network, task["target"], method, time_limit=120)
                    assert design.optimal, (task["model"], method)
                    assert task[key] in (None, len(design.pins)), (task["model"], method)
                    assert method != "fas" or pbn_sbml.stability(design.controlled).theorem1


def curation(path):
    """Every text and attribute outside the rules."""
    root = etree.parse(path).getroot()
    etree.strip_elements(root, "{*}math")
    texts = Counter(text.strip() for text in root.itertext() if text.strip())
    kept = ("resource", "name", "x", "y", "compartment", "initialLevel")
    return texts + Counter(
        v.strip() for e in root.iter("{*}*") for k, v in e.items() if etree.QName(k).localname in kept
    )


@sliced
def test_models_are_controlled_written_and_read_back(part, tmp_path):
    files = corpus_files("published/*/*ml", "ginsim/*/*ml", "pbn/*", "bnet/*")
    files = [file for file in files if "interaction" not in file.name]
    sample = [file for file in files if file.stat().st_size < SAMPLED_BYTES][::5]
    for file in (files if EVERY_MODEL else sample)[part::SLICES]:
        network = pbn_sbml.read(file)
        design = pbn_sbml.design(network, {node.id: node.max_level for node in network})
        out = tmp_path / (f"out{file.suffix}" if "ginml" in file.suffix else "out.sbml")
        _, warnings = caught(pbn_sbml.write, design, out)
        assert "libsbml error" not in warnings, file
        back = pbn_sbml.read(out)
        assert back == design.controlled, file
        assert (back.applied, pbn_sbml.verify(back).verified) == (design, True), file
        if file.suffix in (".sbml", ".xml"):
            assert curation(file) <= curation(out), file


def test_ginsim_files_agree_with_ginsims_exports():
    exports = corpus_files("published/*/source.multivalued.sbml")
    compared = 0
    for export in exports:
        theirs = pbn_sbml.read(export)
        for file in export.parent.glob("*ginml"):
            ours = pbn_sbml.read(file)
            assert ours.renamed({node.id: identifier(node.id) for node in ours}) == theirs, file
            compared += 1
        for file in export.parent.glob("source.booleanized.sbml"):
            assert booleanise(theirs)[0] == pbn_sbml.read(file), file
    assert compared >= 40


def test_the_largest_models_list_steady_states():
    for file in sorted(corpus_files("bnet/*"), key=lambda file: len(file.read_text().splitlines()))[-5:]:
        network = pbn_sbml.read(file)
        for state in pbn_sbml.steady_states(network, 2):
            assert all(node.rules[0](state) == state[node.id] for node in network)


def test_the_lists_of_the_phenotype_benchmark():
    [file] = corpus_files("phenotypes/tasks.jsonl")

    def listed(task, **options):
        network = pbn_sbml.read(file.parent / task["model"])
        found = pbn_sbml.all_designs(network, task["target"], "exact", avoid=task["avoid"], **options)
        sets = {frozenset(f"{pin.node}={pin.level}" for pin in own.pins) for own in found}
        assert found.complete
        return sets

    for task in map(json.loads, file.read_text().splitlines()):
        sets = listed(task, max_pins=task["max_pins"])
        assert task["sets"] is None or sets == set(map(frozenset, task["sets"]))
        if task["model"] in ("S2.bnet", "S4.bnet"):  # the counts in optboolnet's tests
            assert len(listed(task, max_pins=2, update="synchronous")) == 9
