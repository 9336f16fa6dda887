import random
from fractions import Fraction

import pytest

import pbn_sbml

from support import caught

CLEAN = "targets, factors, probabilities\nA, B & !C, 0.4\nA, maj(A, B, C), 0.6\nB, !A, 1\n"
AS_SAVED = {
    "no header": CLEAN.split("\n", 1)[1],
    "short header": CLEAN.replace(", probabilities", ""),
    "header case": CLEAN.replace("targets, factors", "Targets,FUNCTIONS"),
    "title": "My model, version 2\n\n" + CLEAN,
    "comments": "# top\n" + CLEAN.replace("0.4", "0.4 # rare") + "\n\n# end",
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": ("# modèle\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": "targets\tfactors\tprobabilities\nA\tB & !C\t0.4\nA\tmaj(A, B, C)\t0.6\nB\t!A\n",
    "semicolons": "sep=;\ntargets;factors;probabilities\nA;B & !C;0,4\nA;maj(A, B, C);0,6\n;;\nB;!A;\n",
    "quoted": '"targets","factors","probabilities"\n"A","B & !C","0.4"\nA,"maj(A, B, C)",0.6\nB,!A,,\n',
    "other order": "factors,probabilities,targets\nB & !C,0.4,A\nmaj(A, B, C),0.6,A\n!A,1,B\n",
    "equations": "A = B & !C, 0.4\nA = maj(A, B, C), 0.6\nB = !A\n",
    "words": "A* = B and not C, 0.4\nA *= (A AND B) OR (C && (A || B)), 60%\nB* = not A\n",
    "one omitted": CLEAN.replace(", 0.6", ""),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_files_as_saved_give_the_clean_result(model, form):
    assert model(AS_SAVED[form]) == model(CLEAN)


def test_rules_inputs_constants_and_probabilities(model):
    network = model("A, 1\nB, false\nC, D\nC, !D\nC, A\nE, A, 0.33333\nE, B, 0.66666")
    assert network.inputs == ("D",)
    assert [network[node].rules[0]({}) for node in "AB"] == [1, 0]
    assert network["C"].probabilities == (Fraction(1, 3),) * 3
    assert network["E"].probabilities == (Fraction(1, 3), Fraction(2, 3))


def test_a_mark_for_the_next_state(model):
    assert model("A' = B\nB' = !A") == model("A+ = B\nB+ = !A") == model("A, B\nB, !A")


def test_booleannet_initial_states_are_not_rules(model):
    network = model("A = B = True\nC = Random\n1: A* = not B\n1: B* = A and C")
    assert network == model("A, !B\nB, A & C")
    assert [node.initial for node in network] == [1, 1, None]


@pytest.mark.parametrize("suffix", [".sbml", ".bnet", ".zginml", ".primes"])
def test_odd_names_come_back(model, again, suffix):
    network = model("NF-κB, 14-3-3 & !Café\nCafé, Not | Ca2+\nNot, NF-κB\nCa2+, if\nNF_kappaB, 0")
    assert network.inputs == ("14-3-3", "if")
    assert again(network, suffix) == network
    assert again(pbn_sbml.design(network, {"NF-κB": 1, "Not": 0}), suffix) != network


def test_comments_and_formulas_stay(model, tmp_path):
    text = "# About\ntargets, factors\n# On A\nA, sumgt(A, B, C, 1) | (B & !C)\nB, !A\nC, C\n"
    pbn_sbml.write(model(text), tmp_path / "out.bn")
    assert (tmp_path / "out.bn").read_text() == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A, B\nB, A[-2]", r"line 2: the temporal operator A\[-2\]"),
        ("A, timeis(3)", "temporal operator timeis"),
        ("A, all[t=1..3](B[-t])", r"temporal operator all\[t=1..3\]"),
        ("A, B\n\nB, (A", r"line 3: a '\(' is never closed"),
        ("A, B, 0.5\nA, !B, 0.4", r"line 1: the probabilities of A sum to 0\.9"),
        ("A, B, 0.5", r"sum to 0\.5"),
        ("A, B, 0,5\nA, C, 0,5", "line 1: .*decimal point"),
        ("A, B, C", "'C' is not a probability"),
        ("A, B, -1\nA, C, 2", "not a probability"),
        ("A, B, 1\nA, C", "line 2: .*leave none"),
        ("A, B+C", "neither a node nor an operator"),
        ("A, B-C\nB, 1\nC, 1", "neither a node nor an operator"),
        ("A, 2", "number 2"),
        ("A, B C", "operator is missing"),
        ("A,\nB, A", "line 1: the rule of A is empty"),
        ("A, B\ntargets, factors\nB, A", "line 1: a rule stands above the header"),
        ("A* = B\nB = A", "line 2: B has no"),
        ("Some title\nA, B", "line 1: .* is not a rule"),
        ("A = True\nA = B and C", "line 1: this may be the initial level"),
        ("A, maj(B, C, D)\ntargets, factors\nB, A", "above the header"),
        ("", "empty"),
        ("targets, factors\n", "no rules"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "control character"),
    ],
)
def test_bad_text_is_refused_with_its_line(model, text, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        model(text)


def test_doubtful_text_is_read_with_a_warning(model):
    assert "meant to be Akt" in caught(model, "Akt, 1\nB, AKT")[1]
    assert "equally likely" in caught(model, "A, B\nA, C")[1]
    assert "meant to be 1" in caught(model, "A = ON")[1]
    assert "Windows-1252" in caught(model, "é, 1".encode("cp1252"))[1]
    assert "probability 0" in caught(model, "A, B, 1\nA, C, 0")[1]


def test_damaged_text_never_crashes(model):
    draw, refused = random.Random(0), 0
    for _ in range(400):
        text = list(draw.choice([own for own in AS_SAVED.values() if isinstance(own, str)]))
        for _ in range(3):
            text[draw.randrange(len(text))] = draw.choice('(),;\t\n"=*!&#0.:/é²')
        try:
            model("".join(text))
        except pbn_sbml.InputError:
            refused += 1
    assert 0 < refused < 400


@pytest.mark.parametrize(
    "table",
    [
        "A,1\nB,0",
        '{"B": false, "A": 1}',
        "A=1,B=0",
        "A=1\nB=0\n",
        "Wanted state\nnode;level\r\n\r\nA;1,0\r\nB;0\r\n".encode("utf-16"),
        "Gene\tValue\nA\tTRUE\nB\tFALSE",
        "level,node,comment\n1,A,up\n0,B,down",
        "# note\nA 1\nB  0",
        ",node,level\n,(name),(0 or 1)\n,A,1\n,B,0",
        '```json\n{"A": 1, "B": 0}\n```',
        '// wanted\n{"A": 1, /* off */ "B": 0,}',
    ],
)
def test_target_tables_as_saved(model, saved, table):
    assert pbn_sbml.read_levels(model(CLEAN), saved(table)) == {"A": 1, "B": 0}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("A,1\nZ,0", "line 2: .*no node 'Z'"),
        ("Z,1\nA,0", "line 1: .*no node 'Z'"),
        ("A,high\nB,0", "line 1: the level of A"),
        ("A,1\nB,2", "line 2: B has no level 2"),
        ("A,1\nA,0", "two levels"),
        ('{"A": 1, "A": 0}', "two levels"),
        ("A,0.5", "level of A"),
        ("A,1,0\nB,0,0", "3 cells"),
        ("[1, 0]", "not an object"),
        ("node,level", "no row"),
        ("", "no row"),
    ],
)
def test_bad_target_tables(model, saved, table, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        pbn_sbml.read_levels(model(CLEAN), saved(table))


def test_cost_tables(model, saved):
    assert pbn_sbml.read_costs(model(CLEAN), saved("node;cost\nA;2,5\nB;0")) == {"A": 2.5, "B": 0}
    with pytest.raises(pbn_sbml.InputError, match="line 1: the cost of A"):
        pbn_sbml.read_costs(model(CLEAN), saved("A,-1"))


TABLE = "A, B & !C\nB, !A\nC, B"


@pytest.mark.parametrize(
    "text",
    [
        "Gene,Update function\n" + TABLE,
        "Species,Logic\n" + TABLE,
        "Node name,Boolean rule (wild type)\n(symbol),(formula)\n" + TABLE,
        "targets, factors\nA, B & !C\nTargets, Factors\nB, !A\nC, B",
        ",gene,rule\n0,A,B & !C\n1,B,!A\n2,C,B",
        ",A,B & !C\n,B,!A\n,C,B",
        "Gene;Function;Rule;Fit\nA;kinase;B & !C;0,9\nB;;!A;1\nC;ligand (free;B;0,7",
        "A, B & !C;1\nB, !A;1\nC, B;",
        "A* = {B and [not C]}\nB* = not[A]\nC* = B",
        "A(t+1) = B(t) & !C(t)\nB(t+1) = !A(t)\nC(t+1) = B(t)",
        "A: B & !C\nB: !A\nC: B",
        f"```text\n{TABLE}\n```\n",
    ],
)
def test_tables_as_papers_print_them(model, text):
    assert caught(model, text) == (model(TABLE), "")


def test_other_columns_are_notes(model):
    network = model('targets,factors,reference\nA,B & !C,PMID 1\nB,!A,"See #3, ""Review""\nof 2019"\nC,B,')
    assert network == model(TABLE)
    assert [node.remarks.notes for node in network] == ["reference: PMID 1", 'reference: See #3, "Review"\nof 2019', ""]


def test_a_level_column_gives_levels(model):
    network = model("Target,Level,Rule\nA,1,B & !C\n,2,B & C\nB,1,A < 2\nC,1,In:3 | A == 1")
    assert network.max_levels == {"A": 2, "B": 1, "C": 1, "In": 3}
    assert not network.is_probabilistic
    assert [network["A"].rules[0]({"B": b, "C": c}) for b, c in ((0, 1), (1, 0), (1, 1))] == [0, 1, 2]
    assert [network["B"].rules[0]({"A": level}) for level in range(3)] == [1, 1, 0]
    network, warnings = caught(model, "Target,Level,Rule\nA,1,B\nA,2,B & C")
    assert (network["A"].rules[0]({"B": 1, "C": 1}), "highest level wins" in warnings) == (2, True)


def test_a_defined_name_is_that_name_wherever_it_stands(model):
    network = model("PI(3)P, [Ca2+] & !PI(4,5)P2\n[Ca2+], (PI(3)P)\nPI(4,5)P2, 14-3-3\n14-3-3, PI")
    assert network.regulators("PI(3)P") == ("[Ca2+]", "PI(4,5)P2")
    assert network.inputs == ("PI",)
    assert model("Gene,Rule\nGrowth and repair,not Cell death\nCell death,0").describe("Growth and repair") == [
        "!Cell death"
    ]


@pytest.mark.parametrize("header", ["targets, factors\n", ""])
def test_a_rule_that_looks_like_a_header_stays(model, header):
    assert len(model(f"{header}Target, Factor\nFactor, Signal\nSignal, 1\nOut, Target")) == 4


@pytest.mark.parametrize(
    ("text", "same", "warning"),
    [
        ("EGF = input\nTNF = Input\nA = EGF and TNF", "A, EGF & TNF", "declaring an input"),
        ("A<-B+!C\nA<-D\nB<-!A", "A, (B & !C) | D\nB, !A", "caspo"),
        ("Gene,Rule (old),Rule (new)\nA,B,!B", "A, B", "not from 'Rule (new)'"),
        ("Knoten,Regel\nA,B\nB,A", "A, B\nB, A\nKnoten, Regel", "if this is a header"),
        ("Target,Rule\nA,Target", "A, Target\nTarget, Rule", "if this is a header"),
        ("A, sumgt(A, A, B, 1)", "A, A\nB, B", "BoolNet does not"),
        ("A, sumlt(A, B, 0)", "A, 0\nB, B", "BoolNet does not"),
    ],
)
def test_a_guess_is_said(model, text, same, warning):
    network, warnings = caught(model, text)
    assert (network, warning in warnings) == (model(same), True)


def test_near_misses_are_named_and_relatives_are_not(model):
    rules = "PTEN, 1\nNF-kB, 1\nCycE, 1\nIL2, 1\nEGFR, 1\nSTAT3, 1\nX, "
    for typo, meant in [
        ("NOTPTEN", "not PTEN"),
        ("PTENandIL2", "PTEN and IL2"),
        ("NFkB", "NF-kB"),
        ("PTEM", "PTEN"),
        ("PTN", "PTEN"),
        ("SATT3", "STAT3"),
    ]:
        assert f"meant to be {meant}?" in caught(model, rules + typo)[1]
    assert caught(model, rules + "CycD | IL4 | EGF | STAT1 | NOTCH")[1] == ""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\nA,B\nB,A\n", "edge list"),
        ('My network\n"Source";"Sign";"Target"\nA;+;B\n', "edge list"),
        ("A\t1\tB\nB\t-1\tA\n", "SIF.*CellNOptR"),
        ("A activates B\n", "SIF"),
        ("A.istate = 1;\nmax_time = 5;", r"\.cfg of a MaBoSS.*\.bnd"),
        ('{"Model": {"Variables": [{"Id": 1, "RangeFrom": 0}]}}', "BMA.*AEON"),
        ("A, B, C\n0, 0, 1\n0, 1, 0\n1, 0, 0\n1, 1, 1\n", "truth table of one node.*folder"),
        ('<sbgn xmlns="http://sbgn.org/libsbgn/0.2"/>', "SBGN.*CaSQ"),
        ('<sbml xmlns:c="http://www.sbml.org/2001/ns/celldesigner"><model/></sbml>', "CellDesigner map.*CaSQ"),
        ("<sbml><model><listOfReactions/></model></sbml>", "kinetic SBML"),
        ("Gene,Rule\n2-Sep,A", "line 2: .*date.*SEPT2"),
        ("Gene,Rule\nA,Mar-01", "line 2: .*date.*MARCH1"),
        ("Gene,Rule,Value\nA,1,0", "for level 0"),
        ("Gene,Rule\n(A),B\nB,B", "line 2: .*not a node name"),
        ("A, (B]", "another shape"),
        ("A, B > 1", "Level column"),
        ("Title: toy\nA, B", "line 1: .*not a rule"),
    ],
)
def test_other_kinds_of_file_are_named(model, text, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        model(text)
