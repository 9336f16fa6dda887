"""Models that lie in several files. Such a set travels as one zip, so that every reader starts from bytes."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from pbn_sbml.errors import InputError, counted, located
from pbn_sbml.files import PathLike
from pbn_sbml.formats import archive
from pbn_sbml.formats.catalogue import FORMATS, Format
from pbn_sbml.formats.remote.cache import read_named

_GIVEN = "--cfg "  # starts the folder of a file that the user named
_TABLES = "tt"  # the folder of Cell Collective's truth tables


class Part(NamedTuple):
    """A file of a set: the set's format, the stem that its files share, and whether this is the main one."""

    format: Format
    stem: str
    is_main: bool


def part_of(name: str) -> Part | None:
    """What a file of this name would be in a set, if any format has such a file."""
    for entry in FORMATS.values():
        for index, ending in enumerate(entry.parts):
            if match := re.fullmatch(rf"(.*?)(?:{ending})(?:\.gz)?", name, re.IGNORECASE):
                return Part(entry, match[1], index == 0)
    return None


def sets_in(names: Iterable[str]) -> dict[str, list[str]]:
    """For each main file among these paths, the other files of its model."""
    folders: dict[str, list[str]] = {}
    for name in sorted(names):
        folder, _, file = name.rpartition("/")
        if not file.startswith("."):
            folders.setdefault(folder, []).append(name)
    found: dict[str, list[str]] = {}
    for folder, files in folders.items():
        parts = {name: part for name in files if (part := part_of(name))}
        others: dict[tuple[str, str], list[str]] = {}
        for name, part in parts.items():
            if not part.is_main:
                others.setdefault((part.format.title, part.stem), []).append(name)
        found |= {name: others.get((part.format.title, part.stem), []) for name, part in parts.items() if part.is_main}
        found |= _borrowed_cfgs({name: part for name, part in parts.items() if part.format.family == "maboss"})
        found |= _truth_tables(folder, files, parts)
    return found


def _borrowed_cfgs(folder: dict[str, Part]) -> dict[str, list[str]]:
    """The .cfg of each .bnd that has none of its own name, where only one fits.

    In turn: m_run.cfg for m.bnd; m.cfg for m_1.bnd; and the folder's only .cfg.
    """
    models = {part.stem: name for name, part in folder.items() if part.is_main}
    cfgs = {part.stem: name for name, part in folder.items() if not part.is_main}
    extending: dict[str, list[str]] = {}
    for stem, name in cfgs.items():
        if stem not in models:
            extending.setdefault(_shortened(stem), []).append(name)
    borrowed = {}
    for stem in models.keys() - cfgs.keys():
        common = stem
        while common not in cfgs and common != (shorter := _shortened(common)):
            common = shorter
        fitting = extending.get(stem) or ([cfgs[common]] if common in cfgs else [*cfgs.values()])
        if len(fitting) == 1:
            borrowed[models[stem]] = fitting
    return borrowed


def shared_models(names: Iterable[str]) -> dict[str, list[str]]:
    """For each .bnd among these paths that has several .cfg files, those files.

    A .cfg belongs to the .bnd of its name, as m_run.cfg does to m.bnd, or else to the only one in its folder.
    """
    parts = {name: part for name in sorted(names) if (part := part_of(name)) and part.format.family == "maboss"}
    parts = {name: part for name, part in parts.items() if not name.rpartition("/")[2].startswith(".")}
    models: dict[str, dict[str, str]] = {}  # by folder and stem
    for name, part in parts.items():
        if part.is_main:
            models.setdefault(name.rpartition("/")[0], {})[part.stem] = name
    cfgs: dict[str, list[str]] = {}
    for name, (_, stem, is_main) in parts.items():
        beside = models.get(name.rpartition("/")[0], {})
        while stem not in beside and stem != (shorter := _shortened(stem)):
            stem = shorter
        if not is_main and (stem in beside or len(beside) == 1):
            cfgs.setdefault(beside.get(stem) or next(iter(beside.values())), []).append(name)
    return {model: files for model, files in cfgs.items() if len(files) > 1}


