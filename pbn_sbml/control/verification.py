"""Proving or refuting a design from the controlled rules alone. Nothing here uses the search."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from pbn_sbml.analysis.exact_check import Convergence
from pbn_sbml.analysis.forcing import Rules, settle, upstream_rules
from pbn_sbml.analysis.symbolic import UndecidedError
from pbn_sbml.control import targets
from pbn_sbml.control.budget import Budget
from pbn_sbml.control.request import Request
from pbn_sbml.errors import InputError, listing, located
from pbn_sbml.model.designs.design import UPDATES, Design, Update, guarantee
from pbn_sbml.model.networks.levels import LevelSpec
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels

_STEADY_STATE_SECONDS = 3  # a shortcut to a counter-example, which the exact check would find too


@dataclass(frozen=True)
class Verdict:
    """The outcome of `verify`. It is true if the status is `verified`.

    `updates` are the modes for which an exact check succeeded; forcing needs none, since it covers them all.
    `unsettled` are the target's nodes that forcing does not bring to their level. `counter_example` gives the
    levels that some nodes take in an attractor, or a closed set of states, that misses the target.
    """

    status: Literal["verified", "disproved", "not proved"]
    explanation: str
    target: Levels
    steps: int | None = None
    updates: tuple[Update, ...] = ()
    unsettled: tuple[str, ...] = ()
    counter_example: Mapping[str, tuple[int, ...]] | None = None

    @property
    def verified(self) -> bool:
        return self.status == "verified"

    def __bool__(self) -> bool:
        return self.verified


def verify(
    model: PBN | Design,
    target: targets.Target | None = None,
    *,
    pins: LevelSpec | None = None,
    given: LevelSpec | None = None,
    update: Update | None = None,
    time_limit: float = 60,
) -> Verdict:
    """Check that a network reaches a target from every state and stays there.

    Parameters
    ----------
    target
        By default, that of the design which produced the network.
    pins, given
        Levels at which to hold nodes first: an intervention of one's own, and conditions that hold already.
    update
        The one mode to check if forcing gives no proof. By default that of the design, or else both.
    """
    Request(method="exact", update=update, time_limit=time_limit)
    network = model.controlled if isinstance(model, Design) else model
    design = network.applied
    given = network.levels(given or {})
    with located("--target"):
        own = dict(design.target) if design else {}
        levels = own if target is None else targets.resolve(network.holding(given), target)
    if not levels:
        raise InputError("there is no target to verify", "Name one; only a controlled SBML or GINsim file has its own.")
    update = update or (design.update if design else None)
    network = network.holding(network.levels([*network.levels(pins or {}).items(), *given.items()]))
    rules = upstream_rules(network, levels)
    settled = settle(rules, network.max_levels)
    unsettled = tuple(node for node, level in levels.items() if settled.levels.get(node) != level)
    if not unsettled:
        return Verdict("verified", guarantee(None), levels, max(settled.steps[node] for node in levels))
    verdict = Verdict("not proved", "", levels, unsettled=unsettled)
    if wrong := {node: (settled.levels[node],) for node in unsettled if node in settled.levels}:
        where = listing(f"{network.label(node)} at {level}" for node, (level,) in wrong.items())
        return replace(verdict, status="disproved", explanation=f"The rules force {where}.", counter_example=wrong)
    return _beyond_forcing(network, rules, verdict, (update,) if update else UPDATES, Budget(time_limit))


def _beyond_forcing(network: PBN, rules: Rules, verdict: Verdict, modes: tuple[Update, ...], budget: Budget) -> Verdict:
    target = verdict.target
    example: dict[str, tuple[int, ...]]
    if unknown := [node for node in verdict.unsettled if network[node].unknown]:
        names = listing(map(network.label, unknown))
        return replace(verdict, explanation=f"Nothing can be proved of {names}: the rule is unknown.")
    if all(rules.values()):
        from pbn_sbml.analysis.steady import steady_state_outside

        if state := steady_state_outside(
            rules, network.max_levels, target, min(budget.remaining / 4, _STEADY_STATE_SECONDS)
        ):
            example = {node: (state[node],) for node in network.max_levels if node in state}
            explanation = "The network can come to rest away from the target, under any update mode."
            return replace(verdict, status="disproved", explanation=explanation, counter_example=example)
    proved: list[Update] = []
    for index, mode in enumerate(modes):
        try:
            with budget.share(1 / (len(modes) - index)):
                ranges = Convergence(network.max_levels, mode, budget.spent).counter_example(rules, target)
        except UndecidedError:
            continue
        if ranges is not None:
            explanation = f"Under {mode} updates, an attractor misses the target.{_also(proved)}"
            example = {node: ranges[node] for node in network.max_levels if node in ranges}
            return replace(
                verdict, status="disproved", explanation=explanation, updates=tuple(proved), counter_example=example
            )
        proved.append(mode)
    if len(proved) == len(modes):
        return Verdict("verified", guarantee(" or ".join(modes)), target, updates=modes)
    cause = "an unknown rule is in the way" if not all(rules.values()) else "the exact check ran out of time or space"
    explanation = f"Forcing gives no proof, no counter-example was found, and {cause}.{_also(proved)}"
    return replace(verdict, explanation=explanation, updates=tuple(proved))


def _also(proved: list[Update]) -> str:
    return f" Under {proved[0]} updates alone, the target is reached and held." if proved else ""
