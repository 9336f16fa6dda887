"""A PBN or a design to a file."""

import os

from pbn_sbml.control.cohort.design import CohortDesign
from pbn_sbml.errors import located, warn
from pbn_sbml.export.guarantee import CHECK_SECONDS, FileGuarantee, file_guarantee
from pbn_sbml.export.members import write_members
from pbn_sbml.files import PathLike
from pbn_sbml.formats.catalogue import Format, Program, Variants, format_for
from pbn_sbml.formats.writing import dump, save
from pbn_sbml.model.designs.design import Design, network_of
from pbn_sbml.model.networks.network import PBN


def write(
    model: PBN | Design,
    path: PathLike,
    *,
    format: str | None = None,
    variants: Variants = "annotation",
    for_program: Program | None = None,
) -> None:
    """Write a network, or the controlled network of a design, atomically.

    A `ModelWarning` says what the format drops, and if a design's guarantee does not hold for what is left.

    For the design of a cohort, `path` is a folder. It gets each member, controlled, in the format that it came in.

    Parameters
    ----------
    format
        A name from docs/formats.md, such as `sbml`. By default the suffix decides; `-`, standard output, gets SBML.
    variants
        `selectors` puts every variant into the visible rules, behind selector inputs.
    for_program
        `boolnet` puts a space beside each name in SBML that would stop BoolNet.
    """
    if isinstance(model, CohortDesign):
        write_members(model, path, format, variants, for_program)
    elif guarantee := write_checked(network_of(model), path, format_for(path, format, for_program), variants):
        warn(guarantee.notices, os.fspath(path))


def write_checked(
    network: PBN, path: PathLike, to: Format, variants: Variants, seconds: float = CHECK_SECONDS
) -> FileGuarantee | None:
    """As `write`, but the caller says what has become of the guarantee. Checking that takes at most `seconds`."""
    with located(os.fspath(path)):
        written = dump(network, to, variants)
    warn(written.notices + save(written, path), os.fspath(path))
    return file_guarantee(network, to, variants, seconds)
