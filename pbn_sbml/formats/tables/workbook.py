"""Sheets from and to an .xlsx file, through openpyxl. An old .xls file gives the same sheets."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.writer.excel import ExcelWriter

from pbn_sbml import limits
from pbn_sbml.errors import InputError, LimitError
from pbn_sbml.formats import archive
from pbn_sbml.formats.tables import old_workbook
from pbn_sbml.formats.tables.sheets import RawSheet, Rows, Sheet, tidy

_GENE_MONTHS = {3: "Mar", 9: "Sep", 10: "Oct", 12: "Dec"}  # MARCH1, SEPT2, OCT4 and DEC1 look like dates
# A column is as wide as the longest text in its first rows, in characters.
_MEASURED_ROWS = 200
_COLUMN_PADDING = 3
_WIDEST_COLUMN = 70

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})"')


def sheets_of(data: bytes) -> list[Sheet]:
    try:
        return _new_sheets(data) if archive.is_zip(data) else _sheets(old_workbook.sheets_in(data))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # both libraries raise whatever a damaged part leads to
        raise InputError(f"the workbook is damaged ({error})", "Save it again as .xlsx.") from error


def _new_sheets(data: bytes) -> list[Sheet]:
    members = archive.unpack(data)  # checks the limits before openpyxl sees it
    if any(b"<!ENTITY" in member.replace(b"\0", b"") for name, member in members.items() if "media/" not in name):
        raise InputError("the workbook declares XML entities", "Save it again from a spreadsheet program.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which we do not read
        sheets = _sheets(_load(data, members, saved_values=False))
        if any(cell.startswith("=") for sheet in sheets for _, cells in sheet.rows for cell in cells):
            _take_values(sheets, _sheets(_load(data, members, saved_values=True)))
    return sheets


def _load(data: bytes, members: Mapping[str, bytes], saved_values: bool) -> Iterator[RawSheet]:
    book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # other programs state them wrongly
        merged = _MERGED.findall(members[sheet._worksheet_path])  # a read-only sheet does not list them
        ranges = ([bound or 0 for bound in range_boundaries(cells.decode())] for cells in merged)
        yield RawSheet(sheet.title, sheet.iter_rows(values_only=True), ranges)


def _sheets(raw_sheets: Iterable[RawSheet]) -> list[Sheet]:
    sheets, size = [], 0
    for name, raw_rows, merged in raw_sheets:
        rows = {}
        for number, values in enumerate(raw_rows, 1):
            size += len(values) + 1
            _check_size(size)
            if any(cells := list(map(_text, values))):
                rows[number] = cells
        for left, top, right, bottom in merged:
            size += max(bottom - top, 0) * left
            _check_size(size)
            _unmerge(rows, left - 1, top, right > left, bottom)
        sheets.append(Sheet(name, list(rows.items()), in_workbook=True))
    return sheets


def _check_size(cells: int) -> None:
    if cells > limits.WORKBOOK_CELLS:
        cause = f"the workbook has more than the limit of {limits.WORKBOOK_CELLS:,} cells"
        raise LimitError(cause, "Copy the model's sheets into a workbook of their own.")


def _unmerge(rows: dict[int, list[str]], column: int, top: int, wide: bool, bottom: int) -> None:
    """A merged cell counts in each of its rows. One that lies across a row of its own is a caption."""
    if column < len(first := rows.get(top, [])):
        for number in range(top + 1, bottom + 1):
            if cells := rows.get(number):
                cells += [""] * (column + 1 - len(cells))
                cells[column] = first[column]
        if wide and sum(map(bool, first)) == 1:
            del rows[top]


def _text(value: object) -> str:
    if isinstance(value, datetime.date):  # as the program shows a gene that it has taken for a date
        if value.month in _GENE_MONTHS:
            return f"{value.day}-{_GENE_MONTHS[value.month]}"
        return value.isoformat().partition("T")[0]
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else tidy(str(getattr(value, "text", value)))


def _take_values(sheets: list[Sheet], saved: list[Sheet]) -> None:
    """A formula counts as its saved value. Without one it stays, and is refused if a rule needs it."""
    for sheet, other in zip(sheets, saved, strict=True):
        values = dict(other.rows)
        for number, cells in sheet.rows:
            for column, value in enumerate(values.get(number, [])[: len(cells)]):
                cells[column] = value or cells[column]


def to_workbook(sheets: Mapping[str, Rows]) -> bytes:
    book: Any = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, str) and value:
                    cell = sheet.cell(number, column, ILLEGAL_CHARACTERS_RE.sub(" ", value))
                    cell.data_type, cell.number_format = "s", "@"  # text, and still text after an edit
                elif value not in (None, ""):
                    sheet.cell(number, column, value)
        for column in range(1, len(rows[0]) + 1):
            widest = max(len(str(row[column - 1] or "")) for row in rows[:_MEASURED_ROWS] if len(row) >= column)
            sheet.column_dimensions[get_column_letter(column)].width = min(widest + _COLUMN_PADDING, _WIDEST_COLUMN)
        for heading in sheet["A"] if name == "Model" else sheet[1]:
            heading.font = Font(bold=True)
    # Without the clock's time, the same model gives the same bytes.
    book.properties.created = book.properties.modified = datetime.datetime(2000, 1, 1)
    book.properties.creator = "pbn-sbml"
    buffer = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(buffer, "w")).save()
    return archive.pack(archive.unpack(buffer.getvalue()))
