"""An SBML-qual document to a PBN."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import libsbml

from pbn_sbml.errors import Fault, InputError, Notice, located
from pbn_sbml.formats import markup
from pbn_sbml.formats.amounts import parse_number
from pbn_sbml.formats.catalogue import FORMATS
from pbn_sbml.formats.markup import Element, where, whole_number
from pbn_sbml.formats.record import schema
from pbn_sbml.formats.record.join import join
from pbn_sbml.formats.sbml import aeon, remarks, validation
from pbn_sbml.formats.sbml import vocabulary as sbml
from pbn_sbml.formats.sbml.gates import join_gates
from pbn_sbml.formats.sbml.math_reader import MathReader, Name
from pbn_sbml.formats.sbml.repair import repair
from pbn_sbml.formats.sbml.species import read_species, with_fixed_genes
from pbn_sbml.formats.sbml.vocabulary import MATHML, QUAL, core, level_of, qual
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node, Regulation, Variant, same_dynamics
from pbn_sbml.model.networks.unknown_rules import bounded
from pbn_sbml.model.networks.validation import check_node, check_terms
from pbn_sbml.model.rules.rule import Rule

_LISTS = ("listOfQualitativeSpecies", "listOfTransitions")
_SETTERS = ("initialAssignment", "assignmentRule", "rateRule", "eventAssignment")


def read_document(root: Element, _: object, notices: list[Notice]) -> PBN:
    model = root.find(core(root, "model"))
    _refuse_other_namespaces(root)
    if model is None or not sbml.species_in(model):
        kind = "celldesigner" if any("celldesigner" in uri for uri in root.nsmap.values()) else "kinetic"
        raise FORMATS[kind].refusal("not-qual")
    essential = aeon.essential_inputs(model)  # before the repairs, since SBML has no such attribute
    repairs = repair(root, model) + join_gates(model)
    transitions = sbml.transitions_in(model)
    constants = _constants(model)
    nodes = read_species(model, constants)
    _refuse_petri_nets(transitions, nodes)
    document = markup.serialise(root)
    parsed = validation.parse(document)
    max_levels = {node.id: node.max_level for node in nodes.values()}
    numbers = {name: Name(None, number) for name, number in constants.items()}
    is_boolean = all(level == 1 for level in max_levels.values())
    math_reader = MathReader(
        max_levels, numbers, parsed.getModel(), aeon.unknown_functions(model) if is_boolean else ()
    )
    ruled: dict[str, Element] = {}
    for transition, trees in zip(transitions, _syntax_trees(parsed, transitions), strict=True):
        math_reader.unknown_calls = []
        rule = _rule(transition, trees, math_reader, notices)
        partial = aeon.partial_rule(transition, rule, math_reader.unknown_calls, essential) if is_boolean else None
        is_aeons_input = bool(essential) and not sbml.inputs_of(transition)
        is_unknown = partial is not None or (rule is None and not is_aeons_input)
        declared = tuple(map(_regulation, sbml.inputs_of(transition)))
        if not sbml.outputs_of(transition):
            notices.append(Notice("no-output", "the transition has no output, so it sets no node", where(transition)))
        for output in map(sbml.species_of, sbml.outputs_of(transition)):
            variants = () if rule is None or is_unknown else (Variant(rule),)
            node = replace(nodes[output], variants=variants, unknown=is_unknown, declared=declared, partial=partial)
            try:
                check_node(node, max_levels)
                check_terms(node.id, node.rules[0], max_levels)
                if ruled.setdefault(output, transition) is transition:
                    nodes[output] = node
                elif not same_dynamics(node, nodes[output], max_levels):
                    raise InputError(
                        f"conflicting transitions: {output} has another rule at {where(ruled[output])}",
                        "Keep one transition for each species.",
                        code="conflicting-terms",
                    )
            except InputError as error:
                notices.append(Fault(error.code, error.cause, where(transition), error.remedy))
                nodes[output] = replace(node, variants=(), declared=())
    nodes = bounded(with_fixed_genes(model, nodes, notices), notices)
    shown = PBN(tuple(nodes.values()), model.get("name", ""), remarks=remarks.read_remarks(model))
    annotation = model.find(f"{core(root, 'annotation')}/{schema.ROOT}")
    return join(
        shown, annotation, Source("sbml", document, {}, repairs=tuple(repairs), native=remarks.native(model)), notices
    )


def _regulation(link: Element) -> Regulation:
    sign, threshold = link.get(qual("sign"), "unknown"), level_of(link, "thresholdLevel")
    return Regulation(
        sbml.species_of(link), sign, remarks.read_remarks(link), ((threshold, sign),) if threshold else ()
    )


def _refuse_other_namespaces(root: Element) -> None:
    """libsbml would pass over such an element, and with it a rule."""
    pending = [element for element in root.iterfind("*/*") if markup.local(element) in _LISTS]
    for element in pending:
        if str(element.tag).startswith(qual("")):
            pending += element.iterchildren("*")
        elif markup.local(element) not in ("notes", "annotation", "math"):
            cause = f"<{markup.local(element)}> is not in the namespace of SBML-qual"
            raise InputError(cause, f"Give it the prefix of {QUAL}.", place=where(element))


def _refuse_petri_nets(transitions: list[Element], nodes: dict[str, Node]) -> None:
    for transition in transitions:
        for link in (*sbml.inputs_of(transition), *sbml.outputs_of(transition)):
            effect, species = link.get(qual("transitionEffect")), sbml.species_of(link)
            if effect not in ("none", "assignmentLevel"):
                raise InputError(
                    f"the transitionEffect {effect!r} on {species} belongs to a Petri net, not a logical model",
                    "Inputs need 'none' and outputs 'assignmentLevel'.",
                    place=where(link),
                )
            if species not in nodes:
                cause = f"<{markup.local(link)}> refers to {species!r}, which is no species"
                raise InputError(cause, "Declare it, or correct the id.", place=where(link))


def _constants(model: Element) -> dict[str, Fraction]:
    parameters = model.iterfind(f"{core(model, 'listOfParameters')}/{core(model, 'parameter')}")
    constant = (parameter for parameter in parameters if sbml.is_true(parameter, "constant", "true"))
    fixed = {parameter.get("id", ""): parameter.get("value", "") for parameter in constant}
    for setter in model.iter(*(core(model, tag) for tag in _SETTERS)):
        fixed.pop(setter.get("symbol") or setter.get("variable", ""), None)  # its value is not the one written
    numbers = {name: parse_number(value.strip()) for name, value in fixed.items()}
    return {name: number for name, number in numbers.items() if number is not None}


def _syntax_trees(parsed: Any, transitions: list[Element]) -> list[list[Any]]:
    """libsbml's tree for each term. It passes over what it cannot read, so count what it returns."""
    model = parsed.getModel()
    plugin = model.getPlugin("qual") if model else None
    read = list(plugin.getListOfTransitions()) if plugin else []
    trees = [[term.getMath() for term in transition.getListOfFunctionTerms()] for transition in read]
    errors = validation.errors(parsed)
    fatal = [
        error for error in errors if error.isXML() or error.getCategory() == libsbml.LIBSBML_CAT_MATHML_CONSISTENCY
    ]
    for index, transition in enumerate(transitions):
        terms = sbml.terms_of(transition)
        whole = index < len(trees) and len(trees[index]) == len(terms) and None not in trees[index]
        for term in terms if fatal or not whole else ():
            problem = _problem(term)
            if problem:
                raise InputError(f"the formula is not valid MathML: {problem}", "Correct it.", place=where(term))
        if not whole:
            cause = validation.describe(errors[0]) if errors else "libsbml passes over it"
            raise InputError(f"the transition cannot be read: {cause}", "Correct it.", place=where(transition))
    return trees


