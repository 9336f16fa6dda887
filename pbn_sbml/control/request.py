"""What a user asks of a design. Each option is declared here alone: the API, `control` and `batch` derive theirs."""

import inspect
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, TypeVar

from pbn_sbml.control.methods import METHODS, taking
from pbn_sbml.errors import InputError
from pbn_sbml.formats.table_files import NAMED, TableFile, as_table_file, names_a_table, read_table_file
from pbn_sbml.model.frozen import FrozenDict
from pbn_sbml.model.update import LONG_RUN_UPDATE, UPDATES, check_time

F = TypeVar("F", bound=Callable[..., Any])


class Option(NamedTuple):
    """`kind` is a number type from 0 up to `most`, bool, a tuple of choices, str, list, or None if it has no flag."""

    group: str
    kind: Any
    metavar: str | None
    help: str
    most: float = math.inf


def option(default: Any, *declaration: Any, **more: Any) -> Any:
    return field(default=default, metadata={"option": Option(*declaration, **more)})


_SUMMARIES = " ".join(f"{name}: {method.guarantee}." for name, method in METHODS.items())
_HOW, _ASK, _WHERE, _CHANCE, _PAPER = "Method", "Question", "Constraints", "Chance", "The paper's method"
_LIST_SECONDS = 120
_EXCLUDING_EACH_OTHER = (
    ("pulse", "temporary", "A pulse holds nothing. Leave one out."),
    ("pulse", "edges", "A pulse sets levels, and changes no rule. Leave one out."),
    ("drugs", "costs", "Give the panel a column of costs."),
)


@dataclass(frozen=True)
class Request:
    """Nodes are as the user typed them, so that one request serves many networks."""

    method: str = option("minimal", _HOW, tuple(METHODS), None, _SUMMARIES)
    update: Any = option(None, _HOW, UPDATES, None, f"The mode to trust; else {LONG_RUN_UPDATE}.")
    controller: str = option("feedback", _HOW, ("feedback", "constant"), None, "constant gives plain knock-outs.")
    time_limit: Any = option("auto", _HOW, float, "S", "Seconds to search: 10, or 120 for chance, --all and a cohort.")
    max_pins: int | None = option(None, _ASK, int, "K", "At most K pins or drugs. For chance, 2 unless given.")
    alternatives: int = option(0, _ASK, int, "N", "List the N next best designs.")
    all: bool = option(False, _ASK, bool, None, "List every design that contains no smaller one.")
    limit: int = option(1000, _ASK, int, "N", "Stop that list at N designs; 0 never does.")
    temporary: bool = option(False, _ASK, bool, None, "Pins after whose release the network keeps to the target.")
    pulse: bool = option(False, _ASK, bool, None, "Levels that are set once in the start, and not held.")
    share: float | None = option(None, _ASK, float, "Q", "In a cohort, work in this share of the members.", most=1)
    start: Any = option(None, _ASK, list, "SPEC", "Only what can be reached from this state counts.")
    given: Any = option(None, _WHERE, list, "A=1,..", "Conditions that hold already, at no cost.")
    avoid: Sequence[str] = option((), _WHERE, list, "A,B", "Nodes, effects or drugs that may not be used.")
    only: Sequence[str] | None = option(
        None, _WHERE, list, "A,B=0", "The only nodes, effects or drugs to use. `*=0` is all knock-outs."
    )
    drugs: Any = option(None, _WHERE, str, "PANEL", f"A table of drugs to choose from, or {NAMED} for the model's own.")
    edges: bool = option(False, _WHERE, bool, None, "Offer every edge as well, whatever --only says.")
    costs: Any = option(None, _WHERE, str, "FILE", "Costs by node. The other nodes cost 1.")
    indirect: bool = option(False, _WHERE, bool, None, "Avoid the target's own nodes.")
    noise: float | None = option(None, _CHANCE, float, "P", "The probability that a node flips.", most=1)
    at: float | None = option(None, _CHANCE, float, "T", "Aim at the probability at time T, and not at the long run.")
    at_least: float | None = option(None, _CHANCE, float, "Q", "The cheapest pins that reach this chance.", most=1)
    seed: int = option(0, _CHANCE, int, "N", "For the figures that are sampled.")
    arcs: Any = option(None, _PAPER, str, "ARCS", "The feedback arc set: best (the default), dfs, or 'A>B,C>D'.")
    reduced: Any = option(None, _PAPER, None, None, "The reduced rules G, by node.")

    def __post_init__(self) -> None:
        for name, declared in OPTIONS.items():
            value = _frozen(name, getattr(self, name))
            object.__setattr__(self, name, value)
            if value != DEFAULTS[name] and (value is not None or name == "method"):
                _check_value(name, declared, value)
        if self.share == 0:
            raise InputError("--share is 0, which asks for nothing", "Give a number above 0, and up to 1.")
        if self.at is not None:
            check_time(self.at)
        for name in self.chosen:
            # Every method takes an update mode, since that numbers the attractors.
            if name != "update" and taking(name) and self.method not in taking(name):
                raise InputError(
                    f"{flag(name)} does not go with method {self.method}", f"Use --method {' or '.join(taking(name))}."
                )
        if self.all and self.alternatives:
            raise InputError("--all lists the alternatives already", "Leave one out; --limit shortens the list.")
        if self.pulse and not self.start:
            raise InputError("a pulse changes a start, and there is none", "Add --start.")
        for one, other, why in _EXCLUDING_EACH_OTHER:
            if getattr(self, one) and getattr(self, other):
                raise InputError(f"{flag(one)} does not go with {flag(other)}", why)
        if "limit" in self.chosen and not self.all:
            raise InputError("--limit belongs to --all", "Add it, or use --alternatives.")

    @property
    def chosen(self) -> list[str]:
        """The options that are not at their defaults."""
        return [name for name, default in DEFAULTS.items() if getattr(self, name) != default]

    @property
    def seconds(self) -> float:
        if self.time_limit == "auto":
            return _LIST_SECONDS if self.all else METHODS[self.method].seconds
        return math.inf if self.time_limit is None else float(self.time_limit)

    def within(self, seconds: float) -> "Request":
        return replace(self, time_limit=float(min(self.seconds, seconds)))


