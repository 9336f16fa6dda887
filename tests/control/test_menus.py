"""Every search on a panel of drugs with shared and conflicting targets, ranges and edges, against enumeration."""

import random

import pytest

import pbn_sbml
from pbn_sbml.control.problem import posed
from pbn_sbml.control.request import Request
from pbn_sbml.model.networks.effects import Hold, HoldEdge, effect_text

from brute import Tables, partial, random_effect, random_formula, random_network, taken_apart, treatments, works
from support import caught, names_of

MODES = [("minimal", None), ("exact", "asynchronous"), ("exact", "synchronous")]


def question(seed, only_holds=False):
    """A network, a target as text and as a test, and seven drugs with one to three effects."""
    draw = random.Random(seed)
    network, state = random_network(seed, size=4 if seed % 3 else 3)
    spec, target = random_formula(network, seed) if seed % 4 == 1 else [draw.choice([state, partial(state, seed)])] * 2
    panel = {}
    for number, size in enumerate([1, 1, 1, 2, 2, 2, 3]):
        effects = panel[f"drug {number}"] = []
        while len(effects) < size:
            effect = random_effect(network, state, draw)
            if (isinstance(effect, Hold) or not only_holds) and taken_apart([*effects, effect]):
                effects.append(effect)
    return network, spec, target, panel


@pytest.mark.parametrize(("method", "update"), MODES)
@pytest.mark.parametrize("seed", range(45))
def test_the_minimal_sets_of_drugs_are_those_of_enumeration(seed, method, update, again):
    draw = random.Random(-seed)
    duration = draw.choice([{}, {}, {"temporary": True}, {"temporary": True}, {"pulse": True}])
    network, spec, target, panel = question(seed, only_holds="pulse" in duration)
    tables = Tables(network)
    anywhere = tables.named(draw.choice(tables.states))
    start = draw.choice([anywhere, partial(anywhere, seed), *([] if "pulse" in duration else [None, None])])
    conditions, most = {"start": start, **duration}, draw.choice([2, 7])
    every = list(treatments(panel, most))
    working = [
        names for names, pins, changes in every if works(tables, target, update, pins, changes=changes, **conditions)
    ]
    minimal = {names for names in working if not any(other < names for other in working)}
    options = {"drugs": panel, "update": update, **conditions}

    found = pbn_sbml.all_designs(network, spec, method, max_pins=most, **options)
    assert sorted(map(sorted, map(names_of, found))) == sorted(map(sorted, minimal))
    assert found.complete
    for names, *_ in draw.sample(every[1:], 3) if update else ():
        verdict = pbn_sbml.verify(network, spec, pins=sorted(names), **options)
        assert verdict.status == ("verified" if names in working else "disproved")
    if not minimal:
        with pytest.raises(pbn_sbml.NoDesignError):
            pbn_sbml.design(network, spec, method, max_pins=most, **options)
        return
    design = pbn_sbml.design(network, spec, method, max_pins=most, **options)
    assert (design.cost, design.optimal) == (min(map(len, minimal)), True)
    back = again(design, draw.choice([".sbml", ".zginml"]))
    assert (back.applied, back.uncontrolled(), pbn_sbml.verify(back).verified) == (design, network, True)
    if not duration:
        [(pins, changes)] = [parts for names, *parts in every if names == names_of(design)]
        assert set(Tables(back).graph("synchronous").edges) == set(
            tables.under(changes).graph("synchronous", pins).edges
        )


@pytest.mark.parametrize(("method", "update"), MODES)
@pytest.mark.parametrize("seed", range(20))
def test_the_cheapest_drugs_of_a_table_are_those_of_enumeration(seed, method, update, saved):
    network, spec, target, panel = question(seed, only_holds=True)
    draw, tables = random.Random(seed), Tables(network)
    costs = {name: draw.choice([0.5, 1, 2, 3.5]) for name in panel}
    rows = [f"{name},{' '.join(map(effect_text, panel[name]))},{costs[name]}" for name in panel]
    file = saved("\n".join(["drug,targets,cost", *rows]))
    working = [names for names, pins, _ in treatments(panel, 7) if works(tables, target, update, pins)]
    minimal = [sum(map(costs.get, names)) for names in working if not any(other < names for other in working)]
    assert [design.cost for design in pbn_sbml.all_designs(network, spec, method, update=update, drugs=file)] == sorted(
        minimal
    )


@pytest.mark.parametrize(("method", "update"), MODES)
@pytest.mark.parametrize("seed", range(10))
def test_knock_outs_and_edges_are_those_of_enumeration(seed, method, update):
    network, spec, target, _ = question(seed)
    tables, effects = Tables(network), [Hold(node.id, 0) for node in network]
    for node in (node.id for node in network if not network.is_input(node.id)):
        sources = network.regulators(node)
        effects += (
            HoldEdge(node, source, level) for source in sources for level in range(network[source].max_level + 1)
        )
    menu = {effect_text(effect): [effect] for effect in effects}
    working = [
        names for names, pins, changes in treatments(menu, 2) if works(tables, target, update, pins, changes=changes)
    ]
    found = pbn_sbml.all_designs(network, spec, method, update=update, only="*=0", edges=True, max_pins=2)
    assert set(map(names_of, found)) == {names for names in working if not any(other < names for other in working)}


