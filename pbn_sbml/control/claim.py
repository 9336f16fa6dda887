"""Proving or refuting that a scenario ends in a goal. The cheapest evidence is tried first.

1. Forcing settles the target. That is a proof for every update mode.
2. Forcing settles a node at a wrong level, or a steady state misses the target. Either refutes it for every mode.
3. The attractors decide, for one mode at a time.

A temporary treatment need not hold the target, so step 2 refutes nothing there. It must bring the network to the
target's strong basin: the states from which the untreated network must reach the target and stay.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pbn_sbml.analysis.budget import Budget, UndecidedError, advice, causes
from pbn_sbml.analysis.convergence.check import Convergence
from pbn_sbml.analysis.forcing import Settled, is_trap_space, percolate, steps_to_release
from pbn_sbml.analysis.rules import (
    Ranges,
    Rules,
    as_ranges,
    has_unknown_rule,
    restricted,
    upstream_part,
    upstream_rules,
)
from pbn_sbml.analysis.steady.states import steady_state_outside
from pbn_sbml.control.verdict import Verdict
from pbn_sbml.errors import listing
from pbn_sbml.model.designs.design import design_of
from pbn_sbml.model.designs.goal import OBSERVER, Goal
from pbn_sbml.model.designs.intervention import effects_of, held_levels
from pbn_sbml.model.designs.promises import RELEASES_BY_DIFFICULTY, Release, guarantee, of_completions
from pbn_sbml.model.graph import reachable
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.networks.unknown_rules import with_completions
from pbn_sbml.model.rules.diagram import Diagram
from pbn_sbml.model.scenario import Scenario
from pbn_sbml.model.update import Update

# The search for a steady state is a shortcut to a counter-example that the attractors would give too.
_STEADY_STATE_SECONDS = 3
_STEADY_STATE_SHARE = 0.25


class _Failure(NamedTuple):
    cause: str
    counter_example: Ranges


class Claim:
    """From the start, the treated network comes to the goal and stays, or does so once a `temporary` treatment ends.

    The interventions of a `pulse` only set the start. With partly known rules, the claim is made of every completion.
    """

    def __init__(self, scenario: Scenario, goal: Goal, temporary: bool = False, pulse: bool = False) -> None:
        self._goal, self._given = goal, scenario.given
        self._start = start_of(scenario, sets_levels_at_once=temporary or pulse)
        self._network, self._target = goal.observed(with_completions(scenario.conditioned_network))
        self._model = scenario.network
        self._max_levels = {**self._network.max_levels, OBSERVER: 1}
        treated = self._network if pulse else self._network.treated(effects_of(scenario.interventions))
        # An oscillation must be visited whole, so every node matters to it.
        watched = self._network.max_levels if goal.attractor else self._target
        untreated = self._treated = upstream_rules(self._network, watched)
        if treated is not self._network:  # a mutant's conditions may read further nodes
            nodes = reachable(watched, lambda node: (*self._network.regulators(node), *treated.regulators(node)))
            untreated, self._treated = (
                {node: network.diagrams(node) for node in nodes} for network in (self._network, treated)
            )
        self._released: Rules | None = untreated if temporary else None
        design = design_of(scenario.network)
        if switch := switch_to_release(scenario, goal):
            self._released = restricted(untreated, {switch: 0})
            self._treated = restricted(self._treated, {switch: 1})
        self._settled = percolate(self._treated, self._max_levels, self._start)
        release: Release | None = "pulse" if pulse or (design and design.pulse and self._start) else None
        if self._released is not None:
            release = "kept"  # until the attractors show otherwise
        undecided = Verdict.undecided(scenario.network, goal)
        self._undecided = replace(undecided, temporary=self._released is not None, release=release)

    def verdict(self, updates: tuple[Update, ...], budget: Budget) -> Verdict:
        """Verified only if the claim holds in all the `updates`."""
        if (steps := self._steps_by_forcing()) is not None:
            return self._verified(replace(self._undecided, steps=steps))
        verdict = replace(self._undecided, unsettled=self._unsettled_nodes())
        must_hold_target = self._released is None
        if must_hold_target and (wrong := self._wrongly_forced()):
            where = listing(f"{self._network.label(node)} at {level}" for node, level in wrong.items())
            return self._disproved(verdict, f"The rules force {where}.", as_ranges(wrong))
        if unknown := [node for node in verdict.unsettled if not self._treated[node] and node in self._target]:
            names = listing(map(self._network.label, unknown))
            return replace(verdict, explanation=f"Nothing can be proved of {names}: the rule is unknown.")
        if state := self._steady_state_outside(budget):
            explanation = "The network can come to rest away from the target, under any update mode."
            return self._disproved(verdict, explanation, as_ranges(state))
        return self._by_attractors(verdict, updates, budget)

    def _steps_by_forcing(self) -> int | None:
        """The synchronous steps to the target, or to the release, if forcing proves the claim."""
        levels, steps = self._settled
        if self._goal.attractor or not self._target.items() <= levels.items():
            return None
        if OBSERVER in steps:  # it shows the goal one step after the network is there
            steps = {**steps, OBSERVER: max(steps[OBSERVER] - 1, 0)}
        if self._released is None:
            return max(steps[node] for node in self._target)
        return steps_to_release(self._released, Settled(levels, steps), self._target)

    def _missed_by_forcing(self) -> list[str]:
        return [node for node, level in self._target.items() if self._settled.levels.get(node) != level]

    def _unsettled_nodes(self) -> tuple[str, ...]:
        """For the user, who knows the nodes of a formula and not its observer."""
        nodes = self._missed_by_forcing()
        if OBSERVER in nodes:
            nodes += (node for node in self._goal.nodes if node not in self._settled.levels)
        return tuple(node for node in dict.fromkeys(nodes) if node != OBSERVER)

    def _wrongly_forced(self) -> Levels:
        levels = self._settled.levels
        wrong = [node for node in self._missed_by_forcing() if node in levels]
        if wrong == [OBSERVER]:
            wrong = [node for node in self._goal.nodes if node in levels]
        return {node: levels[node] for node in wrong if node != OBSERVER}

    def _steady_state_outside(self, budget: Budget) -> Levels | None:
        """From a start it would prove nothing, since it might be out of reach."""
        rules = upstream_part(self._treated, self._target)
        if self._start or has_unknown_rule(rules):
            return None
        seconds = min(budget.remaining * _STEADY_STATE_SHARE, _STEADY_STATE_SECONDS)
        state = steady_state_outside(rules, self._max_levels, self._target, Budget(seconds).spent)
        stays_after_release = state and (self._released is None or is_trap_space(self._released, state))
        return state if stays_after_release else None

    def _by_attractors(self, verdict: Verdict, updates: tuple[Update, ...], budget: Budget) -> Verdict:
        for index, update in enumerate(updates):
            try:
                with budget.share(1 / (len(updates) - index)):  # equal shares for the modes that are left
                    check = Convergence(self._max_levels, update, budget.spent)
                    outcome = self._lasting(check) if self._released is None else self._temporary(check, self._released)
            except UndecidedError as error:
                budget.note(error.limit)
                continue
            if isinstance(outcome, _Failure):
                explanation = f"Under {update} updates, {outcome.cause}.{_partial_proof(verdict)}"
                return self._disproved(verdict, explanation, outcome.counter_example)
            verdict = replace(verdict, release=max(outcome, verdict.release, key=RELEASES_BY_DIFFICULTY.index))
            verdict = replace(verdict, updates=(*verdict.updates, update))
        if verdict.updates == updates:
            return self._verified(verdict)
        limits = budget.limits_met
        explanation = f"Forcing gives no proof, and the exact check stopped without a counter-example: {causes(limits)}"
        return replace(verdict, explanation=f"{explanation}.{_partial_proof(verdict)} {advice(limits)}")

    def _lasting(self, check: Convergence) -> _Failure | None:
        if ranges := check.counter_example(self._treated, self._target, self._start):
            return _Failure("an attractor misses the target", ranges)
        return self._broken_oscillation(check, self._treated)

    def _temporary(self, check: Convergence, released: Rules) -> _Failure | Release:
        """The first test is only a shortcut. It needs no basin, so it reaches larger networks."""
        rules, inside = (
            restricted(released, self._given),
            self._goal.indicator(self._max_levels).restricted(self._given),
        )
        if failure := self._broken_oscillation(check, released):
            return failure
        with suppress(UndecidedError):
            ends_at_target = check.counter_example(self._treated, self._target, self._start) is None
            if ends_at_target and (
                is_trap_space(released, self._target) or self._ends_in(check.staying(rules, inside), check)
            ):
                return "kept"
        basin = check.strong_basin(rules, inside)
        if (ranges := check.attractor_that_avoids(self._treated, basin, self._start)) is not None:
            return _Failure("the network can end away from the target once the pins are released", ranges)
        with suppress(UndecidedError):
            if self._ends_in(basin, check):
                return "settled"
        return "timed"

    def _ends_in(self, states: Diagram, check: Convergence) -> bool:
        """Whether all the attractors that the treated network can reach lie among these states."""
        return check.counter_example({**self._treated, OBSERVER: (states,)}, {OBSERVER: 1}, self._start) is None

    def _broken_oscillation(self, check: Convergence, rules: Rules) -> _Failure | None:
        without_observer = {node: variants for node, variants in rules.items() if node != OBSERVER}
        if not self._goal.attractor or check.is_attractor(without_observer, self._goal.indicator(self._max_levels)):
            return None
        return _Failure("the network ends among the states of the oscillation, but does not go round them all", {})

    def _verified(self, verdict: Verdict) -> Verdict:
        promise = guarantee(" or ".join(verdict.updates) or None, bool(self._start), verdict.release)
        return replace(verdict, status="verified", explanation=promise + of_completions(self._model), unsettled=())

    def _disproved(self, verdict: Verdict, explanation: str, ranges: Ranges) -> Verdict:
        example = {node: ranges[node] for node in self._model.max_levels if node in ranges}
        if ranges.keys() - example.keys() - {OBSERVER}:  # the entries of unknown functions
            explanation += " That is so for some completion of the unknown rules."
        return replace(verdict, status="disproved", explanation=explanation, counter_example=example)


def switch_to_release(scenario: Scenario, goal: Goal) -> str | None:
    """A design with a switch is always temporary, unless the scenario holds the switch or the goal speaks of it."""
    design = design_of(scenario.network)
    return design.switch if design and design.switch not in (*scenario.imposed, *goal.nodes) else None


def start_of(scenario: Scenario, sets_levels_at_once: bool) -> Levels:
    """The start that was asked for, or else that of a proved design. Empty for every state."""
    design = design_of(scenario.network)
    start = scenario.start or (design.start if design and not design.measurement else {})
    at_once = held_levels(scenario.interventions) if sets_levels_at_once else {}
    return scenario.at_step_zero(start) | at_once if start else {}


def _partial_proof(verdict: Verdict) -> str:
    if not verdict.updates:
        return ""
    mode = verdict.updates[0]
    return f" Under {mode} updates alone, the target is reached and held; --update {mode} asks about just those."
