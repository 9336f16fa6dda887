"""Any model file to a PBN. The content tells the format."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pbn_sbml.errors import Fault, InputError, NotAModelError, Notice, located, warn
from pbn_sbml.files import PathLike, read_bytes
from pbn_sbml.formats import archive, primes, sets
from pbn_sbml.formats.catalogue import FORMATS, HEAD, Format, call, recognise
from pbn_sbml.formats.decoding import decode
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.networks.network import PBN

Cfg = PathLike | Sequence[PathLike] | None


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
    if archive.is_zip(data):
        if not (found := recognise("zip", *archive.names(data))) and (several := sets.opened(data)):
            entry, members = several
            return call(entry.reader, decode(next(iter(members.values())), notices), members, notices)
        return call((found or FORMATS["zginml"]).reader, data, notices)  # GINsim's says what any other archive lacks
    if not (text := decode(data, notices)).lstrip().startswith("<"):
        if not (found := recognise("text", text.lstrip()[:HEAD])):
            raise NotAModelError("the file is empty", "Check that this is the right file.")
        return _read(found, text, {}, notices)
    from pbn_sbml.formats import markup

    root = markup.parse(text)
    if not (found := recognise("xml", markup.local(root))):
        raise NotAModelError(f"XML with the root <{markup.local(root)}> is no model", "Give SBML-qual or GINML.")
    return _read(found, root, {}, notices)


def _read(entry: Format, *arguments: Any) -> Any:
    if not entry.reader:
        raise entry.refusal()
    return call(entry.reader, *arguments)


def cfg_files(cfg: Cfg) -> list[PathLike]:
    return [cfg] if isinstance(cfg, str | os.PathLike) else list(cfg or ())


def content(path: PathLike, cfg: Cfg = None) -> bytes:
    """The bytes of a file, of a set of files, or of a model that comes with pyboolnet."""
    name, given = os.fspath(path), cfg_files(cfg)
    with located(name):
        if (files := sets.on_disk(path)) and not given:
            return sets.bundle(files, read_bytes)
        main = files[0] if files else name
        data = read_bytes(main if os.path.exists(main) else primes.bundled(name) or path)
        if given and not archive.is_zip(data) and (main.lower().endswith(".bnd") or _is_maboss(data)):
            return sets.bundle([f"{Path(main).stem}.bnd"], lambda _: data, given)
        if given:
            warn(["is no MaBoSS .bnd file, so the .cfg is not used"], name)
        return sets.bundle(files, read_bytes) if files else data


def _is_maboss(data: bytes) -> bool:
    return recognise("text", decode(data, [])[:HEAD]) is FORMATS["maboss"]


def read(path: PathLike, *, cfg: Cfg = None) -> PBN:
    """Read a model in any format, or `pyboolnet:NAME`. `cfg` names the .cfg files of a MaBoSS model.

    A controlled file gives the controlled network. Bad input raises `InputError`, and whatever had to be
    assumed is a `ModelWarning`.
    """
    data = content(path, cfg)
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
