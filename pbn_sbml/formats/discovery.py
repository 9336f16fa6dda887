"""From folders, globs, archives and references to the files that look like models."""

import glob
import os
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path

from pbn_sbml import limits
from pbn_sbml.errors import InputError, LimitError, located
from pbn_sbml.files import PathLike, chunks_of, read_bytes
from pbn_sbml.formats import archive, sets
from pbn_sbml.formats.catalogue import EXPECTATIONS, HEAD, recognise
from pbn_sbml.formats.file_names import safe_path, take_file_name
from pbn_sbml.formats.inputs import Input, Read, models_in, table_among, table_names
from pbn_sbml.formats.model_files import origin_of
from pbn_sbml.formats.remote.cache import cached_file
from pbn_sbml.formats.remote.lists import references_in
from pbn_sbml.formats.remote.references import Reference, is_reference, reference_of, without_password
from pbn_sbml.formats.sniffing import is_model

Chunks = Callable[[], Iterable[bytes]]


class Discovery:
    """Iterates over the models in a fixed order, and lists the other files. Nothing in `output` is a model.

    References are downloaded as they come up. Only a list of them that is named itself is followed, and none that lies
    in a folder. With `each_cfg`, a .bnd that has several .cfg files is one model for each, which goes by its name.
    `tree` has every file that was met, model or not, by its name. A zip counts as a folder there.
    """

    def __init__(
        self, paths: Sequence[PathLike], output: Path | None, cfg: Sequence[PathLike] = (), each_cfg: bool = False
    ) -> None:
        self.passed_over: list[str] = []
        self.tree: dict[str, Chunks] = {}
        self._output, self._cfg, self._each_cfg = output, cfg, each_cfg and not cfg
        self._references: list[str] = []
        self._starts: list[tuple[Path, Path]] = []
        for path in (os.fspath(named) for named in paths):
            references = [path] if is_reference(path) else references_in(path)
            self._references += references
            self._starts += [] if references else _expanded(path)
        if not paths:
            raise InputError("no path was given", "Name folders, files, globs, archives or references.")
        self._root = Path(os.path.commonpath([base for base, _ in self._starts]) if self._starts else "")
        for _, start in self._starts:
            if self._is_output(start):
                raise InputError(
                    "an input lies inside the output folder", "Choose another output folder.", place=str(start)
                )

    def __iter__(self) -> Iterator[Input]:
        taken: set[str] = set()
        for found in chain(self._on_disk(), self._by_reference()):
            yield replace(found, name=take_file_name(found.name, taken))

    def _by_reference(self) -> Iterator[Input]:
        """A table of expectations may come by link too, from beside its model."""
        names_taken, seen = set[str](), set[Reference]()
        inputs = [found for typed in self._references for found in self._downloads(typed, names_taken, seen)]
        tables = {one.name: one.read for one in inputs if one.origin and one.name.lower().endswith(EXPECTATIONS)}
        for found in inputs:
            if found.name not in tables:
                yield replace(found, expectations=found.expectations or table_among(found.name, tables))

    def _on_disk(self) -> Iterator[Input]:
        files = dict.fromkeys(file for _, path in self._starts for file in self._files(path))
        folders = {file.parent for file in files if sets.part_of(file.as_posix())}
        beside = [name for folder in folders for name in sets.listed(folder.as_posix())]
        set_of = _by_file(sets.sets_in(beside))
        model_of, left = self._split_by_cfg(beside, [file.as_posix() for file in files])
        for cfg, model in model_of.items():
            yield Input(self._name_of(Path(cfg)), partial(sets.bundle_with_cfg, model, cfg, read_bytes))
        for names in dict.fromkeys(set_of.get(file, (file,)) for file in left):
            table = next(filter(os.path.isfile, table_names(names[0])), None)
            expectations = (self._name_of(Path(table)), partial(read_bytes, table)) if table else None
            for found in self._inputs(names, names[0] in set_of):
                yield replace(found, expectations=found.expectations or expectations)

    def _downloads(self, typed: str, names_taken: set[str], seen: set[Reference]) -> Iterator[Input]:
        """One that fails is an input too, whose `read` says why."""
        name = safe_path(without_password(typed).replace("://", "/"))
        try:
            with located(without_password(typed)):
                reference = reference_of(typed)
                if reference in seen:
                    return
                seen.add(reference)
                name = safe_path(reference.file_name)
                file = cached_file(reference)
                origin = origin_of(reference, read_bytes(file))
        except InputError as error:
            yield Input(name, partial(_fail, error), reference=typed)
            return
        stem, suffix = os.path.splitext(name)
        name = take_file_name(stem, names_taken, suffix)
        if name.lower().endswith(".zip"):
            found = self._members(file, name)
        else:
            self.tree[name] = partial(chunks_of, file)
            is_maboss = bool(self._cfg) and name.lower().endswith(".bnd")
            read: Read = partial(read_bytes, file)
            read = partial(sets.bundle, [name], lambda _: read_bytes(file), self._cfg) if is_maboss else read
            found = models_in(name, read, wanted=reference.member)
        yield from (replace(one, reference=typed, origin=origin) for one in found)

    def _split_by_cfg(self, present: Iterable[str], named: list[str]) -> tuple[dict[str, str], list[str]]:
        """The .bnd of each .cfg that is a model of its own, and the other files that were named.

        A .bnd that is named without any of its .cfg files stands for them all.
        """
        shared, is_named = sets.shared_models(present) if self._each_cfg else {}, set(named)
        model_of: dict[str, str] = {}
        for model, cfgs in shared.items():
            chosen = [cfg for cfg in cfgs if cfg in is_named] or (cfgs if model in is_named else [])
            model_of |= dict.fromkeys(chosen, model)
        return model_of, [file for file in named if file not in shared and file not in model_of]

    def _name_of(self, file: Path) -> str:
        return safe_path(file.relative_to(self._root).as_posix())

    def _is_output(self, path: Path) -> bool:
        return self._output is not None and path.resolve().is_relative_to(self._output)

    def path_of(self, model: Input) -> str:
        """As a table of targets may name it."""
        return (self._root / model.name).as_posix()

    def _files(self, path: Path) -> Iterator[Path]:
        if not path.is_dir():
            yield path
        for folder, folders, files in os.walk(path):
            outside = (name for name in folders if Path(folder, name).resolve() != self._output)
            folders[:] = sorted(name for name in outside if not name.startswith("."))
            yield from (Path(folder, name) for name in sorted(files))

    def _inputs(self, names: Sequence[str], is_set: bool) -> Iterator[Input]:
        file = Path(names[0])
        name = self._name_of(file)
        if not file.is_file() or self._is_output(file):
            self.passed_over.append(name)
        elif file.suffix.lower() == ".zip":
            yield from self._members(file, name)
        else:
            self.tree |= {self._name_of(Path(part)): partial(chunks_of, part) for part in names}
            if is_set:
                yield Input(name, partial(sets.bundle, names, read_bytes, self._cfg))
            else:
                yield from self._if_model(name, partial(read_bytes, file), partial(_head, file))

    def _if_model(self, name: str, read: Read, read_head: Read) -> Iterator[Input]:
        if name.lower().endswith(EXPECTATIONS):
            return
        if is_model(name, read_head):
            yield from models_in(name, read, may_be_archive=archive.without_gz(name).lower().endswith(".omex"))
        else:
            self.passed_over.append(name)

    def _members(self, file: Path, name: str) -> Iterator[Input]:
        try:
            members = [member for member in _opened(file).infolist() if not member.is_dir()]
        except InputError:
            members = None
        if members is None or recognise("zip", *(member.filename for member in members)):
            self.tree[name] = partial(chunks_of, file)
            # It is no folder of models. If it is damaged, its row says so.
            yield from models_in(name, partial(read_bytes, file))
            return
        readers: dict[str, Read] = {member.filename: partial(_member, file, member) for member in members}
        self.tree |= _as_folder(name, members, readers)
        set_of = _by_file(sets.sets_in(readers))
        model_of, left = self._split_by_cfg(readers, list(readers))

        def read_part(part: str) -> bytes:
            return readers[part]()

        for cfg, model in model_of.items():
            yield Input(f"{name}/{safe_path(cfg)}", partial(sets.bundle_with_cfg, model, cfg, read_part))
        for part in sorted(left):
            path, table = f"{name}/{safe_path(part)}", table_among(part, readers, name)
            if part not in set_of:
                found = self._if_model(path, readers[part], readers[part])
                yield from (replace(one, expectations=one.expectations or table) for one in found)
            elif (parts := set_of[part])[0] == part:
                read = partial(sets.bundle, parts, read_part, self._cfg)
                yield Input(name if len(parts) == len(members) else path, read, expectations=table)


