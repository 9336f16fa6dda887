"""The time course of a scenario: step by step, or until a given time. The latter is exact where the chain is small."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.chance.mixing import sampled_chance
from pbn_sbml.analysis.chance.process import EXACT_STATES, Process
from pbn_sbml.analysis.chance.sampling.choice import event_sampler
from pbn_sbml.analysis.chance.sampling.shares import TimeCourse
from pbn_sbml.analysis.chance.sampling.synchronous_runs import SynchronousRuns
from pbn_sbml.errors import InputError, LimitError, TimeLimitError, warn
from pbn_sbml.model import display
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.measurement import Chance
from pbn_sbml.model.rules.diagram import Diagram
from pbn_sbml.model.scenario import Scenario

_USUAL_STEPS = 50
_USUAL_RUNS = 1_000
_MOST_RUNS_UNTIL_TIME = 10_000  # by default, which gives an interval of ±0.01
_NODE_RUNS_UNTIL_TIME = 2_000_000  # nodes times runs, so that a large network gets fewer
_USUAL_SECONDS = 60  # where events may be endless
_MOST_INTERVALS = 100  # between the rows of continuous time
_MOST_COUNTED_ROWS = 10_000  # up to which every step or tick has its row
_MOST_BYTES = 2**30  # for the states of all runs, and again for the table


@dataclass(frozen=True, eq=False)
class Simulation:
    """One row for each step from 0, or for each of the `times`.

    `mean_levels` has a column for each node, and `at_target` is a share of the `runs`. Those are None if it is exact.
    """

    nodes: tuple[str, ...]
    mean_levels: NDArray[np.float64]
    at_target: NDArray[np.float64] | None
    times: NDArray[np.float64] | None = None
    runs: int | None = None

    @property
    def chance(self) -> Chance | None:
        """The probability of the target in the last row, with its interval."""
        if self.at_target is None:
            return None
        share = float(self.at_target[-1])
        return Chance.exactly(share) if self.runs is None else sampled_chance(share, share, self.runs)

    def to_frame(self) -> Any:
        """A pandas table with a row for each step or time: the mean levels, and `at_target` if there is a target."""
        table = display.frame(self.mean_levels, self.nodes).rename_axis("step")
        if self.times is not None:
            table = table.set_axis(self.times).rename_axis("time")
        return table if self.at_target is None else table.assign(at_target=self.at_target)


class Effort(NamedTuple):
    """How a scenario is simulated. None takes the default that `simulate` describes."""

    steps: int | None = None
    runs: int | None = None
    seed: int = 0
    time_limit: float | None = None


def time_course(scenario: Scenario, goal: Goal, effort: Effort, with_levels: bool = True) -> Simulation:
    _check(effort, scenario.at)
    may_be_endless = scenario.follows_rates or scenario.at is not None
    usual_seconds = _USUAL_SECONDS if may_be_endless else math.inf
    budget = Budget(usual_seconds if effort.time_limit is None else effort.time_limit)
    process = Process.of(scenario.with_held_nodes_in_start())
    indicator, nodes = goal.indicator(process.max_levels), tuple(process.rules)
    if scenario.at is None:
        steps, runs = _USUAL_STEPS if effort.steps is None else effort.steps, effort.runs or _USUAL_RUNS
        mean_levels, at_goal = _by_steps(process, indicator, steps, runs, effort.seed, budget, with_levels)
        _warn_if_too_short(scenario, process, steps)
        return Simulation(nodes, mean_levels, at_goal if goal.is_definite else None, runs=runs)
    held, rows = scenario.constants, _rows_until(process, scenario.at)
    process, indicator = process.holding(held), indicator.restricted(held)
    if not with_levels:
        process = process.upstream(indicator.regulators)
    (mean_levels, at_goal), runs_made = _by_time(process, indicator, rows, effort, budget, with_levels)
    if with_levels:
        by_node = dict(zip(process.rules, mean_levels.T, strict=True))
        by_node |= {node: np.full(len(at_goal), float(level)) for node, level in held.items()}
        mean_levels = np.column_stack([by_node[node] for node in nodes])
    return Simulation(nodes, mean_levels, at_goal if goal.is_definite else None, np.array(rows.times), runs_made)


def _check(effort: Effort, at: float | None) -> None:
    if (effort.steps or 0) < 0 or (effort.runs is not None and effort.runs < 1) or effort.seed < 0:
        raise InputError("a simulation needs at least one run, and steps and a seed from 0 up")
    if not (effort.time_limit is None or effort.time_limit >= 0):
        raise InputError(f"--time-limit is {effort.time_limit!r}", "Give a number from 0 up.")
    if effort.steps is not None and at is not None:
        raise InputError("--steps and --at both say how long to run", "Leave one out.")


def _by_steps(
    process: Process, indicator: Diagram, steps: int, runs: int, seed: int, budget: Budget, with_levels: bool
) -> TimeCourse:
    _check_memory(process, steps, runs, with_levels)
    if process.update == "synchronous":
        return SynchronousRuns(process, indicator, runs, seed).time_course(steps, with_levels, budget.spent)
    sampler, step_time = event_sampler(process, [indicator], seed, budget, budget.spent), process.step_time
    return sampler.time_course(step_time, steps + 1, steps * (step_time or 0), runs, with_levels)


class _Rows(NamedTuple):
    """The `times` are `spacing` apart, but for the last."""

    times: list[float]
    spacing: float


def _rows_until(process: Process, end: float) -> _Rows:
    """A row for each step or tick if there are such, and not too many; else rows at round times."""
    unit = process.tick or 1
    if process.counts_time and end / unit <= _MOST_COUNTED_ROWS:
        spacing = unit
    else:
        spacing = unit * _round_number_from(end / unit / _MOST_INTERVALS)
    earlier = (float(f"{row * spacing:.12g}") for row in range(math.ceil(end / spacing)))
    return _Rows([*(time for time in earlier if time < end), end], spacing)


def _round_number_from(least: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on, which also go below 1."""
    exponent = math.floor(math.log10(max(least, 1e-300)))
    return next(number for digits in (1, 2, 5, 10, 20) if (number := float(f"{digits}e{exponent}")) >= least)


