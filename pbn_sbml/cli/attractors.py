from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import click

import pbn_sbml
from pbn_sbml.analysis.budget import Limit, advice, causes
from pbn_sbml.cli import shared
from pbn_sbml.errors import counted, listing, located
from pbn_sbml.files import write_atomically
from pbn_sbml.model.update import LONG_RUN_UPDATE

if TYPE_CHECKING:
    from pbn_sbml.analysis.attractors.attractor import Attractor
    from pbn_sbml.analysis.listing import Listing
    from pbn_sbml.report.level_table import LevelTable

_MOST_CYCLES = 3  # that are printed state by state


@click.command("attractors")
@click.argument("model")
@click.option("--update", type=shared.UPDATES, default=LONG_RUN_UPDATE, help="The update mode.")
@shared.given
@shared.pins
@shared.drugs
@shared.start
@shared.show
@shared.levels_csv
@click.option("--limit", type=click.IntRange(min=0), default=1000, metavar="N", help="List at most N; 0 lists all.")
@click.option("--time-limit", type=shared.SECONDS, default=60, metavar="S", help="Seconds to search.")
@shared.as_json
@shared.reads_models
def command(model: str, update: Any, limit: int, csv: str | None, as_json: bool, **options: Any) -> None:
    """List the attractors of MODEL: its steady states, then its oscillations.

    With --start, only those are listed that can be reached from there.
    """
    from pbn_sbml.report.level_table import LevelTable

    shared.check_outputs([csv], [model, options["drugs"]])
    shared.check_suffix(csv, ".csv", ".txt")
    network = shared.read(model)
    table = LevelTable(network, options["show"], shared.text_width())
    typed: dict[str, Any] = {name: ",".join(options[name]) for name in ("given", "pins", "start")}
    search = pbn_sbml.attractors(
        network, update, drugs=options["drugs"], limit=limit or None, time_limit=options["time_limit"], **typed
    )
    with located(model), shared.progress_line(bar=False):
        found = dict(enumerate(search, 1))
    heading = "reached:" if typed["start"] else "attractor:"  # `-t attractor:K` counts them all
    if csv:
        rows = (table.csv_row(one.levels, f"{heading}{number}", one.states) for number, one in found.items())
        write_atomically(csv, "".join([table.csv_header("attractor", "states"), *rows]).encode(errors="replace"))
    if as_json:
        listed = [{"states": one.states, "levels": one.levels, "cycle": one.cycle} for one in found.values()]
        stopped_by = [*search.stopped_by, *(["limit"] if search.cut else [])]
        return shared.print_json(
            {"attractors": listed, "complete": search.complete, "stopped_by": stopped_by, "update": update}
        )
    click.echo("".join(f"{line}\n" for line in _lines(table, heading, found)), nl=False)
    click.echo("\n".join([*_uncounted(heading, found), _summary(search, update, bool(typed["start"]))]), err=True)
    return None


def _lines(table: "LevelTable", heading: str, found: Mapping[int, "Attractor"]) -> Iterator[str]:
    sizes = {number: "too many" if one.states is None else f"{one.states:,}" for number, one in found.items()}
    yield from table.lines(heading, {number: one.levels for number, one in found.items()}, sizes)
    cycles = [(number, one.cycle) for number, one in found.items() if one.cycle]
    for number, cycle in cycles[:_MOST_CYCLES]:
        yield from table.cycle_lines(f"{heading}{number}", cycle)
    if more := len(cycles[_MOST_CYCLES:]):
        yield f"--json has the states of {counted(more, 'more cycle')}."


def _uncounted(heading: str, found: Mapping[int, "Attractor"]) -> list[str]:
    """A line for each limit that kept some attractors from being counted."""
    names: dict[Limit, list[str]] = {}
    for number, attractor in found.items():
        if attractor.stopped_by:
            names.setdefault(attractor.stopped_by, []).append(f"{heading}{number}")
    return [f"The states of {listing(names[limit])} were not counted: {causes([limit])}." for limit in names]


def _summary(search: "Listing[Attractor]", update: str, from_start: bool) -> str:
    number, limits = counted(len(search.found), f"{update} attractor"), search.stopped_by
    number += " within reach of the start" if from_start else ""
    if search.cut:
        return f"The first {number}; --limit lists more, and --given fixes inputs."
    if search.complete:
        return f"{number}{', and no other' if from_start else ' in all'}."
    return f"{number}, but the search is not complete: {causes(limits)}. {advice(limits)}"
