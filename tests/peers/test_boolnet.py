"""R's BoolNet as the judge."""

import random

import numpy as np
import pytest

import pbn_sbml
from pbn_sbml import algebra

from brute import Tables
from support import CELL_CYCLE, CORPUS, PAPER_TARGET, corpus_tasks

ONLY_ATTRACTOR = """
for (file in commandArgs(TRUE)) {
  if (grepl("sbml$", file)) {
    net <- loadSBML(file)
    found <- getAttractors(net, method = if (sum(net$fixed == -1) <= 16) "exhaustive" else "sat.exhaustive")
    states <- do.call(rbind, lapply(seq_along(found$attractors), function(i) getAttractorSequence(found, i)))
  } else {
    net <- loadNetwork(file)
    states <- markovSimulation(net, numIterations = 60, cutoff = 1e-12, returnTable = FALSE)$reachedStates
  }
  cat(apply(states[, net$genes, drop = FALSE], 1, paste, collapse = ""), "\\n")
}
"""
TRANSITIONS = """
arguments <- commandArgs(TRUE)
if (length(arguments) > 1) { data(examplePBN); net <- examplePBN; saveNetwork(net, arguments[1])
} else net <- loadNetwork(arguments[1])
table <- getTransitionProbabilities(markovSimulation(net))
n <- length(net$genes)
cat(paste(apply(table[, 1:n], 1, paste, collapse = ""), apply(table[, n + 1:n], 1, paste, collapse = ""),
          format(table[, 2 * n + 1], digits = 15)), sep = "\\n")
"""


def digits(design):
    return "".join(map(str, design.target.values()))


def test_the_target_is_the_only_attractor_of_the_example(r, cell_cycle, tmp_path):
    files = [tmp_path / f"{method}{suffix}" for method in ("minimal", "fas") for suffix in (".sbml", ".bn")]
    for file in files:
        pbn_sbml.write(pbn_sbml.design(cell_cycle, PAPER_TARGET, file.stem), file)
    assert r(ONLY_ATTRACTOR, *files) == ["111000100"] * 4


def test_the_target_is_the_only_attractor_of_corpus_models(r, tmp_path):
    designs = []
    for task in [task for task in corpus_tasks() if task["kind"] != "phenotype" and task["nodes"] <= 45][::9]:
        network = pbn_sbml.read(CORPUS / task["model"])
        if max(len(rule.mentioned) for node in network for rule in node.rules) <= 10:
            designs.append(pbn_sbml.design(network, task["target"]))
    for folder in ("007*", "023*", "031*"):
        designs.append(pbn_sbml.design(pbn_sbml.read(next(CORPUS.glob(f"published/{folder}/source.sbml"))), "any"))
    files = [tmp_path / f"{number}.sbml" for number in range(len(designs))]
    for design, file in zip(designs, files, strict=True):
        pbn_sbml.write(design, file)
    assert len(files) > 20
    assert r(ONLY_ATTRACTOR, *files) == list(map(digits, designs))


def test_probabilistic_corpus_models_load(r, tmp_path):
    script = """for (file in commandArgs(TRUE)) {
      net <- loadNetwork(file)
      ends <- replicate(20, {
        state <- sample(0:1, length(net$genes), TRUE)
        for (step in 1:25) state <- stateTransition(net, state, type = "probabilistic")
        paste(state, collapse = "") })
      cat(unique(ends), "\\n") }"""
    tasks = [task for task in corpus_tasks() if task["model"].startswith("pbn/") and task["kind"] == "random"]
    designs = [pbn_sbml.design(pbn_sbml.read(CORPUS / task["model"]), task["target"]) for task in tasks]
    designs = [design for design in designs if design.controlled.is_probabilistic]
    for number, design in enumerate(designs):
        pbn_sbml.write(design, tmp_path / f"{number}.bn")
    assert len(designs) >= 4
    assert r(script, *(tmp_path / f"{number}.bn" for number in range(len(designs)))) == list(map(digits, designs))


