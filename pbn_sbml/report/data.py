"""Results as JSON objects and CSV. Their keys and columns are public."""

import csv
import io
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from pbn_sbml.model.designs.design import Design
from pbn_sbml.report.text import occurrences

if TYPE_CHECKING:
    from pbn_sbml.control.verification import Verdict

Json = dict[str, Any]


def pins_json(design: Design) -> list[Json]:
    label = design.original.label
    return [
        {"node": p.node, "name": label(p.node), "level": p.level, "reason": p.reason, "controller": design.describe(p)}
        for p in design.pins
    ]


def design_json(design: Design) -> Json:
    """For a design that `design()` returned, and so verified."""
    result = {
        "method": design.method,
        "pins": pins_json(design),
        "cost": design.cost,
        "lower_bound": design.lower_bound,
        "optimal": design.optimal,
        "verified": True,
        "guarantee": design.guarantee,
        "update": design.update,
        "steps": design.steps,
        "target": design.target,
        "asked": design.asked,
        "given": design.given,
    }
    if design.alternatives:
        others = [{"pins": pins_json(own), "cost": own.cost, "target": own.target} for own in design.alternatives]
        result |= {"alternatives": others, "occurrences": dict(occurrences(design).most_common())}
    return result


def verdict_json(verdict: "Verdict") -> Json:
    return {
        "verified": verdict.verified,
        "status": verdict.status,
        "explanation": verdict.explanation,
        "steps": verdict.steps,
        "updates": verdict.updates,
        "unsettled": verdict.unsettled,
        "counter_example": verdict.counter_example,
        "target": verdict.target,
    }


def csv_line(cells: Iterable[object]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""

    def safe(cell: object) -> object:
        risky = isinstance(cell, str) and (cell.lstrip().startswith(tuple("=+-@")) or cell.startswith(tuple("\t\r")))
        return f"'{cell}" if risky else cell

    line = io.StringIO()
    csv.writer(line, lineterminator="\r\n").writerow(map(safe, cells))
    return line.getvalue().removesuffix("\r\n") + "\n"
