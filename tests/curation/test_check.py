import json

import pytest

import pbn_sbml
from pbn_sbml.curation import fixing
from pbn_sbml.curation.findings import KINDS

from brute import Tables
from documents import CURATED, GINML, link, notes, op, sbml, species, transition
from support import ROOT, libsbml_errors, run

A, B = op("eq", "a", 1), op("eq", "b", 1)
INPUTS = [species("a", constant=True), species("b", constant=True)]


def with_y(inputs, terms, top=1, **options):
    return sbml([*INPUTS, species("y", top)], [transition("y", inputs, terms, **options)])


FIXABLE = [
    ("libsbml-error", CURATED.replace('qual:sign="positive"', 'essential="true"')),
    ("malformed", CURATED.replace('layout:id="l"', "")),
    ("unused-regulator", with_y(["a", "b"], [(1, A)])),
    ("unused-regulator", with_y(["a", "b"], [(1, op("or", A, op("and", A, B)))])),
    ("unused-regulator", "targets, factors\ny, a | (a & b)\na, a\nb, b"),
    ("unused-regulator", GINML.replace("!A-1 | (A-1 &amp; B)", "!A-1")),
    ("undeclared-regulator", with_y(["a"], [(1, op("and", A, B))])),
    ("wrong-sign", with_y([link("a", "negative")], [(1, A)])),
    ("wrong-sign", GINML.replace('to="B" minvalue="1" sign="positive"', 'to="B" minvalue="1" sign="negative"')),
    ("missing-level", with_y(["a"], [(1, A)], top=None)),
    ("missing-default", with_y(["a"], [(1, A)]).replace('<qual:defaultTerm qual:resultLevel="0"/>', "")),
    ("no-rule", sbml([species("a")], [])),
    ("no-rule", "targets, factors\ny, a"),
    ("identical-variants", "targets, factors\ny, !y, 0.5\ny, !(y & y), 0.5"),
    ("ginsim-incompatible", with_y(["a", "b"], [(1, op("xor", A, B))])),
    ("ginsim-incompatible", with_y(["a"], [(0, A)], default=1)),
    ("boolnet-incompatible", with_y(["a", "b"], [(1, op("implies", A, B))])),
    ("boolnet-incompatible", "y* = not y"),
    ("boolnet-incompatible", "targets, factors\ny, y\ny, not y"),
    ("boolnet-incompatible", "targets, factors\nNF-kB, !NF-kB"),
]
LEFT_TO_THE_CURATOR = [
    ("conflicting-terms", with_y(["a", "b"], [(1, A), (2, B)], top=2)),
    ("level-out-of-range", with_y(["a"], [(2, A)])),
    ("unreachable-level", with_y(["a"], [(2, A)], top=2)),
    ("unknown-rule", with_y(["a"], None)),
    ("duplicate-name", CURATED.replace("Growth", "EGF")),
    ("ginsim-incompatible", sbml([species("a"), species("s_a")], [])),
]


def codes(findings):
    return {finding.code for finding in findings}


def test_a_clean_model_has_no_findings(saved):
    assert pbn_sbml.check(saved(with_y([link("a", "positive")], [(1, A)]))) == []
    assert pbn_sbml.check(ROOT / "examples" / "cell_cycle.bn") == []


@pytest.mark.parametrize(("code", "text"), FIXABLE + LEFT_TO_THE_CURATOR, ids=lambda value: value[:20])
def test_findings(saved, code, text):
    finding = next(finding for finding in pbn_sbml.check(saved(text)) if finding.code == code)
    assert finding.place.startswith(("line ", "node "))
    assert finding.remedy


