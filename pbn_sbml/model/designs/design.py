"""The design that every method returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from pbn_sbml.errors import counted
from pbn_sbml.model import display
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.measurement import Best, Chance, Measurement
from pbn_sbml.model.designs.pin import REASONS, Pin
from pbn_sbml.model.frozen import FrozenDict
from pbn_sbml.model.networks.network import PBN, rekeyed
from pbn_sbml.model.networks.node import Levels, Node
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.update import Update


@dataclass(frozen=True, repr=False)
class Design:
    """Pins that drive `original` to `target`.

    `cost` is the number of pins unless costs were given. No design of this method under the same
    constraints costs less than `lower_bound`, and `optimal` says that the two are proven to meet. By chance, it says
    that no design within the allowed size has a higher chance, or reaches the wanted one more cheaply.
    `update` is None when the guarantee holds under every update scheme. `steps` bounds the synchronous
    steps to the target. `asked` is the partial target that the method completed, if it did.
    `proven` is false once an edit of the network has cost the design its guarantee.

    Where the target is a formula or an oscillation, `region` holds it, and `target` has the levels that it implies.
    The guarantee covers the states that match `start`. `switch` is the input that turns temporary pins on. A design
    by chance has a `measurement` in place of a guarantee. `complete` is set where all designs were asked for, and
    says that there is proof of no others than the `alternatives`.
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

    def __post_init__(self) -> None:
        for name in ("target", "given", "asked", "start"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, FrozenDict(getattr(self, name)))

    def __repr__(self) -> str:
        return f"<Design by {self.method}: {counted(len(self.pins), 'pin')}, {self.standing}>"

    def __str__(self) -> str:
        pins = (f"  {self.original.label(pin.node)}={pin.level}: {self.describe(pin)}" for pin in self.pins)
        return "\n".join([repr(self)[1:-1], *map(display.shortened, pins)])

    def _repr_html_(self) -> str:
        label = self.original.label
        rows = ((label(pin.node), str(pin.level), REASONS[pin.reason], self.describe(pin)) for pin in self.pins)
        return display.picture(self) + display.table(
            f"{repr(self)[1:-1]}. {self.guarantee}", ("Pin", "Level", "Why", "Controller"), rows
        )

    @property
    def conditioned(self) -> PBN:
        """The network with the given conditions, but without the controllers."""
        return self.original.holding(self.given)

    @cached_property
    def controlled(self) -> PBN:
        """The network with the given conditions and the controllers in its rules."""
        network = self.conditioned
        if self.switch and self.switch not in network:
            network = network.changed([Node(self.switch, initial=1)])
        return network.changed((pin.apply(network[pin.node], network.max_levels) for pin in self.pins), applied=self)

    def noted(self, **facts: Any) -> Design:
        """A copy with new facts about the same controllers, which keeps the controlled rules already built."""
        copy = replace(self, **facts)
        copy.__dict__["controlled"] = self.controlled.changed(applied=copy)
        return copy

    def renamed(self, ids: Mapping[str, str]) -> Design:
        """The same design, and those under it, for nodes with other ids."""
        measurement = self.measurement
        if measurement:
            measurement = replace(measurement, stochastics=measurement.stochastics.renamed(ids), by_size=())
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
        )

    @property
    def touched(self) -> list[str]:
        """The nodes whose rules change: the given ones and the pinned ones."""
        return [*self.given, *(pin.node for pin in self.pins)]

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
        row: dict[str, Any] = {"size": len(self.pins), "cost": self.cost, "pins": pins}
        if self.measurement:
            value, (low, high), exact = self.measurement.after
            row |= {"chance": value, "low": low, "high": high, "exact": exact, "rank": self.measurement.rank}
        return row if self.at is None else row | {"at": self.at}

    def to_frame(self) -> Any:
        """A pandas table with a row for this design, and one for each alternative."""
        return display.frame([design.row() for design in (self, *self.alternatives)])

    def is_constant(self, pin: Pin) -> bool:
        return self.controlled[pin.node].rules == (Rule.constant(pin.level),)

    def describe(self, pin: Pin) -> str:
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
            return "No guarantee: the model was edited after the design, which is not proved for it."
        if self.measurement:
            return measurement_text(self.measurement.after, self.update, self.measurement.stochastics.noise, self.at)
        return guarantee(self.update, bool(self.start), bool(self.switch))


def design_of(network: PBN) -> Design | None:
    return network.applied if isinstance(network.applied, Design) else None


def recorded_goal(network: PBN) -> Goal:
    """That of the design which produced the network. Without one, a goal that asks for nothing."""
    design = design_of(network)
    return design.goal if design else Goal()


def network_of(model: PBN | Design) -> PBN:
    """A design stands for its controlled network wherever the API takes a model."""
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


def guarantee(update: str | None, from_start: bool = False, temporary: bool = False) -> str:
    """What a proof promises, in one sentence."""
    opening = f"From {'the given start' if from_start else 'every state'} the network reaches the target"
    stays = "and stays there" + (", even if the pins are released once it has settled" if temporary else "")
    if update is None:
        return f"{opening} {stays}, under synchronous or fair asynchronous updates, whichever variants are drawn."
    return (
        f"{opening} with probability 1 {stays}, under {update} "
        "updates with variants drawn independently for each node; nothing is claimed for other schemes."
    )


def measure_name(at: float | None) -> str:
    return "long-run share of steps at the target" if at is None else f"probability of the target at time {at:g}"


def measurement_text(chance: Chance, update: str | None, noise: float, at: float | None) -> str:
    return (
        f"The {measure_name(at)} is {chance}, under {update} updates with "
        f"{f'noise {noise:g}' if noise else 'no noise'}. This is a measurement, not a proof of control."
    )


def plain_number(value: Fraction) -> float:
    """A cost as an int where it is whole, so that a count of pins prints as one."""
    return int(value) if value.denominator == 1 else float(value)
