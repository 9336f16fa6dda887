"""The small tables that go with a question, such as targets and costs: from text or from a workbook."""

import csv
import os
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from pbn_sbml.errors import InputError, Notice, listing, located, warn
from pbn_sbml.files import PathLike
from pbn_sbml.formats import archive
from pbn_sbml.formats.catalogue import FORMATS, OLD_OFFICE, call, recognise
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.remote.cache import read_named
from pbn_sbml.formats.remote.references import without_password
from pbn_sbml.formats.tables.sheets import column_letters

Table = list[tuple[str, list[str]]]  # the place and the cells of each row
NAMED = "named"  # in place of the file of a panel: the model's own perturbations
_QUOTED_CELL = re.compile(r'(?m)(?:^|(?<=[\t,;]))"(?:[^"]|"")*+"(?=[\t,;]|$)')
_SPACE_WEIGHT = 0.4  # as a separator. Names hold spaces, so a space must lead by more than a title line.


class TableFile(NamedTuple):
    """A file's content: its `text`, or its `sheets` by name. It can be understood only beside a network."""

    place: str
    text: str = ""
    sheets: tuple[tuple[str, Table], ...] = ()

    def table(self, is_meant: Callable[[Table], bool], separators: str = "\t;,|=: ") -> Table:
        """The rows of the text, or of the first sheet that `is_meant`, or else of the first sheet."""
        if not self.sheets:
            return list(_rows(self.text, separators))
        (name, table), *others = [(name, table) for name, table in self.sheets if is_meant(table)] or self.sheets[:1]
        if others:
            warn([f"the sheet {name} is read, and not {listing(other for other, _ in others)}"], self.place)
        return table


def cell_place(row_place: str, column: int) -> str:
    """The place of a cell, from that of its row in a `Table`."""
    sheet, in_workbook, row = row_place.rpartition(", row ")
    return f"{sheet}, cell {column_letters(column)}{row}" if in_workbook else f"{row_place}, column {column + 1}"


def names_a_table(panel: Any) -> bool:
    """Whether a panel is meant as one, and is neither a mapping nor the model's own."""
    return not (panel is None or isinstance(panel, Mapping) or (isinstance(panel, str) and panel == NAMED))


def as_table_file(source: Any, option: str) -> TableFile:
    """From a path, or from a pandas table."""
    if isinstance(source, TableFile):
        return source
    if hasattr(source, "to_csv"):
        return TableFile(option, source.to_csv(index=source.index.name is not None))
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a {type(source).__name__} is no table", "Give a path, a mapping or a pandas table.", place=option
        )
    return read_table_file(source)


def read_table_file(path: PathLike) -> TableFile:
    place = without_password(os.fspath(path))
    with located(place):
        data = read_named(path)
    return table_file_of(data, place)


def table_file_of(content: bytes, place: str) -> TableFile:
    notices: list[Notice] = []
    with located(place):
        data = archive.gunzipped(content)
        if not archive.is_zip(data) and not data.startswith(OLD_OFFICE):
            text = decode(data, notices)
            warn(notices, place)
            return TableFile(place, text)
        if archive.is_zip(data) and (found := recognise("zip", *archive.names(data))) is not FORMATS["xlsx"]:
            raise InputError(f"this is {found.title if found else 'a zip archive'}", "Save the table as .xlsx or CSV.")
        sheets = call("tables.workbook:sheets_of", data)  # openpyxl is slow to import
    tables = (
        (sheet.name, [(sheet.place(number), cells) for number, cells in sheet.rows if not _is_comment(cells[0])])
        for sheet in sheets
    )
    return TableFile(place, sheets=tuple((name, table) for name, table in tables if table))


def _is_comment(text: str) -> bool:
    """A cell such as `#1` is a name."""
    return text.startswith("#") and not re.match(r"#[0-9]+($|[\t,;])", text)


def _numbered(text: str) -> Iterator[tuple[int, str]]:
    """A spreadsheet puts a cell of several lines in quotes. It stays in its row, with spaces for its line ends."""
    number = 1
    for line in _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", "\r"), text).split("\n"):
        yield number, line.replace("\r", " ")
        number += 1 + line.count("\r")


def _rows(text: str, separators: str) -> Iterator[tuple[str, list[str]]]:
    """The separator is the one that most lines have."""
    lines = [
        (number, line)
        for number, line in _numbered(text.replace("\xa0", " "))
        if line.strip(' \t,;"') and not _is_comment(line.lstrip()) and not re.fullmatch(r"sep=.", line)
    ]
    unquoted = [re.sub(r'"[^"]*"', "", line) for _, line in lines]

    def votes(separator: str) -> float:
        return sum(separator in line for line in unquoted) * (_SPACE_WEIGHT if separator == " " else 1)

    delimiter = max(separators, key=votes)
    for number, line in lines:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"not a table row ({error})", "Correct it.", place=f"line {number}") from error
        yield f"line {number}", [cell.strip() for cell in cells]
