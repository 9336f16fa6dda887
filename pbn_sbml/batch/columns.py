"""The columns of the batch's page. It shows those that some row fills."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from pbn_sbml.batch.results import Row
from pbn_sbml.model.display import shortened


class Column(NamedTuple):
    """`value` is None or empty where a row has none. It sorts as a number, unless it `is_text`."""

    heading: str
    value: Callable[[Row], object]
    is_text: bool = False
    detail: Callable[[Row], str | None] = lambda _: None

    def cell(self, row: Row) -> str:
        return "" if (value := self.value(row)) is None else str(value)


def _of_design(value: Callable[[Row], object]) -> Callable[[Row], object]:
    return lambda row: None if row["pins"] is None else value(row)


def _linked_share(row: Row) -> int | None:
    return None if row["links"] is None else round(100 * row["links"]["linked_nodes"] / row["links"]["nodes"])


def _expectations(outcome: str) -> Callable[[Row], object]:
    return lambda row: row["expectations"] and sum(result["outcome"] == outcome for result in row["expectations"])


def _interval(row: Row) -> str | None:
    return "{:.3f} to {:.3f}".format(*row["chance_interval"]) if row["chance_exact"] is False else None


_COLUMNS = (
    Column("Model", lambda row: row["input"], is_text=True),
    Column("Target", lambda row: shortened(row["target"] or "", 40), is_text=True),
    Column("Status", lambda row: row["status"], is_text=True),
    Column("Nodes", lambda row: row["nodes"]),
    Column("Pins", _of_design(lambda row: len(row["interventions"]))),
    Column("Lower bound", _of_design(lambda row: row["lower_bound"])),
    Column("Optimal", _of_design(lambda row: "yes" if row["optimal"] else "not proven"), is_text=True),
    Column("Findings", lambda row: None if row["task"] == "convert" else len(row["findings"])),
    Column("Repaired", lambda row: None if row["repaired"] is None else len(row["repaired"])),
    Column("Nodes linked, %", _linked_share),
    Column("Expectations met", _expectations("holds")),
    Column("Expectations failed", _expectations("fails")),
    Column("Twins", lambda row: len(row["same_as"] or ()) or None),
    Column("Seconds", lambda row: row["seconds"]),
    Column("Chance", lambda row: None if row["chance"] is None else f"{row['chance']:.3f}", detail=_interval),
)
_ALWAYS = ("Model", "Status")


def filled_columns(rows: Iterable[Row]) -> list[Column]:
    filled = set(_ALWAYS)
    for row in rows:
        filled.update([column.heading for column in _COLUMNS if column.heading not in filled and column.cell(row)])
    return [column for column in _COLUMNS if column.heading in filled]
