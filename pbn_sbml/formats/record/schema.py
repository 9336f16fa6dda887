"""The record and its XML. docs/formats.md describes the schema; a change needs a new VERSION."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeVar
from urllib.parse import quote, unquote

from lxml import etree

from pbn_sbml.errors import InputError
from pbn_sbml.formats.markup import Element, local, number, whole_number
from pbn_sbml.model.designs.design import UPDATES, Design, plain_number
from pbn_sbml.model.designs.pin import CONNECTIVES, REASONS, Controller, Pin
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels, Node, Variant
from pbn_sbml.model.rules.formula import FALSE, TRUE, Atom, Formula
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import parse, render

T = TypeVar("T")
VERSION = 1
NAMESPACE = "urn:pbn-sbml:annotation"
ROOT = f"{{{NAMESPACE}}}network"
_NO_NETWORK = PBN(())


class NewerVersionError(InputError):
    """Reading on would silently drop variants and controllers."""


@dataclass
class Record:
    """`nodes` are as they were before any design. `designs`, oldest first, lack their network."""

    nodes: dict[str, Node] = field(default_factory=dict)
    designs: list[Design] = field(default_factory=list)
    ids: dict[str, str] = field(default_factory=dict)
    selectors: dict[str, list[str]] = field(default_factory=dict)
    states: dict[str, Levels] = field(default_factory=dict)
    replaced: dict[str, tuple[Rule | None, str]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.nodes or self.designs or self.ids or self.states)


def to_xml(record: Record) -> Element:
    root = etree.Element(ROOT, {"version": str(VERSION)}, nsmap={"pbn": NAMESPACE})
    for node, written in record.ids.items():
        _add(root, "renamed", node=node, to=written)
    for node, own in record.nodes.items():
        element = _add(root, "node", id=node, maxLevel=own.max_level, unknown=own.unknown or None)
        for rule, probability in own.variants:
            _put_rule(_add(element, "variant", probability=_exact(probability)), rule)
        for selector in record.selectors.get(node, ()):
            _add(element, "selector", id=selector)
    for design in record.designs:
        _put_design(root, design)
    for name, state in record.states.items():
        _put_levels(_add(root, "state", name=name), "level", state)
    for node, (was, markup) in record.replaced.items():
        element = _add(root, "replaced", node=node)
        if was is not None:
            _put_rule(_add(element, "rule"), was)
        _add(element, "markup").text = markup
    return root


def _add(parent: Element, tag: str, **attributes: Any) -> Element:
    texts = {
        name: str(value).lower() if isinstance(value, bool) else str(value)
        for name, value in attributes.items()
        if value is not None
    }
    return etree.SubElement(parent, f"{{{NAMESPACE}}}{tag}", texts)


def _exact(probability: Fraction) -> str:
    decimal = number(float(probability))
    return decimal if Fraction(decimal) == probability else str(probability)


def _escaped(node: str) -> str:
    """An id as one word of a formula."""
    word = quote(node, safe="").replace("~", "%7E")
    return f"%3{word}" if word in ("0", "1") else word


def _put_rule(element: Element, rule: Rule) -> None:
    element.set("default", str(rule.default))
    for level, when in rule.terms:
        _add(element, "term", level=level).text = render(when, _escaped)


def _put_levels(parent: Element, tag: str, levels: Levels) -> None:
    for node, level in levels.items():
        _add(parent, tag, node=node, level=level)


def _put_design(root: Element, design: Design) -> None:
    element = _add(
        root,
        "design",
        method=design.method,
        cost=number(design.cost),
        lowerBound=number(design.lower_bound),
        optimal=design.optimal,
        update=design.update or "any",
        steps=design.steps,
    )
    _put_levels(element, "target", design.target)
    _put_levels(element, "asked", design.asked or {})
    _put_levels(element, "given", design.given)
    for pin in design.pins:
        parent = _add(element, "pin", node=pin.node, level=pin.level, reason=pin.reason)
        for regulator in pin.cut:
            _add(parent, "cut", node=regulator)
        stages = [("controller", controller) for controller in pin.controllers]
        for tag, controller in stages + ([("correction", pin.correction)] if pin.correction else []):
            level = controller.level if controller.connective == "override" else None
            _put_rule(_add(parent, tag, connective=controller.connective, level=level), controller.rule)


def from_xml(root: Element) -> Record:
    version = whole_number(root.get("version"), "the annotation's version", root)
    if version > VERSION:
        raise NewerVersionError(
            f"the pbn-sbml annotation has version {version}, and this release reads up to {VERSION}",
            "Upgrade pbn-sbml.",
        )
    record = Record(ids={_text(e, "node"): _text(e, "to") for e in _all(root, "renamed")})
    for element in _all(root, "node"):
        node = _text(element, "id")
        variants = tuple(Variant(_rule(e), _fraction(e, "probability")) for e in _all(element, "variant"))
        unknown = element.get("unknown") == "true"
        record.nodes[node] = Node(node, variants, _integer(element, "maxLevel"), unknown=unknown)
        if selectors := [_text(selector, "id") for selector in _all(element, "selector")]:
            record.selectors[node] = selectors
    record.designs = [_design(element) for element in _all(root, "design")]
    record.states = {_text(element, "name"): _levels(element, "level") for element in _all(root, "state")}
    for element in _all(root, "replaced"):
        was = next((_rule(rule) for rule in _all(element, "rule")), None)
        record.replaced[_text(element, "node")] = was, element.findtext(f"{{{NAMESPACE}}}markup", "")
    return record


def _all(parent: Element, tag: str) -> list[Element]:
    return parent.findall(f"{{{NAMESPACE}}}{tag}")


def _text(element: Element, attribute: str) -> str:
    if (value := element.get(attribute)) is None:
        raise InputError(f"<{local(element)}> has no {attribute}")
    return value


def _integer(element: Element, attribute: str) -> int:
    return whole_number(element.get(attribute), f"the {attribute} of <{local(element)}>", element)


def _fraction(element: Element, attribute: str) -> Fraction:
    text = _text(element, attribute)
    if not re.fullmatch(r"[0-9]{1,99}(/[1-9][0-9]{0,99}|(\.[0-9]{1,99})?(e[+-]?[0-9]{1,2})?)", text):
        raise InputError(f"the {attribute} of <{local(element)}> is {text!r}")
    return Fraction(text)


def _choice(element: Element, attribute: str, choices: Collection[T]) -> T:
    for choice in choices:
        if choice == element.get(attribute):
            return choice
    raise InputError(f"the {attribute} of <{local(element)}> is {element.get(attribute)!r}")


def _operand(word: str) -> Formula:
    if word in ("0", "1"):
        return TRUE if word == "1" else FALSE
    match = re.fullmatch(r"([\w%.-]+)(?:([<>=]=)([0-9]{1,3}))?", word)
    if match is None:
        raise InputError(f"{word!r} is not a test of a level")
    relation: Any = match[2] or ">="
    return (Atom(unquote(match[1]), relation, int(match[3] or 1)),)


def _rule(element: Element) -> Rule:
    terms = tuple((_integer(term, "level"), parse(term.text or "", _operand)) for term in _all(element, "term"))
    return Rule(terms, _integer(element, "default"))


def _levels(parent: Element, tag: str) -> Mapping[str, int]:
    return {_text(element, "node"): _integer(element, "level") for element in _all(parent, tag)}


def _controller(element: Element) -> Controller:
    connective = _choice(element, "connective", CONNECTIVES)
    return Controller(connective, _rule(element), _integer(element, "level") if connective == "override" else 0)


def _design(element: Element) -> Design:
    pins = tuple(
        Pin(
            _text(pin, "node"),
            _integer(pin, "level"),
            _choice(pin, "reason", REASONS),
            tuple(map(_controller, _all(pin, "controller"))),
            next(map(_controller, _all(pin, "correction")), None),
            tuple(_text(arc, "node") for arc in _all(pin, "cut")),
        )
        for pin in _all(element, "pin")
    )
    return Design(
        _NO_NETWORK,
        _levels(element, "target"),
        pins,
        _text(element, "method"),
        _levels(element, "given"),
        plain_number(_fraction(element, "cost")),
        plain_number(_fraction(element, "lowerBound")),
        element.get("optimal") == "true",
        None if element.get("update") == "any" else _choice(element, "update", UPDATES),
        _integer(element, "steps") if "steps" in element.attrib else None,
        _levels(element, "asked") or None,
    )
