"""The options and helpers that several commands use."""

from __future__ import annotations

import functools
import glob
import json
import os
import shlex
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

import pbn_sbml
from pbn_sbml.control.request import DEFAULTS, OPTIONS, flag
from pbn_sbml.errors import InputError
from pbn_sbml.formats import catalogue
from pbn_sbml.model import update
from pbn_sbml.screening.request import MEASURES, SCREEN_OPTIONS

if TYPE_CHECKING:
    from rich.progress import Progress

    from pbn_sbml.model.cohorts.cohort import Cohort
    from pbn_sbml.model.networks.network import PBN

Command = Callable[..., None]
UPDATES = click.Choice(update.UPDATES)
FORMATS = click.Choice(list(catalogue.WRITTEN))
SECONDS = click.FloatRange(min=0)
_PIPED_WIDTH = 80
_displays: list[Progress] = []  # the one that is on the terminal now, if any

as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
target = click.option(
    "--target",
    "-t",
    multiple=True,
    metavar="SPEC",
    help='A=1,B=0; a formula "A | !B"; steady:K; attractor:K; named:NAME; initial; 0110...; or, for a design, any.',
)
target_file = click.option("--target-file", metavar="FILE", help="Levels in a table, a workbook or a JSON object.")
given = click.option("--given", multiple=True, metavar="A=1,..", help="Conditions that hold already.")
pins = click.option(
    "--pins",
    multiple=True,
    metavar="A=1,..",
    help="Your own intervention: levels, ranges A%0:1, edges A:B%0, or drugs.",
)
drugs = click.option(
    "--drugs", metavar="PANEL", help="A table of drugs, or named for the model's own, for --pins to name."
)
start = click.option("--start", multiple=True, metavar="SPEC", help="Levels at step 0, spelt as a target is.")
show = click.option(
    "--show",
    multiple=True,
    metavar="A,B",
    help="The nodes to print, or `*` for all.  [default: inputs, outputs, and those that vary]",
)
levels_csv = click.option("--csv", metavar="FILE", help="Write the whole table, with every node.")
noise = click.option("--noise", type=float, metavar="P", help="The probability that a node flips.")
jobs = click.option(
    "--jobs", "-j", type=click.IntRange(min=1), metavar="N", help="The most threads to sample on.  [default: all cores]"
)
links = click.option(
    "--links", is_flag=True, help="Check the links to databases too, offline. It needs the extra links."
)
output_format = click.option("--format", "to", type=FORMATS, help="The output's format, if not by its suffix.")
for_program = click.option(
    "--for",
    "for_program",
    type=click.Choice(get_args(catalogue.Program)),
    help="Change the names in SBML that would stop this program.",
)
variants = click.option(
    "--variants",
    type=click.Choice(["annotation", "selectors"]),
    default="annotation",
    help="selectors writes every variant behind selector inputs, for GINsim.",
)

cfg = click.option(
    "--cfg",
    multiple=True,
    metavar="FILE",
    expose_value=False,
    callback=lambda context, _, paths: context.meta.update(cfg=paths),
    help="A MaBoSS model's .cfg, if not the one beside it.",
)


refresh = click.option(
    "--refresh",
    is_flag=True,
    expose_value=False,
    callback=lambda context, _, is_asked: context.meta.update(refresh=is_asked),
    help="Download links and accessions again.",
)


def reads_models(command: Command) -> Command:
    """The options of every command that reads a model. Its downloads are shown as they go."""

    @functools.wraps(command)
    def with_downloads(**options: Any) -> None:
        from pbn_sbml.formats.remote.cache import refreshing, showing_downloads

        with refreshing(click.get_current_context().meta["refresh"]), showing_downloads(_download_line):
            command(**options)

    return cfg(refresh(with_downloads))


