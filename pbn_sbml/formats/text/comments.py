"""What the text formats keep beside their rules: a title, and our own comments, which hold the ids."""

import json
import re
from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from itertools import takewhile

from pbn_sbml.errors import InputError, Notice, listing
from pbn_sbml.formats.plausibility import traces
from pbn_sbml.model.designs.design import design_of
from pbn_sbml.model.networks.effects import Effect, Hold, meaning
from pbn_sbml.model.networks.names import safe_ids
from pbn_sbml.model.networks.network import PBN

ALIAS = "pbn-sbml node:"  # then a JSON list: the name in this file, the id, the display name
REMARK = "pbn-sbml:"  # a comment of ours, which the writer makes afresh
_LONGEST_TITLE = 20  # lines


def is_ours(comment: str) -> bool:
    return comment.startswith((ALIAS, REMARK))


def title_lines(text: str, content: str, notices: list[Notice]) -> int:
    """How many of the first lines neither match `content` nor hold a sign of any rule."""
    lines = text.split("\n", _LONGEST_TITLE)[:-1]
    title = list(takewhile(lambda line: not re.match(content, line) and not re.search(r"[&|!={}$]|-[>?]", line), lines))
    notices += (traces.unused_line(line, f"line {number}") for number, line in enumerate(title, 1))
    return len(title)


class Keywords:
    """Words between spaces that a format reserves: some in every case, others `exactly` as spelt."""

    def __init__(self, caseless: str, exactly: str = "") -> None:
        self._caseless, self._exact = set(caseless.split()), set(exactly.split())

    def __contains__(self, name: object) -> bool:
        return name in self._exact or str(name).lower() in self._caseless


class Spelling:
    """The names that a network's nodes get in a text: valid ids, and names in place of serial numbers."""

    def __init__(self, network: PBN, reserved: Container[str], respelt: Callable[[str], str] = str) -> None:
        self._network = network
        self.changed = safe_ids(
            {node.id: respelt(network.names.opaque.get(node.id, node.id)) for node in network}, reserved
        )

    def __call__(self, node: str) -> str:
        return self.changed.get(node, node)

    def comments(self, mark: str) -> list[str]:
        named = (node for node in self._network if node.id in self.changed or node.name)
        return [f"{mark} {ALIAS} {json.dumps([self(node.id), node.id, node.name])}" for node in named]

    @property
    def notices(self) -> list[Notice]:
        renames = listing((f"{node} as {written}" for node, written in self.changed.items()), 4)
        return [Notice("renamed", f"wrote {renames}; comments keep the ids")] if self.changed else []


def pin_comments(network: PBN, mark: str) -> dict[str, list[str]]:
    """The comments above each node that a design acts on."""
    design = design_of(network)
    if design is None:
        return {}
    verb = "set once to" if design.pulse else "pinned at"
    effects: dict[Effect, str] = {Hold(pin.node, pin.level): f"{verb} {pin.level}" for pin in design.pins}
    effects |= {change: meaning(change, network.label) for change in design.changes}
    comments: dict[str, list[str]] = {}
    for effect, words in effects.items():
        by_drug = f", by the drug {json.dumps(drugs)}" if (drugs := design.drugs_with(effect)) else ""
        comments.setdefault(effect.node, []).append(f"{mark} {REMARK} {words}{by_drug}")
    return comments


def with_own_ids(network: PBN, text: str) -> PBN:
    """The network under the ids and names that `Spelling.comments` left in its text."""
    aliases: dict[str, tuple[str, str]] = {}
    for number, line in enumerate(text.split("\n") if ALIAS in text else (), 1):
        if comment := re.search(rf"(?:#|//)\s*{ALIAS}(.*)", line):
            aliases |= _alias(comment[1], number)
    aliases = {written: node for written, node in aliases.items() if written in network}
    if not aliases:
        return network
    ids = {node: written for written, (node, _) in aliases.items() if written != node}
    named = (replace(network[written], name=name) for written, (_, name) in aliases.items() if name)
    network = network.changed(named, source=network.source and replace(network.source, ids=ids))
    return network.renamed({written: node for node, written in ids.items()})


def _alias(comment: str, number: int) -> Mapping[str, tuple[str, str]]:
    try:
        written, node, name = json.loads(comment)
        if node and f"{written + node}{' '.join(name.split())}".isprintable():
            return {written: (node, name)}
    except (ValueError, TypeError, AttributeError, RecursionError):
        pass
    raise InputError("the comment that gives a node's id is damaged", "Delete it.", place=f"line {number}")
