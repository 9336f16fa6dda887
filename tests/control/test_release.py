"""Temporary treatments and pulses: AEON's figures, when to release, and what the written model does."""

import csv
import json

import pytest

import pbn_sbml
from pbn_sbml.analysis.budget import Limit, UndecidedError

from support import call, caught, pins_of, study

CELL_TYPES = {
    "Erythrocyte": "EKLF=1,FOG1=1,GATA1=1,SCL=1,*=0",
    "Megakaryocyte": "FOG1=1,Fli1=1,GATA1=1,SCL=1,*=0",
    "Monocyte": "EgrNab=1,PU1=1,cJun=1,*=0",
    "Granulocyte": "CEBPa=1,Gfi1=1,PU1=1,*=0",
}
# Kick sets the Latch, but keeps Out off for as long as it lasts.
KICK = "Kick, 0\nLatch, Latch | Kick\nOut, Latch & !Kick"
# Under Kick, Latch is on only until Late has risen.
WINDOW = "Kick, 0\nLate, Kick & Latch | Late\nLatch, (Latch | Kick) & !Late\nOut, Latch"


@pytest.fixture(scope="module")
def myeloid():
    return pbn_sbml.read(study("myeloid/myeloid_witness.aeon"))


@pytest.mark.parametrize("kind", ["pulse", "temporary", "permanent"])
def test_the_sizes_and_options_are_aeons(myeloid, kind):
    duration = {} if kind == "permanent" else {kind: True}
    for row in csv.DictReader(study("myeloid/sizes.csv").read_text().splitlines()):
        size, start, target = int(row[f"{kind}_size"]), CELL_TYPES[row["source"]], CELL_TYPES[row["target"]]
        found = pbn_sbml.all_designs(myeloid, target, "exact", start=start, max_pins=size, **duration)
        assert ([design.cost for design in found], found.complete) == ([size] * int(row[f"{kind}_options"]), True), row


def test_a_temporary_treatment_need_not_hold_the_target(myeloid):
    question = {"pins": "Fli1=0,GATA2=1,PU1=0", "start": CELL_TYPES["Monocyte"], "update": "asynchronous"}
    verdict = pbn_sbml.verify(myeloid, CELL_TYPES["Erythrocyte"], temporary=True, **question)
    assert (verdict.status, verdict.release) == ("verified", "settled")
    assert pbn_sbml.verify(myeloid, CELL_TYPES["Erythrocyte"], **question).status == "disproved"


@pytest.mark.parametrize("suffix", [".sbml", ".zginml"])
@pytest.mark.parametrize(
    ("rules", "update", "duration", "release"),
    [
        (KICK, "asynchronous", "temporary", "settled"),
        (KICK, "synchronous", "pulse", "pulse"),
        (WINDOW, "synchronous", "temporary", "timed"),
    ],
)
def test_the_written_model_replays_it(model, again, suffix, rules, update, duration, release):
    network = model(rules)
    design = pbn_sbml.design(network, "Out=1", "exact", update=update, start="*=0", only="Kick", **{duration: True})
    assert (pins_of(design), design.release, design.optimal) == ({"Kick": 1}, release, True)
    back = again(design, suffix)
    assert (back.applied, pbn_sbml.verify(back).explanation) == (design, design.guarantee)
    assert pbn_sbml.simulate(back, steps=200, runs=50).at_target[-1] == 1
    assert pbn_sbml.verify(back, chance=True).chance.value == 1


def test_other_programs_get_a_pulse_as_initial_levels(model, again, tmp_path):
    network = model("In, In\nLatch, Latch\nOut, Latch & In")
    pbn_sbml.write(pbn_sbml.design(network, "Out=1", start="*=0", pulse=True), tmp_path / "pulse.sbml")
    assert (tmp_path / "pulse.sbml").read_text().count('initialLevel="1"') == 2
    back, warnings = caught(pbn_sbml.read, tmp_path / "pulse.sbml")
    assert (back == network, warnings) == (True, "")
    assert pbn_sbml.verify(back, start="initial")
    assert {node.id: node.initial for node in again(back, ".bnd")} == {"In": 1, "Latch": 1, "Out": 0}
    assert again(back, ".zginml").named_states["pbn_sbml_start"] == {"In": 1, "Latch": 1, "Out": 0}
    assert [node.initial for node in again(back.uncontrolled())] == [None] * 3


def test_a_pulse_from_the_command_line(saved, tmp_path):
    asked = [saved(KICK), "-t", "Out=1", "--start", "*=0", "--pulse"]
    answer = json.loads(call("control", *asked, "--json", "-o", tmp_path / "out.sbml").stdout)
    assert (answer["pulse"], answer["interventions"]) == (
        True,
        [{"name": "Latch=1", "cost": 1, "effects": ["Latch=1"]}],
    )
    assert "A pulse of 1 pin, proven optimal" in call("control", *asked).stdout
    assert [call("verify", *asked, "--pins", pins).exit_code for pins in ("Latch=1", "Out=1", "Kick:Out%0")] == [
        0,
        1,
        2,
    ]
    assert call("simulate", tmp_path / "out.sbml", "--steps", 2).stdout.splitlines()[-1] == "2,0.0,1.0"


@pytest.mark.parametrize("duration", ["temporary", "pulse"])
def test_without_the_basin_nothing_is_called_optimal_or_complete(model, monkeypatch, duration):
    def too_large(*_):
        raise UndecidedError(Limit.DIAGRAM_SIZE)

    monkeypatch.setattr("pbn_sbml.analysis.convergence.check.Convergence.strong_basin", too_large)
    design, warnings = caught(pbn_sbml.design, model(KICK), "Out=1", "exact", start="*=0", all=True, **{duration: True})
    assert (pins_of(design), design.optimal, design.complete) == ({"Latch": 1}, False, False)
    assert "the states that lead to the target were not explored" in warnings


def test_questions_that_name_every_node_of_a_temporary_design(model, tmp_path):
    file = tmp_path / "temporary.sbml"
    pbn_sbml.write(pbn_sbml.design(model("A, !B\nB, !A"), "A=1,B=0", temporary=True), file)
    assert call("verify", file, "-t", "A=1,*=0").exit_code == 0
    assert pbn_sbml.verify(pbn_sbml.read(file), start="B=1,*=0", chance=True).chance.value == 1
    assert call("verify", file, "-t", "A & !treatment").stdout.startswith("Disproved")
    for question in (["-t", "101"], ["--given", "treatment=0"]):
        assert call("simulate", file, "--steps", 3, *question).exit_code == 0
