"""What is run: a network, and everything else that its behaviour depends on. All defaults are resolved here."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from pbn_sbml.errors import InputError
from pbn_sbml.model.designs.design import Design, design_of, history, network_of, switches_on
from pbn_sbml.model.designs.intervention import Treatment, effects_of, held_levels
from pbn_sbml.model.networks.effects import Change, Effect, HoldEdge, changes_among, holds_among
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.networks.stochastics import Stochastics
from pbn_sbml.model.update import LONG_RUN_UPDATE, STEPWISE_UPDATE, UPDATES, Update, check_time, check_update


class Question(Enum):
    """What a scenario is for. That decides its update mode where the user names none."""

    ATTRACTORS = auto()  # where can it end? This covers designs that are proved.
    CHANCE = auto()  # how likely is it to be at a goal, at some time or in the long run?
    TIME_COURSE = auto()  # where is it after each step?


@dataclass(frozen=True, eq=False)
class Scenario:
    """A network under an update mode, noise, rates, a start, given conditions and interventions.

    `start` has the levels that were named for step 0. `stochastics` has the noise, the rates, and the distribution of
    the whole start, with those levels in it. `given` and `interventions` are not yet in the rules of `network`,
    whereas the designs that produced the network are. `at` is the time that is asked about, or None for the long run.
    `given_changes` are the given ranges and edges.
    """

    network: PBN
    update: Update
    stochastics: Stochastics = field(default_factory=Stochastics)
    start: Levels = field(default_factory=dict)
    given: Levels = field(default_factory=dict)
    interventions: Treatment = ()
    at: float | None = None
    given_changes: tuple[Change, ...] = ()

    @staticmethod
    def of(
        model: PBN | Design,
        question: Question,
        *,
        update: Update | None = None,
        noise: float | None = None,
        start: Levels | None = None,
        given: Iterable[Effect] = (),
        interventions: Treatment = (),
        at: float | None = None,
    ) -> Scenario:
        """What is left open comes from the design that produced the network, or else from its file."""
        check_update(update)
        network = network_of(model)
        mode = update or default_update(network, question if at is None else Question.CHANCE)
        stochastics = _stochastics(network, noise, start or {})
        effects, at = list(given), _checked_time(at, mode)
        levels = network.in_node_order(holds_among(effects))
        return Scenario(network, mode, stochastics, start or {}, levels, interventions, at, changes_among(effects))

    @property
    def follows_rates(self) -> bool:
        """Rates mean nothing when all nodes move at once."""
        return self.update == "asynchronous" and self.stochastics.has_rates

    @property
    def step_time(self) -> float:
        """The units of time that an asynchronous step stands for: a tick, or else 1/n for n free nodes."""
        return self.stochastics.tick or 1 / max(len(self.network) - len(self.constants), 1)

    @property
    def is_treated(self) -> bool:
        return bool(self.interventions) or design_of(self.network) is not None

    def untreated(self) -> Scenario:
        """The scenario to compare with: no interventions, and no pins of the last design. All else stays."""
        design = design_of(self.network)
        network, given = design.without_interventions().controlled if design else self.network, self.given
        if design and design.switch:  # a goal or a condition may name it
            network = network.changed([self.network[design.switch]], applied=network.applied)
            given = {**given, design.switch: 0}
        return replace(self, network=network, given=given, interventions=())

    @property
    def imposed(self) -> dict[str, int]:
        """The levels that the conditions and the interventions hold. An intervention overrides a condition."""
        return {**self.given, **held_levels(self.interventions)}

    @property
    def constants(self) -> dict[str, int]:
        """Every node that is held: by this scenario, or by a condition or a constant pin of the network's designs."""
        levels: dict[str, int] = {}
        for design in history(self.network):
            levels |= design.given
            levels |= {pin.node: pin.level for pin in design.pins if design.is_constant(pin)}
        return levels | self.imposed

    @property
    def conditioned_network(self) -> PBN:
        """The network with the conditions in its rules."""
        return self.network.treated(self.given_changes).holding(self.given)

    @property
    def treated_network(self) -> PBN:
        """The network with the conditions and the interventions in its rules."""
        return self.conditioned_network.treated(effects_of(self.interventions))

    @property
    def held_edges(self) -> list[tuple[HoldEdge, str | None]]:
        """All that are in the treated network, each with the switch of its design if that has one."""
        changes: list[tuple[Change, str | None]] = []
        for design in history(self.network):
            changes += ((change, None) for change in design.given_changes)
            changes += ((change, design.switch) for change in design.changes)
        changes += ((change, None) for change in (*self.given_changes, *changes_among(effects_of(self.interventions))))
        return [(change, switch) for change, switch in changes if isinstance(change, HoldEdge)]

    def is_released(self, design: Design) -> bool:
        """Whether the design has a switch, and that is off."""
        return design.switch is not None and {**self.start, **self.imposed}.get(design.switch) == 0

    @property
    def levels_set_at_once(self) -> dict[str, int]:
        """Those that the network's pulse or temporary design puts in place of the start's."""
        design = design_of(self.network)
        levels = design.levels_set_at_once if design and not self.is_released(design) else {}
        return {node: level for node, level in levels.items() if node not in self.imposed}

    def at_step_zero(self, start: Levels) -> dict[str, int]:
        """The start as a proof takes it. A condition holds at once, but a lasting pin only from its first update."""
        return {**start, **self.levels_set_at_once, **self.given}

    def with_held_nodes_in_start(self) -> Scenario:
        """Start the held nodes at their held levels, as the definition of a chance does.

        There is one exception. Where steps are counted without noise, a proved design's pins act only from their node's
        first update, since its proof and its bound on the steps assume that.
        """
        design = design_of(self.network)
        counts_steps = self.at is None and not self.follows_rates and not self.stochastics.noise
        pins_are_rules = design is not None and design.measurement is None and counts_steps
        held = self.imposed if pins_are_rules else self.constants
        return replace(self, stochastics=self.stochastics.starting_at(held))

    @property
    def noisy_nodes(self) -> frozenset[str]:
        """Noise spares what is pinned or given, and the file's quiet nodes. It reaches a pin that is released."""
        if not self.stochastics.noise:
            return frozenset()
        spared = {*self.stochastics.quiet, *self.constants}
        for design in history(self.network):
            spared.update(design.given, () if self.is_released(design) else design.lasting_pin_on)
            if design.switch:
                spared.add(design.switch)
        return frozenset(self.network.max_levels.keys() - spared)


