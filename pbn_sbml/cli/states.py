from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.errors import counted, located


@click.command("states")
@click.argument("model")
@click.option("--limit", type=click.IntRange(min=0), default=20, metavar="N", help="List at most N; 0 lists all.")
@click.option("--trap-spaces", is_flag=True, help="List the minimal trap spaces instead.")
@shared.given
@shared.as_json
@shared.reads_models
def command(model: str, given: tuple[str, ...], limit: int, trap_spaces: bool, as_json: bool) -> None:
    """List the steady states of MODEL, which no variant leaves."""
    from pbn_sbml.formats.panels import given_effects
    from pbn_sbml.report import text

    network = shared.read(model)
    network = network.treated(given_effects(network, ",".join(given), None))
    noun = "minimal trap space" if trap_spaces else "steady state"
    found: Iterator[Mapping[str, Any]]
    with located(model):
        found = iter(
            pbn_sbml.trap_spaces(network, limit + 1 if limit else 10**9)
            if trap_spaces
            else pbn_sbml.steady_states(network)
        )
    listed = islice(found, limit or None)
    if as_json:
        key = "trap_spaces" if trap_spaces else "steady_states"
        shared.print_json({key: list(listed), "complete": next(found, None) is None})
        return
    number = 0
    for number, levels in enumerate(listed, 1):
        ranges = {node: level if isinstance(level, tuple) else (level,) for node, level in levels.items()}
        click.echo(f"{'trap space ' if trap_spaces else 'steady:'}{number}  {text.ranges_text(network, ranges)}")
    if next(found, None) is not None:
        click.echo(f"The first {counted(number, noun)}; --limit lists more.", err=True)
    elif number:
        click.echo(f"{counted(number, noun)} in all.", err=True)
    else:
        click.echo("No steady state. `control --target any` finds the state that is cheapest to hold.", err=True)