@pytest.mark.parametrize("own_example", [False, True])
def test_transition_probabilities_equal_markov_simulation(r, tmp_path, own_example):
    path = tmp_path / "example.bn" if own_example else CELL_CYCLE
    lines = r(TRANSITIONS, path, *["example"] * own_example)
    ours = algebra.transition_matrix(pbn_sbml.read(path)).toarray()
    theirs = np.zeros_like(ours)
    for before, after, chance in map(str.split, lines):
        theirs[tuple(algebra.state_to_index(list(map(int, state))) - 1 for state in (after, before))] += float(chance)
    assert np.allclose(ours, theirs, rtol=0, atol=1e-9)


def random_rules(draw):
    """Nodes named like keywords, and sums with repeated, nested and constant operands and any bound."""
    names = draw.sample(["ALL", "Any", "Maj", "sumGT", "TimeIs", "TRue", "if", "T", "c", "4EBP1", "A"], 4)

    def rule(depth):
        if not depth:
            return draw.choice(["", "!"]) + draw.choice(names)
        parts = [rule(draw.randrange(depth)) for _ in range(draw.randint(2, 4))]
        total = f"{draw.choice(['sumgt', 'sumlt', 'sumis'])}({', '.join(parts)}, {draw.randint(0, 3)})"
        return draw.choice([total, f"!{total}", f"maj({', '.join(parts)})", f"({draw.choice('&|^').join(parts)})"])

    shares = [[0.25, 0.75] if draw.random() < 0.15 else [1] for _ in names]
    return "\n".join(f"{name}, {rule(2)}, {p}" for name, own in zip(names, shares, strict=True) for p in own)


def test_random_controlled_text_has_the_same_transitions(r, model, tmp_path):
    script = """for (file in commandArgs(TRUE)) {
      net <- loadNetwork(file)
      for (number in 0:15) {
        state <- number %/% 2^(3:0) %% 2
        if (inherits(net, "BooleanNetwork")) cat(unlist(stateTransition(net, state)), "") else for (gene in 1:4) {
          own <- net$interactions[[gene]]
          cat(sum(sapply(seq_along(own), function(k) own[[k]]$probability *
            stateTransition(net, state, "probabilistic", chosenFunctions = replace(rep(1, 4), gene, k))[gene])), "") } }
      cat("\\n") }"""
    networks = []
    for seed in range(60):
        draw = random.Random(seed)
        network = model(random_rules(draw))
        target = {node.id: draw.randint(0, 1) for node in network}
        networks.append(
            pbn_sbml.design(network, target, ["minimal", "fas"][seed % 2]).controlled if seed % 3 else network
        )
        pbn_sbml.write(networks[-1], tmp_path / f"{seed}.bn")
    for network, line in zip(networks, r(script, *(tmp_path / f"{seed}.bn" for seed in range(60))), strict=True):
        ours = [float(own.get(1, 0)) for chances in Tables(network).headings.values() for own in chances]
        assert list(map(float, line.split())) == pytest.approx(ours)


def test_markov_simulation_agrees_with_the_chance(r, saved):
    """Without noise, which BoolNet lacks. The constant variants make the chain aperiodic, so its last step will do."""
    text = "targets, factors, probabilities\nA, B | !C, 0.7\nA, 0, 0.3\n"
    text += "B, A & C, 0.6\nB, 1, 0.4\nC, !A, 0.9\nC, B, 0.1\n"
    script = """states <- markovSimulation(loadNetwork(commandArgs(TRUE)), numIterations = 500, cutoff = 0)
    cat(with(states$reachedStates, sum(Probability[A == 1 | C == 0])))"""
    [theirs] = r(script, path := saved(text, "pbn.bn"))
    verdict = pbn_sbml.verify(pbn_sbml.read(path), "A | !C", chance=True, update="synchronous")
    assert verdict.chance.value == pytest.approx(float(theirs), abs=1e-5)
