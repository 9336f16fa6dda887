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
from pbn_sbml.model.designs.goal import Region
from pbn_sbml.model.designs.odds import Chance, Odds
from pbn_sbml.model.designs.pin import CONNECTIVES, REASONS, Controller, Pin
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels, Node, Variant
from pbn_sbml.model.networks.stochastics import Draw, Stochastics
from pbn_sbml.model.rules.diagram import Branch, Diagram
from pbn_sbml.model.rules.formula import FALSE, TRUE, Atom, Formula
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import parse, render

T = TypeVar("T")
VERSION = 2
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
    root = etree.Element(ROOT, {"version": str(_version(record))}, nsmap={"pbn": NAMESPACE})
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


def _version(record: Record) -> int:
    """The oldest that holds the record, so that earlier releases open all that they can."""
    new = (
        design.region or design.start or design.switch or design.odds or not design.proven for design in record.designs
    )
    return VERSION if any(new) else 1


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
        switch=design.switch,
        proven=None if design.proven else False,
    )
    if design.region:
        _put_region(element, design.region)
    _put_levels(element, "start", design.start)
    if design.odds:
        _put_odds(element, design.odds)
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


def _put_region(parent: Element, region: Region) -> None:
    if not isinstance(region.states, Diagram):
        _add(parent, "formula").text = render(region.states, _escaped)
        return
    element, tested = _add(parent, "attractor", name=region.attractor), region.states.regulators
    element.set("nodes", " ".join(map(_escaped, tested)))
    element.text = "; ".join(" ".join(map(str, (position, *below))) for position, below in region.states.branches)


def _put_odds(parent: Element, odds: Odds) -> None:
    conditions = odds.conditions
    element = _add(parent, "chance", noise=number(conditions.noise), seed=odds.seed)
    for tag, (value, (low, high), exact) in (("after", odds.after), ("before", odds.before)):
        _add(element, tag, value=number(value), low=number(low), high=number(high), exact=exact)
    for tag, nodes in (("quiet", conditions.quiet), ("varying", conditions.varying)):
        for node in nodes:
            _add(element, tag, node=node)
    for node, (up, down) in conditions.rates.items():
        _add(element, "rate", node=node, up=number(up), down=number(down))
    for nodes, outcomes in conditions.start:
        draw = _add(element, "draw")
        for levels, probability in outcomes:
            outcome = _add(draw, "outcome", probability=number(probability))
            _put_levels(outcome, "level", dict(zip(nodes, levels, strict=True)))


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
        proven=element.get("proven") != "false",
        region=_region(element),
        start=_levels(element, "start"),
        switch=element.get("switch"),
        odds=next(map(_odds, _all(element, "chance")), None),
    )


def _region(design: Element) -> Region | None:
    for element in _all(design, "formula"):
        return Region(parse(element.text or "", _operand))
    for element in _all(design, "attractor"):
        nodes, rows = tuple(map(unquote, _text(element, "nodes").split())), (element.text or "").split(";")
        branches: list[Branch] = []
        for row in filter(str.strip, rows):
            position, *below = (int(word) if re.fullmatch("-?[0-9]{1,9}", word) else -3 for word in row.split())
            earlier = all(-2 <= at < len(branches) and (at < 0 or branches[at][0] > position) for at in below)
            if not (0 <= position < len(nodes) and len(below) > 1 and earlier):
                raise InputError(f"the branch {row.strip()[:40]!r} of <attractor> leads nowhere")
            branches.append((position, tuple(below)))
        return Region(Diagram(nodes, tuple(branches), len(branches) - 1 if branches else ~1), _text(element, "name"))
    return None


def _odds(element: Element) -> Odds:
    def real(own: Element, attribute: str) -> float:
        return float(_fraction(own, attribute))

    def chance(tag: str) -> Chance:
        for own in _all(element, tag):
            return Chance(real(own, "value"), (real(own, "low"), real(own, "high")), own.get("exact") == "true")
        raise InputError(f"<chance> has no <{tag}>")

    def draw(own: Element) -> Draw:
        outcomes = [(_levels(outcome, "level"), real(outcome, "probability")) for outcome in _all(own, "outcome")]
        if len({tuple(levels) for levels, _ in outcomes}) != 1 or not any(weight for _, weight in outcomes):
            raise InputError("the outcomes of a <draw> differ in their nodes, or have no probability")
        return Draw(tuple(outcomes[0][0]), tuple((tuple(levels.values()), weight) for levels, weight in outcomes))

    quiet, varying = (tuple(_text(own, "node") for own in _all(element, tag)) for tag in ("quiet", "varying"))
    rates = {_text(own, "node"): (real(own, "up"), real(own, "down")) for own in _all(element, "rate")}
    if (noise := real(element, "noise")) > 1:
        raise InputError(f"the noise of <chance> is {noise:g}")
    conditions = Stochastics(noise, quiet, rates, varying, tuple(map(draw, _all(element, "draw"))))
    return Odds(chance("after"), chance("before"), conditions, int(_fraction(element, "seed")))
