import re
import textwrap

import pytest

import pbn_sbml

from brute import Tables, partial, random_network
from documents import CURATED
from support import PAPER_TARGET, ROOT, caught, libsbml_errors, pins_of

ANNOTATION = re.compile(r"<annotation>\s*<pbn:network.*?</pbn:network>\s*</annotation>", re.DOTALL)


@pytest.fixture
def controlled(cell_cycle, tmp_path):
    design = pbn_sbml.design(cell_cycle, PAPER_TARGET, avoid=["Cdc20", "Cdh1"])
    pbn_sbml.write(design, tmp_path / "controlled.sbml")
    return design, (tmp_path / "controlled.sbml").read_text()


@pytest.mark.parametrize("seed", range(45))
@pytest.mark.parametrize("suffix", [".sbml", ".zginml", ".ginml"])
def test_write_then_read_gives_the_same_network_and_design(again, tmp_path, seed, suffix):
    network, state = random_network(seed)
    variants = "selectors" if seed % 4 == 1 else "annotation"
    source = again(network, suffix, variants=variants)
    assert Tables(source).headings == Tables(network).headings
    design = pbn_sbml.design(
        source, partial(state, seed) if seed % 5 == 0 else state, ["minimal", "fas"][seed // 3 % 2]
    )
    back, warnings = caught(again, design, suffix, variants=["annotation", "selectors"][seed % 2])
    assert warnings == ""
    assert Tables(back).headings == Tables(design.controlled).headings
    assert back.applied == design
    if suffix == ".sbml":
        assert libsbml_errors(tmp_path / "again.sbml") == []
    assert Tables(again(back.uncontrolled(), suffix)).headings == Tables(network).headings


@pytest.mark.parametrize("seed", range(20))
def test_text_round_trip(again, seed):
    network, _ = random_network(seed, multi_valued=False)
    assert Tables(again(network, ".bn")).headings == Tables(network).headings


def test_selectors_show_every_constituent_network(cell_cycle, model, tmp_path):
    pbn_sbml.write(cell_cycle, tmp_path / "out.sbml", variants="selectors")
    bare = re.sub(r"<notes>.*?</notes>", "", ANNOTATION.sub("", (tmp_path / "out.sbml").read_text()), flags=re.DOTALL)
    assert model(bare) == cell_cycle
    seen = model(re.sub(r' qual:name="[^"]*"', "", bare))
    assert seen.inputs == ("Rb_variant2", "Rb_variant3", "E2F_variant2", "Cdh1_variant2")
    for rule, selected in zip(cell_cycle["Rb"].rules, [(0, 0), (1, 0), (0, 1)], strict=True):
        for state in map(Tables(cell_cycle).named, [(0,) * 9, (0, 0, 1, 0, 1, 0, 0, 0, 0)]):
            assert seen["Rb"].rules[0](state | dict(zip(seen.inputs, selected, strict=False))) == rule(state)


def test_the_visible_rule_wins(controlled, model):
    design, text = controlled
    head, tail = text.split('qual:id="tr_Rb"')
    edited = tail.replace('<ci>CycE</ci><cn type="integer">1', '<ci>CycE</ci><cn type="integer">0', 1)
    network, warnings = caught(model, f'{head}qual:id="tr_Rb"{edited}')
    assert "visible rule of Rb no longer matches" in warnings
    assert len(network["Rb"].variants) == 1
    assert network["E2F"].variants == design.controlled["E2F"].variants
    assert set(pins_of(network.applied)) == set(pins_of(design)) - {"Rb"}
    assert not network.applied.optimal
    assert pbn_sbml.verify(network).status == "disproved"


def test_the_notes_alone_carry_the_design_through_markdown(controlled, model):
    design, text = controlled
    stripped = ANNOTATION.sub("", text)
    rewrapped = re.sub(r"PBNSBML0START.*PBNSBML0END", lambda m: "<br/>\n".join(textwrap.wrap(m[0], 80)), stripped)
    for variant in (stripped, rewrapped):
        network, warnings = caught(model, variant)
        assert (network.applied, warnings) == (design, "")
        assert "pbn-sbml" not in network.remarks.notes


def test_a_loss_is_said(controlled, model):
    stripped = ANNOTATION.sub("", controlled[1])
    for damaged in (
        re.sub(r"START \w{8}", "START ", stripped),
        re.sub("<notes>.*?</notes>", "", stripped, count=1, flags=re.DOTALL),
    ):
        network, warnings = caught(model, damaged)
        assert "are lost" in warnings
        assert not network.is_probabilistic


def test_a_damaged_annotation_falls_back_on_the_notes(controlled, model):
    network, warnings = caught(model, controlled[1].replace('probability="0.99"', 'probability="most"'))
    assert network.applied == controlled[0]
    assert "damaged" in warnings


def test_a_newer_annotation_is_refused(controlled, model):
    with pytest.raises(pbn_sbml.InputError, match=r"version 4.*Upgrade"):
        model(controlled[1].replace('annotation" version="1"', 'annotation" version="4"'))


def test_ids_that_lost_their_prefix_are_found(model, tmp_path):
    network = model("s_a, s_b, 0.9\ns_a, 0, 0.1\ns_b, !s_a")
    pbn_sbml.write(network, tmp_path / "out.sbml")
    assert (
        model(ANNOTATION.sub("", (tmp_path / "out.sbml").read_text()).replace('"s_', '"').replace(">s_", ">"))
        == network
    )


def test_formats_say_what_they_drop(model, cell_cycle, tmp_path):
    _, warnings = caught(pbn_sbml.write, pbn_sbml.design(model(CURATED), {"Growth": 1}), tmp_path / "out.bnet")
    for word in ("original rules", "notes and links", "layout", "initial levels", "booleanised ERK 1/2"):
        assert word in warnings
    assert "ERK_1_2_b2," in (tmp_path / "out.bnet").read_text()
    assert "probabilities" in caught(pbn_sbml.write, cell_cycle, tmp_path / "out.primes")[1]


def test_primes_equal_pyboolnets(again):
    from pyboolnet.repository import get_primes

    def as_sets(primes):
        return {node: [{frozenset(cube.items()) for cube in cubes} for cubes in pair] for node, pair in primes.items()}

    for name in ("faure_cellcycle", "grieco_mapk"):
        network = pbn_sbml.read(f"pyboolnet:{name}")
        assert as_sets(pbn_sbml.to_primes(network)) == as_sets(get_primes(name))
        assert pbn_sbml.from_primes(get_primes(name)) == network == again(network, ".json")
    with pytest.raises(pbn_sbml.InputError, match="faure_cellcycle"):
        pbn_sbml.read("pyboolnet:faure")
    with pytest.raises(pbn_sbml.InputError, match="overlap or leave a gap"):
        pbn_sbml.from_primes({"a": [[], [{"a": 1}]]})


@pytest.mark.parametrize("name", ["controlled.sbml", "controlled.ginml"])
def test_files_of_version_1_open_whole(cell_cycle, name):
    """These files stay as a release wrote them. A new version gets a folder of its own."""
    design, warnings = caught(pbn_sbml.read_design, ROOT / "tests" / "released" / "v1" / name)
    assert (design.original, design.target, design.method, warnings) == (cell_cycle, PAPER_TARGET, "fas", "")
    assert (len(design.pins), design.optimal, design.given) == (6, True, {"CycB": 0})
    assert pbn_sbml.verify(design)


@pytest.mark.parametrize(
    ("name", "aim", "status"),
    [
        ("chance.sbml", "A | C", "measured"),
        ("temporary.ginml", "A | C", "verified"),
        ("attractor.sbml", "A=1, B=1", "verified"),
    ],
)
def test_files_of_annotation_version_2_open_whole(name, aim, status):
    design, warnings = caught(pbn_sbml.read_design, ROOT / "tests" / "released" / "v2" / name)
    assert (warnings, len(design.original), len(design.pins), design.aim.endswith(aim)) == ("", 3, 1, True)
    assert pbn_sbml.verify(design).status == status


@pytest.mark.parametrize(("name", "time", "tick"), [("at.sbml", 2.5, None), ("discrete.ginml", None, 0.5)])
def test_files_of_annotation_version_3_open_whole(name, time, tick):
    design, warnings = caught(pbn_sbml.read_design, ROOT / "tests" / "released" / "v3" / name)
    stochastics = design.measurement.stochastics
    assert (warnings, design.at, stochastics.tick, stochastics.varying) == ("", time, tick, ("B",))
    assert pbn_sbml.verify(design).chance == design.measurement.after


@pytest.mark.parametrize(
    ("name", "interventions", "release"),
    [("drugs.sbml", ["Blocker", "Damper"], None), ("pulse.ginml", ["Latch=1"], "pulse")],
)
def test_treatments_of_annotation_version_3_open_whole(name, interventions, release):
    design, warnings = caught(pbn_sbml.read_design, ROOT / "tests" / "released" / "v3" / name)
    assert (warnings, [found.name for found in design.interventions], design.release) == ("", interventions, release)
    assert pbn_sbml.verify(design).status == "verified"
