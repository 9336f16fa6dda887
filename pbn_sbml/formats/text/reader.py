"""A rule list to a PBN."""

import re
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction

from pbn_sbml.errors import InputError, NotAModelError, Notice, located
from pbn_sbml.formats.node_tables import parse_number
from pbn_sbml.formats.text.lines import NAME, Line, split
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import CERTAIN, Node, Remarks, Variant
from pbn_sbml.model.networks.validation import check_probabilities
from pbn_sbml.model.rules.formula import FALSE, TRUE, Atom, Formula
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import parse

_TEMPORAL = re.compile(r"\b(timeis|timelt|timegt)\s*\(|[\w]*\s*\[[^\]]{0,40}\]?", re.IGNORECASE)
_CONSTANTS = {"0": FALSE, "1": TRUE, "false": FALSE, "true": TRUE}
_LIKE_CONSTANTS = {"t": "1", "on": "1", "yes": "1", "off": "0", "random": "two variants, 0 and 1"}
_INITIAL = {"0": 0, "1": 1, "false": 0, "true": 1, "random": None}


class _Operands:
    """Reads the names in rules, and collects those that have no line: the inputs."""

    def __init__(self, targets: Collection[str]) -> None:
        self.targets = targets
        self.inputs: dict[str, int] = {}
        self.line = 0
        self._known: dict[str, Formula] = {target: (Atom(target),) for target in targets}
        # A gene may be called Not.
        spellings = ((case(word), word) for word in ("and", "or", "not", "xor") for case in _CASES)
        self.words = {spelling: word for spelling, word in spellings if spelling not in targets}

    def __call__(self, word: str) -> Formula:
        if word not in self._known:
            self._known[word] = _CONSTANTS.get(word.lower()) or self._input(word)
        return self._known[word]

    def _input(self, word: str) -> Formula:
        if parse_number(word) is not None:
            raise InputError(f"the number {word} stands in a Boolean rule", "The constants are 0 and 1.")
        parts = word.split("-")
        arithmetic = not parts[0] or (len(parts) > 1 and all(part in self.targets for part in parts))
        if arithmetic or not re.fullmatch(NAME, word) or not re.fullmatch(r"[\w.'-]+", word):
            raise InputError(
                f"{word[:40]!r} is neither a node nor an operator",
                "Write rules with !, & and |. An input with such a name needs a line of its own.",
            )
        self.inputs[word] = self.line
        return (Atom(word),)


_CASES = (str.lower, str.upper, str.title)


def read(text: str, _: object, notices: list[Notice]) -> PBN:
    found = split(text, notices)
    lines, initial = _without_initial_state(_without_next_state_marks(found.lines))
    by_target: dict[str, list[Line]] = {}
    for line in lines:
        by_target.setdefault(line.target, []).append(line)
    if not by_target:
        raise NotAModelError("the file holds no rules", "Write `target, rule`, one to a line.")
    operands = _Operands(by_target)
    nodes = [_node(own, operands, notices) for own in by_target.values()]
    nodes += map(Node, {**operands.inputs, **{node: 0 for node in initial if node not in by_target}})
    _note_likely_typos(operands, notices)
    if initial or found.aliases:
        names = {written: name for written, (_, name) in found.aliases.items()}
        nodes = [replace(node, initial=initial.get(node.id), name=names.get(node.id, "")) for node in nodes]
    ids = {node: written for written, (node, _) in found.aliases.items() if written != node}
    network = PBN(tuple(nodes), remarks=Remarks("\n".join(found.notes)), source=Source("text", b"", {}, ids))
    return network.renamed({written: node for node, written in ids.items()})


def _without_next_state_marks(lines: list[Line]) -> list[Line]:
    """`A' = B` and `A+ = B` mean the next state of A, if every target has the mark and no rule does."""
    for mark in "'′+":
        if all(line.target.endswith(mark) and line.target != mark and mark not in line.rule for line in lines):
            return [replace(line, target=line.target.removesuffix(mark)) for line in lines]
    return lines


