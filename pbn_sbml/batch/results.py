"""The result tables. docs/json.md describes the rows; a change to their meaning needs a new version."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pbn_sbml.errors import InputError, located
from pbn_sbml.files import PathLike
from pbn_sbml.report.data import csv_line

Row = dict[str, Any]
RESULTS_VERSION = 3
_ADDED_IN_2 = ("chance", "chance_interval", "chance_exact", "chance_before", "designs", "complete")
_ADDED_IN_3 = (
    *("at", "file_guarantee", "interventions", "screen", "source"),
    *("links", "expectations", "repaired", "same_as", "version_of"),
)
ADDED_LATER = (*_ADDED_IN_2, *_ADDED_IN_3)  # null where a row has no use for them, and in rows of earlier versions
_COLUMNS = (
    *("input", "task", "target", "status", "message", "nodes", "method", "pin_count", "pins", "lower_bound"),
    *("optimal", "verified", "findings", "warnings", "seconds", "output", "page", "sha256", "size"),
    *("tool_version", "version", "chance", "chance_low", "chance_high", "chance_exact", "chance_before"),
    *("design_count", "complete", "at", "holds_in_file", "interventions", "source", "repaired", "same_as"),
    *("version_of", "linked_nodes", "publication", "organism", "expectations"),
)


def counts_by_code(findings: Iterable[dict[str, Any]]) -> Counter[str]:
    """A finding about links stands for many. Before version 3, none did."""
    counts = Counter[str]()
    for finding in findings:
        counts[finding["code"]] += finding.get("count", 1)
    return counts


def _tallied(counts: Counter[str]) -> str:
    return " ".join(f"{word}:{count}" for word, count in sorted(counts.items()))


def as_jsonl(rows: Iterable[Row]) -> Iterator[bytes]:
    return (f"{json.dumps(row)}\n".encode() for row in rows)


def as_csv(rows: Iterable[Row]) -> Iterator[bytes]:
    yield csv_line(_COLUMNS).encode()
    for row in rows:
        outcomes = Counter(result["outcome"] for result in row["expectations"] or ())
        chance_low, chance_high = row["chance_interval"] or (None, None)
        flat = row | {
            "pin_count": None if row["pins"] is None else len(row["pins"]),
            "pins": " ".join(f"{pin['name']}={pin['level']}" for pin in row["pins"] or ()),
            "interventions": " + ".join(intervention["name"] for intervention in row["interventions"] or ()),
            "findings": _tallied(counts_by_code(row["findings"])),
            "repaired": _tallied(counts_by_code(row["repaired"] or ())),
            "expectations": _tallied(outcomes),
            "source": row["source"] and row["source"]["reference"],
            "same_as": " | ".join(row["same_as"] or ()),
            "version_of": row["version_of"] and row["version_of"]["input"],
            **{key: row["links"] and row["links"][key] for key in ("linked_nodes", "publication", "organism")},
            "warnings": " | ".join(row["warnings"]),
            "design_count": None if row["designs"] is None else len(row["designs"]),
            "holds_in_file": row["file_guarantee"] and row["file_guarantee"]["holds"],
            "chance_low": chance_low,
            "chance_high": chance_high,
        }
        yield csv_line(flat[column] for column in _COLUMNS).encode(errors="replace")


def read_results(path: PathLike) -> Iterator[Row]:
    """Read the results of a batch, whichever release wrote them.

    Parameters
    ----------
    path
        The output folder of the batch, or its `results.jsonl`.

    Returns
    -------
    iterator of dict
        A row for each job, with keys such as `input`, `status`, `findings`, `same_as` and `pins`. The manual lists them
        all under "The rows of a batch". A key that an older release did not write is None.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.write(network, "models/cell_cycle.sbml")
    >>> _ = pbn_sbml.run_batch("models", "results", task="check")
    >>> [(row["input"], row["status"]) for row in pbn_sbml.read_results("results")]
    [('cell_cycle.sbml', 'ok')]
    """
    file = Path(path, "results.jsonl") if os.path.isdir(path) else Path(path)
    with located(str(file)):
        try:
            with open(file, "rb") as lines:
                for number, line in enumerate(lines, 1):
                    with located(f"line {number}"):
                        row = _parsed(line)
                    yield row
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror})", "Check the path.") from error


def _parsed(line: bytes) -> Row:
    try:
        row: Row = json.loads(line)
        newer = row["version"] > RESULTS_VERSION
    except (ValueError, KeyError, TypeError) as error:
        raise InputError("this is not a row of batch results", "Run the batch again.") from error
    if newer:
        raise InputError(f"the results have version {row['version']}", "Upgrade pbn-sbml.")
    return dict.fromkeys(ADDED_LATER) | row
