"""Controllers, pins and the design that every method returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from pbn_sbml.errors import InputError, counted
from pbn_sbml.model import bdd, display
from pbn_sbml.model import formula as fm
from pbn_sbml.model.frozen import FrozenDict
from pbn_sbml.model.network import PBN
from pbn_sbml.model.node import Levels, Node
from pbn_sbml.model.rule import Rule

Connective = Literal["or", "and-not", "xor", "implies", "nor", "replace", "override"]
Update = Literal["asynchronous", "synchronous"]
Reason = Literal["input", "unknown-rule", "misses-target", "breaks-loop", "drives-target"]

UPDATES: tuple[Update, ...] = ("asynchronous", "synchronous")
CONNECTIVES: Mapping[Connective, str] = {
    "or": "{f} | {u}",
    "and-not": "{f} & !{u}",
    "xor": "{f} ^ {u}",
    "implies": "!{f} | {u}",
    "nor": "!{f} & !{u}",
    "replace": "{u}",
    "override": "({level} if {u} else {f})",
}
REASONS: Mapping[Reason, str] = {
    "input": "it is an input to hold",
    "unknown-rule": "its rule is unknown",
    "misses-target": "its rule misses the target",
    "breaks-loop": "it breaks a loop",
    "drives-target": "it drives the target from upstream",
}


@dataclass(frozen=True, slots=True)
class Controller:
    """A control signal, `rule`, and the connective that joins it to a node's own rule.

    `override` is the multi-valued `or` and `and-not`: the node heads for `level` while the signal is on.
    """

    connective: Connective
    rule: Rule
    level: int = 0

    @staticmethod
    def towards(level: int, top: int, condition: fm.Formula = fm.TRUE) -> Controller:
        """Give `level` where `condition` holds, and leave the rule alone elsewhere."""
        if top > 1:
            return Controller("override", Rule.boolean(condition), level)
        return Controller("or" if level else "and-not", Rule.boolean(condition))

    @property
    def is_idle(self) -> bool:
        return self.rule == Rule.constant(0) and self.connective in ("or", "and-not", "xor", "override")

    def apply(self, own: Rule) -> Rule:
        if self.connective == "replace":
            return self.rule
        signal = self.rule.condition(1)
        if self.connective == "xor":
            return Rule.boolean(fm.differ(own.condition(1), signal))
        if self.connective in ("implies", "nor"):
            own = Rule.boolean(own.condition(0))
        level = self.level if self.connective == "override" else int(self.connective in ("or", "implies"))
        return own.overridden(signal, level)

    def joined(self, own: str, signal: str) -> str:
        return CONNECTIVES[self.connective].format(f=own, u=signal, level=self.level)


@dataclass(frozen=True, slots=True)
class Pin:
    """A controlled node: `x' = v ⊕ (u ⊙ f)`.

    `controllers` holds u and ⊙: none, one for all variants, or one for each. `correction` holds v and ⊕.
    `cut` are the regulators whose arcs into the node belong to a feedback arc set.
    """

    node: str
    level: int
    reason: Reason
    controllers: tuple[Controller, ...] = field(default=(), repr=False)
    correction: Controller | None = field(default=None, repr=False)
    cut: tuple[str, ...] = field(default=(), repr=False)

    def apply(self, node: Node, tops: Levels) -> Node:
        rules = list(node.rules)
        if self.controllers:
            each = self.controllers * len(rules) if len(self.controllers) == 1 else self.controllers
            rules = [controller.apply(rule) for controller, rule in zip(each, rules, strict=True)]
        if self.correction:
            rules = [self.correction.apply(rule) for rule in rules]
        # AEON refuses a rule that names a regulator with no effect.
        rules = [bdd.trimmed(rule, tops) for rule in rules]
        if all(rule == Rule.constant(self.level) for rule in rules):
            return node.held_at(self.level)
        return node.with_rules(rules)

    def text(self, name: Callable[[str], str] = str) -> str:
        """The controller for a person, with `f` for the node's own rule."""
        cases = []
        for controller in self.controllers or (None,):
            shape, signals = "f", []
            for letter, stage in (("u", controller), ("v", self.correction)):
                if stage and not stage.is_idle:
                    shape = stage.joined(shape if len(shape) == 1 else f"({shape})", letter)
                    signals.append(f"{letter} = {stage.rule.text(name)}")
            shape = "u in place of f" if shape == "u" else shape
            cases.append(f"{shape}, where {' and '.join(signals)}" if signals else shape)
        if len(cases) == 1:
            return cases[0]
        return "; ".join(f"variant {number}: {case}" for number, case in enumerate(cases, 1))


@dataclass(frozen=True, repr=False)
class Design:
    """Pins that drive `original` to `target`.

    `cost` is the number of pins unless costs were given. No design of this method under the same
    constraints costs less than `lower_bound`, and `optimal` says that the two are proven to meet.
    `update` is None when the guarantee holds under every update scheme. `steps` bounds the synchronous
    steps to the target. `asked` is the partial target that the method completed, if it did.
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

    def __post_init__(self) -> None:
        for name in ("target", "given", "asked"):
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
        return display.table(f"{repr(self)[1:-1]}. {self.guarantee}", ("Pin", "Level", "Why", "Controller"), rows)

    @property
    def conditioned(self) -> PBN:
        """The network with the given conditions, but without the controllers."""
        return self.original.holding(self.given)

    @cached_property
    def controlled(self) -> PBN:
        """The network with the given conditions and the controllers in its rules."""
        network = self.conditioned
        return network.changed((pin.apply(network[pin.node], network.max_levels) for pin in self.pins), applied=self)

    def noted(self, **facts: Any) -> Design:
        """A copy with new facts about the same controllers, which keeps the controlled rules already built."""
        copy = replace(self, **facts)
        copy.__dict__["controlled"] = self.controlled.changed(applied=copy)
        return copy

    @property
    def touched(self) -> list[str]:
        """The nodes whose rules change: the given ones and the pinned ones."""
        return [*self.given, *(pin.node for pin in self.pins)]

    def is_constant(self, pin: Pin) -> bool:
        return self.controlled[pin.node].rules == (Rule.constant(pin.level),)

    def describe(self, pin: Pin) -> str:
        if not self.is_constant(pin):
            return pin.text(self.original.label)
        top = self.original[pin.node].max_level
        kind = {0: " (knock-out)", top: " (over-expression)"}.get(pin.level, "")
        return f"held at {pin.level}{'' if pin.reason == 'input' else kind}"

    @property
    def standing(self) -> str:
        return "proven optimal" if self.optimal else f"not proven optimal (lower bound {self.lower_bound:g})"

    @property
    def guarantee(self) -> str:
        return guarantee(self.update)


def check_update(update: str | None) -> None:
    if update is not None and update not in UPDATES:
        raise InputError(f"there is no update mode {update!r}", f"Use {' or '.join(UPDATES)}.")


def guarantee(update: str | None) -> str:
    """What a proof promises, in one sentence."""
    if update is None:
        return (
            "From every state the network reaches the target and stays there, under synchronous or fair "
            "asynchronous updates, whichever variants are drawn."
        )
    return (
        f"From every state the network reaches the target with probability 1 and stays there, under {update} "
        "updates with variants drawn independently for each node; nothing is claimed for other schemes."
    )


def plain_number(value: Fraction) -> float:
    """A cost as an int where it is whole, so that a count of pins prints as one."""
    return int(value) if value.denominator == 1 else float(value)
