"""A Boolean PBN as a MaBoSS model. With unit rates its chain is our asynchronous one."""

import re

from pbn_sbml import limits
from pbn_sbml.errors import LimitError, Notice, located
from pbn_sbml.formats.catalogue import Variants, Written
from pbn_sbml.formats.editing import edits
from pbn_sbml.formats.flatten import flatten, selectors_for
from pbn_sbml.formats.maboss.blocks import Block, blocks_of, rate_parameters, summed
from pbn_sbml.formats.maboss.cfg_writer import edited_cfg, fresh_cfg
from pbn_sbml.formats.maboss.reader import read
from pbn_sbml.formats.text.comments import Keywords, Spelling, pin_comments
from pbn_sbml.formats.text.writer import decimal
from pbn_sbml.model.networks.names import identifier
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node
from pbn_sbml.model.networks.rates import UNIT_RATES, Rate, RateTable, fit
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import render

_RESERVED = Keywords("not and or xor node true false division death rate cell daughter1 daughter2 single_expression")
_RULE_ATTRIBUTES = re.compile(r"logic|rate_up|rate_down|(variant|probability)[0-9]+")


def write(network: PBN, variants: Variants) -> Written:
    pinned = pin_comments(network, "//")
    if selectors := selectors_for(network, variants):
        network = flatten(network, selectors)
    if network.source and (found := edits(network, "maboss")):
        text, shown, changed = found
        cfg = network.source.members[".cfg"]
        comments = {network.source.ids.get(node, node): remark for node, remark in pinned.items()}
        beside = {".cfg": edited_cfg(cfg, shown) if cfg else fresh_cfg(shown, rate_parameters(blocks_of(text, [])))}
        return Written(_edited(text, cfg, shown, changed, comments).encode(), beside=beside)
    spelling = Spelling(network, _RESERVED, _starting_with_a_letter)
    shown, lines = network.renamed(spelling.changed), []
    for original, node in zip(network, shown, strict=True):
        attributes = (f"  {key} = {value};" for key, value in _attributes(node, shown).items())
        lines += [*pinned.get(original.id, []), f"Node {node.id} {{", *attributes, "}", ""]
    notices = spelling.notices
    if network.source and network.source.format == "maboss":
        notices.append(Notice("dropped", "written afresh, without the comments and parameters of the .bnd"))
    return Written("\n".join([*lines, *spelling.comments("//"), ""]).encode(), notices, {".cfg": fresh_cfg(shown)})


def _starting_with_a_letter(name: str) -> str:
    """pyMaBoSS reads no other name."""
    return f"n{identifier(name)}" if identifier(name).startswith("_") else name


def _logic(node: Node, rule: Rule) -> str:
    with located(f"node {node.id}"):
        formula = fm.plain(rule.condition(1))
        if 2 * fm.depth(formula) > limits.BND_DEPTH:
            raise LimitError(f"the rule nests past a .bnd's limit of {limits.BND_DEPTH:,}", "Write another format.")
    return render(formula)


def _rate_text(node: Node, rate: Rate) -> str:
    """A table is a sum with a term for each of its values."""
    if not isinstance(rate, RateTable):
        return decimal(rate)
    terms = (
        f"({_logic(node, Rule.boolean(rate.cases.condition([case])))} ? {decimal(rate.values[case])} : 0)"
        for case in sorted(rate.cases.outcomes({}))
    )
    return f"({' + '.join(terms)})"


def _attributes(node: Node, network: PBN) -> dict[str, str]:
    rates = network.stochastics.rates.get(node.id, UNIT_RATES)
    up, down = (_rate_text(node, rate) for rate in (rates if fit(rates, network.max_levels) else UNIT_RATES))
    if not node.variants:
        return {"rate_up": "0", "rate_down": "0"}
    if len(node.variants) == 1:
        logic = _logic(node, node.rules[0])
        return {"logic": logic, "rate_up": f"@logic ? {up} : 0", "rate_down": f"@logic ? 0 : {down}"}
    attributes: dict[str, str] = {}
    for number, (rule, share) in enumerate(zip(node.rules, node.probabilities, strict=True), 1):
        attributes |= {f"variant{number}": _logic(node, rule), f"probability{number}": decimal(share)}
    for key, level, rate in (("rate_up", 1, up), ("rate_down", 0, down)):
        total = summed(level, len(node.variants))
        attributes[key] = total if rate == "1" else f"({total}) * {rate}"
    return attributes


def _edited(text: str, cfg: bytes, network: PBN, changed: list[Node], comments: dict[str, list[str]]) -> str:
    """A new `logic` is enough where the rates follow it. Elsewhere they are written too."""
    if not changed:
        return text
    present = network.source.nodes if network.source else {}
    text += "".join(f"\nNode {node.id} {{\n}}\n" for node in changed if node.id not in present)
    blocks = blocks_of(text, [])
    new = {node.id: _attributes(node, network) for node in changed}
    for node in changed:
        if node.id in network.stochastics.varying and "logic" in new[node.id]:
            new[node.id] |= _varying_rates(text, blocks[node.id])
    lean = {
        node: {"logic": attributes["logic"]} if "logic" in attributes else attributes
        for node, attributes in new.items()
    }
    tried = read(_spliced(text, blocks, lean, {}), {".bnd": b"", ".cfg": cfg}, []).source
    assert tried is not None
    for node in changed:
        rules = tried.nodes[node.id].rules
        if len(rules) > 1 or not compiler.equivalent(rules[0], node.rules[0], network.max_levels):
            lean[node.id] = new[node.id]
    return _spliced(text, blocks, lean, comments)


def _varying_rates(text: str, block: Block) -> dict[str, str]:
    """The author's rates where they allow the move, and 1 where only the controller asks for it."""
    rates = {}
    for key, form in (("rate_up", "@logic ? {} : 0"), ("rate_down", "@logic ? 0 : {}")):
        if key in block.spans:
            old = text[slice(*block.spans[key])].partition("=")[2].removesuffix(";").strip(" ")
            rates[key] = form.format(f"(({old}) > 0 ? ({old}) : 1)")
    return rates


def _spliced(
    text: str, blocks: dict[str, Block], new: dict[str, dict[str, str]], comments: dict[str, list[str]]
) -> str:
    changes: list[tuple[int, int, str]] = []
    for node, attributes in new.items():
        block, statements = blocks[node], {key: f"{key} = {value};" for key, value in attributes.items()}
        start, stop = block.span
        changes.append((start, start, "".join(f"{comment}\n" for comment in comments.get(node, []))))
        for key, span in block.spans.items():
            if key in statements or (len(attributes) > 1 and _RULE_ATTRIBUTES.fullmatch(key)):
                changes.append((*span, statements.pop(key, "")))
        added = "".join(f"  {statement}\n" for statement in statements.values())
        braced = text[stop - 1] == "}"
        changes.append((stop - 1, stop - 1, added) if braced else (start, stop, f"Node {node} {{\n{added}}}"))
    parts: list[str] = []
    done = 0
    for start, stop, replacement in sorted(changes, key=lambda change: change[:2]):
        parts += text[done:start], replacement
        done = stop
    return "".join([*parts, text[done:]])
