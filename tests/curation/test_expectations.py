import csv
import io
import json
import random
import shutil

import pytest

import pbn_sbml
from pbn_sbml.model.networks.effects import Conditional, HoldEdge, effect_text

from brute import Tables, random_effect, random_formula, random_network, taken_apart
from documents import CURATED, ZGINML
from support import call, caught, study, tool

SIGNAL = "targets, factors\nEGF, EGF\nRAS, EGF\nERK, RAS\nGrow, ERK\nDie, !ERK\n"
HEAD = "perturbation,readout,expect\n"


def as_table(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


@pytest.fixture
def results(saved, tmp_path):
    """Of rows or of a table's text, for a network or a model's text."""

    def check(model, rows, **options):
        if isinstance(model, pbn_sbml.PBN):
            pbn_sbml.write(model, path := tmp_path / "network.sbml")
        else:
            path = saved(model)
        table = saved(rows if isinstance(rows, str) else as_table(rows))
        return pbn_sbml.check(path, expect=table, **options).expectations

    return check


def outcomes(results):
    return [result.outcome for result in results]


def perturbation(network, state, draw):
    """Its text, with its pins and its other changes."""
    effect = random_effect(network, state, draw)
    lacks_edge = isinstance(effect, HoldEdge) and effect.regulator not in network.regulators(effect.node)
    effects = [] if lacks_edge or isinstance(effect, Conditional) else [effect]
    return ",".join(map(effect_text, effects)), *taken_apart(effects)


@pytest.mark.parametrize("seed", range(40))
def test_proved_rows_agree_with_enumeration(results, seed):
    (network, state), draw, rows, truths = random_network(seed), random.Random(seed), [], []
    tables = Tables(network)
    for number in range(4):
        (text, pins, changes), (readout, test) = (
            perturbation(network, state, draw),
            random_formula(network, seed + number),
        )
        update, start = (
            draw.choice(["synchronous", "asynchronous"]),
            dict(draw.sample(sorted(state.items()), number % 3)),
        )
        attractors = tables.under(changes).attractors(update, pins, start and {**start, **pins})
        seen = {tables.matches(visited, test) for attractor in attractors for visited in attractor}
        for expect, holds in (("always", seen == {True}), ("never", seen == {False}), ("possible", True in seen)):
            levels = ",".join(f"{node}={level}" for node, level in start.items())
            rows.append({"perturbation": text, "readout": readout, "expect": expect, "start": levels, "update": update})
            truths.append("holds" if holds else "fails")
    assert outcomes(results(network, rows)) == truths


@pytest.mark.parametrize("seed", range(16))
def test_measured_rows_agree_with_enumeration(results, request, seed):
    if is_sampled := seed % 4 == 3:
        request.getfixturevalue("only_sampling")
    (network, state), draw = random_network(seed), random.Random(seed)
    (readout, test), update, at = (
        random_formula(network, seed),
        ["synchronous", "asynchronous"][seed // 4 % 2],
        seed % 3,
    )

    def text_and_chance():
        text, pins, changes = perturbation(network, state, draw)
        tables = Tables(network).under(changes)
        return text, tables.chance_at(at, test, update, 0.1, pins) if at else tables.chance(test, update, 0.1, pins)

    (treated, after), (baseline, before) = text_and_chance(), text_and_chance()
    truths = {
        "increases": after > before + 1e-7,
        "decreases": after < before - 1e-7,
        "unchanged": abs(after - before) <= 0.01,
        ">0.43": after > 0.43,
        ">=21% & <0,77": 0.21 <= after < 0.77,
    }
    row = {"baseline": baseline, "perturbation": treated, "readout": readout, "at": at or "", "noise": 0.1}
    found = results(network, [row | {"expect": expect} for expect in truths], update=update)
    for result, holds in zip(found, truths.values(), strict=True):
        assert result.outcome in ("holds" if holds else "fails", *["undecided"] * is_sampled)
        assert result.value.interval[0] - 1e-6 <= after <= result.value.interval[1] + 1e-6
    assert found[0].difference.interval[0] - 1e-6 <= after - before <= found[0].difference.interval[1] + 1e-6


def test_an_interval_that_does_not_tell_is_undecided(results, only_sampling, saved):
    table = f"{HEAD},Grow,>0.5\n,Grow,>0.49\nDie=1,Grow,increases\nDie=1,Grow,unchanged\n"
    assert outcomes(results(SIGNAL, table, at=20)) == ["undecided", "holds", "fails", "holds"]
    result = call("check", saved(SIGNAL), "--expect", saved(f"{HEAD},Grow,>0.5\n"), "--at", 20)
    assert result.exit_code == 0 and "warning [expectation-undecided]" in result.stdout
    assert outcomes(results(SIGNAL, table, time_limit=0)) == ["undecided"] * 4


def test_a_failure_is_an_error_with_its_counter_example_or_figures(saved):
    table = saved(f"{HEAD}RAS=1,Grow,always\nwild type,Die,never\nRAS KO,Grow,increases\n", "t.csv")
    result = call("check", saved(SIGNAL), "--expect", table)
    assert result.exit_code == 1 and "3 expectations: 1 met, 2 failed." in result.stdout
    assert "t.csv, line 3: expected that Die never holds" in result.stdout and "Counter-example: Die=1" in result.stdout
    assert "goes from exactly 0.5 to exactly 0" in result.stdout
    _, never, increases = json.loads(call("check", saved(SIGNAL), "--expect", table, "--json").stdout)["expectations"]
    assert (never["counter_example"]["EGF"], increases["difference"]["value"]) == ([0], -0.5)


def test_partly_known_rules_must_meet_a_row_in_every_completion(results):
    rows = [
        {"perturbation": pins, "readout": "Out", "expect": expect}
        for pins, expect in (("A=1", "always"), ("A=0", "always"), ("A=0", "possible"), ("A=1", "possible"))
    ]
    found = results("A ->? Out\nB -?? Out\n$Out: A | f(B)\n", rows)
    assert outcomes(found) == ["holds", "fails", "undecided", "holds"]


def test_rows_may_name_drugs_and_come_from_pandas(saved):
    frame = tool("pandas").DataFrame({"Perturbation": ["Stop"], "Read-out": ["Grow"], "Expected": ["Never"]})
    assert outcomes(pbn_sbml.check(saved(SIGNAL), expect=frame, drugs={"Stop": "RAS=0"}).expectations) == ["holds"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("pins,node,result\nRAS=1,Grow,always", "no row has the headings"),
        (HEAD, "no rows"),
        (f"{HEAD}RAS=1,Grow,allways", "line 2, column 3: 'allways' is not something to expect"),
        (f"{HEAD}RAS=1,Grow,>50", "not something to expect"),
        (f"{HEAD}RAS=1,ERK=0,Grow,never", "line 2: the row has more cells.*in quotes"),
        (f"{HEAD}RAS=1,,never", "line 2, column 2: the readout is missing"),
        (f"{HEAD}RAZ=1,Grow,never", "line 2, column 1: the model has no node 'RAZ'. Did you mean RAS"),
        ("perturbation,readout,expect,at\nRAS=1,Grow,always,5", "line 2: `always` is proved on the attractors"),
        ("perturbation,readout,expect,update\nRAS=1,Grow,always,random", "column 4: there is no update mode"),
    ],
)
def test_a_bad_table_is_refused_with_its_cell(results, table, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        results(SIGNAL, table)


def test_a_note_may_have_several_lines(results):
    table = 'perturbation,readout,expect,note\nRAS=0,Grow,never,"Figure 2,\n""left"""\nRAS=1,Grow,always,5" gel, twice'
    found = [(result.expectation.place, result.expectation.note) for result in results(SIGNAL, table)]
    assert found == [("line 2", 'Figure 2, "left"'), ("line 4", '5" gel, twice')]


def test_what_is_not_used_draws_a_warning(results):
    table = "baseline,perturbation,readout,expect,strat\nEGF=0,Die=1,Grow,possible,EGF=1"
    _, warnings = caught(results, SIGNAL, table)
    assert "these columns are not read: strat" in warnings and "the baseline is only compared with" in warnings


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (SIGNAL, ["--given", "EGF=1", "--max-pins", 2, "--score", "Grow=1,Die=-1", "--readout", "Grow & !Die"]),
        (CURATED, ["--at", 2, "--update", "synchronous", "--start", "ERK 1/2=2", "--edges"]),
        (ZGINML, ["--noise", 0.05, "--runs", 2000, "--readout", "A-1>=2"]),
        (
            CURATED.replace("Growth", "(-)gRNA, or growth"),
            ["--given", "S_2=2", "--only", "S_1,S_3,S_2=0,S_2%0:1", "--max-pins", 2],
        ),
    ],
    ids=["given", "levels", "sampled", "odd name"],
)
def test_a_screen_writes_a_table_that_its_model_meets(saved, tmp_path, text, flags):
    path, table = saved(text), tmp_path / "today.csv"
    assert call("screen", path, *flags, "--expect", table, "-o", tmp_path / "m.expect.csv").exit_code == 0
    assert table.read_bytes() == (tmp_path / "m.expect.csv").read_bytes()
    found = pbn_sbml.check(path, expect=table).expectations
    assert set(outcomes(found)) == {"holds"} and len(found) > 8
    if text == SIGNAL:
        assert "fails" in outcomes(
            pbn_sbml.check(saved(text.replace("ERK, RAS", "ERK, EGF")), expect=table).expectations
        )


