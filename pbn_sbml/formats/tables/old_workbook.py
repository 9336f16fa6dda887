"""Sheets from an .xls file of Excel 97 to 2003, through xlrd."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd
import xlrd.biffh

from pbn_sbml.errors import NotAModelError
from pbn_sbml.formats.tables.sheets import RawSheet


def sheets_in(data: bytes) -> Iterator[RawSheet]:
    try:
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)
    except xlrd.biffh.XLRDError as error:  # such as a Word document, or a workbook with a password
        raise NotAModelError(f"this Office file is no open workbook ({error})", "Save the table as .xlsx.") from error
    for sheet in book.sheets():
        rows = ([_value(cell, book.datemode) for cell in row] for row in sheet.get_rows())
        merged = [(left + 1, top + 1, right, bottom) for top, bottom, left, right in sheet.merged_cells]
        yield RawSheet(sheet.name, rows, merged)


def _value(cell: Any, date_mode: Any) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, date_mode)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