@pytest.mark.parametrize(("method", "update"), MODES)
@pytest.mark.parametrize("seed", range(20))
def test_the_fewest_drugs_for_any_state(seed, method, update):
    network, _, _, panel = question(seed)
    tables = Tables(network)

    def settles(pins, changes):
        treated = tables.under(changes)
        return (
            list(map(len, treated.attractors(update, pins))) == [1]
            if update
            else len(treated.forced(pins)) == len(network)
        )

    fewest = next((len(names) for names, *parts in treatments(panel, 7) if settles(*parts)), None)
    found = next(pbn_sbml.all_designs(network, "any", method, update=update, drugs=panel), None)
    assert (found and found.cost) == fewest
    if found:
        design = pbn_sbml.design(network, "any", method, update=update, drugs=panel)
        assert (design.cost, list(design.target)) == (fewest, tables.nodes)


@pytest.mark.parametrize("update", ["asynchronous", "synchronous"])
@pytest.mark.parametrize("seed", range(15))
def test_the_best_pair_of_drugs_is_that_of_enumeration(seed, update, request, again):
    network, spec, target, panel = question(seed)
    noise, tables = 0.1 * (seed % 2), Tables(network)
    options = {"method": "chance", "update": update, "noise": noise, "drugs": panel}
    best = max(tables.under(changes).chance(target, update, noise, pins) for _, pins, changes in treatments(panel, 2))
    design = pbn_sbml.design(network, spec, **options)
    assert (design.chance, design.optimal) == (pytest.approx(best, abs=1e-6), True)
    assert pbn_sbml.verify(again(design)).chance.value == pytest.approx(best, abs=1e-6)

    request.getfixturevalue("only_sampling")
    chances = (
        tables.under(changes).chance_at(2, target, update, noise, pins) for _, pins, changes in treatments(panel, 2)
    )
    assert pbn_sbml.design(network, spec, at=2, **options).chance == pytest.approx(max(chances), abs=0.025)


def offered(network, target, **options):
    menu = posed(network, target, Request(**options)).menu
    return [(offer.name, menu.in_user_units(offer.cost)) for offer in menu.interventions]


def test_the_default_menu_has_a_pin_for_each_level_that_the_constraints_allow(model):
    network = model("A, B\nB, C\nC, D\nD, D")
    options = {"avoid": "C", "given": "D=0", "costs": {"A": 1.5, "B": 0.5}}
    assert offered(network, "A=1", **options) == [("A=1", 1.5), ("B=0", 0.5), ("B=1", 0.5)]
    assert posed(network, "A=1", Request(**options)).menu.banned == {"C": "is to be avoided", "D": "is given"}


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"only": "*=0"}, "B=0 C=0 D=0"),
        ({"only": ["*=0", "C=1"]}, "C=1 B=0 D=0"),
        ({"only": "B,*=1", "avoid": "D"}, "B=0 B=1 A=1 C=1"),
        ({"only": "B KO, B E1, A [B@1], C:B%0"}, "B=0 B=1 B:A%1 C:B%0"),
        ({"avoid": "*=1"}, "B=0 C=0 D=0"),
        ({"only": "D", "edges": True, "indirect": True}, "D=0 D=1 C:B%0 C:B%1 D:C%0 D:C%1"),
        ({"drugs": {"x": "B=0", "y": "B=1,C=1", "z": "A=0"}}, "x y"),
        ({"drugs": {"x": "B=0", "y": "B=1,C=1"}, "only": "*=0"}, "x"),
        ({"drugs": {"x": "B=0", "y": "B=1,C=1"}, "only": "y"}, "y"),
        ({"drugs": {"x": "B=0", "y": "B=1,C=1"}, "avoid": "C"}, "x"),
        ({"drugs": {"x": "B=0", "y": "B=1,C=1"}, "avoid": "x", "given": "C=1"}, "y"),
    ],
)
def test_the_constraints_shape_the_menu(model, options, names):
    assert [name for name, _ in offered(model("A, B\nB, C\nC, D\nD, D"), "A=1", **options)] == names.split()


def test_a_drug_that_goes_against_what_is_given_is_left_out_by_name(model):
    menu, warnings = caught(offered, model("A, B\nB, C\nC, C"), "A=1", drugs={"x": "B=1", "y": "C=1"}, given="C=0")
    assert (menu, "go against --given, and are left out: y" in warnings) == ([("x", 1)], True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"only": "*=0"}, "B is allowed only as B=0"),
        ({"drugs": {"x": "B=0"}, "indirect": True}, "allowing C would be enough, but C is the target of no drug"),
    ],
)
def test_a_menu_that_is_too_narrow_says_what_is_missing(model, options, message):
    network = model("A, B | C\nB, B\nC, C" if "drugs" in options else "A, B\nB, B")
    with pytest.raises(pbn_sbml.NoDesignError, match=message):
        pbn_sbml.design(network, "A=1", **options | {"indirect": True})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "fas", "edges": True}, "--edges does not go with method fas"),
        ({"method": "fas", "only": "B:A%1"}, "controls single nodes"),
        ({"only": "B:A"}, "An edge needs its level, as in B:A%0"),
        ({"only": "A:B%0"}, "no edge from A to B"),
        ({"drugs": {"Aspirin": "B=0"}, "only": "Asprin"}, "Did you mean Aspirin"),
        ({"drugs": {"x": "B=0"}, "costs": {"B": 2}}, "a column of costs"),
        ({"drugs": "named"}, "no perturbations of its own"),
        ({"pulse": True}, "Add --start"),
        ({"pulse": True, "start": "*=0", "temporary": True}, "--pulse does not go with --temporary"),
    ],
)
def test_a_request_that_makes_no_sense(model, options, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        pbn_sbml.design(model("A, B\nB, B"), "A=1", **options)
