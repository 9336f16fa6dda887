"""The record and its XML. docs/annotation.md describes the schema; a change needs a new VERSION."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import get_args

from lxml import etree

from pbn_sbml.errors import InputError
from pbn_sbml.formats.markup import Element, number, whole_number
from pbn_sbml.formats.record.effects import effects_in, intervention_of, put_effects, put_intervention
from pbn_sbml.formats.record.elements import (
    NAMESPACE,
    add,
    children,
    choice_of,
    escaped,
    fraction,
    integer,
    levels_of,
    operand,
    put_levels,
    text_of,
)
from pbn_sbml.formats.record.partial import partial_of, put_partial
from pbn_sbml.formats.record.questions import measurement_of, needs_version_3, put_measurement, put_region, region_of
from pbn_sbml.model.designs.design import Design, plain_number
from pbn_sbml.model.designs.pin import CONNECTIVES, REASONS, Controller, Pin
from pbn_sbml.model.designs.promises import Release
from pbn_sbml.model.networks.effects import changes_among
from pbn_sbml.model.networks.network import PBN, Origin
from pbn_sbml.model.networks.node import Levels, Node, Variant
from pbn_sbml.model.networks.unknown_rules import bounded
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import parse, render
from pbn_sbml.model.update import UPDATES

VERSION = 3
ROOT = f"{{{NAMESPACE}}}network"
_NO_NETWORK = PBN(())


class NewerVersionError(InputError):
    """Reading on would silently drop variants and controllers."""


@dataclass
class Record:
    """`nodes` are as they were before any design. `designs`, oldest first, lack their network.

    `initials` are the author's initial levels, where the document has the start of a design in their place.
    """

    nodes: dict[str, Node] = field(default_factory=dict)
    designs: list[Design] = field(default_factory=list)
    ids: dict[str, str] = field(default_factory=dict)
    selectors: dict[str, list[str]] = field(default_factory=dict)
    states: dict[str, Levels] = field(default_factory=dict)
    replaced: dict[str, tuple[Rule | None, str]] = field(default_factory=dict)
    initials: dict[str, int | None] = field(default_factory=dict)
    origin: Origin | None = None

    def __bool__(self) -> bool:
        return bool(self.nodes or self.designs or self.ids or self.states or self.origin)


def to_xml(record: Record) -> Element:
    root = etree.Element(ROOT, {"version": str(_version(record))}, nsmap={"pbn": NAMESPACE})
    if record.origin:
        add(root, "origin", reference=record.origin.reference, sha256=record.origin.sha256)
    for node, written in record.ids.items():
        add(root, "renamed", node=node, to=written)
    for node, recorded in record.nodes.items():
        element = add(root, "node", id=node, maxLevel=recorded.max_level, unknown=recorded.unknown or None)
        for rule, probability in recorded.variants:
            _put_rule(add(element, "variant", probability=_exact(probability)), rule)
        if recorded.partial:
            put_partial(element, recorded.partial)
        for selector in record.selectors.get(node, ()):
            add(element, "selector", id=selector)
    for design in record.designs:
        _put_design(root, design)
    for name, state in record.states.items():
        put_levels(add(root, "state", name=name), "level", state)
    for node, level in record.initials.items():
        add(root, "initial", node=node, level=level)
    for node, (was, markup) in record.replaced.items():
        element = add(root, "replaced", node=node)
        if was is not None:
            _put_rule(add(element, "rule"), was)
        add(element, "markup").text = markup
    return root


def _version(record: Record) -> int:
    """The oldest that holds the record, so that earlier releases open all that they can."""
    has_partial_rule = any(node.partial for node in record.nodes.values())
    if record.origin or has_partial_rule or any(map(_needs_version_3, record.designs)):
        return 3
    needs_version_2 = (
        design.region or design.start or design.switch or design.measurement or not design.proven
        for design in record.designs
    )
    return 2 if any(needs_version_2) else 1


def _needs_version_3(design: Design) -> bool:
    if design.chosen or design.given_changes or design.sets_start or design.release not in (None, "kept"):
        return True
    return design.measurement is not None and needs_version_3(design.measurement)


def _exact(probability: Fraction) -> str:
    decimal = number(float(probability))
    return decimal if Fraction(decimal) == probability else str(probability)


def _put_rule(element: Element, rule: Rule) -> None:
    element.set("default", str(rule.default))
    for level, when in rule.terms:
        add(element, "term", level=level).text = render(when, escaped)


def _put_design(root: Element, design: Design) -> None:
    element = add(
        root,
        "design",
        method=design.method,
        cost=number(design.cost),
        lowerBound=number(design.lower_bound),
        optimal=design.optimal,
        update=design.update or "any",
        steps=design.steps,
        switch=design.switch,
        proven=None if design.proven else False,
        release=None if design.release == "kept" else design.release,
        setsStart=design.sets_start or None,
    )
    if design.region:
        put_region(element, design.region)
    put_levels(element, "start", design.start)
    if design.measurement:
        put_measurement(element, design.measurement)
    put_levels(element, "target", design.target)
    put_levels(element, "asked", design.asked or {})
    put_levels(element, "given", design.given)
    if design.given_changes:
        put_effects(add(element, "givenChanges"), design.given_changes)
    for intervention in design.chosen:
        put_intervention(element, intervention)
    for pin in design.pins:
        parent = add(element, "pin", node=pin.node, level=pin.level, reason=pin.reason)
        for regulator in pin.cut:
            add(parent, "cut", node=regulator)
        stages = [("controller", controller) for controller in pin.controllers]
        for tag, controller in stages + ([("correction", pin.correction)] if pin.correction else []):
            level = controller.level if controller.connective == "override" else None
            _put_rule(add(parent, tag, connective=controller.connective, level=level), controller.rule)


def from_xml(root: Element) -> Record:
    version = whole_number(root.get("version"), "the annotation's version", root)
    if version > VERSION:
        raise NewerVersionError(
            f"the pbn-sbml annotation has version {version}, and this release reads up to {VERSION}",
            "Upgrade pbn-sbml.",
        )
    record = Record(ids={text_of(e, "node"): text_of(e, "to") for e in children(root, "renamed")})
    for element in children(root, "origin"):
        record.origin = Origin(text_of(element, "reference"), text_of(element, "sha256"))
    for element in children(root, "node"):
        node = text_of(element, "id")
        variants = tuple(Variant(_rule(e), fraction(e, "probability")) for e in children(element, "variant"))
        unknown = element.get("unknown") == "true"
        partial = next(map(partial_of, children(element, "partial")), None)
        record.nodes[node] = Node(node, variants, integer(element, "maxLevel"), unknown=unknown, partial=partial)
        if selectors := [text_of(selector, "id") for selector in children(element, "selector")]:
            record.selectors[node] = selectors
    record.nodes = bounded(record.nodes, [])
    record.designs = [_design(element) for element in children(root, "design")]
    record.states = {text_of(element, "name"): levels_of(element, "level") for element in children(root, "state")}
    for element in children(root, "initial"):
        record.initials[text_of(element, "node")] = integer(element, "level") if "level" in element.attrib else None
    for element in children(root, "replaced"):
        was = next((_rule(rule) for rule in children(element, "rule")), None)
        record.replaced[text_of(element, "node")] = was, element.findtext(f"{{{NAMESPACE}}}markup", "")
    return record


def _rule(element: Element) -> Rule:
    terms = tuple((integer(term, "level"), parse(term.text or "", operand)) for term in children(element, "term"))
    return Rule(terms, integer(element, "default"))


def _controller(element: Element) -> Controller:
    connective = choice_of(element, "connective", CONNECTIVES)
    return Controller(connective, _rule(element), integer(element, "level") if connective == "override" else 0)


def _design(element: Element) -> Design:
    pins = tuple(
        Pin(
            text_of(pin, "node"),
            integer(pin, "level"),
            choice_of(pin, "reason", REASONS),
            tuple(map(_controller, children(pin, "controller"))),
            next(map(_controller, children(pin, "correction")), None),
            tuple(text_of(arc, "node") for arc in children(pin, "cut")),
        )
        for pin in children(element, "pin")
    )
    release: Release | None = "kept" if element.get("switch") else None
    if "release" in element.attrib:
        release = choice_of(element, "release", get_args(Release))
    return Design(
        _NO_NETWORK,
        levels_of(element, "target"),
        pins,
        text_of(element, "method"),
        levels_of(element, "given"),
        plain_number(fraction(element, "cost")),
        plain_number(fraction(element, "lowerBound")),
        element.get("optimal") == "true",
        None if element.get("update") == "any" else choice_of(element, "update", UPDATES),
        integer(element, "steps") if "steps" in element.attrib else None,
        levels_of(element, "asked") or None,
        proven=element.get("proven") != "false",
        region=region_of(element),
        start=levels_of(element, "start"),
        switch=element.get("switch"),
        odds=next(map(measurement_of, children(element, "chance")), None),
        chosen=tuple(map(intervention_of, children(element, "intervention"))),
        given_changes=changes_among(next(map(effects_in, children(element, "givenChanges")), ())),
        release=release,
        sets_start=element.get("setsStart") == "true",
    )
