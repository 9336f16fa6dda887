"""One perturbation in GINsim's list, which it calls a mutant: ranges of nodes, and held edges.

GINsim applies the changes in turn, so of two for one node the later clamps what the earlier gives. GINsim 2 could put a
condition on a change. GINsim 3 ignores that, but the published mutants of the yeast cell cycle rest on it.
"""

import re
from collections.abc import Iterable, Mapping

from pbn_sbml.errors import InputError
from pbn_sbml.formats import markup
from pbn_sbml.formats.ginsim.edges import Incoming
from pbn_sbml.formats.markup import Element
from pbn_sbml.model.networks.effects import Case, Conditional, Effect, HoldEdge, Perturbation, kept_in, range_of
from pbn_sbml.model.networks.names import identifier
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.rules.syntax import parse


class MutantReader:
    """A condition speaks of the edges into its node, which `incoming` has."""

    def __init__(self, max_levels: MaxLevels, incoming: Mapping[str, Incoming]) -> None:
        self._max_levels, self._incoming = max_levels, incoming
        self._ids = {identifier(node): node for node in max_levels} | {node: node for node in max_levels}

    def perturbation(self, mutant: Element) -> Perturbation:
        cases: dict[str, list[Case]] = {}
        edges: dict[tuple[str, str], int] = {}
        unusable = []
        for change in mutant.iterchildren("change", "regulatorChange"):
            try:
                node = self._node(change, "target")
                if change.tag == "change":
                    case = self._case(change, node)
                    cases.setdefault(node, []).append(case)
                else:  # once an edge is held, the rule no longer reads it, so the first level stands
                    regulator = self._node(change, "regulator")
                    edges.setdefault((node, regulator), self._level(change, "value", regulator))
            except InputError as error:
                unusable.append(f"its effect on {change.get('target')} ({error.cause})")
        on_nodes = (_in_turn(node, node_cases) for node, node_cases in cases.items())
        on_edges = (HoldEdge(node, regulator, level) for (node, regulator), level in edges.items())
        return Perturbation((*on_nodes, *on_edges), tuple(unusable))

    def _node(self, change: Element, attribute: str) -> str:
        if (name := change.get(attribute, "")) not in self._ids:
            raise InputError(f"the model has no node {name!r}")
        return self._ids[name]

    def _level(self, change: Element, attribute: str, node: str) -> int:
        text = change.get(attribute, "").strip()
        if not re.fullmatch("[0-9]{1,3}", text) or int(text) > self._max_levels[node]:
            raise InputError(f"{node} has no level {text!r}")
        return int(text)

    def _case(self, change: Element, node: str) -> Case:
        low, high = (self._level(change, end, node) for end in ("min", "max"))
        if low > high:
            raise InputError(f"its range runs from {low} down to {high}")
        condition = change.get("condition", "").strip()
        return Case(low, high, parse(condition, self._incoming.get(node, Incoming()).operand) if condition else fm.TRUE)


def _in_turn(node: str, cases: list[Case]) -> Effect:
    """Without conditions, one range after another is again a range."""
    if any(case.condition != fm.TRUE for case in cases):
        return Conditional(node, tuple(cases))
    lowest, highest, _ = cases[0]
    for low, high, _ in cases[1:]:
        lowest, highest = (min(max(level, low), high) for level in (lowest, highest))
    return kept_in(node, lowest, highest)


def can_be_written(perturbation: Perturbation) -> bool:
    """One with a condition is left in the author's list, but never added to one, since GINsim 3 would misread it."""
    has_condition = any(isinstance(effect, Conditional) for effect in perturbation.effects)
    return bool(perturbation.effects) and not has_condition and not perturbation.unusable


def write_changes(mutant: Element, effects: Iterable[Effect]) -> None:
    for effect in effects:
        assert not isinstance(effect, Conditional)
        if isinstance(effect, HoldEdge):
            ends = {"regulator": effect.regulator, "target": effect.node}
            markup.add(mutant, "regulatorChange", ends | {"value": str(effect.level)})
        else:
            low, high = range_of(effect)
            markup.add(mutant, "change", {"target": effect.node, "min": str(low), "max": str(high)})
