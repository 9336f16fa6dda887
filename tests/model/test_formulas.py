import pickle
import random
from itertools import product

import networkx
import pytest

from pbn_sbml import InputError
from pbn_sbml.model import graph
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import parse, render

from brute import Tables, random_network

NAMES = "abcd"
STATES = [dict(zip(NAMES, levels, strict=True)) for levels in product((0, 1), repeat=4)]


def parsed(text):
    return parse(text, lambda word: {"0": fm.FALSE, "1": fm.TRUE}.get(word, (fm.Atom(word),)))


def random_text(draw, depth):
    """Our text, and the same in Python, whose &, ^ and | bind as ours do."""
    if not depth or draw.random() < 0.2:
        return (draw.choice(NAMES + "01"),) * 2
    ours, python = zip(*(random_text(draw, depth - 1) for _ in range(draw.randint(1, 4))), strict=True)
    listed, total, bound = ", ".join(ours), f"sum([{', '.join(python)}])", draw.randint(0, 3)
    sign = draw.choice("&|^")
    return draw.choice(
        [
            (sign.join(ours), sign.join(python)),
            (f"({sign.join(ours)})", f"({sign.join(python)})"),
            (f"!({ours[0]})", f"(not ({python[0]}))"),
            (f"all({listed})", f"({total} == {len(ours)})"),
            (f"!any({listed})", f"({total} == 0)"),
            (f"maj({listed})", f"(2 * {total} > {len(ours)})"),
            (f"sumgt({listed}, {bound})", f"({total} > {bound})"),
            (f"sumlt({listed}, {bound})", f"({total} < {bound})"),
            (f"sumis({listed}, {bound})", f"({total} == {bound})"),
        ]
    )


@pytest.mark.parametrize("seed", range(150))
def test_every_form_of_a_formula_agrees_with_python(seed):
    text, python = random_text(random.Random(seed), 3)
    formula = parsed(text)
    diagram = compiler.diagram_of(Rule.boolean(formula), dict.fromkeys(NAMES, 1))
    assert fm.is_plain(fm.plain(formula))
    for state in STATES:
        expected = bool(eval(python, {}, state))
        assert diagram(state) == expected
        for form in (formula, parsed(render(formula)), fm.plain(formula), diagram.condition([1])):
            assert fm.holds(form, state) == expected
        assert fm.holds(fm.restrict(formula, {"a": state["a"]}), state | {"a": None}) == expected


@pytest.mark.parametrize("text", ["", "a &", "& a", "a b", "(a", "a)", "f(a)", "sumgt(a, b)", "a, b", "()", "maj()"])
def test_malformed_formulas_are_refused(text):
    with pytest.raises(InputError):
        parsed(text)


def test_nothing_recurses_on_depth(model, again):
    depth = 20_000
    network = model("a, " + "".join("(a & " if n % 2 else "!(b | " for n in range(depth)) + "c" + ")" * depth)
    assert pickle.loads(pickle.dumps(network)) == network
    for suffix in (".sbml", ".bnet", ".ginml"):
        assert again(network, suffix) == network


def test_a_wide_rule_has_a_small_diagram(model):
    network = model("y, maj(" + ", ".join(f"x{n}" for n in range(81)) + ")")
    assert len(network.regulators("y")) == 81
    assert len(network.diagrams("y")[0].branches) == 41 * 41


@pytest.mark.parametrize("seed", range(40))
def test_regulators_and_signs_equal_enumeration(seed):
    network, _ = random_network(seed)
    tables = Tables(network)
    for node in network:
        rises = {}
        for state, regulator, rule in product(map(tables.named, tables.states), tables.nodes, node.rules):
            if state[regulator] and (change := rule(state) - rule(state | {regulator: state[regulator] - 1})):
                rises.setdefault(regulator, set()).add("positive" if change > 0 else "negative")
        assert network.signs(node.id) == {r: min(own) if len(own) == 1 else "dual" for r, own in rises.items()}
        assert set(network.wiring.predecessors(node.id)) == set(rises)


@pytest.mark.parametrize("seed", range(20))
def test_components_equal_networkx(seed):
    digraph = networkx.gnp_random_graph(25, 0.06, seed, directed=True)
    found = graph.components(digraph, digraph.successors)
    assert set(map(frozenset, found)) == set(map(frozenset, networkx.strongly_connected_components(digraph)))
    rank = {vertex: index for index, block in enumerate(found) for vertex in block}
    assert all(rank[source] >= rank[target] for source, target in digraph.edges)
