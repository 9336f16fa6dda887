"""What a terminal shows of attractors, steady states and chances."""

import csv
import io
import json
from dataclasses import replace

import pytest

import pbn_sbml
from pbn_sbml.model.designs.measurement import Chance
from pbn_sbml.report import text
from pbn_sbml.report.page import report_page

from support import call

MAPK, FAURE = "pyboolnet:grieco_mapk", "pyboolnet:faure_cellcycle"
INPUTS_AND_OUTPUTS = "DNA_damage EGFR_stimulus FGFR3_stimulus TGFBR_stimulus Apoptosis Growth_Arrest Proliferation"


def words(*arguments):
    return [line.split() for line in call(*arguments).stdout.splitlines()]


def test_a_wide_model_fits_with_its_inputs_and_outputs_first(tmp_path):
    printed = call("attractors", MAPK, "--csv", tmp_path / "all.csv").stdout.splitlines()
    rows = list(csv.DictReader(io.StringIO((tmp_path / "all.csv").read_text())))
    assert max(map(len, printed)) <= 80
    assert [line.split()[0] for line in printed[1:8]] == list(rows[0])[2:9] == INPUTS_AND_OUTPUTS.split()
    assert (len(rows), len(rows[0]), rows[13]["states"]) == (18, 2 + 53, "432")
    for node, *cells in map(str.split, printed[1:41]):
        assert cells == [row[node].replace("0 or 1", "*") for row in rows]
    assert "Left out: 13 nodes" in " ".join(printed)


@pytest.mark.parametrize("command", ["attractors", "states"])
def test_many_entries_go_in_blocks_and_none_is_lost(saved, command):
    model = saved("".join(f"a_long_name_of_an_input_{n}, a_long_name_of_an_input_{n}\n" for n in range(6)))
    printed = call(command, model, "--limit", 0).stdout.splitlines()
    numbers = [int(word) for line in printed if line.startswith(("attractor:", "steady:")) for word in line.split()[1:]]
    assert (numbers, max(map(len, printed)) <= 80) == (list(range(1, 65)), True)


def test_show_picks_the_nodes_in_the_order_given(saved):
    assert words("attractors", FAURE, "--show", "rb,CycD")[:3] == [
        ["attractor", "states", "Rb", "CycD"],
        ["attractor:1", "1", "1", "0"],
        ["attractor:2", "112", "0", "1"],
    ]
    assert len(words("states", MAPK, "--show", "*")) == 1 + 53
    refused = call("attractors", FAURE, "--show", "Rbb")
    assert (refused.exit_code, "--show" in refused.stderr, "Did you mean Rb" in refused.stderr) == (2, True, True)


def test_a_cycle_is_shown_in_order(saved):
    model = saved("Target,Level,Rule\nA,2,!B\nB,1,A>=2")
    assert words("attractors", model, "--update", "synchronous")[-3:] == [
        ["state", "1", "2", "3", "4", "5"],
        ["A", "0", "1", "2", "2", "1"],
        ["B", "0", "0", "0", "1", "1"],
    ]
    [attractor] = json.loads(call("attractors", model, "--update", "synchronous", "--json").stdout)["attractors"]
    assert attractor["cycle"][:2] == [{"A": 0, "B": 0}, {"A": 1, "B": 0}]
    assert "0 or 1 or 2" in call("attractors", model, "--csv", "-").stdout


def test_a_start_gives_no_number_that_a_target_would_count_otherwise():
    assert words("attractors", FAURE, "--start", "CycD=1")[1][:2] == ["reached:1", "112"]


def test_the_table_replaces_no_input(saved):
    model = saved("Target,Rule\nA,B\nB,A", "model.csv")
    assert [call(command, model, "--csv", model).exit_code for command in ("attractors", "states")] == [2, 2]


def test_case_matters_only_where_it_tells_nodes_apart(saved):
    assert call("control", MAPK, "-t", "apoptosis").stdout == call("control", MAPK, "-t", "Apoptosis").stdout
    assert "Target: Apoptosis=1, Proliferation=0" in call("control", MAPK, "-t", "APOPTOSIS & !proliferation").stdout
    model = saved("Rb, RB\nRB, !Rb\nOut, Rb")
    assert "Target: RB=1" in call("control", model, "-t", "RB").stdout
    refused = call("control", model, "-t", "rb=1")
    assert (refused.exit_code, "Did you mean Rb, RB" in refused.stderr) == (2, True)
    assert pbn_sbml.screen(pbn_sbml.read(model), only="Rb=0", rising="out").rising == ("Out",)


@pytest.fixture(scope="module")
def by_chance():
    options = {"indirect": True, "noise": 0.01, "max_pins": 1, "alternatives": 3}
    return pbn_sbml.design(pbn_sbml.read(FAURE), "Rb=1,CycB=0", "chance", **options)


def test_the_chance_is_in_one_sentence(by_chance):
    sentences = [line for line in text.design_text(by_chance).splitlines() if not line.startswith(" ")]
    assert "".join(sentences).count(f"{by_chance.chance:.4f}") == 1
    verdict = report_page(by_chance).decode().partition('id="verdict"')[2].partition("</div>")[0]
    assert verdict.count(f"{by_chance.chance:.4f}") == 1


def test_unknown_chances_are_one_line_and_the_remedy(by_chance):
    unknown = Chance(0.3, (0.0, 1.0))
    others = tuple(replace(one, odds=replace(one.measurement, after=unknown)) for one in by_chance.alternatives)
    design = replace(by_chance, alternatives=others)
    *tables, summary, remedy = text.design_text(design).splitlines()
    assert "unknown" not in "".join(tables)
    assert all(one.interventions[0].name in summary for one in others) and remedy.startswith("--at T")
    assert report_page(design).decode().count("have not mixed") == 1


def test_a_list_says_among_which_designs_it_is_complete():
    asked = "control", FAURE, "-t", "Rb=1,CycB=0", "--indirect", "--all"
    by_forcing, exact = call(*asked).stdout, call(*asked, "--method", "exact", "--max-pins", 1).stdout
    assert "that forces the target within" in by_forcing and "--method exact may find smaller" in by_forcing
    assert "1. CycD=0\n" in exact and "every other design that works with up to 1 pin" in exact


def test_the_nearest_name_is_one_that_starts_alike():
    assert "Did you mean MEK1_2, " in call("verify", MAPK, "-t", "Apoptosis", "--pins", "MEK=0").stderr
