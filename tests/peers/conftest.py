import subprocess

import programs
import pytest

from support import need, need_program


@pytest.fixture(scope="module")
def ginsim():
    if not programs.GINSIM_CLASSPATH:
        pytest.skip("needs GINsim's jar in GINSIM_CLASSPATH")
    with programs.ginsim() as program:
        yield program


@pytest.fixture(scope="module")
def boolnet():
    libraries = [need_program("Rscript"), "-e", "library(BoolNet); library(XML)"]
    need(subprocess.run(libraries, capture_output=True).returncode == 0, "R's BoolNet and XML")
    with programs.boolnet() as program:
        yield program


@pytest.fixture
def r(tmp_path):
    program = need_program("Rscript")
    libraries = "library(BoolNet); library(XML); set.seed(1)"
    need(subprocess.run([program, "-e", libraries], capture_output=True).returncode == 0, "R's BoolNet and XML")

    def run(script, *arguments):
        (tmp_path / "script.R").write_text(f"{libraries}\n{script}")
        result = subprocess.run([program, tmp_path / "script.R", *arguments], capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return [line.strip() for line in result.stdout.splitlines()]

    return run
