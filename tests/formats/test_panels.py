"""Panels of drugs, and the spellings of effects."""

import random

import pytest

import pbn_sbml
from pbn_sbml.formats.panels import drugs_of
from pbn_sbml.formats.tables.workbook import to_workbook
from pbn_sbml.model.networks.effects import Clamp, Conditional, Hold, HoldEdge, effect_text
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant
from pbn_sbml.model.rules.formula import Atom
from pbn_sbml.model.rules.rule import Rule

from brute import random_effect, random_network
from support import caught, study, tool

READS_MEK = (Variant(Rule(((2, (Atom("MEK"),)),))),)
NETWORK = PBN((Node("AKT"), Node("MEK"), Node("ERK", READS_MEK, 2), Node("Cyclin E1"), Node("NF:kB")))
TWO_DRUGS = [("a", 1, ["AKT=0", "MEK=0"]), ("b", 1, ["ERK=2"])]


@pytest.mark.parametrize(
    ("spellings", "effect"),
    [
        (["AKT=0", "AKT KO", "AKT%0", "AKT = off", "AKT [0,0]", {"AKT": 0}], Hold("AKT", 0)),
        (["ERK=2", "ERK E2", "ERK%2", "ERK=max"], Hold("ERK", 2)),
        (["ERK%0:1", "ERK [0,1]", "ERK[0, 1]", "ERK=0:1", {"ERK": (0, 1)}], Clamp("ERK", 0, 1)),
        (["MEK:ERK%0", "ERK [MEK@0]", "MEK:ERK=0", {"MEK:ERK": 0}], HoldEdge("ERK", "MEK", 0)),
        (["Cyclin E1=1", "Cyclin E1 = 1", "Cyclin E1 E1"], Hold("Cyclin E1", 1)),
        (["NF:kB%0", "NF:kB KO"], Hold("NF:kB", 0)),
    ],
)
def test_every_spelling_of_an_effect(spellings, effect):
    for spelling in spellings:
        assert NETWORK.effects(spelling) == (effect,), spelling
        if isinstance(spelling, str):
            assert NETWORK.effects(f"MEK E1, {spelling},MEK%1") == (Hold("MEK", 1), effect), spelling


@pytest.mark.parametrize("seed", range(30))
def test_an_effect_reads_back_from_its_text(seed):
    network, state = random_network(seed)
    effects = (random_effect(network, state, random.Random(number)) for number in range(20))
    for effect in (effect for effect in effects if not isinstance(effect, Conditional)):
        if not isinstance(effect, HoldEdge) or network[effect.node].rules[0].mentioned:
            assert network.effects(effect_text(effect)) == (effect,)


