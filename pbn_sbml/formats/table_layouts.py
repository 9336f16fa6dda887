"""Finding the nodes and their values in a table, however it is laid out."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from pbn_sbml.errors import InputError, Notice, counted, warn
from pbn_sbml.formats.amounts import parse_amount, parse_number
from pbn_sbml.formats.table_files import Table, TableFile
from pbn_sbml.model.networks.levels import WORDS
from pbn_sbml.model.networks.network import PBN

_NODE_HEADINGS = (
    "node",
    "nodes",
    "gene",
    "genes",
    "name",
    "id",
    "species",
    "component",
    "variable",
    "protein",
    "target",
)
_WANTED = tuple(f"{word} {what}" for word in ("target", "desired") for what in ("level", "state", "value"))
LEVEL_HEADINGS = (*_WANTED, "desired", "goal", "level", "state", "value", "target", "cost", "weight")
COST_HEADINGS = ("cost", "costs", "price", "weight", "value", "level", "state", "target")
WEIGHT_HEADINGS = ("weight", "weights", "score", "coefficient", "value")
_LEVELS_ALIKE = ("level", "state", "target")  # with two of these, or of the next, neither is clearly the one meant
_COSTS_ALIKE = ("cost", "costs", "price")
ANY_LEVEL = "*"
Entry = tuple[str, str, str]  # place, node and value


class _Columns(NamedTuple):
    node: int
    value: int
    rivals: tuple[int, ...] = ()  # others that could be the one with the values


def table_entries(network: PBN, file: TableFile, value_headings: Sequence[str]) -> Iterator[Entry]:
    """Of several columns of values, the first in `value_headings` counts."""
    table = file.table(lambda rows: any(_is_node(network, cell) for _, cells in _in_columns(rows) for cell in cells))
    table = _in_columns(table)
    if wide := _one_wide_row(network, table):
        yield from wide
        return
    for half in _halves(table):
        yield from _row_entries(network, half, value_headings, file.place)


def is_unit(cell: str) -> bool:
    """Whether a cell below a heading gives only its unit."""
    return re.fullmatch(r"\([^()&|!]*\)|\[[^\[\]&|!]*\]|[-–—:=%]*|units?", cell, re.IGNORECASE) is not None


def value_of(text: str) -> Fraction | None:
    text = text.strip()
    return Fraction(WORDS[text.lower()]) if text.lower() in WORDS else parse_number(text)


def _in_columns(table: Table) -> Table:
    """A sheet may have just one column, with `A=1` in each cell."""
    if any(len(cells) != 1 for _, cells in table):
        return table
    return [(place, [part.strip() for part in cell.rsplit("=", 1)]) for place, (cell,) in table]


def _halves(table: Table) -> Iterator[Table]:
    """A table that is printed in parts, side by side, repeats the heading of its first column."""
    for index, (_, cells) in enumerate(table):
        first = next(filter(None, cells), "")
        if first.lower() in _NODE_HEADINGS and cells.count(first) > 1:
            starts = [column for column, cell in enumerate(cells) if cell == first]
            for start, stop in zip_longest(starts, starts[1:]):
                half = [(place, row[start:stop]) for place, row in table[index:] if any(row[start:stop])]
                if len(half) > 1 or start == starts[0]:
                    yield half
            return
    yield table


def _row_entries(network: PBN, table: Table, value_headings: Sequence[str], file_place: str) -> Iterator[Entry]:
    cells_by_row = [cells for _, cells in table]
    index, columns = _first_entry(network, cells_by_row, value_headings)
    width = len(cells_by_row[index - 1]) if columns else 0
    if columns and columns.rivals:
        place, headings = table[index - 1]
        others = ", ".join(repr(headings[column]) for column in columns.rivals)
        message = f"the column {headings[columns.value]!r} is read, and not {others}"
        warn([Notice("reading-guessed", message, place)], file_place)
    if columns and index < len(table) and _gives_units(cells_by_row[index] + [""] * width, columns):
        index += 1
    if index == len(table):
        raise InputError("no row gives a node and a number", "Write one `node,number` row for each node.")
    for place, cells in table[index:]:
        filled = [cell for cell in cells if cell]
        if columns and not any(cells[width:]):
            padded = cells + [""] * width
            yield place, padded[columns.node], padded[columns.value]
        elif len(filled) == 2 and not columns:
            yield place, filled[0], filled[1]
        else:
            remedy = (
                "Give a node and a number, or head their columns `node` and `level` or `cost`. "
                "With decimal commas, separate them by a semicolon."
            )
            raise InputError(f"the row has {counted(len(filled), 'cell')}", remedy, place=place)


def _one_wide_row(network: PBN, table: Table) -> list[Entry]:
    """The entries, if the nodes head the columns and one row gives their values. That row may start with its label."""
    titles = ([cell for cell in cells if cell] for _, cells in table[:-2])
    if len(table) < 2 or any(len(title) != 1 or _is_node(network, title[0]) for title in titles):
        return []
    (_, names), (place, values) = table[-2:]
    pairs = [(name, value) for name, value in zip_longest(names, values, fillvalue="") if name or value]
    is_numbered = names[0] == "" and values[0] in ("0", "1")  # as pandas and R number their rows
    if is_numbered or (pairs and not any(_is_node(network, cell) or _is_value(cell) for cell in pairs[0])):
        del pairs[0]
    names, values = [name for name, _ in pairs if name], [value for _, value in pairs if value]
    is_wide = (
        any(_is_node(network, name) for name in names) and all(map(_is_value, values)) and not _is_value(names[-1])
    )
    return [(place, name, value) for name, value in pairs] if is_wide else []


def _is_value(cell: str) -> bool:
    return cell == ANY_LEVEL or value_of(cell) is not None or parse_amount(cell) is not None


def _gives_units(cells: list[str], columns: _Columns) -> bool:
    return is_unit(cells[columns.node]) and value_of(cells[columns.value]) is None


def _first_entry(network: PBN, table: list[list[str]], value_headings: Sequence[str]) -> tuple[int, _Columns | None]:
    """The first row past any title and header; and the columns of node and value, if the header names them."""
    for index, cells in enumerate(table):
        filled = [cell for cell in cells if cell] or [""]
        if any(map(_is_value, filled[1:])) or _is_node(network, filled[0]):
            return index, None
        headings = [re.sub(r"[(\[].*", "", cell).strip().lower() for cell in cells]  # without units
        value = next((headings.index(heading) for heading in value_headings if heading in headings), None)
        named = [column for column, heading in enumerate(headings) if heading in _NODE_HEADINGS and column != value]
        if named and value is not None:
            nodes = {
                column: sum(_is_node(network, "".join(row[column : column + 1])) for row in table) for column in named
            }
            node, below = max(named, key=nodes.__getitem__), table[index + 1 :]
            alike = _LEVELS_ALIKE if headings[value] in _LEVELS_ALIKE else _COSTS_ALIKE
            rivals = (
                column
                for column, heading in enumerate(headings)
                if column not in (node, value) and heading in alike
                if any(_is_value("".join(row[column : column + 1])) for row in below)
            )
            return index + 1, _Columns(node, value, tuple(rivals))
    return len(table), None


def _is_node(network: PBN, text: str) -> bool:
    return text in network or any(node.name == text for node in network if node.name)
