"""Interventions and their effects, which version 3 adds to a design."""

from collections.abc import Iterable

from pbn_sbml.errors import InputError
from pbn_sbml.formats.markup import Element, local, number
from pbn_sbml.formats.record.elements import add, children, escaped, fraction, integer, operand, text_of
from pbn_sbml.model.designs.design import plain_number
from pbn_sbml.model.designs.intervention import Intervention
from pbn_sbml.model.networks.effects import Case, Clamp, Conditional, Effect, Hold, HoldEdge
from pbn_sbml.model.rules.syntax import parse, render


def put_intervention(parent: Element, intervention: Intervention) -> None:
    name, cost, effects, is_drug = intervention
    put_effects(add(parent, "intervention", name=name, cost=number(cost), drug=is_drug or None), effects)


def put_effects(parent: Element, effects: Iterable[Effect]) -> None:
    for effect in effects:
        if isinstance(effect, Hold):
            add(parent, "hold", node=effect.node, level=effect.level)
        elif isinstance(effect, Clamp):
            add(parent, "range", node=effect.node, min=effect.low, max=effect.high)
        elif isinstance(effect, HoldEdge):
            add(parent, "edge", node=effect.node, regulator=effect.regulator, level=effect.level)
        else:
            element = add(parent, "conditional", node=effect.node)
            for low, high, condition in effect.cases:
                add(element, "case", min=low, max=high).text = render(condition, escaped)


def intervention_of(element: Element) -> Intervention:
    cost, is_drug = plain_number(fraction(element, "cost")), element.get("drug") == "true"
    return Intervention(text_of(element, "name"), cost, effects_in(element), is_drug)


def effects_in(parent: Element) -> tuple[Effect, ...]:
    return tuple(map(_effect, parent.iterchildren("*")))


def _effect(element: Element) -> Effect:
    node = text_of(element, "node")
    match local(element):
        case "hold":
            return Hold(node, integer(element, "level"))
        case "range":
            return Clamp(node, integer(element, "min"), integer(element, "max"))
        case "edge":
            return HoldEdge(node, text_of(element, "regulator"), integer(element, "level"))
        case "conditional":
            return Conditional(node, tuple(map(_case, children(element, "case"))))
    raise InputError(f"<{local(element)}> is no effect")


def _case(element: Element) -> Case:
    return Case(integer(element, "min"), integer(element, "max"), parse(element.text or "", operand))
