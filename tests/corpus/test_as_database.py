"""Published files as a database."""

import shutil

import pbn_sbml
from pbn_sbml.curation.links.places import links_of
from pbn_sbml.curation.links.registry import same_for_all_spellings

from support import CORPUS, EVERY_MODEL, corpus_files, tool


def identifiers(network):
    return {link._replace(text=same_for_all_spellings(link.text)) for link in links_of(network)}


def test_fixing_links_changes_neither_dynamics_nor_identifiers(tmp_path):
    tool("bioregistry")
    files = [file for file in corpus_files("published/*/*ml") if "interaction" not in file.name]
    small = [file for file in files if file.stat().st_size < 200_000]
    rewritten = 0
    for file in files if EVERY_MODEL else small[::12]:
        fixed = pbn_sbml.fix(file, output := tmp_path / f"fixed{file.suffix}", links=True)
        before, after = pbn_sbml.read(file), pbn_sbml.read(output)
        assert (after, identifiers(after), pbn_sbml.diff(before, after).changes) == (before, identifiers(before), ()), (
            file
        )
        rewritten += sum(finding.count for finding in fixed.repaired if finding.code.startswith("link-"))
    assert rewritten > 100


def test_an_archive_and_ginsims_export_of_it_are_twins(tmp_path):
    exports = corpus_files("published/*/source.multivalued.sbml")
    folders = [file.parent for file in exports if (file.parent / "source.ginsim.zginml").exists()]
    chosen = (
        folders if EVERY_MODEL else sorted(folders, key=lambda folder: (folder / exports[0].name).stat().st_size)[:6]
    )
    for folder in chosen:
        shutil.copytree(folder, tmp_path / "in" / folder.name, copy_function=shutil.copyfile)
    shutil.copyfile(CORPUS / "bnet" / "003.bnet", tmp_path / "in" / "003.bnet")
    shutil.copyfile(*corpus_files("published/003_*/source.raw.sbml"), tmp_path / "in" / "003.sbml")
    pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out", task="check", jobs=1)
    twins = {row["input"]: row["same_as"] for row in pbn_sbml.read_results(tmp_path / "out")}
    assert twins["003.bnet"] == ["003.sbml"]
    for folder in chosen:
        assert f"{folder.name}/source.multivalued.sbml" in twins[f"{folder.name}/source.ginsim.zginml"]
