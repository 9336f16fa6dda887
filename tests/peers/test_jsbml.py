"""JSBML, the parser inside GINsim and bioLQM, as the judge. docs/other-tools.md says what it shows."""

import subprocess

import pbn_sbml

from brute import random_network
from documents import CURATED, ZGINML
from support import PAPER_TARGET, ROOT, caught, need, need_program

JAVA = ROOT / "tests" / "java"


def test_a_design_survives_a_load_and_save(model, cell_cycle, tmp_path):
    java = need_program("java")
    need((JAVA / "lib").is_dir(), "JSBML; see tests/java/pom.xml")
    designs = [
        pbn_sbml.design(pbn_sbml.read("pyboolnet:faure_cellcycle"), "steady:1"),
        pbn_sbml.design(model(CURATED), "021"),
        pbn_sbml.design(model(ZGINML), "1201", "fas"),
        pbn_sbml.design(cell_cycle, PAPER_TARGET),
        *(pbn_sbml.design(*random_network(seed, size=5, multi_valued=True)) for seed in range(6)),
    ]
    files = [tmp_path / f"{number}.sbml" for number in range(len(designs))]
    for design, file in zip(designs, files, strict=True):
        pbn_sbml.write(design, file)
    pbn_sbml.write(cell_cycle, selectors := tmp_path / "selectors.sbml", variants="selectors")
    command = [java, "-cp", JAVA / "lib" / "*", JAVA / "Resave.java", *files, selectors]
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    fixed = [line.split()[1:] for line in result.stdout.splitlines() if line.startswith("fixed")]
    assert fixed[:-1] == [["".join(map(str, design.target.values()))] for design in designs]
    for design, file in zip(designs, files, strict=True):
        assert "pbn:network" not in (saved := file.with_suffix(".sbml.saved")).read_text(encoding="utf-8")
        assert caught(pbn_sbml.read_design, saved) == (design, "")
    assert pbn_sbml.read(selectors.with_suffix(".sbml.saved")) == cell_cycle
