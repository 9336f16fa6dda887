"""Bounds on a chance, and how it changes against a baseline.

The figures are those of a screen: exact where the chain is small, and else from runs that share their random numbers.
A row is decided only if its whole interval lies on one side. A table has many rows, so the intervals are at 99.9%: at
95%, one row in twenty that lies on its border would get a wrong answer. Rows that are left undecided are measured once
more, with many more runs.

No sample can show that two chances are equal. So `unchanged` allows a `TOLERANCE`. `increases` holds if the whole
interval of the difference is above 0. If not, it fails once the interval rules out a rise of more than the tolerance.
`decreases` is its mirror image.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.chance.mixing import advice_to_ask_at
from pbn_sbml.curation.expectations.posing import Posed
from pbn_sbml.curation.expectations.result import Outcome, Result
from pbn_sbml.curation.expectations.table import COMPARED, Bound
from pbn_sbml.errors import TimeLimitError
from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.scenario import Scenario
from pbn_sbml.screening.by_chance import ByChance
from pbn_sbml.screening.figures import Measured, Moments
from pbn_sbml.screening.readouts import Readouts
from pbn_sbml.screening.table import Figure

TOLERANCE = 0.01
_Z = 3.29  # standard errors, for 99.9%
_MORE_RUNS = 200_000  # which tell a difference to ±0.0074 at the widest
_EXACT_DIGITS = 8  # the solver's last digits must not decide


def measured(rows: Sequence[Posed], seed: int, budget: Budget) -> list[Result]:
    """For rows that share a scenario."""
    results = _pass(rows, seed, None, budget)
    unclear = [index for index, result in enumerate(results) if _needs_more_runs(result)]
    if unclear:
        again = _pass([rows[index] for index in unclear], seed + 1, _MORE_RUNS, budget)
        for index, result in zip(unclear, again, strict=True):
            results[index] = result if result.value else results[index]
    return results


def _needs_more_runs(result: Result) -> bool:
    figures = [figure for figure in (result.value, result.baseline) if figure]
    return result.outcome == "undecided" and bool(figures) and not any(figure.is_unmixed for figure in figures)


def _treatments(row: Posed) -> list[Treatment]:
    return [row.perturbation, row.baseline] if row.expectation.expect in COMPARED else [row.perturbation]


def _pass(rows: Sequence[Posed], seed: int, runs: int | None, budget: Budget) -> list[Result]:
    """A row is judged as soon as its treatments are measured, so the time limit costs only the later rows."""
    treatments = list(dict.fromkeys(treatment for row in rows for treatment in _treatments(row)))
    indicators = list(dict.fromkeys(row.indicator for row in rows))
    readouts = Readouts((), indicators, np.eye(len(indicators)), np.zeros(len(indicators), np.bool_))
    last_needed = {treatment: index for index, row in enumerate(rows) for treatment in _treatments(row)}
    results: list[Result] = []
    known: dict[Treatment, Measured] = {}
    with suppress(TimeLimitError):
        measurements = ByChance(rows[0].scenario, readouts, treatments, seed, None, runs, budget).measurements()
        coming = zip(treatments, measurements, strict=True)
        for index, row in enumerate(rows):
            while not known.keys() >= set(_treatments(row)):
                known.update([next(coming)])
            column = [indicators.index(row.indicator)]
            parts = (known[treatment] for treatment in _treatments(row))
            results.append(_judged(row, Moments.of([part.of_readouts(column) for part in parts])))
            known = {treatment: part for treatment, part in known.items() if last_needed[treatment] > index}
    late = "The time ran out before it was measured. Raise --time-limit."
    return results + [Result(row.expectation, "undecided", late) for row in rows[len(results) :]]


def _judged(posed: Posed, moments: Moments) -> Result:
    row, when = posed.expectation, _when(posed.scenario)
    if row.bounds:
        value, baseline, difference = _figure(moments, [1]), None, None
        outcome, evidence = _within(value, row.bounds), f"Its chance {when} is {_text(value)}."
    else:
        value, baseline, difference = (_figure(moments, weights) for weights in ([1, 0], [0, 1], [1, -1]))
        outcome = _changed(difference, row.expect)
        evidence = f"Its chance {when} goes from {_text(baseline)} to {_text(value)}, by {_text(difference, '+')}."
    if moments.is_unmixed.any():
        outcome, evidence = "undecided", f"The runs have not mixed. {advice_to_ask_at(posed.scenario)}"
    return Result(row, outcome, evidence, None, value, baseline, difference)


def _figure(moments: Moments, weights: list[int]) -> Figure:
    """A weighted sum of the parts. As in Agresti and Coull's interval, padding keeps it honest where all runs agree."""
    slopes = np.array(weights, np.float64)
    value, is_sampled = float(slopes @ moments.means[:, 0]), moments.is_sampled[:, 0] & (slopes != 0)
    if not is_sampled.any():
        return Figure.exactly(round(value, _EXACT_DIGITS))
    least = -1.0 if min(weights) < 0 else 0.0
    if (moments.is_unmixed[:, 0] & is_sampled).any():
        return Figure(round(value, 6), (least, 1.0))
    variance = slopes @ moments.covariances[0] @ slopes + is_sampled.sum() * _Z**2 / 2 / moments.runs
    margin = _Z * float(np.sqrt(variance / moments.runs))
    return Figure(round(value, 6) + 0.0, (round(max(value - margin, least), 6), round(min(value + margin, 1), 6)))


def _within(figure: Figure, bounds: Sequence[Bound]) -> Outcome:
    """Each bound admits a half-line, so the ends of the interval tell."""
    admitted = [[bound.admits(end) for end in figure.interval or ()] for bound in bounds]
    return "holds" if all(map(all, admitted)) else "undecided" if all(map(any, admitted)) else "fails"


def _changed(difference: Figure, expect: str) -> Outcome:
    if expect == "unchanged":
        return _within(difference, [Bound(">=", -TOLERANCE), Bound("<=", TOLERANCE)])
    relation, sign = (">", 1) if expect == "increases" else ("<", -1)
    if _within(difference, [Bound(relation, 0)]) == "holds":
        return "holds"
    return "fails" if _within(difference, [Bound(relation, sign * TOLERANCE)]) == "fails" else "undecided"


def _when(scenario: Scenario) -> str:
    return "in the long run" if scenario.at is None else f"at time {scenario.at:g}"


def _text(figure: Figure, sign: str = "") -> str:
    low, high = figure.interval or (0, 1)
    if figure.exact:
        return f"exactly {low:{sign}.4g}"
    return f"{figure.value:{sign}.3f} (99.9% interval {low:{sign}.3f} to {high:{sign}.3f})"
