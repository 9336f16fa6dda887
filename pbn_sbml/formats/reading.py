"""Any model file to a PBN. The content tells the format."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pbn_sbml.errors import Fault, InputError, NotAModelError, Notice, located, warn
from pbn_sbml.formats import archive, origins, sets
from pbn_sbml.formats.catalogue import FORMATS, HEAD, OLD_OFFICE, Format, call, is_combine_archive, recognise
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.model_files import Cfg, Model, ModelFile, model_file, name_of
from pbn_sbml.formats.plausibility.marks import with_doubts
from pbn_sbml.formats.remote.cache import refreshing
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.designs.design import Design, design_of, throughout
from pbn_sbml.model.networks.network import PBN, Archive, Reading

# `A -> B` alone may be AEON's graph without functions, BoolSim's rules or an edge list, so the suffix decides.
_BEYOND_ARROWS = r"(?m)^[ \t]*(\$|#(position|name):)|-[>|]?\?"
_ARROWS_BY_SUFFIX = {"": "aeon", ".aeon": "aeon", ".boolsim": "boolsim", ".net": "boolsim"}


@dataclass(frozen=True)
class Loaded:
    """`document` is the model's own file, outside any .gz or COMBINE archive."""

    network: PBN
    notices: tuple[Notice, ...]
    document: bytes

    def refuse_faults(self) -> None:
        for fault in self.notices:
            if isinstance(fault, Fault):
                raise InputError(fault.message, fault.remedy, place=fault.place, code=fault.code)


@collector_paused()
def load(file: ModelFile, with_faults: bool = False) -> Loaded:
    """Parse a file's content, returning the warnings as data."""
    notices: list[Notice] = []
    data, name = archive.gunzipped(file.data), archive.without_gz(file.name)
    if is_combine_archive(data, name):
        network, data = _from_archive(data, file.member, notices)
    elif file.member and not file.origin:  # in a link, a # may only mark a place
        raise InputError(f"is no COMBINE archive, so it has no member {file.member!r}", "Leave out the #.")
    else:
        network = _network(data, name, notices)
    if not network.nodes:
        raise InputError("the model has no nodes", "Check that this is the right file.")
    if file.origin:
        network = throughout(network, origin=file.origin)
    loaded = Loaded(network, tuple(with_doubts(network, notices)), data)
    if not with_faults:
        loaded.refuse_faults()
    return loaded


def _from_archive(data: bytes, wanted: str, notices: list[Notice]) -> tuple[PBN, bytes]:
    """The network, which keeps the archive, and its document."""
    from pbn_sbml.formats import omex

    members = omex.unpack(data)
    location = omex.chosen_model(members, wanted, notices)
    companions = sets.sets_in(members).get(location)
    document = members[location] if companions is None else sets.bundle([location, *companions], members.__getitem__)
    with located(location):
        network = _network(document, location, notices)
    return throughout(network, archive=Archive(members, location)), document


def _network(data: bytes, name: str, notices: list[Notice]) -> PBN:
    if data.startswith(OLD_OFFICE):
        return _read(FORMATS["xls"], data, notices)
    if archive.is_zip(data):
        if not (found := recognise("zip", *archive.names(data))) and (several := sets.opened(data)):
            entry, members = several
            return _from_text(entry, decode(next(iter(members.values())), notices), members, notices)
        return _read(found or FORMATS["zginml"], data, notices)  # GINsim's says what any other archive lacks
    if archive.is_tar(data):
        raise FORMATS["tar"].refusal()
    if not (text := decode(data, notices)).lstrip().startswith("<"):
        if not (found := recognise("text", text.lstrip()[:HEAD])):
            raise NotAModelError("the file is empty", "Check that this is the right file.")
        if found is FORMATS["aeon"] and not re.search(_BEYOND_ARROWS, text):
            found = FORMATS[_ARROWS_BY_SUFFIX.get(os.path.splitext(name)[1].lower(), "arrows")]
        return _from_text(found, text, {}, notices)
    from pbn_sbml.formats import markup

    if re.match(r"(?i)\s*<(!doctype\s+html|html)\b", text):  # it would seldom parse as XML
        raise FORMATS["html"].refusal()
    root = markup.parse(text)
    if not (found := recognise("xml", markup.local(root))):
        raise NotAModelError(f"XML with the root <{markup.local(root)}> is no model", "Give SBML-qual or GINML.")
    return _read(found, root, {}, notices)


def _from_text(entry: Format, text: str, members: dict[str, bytes], notices: list[Notice]) -> PBN:
    network = _read(entry, text, members, notices)
    origin = origins.origin_in(text) if entry.comment else None
    return network.changed(origin=origin) if origin else network


def _read(entry: Format, *arguments: Any) -> PBN:
    if not entry.reader:
        raise entry.refusal()
    network: PBN = call(entry.reader, *arguments)
    return network


@contextmanager
def opened(model: Model, cfg: Cfg, refresh: bool, with_faults: bool = False) -> Iterator[Loaded]:
    """What a user named, loaded. An input error inside the block is said to be in that model."""
    with refreshing(refresh):
        file = model_file(model, cfg)
    with located(name_of(model)):
        try:
            loaded = load(file, with_faults)
        except InputError as error:
            is_damaged_download = file.origin is not None and error.code == "unreadable"
            error.remedy += " If the download was damaged, --refresh fetches it again." if is_damaged_download else ""
            raise
        yield loaded


def read(path: Model, *, cfg: Cfg = None, refresh: bool = False) -> PBN:
    """Read a model in any format.

    A controlled file gives the controlled network. Bad input raises `InputError`, and whatever had to be assumed is a
    `ModelWarning`.

    Parameters
    ----------
    path
        A file, or `ARCHIVE#MEMBER` for one model of a COMBINE archive. An http(s) link, `biomodels:ID`, `bbm:ID` or
        `cellcollective:ID`, which is downloaded once and then kept. `pyboolnet:NAME`, or `-` for standard input. An
        open file, or a network of colomoto.minibn, mpbn, AEON or pyMaBoSS.
    cfg
        The .cfg files of a MaBoSS model.
    refresh
        Download it again, even if there is a copy.

    Returns
    -------
    PBN
        The network. It remembers its file, so that `write` keeps the curation.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> len(network), network.inputs
    (10, ('CycD',))
    """
    with opened(path, cfg, refresh) as loaded:
        warn(loaded.notices, name_of(path))
    return loaded.network.as_read(Reading(loaded.notices, loaded.document))


def read_design(path: Model) -> Design:
    """Read the design that a controlled SBML or GINsim file records.

    Parameters
    ----------
    path
        A model, as for `read`. If it records no design, `InputError` is raised.

    Returns
    -------
    Design
        The last design that was applied, with the `original` network before it.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.write(pbn_sbml.design(network, "steady:1"), "controlled.sbml")
    >>> pbn_sbml.read_design("controlled.sbml").original == network
    True
    """
    design = design_of(read(path))
    if design is None:
        raise InputError("records no design", "Write one as SBML or GINsim.", place=name_of(path))
    return design
