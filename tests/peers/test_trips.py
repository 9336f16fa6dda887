"""Trips through the real GINsim and BoolNet. `EVERY_MODEL=1` takes the whole corpus instead of a sample."""

import math
import zipfile
from dataclasses import replace

import programs
import pytest
from lxml import etree

import pbn_sbml
from pbn_sbml.model.rules.rule import Rule

from brute import partial, random_network
from documents import op, sbml, species, transition
from support import CORPUS, EVERY_MODEL, PAPER_TARGET, caught, corpus_files, pins_of

ROUTES = ["sbml sbml", "sbml zginml", "zginml sbml", "zginml zginml zginml"]


def models(step):
    patterns = ("ginsim-3.1/saved/*", "pbn/*", "ginsim/*/*ml", "published/*/*ml", "bnet/*")
    files = [file for pattern in patterns for file in sorted(CORPUS.glob(pattern)) if "interaction" not in file.name]
    return files[:: 1 if EVERY_MODEL else step]


def controlled(file, most_cases):
    """Both programs list all combinations of a node's regulators. Half of the designs leave the inputs alone."""
    network = pbn_sbml.read(file)
    cases = (math.prod(network[r].max_level + 1 for r in node.likeliest.mentioned) for node in network)
    if max(cases) > most_cases:
        return None
    nodes = network.nodes if len(network) % 2 else network.nodes[-2:]
    return pbn_sbml.design(network, {node.id: node.max_level for node in nodes}, time_limit=2)


def links(network):
    edges = {(link.regulator, n.id, uri) for n in network for link in n.declared or () for uri in link.remarks.links}
    return {*network.remarks.links, *((node.id, uri) for node in network for uri in node.remarks.links), *edges}


def check_trip(program, design, route, folder, **options):
    first, *rest = route.split()
    pbn_sbml.write(design, sent := folder / f"sent.{first}", **options)
    back = sent
    for number, suffix in enumerate(rest):
        back = program(back, folder / f"back{number}.{suffix}")
    restored = pbn_sbml.restore(back, sent, out := folder / f"out.{first}")
    before, after = pbn_sbml.read(sent), pbn_sbml.read(out)
    assert restored.edits == ()
    assert pbn_sbml.diff(before, after).changes == ()
    assert (after, after.applied) == (design.controlled, design)
    assert links(after) >= links(design.original)
    assert restored.holds
    assert pbn_sbml.verify(after)


@pytest.mark.parametrize("file", models(25), ids=lambda file: str(file.relative_to(CORPUS)))
def test_corpus_models_come_back_from_ginsim(ginsim, tmp_path, file):
    design = controlled(file, 2**17 if file.parent.name == "saved" else 2**14)  # GINsim has opened those
    if design is None:
        pytest.skip("a node has too many regulators for GINsim")
    if file.stem == "dv_boundary_wing_disk_model":
        pytest.skip("GINsim cannot open the author's own file")
    for route in ROUTES:
        check_trip(ginsim, design, route, tmp_path)


PARTLY_KNOWN = "Lig -> Grow\nTarn -? Grow\n$Grow: Lig | f(Tarn)\nGrow -> Out\nTarn -| Out\nOut -? Open"


def test_partly_known_rules_come_back_from_ginsim(ginsim, model, tmp_path):
    for route in ROUTES:
        check_trip(ginsim, pbn_sbml.design(model(PARTLY_KNOWN), "Out=1", indirect=True), route, tmp_path)


def test_partly_known_rules_come_back_from_boolnet(boolnet, model, tmp_path):
    check_trip(boolnet, pbn_sbml.design(model(PARTLY_KNOWN), "Out=1", indirect=True), "sbml sbml", tmp_path)


def test_corpus_models_come_back_from_boolnet(boolnet, tmp_path):
    corpus_files("bnet/*")
    designs = [own for file in models(90) if (own := controlled(file, 2**8)) and own.original.is_boolean]
    assert len(designs) > 1
    for design in designs:
        check_trip(boolnet, design, "sbml sbml", tmp_path, for_program="boolnet")


@pytest.mark.parametrize("seed", range(20))
def test_random_networks_come_back_from_ginsim(ginsim, tmp_path, seed):
    network, state = random_network(seed)
    design = pbn_sbml.design(network, partial(state, seed))
    for route in ROUTES:
        check_trip(ginsim, design, route, tmp_path, variants=["annotation", "selectors"][seed % 2])


def test_ginsim_reads_negations_and_overlaps_above_level_1(ginsim, model, tmp_path):
    network = model("A, !(B | C & D) | C & E | D & E | E & !B")
    network = network.changed(
        [replace(network["A"], max_level=2).with_rules([Rule(((2, network["A"].rules[0].condition(1)),))])]
    )
    pbn_sbml.write(network, tmp_path / "sent.sbml")
    assert pbn_sbml.read(ginsim(tmp_path / "sent.sbml", tmp_path / "back.sbml")) == network


