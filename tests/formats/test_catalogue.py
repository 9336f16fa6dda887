"""What holds for every entry of the format table."""

import io
import random
import subprocess
from contextlib import suppress

import pytest

import pbn_sbml
from pbn_sbml.cli import main
from pbn_sbml.formats import archive
from pbn_sbml.formats.catalogue import FORMATS, WRITTEN

from brute import random_network
from support import CELL_CYCLE, COMMAND, PAPER_TARGET, ROOT, caught, held_by, run

every_format = pytest.mark.parametrize("name", WRITTEN)


@every_format
def test_a_trip_keeps_all_that_the_table_says(again, name):
    entry = WRITTEN[name]
    for seed in range(10):
        network, _ = random_network(seed)
        network = network.renamed({"n0": ["NF-κB", "OR", "True", "Node", "4 E"][seed % 5]} if seed % 3 else {})
        back, warnings = caught(again, network, entry.suffixes[0])
        assert back == held_by(entry, network)
        assert back == network or "drops" in warnings or "booleanised" in warnings
        design = pbn_sbml.design(back, {node.id: random.Random(seed).randint(0, 1) for node in back})
        assert again(design, entry.suffixes[0]) == design.controlled


@every_format
def test_damaged_files_never_crash(cell_cycle, tmp_path, name):
    pbn_sbml.write(cell_cycle, tmp_path / f"model{WRITTEN[name].suffixes[0]}")
    files, draw, refused = {path: path.read_bytes() for path in sorted(tmp_path.iterdir())}, random.Random(0), 60
    for _ in range(60):
        path = draw.choice(list(files))
        members = archive.unpack(files[path]) if archive.is_zip(files[path]) else {"": files[path]}
        data = bytearray(members[member := draw.choice(list(members))])
        for _ in range(3):
            data[draw.randrange(len(data))] = draw.choice(b'(){}[],;:\t\n"=*!&#$@?0.-/x')
        path.write_bytes(archive.pack(members | {member: bytes(data)}) if member else data)
        with suppress(pbn_sbml.InputError):
            refused -= bool(pbn_sbml.read(path))
        path.write_bytes(files[path])
    assert refused


def test_batch_finds_and_writes_each_format_as_one_model(cell_cycle, saved, tmp_path):
    for name, entry in WRITTEN.items():
        pbn_sbml.write(cell_cycle, tmp_path / "in" / f"{name}{entry.suffixes[0]}")
    download = {"expr/expressions.ALL.txt": b"A b = ( C ) ", "expr/external_components.ALL.txt": b"C"}
    for member, data in download.items():
        saved(data, f"in/folder/{member}")
    saved(archive.pack(download), "in/download.zip")
    saved(archive.pack({path.name: path.read_bytes() for path in (tmp_path / "in").glob("[cm]*")}), "in/two.zip")
    saved("A\t1\tB\n", "in/edges.sif")
    summary = pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out", task="convert", format="maboss", jobs=1)
    assert (summary.statuses, summary.passed_over) == ({"ok": len(WRITTEN) + 4}, 1)
    assert len(list((tmp_path / "out").rglob("*.cfg"))) == len(WRITTEN) + 4
    assert pbn_sbml.read(tmp_path / "out" / "two.zip" / "csv_Transitions.csv.converted.bnd") == cell_cycle


def test_help_and_manual_name_every_format():
    shown, manual = " ".join(run("--help").stdout.split()), (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    assert [
        name for name, entry in FORMATS.items() if entry.reader and entry.title not in shown.replace("- ", "-")
    ] == []
    assert [name for name, entry in FORMATS.items() if entry.reader and f"| `{name}` |" not in manual] == []
    assert "|".join(WRITTEN) in run("convert", "--help").stdout


def test_a_pipe_carries_the_model_and_nothing_else(cell_cycle, tmp_path):
    def piped(data, *arguments):
        return subprocess.run([*COMMAND, *arguments], input=data, capture_output=True, cwd=tmp_path, check=True)

    workbook = piped(CELL_CYCLE.read_bytes(), "convert", "-", "-", "--format", "xlsx").stdout
    controlled = piped(workbook, "control", "-", "-t", "111000100", "-o", "-")
    assert b"pins" in controlled.stderr
    design = pbn_sbml.read_design(io.BytesIO(controlled.stdout))
    assert (design.original, design.target) == (cell_cycle, PAPER_TARGET)
    fixed = piped(b"A, B", "check", "-", "--fix", "-o", "-", "--format", "maboss")
    assert fixed.stdout.startswith(b"Node A") and b".cfg is not written" in fixed.stderr
    assert list(tmp_path.iterdir()) == []
    assert "error: standard input, line 1" in run("info", "-", input="A, (").stderr


def test_open_files(cell_cycle, saved):
    saved("$k = 1;", "toy.cfg")
    with open(CELL_CYCLE) as text, open(saved("node A { logic = $k; }", "toy.bnd"), "rb") as binary:
        assert pbn_sbml.read(text) == cell_cycle
        assert pbn_sbml.read(binary) == pbn_sbml.read(io.StringIO("A, 1"))
    for other, message in ((text, "closed file"), (3, "the int: .*holds no model")):
        with pytest.raises(pbn_sbml.InputError, match=message):
            pbn_sbml.read(other)


def test_no_file_of_a_set_is_overwritten(cell_cycle, tmp_path):
    for name in ("m.csv", "m.bnd"):
        pbn_sbml.write(cell_cycle, tmp_path / name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for model, output in (
        ("m_Species.csv", ["-o", "m.csv"]),
        ("m.cfg", ["-o", "m.bnd"]),
        ("m", ["--csv", "m_Model.csv"]),
    ):
        assert "would overwrite" in run("control", model, "-t", "Rb=1", *output, cwd=tmp_path).stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_every_command_takes_a_cfg():
    assert [name for name, command in main.commands.items() if "cfg" not in (own.name for own in command.params)] == []
