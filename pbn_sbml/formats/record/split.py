"""A network as a deterministic model that other tools open, and the record of the rest."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from pbn_sbml.formats.catalogue import Variants
from pbn_sbml.formats.flatten import flatten, selectors_for
from pbn_sbml.formats.record.schema import Record
from pbn_sbml.model.designs.design import history
from pbn_sbml.model.networks.names import safe_ids
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node, Regulation, Remarks, Variant, same_dynamics
from pbn_sbml.model.rules.rule import Rule


@dataclass
class Split:
    """`shown` uses the document's ids. `source` is set if the writer can edit the original document."""

    shown: PBN
    record: Record
    source: Source | None

    def written_id(self, node: str) -> str:
        return self.record.ids.get(node, node)

    @property
    def known(self) -> Mapping[str, Node]:
        """The nodes as the document shows them."""
        return self.source.nodes if self.source else {}

    def remarks_differ(self) -> bool:
        """Whether the model's notes and links are other than the document's."""
        return self.source is None or self.source.remarks != self.shown.remarks

    def recurated_edges(self) -> Iterator[tuple[str, Regulation]]:
        """The edges into the document's nodes whose notes and links are other than it shows."""
        for node in self.shown:
            old = self.known.get(node.id)
            if old is not None and node.declared != old.declared:
                there = {(link.regulator, link.remarks) for link in old.declared or ()}
                for link in node.declared or ():
                    if link.remarks != Remarks() and (link.regulator, link.remarks) not in there:
                        yield node.id, link

    def edit_rules(
        self,
        save: Callable[[Node], str],
        restore: Callable[[Node, str], None],
        rewrite: Callable[[Node, bool], None],
    ) -> None:
        """Bring the document's rules in line with `shown`, and touch no others.

        The author's markup under a controller is saved in the record, and restored once the controller goes.
        `rewrite` is told whether the rule itself changed, or only the regulators to declare.
        """
        replaced = self.source.replaced if self.source else {}
        saved = {
            node: (rule, markup)
            for node, (rule, markup) in replaced.items()
            if not any(_names(markup, node, altered) for altered in self._altered)
        }
        controlled = {self.written_id(node) for design in self.record.designs for node in design.touched}
        for node in self.shown:
            old = self.known.get(node.id)
            saved_rule, saved_markup = saved.get(node.id, (None, ""))
            if old is None:
                rewrite(node, True)
            elif node.declared is None:  # to be derived afresh
                rewrite(node, node.variants != old.variants)
            elif node.id in saved and node.id not in controlled and self._was(node, saved_rule):
                restore(node, saved_markup)
                if node.unknown:
                    rewrite(node, True)
            elif node.unknown or self._reads_altered(old) or not same_dynamics(node, old, self._max_levels):
                if node.id in controlled and node.id not in saved:
                    saved[node.id] = (old.rules[0] if old.variants else None), save(node)
                rewrite(node, True)
        self.record.replaced = {node: entry for node, entry in saved.items() if node in controlled}

    @cached_property
    def _max_levels(self) -> dict[str, int]:
        old = self.source.nodes.values() if self.source else ()
        return {node.id: node.max_level for node in (*old, *self.shown)}

    @cached_property
    def _altered(self) -> set[str]:
        """The nodes that are gone or have other levels, so that the markup which names them cannot stay."""
        return {node for node, old in self.known.items() if self.shown.max_levels.get(node) != old.max_level}

    def _reads_altered(self, old: Node) -> bool:
        return old.id in self._altered or any(link.regulator in self._altered for link in old.declared or ())

    def _was(self, node: Node, rule: Rule | None) -> bool:
        """Whether the node has that rule. None stands for an input, which is how an unknown rule is shown too."""
        was = node.with_variants([] if rule is None else [Variant(rule)])
        known = all(regulator in self.shown for regulator in was.rules[0].mentioned)
        return known and same_dynamics(replace(node, unknown=False), was, self._max_levels)


def _names(markup: str, node: str, other: str) -> bool:
    return node == other or f'"{other}"' in markup


def record_of(network: PBN) -> Record:
    """All that the network has beyond one rule for each node."""
    designs = history(network)
    touched = {node for design in designs for node in design.touched}
    original = designs[0].original if designs else network
    nodes = [*original, *(design.controlled[design.switch] for design in designs if design.switch)]
    recorded = {node.id: node for node in nodes if node.id in touched or node.unknown or len(node.variants) > 1}
    return Record(recorded, list(designs), origin=network.origin)


def split(network: PBN, family: str, variants: Variants) -> Split:
    source = network.source if network.source and network.source.format == family else None
    selectors = selectors_for(network, variants)
    shown = flatten(network, selectors)
    ids = _document_ids(shown, source)
    named = [replace(shown[node], name=node) for node in ids if not shown[node].name]
    return Split(shown.changed(named).renamed(ids), replace(record_of(network), ids=ids, selectors=selectors), source)


def _document_ids(shown: PBN, source: Source | None) -> dict[str, str]:
    if source is None:
        return safe_ids({node.id: node.id for node in shown})
    written_ids = {node.id: source.ids.get(node.id, node.id) for node in shown}
    kept = {node: written for node, written in written_ids.items() if written in source.nodes}
    new = safe_ids({node.id: node.id for node in shown if node.id not in kept}, set(kept.values()))
    return {node: written for node, written in kept.items() if node != written} | new
