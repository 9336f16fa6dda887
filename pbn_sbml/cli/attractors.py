from typing import TYPE_CHECKING, Any

import click

import pbn_sbml
from pbn_sbml.analysis.budget import Limit, advice, causes
from pbn_sbml.cli import shared
from pbn_sbml.errors import counted, listing, located
from pbn_sbml.model.update import LONG_RUN_UPDATE

if TYPE_CHECKING:
    from pbn_sbml.analysis.attractors.attractor import Attractor
    from pbn_sbml.analysis.listing import Listing


@click.command("attractors")
@click.argument("model")
@click.option("--update", type=shared.UPDATES, default=LONG_RUN_UPDATE, help="The update mode.")
@shared.given
@shared.pins
@shared.drugs
@click.option("--limit", type=click.IntRange(min=0), default=1000, metavar="N", help="List at most N; 0 lists all.")
@click.option("--time-limit", type=shared.SECONDS, default=60, metavar="S", help="Seconds to search.")
@shared.as_json
@shared.reads_models
def command(model: str, update: Any, limit: int, time_limit: float, as_json: bool, **held: Any) -> None:
    """List the attractors of MODEL: its steady states, then its oscillations."""
    from pbn_sbml.formats.panels import check_agreement, typed
    from pbn_sbml.model.designs.intervention import effects_of
    from pbn_sbml.report import text

    network = shared.read(model)
    given, treatment = typed(network, ",".join(held["given"]), ",".join(held["pins"]), held["drugs"])
    check_agreement(network, given, treatment)
    network = network.treated(given).treated(effects_of(treatment))
    with located(model), shared.progress_line(bar=False):
        search = pbn_sbml.attractors(network, update, limit=limit or None, time_limit=time_limit)
        found = list(search)
    if as_json:
        listed = [{"states": attractor.states, "levels": attractor.levels} for attractor in found]
        stopped_by = [*search.stopped_by, *(["limit"] if search.cut else [])]
        return shared.print_json(
            {"attractors": listed, "complete": search.complete, "stopped_by": stopped_by, "update": update}
        )
    click.echo("".join(f"{line}\n" for line in text.attractor_lines(network, found)), nl=False)
    click.echo("\n".join([*_uncounted(found), _summary(search, update)]), err=True)
    return None


def _uncounted(found: list["Attractor"]) -> list[str]:
    """A line for each limit that kept some attractors from being counted."""
    names: dict[Limit, list[str]] = {}
    for number, attractor in enumerate(found, 1):
        if attractor.stopped_by:
            names.setdefault(attractor.stopped_by, []).append(f"attractor:{number}")
    return [f"The states of {listing(names[limit])} were not counted: {causes([limit])}." for limit in names]


def _summary(search: "Listing[Attractor]", update: str) -> str:
    number, limits = counted(len(search.found), f"{update} attractor"), search.stopped_by
    if search.cut:
        return f"The first {number}; --limit lists more, and --given fixes inputs."
    if search.complete:
        return f"{number} in all."
    return f"{number}, but the search is not complete: {causes(limits)}. {advice(limits)}"
