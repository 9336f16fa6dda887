"""Levers, through which engines that know only held levels can try ranges and edges too.

Each change on offer gets a lever: one more Boolean node, whose rule is the constant 0 and which starts at 0. The rule
that the change concerns reads the lever, and is changed exactly while that is at 1. To apply the change is then to hold
its lever at 1 from the start. Since every lever is constant, the other nodes behave as under the changes themselves.

Levers exist only within a search or a screen. A design has the changes in its rules, and is verified without them.
"""

from collections.abc import Iterable
from functools import lru_cache

from pbn_sbml.model.networks.effects import Change, Effect, Hold, changed_rule, effect_text, in_acting_order
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node
from pbn_sbml.model.rules.formula import Atom


@lru_cache(maxsize=2**16)
def lever_of(change: Change) -> str:
    """Its id, which no file gives a node."""
    return f"⟨{effect_text(change, repr)}⟩"


def changes_on_offer(effects: Iterable[Effect]) -> tuple[Change, ...]:
    """Those of the effects that need a lever."""
    return in_acting_order(effect for effect in effects if not isinstance(effect, Hold))


def with_levers(network: PBN, changes: Iterable[Change]) -> PBN:
    """For changes that are in their acting order."""
    nodes: dict[str, Node] = {}
    for change in changes:
        lever, node = lever_of(change), nodes.get(change.node, network[change.node])
        nodes[lever] = Node(lever).held_at(0)
        if not node.unknown:
            nodes[node.id] = node.with_rules(changed_rule(rule, change, (Atom(lever),)) for rule in node.rules)
    return network.changed(nodes.values()) if nodes else network
