"""From folders, globs and zip archives to the files that look like models."""

import glob
import os
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path, PurePosixPath

from pbn_sbml.errors import InputError, NotAModelError
from pbn_sbml.files import PathLike, read_bytes
from pbn_sbml.formats import archive, sets
from pbn_sbml.formats.catalogue import FORMATS, HEAD, OLD_OFFICE, call, recognise
from pbn_sbml.formats.decoding import decode, whole_characters

_SUFFIXES = {suffix for entry in FORMATS.values() for suffix in entry.suffixes}
_MODEL_SUFFIXES = tuple(_SUFFIXES - {".xml", ".txt", ".json", ".csv", ".xlsx", ".xls"})  # these hold other things too
_PROSE_AND_SCRIPTS = (".md", ".py", ".r", ".m", ".html", ".sh")  # these may quote rules, but are no models
_NAME_BYTES = 200  # file systems allow 255, and the outputs add their suffixes


@dataclass(frozen=True)
class Input:
    """`name` is a safe relative path, under which the outputs go. `read` raises `InputError`."""

    name: str
    read: Callable[[], bytes]


class Discovery:
    """Iterates over the models in a fixed order, and lists the other files. Nothing in `output` is a model.

    With `each_cfg`, a .bnd that has several .cfg files is one model for each of them, which goes by its name.
    """

    def __init__(
        self, paths: Sequence[PathLike], output: Path | None, cfg: Sequence[PathLike] = (), each_cfg: bool = False
    ) -> None:
        self.passed_over: list[str] = []
        self._output, self._cfg, self._each_cfg = output, cfg, each_cfg and not cfg
        self._starts = [start for path in paths for start in _expanded(os.fspath(path))]
        if not self._starts:
            raise InputError("no path was given", "Name folders, files, globs or zip archives.")
        self._root = Path(os.path.commonpath([base for base, _ in self._starts]))
        for _, path in self._starts:
            if self._is_output(path):
                raise InputError(
                    "an input lies inside the output folder", "Choose another output folder.", place=str(path)
                )

    def __iter__(self) -> Iterator[Input]:
        taken: set[str] = set()
        files = dict.fromkeys(file for _, path in self._starts for file in self._files(path))
        folders = {file.parent for file in files if sets.part_of(file.as_posix())}
        beside = [name for folder in folders for name in sets.listed(folder.as_posix())]
        set_of = _by_file(sets.sets_in(beside))
        model_of, left = self._split_by_cfg(beside, [file.as_posix() for file in files])
        with_cfgs = (
            Input(self._name_of(Path(cfg)), partial(sets.bundle_with_cfg, model, cfg, read_bytes))
            for cfg, model in model_of.items()
        )
        file_sets = dict.fromkeys(set_of.get(file, (file,)) for file in left)
        for found in chain(with_cfgs, *(self._inputs(names, names[0] in set_of) for names in file_sets)):
            yield Input(take_file_name(found.name, taken), found.read)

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
        if is_set and file.is_file():
            yield Input(name, partial(sets.bundle, names, read_bytes, self._cfg))
        elif file.is_file() and file.suffix.lower() == ".zip":
            yield from self._members(file, name)
        elif self._is_model_file(file, name):
            yield Input(name, partial(read_bytes, file))
        else:
            self.passed_over.append(name)

    def _is_model_file(self, file: Path, name: str) -> bool:
        if not file.is_file() or self._is_output(file):
            return False
        return _is_model(name, partial(_head, file))

    def _members(self, file: Path, name: str) -> Iterator[Input]:
        try:
            members = [member for member in _opened(file).infolist() if not member.is_dir()]
        except InputError:
            members = None
        if members is None or recognise("zip", *(member.filename for member in members)):
            yield Input(name, partial(read_bytes, file))  # a GINsim model, or a row that says what is wrong
            return
        by_name = {member.filename: member for member in members}
        set_of = _by_file(sets.sets_in(by_name))
        model_of, left = self._split_by_cfg(by_name, list(by_name))
        for cfg, model in model_of.items():
            read = partial(sets.bundle_with_cfg, model, cfg, lambda part: _member(file, by_name[part]))
            yield Input(f"{name}/{safe_path(cfg)}", read)
        is_left = set(left)
        for member in sorted((one for one in members if one.filename in is_left), key=lambda member: member.filename):
            read = partial(_member, file, member)
            if names := set_of.get(member.filename):
                if names[0] == member.filename:
                    read = partial(sets.bundle, names, lambda part: _member(file, by_name[part]), self._cfg)
                    yield Input(name if len(names) == len(members) else f"{name}/{safe_path(names[0])}", read)
            elif _is_model(safe_path(member.filename), read):
                yield Input(f"{name}/{safe_path(member.filename)}", read)
            else:
                self.passed_over.append(member.filename)


def is_no_model(name: str, error: InputError) -> bool:
    """Whether a file that failed to load is something else that lay among the models, and not a damaged one."""
    is_meant_as_model = name.lower().endswith((*_MODEL_SUFFIXES, ".zip")) and error.code != "not-qual"
    return isinstance(error, NotAModelError) and not is_meant_as_model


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


def safe_path(name: str) -> str:
    """A relative path that stays below any folder, on any system."""
    parts = (re.sub(r'[\x00-\x1f:*?"<>|\ud800-\udfff]', "_", part) for part in re.split(r"[/\\]", name))
    kept = (part.encode()[-_NAME_BYTES:].decode(errors="ignore") for part in parts if part.strip(". "))
    return "/".join(kept) or "_"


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


def _is_model(name: str, read: Callable[[], bytes]) -> bool:
    path = PurePosixPath(name)
    if path.name.startswith("."):  # such as the ._ twins that macOS adds
        return False
    if path.suffix.lower() in _MODEL_SUFFIXES:
        return True
    try:
        head = read()[:HEAD]
        if archive.is_zip(head) or head.startswith(OLD_OFFICE):
            return path.suffix.lower() in _SUFFIXES or b"regulatoryGraph.ginml" in head
        if len(head) == HEAD:  # do not end in the middle of a character
            head = whole_characters(head)
        text = decode(head, []).lstrip()
    except (InputError, OSError):
        return False
    if text.startswith("<"):
        return recognise("xml", *re.findall(r"<(?:\w+:)?(\w+)[\s>]", text)) is not None
    found = None if path.suffix.lower() in _PROSE_AND_SCRIPTS else recognise("text", text)
    return found is not None and bool(found.reader) and (not found.confirm or call(found.confirm, text))


def take_file_name(stem: str, taken: set[str], suffix: str = "") -> str:
    """A name that is not yet in `taken`, to which it is added. Case is ignored, as on some file systems."""
    name, number = f"{stem}{suffix}", 1
    while name.casefold() in taken:
        number += 1
        name = f"{stem}~{number}{suffix}"
    taken.add(name.casefold())
    return name