def test_a_star_is_every_other_node():
    assert list(NETWORK.levels("*=0,ERK=2").values()) == [0, 0, 2, 0, 0]
    assert list(NETWORK.levels("AKT KO, *=max").values()) == [0, 1, 2, 1, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ERK%0:3", "no level 3"),
        ("ERK%2:1", "lower level first"),
        ("AKT:ERK%0", "no edge from AKT to ERK.*regulated by MEK"),
        ("MEKK:ERK%0", "Did you mean MEK"),
        ("MEK:ERK%0:1", "given a range"),
        ("MEK:ERK%2", "MEK has no level 2"),
        ("ERK=2,ERK%0:1", "exclude each other"),
        ("MEK:ERK%0,ERK [MEK@1]", "exclude each other"),
        ("AKT=0,MEK", "not a list of levels"),
    ],
)
def test_a_bad_effect(text, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        NETWORK.effects(text)


def test_a_start_is_only_levels():
    with pytest.raises(pbn_sbml.InputError, match="is not a level"):
        NETWORK.levels("ERK%0:1")


def read(file):
    return [(drug.name, drug.cost, list(map(effect_text, drug.effects))) for drug in drugs_of(NETWORK, file)]


@pytest.mark.parametrize(
    "content",
    [
        "name,effect,targets\na,inhibits,AKT MEK\nb,activates,ERK\n",
        "a,inhibits,AKT;MEK\nb,activates,ERK;ERK\n",
        'Drug,Action,Target(s)\na,Inhibitor,"AKT, MEK"\nb,agonist,ERK\n',
        "Table S1\nTargets;Compound;Notes;Effect\nAKT,MEK;a;oral;KO\nERK;b;;2\n",
        "#Name\tEffect\tTarget\na\tinhibits\tAKT\tMEK\nb\tactivates\tERK\n",
        'name,effect,targets\n,,(gene)\n"a",inhibits,"AKT\nMEK"\nb,activates,ERK\n',
        "a inhibits AKT MEK\nb activates ERK",
        "name,effect,target 1,target 2\na,inhibits,AKT,MEK\nb,activates,ERK,\n",
        "name,effect,targets\na,inhibits,AKT,MEK\nb,activates,ERK\n",
        "name,targets\na,AKT KO; MEK%0\nb,ERK=2\n",
        "name,effect,targets\na,inhibits,AKT/MEK\nb,activates,ERK E2\n",
        to_workbook(
            {
                "Notes": [["Made by us"]],
                "Panel": [
                    ["", "name", "effect", "targets"],
                    ["", "a", "inhibits", "AKT, MEK"],
                    ["", "b", "activates", "ERK"],
                ],
            }
        ),
    ],
    ids=range(12),
)
def test_the_layouts_of_a_panel(saved, content):
    assert caught(read, saved(content)) == (TWO_DRUGS, "")


def test_costs_ranges_edges_and_names_with_spaces(saved):
    rows = 'name,effect,targets,cost (EUR)\nx,inhibits,MEK:ERK,2.5\ny,,"ERK [0,1]",0\nz,inhibits,Cyclin E1; NF:kB,\n'
    drugs, warnings = caught(read, saved(rows))
    assert drugs == [("x", 2.5, ["MEK:ERK%0"]), ("y", 0, ["ERK%0:1"]), ("z", 1, ["Cyclin E1=0", "NF:kB=0"])]
    assert "cost 1: z" in warnings


def test_what_might_be_misread_is_said(saved):
    drugs, warnings = caught(read, saved("#,name,effect,targets,cots,notes\n1,a,inhibits,AKT=1,5,\n"))
    assert drugs == [("a", 1, ["AKT=1"])]
    assert "not read: 'cots';" in warnings and "a gets AKT=1 as it is written" in warnings
    assert read(saved("name,effect,targets,cost_usd\n#1,inhibits,AKT,5\n#off,inhibits,MEK,1\n")) == [
        ("#1", 5, ["AKT=0"])
    ]


def test_a_panel_from_python():
    table = tool("pandas").DataFrame(
        {"name": ["a", "b"], "effect": ["inhibits", "activates"], "targets": ["AKT MEK", "ERK"]}
    )
    assert read(table) == read(table.set_index("name")) == read({"a": "AKT=0,MEK=0", "b": {"ERK": 2}}) == TWO_DRUGS
    with pytest.raises(pbn_sbml.InputError, match="a list is no table"):
        pbn_sbml.design(NETWORK, "AKT=0", drugs=["AKT=0"])


def test_a_target_that_the_model_lacks_is_a_warning(saved):
    drugs, warnings = caught(read, saved("name,effect,targets\na,inhibits,AKT1 MEK\nb,inhibits,mTOR\n"))
    assert drugs == [("a", 1, ["MEK=0"])]
    assert "line 2, column 3: for a, the model has no node 'AKT1'. Did you mean AKT?" in warnings
    assert "left out, for want of a target in this model: b" in warnings


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["a", "inhbits", "AKT"]], "cell B2: the effect of a is 'inhbits'. Did you mean inhibits"),
        ([["a", "binds", "AKT"]], "cell B2: .*Use inhibits, activates"),
        ([["a", "", "AKT"]], "cell B2: the effect of a is missing"),
        (
            [["a", "inhibits", "AKT"], ["a", "inhibits", "MEK"]],
            "cell A3: the name 'a' is that of sheet Panel, row 2 too",
        ),
        ([["", "inhibits", "AKT"]], "cell A2: the drug has no name"),
        ([["a", "inhibits", ""]], "row 2: a has no target"),
        ([["a", "2", "AKT"]], "cell C2: AKT has no level 2"),
        ([["a", "inhibits", "AKT; AKT=1"]], "row 2: AKT is given two levels"),
        ([["a", "inhibits", "AKT", "cheap"]], "cell D2: the cost of a is 'cheap'"),
        ([["a", "inhibits", "AKT", 1, "MEK"]], "cell E2: the row has more cells"),
        ([["a", "inhibits", "mTOR"]], "no drug has a target in this model"),
        ([], "the panel has no drug"),
    ],
)
def test_a_bad_panel_gets_the_cell(saved, rows, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        read(saved(to_workbook({"Panel": [["name", "effect", "targets", "cost"], *rows]})))


def test_the_panels_of_druglogics():
    network = pbn_sbml.read(study("cascade/ensemble/e1_s1.bnet"))
    small, warnings = caught(drugs_of, network, study("cascade/drugpanel"))
    assert ([drug.name for drug in small], warnings) == (["PI", "PD", "CT", "BI", "PK", "AK", "5Z"], "")
    large, warnings = caught(drugs_of, network, study("cascade/cascade2_drugpanel"))
    assert set(small) < set(large) and "left out" in warnings
