"""The results of `diff` and `restore`, as text and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from pbn_sbml.curation.comparison import Change, Difference
from pbn_sbml.curation.expectations.result import results_json, tally
from pbn_sbml.report.data import verdict_json
from pbn_sbml.report.text import table, verdict_text

if TYPE_CHECKING:
    from pbn_sbml.curation.restoring import Restored


def _rows(changes: Sequence[Change], indent: str) -> list[str]:
    return table([(change.kind, change.message) for change in changes], indent)


def difference_text(difference: Difference) -> str:
    summary = "The dynamics are the same." if difference.same_dynamics else "The dynamics differ."
    return "\n".join([*_rows(difference.changes, ""), summary])


def difference_json(difference: Difference) -> dict[str, Any]:
    return {"same_dynamics": difference.same_dynamics, "changes": [asdict(change) for change in difference.changes]}


def restored_text(restored: "Restored") -> str:
    lines = [
        "Edits, all kept:" if restored.edits else "No edits.",
        *_rows(restored.edits, "  "),
        *restored.consequences,
    ]
    if restored.verdict is not None:
        lines += ["", verdict_text(restored.network, restored.verdict)]
    if not restored.holds:
        lines.append("The design no longer holds, and the output claims no guarantee.")
    return "\n".join([*lines, *_expectation_lines(restored)])


def _expectation_lines(restored: "Restored") -> list[str]:
    """Every row that is not met now, or was not before."""
    if not restored.expectations:
        return []
    rows = []
    for before, now in zip(restored.expectations_before, restored.expectations, strict=True):
        if (before.outcome, now.outcome) != ("holds", "holds"):
            failure = "failed already" if before.outcome == "fails" else "broken"
            fate = {"fails": failure, "holds": "now met", "undecided": "undecided"}[now.outcome]
            rows.append(f"  {fate}, {now.expectation.place}: {now}")
    broken = f"The edits broke {len(restored.broken) or 'none'}."
    return ["", f"{tally(result.outcome for result in restored.expectations)}. {broken}", *rows]


def _expectations_json(restored: "Restored") -> dict[str, Any]:
    if not restored.expectations:
        return {}
    both = zip(results_json(restored.expectations), restored.expectations_before, strict=True)
    rows = [row | {"outcome_before": before.outcome} for row, before in both]
    return {"expectations": rows, "broken": len(restored.broken)}


def restored_json(restored: "Restored") -> dict[str, Any]:
    return {
        "edits": [asdict(change) for change in restored.edits],
        "consequences": list(restored.consequences),
        "verdict": None if restored.verdict is None else verdict_json(restored.verdict),
        "holds": restored.holds,
        **_expectations_json(restored),
    }
