"""The formats that are only read. Each is written here from random truth tables, and must give those tables back."""

import random
from contextlib import suppress
from itertools import product

import pytest

import pbn_sbml
from pbn_sbml.formats import archive

from support import call, caught


def random_tables(seed):
    """For each node its regulators, and its value for each of their levels. The last node is an input."""
    draw = random.Random(seed)
    names = [f"Gene{letter}" for letter in "ABCDEFG"[: draw.randint(2, 7)]]
    tables = {}
    for node in names[:-1]:
        regulators, share = draw.sample(names, draw.randint(1, len(names))), draw.random()
        tables[node] = regulators, {row: int(draw.random() < share) for row in product((0, 1), repeat=len(regulators))}
    return names, tables


def spelt(row, between=""):
    return between.join(map(str, row))


def terms(regulators, rows, negation, conjunction):
    """For each row that gives 1. Without any, one term that never holds."""
    tests = [zip(regulators, row, strict=True) for row, value in rows.items() if value]
    never = [[(regulators[0], 0), (regulators[0], 1)]]
    return [conjunction.join(negation * (1 - level) + node for node, level in term) for term in tests or never]


def as_cnet(names, tables):
    lines = [f".v {len(names)}", *(f".l {number} {name}" for number, name in enumerate(names, 1))]
    for number, (regulators, rows) in enumerate(tables.values(), 1):
        lines.append(f".n {number} {len(regulators)} {spelt((names.index(name) + 1 for name in regulators), ' ')}")
        lines += (f"{spelt(row)} {value}" for row, value in rows.items() if value or number % 2)
    return "\n".join([*lines, f".n {len(names)} 0", ".e End of file"])


def as_download(names, tables):
    files = {
        f"tt/{node}.csv": "\n".join(
            [", ".join([*regulators, node]), *(spelt([*row, value], ", ") for row, value in rows.items())]
        )
        for node, (regulators, rows) in tables.items()
    }
    files["tt/external_components.ALL.txt"] = names[-1]
    return archive.pack({name: text.encode() for name, text in files.items()})


def as_boolsim(names, tables):
    lines = [f"{term} -> {node}" for node, table in tables.items() for term in terms(*table, "^", "&")]
    return "\n".join([*lines, f"{names[-1]}&{names[-1]} -> {names[-1]}"])


def as_gitsbe(names, tables):
    rules = {node: " or ".join(f"( {t} )" for t in terms(*table, "not ", " and ")) for node, table in tables.items()}
    lines = (f"equation:  {node} *=  {rule}" for node, rule in (rules | {names[-1]: names[-1]}).items())
    return "\n".join(["modelname: toy", "fitness: 0.5", "stablestate: 0101", *lines, "mapping: GeneA = x1"])


def as_ispl(names, tables):
    lines = ["Agent M", "Vars:", *(f"{name}: boolean;" for name in names), "end Vars", "Evolution:"]
    for (node, table), value in product(tables.items(), ("true", "false")):
        lines.append(f"{node}={value} if ({'|'.join(terms(*table, '~', '&'))})={value};")
    return "\n".join([*lines, "end Evolution", "end Agent", "InitStates", "M.GeneA=true;", "end InitStates"])


every_format = pytest.mark.parametrize("write", [as_cnet, as_download, as_boolsim, as_gitsbe, as_ispl])


@every_format
def test_random_tables_come_back(model, write):
    for seed in range(40):
        names, tables = random_tables(seed)
        network = model(write(names, tables))
        assert (sorted(network.max_levels), network.is_input(names[-1])) == (names, True)
        for node, (regulators, rows) in tables.items():
            assert {row: network[node].rules[0](dict(zip(regulators, row, strict=True))) for row in rows} == rows


@every_format
def test_damaged_files_never_crash(model, write):
    whole, draw, refused = write(*random_tables(5)), random.Random(0), 100
    members = archive.unpack(whole) if isinstance(whole, bytes) else {"": whole.encode()}
    for _ in range(100):
        data = bytearray(members[member := draw.choice(list(members))])
        for _ in range(2):
            data[draw.randrange(len(data))] = draw.choice(b'(),;:\t\n "=*^&#019.->x')
        with suppress(pbn_sbml.InputError):
            refused -= bool(model(archive.pack(members | {member: bytes(data)}) if member else bytes(data)))
    assert refused


