"""Perturbations in GINsim's lists: we read them all, and bioLQM applies them as we do."""

import random
import zipfile

import pytest

import pbn_sbml
from pbn_sbml.formats.flatten import flatten
from pbn_sbml.model.networks.effects import Clamp, Conditional, Hold, HoldEdge

from brute import random_effect, random_network, taken_apart
from support import caught, corpus_files

MUTANTS = "GINsim-data/mutant"


def applied_by_biolqm(ginsim, archive, folder):
    """For each perturbation, its two spellings and the model under it. GINsim lists a whole one after its parts."""
    folder.mkdir(exist_ok=True)
    ginsim(archive, folder)
    for file in sorted(folder.glob("*.txt"), key=lambda file: int(file.stem)):
        yield file.read_text().splitlines(), pbn_sbml.read(file.with_suffix(".sbml"))


def design_with_every_kind(seed):
    """One drug with a hold, a range and an edge, for a node that it holds."""
    draw = random.Random(seed)
    while True:
        network, state = random_network(draw.randrange(10**6), size=4, multi_valued=True)
        network, effects = flatten(network, {}), [random_effect(network, state, draw) for _ in range(4)]
        if set(map(type, effects)) == {Hold, Clamp, HoldEdge} and (parts := taken_apart(effects)):
            design = pbn_sbml.design(network, parts[0], drugs={"The drug": effects})
            if set(map(type, design.changes)) == {Clamp, HoldEdge}:
                return design


@pytest.mark.parametrize("seed", range(12))
def test_biolqm_applies_our_perturbation_with_the_same_result(ginsim, seed, tmp_path):
    design = design_with_every_kind(seed)
    pbn_sbml.write(design, tmp_path / "controlled.zginml")
    pbn_sbml.write(design.original, tmp_path / "original.zginml")
    with (
        zipfile.ZipFile(tmp_path / "original.zginml", "a") as original,
        zipfile.ZipFile(tmp_path / "controlled.zginml") as controlled,
    ):
        original.writestr(MUTANTS, controlled.read(MUTANTS))
    *_, (spellings, theirs) = applied_by_biolqm(ginsim, tmp_path / "original.zginml", tmp_path / "applied")
    assert theirs == design.controlled
    for spelling in spellings:
        assert set(design.original.effects(spelling)) == {*design.changes, *design.pinned_levels.items()}


@pytest.mark.parametrize("pattern", ["ginsim/*/SP_1cell.zginml", "ginsim/*/ModelT2DM.zginml"])
def test_biolqm_applies_published_perturbations_as_we_do(ginsim, pattern, tmp_path):
    file = corpus_files(pattern)[0]
    network = pbn_sbml.read(file)
    theirs = {spellings[0]: model for spellings, model in applied_by_biolqm(ginsim, file, tmp_path)}
    assert network.named_perturbations
    for name in network.named_perturbations:
        assert network.treated(network.effects(f"named:{name}")) in theirs.values(), name


def test_every_perturbation_of_the_corpus_can_be_applied():
    kinds, warned = set(), []
    for file in corpus_files("ginsim/*/*.zginml"):
        if any(name.endswith("mutant") for name in zipfile.ZipFile(file).namelist()):
            network = pbn_sbml.read(file)
            for name in network.named_perturbations:
                effects, warnings = caught(network.effects, f"named:{name}")
                assert network.treated(effects).max_levels == network.max_levels
                warned += [name] * bool(warnings)
                kinds.update(map(type, effects))
    assert kinds == {Hold, Clamp, HoldEdge, Conditional}
    assert warned == ["Ptc_KO_Wg_partialLOF"]  # its author left one level at -1


@pytest.mark.parametrize("suffixes", [(".zginml", ".zginml"), (".sbml", ".zginml"), (".zginml", ".sbml")])
def test_the_drugs_come_back_from_ginsim(ginsim, suffixes, tmp_path):
    design, sent = design_with_every_kind(0), tmp_path / f"sent{suffixes[0]}"
    pbn_sbml.write(design, sent)
    restored = pbn_sbml.restore(ginsim(sent, tmp_path / f"back{suffixes[1]}"), sent)
    assert (restored.network.applied.interventions, restored.holds, restored.edits) == (design.interventions, True, ())
