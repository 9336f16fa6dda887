"""Whether runs have mixed, and the interval that they then give.

Runs have mixed when they are long enough for the rarest move, no longer drift, and agree with those from `far_starts`.
The drift test cannot see an escape that is much slower than the runs are long. So where there are no far starts, such
an escape can go unnoticed, and the interval is then too narrow.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.chance.sampling.shares import Shares
from pbn_sbml.model.designs.measurement import Chance
from pbn_sbml.model.designs.promises import ASK_AT_A_TIME
from pbn_sbml.model.rules.diagram import Diagram
from pbn_sbml.model.scenario import Scenario

Z_95 = 1.96  # standard errors on either side of a 95% interval
SHORTEST_HORIZON = 32  # sweeps
LONGEST_HORIZON = 2**44  # sweeps; in a longer run, rounding would swallow the wait for a typical move
FEWEST_RUNS = 16  # with fewer, a standard error says too little
_LONGEST_WAIT_FOR_NOISE = 128  # sweeps; rarer noise is left to the far starts
_Z_AGREEMENT = 3.3  # standard errors; runs that have mixed fail one comparison in a thousand
_NEGLIGIBLE_GAP = 0.002


def least_horizon(process: Process, indicator: Diagram) -> int:
    """Sweeps in which a signal crosses the network, and its rarest move has a chance to show."""
    depth, seen, layer = 0, set[str](), set(indicator.regulators)
    while layer:
        depth += 1
        seen |= layer
        layer = {regulator for node in layer for regulator in process.regulators_of(node)} - seen
    # Noise can do what a rare variant does, so a noisy node's variants are not waited for.
    variants = (weight for node in process.rules if node not in process.noisy for weight in process.weights[node])
    wait_for_variant = 2 / min(filter(None, variants), default=1)
    wait_for_rate = 2 * (process.typical_rate / process.rate_values[0])
    wait_for_noise = min(process.typical_rate / process.noise, _LONGEST_WAIT_FOR_NOISE) if process.noisy else 0
    longest_wait = max(SHORTEST_HORIZON, 2 * depth, wait_for_variant, wait_for_rate, wait_for_noise)
    return math.ceil(min(longest_wait, LONGEST_HORIZON + 1))


def have_mixed(shares: Shares) -> bool:
    """For the lanes of one treatment."""
    return not unmixed(shares, shares.late.shape[1], _NEGLIGIBLE_GAP).any()


def unmixed(shares: Shares, starts: int, negligible_gap: float) -> NDArray[np.bool_]:
    """By treatment, where each has so many lanes: the first with the start that was asked for, the others far starts.

    The late window of the first may differ from its early one, and from the other lanes' late ones, only by chance.
    The lanes of a run share their random numbers, so the differences are taken run by run.
    """
    early, late = (window.reshape(shares.runs, -1, starts) for window in shares)
    gaps = np.concatenate([early[..., :1], late[..., 1:]], axis=2) - late[..., :1]  # by run, treatment and comparison
    allowed = np.maximum(_Z_AGREEMENT * standard_error(gaps), negligible_gap)
    return np.asarray((np.abs(gaps.mean(axis=0)) > allowed).any(axis=1) | (shares.runs < FEWEST_RUNS))


def advice_to_ask_at(scenario: Scenario) -> str:
    """A sentence for runs that have not mixed."""
    max_time = scenario.stochastics.max_time
    if not max_time or (scenario.update == "synchronous" and not max_time.is_integer()):
        return f"{ASK_AT_A_TIME}."
    return f"{ASK_AT_A_TIME}; the file's max_time suggests --at {max_time:g}."


def standard_error(by_run: NDArray[Any]) -> Any:
    """Of the mean over the first axis."""
    return by_run.std(axis=0, dtype=np.float64) / math.sqrt(max(len(by_run) - 1, 1))


def unmixed_chance(by_run: NDArray[np.float32]) -> Chance:
    return Chance(_mean(by_run), (0.0, 1.0))


def mixed_chance(by_run: NDArray[np.float32]) -> Chance:
    return sampled_chance(_mean(by_run), float(np.square(by_run, dtype=np.float64).mean()), len(by_run))


def sampled_chance(mean: float, mean_square: float, runs: int) -> Chance:
    """With Agresti and Coull's interval: two more runs at either end keep it honest where all runs agree."""
    centre, padded_square = ((runs * moment + 2) / (runs + 4) for moment in (mean, mean_square))
    half_width = Z_95 * math.sqrt(max(padded_square - centre**2, 0) / (runs + 3))
    low, high = max(min(centre - half_width, mean), 0.0), min(max(centre + half_width, mean), 1.0)
    return Chance(mean, (round(low, 6), round(high, 6)))


def widest_half_width(runs: int) -> float:
    """Of the 95% interval for a share of so many runs."""
    return Z_95 * 0.5 / math.sqrt(runs)


def _mean(by_run: NDArray[Any]) -> float:
    return min(round(float(by_run.mean(dtype=np.float64)), 6), 1.0)
