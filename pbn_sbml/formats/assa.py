"""ASSA-PBN's high-level text."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from pbn_sbml.errors import InputError, Notice, located
from pbn_sbml.formats.amounts import parse_number
from pbn_sbml.formats.catalogue import Variants, Written
from pbn_sbml.formats.flatten import flatten, selectors_for
from pbn_sbml.formats.text.comments import Keywords, Spelling, pin_comments, title_lines, with_own_ids
from pbn_sbml.formats.text.nodes import probability_of, whole_number
from pbn_sbml.formats.text.operands import Operands
from pbn_sbml.formats.text.writer import decimal
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant
from pbn_sbml.model.networks.stochastics import Stochastics
from pbn_sbml.model.networks.validation import PROBABILITY_TOLERANCE
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import render

_Lines = list[tuple[str, str]]  # the place and the content of each
_RESERVED = Keywords("and or not xor true false nodenames endnodenames node endnode npnode endnpnode")
_TIGHTEST_FIRST = ("xor", "and", "or")


def read(text: str, _: object, notices: list[Notice]) -> PBN:
    settings, sections = _sections(text, notices)
    place, mode = settings.get("type", ("", "synchronous"))
    if mode.lower() != "synchronous":
        notices.append(Notice("setting-ignored", f"the update mode {mode} is not kept; --update chooses one", place))
    names = _names(sections.pop("nodenames", ("", []))[1], settings)
    quiet = sections.pop("npnode", ("", []))[1]
    for place, name in [*quiet, *((place, key[5:]) for key, (place, _) in sections.items())]:
        if name not in names:
            raise InputError(f"{name[:40]!r} is not among the nodeNames", "Correct it, or list it.", place=place)
    operands, nodes = Operands({name: name for name in names}), []
    for name, place in names.items():
        if not (lines := sections.get(f"node {name}", ("", []))[1]):
            raise InputError(f"{name} has no function", f"Add one between `node {name}` and `endNode`.", place=place)
        nodes.append(Node(name, _variants(name, lines, operands, notices)))
    for name, place in operands.inputs.items():
        raise InputError(f"{name} is not among the nodeNames", "Correct it, or list it.", place=place)
    place, noise = settings.get("perturbation", ("", "0"))
    stochastics = Stochastics(float(probability_of(noise, place)), tuple(dict.fromkeys(name for _, name in quiet)))
    if stochastics.noise and mode.lower() == "synchronous":
        stochastics = replace(stochastics, update="synchronous")
    return with_own_ids(PBN(tuple(nodes), stochastics=stochastics), text)


def _lines(text: str, notices: list[Notice]) -> Iterator[tuple[str, str]]:
    title = title_lines(text, r"(?i)\s*(//|nodeNames)", notices)
    for number, line in enumerate(text.split("\n")[title:], title + 1):
        if content := " ".join(line.partition("//")[0].split()):
            yield f"line {number}", content


def _sections(text: str, notices: list[Notice]) -> tuple[dict[str, tuple[str, str]], dict[str, tuple[str, _Lines]]]:
    """The settings, and the lines between each keyword and its end; both with their places."""
    settings: dict[str, tuple[str, str]] = {}
    sections: dict[str, tuple[str, _Lines]] = {}
    lines = _lines(text, notices)
    for place, line in lines:
        if setting := re.fullmatch(r"(?i)(type|n|perturbation) ?= ?(.*?);?", line):
            settings[setting[1].lower()] = place, setting[2]
        elif opening := re.fullmatch(r"(?i)(nodeNames|npNode|node(?= ))( \S+)?", line):
            key, end = opening[1].lower() + (opening[2] or ""), f"end{opening[1][0].upper()}{opening[1][1:]}"
            if sections.setdefault(key, (place, []))[0] != place:
                raise InputError(f"`{line}` stands at {sections[key][0]} too", "Keep one.", place=place)
            while (inner := next(lines, None)) and inner[1].lower() != end.lower():
                sections[key][1].append(inner)
            if inner is None:
                raise InputError(f"`{line}` is never closed", f"Add `{end}`.", place=place)
        else:
            remedy = "ASSA-PBN has type=, n=, perturbation=, and the sections nodeNames, node and npNode."
            raise InputError(f"{line[:60]!r} stands outside every section", remedy, place=place)
    return settings, sections


def _names(lines: _Lines, settings: dict[str, tuple[str, str]]) -> dict[str, str]:
    names: dict[str, str] = {}
    for place, name in lines:
        if names.setdefault(name, place) != place or re.search(r"[\s&|!^=:()]|^[01]$", name):
            raise InputError(f"{name[:40]!r} is listed twice, or is no name", "Give one name to a line.", place=place)
    place, count = settings.get("n", ("", str(len(names))))
    if whole_number(count, "a number of nodes", place) != len(names):
        raise InputError(f"n is {count}, but the nodeNames are {len(names)}", "Correct one of the two.", place=place)
    return names


def _variants(node: str, lines: _Lines, operands: Operands, notices: list[Notice]) -> tuple[Variant, ...]:
    variants = []
    for place, line in lines:
        number, colon, rule = line.partition(":")
        if not colon or (weight := parse_number(number.strip())) is None or weight <= 0:
            remedy = "Write `0.5 : A & !B`, and close the node with `endNode`."
            raise InputError(f"{line[:60]!r} is not a positive probability and a function", remedy, place=place)
        with located(place):
            formula = operands.formula(rule, place, _TIGHTEST_FIRST)
            if "^" in rule and formula != operands.formula(rule, place):
                notices.append(Notice("reading-guessed", "^ is read as binding more tightly than &, as in bang", place))
            variants.append(Variant(Rule.boolean(formula), weight))
    total = sum((weight for _, weight in variants), Fraction(0))
    if abs(total - 1) <= PROBABILITY_TOLERANCE:
        return tuple(variants)
    message = f"the probabilities of {node} sum to {float(total):g}, and are scaled to 1 as ASSA-PBN does"
    notices.append(Notice("reading-guessed", message, lines[0][0]))
    return tuple(Variant(rule, weight / total) for rule, weight in variants)


def write(network: PBN, variants: Variants) -> Written:
    pinned, noise, quiet = pin_comments(network, "//"), network.stochastics.noise, set(network.stochastics.quiet)
    if selectors := selectors_for(network, variants):
        network = flatten(network, selectors)
    name = Spelling(network, _RESERVED)
    lines = ["type=synchronous", f"n={len(network)}", f"perturbation={decimal(noise)}"]
    lines += ["nodeNames", *map(name, network.max_levels), "endNodeNames"]
    for node in network:
        lines += [*pinned.get(node.id, []), f"node {name(node.id)}"]
        for rule, probability in node.choices:
            with located(f"node {node.id}"):
                lines.append(f"{float(probability)!r} : {render(_without_constants(rule, node.id), name)}")
        lines.append("endNode")
    lines += ["npNode", *(name(node.id) for node in network if node.id in quiet), "endNpNode"]
    return Written("\n".join([*lines, *name.comments("//"), ""]).encode(), name.notices)


def _without_constants(rule: Rule, node: str) -> fm.Formula:
    """The format has no words for them."""
    formula = fm.plain(rule.restricted({}).condition(1))
    both = [(Atom(node),), (Atom(node), fm.NOT)]
    return {fm.TRUE: fm.any_of(both), fm.FALSE: fm.all_of(both)}.get(formula, formula)
