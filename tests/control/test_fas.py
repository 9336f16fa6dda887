import random
import subprocess
import sys
from itertools import product

import networkx
import numpy as np
import pytest

import pbn_sbml
from pbn_sbml import algebra
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant

from brute import SPLITS, Tables, partial, random_network, rule_from_table
from support import PAPER_TARGET, ROOT, pins_of


def left_side(controller, order, structure):
    """M Ψ (I ⊗ L) Φ, of the paper's equation for T."""
    columns = structure.shape[1]
    signal = algebra.structure_matrix(controller.rule, order)
    blocks = np.kron(np.eye(columns), structure)
    return algebra.stp(algebra.connective_matrix(controller), signal, blocks, algebra.power_reducing_matrix(columns))


def test_the_papers_example():
    script = subprocess.run(
        [sys.executable, "-X", "utf8", ROOT / "examples" / "paper.py"], capture_output=True, check=True
    )
    for line in (
        "Step 2: Λ = [1, 4, 5, 6, 8, 9]",
        "Step 3: Λ1 = [4, 5, 6, 8, 9] Λ2 = [1]",
        "L2 = [0 0 0 0 0 0 0 0 0 0.99 0 0 0 1 0 1;",
        "L7 = [1 1 0 0.99 1 1 0 0 1 1 0 1 1 1 0 1;",
        "δ512^60 = (1, 1, 1, 0, 0, 0, 1, 0, 0), Γ = [1, 2, 3, 4, 5, 9]",
        "δ512^44 = (1, 1, 1, 0, 1, 0, 1, 0, 0), Γ = [1, 2, 3, 4, 9]",
        "With the default arc set: 7 pins",
        "T = [0 0 0.99 0.99 0 0 0 0 0 0 0.995 0.995 0 0 0.995 0.995;",
    ):
        assert line in script.stdout.decode()


@pytest.mark.parametrize("seed", range(150))
def test_theorem_2_equals_brute_force(seed):
    draw = random.Random(seed)
    order, chances = ["a", "b", "z"][seed % 2 :], draw.choice(SPLITS)
    tops = dict.fromkeys(order, 1)

    def rules(regulators):
        return [rule_from_table(regulators, tops, lambda _: draw.randint(0, 1)) for _ in chances]

    own, reduced = rules(order), rules(order[:-1])
    if seed % 3 == 0:
        reduced = [rule.restricted({"z": 1}) for rule in own]
    network = PBN((Node("y", tuple(map(Variant, own, chances))), *map(Node, order)))
    states = [dict(zip(order, levels, strict=True)) for levels in product((1, 0), repeat=len(order))]
    before, after = (
        [sum(p * r(s) for r, p in zip(side, chances, strict=True)) for s in states] for side in (own, reduced)
    )
    solvable = any(
        all(m[2 * u + 1] * old + m[2 * u] * (1 - old) == new for u, old, new in zip(psi, before, after, strict=True))
        for m in product((0, 1), repeat=4)
        for psi in product((0, 1), repeat=len(states))
    )
    verdict = pbn_sbml.theorem2(network, "y", reduced)
    assert verdict.solvable == solvable
    wanted = [[float(chance) for chance in after], [float(1 - chance) for chance in after]]
    for controller in map(verdict.controller, verdict.connectives):
        assert np.allclose(left_side(controller, order, algebra.expected_matrix(network, "y", order)), wanted)


@pytest.mark.parametrize("seed", range(40))
def test_returned_controllers_satisfy_the_matrix_equation(seed):
    network, state = random_network(seed, size=4, multi_valued=False)
    stage = pbn_sbml.first_stage(network, state, arcs="dfs")
    order = list(state)
    assert pbn_sbml.stability(stage.network).acyclic
    for node, controllers in stage.controllers.items():
        cut = {regulator: state[regulator] for regulator in stage.cuts[node]}
        before = [algebra.structure_matrix(rule, order) for rule in network[node].rules]
        after = [algebra.structure_matrix(rule.restricted(cut), order) for rule in network[node].rules]
        if len(controllers) == 1:
            chances = np.array(network[node].probabilities, float)
            before, after = [np.tensordot(chances, before, 1)], [np.tensordot(chances, after, 1)]
        for controller, structure, wanted in zip(controllers, before, after, strict=True):
            assert np.allclose(left_side(controller, order, structure), wanted)


def test_expectations_alone_are_not_trusted(model):
    network = model("y, z, 0.25\ny, !z, 0.25\ny, 1, 0.5\nz, y")
    constants = [algebra.parse_rule(level) for level in "101"]
    assert pbn_sbml.theorem2(network, "y", constants).solvable
    stage = pbn_sbml.first_stage(network, arcs=[("z", "y")], reduced={"y": constants})
    assert (stage.non_uniform, stage.network.regulators("y")) == (["y"], ())


def test_eighty_regulators(model):
    wide = " | ".join(f"(x{n} & !x{n + 1})" for n in range(0, 80, 2))
    network = model(
        f"y, {wide}, 0.9\ny, ({wide}) & x0, 0.1\n" + "\n".join(f"x{n}, {'y' if n < 40 else n % 2}" for n in range(80))
    )
    design = pbn_sbml.design(network, "any", "fas")
    assert list(pins_of(design)) == ["y"]
    assert "Theorem 2" in pbn_sbml.explain(design)


@pytest.mark.parametrize("seed", range(80))
def test_designs_are_acyclic_and_fewest(seed):
    network, state = random_network(seed)
    target = partial(state, seed) if seed % 4 == 3 else state
    design = pbn_sbml.design(network, target, "fas", controller="constant" if seed % 7 == 0 else "feedback")
    assert target.items() <= design.target.items()
    assert design.asked == (None if target == state else target)
    assert pbn_sbml.stability(design.controlled).theorem1
    assert Tables(design.controlled).arrives_within(design.target, design.steps)
    tables = Tables(network)

    def works(pins):
        rest = network.wiring.subgraph(set(state) - set(pins))
        settled = tables.forced(pins)
        return networkx.is_directed_acyclic_graph(rest) and len(settled) == len(state) and tables.forces(target, pins)

    assert (len(design.pins), design.optimal) == (len(next(filter(works, tables.interventions(target)))), True)
    published = pbn_sbml.design(network, target, "fas", arcs="dfs")
    assert pbn_sbml.stability(published.controlled).steady_state == published.target
    assert published.optimal == (len(published.pins) == len(design.pins))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"arcs": [("CycE", "Rb")]}, pbn_sbml.InputError, "leave a cycle"),
        ({"arcs": [("Rb", "Rb")]}, pbn_sbml.InputError, "no arc Rb>Rb"),
        ({"arcs": "dfs", "alternatives": 1}, pbn_sbml.InputError, "no alternatives"),
        ({"reduced": {"p27": algebra.parse_rule("p27")}}, pbn_sbml.InputError, "reads p27"),
        ({"avoid": ["UbcH10"]}, pbn_sbml.NoDesignError, "UbcH10 regulates itself"),
    ],
)
def test_what_the_method_cannot_do(cell_cycle, options, error, message):
    with pytest.raises(error, match=message):
        pbn_sbml.design(cell_cycle, PAPER_TARGET, "fas", **options)


def test_theorem_1(model):
    assert pbn_sbml.stability(model("a, 1\nb, a\nb, a | c\nc, !a")).theorem1
    disagreeing = pbn_sbml.stability(model("a, 1\nb, a\nb, !a"))
    assert (disagreeing.acyclic, disagreeing.theorem1) == (True, False)
    assert pbn_sbml.stability(model("a, b\nb, a\nc, a")).cyclic == ("a", "b")
