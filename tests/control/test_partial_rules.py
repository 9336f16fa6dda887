"""Partly known rules, against a plain list of their completions."""

import csv
import random
import re
from functools import cache
from itertools import product

import pytest

import pbn_sbml
from pbn_sbml.formats.model_files import ModelFile
from pbn_sbml.formats.reading import load
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant

from brute import Tables, rule_from_table, subset_minimal, works
from support import ROOT, call, caught, pins_of, study, tool

PARTIAL = "Lig -> Grow\nTarn -? Grow\n$Grow: Lig | f(Tarn)\n"
NODES = ("a", "b", "c", "d")
SHAPES = [None, None, "{0} | f({1})", "{0} & !g({0}, {1})", "f({0}) ^ {1}", "p & {0} | {1}", "f(f({0}) & {1})"]
KNOWN = ["{0} & {1}", "{0} | !{1}", "!{0} & {1}", "{0} | {1}"]


def random_partial(seed):
    """For each node: two regulators with their arrows, and a formula or none."""
    draw = random.Random(seed)
    unknown, rules = draw.sample(NODES, 2), {}
    for node in NODES:
        regulators = draw.sample(NODES, 2)
        arrows = [draw.choice(["->", "->", "-|", "-?", "->?", "-??"]) if node in unknown else "-??" for _ in regulators]
        shape = draw.choice(SHAPES if node in unknown else KNOWN)
        rules[node] = dict(zip(regulators, arrows, strict=True)), shape and shape.format(*regulators)
    return rules


def as_aeon(rules):
    lines = [f"{source} {arrow} {node}" for node, (arrows, _) in rules.items() for source, arrow in arrows.items()]
    return "\n".join([*lines, *(f"${node}: {formula}" for node, (_, formula) in rules.items() if formula)])


def completions(rules):
    """By trying every truth table for every function."""
    formulas = {node: formula or f"of_{node}({', '.join(arrows)})" for node, (arrows, formula) in rules.items()}
    arity = {"p": 0, "f": 1, "g": 2} | {f"of_{node}": 2 for node in rules}
    used = [name for name in arity if re.search(rf"\b{name}\b", " ".join(formulas.values()))]
    for tables in product(*(product((0, 1), repeat=2 ** arity[name]) for name in used)):
        functions = {
            name: (lambda *row, table=table: table[sum((bit & 1) << at for at, bit in enumerate(row))])
            if arity[name]
            else table[0]
            for name, table in zip(used, tables, strict=True)
        }
        nodes = []
        for node, (arrows, _) in rules.items():
            rows = rows_of(formulas[node], arrows, functions)
            for_any_p = [rows_of(formulas[node], arrows, functions | {"p": p}) for p in (0, 1)]  # as AEON has it
            if all(obeys(arrow, at, rows, for_any_p) for at, arrow in enumerate(arrows.values())):
                nodes.append(Node(node, (Variant(rule_from_table(list(arrows), dict.fromkeys(NODES, 1), rows.get)),)))
        if len(nodes) == len(rules):
            yield Tables(PBN(tuple(nodes)))


def rows_of(formula, regulators, functions):
    code = compile(formula.replace("!", "~"), "", "eval")
    return {
        row: eval(code, functions | dict(zip(regulators, row, strict=True))) & 1 for row in product((0, 1), repeat=2)
    }


def obeys(arrow, at, rows, for_any_p):
    def steps(rows):
        return {rows[1, x] - rows[0, x] if at == 0 else rows[x, 1] - rows[x, 0] for x in (0, 1)}

    has_its_sign = {">": -1, "|": 1}.get(arrow[1]) not in steps(rows)
    return has_its_sign and (len(arrow) == 3 or any(steps(rows) != {0} for rows in for_any_p))


@cache
def example(seed):
    """The first from this seed on that has a few completions."""
    for attempt in range(100 * seed, 100 * seed + 100):
        rules = random_partial(attempt)
        if 1 < len(every := list(completions(rules))) <= 24:
            return load(ModelFile(as_aeon(rules).encode(), "m.aeon")).network, every
    raise AssertionError


