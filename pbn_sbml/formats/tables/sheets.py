"""A sheet as rows of text, and the CSV file that holds one."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pbn_sbml import limits
from pbn_sbml.errors import InputError

Row = tuple[int, list[str]]
Rows = list[Sequence[str | float | None]]
_LIKE_A_FORMULA = re.compile(r"'*[=+\-@]")


class RawSheet(NamedTuple):
    """As a library gives it. A merged range is its left, top, right and bottom, counted from 1."""

    name: str
    rows: Iterable[Sequence[object]]
    merged: Iterable[Sequence[int]]


@dataclass
class Sheet:
    """`rows` are those that hold something, with their numbers. Outside a workbook, `name` is a companion file's."""

    name: str
    rows: list[Row]
    in_workbook: bool = False

    def place(self, row: int, column: int | None = None) -> str:
        if not self.in_workbook:
            return f"{self.name}, line {row}".removeprefix(", ")
        return f"sheet {self.name}, " + (f"row {row}" if column is None else f"cell {column_letters(column)}{row}")


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u200b", "").replace("\ufeff", "").strip()


def from_csv(name: str, text: str) -> Sheet:
    # The first cell of a row is an id or a key, so the sign that ends it is the separator.
    firsts = re.findall(r"(?m)^[^,;\t\n]*+([,;\t])", re.sub(r'"[^"]*+"', "", text))
    [(separator, _)] = Counter(firsts or ",").most_common(1)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, number = [], 1
    usual_limit = csv.field_size_limit(limits.FILE_BYTES)
    try:
        for cells in reader:
            cells = [cell[1:] if cell[:1] == "'" and _LIKE_A_FORMULA.match(cell) else cell for cell in map(tidy, cells)]
            if any(cells) and not re.match(r"#|sep=", cells[0]):
                rows.append((number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"not a table row ({error})", "Correct it.", place=Sheet(name, []).place(number)) from error
    finally:
        csv.field_size_limit(usual_limit)
    return Sheet(name, rows)


def to_csv(rows: Iterable[Sequence[str | float | None]]) -> bytes:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    text = io.StringIO()
    guarded = (
        [f"'{cell}" if isinstance(cell, str) and _LIKE_A_FORMULA.match(cell) else cell for cell in row] for row in rows
    )
    csv.writer(text, lineterminator="\n").writerows(guarded)
    return text.getvalue().encode()