def test_batch_finds_each_as_one_model(saved, tmp_path):
    names, tables = random_tables(5)
    for name, write in {"a.txt": as_cnet, "b.zip": as_download, "c.net": as_boolsim, "d": as_gitsbe}.items():
        saved(write(names, tables), f"in/{name}")
    saved(as_ispl(names, tables), "in/e.ispl")
    for name, data in archive.unpack(as_download(names, tables)).items():
        saved(data, f"in/unzipped/{name}")
    saved("A -> B\nB -| A\n", "in/arrows.sif")
    summary = pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out", task="convert", jobs=1)
    assert (summary.statuses, summary.passed_over) == ({"ok": 6}, 1)
    expected = pbn_sbml.read(tmp_path / "in" / "a.txt")
    assert [pbn_sbml.read(file) for file in (tmp_path / "out").rglob("*.sbml")] == [expected] * 6
    for way in ("unzipped", "unzipped/tt", "unzipped/tt/GeneB.csv", "unzipped/tt/external_components.ALL.txt"):
        assert pbn_sbml.read(tmp_path / "in" / way) == expected


def test_a_table_becomes_the_rule_that_a_person_would_write(model):
    rows = {row: int((row[0] and not row[1]) or row[2]) for row in product((0, 1), repeat=4)}
    network = model(as_download(["Out", "D"], {"Out": (list("ABCD"), rows)}))
    assert network.describe("Out") == ["(A & !B) | C"]


@pytest.mark.parametrize(
    ("text", "same"),
    [
        (".v 2\n.n 1 2 1 2\n1- 1\n-0 1\n01 0\n.n 2 0\n1\n", "x1, x1 | !x2\nx2, 1"),
        ("# A toy\n.v 2\n# 1 = Cdc 20\n# 2 = B\n.n 1 1 2\n0 1\n.n 2 0\n 0\n", "Gene,Rule\nCdc 20,!B\nB,0"),
        (".v 2\n# A\n.n 1 1 2\n1 1\n\n# B\n.n 2 1 1\n0 1 # off\n", "A, B\nB, !A"),
        (".v 2\n# Tables\n.n 1 1 2\n1 1\n.n 2 1 2\n1 1\n", "x1, x2"),
        ("# 1 = active\n# 0 = inactive\n.v 1\n# A\n.n 1 1 1\n0 1\n", "A, !A"),
        (".v 2\n.l 1 A\n.l 2 A\n.n 1 2 2 2\n1 1 1\n.n 2 0\n", "A_1, A_2"),
    ],
)
def test_cnet_as_each_program_writes_it(model, text, same):
    assert caught(model, text) == (model(same), "")


@pytest.mark.parametrize(
    ("text", "same", "warning"),
    [
        (".v 2\n.n 1 1 2\n1 1\n", "x1, x2", "line 1: read as inputs, since they have no `.n` line: x2"),
        (".v 2\n.n 1 1 2\n1 1\n.n 2 0\n", "x1, x2", "but BNS keeps it at 0; `--given x2=0` holds the level"),
        ("1 -> A\n^0&A -> B\nB -| C", "A, 1\nB, A\nC, !B", "line 3: C has only inhibitors"),
        (".v 1\n.n 1 1 1\n", "x1, 0", "line 2: x1 has no rows"),
        ("A&B -> C\nC -| A\nA -> B\nC -| B", "C, A & B\nA, !C\nB, A & !C", "line 2: A has only inhibitors"),
    ],
)
def test_a_guess_is_said(model, text, same, warning):
    network, warnings = caught(model, text)
    assert (network, warning in warnings) == (model(same), True)


def test_an_ispl_variable_stays_where_nothing_sets_it(model):
    evolution = "a=true if (b)=true; -- rises\na=false if (c)=true;"
    text = f"Agent M\nVars:\na: boolean; b: boolean; c: boolean;\nend Vars\nEvolution:\n{evolution}\nend Evolution"
    assert model(text) == model("a, (!a & b) | (a & !c)")


