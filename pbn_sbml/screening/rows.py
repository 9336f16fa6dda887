"""A row of a screen, from the measurements of its treatment and of that treatment's parts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress, product
from typing import NamedTuple

from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.screening.figures import Combination, Measured, Moments, subsets
from pbn_sbml.screening.readouts import Readouts
from pbn_sbml.screening.table import Figure, Row


class Evidence(NamedTuple):
    """All that a row rests on. `whole` is from all the treatment's runs, even if one of its `parts` has fewer.

    Only synergy and doses need the parts.
    """

    whole: Moments
    parts: Moments | None
    steady_states: int | None


def evidence_for(treatment: Treatment, measured: Mapping[Treatment, Measured], has_doses: bool) -> Evidence:
    size, parts = len(treatment), None
    if size == 2 or (size and has_doses):
        parts = Moments.of([measured[tuple(compress(treatment, subset))] for subset in subsets(size)])
    return Evidence(Moments.of([measured[treatment]]), parts, measured[treatment].steady_states)


def row_of(
    treatment: Treatment, evidence: Evidence, readouts: Readouts, doses: Sequence[float], with_synergy: bool = True
) -> Row:
    def named(figures: list[Figure]) -> dict[str, Figure]:
        return dict(zip(readouts.names, figures, strict=True))

    size = len(treatment)
    drugs, full_doses = tuple(intervention.name for intervention in treatment), (1.0,) * size
    [values] = Combination(evidence.whole).values([()])
    row = Row(drugs, full_doses, named(values), steady_states=evidence.steady_states)
    if evidence.parts is None or not (doses or with_synergy):
        return row
    combination, grid = Combination(evidence.parts), [full_doses, *product(doses, repeat=size)]
    at_doses = list(zip(grid, combination.values(grid), strict=True))[1:]
    rows = [row, *(Row(drugs, point, named(figures)) for point, figures in at_doses)]
    if size == 2 and with_synergy:
        synergies = zip(rows, *combination.synergy(grid, readouts.rising), strict=True)
        rows = [replace(point, bliss=named(bliss), hsa=named(hsa)) for point, bliss, hsa in synergies]
    return replace(rows[0], grid=tuple(rows[1:]))
