"""A network's course through time."""

from pbn_sbml.analysis.chance.simulation import Effort, Simulation, time_course
from pbn_sbml.analysis.targets.spelling import Target, goal_of, start_levels
from pbn_sbml.errors import located
from pbn_sbml.formats.panels import Panel, Typed, typed
from pbn_sbml.model.designs.design import Design, network_of, recorded_goal
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.networks.levels import LevelSpec
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.scenario import Question, Scenario, recorded_time
from pbn_sbml.model.update import Update, check_update
from pbn_sbml.processes import thread_limit


def simulate(
    model: PBN | Design,
    target: Target | None = None,
    *,
    steps: int | None = None,
    runs: int | None = None,
    update: Update | None = None,
    seed: int = 0,
    start: LevelSpec | None = None,
    noise: float | None = None,
    at: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    pins: LevelSpec | None = None,
    given: LevelSpec | None = None,
    drugs: Panel | None = None,
) -> Simulation:
    """Simulate many runs at once. The same seed gives the same result, on any number of cores.

    Each node draws its variant for itself, and a multi-valued node moves one level at a time. An asynchronous
    step updates one node, drawn uniformly; with rates it is 1/n units of time, for n free nodes. An unknown rule heads
    for a random level.

    Parameters
    ----------
    model
        A network, or a design, which stands for its controlled network.
    target
        The levels or the formula to watch. By default, that of the design which produced the network, with its time.
    steps, at
        Give a row for each of so many steps, 50 by default; or else rows by time, until this one.
    runs
        1,000 by default. With `at`, a small network is solved exactly instead, and others get up to 10,000.
    update
        By default that of the design, or asynchronous for a file with rates or with `at`, or else synchronous.
    seed
        The seed of the random numbers.
    start
        Levels at step 0. The other nodes start as the file or the design says, or else uniformly at random.
    noise
        The probability that a node flips. By default that of a design by chance, or of the file, or else 0.
    time_limit, jobs
        Seconds, by default 60 with rates or `at`, and else without end; and the most threads to use.
    pins, given, drugs
        What to hold first, as for `verify`.

    Returns
    -------
    Simulation
        `mean_levels` has a row for each step or each of the `times`, and a column for each of the `nodes`. With a
        target, `at_target` is the share of the `runs` that are there, and `chance` is its last value with its interval.
        `runs` is None if the result is exact. `to_frame()` gives a pandas table.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> print(pbn_sbml.simulate(network, "Rb=1,CycB=0", pins="CycD=0", at=10).chance)
    0.8639 (exact)
    """
    network = network_of(model)
    applied = typed(network, given, pins, drugs)
    scenario, goal = posed(
        network, target or None, applied, update=update, start=start, noise=noise, steps=steps, at=at
    )
    with thread_limit(jobs):
        return time_course(scenario, goal, Effort(steps, runs, seed, time_limit))


def posed(
    network: PBN,
    target: Target | None,
    applied: Typed,
    *,
    update: Update | None,
    start: LevelSpec | None,
    noise: float | None,
    steps: int | None,
    at: float | None,
) -> tuple[Scenario, Goal]:
    """What to run, and what to watch. A design brings its target, and its time unless another question is asked."""
    check_update(update)
    conditioned = network.treated(applied.given)
    with located("--target"):
        goal = recorded_goal(network) if target is None else goal_of(conditioned, target, update)
    asks_as_recorded = at is None and steps is None and target is None
    scenario = Scenario.of(
        network,
        Question.TIME_COURSE,
        update=update,
        noise=noise,
        start=start_levels(conditioned, start, update),
        given=applied.given,
        interventions=applied.treatment,
        at=recorded_time(network) if asks_as_recorded else at,
    )
    return scenario, goal
