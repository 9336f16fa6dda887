"""One treatment for many models, against enumeration in each member."""

import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest

import pbn_sbml
from pbn_sbml.analysis.budget import Limit, UndecidedError
from pbn_sbml.analysis.convergence.check import Convergence
from pbn_sbml.control import claim
from pbn_sbml.model.networks.effects import Hold

from brute import Tables, partial, random_cohort, random_effect, random_formula, taken_apart, treatments, works
from documents import CURATED
from support import ROOT, call, caught, names_of, pins_of, study

MODES = [("minimal", None), ("exact", "asynchronous"), ("exact", "synchronous")]
CELL_LINES, INHIBITORS = ROOT / "examples" / "cell_lines", ROOT / "examples" / "inhibitors.csv"


def menu(seed, networks, state, only_holds):
    """Six drugs for the first member, or else the knock-out and the over-expression of each node."""
    draw, panel = random.Random(seed), {}
    if seed % 3 == 1:
        pins = {f"{node.id}={level}": [Hold(node.id, level)] for node in networks[0] for level in (0, 1)}
        return pins, {}
    for number, size in enumerate([1, 1, 1, 2, 2, 3]):
        effects = panel[f"drug {number}"] = []
        while len(effects) < size:
            effect = random_effect(networks[0], state, draw)
            if (isinstance(effect, Hold) or not only_holds) and taken_apart([*effects, effect]):
                effects.append(effect)
    return panel, {"drugs": panel}


@pytest.mark.parametrize(("method", "update"), MODES)
@pytest.mark.parametrize("seed", range(24))
def test_the_minimal_treatments_are_those_of_enumeration(seed, method, update):
    draw = random.Random(-seed)
    networks, state = random_cohort(seed)
    weights, share = [draw.choice([1, 1, 2, 0.5]) for _ in networks], draw.choice([None, None, 0.5, 0.75])
    duration = draw.choice([{}, {}, {"temporary": True}, {"pulse": True}])
    spec, target = random_formula(networks[0], seed) if seed % 4 == 1 else [partial(state, seed)] * 2
    offers, panel = menu(seed, networks, state, only_holds="pulse" in duration)
    every_table = list(map(Tables, networks))
    anywhere = every_table[0].named(draw.choice(every_table[0].states))
    conditions = {"start": draw.choice([anywhere, *([] if "pulse" in duration else [None, None])]), **duration}
    shares = {}
    for names, pins, changes in treatments(offers, 2):
        is_won = (works(tables, target, update, pins, changes=changes, **conditions) for tables in every_table)
        shares[names] = Fraction(sum(weight for weight, won in zip(weights, is_won, strict=True) if won)) / Fraction(
            sum(weights)
        )
    working = [names for names, won in shares.items() if won >= (share or 1)]
    minimal = {names for names in working if not any(other < names for other in working)}
    cohort, options = pbn_sbml.read_cohort(networks, weights=weights), {"update": update, **panel, **conditions}

    found = pbn_sbml.all_designs(cohort, spec, method, max_pins=2, share=share, **options)
    assert sorted(map(sorted, map(names_of, found))) == sorted(map(sorted, minimal))
    assert found.complete
    for names in draw.sample(sorted(shares, key=sorted)[1:], 2) if update else ():
        verdict = pbn_sbml.verify(
            cohort, spec, pins=sorted(names) if panel else ",".join(names), share=share, **options
        )
        assert (verdict.share, verdict.verified) == (pytest.approx(float(shares[names])), names in working)
    if not minimal:
        with pytest.raises(pbn_sbml.NoDesignError):
            pbn_sbml.design(cohort, spec, method, max_pins=2, share=share, **options)
        return
    design = pbn_sbml.design(cohort, spec, method, max_pins=2, share=share, **options)
    assert (design.cost, design.optimal) == (min(map(len, minimal)), True)
    # A member that is not forced may still be proved by its attractors.
    assert design.share == pytest.approx(float(shares[names_of(design)])) or (
        not update and design.share > shares[names_of(design)]
    )
    for name, member in design.members.items():
        assert member.proven == (name not in design.failing)
        assert not member.proven or pbn_sbml.verify(member).verified


