"""The screen: its figures against enumeration, its intervals against exact figures, and its tables."""

import csv
import json
import random
import signal
from itertools import combinations, product

import openpyxl
import pytest

import pbn_sbml

from brute import Tables, random_effect, random_formula, random_network, taken_apart
from documents import CURATED
from support import call, caught, corpus_files, study

CHAIN = "A, A\nB, B\nGrow, A | B\nDie, !A & !B"


def question(seed):
    """A network, four drugs, the options of a screen, and for each read-out its weights on tests of a state."""
    draw = random.Random(seed)
    network, state = random_network(seed, size=3 if seed % 3 == 0 else 4)
    panel = {f"d{number}": [random_effect(network, state, draw)] for number in range(4)}
    panel["d3"] += [effect for effect in panel["d0"] if taken_apart([*panel["d3"], effect])]
    text, test = random_formula(network, seed)
    one, other = network.nodes[:2]
    span = 2 * one.max_level + other.max_level

    def score(state):
        return (2 * state[one.id] - state[other.id] + other.max_level) / span

    options = {"drugs": panel, "readout": text, "score": {one.id: 2, other.id: -1}, "max_pins": 2}
    return network, panel, options, {text: test, "score": score}


def by_enumeration(network, panel, measure):
    """For each consistent set of up to two drugs, what `measure` gives for the treated tables and the held levels."""
    tables, sets = Tables(network), (names for size in range(3) for names in combinations(panel, size))
    parts = {names: taken_apart([effect for name in names for effect in panel[name]]) for names in sets}
    return {names: measure(tables.under(own[1]), own[0]) for names, own in parts.items() if own}