def question(seed):
    draw = random.Random(seed)
    target = {node: draw.randint(0, 1) for node in draw.sample(NODES, 2)}
    start = {node: draw.randint(0, 1) for node in NODES}
    return target, [{}, {"start": start}, {"start": start, "temporary": True}, {"start": start, "pulse": True}][
        seed % 4
    ]


@pytest.mark.parametrize("seed", range(16))
def test_the_bounds_are_where_all_completions_agree(seed):
    network, every = example(seed)
    for (index, node), state in product(enumerate(NODES), every[0].states):
        possible = {level for tables in every for level in tables.headings[state][index]}
        assert {diagram(every[0].named(state)) for diagram in network.diagrams(node)} == possible


@pytest.mark.parametrize("seed", range(16))
def test_exact_lists_the_pins_that_work_in_every_completion(seed):
    (network, every), (target, how) = example(seed), question(seed)
    update = ("asynchronous", "synchronous")[seed // 4 % 2]
    candidates = every[0].interventions({} if how.keys() & {"temporary", "pulse"} else target)
    working = (pins for pins in candidates if all(works(tables, target, update, pins, **how) for tables in every))
    listed = pbn_sbml.all_designs(network, target, "exact", update=update, **how)
    assert {frozenset(pins_of(design).items()) for design in listed} == subset_minimal(working)
    assert listed.complete


@pytest.mark.parametrize("method", ["minimal", "fas"])
@pytest.mark.parametrize("seed", range(8))
def test_a_design_by_forcing_works_in_every_completion(seed, method):
    (network, every), (target, _) = example(seed), question(seed)
    design = pbn_sbml.design(network, target, method, controller="constant")
    assert all(tables.forces(target, pins_of(design)) for tables in every)
    assert pbn_sbml.verify(pbn_sbml.design(network, target, method)).verified


@pytest.mark.parametrize("seed", range(12))
def test_the_share_is_that_of_the_completions(seed):
    tool("biodivine_aeon")
    (network, every), (target, how) = example(seed), question(seed)
    shares = {
        tuple(pins.items()): sum(works(tables, target, "asynchronous", pins, **how) for tables in every) / len(every)
        for pins in every[0].interventions(target)
        if 1 <= len(pins) <= 2
    }
    pins = min(shares, key=lambda pins: abs(shares[pins] - 0.5))
    verdict = pbn_sbml.verify(network, target, pins=pins, update="asynchronous", **how)
    assert (verdict.share, verdict.verified) == (pytest.approx(shares[pins]), shares[pins] == 1)


def test_the_bounds_are_no_variants(model):
    """A network that switched between them would always leave the trap of the completion that is off."""
    network = model("Latch -?? Latch\n$Latch: Latch | p")
    assert pbn_sbml.verify(network, "Latch=1", update="synchronous").status == "disproved"
    assert len(pbn_sbml.design(network, "Latch=1", "exact").pins) == 1


def test_a_known_part_is_enough_for_a_design(saved, tmp_path):
    done = call("control", saved(PARTIAL, "m.aeon"), "-t", "Grow=1", "--indirect", "-o", tmp_path / "out.aeon")
    assert "Lig=1" in done.stdout
    assert PARTIAL in (tmp_path / "out.aeon").read_text()
    assert pbn_sbml.verify(pbn_sbml.read(tmp_path / "out.aeon"), "Grow=1", chance=True).chance.value == 1


def test_signs_decide_for_a_rule_with_too_many_completions(model):
    network = model("".join(f"in{number} {'-|' if number % 2 else '->'} Out\n" for number in range(30)))
    assert pins_of(pbn_sbml.design(network, "Out=1", indirect=True)) == {f"in{n}": 1 - n % 2 for n in range(30)}
    assert pbn_sbml.verify(network, "Out=1", pins="in0=1", update="synchronous").status == "not proved"


@pytest.mark.parametrize("suffix", [".sbml", ".zginml"])
@pytest.mark.parametrize("seed", range(4))
def test_what_is_known_is_written_back(again, seed, suffix):
    network, _ = example(seed)
    assert again(again(network, suffix), ".aeon") == network
    back = again(pbn_sbml.design(network, question(seed)[0]), suffix)
    assert back.uncontrolled() == network
    assert pbn_sbml.verify(back).verified


def test_a_temporary_pin_leaves_the_rule_partly_known(model, again):
    design = pbn_sbml.design(model("A -> A\nB -> A\nA -> B\n$B: A"), "A=1,B=1", temporary=True, only="A")
    assert pbn_sbml.verify(again(design)).verified
    assert "f_A(A, B) | treatment" in again(design, ".aeon").describe("A")[0]


def test_other_formats_get_what_is_known_and_a_warning(model, again):
    back, warnings = caught(again, model(PARTIAL), ".bnet")
    assert str(back["Grow"].rules[0]) == "Lig | Grow"
    assert "wherever the rule is open" in warnings


def test_diff_sees_a_changed_sign(model):
    assert "signs or essential" in str(pbn_sbml.diff(model(PARTIAL), model(PARTIAL.replace("-?", "->"))))


def test_a_shared_function_is_not_two(model):
    shared, apart = (model(f"A -?? T\nA -?? U\n$T: f(A)\n$U: {name}(A)") for name in "fg")
    assert shared != apart
    assert [pbn_sbml.verify(network, "!(T ^ U)").verified for network in (shared, apart)] == [True, False]


def test_two_arrows_that_disagree_give_no_sign(model):
    assert model("A -> B\nA -| B") == model("A -? B")


def test_signs_that_allow_no_completion_prove_nothing(model):
    network, warnings = caught(model, "A -> B\nC -?? B\n$B: !A & f(C)")
    assert "no completion of B" in warnings
    assert not pbn_sbml.verify(network, "B=1", pins="A=1")


def test_a_held_node_still_constrains_a_function_that_it_shares(model, tmp_path):
    design = pbn_sbml.design(model("X -> A\nX -?? B\n$A: f(X)\n$B: f(X)"), "A=0,B=1", avoid="B")
    assert pins_of(design) == {"A": 0, "X": 1}
    assert "does not hold for the written model" in caught(pbn_sbml.write, design, tmp_path / "out.aeon")[1]


@pytest.mark.parametrize("seed", range(4))
def test_aeon_and_we_read_each_other(model, again, tmp_path, seed):
    aeon, (network, every) = tool("biodivine_aeon"), example(seed)
    theirs = pbn_sbml.to_aeon(again(network))
    assert aeon.AsynchronousGraph(theirs).mk_unit_colors().cardinality() == len(every)
    assert again(model(theirs.to_sbml())) == model(theirs.to_sbml()) == network


def test_the_myeloid_shares():
    """AEON's table sets the pins in the start, and also counts a target that is visited again and again."""
    tool("biodivine_aeon")
    network = pbn_sbml.read(study("myeloid/myeloid_3unknown.aeon"))
    on = {
        "Erythrocyte": "EKLF FOG1 GATA1 SCL",
        "Megakaryocyte": "FOG1 Fli1 GATA1 SCL",
        "Monocyte": "EgrNab PU1 cJun",
        "Granulocyte": "CEBPa Gfi1 PU1",
    }
    state = {kind: {node.id: int(node.id in nodes.split()) for node in network} for kind, nodes in on.items()}
    for row in list(csv.DictReader(study("myeloid/robustness.csv").read_text().splitlines()))[2::3]:
        start = state[row["source"]] | network.levels(row["pins"])
        verdict = pbn_sbml.verify(network, state[row["target"]], pins=row["pins"], start=start, update="asynchronous")
        assert -1e-6 < float(row["share"]) - verdict.share < 0.002


def test_a_released_file_with_a_partly_known_rule(model):
    design = pbn_sbml.read_design(ROOT / "tests" / "released" / "v3" / "partial.sbml")
    assert (design.original, pins_of(design), pbn_sbml.verify(design).verified) == (model(PARTIAL), {"Lig": 1}, True)
