"""Controllers, and the pins that put them into a node's rules."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from pbn_sbml.model.networks.node import Node
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.rules.rule import Rule

Connective = Literal["or", "and-not", "xor", "implies", "nor", "replace", "override"]
Reason = Literal["input", "unknown-rule", "misses-target", "breaks-loop", "drives-target", "leads-to-basin"]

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
    "leads-to-basin": "it sets the network on its way",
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
    def towards(level: int, max_level: int, condition: fm.Formula = fm.TRUE) -> Controller:
        """Give `level` where `condition` holds, and leave the rule alone elsewhere."""
        if max_level > 1:
            return Controller("override", Rule.boolean(condition), level)
        return Controller("or" if level else "and-not", Rule.boolean(condition))

    @property
    def is_idle(self) -> bool:
        return self.rule == Rule.constant(0) and self.connective in ("or", "and-not", "xor", "override")

    def apply(self, rule: Rule) -> Rule:
        if self.connective == "replace":
            return self.rule
        signal = self.rule.condition(1)
        if self.connective == "xor":
            return Rule.boolean(fm.differ(rule.condition(1), signal))
        if self.connective in ("implies", "nor"):
            rule = Rule.boolean(rule.condition(0))
        level = self.level if self.connective == "override" else int(self.connective in ("or", "implies"))
        return rule.overridden(signal, level)

    def joined(self, rule: str, signal: str) -> str:
        return CONNECTIVES[self.connective].format(f=rule, u=signal, level=self.level)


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

    def apply(self, node: Node, max_levels: MaxLevels) -> Node:
        if node.unknown and node.partial:
            partial = node.partial.controlled(lambda rule: self._controlled([rule])[0])
            is_held = set(partial.bounds) == {Rule.constant(self.level)}
            return node.held_at(self.level) if is_held else replace(node, partial=partial)
        # AEON refuses a rule that names a regulator with no effect.
        rules = [compiler.trimmed(rule, max_levels) for rule in self._controlled(list(node.rules))]
        if all(rule == Rule.constant(self.level) for rule in rules):
            return node.held_at(self.level)
        return node.with_rules(rules)

    def _controlled(self, rules: list[Rule]) -> list[Rule]:
        if self.controllers:
            each = self.controllers * len(rules) if len(self.controllers) == 1 else self.controllers
            rules = [controller.apply(rule) for controller, rule in zip(each, rules, strict=True)]
        return [self.correction.apply(rule) for rule in rules] if self.correction else rules

    def renamed(self, ids: Mapping[str, str]) -> Pin:
        return replace(
            self,
            node=ids.get(self.node, self.node),
            controllers=tuple(
                replace(controller, rule=controller.rule.renamed(ids)) for controller in self.controllers
            ),
            correction=self.correction and replace(self.correction, rule=self.correction.rule.renamed(ids)),
            cut=tuple(ids.get(node, node) for node in self.cut),
        )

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
