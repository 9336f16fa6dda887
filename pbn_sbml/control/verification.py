"""Proving or refuting a design from the controlled rules alone. Nothing here uses the search."""

from dataclasses import replace

from pbn_sbml.analysis import targets
from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.forcing import (
    held,
    restricted,
    upstream_rules,
)
from pbn_sbml.control.claim import Claim
from pbn_sbml.control.request import Request
from pbn_sbml.control.verdict import Verdict
from pbn_sbml.errors import InputError, located
from pbn_sbml.model.designs.design import UPDATES, Design, Update, measurement
from pbn_sbml.model.designs.goal import Goal, Region, implied, observed
from pbn_sbml.model.networks.levels import LevelSpec
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels


def verify(
    model: PBN | Design,
    target: targets.Target | None = None,
    *,
    pins: LevelSpec | None = None,
    given: LevelSpec | None = None,
    update: Update | None = None,
    time_limit: float = 60,
    start: LevelSpec | None = None,
    temporary: bool = False,
    chance: bool = False,
    noise: float | None = None,
    seed: int | None = None,
) -> Verdict:
    """Check that a network reaches a target from every state and stays there, or measure how often it is there.

    Parameters
    ----------
    target, start
        By default, those of the design which produced the network. Only what the start leads to counts.
    pins, given
        Levels at which to hold nodes first: an intervention of one's own, and conditions that hold already.
    update
        The one mode to check if forcing gives no proof. By default that of the design, or else both.
    temporary
        Whether the target must also hold once the `pins` are released. A temporary design is always checked so.
    chance, noise, seed
        Measure the long-run share of steps at the target. A design by chance is measured again by default.
    """
    Request(method="chance", update=update, time_limit=time_limit, noise=noise, seed=seed or 0)  # checks the values
    network = model.controlled if isinstance(model, Design) else model
    design: Design | None = network.applied
    given, own_pins = network.levels(given or {}), network.levels(pins or {})
    holding = network.levels([*own_pins.items(), *given.items()])
    conditioned = network.holding(given)
    with located("--target"):
        goal = (design.goal if design else {}) if target is None else targets.resolve(conditioned, target, update)
    if not goal:
        raise InputError("there is no target to verify", "Name one; only a controlled SBML or GINsim file has its own.")
    origin, budget = targets.start_levels(conditioned, start, update), Budget(time_limit)
    region = goal if isinstance(goal, Region) else None
    verdict = Verdict("not proved", "", implied(goal, network.max_levels), region=region)
    if chance or noise is not None or (design and design.odds and target is None):
        if temporary:
            raise InputError("--temporary does not go with a chance", "Leave one out.")
        return _measured(network, goal, verdict, holding, origin, update, noise, seed, budget)
    update = update or (design.update if design else None)
    origin = origin or (dict(design.start) if design and not design.odds else {})
    switch = design.switch if design and design.switch not in holding else None
    watched, levels = observed(conditioned, goal)
    whole = bool(region and region.attractor)
    rules = upstream_rules(watched, watched.max_levels if whole else levels)
    treated = held(restricted(rules, {switch: 1}) if switch else rules, own_pins)
    released = restricted(rules, {switch: 0}) if switch else rules if temporary else None
    claim = Claim(watched, goal, levels, treated, released, origin and origin | given, given)
    verdict = replace(verdict, temporary=released is not None)
    modes = (update,) if update else UPDATES[:1] if whole else UPDATES
    return claim.by_forcing(verdict) or claim.by_dynamics(verdict, modes, budget)


def _measured(
    network: PBN,
    goal: Goal,
    verdict: Verdict,
    holding: Levels,
    start: Levels,
    update: Update | None,
    noise: float | None,
    seed: int | None,
    budget: Budget,
) -> Verdict:
    from pbn_sbml.analysis.chance.gauge import Gauge
    from pbn_sbml.analysis.chance.process import Process

    design: Design | None = network.applied
    odds = design.odds if design else None
    mode = update or (design and design.update) or network.stochastics.update or "asynchronous"
    process = Process.of(network, mode, noise, start, holding)
    with budget.interruptible():
        [found] = Gauge(process, goal, (odds.seed + 1 if odds else 0) if seed is None else seed, budget.spent).chances(
            [()]
        )
    verdict = replace(verdict, explanation=measurement(found, process.update, process.noise), chance=found)
    if not found.mixed:
        return verdict
    if (
        design
        and odds
        and (goal, process.update, process.conditions, holding) == (design.goal, design.update, odds.conditions, {})
    ):
        room = sum(high - low for low, high in (found.interval, odds.after.interval))
        if abs(found.value - odds.after.value) > max(0.75 * room, 1e-6):  # four standard errors, or more
            return replace(
                verdict, status="differs", explanation=f"{verdict.explanation} The design records {odds.after}."
            )
    return replace(verdict, status="measured")
