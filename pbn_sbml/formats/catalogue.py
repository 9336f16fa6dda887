"""One entry for each format. Its code is named, not imported, so that the command line starts at once."""

import importlib
import os
import re
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, get_args

from pbn_sbml.errors import InputError, Notice

Feature = Literal["levels", "variants", "design", "unknown", "names", "curation", "layout", "states"]
Variants = Literal["annotation", "selectors"]
Container = Literal["zip", "xml", "text"]
HEAD = 2**16  # how much of a file tells its format


@dataclass
class Written:
    data: bytes
    notices: list[Notice] = field(default_factory=list)


class Format(NamedTuple):
    """`family` is shared by formats that keep each other's documents. `marks` is a pattern for a zip's member, an XML
    root's name or the head of a text; where it is loose, `confirm` tells a batch whether a text is meant as a model.
    `parts` are patterns for how the names of a model's several files end, the main one first."""

    title: str
    family: str
    suffixes: tuple[str, ...]
    container: Container
    marks: str
    reader: str
    writer: str
    holds: frozenset[Feature] = frozenset()
    confirm: str = ""
    parts: tuple[str, ...] = ()


_ALL: frozenset[Feature] = frozenset(get_args(Feature))
_RULES = Format("BoolNet text", "text", (".bn", ".txt", ".boolnet"), "text", r"\A\s*[^\s{]", "text.reader:read",
                "text.writer:write_boolnet", frozenset(["variants", "names"]), "text.lines:has_rules")  # fmt: skip
FORMATS = {
    "sbml": Format("SBML-qual", "sbml", (".sbml", ".xml"), "xml", "sbml",
                   "sbml.reader:read_document", "sbml.writer:write", _ALL),
    "zginml": Format("GINsim archive", "ginsim", (".zginml",), "zip", r"(GINsim-data/)?(regulatoryGraph\.)?ginml",
                     "ginsim.reader:read_archive", "ginsim.writer:write_archive", _ALL),
    "ginml": Format("GINML", "ginsim", (".ginml",), "xml", "gxl",
                    "ginsim.reader:read_graph", "ginsim.writer:write_graph", _ALL - {"states"}),
    "maboss": Format("MaBoSS", "maboss", (".bnd",), "text", r"(?im)^[ \t]*node\s+\w+\s*(//.*\s*)?\{",
                     "maboss.reader:read", "", frozenset(["variants", "names"]), parts=(r"\.bnd", r"(\.bnd)?\.cfg")),
    "boolnet": _RULES,
    "bnet": _RULES._replace(suffixes=(".bnet",), writer="text.writer:write_bnet"),
    "primes": Format("pyboolnet primes", "primes", (".primes", ".json"), "text", r"\A\s*\{",
                     "primes:read", "primes:write", confirm="primes:has_primes"),
}  # fmt: skip

WRITTEN = {name: entry for name, entry in FORMATS.items() if entry.writer}


def call(function: str, *arguments: Any) -> Any:
    module, name = function.split(":")
    return getattr(importlib.import_module(f"pbn_sbml.formats.{module}"), name)(*arguments)


def recognise(container: Container, *clues: str) -> Format | None:
    fits = re.search if container == "text" else re.fullmatch
    return next((f for f in FORMATS.values() for c in clues if f.container == container and fits(f.marks, c)), None)


def format_for(path: str | os.PathLike[str], name: str | None = None) -> Format:
    """The named format, or else the one that the suffix of `path` picks."""
    if name is not None:
        if name not in WRITTEN:
            raise InputError(f"there is no format {name!r} to write", f"Use one of {', '.join(WRITTEN)}.")
        return FORMATS[name]
    by_suffix = {suffix: entry for entry in WRITTEN.values() for suffix in entry.suffixes}
    if (suffix := os.path.splitext(path)[1].lower()) not in by_suffix:
        raise InputError("the suffix names no format", f"Use one of {', '.join(by_suffix)}.", place=str(path))
    return by_suffix[suffix]