ISPL = "Agent M\nVars:\na: boolean;\nend Vars\nEvolution:\n{}\nend Evolution"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (".v 1\n.n 2 0", "line 2: there is no node 2"),
        (".v 1\n.n 1 2 1", "line 2: the line promises 2 regulators"),
        (".v 1\n.n 1 1 1\n10 1", "line 3: the row has 2 levels"),
        (".v 1\n.n 1 1 1\n1 1\n1 0", "line 4: the row 1 gives both"),
        (".v 1\n.n 1 1 1\n- 1\n1 0", "line 2: .*both 0 and 1 at x1=1"),
        (".v 1\n.n 1 1 1\n2 1", "line 3: '2 1' does not belong"),
        (".v 1\n.n 1 0\n.n 1 0", "line 3: node 1 has a table at line 2"),
        (".v 1\n.v 1", "line 2: .*does not belong"),
        (".v 999999999999", "line 1: .*limit of 1,000,000 nodes"),
        ("A&B -> C\nA|B -> C", "line 2: .*not a line of BoolSim"),
        ("equation: A *= B\nequation: B", "line 2: .*not a line of Gitsbe"),
        ("equation: A *= B\nequation: B *= A and", "line 2: the rule ends"),
        (ISPL.format("\na=true if (b)=true;"), "line 7: b is not among the Vars"),
        (ISPL.format("a=a+1 if a<3;"), "line 6: .*not a Boolean update"),
        (ISPL.replace("boolean", "0..3"), "line 3: .*not a Boolean variable"),
        (ISPL.removesuffix("end Evolution"), "line 5: .*never closed"),
    ],
)
def test_bad_files_are_refused_with_their_line(saved, text, message):
    with pytest.raises(pbn_sbml.InputError, match=f"bad.txt, {message}"):
        pbn_sbml.read(saved(text, "bad.txt"))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("A,B\n0,0\n1,2", "line 3: the row does not have 2 cells"),
        ("A,B\n0,0\n1", "line 3: the row does not have 2 cells"),
        ("A,B\n0,0\n0,1", "line 3: the row 0 gives both"),
        ("A,C,B\n0,0,0\n0,1,1\n1,1,1", "line 1: the table of B has no row for 1, 0"),
        ("0,0\n1,1", "line 1: the table has no header"),
        (",".join(f"n{number}" for number in range(22)), "line 1: .*limit of 20 regulators"),
    ],
)
def test_bad_tables_are_refused_with_their_file_and_line(model, table, message):
    with pytest.raises(pbn_sbml.InputError, match=f"B.csv, {message}"):
        model(archive.pack({"tt/A.csv": b"B,A\n0,1\n1,0", "tt/B.csv": table.encode()}))


def test_the_name_of_the_file_finds_a_column_that_was_moved(model):
    moved = b"A,Out,B\n0,0,0\n1,1,0\n0,0,1\n1,0,1"
    assert model(archive.pack({"tt/Out.csv": moved})) == model("Out, A & !B")


def test_a_table_without_a_short_formula_is_refused(model, monkeypatch):
    monkeypatch.setattr("pbn_sbml.limits.PRIMES", 20)
    parity = {row: sum(row) % 2 for row in product((0, 1), repeat=6)}
    with pytest.raises(pbn_sbml.InputError, match=r"Out\.csv, line 1: .*limit of 20 terms"):
        model(as_download(["F"], {"Out": (list("ABCDEF"), parity)}))


def test_the_suffix_decides_what_plain_arrows_are(saved, model):
    arrows = "A -> B\nB -> A\n"
    assert "edge list" in call("info", saved(arrows, "arrows.sif")).stderr
    assert all(node.unknown for node in pbn_sbml.read(saved(arrows, "arrows.aeon")))
    assert pbn_sbml.read(saved(arrows, "arrows.boolsim")) == model("A, B\nB, A")
    assert pbn_sbml.read(saved(f"{arrows}$A: B\n$B: A", "arrows.txt")) == model("A, B\nB, A")
