"""One model among many, with the table of expectations that goes with it."""

import os
import posixpath
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from pbn_sbml.errors import InputError
from pbn_sbml.formats import archive, sets
from pbn_sbml.formats.catalogue import EXPECTATIONS, is_combine_archive
from pbn_sbml.formats.file_names import safe_path
from pbn_sbml.formats.model_files import ModelFile
from pbn_sbml.model.networks.network import Origin

Read = Callable[[], bytes]  # it raises `InputError`


@dataclass(frozen=True)
class Input:
    """`name` is a safe relative path, under which the outputs go. `reference` is as the user typed it.

    For a model in a COMBINE archive, `read` gives the archive, whose own name is `container`.
    `expectations` are the name and the content of the table beside it.
    """

    name: str
    read: Read
    member: str = ""
    container: str = ""
    reference: str = ""
    origin: Origin | None = None
    expectations: tuple[str, Read] | None = None

    def file(self) -> ModelFile:
        return ModelFile(self.read(), self.container or self.name, self.member, self.origin)


def models_in(name: str, read: Read, may_be_archive: bool = True, wanted: str = "") -> Iterator[Input]:
    """Each model of a COMBINE archive, or just the `wanted` one. Any other file is one input."""
    locations: list[str] = []
    tables: dict[str, Read] = {}
    with suppress(InputError):  # its job will say what is wrong
        if may_be_archive and is_combine_archive(data := archive.gunzipped(read()), name):
            from pbn_sbml.formats import omex

            members = omex.unpack(data)
            tables = {part: partial(bytes, members[part]) for part in members if part.endswith(EXPECTATIONS)}
            locations = [wanted] if wanted else omex.models_in(members)
    for location in locations:
        path = name if len(locations) == 1 else f"{name}/{safe_path(location)}"
        yield Input(path, read, location, name, expectations=table_among(location, tables, name))
    if not locations:
        yield Input(name, read)


def table_names(model: str) -> list[str]:
    """m.sbml has m.sbml.expect.csv, or else m.expect.csv. A set of files has the table of their common start."""
    plain = archive.without_gz(model)
    part = sets.part_of(plain)
    stems = [model, plain, os.path.splitext(plain)[0], *([part.stem.rstrip("_")] if part else [])]
    return [stem + ending for stem in dict.fromkeys(stems) for ending in EXPECTATIONS]


def table_among(model: str, members: Mapping[str, Read], container: str = "") -> tuple[str, Read] | None:
    table = next((table for table in table_names(model) if table in members), None)
    return (posixpath.join(container, safe_path(table)), members[table]) if table else None