def _problem(term: Element) -> str:
    """Why libsbml cannot read a term's formula on its own, if it cannot."""
    formula = term.find(f"{{{MATHML}}}math")
    if formula is None:
        return "<math> is not in the MathML namespace"
    if libsbml.readMathMLFromString(markup.fragment(formula)) is None:
        return "an element is unknown, misplaced or empty"
    return ""


def _rule(transition: Element, trees: list[Any], reader: MathReader, notices: list[Notice]) -> Rule | None:
    defaults = transition.findall(f"{qual('listOfFunctionTerms')}/{qual('defaultTerm')}")
    if len({level_of(term, "resultLevel") for term in defaults}) > 1:
        raise InputError("conflicting terms: there are two default levels", "Keep one.", place=where(transition))
    default = defaults[0] if defaults else None
    if default is None and not trees:
        return None
    names = {}
    for link in sbml.inputs_of(transition):
        threshold = level_of(link, "thresholdLevel")
        names[link.get(qual("id"), "")] = Name(sbml.species_of(link), Fraction(1 if threshold is None else threshold))
    for link in sbml.outputs_of(transition):
        if (level := level_of(link, "outputLevel")) is not None:
            names[link.get(qual("id"), "")] = Name(None, Fraction(level))
    terms = []
    for term, tree in zip(sbml.terms_of(transition), trees, strict=True):
        with located(where(term)):
            condition = reader.condition(tree, names)
        terms.append((whole_number(term.get(qual("resultLevel")), "resultLevel", term), condition))
    if default is None:
        notices.append(Notice("missing-default", "no defaultTerm, so the default level is 0", where(transition)))
        return Rule(tuple(terms))
    return Rule(tuple(terms), whole_number(default.get(qual("resultLevel")), "resultLevel", default))
