"""Tables of rules, targets and costs as people lay them out. Each gives one result as text and as a workbook."""

import csv
import io
from fractions import Fraction
from itertools import product

import openpyxl
import pytest

import pbn_sbml
from pbn_sbml.formats.flatten import flatten

from brute import random_network
from support import call, caught, tool

RULES = "Velo, Tarn & !Quix\nTarn, Velo\nQuix, !Velo"
KINDS = {"comma.csv": ",", "semicolon.csv": ";", "tabs.txt": "\t", "book.xlsx": None, "book.xls": None}


def content(name, sheets):
    """A table's cells are set apart by ` / `. In a workbook, plain numbers are numbers."""
    tables = {title: [line.split(" / ") for line in text.split("\n")] for title, text in sheets.items()}
    if separator := KINDS[name]:
        text = io.StringIO()
        csv.writer(text, delimiter=separator).writerows(list(tables.values())[-1])
        return text.getvalue()
    book, buffer = tool("xlwt").Workbook() if name.endswith("xls") else openpyxl.Workbook(), io.BytesIO()
    for title, rows in tables.items():
        sheet = book.add_sheet(title) if name.endswith("xls") else book.create_sheet(title)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                value = float(cell) if cell.isdigit() or cell == "2.5" else cell
                sheet.write(number, column, value) if name.endswith("xls") else sheet.cell(
                    number + 1, column + 1, value
                )
    book.save(buffer)
    return buffer.getvalue()


@pytest.fixture(params=KINDS)
def table(request, saved):
    """A workbook has a sheet of prose first."""
    return lambda text: saved(content(request.param, {"About": "Made in 2024", "Data": text}), request.param)


@pytest.mark.parametrize(
    "text",
    [
        "Gene / Node / Logical rule\nVLK1 / Velo / Tarn & !Quix\nTRN2 / Tarn / Velo\nQX3 / Quix / !Velo",
        "Node / Gene / Logical rule\nN1 / Velo / Tarn & !Quix\nN2 / Tarn / Velo\nN3 / Quix / !Velo",
        "ID / Node / Rule\n1 / Velo / Tarn & !Quix\n2 / Tarn / Velo\n3 / Quix / !Velo",
        "Rule / ID / Name\nTarn & !Quix / 1 / Velo\nVelo / 2 / Tarn\n!Velo / 3 / Quix",
        "Node / Boolean rule\nVelo / Velo* = Tarn and not Quix\nTarn / Tarn* = Velo\nQuix / Quix* = not Velo",
        "ID / Equation\n1 / Velo(t+1) = Tarn(t) & !Quix(t)\n2 / Tarn(t+1) = Velo(t)\n3 / Quix(t+1) = !Velo(t)",
        "Node / Rule / Node / Rule\nVelo / Tarn & !Quix / Quix / !Velo\nTarn / Velo",
        "Table 1\nNode / Rule / Ref /  / Node / Rule / Ref\nVelo / Tarn & !Quix / 7 /  / Tarn / Velo / 8\n"
        " /  /  /  / Quix / !Velo / 9",
        "Node / Rule / Node / Rule / Node / Rule\nVelo / Tarn & !Quix / Quix / !Velo / Tarn / Velo",
        "Node / Rule\nf_Velo / Tarn & !Quix\nf_Tarn / Velo\nf_Quix / !Velo",
        "Node / Regulators / Rule\nVelo / Tarn, Quix / Tarn & !Quix\nTarn / Velo / Velo\nQuix / Velo / !Velo",
        "Gene / Predictor function / Probability (%)\nVelo / Tarn & !Quix / 100\nTarn / Velo / 100\nQuix / !Velo / 100",
        "Node / Update\nVelo / Tarn & !Quix\nTarn / Velo\nQuix / !Velo",
    ],
)
def test_rules(table, model, text):
    assert caught(pbn_sbml.read, table(text)) == (model(RULES), "")


