"""The nodes of all the members of a cohort as one network, against which drugs and constraints are read once.

Members are matched by the labels of their nodes, since an id such as `S_5` means nothing in another file. An
intervention then acts in each member as far as that has its nodes.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from pbn_sbml.errors import listing, warn
from pbn_sbml.model.designs.intervention import Intervention
from pbn_sbml.model.networks.effects import Clamp, Effect, Hold, HoldEdge, Perturbation, fits, kept_in, renamed_effects
from pbn_sbml.model.networks.network import PBN, rekeyed
from pbn_sbml.model.networks.node import Levels, Node, Variant
from pbn_sbml.model.networks.stochastics import Stochastics
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.partial import Influence, PartialRule
from pbn_sbml.model.rules.rule import Rule


def labels_of(network: PBN) -> dict[str, str]:
    """By id, where the two differ."""
    return {node: network.label(node) for node in network.names.opaque}


class Roster:
    def __init__(self, networks: Sequence[PBN]) -> None:
        self._networks = networks

    @cached_property
    def network(self) -> PBN:
        """Each node has its highest level in any member, and all its regulators. The rules mean nothing beyond that."""
        versions: dict[str, list[tuple[PBN, Node]]] = {}
        states: dict[str, list[Levels]] = {}
        perturbations: dict[str, list[Perturbation]] = {}
        for network in self._networks:
            labels = labels_of(network)
            for node in network:
                versions.setdefault(labels.get(node.id, node.id), []).append((network, node))
            for name, levels in network.named_states.items():
                states.setdefault(name, []).append(rekeyed(levels, labels))
            for name, known in network.named_perturbations.items():
                perturbations.setdefault(name, []).append(
                    known._replace(effects=renamed_effects(known.effects, labels))
                )
        if disputed := [
            name for name, every in perturbations.items() if len({frozenset(one.effects) for one in every}) > 1
        ]:
            warn([f"the members disagree about the perturbations {listing(disputed)}; the first that has one decides"])
        if self.uneven:
            rule = "a member that lacks a level of an intervention takes its own highest"
            warn([f"the members disagree about the levels of {listing(self.uneven)}; {rule}"])
        member = self._networks[0]
        return PBN(
            tuple(_merged(label, nodes) for label, nodes in versions.items()),
            named_states={
                name: first for name, (first, *others) in states.items() if all(one == first for one in others)
            },
            named_perturbations={name: every[0] for name, every in perturbations.items()},
            stochastics=Stochastics(outputs=tuple(map(member.label, member.stochastics.outputs))),
        )

    @cached_property
    def uneven(self) -> list[str]:
        """The nodes whose highest level is not the same in all the members that have them."""
        levels: dict[str, set[int]] = {}
        for network in self._networks:
            for node, max_level in network.max_levels.items():
                levels.setdefault(network.label(node), set()).add(max_level)
        return [label for label, highest in levels.items() if len(highest) > 1]

    @cached_property
    def common(self) -> set[str]:
        """The nodes that every member has."""
        return set.intersection(*(set(map(network.label, network.max_levels)) for network in self._networks))


def _merged(label: str, versions: list[tuple[PBN, Node]]) -> Node:
    _, first = versions[0]
    name = first.name if first.id == label else ""
    merged = Node(label, max_level=max(node.max_level for _, node in versions), name=name)
    read = dict.fromkeys(network.label(regulator) for network, node in versions for regulator in node.mentioned)
    if any(node.unknown for _, node in versions):
        return replace(merged, unknown=True, partial=PartialRule.of_regulators(map(Influence, read)))
    if read.keys() <= {label} and all(network.is_input(node.id) for network, node in versions):
        return merged
    # Every regulator matters to this rule, and it is not that of an input.
    return merged.with_variants([Variant(Rule.boolean(fm.negate(fm.any_of((fm.Atom(node),) for node in read))))])


class Matching:
    """From the roster to one member."""

    def __init__(self, member: PBN) -> None:
        self._member = member
        self._ids = {member.label(node): node for node in member.max_levels}
        self._matched: dict[Intervention, Intervention] = {}

    def effects(self, effects: Iterable[Effect]) -> tuple[Effect, ...]:
        """In the member's ids and levels. Those on a node or an edge that it lacks do nothing, and are left out."""
        present = (effect for effect in effects if effect.node in self._ids)
        return tuple(dict.fromkeys(filter(None, map(self._fitted, renamed_effects(present, self._ids)))))

    def intervention(self, intervention: Intervention) -> Intervention:
        if intervention not in self._matched:
            self._matched[intervention] = intervention._replace(effects=self.effects(intervention.effects))
        return self._matched[intervention]

    def treatment(self, treatment: Iterable[Intervention]) -> tuple[Intervention, ...]:
        """Those that do anything in the member."""
        return tuple(one for one in map(self.intervention, treatment) if one.effects)

    def _fitted(self, effect: Effect) -> Effect | None:
        node, max_levels = self._member[effect.node], self._member.max_levels
        if isinstance(effect, Hold):
            return Hold(node.id, min(effect.level, node.max_level))
        if isinstance(effect, Clamp):
            return kept_in(node.id, min(effect.low, node.max_level), min(effect.high, node.max_level))
        if isinstance(effect, HoldEdge):
            has_edge = any(effect.regulator in rule.mentioned for rule in node.rules)
            return replace(effect, level=min(effect.level, max_levels[effect.regulator])) if has_edge else None
        return effect if fits(effect, max_levels) else None
