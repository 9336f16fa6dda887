"""MaBoSS, AEON, TabularQual and the CoLoMoTo notebook's objects as the judges."""

import random
from itertools import product

import numpy as np
import pytest
from programs import maboss_end

import pbn_sbml
from pbn_sbml.formats.catalogue import FORMATS

from brute import Tables, random_network
from support import PAPER_TARGET, held_by, tool


@pytest.mark.parametrize("seed", [1, 4, 7, 11, 13, 16])
def test_maboss_ends_where_the_asynchronous_chain_does(tmp_path, seed):
    network = next(own for n in range(50) if (own := random_network(50 * seed + n, 4, False)[0]).is_probabilistic)
    pbn_sbml.write(network, tmp_path / "out.bnd")
    tables, theirs = Tables(network), maboss_end(tmp_path / "out.bnd")
    steps = [tables.step(state, "asynchronous") for state in tables.states]
    chain = np.array([[float(step.get(after, 0)) for after in tables.states] for step in steps])
    ours = np.linalg.matrix_power((chain + np.eye(16)) / 2, 4096).mean(axis=0)
    active = [frozenset(node for node, level in tables.named(state).items() if level) for state in tables.states]
    assert [theirs.get(nodes, 0) for nodes in active] == pytest.approx(ours, abs=0.025)


def test_maboss_finds_the_target_of_a_controlled_model(cell_cycle, again, tmp_path):
    for network in (cell_cycle, again(cell_cycle, ".bnd")):
        pbn_sbml.write(pbn_sbml.design(network, PAPER_TARGET), tmp_path / "out.bnd")
        target = frozenset(node for node, level in PAPER_TARGET.items() if level)
        assert maboss_end(tmp_path / "out.bnd") == {target: pytest.approx(1)}


def test_maboss_agrees_with_a_sampled_chance(tmp_path):
    network, target = pbn_sbml.read("pyboolnet:grieco_mapk"), {"Apoptosis": 1, "Proliferation": 0}
    design = pbn_sbml.design(
        network, target, "chance", max_pins=1, only=["ERK", "MDM2", "PTEN"], given="TGFBR_stimulus=0"
    )
    pbn_sbml.write(design, tmp_path / "out.bnd")
    ends = maboss_end(tmp_path / "out.bnd")
    theirs = sum(share for active, share in ends.items() if active & target.keys() == {"Apoptosis"})
    assert (design.chance_exact, len(design.pins), design.chance) == (False, 1, pytest.approx(theirs, abs=0.025))


def test_aeon_loads_ours_and_we_load_its(tmp_path):
    aeon = tool("biodivine_aeon")
    for seed in range(25):
        network, state = random_network(seed)
        design = pbn_sbml.design(network, state)
        for written in (network, design.controlled):
            theirs = pbn_sbml.to_aeon(written)
            graph = aeon.AsynchronousGraph(theirs)  # refuses a sign that the function does not have
            assert pbn_sbml.read(theirs) == held_by(FORMATS["aeon"], written)
        [attractor] = aeon.Attractors.attractors(graph)
        assert attractor.cardinality() == 1


def test_aeon_binds_operators_as_we_do(model):
    aeon, draw = tool("biodivine_aeon"), random.Random(0)
    for _ in range(60):
        rule = "A" + "".join(f" {draw.choice(['&', '|', '^', '=>', '<=>'])} {draw.choice('! ')}{n}" for n in "BCDA")
        text = "".join(f"{node} -?? A\n" for node in "ABCD") + f"$A: {rule}"
        function = aeon.BooleanNetwork.from_aeon(text).get_update_function("A").as_expression()
        ours = model(text)["A"].rules[0]
        for levels in product((False, True), repeat=4):
            assert ours(state := dict(zip("ABCD", levels, strict=True))) == function(state), rule


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_tabularqual_converts_ours(tmp_path, suffix):
    convert = tool("tabularqual").convert_spreadsheet_to_sbml
    for seed in range(12):
        network, state = random_network(seed)
        network = held_by(FORMATS["aeon"]._replace(holds={"levels"}), network)
        network = pbn_sbml.design(network, state).controlled if seed % 2 else network
        pbn_sbml.write(network, tmp_path / f"{seed}{suffix}")
        source = tmp_path / f"{seed}{suffix.removesuffix('.csv')}"
        convert(str(source), str(tmp_path / "theirs.sbml"), print_messages=False, validate=False)
        assert pbn_sbml.read(tmp_path / "theirs.sbml") == network


def test_minibn_both_ways(model, cell_cycle):
    minibn = tool("colomoto.minibn")
    assert pbn_sbml.read(minibn.BooleanNetwork({"a": "!b & c.1", "b": 1})) == model("a, !b & c.1\nb, 1")
    levelled = minibn.MultiValuedNetwork("a:2 <- b & c\na:1 <- b & !c\nb <- !a:2")
    assert pbn_sbml.read(levelled) == model("Target,Level,Rule\na,2,b & c\na,1,b & !c\nb,1,a < 2")
    overlapping = minibn.MultiValuedNetwork("a:2 <- b\na:1 <- c\na:0 <- d")
    assert pbn_sbml.read(overlapping) == model("Target,Level,Rule\na,2,b & !c & !d\na,1,c & !d")
    for seed in range(15):
        network = random_network(seed)[0].renamed({"n0": "NF-κB (p65)"} if seed % 3 else {})
        assert pbn_sbml.read(pbn_sbml.to_minibn(network)) == held_by(FORMATS["aeon"], network)
    assert pbn_sbml.to_minibn(pbn_sbml.design(cell_cycle, PAPER_TARGET))(PAPER_TARGET) == PAPER_TARGET


def test_pymaboss_loads_names_that_start_with_a_digit(model, again, tmp_path):
    network = model("4EBP1, !_x\n_x, 4EBP1")
    assert again(network, ".bnd") == network
    theirs = tool("maboss").load(str(tmp_path / "again.bnd"), str(tmp_path / "again.cfg"), command="true")
    assert list(theirs.network) == ["n_4EBP1", "n_x"]


def test_maboss_runs_what_was_read_with_two_cfgs_or_none(saved, tmp_path):
    bnd = saved("node A { logic = A; }\nnode B { logic = A; rate_up = @logic ? $up : 0; }", "in/m.bnd")
    cfgs = [saved("$up = 1; A.istate = 0; max_time = 50;"), saved("A.istate = 1;")]
    pbn_sbml.write(pbn_sbml.read(bnd, cfg=cfgs), tmp_path / "two.bnd")
    pbn_sbml.write(pbn_sbml.design(pbn_sbml.read(bnd), "A=1"), tmp_path / "none.bnd")
    for name in ("two.bnd", "none.bnd"):
        assert maboss_end(tmp_path / name) == {frozenset("AB"): pytest.approx(1)}


def test_pymaboss_simulations_bring_their_mutations(model, tmp_path):
    toy = model("A, !B, 0.3\nA, B, 0.7\nB, A")
    pbn_sbml.write(toy, tmp_path / "toy.bnd")
    assert pbn_sbml.read(tool("maboss").load(str(tmp_path / "toy.bnd"), cmaboss=True)) == toy
    simulation = tool("maboss").load(
        str(tmp_path / "toy.bnd"), str(tmp_path / "toy.cfg"), command="true"
    )  # no MaBoSS program is needed
    assert pbn_sbml.read(simulation) == pbn_sbml.read(simulation.network) == toy
    simulation.mutate("B", "OFF")
    simulation.network.set_istate("A", [0, 1])
    network = pbn_sbml.read(simulation)
    assert (network, network["A"].initial) == (toy.holding({"B": 0}), 1)
