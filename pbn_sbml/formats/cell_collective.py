"""Cell Collective's "Boolean expressions" download. Its names hold spaces and signs."""

import re
from collections.abc import Mapping
from unicodedata import normalize

from pbn_sbml.errors import InputError, Notice, listing, located
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.text.columns import Line
from pbn_sbml.formats.text.comments import title_lines
from pbn_sbml.formats.text.nodes import nodes_of
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node

_BETWEEN_NAMES = re.compile(r"(?i)(?<!\S)(?:[()]+|and|or|not)(?!\S)")


def read(text: str, members: Mapping[str, bytes], notices: list[Notice]) -> PBN:
    title, lines = title_lines(text, "#", notices), []
    for number, line in enumerate(normalize("NFC", text).split("\n")[title:], title + 1):
        target, sign, rule = line.partition(" = " if " = " in line else "=")
        if line.strip() and not line.lstrip().startswith("#"):
            if not (sign and target.strip() and rule.strip()):
                remedy = "Write `name = expression`, one to a line."
                raise InputError(f"{line.strip()[:60]!r} is not a rule", remedy, place=f"line {number}")
            lines.append(Line(f"line {number}", " ".join(target.split()), rule.strip()))
    if not lines:
        raise InputError("the file holds no rules", "Download the model again.")
    names = [line.target for line in lines]
    for file, data in list(members.items())[1:]:
        with located(file):
            names += listed_names(decode(data, notices))
    listed = dict.fromkeys(names)
    # The download leaves out the components that the author has fixed.
    pieces = (" ".join(piece.split()) for line in lines for piece in _BETWEEN_NAMES.split(line.rule))
    unlisted_names = {piece: None for piece in pieces if piece not in listed and _is_name(piece)}
    nodes = nodes_of(lines, notices, {name: Node(name) for name in listed | unlisted_names})
    used = {name for node in nodes for rule, _ in node.variants for name in rule.mentioned}
    nodes = [node for node in nodes if node.id in listed or node.id in used]
    notices += unlisted_inputs([node.id for node in nodes if node.id not in listed])
    return PBN(tuple(nodes))


def listed_names(text: str) -> list[str]:
    """Those in external_components.ALL.txt."""
    return [" ".join(line.split()) for line in normalize("NFC", text).split("\n") if line.strip()]


def unlisted_inputs(names: list[str]) -> list[Notice]:
    message = f"read as inputs, though external_components.ALL.txt does not list them: {listing(names)}"
    return [Notice("reading-guessed", message)] if names else []


def _is_name(piece: str) -> bool:
    plain = re.search(r"[^\W\d]", piece) and not re.search(r"(?i)^\(|[&|!]|^(true|false)$", piece)
    return bool(plain) and piece.count("(") == piece.count(")")
