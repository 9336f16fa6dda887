from itertools import product

import numpy as np
import pytest

import pbn_sbml
from pbn_sbml import algebra
from pbn_sbml.algebra import delta, stp

from brute import Tables, random_network


@pytest.mark.parametrize("seed", range(10))
def test_the_laws_of_the_product(seed):
    draw = np.random.default_rng(seed)
    a, b, c = (draw.random(draw.integers(1, 5, 2)) for _ in range(3))
    x, y = draw.random(3), draw.random(4)
    assert np.allclose(stp(stp(a, b), c), stp(a, stp(b, c)))
    assert np.allclose(stp(a, a.T), a @ a.T)
    assert np.allclose(stp(x, b), stp(np.kron(np.eye(3), b), x))
    assert np.allclose(stp(algebra.swap_matrix(3, 4), x, y), stp(y, x))
    unit = delta(6, seed % 6 + 1)
    assert np.array_equal(stp(unit, unit), algebra.power_reducing_matrix(6) @ unit)


@pytest.mark.parametrize("seed", range(20))
def test_structure_matrices(seed):
    network, _ = random_network(seed, size=3)
    order, tops = list(network.max_levels), network.max_levels
    for node, levels in product(network, Tables(network).states):
        state, rule, size = dict(zip(order, levels, strict=True)), node.rules[0], node.max_level + 1
        matrix = algebra.structure_matrix(rule, order, tops, node.max_level)
        vector = stp(*(delta(tops[n] + 1, tops[n] + 1 - state[n]) for n in order))
        assert np.array_equal(matrix @ vector, delta(size, size - rule(state)))
        assert algebra.rule_from_matrix(matrix, order, tops)(state) == rule(state)
        index = algebra.state_to_index(levels, list(tops.values()))
        assert vector[index - 1] == 1
        assert algebra.index_to_state(index, list(tops.values())) == levels


def test_the_transition_matrix_is_the_khatri_rao_product(cell_cycle):
    order = list(cell_cycle.max_levels)
    product_of_nodes = algebra.khatri_rao(*(algebra.expected_matrix(cell_cycle, node, order) for node in order))
    assert np.allclose(algebra.transition_matrix(cell_cycle).toarray(), product_of_nodes)


def test_large_matrices_are_refused(model):
    network = model("y, " + " & ".join(f"x{n}" for n in range(30)))
    with pytest.raises(pbn_sbml.InputError, match="65,536 columns"):
        algebra.expected_matrix(network, "y")
    with pytest.raises(pbn_sbml.InputError, match="1,048,576 states"):
        algebra.transition_matrix(network)
