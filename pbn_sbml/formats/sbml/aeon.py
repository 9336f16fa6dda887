"""How AEON writes partly known rules in SBML: `essential` on an input, and a bare <csymbol> for an unknown function."""

from collections.abc import Mapping, Sequence

from pbn_sbml.formats.markup import Element
from pbn_sbml.formats.sbml import vocabulary as sbml
from pbn_sbml.formats.sbml.vocabulary import MATHML, qual
from pbn_sbml.model.rules.partial import Call, Influence, PartialRule
from pbn_sbml.model.rules.rule import Rule


def essential_inputs(model: Element) -> dict[Element, bool]:
    """For each input that says whether it is essential."""
    links = (link for link in model.iter(qual("input")) if "essential" in link.attrib)
    return {link: sbml.is_true(link, "essential") for link in links}


def unknown_functions(model: Element) -> set[str]:
    symbols = model.iter(f"{{{MATHML}}}csymbol")
    return {(symbol.text or "").strip() for symbol in symbols if not symbol.get("definitionURL")} - {""}


def partial_rule(
    transition: Element, rule: Rule | None, calls: Sequence[Call], essential: Mapping[Element, bool]
) -> PartialRule | None:
    """None for a rule that is known. So too for one without terms that AEON did not write: it may lack inputs."""
    links = sbml.inputs_of(transition)
    if not calls and (rule is not None or not any(link in essential for link in links)):
        return None
    influences = {}
    for link in links:
        regulator, sign = sbml.species_of(link), link.get(qual("sign"), "")
        known_sign = sign if sign in ("positive", "negative") else "unknown"
        influences[regulator] = Influence(regulator, known_sign, essential.get(link, False))
    if rule is None:
        return PartialRule.of_regulators(influences.values())
    named = PartialRule(rule.condition(1), tuple(calls), tuple(influences.values()))
    return PartialRule(
        named.formula, named.calls, tuple(influences.get(one, Influence(one)) for one in named.regulators)
    )
