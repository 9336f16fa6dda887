"""A .bnd file cut into its nodes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from pbn_sbml.errors import InputError, Notice
from pbn_sbml.formats.maboss.grammar import Expression, Tokens, expression, population_model
from pbn_sbml.formats.text.comments import is_ours, title_lines

BUILT_IN = ("logic", "rate_up", "rate_down")  # the attributes that mean something to MaBoSS
_SHORT_FORM = r"\w+\s*,(?:[\s(]|not\b)*+\w+[\s)]*+(?:(?:and|or|xor)\b|[;^#/]|$)"  # as in `Grow, NOT Velo`
_NO_TITLE = rf"(?i)\s*(node\s+\w+\s*($|[{{/])|node\s*$|\w+\s*:|{_SHORT_FORM}|/[/*]|#)"


@dataclass
class Block:
    """`spans` are where the attributes stand in the text, and `span` is where the whole node does."""

    place: str
    notes: list[str]
    span: tuple[int, int] = (0, 0)
    attributes: dict[str, Expression] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    spans: dict[str, tuple[int, int]] = field(default_factory=dict)


def summed(level: int, variants: int) -> str:
    """The probability that the variant which is drawn gives `level`, from the attributes that our writer sets."""
    term = "(@variant{0} ? @probability{0} : 0)" if level else "(@variant{0} ? 0 : @probability{0})"
    return " + ".join(map(term.format, range(1, variants + 1)))


def blocks_of(text: str, notices: list[Notice]) -> dict[str, Block]:
    title = title_lines(text, _NO_TITLE, notices)
    tokens = Tokens(text, len(text) - len(text.split("\n", title)[-1]))
    blocks: dict[str, Block] = {}
    while tokens.word:
        before = text[tokens.previous_stop : tokens.start].split("\n")
        notes = [note for line in before if (note := line.strip(" \t/*#")) and not is_ours(note)]
        block, start, name = Block(tokens.place, notes), tokens.start, tokens.name()
        if name.lower() in ("division", "death") and tokens.word == "{":
            raise population_model(block.place)
        if name.lower() == "node":
            name = tokens.name()
            tokens.expect("{")
            while not tokens.skip("}"):
                _attribute(tokens, block, notices)
        else:
            if not tokens.skip(","):
                tokens.expect(":")
            block.attributes["logic"], block.places["logic"] = expression(tokens), block.place
            tokens.skip(";")
            if name == "targets" and block.attributes["logic"] == (("factors", 0),):
                continue
        block.span = start, tokens.previous_stop
        if blocks.setdefault(name, block) is not block:
            raise InputError(f"{name} is defined at {blocks[name].place} too", "Keep one.", place=block.place)
    return blocks


def rate_parameters(blocks: Mapping[str, Block]) -> list[str]:
    """The parameters that only scale rates, so that the rules are the same whatever positive values they have.

    Those of a node that reads nothing are not among them: they are there to switch it on or off, by a rate of 0.
    """
    scaling: dict[str, None] = {}
    deciding: set[str] = set()
    for block in blocks.values():
        reads_a_node = any(word in blocks for steps in block.attributes.values() for word, _ in steps)
        for name, steps in block.attributes.items():
            factors, tested = _parameters(steps)
            deciding.update(tested)
            if reads_a_node and name in ("rate_up", "rate_down"):
                scaling |= dict.fromkeys(factors)
            else:
                deciding.update(factors)
    return [parameter for parameter in scaling if parameter not in deciding]


def _parameters(steps: Expression) -> tuple[list[str], set[str]]:
    """Those that only scale the value, and those on which it may depend whether the value is 0.

    In `$a ? $b * $c : 0`, b and c scale and a is tested. Products, quotients and sums of positive numbers are never 0,
    so they test nothing. Any other operator, such as `-` or `>`, tests all its operands.
    """
    tested: set[str] = set()
    stack: list[list[str]] = []  # for each value, the parameters that scale it
    for word, arity in steps:
        operands = [stack.pop() for _ in range(arity)][::-1]
        if word == "?":
            tests, passed_on = operands[:1], operands[1:]
        elif word in ("*", "/", "+"):
            tests, passed_on = [], operands
        else:
            tests, passed_on = operands, []
        tested.update(*tests)
        stack.append([word] if word.startswith("$") else [factor for factors in passed_on for factor in factors])
    return stack[0], tested


def _attribute(tokens: Tokens, block: Block, notices: list[Notice]) -> None:
    place, start, name = tokens.place, tokens.start, tokens.name()
    if name.lower() in BUILT_IN and name not in BUILT_IN:
        notices.append(Notice("letter-case", f"{name} is read as {name.lower()}, which MaBoSS does not do", place))
        name = name.lower()
    tokens.expect("=")
    if tokens.word.startswith('"') and name not in BUILT_IN:
        block.notes.append(re.sub(r'\\(["\\])', r"\1", tokens.take()[1:-1]))
    else:
        if name in block.attributes:
            message = f"{name} is set at {block.places[name]} too; the last one counts, as in MaBoSS"
            notices.append(Notice("reading-guessed", message, place))
        block.attributes[name], block.places[name] = expression(tokens), place
    tokens.expect(";")
    block.spans[name] = start, tokens.previous_stop
