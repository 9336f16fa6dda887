"""Short marks of a model's rules, by which its likely twins and near versions are found among many.

A node's fingerprint is its name with the value of its rule, read as a multilinear polynomial modulo a prime, at a
point that the names of its regulators pick. That value depends on the function alone: not on the formula, nor on the
order of a diagram's variables. Two different functions agree there almost never (Schwartz and Zippel).

So two models without variants or unknown rules are the same if they have the same fingerprints under the very same
names. For all others the marks only propose, and `diff` decides.
"""

import hashlib
import operator
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from pbn_sbml.model.networks.names import identifier
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules.diagram import Diagram

_PRIME = 2**61 - 1
_SKETCH = 64  # fingerprints; the share of common rules is then known to about ±0.1
_REMEMBERED_NAMES = 2**14
_LARGEST_DENOMINATOR = 10**6  # so that 1/3 and 0.3333333333333333 are one probability


class Marks(NamedTuple):
    """Tools keep either ids or names, so there is a `digest` and a `sketch` for each way to call the nodes.

    A digest covers all the fingerprints, and a sketch has the smallest (MinHash). `shape` ignores the names.
    Two models that share one of their `seals` are the same.
    """

    digests: Sequence[int]
    sketches: Sequence[Sequence[int]]
    shape: int
    seals: Sequence[int]


def marks_of(network: PBN) -> Marks:
    ways = list(_ways_to_call_nodes(network))
    prints = [_fingerprints(network, names) for names in ways]
    digests, sketches = list(map(_hash, prints)), [sorted(set(one))[:_SKETCH] for one in prints]
    shape = _hash(_fingerprints(network, dict.fromkeys(network.max_levels, "")))
    has_plain_rules = not network.is_probabilistic and not any(node.unknown for node in network)
    seals = [
        _hash((digest, sorted((name, exact_name(node)) for node, name in names.items())))
        for digest, names in zip(digests, ways, strict=True)
        if has_plain_rules and len(set(names.values())) == len(names)
        for exact_name in (str, network.label)
    ]
    return Marks(digests, sketches, shape, seals)


def resemblance(one: Sequence[int], other: Sequence[int]) -> float:
    """From two sketches, an estimate of the share that the models have in common, among the rules of either."""
    smallest, shared = sorted({*one, *other})[:_SKETCH], set(one).intersection(other)
    return len(shared.intersection(smallest)) / len(smallest)


def _ways_to_call_nodes(network: PBN) -> Iterator[dict[str, str]]:
    """By label, by name and by id, where those differ. All are without case and punctuation, which tools change."""
    prefix, seen = network.names.shared_prefix, []
    ids = {node.id: node.id.removeprefix(prefix) for node in network}
    labels = {node: network.names.opaque.get(node, plain_id) for node, plain_id in ids.items()}
    for texts in (labels, {node.id: node.name or ids[node.id] for node in network}, ids):
        names = {node: re.sub("[^a-z0-9]", "", identifier(text).lower()) for node, text in texts.items()}
        uses = Counter(names.values())
        names = {node: name if uses[name] == 1 else texts[node] for node, name in names.items()}
        if names not in seen:
            seen.append(names)
            yield names


def _fingerprints(network: PBN, names: Mapping[str, str]) -> list[int]:
    weights = {node.id: _weights(names[node.id], node.max_level) for node in network}
    prints = []
    for node in network:
        values = [_value(diagram, weights) for diagram in network.diagrams(node.id)]
        if len(node.variants) > 1:  # the two diagrams of an unknown rule are its bounds, and stay apart
            chances = (chance.limit_denominator(_LARGEST_DENOMINATOR) for chance in node.probabilities)
            shares = (chance.numerator * pow(chance.denominator, -1, _PRIME) for chance in chances)
            values = [sum(share * value for share, value in zip(shares, values, strict=True)) % _PRIME]
        prints.append(_hash((names[node.id], node.max_level, values)))
    return sorted(prints)


@lru_cache(maxsize=_REMEMBERED_NAMES)
def _weights(name: str, max_level: int) -> list[int]:
    """One for each level. They add up to 1, so a regulator that a path does not test changes nothing."""
    above_0 = [_hash((name, level)) for level in range(1, max_level + 1)]
    return [(1 - sum(above_0)) % _PRIME, *above_0]


def _value(diagram: Diagram, weights: Mapping[str, list[int]]) -> int:
    """The mean level, with the regulators' levels drawn by their weights."""

    def branch(regulator: str, below: list[int]) -> int:
        return sum(map(operator.mul, weights[regulator], below)) % _PRIME

    return diagram.fold(int, branch)


def _hash(value: object) -> int:
    """Unlike Python's own, it is the same in every process."""
    return int.from_bytes(hashlib.blake2b(repr(value).encode(), digest_size=8).digest()) % _PRIME
