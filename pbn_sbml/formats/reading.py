"""Any model file to a PBN. The content tells the format."""

import os
from dataclasses import dataclass
from typing import Any

from pbn_sbml.errors import Fault, InputError, NotAModelError, Notice, located, warn
from pbn_sbml.files import PathLike, read_bytes
from pbn_sbml.formats import archive, primes
from pbn_sbml.formats.catalogue import FORMATS, HEAD, call, recognise
from pbn_sbml.formats.decoding import decode
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.networks.network import PBN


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
    network: PBN = _network(data, notices)
    if not network.nodes:
        raise InputError("the model has no nodes", "Check that this is the right file.")
    loaded = Loaded(network, tuple(notices))
    if not with_faults:
        loaded.refuse_faults()
    return loaded


def _network(data: bytes, notices: list[Notice]) -> Any:
    if archive.is_zip(data):  # GINsim's reader says what any other archive lacks
        return call((recognise("zip", *archive.names(data)) or FORMATS["zginml"]).reader, data, notices)
    if not (text := decode(data, notices)).lstrip().startswith("<"):
        if not (found := recognise("text", text.lstrip()[:HEAD])):
            raise NotAModelError("the file is empty", "Check that this is the right file.")
        return call(found.reader, text, {}, notices)
    from pbn_sbml.formats import markup

    root = markup.parse(text)
    if not (found := recognise("xml", markup.local(root))):
        raise NotAModelError(f"XML with the root <{markup.local(root)}> is no model", "Give SBML-qual or GINML.")
    return call(found.reader, root, {}, notices)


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
