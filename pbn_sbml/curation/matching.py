"""Which node of one model is which node of another, through the renaming of tools and of people."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field

from pbn_sbml.model.networks.names import boolnet_gene, boolnet_name, identifier, unused
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant, same_dynamics

Keys = Callable[[PBN, Node], Iterable[Hashable]]
# Two models are related if this share of the smaller one's nodes is paired, and this share of the pairs agree.
_PAIRED_SHARE = 0.5
_AGREEING_SHARE = 0.25
_TINY_MODEL = 2  # nodes; one edit may change every rule of such a model


@dataclass
class Matching:
    """`pairs` leads from ids of the first model to ids of the second. `by_hand` are the first's nodes whose new id no
    tool would make up. `ambiguous` holds groups of nodes, of the first and of the second, that nothing tells apart."""

    pairs: dict[str, str]
    by_hand: set[str] = field(default_factory=set)
    ambiguous: list[tuple[list[str], list[str]]] = field(default_factory=list)


def match(first: PBN, second: PBN) -> Matching:
    """A tool renames all nodes in one way, so the way that explains most comes first. Looser clues pair the rest."""
    found = Matching(_by_one_scheme(first, second))
    for keys in (_spellings, _loose_spellings):
        _pair_by(keys, keys, first, second, found)
    while _pair_by_wiring(first, second, found):
        pass
    genes = _boolnet_genes(first)
    for node, twin in found.pairs.items():
        if twin not in (node, genes[node]) and twin not in second.names.opaque and not _derived(twin, first, node):
            found.by_hand.add(node)
    found.ambiguous = _still_ambiguous(found)
    return found


def _still_ambiguous(found: Matching) -> list[tuple[list[str], list[str]]]:
    """Each ambiguous group once, without the nodes that a later clue has paired."""
    taken = set(found.pairs.values())
    groups = []
    for nodes, twins in found.ambiguous:
        unpaired_nodes = tuple(node for node in nodes if node not in found.pairs)
        unpaired_twins = tuple(twin for twin in twins if twin not in taken)
        if unpaired_nodes and unpaired_twins:
            groups.append((unpaired_nodes, unpaired_twins))
    return [(list(nodes), list(twins)) for nodes, twins in dict.fromkeys(groups)]


def shared_ids(network: PBN, wanted: Mapping[str, str], other: Iterable[str]) -> dict[str, str]:
    """The renaming that gives paired nodes the `wanted` ids, and keeps the unpaired ones clear of `other`."""
    reserved = set(other)
    taken = reserved | set(network.max_levels)
    ids = {node: new for node, new in wanted.items() if node != new}
    for node in network.max_levels:
        if node not in wanted and node in reserved:
            taken.add(ids.setdefault(node, unused(node, taken)))
    return ids


def _by_one_scheme(first: PBN, second: PBN) -> dict[str, str]:
    labelled = {second.label(node): node for node in second.max_levels}
    schemes = [
        {node: node for node in first.max_levels if node in second},
        {node: gene for node, gene in _boolnet_genes(first).items() if gene in second},
        {gene: node for node, gene in _boolnet_genes(second).items() if gene in first},
        {node: labelled[label] for node in first.max_levels if (label := first.label(node)) in labelled},
    ]
    distinct = [pairs for index, pairs in enumerate(schemes) if pairs not in schemes[:index]]
    if len(distinct) == 1:
        return distinct[0]
    return max(distinct, key=lambda pairs: len(pairs) + sum(_same_rule(node, pairs, first, second) for node in pairs))


def _boolnet_genes(network: PBN) -> dict[str, str]:
    """BoolNet numbers a repeated name in the order of the file."""
    genes: dict[str, str] = {}
    taken: set[str] = set()
    for node in network:
        written = identifier(node.id)
        name = node.name or ("" if written == node.id else node.id)
        stem = boolnet_gene(written, boolnet_name(written, name))
        gene, number = stem, 0
        while gene in taken:
            number += 1
            gene = f"{stem}_{number}"
        taken.add(genes.setdefault(node.id, gene))
    return genes


def _plain(text: str) -> str:
    return re.sub("_+", "_", identifier(text)).strip("_")


def written_id(network: PBN, node: str) -> str:
    """The node's id in the file that the network came from."""
    return network.source.ids.get(node, node) if network.source else node


