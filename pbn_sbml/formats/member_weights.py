"""The weights of a cohort's members, from a table, a mapping or a list."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from pbn_sbml.errors import InputError, Notice, listing, located, warn
from pbn_sbml.formats.amounts import Amount, parse_amount, values_of
from pbn_sbml.formats.sets import part_of
from pbn_sbml.formats.table_files import Table, TableFile, as_table_file
from pbn_sbml.formats.table_layouts import is_unit
from pbn_sbml.model.cohorts.cohort import Weights

_WEIGHT = re.compile(r"(?i)weights?(\s*[(\[].*)?")
_MEMBER = re.compile(r"(?i)members?|files?([ _]?names?)?|models?|names?")
_LAYOUT = "Give each member a row with its file name and its weight."


class _Entry(NamedTuple):
    place: str
    member: str  # as it is spelt there
    weight: float


def member_weights(weights: Any, paths: Mapping[str, str]) -> Weights | None:
    """By the names of the members. Their `paths` may be spelt by their ends too, with or without the suffix."""
    if weights is None:
        return None
    if hasattr(weights, "to_dict") and getattr(weights, "ndim", 0) == 1:  # a pandas series
        weights = weights.to_dict()
    if not isinstance(weights, str | os.PathLike | Mapping) and not hasattr(weights, "to_csv"):
        return list(weights)
    members: dict[str, list[str]] = {}
    for name, path in paths.items():
        parts = PurePosixPath(path).parts
        ends = [PurePosixPath(*parts[start:]) for start in range(len(parts))]
        of_a_set = [part.stem.rstrip("_")] if (part := part_of(parts[-1])) else []
        for spelling in {name, *of_a_set, *map(str, ends), *(str(end).removesuffix(end.suffix) for end in ends)}:
            members.setdefault(spelling, []).append(name)
    found: dict[str, float] = {}
    strangers = []
    for place, spelling, weight in _entries(weights):
        names = [spelling] if spelling in paths else members.get(spelling.replace("\\", "/"), [])
        if not names:
            strangers.append(spelling)
        elif len(names) > 1:
            raise InputError(f"{spelling} may be {listing(names)}", "Give the whole name.", place=place)
        elif found.setdefault(names[0], weight) != weight:
            raise InputError(f"{spelling} is given two weights", "Keep one.", place=place)
    if strangers:
        warn([f"these have a weight, but are no members: {listing(strangers)}"])
    return found


def _entries(weights: Any) -> list[_Entry]:
    if isinstance(weights, Mapping):
        return [_Entry("weights", str(name), weight) for name, weight in weights.items()]
    file: TableFile = as_table_file(weights, "--weights")
    notices: list[Notice] = []
    with located(file.place):
        rows = list(_rows(file.table(bool, "\t;, ")))
        values = values_of([(place, amount) for place, _, amount in rows], notices, is_typed=bool(file.sheets))
    warn(notices, file.place)
    return [
        _Entry(f"{file.place}, {place}", name, float(value))
        for (place, name, _), value in zip(rows, values, strict=True)
    ]


def _rows(table: Table) -> Iterator[tuple[str, str, Amount]]:
    """Rows above the header are a title. Without a header that names the weights, there must be just two columns."""
    header = next(
        (
            index
            for index, (_, cells) in enumerate(table)
            if any(map(_WEIGHT.fullmatch, cells)) and sum(map(bool, cells)) > 1
        ),
        None,
    )
    if header is None:
        pairs = [(place, [cell for cell in cells if cell]) for place, cells in table]
        if wide := [place for place, cells in pairs if len(cells) > 2]:
            raise InputError("it is not clear which column has the weights", "Call it weight.", place=wide[0])
        has_header = bool(pairs) and not any(map(parse_amount, pairs[0][1]))
        pairs = pairs[has_header:]
    else:
        headings = table[header][1]
        weight = next(column for column, cell in enumerate(headings) if _WEIGHT.fullmatch(cell))
        others = [column for column, cell in enumerate(headings) if cell and column != weight]
        member = next((column for column in others if _MEMBER.fullmatch(headings[column])), others[0])
        below = (
            (place, cells + [""] * len(headings))
            for place, cells in table[header + 1 :]
            if not all(map(is_unit, cells))
        )
        pairs = [(place, [cells[member], cells[weight]]) for place, cells in below]
    for place, cells in pairs:
        name, text = (*cells, "", "")[:2]
        amount = parse_amount(text)
        if amount is None or not all(amount.readings.values()):
            raise InputError(f"the weight of {name} is {text!r}, and no number above 0", _LAYOUT, place=place)
        yield place, name, amount
