"""How often a design holds its target, where nothing is certain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.networks.stochastics import Stochastics


class Chance(NamedTuple):
    """The probability of the target at some time, or its long-run share of the time.

    A sampled one has a 95% interval: 0 to 1 if the runs did not mix.
    """

    value: float
    interval: tuple[float, float]
    exact: bool = False

    @staticmethod
    def exactly(value: float) -> "Chance":
        value = min(max(round(value, 12), 0.0), 1.0) + 0.0  # no negative zero
        return Chance(value, (value, value), True)

    @property
    def mixed(self) -> bool:
        return self.interval != (0, 1)

    def __str__(self) -> str:
        if self.exact:
            return f"{self.value:.4f} (exact)"
        if not self.mixed:
            return f"unknown ({self.value:.2f} so far, but the runs have not mixed)"
        low, high = math.floor(self.interval[0] * 1000) / 1000, math.ceil(self.interval[1] * 1000) / 1000
        return f"{self.value:.3f} (95% interval {low:.3f} to {high:.3f})"


def mean_chance(chances: Sequence[Chance], weights: Sequence[float]) -> Chance:
    """Of independent figures, with weights that sum to 1.

    The distances to the ends of their intervals add up as standard errors do, which is an approximation.
    """
    weighted = list(zip(chances, weights, strict=True))
    mean = sum(chance.value * weight for chance, weight in weighted)
    if all(chance.exact for chance in chances):
        return Chance.exactly(mean)
    if not all(chance.mixed for chance in chances):
        return Chance(round(mean, 6), (0.0, 1.0))
    below, above = (
        math.hypot(*((chance.interval[end] - chance.value) * weight for chance, weight in weighted)) for end in (0, 1)
    )
    return Chance(round(mean, 6), (round(max(mean - below, 0), 6), round(min(mean + above, 1), 6)))


class Best(NamedTuple):
    """The best pins among those of up to `size`."""

    size: int
    pins: Levels
    chance: Chance


@dataclass(frozen=True)
class Measurement:
    """The chance `after` and `before` control, and the noise, rates and start under which they were taken.

    They are those `at` a time, or else of the long run. In a screen, designs that cannot be told apart share a `rank`.
    """

    after: Chance
    before: Chance
    stochastics: Stochastics
    seed: int = 0
    rank: int = field(default=1, compare=False)
    by_size: tuple[Best, ...] = field(default=(), compare=False)
    at: float | None = None
    treatments_by_size: tuple[Treatment, ...] = field(default=(), compare=False)  # whose pins `by_size` has

    def without_table(self) -> "Measurement":
        """For when the best of each size are no longer known."""
        return replace(self, by_size=(), treatments_by_size=())
