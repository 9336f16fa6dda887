"""The options and helpers that several commands use."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from pbn_sbml.errors import InputError, located

if TYPE_CHECKING:
    from pbn_sbml.model.networks.network import PBN

UPDATES = click.Choice(["asynchronous", "synchronous"])
FORMATS = click.Choice(["sbml", "zginml", "ginml", "boolnet", "bnet", "primes"])
SECONDS = click.FloatRange(min=0)

as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
target = click.option(
    "--target",
    "-t",
    multiple=True,
    metavar="SPEC",
    help="A=1,B=0; steady:K; named:NAME; initial; 0110...; or, for a design, any.",
)
target_file = click.option("--target-file", metavar="FILE", help="A JSON object or a two-column table of levels.")
given = click.option("--given", multiple=True, metavar="A=1,..", help="Conditions that hold already.")
avoid = click.option("--avoid", multiple=True, metavar="A,B", help="Nodes that may not be pinned.")
indirect = click.option("--indirect", is_flag=True, help="Avoid the target's own nodes.")
pins = click.option("--pins", multiple=True, metavar="A=1,..", help="Hold these nodes: your own intervention.")
method = click.option(
    "--method",
    type=click.Choice(["minimal", "fas", "exact"]),
    default="minimal",
    help="minimal: fewest pins that force the target. fas: the paper's method. exact: fewest for one update mode.",
)
controller = click.option(
    "--controller",
    type=click.Choice(["feedback", "constant"]),
    default="feedback",
    help="constant gives knock-outs and over-expressions.",
)
exact_update = click.option(
    "--update", type=UPDATES, help="The update mode of --method exact.  [default: asynchronous]"
)
time_limit = click.option("--time-limit", type=SECONDS, default=10, metavar="S", help="Seconds for the search.")
output_format = click.option("--format", "to", type=FORMATS, help="The output's format, if not by its suffix.")
variants = click.option(
    "--variants",
    type=click.Choice(["annotation", "selectors"]),
    default="annotation",
    help="selectors writes every variant behind selector inputs, for GINsim.",
)


def check_extra_output(path: str | None, suffixes: tuple[str, ...], *others: str | None) -> None:
    """A page or a table must not land on a model."""
    if path and os.path.realpath(path) in map(os.path.realpath, filter(None, others)):
        raise InputError("would overwrite another of the command's files", "Choose another name.", place=path)
    if path and os.path.splitext(path)[1].lower() not in ("", *suffixes):
        raise InputError("the suffix does not fit what is written", f"Use {suffixes[0]}.", place=path)


def print_json(value: Any) -> None:
    click.echo(json.dumps(value))


def levels(network: PBN, flag: str, texts: Sequence[str]) -> dict[str, int]:
    """The levels of an option that may be repeated."""
    with located(flag):
        return network.levels(",".join(texts)) if texts else {}


def chosen_target(network: PBN, options: Mapping[str, Any]) -> str | dict[str, int] | None:
    """The levels that --target or --target-file names; or `any`; or None if neither is given."""
    from pbn_sbml.control import targets
    from pbn_sbml.formats.node_tables import read_levels

    specs, file = options["target"], options["target_file"]
    network = network.holding(levels(network, "--given", options["given"]))  # as `states --given` counts
    spec = ",".join(specs) if specs else None
    if (specs and file is not None) or (len(specs) > 1 and not all("=" in own for own in specs)):
        raise InputError("there are two targets", "Give one. Only lists such as A=1 can be joined.")
    if file is not None:
        return read_levels(network, file)
    with located("--target"):
        return None if spec is None else targets.resolve(network, spec) or targets.ANY


@contextmanager
def progress_line(bar: bool) -> Iterator[Callable[..., None]]:
    """A function that updates a line on standard error, if that is a terminal. It takes rich's task fields."""
    if not sys.stderr.isatty():
        yield lambda **_: None
        return
    from rich import progress
    from rich.console import Console

    columns: list[progress.ProgressColumn] = [progress.SpinnerColumn(), progress.TextColumn("{task.description}")]
    if bar:
        columns += [progress.BarColumn(), progress.MofNCompleteColumn()]
    console = Console(stderr=True)
    with progress.Progress(*columns, progress.TimeElapsedColumn(), console=console, transient=True) as display:
        task = display.add_task("working", total=None)
        yield lambda **fields: display.update(task, **fields)
