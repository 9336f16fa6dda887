"""What is known of an unknown rule, as elements of the record. Its bounds are worked out again when it is read."""

from pbn_sbml.errors import InputError
from pbn_sbml.formats.markup import Element
from pbn_sbml.formats.record.elements import add, children, choice_of, escaped, operand, text_of
from pbn_sbml.model.networks.names import unused
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Formula
from pbn_sbml.model.rules.partial import Call, Influence, PartialRule, result_of
from pbn_sbml.model.rules.syntax import parse, render

_SIGNS = ("positive", "negative", "unknown")


def put_partial(node: Element, rule: PartialRule) -> None:
    element = add(node, "partial")
    for regulator, sign, essential in rule.influences:
        add(element, "influence", node=regulator, sign=sign, essential=essential)
    names: dict[str, str] = {}
    for index in range(len(rule.calls)):
        names[result_of(index).node] = unused(f"call{index + 1}", {*rule.regulators, *names.values()})

    def spelt(formula: Formula) -> str:
        return render(fm.rename(formula, names), escaped)

    for result, (function, arguments) in zip(names.values(), rule.calls, strict=True):
        call = add(element, "call", result=result, function=function)
        for argument in arguments:
            add(call, "argument").text = spelt(argument)
    add(element, "formula").text = spelt(rule.formula)


def partial_of(element: Element) -> PartialRule:
    influences = tuple(
        Influence(text_of(one, "node"), choice_of(one, "sign", _SIGNS), one.get("essential") == "true")
        for one in children(element, "influence")
    )
    results: dict[str, str] = {}  # of the calls so far; any other name is a node

    def formula_in(parent: Element) -> Formula:
        return fm.rename(parse(parent.text or "", operand), results)

    calls: list[Call] = []
    for call in children(element, "call"):
        arguments = tuple(map(formula_in, children(call, "argument")))
        results[text_of(call, "result")] = result_of(len(calls)).node
        calls.append(Call(text_of(call, "function"), arguments))
    if len(formulas := children(element, "formula")) != 1:
        raise InputError("<partial> needs one <formula>")
    return PartialRule(formula_in(formulas[0]), tuple(calls), influences)
