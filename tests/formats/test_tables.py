import csv
import datetime
import io
import random
import zipfile

import openpyxl
import pytest

import pbn_sbml
from pbn_sbml import limits
from pbn_sbml.formats import archive
from pbn_sbml.formats.tables import writer
from pbn_sbml.model.networks.node import Node, Remarks

from brute import random_network
from documents import CURATED
from support import PAPER_TARGET, caught

SPECIES = [
    ["Species_ID", "Name", "Identifier1", "InitialLevel", "MaxLevel", "Notes1"],
    ["A", "p53 protein", "uniprot:P04637, GO:0006915", 1, 2, "a guard,\nof sorts"],
    ["B", "Kinase"],
    ["C", "Kinase", None, None, 1],
]
TRANSITIONS = [
    ["Transitions_ID", "Target", "Level", "Rule", "Probability"],
    ["t1", "A", 1, "B"],
    ["t2", "A", 2, "B & C"],
    ["t3", "B", 1, "!A:2", 0.25],
    ["t4", "B", 1, False, 0.75],
]
SAME = "Target,Level,Rule,Probability\nA,1,B & !C,\nA,2,B & C,\nB,1,A < 2,0.25\nB,1,0,0.75"


def workbook(merged=(), **sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(buffer)
    return buffer.getvalue()


def as_csv(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def test_the_tabularqual_layout(model):
    network, warnings = caught(model, workbook(Species=SPECIES, Transitions=TRANSITIONS, Model=[["Name", "Toy"]]))
    assert (network, warnings, network.name) == (model(SAME), "", "Toy")
    links = ("https://identifiers.org/uniprot:P04637", "https://identifiers.org/GO:0006915")
    assert (network["A"].name, network["A"].initial) == ("p53 protein", 1)
    assert network["A"].remarks == ("a guard,\nof sorts", links)
    network, warnings = caught(model, workbook(Species=SPECIES, Transitions=[*TRANSITIONS, ["", "C", 2, "A"]]))
    assert (network["C"].max_level, "cell C6: C has the MaxLevel 1" in warnings) == (2, True)
    by_name = [
        ["Target", "Level", "Rule"],
        ['"p53 protein"', 2, "Kinase & Kinase_1"],
        ["Kinase", 1, '"p53 protein" >= 2'],
    ]
    assert model(workbook(Species=SPECIES, Transitions=by_name)) == model("Target,Level,Rule\nA,2,B & C\nB,1,A:2")


@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8"), (";", "utf-8-sig"), ("\t", "utf-16")])
def test_csv_sets_as_saved(model, saved, tmp_path, delimiter, encoding):
    for name, (header, *rows) in (("species", SPECIES), ("TRANSITIONS", TRANSITIONS)):
        table = [["Table 1"], [], ["", *map(str.upper, header)], [], *(["", *row] for row in rows)]
        text = as_csv(table, delimiter)
        saved((text.replace("0.", "0,") if delimiter == ";" else text).encode(encoding), f"set/toy_{name}.csv")
    for name in ("set", "set/toy", "set/toy_species.csv", "set/toy_TRANSITIONS.csv"):
        assert caught(pbn_sbml.read, tmp_path / name) == (model(SAME), "")


def test_a_plain_sheet_with_a_title_merged_cells_and_extra_columns(model):
    rows = [
        ["Table S1. Rules"],
        [],
        [None, "Gene", "Function", "Boolean rule", "Probability", "PMID"],
        [None, "Signalling"],
        [None, "Growth factor", "ligand", "A and not B", 0.4, 123],
        [None, None, None, "=1", 0.6],
        [None, "A", None, "Growth factor"],
        [None, "B"],
        [None, "In"],
    ]
    rows[5][3] = True
    data = workbook(["B4:F4", "B5:B6", "D7:D8"], Read_me=[["Nothing here"]], S1=rows)
    network, warnings = caught(model, data)
    assert network.renamed({"Growth factor": "G"}) == model("G, A & !B, 0.4\nG, 1, 0.6\nA, G\nB, G\nIn, In")
    assert network["Growth factor"].remarks.notes == "Function: ligand\nPMID: 123"
    assert "sheet S1, cell D9: an empty rule is read as an input: In" in warnings


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"S": [["Gene", "Rule"], [datetime.date(2024, 9, 2), "A"]]}, "sheet S, cell A2: 2-Sep is a date.*SEPT2"),
        ({"S": [["Gene", "Rule"], ["A", datetime.date(2024, 3, 1)]]}, "cell B2: .*MARCH1"),
        ({"S": [["Gene", "Rule"], ["A", "B &"]]}, "sheet S, cell B2: the rule ends"),
        ({"S": [["Gene", "Rule"], ["A", "=C9"]]}, "cell B2: '='"),
        ({"S": [["Gene", "Rule"], [None, "A"]]}, "cell A2: the rule has no target"),
        ({"S": [["Source", "Target"], ["A", "B"]]}, "no table of rules"),
        ({"Species": [*SPECIES, ["A"]], "Transitions": TRANSITIONS}, "sheet Species, cell A5: two species"),
        ({"Species": SPECIES, "Transitions": TRANSITIONS[:1]}, "hold no rules"),
        ({"Species": SPECIES, "Transitions": [*TRANSITIONS, ["", "C", "high", "A"]]}, "cell C6: 'high' is not a level"),
    ],
)
def test_bad_sheets_are_refused_with_their_cell(model, sheets, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        model(workbook(**sheets))


def test_a_workbook_is_a_zip_with_limits(model, monkeypatch):
    data = workbook(Species=SPECIES, Transitions=TRANSITIONS)
    sheet = "xl/worksheets/sheet2.xml"
    for content, message in ((b"<worksheet", "damaged"), (b'<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities")):
        with pytest.raises(pbn_sbml.InputError, match=message):
            model(archive.pack(archive.unpack(data) | {sheet: content}))
    for limit in ("WORKBOOK_CELLS", "UNPACKED_BYTES"):
        with monkeypatch.context() as patch, pytest.raises(pbn_sbml.InputError, match="limit"):
            patch.setattr(limits, limit, 20)
            model(data)


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_text_stays_text(model, again, tmp_path, suffix):
    texts = ["=SUM(A1:A9)", "+1", "@x", "'=quoted", "#N/A", "007", 'a "b", c\nd']
    nodes = [Node(f"n-{i}", name=text, remarks=Remarks(text, ("urn:x:1",))) for i, text in enumerate(texts)]
    back = again(pbn_sbml.PBN(nodes), suffix)
    assert [(n.id, n.name, n.remarks) for n in back] == [(n.id, n.name, n.remarks) for n in nodes]
    if suffix == ".xlsx":
        cells = [cell for row in openpyxl.load_workbook(tmp_path / "again.xlsx")["Species"] for cell in row]
        assert {cell.data_type for cell in cells} == {"s", "n"}
    else:
        assert "'=SUM" in (tmp_path / "again_Species.csv").read_text()
    curated = model(CURATED)
    assert [(n.name, n.remarks, n.initial) for n in again(curated, suffix)] == [
        (n.name, n.remarks, n.initial) for n in curated
    ]


def test_a_controlled_workbook_lists_its_pins_and_has_the_same_bytes(cell_cycle, tmp_path):
    design = pbn_sbml.design(cell_cycle, PAPER_TARGET)
    pbn_sbml.write(design, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert [(row[0], row[2]) for row in book["Pins"].values if row[3] == "pin"] == [
        (p.node, p.level) for p in design.pins
    ]
    assert book.properties.modified.year == 2000
    assert {own.date_time[0] for own in zipfile.ZipFile(tmp_path / "out.xlsx").infolist()} == {1980}


def test_a_rule_too_long_for_a_cell_takes_several_rows(again, model, monkeypatch, tmp_path):
    monkeypatch.setattr(writer, "_CELL", 40)
    nested = model("A, !((Aaaa ^ Bbbb) & (Cccc | !(Dddd & Aaaa)) & (Bbbb | Dddd)), 0.3\nA, Bbbb, 0.7")
    for network in (nested, *(random_network(seed, 3)[0] for seed in range(6))):
        assert again(network, ".xlsx") == network
        assert (
            max(
                len(str(cell))
                for row in openpyxl.load_workbook(tmp_path / "again.xlsx")["Transitions"].values
                for cell in row
            )
            <= 40
        )


NAMES = ["Ca2+ channel", "Ca2+", "PI(3,4)P2", "Bcr-Abl", "IL-2 R", "Growth AND repair", "5-HT1/2", "NOTCH", "a=b"]


def download(draw):
    """The two files of a random model, and its rules under plain names."""
    names = draw.sample(NAMES, 5)
    forms = ["( {0} AND ( ( ( {1} ) ) ) ) OR ( {2} ) ", " NOT ( ( {0} ) OR ( {1} ) ) ", "( ( {0} ) AND NOT ( {2} ) ) "]
    rules = [(draw.choice(forms), draw.choices(range(5), k=3)) for _ in range(3)]
    texts = [
        "\r\n".join(f"{own[i]} = {form.format(*(own[k] for k in used))}" for i, (form, used) in enumerate(rules))
        for own in (names, "abcde")
    ]
    files = {"expr/expressions.ALL.txt": texts[0], "expr/external_components.ALL.txt": "\r\n".join(names[3:])}
    return {name: text.encode() for name, text in files.items()}, f"{texts[1]}\nd = d\ne = e", names


@pytest.mark.parametrize("seed", range(12))
def test_cell_collective_downloads(model, saved, tmp_path, seed):
    files, plain, names = download(random.Random(seed))
    expected = model(plain).renamed(dict(zip("abcde", names, strict=True)))
    paths = [saved(data, f"cc/{name}") for name, data in files.items()]
    for path in (saved(archive.pack(files)), tmp_path / "cc", tmp_path / "cc" / "expr", paths[0]):
        assert caught(pbn_sbml.read, path) == (expected, "")


def test_cell_collective_without_its_inputs(saved):
    network, warnings = caught(pbn_sbml.read, saved("Rules\nA = ( Stress signal ) OR ( Ca2+ )", "expressions.ALL.txt"))
    assert network.inputs == ("Stress signal", "Ca2+")
    assert "does not list them" in warnings
    with pytest.raises(pbn_sbml.InputError, match="line 2: a '\\(' is never closed"):
        pbn_sbml.read(saved("A = ( A )\nB = ( A", "expressions.ALL.txt"))
