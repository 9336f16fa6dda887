"""Proving or refuting a design from the controlled rules alone. Nothing here uses the search."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from pbn_sbml.analysis import targets
from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.exact_check import Convergence
from pbn_sbml.analysis.forcing import (
    Rules,
    Settled,
    cone,
    held,
    kept,
    restricted,
    settle,
    steps_to_release,
    upstream_rules,
)
from pbn_sbml.analysis.random_walk import Ranges
from pbn_sbml.analysis.steady import steady_state_outside
from pbn_sbml.analysis.symbolic import UndecidedError
from pbn_sbml.control.request import Request
from pbn_sbml.errors import InputError, listing, located
from pbn_sbml.model.designs.design import UPDATES, Design, Update, guarantee, measurement
from pbn_sbml.model.designs.goal import OBSERVER, Goal, Region, implied, indicator, nodes_of, observed
from pbn_sbml.model.designs.odds import Chance
from pbn_sbml.model.networks.levels import LevelSpec
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels

_STEADY_STATE_SECONDS = 3  # a shortcut to a counter-example, which the exact check would find too


@dataclass(frozen=True)
class Verdict:
    """The outcome of `verify`. It is true if the status is `verified`, which is a proof, or `measured`.

    `updates` are the modes for which an exact check succeeded; forcing needs none, since it covers them all.
    `unsettled` are the target's nodes that forcing does not bring to their level. `counter_example` gives the
    levels that some nodes take in an attractor, or a closed set of states, that misses the target.
    `chance` has a `value`, an `interval`, and says if it is `exact`. The status is `differs` if the model's design
    records another.
    """

    status: Literal["verified", "disproved", "not proved", "measured", "differs"]
    explanation: str
    target: Levels
    steps: int | None = None
    updates: tuple[Update, ...] = ()
    unsettled: tuple[str, ...] = ()
    counter_example: Mapping[str, tuple[int, ...]] | None = None
    chance: Chance | None = None
    region: Region | None = None
    temporary: bool = False

    @property
    def verified(self) -> bool:
        return self.status == "verified"

    def __bool__(self) -> bool:
        return self.status in ("verified", "measured")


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
    claim = _Claim(watched, goal, levels, treated, released, origin and origin | given, given)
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
    process = Process.of(network, update or (design and design.update) or "asynchronous", noise, start, holding)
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


@dataclass
class _Claim:
    """From `start`, the `treated` rules bring `network` to `target`, where the `released` ones keep it."""

    network: PBN
    goal: Goal
    target: Levels
    treated: Rules
    released: Rules | None
    start: Levels
    given: Levels

    def __post_init__(self) -> None:
        self._tops = {**self.network.max_levels, OBSERVER: 1}
        self._settled = settle(self.treated, self._tops, self.start)
        self._whole = isinstance(self.goal, Region) and bool(self.goal.attractor)

    def _promise(self, modes: tuple[Update, ...] = ()) -> str:
        return guarantee(" or ".join(modes) or None, bool(self.start), self.released is not None)

    def by_forcing(self, verdict: Verdict) -> Verdict | None:
        levels, steps = self._settled
        if self._whole or not self.target.items() <= levels.items():
            return None
        steps = {node: max(step - (node == OBSERVER), 0) for node, step in steps.items()}  # the observer lags by one
        bound: int | None = max(steps[node] for node in self.target)
        if self.released is not None:
            bound = steps_to_release(self.released, Settled(levels, steps), self.target)
        return None if bound is None else replace(verdict, status="verified", explanation=self._promise(), steps=bound)

    def by_dynamics(self, verdict: Verdict, modes: tuple[Update, ...], budget: Budget) -> Verdict:
        network, levels = self.network, self._settled.levels
        unsettled = [node for node, level in self.target.items() if levels.get(node) != level]
        wrong = [node for node in unsettled if node in levels]
        if wrong == [OBSERVER]:
            wrong = [node for node in nodes_of(self.goal) if node in levels]
        if OBSERVER in unsettled:
            unsettled += (node for node in nodes_of(self.goal) if node not in levels)
        verdict = replace(verdict, unsettled=tuple(node for node in dict.fromkeys(unsettled) if node != OBSERVER))
        if wrong := [node for node in wrong if node != OBSERVER]:
            where = listing(f"{network.label(node)} at {levels[node]}" for node in wrong)
            return self._disproved(verdict, f"The rules force {where}.", {node: (levels[node],) for node in wrong})
        if unknown := [node for node in verdict.unsettled if not self.treated[node] and node in self.target]:
            names = listing(map(network.label, unknown))
            return replace(verdict, explanation=f"Nothing can be proved of {names}: the rule is unknown.")
        rules = cone(self.treated, self.target)
        if all(rules.values()) and not self.start:
            seconds = min(budget.remaining / 4, _STEADY_STATE_SECONDS)
            if state := steady_state_outside(rules, self._tops, self.target, Budget(seconds).spent):
                explanation = "The network can come to rest away from the target, under any update mode."
                return self._disproved(verdict, explanation, {node: (level,) for node, level in state.items()})
        for index, mode in enumerate(modes):
            try:
                with budget.share(1 / (len(modes) - index)):
                    failure = self._failure(Convergence(self._tops, mode, budget.spent))
            except UndecidedError:
                continue
            if failure:
                explanation = f"Under {mode} updates, {failure[0]}.{_also(verdict.updates)}"
                return self._disproved(verdict, explanation, failure[1])
            verdict = replace(verdict, updates=(*verdict.updates, mode))
        if verdict.updates == modes:
            return replace(verdict, status="verified", explanation=self._promise(modes), unsettled=())
        cause = "the exact check ran out of time or space" if all(rules.values()) else "an unknown rule is in the way"
        explanation = f"Forcing gives no proof, no counter-example was found, and {cause}.{_also(verdict.updates)}"
        return replace(verdict, explanation=explanation)

    def _failure(self, check: Convergence) -> tuple[str, Ranges] | None:
        if ranges := check.counter_example(self.treated, self.target, self.start):
            return "an attractor misses the target", ranges
        inside = indicator(self.goal, self._tops)
        if self._whole and not check.is_attractor({n: own for n, own in self.treated.items() if n != OBSERVER}, inside):
            return "the network ends among the states of the oscillation, but does not go round them all", {}
        if self.released is not None and len(kept(self.released, self.target)) < len(self.target):
            safe = check.staying(restricted(self.released, self.given), inside.restricted(self.given))
            if ranges := check.counter_example({**self.treated, OBSERVER: (safe,)}, {OBSERVER: 1}, self.start):
                return "the network can leave the target once the pins are released", ranges
        return None

    def _disproved(self, verdict: Verdict, explanation: str, ranges: Ranges) -> Verdict:
        example = {node: ranges[node] for node in self._tops if node in ranges and node != OBSERVER}
        return replace(verdict, status="disproved", explanation=explanation, counter_example=example)


def _also(proved: tuple[Update, ...]) -> str:
    return f" Under {proved[0]} updates alone, the target is reached and held." if proved else ""
