"""The record in notes: sentences for a person, and a packed copy for us.

bioLQM drops foreign annotations and passes notes through Markdown. Capital letters and digits survive that,
so the copy is compressed XML in Base32.
"""

import base64
import re
import zlib

from pbn_sbml import limits
from pbn_sbml.errors import InputError
from pbn_sbml.formats import markup
from pbn_sbml.formats.markup import Element
from pbn_sbml.model.designs.design import Design, design_of, history
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.pin import REASONS
from pbn_sbml.model.display import shortened
from pbn_sbml.model.networks.effects import Effect, Hold, effect_text, meaning
from pbn_sbml.model.networks.network import PBN

_PREFIX = "pbn-sbml: "
_OURS = re.compile(r"^[ \t]*pbn\\?-sbml\\?: .*\n?", re.MULTILINE)
_START, _END = "PBNSBML0START", "PBNSBML0END"  # 0 is no Base32 digit
_PACKED = re.compile(f"{_START}([^0]*){_END}")
_LONGEST = 2_000
TARGET_STATE, START_STATE, PINS = "pbn_sbml_target", "pbn_sbml_start", "pbn_sbml_pins"  # in the lists of GINsim
DESIGN_STATES = (TARGET_STATE, START_STATE)


def for_model(network: PBN, xml: Element) -> list[str]:
    lines = []
    design = design_of(network)
    if design is not None:
        pins = ", ".join(shortened(row.effect) for row in design.effect_rows()) or "none"
        lines += [
            f"Controlled by method {design.method} with {design.size_text}, {design.standing}.",
            f"Target: {design.aim}.",
            f"Pins: {pins}. The notes of each give its original rule and its controller.",
            f"{'Chance' if design.measurement else 'Guarantee'}, while the rules stay as written: {design.guarantee}",
        ]
        for drug in (intervention for intervention in design.chosen if intervention.is_drug):
            effects = ", ".join(shortened(effect_text(effect, network.label)) for effect in drug.effects)
            lines.append(f"Drug {drug.name}: {effects}.")
        if design.start:
            lines.append(f"Start: {Goal(design.start).text(network)}.")
    if network.origin:
        lines.append(f"Downloaded from {network.origin.reference}, with SHA-256 {network.origin.sha256}.")
    if network.is_probabilistic:
        lines.append("Some nodes draw their rule from several variants, which their notes list.")
    digits = base64.b32encode(zlib.compress(markup.fragment(xml).encode())).decode().rstrip("=")
    words = " ".join(digits[start : start + 72] for start in range(0, len(digits), 72))
    lines.append(f"Keep this copy of the annotation, for tools that drop it: {_START} {words} {_END}")
    return list(map(line, lines))


def for_nodes(network: PBN) -> dict[str, list[str]]:
    lines: dict[str, list[str]] = {}
    for design in history(network):
        for node, level in design.given.items():
            lines.setdefault(node, []).append(f"Given at {level}. {_original(design, node)}")
        for change in design.given_changes:
            given = f"Given: it {meaning(change, network.label)}. {_original(design, change.node)}"
            lines.setdefault(change.node, []).append(given)
        for change in design.changes:
            how = f"Changed{_by(design, change)}: {design.describe_change(change)}. {_original(design, change.node)}"
            lines.setdefault(change.node, []).append(how)
        for pin in design.pins:
            why = _by(design, Hold(pin.node, pin.level)) or f", because {REASONS[pin.reason]}"
            lines.setdefault(pin.node, []).extend(
                [
                    f"Pinned at {pin.level}{why}. {_original(design, pin.node)}",
                    f"Controller: {shortened(design.describe(pin), _LONGEST)}",
                ]
            )
    for shown in network:
        if shown.is_partly_known:
            rule = shortened(network.describe(shown.id)[0], _LONGEST)
            lines.setdefault(shown.id, []).append(
                f"Rule: {rule}. Where it is open, the node is shown as keeping its value."
            )
        elif shown.unknown:
            lines[shown.id] = ["The rule is unknown. The node is shown as keeping its value."]
        elif len(shown.variants) > 1:
            variants = enumerate(network.describe(shown.id), 1)
            lines.setdefault(shown.id, []).extend(f"Variant {n}: {shortened(text, _LONGEST)}" for n, text in variants)
    return {node: list(map(line, texts)) for node, texts in lines.items()}


def _by(design: Design, effect: Effect) -> str:
    return f" by the drug {drugs}" if (drugs := design.drugs_with(effect)) else ""


def _original(design: Design, node: str) -> str:
    return f"Original rule f: {shortened('; '.join(design.original.describe(node)), _LONGEST)}"


def line(text: str) -> str:
    return _PREFIX + " ".join(text.split())


def has_ours(text: str) -> bool:
    return "-sbml" in text and _OURS.search(text) is not None


def without_ours(text: str) -> str:
    """The author's part of a note."""
    return _OURS.sub("", _PACKED.sub("", text)).rstrip() if has_ours(text) else text


def unpack(text: str) -> Element | None:
    """The packed record in a model's notes, if there is one."""
    packed = _PACKED.search(text)
    if packed is None:
        return None
    digits = re.sub(r"<[^>]*>|[^A-Z2-7]", "", packed[1])
    try:
        inflater = zlib.decompressobj()
        data = inflater.decompress(base64.b32decode(digits + "=" * (-len(digits) % 8)), limits.UNPACKED_BYTES)
        if inflater.eof:
            return markup.parse(data.decode())
    except (ValueError, zlib.error):
        pass
    raise InputError("its copy in the notes is damaged")
