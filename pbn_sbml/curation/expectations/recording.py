"""Today's behaviour, from a screen, as a table of expectations that the model meets."""

import math
import os
import re
from collections.abc import Iterator

from pbn_sbml.errors import InputError, counted, warn
from pbn_sbml.files import read_bytes
from pbn_sbml.model.networks.effects import Conditional, Effect, Hold, conflict, effect_text, first_conflict
from pbn_sbml.screening.readouts import SCORE
from pbn_sbml.screening.request import LONG_RUN, STEADY
from pbn_sbml.screening.table import Figure, Screen

HEADINGS = ["baseline", "perturbation", "start", "readout", "expect", "at", "update", "noise", "note"]
_MARGIN = 0.03  # beyond a figure's interval, so that other runs of the same model pass too
_NARROW = 0.04  # the width of an interval below which two equal figures are no coincidence


def check_recordable(is_cohort: bool, over: str | None) -> None:
    if is_cohort:
        raise InputError("a table of expectations is for one model", "Screen that model, without --cohort.")
    if over == STEADY:
        raise InputError("expectations are about chances, not means over steady states", "Leave out --over steady.")


def check_replaceable(path: str) -> None:
    """To other commands, --expect names an input. A slip must not cost a table that someone has written."""
    if os.path.isfile(path) and read_bytes(path).partition(b"\n")[0].strip() not in (b"", ",".join(HEADINGS).encode()):
        remedy = "Choose another name. To test a model against this table, use `check --expect`."
        raise InputError("would be overwritten, and no screen wrote it", remedy, place=path)


def expectation_cells(screen: Screen) -> Iterator[list[object]]:
    """A row for each treatment and read-out, after the headings. They carry all the screen's conditions."""
    check_recordable(bool(screen.members), screen.over)
    setting, drugs = screen.setting, {drug.name: drug.effects for drug in screen.interventions}
    conditions = [LONG_RUN if screen.at is None else f"{screen.at:.15g}", screen.update, f"{screen.noise:.15g}"]
    baseline, start = _spelt(screen, setting.given), _spelt(screen, setting.start)
    left_out = 0
    yield list(HEADINGS)
    for row in screen.rows:
        effects = [effect for drug in row.drugs for effect in drugs[drug]]
        holds = [effect for effect in effects if isinstance(effect, Hold)]
        background = [given for given in setting.given if not any(conflict(given, hold) for hold in holds)]
        perturbation = _spelt(screen, (*background, *effects))
        for readout, figure in row.values.items():
            untreated = screen.rows[0].values[readout]
            is_score = setting.has_score and readout == SCORE
            if is_score or figure.is_unmixed or None in (baseline, perturbation):
                left_out += 1
                continue
            expect = (row.drugs and _direction(untreated, figure)) or _range(figure)
            note = f"{row.title}: {figure}" + (f", and untreated {untreated}" if row.drugs else "")
            yield [baseline, perturbation, start, readout, expect, *conditions, note]
    if left_out:
        causes = "a score, a value that is unknown, or a perturbation that a table cannot spell"
        warn([f"the expectations leave out {counted(left_out, 'figure')} of {causes}"])


def _spelt(screen: Screen, effects: tuple[Effect, ...]) -> str | None:
    """None for those that cannot be typed: a mutant with conditions, or a range on top of a level that is given."""

    def label(node: str) -> str:
        name = screen.setting.labels.get(node, node)
        return node if re.search(r"[=%:,;\[]", name) else name  # a name with such signs might be misread

    if first_conflict(effects) or any(isinstance(effect, Conditional) for effect in effects):
        return None
    return ",".join(effect_text(effect, label) for effect in dict.fromkeys(effects))


def _direction(untreated: Figure, treated: Figure) -> str | None:
    """None unless it is so clear that other runs would agree."""
    (low_before, high_before), (low, high) = untreated.interval or (0, 1), treated.interval or (0, 1)
    if low > high_before + _MARGIN:
        return "increases"
    if high < low_before - _MARGIN:
        return "decreases"
    return "unchanged" if treated.value == untreated.value and high - low < _NARROW else None


def _range(figure: Figure) -> str:
    low, high = figure.interval or (0, 1)
    least, most = math.floor((low - _MARGIN) * 100) / 100, math.ceil((high + _MARGIN) * 100) / 100
    return " & ".join([*([f">{least:g}"] if least > 0 else []), *([f"<{most:g}"] if most < 1 else [])]) or ">=0"
