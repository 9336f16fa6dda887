"""A cohort from files."""

import glob
import hashlib
import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import Any

from pbn_sbml.errors import GatheredWarnings, InputError, listing, located, warn
from pbn_sbml.files import STREAM, PathLike
from pbn_sbml.formats.discovery import Discovery, forget_archives
from pbn_sbml.formats.inputs import Input
from pbn_sbml.formats.member_weights import member_weights
from pbn_sbml.formats.model_files import Cfg, cfg_files, model_file
from pbn_sbml.formats.reading import Loaded, load
from pbn_sbml.formats.remote.cache import refreshing
from pbn_sbml.formats.sniffing import is_no_model
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.cohorts.cohort import Cohort, Weights, cohort_of
from pbn_sbml.model.networks.network import PBN

Progress = Callable[[int, int], None]
_BACKUP = re.compile(r"(?i)(\.bak|\.orig|\.old|~)$")


def read_cohort(
    source: Any, *, weights: Weights | PathLike | None = None, cfg: Cfg = None, refresh: bool = False
) -> Cohort:
    """Read many models as the members of a cohort, which `design`, `all_designs`, `verify` and `screen` take.

    A member goes by its file name, or by its path where two have the same. A file that cannot be read draws a warning,
    and is listed in `damaged`. A screen then leaves it out, and everything else refuses the cohort.

    Parameters
    ----------
    source
        A folder, an archive, a glob, a reference or a list of those. One .bnd with several .cfg files has a member for
        each .cfg. It may also be a list of networks, or networks by name.
    weights
        A number for each member: by name, in order, or in a table with the columns `member` and `weight`.
    cfg
        The .cfg files of a single .bnd. Beside several models, they are those of every MaBoSS model.
    refresh
        Download the references again.

    Returns
    -------
    Cohort
        It iterates over its members, each with a `name`, a `network` and a `weight`. `cohort[name]` gives one network.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> mutant = pbn_sbml.combine([network], mutations=[("Rb", 0, 0.5)])
    >>> pbn_sbml.read_cohort({"healthy": network, "mutant": mutant}, weights=[3, 1])
    <Cohort of 2 members>
    """
    sources = [source] if isinstance(source, str | os.PathLike) else source
    if not isinstance(sources, Mapping):
        sources = list(sources)
    if isinstance(sources, Mapping) or not sources or not all(isinstance(one, str | os.PathLike) for one in sources):
        cohort = cohort_of(sources)
        networks = {member.name: member.network for member in cohort}
        return (
            cohort
            if weights is None
            else cohort_of(networks, member_weights(weights, {name: name for name in networks}))
        )
    with refreshing(refresh):
        cohort = cohort_in_files(sources, weights, cfg)
    cohort.warn_of_damage()
    return cohort


@collector_paused()
def cohort_in_files(
    paths: Sequence[PathLike],
    weights: Weights | PathLike | None,
    cfg: Cfg,
    output: Path | None = None,
    progress: Progress = lambda *_: None,
) -> Cohort:
    """As `read_cohort`, without the warning of damage. Nothing is read from the `output` folder."""
    networks: dict[str, PBN] = {}
    damaged: dict[str, str] = {}
    parsed: dict[object, Loaded] = {}
    gathered = GatheredWarnings()
    try:
        inputs = _inputs(paths, cfg, output)
        names = _short_names([found.name for found in inputs])
        for done, (found, name) in enumerate(zip(inputs, names, strict=True)):
            progress(done, len(inputs))
            try:
                with gathered.about(name, locate=False):
                    file = found.file()
                    same_file = hashlib.sha256(file.data).digest(), PurePosixPath(name).suffix, file.member, file.origin
                    if same_file not in parsed:
                        parsed[same_file] = load(file)
                    networks[name] = parsed[same_file].network
                    warn(parsed[same_file].notices)
            except InputError as error:
                if is_no_model(found.name, error) and not found.reference:
                    gathered.add(name, [f"is no member, since {error.cause}"])
                else:
                    damaged[name] = str(error)
    finally:
        forget_archives()
    gathered.warn()
    with located(listing(map(str, paths), 3)):
        if damaged and not networks:
            (name, cause), *_ = damaged.items()
            raise InputError(f"no member of the cohort can be read. The first is {name}: {cause.rstrip('.')}")
        if not networks:
            raise InputError("the cohort is empty", "Name a folder, a zip or a glob that holds model files.")
    paths_by_name = {
        name: found.name for found, name in zip(inputs, names, strict=True) if name in networks or name in damaged
    }
    return cohort_of(networks, member_weights(weights, paths_by_name), damaged)


def _inputs(paths: Sequence[PathLike], cfg: Cfg, output: Path | None) -> list[Input]:
    if STREAM in paths:
        raise InputError("a cohort is read from files, and not from a pipe", "Name a folder, a zip or a glob.")
    cfgs = [file for pattern in map(str, cfg_files(cfg)) for file in sorted(glob.glob(pattern)) or [pattern]]
    models = list(map(str, paths))
    if cfgs:  # a shell gives --cfg only the first match of a glob, and makes models of the rest
        cfgs += (path for path in models if path.lower().endswith(".cfg"))
        models = [path for path in models if path not in cfgs]
    for path in (*models, *cfgs):
        if output and Path(path).resolve().is_relative_to(output):
            raise InputError("an input lies inside the output folder", "Choose another output folder.", place=path)
    if cfgs and len(models) == 1 and os.path.isfile(models[0]) and models[0].lower().endswith(".bnd"):
        return [Input(Path(file).as_posix(), partial(_with_cfg, models[0], file)) for file in dict.fromkeys(cfgs)]
    discovery = Discovery(models, output, cfgs, each_cfg=True)
    inputs = [found for found in discovery if not _BACKUP.search(found.name)]
    suffixes = {PurePosixPath(found.name).suffix.lower() for found in inputs} - {"", ".csv"}  # which a panel has too
    like_members = (path for path in map(PurePosixPath, discovery.passed_over) if path.suffix.lower() in suffixes)
    if names := listing(path.name for path in like_members if not path.name.startswith(".")):
        warn([f"these files hold no model, and are not members: {names}"])
    return inputs


def _with_cfg(model: str, cfg: str) -> bytes:
    return model_file(model, cfg).data


def _short_names(paths: list[str]) -> list[str]:
    """The file names or, if some are the same, the paths below the folder that they all share."""
    parts = [[part for part in PurePosixPath(path).parts if part not in ("/", "..")] for path in paths]
    if len({path[-1].casefold() for path in parts}) == len(parts):
        return [path[-1] for path in parts]
    folders = zip(*(path[:-1] for path in parts), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, folders)))
    return ["/".join(path[shared:]) for path in parts]
