"""A PBN or a design to a file."""

import os
from typing import IO, Any

from pbn_sbml.control.cohort.design import CohortDesign
from pbn_sbml.errors import InputError, Notice, located, warn
from pbn_sbml.export.guarantee import CHECK_SECONDS, FileGuarantee, file_guarantee
from pbn_sbml.export.members import write_members
from pbn_sbml.files import STREAM, PathLike, write_to_open_file
from pbn_sbml.formats.catalogue import Format, Program, Variants, format_for
from pbn_sbml.formats.model_files import name_of
from pbn_sbml.formats.writing import dump, save
from pbn_sbml.model.designs.design import Design, network_of
from pbn_sbml.model.networks.network import PBN


def write(
    model: PBN | Design,
    path: PathLike | IO[Any],
    *,
    format: str | None = None,
    variants: Variants = "annotation",
    for_program: Program | None = None,
) -> None:
    """Write a network, or the controlled network of a design. A file at a path is written whole or not at all.

    A `ModelWarning` says what the format drops, and if a design's guarantee does not hold for what is left.

    Parameters
    ----------
    model
        A network or a design.
    path
        A path, `-` for standard output, or an open file. The design of a cohort takes a folder, which gets each member,
        controlled, in the format that it came in.
    format
        The name of a format, such as `sbml`, `zginml` or `bnet`. By default the suffix decides. Standard output, and an
        open file without a suffix, get SBML.
    variants
        `selectors` puts every variant into the visible rules, behind selector inputs.
    for_program
        `boolnet` puts a space beside each name in SBML that would stop BoolNet.

    Returns
    -------
    None
        The result is the file.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.write(network, "cell_cycle.zginml")
    >>> with open("cell_cycle.sbml", "wb") as file:
    ...     pbn_sbml.write(network, file)
    >>> pbn_sbml.read("cell_cycle.zginml") == pbn_sbml.read("cell_cycle.sbml") == network
    True
    """
    if not isinstance(path, str | os.PathLike):
        warn(_write_to_open_file(network_of(model), path, format, variants, for_program), name_of(path))
    elif isinstance(model, CohortDesign):
        write_members(model, path, format, variants, for_program)
    elif guarantee := write_checked(network_of(model), path, format_for(path, format, for_program), variants):
        warn(guarantee.notices, os.fspath(path))


def _write_to_open_file(
    network: PBN, file: IO[Any], format: str | None, variants: Variants, for_program: Program | None
) -> list[Notice]:
    """Returns what the format dropped, and what that did to the guarantee."""
    name = name_of(file)
    if not hasattr(file, "write"):
        raise InputError("this is neither a path nor an open file", "Give one of those.", place=name)
    to = format_for(name if os.path.splitext(name)[1] else STREAM, format, for_program)
    with located(name):
        written = dump(network, to, variants)
        if written.beside:
            raise InputError(f"{to.title} takes several files, and an open file is one", "Give a path.")
        try:
            write_to_open_file(file, written.data)
        except UnicodeDecodeError as error:
            raise InputError(f"{to.title} is not text", "Open the file with mode 'wb', or give a path.") from error
        except (OSError, ValueError) as error:  # it is closed or read-only
            raise InputError(f"cannot be written ({error})", "Open it with mode 'wb', or give a path.") from error
    guarantee = file_guarantee(network, to, variants, CHECK_SECONDS)
    return [*written.notices, *(guarantee.notices if guarantee else ())]


def write_checked(
    network: PBN, path: PathLike, to: Format, variants: Variants, seconds: float = CHECK_SECONDS
) -> FileGuarantee | None:
    """As `write`, but the caller says what has become of the guarantee. Checking that takes at most `seconds`."""
    with located(os.fspath(path)):
        written = dump(network, to, variants)
    warn(written.notices + save(written, path), os.fspath(path))
    return file_guarantee(network, to, variants, seconds)
