"""GINML edges. Each splits its source's levels into intervals, and a rule can test only those."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from pbn_sbml.errors import InputError
from pbn_sbml.formats.markup import Element, coordinate, where, whole_number
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import Diagram, MaxLevels
from pbn_sbml.model.rules.formula import Formula

XLINK = "http://www.w3.org/1999/xlink"


@dataclass
class Regulator:
    """All the edges from one source to one target."""

    source: str
    max_level: int
    signs: dict[int, str] = field(default_factory=dict)  # by threshold
    elements: list[Element] = field(default_factory=list)
    ends: dict[int, int] = field(default_factory=dict)  # the `maxvalue` of old files, by threshold

    def _levels(self, threshold: int) -> range:
        following = min((other for other in self.signs if other > threshold), default=self.max_level + 1)
        return range(threshold, min(following, self.ends.get(threshold, self.max_level) + 1))

    def interval(self, threshold: int) -> Formula:
        return fm.among(self.source, self._levels(threshold), self.max_level)

    def edge_id(self, threshold: int) -> str:
        """What a parameter calls the edge."""
        for edge in self.elements:
            if any(effect.partition(":")[0] == str(threshold) for effect in edge.get("effects", "").split()):
                return f"{edge.get('id')}:{threshold}"
        return next(edge.get("id", "") for edge in self.elements if coordinate(edge.get("minvalue", "1")) == threshold)

    @property
    def active(self) -> Formula:
        return fm.among(self.source, (level for start in self.signs for level in self._levels(start)), self.max_level)

    @property
    def has_gaps(self) -> bool:
        return self.active != fm.between(self.source, min(self.signs), self.max_level, self.max_level)

    @property
    def sign(self) -> str:
        signs = set(self.signs.values())
        return signs.pop() if len(signs) == 1 else "dual"


@dataclass
class Incoming:
    """The edges into one node, by source and by the id that parameters use."""

    regulators: dict[str, Regulator] = field(default_factory=dict)
    by_id: dict[str, tuple[str, int]] = field(default_factory=dict)

    def operand(self, word: str) -> Formula:
        """`A` is any edge from A, `A:2` the one with threshold 2, and `A#2` the second one."""
        edge = re.fullmatch(r"(.+)([:#])([0-9]{1,3})", word)
        source, mark, number = edge.groups() if edge else (word, "", "")
        regulator = self.regulators.get(source)
        if regulator is None:
            raise InputError(f"the expression reads {source!r}, but no edge leads from it", "Add the edge in GINsim.")
        if not mark:
            return regulator.active
        thresholds = dict(enumerate(sorted(regulator.signs), 1))
        threshold = int(number) if mark == ":" else thresholds.get(int(number))
        if threshold is None or threshold not in regulator.signs:
            raise InputError(f"the expression reads {word!r}, but there is no such edge", "Correct the threshold.")
        return regulator.interval(threshold)


def read_edges(graph: Element, max_levels: MaxLevels) -> dict[str, Incoming]:
    incoming = {node: Incoming() for node in max_levels}
    for edge in graph.iterfind("edge"):
        source, target, name = edge.get("from", ""), edge.get("to", ""), edge.get("id", "")
        if source not in max_levels or target not in max_levels:
            cause = f"an edge joins {source!r} and {target!r}, and one of them is no node"
            raise InputError(cause, "Correct or remove the edge.", place=where(edge))
        regulator = incoming[target].regulators.setdefault(source, Regulator(source, max_levels[source]))
        regulator.elements.append(edge)
        effects = [effect.partition(":")[::2] for effect in edge.get("effects", "").split()]
        for level, sign in effects or [(edge.get("minvalue", "1"), edge.get("sign", "unknown"))]:
            threshold = whole_number(level, "the edge's threshold", edge)
            regulator.signs[threshold] = sign.strip()
            if not effects and edge.get("maxvalue", "").isdecimal():
                regulator.ends[threshold] = whole_number(edge.get("maxvalue"), "the edge's maxvalue", edge)
            incoming[target].by_id[f"{name}:{threshold}" if effects else name] = source, threshold
    return incoming


def parameters(rule: Diagram, regulators: Mapping[str, Regulator]) -> Iterator[tuple[int, tuple[tuple[str, int], ...]]]:
    """Each combination of active edges, as sources and thresholds, at which the rule gives a level above 0.

    The walk chooses an edge, or none, for one regulator after another, and follows the diagram where it tests that one.
    """
    order = [*rule.regulators, *(source for source in regulators if source not in rule.regulators)]
    pending: list[tuple[int, int, tuple[tuple[str, int], ...]]] = [(0, rule.root, ())]
    while pending:
        position, at, active = pending.pop()
        if at == ~0:  # the leaf for level 0
            continue
        if position == len(order):
            yield ~at, active
            continue
        source = order[position]
        tested, children = rule.branches[at] if at >= 0 else (None, ())
        for level in sorted({0, *regulators[source].signs}, reverse=True):
            below = children[level] if tested == position else at
            pending.append((position + 1, below, (*active, (source, level)) if level else active))
