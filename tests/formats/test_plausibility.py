"""Files that invite a silent misreading: each is read as its author meant, or draws a warning."""

import random

import pytest

import pbn_sbml
from pbn_sbml.formats import archive

from support import call, caught

RULES = "Velo, Tarn & !Quix\nTarn, Velo\nQuix, !Velo"


def marked(target, regulator):
    tarn, quix, velo = (regulator.format(name) for name in ("Tarn", "Quix", "Velo"))
    rules = {"Velo": f"{tarn} & !{quix}", "Tarn": velo, "Quix": f"!{velo}"}
    return "\n".join(f"{target.format(node)} = {rule}" for node, rule in rules.items())


@pytest.mark.parametrize(
    ("target", "regulator"),
    [
        ("{}_t+1", "{}_t"),
        ("{}[t+1]", "{}[t]"),
        ("{}(t)", "{}(t-1)"),
        ("{}_t1", "{}_t"),
        ("f_{}", "{}"),
        ("F({})", "{}"),
        ("{}_next", "{}"),
        ("next_{}", "{}"),
    ],
)
def test_known_marks_mean_the_next_state(model, target, regulator):
    assert caught(model, marked(target, regulator)) == (model(RULES), "")


def test_a_mark_that_the_rules_use_is_part_of_the_name(model):
    assert list(model("f_A, f_B & B\nf_B, A").max_levels) == ["f_A", "f_B", "B", "A"]


@pytest.mark.parametrize("suffix", [".bnet", ".primes", ".sbml", ".aeon", ".bnd", ".xlsx", ".ginml"])
@pytest.mark.parametrize(("target", "regulator"), [("g{}", "{}"), ("{}_out", "{}_in"), ("{}", "v_{}")])
def test_other_marks_draw_a_warning_in_any_format(model, again, target, regulator, suffix):
    _, warnings = caught(again, model(marked(target, regulator)), suffix)
    assert f"no feedback; are {target.format('Velo')} and {regulator.format('Velo')}" in warnings


def test_a_part_of_the_file_with_other_spellings_draws_a_warning(model):
    assert "3 nodes that no rule reads" in caught(model, marked("g{}", "{}") + "\nA = B\nB = A")[1]


def test_check_lists_it(saved):
    assert "implausible" in [finding.code for finding in pbn_sbml.check(saved("f1 = x2\nf2 = !x1"))]


@pytest.mark.parametrize("text", [RULES, "Out, A & B", "A, In\nB, A\nC, A", "A, 1\nB, In\nC, A", "pERK, MEK\nMEK, ERK"])
def test_sound_models_draw_none(model, text):
    assert caught(model, text)[1] == ""


def test_a_title_that_looks_like_a_rule_draws_a_warning(model):
    aeon = "A -> B\nB -> A\n$A: B\n$B: A"
    assert "line 1: 'C, A or B' looks like a rule, but is taken for a title" in caught(model, f"C, A or B\n{aeon}")[1]
    assert caught(model, f"A toy of A and B, version 2\n{aeon}")[1] == ""


def test_a_prime_is_not_or_draws_a_warning(model):
    network, warnings = caught(model, "Velo = Tarn & Quix' & In'\nTarn = Velo\nQuix = Velo′")
    assert (network, "Quix' is !Quix" in warnings) == (model(RULES.replace("!Quix", "!Quix & !In")), True)
    assert "meant to be not In?" in caught(model, "A = A & In'")[1]
    assert caught(model, "A = A & UTR5'")[1] == caught(model, "A = A'\nA' = A & B")[1] == ""


def test_slips_in_the_example_are_found(cell_cycle, model):
    draw, lines = random.Random(0), {node.id: node.rules[0].text() for node in cell_cycle}
    for meant, typos in {"Cdc20": ["Cdc2O", "Ccd20", "Cc20", "Cxc20"], "UbcH10": ["UBCH10", "UbbcH10"]}.items():
        for typo in typos:
            node = draw.choice([node for node, rule in lines.items() if meant in rule and node != meant])
            slipped = lines | {node: lines[node].replace(meant, typo, 1)}
            assert f"meant to be {meant}?" in caught(model, "\n".join(map(", ".join, slipped.items())))[1]


@pytest.mark.parametrize(
    "text",
    [
        "TBK1, A\nA, TAK1 & TBK1\nB, TAK1",
        "IL6R, IL6RA & A\nA, IL6R",
        "TBK1, A\nA, TAK1 & TBK1 & " + " & ".join(f"In{number}" for number in range(10)),
    ],
)
def test_a_like_name_is_no_slip_where_the_wiring_explains_it(model, text):
    assert caught(model, text)[1] == ""


def test_a_slip_in_a_long_name_is_named_among_many_inputs(model):
    inputs = " & ".join(f"In{number}" for number in range(10))
    assert "meant to be Survivin?" in caught(model, f"Survivin, A\nA, Survivin & {inputs}\nB, Survivn")[1]


def test_a_variable_of_aeon_may_be_called_true(model):
    assert model("TRUE -> A\nA -| TRUE\n$A: TRUE\n$TRUE: !A & true").regulators("A") == ("TRUE",)
    assert model("A -> B\n$B: A & TRUE") == model("B, A")


def test_xor_in_assa_binds_as_in_bang(model):
    def assa(rule):
        nodes = "".join(f"node {name}\n1 : {text}\nendNode\n" for name, text in {"a": rule, "b": "b", "c": "c"}.items())
        return caught(model, f"nodeNames\na\nb\nc\nendNodeNames\n{nodes}")

    network, warnings = assa("a ^ b & c")
    assert (network, "line 7: ^ is read" in warnings) == (model("a, (a ^ b) & c"), True)
    assert assa("a ^ (b & c)") == (model("a, a ^ (b & c)"), "")


def tabular(transitions, species):
    return archive.pack({"m_Transitions.csv": transitions.encode(), "m_Species.csv": species.encode()})


def test_tabularqual_sheets_say_where_tools_differ(model):
    constant = tabular("Target,Rule\nB,A", "Species_ID,Constant,InitialLevel\nA,True,1\nB,False,0")
    assert "`--given A=1` holds the level" in caught(model, constant)[1]
    network, warnings = caught(model, tabular("Target,Level,Rule\nD,2,1", "Species_ID,MaxLevel\nD,2"))
    assert (network.describe("D"), "TabularQual reads level 1" in warnings) == (["2"], True)
    assert caught(model, tabular("Target,Level,Rule\nD,2,2", "Species_ID,MaxLevel\nD,2")) == (network, "")


def test_a_missing_file_is_not_the_csv_set_beside_it(cell_cycle, tmp_path):
    pbn_sbml.write(cell_cycle, tmp_path / "m.csv")
    assert "m.zginml: cannot be read" in call("diff", tmp_path / "m_Transitions.csv", tmp_path / "m.zginml").stderr
    assert call("convert", tmp_path / "m_Transitions.csv", tmp_path / "m.sbml").exit_code == 0
    assert [pbn_sbml.read(tmp_path / name) for name in ("m", "m.csv", "m.sbml")] == [cell_cycle] * 3
