"""What an archive holds beside its rules: annotations, lists, styles and positions."""

import json
import re
import zipfile

import pytest
from click.testing import CliRunner
from lxml import etree

import pbn_sbml
from pbn_sbml.cli import main
from pbn_sbml.formats.ginsim import rules

from brute import random_network
from documents import CURATED, GINML, ZGINML, op, sbml, species, transition, zipped
from support import caught, corpus_files, libsbml_errors, pins_of

GRAPH = "GINsim-data/regulatoryGraph.ginml"
MUTANTS = """<perturbationConfig><listOfPerturbations>
<mutant name="B KO, high A"><change target="B" min="0" max="0"/><change target="A_1" min="2" max="2"/>
<annotation><linklist><link xlink:href="pubmed:1"/></linklist></annotation></mutant>
<mutant name="B KO"><change target="B" min="0" max="0"/></mutant>
<mutant name="range"><change target="A-1" min="1" max="2"/></mutant>
<mutant name="edge"><regulatorChange regulator="B" target="C" value="0"/></mutant>
</listOfPerturbations></perturbationConfig>"""


def graph_of(path):
    with zipfile.ZipFile(path) as archive:
        return etree.fromstring(archive.read(GRAPH))


def all_links(network):
    edges = (link.remarks for node in network for link in node.declared)
    return [link for own in (network.remarks, *(node.remarks for node in network), *edges) for link in own.links]


def test_annotations_move_into_the_graph(model, again, tmp_path):
    block = {"annotation": [{"uris": [{"type": "https", "content": "//example.org/b"}]}]}
    entries = {"model": {"notes": "About."}, "nodes": {"B": block, "A-1": {"notes": "Basal."}}, "edges": {"B:C": block}}
    network = model(zipped({GRAPH: GINML, "GINsim-data/annotations.json": json.dumps(entries)}))
    for own in (network, again(network, ".sbml"), again(network, ".zginml")):
        assert (own.remarks.notes, own["A-1"].remarks.notes) == ("About.", "Basal.")
        assert all_links(own) == ["PMID:42", "https://example.org/b", "https://example.org/b"]
    assert zipfile.ZipFile(tmp_path / "again.zginml").namelist() == [GRAPH]


@pytest.mark.parametrize("content", ["{", "[]", '{"nodes": {"B": 1}}', '{"model": {"notes": "\\u0000"}}'])
def test_damaged_annotations_are_refused(model, content):
    with pytest.raises(pbn_sbml.InputError, match=r"annotations\.json: the notes and links cannot be read"):
        model(zipped({GRAPH: GINML, "GINsim-data/annotations.json": content}))


def test_every_link_that_ginsim_saved_reaches_the_sbml(again):
    for file in corpus_files("ginsim-3.1/saved/*")[5::24]:
        saved = zipfile.ZipFile(file).read("GINsim-data/annotations.json").decode()
        contents = {json.loads(text) for text in re.findall(r'"content":("(?:[^"\\]|\\.)*")', saved)}
        assert {link.partition(":")[2] for link in all_links(again(pbn_sbml.read(file)))} >= contents, file


def test_perturbations_can_be_given_and_pinned(saved):
    file = saved(zipped({GRAPH: GINML, "GINsim-data/mutant": MUTANTS}))
    network = pbn_sbml.read(file)
    assert network.levels("named:B KO, high A") == {"A-1": 2, "B": 0}
    assert network.levels("In=1,named:B KO,C=0") == {"In": 1, "B": 0, "C": 0}
    assert pbn_sbml.design(network, {"C": 0}, given="named:B KO").given == {"B": 0}
    assert CliRunner().invoke(main, ["verify", str(file), "-t", "C=0", "--pins", "named:B KO, high A"]).exit_code == 0
    for name, message in [("range", "is not a level"), ("edge", "is not a level"), ("C KO", "It has: B KO, high A")]:
        with pytest.raises(pbn_sbml.InputError, match=message):
            network.levels(f"named:{name}")


def test_ranges_edges_and_conditions_are_applied(saved):
    more = """<mutant name="twice"><change target="A-1" min="2" max="2"/><change target="A-1" min="0" max="1"/></mutant>
    <mutant name="if"><change target="C" min="0" max="0"/><change target="C" min="1" max="1" condition="!B"/></mutant>
    <mutant name="gone"><change target="X" min="0" max="0"/><change target="B" min="1" max="1"/></mutant>"""
    mutants = MUTANTS.replace("</listOf", f"{more}</listOf")
    network = pbn_sbml.read(saved(zipped({GRAPH: GINML, "GINsim-data/mutant": mutants})))
    assert network.effects("named:range,named:edge") == network.effects("A-1%1:2,B:C%0")
    assert (network.levels("named:twice"), network.perturbations["range"]) == ({"A-1": 1}, None)
    assert str(network.treated(network.effects("named:if"))["C"].rules[0]) == "!B"
    levels, warnings = caught(network.levels, "named:gone")
    assert (levels, "without its effect on X" in warnings) == ({"B": 1}, True)


def test_what_is_given_may_be_a_range_or_an_edge(saved, again):
    network = pbn_sbml.read(saved(zipped({GRAPH: GINML, "GINsim-data/mutant": MUTANTS})))
    design = pbn_sbml.design(network, "B=1", given="named:range,named:edge", controller="constant")
    back = again(design, ".zginml")
    assert (back.applied, back.uncontrolled()) == (design, network)
    assert network.treated(back.effects("named:pbn_sbml_pins")) == design.controlled != network.holding(pins_of(design))


