"""All the completions of some partly known rules at once, and the bounds that they share.

Each row of an unknown function's truth table is one Boolean variable, its entry. A rule is then an ordinary formula
over its regulators and the entries. Signs and essential regulators are one more formula over the entries, which says
whether they are a completion. Rules that share a function form a group, and are completed together.

A group with too many entries gets bounds by three-valued logic instead. Those hold for every completion, but may leave
open a state in which all completions agree.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from pbn_sbml.errors import LimitError
from pbn_sbml.model.graph import components
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom, Formula, Operator
from pbn_sbml.model.rules.partial import UNNAMED, PartialRule, result_of
from pbn_sbml.model.rules.rule import Rule

Group = tuple[tuple[str, PartialRule], ...]  # nodes with their rules
_MOST_ARGUMENTS = 5  # with six, the monotone functions alone need a diagram of 100,000 nodes
_MOST_REGULATORS = 8  # and parameters of a rule, all of whose states are gone through
_MOST_ENTRIES = 96  # of a group


class Completions(NamedTuple):
    """Whichever levels the `entries` have, the `rules` are one completion, and each completion has such levels.

    Where the signs and essential regulators allow none, the group is `contradictory`, and they are left aside.
    """

    entries: tuple[str, ...]
    rules: Mapping[str, Rule]
    contradictory: bool


def groups_of(rules: Mapping[str, PartialRule]) -> list[Group]:
    callers: dict[tuple[str, int], list[str]] = {}
    for node, rule in rules.items():
        for function, arguments in rule.calls:
            if function != UNNAMED:
                callers.setdefault((function, len(arguments)), []).append(node)

    def sharing(node: str) -> list[str]:
        return [other for name, arguments in rules[node].calls for other in callers.get((name, len(arguments)), ())]

    return [tuple((node, rules[node]) for node in sorted(nodes)) for nodes in components(rules, sharing)]


def with_bounds(rules: Mapping[str, PartialRule]) -> tuple[dict[str, PartialRule], list[str]]:
    """The rules with their bounds, and the nodes whose signs and essential regulators allow no completion."""
    bounded, contradictory = {}, []
    for group in groups_of(rules):
        # Without a formula, the signs give the exact bounds.
        completions = completions_of(group) if any(rule.has_formula for _, rule in group) else None
        for node, rule in group:
            bounds = _exact_bounds(completions.rules[node], rule) if completions else _loose_bounds(rule)
            lower, upper = (_tidied(bound) for bound in bounds)
            bounded[node] = replace(rule, bounds=(lower, upper))
        if completions and completions.contradictory:
            contradictory += [node for node, _ in group]
    return bounded, contradictory


@lru_cache(maxsize=256)
def completions_of(group: Group) -> Completions | None:
    """None if the group is too large."""
    if any(_is_too_wide(rule) for _, rule in group):
        return None
    with suppress(LimitError):
        formulas = {node: _over_entries(node, rule) for node, rule in group}
        nodes = {regulator for _, rule in group for regulator in rule.regulators}
        entries = tuple(
            dict.fromkeys(name for one in formulas.values() for name in fm.mentioned(one) if name not in nodes)
        )
        if len(entries) > _MOST_ENTRIES:
            return None
        demands = (demand for node, rule in group for demand in _demands(formulas[node], rule))
        # These are always true. A diagram tests entries in the order in which they are first mentioned, which they set.
        in_table_order = (fm.any_of([(Atom(entry),), (Atom(entry), fm.NOT)]) for entry in entries)
        is_completion = fm.all_of([*in_table_order, *demands])
        some = compiler.diagram_of(Rule.boolean(is_completion), dict.fromkeys(entries, 1)).path_to(1)
        if some is None:
            return Completions(entries, {node: Rule.boolean(formula) for node, formula in formulas.items()}, True)

        def completed(formula: Formula) -> Rule:
            """Entries that are no completion stand for `some` one, which adds no behaviour."""
            fallback = fm.restrict(formula, dict.fromkeys(entries, 0) | some)
            cases = [fm.all_of([formula, is_completion]), fm.all_of([fallback, fm.negate(is_completion)])]
            rule = Rule.boolean(fm.any_of(cases))
            compiler.diagram_of(rule, dict.fromkeys(rule.mentioned, 1))  # raises if it is too large
            return rule

        return Completions(entries, {node: completed(formula) for node, formula in formulas.items()}, False)
    return None


def _is_too_wide(rule: PartialRule) -> bool:
    variables = len(rule.influences) + len(rule.parameters)
    return variables > _MOST_REGULATORS or any(len(call.arguments) > _MOST_ARGUMENTS for call in rule.calls)


def _states(nodes: list[str]) -> Iterator[dict[str, int]]:
    return (dict(zip(nodes, levels, strict=True)) for levels in product((0, 1), repeat=len(nodes)))


def _entry(function: str, row: tuple[int, ...]) -> str:
    return f"⟨{function}{row}⟩"


def _over_entries(node: str, rule: PartialRule) -> Formula:
    """A call is the entry of the row that its arguments select."""
    results: dict[Atom, Formula] = {}

    def expanded(formula: Formula) -> Formula:
        return fm.substitute(formula, lambda atom: results.get(atom, (atom,)))

    for index, (function, arguments) in enumerate(rule.calls):
        by_level = [(fm.negate(on), on) for on in map(expanded, arguments)]
        name = function or f"the rule of {node}"
        results[result_of(index)] = fm.any_of(
            fm.all_of([*(tests[level] for tests, level in zip(by_level, row, strict=True)), (Atom(_entry(name, row)),)])
            for row in product((0, 1), repeat=len(arguments))
        )
    return expanded(rule.formula)


def _demands(formula: Formula, rule: PartialRule) -> Iterator[Formula]:
    """What each sign and each essential regulator asks of the entries.

    AEON takes a function without arguments for an input. So a regulator need be essential only at some level of it.
    """
    inputs = [_entry(function, ()) for function in rule.parameters]
    regulators = rule.regulators
    value_at = {tuple(state.values()): fm.restrict(formula, state) for state in _states(regulators)}
    for regulator, sign, is_essential in rule.influences:
        at = regulators.index(regulator)
        steps = dict.fromkeys(
            (before, value_at[(*levels[:at], 1, *levels[at + 1 :])])
            for levels, before in value_at.items()
            if not levels[at]
        )
        if sign == "positive":
            yield from (fm.any_of([fm.negate(before), after]) for before, after in steps)
        if sign == "negative":
            yield from (fm.any_of([before, fm.negate(after)]) for before, after in steps)
        if is_essential:
            matters = fm.any_of(fm.differ(before, after) for before, after in steps)
            yield fm.any_of(fm.restrict(matters, levels) for levels in _states(inputs))


def _exact_bounds(over_entries: Rule, rule: PartialRule) -> tuple[Formula, Formula]:
    diagram = compiler.diagram_of(over_entries, dict.fromkeys(over_entries.mentioned, 1))
    possible = [
        (fm.all_of(fm.between(node, level, level, 1) for node, level in state.items()), diagram.outcomes(state))
        for state in _states(rule.regulators)
    ]
    return (
        fm.any_of(state for state, levels in possible if 0 not in levels),
        fm.any_of(state for state, levels in possible if 1 in levels),
    )


def _loose_bounds(rule: PartialRule) -> tuple[Formula, Formula]:
    """Each call may give either level. And a rule that is not constant is on where all its signs favour that, and off
    where none does.
    """
    results = {result_of(index) for index in range(len(rule.calls))}

    def of_atom(atom: Atom) -> tuple[Formula, Formula]:
        return (fm.FALSE, fm.TRUE) if atom in results else ((atom,), (atom,))

    def of_operator(operator: Operator, parts: list[tuple[Formula, Formula]]) -> tuple[Formula, Formula]:
        lower, upper = (fm.apply(operator, [bounds[side] for bounds in parts]) for side in (0, 1))
        return (upper, lower) if operator.kind == "not" else (lower, upper)

    lower, upper = fm.fold(fm.plain(rule.formula), of_atom, of_operator)
    signs = {influence.regulator: influence.sign for influence in rule.influences}
    are_all_signed = all(signs.get(regulator) in ("positive", "negative") for regulator in rule.regulators)
    if rule.parameters or not are_all_signed or not any(influence.essential for influence in rule.influences):
        return lower, upper
    favours = [fm.between(node, int(sign == "positive"), int(sign == "positive"), 1) for node, sign in signs.items()]
    # The formula has the last word, since signs that contradict it are left aside.
    lower = fm.any_of([lower, fm.all_of([upper, *favours])])
    return lower, fm.all_of([upper, fm.any_of([lower, *favours])])


def _tidied(bound: Formula) -> Rule:
    rule = Rule.boolean(bound)
    max_levels = dict.fromkeys(rule.mentioned, 1)
    return compiler.shortened(compiler.trimmed(rule, max_levels), max_levels)