def _by_time(
    process: Process, indicator: Diagram, rows: _Rows, effort: Effort, budget: Budget, with_levels: bool
) -> tuple[TimeCourse, int | None]:
    """With the number of runs, or None if it is exact."""
    if effort.runs is None and (course := _solved(process, indicator, rows.times, budget, with_levels)):
        return course, None
    affordable = _NODE_RUNS_UNTIL_TIME // max(len(process.rules), 1)
    runs, end = effort.runs or min(max(affordable, _USUAL_RUNS), _MOST_RUNS_UNTIL_TIME), rows.times[-1]
    if process.update == "asynchronous":
        sampler = event_sampler(process, [indicator], effort.seed, budget, budget.spent)
        return sampler.time_course(rows.spacing, len(rows.times), end, runs, with_levels), runs
    process = process.with_bystanders()
    mean_levels, at_goal = _by_steps(process, indicator, int(end), runs, effort.seed, budget, with_levels)
    steps = list(map(int, rows.times))
    return TimeCourse(mean_levels[steps] if with_levels else mean_levels, at_goal[steps]), runs


def _solved(
    process: Process, indicator: Diagram, times: list[float], budget: Budget, with_levels: bool
) -> TimeCourse | None:
    """None if that would take too much."""
    if process.size > EXACT_STATES:
        return None
    from pbn_sbml.analysis.chance.markov import exact_means  # scipy is slow to import

    levels = [Diagram.of_node(node, process.max_levels[node]) for node in process.rules if with_levels]
    try:
        means = exact_means(process, [indicator, *levels], times, EXACT_STATES, budget.spent)
    except TimeLimitError:
        raise
    except LimitError:
        return None
    return TimeCourse(means[:, 1:], means[:, 0].clip(0, 1))


def _warn_if_too_short(scenario: Scenario, process: Process, steps: int) -> None:
    """A curve can look finished while slow nodes have barely moved. The authors' own time is always long enough."""
    if process.step_time is None or process.tick is not None:
        return
    covered, slowest_move = steps * process.step_time, 1 / process.rate_values[0]
    if round(covered, 9) < min(slowest_move, scenario.stochastics.max_time or math.inf):
        cause = f"{steps:,} steps reach time {covered:.3g}, and the slowest move takes about {slowest_move:.3g}"
        warn([f"{cause}, so these runs show only the beginning; --at T runs until time T"])


def _check_memory(process: Process, steps: int, runs: int, with_levels: bool) -> None:
    """Synchronous runs are all kept, with a bit for each node and one random number."""
    nodes, number, is_synchronous = len(process.rules), 8, process.update == "synchronous"
    bytes_per_run = nodes / 8 + number if is_synchronous else 0
    bytes_per_step = (nodes if with_levels else 1) * number
    if max(runs * bytes_per_run, steps * bytes_per_step) > _MOST_BYTES:
        raise LimitError("the simulation would need more than a gigabyte", "Use fewer runs or steps.")
