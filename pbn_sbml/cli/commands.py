"""The list of commands. Each is the `command` of the module with its name, which is loaded only when it is used."""

import importlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from functools import cache
from typing import Any

import click

from pbn_sbml.errors import InputError
from pbn_sbml.files import STREAM, output_kept_for_a_file

# The first line of each command's help, in the order of `--help`. A test keeps the two alike.
SUMMARIES = {
    "control": "Design and verify the fewest pins that drive MODEL to a target.",
    "verify": "Prove or refute that MODEL reaches a target and stays there.",
    "screen": "Tabulate read-outs of MODEL under each drug and each combination.",
    "convert": "Write a model in another format, and say what that drops.",
    "info": "Show the nodes, wiring, stability and controllers of MODEL.",
    "states": "List the steady states of MODEL, which no variant leaves.",
    "attractors": "List the attractors of MODEL: its steady states, then its oscillations.",
    "simulate": "Simulate MODEL, and print a CSV table with a row for each step, or by time.",
    "combine": "Build a PBN from models and mutations.",
    "check": "List what a curator would fix in MODEL. Exit 1 if an error remains.",
    "diff": "Compare two models by meaning. Exit 1 if their dynamics differ.",
    "restore": "Put back what GINsim or another tool dropped from BACK.",
    "batch": "Check and control all models in folders, archives and lists of references.",
}
_FILE_OPTIONS = ("output", "report", "figure", "plot", "csv")


class CommandTable(Mapping[str, click.Command]):
    def __getitem__(self, name: str) -> click.Command:
        if name not in SUMMARIES:
            raise KeyError(name)
        return _loaded(name)

    def __iter__(self) -> Iterator[str]:
        return iter(SUMMARIES)

    def __len__(self) -> int:
        return len(SUMMARIES)


@cache
def _loaded(name: str) -> click.Command:
    command: click.Command = importlib.import_module(f"pbn_sbml.cli.{name}").command
    assert command.callback is not None
    command.callback = _piped(command.callback, name)
    return command


def _piped(callback: Callable[..., Any], command: str) -> Callable[..., Any]:
    """When a file goes to standard output, the command's own text goes to standard error."""

    def run(**options: Any) -> Any:
        outputs = (*_FILE_OPTIONS, "expect") if command == "screen" else _FILE_OPTIONS  # the others read that table
        piped = [name for name in outputs if options.get(name) == STREAM]
        if len(piped) > 1:
            raise InputError("standard output can take only one file", "Name a file for the others.")
        with output_kept_for_a_file() if piped else nullcontext():
            return callback(**options)

    return run