@pytest.mark.parametrize(("code", "text"), FIXABLE, ids=lambda value: value[:20])
def test_fixing_keeps_the_dynamics(saved, tmp_path, code, text):
    suffix = ".sbml" if "<sbml" in text else ".ginml" if "<gxl" in text else ".bn"
    fixed = pbn_sbml.fix(path := saved(text), out := tmp_path / f"out{suffix}")
    assert code in codes(fixed.repaired) - codes(fixed.remaining)
    assert list(fixed.remaining) == pbn_sbml.check(out)
    assert Tables(pbn_sbml.read(out)).headings == Tables(pbn_sbml.read(path)).headings
    assert suffix != ".sbml" or libsbml_errors(out) == []


def test_a_repair_that_changes_the_dynamics_is_not_written(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(fixing, "_repaired", lambda network, *_: network.holding({"y": 0}))
    with pytest.raises(pbn_sbml.InputError, match="nothing was written"):
        pbn_sbml.fix(saved("y, a"), tmp_path / "out.bn")
    assert not (tmp_path / "out.bn").exists()


def test_fixing_keeps_the_controllers(model, tmp_path):
    design = pbn_sbml.design(model(with_y(["a", "b"], [(1, A)])), {"a": 1, "y": 1})
    pbn_sbml.write(design, tmp_path / "controlled.sbml")
    assert pbn_sbml.fix(tmp_path / "controlled.sbml", tmp_path / "out.sbml").repaired
    assert pbn_sbml.read_design(tmp_path / "out.sbml").pins == design.pins


def test_the_command(saved, tmp_path):
    path = saved(with_y(["a"], [(1, op("and", A, B))]))
    result = run("check", path, "--json")
    assert (result.returncode, json.loads(result.stdout)["findings"][0]["code"]) == (1, "undeclared-regulator")
    result = run("check", path, "--fix", "-o", tmp_path / "out.sbml")
    assert (result.returncode, "0 findings left" in result.stdout) == (0, True)


def test_every_code_is_in_the_manual():
    manual = (ROOT / "docs" / "curation.md").read_text(encoding="utf-8")
    assert [code for code, kind in KINDS.items() if f"| `{code}` | {kind.severity} |" not in manual] == []


def test_fixing_keeps_notes_and_the_signs_of_thresholds(saved, tmp_path):
    text = with_y(["a"], [(0, A)], default=1).replace("<math ", f"{notes('From figure 3.')}<math ")
    pbn_sbml.fix(saved(text), tmp_path / "out.sbml")
    assert "From figure 3." in (tmp_path / "out.sbml").read_text()
    wrong = GINML.replace('to="B" minvalue="1" sign="positive"', 'to="B" minvalue="1" sign="negative"')
    pbn_sbml.fix(saved(wrong), tmp_path / "out.ginml")
    assert 'effects="1:positive 2:negative"' in (tmp_path / "out.ginml").read_text()


@pytest.mark.parametrize("suffix", [".sbml", ".ginml"])
def test_two_swapped_signs_on_one_edge_are_found(saved, tmp_path, suffix):
    def document(low, high):
        if suffix == ".sbml":
            links = [link("a", sign, f'qual:thresholdLevel="{level}"') for level, sign in ((1, low), (2, high))]
            return sbml(
                [species("a", 2, constant=True), species("y")], [transition("y", links, [(1, op("eq", "a", 1))])]
            )
        return (
            '<gxl><graph class="regulatory" id="g" nodeorder="a y"><node id="a" maxvalue="2" input="true"/>'
            '<node id="y" maxvalue="1"><parameter idActiveInteractions="a:y:1" val="1"/></node>'
            f'<edge id="a:y" from="a" to="y" effects="1:{low} 2:{high}"/></graph></gxl>'
        )

    def wrong(findings):
        return [finding.message for finding in findings if finding.code == "wrong-sign"]

    assert wrong(pbn_sbml.check(saved(document("positive", "negative")))) == []
    swapped = saved(document("negative", "positive"))
    assert wrong(pbn_sbml.check(swapped)) == [
        "a at level 1 is declared negative, but its effect is positive",
        "a at level 2 is declared positive, but its effect is negative",
    ]
    assert wrong(pbn_sbml.fix(swapped, tmp_path / f"fixed{suffix}").remaining) == []
