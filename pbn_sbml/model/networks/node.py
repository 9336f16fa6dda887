"""A node: its levels, its rule variants and its curation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.rules.partial import PartialRule, same_knowledge
from pbn_sbml.model.rules.rule import Rule

Levels = Mapping[str, int]
CERTAIN = Fraction(1)
_ROUNDING = 1e-12  # probabilities that have passed through a float differ by less


class Variant(NamedTuple):
    """A rule, with its probability as the author rounded it."""

    rule: Rule
    probability: Fraction = CERTAIN


class Remarks(NamedTuple):
    """The curation that passes from one format to another."""

    notes: str = ""
    links: tuple[str, ...] = ()


class Regulation(NamedTuple):
    """A regulator that the file declares apart from the rule. `steps` are its thresholds, each with its own sign."""

    regulator: str
    sign: str = "unknown"
    remarks: Remarks = Remarks()
    steps: tuple[tuple[int, str], ...] = ()


@dataclass(frozen=True, slots=True)
class Node:
    """A node with levels 0..max_level.

    Without variants it is an input and keeps its value, unless `unknown` says that it has a rule which
    nobody knows. `partial` is what is known of that rule. `box` is x, y, width and height in the model's layout.
    """

    id: str
    variants: tuple[Variant, ...] = ()
    max_level: int = 1
    name: str = ""
    unknown: bool = False
    initial: int | None = None
    box: tuple[float, float, float, float] | None = None
    remarks: Remarks = field(default=Remarks(), repr=False)
    declared: tuple[Regulation, ...] | None = field(default=None, repr=False)
    partial: PartialRule | None = field(default=None, repr=False)

    @property
    def is_partly_known(self) -> bool:
        return self.unknown and self.partial is not None

    @property
    def mentioned(self) -> list[str]:
        """The nodes that its rules name, whether or not they have an effect."""
        if self.unknown and self.partial:
            return self.partial.regulators
        return list(dict.fromkeys(node for rule, _ in self.variants for node in rule.mentioned))

    @property
    def choices(self) -> tuple[Variant, ...]:
        """The variants. Where there is no rule, one stands in that keeps the level unless more is known."""
        if self.unknown and self.partial:
            return (Variant(self.partial.stand_in(self.id)),)
        return self.variants or (Variant(Rule.identity(self.id, self.max_level)),)

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(variant.rule for variant in self.choices)

    @property
    def probabilities(self) -> tuple[Fraction, ...]:
        """The probabilities, scaled to sum to exactly 1."""
        total = sum(variant.probability for variant in self.choices)
        return tuple(variant.probability / total for variant in self.choices)

    @property
    def likeliest(self) -> Rule:
        return max(self.choices, key=lambda variant: variant.probability).rule

    def with_rules(self, rules: Iterable[Rule]) -> Node:
        """The node with one new rule for each of its choices."""
        variants = (Variant(rule, old.probability) for rule, old in zip(rules, self.choices, strict=True))
        return self.with_variants(variants)

    def with_variants(self, variants: Iterable[Variant]) -> Node:
        return replace(self, variants=tuple(variants), unknown=False, partial=None)

    def held_at(self, level: int) -> Node:
        """It keeps its `partial` rule, whose signs may bear on a function that other nodes share."""
        return replace(self, variants=(Variant(Rule.constant(level)),), unknown=False)


def merged(variants: Iterable[Variant], max_levels: MaxLevels) -> tuple[Variant, ...]:
    """Variants that are the same function, as one."""
    distinct: list[Variant] = []
    for rule, probability in variants:
        twin = next((i for i, kept in enumerate(distinct) if compiler.equivalent(kept.rule, rule, max_levels)), None)
        if twin is None:
            distinct.append(Variant(rule, probability))
        else:
            distinct[twin] = Variant(distinct[twin].rule, distinct[twin].probability + probability)
    return tuple(distinct)


def same_dynamics(left: Node, right: Node, max_levels: MaxLevels) -> bool:
    """Whether both nodes draw the same functions with the same probabilities, however their rules are written.

    The right node's probabilities are subtracted from the left one's, function by function, and nothing may remain.
    """
    if left.unknown or right.unknown:
        return left.unknown == right.unknown and same_knowledge(left.partial, right.partial)
    if left.choices == right.choices:
        return True
    gains = map(Variant, left.rules, left.probabilities)
    losses = (Variant(rule, -chance) for rule, chance in zip(right.rules, right.probabilities, strict=True))
    return all(math.isclose(rest, 0, abs_tol=_ROUNDING) for _, rest in merged([*gains, *losses], max_levels))
