from fractions import Fraction

import pytest

import pbn_sbml

from support import caught

AEON = """#name:Toy
#description:One<br>Two &amp; three
#position:A:10,-20.5
# the author's comment
In -> A
B -| A
A ->? B
In -> B
$A: In & !B
$B: A => false <=> In
"""
ASSA = """// a comment
type=synchronous
n=3
perturbation=0.01
nodeNames
A
B
C
endNodeNames
node A
0.4 : B & !C
0.6 : A
endNode
node B
1.0: !A
endNode
node C
1 : C
endNode
npNode
C
endNpNode
"""
AS_SAVED = [
    lambda text: text.encode("utf-16"),
    lambda text: text.replace("\n", " \r\n\r\n").encode("utf-8-sig"),
    lambda text: f"My model, version 2\n{text}",
    lambda text: text.replace(" ", "\t"),
    lambda text: text.replace("node", "NODE").replace("type", "Type").replace("false", "FALSE"),
]


@pytest.mark.parametrize("change", AS_SAVED)
@pytest.mark.parametrize("text", [AEON, ASSA], ids=["aeon", "assa"])
def test_files_as_saved(model, text, change):
    network, warnings = caught(model, change(text))
    assert (network, network.stochastics, warnings) == (model(text), model(text).stochastics, "")


def test_aeon_is_read_with_its_curation(model, again):
    for network in (model(AEON), again(again(model(AEON)), ".aeon")):
        assert network == model("A, In & !B\nB, A ^ In")
        assert (network.name, network.remarks.notes) == ("Toy", "One\nTwo & three")
        assert network["A"].box[:2] == (10, -20.5)
        assert [link[:2] for link in network["A"].declared] == [("In", "positive"), ("B", "negative")]


def test_aeon_is_told_behind_many_positions(model):
    assert model("#position:A:1,2\n" * 5000 + AEON) == model(AEON)


def test_aeon_unknown_functions_and_inputs(model, again):
    network, warnings = caught(model, "In -> A\nA -> B\nA -> C\nA -? D\n$B: f(A)\n$C: A & p\n$D: A")
    assert [node.id for node in network if node.unknown] == ["B", "C", "A"]
    assert network.inputs == ("In",)
    assert "every completion" in warnings
    assert again(again(network), ".aeon") == network
    assert model("$A: B & !C\n$B: A").inputs == ("C",)


def test_check_compares_aeon_signs_with_the_rules(saved, tmp_path):
    path = saved(AEON.replace("B -| A", "B -> A").replace("In -> B\n", "").replace("A ->? B", "A -? B"))
    assert {(own.code, own.node) for own in pbn_sbml.check(path)} == {
        ("wrong-sign", "A"),
        ("undeclared-regulator", "B"),
    }
    assert pbn_sbml.fix(path, tmp_path / "fixed.aeon").remaining == ()


def test_control_changes_only_the_pinned_lines_of_aeon(model, tmp_path):
    pbn_sbml.write(pbn_sbml.design(model(AEON), {"A": 0}, only=["A"]), tmp_path / "out.aeon")
    lines = (tmp_path / "out.aeon").read_text().splitlines()
    assert set(AEON.splitlines()) - set(lines) == {"In -> A", "B -| A", "$A: In & !B"}
    assert "$A: false" in lines


def test_assa_keeps_its_noise(model, again):
    for network in (model(ASSA), again(model(ASSA), ".assa")):
        assert network == model("A, B & !C, 0.4\nA, A, 0.6\nB, !A")
        assert (network.stochastics.noise, network.stochastics.quiet) == (0.01, ("C",))
    assert "perturbation rate" in caught(again, network)[1]
    assert again(pbn_sbml.design(network, {"B": 1}, only=["B"]), ".assa").stochastics.quiet == ("B", "C")
    network, warnings = caught(model, ASSA.replace("0.4", "0.2").replace("=synchronous", "=rog"))
    assert network["A"].probabilities == (Fraction(1, 4), Fraction(3, 4))
    assert "scaled" in warnings and "rog" in warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (AEON + "$A: B", "line 11: A has a function at line 9 too"),
        (AEON + "A => B", "line 11: .*neither a regulation"),
        (AEON.replace("!B", "!(B"), "line 9: .*never closed"),
        (AEON.replace("!B", "B+"), "line 9: an operator is missing"),
        (ASSA.replace("n=3", "n=4"), "line 3: n is 4"),
        (ASSA.replace("0.01", "2"), "line 4: .*not a probability"),
        (ASSA.replace("!C", "!D"), "line 11: D is not among"),
        (ASSA.replace("0.6 : A\nendNode", "0.6 : A"), "line 13: .*endNode"),
        (ASSA.replace("node C\n1 : C\nendNode", ""), "line 8: C has no function"),
        (ASSA.replace("endNpNode", ""), "line 20: .*never closed"),
    ],
    ids=lambda text: text[:12],
)
def test_bad_files_are_refused_with_their_line(model, text, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        model(text)
