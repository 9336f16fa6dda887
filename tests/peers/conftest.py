import subprocess

import programs
import pytest

from support import need, need_program

LIBRARIES = "library(BoolNet); library(XML); set.seed(1)"


@pytest.fixture(scope="module")
def ginsim():
    if not programs.GINSIM_CLASSPATH:
        pytest.skip("needs GINsim's jar in GINSIM_CLASSPATH")
    with programs.ginsim() as program:
        yield program


@pytest.fixture(scope="module")
def rscript():
    program = need_program("Rscript")
    need(subprocess.run([program, "-e", LIBRARIES], capture_output=True).returncode == 0, "R's BoolNet and XML")
    return program


@pytest.fixture(scope="module")
def boolnet(rscript):
    with programs.boolnet() as program:
        yield program


@pytest.fixture
def r(rscript, tmp_path):
    def run(script, *arguments):
        (tmp_path / "script.R").write_text(f"{LIBRARIES}\n{script}")
        result = subprocess.run([rscript, tmp_path / "script.R", *arguments], capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return [line.strip() for line in result.stdout.splitlines()]

    return run
