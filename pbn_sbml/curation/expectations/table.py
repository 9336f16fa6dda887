"""The table of expectations, as text. It can be read without a model."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from pbn_sbml.errors import InputError, listing, located, warn
from pbn_sbml.formats.table_files import Table, TableFile, cell_place

PROVED = ("always", "never", "possible")
COMPARED = ("increases", "decreases", "unchanged")
REQUIRED = ("perturbation", "readout", "expect")
OPTIONAL = ("baseline", "start", "note", "at", "update", "noise")

_HEADINGS = {"expected": "expect", "expectation": "expect", "notes": "note", "time": "at"}
_WORDS = {"increase": "increases", "decrease": "decreases", "increased": "increases", "decreased": "decreases"}
_NUMBER = r"([0-9]*[.,]?[0-9]+(?:e-?[0-9]+)?) ?(%?)"
_BOUND = re.compile(rf"(<=|>=|<|>) ?{_NUMBER}")
_RELATIONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Bound(NamedTuple):
    relation: str
    limit: float

    def admits(self, chance: float) -> bool:
        return _RELATIONS[self.relation](chance, self.limit)


@dataclass(frozen=True)
class Expectation:
    """One row. `expect` is one of the words, or else the text of its `bounds`. `columns` say where each cell is."""

    place: str
    perturbation: str
    readout: str
    expect: str
    baseline: str = ""
    start: str = ""
    note: str = ""
    at: str = ""
    update: str = ""
    noise: str = ""
    bounds: tuple[Bound, ...] = ()
    columns: dict[str, int] = field(default_factory=dict, compare=False, repr=False)

    def place_of(self, column: str) -> str:
        return cell_place(self.place, self.columns[column]) if column in self.columns else self.place

    def __str__(self) -> str:
        claim = {
            "always": f"{self.readout} always holds",
            "never": f"{self.readout} never holds",
            "possible": f"{self.readout} is possible",
            "unchanged": f"{self.readout} is unchanged",
        }.get(self.expect, f"{self.readout} {'is ' if self.bounds else ''}{self.expect}")
        under = f"under {self.perturbation}" if self.perturbation else "without a perturbation"
        against = f", against {self.baseline}" if self.baseline and self.expect in COMPARED else ""
        return f"{claim} {under}{against}{f', from {self.start}' if self.start else ''}"


def expectations_in(file: TableFile) -> list[Expectation]:
    with located(file.place):
        table = file.table(lambda rows: _header(rows) is not None, "\t;,")
        if (header := _header(table)) is None:
            remedy = f"Head the columns {', '.join(REQUIRED)} and, if you need them, {', '.join(OPTIONAL)}."
            raise InputError("no row has the headings of a table of expectations", remedy)
        place, headings = table[header]
        with located(place):
            columns = _columns(headings)
        if unread := [heading for heading in headings if heading and _key(heading) not in columns]:
            warn([f"these columns are not read: {listing(unread)}"], file.place)
        width = max(column for column, heading in enumerate(headings) if heading) + 1
        rows = [_row(place, cells, columns, width) for place, cells in table[header + 1 :] if cells != headings]
        if not rows:
            raise InputError("the table has no rows", "Write one for each thing that the model should do.")
    return rows


def _key(heading: str) -> str:
    key = re.sub(r"[\W_]", "", heading.lower())
    return _HEADINGS.get(key, key)


def _header(table: Table) -> int | None:
    return next((index for index, (_, cells) in enumerate(table) if set(REQUIRED) <= set(map(_key, cells))), None)


def _columns(headings: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, key in enumerate(map(_key, headings)):
        if key in (*REQUIRED, *OPTIONAL) and columns.setdefault(key, column) != column:
            raise InputError(f"two columns are headed {key}", "Keep one.")
    return columns


def _row(place: str, cells: list[str], columns: dict[str, int], width: int) -> Expectation:
    """A comma without quotes shifts the cells after it. That is harmless only within a note that comes last."""
    remedy = 'Put a cell that holds commas in quotes, as in "A=1,B=0".'
    has_spilt = any(cells[width:])
    if has_spilt and columns.get("note") != width - 1:
        raise InputError("the row has more cells than there are headings", remedy, place=place)
    cells = [*cells[: width - 1], ", ".join(filter(None, cells[width - 1 :])), *[""] * width]
    texts = {key: _unguarded(cells[column]) for key, column in columns.items()}
    for key in ("readout", "expect"):
        if not texts[key]:
            raise InputError(f"the {key} is missing", "Fill it in.", place=cell_place(place, columns[key]))
    expect = " ".join(texts["expect"].lower().split())
    texts["expect"] = expect = _WORDS.get(expect, expect)
    bounds = () if expect in (*PROVED, *COMPARED) else _bounds(expect)
    if bounds is None:
        choices = f"Use {', '.join((*PROVED, *COMPARED))}, or bounds on a chance such as >0.5 or >0.2 & <0.4."
        cause = f"{cells[columns['expect']][:60]!r} is not something to expect"
        raise InputError(cause, remedy if has_spilt else choices, place=cell_place(place, columns["expect"]))
    return Expectation(place, **texts, bounds=bounds, columns=columns)


def _unguarded(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running a cell."""
    return re.sub(r"^'(?=[=+@<>-])", "", cell)


def _bounds(text: str) -> tuple[Bound, ...] | None:
    bounds = []
    for part in re.split(r" ?& ?| and |,? (?=[<>≤≥])|,(?=[<>≤≥])", text):
        if not (found := _BOUND.fullmatch(part.replace("≤", "<=").replace("≥", ">="))):
            return None
        relation, number, percent = found.groups()
        limit = float(number.replace(",", ".")) / (100 if percent else 1)
        if limit > 1:
            return None
        bounds.append(Bound(relation, limit))
    return tuple(bounds)
