"""Published files in the other formats, against their twins."""

from itertools import product

import pbn_sbml
from pbn_sbml.formats.catalogue import WRITTEN

from support import CORPUS, corpus_files, held_by

CURATED_SINCE = ("094", "246", "249", "257")  # their twins drop an input, or turn constants into inputs


def test_workbooks_equal_their_sbml():
    compared = 0
    for twin in corpus_files("other/tables/**/*.sbml"):
        for pattern in (f"{twin.stem}.xlsx", f"{twin.stem}_useName.xlsx", f"*csv/{twin.stem}_Species.csv"):
            for file in twin.parent.glob(pattern):
                assert pbn_sbml.read(file) == pbn_sbml.read(twin), file
                compared += 1
    assert compared == 7


def test_aeon_files_equal_the_model_of_the_same_number():
    for file in corpus_files("other/aeon/*"):
        if file.stem not in CURATED_SINCE:
            ours, twin = pbn_sbml.read(file), pbn_sbml.read(CORPUS / "bnet" / f"{file.stem}.bnet")
            assert ours.renamed({node.id: f"v_{node.id}" for node in ours if node.id not in twin}) == twin, file


def test_caspos_clauses_equal_their_twins():
    for file in corpus_files("other/text/26[67].logical_rules.txt"):
        ours, twin = pbn_sbml.read(file), pbn_sbml.read(file.with_name(f"{file.name[:3]}.raw.bnet"))
        assert ours.renamed({node.id: node.id.replace("/", "_").replace("-", "_") for node in ours}) == twin


def test_samples_survive_every_trip_with_their_controllers(again):
    for file in corpus_files(
        "other/maboss/[fp][o5]*.bnd", "other/assa/*", "other/tables/Toy*value.xlsx", "*/aeon/208*"
    ):
        network = pbn_sbml.read(file)
        controlled = pbn_sbml.design(network, {node.id: 1 for node in network}).controlled
        for own, entry in product((network, controlled), WRITTEN.values()):
            assert again(own, entry.suffixes[0]) == held_by(entry, own), (file, entry.title)
