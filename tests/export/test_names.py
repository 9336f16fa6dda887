"""Names that stop BoolNet are changed only on request. tests/peers/test_trips.py gives such files to BoolNet."""

import re

import pytest

import pbn_sbml

from documents import op, sbml, species, transition
from support import call, caught


def document(name):
    return sbml([species("a", name=name), species("b", name="B")], [transition("b", ["a"], [(1, op("eq", "a", 1))])])


def names(path):
    return re.findall(r'qual:name="([^"]*)"', path.read_text())


@pytest.mark.parametrize(("name", "padded"), [("3HAA", " 3HAA"), ("ALL", "ALL ")])
def test_the_authors_name_stays_with_a_warning(model, tmp_path, name, padded):
    design, out = pbn_sbml.design(model(document(name)), "b=1"), tmp_path / "out.sbml"
    assert f"BoolNet will refuse this file for these names: {name}" in caught(pbn_sbml.write, design, out)[1]
    assert names(out) == [name, "B"]
    assert "will refuse" not in caught(pbn_sbml.write, design, out, for_program="boolnet")[1]
    assert (names(out), pbn_sbml.read(out)["a"].name) == ([padded, "B"], name)
    assert "BoolNet" not in caught(pbn_sbml.write, pbn_sbml.read(out), out)[1]
    assert names(out) == [padded, "B"]


def test_every_command_that_writes_takes_the_flag(saved, tmp_path):
    path, out = saved(document("3HAA"), "in/m.sbml"), tmp_path / "out.sbml"
    for command in (
        ["convert", path, out],
        ["control", path, "-t", "b=1", "-o", out],
        ["check", path, "--fix", "-o", out],
        ["combine", path, path, "-o", out],
        ["restore", path, "--from", path, "-o", out],
    ):
        for flag, name in (([], "3HAA"), (["--for", "boolnet"], " 3HAA")):
            assert (call(*command, *flag).exit_code, names(out)[0]) == (0, name)
    call("batch", path, "--task", "convert", "--for", "boolnet", "-o", tmp_path / "batch")
    assert names(tmp_path / "batch" / "m.sbml.converted.sbml")[0] == " 3HAA"
    assert "boolnet-name" in [finding.code for finding in pbn_sbml.check(path)]
    assert "BoolNet does not read AEON" in call("convert", path, tmp_path / "out.aeon", "--for", "boolnet").stderr


def test_levels_are_named_as_what_still_stops_boolnet(model, tmp_path):
    network = model("Target,Level,Rule\nA,2,B")
    assert "levels above 1 of A" in caught(pbn_sbml.write, network, tmp_path / "o.sbml", for_program="boolnet")[1]
