from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.errors import counted, located
from pbn_sbml.files import write_atomically

_PAGE = 1_000  # states in one table, so that a list of millions is printed as it is found


@click.command("states")
@click.argument("model")
@click.option("--limit", type=click.IntRange(min=0), default=20, metavar="N", help="List at most N; 0 lists all.")
@click.option("--trap-spaces", is_flag=True, help="List the minimal trap spaces instead.")
@shared.given
@shared.show
@shared.levels_csv
@shared.as_json
@shared.reads_models
def command(model: str, limit: int, trap_spaces: bool, csv: str | None, as_json: bool, **options: Any) -> None:
    """List the steady states of MODEL, which no variant leaves."""
    from pbn_sbml.report.level_table import LevelTable

    shared.check_outputs([csv], [model])
    shared.check_suffix(csv, ".csv", ".txt")
    network, given = shared.read(model), ",".join(options["given"])
    table = LevelTable(network, options["show"], shared.text_width())
    noun, heading = ("minimal trap space", "trap space ") if trap_spaces else ("steady state", "steady:")
    found: Iterator[Mapping[str, Any]]
    with located(model):
        found = iter(
            pbn_sbml.trap_spaces(network, limit + 1 if limit else 10**9, given=given)
            if trap_spaces
            else pbn_sbml.steady_states(network, given=given)
        )
    listed: Iterable[Mapping[str, Any]] = islice(found, limit or None)
    if csv:
        listed = list(listed)
        rows = (table.csv_row(_as_ranges(levels), f"{heading}{number}") for number, levels in enumerate(listed, 1))
        write_atomically(csv, "".join([table.csv_header(noun), *rows]).encode(errors="replace"))
    if as_json:
        key = "trap_spaces" if trap_spaces else "steady_states"
        shared.print_json({key: list(listed), "complete": next(found, None) is None})
        return
    numbered, number = enumerate(map(_as_ranges, listed), 1), 0
    while page := dict(islice(numbered, _PAGE)):
        click.echo("\n".join(table.lines(heading, page)))
        number += len(page)
    if next(found, None) is not None:
        click.echo(f"The first {counted(number, noun)}; --limit lists more.", err=True)
    elif number:
        click.echo(f"{counted(number, noun)} in all.", err=True)
    else:
        click.echo("No steady state. `control --target any` finds the state that is cheapest to hold.", err=True)


def _as_ranges(levels: Mapping[str, Any]) -> dict[str, tuple[int, ...]]:
    """A trap space is so already."""
    return {node: level if isinstance(level, tuple) else (level,) for node, level in levels.items()}