def bundle_with_cfg(model: str, cfg: str, read: Callable[[str], bytes]) -> bytes:
    """A .bnd with a .cfg that counts as named by the user, so that it must fit."""
    return archive.pack({model.rpartition("/")[2]: read(model), f"{_GIVEN}0/{cfg.rpartition('/')[2]}": read(cfg)})


def _shortened(stem: str) -> str:
    return re.sub(r"[-_][^-_/]*$", "", stem)


def _truth_tables(folder: str, files: list[str], parts: dict[str, Part]) -> dict[str, list[str]]:
    """Cell Collective's tables are named after their nodes, so their folder or the list of inputs tells them."""
    tables = [name for name in files if name.lower().endswith(".csv") and name not in parts]
    inputs = [name for name, part in parts.items() if part.format.family == "cell-collective"]
    if not tables or any(part.is_main for part in parts.values()) or not (inputs or folder.split("/")[-1] == _TABLES):
        return {}
    return {tables[0]: tables[1:] + inputs}


def bundle(names: Sequence[str], read: Callable[[str], bytes], cfg: Sequence[PathLike] = ()) -> bytes:
    """A set as one zip, with the main file first. `cfg` takes the place of a MaBoSS model's own."""
    main, *others = names
    entry = _format_of(main)
    folder = f"{_TABLES}/" if entry is FORMATS["truth-tables"] else ""
    members = {folder + main.rpartition("/")[2]: read(main)}
    is_maboss = entry.family == "maboss"
    for number, path in enumerate(cfg if is_maboss else ()):
        with located(os.fspath(path)):
            members[f"{_GIVEN}{number}/{os.path.basename(path)}"] = read_named(path)
    for name in () if cfg and is_maboss else others:
        with located(file := name.rpartition("/")[2]):
            members[folder + file] = read(name)
    return archive.pack(members)


def _format_of(main: str) -> Format:
    return part.format if (part := part_of(main)) else FORMATS["truth-tables"]


def opened(data: bytes) -> tuple[Format, dict[str, bytes]] | None:
    """The format and the files of the one set in a zip, the main file first."""
    names = archive.names(data)
    found = sets_in(name for name in names if not name.startswith(_GIVEN))
    if not found:
        return None
    main, members = _only(found), archive.unpack(data)
    given = [name for name in names if name.startswith(_GIVEN)]
    files = {name.rpartition("/")[2]: members[name] for name in (main, *([] if given else found[main]))}
    files |= {name: members[name] for name in given}
    return _format_of(main), {archive.without_gz(name): archive.gunzipped(data) for name, data in files.items()}


def on_disk(path: PathLike) -> list[str]:
    """The files of the set that `path` stands for, if it does: one of them, their folder, or their common start.

    The common start of m_Transitions.csv and its companions is `m` or `m.csv`.
    """
    name = Path(os.path.abspath(path)).as_posix()
    if os.path.isdir(name):
        found = sets_in([*listed(name), *listed(f"{name}/expr")]) or sets_in(listed(f"{name}/{_TABLES}"))
        return [_only(found), *found[_only(found)]] if found else []
    if os.path.exists(name) and not part_of(name) and not name.lower().endswith(".csv"):
        return []
    found = sets_in(listed(os.path.dirname(name)))
    if name in found and any(map(part_of, (name, *found[name]))):
        return [name, *found[name]]
    stems = () if os.path.exists(name) else (f"{name}_", re.sub(r"(?i)(\.csv)?$", "_", name, count=1))
    fitting = {
        main: others
        for main, others in found.items()
        if (name in others and any(map(part_of, others))) or ((part := part_of(main)) and part.stem in stems)
    }
    namesakes = (_stem(name), _shortened(_stem(name)))
    by_name = {main: others for main, others in fitting.items() if _stem(main) in namesakes} or fitting
    return [_only(by_name), *by_name[_only(by_name)]] if by_name else []


def _stem(name: str) -> str:
    return part.stem if (part := part_of(name)) else name


def listed(folder: str) -> list[str]:
    try:
        return [f"{folder.rstrip('/')}/{name}" for name in os.listdir(folder)]
    except OSError:
        return []


def _only(found: dict[str, list[str]]) -> str:
    if len(found) > 1:
        raise InputError(
            f"holds {counted(len(found), 'model')}", "Name one file, add --cohort, or use `pbn-sbml batch`."
        )
    return next(iter(found))