@pytest.mark.parametrize("seed", range(6))
def test_chance_maximises_the_weighted_mean(seed):
    (networks, state), update = random_cohort(seed), ("asynchronous", "synchronous")[seed % 2]
    weights, target, every_table = range(1, len(networks) + 1), partial(state, seed), list(map(Tables, networks))

    def mean(pins):
        chances = (tables.chance(target, update, 0.05, pins) for tables in every_table)
        return sum(weight * chance for weight, chance in zip(weights, chances, strict=True)) / sum(weights)

    allowed = [node for node in state if node not in target]
    best = max(mean(pins) for pins in every_table[0].interventions(target, allowed) if len(pins) <= 1)
    cohort, how = pbn_sbml.read_cohort(networks, weights=weights), {"update": update, "noise": 0.05}
    design = pbn_sbml.design(cohort, target, "chance", max_pins=1, indirect=True, **how)
    assert (design.chance, design.optimal) == (pytest.approx(best), True)
    assert pbn_sbml.verify(cohort, target, pins=pins_of(design), **how).chance.value == pytest.approx(best)
    by_member = [tables.chance(target, update, 0.05, pins_of(design)) for tables in every_table]
    assert [member.chance for member in design.members.values()] == pytest.approx(by_member)


@pytest.mark.usefixtures("only_sampling")
def test_a_sampled_mean_follows_the_weights():
    weights = {"normal": 1, "ras": 1, "raf": 1, "pten": 20, "ras_pten": 1}
    cohort = pbn_sbml.read_cohort(CELL_LINES, weights=weights)
    design = pbn_sbml.design(cohort, "Growth=0", "chance", drugs=INHIBITORS, max_pins=1, at=30)
    low, high = design.chance_interval
    assert (names_of(design), design.chance_exact) == ({"RAFi"}, False)
    assert low - 0.005 < 13 / 24 < high + 0.005 < low + 0.05


def test_a_pin_that_one_member_needs_can_break_another(model):
    networks = [model("A, 1\nB, B\nOut, !A | B"), model("A, 1\nB, B\nOut, A")]
    assert [pins_of(design) for design in pbn_sbml.all_designs(networks, "Out=1", indirect=True)] == [{"B": 1}]


def test_a_member_that_lacks_the_target_is_named(model):
    networks = {"whole": model("A, A\nB, A\nOut, B"), "short": model("A, A\nB, A")}
    for ask in (pbn_sbml.design, pbn_sbml.verify):
        with pytest.raises(pbn_sbml.InputError, match=r"short, --target: the model has no node 'Out'"):
            ask(networks, "Out=1")


def test_a_missing_target_of_a_drug_does_nothing(model):
    networks = [model("A, A\nB, B\nOut, A | B"), model("A, A\nOut, A"), model("A, A\nC, C\nOut, A & C")]
    design = pbn_sbml.design(networks, "Out=0", drugs={"both": "A=0,B=0", "c": "C=0"})
    assert [pins_of(member) for member in design.members.values()] == [{"A": 0, "B": 0}, {"A": 0}, {"A": 0}]
    assert pbn_sbml.verify(networks, "Out=0", pins="C=0").failing == ("1", "2")


def test_members_are_matched_by_name_where_ids_are_serial_numbers(model, again):
    def numbered(network, order):
        named = network.changed(replace(node, name=node.id) for node in network)
        return again(named.renamed({node: f"S_{number}" for number, node in enumerate(order, 1)}))

    network = model("Lig, Lig\nKin, Lig\nOut, Kin")
    networks = [network, numbered(network, ["Lig", "Kin", "Out"]), numbered(network, ["Out", "Lig", "Kin"])]
    design = pbn_sbml.design(networks, "Out=0", only="Kin")
    assert [pins_of(member) for member in design.members.values()] == [{"Kin": 0}, {"S_2": 0}, {"S_3": 0}]


@pytest.mark.parametrize("method", ["minimal", "exact", "chance"])
def test_members_may_differ_in_their_levels(model, method):
    boolean = model("A, A\nT, A")
    networks = [boolean, boolean.changed([replace(boolean["T"], max_level=2)])]
    share = {} if method == "chance" else {"share": 0.5}
    design = pbn_sbml.design(networks, "T=1", method, drugs={"up": "T=max", "off": "A=0"}, given="A=0", **share)
    assert (names_of(design), design.failing) == ({"up"}, ("2",))
    assert pbn_sbml.design(networks, "T>=1", method, drugs={"up": "T=max"}).share == 1


def test_a_target_must_be_one_state_for_all():
    with pytest.raises(pbn_sbml.InputError, match="another state in"):
        pbn_sbml.design(pbn_sbml.read_cohort(CELL_LINES), "steady:1")


