"""A PBN or a design to any format, saying what that format drops."""

import os

from pbn_sbml.errors import InputError, Notice, counted, listing, located, warn
from pbn_sbml.files import PathLike, check_size, write_atomically
from pbn_sbml.formats.catalogue import Feature, Format, Variants, Written, call, format_for
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.networks.booleanise import booleanise
from pbn_sbml.model.networks.network import PBN


@collector_paused()
def dump(network: PBN, to: Format, variants: Variants = "annotation") -> Written:
    """The file's content, with the warnings as data."""
    if variants not in ("annotation", "selectors"):
        raise InputError(f"variants cannot be written as {variants!r}", "Use annotation or selectors.")
    notices = []
    if dropped := _dropped(network, to, variants):
        notices.append(Notice("dropped", f"{to.title} cannot hold, and so drops: {'; '.join(dropped)}"))
    if "levels" not in to.holds and not network.is_boolean:
        several = listing(network.label(node.id) for node in network if node.max_level > 1)
        how = "X_bk is on when X is at level k or above"
        notices.append(Notice("booleanised", f"booleanised {several} as bioLQM does: {how}"))
        network = booleanise(network.renamed(_readable(network)))[0]
    written: Written = call(to.writer, network, variants)
    check_size(len(written.data))
    return Written(written.data, notices + written.notices)


def _readable(network: PBN) -> dict[str, str]:
    return {node: network.label(node) for node in network.names.opaque}


def _dropped(network: PBN, to: Format, variants: Variants) -> list[str]:
    family = network.source.format if network.source else None
    own = family == to.family
    remarks = [network.remarks, *(node.remarks for node in network)]
    remarks += [link.remarks for node in network for link in node.declared or ()]
    unknown = [network.label(node.id) for node in network if node.unknown]
    kept_as = "only the likeliest variant stays" if variants == "annotation" else "selectors stand for the variants"
    present: dict[Feature, str | bool] = {
        "variants": network.is_probabilistic and f"probabilities ({kept_as})",
        "design": network.applied is not None and "the target and the original rules (the controlled rules stay)",
        "unknown": bool(unknown) and f"{counted(len(unknown), 'unknown rule')}, now inputs ({listing(unknown)})",
        "names": any(node.name for node in network) and "names",
        "curation": not own and any(notes or links for notes, links in remarks) and "notes and links",
        "layout": any(node.box for node in network) and "layout",
        "states": (bool(network.named_states) or any(node.initial is not None for node in network))
        and "named states and initial levels",
    }
    dropped = [what for feature, what in present.items() if isinstance(what, str) and feature not in to.holds]
    if network.source and not own:
        dropped += network.source.native
    if network.source and len(network.source.members) > 1 and to.suffixes != (".zginml",):
        dropped.append("the archive's other members, such as perturbations and simulation settings")
    return dropped


def write(model: PBN | Design, path: PathLike, *, format: str | None = None, variants: Variants = "annotation") -> None:
    """Write a network, or the controlled network of a design, atomically.

    Parameters
    ----------
    format
        `sbml`, `zginml`, `ginml`, `boolnet`, `bnet` or `primes`. By default the suffix decides.
    variants
        `selectors` puts every variant into the visible rules, behind selector inputs.
    """
    to = format_for(path, format)
    with located(os.fspath(path)):
        written = dump(model.controlled if isinstance(model, Design) else model, to, variants)
    write_atomically(path, written.data)
    warn(written.notices, os.fspath(path))
