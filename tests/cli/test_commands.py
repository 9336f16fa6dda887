import contextlib
import json
import os
import pty
import subprocess
import sys

import pytest

import pbn_sbml

from documents import CURATED
from support import CELL_CYCLE, COMMAND, call, run

STATE = "111000100"


def answer(*arguments):
    return json.loads(call(*arguments, "--json").stdout)


def test_help_imports_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    assert "control" in result.stdout
    assert "click" in result.stderr
    assert not [name for name in ("libsbml", "numpy", "networkx", "clingo") if name in result.stderr]


def test_control_then_verify(tmp_path):
    result = call("control", CELL_CYCLE, "--target", STATE, "-o", out := tmp_path / "out.sbml")
    assert result.exit_code == 0
    for words in ("5 pins, proven optimal", "misses the target", "breaks a loop", "f | u, where u =", "at most"):
        assert words in result.stdout
    assert (call("verify", out).exit_code, answer("verify", out)["verified"]) == (0, True)
    assert len(answer("info", out)["design"]["pins"]) == 5
    failed = call("verify", out, "--target", "Rb=0,E2F=1")
    assert (failed.exit_code, "Disproved" in failed.stdout) == (1, True)
    assert "do not settle at the target: Rb\n" in failed.stdout
    assert "already has 5 pins" in call("control", out, "-t", STATE).stderr
    assert call("convert", out, back := tmp_path / "back.bn", "--uncontrolled").exit_code == 0
    assert pbn_sbml.read(back) == pbn_sbml.read(CELL_CYCLE)


def test_json_of_the_contract(saved):
    result = answer("control", CELL_CYCLE, "--target-file", saved('{"Rb": 1, "CycB": 0}'), "--alternatives", 2)
    assert (result["optimal"], result["verified"], result["lower_bound"]) == (True, True, len(result["pins"]))
    assert {"node", "level"} <= set(result["pins"][0])
    assert sum(result["occurrences"].values()) == sum(len(own["pins"]) for own in [result, *result["alternatives"]])


def test_constraints(saved):
    path = saved(CURATED)
    assert "--indirect" in call("control", path, "-t", "Growth=1", "--avoid", "ERK 1/2").stdout
    indirect = answer("control", path, "-t", "Growth=1", "--indirect")
    assert [(pin["name"], pin["level"]) for pin in indirect["pins"]] == [("ERK 1/2", 2)]
    priced = answer("control", path, "-t", "Growth=0", "--costs", saved("EGF,0.25"), "--only", "EGF,Growth")
    assert (priced["cost"], priced["pins"][0]["name"]) == (0.25, "EGF")
    assert answer("control", path, "-t", "Growth=0", "--given", "EGF=0")["pins"] == []
    refused = call("control", CELL_CYCLE, "-t", STATE, "--avoid", "E2F", "--json")
    assert (refused.exit_code, json.loads(refused.stdout)["blocking"]) == (1, ["E2F"])
    assert call("verify", path, "-t", "Growth=0", "--pins", "EGF=0").exit_code == 0
    assert call("verify", path, "-t", "EGF=1", "-t", "Growth=0", "--pins", "EGF=0").exit_code == 1
    assert answer("simulate", path, "-t", "Growth=0", "--pins", "EGF=0")["controlled"][-1] == 1
    assert answer("control", path, "-t", "steady:2", "--given", "EGF=1")["target"] == {"S_1": 1, "S_2": 2, "S_3": 1}
    assert "reaches a state with" in call("control", path, "-t", "any", "--alternatives", 1).stdout
    assert call("verify", path, "-t", "Growth=0", "--pins", "EGF=1").exit_code == 1


def test_the_papers_steps(tmp_path):
    explained = call("control", CELL_CYCLE, "-t", STATE, "--method", "fas", "--arcs", "dfs", "--explain").stdout
    for mark in ("Feedback arc set", "Λ1 =", "Λ2 =", "Γ =", "L = ", "T = ", "Ψ = δ2[", "M = δ2["):
        assert mark in explained
    assert "Completed to: Rb=" in call("control", CELL_CYCLE, "-t", "CycB=1", "--method", "fas").stdout
    call("control", CELL_CYCLE, "--method", "fas", "--first-stage", "-o", acyclic := tmp_path / "acyclic.bn")
    assert answer("info", acyclic)["acyclic"]


