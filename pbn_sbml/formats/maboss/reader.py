"""A MaBoSS model to a PBN. A node can rise where `rate_up` is positive, and fall where `rate_down` is."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import count, takewhile

from pbn_sbml.errors import InputError, Notice, listing, located
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.maboss.blocks import BUILT_IN, Block, blocks_of, rate_parameters, summed
from pbn_sbml.formats.maboss.grammar import Step, Tokens, expression
from pbn_sbml.formats.maboss.settings import OTHER_MODEL, TRUTHS, Settings, closed
from pbn_sbml.formats.maboss.values import Cases, Value, condition, evaluate
from pbn_sbml.formats.text.comments import with_own_ids
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node, Remarks, Variant
from pbn_sbml.model.networks.rates import UNIT_RATES, UpAndDown
from pbn_sbml.model.networks.stochastics import Stochastics
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.rules.formula import Atom
from pbn_sbml.model.rules.rule import Rule

_DEEPEST_ALIAS = 50  # an attribute that refers to another is evaluated by recursion
_SECTION = re.compile(r"(?m)^\[[\w:. -]+\] *$")  # as in a setup.cfg


class _Attributes:
    """The values of one node's attributes."""

    def __init__(self, block: Block, settings: Settings) -> None:
        self.block, self._settings = block, settings
        self._known: dict[str, Value] = {}
        self._depth = 0

    def __getitem__(self, name: str) -> Value:
        name = name.lower() if name.lower() in BUILT_IN else name
        if name not in self.block.attributes:
            raise InputError(f"the node has no attribute @{name}", "Define it, or correct the name.")
        if name not in self._known:
            self._depth += 1
            if self._depth > _DEEPEST_ALIAS:
                raise InputError(f"@{name} refers to itself, or through over {_DEEPEST_ALIAS} others", "Spell it out.")
            try:
                self._known[name] = evaluate(self.block.attributes[name], self.operand)
            except InputError as error:
                error.place = error.place or self.block.places[name]
                raise
            self._depth -= 1
        return self._known[name]

    def operand(self, word: str) -> Value:
        if word in self._settings.nodes:
            return (Atom(word),)
        if word.startswith("@"):
            return self[word[1:]]
        if word.startswith("$") or word.lower() in TRUTHS:
            return self._settings.parameter(word)
        raise InputError(f"{word} is used, but is no node", f"Correct the name, or add `node {word} {{}}`.")

    def rate(self, level: int) -> Value:
        """Of the move to `level`. Without a rate the logic decides, and without that the node stays."""
        if (name := "rate_up" if level else "rate_down") in self.block.attributes:
            return self[name]
        return Rule.boolean(condition(self["logic"])).condition(level) if "logic" in self.block.attributes else 0.0


def read(text: str, members: Mapping[str, bytes], notices: list[Notice]) -> PBN:
    blocks, about_the_text = _parsed(text)
    notices += about_the_text
    if not blocks:
        raise InputError("the .bnd has no nodes", "Check that this is the right file.")
    settings, configuration = _configured(blocks, members, notices)
    max_levels = dict.fromkeys(blocks, 1)
    start = tuple({id(draw): draw for draw in settings.draws.values()}.values())
    initial = Stochastics(start=start).certain_start
    nodes, rates = {}, {}
    for node, block in blocks.items():
        variants, node_rates = _dynamics(node, _Attributes(block, settings), max_levels)
        nodes[node] = Node(node, variants, initial=initial.get(node), remarks=Remarks("\n".join(block.notes)))
        if node_rates != UNIT_RATES:
            rates[node] = node_rates
    source = Source("maboss", text.encode(), nodes, members={".cfg": configuration.encode()})
    stochastics = Stochastics(
        rates=rates,
        start=start,
        update="asynchronous",
        tick=settings.tick,
        max_time=settings.max_time,
        outputs=settings.outputs,
    )
    return with_own_ids(PBN(tuple(nodes.values()), source=source, stochastics=stochastics), text)


@lru_cache(maxsize=1)
def _parsed(text: str) -> tuple[Mapping[str, Block], list[Notice]]:
    """The patients of a study often have one .bnd between them."""
    notices: list[Notice] = []
    return blocks_of(text, notices), notices


