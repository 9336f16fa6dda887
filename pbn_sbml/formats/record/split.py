"""A network as a deterministic model that other tools open, and the record of the rest."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from pbn_sbml.formats.catalogue import Variants
from pbn_sbml.formats.flatten import flatten, selectors_for
from pbn_sbml.formats.record.schema import Record
from pbn_sbml.model.designs.design import history
from pbn_sbml.model.networks.names import safe_ids
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node, Variant, same_dynamics
from pbn_sbml.model.rules.rule import Rule


@dataclass
class Split:
    """`shown` uses the document's ids. `source` is set if the writer can edit the original document."""

    shown: PBN
    record: Record
    source: Source | None

    def written_id(self, node: str) -> str:
        return self.record.ids.get(node, node)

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
        known = self.source.nodes if self.source else {}
        saved = dict(self.source.replaced) if self.source else {}
        controlled = {self.written_id(node) for design in self.record.designs for node in design.touched}
        for node in self.shown:
            old = known.get(node.id)
            if old is None:
                rewrite(node, True)
            elif node.declared is None:  # to be derived afresh
                rewrite(node, node.variants != old.variants)
            elif node.id in saved and node.id not in controlled and self._was(node, saved[node.id][0]):
                restore(node, saved[node.id][1])
                if node.unknown:
                    rewrite(node, True)
            elif node.unknown or self._reads_removed(old) or not same_dynamics(node, old, self._tops):
                if node.id in controlled and node.id not in saved:
                    saved[node.id] = (old.rules[0] if old.variants else None), save(node)
                rewrite(node, True)
        self.record.replaced = {node: entry for node, entry in saved.items() if node in controlled}

    @cached_property
    def _tops(self) -> dict[str, int]:
        old = self.source.nodes.values() if self.source else ()
        return {node.id: node.max_level for node in (*old, *self.shown)}

    def _reads_removed(self, old: Node) -> bool:
        return any(link.regulator not in self.shown for link in old.declared or ())

    def _was(self, node: Node, rule: Rule | None) -> bool:
        """Whether the node has that rule. None stands for an input, which is how an unknown rule is shown too."""
        was = node.with_variants([] if rule is None else [Variant(rule)])
        known = all(regulator in self.shown for regulator in was.rules[0].mentioned)
        return known and same_dynamics(replace(node, unknown=False), was, self._tops)


def split(network: PBN, family: str, variants: Variants) -> Split:
    source = network.source if network.source and network.source.format == family else None
    selectors = selectors_for(network, variants)
    shown = flatten(network, selectors)
    designs = history(network)
    touched = {node for design in designs for node in design.touched}
    original = designs[0].original if designs else network
    nodes = {node.id: node for node in original if node.id in touched or node.unknown or len(node.variants) > 1}
    ids = _document_ids(shown, source)
    named = [replace(shown[node], name=node) for node in ids if not shown[node].name]
    return Split(shown.changed(named).renamed(ids), Record(nodes, list(designs), ids, selectors), source)


def _document_ids(shown: PBN, source: Source | None) -> dict[str, str]:
    if source is None:
        return safe_ids({node.id: node.id for node in shown})
    kept = {node.id: at for node in shown if (at := source.ids.get(node.id, node.id)) in source.nodes}
    new = safe_ids({node.id: node.id for node in shown if node.id not in kept}, set(kept.values()))
    return {node: at for node, at in kept.items() if node != at} | new
