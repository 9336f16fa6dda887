"""From the measurements of treatments that act in every cell to the figures at any doses, and to synergy.

A dose is the share of cells in which a drug acts, drawn for each drug independently (Montagud et al. 2022). A read-out
at any doses is therefore a weighted mean of those under the parts of the treatment, and needs no further runs.

For a read-out v that the treatment should lower, let f = v / v(untreated). Bliss is f(AB) - f(A) f(B), and HSA is
f(AB) - min(f(A), f(B)). Negative is synergy. For a read-out that should rise, 1 - v takes the place of v.

All treatments are run on the same random numbers. So the intervals come from the covariance of the parts, run by run,
and those of synergy by the delta method.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.chance.mixing import Z_95, sampled_chance
from pbn_sbml.screening.table import UNDEFINED, Figure

Numbers = NDArray[np.float64]
Doses = tuple[float, ...]  # one for each drug

_Z_EITHER_OF_TWO = 2.24  # standard errors, past which one of two figures lies in 2.5% of cases
_LEAST_DIVISOR_IN_ERRORS = 4  # nearer to 0, the error of a ratio is no longer close to normal
_LEAST_EXACT_DIVISOR = 1e-9
_PADDING_RUNS = 2  # at either end, as for a chance, which keeps an interval honest where all runs agree


class Measured(NamedTuple):
    """The read-outs under one treatment. Where nothing was sampled, `by_run` has one row."""

    by_run: NDArray[np.floating]  # by run and read-out; NaN where there is no value
    is_exact: NDArray[np.bool_]  # by read-out
    has_mixed: NDArray[np.bool_]  # by read-out
    steady_states: int | None = None

    def of_readouts(self, columns: list[int]) -> "Measured":
        return Measured(self.by_run[:, columns], self.is_exact[columns], self.has_mixed[columns], self.steady_states)


class Moments(NamedTuple):
    """All that the figures need of some measurements, which are called its parts."""

    means: Numbers  # by part and read-out; NaN where there is no value
    covariances: Numbers  # of single runs: by read-out, part and part
    is_sampled: NDArray[np.bool_]  # by part and read-out
    is_unmixed: NDArray[np.bool_]  # by part and read-out
    runs: int

    @staticmethod
    def of(parts: Sequence[Measured]) -> "Moments":
        is_sampled = ~np.array([part.is_exact for part in parts])
        is_unmixed = ~np.array([part.has_mixed for part in parts])
        readouts = is_sampled.shape[1]
        if all(len(part.by_run) == 1 for part in parts):
            values = np.concatenate([part.by_run for part in parts], dtype=np.float64)
            return Moments(values, np.zeros((readouts, len(parts), len(parts))), is_sampled, is_unmixed, 1)
        runs = min((len(part.by_run) for part in parts if not part.is_exact.all()), default=1)
        by_run = np.array([np.broadcast_to(part.by_run[:runs], (runs, readouts)) for part in parts], np.float64)
        deviations = np.nan_to_num(by_run - by_run.mean(axis=1, keepdims=True)).transpose(2, 0, 1)
        means = np.array([part.by_run.mean(axis=0, dtype=np.float64) for part in parts])
        return Moments(means, deviations @ deviations.transpose(0, 2, 1) / runs, is_sampled, is_unmixed, runs)


class Combination:
    """The parts of a treatment of k drugs are its 2^k subsets, in the order of `subsets`."""

    def __init__(self, parts: Moments) -> None:
        means, self._covariances, self._is_sampled, self._is_unmixed, self._runs = parts
        self._is_missing = np.isnan(means)
        self._means = np.where(self._is_missing, 0, means)

    def values(self, grid: Sequence[Doses]) -> list[list[Figure]]:
        """By doses and read-out."""
        shares = _shares_of_cells(grid)
        means, variances = shares @ self._means, np.einsum("dp,rpq,dq->dr", shares, self._covariances, shares)
        flags = ((shares > 0) @ flag for flag in (self._is_missing, self._is_sampled, self._is_unmixed))
        columns = (array.tolist() for array in (means.clip(0, 1), variances, *flags))
        return [list(map(self._value, *row)) for row in zip(*columns, strict=True)]

    def _value(self, mean: float, variance: float, is_missing: bool, is_sampled: bool, is_unmixed: bool) -> Figure:
        if is_missing:
            return UNDEFINED
        if not is_sampled:
            return Figure.exactly(mean)
        if is_unmixed:
            return Figure(round(mean, 6), (0.0, 1.0))
        return Figure(*sampled_chance(round(mean, 6), variance + mean**2, self._runs))

    def synergy(
        self, grid: Sequence[Doses], rising: NDArray[np.bool_]
    ) -> tuple[list[list[Figure]], list[list[Figure]]]:
        """Bliss and HSA for a pair, each by doses and read-out. Neither is defined if the untreated value may be 0."""
        means = np.where(rising, 1 - self._means, self._means)
        untreated = np.eye(len(means))[0]
        least_divisor = _LEAST_DIVISOR_IN_ERRORS * self._error(np.broadcast_to(untreated, (1, len(rising), len(means))))
        is_defined = ~(self._is_missing | self._is_unmixed).any(axis=0)
        is_defined &= means[0] > np.maximum(least_divisor[0], _LEAST_EXACT_DIVISOR)
        divisor = np.where(is_defined, means[0], 1)

        def relative(doses: Sequence[Doses]) -> tuple[Numbers, Numbers]:
            """f, by doses and read-out; and its slope, by those and the part whose mean changes."""
            shares = _shares_of_cells(doses)
            fraction = shares @ means / divisor
            return fraction, (shares[:, None, :] - fraction[..., None] * untreated) / divisor[:, None]

        both, slope = relative(grid)
        first, first_slope = relative([(dose, 0) for dose, _ in grid])
        second, second_slope = relative([(0, dose) for _, dose in grid])
        bliss = both - first * second
        bliss_error = self._error(slope - second[..., None] * first_slope - first[..., None] * second_slope)
        # HSA is the greater of the gains over the two single drugs, and either may be the greater one in truth.
        gains = np.array([both - first, both - second])
        errors = np.array([self._error(slope - first_slope), self._error(slope - second_slope)])
        hsa_ends = (gains - _Z_EITHER_OF_TWO * errors).max(axis=0), (gains + Z_95 * errors).max(axis=0)
        return (
            self._figures(bliss, bliss - Z_95 * bliss_error, bliss + Z_95 * bliss_error, is_defined),
            self._figures(gains.max(axis=0), *hsa_ends, is_defined),
        )

    def _error(self, slopes: Numbers) -> Numbers:
        """The standard error of a figure with these slopes, which are by doses, read-out and part."""
        variances = np.einsum("drp,rpq,drq->dr", slopes, self._covariances, slopes)
        variances += np.einsum("drp,pr->dr", slopes**2, self._is_sampled) * _PADDING_RUNS / self._runs
        return np.asarray(np.sqrt(variances.clip(0) / self._runs))

    def _figures(
        self, values: Numbers, lows: Numbers, highs: Numbers, is_defined: NDArray[np.bool_]
    ) -> list[list[Figure]]:
        def figure(value: float, low: float, high: float, is_defined: bool, is_sampled: bool) -> Figure:
            if not is_defined:
                return UNDEFINED
            return (
                Figure(round(value, 6) + 0.0, (round(low, 6), round(high, 6))) if is_sampled else Figure.exactly(value)
            )

        flags = [is_defined.tolist(), np.asarray(self._is_sampled.any(axis=0)).tolist()]
        rows = zip(values.tolist(), lows.tolist(), highs.tolist(), strict=True)
        return [list(map(figure, *row, *flags)) for row in rows]


def subsets(drugs: int) -> list[tuple[bool, ...]]:
    """Which drugs each part has. The first has none, and the last has all."""
    return list(product((False, True), repeat=drugs))


def _shares_of_cells(grid: Sequence[Doses]) -> Numbers:
    """By doses and part: the share of cells in which just the drugs of that part act."""
    doses = np.array(grid, np.float64)[:, None, :]
    return np.asarray(np.where(np.array(subsets(len(grid[0])), np.bool_), doses, 1 - doses).prod(axis=2))
