"""A PBN to any format, saying what that format drops."""

import os
from collections.abc import Iterator
from dataclasses import replace

from pbn_sbml.errors import InputError, Notice, counted, listing
from pbn_sbml.files import STREAM, PathLike, check_size, write_atomically
from pbn_sbml.formats.catalogue import FORMATS, WRITTEN, Feature, Format, Variants, Written, call
from pbn_sbml.formats.conditions import levelled_with_variants, with_conditions
from pbn_sbml.formats.origins import with_origin_comment
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.designs.design import design_of
from pbn_sbml.model.networks.booleanise import booleanise
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.stochastics import Draw
from pbn_sbml.model.networks.unknown_rules import with_stand_ins


@collector_paused()
def dump(network: PBN, to: Format, variants: Variants = "annotation") -> Written:
    """The file's content, with the warnings as data."""
    if variants not in ("annotation", "selectors"):
        raise InputError(f"variants cannot be written as {variants!r}", "Use annotation or selectors.")
    origin = network.origin
    network, notices = fitted(network, to, variants)
    written: Written = call(
        to.writer, network if network.origin == origin else network.changed(origin=origin), variants
    )
    if origin and to.comment:
        written.data = with_origin_comment(written.data.decode(), origin, to.comment).encode()
    check_size(len(written.data))
    return replace(written, notices=notices + written.notices)


def fitted(network: PBN, to: Format, variants: Variants = "annotation") -> tuple[PBN, list[Notice]]:
    """The network with levels that the format can hold and with its design's conditions, and what the format drops."""
    notices = []
    if dropped := _dropped(network, to, variants):
        notices.append(Notice("dropped", f"{to.title} cannot hold, and so drops: {'; '.join(dropped)}"))
    authors, network = network, with_conditions(network, to)
    if moved := [node for node in authors if node.initial not in (None, network[node.id].initial)]:
        levels = listing(f"{authors.label(node.id)}={network[node.id].initial}" for node in moved)
        notices.append(Notice("start-changed", f"starts at {levels}, as the design does, and not as the model did"))
    if "unknown" not in to.holds:
        network = with_stand_ins(network)
    if "levels" not in to.holds and not network.is_boolean:
        notices += _booleanising(network, "variants" in to.holds and variants == "annotation")
        network = booleanise(network.renamed(_readable(network)))[0]
    return network, notices


def _booleanising(network: PBN, keeps_variants: bool) -> Iterator[Notice]:
    several = listing(network.label(node.id) for node in network if node.max_level > 1)
    yield Notice("booleanised", f"booleanised {several} as bioLQM does: X_bk is on when X is at level k or above")
    if keeps_variants and (drawing := listing(map(network.label, levelled_with_variants(network)))):
        keeping = ", ".join(name for name, entry in WRITTEN.items() if "levels" in entry.holds)
        cause = f"the bits of {drawing} draw their variants apart, so chances under synchronous updates change"
        yield Notice("booleanised", f"{cause}; these formats keep them: {keeping}")


def save(written: Written, path: PathLike) -> list[Notice]:
    """Write each file of a model, and say where they went unless that is plain."""
    if path == STREAM:
        write_atomically(path, written.data)
        left = f"standard output takes one file, so {listing(written.beside)} is not written; name a file to get it"
        return [Notice("dropped", left)] * bool(written.beside)
    files = written.files(os.fspath(path))
    if written.beside and os.path.exists(path) and not os.path.isfile(path):
        raise InputError("is no file, and this model has several", "Give a file's name.", place=os.fspath(path))
    for name, data in reversed(files.items()):  # the main file last, so that it never stands without the others
        write_atomically(name if written.beside else path, data)
    where = f"written as {', '.join(map(os.path.basename, files))}"
    return [Notice("several-files", where)] * (os.fspath(path) not in files)


def _readable(network: PBN) -> dict[str, str]:
    return {node: network.label(node) for node in network.names.opaque}


def _is_weighted(draw: Draw) -> bool:
    """Whether it says more than an initial level, or than none."""
    return len(draw.outcomes) > 1 and any(share != 0.5 ** len(draw.nodes) for _, share in draw.outcomes)


def _dropped(network: PBN, to: Format, variants: Variants) -> list[str]:
    family = network.source.format if network.source else None
    same_family = family == to.family
    remarks = [network.remarks, *(node.remarks for node in network)]
    remarks += [link.remarks for node in network for link in node.declared or ()]
    unknown = [network.label(node.id) for node in network if node.unknown]
    is_any_partly_known = any(node.is_partly_known for node in network)
    now = "whose nodes now keep their levels wherever the rule is open" if is_any_partly_known else "now inputs"
    chance = network.stochastics
    has_rates_or_weights = chance.has_rates or any(map(_is_weighted, chance.start))
    design = design_of(network)
    is_recorded = "design" in to.holds and design is not None and design.measurement is not None  # with its chance
    kept_as = "only the likeliest variant stays" if variants == "annotation" else "selectors stand for the variants"
    present: dict[Feature, str | bool] = {
        "variants": network.is_probabilistic and f"probabilities ({kept_as})",
        "design": network.applied is not None and "the target and the original rules (the controlled rules stay)",
        "unknown": bool(unknown) and f"{counted(len(unknown), 'unknown rule')}, {now} ({listing(unknown)})",
        "names": any(node.name for node in network) and "names",
        "curation": not same_family and any(notes or links for notes, links in remarks) and "notes and links",
        "layout": any(node.box for node in network) and "layout",
        "states": bool(network.named_states) and "named states",
        "initial": any(node.initial is not None for node in network) and "initial levels",
        "rates": has_rates_or_weights and not is_recorded and "rates and the weights of the start",
        "noise": bool(chance.noise or chance.quiet) and "the perturbation rate",
        "origin": network.origin is not None and not to.comment and "where it was downloaded from",
    }
    dropped = [what for feature, what in present.items() if isinstance(what, str) and feature not in to.holds]
    if chance.varying and "rates" not in to.holds and not is_recorded:
        dropped.append(f"the rates that depend on the state ({listing(chance.varying)})")
    if network.source and not same_family:
        dropped += network.source.native
    if network.source and len(network.source.members) > 1 and to.suffixes != (".zginml",):
        dropped.append("the archive's other members, such as perturbations and simulation settings")
    if network.archive and to is not FORMATS["omex"]:
        members = network.archive.members.keys() - {network.archive.location, "manifest.xml"}
        dropped += [f"the COMBINE archive's other members ({listing(sorted(members), 3)})"] if members else []
    return dropped
