"""Changes that a trip makes to the rules by itself, and that are no edits."""

from collections.abc import Mapping
from dataclasses import replace

from pbn_sbml.errors import Notice, listing
from pbn_sbml.formats.flatten import flatten, selectors_for, unflatten, visible
from pbn_sbml.formats.sbml import portability
from pbn_sbml.model.networks.booleanise import booleanise
from pbn_sbml.model.networks.names import identifier
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant, same_dynamics
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom
from pbn_sbml.model.rules.rule import Rule


def in_the_shape_of(back: PBN, sent: PBN) -> PBN:
    """Without the nodes that stand for variants or levels in a format that has none."""
    if not back.is_boolean or sent.is_boolean:
        return _with_variants(back, sent)
    spelt = {node: _spelling(node, sent, back) for node in sent.max_levels}
    if len(set(spelt.values())) < len(spelt):
        return back
    sent = sent.renamed(spelt)
    return _with_levels(_with_variants(back, booleanise(sent)[0]), sent)


def _spelling(node: str, sent: PBN, back: PBN) -> str:
    spellings = (node, identifier(node), identifier(sent.label(node)))
    return next((own for own in spellings if own in back or f"{own}_b1" in back), node)


def _with_variants(back: PBN, sent: PBN) -> PBN:
    """Give selectors the names that hold their probabilities."""
    selectors = selectors_for(sent, "selectors")
    if not any(selector in back for several in selectors.values() for selector in several):
        return back
    names = {node.id: node.name for node in flatten(sent, selectors) if node.id not in sent}
    absent = [Node(selector) for selector in names if selector not in back]  # it had no effect, so no rule read it
    return unflatten(back.changed(replace(n, name=names[n.id]) for n in (*back, *absent) if n.id in names), [])


def _with_levels(back: PBN, sent: PBN) -> PBN:
    """A Boolean form tells only which way a node steps, so the author's rule stays wherever it gives those steps."""
    boolean, bits = booleanise(sent if back.is_probabilistic else flatten(sent, {}))
    split = {n: own for n, own in bits.items() if len(own) > 1 and n not in back and all(bit in back for bit in own)}
    meaning = {bit: (Atom(node, ">=", level),) for node, own in split.items() for level, bit in enumerate(own, 1)}
    tops = {**boolean.max_levels, **back.max_levels, **{node: len(own) for node, own in split.items()}}

    def over_levels(node: Node) -> Node:
        rules = (r.mapped(lambda when: fm.substitute(when, lambda a: _test(a, meaning))) for r in node.rules)
        return node.with_rules(rules) if node.variants or node.id in meaning else node

    nodes = [replace(over_levels(node), declared=None) for node in back if node.id not in meaning]
    for node, own in split.items():
        if all(same_dynamics(over_levels(back[bit]), over_levels(boolean[bit]), tops) for bit in own):
            variants = (sent[node] if back.is_probabilistic else visible(sent[node])).variants
            if all(n in split or n in back for rule, _ in variants for n in rule.mentioned):
                nodes.append(Node(node, variants, len(own)))
                continue
        on = [over_levels(back[bit]).likeliest.condition(1) for bit in own]
        levels = {n: fm.all_of([*on[:n], *map(fm.negate, on[n : n + 1])]) for n in range(1, len(own) + 1)}
        nodes.append(Node(node, (Variant(compiler.shortened(Rule.from_conditions(levels), tops)),), len(own)))
    order = {node: index for index, node in enumerate(sent.max_levels)}
    return PBN(tuple(sorted(nodes, key=lambda node: order.get(node.id, len(order)))), back.name) if split else back


def _test(atom: Atom, meaning: Mapping[str, fm.Formula]) -> fm.Formula:
    on = meaning.get(atom.node)
    if on is None:
        return (atom,)
    return fm.any_of([on if atom.holds(1) else fm.FALSE, fm.negate(on) if atom.holds(0) else fm.FALSE])


def undone(back: PBN, sent: PBN, notices: list[Notice]) -> PBN:
    """BoolNet holds an input of an SBML file at its initial level, and GINsim at 0 if it is not marked constant."""
    if sent.source is None or sent.source.format != "sbml":
        return back
    shared = [node for node in sent if node.id in back]
    held = {n.id: rule.default for n in shared if not n.variants and not (rule := back[n.id].likeliest).terms}
    if any(node.box for node in back):  # BoolNet keeps no layout, and GINsim always writes one
        ids = {written: node for node, written in sent.source.ids.items()}
        found = {(code, ids.get(at, at)) for code, at, _ in portability.survey(sent.source.document)}
        tool, inputs = "GINsim", [node for node, level in held.items() if level == 0 and ("no-rule", node) in found]
        risky = (visible(node) for node in shared if ("ginsim-incompatible", node.id) in found)
        tops = {**sent.max_levels, **back.max_levels}
        if misread := [node.id for node in risky if not same_dynamics(node, back[node.id], tops)]:
            message = f"GINsim misreads the MathML of {listing(map(sent.label, misread))}, so that may be no edit"
            notices.append(Notice("ginsim-incompatible", f"{message}; `check --fix` rewrites it before a trip"))
    else:
        tool, inputs = "BoolNet", [node for node, level in held.items() if level == sent[node].initial]
    if inputs:
        message = f"{listing(map(sent.label, inputs))} came back constant, as {tool} reads such inputs"
        notices.append(Notice("inputs-held", f"{message}; they are inputs again"))
    return back.changed(back[node].with_variants([]) for node in inputs)
