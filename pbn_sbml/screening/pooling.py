"""From the members' measurements of one treatment to the cohort's mean and spread.

A member without a value, as one that has no steady state, takes no part in that mean. Synergy and doses are then worked
out from the means, as DrugLogics does. Members are sampled independently, so their errors add up in squares.
"""

import math
from collections.abc import Sequence

import numpy as np

from pbn_sbml.analysis.chance.mixing import Z_95
from pbn_sbml.screening.figures import Moments
from pbn_sbml.screening.table import UNDEFINED, Figure


class Pool:
    """The weighted mean of some `Moments`, which are added one by one."""

    def __init__(self, like: Moments) -> None:
        self._sums, self._weights = np.zeros((2, *like.means.shape))  # by part and read-out
        self._is_sampled, self._is_unmixed = np.zeros((2, *like.means.shape), np.bool_)
        self._covariances = np.zeros_like(like.covariances)  # of the sums
        self._total = self._squares_per_run = 0.0

    def add(self, moments: Moments, weight: float) -> None:
        has_value = ~np.isnan(moments.means)
        self._sums += np.where(has_value, weight * moments.means, 0)
        self._weights += weight * has_value
        self._total += weight
        if moments.is_sampled.any():
            self._covariances += weight**2 * moments.covariances / moments.runs
            self._squares_per_run += weight**2 / moments.runs
            self._is_sampled |= moments.is_sampled
            self._is_unmixed |= moments.is_unmixed

    def mean(self) -> Moments:
        """As if from one network, with as many runs as would make it that precise."""
        means = np.divide(self._sums, self._weights, out=np.full_like(self._sums, np.nan), where=self._weights > 0)
        runs = round(self._total**2 / self._squares_per_run) if self._squares_per_run else 1
        return Moments(means, self._covariances * runs / self._total**2, self._is_sampled, self._is_unmixed, runs)


def spread(figures: Sequence[Figure], weights: Sequence[float]) -> Figure:
    """The weighted standard deviation of the members' values.

    Sampling adds its own variance to that, which the lower end of the interval takes out again.
    """
    present = [(one.value, *one.interval, weight) for one, weight in zip(figures, weights, strict=True) if one.interval]
    if not present or any(figure.is_unmixed for figure in figures):
        return UNDEFINED
    values, lows, highs, shares = np.array(present).T
    shares = shares / shares.sum()
    deviations, errors = values - shares @ values, (highs - lows) / (2 * Z_95)
    variance = float(shares @ deviations**2)
    if not errors.any() or len(present) == 1:
        return Figure.exactly(math.sqrt(variance))
    noise = float(shares @ errors**2)
    margin = Z_95 * math.sqrt(float(shares**2 @ (4 * deviations**2 * errors**2 + 2 * errors**4)))
    low, high = math.sqrt(max(variance - noise - margin, 0)), math.sqrt(variance + margin)
    return Figure(round(math.sqrt(variance), 6), (round(low, 6), round(high, 6)))
