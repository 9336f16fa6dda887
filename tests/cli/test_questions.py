import csv
import json
import os
import shlex
import signal
import subprocess

import pytest
from click.testing import CliRunner

import pbn_sbml
from pbn_sbml.analysis.budget import Budget
from pbn_sbml.cli import main
from pbn_sbml.control.designer import answer as answered
from pbn_sbml.control.request import Request

from support import CELL_CYCLE, COMMAND, call

FAURE = "pyboolnet:faure_cellcycle"
NOISY = ["--method", "chance", "--noise", "0.01", "--update", "synchronous", "--indirect"]


def answer(*arguments):
    return json.loads(call(*arguments, "--json").stdout)


def test_chance_is_the_same_in_every_command(tmp_path):
    found = answer(
        "control", FAURE, "-t", "Rb | !CycB", *NOISY, "--alternatives", 2, "-o", out := tmp_path / "out.sbml"
    )
    assert (found["verified"], found["optimal"], found["chance_exact"]) == (False, True, True)
    assert [own["size"] for own in found["by_size"]] == [0, 1, 2]
    assert found["alternatives"][0]["chance"] <= found["chance"]
    pins = ",".join(f"{pin['node']}={pin['level']}" for pin in found["pins"])
    by_hand = ["-t", "Rb | !CycB", "--pins", pins, "--noise", "0.01", "--update", "synchronous"]
    solved = answer("simulate", out, "--exact")
    again = [answer("verify", out), answer("verify", FAURE, "--chance", *by_hand), solved["controlled"]]
    again.append(answer("simulate", FAURE, "--exact", *by_hand)["controlled"])
    assert [own["chance"] for own in again] == pytest.approx([found["chance"]] * 4)
    assert solved["uncontrolled"]["chance"] == pytest.approx(found["chance_before"])
    assert answer("simulate", out, "--runs", 20_000)["controlled"][-1] == pytest.approx(found["chance"], abs=0.01)
    assert (call("verify", out).exit_code, "Verified" in call("control", FAURE, "-t", "Rb=1", *NOISY).stdout) == (
        0,
        False,
    )


def test_without_a_design_the_message_has_a_command_that_runs():
    failed = call("control", CELL_CYCLE, "-t", "E2F=1,Rb=1", "--avoid", "E2F", "--max-pins", 1)
    retry = shlex.split(failed.stderr.rpartition("try: ")[2])
    assert (failed.exit_code, retry[0], answer(*retry[1:])["method"]) == (1, "pbn-sbml", "chance")


def test_all_designs_as_text_json_and_csv(tmp_path):
    question = ["control", FAURE, "-t", "Rb | !CycB", "--all", "--max-pins", 2, "--method", "exact", "--indirect"]
    found, text = answer(*question, "--csv", tmp_path / "all.csv"), call(*question).stdout
    rows = list(csv.DictReader((tmp_path / "all.csv").open()))
    assert found["complete"] and len(rows) == len(found["designs"]) > 1
    assert all(row["pins"] in text for row in rows) and "How often each pin occurs" in text
    assert sum(own["count"] for own in found["pin_counts"]) == sum(int(row["size"]) for row in rows)
    none = call(*question, "--max-pins", 0, "--json")
    assert (none.exit_code, *map(json.loads(none.stdout).get, ("designs", "complete"))) == (1, [], True)


def test_attractors():
    found = answer("attractors", FAURE)
    assert ([own["states"] for own in found["attractors"]], found["complete"]) == ([1, 112], True)
    assert found["attractors"][1]["levels"]["CycB"] == [0, 1]
    assert [
        own["states"]
        for own in answer("attractors", FAURE, "--given", "CycD=1", "--update", "synchronous")["attractors"]
    ] == [7]
    assert answer("attractors", FAURE, "--limit", 1)["complete"] is False


def test_a_start_saves_pins():
    fewer = answer("control", FAURE, "-t", "Rb=1,CycB=0", "--start", "steady:1")
    assert (len(fewer["pins"]), len(fewer["start"])) == (0, 10)
    assert call("verify", FAURE, "-t", "Rb=1", "--start", "attractor:2").exit_code == 1


def test_batch_takes_the_questions(saved, tmp_path):
    saved("A, B\nB, A\nC, A & B", "in/m.bn")

    def row(*flags):
        assert call("batch", tmp_path / "in", "-o", tmp_path / "out", "-t", "C | !A & B", *flags).exit_code == 0
        return next(pbn_sbml.read_results(tmp_path / "out"))

    assert row("--method", "chance", "--max-pins", 0)["chance"] == pytest.approx(0.5)
    assert "0.5" in next(csv.DictReader((tmp_path / "out" / "results.csv").open()))["chance"]
    listed = row("--all", "--temporary", "--start", "A=0")
    assert (len(listed["designs"]), listed["complete"], listed["chance"]) == (2, True, None)


