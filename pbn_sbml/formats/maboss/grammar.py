"""MaBoSS's tokens and expressions, which its two files share. An expression is flat, in postfix order."""

import re
from typing import NamedTuple

from pbn_sbml import limits
from pbn_sbml.errors import InputError, LimitError

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//.*|/\*[\s\S]*?\*/|\#(?!(?i:cell)\s*\().*)
    |"(?:[^"\\]|\\[\s\S])*"|[$@]?[^\W\d]\w*
    |0[xX](?:[0-9a-fA-F]+\.?[0-9a-fA-F]*|\.[0-9a-fA-F]+)(?:[pP][-+]?[0-9]+)?
    |(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?
    |[=!<>]=|&&|\|\||(?P<open>/\*|")|\S""",
    re.VERBOSE,
)
_SPELLINGS = {"and": "&", "&&": "&", "or": "|", "||": "|", "xor": "^", "not": "!"}
# Unlike in C and in our other formats, XOR binds more loosely than OR.
_LOOSEST_FIRST = ("?", "^", "|", "&", "== !=", "< > <= >=", "+ -", "* /")
_STRENGTH = {sign: strength for strength, signs in enumerate(_LOOSEST_FIRST, 1) for sign in signs.split()}
_UNARY = len(_LOOSEST_FIRST) + 1
_OPERAND = re.compile(r"[$@]?\w|\.[0-9]")


class Step(NamedTuple):
    """An operand if `arity` is 0; else an operator or a function."""

    word: str
    arity: int = 0


Expression = tuple[Step, ...]


def population_model(place: str) -> InputError:
    remedy = "Give the MaBoSS model of one cell, without division, death and #cell."
    return InputError("this is a PopMaBoSS population model, not a network of one cell", remedy, place=place)


class Tokens:
    """A cursor. `word` is the next token, and empty at the end; it spans `start` to `stop`."""

    def __init__(self, text: str, start: int = 0) -> None:
        self.text, self.word = text, ""
        self.start = self.stop = self.previous_stop = start
        self.line = 1 + text.count("\n", 0, start)
        self._matches = _TOKEN.finditer(text, start)
        self.take()

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def take(self) -> str:
        taken, self.previous_stop = self.word, self.stop
        self.word = ""
        for match in self._matches:
            if match.lastgroup == "skip":
                continue
            self.word = _SPELLINGS.get(match[0].lower(), match[0])
            self.line += self.text.count("\n", self.start, match.start())
            self.start, self.stop = match.span()
            if match.lastgroup == "open":
                raise InputError(f"the {match[0]} is never closed", "Close it.", place=self.place)
            if self.word == "#":
                raise population_model(self.place)
            break
        return taken

    def skip(self, word: str) -> bool:
        return self.word == word and bool(self.take())

    def expect(self, word: str) -> None:
        if not self.skip(word):
            raise self.missing(repr(word))

    def name(self) -> str:
        if not self.word.isidentifier():
            raise self.missing("a name")
        return self.take()

    def missing(self, what: str) -> InputError:
        where = f"before {self.word[:40]!r}" if self.word else "at the end"
        return InputError(f"{what} is missing {where}", "Correct it as MaBoSS's grammar asks.", place=self.place)


def expression(tokens: Tokens) -> Expression:
    """Read up to the first token that cannot continue an expression.

    This is the shunting-yard algorithm: an operator waits, with its strength, until a looser one or the end arrives.
    """
    out: list[Step] = []
    waiting: list[tuple[int, Step]] = []  # brackets, calls and a `?` that awaits its `:` have strength 0

    def flush(strength: int) -> Step:
        """Emit the waiting operators that bind at least this tightly, and give the innermost one that still waits."""
        while waiting:
            its_strength, step = waiting[-1]
            if its_strength < strength:
                return step
            waiting.pop()
            out.append(step)
        return Step("")

    while True:
        if len(waiting) > limits.BND_DEPTH:
            cause = f"the expression nests more deeply than the limit of {limits.BND_DEPTH:,}"
            raise LimitError(cause, "Split it over helper nodes.", place=tokens.place)
        if tokens.word in ("(", "!", "-", "+"):
            waiting.append((0 if tokens.word == "(" else _UNARY, Step(tokens.take(), 1)))
            continue
        if not _OPERAND.match(tokens.word):
            raise tokens.missing("a name or a number")
        if (word := tokens.take()).isidentifier() and tokens.skip("("):
            waiting.append((0, Step(word, 1)))
            continue
        out.append(Step(word))
        while tokens.word == ")" and flush(1).word not in ("", "?"):
            tokens.take()
            _, closed = waiting.pop()
            if closed.word != "(":
                out.append(closed)
        sign = tokens.word
        innermost = flush(_STRENGTH.get(sign, 0) + 1)
        if sign == "?":
            waiting.append((0, Step(sign, 3)))
        elif sign == ":" and innermost.word == "?":
            waiting[-1] = (_STRENGTH["?"], innermost)
        elif sign == "," and innermost.word.isidentifier():
            waiting[-1] = (0, Step(innermost.word, innermost.arity + 1))
        elif sign == innermost.word and sign in ("&", "|", "^"):  # one step for a chain keeps reading linear
            waiting[-1] = (_STRENGTH[sign], Step(sign, innermost.arity + 1))
        elif sign in _STRENGTH:
            flush(_STRENGTH[sign])
            waiting.append((_STRENGTH[sign], Step(sign, 2)))
        elif waiting:
            raise tokens.missing("':'" if innermost.word == "?" else "an operator or ')'")
        else:
            return tuple(out)
        tokens.take()
