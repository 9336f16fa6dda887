"""Making a PBN from deterministic models and mutations."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from pbn_sbml.errors import InputError, listing, warn
from pbn_sbml.model.networks.names import unused
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant, merged
from pbn_sbml.model.networks.validation import check_probabilities
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.rules.rule import Rule

Probability = float | Fraction | str


class _Version(NamedTuple):
    """A node as one of the models has it, and that model's probability."""

    node: Node
    weight: Fraction


def exact(probability: Probability) -> Fraction:
    """0.01 as 1/100, not as the nearest float."""
    try:
        if 0 < (value := Fraction(str(probability))) <= 1:
            return value
    except (ValueError, ZeroDivisionError):
        pass
    raise InputError(f"{str(probability)!r} is no probability", "Use a number above 0 and up to 1.")


def combine(
    models: Sequence[PBN | tuple[PBN, Probability | None]], mutations: Iterable[tuple[str, int, Probability]] = ()
) -> PBN:
    """Build a PBN in which each node draws its rule from one of several models.

    Parameters
    ----------
    models
        `(network, probability)`, or networks alone, which share equally what the others leave. The first one lends
        its curation. Nodes are matched by id, or by name where ids are opaque.
    mutations
        `(node, level, probability)`: a constant variant, for which the other variants make room.

    Returns
    -------
    PBN
        A network whose nodes have the rules of all the models as variants. Equal rules are merged.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> mutant = pbn_sbml.combine([network], mutations=[("Rb", 0, 0.05)])
    >>> [float(probability) for probability in mutant["Rb"].probabilities]
    [0.95, 0.05]
    """
    pairs = [(model, None) if isinstance(model, PBN) else model for model in models]
    networks = [network for network, _ in pairs]
    weights = _weights([probability for _, probability in pairs])
    if any(network.applied for network in networks):
        warn(["the controllers become ordinary rules, and their target is dropped; `verify` needs it named again"])
    first = networks[0]
    versions_of: dict[str, list[_Version]] = {}
    ids = {first.label(node.id): node.id for node in first}
    for network, weight in zip(networks, weights, strict=True):
        for node in _aligned(network, first, ids):
            versions_of.setdefault(node.id, []).append(_Version(node, weight))
    if partial := [label for label, node in ids.items() if len(versions_of[node]) < len(models)]:
        warn([f"not in every model, so drawn from those that have them: {listing(partial)}"])
    max_levels = {node: versions[0].node.max_level for node, versions in versions_of.items()}
    network = first.changed(_mixed(versions, max_levels) for versions in versions_of.values())
    return _mutated(network, mutations)


def _weights(stated: list[Probability | None]) -> list[Fraction]:
    rest = 1 - sum((exact(chance) for chance in stated if chance is not None), Fraction(0))
    if None in stated and rest <= 0:
        raise InputError("a model has no probability, and the others leave none", "Give each its own.")
    weights = [rest / stated.count(None) if chance is None else exact(chance) for chance in stated]
    check_probabilities("the models", weights)
    return weights


def _aligned(network: PBN, first: PBN, ids: dict[str, str]) -> PBN:
    """The network under the ids of the models before it. Its new nodes join `ids`."""
    taken = set(ids.values())
    changes = {}
    for node in network:
        label = network.label(node.id)
        if label not in ids and label == node.id and node.id in first:
            continue  # the same id, in a format that has no names
        if label not in ids:
            ids[label] = unused(node.id, taken)
            taken.add(ids[label])
        if ids[label] != node.id:
            changes[node.id] = ids[label]
    return network.renamed(changes)


def _mixed(versions: list[_Version], max_levels: MaxLevels) -> Node:
    node = versions[0].node
    if any(other.max_level != node.max_level for other, _ in versions):
        raise InputError(f"the models disagree about the levels of {node.id}", "Give it the same levels in all.")
    if any(other.unknown for other, _ in versions):
        if any(other.variants or other.partial for other, _ in versions):
            warn([f"the rule of {node.id} is not fully known in every model, so nothing is assumed of it in the mix"])
        return replace(node, variants=(), unknown=True, partial=None)
    if not any(other.variants for other, _ in versions):
        return node
    total = sum(weight for _, weight in versions)
    weighted = (
        Variant(rule, chance * weight / total)
        for other, weight in versions
        for rule, chance in zip(other.rules, other.probabilities, strict=True)
    )
    return node.with_variants(merged(weighted, max_levels))


def _mutated(network: PBN, mutations: Iterable[tuple[str, int, Probability]]) -> PBN:
    added: dict[str, list[Variant]] = {}
    for name, level, probability in mutations:
        [node] = network.levels({name: level})
        added.setdefault(node, []).append(Variant(Rule.constant(level), exact(probability)))
    changed = []
    for node, variants in added.items():
        rest = 1 - sum(variant.probability for variant in variants)
        if rest < 0:
            raise InputError(f"the mutations of {network.label(node)} sum to more than 1", "Lower them.")
        if rest and network[node].unknown:
            raise InputError(f"{network.label(node)} has an unknown rule", "Give it a rule before a variant.")
        unmutated = zip(network[node].rules, network[node].probabilities, strict=True)
        kept = [Variant(rule, chance * rest) for rule, chance in unmutated if rest]
        changed.append(network[node].with_variants(merged(kept + variants, network.max_levels)))
    return network.changed(changed)
