"""AEON as the judge."""

import random
import re
from itertools import islice, product

import biodivine_aeon as aeon
import pytest

import pbn_sbml

from support import CORPUS, EVERY_MODEL, PAPER_TARGET, corpus_files, corpus_tasks


def attractors(path):
    """Each as its number of states and one of them, in AEON's names."""
    network = aeon.BooleanNetwork.from_file(str(path))
    found = aeon.Attractors.attractors(aeon.AsynchronousGraph(network.infer_valid_graph()))
    return [(own.vertices().cardinality(), next(iter(own.vertices())).to_named_dict()) for own in found]


def with_inputs(file, network):
    """Without a line of its own, AEON would take an input for an unknown function."""
    text = file.read_text() + "".join(f"\n{node.id}, {node.id}" for node in network if not node.variants)
    return aeon.AsynchronousGraph(aeon.BooleanNetwork.from_bnet(text).infer_valid_graph())


@pytest.mark.parametrize("method", ["minimal", "fas", "exact"])
def test_the_target_is_the_only_attractor_of_the_example(cell_cycle, tmp_path, method):
    pbn_sbml.write(pbn_sbml.design(cell_cycle, PAPER_TARGET, method), tmp_path / "out.sbml")
    assert attractors(tmp_path / "out.sbml") == [(1, PAPER_TARGET)]
    aeon.AsynchronousGraph(aeon.BooleanNetwork.from_file(str(tmp_path / "out.sbml")))  # refuses wrong signs


@pytest.mark.parametrize("method", ["minimal", "fas", "exact"])
def test_the_target_is_the_only_attractor_of_corpus_models(tmp_path, method):
    tasks = [task for task in corpus_tasks() if task["kind"] != "phenotype" and task["nodes"] <= 40][::6]
    assert len(tasks) > 30
    for task in tasks:
        design = pbn_sbml.design(pbn_sbml.read(CORPUS / task["model"]), task["target"], method)
        pbn_sbml.write(design, tmp_path / "out.sbml")
        assert attractors(tmp_path / "out.sbml") == [(1, task["target"])], task["model"]


def test_steady_states_equal_aeons():
    """In full up to 500 states; beyond, that both find more. AEON's diagrams cannot hold the largest models."""
    compared = 0
    for file in corpus_files("bnet/*.bnet"):
        network = pbn_sbml.read(file)
        if len(network) > 70:
            continue
        ours = list(pbn_sbml.steady_states(network, 501))
        theirs = aeon.FixedPoints.symbolic_vertices(with_inputs(file, network))
        assert len(ours) == min(theirs.cardinality(), 501), file
        if len(ours) <= 500:
            assert {frozenset(s.items()) for s in ours} == {
                frozenset(s.to_named_dict().items()) for s in islice(theirs, 501)
            }
            compared += 1
    assert compared > 100


def test_published_sbml_has_the_rules_that_aeon_reads(saved):
    compared = 0
    for file in corpus_files("published/*/*.sbml", "published/*/*.xml")[:: 1 if EVERY_MODEL else 3]:
        # Without names, AEON keeps the ids.
        text = re.sub(r'\squal:name="[^"]*"', "", file.read_text(encoding="utf-8"))
        # AEON misreads an input's id in place of its threshold, which is 1 in these files.
        text = re.sub(r"<ci>\s*theta_\w+\s*</ci>", '<cn type="integer">1</cn>', text)
        try:
            theirs = aeon.BooleanNetwork.from_sbml(text)
        except RuntimeError:
            continue
        ours = pbn_sbml.read(file)
        functions = {theirs.get_variable_name(v): theirs.get_update_function(v) for v in theirs.variables()}
        rules = "\n".join(
            f"{node}, {node if function is None else function.to_and_or_normal_form()}"
            for node, function in functions.items()
        )
        assert pbn_sbml.read(saved(rules)) == ours, file
        compared += 1
    assert compared > 55


def test_attractors_equal_aeons():
    compared = 0
    for file in corpus_files("bnet/*.bnet"):
        if file.stat().st_size < 3_000 and len(network := pbn_sbml.read(file)) <= 32 and len(network.inputs) <= 4:
            graph = with_inputs(file, network)
            theirs = sorted(own.vertices().cardinality() for own in aeon.Attractors.attractors(graph))
            assert sorted(own.states for own in pbn_sbml.attractors(network, limit=None)) == theirs, file
            compared += 1
    assert compared > 40


def random_rules(names, draw):
    def rule():
        first, second, third = (draw.choice(["", "!"]) + name for name in draw.sample(names, 3))
        return f"({first} {draw.choice('&|')} {second}) {draw.choice('&|')} {third}"

    return "targets, factors\n" + "\n".join(f"{name}, {rule()}" for name in names)


@pytest.mark.parametrize(
    ("duration", "control"),
    [("temporary", aeon.Control.attractor_temporary), ("pulse", aeon.Control.attractor_one_step)],
)
def test_temporary_pins_and_pulses_equal_aeons(saved, duration, control):
    """Every set of pins is tried, from one steady state to another."""
    names, compared = list("ABCD"), 0
    by_levels = product([None, 0, 1], repeat=len(names))
    candidates = [
        {name: level for name, level in zip(names, levels, strict=True) if level is not None} for levels in by_levels
    ]
    for seed in range(80):
        rules = random_rules(names, random.Random(seed))
        network = pbn_sbml.read(saved(rules))
        if len(states := list(pbn_sbml.steady_states(network, 2))) < 2:
            continue
        graph = aeon.AsynchronousPerturbationGraph(aeon.BooleanNetwork.from_bnet(rules).infer_valid_graph())
        found = control(graph, *({name: bool(level) for name, level in state.items()} for state in states))
        theirs = [perturbation.perturbed_named_dict() for perturbation in found.perturbations()]
        question = {"start": states[0], "update": "asynchronous", duration: True}
        for pins in filter(None, candidates):
            assert bool(pbn_sbml.verify(network, states[1], pins=pins, **question)) == (pins in theirs), (seed, pins)
        compared += 1
    assert compared > 15