OPTIONS: Mapping[str, Option] = {entry.name: entry.metadata["option"] for entry in fields(Request)}
DEFAULTS: Mapping[str, Any] = {entry.name: entry.default for entry in fields(Request)}


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _frozen(name: str, value: Any) -> Any:
    """A copy that no later change reaches, be it to the caller's list or to a file."""
    if name == "costs" and isinstance(value, str | os.PathLike):
        return read_table_file(value)
    if name == "drugs" and names_a_table(value):
        return as_table_file(value, flag(name))
    if isinstance(value, str | TableFile):
        return (value,) if name in ("avoid", "only") else value
    if isinstance(value, Mapping):
        return FrozenDict(value)
    return tuple(value) if isinstance(value, Iterable) else value


def _check_value(name: str, declared: Option, value: Any) -> None:
    if isinstance(declared.kind, tuple) and value not in declared.kind:
        raise InputError(f"there is no {name} {value!r}", f"Use {' or '.join(declared.kind)}.")
    number = {int: numbers.Integral, float: numbers.Real}.get(declared.kind)
    if number and not (isinstance(value, number) and 0 <= float(value) <= declared.most):
        upper = "up" if declared.most == math.inf else f"to {declared.most:g}"
        whole = "whole " if declared.kind is int else ""
        raise InputError(f"{flag(name)} is {value!r}", f"Give a {whole}number from 0 {upper}.")


def _for_python(name: str, help: str) -> str:
    """The help of a flag, with keywords in place of flags and of the letter that stands for its value."""
    help = re.sub(r"--([a-z-]+)", lambda flag: f"`{flag[1].replace('-', '_')}`", help)
    letter = OPTIONS[name].metavar or ""
    return re.sub(rf"\b{letter}\b", f"`{name}`", help) if len(letter) == 1 else help


def takes_options(names: Iterable[str] = OPTIONS, helps: Mapping[str, str] | None = None) -> Callable[[F], F]:
    """Show a function's `**options` by name in its signature and docstring. `helps` replace the usual ones."""

    def with_options(function: F) -> F:
        signature = inspect.signature(function)
        parameters = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
        further = (name for name in names if name not in signature.parameters)
        parameters += (
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=DEFAULTS[name]) for name in further
        )
        function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        listed = "\n".join(
            f"{name}\n    {_for_python(name, (helps or {}).get(name, OPTIONS[name].help))}" for name in names
        )
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", listed)
        return function

    return with_options