@pytest.mark.parametrize(
    ("text", "same", "warning"),
    [
        (
            "Target / Factors / Logic\nA / B / !B\nB / A / A",
            "A, !B\nB, A",
            "from the column 'Logic', not from 'Factors'",
        ),
        ("Node / Rule / Inhibitors\nA / B / C\nB / A\nC / A", "A, B\nB, A\nC, A", "2: C is listed as a regulator"),
        ("Node / Rule\nIn / -\nA / A & !In", "A, A & !In", "'-' is read as declaring an input"),
    ],
)
def test_a_doubt_about_a_column_is_said(table, model, text, same, warning):
    network, warnings = caught(pbn_sbml.read, table(text))
    assert (network, warning in warnings) == (model(same), True)


@pytest.mark.parametrize("target", ["ERK1 (p44)", "Kinase (ERK1)", "ERK1*", "ERK1†", "ERK1/2"])
def test_a_target_with_an_alias_or_a_footnote_draws_a_warning(table, target):
    _, warnings = caught(pbn_sbml.read, table(f"Node / Rule\nRAS / !ERK1\nMEK / RAS\n{target} / MEK"))
    assert f"ERK1 has no rule and is read as an input; is it meant to be {target}?" in warnings


def test_a_complex_may_read_its_parts(table):
    assert caught(pbn_sbml.read, table("Node / Rule\nCycD / !CycD\nCycD/CDK4 / CycD & CDK4"))[1] == ""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Node / Activators / Inhibitors\nA / B / A\nB / A / B\nC / A / B",
            "but no rules|interactions",
        ),
        ("Node / Rule\nA / A & B\n / & !C", "3: the rule has no target"),
        ("Node / Rule\nA / !A [12]", "If this is a citation"),
    ],
)
def test_a_table_that_is_refused_names_the_cause(table, text, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        pbn_sbml.read(table(text))


def test_a_half_with_other_headings_draws_a_warning(table):
    _, warnings = caught(pbn_sbml.read, table("Node / Rule / Knoten / Regel\nVelo / Tarn / Quix / !Velo\nTarn / Velo"))
    assert "2: '!Velo' looks like a rule, but is taken for a note" in warnings


@pytest.mark.parametrize(
    "text",
    [
        "Velo / 1\nTarn / 0",
        "node / level\nVelo / 1\nTarn / 0",
        "My target\nGene / State (0 or 1)\nVelo / ON\nTarn / FALSE",
        " / Velo / 1\n / Tarn / 0",
        "Velo / Tarn\n1 / 0",
        "ID / Gene / Cost / Level / Note\n7 / Velo / 0 / 1 / sure\n8 / Tarn / 1 / 0",
        "Target / Value\nVelo / 1\n# not sure\nTarn / 0",
        "Node / Initial level / Target level\nVelo / 0 / 1\nTarn / 1 / 0",
        "Gene / State\nVelo / 1\nQuix / *\nTarn / 0",
        "Table 2\nPhenotype / Velo / Tarn\nHealthy / 1 / 0",
        " / Velo / Tarn\n1 / 1 / 0",
        "Velo=1\nTarn=0",
        "Node / Level / Node / Level\nVelo / 1 / Tarn / 0",
    ],
)
def test_targets(table, model, text):
    assert caught(pbn_sbml.read_levels, model(RULES), table(text)) == ({"Velo": 1, "Tarn": 0}, "")


@pytest.mark.parametrize(
    "text",
    [
        "Velo / 1200\nTarn / 2.5",
        "node / cost\nVelo / 1200\nTarn / 2,5",
        "node / cost\nVelo / $1,200.00\nTarn / $2.5",
        "Gene / Price (EUR)\nVelo / 1.200,0 €\nTarn / 2,5 €",
        "node / cost\nVelo / 1 200\nTarn / 2.500\nQuix / 1.0",
        "node / level / cost\nVelo / 1 / 1.2e3\nTarn / 0 / 2.5",
        "Velo / Tarn\n1200 / 2.5",
        "Node / Velo / Tarn\nCost / 1200 / 2.5",
        "Node / Cost\nVelo / $1,200\nTarn / USD 2.5",
        "Node / Cost /  / Node / Cost\nQuix / 1 /  / Tarn / 2.5\nVelo / 1200",
    ],
)
def test_costs(table, model, text):
    costs, warnings = caught(pbn_sbml.read_costs, model(RULES), table(text))
    assert (costs["Velo"], costs["Tarn"], warnings) == (1200, Fraction(5, 2), "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node / cost\nVelo / 1.200\nTarn / 2,5", "2: the marks are mixed: beside 2,5, 1.200 may be 1.2 or 1200"),
        ("node / cost\nVelo / 2.5\nTarn / 1,200", "3: the marks are mixed"),
        ("Velo / $2\nTarn / €3", r"2: the amounts are in both \$ and €"),
        ("Vleo / $2\nTarn / $3", "1: the model has no node 'Vleo'"),
        ("node / cost\nVelo / high", "2: the cost of Velo is 'high'"),
        ("node / cost\nVelo / 1\nTarn", "3: the cost of Tarn is ''"),
        ("Velo / 1 / 2\nTarn / 3 / 4", "1: the row has 3 cells"),
    ],
)
def test_bad_costs_name_their_row_and_cause(table, model, text, message):
    with pytest.raises(pbn_sbml.InputError, match=f"(line|sheet Data, row) {message}"):
        pbn_sbml.read_costs(model(RULES), table(text))


