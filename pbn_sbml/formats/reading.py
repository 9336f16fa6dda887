"""Any model file to a PBN. The content tells the format."""

import os
import re
from dataclasses import dataclass

from pbn_sbml.errors import Fault, InputError, NotAModelError, Notice, located, warn
from pbn_sbml.files import PathLike, read_bytes
from pbn_sbml.formats import archive, primes
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.text import reader as text_reader
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.networks.network import PBN

_START = re.compile(r"\s*(\S)")


@dataclass(frozen=True)
class Loaded:
    network: PBN
    notices: tuple[Notice, ...]

    def refuse_faults(self) -> None:
        for fault in self.notices:
            if isinstance(fault, Fault):
                raise InputError(fault.message, fault.remedy, place=fault.place, code=fault.code)


@collector_paused()
def load(data: bytes, with_faults: bool = False) -> Loaded:
    """Parse a file's content, returning the warnings as data."""
    notices: list[Notice] = []
    if archive.is_zip(data):
        from pbn_sbml.formats.ginsim.reader import read_archive

        network = read_archive(data, notices)
    else:
        network = _from_text(decode(data, notices), notices)
    if not network.nodes:
        raise InputError("the model has no nodes", "Check that this is the right file.")
    loaded = Loaded(network, tuple(notices))
    if not with_faults:
        loaded.refuse_faults()
    return loaded


def _from_text(text: str, notices: list[Notice]) -> PBN:
    start = _START.match(text)
    if start is None:
        raise NotAModelError("the file is empty", "Check that this is the right file.")
    if start[1] == "{":
        return primes.read(text)
    if start[1] != "<":
        return text_reader.read(text, notices)
    from pbn_sbml.formats import markup

    root = markup.parse(text)
    if markup.local(root) == "sbml":
        from pbn_sbml.formats.sbml.reader import read_document

        return read_document(root, notices)
    if markup.local(root) == "gxl":
        from pbn_sbml.formats.ginsim.reader import read_graph

        return read_graph(root, {}, notices)
    raise NotAModelError(f"XML with the root <{markup.local(root)}> is no model", "Give SBML-qual or GINML.")


def content(path: PathLike) -> bytes:
    """The bytes of a file, or of a model that comes with pyboolnet."""
    name = os.fspath(path)
    with located(name):
        return read_bytes(path if os.path.exists(name) else primes.bundled(name) or path)


def read(path: PathLike) -> PBN:
    """Read SBML-qual, GINsim, BoolNet text, a rule list, pyboolnet primes or `pyboolnet:NAME`.

    A controlled file gives the controlled network. Bad input raises `InputError`, and whatever had to be
    assumed is a `ModelWarning`.
    """
    data = content(path)
    with located(os.fspath(path)):
        loaded = load(data)
    warn(loaded.notices, os.fspath(path))
    return loaded.network


def read_design(path: PathLike) -> Design:
    """Read the design that a controlled SBML or GINsim file records."""
    design: Design | None = read(path).applied
    if design is None:
        raise InputError("records no design", "Write one as SBML or GINsim.", place=os.fspath(path))
    return design
