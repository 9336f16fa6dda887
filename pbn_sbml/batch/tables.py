"""The end of a batch: its summary, its tables and its page."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from pbn_sbml.batch import results
from pbn_sbml.batch.columns import filled_columns
from pbn_sbml.batch.ledger import Ledger
from pbn_sbml.batch.overview import Overview
from pbn_sbml.batch.results import Row
from pbn_sbml.batch.since import LastRun
from pbn_sbml.batch.twins import Kinship
from pbn_sbml.errors import counted
from pbn_sbml.report.html import template

_UNMET = ("expectation-failed", "expectation-unreadable")


@dataclass(frozen=True)
class BatchSummary:
    """Jobs by status, how many of them an earlier run had done, and the files that got no job.

    `unmet` counts the models that fail their expectations. `faulty` counts those with any other finding that is
    an error. It is `ok` if there are jobs, and none of them and no expectation failed.
    """

    statuses: Mapping[str, int]
    reused: int
    passed_over: int
    unmet: int = 0
    faulty: int = 0

    @property
    def ok(self) -> bool:
        return set(self.statuses) == {"ok"} and not self.unmet

    def __str__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in self.statuses.items()) or "no model found"
        unmet = f"; expectations fail in {counted(self.unmet, 'model')}" if self.unmet else ""
        jobs = counted(sum(self.statuses.values()), "job")
        faulty = f"; findings include errors in {counted(self.faulty, 'model')}" if self.faulty else ""
        return f"{jobs}: {counts}{unmet}{faulty}; {counted(self.passed_over, 'file')} passed over"


def write_tables(ledger: Ledger, folder: Path, kinship: Kinship, reused: int, passed_over: int) -> BatchSummary:
    """The rows are read anew for each use, so that they are never all in memory."""

    def rows() -> Iterator[Row]:
        return (row | kinship.facts(row["input"]) for row in ledger.rows() if row)

    statuses = Counter(row["status"] if row else None for row in ledger.rows())
    passed_over += statuses.pop(None, 0)
    unmet, faulty = set[str](), set[str]()
    for row in rows():
        for finding in row["findings"]:
            if finding["severity"] == "error":
                (unmet if finding["code"] in _UNMET else faulty).add(row["input"])
    by_status = {str(status): count for status, count in statuses.most_common()}
    summary, last_run = BatchSummary(by_status, reused, passed_over, len(unmet), len(faulty)), LastRun(folder)
    ledger.write("results.jsonl", results.as_jsonl(rows()))
    ledger.write("results.csv", results.as_csv(rows()))
    page = template("index.html").generate(
        title="Batch results",
        summary=summary,
        overview=Overview(rows()),
        changes=list(last_run.changes(rows())) if last_run.took_place else None,
        columns=filled_columns(rows()),
        rows=rows(),
        families=kinship.families,
    )
    ledger.write("index.html", (chunk.encode(errors="replace") for chunk in page))
    return summary
