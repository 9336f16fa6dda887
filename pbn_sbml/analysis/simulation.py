"""Monte Carlo runs, step by step."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis import targets
from pbn_sbml.analysis.chance.ensemble import Ensemble
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.errors import InputError, LimitError
from pbn_sbml.model import display
from pbn_sbml.model.designs.design import Design, Update, check_update
from pbn_sbml.model.designs.goal import Goal, indicator
from pbn_sbml.model.networks.levels import LevelSpec
from pbn_sbml.model.networks.network import PBN

_MOST_BYTES, _MOST_RECORDS = 2**30, 2**27


@dataclass(frozen=True, eq=False)
class Simulation:
    """One row for each step from 0. `mean_levels` has a column for each node; `at_target` is a share of the runs."""

    nodes: tuple[str, ...]
    mean_levels: NDArray[np.float64]
    at_target: NDArray[np.float64] | None

    def to_frame(self) -> Any:
        """A pandas table with a row for each step: the mean levels, and `at_target` if there is a target."""
        table = display.frame(self.mean_levels, self.nodes).rename_axis("step")
        return table if self.at_target is None else table.assign(at_target=self.at_target)


def simulate(
    model: PBN | Design,
    target: targets.Target | None = None,
    *,
    steps: int = 50,
    runs: int = 1000,
    update: Update | None = None,
    seed: int = 0,
    start: LevelSpec | None = None,
    noise: float | None = None,
) -> Simulation:
    """Simulate many runs at once. The same seed gives the same result.

    Each node draws its variant for itself, and a multi-valued node moves one level at a time. An asynchronous
    step updates one node, drawn uniformly. An unknown rule heads for a random level.

    Parameters
    ----------
    target
        By default, that of the design which produced the network.
    update
        By default, that of an exact design, or else synchronous.
    start
        Levels at step 0. The other nodes start as the file or the design says, or else uniformly at random.
    noise
        The probability that a node flips. By default that of a design by chance, or of the file, or else 0.
    """
    check_update(update)
    network = model.controlled if isinstance(model, Design) else model
    design = network.applied
    goal = targets.resolve(network, target, update) if target else design.goal if design else None
    levels = targets.start_levels(network, start, update)
    update = update or (design.update if design else None) or "synchronous"
    return run(Process.of(network, update, noise, levels), goal, steps, runs, seed)


def run(process: Process, goal: Goal | None, steps: int, runs: int, seed: int, with_levels: bool = True) -> Simulation:
    if steps < 0 or runs < 1 or seed < 0:
        raise InputError("a simulation needs at least one run, and steps and a seed from 0 up")
    nodes = tuple(process.rules)
    each_run = len(nodes) + 8 if process.update == "asynchronous" else len(nodes) / 8 + 8
    if runs * each_run > _MOST_BYTES or steps * (len(nodes) if with_levels else 1) > _MOST_RECORDS:
        raise LimitError("the simulation would need more than a gigabyte", "Use fewer runs or steps.")
    process, inside = process.from_step_0(), indicator(goal or {}, process.tops)
    if process.update == "synchronous":
        means, shares = Ensemble(process, runs, seed).traced(inside, steps, with_levels)
    else:
        from pbn_sbml.analysis.chance.sampling import traced  # numba is slow to import

        means, shares = traced(process, inside, steps, runs, seed, with_levels)
    return Simulation(nodes, means, shares if goal else None)