def default_update(network: PBN, question: Question) -> Update:
    """The mode of the network's design, or else of its file, or else the usual one for the question.

    Attractors have one default whatever the file says, so that `attractor:K` means the same to every command.
    """
    if question is Question.ATTRACTORS:
        return LONG_RUN_UPDATE
    design = design_of(network)
    if design and design.update:
        return design.update
    if network.stochastics.has_rates:
        return "asynchronous"
    if design and question is Question.TIME_COURSE:
        return STEPWISE_UPDATE  # a design by forcing promises its target within so many synchronous steps
    if network.stochastics.update:
        return network.stochastics.update
    return LONG_RUN_UPDATE if question is Question.CHANCE else STEPWISE_UPDATE


def updates_to_prove(network: PBN, update: Update | None, oscillation: bool) -> tuple[Update, ...]:
    """The mode that the user or the design trusts, or else both. An oscillation belongs to the one that found it."""
    design = design_of(network)
    if trusted := update or (design.update if design else None):
        return (trusted,)
    return (default_update(network, Question.ATTRACTORS),) if oscillation else UPDATES


def recorded_time(network: PBN) -> float | None:
    """The time at which the network's design was measured, if it was."""
    design = design_of(network)
    return design.at if design else None


def _checked_time(at: float | None, update: Update) -> float | None:
    if at is None:
        return None
    check_time(at)
    if update == "synchronous" and at != int(at):
        raise InputError(f"--at is {at:g}, but synchronous time is a number of steps", "Give a whole number.")
    return float(at)


def _stochastics(network: PBN, noise: float | None, start: Levels) -> Stochastics:
    """Those under which the design was measured, or else the file's. Temporary pins start switched on."""
    if noise is not None and not 0 <= noise <= 1:
        raise InputError(f"--noise is {noise!r}", "Give a number from 0 to 1.")
    design = design_of(network)
    inherited = design.measurement.stochastics if design and design.measurement else network.stochastics
    stochastics = inherited.starting_at({**switches_on(network), **(design.start if design else {}), **start})
    return replace(stochastics, noise=stochastics.noise if noise is None else float(noise), update=None)
