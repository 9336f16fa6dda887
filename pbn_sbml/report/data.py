"""Results as JSON objects and CSV. Their keys and columns are public."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from pbn_sbml.control.cohort.design import CohortDesign
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.designs.measurement import Chance
from pbn_sbml.model.networks.effects import effect_text
from pbn_sbml.report.cohort import members_json
from pbn_sbml.report.text import occurrences, pin_counts

if TYPE_CHECKING:
    from pbn_sbml.control.verdict import Verdict
    from pbn_sbml.export.guarantee import FileGuarantee

Json = dict[str, Any]


def pins_json(design: Design) -> list[Json]:
    label = design.original.label
    return [
        {
            "node": pin.node,
            "name": label(pin.node),
            "level": pin.level,
            "reason": pin.reason,
            "controller": design.describe(pin),
        }
        for pin in design.pins
    ]


def interventions_json(treatment: Treatment) -> list[Json]:
    return [{"name": one.name, "cost": one.cost, "effects": list(map(effect_text, one.effects))} for one in treatment]


def chance_json(chance: Chance) -> Json:
    return {
        "chance": chance.value,
        "chance_interval": chance.interval,
        "chance_exact": chance.exact,
        "mixed": chance.mixed,
    }


def design_json(design: Design) -> Json:
    """For a design that `design()` returned, and so verified unless it is by chance."""
    measurement, network = design.measurement, design.original
    result: Json = {
        "method": design.method,
        "pins": pins_json(design),
        "interventions": interventions_json(design.interventions),
        "cost": design.cost,
        "lower_bound": design.lower_bound,
        "optimal": design.optimal,
        "verified": measurement is None,
        "guarantee": design.guarantee,
        "update": design.update,
        "steps": design.steps,
        "target": design.target,
        "asked": design.asked,
        "given": design.given,
    }
    asked_for: Json = {"formula": design.region and design.aim, "start": design.start, "switch": design.switch}
    asked_for |= {
        "pulse": design.pulse,
        "release": design.release,
        "given_changes": list(map(effect_text, design.given_changes)),
    }
    result |= {key: value for key, value in asked_for.items() if value}
    if isinstance(design, CohortDesign):
        result |= {"share": design.share, "failing": design.failing, "members": members_json(design.verdicts)}
    if measurement:
        result |= chance_json(measurement.after) | {
            "chance_before": measurement.before.value,
            "noise": measurement.stochastics.noise,
        }
        result |= {
            "chance_before_interval": measurement.before.interval,
            "seed": measurement.seed,
            "rank": measurement.rank,
            "at": measurement.at,
        }
        result["by_size"] = [
            {
                "size": size,
                "pins": [{"node": node, "name": network.label(node), "level": level} for node, level in pins.items()],
                "interventions": interventions_json(treatment),
            }
            | chance_json(chance)
            for (size, pins, chance), treatment in zip(measurement.by_size, measurement.treatments_by_size, strict=True)
        ]
    if design.complete is not None:
        counts = [
            {"node": node, "name": network.label(node), "level": level, "count": count}
            for (node, level), count in pin_counts(design)
        ]
        every = [_brief(option) for option in (design, *design.alternatives)]
        result |= {"designs": every, "complete": design.complete, "pin_counts": counts}
    elif design.alternatives:
        result |= {"alternatives": list(map(_brief, design.alternatives))}
    return result | ({"occurrences": dict(occurrences(design).most_common())} if design.alternatives else {})


def file_guarantee_json(guarantee: "FileGuarantee") -> Json:
    return {
        "holds": guarantee.holds,
        "lost": list(guarantee.lost),
        "kept_by": list(guarantee.kept_by),
        "explanation": guarantee.explanation,
    }


def _brief(design: Design) -> Json:
    measurement = (
        chance_json(design.measurement.after) | {"rank": design.measurement.rank} if design.measurement else {}
    )
    chosen = {"pins": pins_json(design), "interventions": interventions_json(design.interventions)}
    release = {"release": design.release} if design.release else {}
    members = {"share": design.share, "failing": design.failing} if isinstance(design, CohortDesign) else {}
    return chosen | {"cost": design.cost, "target": design.target} | release | measurement | members


def designs_csv(designs: Sequence[Design]) -> bytes:
    rows = [design.row() for design in designs]
    header = list(rows[0]) if rows else ["size", "cost", "pins", "interventions"]
    return "".join([csv_line(header), *(csv_line(row.values()) for row in rows)]).encode(errors="replace")


def verdict_json(verdict: "Verdict") -> Json:
    members = {"failing": verdict.failing, "members": members_json(verdict.members)} if verdict.members else {}
    return {
        "verified": verdict.verified,
        "status": verdict.status,
        "explanation": verdict.explanation,
        "steps": verdict.steps,
        "updates": verdict.updates,
        "unsettled": verdict.unsettled,
        "counter_example": verdict.counter_example,
        "target": verdict.target,
        "release": verdict.release,
        "share": verdict.share,
        **members,
    } | (chance_json(verdict.chance) | {"at": verdict.at} if verdict.chance else {})


def csv_line(cells: Iterable[object]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""

    def safe(cell: object) -> object:
        risky = isinstance(cell, str) and (cell.lstrip().startswith(tuple("=+-@")) or cell.startswith(tuple("\t\r")))
        return f"'{cell}" if risky else cell

    line = io.StringIO()
    csv.writer(line, lineterminator="\r\n").writerow(map(safe, cells))
    return line.getvalue().removesuffix("\r\n") + "\n"
