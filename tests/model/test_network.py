import dataclasses
from fractions import Fraction

import pytest

import pbn_sbml
from pbn_sbml.model.networks.booleanise import booleanise

import documents
from brute import Tables, random_network
from support import PAPER_TARGET, caught


def test_a_network_is_immutable(cell_cycle):
    with pytest.raises(dataclasses.FrozenInstanceError):
        cell_cycle.nodes = ()
    with pytest.raises(TypeError):
        cell_cycle.max_levels["Rb"] = 2
    with pytest.raises(Exception, match="Frozen"):
        cell_cycle.wiring.add_edge("Rb", "Rb")


def test_equality_is_about_dynamics(model):
    assert model("a, b | (b & a)\nb, b") == model("a, b")
    assert model("a, b, 0.5\na, !b, 0.5") == model("a, !b, 0.25\na, b, 0.5\na, !b, 0.25")
    assert model("a, b, 0.6\na, !b, 0.4") != model("a, b, 0.4\na, !b, 0.6")
    assert model("a, b") != model("a, !b")


def test_names_stand_for_opaque_ids(model):
    nodes = [documents.species(f"S_{n}", name=name) for n, name in enumerate(["p53", "Akt", "Akt"])]
    network = model(documents.sbml(nodes, []))
    assert [network.label(node.id) for node in network] == ["p53", "Akt (S_1)", "Akt (S_2)"]
    assert network.levels({"p53": 1, "Akt (S_1)": 0, "S_2": 1}) == {"S_0": 1, "S_1": 0, "S_2": 1}
    with pytest.raises(pbn_sbml.InputError, match=r"ambiguous.*S_1, S_2"):
        network.levels({"Akt": 1})
    with pytest.raises(pbn_sbml.InputError, match="Did you mean p53"):
        network.levels({"P35": 1})


@pytest.mark.parametrize("seed", range(15))
def test_booleanising_keeps_the_dynamics(seed):
    network, _ = random_network(seed, size=3, multi_valued=True)
    boolean, bits = booleanise(network)
    before, after = Tables(network), Tables(boolean)

    def coded(state):
        return tuple(int(level > bit) for node, level in before.named(state).items() for bit in range(len(bits[node])))

    for state in before.states:
        assert set(after.step(coded(state), "synchronous")) >= set(map(coded, before.step(state, "synchronous")))
        assert set(after.step(coded(state), "asynchronous")) - {coded(state)} == set(
            map(coded, before.step(state, "asynchronous"))
        ) - {coded(state)}


def test_combine_builds_the_papers_pbn(model, cell_cycle):
    def constituent(pick):
        return model("\n".join(f"{node.id}, {node.rules[min(pick, len(node.rules) - 1)]}" for node in cell_cycle))

    combined = pbn_sbml.combine([(constituent(0), 0.99), (constituent(1), 0.005), (constituent(2), 0.005)])
    assert combined == cell_cycle
    assert [len(node.variants) for node in combined] == [3, 2, 1, 1, 1, 1, 2, 1, 1]


def test_mutations_become_variants(model):
    mutated = pbn_sbml.combine([(model("a, !b"), 1)], [("a", 0, 0.01), ("a", 1, "0.04"), ("b", 0, 0.5)])
    assert mutated == model("a, !b, 0.95\na, 0, 0.01\na, 1, 0.04\nb, b\nb, 0")
    assert mutated["a"].probabilities[1] == Fraction(1, 100)


def test_combine_matches_opaque_ids_by_name(model):
    first = model(documents.CURATED)
    swapped = documents.CURATED.replace("S_1", "S_9").replace("S_3", "S_1").replace("S_9", "S_3")
    assert pbn_sbml.combine([(first, 0.5), (model(swapped), 0.5)]) == first


def test_combine_says_what_does_not_fit(model):
    with pytest.raises(pbn_sbml.InputError, match=r"sum to 0\.9"):
        pbn_sbml.combine([(model("a, a"), 0.5), (model("a, 1"), 0.4)])
    assert "not in every model" in caught(pbn_sbml.combine, [(model("a, a"), 0.5), (model("a, b"), 0.5)])[1]


def test_notebook_views_escape_names(model, cell_cycle):
    network = model(documents.CURATED.replace("Growth", "&lt;b&gt;G"))
    for shown in (network, pbn_sbml.design(network, {"S_3": 1, "S_2": 0})):
        assert "&lt;b&gt;G" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()
    assert "5 pins, proven optimal" in pbn_sbml.design(cell_cycle, PAPER_TARGET)._repr_html_()
