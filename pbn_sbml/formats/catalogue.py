"""The formats, and what each can hold."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Literal, cast

from pbn_sbml.errors import InputError, Notice
from pbn_sbml.files import PathLike
from pbn_sbml.model.networks.network import PBN

Feature = Literal["levels", "variants", "design", "unknown", "names", "curation", "layout", "states"]
Variants = Literal["annotation", "selectors"]
_ALL: frozenset[Feature] = frozenset(
    ["levels", "variants", "design", "unknown", "names", "curation", "layout", "states"]
)


@dataclass
class Written:
    data: bytes
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class Format:
    """`family` is shared by formats that keep each other's documents."""

    title: str
    family: str
    suffixes: tuple[str, ...]
    writer: str  # imported on use, because libsbml is slow to load
    holds: frozenset[Feature]

    def write(self, network: PBN, variants: Variants) -> Written:
        module, function = self.writer.split(":")
        writer = getattr(importlib.import_module(f"pbn_sbml.formats.{module}"), function)
        return cast(Callable[[PBN, Variants], Written], writer)(network, variants)


_TEXT: frozenset[Feature] = frozenset(["variants", "names"])
FORMATS: Mapping[str, Format] = {
    "sbml": Format("SBML-qual", "sbml", (".sbml", ".xml"), "sbml.writer:write", _ALL),
    "zginml": Format("GINsim archive", "ginsim", (".zginml",), "ginsim.writer:write_archive", _ALL),
    "ginml": Format("GINML", "ginsim", (".ginml",), "ginsim.writer:write_graph", _ALL - {"states"}),
    "boolnet": Format("BoolNet text", "text", (".bn", ".txt", ".boolnet"), "text.writer:write_boolnet", _TEXT),
    "bnet": Format("BoolNet text", "text", (".bnet",), "text.writer:write_bnet", _TEXT),
    "primes": Format("pyboolnet primes", "primes", (".primes", ".json"), "primes:write", frozenset()),
}


def format_for(path: PathLike, name: str | None = None) -> Format:
    """The named format, or else the one that the suffix of `path` picks."""
    if name is not None:
        if name not in FORMATS:
            raise InputError(f"there is no format {name!r}", f"Use one of {', '.join(FORMATS)}.")
        return FORMATS[name]
    suffix = PurePath(path).suffix.lower()
    for candidate in FORMATS.values():
        if suffix in candidate.suffixes:
            return candidate
    known = ", ".join(suffix for candidate in FORMATS.values() for suffix in candidate.suffixes)
    raise InputError("the suffix names no format", f"Use one of {known}.", place=str(path))
