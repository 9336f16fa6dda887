"""Whether a network looks like what its author meant."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from pbn_sbml.errors import Notice, listing
from pbn_sbml.formats.plausibility.traces import Trace
from pbn_sbml.formats.plausibility.typos import likely_typos
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node
from pbn_sbml.model.rules.formula import Atom

Readers = Mapping[str, Sequence[str]]  # for each node that a rule names, the nodes of those rules

_WORD = re.compile(r"[^\s!~¬&∧|∨^(),;:=*<>\"]+")
_OPERATOR_WORDS = {"and", "or", "not", "xor"}
_OPERATOR = re.compile(r"[!~¬&∧|∨^]|(?<!\S)(?:AND|OR|NOT|XOR|not)\s")
_JOINS_A_RULE = re.compile(r"[,;:=\t]|<-|->")
_LONGEST_MARK = 6  # characters that a name may carry to say "next" or "function of"
_MOST_PER_STEM = 6  # inputs that are tried, so that a large family of like names stays cheap
_LONGEST_QUOTE = 60


def with_doubts(network: PBN, notices: Sequence[Notice]) -> list[Notice]:
    """The reader's notices, with a warning for each mark in place of its traces."""
    traces = [notice for notice in notices if isinstance(notice, Trace)]
    authors = network.uncontrolled()
    readers: dict[str, list[str]] = {}
    for node in authors:
        for regulator in {name: None for rule, _ in node.variants for name in rule.mentioned}:
            readers.setdefault(regulator, []).append(node.id)
    undeclared = {trace.message: trace.place for trace in traces if trace.code == "undeclared"}
    spellings = {spelling: node.id for node in network for spelling in (node.name, node.id) if spelling}
    return [
        *(notice for notice in notices if not isinstance(notice, Trace)),
        *_unconnected(authors, readers),
        *likely_typos(undeclared, spellings, readers),
        *_unused_rules(traces, spellings),
        *_unread_regulators(traces),
    ]


def _unconnected(network: PBN, readers: Readers) -> Iterator[Notice]:
    """If targets are spelt in one way and regulators in another, each node is read as two, and all feedback is lost."""
    ruled = [node for node in network if not _is_spelt_as_an_input(node)]
    unread = [node.id for node in ruled if node.id not in readers and any(rule.terms for rule, _ in node.variants)]
    inputs = [node.id for node in network if _is_spelt_as_an_input(node) and node.id in readers]
    if len(unread) < 2 or not inputs:
        return
    twins = _twins([network.label(node) for node in unread], [network.label(node) for node in inputs])
    pairs = listing((f"{target} and {source}" for target, source in twins.items()), 2)
    if not any(node.id in readers for node in ruled):
        question = f"are {pairs} each meant as one node?" if twins else "are the targets spelt as the rules spell them?"
        yield Notice("implausible", f"no rule reads any node that has a rule, so there is no feedback; {question}")
    elif 4 * len(twins) >= len(network):  # the pairs are half of all nodes
        cause = f"{len(twins)} nodes that no rule reads have names like those of inputs"
        yield Notice("implausible", f"{cause}; are {pairs} each meant as one node?")


def _is_spelt_as_an_input(node: Node) -> bool:
    """It has no rule, or one such as `A, A`. This needs no decision diagram, so reading stays quick."""
    if not node.variants:
        return not node.unknown
    return all(rule.terms == ((1, (Atom(node.id),)),) for rule, _ in node.variants)


def _twins(targets: list[str], inputs: list[str]) -> dict[str, str]:
    """The most pairs of a target and an input whose names differ in one and the same way, as f_A and A do."""
    by_stem: dict[str, list[tuple[str, str]]] = {}
    for name in inputs:
        for stem, mark in _stems(name):
            by_stem.setdefault(stem, []).append((mark, name))
    by_marks: dict[tuple[str, str], dict[str, str]] = {}
    for target in targets:
        for stem, mark in _stems(target):
            for input_mark, name in by_stem.get(stem, ())[:_MOST_PER_STEM]:
                by_marks.setdefault((mark, input_mark), {})[target] = name
    most = max(by_marks.values(), key=len, default={})
    return most if len(most) > 1 else {}


def _stems(name: str) -> Iterator[tuple[str, str]]:
    """Each way to take a short mark off one end of a name. A star in the mark stands for the stem."""
    name = name.casefold()
    yield name, "*"
    for length in range(1, min(len(name), _LONGEST_MARK + 1)):
        yield name[length:], f"{name[:length]}*"
        yield name[:-length], f"*{name[-length:]}"


def _unused_rules(traces: Sequence[Trace], nodes: Collection[str]) -> Iterator[Notice]:
    """One warning for the lines, and one for the cells, that were passed over though they read like rules."""
    suspects = [trace for trace in traces if trace.code.startswith("unused") and _is_like_a_rule(trace, nodes)]
    for code, count in Counter(trace.code for trace in suspects).items():
        first = next(trace for trace in suspects if trace.code == code)
        taken_for = "a title" if code == "unused-line" else "a note"
        more = f", as are {count - 1} more" if count > 1 else ""
        message = f"{first.message[:_LONGEST_QUOTE]!r} looks like a rule, but is taken for {taken_for}{more}"
        yield Notice("implausible", message, first.place)


def _unread_regulators(traces: Sequence[Trace]) -> Iterator[Notice]:
    if unread := [trace for trace in traces if trace.code == "unread-regulator"]:
        more = f", as with {len(unread) - 1} more" if len(unread) > 1 else ""
        message = f"{unread[0].message} is listed as a regulator, but is not in the rule, which alone is read{more}"
        yield Notice("implausible", message, unread[0].place)


def _is_like_a_rule(trace: Trace, nodes: Collection[str]) -> bool:
    """It has the signs of a rule, and names nodes. One word may be new: its target, or an input of its own."""
    text = trace.message
    if not (_OPERATOR.search(text) or (trace.code == "unused-line" and _JOINS_A_RULE.search(text))):
        return False
    words = [word for word in _WORD.findall(text) if word.lower() not in _OPERATOR_WORDS and not word[0].isdigit()]
    known = sum(word in nodes for word in words)
    return known > 0 and len(words) - known <= 1
