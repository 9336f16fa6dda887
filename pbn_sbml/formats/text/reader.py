"""A rule list to a PBN."""

from dataclasses import replace

from pbn_sbml.errors import Notice
from pbn_sbml.formats.text import dialects
from pbn_sbml.formats.text.columns import Line
from pbn_sbml.formats.text.comments import with_own_ids
from pbn_sbml.formats.text.lines import split
from pbn_sbml.formats.text.nodes import nodes_of
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node, Remarks


def read(text: str, _: object, notices: list[Notice]) -> PBN:
    found = split(text, notices)
    lines, initial = dialects.without_initial_state(dialects.without_next_state_marks(found.lines))
    lines = dialects.with_declared_inputs(dialects.with_clauses_joined(lines, notices), notices)
    ruled = {line.target for line in lines}
    lines += (Line("", node, "") for node in initial if node not in ruled)
    nodes = nodes_of(lines, notices)
    if not found.headed:
        _note_unknown_header(lines[0], nodes, notices)
    if initial:
        nodes = [replace(node, initial=initial.get(node.id)) for node in nodes]
    network = PBN(tuple(nodes), remarks=Remarks("\n".join(found.notes)), source=Source("text", b"", {}))
    return with_own_ids(network, text)


def _note_unknown_header(first: Line, nodes: list[Node], notices: list[Notice]) -> None:
    """Two words that no other line uses may be headings, in another language."""
    words = {first.target, first.rule}
    if first.mark or len(nodes) < 4 or len(words) < 2 or not all(word.isalpha() and len(word) > 3 for word in words):
        return
    used = (name for node in nodes[1:] for rule, _ in node.variants for name in (node.id, *rule.mentioned))
    if len(nodes[0].variants) == 1 and nodes[0].rules[0].mentioned and words.isdisjoint(used):
        message = f"{first.target} and {first.rule} are read as nodes; if this is a header, write `targets, factors`"
        notices.append(Notice("reading-guessed", message, first.place))
