"""What a job leaves of its model, so that it can be compared with others without being read again."""

import io
import pickle
import zlib
from fractions import Fraction
from typing import Any, NamedTuple

from pbn_sbml.curation.comparison import diff
from pbn_sbml.curation.fingerprints import Marks, marks_of
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node

_MOST_CHANGES = 20  # that are kept of one comparison
_FASTEST = 1  # level of compression
_LENGTH_BYTES = 8


class Outline(NamedTuple):
    """`rules` is the network without its curation, packed."""

    marks: Marks
    rules: bytes


@collector_paused()
def outline_of(network: PBN) -> Outline:
    nodes = [Node(n.id, n.variants, n.max_level, n.name, n.unknown, partial=n.partial) for n in network]
    written_ids = dict(network.source.ids) if network.source else {}
    return Outline(marks_of(network), zlib.compress(pickle.dumps((nodes, written_ids)), _FASTEST))


def pair_of(first: bytes, second: bytes) -> bytes:
    """The `rules` of two outlines, as the data of one job."""
    return len(first).to_bytes(_LENGTH_BYTES) + first + second


@collector_paused()
def compared(pair: bytes) -> dict[str, Any]:
    """The `diff` of a pair, as JSON. They are `near` if half of the larger one's nodes have the same rule in both."""
    end = _LENGTH_BYTES + int.from_bytes(pair[:_LENGTH_BYTES])
    first, second = _network(pair[_LENGTH_BYTES:end]), _network(pair[end:])
    difference = diff(first, second)
    changes = [change for change in difference.changes if change.is_dynamic]
    kept = len(second) - len({change.node for change in changes if change.kind != "removed"})
    return {
        "same": difference.same_dynamics,
        "near": 2 * kept >= max(len(first), len(second)),
        "change_count": len(changes),
        "changes": [{"kind": change.kind, "message": change.message} for change in changes[:_MOST_CHANGES]],
    }


class _RulesOnly(pickle.Unpickler):
    """Outlines lie in the output folder, which may have come from someone else. So nothing but rules is made."""

    def find_class(self, module: str, name: str) -> Any:
        is_of_rules = module == Node.__module__ or module.startswith("pbn_sbml.model.rules.")
        found = super().find_class(module, name) if is_of_rules or module == Fraction.__module__ else None
        if not isinstance(found, type) or found.__module__ != module:
            raise pickle.UnpicklingError(f"{module}.{name} is no part of a rule")
        return found


def _network(rules: bytes) -> PBN:
    nodes, written_ids = _RulesOnly(io.BytesIO(zlib.decompress(rules))).load()
    return PBN(tuple(nodes), source=Source("", b"", {}, written_ids))