def test_a_design_appears_in_ginsims_lists_and_leaves_with_its_pins(model, again, tmp_path):
    network = model(ZGINML)
    design = pbn_sbml.design(network, {"A-1": 2, "B": 0, "C": 0}, controller="constant")
    back = again(design, ".zginml")
    assert back.levels("named:pbn_sbml_pins") == pins_of(design)
    assert back.named_states == {**network.named_states, "pbn_sbml_target": design.target}
    graph = graph_of(tmp_path / "again.zginml")
    styles = graph.xpath("//nodestyle[@background='#ffb000']/@name")
    marked = {node.get("id") for node in graph.iter("node") if set(node.xpath("*/@style")) & set(styles)}
    assert marked == set(pins_of(design))
    original = again(back.uncontrolled(), ".zginml")
    assert (original.named_states, original.perturbations) == (network.named_states, {})
    assert b"pbn-sbml" not in etree.tostring(graph_of(tmp_path / "again.zginml"))


def test_a_design_that_ginsim_dropped_is_said(model):
    states = '<initialStates><initialState name="pbn_sbml_target" value="B;1"/></initialStates>'
    assert "pbn-sbml restore" in caught(model, zipped({GRAPH: GINML, "GINsim-data/initialState": states}))[1]


def test_a_link_that_ginsim_refuses_is_in_the_notes(model, again, tmp_path):
    network = model(GINML.replace("PMID:42", "Smith et al. 2009"))
    assert again(pbn_sbml.design(network, {"B": 1}), ".zginml")["A-1"].remarks == network["A-1"].remarks
    assert "Smith et al." in graph_of(tmp_path / "again.zginml").findtext(".//node[@id='A-1']/annotation/comment")


@pytest.mark.parametrize("suffix", [".sbml", ".zginml"])
def test_space_around_a_link_is_no_part_of_it(model, again, suffix):
    network = model(CURATED.replace("P28482", "P28482 "))
    assert network["S_2"].remarks.links == again(network, suffix)["S_2"].remarks.links
    assert network["S_2"].remarks.links == ("urn:miriam:uniprot:P28482",)


def test_feedback_is_no_perturbation(cell_cycle, again):
    assert again(pbn_sbml.design(cell_cycle, "111000100"), ".zginml").perturbations == {}


@pytest.mark.parametrize("suffix", [".sbml", ".zginml"])
def test_a_model_without_a_layout_gets_one(again, suffix):
    network = pbn_sbml.read("pyboolnet:grieco_mapk")
    boxes = {node.id: node.box for node in again(network, suffix)}
    for one, (x, y, width, height) in boxes.items():
        assert not [n for n, box in boxes.items() if n != one and abs(box[0] - x) < width and abs(box[1] - y) < height]
    assert {boxes[node][1] for node in network.inputs} == {min(box[1] for box in boxes.values())}
    assert boxes["Apoptosis"][1] > boxes["p53"][1] > boxes["DNA_damage"][1]


def test_an_authors_sbml_has_our_layout_only_with_the_design(model, again, tmp_path):
    network = model(sbml([species("A"), species("B")], [transition("B", ["A"], [(1, op("eq", "A", 1))])]))
    back = again(pbn_sbml.design(network, {"B": 1}))
    assert len({node.box for node in back}) == 2
    assert libsbml_errors(tmp_path / "again.sbml") == []
    again(back.uncontrolled())
    assert "layout" not in (tmp_path / "again.sbml").read_text()


def test_nodes_in_one_place_are_no_layout(model, again, tmp_path):
    network = model(re.sub(r'layout:([xy])="\d+"', r'layout:\1="0"', CURATED))
    back = again(pbn_sbml.design(network, {"Growth": 1}))
    assert len({node.box for node in back}) == 3
    assert libsbml_errors(tmp_path / "again.sbml") == []
    assert {node.box[:2] for node in again(back.uncontrolled())} == {(0, 0)}


@pytest.mark.parametrize("seed", range(15))
def test_parameters_mean_what_the_expression_would(again, monkeypatch, tmp_path, seed):
    monkeypatch.setattr(rules, "_SLOW_EXPRESSION", 0)
    network, _ = random_network(seed)
    assert again(network, ".zginml") == network
    assert graph_of(tmp_path / "again.zginml").find(".//exp") is None


def test_the_longest_published_rules_are_written_as_parameters(again, tmp_path):
    network = pbn_sbml.read(*corpus_files("published/159_*/source.multivalued.sbml"))
    assert again(network, ".zginml") == network
    assert max(map(len, graph_of(tmp_path / "again.zginml").xpath("//exp/@str"))) < 5_000


def test_a_rule_that_ginsim_cannot_list_is_said(model, tmp_path):
    network = model("A, " + " | ".join(f"x{number}" for number in range(30)))
    assert "may never finish" in caught(pbn_sbml.write, network, tmp_path / "wide.zginml")[1]


@pytest.mark.parametrize("seed", range(20))
def test_selectors_carry_the_probabilities_in_their_names(model, tmp_path, seed):
    network, _ = random_network(seed)
    pbn_sbml.write(network, tmp_path / "out.ginml", variants="selectors")
    assert (
        model(re.sub("<annotation>.*?</annotation>", "", (tmp_path / "out.ginml").read_text(), flags=re.S)) == network
    )


def test_selectors_that_an_edit_gave_another_job_stay_nodes(model, tmp_path):
    pbn_sbml.write(model("A, B, 0.7\nA, !B, 0.3\nB, A"), tmp_path / "out.sbml", variants="selectors")
    text = re.sub("<(annotation|notes)>.*?</\\1>", "", (tmp_path / "out.sbml").read_text(), flags=re.S)
    network, warnings = caught(model, text.replace("<ci>A</ci>", "<ci>A_variant2</ci>"))
    assert ("A_variant2" in network, network.is_probabilistic) == (True, False)
    assert "plain nodes" in warnings
