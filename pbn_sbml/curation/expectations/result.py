"""What the test of one expectation says."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from pbn_sbml.curation.expectations.table import OPTIONAL, REQUIRED, Expectation
from pbn_sbml.errors import counted
from pbn_sbml.screening.table import Figure

Outcome = Literal["holds", "fails", "undecided"]


@dataclass(frozen=True)
class Result:
    """The `outcome` for an `expectation`, with its `evidence` in words.

    A proved row that fails may have a `counter_example`: the levels that nodes take in an attractor, or in a set of
    states that no path leaves. A measured row has the `value` of its read-out and, if it compares, that in the
    `baseline` and their `difference`. Each has a `value`, a 99.9% `interval`, and says if it is `exact`.
    """

    expectation: Expectation
    outcome: Outcome
    evidence: str
    counter_example: Mapping[str, tuple[int, ...]] | None = None
    value: Figure | None = None
    baseline: Figure | None = None
    difference: Figure | None = None

    def __str__(self) -> str:
        return f"{self.expectation}. {self.evidence}"


def tally(outcomes: Iterable[str]) -> str:
    counts = Counter(outcomes)
    words = {"holds": "met", "fails": "failed", "undecided": "undecided"}
    parts = (f"{counts[outcome]:,} {word}" for outcome, word in words.items() if counts[outcome])
    return f"{counted(counts.total(), 'expectation')}: {', '.join(parts)}"


def results_json(results: Sequence[Result]) -> list[dict[str, Any]]:
    def as_json(result: Result) -> dict[str, Any]:
        cells = asdict(result.expectation)
        figures = {"value": result.value, "baseline_value": result.baseline, "difference": result.difference}
        return (
            {key: cells[key] for key in ("place", *REQUIRED, *OPTIONAL)}
            | {"outcome": result.outcome, "evidence": result.evidence, "counter_example": result.counter_example}
            | {name: figure and figure._asdict() for name, figure in figures.items()}
        )

    return list(map(as_json, results))
