"""From what a user names to the bytes of a model: a path, a set of files, a reference, or another tool's object."""

import hashlib
import os
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from pbn_sbml.errors import InputError, located, warn
from pbn_sbml.files import STREAM, PathLike, read_bytes
from pbn_sbml.formats import archive, primes, sets
from pbn_sbml.formats.catalogue import FORMATS, HEAD, call, recognise
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.remote.cache import cached_file
from pbn_sbml.formats.remote.references import Reference, is_reference, reference_of, without_password
from pbn_sbml.model.networks.network import Origin

Model = PathLike | Any  # or an open file, or another tool's network
Cfg = PathLike | Sequence[PathLike] | None


class ModelFile(NamedTuple):
    """Of the `name`, only the suffix counts, and only where the content leaves the format open.

    `member` is the model to take from a COMBINE archive, if not the master. `origin` is set for a download.
    """

    data: bytes
    name: str = ""
    member: str = ""
    origin: Origin | None = None


def cfg_files(cfg: Cfg) -> list[PathLike]:
    return [cfg] if isinstance(cfg, str | os.PathLike) else list(cfg or ())


def name_of(model: Model) -> str:
    """What messages call it. A set of files goes by its main one."""
    if not isinstance(model, str | os.PathLike):
        return name if isinstance(name := getattr(model, "name", None), str) else f"the {type(model).__name__}"
    if model == STREAM:
        return "standard input"
    if is_reference(path := os.fspath(model)):
        return without_password(path)
    with located(path):
        files = sets.on_disk(path)
    return (
        os.path.join(os.path.dirname(path), os.path.relpath(files[0], os.path.dirname(path) or ".")) if files else path
    )


def model_file(model: Model, cfg: Cfg = None) -> ModelFile:
    """The files of a set come as one zip, and so does a MaBoSS model with the `cfg` files."""
    name = name_of(model)
    with located(name):
        files: list[str] = []
        if is_reference(model):
            file = downloaded(reference_of(os.fspath(model)))
        elif isinstance(model, str | os.PathLike):
            file, files = _from_path(model, name)
        else:
            file, files = _from_object(model, name)
        return file._replace(data=_with_companions(file, files, cfg_files(cfg), name))


def downloaded(reference: Reference) -> ModelFile:
    data = read_bytes(cached_file(reference))
    return ModelFile(data, reference.file_name, reference.member, origin_of(reference, data))


def origin_of(reference: Reference, data: bytes) -> Origin:
    return Origin(str(reference), hashlib.sha256(data).hexdigest())


def _from_path(model: PathLike, name: str) -> tuple[ModelFile, list[str]]:
    """The main file, and the paths of its whole set if it has one."""
    files = [] if model == STREAM else sets.on_disk(model)
    path = files[0] if files else model
    if os.path.isdir(path):
        remedy = "Name a file, add --cohort, or use `pbn-sbml batch`. Truth tables go in a folder called tt."
        raise InputError("cannot be read, since it is a folder and not one model", remedy)
    if path == STREAM or os.path.exists(path):
        return ModelFile(read_bytes(path), name), files
    if re.fullmatch(r"(BIOMD|MODEL)[0-9]{10}", name):
        raise InputError("there is no such file", f"For the model in BioModels, write biomodels:{name}.")
    container, _, member = name.rpartition("#")
    if os.path.isfile(container):
        return ModelFile(read_bytes(container), container, member), []
    return ModelFile(read_bytes(primes.bundled(name) or path), name), files


def _from_object(model: Any, name: str) -> tuple[ModelFile, list[str]]:
    """As `_from_path`. An open file may be one of a set."""
    try:
        data: bytes = call("objects:file_of", model)
    except InputError:
        raise
    except (OSError, ValueError) as error:  # a file that is closed, or open in the wrong mode
        raise InputError(f"cannot be read ({error})", "Open it with mode 'rb', or give its path.") from error
    files = sets.on_disk(name) if os.path.isfile(name) else []
    return ModelFile(data if not files or os.path.samefile(name, files[0]) else read_bytes(files[0]), name), files


def _with_companions(file: ModelFile, files: list[str], cfgs: list[PathLike], name: str) -> bytes:
    if cfgs and _is_maboss(archive.gunzipped(file.data), (files or [file.name])[0]):
        return sets.bundle(["model.bnd"], lambda _: file.data, cfgs)
    if cfgs:
        warn(["is no MaBoSS .bnd file, so the .cfg is not used"], name)
    return sets.bundle(files, lambda path: file.data if path == files[0] else read_bytes(path)) if files else file.data


def _is_maboss(data: bytes, name: str) -> bool:
    if archive.is_zip(data):
        return False
    return name.lower().endswith(".bnd") or recognise("text", decode(data, [])[:HEAD]) is FORMATS["maboss"]
