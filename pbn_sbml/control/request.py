"""What a user asks of a design. Each option is declared here alone: the API, `control` and `batch` derive theirs."""

import copy
import inspect
import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, TypeVar

from pbn_sbml.control.methods import METHODS, taking
from pbn_sbml.errors import InputError, located, warn
from pbn_sbml.model.frozen import FrozenDict

F = TypeVar("F", bound=Callable[..., Any])


class Option(NamedTuple):
    """`kind` is a number type from 0 up to `most`, bool, a tuple of choices, str, list, or None if it has no flag."""

    kind: Any
    metavar: str | None
    help: str
    most: float = math.inf


class CostTable(NamedTuple):
    """A file of costs, which can be understood only beside a network."""

    place: str
    text: str


def option(default: Any, *declaration: Any, **more: Any) -> Any:
    return field(default=default, metadata={"option": Option(*declaration, **more)})


_SUMMARIES = " ".join(f"{name}: {method.guarantee}." for name, method in METHODS.items())


@dataclass(frozen=True)
class Request:
    """Nodes are as the user typed them, so that one request serves many networks."""

    method: str = option("minimal", tuple(METHODS), None, _SUMMARIES)
    update: Any = option(None, ("asynchronous", "synchronous"), None, "The mode to trust; by default asynchronous.")
    controller: str = option(
        "feedback", ("feedback", "constant"), None, "constant gives knock-outs and over-expressions."
    )
    time_limit: float | None = option(10, float, "S", "Seconds for the search. Ctrl-C ends it in the same way.")
    given: Any = option(None, list, "A=1,..", "Conditions that hold already, at no cost.")
    avoid: Sequence[str] = option((), list, "A,B", "Nodes that may not be pinned.")
    only: Sequence[str] | None = option(None, list, "A,B", "The only nodes that may be pinned.")
    costs: Any = option(None, str, "FILE", "Costs by node. The other nodes cost 1.")
    indirect: bool = option(False, bool, None, "Avoid the target's own nodes.")
    alternatives: int = option(0, int, "N", "List the N next best designs.")
    arcs: Any = option(None, str, "ARCS", "The feedback arc set: best (the default), dfs, or 'A>B,C>D'.")
    reduced: Any = option(None, None, None, "The reduced rules G, by node.")

    def __post_init__(self) -> None:
        for name, declared in OPTIONS.items():
            value = _frozen(name, getattr(self, name))
            object.__setattr__(self, name, value)
            if value is not None or name == "method":
                _check_value(name, declared, value)
        for name in self.chosen:
            if name == "update" and self.method not in taking(name):
                warn(
                    [f"method {self.method} covers every update mode; only method exact can save pins by trusting one"]
                )
            elif taking(name) and self.method not in taking(name):
                raise InputError(
                    f"{flag(name)} does not go with method {self.method}", f"Use --method {' or '.join(taking(name))}."
                )

    @property
    def chosen(self) -> list[str]:
        """The options that are not at their defaults."""
        return [name for name, default in DEFAULTS.items() if getattr(self, name) != default]

    @property
    def seconds(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit

    def within(self, seconds: float) -> "Request":
        shortened = copy.copy(self)  # `replace` would check it, and warn, again
        object.__setattr__(shortened, "time_limit", float(min(self.seconds, seconds)))
        return shortened


OPTIONS: Mapping[str, Option] = {own.name: own.metadata["option"] for own in fields(Request)}
DEFAULTS: Mapping[str, Any] = {own.name: own.default for own in fields(Request)}


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _frozen(name: str, value: Any) -> Any:
    """A copy that no later change reaches, be it to the caller's list or to a file."""
    if name == "costs" and isinstance(value, str | os.PathLike):
        from pbn_sbml.formats.node_tables import read_text

        with located(os.fspath(value)):
            return CostTable(os.fspath(value), read_text(value))
    if isinstance(value, str | CostTable):
        return (value,) if name in ("avoid", "only") else value
    return FrozenDict(value) if isinstance(value, Mapping) else tuple(value) if isinstance(value, Iterable) else value


def _check_value(name: str, declared: Option, value: Any) -> None:
    if isinstance(declared.kind, tuple) and value not in declared.kind:
        raise InputError(f"there is no {name} {value!r}", f"Use {' or '.join(declared.kind)}.")
    number = {int: numbers.Integral, float: numbers.Real}.get(declared.kind)
    if number and not (isinstance(value, number) and 0 <= float(value) <= declared.most):
        upper = "up" if declared.most == math.inf else f"to {declared.most:g}"
        whole = "whole " if declared.kind is int else ""
        raise InputError(f"{flag(name)} is {value!r}", f"Give a {whole}number from 0 {upper}.")


def takes_options(function: F) -> F:
    """Show a function's `**options` by name in its signature and docstring."""
    signature = inspect.signature(function)
    own = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
    names = [name for name in OPTIONS if name not in signature.parameters]
    own += (inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=DEFAULTS[name]) for name in names)
    function.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
    listed = "\n    ".join(f"{name}\n        {declared.help}" for name, declared in OPTIONS.items())
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", listed.replace("\n    ", "\n"))
    return function
