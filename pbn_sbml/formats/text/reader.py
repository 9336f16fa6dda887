"""A rule list to a PBN."""

from dataclasses import replace

from pbn_sbml.errors import Notice
from pbn_sbml.formats.text import dialects
from pbn_sbml.formats.text.columns import Header, Line
from pbn_sbml.formats.text.comments import with_own_ids
from pbn_sbml.formats.text.lines import split
from pbn_sbml.formats.text.nodes import nodes_of
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node, Remarks

_SHORTEST_HEADING = 4  # letters; a shorter word is more likely a gene
_FEWEST_NODES = 4  # in a smaller list, a first line whose words recur nowhere is not unusual


def read(text: str, _: object, notices: list[Notice]) -> PBN:
    found = split(text, notices)
    lines, initial = dialects.without_initial_state(dialects.without_next_state_marks(found.lines))
    lines = dialects.with_declared_inputs(dialects.with_clauses_joined(lines, notices), notices)
    lines = dialects.with_primes_as_not(lines, notices)
    ruled = {line.target for line in lines}
    lines += (Line("", node, "") for node in initial if node not in ruled)
    nodes = nodes_of(lines, notices)
    if not found.headed and _may_be_a_header(first := lines[0], nodes):
        message = f"{first.target} and {first.rule} are read as nodes; if this is a header, write `targets, factors`"
        notices.append(Notice("reading-guessed", message, first.place))
    if initial:
        nodes = [replace(node, initial=initial.get(node.id)) for node in nodes]
    network = PBN(tuple(nodes), remarks=Remarks("\n".join(found.notes)), source=Source("text", b"", {}))
    return with_own_ids(network, text)


def _may_be_a_header(first: Line, nodes: list[Node]) -> bool:
    """Known headings of which only one is a node elsewhere; or two words that no other line uses."""
    words = {first.target, first.rule}
    if first.mark or len(words) < 2 or not all(word.isalpha() and len(word) >= _SHORTEST_HEADING for word in words):
        return False
    used = words.intersection(
        name for node in nodes[1:] for rule, _ in node.variants for name in (node.id, *rule.mentioned)
    )
    if Header([first.target, first.rule]):
        return used != words
    if used or len(nodes) < _FEWEST_NODES:
        return False
    first_node = nodes[0]
    return len(first_node.variants) == 1 and bool(first_node.rules[0].mentioned)