@contextmanager
def _download_line(reference: str) -> Iterator[Callable[[int, int | None], None]]:
    click.echo(f"Downloading {reference}", file=sys.stderr)  # so named, it goes above a progress line
    with progress_line(bar=True) as show:
        yield lambda done, total: show(description="kB", completed=done // 1000, total=total and total // 1000)


def cfg_files() -> tuple[str, ...]:
    """The value of --cfg."""
    return tuple(click.get_current_context().meta.get("cfg", ()))


def read(model: str) -> PBN:
    """Every command reads its models here."""
    return pbn_sbml.read(model, cfg=cfg_files())


def model_or_cohort(command: Command) -> Command:
    """MODEL, with the options that make it a cohort. A shell may have turned a glob into several paths."""
    parameters = [
        click.argument("models", nargs=-1, required=True, metavar="MODEL"),
        click.option(
            "--cohort", is_flag=True, help="MODEL is many models: a folder, a zip, a glob, or a .bnd with many .cfg."
        ),
        click.option("--weights", metavar="TABLE", help="The weight of each member of the cohort.  [default: equal]"),
    ]
    for add_parameter in reversed(parameters):
        command = add_parameter(command)
    return command


def read_model_or_cohort(models: Sequence[str], options: dict[str, Any], output: str | None = None) -> PBN | Cohort:
    """Takes the values of `model_or_cohort` out of `options`. No member is read from the `output` folder."""
    is_cohort, weights = options.pop("cohort"), options.pop("weights")
    if not is_cohort:
        if weights or len(models) > 1:
            cause = "--weights belongs to a cohort" if weights else f"there are {len(models)} models"
            raise InputError(cause, "Add --cohort to ask one question of them all.")
        return read(models[0])
    from pbn_sbml.formats.cohorts import cohort_in_files

    with progress_line(bar=True) as show:

        def progress(done: int, total: int) -> None:
            show(description="reading the members", completed=done, total=total)

        return cohort_in_files(models, weights, cfg_files(), Path(output).resolve() if output else None, progress)


def request_flags(
    names: Iterable[str] = OPTIONS, helps: Mapping[str, str] | None = None
) -> Callable[[Command], Command]:
    """A flag for each of these options of a request. `helps` are for those that mean something else to the command."""

    def with_flags(command: Command) -> Command:
        for name in reversed(list(names)):
            _, kind, metavar, text, _ = OPTIONS[name]
            default = {} if DEFAULTS[name] in (None, "auto") else {"default": DEFAULTS[name]}
            how: dict[str, Any] = {"type": click.Choice(kind) if isinstance(kind, tuple) else kind, **default}
            how = {list: {"multiple": True}, bool: {"is_flag": True}}.get(kind, how)
            if kind is not None:
                command = click.option(flag(name), metavar=metavar, help=(helps or {}).get(name, text), **how)(command)
        return command

    return with_flags


def screen_options(command: Command) -> Command:
    """A flag for each option that only a screen has."""
    flags = [
        click.option(
            "--readout",
            multiple=True,
            metavar="SPEC",
            help="A node or a formula for one column.  [default: the model's outputs]",
        ),
        click.option(
            "--score", metavar="FILE", help="Weights by node, or A=1,B=-1, for a column that is called score."
        ),
        click.option(
            "--rising", multiple=True, metavar="SPEC", help="A read-out that treatment should raise, for synergy."
        ),
        click.option("--doses", metavar="0.5,1", help="The shares of cells in which a drug acts, for a grid."),
        click.option("--over", type=click.Choice(MEASURES), help="Take the long run, or the mean over steady states."),
        click.option(
            "--runs",
            type=int,
            metavar="N",
            help="Sample so many runs for each row.  [default: exact, or 4,400 and more]",
        ),
    ]
    for add_flag in reversed(flags):
        command = add_flag(command)
    return command


def request_options(flags: dict[str, Any]) -> dict[str, Any]:
    """Take the values of `request_flags` out of `flags`."""
    options = {name: value for name in OPTIONS if (value := flags.pop(name, None)) not in ((), None)}
    return options | {name: ",".join(options[name]) for name in ("given", "start") if name in options}


class GroupedHelp(click.Command):
    """Lists the options of a request under their headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        headings = ["Target", *(option.group for option in OPTIONS.values()), "For --task screen", "Input and output"]
        groups: dict[str, list[tuple[str, str]]] = {heading: [] for heading in headings}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                name = "arcs" if parameter.name in ("explain", "first_stage") else str(parameter.name)
                heading = "Target" if "target" in name else "Method" if name == "jobs" else "Input and output"
                heading = "For --task screen" if name in SCREEN_OPTIONS else heading
                groups[OPTIONS[name].group if name in OPTIONS else heading].append(record)
        for heading, records in filter(lambda group: group[1], groups.items()):
            with formatter.section(heading):
                formatter.write_dl(records, col_max=24)


def _same_file(one: str, other: str) -> bool:
    """A model of several files counts as each of them."""
    from pbn_sbml.formats import sets

    try:
        ones, others = (sets.on_disk(path) or [path] for path in (one, other))
        return any(os.path.isfile(path) and os.path.samefile(path, twin) for path in ones for twin in others)
    except (OSError, InputError):
        return False


def check_outputs(outputs: Sequence[str | None], inputs: Sequence[str | None]) -> None:
    """No output may land on an input, or on another output."""
    written = [path for path in outputs if path and path != "-"]
    for index, path in enumerate(written):
        twice = os.path.realpath(path) in map(os.path.realpath, written[:index]) and path != os.devnull
        if twice or any(_same_file(path, other) for other in (*inputs, *cfg_files()) if other and other != "-"):
            raise InputError("would overwrite another of the command's files", "Choose another name.", place=path)


def check_members_stay(cohort: PBN | Cohort, models: Sequence[str], outputs: Iterable[str | None]) -> None:
    """No output may land on a member that came from a folder or a glob."""
    names = set() if isinstance(cohort, pbn_sbml.PBN) else {os.path.basename(member.name) for member in cohort}
    for path in filter(None, outputs):
        is_namesake = os.path.basename(path) in names and os.path.isfile(path)
        places = (Path(match).resolve() for model in models for match in (model, *glob.glob(model, recursive=True)))
        if is_namesake and any(map(Path(path).resolve().is_relative_to, places)):
            raise InputError("would overwrite a member of the cohort", "Choose another name.", place=path)


def check_in_place(network: PBN, model: str, output: str, to: str | None, reversible: bool = True) -> None:
    """A model may be replaced only by a file of its own kind that still holds all of it."""
    if "-" not in (model, output) and _same_file(output, model):
        entry = catalogue.format_for(output, to)
        keeps_all = "design" in entry.holds and network.source and network.source.format == entry.family
        if not (reversible and keeps_all and entry == catalogue.format_for(model)):
            raise InputError(
                "would overwrite the model with a file that holds less", "Choose another name.", place=output
            )


def check_suffix(path: str | None, *suffixes: str) -> None:
    """A page or a table must not land on a model."""
    if path and os.path.splitext(path)[1].lower() not in ("", *suffixes):
        raise InputError("the suffix does not fit what is written", f"Use {suffixes[0]}.", place=path)


def text_width() -> int:
    """In a file or a pipe it is fixed, so that the same input gives the same bytes."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else _PIPED_WIDTH


def command_line() -> str:
    """As it was typed, to be shown in a report. A link loses its password."""
    from pbn_sbml.formats.remote.references import without_password

    return shlex.join(["pbn-sbml", *map(without_password, sys.argv[1:])])


def print_json(value: Any) -> None:
    click.echo(json.dumps(value))


def nodes_of(model: PBN | Cohort) -> PBN:
    """The network against which names are read."""
    return model if isinstance(model, pbn_sbml.PBN) else model.roster.network


def chosen_target(network: PBN, specs: Sequence[str], file: str | None) -> str | dict[str, int] | None:
    """The text of --target, or the levels in --target-file."""
    if (specs and file is not None) or (len(specs) > 1 and not all("=" in spec for spec in specs)):
        raise InputError("there are two targets", "Give one. Only lists such as A=1 can be joined.")
    return pbn_sbml.read_levels(network, file) if file is not None else ",".join(specs) if specs else None


@contextmanager
def progress_line(bar: bool, hidden: bool = False) -> Iterator[Callable[..., None]]:
    """A function that updates a line on standard error, if that is a terminal. It takes rich's task fields."""
    if hidden or not sys.stderr.isatty():
        yield lambda **_: None
        return
    if _displays:  # a terminal has room for only one, so this line joins it
        task = _displays[0].add_task("working", total=None)
        try:
            yield lambda **fields: _displays[0].update(task, **fields)
        finally:
            _displays[0].remove_task(task)
        return
    from rich import progress
    from rich.console import Console

    columns: list[progress.ProgressColumn] = [progress.SpinnerColumn(), progress.TextColumn("{task.description}")]
    if bar:
        columns += [progress.BarColumn(), progress.MofNCompleteColumn()]
    console = Console(stderr=True)
    with progress.Progress(*columns, progress.TimeElapsedColumn(), console=console, transient=True) as display:
        task = display.add_task("working", total=None)
        _displays.append(display)
        try:
            yield lambda **fields: display.update(task, **fields)
        finally:
            _displays.clear()
