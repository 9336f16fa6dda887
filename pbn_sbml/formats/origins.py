"""Where a model was downloaded from, as one line for the formats that have no annotation."""

import re

from pbn_sbml.model.networks.network import Origin

_LINE = r"pbn-sbml: downloaded from (\S+), SHA-256 ([0-9a-f]{64})"


def origin_line(origin: Origin) -> str:
    return f"pbn-sbml: downloaded from {origin.reference}, SHA-256 {origin.sha256}"


def origin_in(text: str) -> Origin | None:
    found = re.search(_LINE, text)
    return Origin(*found.groups()) if found else None


def with_origin_comment(text: str, origin: Origin, mark: str) -> str:
    """A writer that edits the author's text may have kept an earlier comment, which goes."""
    text = re.sub(rf"(?m)^{re.escape(mark)} {_LINE}\n?", "", text)
    return text.removesuffix("\n") + f"\n{mark} {origin_line(origin)}\n"