@pytest.mark.parametrize("runs", [None, 3000])
@pytest.mark.parametrize("seed", range(16))
def test_the_values_are_those_of_enumeration(seed, runs):
    network, panel, options, tests = question(seed)
    update, noise, at = ["asynchronous", "synchronous"][seed % 2], 0.1 * (seed // 2 % 2), [None, 3][seed // 4 % 2]

    def chances(tables, pins):
        conditions = update, noise, pins
        return [
            tables.chance_at(at, test, *conditions) if at else tables.chance(test, *conditions)
            for test in tests.values()
        ]

    expected = by_enumeration(network, panel, chances)
    found = pbn_sbml.screen(network, update=update, noise=noise, at=at, runs=runs, seed=seed, **options)
    assert [row.drugs for row in found.rows] == list(expected)
    for row in found.rows:
        for figure, value in zip(row.values.values(), expected[row.drugs], strict=True):
            low, high = figure.interval
            assert figure.value == pytest.approx(value, abs=1e-6 + 1.2 * (high - low))
            assert (figure.exact or runs) and high - low < 0.04


@pytest.mark.parametrize("listed_first", [500, 0])
@pytest.mark.parametrize("seed", range(20))
def test_the_means_over_steady_states_are_those_of_enumeration(seed, listed_first, monkeypatch):
    monkeypatch.setattr("pbn_sbml.analysis.steady.counting._LISTED_FIRST", listed_first)
    network, panel, options, tests = question(seed)

    def steady(tables, pins):
        return [tables.named(s) for s in tables.states if list(tables.step(s, "synchronous", pins)) == [s]]

    expected = by_enumeration(network, panel, steady)
    for row in pbn_sbml.screen(network, over="steady", **options).rows:
        states = expected[row.drugs]
        means = [sum(map(test, states)) / len(states) if states else None for test in tests.values()]
        assert (row.steady_states, [figure.value for figure in row.values.values()]) == (
            len(states),
            pytest.approx(means),
        )


def test_steady_states_that_are_too_many_to_list(model):
    inputs = [f"x{number}" for number in range(60)]
    [untreated, held] = pbn_sbml.screen(
        model(f"Out, x0 & x1\nRest, {' ^ '.join(inputs)}"), only="x0=1", over="steady"
    ).rows
    assert (untreated.steady_states, untreated.values["Out"].value, held.values["Out"].value) == (2**60, 0.25, 0.5)


def test_doses_and_synergy_by_hand(model):
    """Growth needs A or B, and each is on in half the cells: 3/4 untreated, 1/2 under one drug, and 0 under both."""
    found = pbn_sbml.screen(model(CHAIN), only="A=0,B=0", max_pins=2, doses=[0.5, 1], rising="Die")
    assert (found.readouts, [row.values["Grow"].value for row in found.rows]) == (("Grow", "Die"), [0.75, 0.5, 0.5, 0])
    pair = found.rows[-1]
    assert (pair.bliss["Grow"].value, pair.hsa["Grow"].value) == pytest.approx((-4 / 9, -2 / 3))
    assert (pair.bliss["Die"], pair.hsa["Die"]) == (pair.bliss["Grow"], pair.hsa["Grow"])
    half = pair.grid[0]
    assert (half.doses, half.values["Grow"]) == ((0.5, 0.5), (7 / 16, (7 / 16, 7 / 16), True))
    assert (half.bliss["Grow"].value, half.hsa["Grow"].value) == pytest.approx((-1 / 9, -1 / 4))
    assert [point.doses for point in pair.grid] == list(product([0.5, 1], repeat=2))


def test_synergy_is_not_defined_where_there_is_nothing_to_lower(model):
    for runs in (None, 100):
        pair = pbn_sbml.screen(model(CHAIN), only="A=0,B=0", max_pins=2, start="A=1", runs=runs).rows[-1]
        assert (pair.bliss["Die"], pair.hsa["Grow"].value) == ((None, None, False), pytest.approx(-0.5, abs=0.15))


def test_the_intervals_cover_the_exact_figures(model):
    network = model("A, !C\nB, B\nC, A & B\nOut, A | C | B")
    options = {"only": "A=0,B=0", "max_pins": 2, "doses": [0.5], "at": 1.5}

    def figures(screen):
        pair = screen.rows[-1]
        return [kind["Out"] for row in (pair, *pair.grid) for kind in (row.values, row.bliss, row.hsa)]

    exact = figures(pbn_sbml.screen(network, **options))
    sampled = [figures(pbn_sbml.screen(network, runs=400, seed=seed, **options)) for seed in range(100)]
    for truth, by_seed in zip(exact, zip(*sampled, strict=True), strict=True):
        spread = max(figure.value for figure in by_seed) - min(figure.value for figure in by_seed)
        assert sum(figure.interval[0] <= truth.value <= figure.interval[1] for figure in by_seed) >= 88
        assert all(figure.interval[1] - figure.interval[0] < 1.6 * spread for figure in by_seed)


def test_runs_that_do_not_mix_give_no_interval(model):
    found, warnings = caught(
        pbn_sbml.screen,
        model("A, B & C\nB, A | C\nC, A & B"),
        readout="A",
        only="B=1",
        noise=1e-9,
        runs=64,
        update="synchronous",
    )
    assert (found.rows[0].values["A"].interval, "have not mixed" in warnings) == ((0, 1), True)


def test_a_screen_and_verify_give_one_answer(cell_cycle):
    options = {"given": "p27=0", "noise": 0.02, "update": "synchronous"}
    for row in pbn_sbml.screen(cell_cycle, only="Rb,E2F:CycE%0", readout="CycB", **options).rows:
        chance = pbn_sbml.verify(cell_cycle, "CycB", pins=row.drugs, **options).chance
        assert (row.values["CycB"].value, row.values["CycB"].exact) == (pytest.approx(chance.value), True)


def test_a_drug_overrides_what_is_given(model):
    for runs in (None, 100):
        found = pbn_sbml.screen(model(CHAIN), drugs={"x": "A=0"}, given="A=1,B=0", readout="Grow,A", runs=runs)
        assert [[figure.value for figure in row.values.values()] for row in found.rows] == [[1, 1], [0, 0]]
    assert pbn_sbml.screen(model(CHAIN), only="A=0", given="A=1,B=0").rows[1].values["Grow"].value == 0
    assert pbn_sbml.verify(model(CHAIN), "Grow=0", drugs={"x": "A=0"}, pins="x", given="A=1,B=0")


def test_a_drug_may_be_given(model):
    panel = {"x": "A=0", "y": "B=0"}
    found = pbn_sbml.screen(model(CHAIN), drugs=panel, given="x", avoid="x", doses=0.5)
    assert [row.values["Grow"].value for row in found.with_doses()] == [0.5, 0, 0.25]
    assert pbn_sbml.verify(model(CHAIN), "Die", drugs=panel, pins="x + y")


def test_a_rate_reads_a_held_edge_as_its_rule_does(saved):
    saved("A.istate = 0; B.istate = 0; C.istate = 1; max_time = 1; A.is_internal = TRUE; C.is_internal = 1;", "m.cfg")
    network = pbn_sbml.read(saved("node A {} node C {} node B {rate_up = A ? 3 : C; rate_down = 0;}", "m.bnd"))
    for runs in (None, 20_000):
        found = pbn_sbml.screen(network, only="A:B%1", runs=runs)
        assert [row.values["B"].value for row in found.rows] == pytest.approx([0.6321, 0.9502], abs=0.01)
    assert (found.at, found.readouts) == (1, ("B",))


def test_without_a_panel_every_node_is_switched_off_and_on(model):
    found = pbn_sbml.screen(model("A, !A\nB, A"), max_pins=2)
    titles = ["untreated", "A=0", "A=1", "B=0", "B=1", "A=0 + B=0", "A=0 + B=1", "A=1 + B=0", "A=1 + B=1"]
    assert [row.title for row in found.rows] == list(found.to_frame()["drugs"]) == titles


def test_ctrl_c_keeps_the_finished_rows(cell_cycle):
    def progress(done, _):
        if done == 3:
            signal.raise_signal(signal.SIGINT)

    found, warnings = caught(pbn_sbml.screen, cell_cycle, readout="Rb", progress=progress)
    assert (len(found.rows), found.complete, "only the first 3 of its 19 rows" in warnings) == (3, False, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"max_pins": 4, "doses": "0.25,0.5,1"},
            "at 3 doses, make 271,[0-9]+ rows, and the limit is 100,000. Narrow it",
        ),
        ({"doses": "0.5,2"}, "--doses has '2'"),
        ({"readout": "CycBB"}, "Did you mean CycB"),
        ({"readout": "Rb", "rising": "E2F"}, "'E2F' is no read-out"),
        ({"score": {"Rb": 0}}, "all the weights"),
        ({"score": "Rb=1,E2G=-1"}, "no node 'E2G'"),
        ({"over": "steady", "start": "Rb=1"}, "no start"),
        ({"over": "steady", "at": 3}, "both say what to measure"),
        ({"temporary": True}, "--temporary does not go with a screen"),
        ({"only": "Rb", "avoid": "Rb"}, "nothing to screen"),
    ],
)
def test_a_request_that_makes_no_sense(cell_cycle, options, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        pbn_sbml.screen(cell_cycle, **options)


def test_every_form_has_the_same_figures_and_keeps_names_as_text(saved, tmp_path):
    panel = saved('name,effect,targets\n=1+1,inhibits,A\n"<b>x, y</b>",inhibits,B\n', "panel.csv")
    files = [tmp_path / name for name in ("s.xlsx", "s.csv", "s.html")]
    outputs = [word for pair in zip(("-o", "--csv", "--report"), files, strict=True) for word in pair]
    asked = ["screen", saved(CHAIN), "--drugs", panel, "--max-pins", 2, "--doses", "0.5,1"]
    [untreated, *_, pair] = json.loads(call(*asked, *outputs, "--json").stdout)["rows"]
    assert (untreated["drugs"], untreated["values"]["Grow"]) == (
        [],
        {"value": 0.75, "interval": [0.75, 0.75], "exact": True},
    )
    assert (pair["drugs"], len(pair["grid"])) == (["=1+1", "<b>x, y</b>"], 4)
    rows = list(csv.DictReader(files[1].read_text().splitlines()))
    assert [row["drug1"] for row in rows[:3]] == ["", "'=1+1", "'=1+1"]
    assert (len(rows), float(rows[5]["Grow hsa"])) == (9, pair["hsa"]["Grow"]["value"])
    sheet = openpyxl.load_workbook(files[0])["Screen"]
    assert (sheet["A3"].value, sheet["A3"].data_type, sheet["D3"].value) == ("=1+1", "s", 0.5)
    assert "<b>" not in files[2].read_text()
    assert "=1+1 + <b>x, y</b>  -0.667  -0.444" in call(*asked).stdout


def test_a_batch_screens_each_model(saved, tmp_path):
    saved(CHAIN, "models/both.bnet")
    saved("A, A\nGrow, A", "models/one.bnet")
    panel = saved("a\tinhibits\tA\nb\tinhibits\tB\n", "drugpanel")
    done = call(
        "batch", tmp_path / "models", "-o", tmp_path / "out", "--task", "screen", "--drugs", panel, "--readout", "Grow"
    )
    both, one = pbn_sbml.read_results(tmp_path / "out")
    assert (done.exit_code, [row["values"]["Grow"]["value"] for row in both["screen"]["rows"]]) == (0, [0.75, 0.5, 0.5])
    assert "left out, for want of a target in this model: b" in one["warnings"][-1]
    assert (tmp_path / "out" / one["output"]).read_text().startswith("drugs,drug1,Grow,")
    assert call("batch", tmp_path / "models", "-o", tmp_path / "out", "--readout", "Grow").exit_code == 2


def test_the_drugs_of_the_prostate_study():
    """The authors' runs at dose 0 differ from untreated for some drugs, so only three are compared at every dose."""
    folder, doses = study("prostate"), [0, 0.2, 0.4, 0.6, 0.8, 1]
    found = pbn_sbml.screen(pbn_sbml.read(folder / "LNCAP_mutRNA_EGF.bnd"), drugs=folder / "panel.csv", doses=doses)
    untreated, *treated = found.rows
    ours = {(row.drugs[0], point.doses[0]): point.values for row in treated for point in row.grid}
    published = csv.DictReader((folder / "single_EGF.csv").read_text().splitlines())
    compared = [row for row in published if row["dose1"] == "1" or row["drug1"] in ("AKT", "MYC_MAX", "HSPs")]
    assert len(compared) == 2 * (17 + 3 * 5)
    for row in compared:
        name = row["Phenotype"]
        change = ours[row["drug1"], float(row["dose1"])][name].value - untreated.values[name].value
        assert change == pytest.approx(float(row["value"]), abs=0.03), row


def test_the_synergies_of_flobak_et_al():
    """They predicted five. MEK with p38alpha is the one that their experiments did not confirm."""
    [file] = corpus_files("published/148_*/source.ginsim.zginml")
    inhibitors = "AKT KO, PI3K KO, MEK KO, TAK1 KO, betacatenin KO, GSK3 KO, p38alpha KO"
    done = call(
        "screen", file, "--only", inhibitors, "--max-pins", 2, "--score", "Prosurvival=1,Antisurvival=-1", "--json"
    )
    synergies = {
        tuple(row["drugs"]) for row in json.loads(done.stdout)["rows"][8:] if row["hsa"]["score"]["interval"][1] < 0
    }
    assert synergies == {*product(["AKT=0", "PI3K=0"], ["MEK=0", "TAK1=0"]), ("MEK=0", "p38alpha=0")}


def test_a_model_with_perturbations_is_screened_with_them():
    [file] = corpus_files("published/148_*/source.ginsim.zginml")
    network = pbn_sbml.read(file)
    assert [row.drugs[0] for row in pbn_sbml.screen(network, over="steady").rows[1:]] == list(network.perturbations)


@pytest.mark.parametrize("over", ["long-run", "steady"])
def test_a_range_clamps_a_given_level_whatever_else_is_screened(model, over):
    for only in ("S_2%0:1", "S_2%0:1,S_2=0"):
        found = pbn_sbml.screen(model(CURATED), given="S_2=2", only=only, readout="S_2>=2", over=over)
        assert [row.values["S_2>=2"].value for row in found.rows] == [1, *[0] * len(only.split(","))]


def test_a_given_edge_cannot_be_held_at_another_level(model):
    network, panel = model("A, A\nB, A"), {"Block": "A:B%0", "Stop": "B=0"}
    found, warnings = caught(pbn_sbml.screen, network, given="A:B%1", drugs=panel)
    assert ([row.drugs for row in found.rows], "at another level: Block" in warnings) == ([(), ("Stop",)], True)
    with pytest.raises(pbn_sbml.InputError, match="exclude each other"):
        pbn_sbml.verify(network, "B=0", given="A:B%1", drugs=panel, pins="Block")
