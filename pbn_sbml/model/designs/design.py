"""The design that every method returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from pbn_sbml.errors import InputError, counted
from pbn_sbml.model import display
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.intervention import Treatment, effects_of, noun_for, pins_at, treatment_text
from pbn_sbml.model.designs.measurement import Best, Measurement
from pbn_sbml.model.designs.pin import REASONS, Pin
from pbn_sbml.model.designs.promises import Release, guarantee, measurement_text, of_completions
from pbn_sbml.model.frozen import FrozenDict
from pbn_sbml.model.networks.effects import (
    Change,
    Conditional,
    Effect,
    Hold,
    changed_node,
    changes_among,
    effect_text,
    meaning,
    renamed_effects,
)
from pbn_sbml.model.networks.network import PBN, rekeyed
from pbn_sbml.model.networks.node import Levels, Node
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.update import Update


class EffectRow(NamedTuple):
    effect: str
    why: str
    how: str


@dataclass(frozen=True, repr=False)
class Design:
    """Interventions that drive a network to a target.

    Attributes
    ----------
    original, controlled
        The network before and after control.
    target
        The levels to reach. For a formula or an oscillation, these are the levels that it implies, and `region` holds
        it.
    asked
        The partial target that the method completed to a full state, if it did.
    interventions
        What was chosen, each with a `name`, a `cost` and its `effects`.
    pins
        The nodes that the interventions hold, each with its `node`, `level`, `reason` and `controllers`.
    cost
        The number of interventions, unless costs were given.
    lower_bound, optimal
        No design of this method under the same constraints costs less than `lower_bound`. `optimal` says that the cost
        is proven to meet it. By chance, it says that no design within the allowed size has a higher chance, or reaches
        the wanted one more cheaply.
    guarantee, proven
        What is proved, in words. `proven` is false once an edit of the network has cost the design its guarantee, and
        in a member of a cohort where it fails.
    update, steps
        `update` is None when the guarantee holds under every update scheme. `steps` bounds the synchronous steps.
    start
        The guarantee covers the states that match these levels.
    given, given_changes
        The levels, and the ranges and edges, that were given.
    switch, release, sets_start
        `switch` is the input that turns temporary pins on. `release` says when a treatment that does not last ends. If
        it `sets_start`, its pins are at their levels from step 0.
    measurement
        A design by chance has this in place of a proof. `chance`, `chance_interval` and `chance_before` read from it.
    alternatives, complete
        The next best designs. Where all were asked for, `complete` says that there is proof of no others.
    chosen
        The interventions as they are recorded, which is empty where the pins say it all.
    """

    original: PBN
    target: Levels
    pins: tuple[Pin, ...]
    method: str = "minimal"
    given: Levels = field(default_factory=FrozenDict)
    cost: float = 0
    lower_bound: float = 0
    optimal: bool = False
    update: Update | None = None
    steps: int | None = None
    asked: Levels | None = None
    alternatives: tuple[Design, ...] = field(default=(), compare=False)
    proven: bool = True
    region: Goal | None = None
    start: Levels = field(default_factory=FrozenDict)
    switch: str | None = None
    odds: Measurement | None = None  # the released name of `measurement`
    complete: bool | None = field(default=None, compare=False)
    chosen: Treatment = ()
    given_changes: tuple[Change, ...] = ()
    release: Release | None = None
    sets_start: bool = False

    def __post_init__(self) -> None:
        for name in ("target", "given", "asked", "start"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, FrozenDict(getattr(self, name)))

    def __repr__(self) -> str:
        return f"<Design by {self.method}: {self.size_text}, {self.standing}>"

    def __str__(self) -> str:
        lines = (f"  {effect}: {how}" for effect, _, how in self.effect_rows())
        return "\n".join([repr(self)[1:-1], *map(display.shortened, lines)])

    def _repr_html_(self) -> str:
        return display.picture(self) + self._table_html()

    def _table_html(self) -> str:
        caption = f"{repr(self)[1:-1]}. {self.guarantee}"
        return display.table(caption, ("Pin", "Why", "Controller"), self.effect_rows())

    @property
    def interventions(self) -> Treatment:
        return self.chosen or pins_at(self.original, self.pinned_levels)

    @property
    def pinned_levels(self) -> dict[str, int]:
        return {pin.node: pin.level for pin in self.pins}

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        """The ranges and edges of its interventions."""
        return changes_among(effects_of(self.chosen))

    @property
    def pulse(self) -> bool:
        """Whether the pins are only set once."""
        return self.release == "pulse"

    @property
    def lasting_pins(self) -> tuple[Pin, ...]:
        """Those that are in the rules."""
        return () if self.pulse else self.pins

    @property
    def levels_set_at_once(self) -> dict[str, int]:
        return self.pinned_levels if self.sets_start else {}

    @property
    def conditioned(self) -> PBN:
        """The network with the given conditions, but without the controllers."""
        return self.original.treated(self.given_changes).holding(self.given)

    @cached_property
    def controlled(self) -> PBN:
        """The network with the given conditions and the controllers in its rules."""
        network = self.original
        if self.switch and self.switch not in network:
            network = network.changed([Node(self.switch, initial=1)])
        nodes = (self.controlled_node(network[node], network.max_levels) for node in self.touched)
        return network.changed(nodes, applied=self)

    def controlled_node(self, node: Node, max_levels: MaxLevels) -> Node:
        """The node after what is given, and then after the interventions."""
        for change in self.given_changes:
            if change.node == node.id:
                node = changed_node(node, change, max_levels)
        if node.id in self.given:
            node = node.held_at(self.given[node.id])
        for change in self.changes:
            if change.node == node.id:
                node = changed_node(node, change, max_levels, signal_of(self.switch))
        pin = self.lasting_pin_on.get(node.id)
        return pin.apply(node, max_levels) if pin else node

    @cached_property
    def lasting_pin_on(self) -> Mapping[str, Pin]:
        return {pin.node: pin for pin in self.lasting_pins}

    def without_interventions(self) -> Design:
        """Only what is given."""
        return replace(self, pins=(), chosen=(), switch=None, release=None, sets_start=False)

    def noted(self, **facts: Any) -> Design:
        """A copy with new facts about the same controllers, which keeps the controlled rules already built."""
        copy = replace(self, **facts)
        copy.__dict__["controlled"] = self.controlled.changed(applied=copy)
        return copy

    def renamed(self, ids: Mapping[str, str]) -> Design:
        """The same design, and those under it, for nodes with other ids."""
        measurement = self.measurement
        if measurement:
            measurement = replace(measurement, stochastics=measurement.stochastics.renamed(ids)).without_table()
        return replace(
            self,
            original=renamed(self.original, ids),
            target=rekeyed(self.target, ids),
            given=rekeyed(self.given, ids),
            asked=self.asked and rekeyed(self.asked, ids),
            pins=tuple(pin.renamed(ids) for pin in self.pins),
            alternatives=(),
            region=self.region and self.region.renamed(ids),
            start=rekeyed(self.start, ids),
            switch=self.switch and ids.get(self.switch, self.switch),
            odds=measurement,
            chosen=tuple(one._replace(effects=renamed_effects(one.effects, ids)) for one in self.chosen),
            given_changes=changes_among(renamed_effects(self.given_changes, ids)),
        )

    @property
    def touched(self) -> list[str]:
        """The nodes whose rules change, by what is given or by the interventions."""
        changed = (change.node for change in (*self.given_changes, *self.changes))
        return list(dict.fromkeys([*self.given, *self.lasting_pin_on, *changed]))

    @property
    def treated_nodes(self) -> list[str]:
        """The nodes that the interventions act on."""
        return list(dict.fromkeys([*self.pinned_levels, *(change.node for change in self.changes)]))

    @property
    def is_perturbation(self) -> bool:
        """Whether GINsim can apply it: it lasts, has no feedback, and has no conditions."""
        has_conditions = any(isinstance(change, Conditional) for change in (*self.given_changes, *self.changes))
        lasts = bool(self.treated_nodes) and self.release is None
        return lasts and not has_conditions and all(map(self.is_constant, self.pins))

    @property
    def goal(self) -> Goal:
        return self.region or Goal(self.target)

    @property
    def asked_goal(self) -> Goal:
        """As the user named it, before the method completed it."""
        return Goal(self.asked) if self.asked else self.goal

    @property
    def aim(self) -> str:
        """The target, for a person."""
        return self.goal.text(self.original)

    @property
    def measurement(self) -> Measurement | None:
        return self.odds

    @property
    def chance(self) -> float | None:
        """For a design by chance: the probability of the target `at` a time, or else its share of the long run."""
        return self.measurement.after.value if self.measurement else None

    @property
    def at(self) -> float | None:
        return self.measurement.at if self.measurement else None

    @property
    def chance_interval(self) -> tuple[float, float] | None:
        return self.measurement.after.interval if self.measurement else None

    @property
    def chance_exact(self) -> bool | None:
        return self.measurement.after.exact if self.measurement else None

    @property
    def chance_before(self) -> float | None:
        return self.measurement.before.value if self.measurement else None

    @property
    def by_size(self) -> tuple[Best, ...]:
        return self.measurement.by_size if self.measurement else ()

    def row(self) -> dict[str, Any]:
        """The design as one row of a table."""
        pins = ", ".join(f"{self.original.label(pin.node)}={pin.level}" for pin in self.pins)
        row: dict[str, Any] = {"size": len(self.interventions), "cost": self.cost, "pins": pins}
        if self.measurement:
            value, (low, high), exact = self.measurement.after
            row |= {"chance": value, "low": low, "high": high, "exact": exact, "rank": self.measurement.rank}
        row |= {} if self.at is None else {"at": self.at}
        return row | {"interventions": treatment_text(self.interventions)}

    def to_frame(self) -> Any:
        """A pandas table with a row for this design, and one for each alternative."""
        return display.frame([design.row() for design in (self, *self.alternatives)])

    def is_constant(self, pin: Pin) -> bool:
        return not self.pulse and self.controlled[pin.node].rules == (Rule.constant(pin.level),)

    @property
    def noun(self) -> str:
        """What its interventions are called: pins, drugs, or just interventions."""
        return noun_for(self.chosen)

    @property
    def size_text(self) -> str:
        return counted(len(self.chosen or self.pins), self.noun)

    def drugs_with(self, effect: Effect) -> str:
        """The names of the drugs that have this effect. Empty for a plain intervention."""
        return " + ".join(one.name for one in self.chosen if one.is_drug and effect in one.effects)

    def effect_rows(self) -> list[EffectRow]:
        """Its pins, and then its ranges and edges, for a person."""

        def row(effect: Effect, reason: str, how: str) -> EffectRow:
            drugs = self.drugs_with(effect)
            return EffectRow(effect_text(effect, self.original.label), f"by {drugs}" if drugs else reason, how)

        return [
            *(row(Hold(pin.node, pin.level), REASONS[pin.reason], self.describe(pin)) for pin in self.pins),
            *(row(change, "it changes the rule", self.describe_change(change)) for change in self.changes),
        ]

    def describe_change(self, change: Change) -> str:
        label = self.original.label
        return f"{label(change.node)} {meaning(change, label)}" + (f" while {self.switch} is on" if self.switch else "")

    def describe(self, pin: Pin) -> str:
        if self.pulse:
            return f"set to {pin.level} once"
        if self.switch:
            return f"held at {pin.level} while {self.switch} is on"
        if not self.is_constant(pin):
            return pin.text(self.original.label)
        max_level = self.original[pin.node].max_level
        kind = {0: " (knock-out)", max_level: " (over-expression)"}.get(pin.level, "")
        return f"held at {pin.level}{'' if pin.reason == 'input' else kind}"

    @property
    def standing(self) -> str:
        if self.measurement:
            when = "" if self.at is None else f" at time {self.at:g}"
            return f"chance {self.measurement.after}{when}, {'' if self.optimal else 'not '}proven optimal"
        return "proven optimal" if self.optimal else f"not proven optimal (lower bound {self.lower_bound:g})"

    @property
    def guarantee(self) -> str:
        if not self.proven:
            return "No guarantee: the design is not proved for this model, which was edited or is one of a cohort."
        if self.measurement:
            return measurement_text(self.measurement.after, self.update, self.measurement.stochastics.noise, self.at)
        return guarantee(self.update, bool(self.start), self.release) + of_completions(self.original)


def signal_of(switch: str | None) -> fm.Formula:
    """When a treatment acts: while its switch is on, or else always."""
    return (fm.Atom(switch),) if switch else fm.TRUE


def design_of(network: PBN) -> Design | None:
    return network.applied if isinstance(network.applied, Design) else None


def recorded_goal(network: PBN) -> Goal:
    """That of the design which produced the network. Without one, a goal that asks for nothing."""
    design = design_of(network)
    return design.goal if design else Goal()


def network_of(model: PBN | Design) -> PBN:
    """A design stands for its controlled network wherever the API takes a model."""
    if not isinstance(model, PBN | Design):
        remedy = "Read a file with `read`, or take one member of a cohort, as in `cohort[name]`."
        raise InputError(f"this takes one network, and not a {type(model).__name__}", remedy)
    return model.controlled if isinstance(model, Design) else model


def history(network: PBN) -> list[Design]:
    """The designs that were applied one upon the other, oldest first."""
    found: list[Design] = []
    while design := design_of(network):
        found.insert(0, design)
        network = design.original
    return found


def switches_on(network: PBN) -> dict[str, int]:
    """The switch of each temporary design at level 1, which is how a run starts."""
    return {design.switch: 1 for design in history(network) if design.switch}


def renamed(network: PBN, ids: Mapping[str, str]) -> PBN:
    """`PBN.renamed`, with the designs."""
    design = design_of(network)
    if not ids or design is None:
        return network.renamed(ids)
    return network.renamed(ids).changed(applied=design.renamed(ids))


def throughout(network: PBN, **fields: Any) -> PBN:
    """`PBN.changed` for fields that the networks under its designs must have too."""
    design = design_of(network)
    applied = design and replace(design, original=throughout(design.original, **fields))
    return network.changed(applied=applied, **fields)


def plain_number(value: Fraction) -> float:
    """A cost as an int where it is whole, so that a count of pins prints as one."""
    return int(value) if value.denominator == 1 else float(value)
