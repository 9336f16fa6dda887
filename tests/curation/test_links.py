import json
import re

import pytest

import pbn_sbml
from pbn_sbml.curation.links import registry
from pbn_sbml.curation.links.survey import fault_of

from documents import CURATED, GINML, link, miriam, op, sbml, species, transition
from support import call, libsbml_errors, tool

PUBMED = "https://identifiers.org/pubmed:10089881"


@pytest.fixture(autouse=True)
def bioregistry():
    return tool("bioregistry")


def linked(*links, of_model="https://identifiers.org/taxonomy:9606"):
    """A node for each link, one without, and a transition."""
    nodes = [
        species(f"n{index}", constant=True, extra=f'metaid="m{index}"', inner=miriam(f"m{index}", text))
        for index, text in enumerate(links)
    ]
    edge = link("n0", "positive", 'metaid="edge"', inner=miriam("edge", PUBMED))
    rule = transition("y", [edge], [(1, op("eq", "n0", 1))])
    return sbml([*nodes, species("y")], [rule], inner=miriam("meta", of_model), model='metaid="meta"')


@pytest.mark.parametrize(
    ("text", "code", "rewritten"),
    [
        (PUBMED, None, PUBMED),
        ("http://identifiers.org/go/GO:0007173", None, "https://identifiers.org/GO:0007173"),
        ("PMID:10089881", "link-not-uri", PUBMED),
        ("pmid: \ufeff10089881", "link-not-uri", PUBMED),
        ("PMID 10089881", "link-not-uri", PUBMED),
        ("10.1093/bib/bbac212", "link-not-uri", "https://identifiers.org/doi:10.1093/bib/bbac212"),
        (":", "link-not-uri", None),
        ("", "link-not-uri", None),
        ("10089881", "link-not-uri", None),
        ("ttps://www.ncbi.nlm.nih.gov/pubmed/10089881", "link-not-uri", None),
        ("urn:miriam:pubmed:10089881", "link-outdated", PUBMED),
        ("urn:miriam:obo.chebi:CHEBI%3A57600", "link-outdated", "https://identifiers.org/CHEBI:57600"),
        ("urn:miriam:doi:10.1101%2F2020.05", "link-outdated", "https://identifiers.org/doi:10.1101/2020.05"),
        ("urn:miriam:reactome:REACT_5381.1", "link-outdated", "https://identifiers.org/reactome:REACT_5381.1"),
        ("urn:miriam:pubmed:10089881,", "link-bad-id", None),
        ("https://identifiers.org/uniprot:MAPK1", "link-bad-id", None),
        ("https://identifiers.org/uniprott:P28482", "link-unknown-prefix", None),
        ("https://pubmed.ncbi.nlm.nih.gov/10089881/", "link-to-page", PUBMED),
        ("http://www.ncbi.nlm.nih.gov/pubmed?term=10089881", "link-to-page", PUBMED),
        ("http://flybase.org/reports/FBgn0000463.html", "link-to-page", "https://identifiers.org/fb:FBgn0000463"),
        ("http://www.ncbi.nlm.nih.gov/pubmed?term=mapk", None, None),
        ("https://www.uniprot.org/uniprot/P28482#structure", None, None),
        ("https://go.drugbank.com/polypeptides/P28482", None, None),
        ("http://rsat.eu", None, None),
    ],
)
def test_what_a_link_is_taken_for(text, code, rewritten):
    assert (fault_of(text, is_ginsim=False), registry.reading_of(text).address) == (code, rewritten)


def test_a_rewritten_link_has_the_same_identifier_in_every_database(bioregistry):
    rewritten = 0
    for database in bioregistry.resources():
        before = registry.reading_of(f"{database.prefix}:{database.get_example()}")
        if before.address:
            rewritten += 1
            assert registry.reading_of(before.address) == before
    assert rewritten > 500


def test_findings_are_counted_by_kind_and_the_coverage_is_told(saved):
    path = saved(linked(*[f"PMID:{number}" for number in range(1, 51)], ":", "urn:casq:function:a | b"))
    findings = pbn_sbml.check(path, links=True)
    assert [(one.code, one.count) for one in findings] == [("link-not-uri", 51), ("no-publication", 1)]
    assert "50 can be rewritten" in findings[0].message and len(findings[0].message) < 200
    assert json.loads(call("check", path, "--links", "--json").stdout)["links"] == {
        "links": 53,
        "nodes": 53,
        "linked_nodes": 50,
        "transitions": 1,
        "linked_transitions": 1,
        "publication": None,
        "organism": "ncbitaxon:9606",
    }
    assert pbn_sbml.check(path) == []


