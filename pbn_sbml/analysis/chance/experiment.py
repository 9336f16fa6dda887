"""A scenario that is ready to be run under many treatments, while some sets of states are watched."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from pbn_sbml.analysis.budget import Budget, GiveUp
from pbn_sbml.analysis.chance import mixing
from pbn_sbml.analysis.chance.far_starts import MOST_FAR_STARTS, extreme_starts, far_starts
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.chance.sampling.choice import CheapestSampler
from pbn_sbml.analysis.chance.sampling.shares import Lane
from pbn_sbml.model.designs.intervention import Intervention, Treatment, effects_of
from pbn_sbml.model.designs.levers import changes_on_offer
from pbn_sbml.model.networks.effects import HoldEdge
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram
from pbn_sbml.model.scenario import Scenario

PILOT_RUNS = 256
_PILOT_OPERATIONS = 10**9  # bounds the horizon
_ALWAYS_AFFORDABLE_HORIZON = 256  # sweeps, however large the network is
_MOST_GROWTH = 16  # of a horizon, before its cost is looked at again
_MOST_SEARCHED_INDICATORS = 3  # for resting places; each takes two runs of the solver, and two lanes


class Experiment:
    """The `process` has only what the `indicators` can depend on, with a lever for each change among the `offers`.

    A node that the scenario holds is taken out of it, unless one of the offers can move that node.
    """

    def __init__(
        self,
        scenario: Scenario,
        indicators: Sequence[Diagram],
        offers: Iterable[Intervention],
        seed: int,
        budget: Budget,
        give_up: GiveUp,
    ) -> None:
        effects, constants = effects_of(offers), scenario.constants
        overridden = {effect.node for effect in effects if not isinstance(effect, HoldEdge)}
        removed = {node: level for node, level in constants.items() if node not in overridden}
        from_held_levels = replace(scenario, stochastics=scenario.stochastics.starting_at(constants))
        self.indicators = [indicator.restricted(removed) for indicator in indicators]
        watched = (node for indicator in self.indicators for node in indicator.regulators)
        self.process = Process.of(from_held_levels, changes_on_offer(effects)).holding(removed).upstream(watched)
        self._seed, self._budget, self._give_up = seed, budget, give_up

    @cached_property
    def sampler(self) -> CheapestSampler:
        return CheapestSampler(self.process, self.indicators, self._seed, self._budget, self._give_up)

    @cached_property
    def extreme_starts(self) -> list[Levels]:
        """The far starts that serve any treatment. A time needs none."""
        return extreme_starts(self.process) if self.process.at is None else []

    @property
    def usual_lanes(self) -> int:
        """Of one treatment, for estimates of the cost."""
        return 1 + (MOST_FAR_STARTS if self.extreme_starts else 0)

    @cached_property
    def least_horizon(self) -> int:
        """In shorter runs, agreement may only mean that nothing has happened yet. A time needs no horizon."""
        if self.process.at is not None:
            return 0
        return max(mixing.least_horizon(self.process, indicator) for indicator in self.indicators)

    def affordable_horizon(self, wanted: int, effort: float = 1) -> int:
        """That horizon or a shorter one, so that a run takes this share of the `effort` that one for a figure may.

        The cost of events need not grow with the horizon, since runs become steady. So it is taken again on the way.
        """
        wanted = min(wanted, mixing.LONGEST_HORIZON)
        horizon = min(wanted, max(mixing.SHORTEST_HORIZON, int(effort * _ALWAYS_AFFORDABLE_HORIZON)))
        while horizon < wanted:
            growth = effort * _PILOT_OPERATIONS / (PILOT_RUNS * self.sampler.operations(self.usual_lanes, horizon))
            horizon = min(wanted, int(horizon * min(max(growth, 1), _MOST_GROWTH)))
            if growth < 2:
                break
        return horizon

    def lanes_of(self, treatment: Treatment) -> list[Lane]:
        """The first has the scenario's start. The others have far starts, with which it must agree in the long run."""
        if self.process.at is not None:
            return [Lane(treatment, {})]
        held = self.process.held_under(treatment)
        indicators = [indicator.restricted(held) for indicator in self.indicators[:_MOST_SEARCHED_INDICATORS]]
        starts = far_starts(self.process.holding(held), indicators, self._budget.spent)
        return [Lane(treatment, start) for start in ({}, *starts)]
