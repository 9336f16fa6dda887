"""Formulas to MathML."""

from pbn_sbml.formats import markup
from pbn_sbml.formats.markup import Element
from pbn_sbml.formats.sbml.vocabulary import MATHML
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom, Formula, Operator

_RELATIONS = {"==": "eq", ">=": "geq", "<=": "leq"}


def to_mathml(formula: Formula, tops: Levels) -> Element:
    """One comparison to a line. A Boolean is tested with `eq`, as the other tools write it."""
    margin = "\n" + " " * 14

    def comparison(node: str, relation: str, level: int) -> str:
        return f'{margin}<apply><{relation}/><ci>{node}</ci><cn type="integer">{level}</cn></apply>'

    def atom(atom: Atom) -> tuple[str, str]:
        """The test, and its opposite where that is as short."""
        if atom == Atom(atom.node):
            return comparison(atom.node, "eq" if tops[atom.node] == 1 else "geq", 1), comparison(atom.node, "eq", 0)
        return comparison(atom.node, _RELATIONS[atom.relation], atom.level), ""

    def operator(operator: Operator, parts: list[tuple[str, str]]) -> tuple[str, str]:
        if not parts:
            return ("<true/>" if operator.holds(0) else "<false/>"), ""
        if operator.kind == "not" and parts[0][1]:
            return parts[0][1], parts[0][0]
        return f"{margin}<apply><{operator.kind}/>{''.join(text for text, _ in parts)}</apply>", ""

    return markup.parse(f'<math xmlns="{MATHML}">{fm.fold(formula, atom, operator)[0]}{margin[:-2]}</math>')
