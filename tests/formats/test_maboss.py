import random
import zipfile
from itertools import product

import pytest

import pbn_sbml
from pbn_sbml.model.networks.node import Node
from pbn_sbml.model.networks.rates import RateTable
from pbn_sbml.model.networks.stochastics import Draw, Stochastics

from support import caught, run

BND = """// A toy
Node A {
  description = "a \\"kinase\\"";
  logic = B AND NOT C;
  rate_up = @logic ? $fast : 0;
  rate_down = @logic ? 0 : 1/$fast;
}
/* No logic: it rises with A, and falls with C */
node B { rate_up = $off ? 0 : 3 * A; rate_down = C ? 1 : 0; }
node C { rate_up = (A ? 1 : 0) + (B ? 2 : 0); rate_down = !(A | B); }
node In {}
D : A XOR B OR In
"""
CFG = """$fast = 2 * 5; $off = FALSE;
A.istate = TRUE; D.istate = -1; A.is_internal = 1;
[B, C].istate = 1 [0, 1], ($fast - 7) [1, 1], 0 [0, 0];
max_time = 5;
"""
RULES = "A, B & !C\nB, (!B & A) | (B & !C)\nC, A | B\nD, A ^ (B | In)"


@pytest.fixture
def toy(saved):
    saved(CFG, "toy.cfg")
    return saved(BND, "toy.bnd")


def test_rules_rates_and_start(toy, model):
    network, warnings = caught(pbn_sbml.read, toy)
    assert (network, warnings) == (model(RULES), "")
    assert network.describe("A") == ["B & !C"]
    assert network["A"].remarks.notes == 'A toy\na "kinase"'
    assert [network.stochastics.rates[node] for node in "AB"] == [(10, 0.1), (3, 1)]
    assert (network.stochastics.max_time, network.stochastics.tick) == (5, None)
    assert network.stochastics.varying == ("C",)
    assert network.stochastics.start == (
        Draw(("A",), (((1,), 1),)),
        Draw(("D",), (((0,), 0.5), ((1,), 0.5))),
        Draw(("B", "C"), (((0, 1), 0.25), ((1, 1), 0.75))),
    )
    assert [node.initial for node in network] == [1, None, 1, None, None]


def test_the_cfg_is_found_or_named(toy, saved, tmp_path):
    off = saved("$off = 1;", "other/off.txt")
    assert pbn_sbml.read(toy, cfg=[toy.with_suffix(".cfg"), off]).describe("B") == ["B & !C"]
    assert "B & !C" in run("info", "--rules", saved(BND), "--cfg", toy.with_suffix(".cfg"), "--cfg", off).stdout
    with pytest.raises(pbn_sbml.InputError, match=r"line 6: \$fast has no value.*--cfg"):
        pbn_sbml.read(toy, cfg=off)
    saved(CFG, "pair/run.cfg")
    assert "read with run.cfg" in caught(pbn_sbml.read, saved(BND, "pair/toy.bnd"))[1]
    saved(CFG, "second_run.cfg")
    assert "read with second_run.cfg" in caught(pbn_sbml.read, saved(BND, "second.bnd"))[1]
    with zipfile.ZipFile(tmp_path / "toy.zip", "w") as packed:
        packed.writestr("toy/toy.cfg", CFG)
        packed.writestr("toy/toy.bnd", BND)
    assert pbn_sbml.read(tmp_path / "toy.zip") == pbn_sbml.read(tmp_path / "pair") == pbn_sbml.read(toy)
    assert "is not used" in caught(pbn_sbml.read, saved(RULES), cfg=off)[1]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        str.upper,
        lambda text: text if "istate" in text else f"My model, version 2\n\n{text}",
    ],
)
def test_files_as_saved(toy, saved, change):
    saved(change(CFG), "saved.cfg")
    network = pbn_sbml.read(saved(change(BND), "saved.bnd")).renamed({"IN": "In"})
    assert (network, network.stochastics) == (pbn_sbml.read(toy), pbn_sbml.read(toy).stochastics)