def test_equal_members_are_verified_once(model, monkeypatch):
    networks = [model(f"# fit {number}\nA, A\nOut, {'!' * (number % 2)}A | !Out") for number in range(20)]
    claims, original = [], claim.Claim.verdict
    monkeypatch.setattr(claim.Claim, "verdict", lambda *arguments: claims.append(1) or original(*arguments))
    assert len(pbn_sbml.design(networks, "Out=1").members) == 20
    assert pbn_sbml.verify(networks, "Out=1", pins="A=1").share == 0.5
    assert len(claims) == 4


def test_an_undecided_member_costs_the_proof_of_optimality(model, monkeypatch):
    def undecided(*_):
        raise UndecidedError(Limit.NODES)

    monkeypatch.setattr(Convergence, "counter_example", undecided)
    design, warnings = caught(pbn_sbml.design, [model("A, A\nOut, A"), model("A, !A\nOut, A")], "Out=1", "exact")
    assert (design.cost, design.optimal, "could not be checked" in warnings) == (1, False, True)


def test_members_may_be_partly_known(model):
    networks = [model("Lig -> Grow\nTarn -? Grow\n$Grow: Lig | f(Tarn)"), model("Lig, Lig\nTarn, Tarn\nGrow, Tarn")]
    assert pins_of(pbn_sbml.design(networks, "Grow=1", "exact", indirect=True)) == {"Lig": 1, "Tarn": 1}


def test_the_commands_name_the_members_that_fail():
    question = CELL_LINES, "--cohort", "-t", "Growth=0", "--drugs", INHIBITORS
    answer = json.loads(call("control", *question, "--share", 0.6, "--json").stdout)
    assert ([one["name"] for one in answer["interventions"]], answer["share"]) == (["RAFi"], 0.6)
    assert answer["failing"] == ["pten.bnet", "ras_pten.bnet"]
    verified = call("verify", *question, "--pins", "RAFi", "--json")
    assert verified.exit_code == 1
    assert {key: json.loads(verified.stdout)[key] for key in ("share", "failing")} == {
        "share": 0.6,
        "failing": answer["failing"],
    }
    assert call("verify", *question, "--pins", "RAFi", "--share", 0.6).exit_code == 0
    refused = call("control", *question, "--max-pins", 1)
    assert "raf.bnet alone rules out" in call("control", *question, "--avoid", "RAFi").stderr
    assert (refused.exit_code, "pten.bnet" in refused.stderr, "--cohort" in refused.stderr) == (1, True, True)


def test_each_member_is_written_with_its_own_curation(saved, tmp_path):
    for name in ("one", "two"):
        saved(CURATED.replace("ERK 1/2", f"ERK of {name}"), f"in/{name}.sbml")
    pbn_sbml.write(pbn_sbml.read(tmp_path / "in/one.sbml"), tmp_path / "in/three.zginml")
    assert call("control", tmp_path / "in", "--cohort", "-t", "Growth=1", "-o", tmp_path / "in/out").exit_code == 0
    for member in pbn_sbml.read_cohort(tmp_path / "in/out"):
        assert not pbn_sbml.diff(member.network.uncontrolled(), pbn_sbml.read(tmp_path / "in" / member.name)).changes
    assert "all 3 members" in call("verify", tmp_path / "in/out", "--cohort").stdout
    assert call("control", tmp_path / "in", "--cohort", "-t", "Growth=1", "-o", tmp_path / "in").exit_code == 2


def test_a_member_in_which_it_fails_claims_nothing(tmp_path):
    design = pbn_sbml.design(pbn_sbml.read_cohort(CELL_LINES), "Growth=0", drugs=INHIBITORS, share=0.6)
    pbn_sbml.write(design, tmp_path, format="sbml")
    assert (pbn_sbml.verify(design).failing, pbn_sbml.verify(design).verified) == (design.failing, True)
    assert "No guarantee" in pbn_sbml.read_design(tmp_path / "pten.sbml").guarantee
    assert pbn_sbml.verify(pbn_sbml.read_cohort(tmp_path)).failing == ("pten.sbml", "ras_pten.sbml")
    assert "did not write: normal.sbml" in caught(pbn_sbml.write, design, tmp_path, format="csv")[1]


def test_the_cascade_ensemble():
    cohort, target = pbn_sbml.read_cohort(study("cascade/ensemble")), "Prosurvival=0,Antisurvival=1"
    design = pbn_sbml.design(cohort, target, indirect=True)
    alone = max(pbn_sbml.design(member.network, target, indirect=True).cost for member in cohort)
    assert (design.optimal, design.cost >= alone) == (True, True)
    assert all(pbn_sbml.verify(member.network, target, pins=pins_of(design)) for member in cohort)
