import json
import random

import pytest
from click.testing import CliRunner

import pbn_sbml
from pbn_sbml.cli import main

from brute import Tables, random_network
from documents import CURATED, op, sbml, species, transition


def kinds(first, second):
    return [(change.kind, change.node) for change in pbn_sbml.diff(first, second).changes]


def chances(node, state):
    levels = [rule(state) for rule in node.rules]
    return {n: sum(p for level, p in zip(levels, node.probabilities, strict=True) if level == n) for n in levels}


@pytest.mark.parametrize("seed", range(40))
def test_a_rule_differs_exactly_where_enumeration_says(seed):
    first, _ = random_network(seed)
    node, donor = random.Random(seed).choices(first.nodes, k=2)
    second = first.changed([node.with_variants(donor.choices)] if donor.max_level <= node.max_level else [])
    difference = pbn_sbml.diff(first, second)
    assert difference.same_dynamics == (Tables(first).headings == Tables(second).headings)
    for change in (change for change in difference.changes if change.kind != "curation"):
        assert change.node == node.id
        assert chances(node, change.state) != chances(second[node.id], change.state)


def test_spelling_and_order_are_no_difference(model):
    assert kinds(model("A, !(B & C)\nB, B\nC, A ^ B"), model("C, A & !B | B & !A\nA, !C | !B")) == []


def test_each_kind_of_change(model):
    first = model("A, B, 0.9\nA, C, 0.1\nB, A & C\nC, !A\nOld, A\nGone, B & C")
    second = model("A, B, 0.8\nA, C, 0.2\nB, A | C\nC, !A\nNew, A\nExtra, !B")
    expected = [("removed", "Gone"), ("added", "Extra"), ("renamed", "New"), ("probabilities", "A"), ("rule", "B")]
    assert kinds(first, second) == expected


def test_levels_and_curation(model):
    edited = CURATED.replace("A kinase.", "A MAP kinase.").replace('layout:x="80"', 'layout:x="95"')
    difference = pbn_sbml.diff(model(CURATED), model(edited.replace("Through Ras.", "").replace("P28482", "P27361")))
    assert difference.same_dynamics
    text = "\n".join(change.message for change in difference.changes)
    for words in ("1 position changed", "notes changed", "1 link removed", "notes removed on the edge from EGF"):
        assert words in text
    assert kinds(model(CURATED), model(CURATED.replace('maxLevel="2"', 'maxLevel="3"'))) == [("levels", "S_2")]


def test_serial_numbers_that_were_dealt_out_afresh(model):
    def document(x, y, z):
        nodes = [species(x, name="p53"), species(y, name="MDM2"), species(z, name="ATM", constant=True)]
        return sbml(nodes, [transition(x, [y], [(1, op("eq", y, 0))]), transition(y, [z], [(1, op("eq", z, 1))])])

    difference = pbn_sbml.diff(model(document("S_1", "S_2", "S_3")), model(document("S_2", "S_3", "S_1")))
    assert difference.same_dynamics
    assert {change.was: change.node for change in difference.changes} == {"S_1": "S_2", "S_2": "S_3", "S_3": "S_1"}


def test_twins_are_named_and_not_paired(model):
    difference = pbn_sbml.diff(model("C, A & B\nD, C"), model("C, X & Y\nD, C"))
    assert [c.message for c in difference.changes if c.kind == "ambiguous"] == ["nothing tells how A, B pair with X, Y"]
    assert not [change for change in difference.changes if change.kind == "renamed"]
    assert kinds(model("C, A & !B\nD, C"), model("C, !Y & X\nD, C")) == [("renamed", "X"), ("renamed", "Y")]


def test_the_command(saved):
    def call(*arguments):
        return CliRunner().invoke(main, ["diff", *map(str, arguments)], catch_exceptions=False)

    first, same, other = saved("A, B & C"), saved("A = C and B"), saved("A, B | C")
    assert (call(first, same).exit_code, call(first, other).exit_code, call(first, "none.bn").exit_code) == (0, 1, 2)
    [change] = json.loads(call(first, other, "--json").stdout)["changes"]
    assert (change["kind"], change["node"], sum(change["state"].values())) == ("rule", "A", 1)