def _spellings(network: PBN, node: Node) -> set[str]:
    written = written_id(network, node.id)
    without_prefixes = {written.removeprefix("s_"), node.id.removeprefix(network.names.shared_prefix)}
    return {node.id, written, identifier(node.id), *without_prefixes}


def _loose_spellings(network: PBN, node: Node) -> set[str]:
    """Tools that have no names turn them into ids."""
    texts = {*_spellings(network, node), node.name}
    ascii_only = {re.sub(r"[^A-Za-z0-9]+", "_", text) for text in texts}
    return {_plain(text).casefold() for text in texts | ascii_only} - {""}


def _derived(twin: str, network: PBN, node: str) -> bool:
    return _plain(twin.removeprefix("s_")).casefold() in _loose_spellings(network, network[node])


def _pair_by(first_keys: Keys, second_keys: Keys, first: PBN, second: PBN, found: Matching) -> bool:
    """Pair the unpaired nodes that share a key with each other and with nobody else."""
    taken = set(found.pairs.values())
    holders: dict[Hashable, list[str]] = defaultdict(list)
    for node in second:
        for key in () if node.id in taken else second_keys(second, node):
            holders[key].append(node.id)
    suitors: dict[str, list[str]] = defaultdict(list)
    choices: dict[str, list[str]] = {}
    for node in first:
        if node.id not in found.pairs:
            choices[node.id] = sorted({twin for key in first_keys(first, node) for twin in holders.get(key, ())})
            for twin in choices[node.id]:
                suitors[twin].append(node.id)
    before = len(found.pairs)
    for name, twins in choices.items():
        if len(twins) == 1 and suitors[twins[0]] == [name]:
            found.pairs[name] = twins[0]
        elif twins:
            found.ambiguous.append((sorted({rival for twin in twins for rival in suitors[twin]}), twins))
    return len(found.pairs) > before


def _pair_by_wiring(first: PBN, second: PBN, found: Matching) -> bool:
    """A node that a person renamed has kept its paired regulators and targets, with their signs."""
    if len(found.pairs) == min(len(first), len(second)):
        return False
    first_keys = _wiring(first, found.pairs)
    second_keys = _wiring(second, {twin: twin for twin in found.pairs.values()})
    return _pair_by(first_keys, second_keys, first, second, found)


def _wiring(network: PBN, paired: Mapping[str, str]) -> Keys:
    arcs: dict[str, set[tuple[str, str, str]]] = defaultdict(set)
    for node in network:
        rule = node.likeliest  # all that another tool has seen
        if node.id in paired and paired.keys() >= set(rule.mentioned):
            continue
        seen = network if len(node.variants) < 2 else _alone(node, network)
        for regulator, sign in seen.signs(node.id).items():
            if node.id in paired:
                arcs[regulator].add(("to", paired[node.id], sign))
            elif regulator in paired:
                arcs[node.id].add(("from", paired[regulator], sign))
    return lambda _, node: [(node.max_level, frozenset(arcs[node.id]))] if arcs[node.id] else []


def _alone(node: Node, network: PBN) -> PBN:
    regulators = (network[regulator] for regulator in node.likeliest.mentioned if regulator != node.id)
    return PBN((node.with_variants([Variant(node.likeliest)]), *regulators))


def _same_rule(node: str, pairs: Mapping[str, str], first: PBN, second: PBN) -> bool:
    rule, twin = first[node].likeliest, second[pairs[node]]
    if not pairs.keys() >= set(rule.mentioned):
        return False
    renamed = twin.with_variants([Variant(rule.renamed(pairs))])
    return same_dynamics(renamed, twin.with_variants([Variant(twin.likeliest)]), second.max_levels)


def are_related(first: PBN, second: PBN, pairs: Mapping[str, str]) -> bool:
    """Ids such as A or S_1 prove nothing, so some of the rules must agree too."""
    if len(pairs) < _PAIRED_SHARE * min(len(first), len(second)):
        return False
    agreeing = 0
    for node in pairs:
        agreeing += _same_rule(node, pairs, first, second)
        if agreeing >= _AGREEING_SHARE * len(pairs):
            return True
    return len(first) == len(second) == len(pairs) <= _TINY_MODEL
