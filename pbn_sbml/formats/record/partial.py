"""What is known of an unknown rule, as elements of the record. Its bounds are worked out again when it is read."""

from pbn_sbml.errors import InputError
from pbn_sbml.formats.markup import Element
from pbn_sbml.formats.record.elements import add, children, choice_of, escaped, operand, text_of
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Formula
from pbn_sbml.model.rules.partial import Call, Influence, PartialRule, result_of
from pbn_sbml.model.rules.syntax import parse, render

_SIGNS = ("positive", "negative", "unknown")


def put_partial(node: Element, rule: PartialRule) -> None:
    element = add(node, "partial")
    for regulator, sign, essential in rule.influences:
        add(element, "influence", node=regulator, sign=sign, essential=essential)
    for index, (function, arguments) in enumerate(rule.calls):
        call = add(element, "call", result=escaped(result_of(index).node), function=function)
        for argument in arguments:
            add(call, "argument").text = render(argument, escaped)
    add(element, "formula").text = render(rule.formula, escaped)


def partial_of(element: Element) -> PartialRule:
    influences = tuple(
        Influence(text_of(one, "node"), choice_of(one, "sign", _SIGNS), one.get("essential") == "true")
        for one in children(element, "influence")
    )
    calls = tuple(
        Call(text_of(call, "function"), tuple(map(_formula, children(call, "argument"))))
        for call in children(element, "call")
    )
    formulas = children(element, "formula")
    if len(formulas) != 1:
        raise InputError("<partial> needs one <formula>")
    for index, call in enumerate(calls):
        not_yet_known = {result_of(later).node for later in range(index, len(calls))}
        if any(not_yet_known.intersection(fm.mentioned(argument)) for argument in call.arguments):
            raise InputError("a <call> reads its own result, or a later one")
    return PartialRule(_formula(formulas[0]), calls, influences)


def _formula(element: Element) -> Formula:
    return parse(element.text or "", operand)
