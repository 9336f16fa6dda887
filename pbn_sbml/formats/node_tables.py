"""Levels or costs for nodes: as a JSON object, a table or a workbook."""

import json
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from pbn_sbml.errors import InputError, Notice, counted, located, warn
from pbn_sbml.files import PathLike
from pbn_sbml.formats.amounts import parse_amount, values_of
from pbn_sbml.formats.table_files import TableFile, read_table_file
from pbn_sbml.model.networks.levels import WORDS
from pbn_sbml.model.networks.network import PBN

_NUMBER = re.compile(r"[+-]?([0-9]{1,15}([.,][0-9]{0,30})?|[.,][0-9]{1,30})([eE][+-]?[0-9]{1,2})?")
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
_LEVEL_HEADINGS = ("level", "state", "value", "target", "cost", "weight")
_COST_HEADINGS = ("cost", "costs", "price", "weight", "value", "level", "state", "target")


class _Columns(NamedTuple):
    node: int
    value: int


def parse_number(text: str) -> Fraction | None:
    """A decimal number, with a point or a comma."""
    return Fraction(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def plain_json(text: str) -> str:
    """Without the comments and the last commas that people add. Lines keep their numbers."""

    def kept(match: re.Match[str]) -> str:
        return match[0] if match[0][0] == '"' else "\n" * match[0].count("\n")

    string = r'"(?:[^"\\]|\\.)*+"?'
    uncommented = re.sub(rf"{string}|(?://|#).*|/\*[\s\S]*?(?:\*/|\Z)", kept, text)
    return re.sub(rf"{string}|,(?=\s*[}}\]])", kept, uncommented)


def is_unit(cell: str) -> bool:
    """Whether a cell below a heading gives only its unit."""
    return re.fullmatch(r"\([^()&|!]*\)|\[[^\[\]&|!]*\]|[-–—:=%]*|units?", cell, re.IGNORECASE) is not None


def _value(text: str) -> Fraction | None:
    text = text.strip()
    return Fraction(WORDS[text.lower()]) if text.lower() in WORDS else parse_number(text)


def _level(name: str, text: str) -> int:
    value = _value(text)
    if value is None or value.denominator != 1:
        raise InputError(f"the level of {name} is {text!r}", "Use a whole number, as in A=1.")
    return int(value)


def parse_nodes(network: PBN, text: str) -> list[str]:
    """`A,B`, or one name that holds commas."""
    try:
        return [network.names.resolve(name) for name in text.split(",") if name.strip()]
    except InputError:
        if any(node.name == text.strip() for node in network):
            return [network.names.resolve(text)]
        raise


def _entries(network: PBN, file: TableFile, value_headings: Sequence[str]) -> Iterator[tuple[str, str, str]]:
    """Place, node and value of each entry. Of several columns of values, the first in `value_headings` counts."""
    if _is_json(file):
        yield from _json_entries(plain_json(file.text))
        return
    table = file.table(lambda rows: any(_is_node(network, cell) for _, cells in rows for cell in cells))
    cells_by_row = [cells for _, cells in table]
    if _is_one_wide_row(network, cells_by_row):
        (_, names), (place, values) = table
        yield from ((place, name, value) for name, value in zip_longest(names, values, fillvalue="") if name or value)
        return
    index, columns = _first_entry(network, cells_by_row, value_headings)
    width = len(cells_by_row[index - 1]) if columns else 0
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
                "Give a node and a number, or head their columns. With decimal commas, separate them by a semicolon."
            )
            raise InputError(f"the row has {counted(len(filled), 'cell')}", remedy, place=place)


def _is_json(file: TableFile) -> bool:
    return plain_json(file.text).lstrip().startswith(("{", "["))


def _is_one_wide_row(network: PBN, table: list[list[str]]) -> bool:
    """Whether the nodes head the columns, and one row gives their values."""
    if len(table) != 2:
        return False
    names, values = ([cell for cell in cells if cell] for cells in table)
    return any(_is_node(network, name) for name in names) and all(map(_is_value, values)) and not _is_value(names[-1])


def _is_value(cell: str) -> bool:
    return _value(cell) is not None or parse_amount(cell) is not None


def _gives_units(cells: list[str], columns: _Columns) -> bool:
    return is_unit(cells[columns.node]) and _value(cells[columns.value]) is None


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
            return index + 1, _Columns(max(named, key=nodes.__getitem__), value)
    return len(table), None


def _is_node(network: PBN, text: str) -> bool:
    return text in network or any(node.name == text for node in network if node.name)


def _json_entries(text: str) -> Iterator[tuple[str, str, str]]:
    try:
        pairs = json.loads(text, object_pairs_hook=tuple)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON ({error})", 'Write it as {"A": 1, "B": 0}.') from error
    if not isinstance(pairs, tuple):
        raise InputError("the JSON is not an object", 'Write it as {"A": 1, "B": 0}.')
    for name, value in pairs:
        yield f"key {name!r}", name, str(value)


def read_levels(network: PBN, path: PathLike) -> dict[str, int]:
    """Read a target from a JSON object, a table or a workbook, by node id or name."""
    file = read_table_file(path)
    with located(file.place):
        if "\n" not in file.text.strip() and "=" in file.text and "{" not in file.text:
            return network.levels(file.text.strip())
        pairs = []
        for place, name, value in _entries(network, file, _LEVEL_HEADINGS):
            with located(place):
                node, level = network.names.resolve(name), _level(name, value)
                if not 0 <= level <= network[node].max_level:
                    network.levels({name: level})  # raises, here where the row's place is known
                pairs.append((node, level))
        return network.levels(pairs)


def read_costs(network: PBN, path: PathLike) -> dict[str, Fraction]:
    """Read costs from a JSON object, a table or a workbook, by node id or name."""
    return parse_costs(network, read_table_file(path))


def parse_costs(network: PBN, file: TableFile) -> dict[str, Fraction]:
    costs: dict[str, Fraction] = {}
    notices: list[Notice] = []
    with located(file.place):
        names, amounts = [], []
        for place, name, text in _entries(network, file, _COST_HEADINGS):
            if (amount := parse_amount(text)) is None:
                raise InputError(f"the cost of {name} is {text!r}", "Use a number from 0 up.", place=place)
            names.append(name)
            amounts.append((place, amount))
        values = values_of(amounts, notices, is_typed=bool(file.sheets) or _is_json(file))
        for name, (place, _), cost in zip(names, amounts, values, strict=True):
            with located(place):
                if costs.setdefault(network.names.resolve(name), cost) != cost:
                    raise InputError(f"{name} is given two costs", "Keep one.")
    warn(notices, file.place)
    return costs