def _fail(error: InputError) -> bytes:
    raise error


def _as_folder(name: str, members: list[zipfile.ZipInfo], readers: Mapping[str, Read]) -> dict[str, Chunks]:
    """The files of a zip for the `tree`. Its models are read one at a time, but a copy of all could fill the disk."""

    def whole(read: Read) -> list[bytes]:
        return [read()]

    if len(members) > limits.COPIED_MEMBERS or sum(member.file_size for member in members) > limits.COPIED_BYTES:
        cause = f"it passes the limit of {limits.COPIED_MEMBERS:,} members or {limits.COPIED_BYTES >> 20:,} MiB"
        return {name: partial(whole, partial(_fail, LimitError(cause)))}
    return {f"{name}/{safe_path(part)}": partial(whole, read) for part, read in readers.items()}


def _by_file(found: dict[str, list[str]]) -> dict[str, tuple[str, ...]]:
    """The whole set of each file that is in one."""
    return {name: (main, *others) for main, others in found.items() for name in (main, *others)}


def _expanded(text: str) -> list[tuple[Path, Path]]:
    """Each match, with the folder that the output tree mirrors."""
    if os.path.exists(text):
        path = Path(os.path.abspath(text))
        return [(path if path.is_dir() else path.parent, path)]
    matches = sorted(glob.glob(text, recursive=True))
    if not matches:
        raise InputError("nothing is there", "Check the path or pattern.", place=text)
    base = Path(os.path.abspath(os.path.dirname(re.split(r"[*?\[]", text)[0])))
    return [(base, Path(os.path.abspath(match))) for match in matches]


@lru_cache(maxsize=1)
def _opened(file: Path) -> zipfile.ZipFile:
    with archive.guarded():
        return zipfile.ZipFile(file)


def forget_archives() -> None:
    _opened.cache_clear()


def _member(file: Path, member: zipfile.ZipInfo) -> bytes:
    return archive.read_member(_opened(file), member)


def _head(file: Path) -> bytes:
    with open(file, "rb") as opened:
        return opened.read(HEAD)
