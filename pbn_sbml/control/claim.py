"""Proving or refuting a claim from the rules alone: by forcing, or else by the attractors."""

from dataclasses import dataclass, replace

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.exact_check import Convergence
from pbn_sbml.analysis.forcing import (
    Rules,
    Settled,
    cone,
    kept,
    restricted,
    settle,
    steps_to_release,
)
from pbn_sbml.analysis.random_walk import Ranges
from pbn_sbml.analysis.steady import steady_state_outside
from pbn_sbml.analysis.symbolic import UndecidedError
from pbn_sbml.control.verdict import Verdict
from pbn_sbml.errors import listing
from pbn_sbml.model.designs.design import Update, guarantee
from pbn_sbml.model.designs.goal import OBSERVER, Goal, Region, indicator, nodes_of
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels

_STEADY_STATE_SECONDS = 3  # a shortcut to a counter-example, which the exact check would find too


@dataclass
class Claim:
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
