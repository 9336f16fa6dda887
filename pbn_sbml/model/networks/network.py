"""The probabilistic Boolean network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import starmap
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

from pbn_sbml.errors import InputError, Notice, listing, located
from pbn_sbml.model import display
from pbn_sbml.model.frozen import FrozenDict
from pbn_sbml.model.networks.effects import (
    Effect,
    Hold,
    Perturbation,
    changed_node,
    changes_among,
    effect_text,
    first_conflict,
    holds_among,
    renamed_effects,
)
from pbn_sbml.model.networks.levels import LevelSpec, typed_effects
from pbn_sbml.model.networks.names import Names
from pbn_sbml.model.networks.node import Levels, Node, Remarks, Variant, same_dynamics
from pbn_sbml.model.networks.stochastics import Stochastics
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules.diagram import Diagram, MaxLevels
from pbn_sbml.model.rules.rule import Rule

if TYPE_CHECKING:
    import networkx

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Source:
    """The file that a network came from. A writer of the same format edits it and keeps all the rest."""

    format: str
    document: bytes
    nodes: Mapping[str, Node]  # as the document shows them, by the document's ids
    ids: Mapping[str, str] = field(default_factory=dict)  # ours to the document's, where they differ
    members: Mapping[str, bytes] = field(default_factory=dict)  # the other files of an archive
    replaced: Mapping[str, tuple[Rule | None, str]] = field(default_factory=dict)  # markup under a pin
    repairs: tuple[Notice, ...] = ()
    native: tuple[str, ...] = ()  # what it holds that no other format does
    remarks: Remarks = field(default_factory=Remarks)  # the model's, as the document shows them


class Origin(NamedTuple):
    """The link or accession by which a model was downloaded, and the hash of that download."""

    reference: str
    sha256: str


@dataclass(frozen=True, eq=False)
class Archive:
    """The COMBINE archive that a network came from: all its `members`, and the `location` of the network's own."""

    members: Mapping[str, bytes] = field(repr=False)
    location: str


class Reading(NamedTuple):
    """What the reader of a network noticed, and the document that it read."""

    notices: tuple[Notice, ...]
    document: bytes


class Derivation(Protocol):
    """All that a network knows of the design which produced it. `design_of` gives the design itself."""

    @property
    def original(self) -> PBN: ...

    @property
    def switch(self) -> str | None: ...