def test_a_second_column_of_levels_is_named(table, model):
    levels, warnings = caught(pbn_sbml.read_levels, model(RULES), table("Node / Level / Target\nVelo / 0 / 1"))
    assert (levels, "1: the column 'Level' is read, and not 'Target'" in warnings) == ({"Velo": 0}, True)


def test_a_mark_that_nothing_settles_is_decimal_with_a_warning(table, model):
    costs, warnings = caught(pbn_sbml.read_costs, model(RULES), table("Velo / 1,200\nTarn / 900"))
    assert (costs["Velo"], "1,200 may be 1.2 or 1200" in warnings) == (Fraction(6, 5), True)


def test_every_command_takes_a_workbook(saved, tmp_path):
    def book(name, text):
        return saved(content("book.xlsx", {"Data": text}), name)

    model, costs = saved("Velo, Tarn\nTarn, Velo", "in/pair.bnet"), book("costs.xlsx", "Velo / 9\nTarn / 2.5")
    result = call("control", model, "--target-file", book("target.xlsx", "node / level\nVelo / 1"), "--costs", costs)
    assert "at cost 2.5" in result.stdout
    targets = book("jobs.xlsx", "model / target\npair / Velo=1,Tarn=1")
    pbn_sbml.run_batch(model, tmp_path / "out", targets=targets, costs=costs, jobs=1)
    assert [row["pins"] for row in pbn_sbml.read_results(tmp_path / "out")] == [
        [{"node": "Tarn", "name": "Tarn", "level": 1}]
    ]


def test_a_second_sheet_with_nodes_is_named(saved, model):
    book = saved(content("book.xlsx", {"Old": "Velo / 1", "New": "Velo / 0"}))
    assert "the sheet Old is read, and not New" in caught(pbn_sbml.read_levels, model(RULES), book)[1]


def test_random_networks_come_back_from_an_old_workbook(model):
    for seed in range(30):
        network = flatten(random_network(seed, 5, False)[0], {})
        rows = (f"{node.id} / {node.rules[0].text()}" for node in network if node.rules)
        back = model(content("book.xls", {"Rules": "\n".join(["Node / Rule", *rows])}))
        for levels in product((0, 1), repeat=len(network)):
            state = dict(zip(network.max_levels, levels, strict=True))
            assert all(back[node.id].rules[0](state) == node.rules[0](state) for node in network if node.rules)


def test_an_old_workbook_is_damaged_or_too_large(model, monkeypatch):
    whole = content("book.xls", {"Rules": "Node / Rule\nVelo / Tarn"})
    with pytest.raises(pbn_sbml.InputError, match=r"damaged|no open workbook"):
        model(whole[:600])
    monkeypatch.setattr("pbn_sbml.limits.WORKBOOK_CELLS", 3)
    with pytest.raises(pbn_sbml.InputError, match="limit of 3 cells"):
        model(whole)
