"""Any model file to a PBN. The content tells the format."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pbn_sbml.errors import Fault, InputError, NotAModelError, Notice, located, warn
from pbn_sbml.files import STREAM, PathLike, read_bytes
from pbn_sbml.formats import archive, primes, sets
from pbn_sbml.formats.catalogue import FORMATS, HEAD, OLD_OFFICE, Format, call, recognise
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.plausibility.marks import with_doubts
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.designs.design import Design, design_of
from pbn_sbml.model.networks.network import PBN

Model = PathLike | Any  # or an open file, or another tool's network
Cfg = PathLike | Sequence[PathLike] | None
# `A -> B` alone may be AEON's graph without functions, BoolSim's rules or an edge list, so the suffix decides.
_BEYOND_ARROWS = r"(?m)^[ \t]*(\$|#(position|name):)|-[>|]?\?"
_ARROWS_BY_SUFFIX = {"": "aeon", ".aeon": "aeon", ".boolsim": "boolsim", ".net": "boolsim"}


@dataclass(frozen=True)
class Loaded:
    network: PBN
    notices: tuple[Notice, ...]

    def refuse_faults(self) -> None:
        for fault in self.notices:
            if isinstance(fault, Fault):
                raise InputError(fault.message, fault.remedy, place=fault.place, code=fault.code)


@collector_paused()
def load(data: bytes, with_faults: bool = False, name: str = "") -> Loaded:
    """Parse a file's content, returning the warnings as data. Its `name` counts only for a list of plain arrows."""
    notices: list[Notice] = []
    network: PBN = _network(data, name, notices)
    if not network.nodes:
        raise InputError("the model has no nodes", "Check that this is the right file.")
    loaded = Loaded(network, tuple(with_doubts(network, notices)))
    if not with_faults:
        loaded.refuse_faults()
    return loaded


def _network(data: bytes, name: str, notices: list[Notice]) -> Any:
    if data.startswith(OLD_OFFICE):
        return _read(FORMATS["xls"], data, notices)
    if archive.is_zip(data):
        if not (found := recognise("zip", *archive.names(data))) and (several := sets.opened(data)):
            entry, members = several
            return call(entry.reader, decode(next(iter(members.values())), notices), members, notices)
        return _read(found or FORMATS["zginml"], data, notices)  # GINsim's says what any other archive lacks
    if not (text := decode(data, notices)).lstrip().startswith("<"):
        if not (found := recognise("text", text.lstrip()[:HEAD])):
            raise NotAModelError("the file is empty", "Check that this is the right file.")
        if found is FORMATS["aeon"] and not re.search(_BEYOND_ARROWS, text):
            found = FORMATS[_ARROWS_BY_SUFFIX.get(os.path.splitext(name)[1].lower(), "arrows")]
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


def name_of(model: Model) -> str:
    """What messages call it. A set of files goes by its main one."""
    if not isinstance(model, str | os.PathLike):
        return name if isinstance(name := getattr(model, "name", None), str) else f"the {type(model).__name__}"
    if model == STREAM:
        return "standard input"
    with located(path := os.fspath(model)):
        files = sets.on_disk(path)
    return (
        os.path.join(os.path.dirname(path), os.path.relpath(files[0], os.path.dirname(path) or ".")) if files else path
    )


def content(model: Model, cfg: Cfg = None) -> bytes:
    """The bytes of a file, of a set of files, of another tool's object, or of a model that comes with pyboolnet."""
    name, given = name_of(model), cfg_files(cfg)
    with located(name):
        if isinstance(model, str | os.PathLike):
            files = [] if model == STREAM else sets.on_disk(model)
            path = files[0] if files else model
            if os.path.isdir(path):
                remedy = "Name a file, add --cohort, or use `pbn-sbml batch`. Truth tables go in a folder called tt."
                raise InputError("cannot be read, since it is a folder and not one model", remedy)
            data = read_bytes(path if path == STREAM or os.path.exists(path) else primes.bundled(name) or path)
        else:
            data = _from_object(model)
            files = sets.on_disk(name) if os.path.isfile(name) else []
            data = data if not files or os.path.samefile(name, files[0]) else read_bytes(files[0])
        if given and not archive.is_zip(data) and ((files or [name])[0].lower().endswith(".bnd") or _is_maboss(data)):
            return sets.bundle(["model.bnd"], lambda _: data, given)
        if given:
            warn(["is no MaBoSS .bnd file, so the .cfg is not used"], name)
        return sets.bundle(files, lambda file: data if file == files[0] else read_bytes(file)) if files else data


def _from_object(model: Any) -> bytes:
    try:
        data: bytes = call("objects:file_of", model)
    except InputError:
        raise
    except (OSError, ValueError) as error:  # a file that is closed, or open in the wrong mode
        raise InputError(f"cannot be read ({error})", "Open it with mode 'rb', or give its path.") from error
    return data


def _is_maboss(data: bytes) -> bool:
    return recognise("text", decode(data, [])[:HEAD]) is FORMATS["maboss"]


def read(path: Model, *, cfg: Cfg = None) -> PBN:
    """Read a model in any format.

    `path` may also be `-` for standard input, `pyboolnet:NAME`, an open file, or a network of colomoto.minibn, mpbn,
    AEON or pyMaBoSS. `cfg` names the .cfg files of a MaBoSS model. A controlled file gives the controlled network.
    Bad input raises `InputError`, and whatever had to be assumed is a `ModelWarning`.
    """
    data = content(path, cfg)
    with located(name_of(path)):
        loaded = load(data, name=name_of(path))
    warn(loaded.notices, name_of(path))
    return loaded.network


def read_design(path: Model) -> Design:
    """Read the design that a controlled SBML or GINsim file records."""
    design = design_of(read(path))
    if design is None:
        raise InputError("records no design", "Write one as SBML or GINsim.", place=name_of(path))
    return design
