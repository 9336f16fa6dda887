"""Python does what the commands do."""

import io
import json

import pytest

import pbn_sbml

from documents import CURATED
from support import ROOT, call

FAURE = "pyboolnet:faure_cellcycle"
PANEL = ROOT / "examples" / "drugs.csv"


def test_attractors_states_and_simulations_take_pins():
    network, asked = pbn_sbml.read(FAURE), {"given": "CycD=1", "pins": "Apcin", "drugs": PANEL}
    flags = [word for name, value in asked.items() for word in (f"--{name}", value)]
    attractor, *_ = pbn_sbml.attractors(network, **asked)
    assert (attractor.levels["Cdc20"], attractor.levels["CycD"]) == ((0,), (1,))
    printed, *_ = json.loads(call("attractors", FAURE, *flags, "--json").stdout)["attractors"]
    assert printed["levels"] == {node: list(levels) for node, levels in attractor.levels.items()}
    course = json.loads(call("simulate", FAURE, "-t", "CycB", *flags, "--steps", 9, "--json").stdout)
    assert pbn_sbml.simulate(network, "CycB", steps=9, **asked).at_target.tolist() == course["controlled"]
    assert list(pbn_sbml.steady_states(network, given="CycD=1")) == []


@pytest.mark.parametrize("text", ["A = B | (B & C)\nB, A", CURATED.replace(' qual:maxLevel="1"', "")])
def test_a_network_has_the_findings_of_its_file(saved, tmp_path, text):
    path = saved(text)
    network, findings = pbn_sbml.read(path), pbn_sbml.check(path)
    assert findings and pbn_sbml.check(network) == findings
    assert pbn_sbml.fix(network, tmp_path / "one.sbml") == pbn_sbml.fix(path, tmp_path / "other.sbml")


def test_a_changed_network_is_checked_as_it_is_now(model, saved):
    network = model("targets, factors\nA, B | (B & C)\nB, A\nC, C")
    design, table = pbn_sbml.design(network, "A=0", only="A"), saved("perturbation,readout,expect\n,B,never")
    assert [finding.code for finding in pbn_sbml.check(network, expect=table)] == [
        "expectation-failed",
        "unused-regulator",
    ]
    assert pbn_sbml.check(design, expect=table) == []


def test_writing_to_an_open_file(model, tmp_path):
    design = pbn_sbml.design(model("NF-κB, !B\nB, NF-κB"), "B=1")
    pbn_sbml.write(design, tmp_path / "by_path.sbml")
    expected, as_bytes, as_text = (tmp_path / "by_path.sbml").read_bytes(), io.BytesIO(), io.StringIO()
    with open(tmp_path / "old.sbml", "w", encoding="cp1252") as old, open(tmp_path / "m.zginml", "wb") as archive:
        for file in (as_bytes, as_text, old, archive):
            pbn_sbml.write(design, file)
    assert as_bytes.getvalue() == as_text.getvalue().encode() == (tmp_path / "old.sbml").read_bytes() == expected
    assert pbn_sbml.read(tmp_path / "m.zginml").source.format == "ginsim"
    for file, format, remedy in [(io.StringIO(), "zginml", "'wb'"), (old, None, "'wb'"), (as_bytes, "maboss", "path")]:
        with pytest.raises(pbn_sbml.InputError, match=remedy):
            pbn_sbml.write(design, file, format=format)
    assert as_bytes.getvalue() == expected


@pytest.mark.parametrize("members", [1, 2])
def test_an_empty_table_has_its_columns(model, members):
    network = model("A, B\nB, A")
    subject = network if members == 1 else [network] * members
    empty, full = (pbn_sbml.all_designs(subject, "A=1", max_pins=most).to_frame() for most in (0, 1))
    assert (len(empty), len(full), list(empty.columns)) == (0, 2, list(full.columns))
    assert list(full.columns) == list(pbn_sbml.design(subject, "A=1").to_frame().columns)
    assert list(pbn_sbml.attractors(network, limit=0).to_frame().columns) == ["states", "A", "B"]


@pytest.mark.parametrize("slip", ["A & (B", "A &", "A | | B", "A !B", "A=", "steady:x", "(A"])
def test_a_batch_refuses_a_bad_formula_before_any_job(saved, tmp_path, slip):
    folder = saved("A, B\nB, A", "in/m.bnet").parent
    for flags in (["-t", slip], ["--start", slip], ["--task", "screen", "--readout", slip]):
        done = call("batch", folder, "-o", tmp_path / "out", *flags)
        assert (done.exit_code, done.stderr.count("\n"), (tmp_path / "out").exists()) == (2, 1, False)


@pytest.mark.parametrize(
    "target", ["PI(3)P", "PI(3)P=1,B=0", "EGFR (ErbB1)", '"A (x)" & !B', "A>=1 | B", "named:a & (b", "1*0", "A KO, *=0"]
)
def test_what_may_be_a_target_in_some_model_is_left_to_the_jobs(tmp_path, target):
    (tmp_path / "in").mkdir()
    assert pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out", target=target).statuses == {}
