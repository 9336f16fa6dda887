"""What can be done to one node's rule. These are the perturbations of GINsim and bioLQM.

Only a `Hold` sets its node's start and shields it from noise. The other effects change the rule and nothing else, and
are called changes.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from pbn_sbml.model.networks.node import Node
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import render


class Hold(NamedTuple):
    """The node's rule is a constant level: a knock-out, or an over-expression."""

    node: str
    level: int


@dataclass(frozen=True)
class Clamp:
    """The node is kept in a range: what its rule gives is raised to `low`, or lowered to `high`."""

    node: str
    low: int
    high: int


@dataclass(frozen=True)
class HoldEdge:
    """The node's rule reads one regulator at a constant level. All other rules read that regulator as it is."""

    node: str
    regulator: str
    level: int


class Case(NamedTuple):
    """A range that applies only while a condition holds."""

    low: int
    high: int
    condition: fm.Formula = fm.TRUE


@dataclass(frozen=True)
class Conditional:
    """A mutant of GINsim 2: each case in turn clamps what the rule and the cases before it give."""

    node: str
    cases: tuple[Case, ...]


Change = Conditional | HoldEdge | Clamp
Effect = Hold | Change
_ORDER = (Conditional, HoldEdge, Clamp, Hold)  # in which they act on one rule


class Perturbation(NamedTuple):
    """One of a model's own. `unusable` describes the parts of it that do not fit the model."""

    effects: tuple[Effect, ...]
    unusable: tuple[str, ...] = ()


def kept_in(node: str, low: int, high: int) -> Hold | Clamp:
    return Hold(node, low) if low == high else Clamp(node, low, high)


def range_of(effect: Hold | Clamp) -> tuple[int, int]:
    return (effect.level, effect.level) if isinstance(effect, Hold) else (effect.low, effect.high)


def holds_among(effects: Iterable[Effect]) -> dict[str, int]:
    return {effect.node: effect.level for effect in effects if isinstance(effect, Hold)}


def changes_among(effects: Iterable[Effect]) -> tuple[Change, ...]:
    """In the order in which they act. A change to a node that is held as well makes no difference, and is left out."""
    every = list(effects)
    held = holds_among(every)
    return in_acting_order(effect for effect in every if not isinstance(effect, Hold) and effect.node not in held)


def in_acting_order(changes: Iterable[Change]) -> tuple[Change, ...]:
    """Changes of one kind commute unless they conflict, so the result does not depend on which drug came first."""
    return tuple(sorted(dict.fromkeys(changes), key=lambda change: _ORDER.index(type(change))))


def conflict(one: Effect, other: Effect) -> bool:
    """Whether the two ask for different things of one node, or of one edge."""
    if one.node != other.node or one == other:
        return False
    if isinstance(one, Hold | Clamp) and isinstance(other, Hold | Clamp):
        lows, highs = zip(range_of(one), range_of(other), strict=True)
        return bool(max(lows) > min(highs))
    if isinstance(one, HoldEdge) and isinstance(other, HoldEdge):
        return one.regulator == other.regulator
    return isinstance(one, Conditional) and isinstance(other, Conditional)


def first_conflict(effects: Iterable[Effect]) -> tuple[Effect, Effect] | None:
    by_node: dict[str, list[Effect]] = {}
    for effect in effects:
        for earlier in by_node.setdefault(effect.node, []):
            if conflict(earlier, effect):
                return earlier, effect
        by_node[effect.node].append(effect)
    return None


def changed_node(node: Node, change: Change, max_levels: MaxLevels, when: fm.Formula = fm.TRUE) -> Node:
    """The node with the change in each of its variants, wherever `when` holds. An unknown rule stays unknown."""
    if node.unknown:
        return node
    # AEON refuses a rule that names a regulator with no effect.
    return node.with_rules(compiler.trimmed(changed_rule(rule, change, when), max_levels) for rule in node.rules)


def changed_rule(rule: Rule, change: Change, when: fm.Formula) -> Rule:
    if isinstance(change, HoldEdge):
        return _with_edge_held(rule, change, when)
    for low, high, condition in change.cases if isinstance(change, Conditional) else [Case(change.low, change.high)]:
        rule = _clamped(rule, low, high, fm.all_of([when, condition]))
    return rule


def _with_edge_held(rule: Rule, edge: HoldEdge, when: fm.Formula) -> Rule:
    def as_read(atom: fm.Atom) -> fm.Formula:
        if atom.node != edge.regulator:
            return (atom,)
        return fm.any_of([when, (atom,)]) if atom.holds(edge.level) else fm.all_of([fm.negate(when), (atom,)])

    return rule.mapped(lambda condition: fm.substitute(condition, as_read))


def _clamped(rule: Rule, low: int, high: int, when: fm.Formula) -> Rule:
    if low == high:
        return rule.overridden(when, low)
    cases: dict[int, list[fm.Formula]] = {}
    for level in rule.levels:
        condition, clamped = rule.condition(level), min(max(level, low), high)
        if clamped != level:
            cases.setdefault(clamped, []).append(fm.all_of([when, condition]))
            condition = fm.all_of([fm.negate(when), condition])
        cases.setdefault(level, []).append(condition)
    return Rule.from_conditions({level: fm.any_of(conditions) for level, conditions in cases.items()})


def fits(effect: Effect, max_levels: MaxLevels) -> bool:
    """Whether a network has all the nodes and levels that it names."""
    if isinstance(effect, HoldEdge):
        return effect.node in max_levels and effect.level <= max_levels.get(effect.regulator, -1)
    cases = effect.cases if isinstance(effect, Conditional) else [Case(*range_of(effect))]
    is_in_range = all(0 <= low <= high <= max_levels.get(effect.node, -1) for low, high, _ in cases)
    return is_in_range and all(node in max_levels for case in cases for node in fm.mentioned(case.condition))


def renamed_effects(effects: Iterable[Effect], ids: Mapping[str, str]) -> tuple[Effect, ...]:
    def renamed(effect: Effect) -> Effect:
        node = ids.get(effect.node, effect.node)
        if isinstance(effect, Hold):
            return Hold(node, effect.level)
        if isinstance(effect, HoldEdge):
            return HoldEdge(node, ids.get(effect.regulator, effect.regulator), effect.level)
        if isinstance(effect, Clamp):
            return replace(effect, node=node)
        return Conditional(
            node, tuple(case._replace(condition=fm.rename(case.condition, ids)) for case in effect.cases)
        )

    return tuple(map(renamed, effects))


def effect_text(effect: Effect, label: Callable[[str], str] = str) -> str:
    """As a user types it: `AKT=0`, `ERK%0:1` or `MEK:ERK%0`. Only a GINsim file can give conditions."""
    node = label(effect.node)
    if isinstance(effect, Hold):
        return f"{node}={effect.level}"
    if isinstance(effect, HoldEdge):
        return f"{label(effect.regulator)}:{node}%{effect.level}"
    if isinstance(effect, Clamp):
        return f"{node}%{effect.low}:{effect.high}"
    cases = (
        (str(low) if low == high else f"{low}:{high}") + ("" if when == fm.TRUE else f" if {render(when, label)}")
        for low, high, when in effect.cases
    )
    return f"{node}%({'; then '.join(cases)})"


def meaning(change: Change, label: Callable[[str], str] = str) -> str:
    """What it does to its node, in words."""
    if isinstance(change, HoldEdge):
        return f"reads {label(change.regulator)} as {change.level}"
    if isinstance(change, Clamp):
        return f"is kept between the levels {change.low} and {change.high}"
    return "follows the conditions of a mutant"
