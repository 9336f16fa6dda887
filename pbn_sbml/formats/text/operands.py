"""The rules of a list as formulas. A name that the list defines is that name wherever it stands."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pbn_sbml import limits
from pbn_sbml.errors import InputError
from pbn_sbml.formats.amounts import parse_number
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import FALSE, TRUE, Atom, Formula
from pbn_sbml.model.rules.syntax import TIGHTEST_FIRST, parse_tokens

_WORD = r"""[^\s!~¬&∧|∨^(),{}\[\]"<>=:≤≥≠]+"""
_TEST = r"(?:[<>=!]=|[<>=:≤≥≠])\s*[0-9]{1,9}(?![\w.])"
_TOKEN = re.compile(rf'{_WORD}|{_TEST}|"[^"]+"|&&|\|\||\S')
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_CONSTANTS = {"0": FALSE, "1": TRUE, "false": FALSE, "true": TRUE}
_TEMPORAL = re.compile(r"(?i)time(is|lt|gt)")
_JOINT = "\0"  # between a name and its test, in one token; no text holds it
_QUOTED_TOKENS = 12  # of a temporal operator, in its error message


class Operands:
    """`spellings` gives the node of each defined name. Other names are `inputs`, kept with their first place.

    With `levelled`, a name may be tested, as in `A >= 2` or `A:2`; `tested` is then the highest level told apart.
    """

    def __init__(self, spellings: Mapping[str, str], levelled: bool = False) -> None:
        self.spellings, self._levelled = spellings, levelled
        self.inputs: dict[str, str] = {}
        self.tested: dict[str, int] = {}
        self._place = ""
        self._slashed = any("/" in name for name in spellings)  # otherwise A/B may mean "A or B"
        self._known: dict[str, Formula] = {spelling: (Atom(node),) for spelling, node in spellings.items()}
        # A gene may be called Not.
        cased = (
            (case(word), word) for word in ("and", "or", "not", "xor") for case in (str.lower, str.upper, str.title)
        )
        self._words = {spelling: word for spelling, word in cased if spelling not in spellings}
        self._long: dict[str, Any] = {}  # a trie of the names of several tokens; "" leads to the name
        for name in spellings:
            if len(tokens := _TOKEN.findall(name)) > 1:
                branch = self._long
                for token in tokens:
                    branch = branch.setdefault(token, {})
                branch[""] = name

    def formula(self, text: str, place: str, tightest_first: Sequence[str] = TIGHTEST_FIRST) -> Formula:
        self._place = place
        tokens = _TOKEN.findall(text)
        if self._long:
            tokens = self._whole_names(tokens)
        if re.search(r"[\[\]{}<>=:≤≥≠]|(?i:time)", text):
            tokens = self._plain(tokens)
        return parse_tokens(tokens, self._operand, self._words, tightest_first)

    def _whole_names(self, tokens: list[str]) -> list[str]:
        joined, start = [], 0
        while start < len(tokens):
            name, stop = tokens[start], start + 1  # the longest defined name that starts here, or else one token
            branch, at = self._long, start
            while at < len(tokens) and (branch := branch.get(tokens[at], {})):
                at += 1
                if "" in branch:
                    name, stop = branch[""], at
            joined.append(name)
            start = stop
        return joined

    def _plain(self, tokens: list[str]) -> list[str]:
        """With round brackets only, and each test joined to its name."""
        out: list[str] = []
        closing = []
        for index, token in enumerate(tokens):
            before = out[-1] if out else "("
            named = before in self.spellings or (before not in self._words and re.fullmatch(rf'{_WORD}|".+', before))
            if named and (token == "[" or (token == "(" and _TEMPORAL.fullmatch(before))):
                delay = re.match(r"\[[^\]]*\]?", "".join(tokens[index : index + _QUOTED_TOKENS]))
                spelt = before + (delay[0] if delay else "")
                remedy = "A PBN has no memory: model a delay as a chain of nodes."
                if re.search(r"\[[1-9]", spelt):
                    remedy += " If this is a citation, move it to a column of its own."
                raise InputError(f"the temporal operator {spelt} is not supported", remedy)
            if named and self._levelled and re.fullmatch(_TEST, token):
                out[-1] += _JOINT + token
            elif token in _CLOSING:
                closing.append(_CLOSING[token])
                out.append("(")
            elif token in _CLOSING.values():
                if closing and closing.pop() != token:
                    raise InputError(f"a {token!r} closes a bracket of another shape", "Make the two match.")
                out.append(")")
            elif token[0] in "<>=:≤≥≠" and token not in self.spellings:
                remedy = "Write rules with !, & and |. Levels need a table with a Level column."
                raise InputError(f"{token!r} is neither a node nor an operator", remedy)
            else:
                out.append(token)
        return out

    def _operand(self, word: str) -> Formula:
        if word not in self._known:
            name, _, test = word.partition(_JOINT)
            self._known[word] = self._test(name, test) if test else _CONSTANTS.get(word.lower()) or self._name(word)
        return self._known[word]

    def _test(self, name: str, test: str) -> Formula:
        if not (nodes := fm.mentioned(self._operand(name))):
            raise InputError(f"the constant {name} is compared with a level", "Put the node first, as in A >= 2.")
        relation = test.rstrip("0123456789")
        level, relation = int(test[len(relation) :]), relation.strip()
        if relation in (">", "<=", "≤"):  # A > 1 is A >= 2, and A <= 1 is its negation
            level += 1
        node = nodes[0]
        self.tested[node] = min(max(level, self.tested.get(node, 1)), limits.MAX_LEVEL + 1)
        atom = (Atom(node, "==" if relation in ("=", "==", "!=", "≠") else ">=", level),)
        return fm.negate(atom) if relation in ("<", "<=", "≤", "!=", "≠") else atom

    def _name(self, word: str) -> Formula:
        if len(word) > 2 and word[0] == '"':
            word = word[1:-1].strip()
            if word in self.spellings:
                return self._known[word]
        elif parse_number(word) is not None:
            raise InputError(f"the number {word} stands in a Boolean rule", "The constants are 0 and 1.")
        else:
            parts = re.split("[-/]", word)
            arithmetic = not parts[0] or (len(parts) > 1 and all(part in self.spellings for part in parts))
            if arithmetic or not re.fullmatch(r"[\w.'′/-]+" if self._slashed else r"[\w.'′-]+", word):
                raise InputError(
                    f"{word[:40]!r} is neither a node nor an operator",
                    "Write rules with !, & and |. An input with such a name needs a line of its own.",
                )
        self.inputs.setdefault(word, self._place)
        return (Atom(word),)
