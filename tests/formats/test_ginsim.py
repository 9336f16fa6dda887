import zipfile

import pytest
from lxml import etree

import pbn_sbml

from brute import Tables
from documents import GINML, ZGINML
from support import caught


def canonical(data):
    return etree.tostring(etree.fromstring(data), method="c14n2", strip_text=True)


def test_parameters_expressions_and_intervals(model):
    network = model(ZGINML)
    assert dict(network.max_levels) == {"In": 1, "A-1": 2, "B": 1, "C": 1}
    tables = Tables(network)
    for ligand, a, b, c in tables.states:
        expected = [ligand, 0 if c else 1 + ligand, a == 1 or (a == 2 and b), a < 2 or b]
        assert [min(own) for own in tables.headings[ligand, a, b, c]] == expected
    assert network.named_states == {"rest": {"A-1": 1, "C": 1}, "on": {"In": 1}}
    assert (network["A-1"].box, network["A-1"].remarks) == ((10, 20, 50, 30), ("Basal.", ("PMID:42",)))


def test_an_interval_with_a_gap(model, again):
    edge = 'to="C" minvalue="2"'
    network, warnings = caught(model, GINML.replace(edge, 'to="C" minvalue="1" maxvalue="1"'))
    assert [network["C"].rules[0]({"A-1": level, "B": 0}) for level in range(3)] == [1, 0, 1]
    assert "only up to maxvalue" in warnings
    design = pbn_sbml.design(network, {"A-1": 1, "B": 0, "C": 1})
    assert again(design, ".ginml") == design.controlled


def test_conflicts_are_read_as_ginsim_reads_them(model):
    clash = '<value val="1"><exp str="In"/></value><value val="2"><exp str="C"/></value><annotation><linklist>'
    network, warnings = caught(model, GINML.replace("<annotation><linklist>", clash))
    assert "conflicting terms" in warnings
    assert [network["A-1"].rules[0]({"In": i, "C": c}) for i in (0, 1) for c in (0, 1)] == [1, 2, 2, 0]


@pytest.mark.parametrize("method", ["minimal", "fas"])
def test_an_archive_keeps_its_members_and_can_be_uncontrolled(model, tmp_path, method):
    design = pbn_sbml.design(model(ZGINML), {"In": 0, "A-1": 2, "B": 0, "C": 1}, method)
    pbn_sbml.write(design, controlled := tmp_path / "controlled.zginml")
    assert pbn_sbml.read_design(controlled).pins == design.pins
    with zipfile.ZipFile(controlled) as archive:
        assert archive.read("GINsim-data/mutant") == b"<mutantList/>"
        assert b"Feedback." in archive.read("GINsim-data/regulatoryGraph.ginml")
    _, warnings = caught(pbn_sbml.write, pbn_sbml.read(controlled).uncontrolled(), back := tmp_path / "back.ginml")
    assert "other members" in warnings
    assert canonical(back.read_bytes()) == canonical(GINML.encode())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('str="A-1:1"', 'str="In"', "line 12: .*no edge leads from it"),
        ('str="A-1:1"', 'str="A-1:3"', "no such edge"),
        ('" In:A-1"', '"B:B"', "line 7: a parameter names"),
        ('basevalue="1"', 'basevalue="3"', "gives level 3"),
        ('from="In"', 'from="Out"', "no node"),
        ('"regulatory"', '"dynamic"', "no regulatory graph"),
    ],
)
def test_refusals(model, old, new, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        model(GINML.replace(old, new))


def test_a_repair_leaves_the_sign_of_an_annotated_edge_that_has_no_effect(saved, tmp_path):
    pbn_sbml.fix(saved(GINML), tmp_path / "fixed.ginml")
    assert etree.parse(tmp_path / "fixed.ginml").xpath("//edge[@id='C:A-1']/@sign") == ["negative"]


def test_old_edges_keep_their_annotations(model, again, tmp_path):
    edges = (
        '<edge id="e1" from="A-1" to="B" minvalue="1" maxvalue="1" sign="positive"/>'
        '<edge id="e2" from="A-1" to="B" minvalue="2" sign="negative">'
        "<annotation><comment>High.</comment></annotation></edge>"
    )
    text = GINML.replace('<edge id="A-1:B" from="A-1" to="B" effects="1:positive 2:negative"/>', edges)
    text = text.replace('maxvalue="2" basevalue', 'maxvalue="3" basevalue')
    design = pbn_sbml.design(model(text), {"A-1": 3, "B": 1})
    assert again(design, ".ginml") == design.controlled
    again(again(design, ".ginml").uncontrolled(), ".ginml")
    assert canonical((tmp_path / "again.ginml").read_bytes()) == canonical(text.encode())
