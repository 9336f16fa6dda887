"""A design for a cohort to a folder, with one controlled file for each member."""

import os
from pathlib import Path, PurePosixPath

from pbn_sbml.control.cohort.design import CohortDesign
from pbn_sbml.errors import GatheredWarnings, InputError, listing, warn
from pbn_sbml.export.guarantee import CHECK_SECONDS, file_guarantee
from pbn_sbml.files import STREAM, PathLike
from pbn_sbml.formats.catalogue import WRITTEN, Format, Program, Variants, format_for
from pbn_sbml.formats.discovery import Discovery, forget_archives
from pbn_sbml.formats.file_names import safe_path, take_file_name
from pbn_sbml.formats.sets import part_of
from pbn_sbml.formats.writing import dump, save
from pbn_sbml.model.networks.network import PBN

_LEAST_CHECK_SECONDS = 0.5  # for one member


def check_folder(folder: PathLike) -> None:
    suffixes = {suffix for entry in WRITTEN.values() for suffix in entry.suffixes}
    looks_like_a_file = os.path.isfile(folder) or (
        Path(folder).suffix.lower() in suffixes and not os.path.isdir(folder)
    )
    if folder == STREAM or looks_like_a_file:
        remedy = "Name a folder. --format chooses the format of its files."
        raise InputError("a cohort is written as one file for each member", remedy, place=os.fspath(folder))


def write_members(
    design: CohortDesign, folder: PathLike, format: str | None, variants: Variants, for_program: Program | None
) -> None:
    """Those in which the design fails are written too, and claim no guarantee."""
    check_folder(folder)
    gathered, taken = GatheredWarnings(), set[str]()
    seconds = max(CHECK_SECONDS / len(design.cohort), _LEAST_CHECK_SECONDS)
    for name, member in design.members.items():
        path = PurePosixPath(safe_path(name))
        chosen = format or ("sbml" if for_program else _name_of_its_format(member.original, path.suffix.lower()))
        to = format_for(name, chosen, for_program)
        with gathered.about(name):
            written = dump(member.controlled, to, variants)
            warn(written.notices + save(written, Path(folder, _file_name(path, to, member.original, taken))))
            guarantee = file_guarantee(member.controlled, to, variants, seconds)
            warn(guarantee.notices if guarantee else ())
    gathered.warn()
    found = [model.name for model in Discovery([folder], None)]
    forget_archives()
    stems = {PurePosixPath(name).with_suffix("") for name in taken}
    if others := [name for name in found if name.casefold() not in taken and not _is_part_of(name, stems)]:
        warn([f"also holds models that this design did not write: {listing(others)}"], os.fspath(folder))


def _is_part_of(name: str, stems: set[PurePosixPath]) -> bool:
    """A set of tables goes by the name of its main one."""
    part = part_of(name.casefold())
    return part is not None and part.format.family == "tables" and PurePosixPath(part.stem.rstrip("_")) in stems


def _name_of_its_format(network: PBN, suffix: str) -> str:
    """The format that the member came in keeps all its curation. SBML stands in where that cannot hold its rules."""
    family = network.source.format if network.source else None
    needed = {"levels"} if not network.is_boolean else set()
    needed |= {"variants"} if network.is_probabilistic else set()
    fitting = [name for name, entry in WRITTEN.items() if entry.family == family and needed <= entry.holds]
    return next((name for name in fitting if suffix in WRITTEN[name].suffixes), next(iter(fitting), "sbml"))


def _file_name(path: PurePosixPath, to: Format, network: PBN, taken: set[str]) -> str:
    suffix = path.suffix if path.suffix.lower() in to.suffixes else to.suffixes[0]
    stem = str(path).removesuffix(path.suffix) if network.source and path.suffix[1:].isalpha() else str(path)
    return take_file_name(stem, taken, suffix)
