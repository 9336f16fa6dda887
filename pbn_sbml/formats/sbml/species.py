"""Qualitative species to nodes without rules."""

import math
from collections.abc import Iterator
from itertools import pairwise

from pbn_sbml import limits
from pbn_sbml.errors import InputError, LimitError
from pbn_sbml.formats.markup import Element, coordinate, local, where, whole_number
from pbn_sbml.formats.sbml import remarks
from pbn_sbml.formats.sbml import vocabulary as sbml
from pbn_sbml.formats.sbml.vocabulary import MATHML, qual
from pbn_sbml.model.networks.node import Node

_MIRRORED = {"gt": "lt", "lt": "gt", "geq": "leq", "leq": "geq", "eq": "eq", "neq": "neq"}


def level_of(element: Element, attribute: str) -> int | None:
    text = element.get(qual(attribute))
    return None if text is None else whole_number(text, attribute, element)


def read_species(model: Element, transitions: list[Element]) -> dict[str, Node]:
    boxes = remarks.read_boxes(model)
    elements = sbml.species_in(model)
    needed = _levels_in_use(transitions) if any(qual("maxLevel") not in e.attrib for e in elements) else {}
    nodes: dict[str, Node] = {}
    for element in elements:
        node = element.get(qual("id"))
        if not node or node in nodes:
            cause = f"two species have the id {node!r}" if node else "a species has no id"
            raise InputError(cause, "Give each species its own id.", place=where(element))
        initial, top = level_of(element, "initialLevel"), level_of(element, "maxLevel")
        top = max(1, max(needed.get(node, 1), initial or 0) if top is None else top)
        if top > limits.MAX_LEVEL:
            cause = f"{node} has levels up to {top}, past the limit of {limits.MAX_LEVEL}"
            raise LimitError(cause, "Use fewer levels.", place=where(element))
        if (initial or 0) > top:
            cause = f"{node} starts at level {initial}, above its maxLevel"
            raise InputError(cause, "Correct one of the two.", place=where(element), code="level-out-of-range")
        name, own = element.get(qual("name"), ""), remarks.read_remarks(element)
        nodes[node] = Node(node, (), top, name, initial=initial, box=boxes.get(node), remarks=own, declared=())
    return nodes


def _levels_in_use(transitions: list[Element]) -> dict[str, int]:
    """The highest level that a rule gives each species; for one without a rule, that a rule tells apart."""
    given: dict[str, int] = {}
    tested: dict[str, int] = {}
    for transition in transitions:
        terms = transition.iterfind(f"{qual('listOfFunctionTerms')}/{qual('*')}")
        if levels := [level_of(term, "resultLevel") or 0 for term in terms]:
            given.update(dict.fromkeys(map(sbml.species_of, sbml.outputs_of(transition)), max(levels)))
        for species, level in _tests(transition):
            tested[species] = max(level, tested.get(species, 0))
    return tested | given


def _tests(transition: Element) -> Iterator[tuple[str, int]]:
    """Each tested species, with the lowest top level at which the test can go both ways."""
    thresholds = {}
    for link in sbml.inputs_of(transition):
        threshold = level_of(link, "thresholdLevel")
        thresholds[link.get(qual("id"))] = 1 if threshold is None else threshold
        yield sbml.species_of(link), threshold or 0
    for relation in transition.iter(*(f"{{{MATHML}}}{name}" for name in _MIRRORED)):
        for left, right in pairwise(relation.itersiblings("{*}*")):
            for species, bound, name in ((left, right, local(relation)), (right, left, _MIRRORED[local(relation)])):
                text = (bound.text or "").strip()
                if local(species) == "ci" and (local(bound) == "cn" or text in thresholds):
                    number = thresholds.get(text, coordinate(text))
                    yield (species.text or "").strip(), int(number) + 1 if name in ("gt", "leq") else math.ceil(number)
