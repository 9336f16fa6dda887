"""Step 3: controllers that make the nodes of Λ deaf to their cut regulators."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pbn_sbml.control.fas.arcs import Arc, Cuts
from pbn_sbml.control.fas.theorem2 import theorem2
from pbn_sbml.errors import InputError, LimitError, listing
from pbn_sbml.model.designs.pin import Controller, Pin
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels, Node, Variant
from pbn_sbml.model.networks.validation import check_node
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.rule import Rule

# By node: one rule for all variants, one for each, or the matrix G over the regulators that are kept.
Reduced = Mapping[str, Any]


@dataclass(frozen=True)
class FirstStage:
    """The feedback arc set, and the controllers of the first group Λ: one if uniform, else one for each variant."""

    original: PBN
    cuts: Cuts
    controllers: Mapping[str, tuple[Controller, ...]]

    @property
    def arcs(self) -> list[Arc]:
        return [(source, node) for node, sources in self.cuts.items() for source in sources]

    @property
    def uniform(self) -> list[str]:
        """Λ1."""
        return [node for node, controllers in self.controllers.items() if len(controllers) == 1]

    @property
    def non_uniform(self) -> list[str]:
        """Λ2."""
        return [node for node, controllers in self.controllers.items() if len(controllers) > 1]

    @cached_property
    def network(self) -> PBN:
        """The network with these controllers in its rules. Its wiring is acyclic."""
        original = self.original
        pins = (Pin(node, 0, "breaks-loop", controllers) for node, controllers in self.controllers.items())
        return original.changed(pin.apply(original[pin.node], original.max_levels) for pin in pins)


def cutting(network: PBN, cuts: Cuts, state: Levels, reduced: Reduced, constant: bool) -> FirstStage:
    """Without a rule in `reduced`, a node reads its cut regulators at their levels in `state`."""
    reduced = {network.names.resolve(name): rules for name, rules in reduced.items()}
    if stray := [node for node in reduced if node not in cuts]:
        raise InputError(f"no arc into {listing(stray)} is cut, so it takes no reduced rule", "Give the arcs too.")
    controllers: dict[str, tuple[Controller, ...]] = {}
    for node_id, cut in cuts.items():
        node = network[node_id]
        if node_id in reduced and node.unknown:
            raise InputError(f"the rule of {node_id} is unknown, so it takes no reduced rule", "Leave it out.")
        if node_id in reduced:
            controllers[node_id] = _controllers(network, node, cut, _given_rules(network, node, cut, reduced[node_id]))
        elif constant or node.unknown:
            controllers[node_id] = (Controller.towards(state[node_id], node.max_level),)
        else:
            wanted = [rule.restricted({source: state[source] for source in cut}) for rule in node.rules]
            controllers[node_id] = _controllers(network, node, cut, wanted)
    return FirstStage(network, cuts, controllers)


def _controllers(network: PBN, node: Node, cut: Sequence[str], wanted: Sequence[Rule]) -> tuple[Controller, ...]:
    """One for all the variants if there is one, and else one for each."""
    if uniform := _uniform(network, node, cut, wanted):
        return (uniform,)
    pairs = zip(node.rules, wanted, strict=True)
    one_each = (_matching(network, node.with_variants([Variant(rule)]), [reduced]) for rule, reduced in pairs)
    return tuple(filter(None, one_each))


def kept_regulators(network: PBN, node: str, cut: Sequence[str]) -> list[str]:
    """In node order, as the paper's matrices have them."""
    kept = set(network.regulators(node)).difference(cut)
    return [other for other in network.max_levels if other in kept]


def _given_rules(network: PBN, node: Node, cut: Sequence[str], given: Any) -> list[Rule]:
    kept = kept_regulators(network, node.id, cut)
    if isinstance(given, Rule):
        rules = [given] * len(node.rules)
    elif all(isinstance(rule, Rule) for rule in given):
        rules = list(given)
    else:
        from pbn_sbml import algebra

        rules = algebra.rules_from_expected_matrix(given, node.probabilities, kept, network.max_levels)
    if len(rules) != len(node.rules):
        raise InputError(f"{node.id} has {len(node.rules)} variants, but {len(rules)} reduced rules", "Give one each.")
    check_node(node.with_rules(rules), network.max_levels)
    read = {source for rule in rules for source in compiler.diagram_of(rule, network.max_levels).regulators}
    if stray := sorted(read.difference(kept)):
        raise InputError(f"the reduced rule of {node.id} reads {listing(stray)}", f"It may read: {listing(kept)}.")
    return rules


def _candidates(node: Node, wanted: Sequence[Rule]) -> Iterator[Controller]:
    """If one controller turns each variant into its reduced rule, one of these does."""
    agreed = [fm.all_of(dict.fromkeys(rule.condition(level) for rule in wanted)) for level in range(node.max_level + 1)]
    for level in reversed(range(node.max_level + 1)):
        yield Controller.towards(level, node.max_level, agreed[level])
    yield Controller("replace", wanted[0])
    if node.max_level == 1:
        yield Controller("xor", Rule.boolean(fm.differ(node.rules[0].condition(1), wanted[0].condition(1))))
        yield Controller("implies", Rule.boolean(agreed[1]))
        yield Controller("nor", Rule.boolean(agreed[0]))


def _matching(network: PBN, node: Node, wanted: Sequence[Rule]) -> Controller | None:
    """A controller that gives exactly the wanted rules. A single variant always has one."""
    if len(set(wanted)) == 1 and wanted[0].terms:
        return Controller("replace", compiler.shortened(wanted[0], network.max_levels))
    for candidate in _candidates(node, wanted):
        pairs = zip(node.rules, wanted, strict=True)
        if all(compiler.equivalent(candidate.apply(rule), reduced, network.max_levels) for rule, reduced in pairs):
            return replace(candidate, rule=compiler.shortened(candidate.rule, network.max_levels))
    return None


def _uniform(network: PBN, node: Node, cut: Sequence[str], wanted: Sequence[Rule]) -> Controller | None:
    """Theorem 2 speaks of expectations only, so its controller must also free every variant of the cut."""
    try:
        if node.max_level > 1 or len(wanted) == 1:
            return _matching(network, node, wanted)
        verdict = theorem2(network, node.id, wanted)
        if verdict.solvable and (short := _matching(network, node, wanted)):
            return short
        for controller in map(verdict.controller, verdict.connectives):
            diagrams = (compiler.diagram_of(controller.apply(rule), network.max_levels) for rule in node.rules)
            if not any(source in diagram.regulators for diagram in diagrams for source in cut):
                return controller
    except LimitError:
        return _matching(network, node, wanted) if len(set(wanted)) == 1 else None
    return None