def test_what_a_model_as_a_whole_lacks(saved):
    def codes(text):
        return {finding.code for finding in pbn_sbml.check(saved(text), links=True)}

    assert codes("targets, factors\na, a") == {"no-links", "no-publication", "no-organism"}
    assert codes("# From doi:10.1093/bioinformatics/btl210.\ntargets, factors\na, a") == {"no-links", "no-organism"}
    assert codes(linked(PUBMED, of_model=PUBMED)) == {"no-organism"}
    derived = re.sub(r"bqbiol:is\b", "bqbiol:isDerivedFrom", linked(PUBMED, of_model=PUBMED))
    assert codes(derived) == {"no-organism", "no-publication"}


def test_fix_rewrites_the_certain_ones_in_place(saved, tmp_path):
    text = linked("PMID:10089881", ":", "urn:miriam:uniprot:P28482", "http://rsat.eu", of_model="taxonomy:9606")
    path, out = saved(text.replace("bqbiol:is>", "bqbiol:hasPart>")), tmp_path / "out.sbml"
    fixed = pbn_sbml.fix(path, out, links=True)
    assert [(one.code, one.count) for one in fixed.repaired] == [("link-not-uri", 2), ("link-outdated", 1)]
    assert re.findall(r'<bqbiol:hasPart><rdf:Bag><rdf:li rdf:resource="([^"]*)"', out.read_text()) == [
        "https://identifiers.org/taxonomy:9606",
        PUBMED,
        ":",
        "https://identifiers.org/uniprot:P28482",
        "http://rsat.eu",
        PUBMED,
    ]
    assert (pbn_sbml.diff(pbn_sbml.read(path), pbn_sbml.read(out)).changes, libsbml_errors(out)) == ((), [])
    pbn_sbml.fix(path, out)
    assert "PMID:10089881" in out.read_text()


def test_a_design_and_its_variants_survive_the_rewriting(model, tmp_path):
    design = pbn_sbml.design(pbn_sbml.combine([(model(CURATED), 1)], mutations=[("Growth", 0, 0.1)]), "Growth=1")
    pbn_sbml.write(design, tmp_path / "in.sbml")
    pbn_sbml.fix(tmp_path / "in.sbml", tmp_path / "out.sbml", links=True)
    assert pbn_sbml.read_design(tmp_path / "out.sbml") == design
    assert "urn:miriam" not in (tmp_path / "out.sbml").read_text()


def test_ginsims_own_spelling_is_no_fault_until_it_goes_to_sbml(saved, tmp_path):
    path = saved(GINML.replace("</linklist>", '<link xlink:href="ref:01"/><link xlink:href="hugo:5992"/></linklist>'))
    assert [one.code for one in pbn_sbml.check(path, links=True) if one.code.startswith("link-")] == []
    pbn_sbml.fix(path, tmp_path / "out.ginml", links=True)
    assert pbn_sbml.read(tmp_path / "out.ginml")["A-1"].remarks.links == ("PMID:42", "ref:01", "hugo:5992")
    pbn_sbml.fix(path, tmp_path / "out.sbml", links=True)
    rewritten = "https://identifiers.org/pubmed:42", "ref:01", "https://identifiers.org/hgnc:5992"
    assert pbn_sbml.read(tmp_path / "out.sbml")["A-1"].remarks.links == rewritten


@pytest.mark.parametrize("has_registry", [True, False])
def test_diff_takes_two_spellings_as_one(model, saved, monkeypatch, has_registry):
    monkeypatch.setattr(registry, "is_installed", lambda: has_registry)
    old = model(linked("PMID:1", "urn:miriam:obo.go:GO%3A0007173", "doi:10.1000/AB"))
    new = linked(
        "https://identifiers.org/pubmed/1", "https://identifiers.org/GO:0007173", "urn:miriam:doi:10.1000%2Fab"
    )
    assert pbn_sbml.diff(old, model(new)).changes == ()
    [change] = pbn_sbml.diff(old, model(new.replace("pubmed/1", "pubmed/2"))).changes
    assert change.message == "n0: 1 link removed; 1 link added"
    result = call("check", saved(new), "--links")
    assert (result.exit_code, ".[links]" in result.stderr) == ((0, False) if has_registry else (2, True))
