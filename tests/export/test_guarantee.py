"""What the commands say of a written design. tests/peers/test_written_designs.py checks that it is true."""

import csv
import json

import pytest

import pbn_sbml
from pbn_sbml.export.guarantee import file_guarantee
from pbn_sbml.formats.catalogue import FORMATS

from support import call, caught, tool

RARE = "A, A, 0.9\nA, 1, 0.1\nT, A, 1"  # only the rare variant leads to T=1
GATED = "Food, Food\nGate, Gate\nOut, Food & Gate"
FAILS = "The guarantee does not hold for the written model. It keeps only the likeliest variant"


def test_control_says_it_beside_verified_and_in_json(saved, tmp_path):
    command = ["control", saved(RARE), "-t", "T=1", "--method", "exact", "-o"]
    lines = call(*command, tmp_path / "o.aeon").stdout.split("\n")
    assert lines[[line.startswith("Verified.") for line in lines].index(True) + 1].startswith(FAILS)
    assert FAILS in call(*command, tmp_path / "o.aeon", "--all").stdout
    answer = json.loads(call(*command, tmp_path / "o.aeon", "--json").stdout)
    assert (answer["verified"], answer["file_guarantee"]["holds"]) == (True, False)
    assert answer["file_guarantee"]["lost"] == ["variants"]
    assert answer["file_guarantee"]["kept_by"] == ["sbml", "omex", "zginml", "ginml", "maboss"]
    assert call("verify", tmp_path / "o.aeon", "-t", "T=1").exit_code == 1
    assert "written model" not in call(*command, tmp_path / "o.bnd").stdout
    assert "GINsim and BoolNet run only one" in call(*command, tmp_path / "o.sbml").stdout
    assert FAILS in call("convert", tmp_path / "o.sbml", tmp_path / "o.aeon").stderr


def test_python_and_batch_say_it_too(saved, tmp_path):
    tool("biodivine_aeon"), tool("colomoto")
    design = pbn_sbml.design(pbn_sbml.read(path := saved(RARE, "in/rare.bn")), "T=1", "exact")
    assert FAILS in caught(pbn_sbml.to_aeon, design)[1]
    assert FAILS in caught(pbn_sbml.to_minibn, design)[1]
    assert "selectors, which pick" in caught(pbn_sbml.write, design, tmp_path / "o.bnd", variants="selectors")[1]
    pbn_sbml.run_batch(path, tmp_path / "out", target="T=1", method="exact", format="aeon", jobs=1)
    [row] = pbn_sbml.read_results(tmp_path / "out")
    assert (row["verified"], row["file_guarantee"]["holds"]) == (True, False)
    assert (tmp_path / "out" / row["page"]).read_text().count(FAILS) == 1
    [line] = csv.DictReader((tmp_path / "out" / "results.csv").read_text().splitlines())
    assert line["holds_in_file"] == "False"


def test_a_check_that_runs_out_of_time_claims_nothing(model):
    design = pbn_sbml.design(model("A, !A, 0.5\nA, A, 0.5\nT, T | A"), "T=1", "exact")
    assert file_guarantee(design.controlled, FORMATS["bnet"]).holds
    hurried = file_guarantee(design.controlled, FORMATS["bnet"], seconds=0)
    assert (hurried.holds, hurried.explanation.startswith("The guarantee is not proved")) == (None, True)


def test_the_start_replaces_the_authors_where_nothing_else_holds_it(saved, again, tmp_path):
    saved("Food.istate = 0;\nGate.istate = 0;", "m.cfg")
    design = pbn_sbml.design(pbn_sbml.read(saved(GATED, "m.bnd")), "Out=1", start="Food=1", indirect=True)
    for suffix in (".bnd", ".xlsx"):
        back, warnings = caught(again, design, suffix)
        assert ([node.initial for node in back], "starts at Food=1" in warnings) == ([1, 0, None], True)
    back, warnings = caught(again, design, ".zginml")
    assert (back.named_states["pbn_sbml_start"], "start it at Food=1" in warnings) == ({"Food": 1}, True)
    assert "pbn_sbml_start" not in again(back.uncontrolled(), ".zginml").named_states
    assert "no start, so start it at Food=1 yourself" in caught(again, design, ".bnet")[1]


def test_commands_say_how_to_use_a_written_start(saved, tmp_path):
    command = ["control", saved(GATED), "-t", "Out=1", "--start", "Food=1", "--indirect", "-o"]
    assert "so start them at Food=1." in call(*command, tmp_path / "o.sbml").stdout
    assert "written model" not in call(*command, tmp_path / "o.bnd").stdout
    assert "add `--start initial`" in call("verify", tmp_path / "o.bnd", "-t", "Out=1").stdout
    assert call("verify", tmp_path / "o.bnd", "-t", "Out=1", "--start", "initial").exit_code == 0


def test_a_chance_from_an_even_start_does_not_get_the_authors_initial_levels(model, again):
    network = again(model("A* = A\nB* = A and C\nC* = C\nA = True"))
    design = pbn_sbml.design(network, "B=1", "chance", only=["C"])
    assert pbn_sbml.verify(again(design, ".bnd"), "B=1", chance=True).chance.value == design.chance == 0.5


def test_the_other_mode_is_named_even_where_the_guarantee_holds(model, again):
    for update, suffix, other in (("asynchronous", ".assa", "synchronous"), ("synchronous", ".bnd", "asynchronous")):
        _, warnings = caught(again, pbn_sbml.design(model(RARE), "T=1", "exact", update=update), suffix)
        assert f"runs under {other} updates" in warnings
        assert "proved for it all the same" in warnings


def test_noise_is_written_and_no_proof_covers_it(model, again):
    design = pbn_sbml.design(model(GATED), "Out=1", "chance", noise=0.01, update="synchronous", only=["Gate"])
    noisy, warnings = caught(again, design, ".assa")
    assert (noisy.stochastics.noise, noisy.stochastics.quiet, "may differ" in warnings) == (0.01, ("Gate",), False)
    assert "lacks the noise of 0.01" in caught(again, design, ".bnd")[1]
    assert "set perturbation=0" in caught(again, pbn_sbml.design(noisy, "Out=1", indirect=True), ".assa")[1]
    assert "guarantee" not in caught(again, pbn_sbml.design(noisy, "Out=0", only=["Out"]), ".assa")[1]


def test_bits_that_draw_their_variants_apart_are_named(model, again):
    network = model("Target,Level,Rule,Probability,Variant\nD,2,1,0.5,1\nD,1,0,0.5,2\nT,1,D>=2,1,1")
    back, warnings = caught(again, network, ".bnd")
    assert "the bits of D draw their variants apart, so chances under synchronous updates change" in warnings
    ours, in_bits = pbn_sbml.verify(network, "D=2", at=0.5), pbn_sbml.verify(back, "D_b1=1,D_b2=1", at=0.5)
    assert in_bits.chance.value == pytest.approx(ours.chance.value)
    assert "apart" not in caught(again, network, ".aeon")[1]