def test_states(saved):
    assert call("states", saved(CURATED)).stdout.splitlines()[::3] == [
        "steady    EGF  ERK 1/2  Growth",
        "steady:3  1    2        1",
    ]
    assert answer("states", saved(CURATED), "--limit", 1) == {
        "steady_states": [{"S_1": 0, "S_2": 0, "S_3": 0}],
        "complete": False,
    }
    assert call("states", saved("a, !a\nb, 1"), "--trap-spaces").stdout.splitlines()[:2] == [
        "trap space    a  b",
        "trap space 1  *  1",
    ]


def test_simulate(saved, tmp_path):
    call("control", CELL_CYCLE, "-t", STATE, "-o", out := tmp_path / "out.sbml")
    call("simulate", out, "--steps", 9, "-o", tmp_path / "out.csv", "--plot", tmp_path / "out.png")
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert (lines[0], lines[-1]) == ("step,uncontrolled,controlled", "9,0.0,1.0")
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert answer("simulate", out, "--exact")["controlled"]["hold_probability"] == 1
    assert "Expected steps to reach it: infinite" in call("simulate", out, "--exact").stdout
    assert call("simulate", saved(CURATED.replace("Growth", "=1+1"))).stdout.startswith("step,EGF,ERK 1/2,'=1+1\n")


def test_combine(saved, model, tmp_path):
    out = tmp_path / "out.sbml"
    call("combine", f"{saved('a, b')}:0.9", saved("a, !b"), "--mutation", "b=0:0.2,b=0:0.05", "-o", out)
    assert pbn_sbml.read(out) == model("a, b, 0.9\na, !b, 0.1\nb, b, 0.75\nb, 0, 0.25")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["control", "BAD", "-t", "a=1"], "bad.bn, line 2: a '(' is never closed"),
        (["convert", "BAD"], "bad.bn, line 2"),
        (["control", "missing.sbml", "-t", "a=1"], "missing.sbml: cannot be read"),
        (["control", CELL_CYCLE, "-t", "Cdc2=1"], "Did you mean Cdc20"),
        (["control", CELL_CYCLE], "steady:K"),
        (["control", CELL_CYCLE, "-t", STATE, "--explain"], "--method fas"),
        (["control", CELL_CYCLE, "-t", STATE, "--figure", "x.gif"], "no image format"),
        (["control", CELL_CYCLE, "-t", STATE, "--time-limit", "nan"], "--time-limit is nan"),
        (["control", CELL_CYCLE, "-t", STATE, "-t", "Rb=1"], "two targets"),
        (["control", CELL_CYCLE, "-t", STATE, "--report", CELL_CYCLE], "would overwrite"),
        (["simulate", CELL_CYCLE], "suffix does not fit"),
        (["combine", f"{CELL_CYCLE}:0.5"], "sum to 0.5"),
        (["combine", CELL_CYCLE, "--mutation", "p27"], "p27=0:0.01"),
        (["check", "BAD", "--fix"], "line 2"),
    ],
)
def test_bad_input_exits_2_and_leaves_the_output(saved, arguments, message):
    bad, out = saved("a, b\nb, (a", "bad.bn"), saved("old", "out.sbml")
    flag = [] if arguments[0] == "convert" else ["-o"]
    result = call(*(bad if argument == "BAD" else argument for argument in arguments), *flag, out)
    assert (result.exit_code, result.stdout, out.read_text()) == (2, "", "old")
    assert message in result.stderr


@pytest.mark.parametrize("method", ["minimal", "fas", "exact"])
def test_the_same_input_gives_the_same_bytes(tmp_path, method):
    results = []
    for seed in "12":
        out = tmp_path / f"{seed}.zginml"
        options = ["-t", "steady:2", "--method", method, "--alternatives", 2, "-o", out]
        printed = run("control", "pyboolnet:grieco_mapk", *options, env=os.environ | {"PYTHONHASHSEED": seed}).stdout
        results.append((printed, out.read_bytes()))
    assert results[0] == results[1]


def test_progress_shows_on_a_terminal(saved, tmp_path):
    ours, theirs = pty.openpty()
    command = [*COMMAND, "batch", saved("a, a", "in/a.bnet"), "-o", tmp_path / "out"]
    shown = b""
    with subprocess.Popen(
        command, stderr=theirs, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(theirs)
        with contextlib.suppress(OSError):  # Linux reports the end of a terminal as an error
            while chunk := os.read(
                ours, 2**16
            ):  # one read gives at most 4 kB, which a slow start fills with its spinner
                shown += chunk
    os.close(ours)
    assert (process.returncode, b"models" in shown) == (0, True)