@pytest.mark.parametrize(
    ("bnd", "cfg", "message"),
    [
        ("node A {\nlogic = B; }", "", "line 2: B is used, but is no node"),
        ("node A { logic = A }", "", "line 1: ';' is missing before '}'"),
        ("node A { logic = (A; }", "", r"'\)' is missing"),
        ("node A { logic = A ? 1; }", "", "':' is missing"),
        ("node A { logic = @logic; }", "", "refers to itself"),
        ("node A { logic = __import__(A); }", "", "no function __import__"),
        ("node A { rate_up = 1 / $t; }", "$t = 0;", "divides by 0"),
        ("node A { rate_up = A - 1; }", "", "negative"),
        ("node A {}\n\nnode A {}", "", "line 3: A is defined at line 1 too"),
        ("node A {} /* ", "", "never closed"),
        (f"node A {{ logic = {'(' * 2000}A{')' * 2000}; }}", "", "limit of 1,000"),
        ("node A {}\ndivision { rate = 1; }", "", "line 2: .*PopMaBoSS"),
        ("node A { logic = #cell(A) > 2; }", "", "PopMaBoSS"),
        ("node A {}", "[A].pop_istate = 1 [{[1]: 2}];", "PopMaBoSS"),
        ("node A {}", "\nB.istate = 1;", r"bad\.cfg, line 2: B is no node"),
        ("node A {}", "[A].istate = 1 [0, 1];", "one level for each"),
        ("node A {}", "[A].istate = 0 [0];", "weights"),
        ("node A {} node B {}", "[A, B].istate = 1 [0, 1]; A.istate = 1;", "two initial states"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_files_are_refused_with_their_line(saved, bnd, cfg, message):
    saved(cfg, "bad.cfg")
    with pytest.raises(pbn_sbml.InputError, match=message):
        pbn_sbml.read(saved(bnd, "bad.bnd"))


def test_the_last_of_two_attributes_counts(model):
    network, warnings = caught(model, "node A { logic = 0;\nlogic = 1; }")
    assert (network, "line 2: logic is set at line 1 too" in warnings) == (model("A, 1"), True)


def random_rate(draw, depth):
    """An expression that is never negative, and its value as a function of the state."""
    if not depth:
        word = draw.choice(["A", "B", "C", "0", "2", "0.5"])
        return word, lambda state: state[word] if word in state else float(word)
    (a, f), (b, g), (c, h) = (random_rate(draw, draw.randrange(depth)) for _ in range(3))
    return draw.choice(
        [
            (f"({a} ? {b} : {c})", lambda s: g(s) if f(s) else h(s)),
            (f"({a} + {b} * {c})", lambda s: f(s) + g(s) * h(s)),
            (f"({a} || {b} && !{c})", lambda s: bool(f(s) or (g(s) and not h(s)))),
            (f"({a} ^ {b} | {c})", lambda s: bool(f(s)) != bool(g(s) or h(s))),
            (f"({a} > {b} / 2 ? {c} : {a} == {b} ? 3 : 0)", lambda s: h(s) if f(s) > g(s) / 2 else 3 * (f(s) == g(s))),
        ]
    )


def test_a_node_moves_where_its_rate_is_positive(model):
    for draw in map(random.Random, range(150)):
        (up, rise), (down, fall) = random_rate(draw, 3), random_rate(draw, 3)
        network = model(f"node A {{ rate_up = {up}; rate_down = {down}; }} node B {{}} node C {{}}")
        states = [dict(zip("ABC", levels, strict=True)) for levels in product((0, 1), repeat=3)]
        for state in states:
            assert network["A"].rules[0](state) == (not fall(state) if state["A"] else rise(state) > 0)
            expected, rate = (rise, fall)[state["A"]](state), network.stochastics.rates.get("A", (1, 1))[state["A"]]
            if expected:
                assert (rate.values[rate.cases(state)] if isinstance(rate, RateTable) else rate) == expected


def test_control_changes_only_the_pinned_nodes(toy, again, tmp_path):
    network = pbn_sbml.read(toy)
    assert (again(network, ".bnd"), (tmp_path / "again.bnd").read_text()) == (network, BND)
    design = pbn_sbml.design(network, {"A": 1}, only=["A"])
    assert again(design, ".bnd") == design.controlled
    kept = BND.replace("B AND NOT C", "1").replace("Node A", "// pbn-sbml: pinned at 1\nNode A")
    assert ((tmp_path / "again.bnd").read_text(), (tmp_path / "again.cfg").read_text()) == (kept, CFG)
    for levels in product((0, 1), repeat=5):
        design = pbn_sbml.design(network, dict(zip(network.max_levels, levels, strict=True)))
        back = again(design, ".bnd")
        assert back == design.controlled
        assert back.stochastics.rates.get("B", (3,))[0] == 3 or not levels[1]


def test_a_new_node_joins_the_authors_text(toy, again, tmp_path):
    network = pbn_sbml.read(toy).changed([Node("Switch")])
    assert again(network, ".bnd") == network
    assert (tmp_path / "again.bnd").read_text().startswith(BND)


def test_rates_and_start_are_written_or_said_to_be_dropped(toy, cell_cycle, again):
    network = pbn_sbml.read(toy)
    back = again(network.changed(source=None), ".bnd")
    assert (back.stochastics.start, back.stochastics.max_time) == (network.stochastics.start, 5)
    assert pbn_sbml.simulate(back, at=2).mean_levels == pytest.approx(pbn_sbml.simulate(network, at=2).mean_levels)
    assert "weights of the start; the rates that depend on the state (C)" in caught(again, network)[1]
    quick = cell_cycle.changed(stochastics=Stochastics(rates={"Rb": (2, 0.5)}))
    assert (again(quick, ".bnd"), again(quick, ".bnd").stochastics) == (quick, quick.stochastics)


@pytest.mark.parametrize("first", ["Velo", "NOT Velo;", "(Velo)", "Velo AND Tarn", "Velo ^ Tarn // either"])
def test_a_first_rule_in_the_short_form_is_no_title(saved, first):
    assert len(pbn_sbml.read(saved(f"Grow, {first}\nVelo, !Tarn\nTarn, !Velo", "short.bnd"))) == 3


def test_hexadecimal_numbers(saved):
    saved("$k = 0x1.8p+1;", "hex.cfg")
    network = pbn_sbml.read(saved("node A { rate_up = $k; rate_down = 0x1p-2; }", "hex.bnd"))
    assert network.stochastics.rates["A"] == (3, 0.25)


PACED = "node A { logic = !B; rate_up = @logic ? $up : 0; rate_down = @logic ? 0 : 1 / $slow; }\nnode B { logic = A; }"


def test_without_a_cfg_rates_are_1_and_rules_are_never_guessed(model, again):
    network, warnings = caught(model, PACED)
    assert (network, network.stochastics.rates) == (model("A, !B\nB, A"), {})
    assert "the rates $up, $slow are read as 1" in warnings
    design = pbn_sbml.design(network, {"B": 1}, only=["B"])
    back, warnings = caught(again, design, ".bnd")
    assert (back, "without a .cfg" in warnings) == (design.controlled, False)
    for deciding in (
        "rate_up = $k ? 0 : 1",
        "logic = $k",
        "rate_up = 1 - $k",
        "rate_up = A > $k",
        "x = $k; logic = @x",
    ):
        with pytest.raises(pbn_sbml.InputError, match=r"\$k has no value"):
            model(f"node A {{ {deciding}; rate_down = A ? $k : 0; }}")
    with pytest.raises(pbn_sbml.InputError, match=r"\$(on|off) has no value"):
        model("node Input { rate_up = $on; rate_down = $off; }")


def test_the_cfg_of_another_program_is_passed_over(saved):
    saved("[metadata]\nname = study\n", "setup.cfg")
    assert "read without setup.cfg" in caught(pbn_sbml.read, saved(PACED, "net.bnd"))[1]


@pytest.mark.parametrize("cfg", ["net.cfg", "settings.cfg"])
def test_several_models_share_a_cfg(saved, tmp_path, cfg):
    shared = saved("$up = 5; $slow = 2; A.istate = 1;", f"in/{cfg}")
    for name in ("net_0.bnd", "net_1.bnd"):
        network, warnings = caught(pbn_sbml.read, saved(PACED, f"in/{name}"))
        assert (network.stochastics.rates["A"], f"read with {cfg}" in warnings) == ((5, 0.5), True)
    assert "read without" in caught(pbn_sbml.read, saved("node C {}", "in/net_2.bnd"))[1]
    with pytest.raises(pbn_sbml.InputError, match="holds 3 models"):
        pbn_sbml.read(shared)
    assert pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out", task="check", jobs=1).statuses == {"ok": 3}


def test_the_cfg_of_one_model_serves_another_only_if_it_fits(toy, saved):
    assert caught(pbn_sbml.read, saved(BND, "mutant.bnd"))[0].stochastics == pbn_sbml.read(toy).stochastics
    assert "without a .cfg" in caught(pbn_sbml.read, saved(PACED, "other.bnd"))[1]
    assert caught(pbn_sbml.read, toy.with_suffix(".cfg")) == (pbn_sbml.read(toy), "")