@pytest.mark.parametrize(
    "arguments",
    [
        "control m.bn -t A=1 -o m.bn",
        "control m.bn -t A=1 -o link.bn",
        "control m.bn --target-file t.txt -o t.txt",
        "control m.bn -t A=1 --costs t.txt --csv t.txt",
        "control m.bn -t A=1 -o m.bn --format sbml",
        "convert m.sbml m.sbml --format bnet",
        "convert m.sbml m.sbml --uncontrolled",
        "combine m.sbml --mutation A=0:0.1 -o m.sbml",
        "simulate m.bn --target-file t.txt -o t.txt",
    ],
)
def test_no_output_replaces_an_input(saved, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    saved("A, 1", "t.txt")
    pbn_sbml.write(pbn_sbml.design(pbn_sbml.read(saved("A, !A\nB, A", "m.bn")), "B=1"), "m.sbml")
    os.link("m.bn", "link.bn")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    result = call(*arguments.split())
    assert (result.exit_code, "would overwrite" in result.stderr) == (2, True)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_sbml_is_controlled_in_place(cell_cycle, tmp_path):
    pbn_sbml.write(cell_cycle, path := tmp_path / "m.sbml")
    assert call("control", path, "-t", "Rb=1", "-o", path).exit_code == 0
    assert pbn_sbml.read_design(path).original == cell_cycle


def limited(arguments, size, **options):
    """No file may grow past the size, as on a full disk."""
    resource = pytest.importorskip("resource")

    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, preexec_fn=limit, timeout=120, **options)


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("command", [["verify", "-t", "Rb=1"], ["simulate", "--steps", 500]])
def test_a_full_standard_output(tmp_path, command, unbuffered):
    with open(tmp_path / "out", "w") as out:
        environment = os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
        result = limited([*command, CELL_CYCLE], 20, stdout=out, env=environment)
    assert (result.returncode, result.stderr.count("\n"), "cannot be written" in result.stderr) == (2, 1, True)


def test_a_full_disk_under_the_ledger(saved, tmp_path):
    for number in range(30):
        saved("A, !A", f"in/{number}.bn")
    result = limited(["batch", tmp_path / "in", "-o", tmp_path / "out", "--task", "check", "-j", 1], 60_000)
    assert (result.returncode, result.stderr.count("\n"), "Make room" in result.stderr) == (2, 1, True)


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COMMAND, "states", FAURE], stdout=writer, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (141, b"")


def test_ctrl_c_returns_the_best_chance_so_far():
    network = pbn_sbml.read("pyboolnet:grieco_mapk")

    def interrupt(words):
        if "sets of 2" in words:
            signal.raise_signal(signal.SIGINT)

    with pytest.warns(pbn_sbml.ModelWarning, match="interrupted"):
        design = answered(
            network, "Apoptosis=1", Request("chance", indirect=True, max_pins=3), Budget(600, status=interrupt)
        )
    assert design.pins and design.chance > design.chance_before and len(design.by_size) <= 4


def test_shell_completion():
    environment = {
        "_PBN_SBML_COMPLETE": "bash_complete",
        "COMP_WORDS": "pbn-sbml control --method ch",
        "COMP_CWORD": "3",
    }
    assert CliRunner().invoke(main, prog_name="pbn-sbml", env=environment).stdout == "plain,chance\n"


def test_drugs_from_the_command_line_to_a_file_and_back(saved, tmp_path):
    model, out = saved("A, A\nB, B\nOut, A | B", "m.bnet"), tmp_path / "out.sbml"
    panel = saved('name,effect,targets,cost\n"a <1>, new",inhibits,A,2\nb,inhibits,B:Out,0.5\nc,activates,A,1\n')
    answer = json.loads(call("control", model, "-t", "Out=0", "--drugs", panel, "--all", "--json", "-o", out).stdout)
    chosen = [{"name": "a <1>, new", "cost": 2, "effects": ["A=0"]}, {"name": "b", "cost": 0.5, "effects": ["B:Out%0"]}]
    assert (answer["interventions"], answer["designs"][0]["interventions"], answer["cost"]) == (chosen, chosen, 2.5)
    assert [pin["node"] for pin in answer["pins"]] == ["A"]
    assert "Pinned at 0 by the drug a &lt;1&gt;, new" in out.read_text()
    call("convert", out, tmp_path / "bare.bnet")
    assert 'reads B as 0, by the drug "b"' in (tmp_path / "bare.bnet").read_text()
    assert call("restore", tmp_path / "bare.bnet", "--from", out, "-o", tmp_path / "back.sbml").exit_code == 0
    assert json.loads(call("info", tmp_path / "back.sbml", "--json").stdout)["design"]["interventions"] == chosen
    asked = [model, "--drugs", panel, "--pins"]
    assert [
        call("verify", "-t", "Out=0", *asked, pins).exit_code for pins in ("a <1>, new,b", "b,A KO", "b", "c,A=0", "d")
    ] == [0, 0, 1, 2, 2]
    assert len(json.loads(call("attractors", *asked, "c", "--json").stdout)["attractors"]) == 2
    assert call("simulate", "-t", "Out=1", "--steps", 2, *asked, "c").stdout.endswith(",1.0\n")
    assert call("batch", model, "-o", tmp_path / "all", "-t", "Out=0", "--drugs", panel).exit_code == 0
    assert next(pbn_sbml.read_results(tmp_path / "all"))["interventions"] == chosen


def test_an_edit_under_a_drug_costs_the_design_its_guarantee(model):
    design = pbn_sbml.design(model("A, A\nB, B\nC, B\nOut, A | C"), "Out=0", drugs={"x": "A=0", "y": "B:C%0"})
    restored = pbn_sbml.restore(model("A, 0\nB, B\nC, !B\nOut, A | C"), design)
    assert ([one.name for one in restored.network.applied.interventions], restored.holds) == (["x"], False)
    assert restored.consequences[0].startswith("C was changed")
