"""A Boolean rule of which only parts are known, as AEON writes it: `Lig | f(Tarn)`, with signs for the regulators.

A completion gives each unknown function a truth table, in such a way that every rule has its signs, and depends on its
essential regulators. `completions.py` works out what follows from that.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom, Formula
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import render

UNNAMED = ""  # the function of a node that has regulators and no formula. No other node shares it.
NO_BOUNDS = (Rule.constant(0), Rule.constant(1))


class Call(NamedTuple):
    """An unknown function. Calls with one name and one number of arguments have one truth table, in whichever rule."""

    function: str
    arguments: tuple[Formula, ...]


class Influence(NamedTuple):
    """What is known of a regulator. If it is `positive`, its rise never lowers the rule, and if `negative` never raises
    it. If it is `essential`, it makes a difference in some state.
    """

    regulator: str
    sign: str = "unknown"
    essential: bool = False


def result_of(call: int) -> Atom:
    """The atom that stands in a formula for the call with this index. No file gives a node such an id."""
    return Atom(f"⟨call {call}⟩")


def called(calls: list[Call], function: str, arguments: Iterable[Formula]) -> Formula:
    """For a reader: add a call to those of its rule, and give the formula that stands for it."""
    call = Call(function, tuple(fm.restrict(argument, {}) for argument in arguments))
    if call not in calls:
        calls.append(call)
    return (result_of(calls.index(call)),)


@dataclass(frozen=True)
class PartialRule:
    """`formula` reads nodes, and the results of the `calls`. An argument may read the results of earlier calls.

    The first of the `bounds` is on where every completion is on, and the second where any may be.
    """

    formula: Formula
    calls: tuple[Call, ...]
    influences: tuple[Influence, ...]
    bounds: tuple[Rule, Rule] = NO_BOUNDS

    @staticmethod
    def of_regulators(influences: Iterable[Influence]) -> PartialRule:
        """The rule of which nothing else is known."""
        known = tuple(influences)
        call = Call(UNNAMED, tuple((Atom(influence.regulator),) for influence in known))
        return PartialRule((result_of(0),), (call,), known)

    @property
    def has_formula(self) -> bool:
        unnamed = PartialRule.of_regulators(self.influences)
        return (self.formula, self.calls) != (unnamed.formula, unnamed.calls)

    @property
    def says_nothing(self) -> bool:
        """Signs alone leave both constants among the completions."""
        return not self.has_formula and not any(influence.essential for influence in self.influences)

    @property
    def regulators(self) -> list[str]:
        """Those that are declared, and those that the formula names."""
        results = {result_of(index).node for index in range(len(self.calls))}
        formulas = (self.formula, *(argument for call in self.calls for argument in call.arguments))
        named = (node for formula in formulas for node in fm.mentioned(formula) if node not in results)
        return list(dict.fromkeys([*(influence.regulator for influence in self.influences), *named]))

    @property
    def parameters(self) -> list[str]:
        """Its functions without arguments."""
        return [function for function, arguments in self.calls if not arguments]

    def stand_in(self, node: str) -> Rule:
        """For where one rule is needed: the node follows what is known, and otherwise keeps its level."""
        lower, upper = (bound.condition(1) for bound in self.bounds)
        rule = Rule.boolean(fm.any_of([lower, fm.all_of([upper, (Atom(node),)])]))
        return compiler.trimmed(rule, dict.fromkeys(rule.mentioned, 1))

    def controlled(self, control: Callable[[Rule], Rule]) -> PartialRule:
        """For a controller that only raises or only lowers the rule, which keeps the bounds in their order."""
        lower, upper = map(control, self.bounds)
        return replace(self, formula=control(Rule.boolean(self.formula)).condition(1), bounds=(lower, upper))

    def renamed(self, ids: Mapping[str, str]) -> PartialRule:
        lower, upper = (bound.renamed(ids) for bound in self.bounds)
        return PartialRule(
            fm.rename(self.formula, ids),
            tuple(Call(name, tuple(fm.rename(one, ids) for one in arguments)) for name, arguments in self.calls),
            tuple(one._replace(regulator=ids.get(one.regulator, one.regulator)) for one in self.influences),
            (lower, upper),
        )

    def text(self, name: Callable[[str], str] = str, unnamed: str = "f") -> str:
        """As AEON spells it."""
        results: dict[str, str] = {}

        def spelt(formula: Formula) -> str:
            if formula in (fm.TRUE, fm.FALSE):
                return "true" if formula == fm.TRUE else "false"
            return render(fm.plain(formula, keep=("xor",)), lambda node: results.get(node) or name(node))

        for index, (function, arguments) in enumerate(self.calls):
            brackets = f"({', '.join(map(spelt, arguments))})" if arguments else ""
            results[result_of(index).node] = f"{function or unnamed}{brackets}"
        return spelt(fm.restrict(self.formula, {}))


def same_knowledge(left: PartialRule | None, right: PartialRule | None) -> bool:
    """Whether two unknown rules state the same."""
    if left is None or right is None or left.says_nothing or right.says_nothing:
        return all(rule is None or rule.says_nothing for rule in (left, right))

    def influences(rule: PartialRule) -> set[Influence]:
        return {one for one in rule.influences if one != Influence(one.regulator)}

    def same_call(one: Call, other: Call) -> bool:
        """A name says which rules share the function. Without one, the order of the arguments means nothing."""
        return set(one.arguments) == set(other.arguments) if UNNAMED in (one.function, other.function) else one == other

    same_calls = len(left.calls) == len(right.calls) and all(map(same_call, left.calls, right.calls))
    max_levels = dict.fromkeys(fm.mentioned(left.formula + right.formula), 1)
    formulas = Rule.boolean(left.formula), Rule.boolean(right.formula)
    return same_calls and influences(left) == influences(right) and compiler.equivalent(*formulas, max_levels)