@pytest.mark.parametrize("route", ROUTES)
def test_selectors_need_no_other_file_after_ginsim(ginsim, cell_cycle, tmp_path, route):
    first, *rest = route.split()
    pbn_sbml.write(cell_cycle, back := tmp_path / f"sent.{first}", variants="selectors")
    for number, suffix in enumerate(rest):
        back = ginsim(back, tmp_path / f"back{number}.{suffix}")
    assert pbn_sbml.read(back) == cell_cycle


def test_selectors_need_no_other_file_after_boolnet(boolnet, cell_cycle, tmp_path):
    pbn_sbml.write(cell_cycle, tmp_path / "sent.sbml", variants="selectors")
    assert pbn_sbml.read(boolnet(tmp_path / "sent.sbml", tmp_path / "back.sbml")) == cell_cycle


@pytest.mark.parametrize(
    "names",
    [
        ("4EBP1", "ALL", "Any", "Maj", "sumGT", "TimeIs"),
        ("s_1", "s_all", "TRUE", "False", "14-3-3", "s_"),
        ("Lifetimeis", "timeGT1", "x.y", "_", "T", "c"),
        ("if", "NA", "function", "AP-1", "AP_1", "β"),
    ],
)
def test_boolnet_loads_any_name(boolnet, model, tmp_path, names):
    network = model("a, !f\nb, a & c\nc, b | !e\nd, !c\ne, d & a\nf, e")
    network = network.renamed(dict(zip("abcdef", names, strict=True)))
    design = pbn_sbml.design(network, {names[3]: 1})
    check_trip(boolnet, design, "sbml sbml", tmp_path, for_program="boolnet")
    if "BoolNet will refuse" in caught(pbn_sbml.write, design, tmp_path / "plain.sbml")[1]:
        with pytest.raises(programs.RefusedError):
            boolnet(tmp_path / "plain.sbml", tmp_path / "back.sbml")
    else:
        boolnet(tmp_path / "plain.sbml", tmp_path / "back.sbml")


def test_boolnet_loads_a_controlled_model_whose_author_gave_output_levels(boolnet, model, tmp_path):
    rules = [transition("B", ["A"], [(1, op("eq", "A", 1))]), transition("C", ["D"], [(1, op("eq", "D", 0))])]
    nodes = [*map(species, "ABC"), species("D", constant=True, extra='qual:initialLevel="1"')]
    text = sbml(nodes, rules).replace("<qual:output ", '<qual:output qual:outputLevel="1" ')
    check_trip(boolnet, pbn_sbml.design(model(text), {"B": 1}), "sbml sbml", tmp_path)


def test_ginsim_shows_the_design_and_the_notes(ginsim, tmp_path):
    [file] = corpus_files("ginsim-3.1/round-trips/annotated.zginml.back.zginml")
    network = pbn_sbml.read(file).uncontrolled()
    design = pbn_sbml.design(network, {"ERK": 1, "Akt": 0}, controller="constant")
    pbn_sbml.write(design, tmp_path / "sent.zginml")
    back = pbn_sbml.read(ginsim(tmp_path / "sent.zginml", tmp_path / "back.zginml"))
    assert back.applied == design
    assert links(back) == links(network) != set()
    assert [node.remarks.notes.split() for node in back] == [node.remarks.notes.split() for node in network]
    assert design.target in back.named_states.values()
    assert pins_of(design) in back.perturbations.values()
    with zipfile.ZipFile(tmp_path / "back.zginml") as archive:
        graph = etree.fromstring(archive.read("GINsim-data/regulatoryGraph.ginml"))
    assert len(graph.xpath("//node[starts-with(nodevisualsetting/@style, 'pbn-sbml')]")) == len(design.pins)


def test_ginsim_takes_the_layout_of_our_sbml(ginsim, cell_cycle, tmp_path):
    pbn_sbml.write(pbn_sbml.design(cell_cycle, PAPER_TARGET), tmp_path / "sent.sbml")
    back = pbn_sbml.read(ginsim(tmp_path / "sent.sbml", tmp_path / "back.zginml"))
    assert len({node.box for node in back}) == len(cell_cycle)


@pytest.mark.parametrize("pattern", ["published/159_*/source.multivalued.sbml", "ginsim/*/TCR-REDOX*_reduced.zginml"])
def test_ginsim_opens_the_longest_rules(ginsim, tmp_path, pattern):
    design = pbn_sbml.design(pbn_sbml.read(corpus_files(pattern)[0]), "any")
    assert "never finish" not in caught(pbn_sbml.write, design, tmp_path / "sent.zginml")[1]
    assert pbn_sbml.diff(
        design, pbn_sbml.read(ginsim(tmp_path / "sent.zginml", tmp_path / "back.zginml"))
    ).same_dynamics