def test_a_screen_does_not_overwrite_a_table_that_someone_wrote(saved, tmp_path):
    path, table = saved(SIGNAL, "in/m.bnet"), saved(f"{HEAD}RAS=0,Grow,never\n")
    assert call("screen", path, "--expect", table).exit_code == 2 and table.read_text().startswith(HEAD)
    assert call("screen", path, "-o", tmp_path / "in" / "m.expect.xlsx").exit_code == 0
    saved(SIGNAL.replace("ERK, RAS", "ERK, EGF"), "in/m.bnet")
    assert pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out", task="check", jobs=1).unmet == 1


def test_restore_shows_what_an_edit_broke(saved, tmp_path):
    table = saved(f"{HEAD}RAS=0,Grow,never\nEGF=1,Grow,always\nEGF=0,Grow,always\nEGF=0,Die,always\n")
    sent, out = saved(SIGNAL), tmp_path / "out.sbml"
    assert call("restore", sent, "--from", saved(SIGNAL), "-o", out, "--expect", table).exit_code == 0
    back = saved(SIGNAL.replace("ERK, RAS", "ERK, RAS | EGF").replace("Grow", "Growth").replace("Die, !ERK\n", ""))
    result = call("restore", back, "--from", sent, "-o", out, "--expect", table)
    assert result.exit_code == 1 and "4 expectations: 1 met, 3 failed. The edits broke 2." in result.stdout
    assert "broken, line 2: Grow never holds" in result.stdout and "failed already, line 4" in result.stdout
    assert "broken, line 5" in result.stdout and "no longer fits" in result.stdout


def test_the_braf_model_meets_its_authors_tests_until_an_edit(tmp_path):
    shutil.copytree(study("braf"), tmp_path / "braf", copy_function=shutil.copyfile)
    path, table = tmp_path / "braf" / "BRAF_Model.bnd", tmp_path / "braf" / "expectations.csv"
    found = pbn_sbml.check(path, expect=table).expectations
    assert outcomes(found) == ["holds"] * 5
    for result in found:  # the authors made 5,000 runs
        _, before, _, after = result.expectation.note.split()
        assert (result.baseline.value, result.value.value) == pytest.approx((float(before), float(after)), abs=0.025)
    network = pbn_sbml.read(path)
    [receptor] = [node.id for node in network if "HGF" in node.mentioned and node.id != "HGF"]
    pbn_sbml.write(network.treated(network.effects(f"HGF:{receptor}%0")), tmp_path / "edited.bnd")
    assert outcomes(pbn_sbml.check(tmp_path / "edited.bnd", expect=table).expectations) == ["holds"] * 4 + ["fails"]