@dataclass(frozen=True, eq=False, repr=False)
class PBN:
    """An immutable probabilistic Boolean network, possibly multi-valued.

    It iterates over its nodes and is indexed by node id. Two networks are equal when their nodes have the
    same levels and the same functions with the same probabilities, however these are written.

    Attributes
    ----------
    name
        The model's own name.
    max_levels
        The highest level of each node, by id and in node order.
    inputs
        The ids of the nodes that keep their levels.
    wiring
        A networkx graph with an arc from each regulator that has an effect.
    named_states, named_perturbations
        Those of a GINsim file.
    applied
        The design that produced this network, if one did.
    origin
        The `reference` and the `sha256` of its download, if it was downloaded.
    """

    nodes: tuple[Node, ...]
    name: str = ""
    named_states: Mapping[str, Levels] = field(default_factory=FrozenDict)
    remarks: Remarks = field(default_factory=Remarks)
    source: Source | None = None
    applied: Derivation | None = None
    stochastics: Stochastics = field(default_factory=Stochastics)
    named_perturbations: Mapping[str, Perturbation] = field(default_factory=FrozenDict)
    origin: Origin | None = None
    archive: Archive | None = None
    reading: Reading | None = field(default=None, init=False)  # no changed copy inherits it

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(self.nodes))
        states = FrozenDict({name: FrozenDict(state) for name, state in self.named_states.items()})
        object.__setattr__(self, "named_states", states)
        object.__setattr__(self, "named_perturbations", FrozenDict(self.named_perturbations))
        if len(self._by_id) != len(self.nodes):
            twice = Counter(node.id for node in self.nodes).most_common(1)[0][0]
            raise InputError(f"two nodes have the id {twice!r}", "Give each node its own id.")

    def __iter__(self) -> Iterator[Node]:
        return iter(self.nodes)

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, node: str) -> Node:
        return self._by_id[node]

    def __contains__(self, node: object) -> bool:
        return node in self._by_id

    def __hash__(self) -> int:
        return hash(frozenset(self.max_levels.items()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PBN):
            return NotImplemented
        return self.max_levels == other.max_levels and all(
            same_dynamics(node, other[node.id], self.max_levels) for node in self
        )

    def __repr__(self) -> str:
        return f"<PBN {self.name!r}: {len(self)} nodes>"

    def _repr_html_(self) -> str:
        rows = ((self.label(node.id), f"0..{node.max_level}", rule) for node in self for rule in self.describe(node.id))
        return display.picture(self) + display.table(repr(self)[1:-1], ("Node", "Levels", "Rule"), rows)

    @cached_property
    def _by_id(self) -> dict[str, Node]:
        return {node.id: node for node in self.nodes}

    @cached_property
    def _diagrams(self) -> dict[str, tuple[Diagram, ...]]:
        return {}

    @cached_property
    def max_levels(self) -> MaxLevels:
        return FrozenDict({node.id: node.max_level for node in self.nodes})

    @cached_property
    def names(self) -> Names:
        return Names({node.id: node.name for node in self.nodes})

    @property
    def _switches(self) -> set[str | None]:
        """The inputs that temporary designs have added."""
        return {self.applied.switch, *self.applied.original._switches} if self.applied else set()

    @cached_property
    def _named(self) -> Mapping[str, Perturbation]:
        """All that `named:` can stand for."""
        states = {name: Perturbation(tuple(starmap(Hold, state.items()))) for name, state in self.named_states.items()}
        return {**states, **self.named_perturbations}

    @property
    def perturbations(self) -> Mapping[str, Levels | None]:
        """The levels that each of the named perturbations holds. None stands for one that does anything else."""

        def as_levels(effects: tuple[Effect, ...], unusable: tuple[str, ...]) -> Levels | None:
            return None if not effects or unusable or changes_among(effects) else FrozenDict(holds_among(effects))

        return FrozenDict({name: as_levels(*parts) for name, parts in self.named_perturbations.items()})

    @property
    def is_boolean(self) -> bool:
        return all(node.max_level == 1 for node in self.nodes)

    @property
    def is_probabilistic(self) -> bool:
        return any(len(node.variants) > 1 for node in self.nodes)

    def label(self, node: str) -> str:
        """What a person calls the node: its name where the id is opaque."""
        return self.names.label(node)

    def describe(self, node: str) -> list[str]:
        """Each variant of a node, for a person."""
        variants, partial = self[node].variants, self[node].partial
        if partial and not variants:
            return [f"{partial.text(self.label)}  (partly known)"]
        if not variants:
            return ["(unknown rule)" if self[node].unknown else "(input)"]
        if len(variants) == 1:
            return [variants[0].rule.text(self.label)]
        return [f"{rule.text(self.label)}  (p = {float(chance):g})" for rule, chance in variants]

    def diagrams(self, node: str) -> tuple[Diagram, ...]:
        """One decision diagram for each variant. A partly known rule has its bounds, and an unknown one has none."""
        if node not in self._diagrams:
            partial = self[node].partial
            rules = self[node].rules if not self[node].unknown else partial.bounds if partial else ()
            with located(f"node {node}"):
                self._diagrams[node] = tuple(compiler.diagram_of(rule, self.max_levels) for rule in rules)
        return self._diagrams[node]

    def regulators(self, node: str) -> tuple[str, ...]:
        """The nodes that have an effect on some variant of this one. An input regulates itself."""
        diagrams = self.diagrams(node)
        if len(diagrams) == 1:
            return diagrams[0].regulators
        return tuple(dict.fromkeys(regulator for diagram in diagrams for regulator in diagram.regulators))

    def step_signs(self, node: str) -> dict[tuple[str, int], str]:
        """The effect, over all variants, of each regulator's step up to each level at which it has one."""
        rises: dict[tuple[str, int], set[bool]] = {}
        for diagram in self.diagrams(node):
            for step, directions in diagram.rises().items():
                rises.setdefault(step, set()).update(directions)
        names: dict[tuple[bool, ...], str] = {(True,): "positive", (False,): "negative"}
        return {step: names.get(tuple(directions), "dual") for step, directions in rises.items() if directions}

    def signs(self, node: str) -> dict[str, str]:
        """Each regulator's effect over all variants: positive, negative or dual."""
        seen: dict[str, set[str]] = {regulator: set() for regulator in self.regulators(node)}
        for (regulator, _), sign in self.step_signs(node).items():
            seen[regulator].add(sign)
        return {regulator: min(signs) if len(signs) == 1 else "dual" for regulator, signs in seen.items()}

    def is_input(self, node: str) -> bool:
        if self.regulators(node) != (node,):
            return False
        levels = range(self[node].max_level + 1)
        return all(diagram({node: level}) == level for diagram in self.diagrams(node) for level in levels)

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(node.id for node in self if self.is_input(node.id))

    @cached_property
    def wiring(self) -> networkx.DiGraph:
        """A frozen digraph with an arc from each functional regulator."""
        import networkx

        graph = networkx.DiGraph()
        graph.add_nodes_from(self._by_id)
        graph.add_edges_from((source, node) for node in self._by_id for source in self.regulators(node))
        return networkx.freeze(graph)

    def as_read(self, reading: Reading) -> PBN:
        """A copy that remembers its reading, so that it can be checked as its file would be."""
        copy = self.changed()
        object.__setattr__(copy, "reading", reading)
        return copy

    def changed(self, nodes: Iterable[Node] = (), **fields: Any) -> PBN:
        """A copy in which `nodes` replace those with their ids, and the given fields are new.

        With new nodes it is no longer what a design produced.
        """
        new = {node.id: node for node in nodes}
        fields.setdefault("applied", None if new else self.applied)
        copy = replace(self, nodes=tuple({**self._by_id, **new}.values()), **fields)
        copy._diagrams.update((node, known) for node, known in self._diagrams.items() if node not in new)
        return copy

    def holding(self, levels: Levels) -> PBN:
        """A copy in which these nodes have constant rules."""
        return self.changed(self[node].held_at(level) for node, level in levels.items()) if levels else self

    def treated(self, effects: Iterable[Effect]) -> PBN:
        """A copy with effects that do not conflict in its rules."""
        every, nodes = list(effects), dict[str, Node]()
        for change in changes_among(every):
            with located(f"node {change.node}"):
                node = nodes.get(change.node, self[change.node])
                nodes[node.id] = changed_node(node, change, self.max_levels)
        return (self.changed(nodes.values()) if nodes else self).holding(holds_among(every))

    def observing(self, node: str, diagram: Diagram) -> PBN:
        """A copy for analysis, with one more Boolean node. Its rule is known by its diagram alone."""
        copy = self.changed([Node(node, (Variant(Rule()),))])
        copy._diagrams[node] = (diagram,)
        return copy

    def renamed(self, ids: Mapping[str, str]) -> PBN:
        if not ids:
            return self

        def rename(node: Node) -> Node:
            variants = tuple(Variant(rule.renamed(ids), chance) for rule, chance in node.variants)
            declared = node.declared and tuple(
                link._replace(regulator=ids.get(link.regulator, link.regulator)) for link in node.declared
            )
            partial = node.partial and node.partial.renamed(ids)
            return replace(node, id=ids.get(node.id, node.id), variants=variants, declared=declared, partial=partial)

        states = {name: rekeyed(state, ids) for name, state in self.named_states.items()}
        nodes, stochastics = tuple(map(rename, self)), self.stochastics.renamed(ids)
        perturbations = {
            name: perturbation._replace(effects=renamed_effects(perturbation.effects, ids))
            for name, perturbation in self.named_perturbations.items()
        }
        lists: dict[str, Any] = {"named_states": states, "named_perturbations": perturbations}
        return replace(self, nodes=nodes, applied=None, stochastics=stochastics, **lists)

    def uncontrolled(self) -> PBN:
        """The network before any design was applied to it."""
        return self.applied.original.uncontrolled() if self.applied else self

    def effects(self, spec: LevelSpec) -> tuple[Effect, ...]:
        """Check levels, ranges and edges that are to apply together, and return them by node id.

        In text, `named:NAME` stands for a perturbation, or else a named state, and `*` for every other node but the
        switch of a temporary design.
        """
        effects = typed_effects(spec, self._by_id, self.names, self._named, self._switches)
        if pair := first_conflict(effects):
            one, other = pair
            if isinstance(one, Hold) and isinstance(other, Hold):
                cause = f"{self.label(one.node)} is given two levels, {one.level} and {other.level}"
            else:
                cause = f"{effect_text(one, self.label)} and {effect_text(other, self.label)} exclude each other"
            raise InputError(cause, "Keep one.")
        return tuple(dict.fromkeys(effects))

    def levels(self, spec: LevelSpec) -> dict[str, int]:
        """As `effects`, where only levels make sense. They are returned in node order."""
        effects = self.effects(spec)
        if changes := changes_among(effects):
            cause = f"{display.shortened(effect_text(changes[0], self.label), 80)} changes a rule, and is not a level"
            raise InputError(cause, "Write levels as A=1,B=0. Ranges and edges can be pins, or given.")
        return self.in_node_order(holds_among(effects))

    def in_node_order(self, levels: Levels) -> dict[str, int]:
        return {node: levels[node] for node in self._by_id if node in levels}


def levels_text(network: PBN, levels: Levels, most: int = 10**9) -> str:
    return listing((f"{network.label(node)}={level}" for node, level in levels.items()), most)


def rekeyed(values: Mapping[str, T], ids: Mapping[str, str]) -> dict[str, T]:
    return {ids.get(node, node): value for node, value in values.items()}
