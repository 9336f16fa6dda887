"""The highest level of a species that states none."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise

from pbn_sbml.formats.amounts import parse_number
from pbn_sbml.formats.markup import Element, local
from pbn_sbml.formats.sbml import vocabulary as sbml
from pbn_sbml.formats.sbml.vocabulary import MATHML, core, level_of, qual
from pbn_sbml.model.rules.diagram import MaxLevels

Linear = Mapping[str, Fraction]  # the weight of each species, and under "" the constant
_MIRRORED = {"gt": "lt", "lt": "gt", "geq": "leq", "leq": "geq", "eq": "eq", "neq": "neq"}
_DEEPEST_SUM = 100  # sums are read by recursion
_MOST_CALLS = 1_000  # followed from one transition, since functions may call each other without end


def levels_in_use(model: Element, constants: Mapping[str, Fraction]) -> dict[str, int]:
    """The highest level that a rule gives each species; for one without a rule, that a rule tells apart."""
    transitions = sbml.transitions_in(model)
    given: dict[str, int] = {}
    for transition in transitions:
        terms = transition.iterfind(f"{qual('listOfFunctionTerms')}/{qual('*')}")
        if levels := [level_of(term, "resultLevel") or 0 for term in terms]:
            given.update(dict.fromkeys(map(sbml.species_of, sbml.outputs_of(transition)), max(levels)))
    max_levels = dict(given)
    for element in sbml.species_in(model):
        if stated := level_of(element, "maxLevel"):
            max_levels[element.get(qual("id"), "")] = stated
    functions = {function.get("id", ""): function for function in model.iter(core(model, "functionDefinition"))}
    tested: dict[str, int] = {}
    for transition in transitions:
        names: dict[str, Linear] = {}
        needs = []
        for link in sbml.inputs_of(transition):
            threshold = level_of(link, "thresholdLevel")
            names[link.get(qual("id"), "")] = {"": Fraction(1 if threshold is None else threshold)}
            needs.append((sbml.species_of(link), threshold or 0))
        for relation, difference in _comparisons(transition, names, constants, functions):
            needs += _needs(relation, difference, max_levels)
        for species, level in needs:
            tested[species] = max(level, tested.get(species, 0))
    return tested | given


def _comparisons(
    root: Element, names: Mapping[str, Linear], constants: Mapping[str, Fraction], functions: Mapping[str, Element]
) -> Iterator[tuple[str, Linear]]:
    """Each relation, with its left side minus its right; those in the functions that it calls too."""
    pending = [(root, names)]
    for root, names in pending:
        for head in root.iterfind(f".//{{{MATHML}}}apply/*[1]"):
            called = functions.get((head.text or "").strip()) if len(pending) < _MOST_CALLS else None
            if local(head) in _MIRRORED or called is not None:
                operands = [_linear(operand, names, constants) for operand in head.itersiblings("{*}*")]
            if called is not None:
                variables = ((variable.text or "").strip() for variable in called.iterfind(".//{*}bvar/{*}ci"))
                pending.append((called, dict(zip(variables, operands, strict=False))))
            elif local(head) in _MIRRORED:
                yield from ((local(head), _sum([(1, left), (-1, right)])) for left, right in pairwise(operands))


def _sum(parts: list[tuple[Fraction | int, Linear]]) -> Linear:
    total: dict[str, Fraction] = {}
    for factor, part in parts:
        for name, weight in part.items():
            total[name] = total.get(name, Fraction(0)) + factor * weight
    return total


def _linear(element: Element, names: Mapping[str, Linear], constants: Mapping[str, Fraction], depth: int = 0) -> Linear:
    """What is no sum counts as one more Boolean species, under a name that none can have."""
    text = (element.text or "").strip()
    if local(element) == "cn":
        return {"": parse_number(text) or Fraction(0)}
    if local(element) == "ci":
        return names.get(text) or ({"": constants[text]} if text in constants else {text: Fraction(1)})
    head, *rest = [*element.iterchildren("{*}*")] or [element]
    if depth < _DEEPEST_SUM and rest and local(head) in ("plus", "minus", "times"):
        parts = [_linear(operand, names, constants, depth + 1) for operand in rest]
        if local(head) != "times":
            signs = [1] * len(parts) if local(head) == "plus" else _signs_of_minus(len(parts))
            return _sum(list(zip(signs, parts, strict=False)))
        *numbers, last = sorted(parts, key=lambda part: set(part) != {""})
        if all(set(number) == {""} for number in numbers):
            return _sum([(math.prod(number[""] for number in numbers), last)])
    return {f" {id(element)}": Fraction(1)}


def _signs_of_minus(operands: int) -> list[int]:
    return [-1] if operands == 1 else [1, -1]


def _needs(relation: str, difference: Linear, max_levels: MaxLevels) -> Iterator[tuple[str, int]]:
    """Each species, with the level that it must be able to reach for the test to go both ways.

    The test compares `difference` with 0. The species that pull the same way as this one are put at their highest
    levels and the others at 0, and the test is solved for the level of this one.
    """
    weights = {name: weight for name, weight in difference.items() if name and weight}
    at_highest = {name: weight * max_levels.get(name, 1) for name, weight in weights.items()}
    pull_up = sum(at_highest[name] for name, weight in weights.items() if weight > 0)
    pull_down = sum(at_highest[name] for name, weight in weights.items() if weight < 0)
    for name, weight in weights.items():
        pull = pull_up if weight > 0 else pull_down
        bound = max_levels.get(name, 1) - (difference.get("", 0) + pull) / weight
        strict = (relation if weight > 0 else _MIRRORED[relation]) in ("gt", "leq")
        yield name, math.floor(bound) + 1 if strict else math.ceil(bound)
