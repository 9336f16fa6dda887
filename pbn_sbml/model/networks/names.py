"""How people see and type nodes, and which ids other tools accept."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Container, Mapping
from functools import cached_property

from pbn_sbml.errors import InputError, listing

IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
NOT_IN_MODEL = "not-in-model"  # the code of an error
_BOOLNET_KEYWORDS = {"all", "any", "maj", "sumgt", "sumlt", "sumis", "timeis", "timelt", "timegt", "true", "false"}
_SERIAL = re.compile(r"(\D*)\d+")
_GENERATED = re.compile(r"(?i:s_?|c?sa|species_?|node_?|id_?|q?s_id_?)\d+|.*[0-9a-f]{8}[_-][0-9a-f]{4}[_-].*")


def _fold(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


class Names:
    """The labels of a network's nodes, and the way back from what a user types."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names

    @cached_property
    def opaque(self) -> dict[str, str]:
        """The names of nodes whose ids are only serial numbers."""
        named = {node: " ".join(name.split()) for node, name in self._names.items() if name.strip()}
        stems = {node: match[1] for node in named if (match := _SERIAL.fullmatch(node))}
        sharing = Counter(stems.values())

        def is_serial(node: str) -> bool:
            """Whether a tool is known to make up such ids, or most nodes share this one's stem."""
            if _GENERATED.fullmatch(node):
                return True
            return node in stems and 2 * sharing[stems[node]] > len(self._names)

        return {node: name for node, name in named.items() if name != node and is_serial(node)}

    @cached_property
    def shared_prefix(self) -> str:
        """One letter and `_` that a tool has put before most ids, as Biodivine Boolean Models does with `v_`."""
        prefixes = Counter(node[:2] for node in self._names if re.match("[a-z]_.", node))
        return next((prefix for prefix, uses in prefixes.items() if 2 * uses > len(self._names)), "")

    @cached_property
    def _labels(self) -> dict[str, str]:
        uses = Counter(self.opaque.values())
        return {
            node: name if uses[name] == 1 and name not in self._names else f"{name} ({node})"
            for node, name in self.opaque.items()
        }

    @cached_property
    def _spellings(self) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
        exact: dict[str, list[str]] = {}
        loose: dict[str, list[str]] = {}
        for node, name in self._names.items():
            for spelling in {node, name, self.label(node)} - {""}:
                exact.setdefault(spelling, []).append(node)
                loose.setdefault(_fold(spelling), []).append(node)
        return exact, loose

    def label(self, node: str) -> str:
        return self._labels.get(node, node)

    def find(self, typed: str) -> str | None:
        """The id that `typed` stands for: an id, a name or a label. None if it fits no node, or several.

        Letter case counts only where some node is spelt exactly so.
        """
        if typed in self._names:
            return typed
        exact, loose = self._spellings
        text = _tidied(typed)
        matches = [text] if text in self._names else exact.get(text) or loose.get(_fold(text), [])
        return matches[0] if len(set(matches)) == 1 else None

    def resolve(self, typed: str) -> str:
        """As `find`, but with an error that names the nearest nodes."""
        if (found := self.find(typed)) is not None:
            return found
        (exact, loose), text = self._spellings, _tidied(typed)
        if matches := exact.get(text):
            raise InputError(f"the name {text!r} is ambiguous", f"Use one of its ids: {listing(matches, 20)}.")
        close = difflib.get_close_matches(_fold(text), loose, n=3, cutoff=0.5)
        # A model often has one member of a family, or all of them as one node: MEK is MEK1_2 rather than MSK.
        close.sort(key=lambda spelling: not (spelling.startswith(_fold(text)) or _fold(text).startswith(spelling)))
        nearest = dict.fromkeys(self.label(node) for spelling in close for node in loose[spelling])
        hint = f"Did you mean {listing(nearest)}?" if nearest else f"It has {listing(map(self.label, self._names))}."
        raise InputError(f"the model has no node {text!r}", hint, code=NOT_IN_MODEL)


def _tidied(typed: str) -> str:
    return unicodedata.normalize("NFC", str(typed)).strip()


def identifier(text: str) -> str:
    """The nearest id that SBML, GINsim and BoolNet all accept."""
    letters = []
    for letter in unicodedata.normalize("NFKD", text):
        name = unicodedata.name(letter, "")
        if name.startswith("GREEK"):
            letters.append(name.split()[-1].lower())
        elif not unicodedata.combining(letter):
            letters.append(letter)
    plain = re.sub(r"[^A-Za-z0-9_]+", "_", "".join(letters))
    return plain if IDENTIFIER.fullmatch(plain) else f"_{plain}"


def unused(wanted: str, taken: Container[str]) -> str:
    candidate, number = wanted, 1
    while candidate in taken:
        number += 1
        candidate = f"{wanted}_{number}"
    return candidate


def safe_ids(wanted: Mapping[str, str], reserved: Container[str] = ()) -> dict[str, str]:
    """Distinct valid ids near the wanted ones, for the nodes where that is not their own id."""
    kept = {
        node for node, text in wanted.items() if node == text and IDENTIFIER.fullmatch(node) and node not in reserved
    }
    taken, changed = set(kept), {}
    for node, text in wanted.items():
        if node not in kept:
            near = identifier(text)
            changed[node] = unused(f"{near}_" if near in reserved else near, taken)
            taken.add(changed[node])
    return changed


def boolnet_gene(node: str, name: str) -> str:
    """What BoolNet's `loadSBML` calls a species, before it numbers duplicates."""
    return re.sub(r"[^A-Za-z0-9_]+", "_", name) if name else node.removeprefix("s_")


def boolnet_name(node: str, name: str) -> str:
    """The name, with a space at one end if BoolNet would stop at it. BoolNet reads the space as `_`."""
    gene = boolnet_gene(node, name)
    if not gene or gene[0].isdigit():
        return f" {name or node}"
    return f"{name or node} " if gene.lower() in _BOOLNET_KEYWORDS else name


def unpadded(node: str, name: str) -> str:
    """The way back from `boolnet_name`."""
    bare = name.strip(" ")
    if bare == name:
        return name
    return next((original for original in ("", bare) if boolnet_name(node, original) == name), name)