def _configured(
    blocks: Mapping[str, Block], members: Mapping[str, bytes], notices: list[Notice]
) -> tuple[Settings, str]:
    """The settings of the files after the .bnd, and their joint text. Those that the user named lie in folders."""
    settings, texts = Settings(blocks), []
    model, *others = members or [""]
    for path in others:
        name = path.rpartition("/")[2]
        is_guess = path == name and not name.lower().startswith(model[: -len("bnd")].lower())
        cfg_notices: list[Notice] = []
        try:
            with located(name):
                text = decode(members[path], cfg_notices)
                if is_guess and _SECTION.search(text):
                    raise InputError("it is the configuration of another program", code=OTHER_MODEL)
                settings.read(text, cfg_notices)
            if is_guess and (unset := [name for name in rate_parameters(blocks) if name not in settings.parameters]):
                raise InputError(f"{unset[0]} has no value", code=OTHER_MODEL)
        except InputError as error:
            if not is_guess or error.code != OTHER_MODEL:
                raise
            notices.append(Notice("cfg-guessed", f"read without {name}, which does not fit: {error.cause}"))
            settings = Settings(blocks)
            continue
        texts.append(text)
        if is_guess:
            notices.append(Notice("cfg-guessed", f"read with {name}, for want of its own .cfg; --cfg names another"))
        notices += (replace(notice, place=f"{name}, {notice.place}") for notice in cfg_notices)
    if not any(texts) and (assumed := rate_parameters(blocks)):
        settings.parameters = dict.fromkeys(assumed, 1.0)
        message = (
            f"without a .cfg of its name, the rates {listing(assumed, 4)} are read as 1. Proofs hold for any rates "
            "above 0, but not for a mutant that has a rate of 0; --cfg names a file"
        )
        notices.append(Notice("cfg-missing", message))
    return settings, "\n".join([*map(closed, texts[:-1]), *texts[-1:]])


def _dynamics(node: str, attributes: _Attributes, max_levels: MaxLevels) -> tuple[tuple[Variant, ...], UpAndDown]:
    if stated := _stated_variants(attributes):
        return stated
    values = [attributes.rate(level) for level in (0, 1)]
    with located(attributes.block.place):
        down, up = map(Cases, values)
        up_rates, down_rates = up.given({node: 0}) - {0}, down.given({node: 1}) - {0}
        if not all(0 < rate < math.inf for rate in (*up_rates, *down_rates)):
            raise InputError(f"a rate of {node} is negative, or divides by 0", "Correct it, or its parameters.")
    rates = up.as_rate({node: 0}), down.as_rate({node: 1})
    if not up_rates and not down_rates and "logic" not in attributes.block.attributes:
        return (), rates
    rises, stays = up.nonzero, fm.negate(down.nonzero)
    if rises != stays and not compiler.equivalent(Rule.boolean(rises), Rule.boolean(stays), max_levels):
        rises = fm.by_level(node, fm.restrict(rises, {node: 0}), fm.restrict(stays, {node: 1}))
    return (Variant(Rule.boolean(rises)),), rates


def _stated_variants(attributes: _Attributes) -> tuple[tuple[Variant, ...], UpAndDown] | None:
    """The variants that our writer names, provided that the rates still follow from them."""
    present = attributes.block.attributes
    variants = []
    for number in takewhile(lambda n: f"variant{n}" in present and f"probability{n}" in present, count(1)):
        share = attributes[f"probability{number}"]
        if not isinstance(share, float) or not 0 < share <= 1:
            return None
        variants.append(Variant(Rule.boolean(condition(attributes[f"variant{number}"])), Fraction(repr(share))))
    if not math.isclose(sum(share for _, share in variants), 1):
        return None
    factors = []
    for level, name in ((1, "rate_up"), (0, "rate_down")):
        plain, found = expression(Tokens(summed(level, len(variants)))), present.get(name, ())
        scaled = found[:-2] == plain and found[-1] == Step("*", 2)
        factor = evaluate(found[-2:-1], attributes.operand) if scaled else float(found == plain)
        if not isinstance(factor, float) or not 0 < factor < math.inf:
            return None
        factors.append(factor)
    up, down = factors
    return tuple(variants), (up, down)