def _without_initial_state(lines: list[Line]) -> tuple[list[Line], dict[str, int | None]]:
    """Beside `A* = ...` rules, BooleanNet writes the initial state as `A = B = True`."""
    if not any(line.starred for line in lines):
        return lines, {}
    initial: dict[str, int | None] = {}
    for line in lines:
        if not line.starred:
            *more, value = (part.strip() for part in line.rule.split("="))
            if value.lower() not in _INITIAL or not all(re.fullmatch(NAME, name) for name in more):
                remedy = "Star it, or give an initial level: True, False or Random."
                raise InputError(f"{line.target} has no *, unlike other rules", remedy, place=f"line {line.number}")
            initial.update(dict.fromkeys([line.target, *more], _INITIAL[value.lower()]))
    return [line for line in lines if line.starred], initial


def _node(lines: list[Line], operands: _Operands, notices: list[Notice]) -> Node:
    target = lines[0].target
    if len(lines) > 1 and not any(line.probability for line in lines):
        _note_equal_shares(lines, notices)
    variants = []
    for line, probability in zip(lines, _probabilities(lines), strict=True):
        with located(f"line {line.number}"):
            if target in ("0", "1"):
                raise InputError(f"{target} is a constant, not a node name", "Rename the node.")
            operands.line = line.number
            rule = Rule.boolean(_formula(line.rule, operands))
        if probability:
            variants.append(Variant(rule, probability))
        else:
            message = f"a rule of {target} has probability 0 and is left out"
            notices.append(Notice("zero-probability", message, f"line {line.number}"))
    if len(variants) != 1 or variants[0].probability != 1:
        with located(f"line {lines[0].number}"):
            check_probabilities(target, [variant.probability for variant in variants])
    notes = "\n".join(line.notes for line in lines if line.notes)
    return Node(target, tuple(variants), remarks=Remarks(notes))


def _note_equal_shares(lines: list[Line], notices: list[Notice]) -> None:
    first, place = lines[0], f"line {lines[0].number}"
    if first.rule in ("True", "False", "Random"):
        remedy = f"Write the rule as {first.target}* = ..., or give each variant its probability."
        raise InputError(f"this may be the initial level of {first.target}, or a variant", remedy, place=place)
    if not any(notice.code == "equal-shares" for notice in notices):
        message = f"several rules without probabilities, as of {first.target}, are read as equally likely variants"
        notices.append(Notice("equal-shares", message, place))


def _formula(text: str, operands: _Operands) -> Formula:
    if ("[" in text or "time" in text.lower()) and (temporal := _TEMPORAL.search(text)):
        raise InputError(
            f"the temporal operator {temporal[1] or temporal[0].strip()} is not supported",
            "A PBN has no memory: model a delay as a chain of nodes.",
        )
    return parse(text, operands, operands.words)


def _probabilities(lines: list[Line]) -> list[Fraction]:
    """The rules without a probability share equally what the others leave."""
    if len(lines) == 1 and not lines[0].probability:
        return [CERTAIN]
    stated = [_probability(line) if line.probability else None for line in lines]
    open_lines = [line for line in lines if not line.probability]
    rest = 1 - sum(filter(None, stated), Fraction(0))
    if open_lines and rest <= 0:
        raise InputError(
            f"this rule of {lines[0].target} has no probability, and the others leave none",
            "Give each rule its probability.",
            place=f"line {open_lines[0].number}",
        )
    return [rest / len(open_lines) if value is None else value for value in stated]


def _probability(line: Line) -> Fraction:
    text = line.probability
    value = parse_number(text.removesuffix("%").strip())
    if ratio := re.fullmatch(r"([0-9]{1,15})\s*/\s*([1-9][0-9]{0,15})", text):
        value = Fraction(int(ratio[1]), int(ratio[2]))
    elif value is not None and text.endswith("%"):
        value /= 100
    if value is None or not 0 <= value <= 1:
        remedy = "Give a number from 0 to 1, and join regulators with & or |."
        raise InputError(f"{text[:40]!r} is not a probability", remedy, place=f"line {line.number}")
    return value


def _note_likely_typos(operands: _Operands, notices: list[Notice]) -> None:
    by_lower_case = {target.lower(): target for target in operands.targets} if operands.inputs else {}
    for name, number in operands.inputs.items():
        if twin := by_lower_case.get(name.lower()) or _LIKE_CONSTANTS.get(name.lower()):
            message = f"{name} has no rule and is read as an input; is it meant to be {twin}?"
            notices.append(Notice("similar-names", message, f"line {number}"))
