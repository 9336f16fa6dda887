"""Rules whose diagram is small only in an order other than the author's."""

import random

import pytest

import pbn_sbml


def either(terms):
    return f"({' | '.join(terms)})"


def shuffled(terms):
    terms = list(terms)
    random.Random(0).shuffle(terms)
    return terms


def selected(number):
    return " & ".join(f"{'' if number >> bit & 1 else '!'}s{bit}" for bit in range(5))


RULES = {
    "pairs": either(f"K{n}" for n in range(16)) + " & " + either(f"K{n} & S{n}" for n in range(16)),
    "many pairs": either(f"K{n}" for n in range(200)) + " & " + either(f"K{n} & S{n}" for n in range(200)),
    "counted pairs": either(f"K{n}" for n in range(24))
    + f" & sumgt({', '.join(f'K{n} & S{n}' for n in range(24))}, 3)",
    "made and used up": either(f"R{n} & A & B{n}" for n in range(25))
    + "".join(f" & !(Q{n} & B{n} & X & A)" for n in range(25)),
    "chain": either(shuffled(f"x{n} & x{n + 1}" for n in range(80))),
    "tree": either(shuffled(f"x{n} & x{n // 2}" for n in range(2, 128))),
    "grid": either(shuffled(f"x{n} & x{n + step}" for n in range(80) for step in (1, 4) if step == 4 or n % 4 < 3)),
    "switches": either(f"d{n}" for n in range(32)) + " & " + either(f"d{n} & {selected(n)}" for n in range(32)),
}


@pytest.mark.parametrize("shape", RULES)
def test_the_diagram_is_small_and_is_the_rule(model, shape):
    network, draw = model(f"Out, {RULES[shape]}"), random.Random(0)
    [rule], [diagram] = network["Out"].rules, network.diagrams("Out")
    assert len(diagram.branches) <= 2000
    outcomes = set()
    for _ in range(200):
        share = draw.random() ** 2
        state = {node.id: int(draw.random() < share) for node in network}
        assert diagram(state) == rule(state)
        outcomes.add(rule(state))
    assert outcomes == {0, 1}


def test_levels_are_ordered_too(model):
    rule = either(f"K{n} >= 1" for n in range(16)) + " & " + either(f"K{n} >= 2 & S{n} >= 2" for n in range(16))
    assert len(model(f"Target,Level,Rule\nOut,2,{rule}").diagrams("Out")[0].branches) == 32


def test_the_exact_search_follows_the_variant_that_needs_its_order(model):
    kinases, pairs = either(f"K{n}" for n in range(24)), either(f"K{n} & S{n}" for n in range(24))
    design = pbn_sbml.design(model(f"Out, {kinases}, 0.5\nOut, {pairs}, 0.5"), "Out=1", "exact", indirect=True)
    assert (len(design.pins), design.optimal) == (2, True)


def test_the_authors_order_stays_where_it_is_good(model):
    network = model("Out, " + either(f"K{n} & S{n}" for n in range(30)))
    assert network.regulators("Out") == tuple(network["Out"].rules[0].mentioned)
