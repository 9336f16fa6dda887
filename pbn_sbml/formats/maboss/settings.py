"""The parameters, initial states and times of .cfg files."""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field

from pbn_sbml.errors import InputError, Notice, located
from pbn_sbml.formats.maboss.grammar import Tokens, expression, population_model
from pbn_sbml.formats.maboss.values import evaluate
from pbn_sbml.model.networks.stochastics import Draw

_Outcomes = list[tuple[tuple[int, ...], float]]  # the levels of some nodes at the start, each with its weight
TRUTHS = {"true": 1.0, "false": 0.0}
OTHER_MODEL = "cfg-of-another-model"  # the code of an error
_TIME_SETTINGS = ("max_time", "time_tick", "discrete_time")
_USUAL_TICK = 0.5  # MaBoSS's


@dataclass
class Settings:
    """Each file that is read overrides those before it, as in MaBoSS.

    `start_statements` has the nodes of each `istate` statement, and its span in the text.
    """

    nodes: Collection[str]
    parameters: dict[str, float] = field(default_factory=dict)
    draws: dict[str, Draw] = field(default_factory=dict)
    times: dict[str, float] = field(default_factory=dict)
    start_statements: list[tuple[tuple[str, ...], tuple[int, int]]] = field(default_factory=list)
    internal: dict[str, bool] = field(default_factory=dict)

    @property
    def outputs(self) -> tuple[str, ...]:
        """The nodes that MaBoSS reports, if it leaves any out."""
        return tuple(node for node in self.nodes if not self.internal.get(node)) if any(self.internal.values()) else ()

    @property
    def max_time(self) -> float | None:
        time = self.times.get("max_time", 0)
        return time if 0 < time < math.inf else None

    @property
    def tick(self) -> float | None:
        """How long every move takes, if time is discrete."""
        if not self.times.get("discrete_time"):
            return None
        if not 0 < (tick := self.times.get("time_tick", _USUAL_TICK)) < math.inf:
            raise InputError(f"the .cfg has discrete_time with a time_tick of {tick:g}", "Give a time_tick above 0.")
        return tick

    def read(self, text: str, notices: list[Notice]) -> None:
        tokens = Tokens(text)
        while tokens.word:
            if not tokens.skip(";"):
                self._statement(tokens, notices)
                if tokens.word:
                    tokens.expect(";")

    def parameter(self, word: str) -> float:
        if (value := self.parameters.get(word, TRUTHS.get(word.lower()))) is None:
            remedy = "Set it in a .cfg file of the same name beside the .bnd, or name that file with --cfg."
            raise InputError(f"{word} has no value", remedy)
        return value

    def _statement(self, tokens: Tokens, notices: list[Notice]) -> None:
        place, opening = tokens.place, tokens.start
        if tokens.word.startswith("$"):
            name = tokens.take()
            tokens.expect("=")
            self.parameters[name] = self._number(tokens)
            return
        joint = tokens.skip("[")
        nodes = [tokens.name()]
        while joint and tokens.skip(","):
            nodes.append(tokens.name())
        if joint:
            tokens.expect("]")
        attribute = tokens.name().lower() if tokens.skip(".") else ""
        tokens.expect("=")
        if attribute == "pop_istate":
            raise population_model(place)
        if attribute == "istate":
            if joint:
                outcomes = self._outcomes(tokens)
            else:
                level = self._number(tokens)
                starts = (0, 1) if level < 0 else (int(level > 0),)  # a negative level means a random one
                outcomes = [((start,), 1.0) for start in starts]
            with located(place):
                self._start(tuple(nodes), outcomes)
            closing = tokens.stop if tokens.word == ";" else tokens.previous_stop
            self.start_statements.append((tuple(nodes), (opening, closing)))
        elif attribute == "schedule":
            notices.append(Notice("setting-ignored", f"the scheduled flips of {nodes[0]} are ignored", place))
            while tokens.word not in ("", ";"):
                tokens.take()
        elif not attribute and nodes[0].lower() in _TIME_SETTINGS:
            self.times[nodes[0].lower()] = self._number(tokens)
        elif attribute == "is_internal":
            read = expression(tokens)
            with suppress(InputError):  # the dynamics do not depend on it
                self.internal[nodes[0]] = bool(evaluate(read, self.parameter))
        elif attribute in ("", "refstate", "in_graph"):  # they only shape MaBoSS's run and output
            expression(tokens)
        else:
            raise InputError(f"a node has no attribute {attribute}", "Use istate or is_internal.", place=place)

    def _number(self, tokens: Tokens) -> float:
        place, read = tokens.place, expression(tokens)
        with located(place):
            value = evaluate(read, self.parameter)
        assert isinstance(value, float)
        return value

    def _outcomes(self, tokens: Tokens) -> _Outcomes:
        outcomes: _Outcomes = []
        while not outcomes or tokens.skip(","):
            weight = self._number(tokens)
            tokens.expect("[")
            levels = [self._number(tokens)]
            while tokens.skip(","):
                levels.append(self._number(tokens))
            tokens.expect("]")
            outcomes.append((tuple(int(level != 0) for level in levels), weight))
        return outcomes

    def _start(self, nodes: tuple[str, ...], outcomes: _Outcomes) -> None:
        for node in nodes:
            if node not in self.nodes:
                remedy = "Name the .cfg of this model with --cfg."
                raise InputError(f"{node} is no node of the .bnd", remedy, code=OTHER_MODEL)
            if nodes.count(node) > 1 or (node in self.draws and not set(self.draws[node].nodes) <= set(nodes)):
                raise InputError(f"{node} is in two initial states", "Keep one.")
        if any(len(levels) != len(nodes) for levels, _ in outcomes):
            raise InputError("the initial state has not one level for each of its nodes", "Correct it.")
        total = sum(weight for _, weight in outcomes)
        if not 0 < total < math.inf or any(weight < 0 for _, weight in outcomes):
            raise InputError("the weights of the initial state are negative, or all 0", "Correct them.")
        shares: dict[tuple[int, ...], float] = {}
        for levels, weight in outcomes:
            if weight:
                shares[levels] = shares.get(levels, 0) + weight / total
        self.draws.update(dict.fromkeys(nodes, Draw(nodes, tuple(shares.items()))))


def closed(text: str) -> str:
    """The last statement of a .cfg may lack its semicolon, which it needs once another statement follows."""
    tokens, last = Tokens(text), ";"
    while tokens.word:
        last = tokens.take()
    return text if last == ";" else f"{text}\n;"
