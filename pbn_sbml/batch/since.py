"""What has changed since the last run into the same folder."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from pbn_sbml.batch.results import Row, counts_by_code, read_results
from pbn_sbml.errors import InputError
from pbn_sbml.model.display import shortened


class _Gist(NamedTuple):
    """As much of a row as a curator would compare. What the task does not fill is None."""

    task: str
    sha256: str | None
    status: str
    findings: Counter[str]
    interventions: str | None
    failing_rows: str | None
    expectations: int

    @staticmethod
    def of(row: Row) -> "_Gist":
        findings = counts_by_code(row["findings"])
        pins = None if row["pins"] is None else [f"{pin['name']}={pin['level']}" for pin in row["pins"]]
        names = [one["name"] for one in row["interventions"]] if row["interventions"] else pins
        failing = [result["place"] for result in row["expectations"] or () if result["outcome"] == "fails"]
        design = None if names is None else ", ".join(sorted(names)) or "no pin"
        tested = len(row["expectations"] or ())
        return _Gist(row["task"], row["sha256"], row["status"], findings, design, ", ".join(failing) or None, tested)


class LastRun:
    """Its rows are read before they are overwritten. A run whose table cannot be read counts as none."""

    def __init__(self, folder: Path) -> None:
        try:
            self._gists = {(row["input"], row["target"]): _Gist.of(row) for row in read_results(folder)}
        except (InputError, KeyError, TypeError):  # there is no table, or it is damaged
            self._gists = {}

    @property
    def took_place(self) -> bool:
        return bool(self._gists)

    def changes(self, rows: Iterable[Row]) -> Iterator[tuple[str, str]]:
        """Each input that has changed, and how. Rows of another task or target are compared only by their file."""
        by_input = {name: gist for (name, _), gist in self._gists.items()}
        seen = set()
        for row in rows:
            name, now = row["input"], _Gist.of(row)
            before, is_first_row = self._gists.get((name, row["target"])), name not in seen
            seen.add(name)
            words = ["the file changed"] if is_first_row and by_input.get(name, now).sha256 != now.sha256 else []
            words += _differences(before, now) if before and before.task == now.task else ()
            if words or (is_first_row and name not in by_input):
                yield name, "; ".join(words) or "new"
        yield from ((name, "gone") for name in by_input if name not in seen)


def _differences(before: _Gist, now: _Gist) -> Iterator[str]:
    if before.status != now.status:
        yield f"the status went from {before.status} to {now.status}"
    for code in sorted(before.findings | now.findings):
        if before.findings[code] != now.findings[code]:
            yield f"{code} went from {before.findings[code]:,} to {now.findings[code]:,}"
    if before.interventions != now.interventions and before.interventions and now.interventions:
        yield f"the design was {shortened(before.interventions)}, and is {shortened(now.interventions)}"
    if before.failing_rows != now.failing_rows and now.failing_rows:
        yield f"the expectations fail at {shortened(now.failing_rows)} of their table"
    if before.expectations != now.expectations:
        yield f"the number of expectations went from {before.expectations:,} to {now.expectations:,}"
