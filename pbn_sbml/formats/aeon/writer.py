"""A Boolean network as an .aeon file."""

import html
from dataclasses import replace

from pbn_sbml.errors import located
from pbn_sbml.formats.aeon.reader import FUNCTION, REGULATION
from pbn_sbml.formats.catalogue import Variants, Written
from pbn_sbml.formats.editing import edits, regulations
from pbn_sbml.formats.flatten import flatten, selectors_for
from pbn_sbml.formats.text.comments import REMARK, Keywords, Spelling, pin_comments
from pbn_sbml.formats.text.writer import decimal
from pbn_sbml.model.networks.names import unused
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Regulation
from pbn_sbml.model.networks.unknown_rules import partial_rules
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.partial import Influence, PartialRule
from pbn_sbml.model.rules.syntax import render

_CONSTANTS = {fm.TRUE: "true", fm.FALSE: "false"}
_ARROWS = {"positive": "->", "negative": "-|", "dual": "-?"}  # `-??` claims nothing, not even an effect


def write(network: PBN, variants: Variants) -> Written:
    pinned = pin_comments(network, "#")
    partly_known = [node for node in network if node.is_partly_known]
    network = flatten(network, selectors_for(network, variants)).changed(partly_known)
    found = edits(network, "aeon")
    if network.source and found and any(node.declared for node in network.source.nodes.values()):
        text, shown, changed = found
        gone = {node.id for node in changed}
        lines = [line for line in text.rstrip("\n").split("\n") if _about(line) not in gone and REMARK not in line]
        ids, after, notices = network.source.ids, [], []
    else:
        spelling = Spelling(network, Keywords("true false"))
        ids, notices = spelling.changed, spelling.notices
        shown = network.renamed(ids)
        lines, changed = [], list(shown)
        after = _curation(shown) + spelling.comments("#")  # last, since the top tells the format
    comments = {ids.get(node, node): remark for node, remark in pinned.items()}
    # A variable exists only through a regulation or a function, so one in neither keeps its value by a rule.
    used = {link.regulator for node in shown for link in regulations(shown, node)}
    unused = {node.id: replace(node, variants=node.choices) for node in shown if _is_lone(node, used)}
    for node in ({node.id: node for node in changed} | unused).values():
        lines += comments.get(node.id, []) + _lines(shown, node)
    return Written("\n".join([*lines, *after, ""]).encode(), notices)


def _is_lone(node: Node, used: set[str]) -> bool:
    return not (node.variants or node.unknown or node.id in used)


def _about(line: str) -> str | None:
    if link := REGULATION.fullmatch(line):
        *_, target = link.groups()
        return target
    found = FUNCTION.fullmatch(line)
    return found[1] if found else None


def _curation(network: PBN) -> list[str]:
    name, notes = " ".join(network.name.split()), "<br>".join(html.escape(network.remarks.notes, False).splitlines())
    lines = [f"#{key}:{text}" for key, text in (("name", name), ("description", notes)) if text]
    for node in network:
        if node.box:
            x, y, _, _ = node.box
            lines.append(f"#position:{node.id}:{decimal(x)},{decimal(y)}")
    return lines


def _lines(network: PBN, node: Node) -> list[str]:
    if node.unknown:
        return _lines_of_unknown(network, node)
    lines = [f"{link.regulator} {_ARROWS.get(link.sign, '-??')} {node.id}" for link in regulations(network, node)]
    if node.variants:
        with located(f"node {node.id}"):
            formula = fm.plain(node.rules[0].condition(1))
        lines.append(f"${node.id}: {_CONSTANTS.get(formula) or render(formula)}")
    return lines


def _lines_of_unknown(network: PBN, node: Node) -> list[str]:
    """All that is known of its rule, and no more. Without a regulation, the variable would not exist."""
    links = regulations(network, node) or [Regulation(node.id)]
    rule = node.partial or PartialRule.of_regulators(Influence(link.regulator, link.sign) for link in links)
    known = {influence.regulator: influence for influence in rule.influences}
    lines = [
        f"{regulator} {_ARROWS.get(sign, '-?')}{'' if essential else '?'} {node.id}"
        for regulator, sign, essential in (known.get(name, Influence(name)) for name in rule.regulators)
    ]
    if rule.has_formula:
        functions = (call.function for other in partial_rules(network).values() for call in other.calls)
        name = unused(f"f_{node.id}", {*network.max_levels, *functions})
        lines.append(f"${node.id}: {rule.text(unnamed=name)}")
    return lines
