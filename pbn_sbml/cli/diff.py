import click

import pbn_sbml
from pbn_sbml.cli import shared


@click.command("diff")
@click.argument("first", metavar="A")
@click.argument("second", metavar="B")
@shared.reads_models
@shared.as_json
def command(first: str, second: str, as_json: bool) -> None:
    """Compare two models by meaning. Exit 1 if their dynamics differ."""
    from pbn_sbml.report import changes

    difference = pbn_sbml.diff(shared.read(first), shared.read(second))
    if as_json:
        shared.print_json(changes.difference_json(difference))
    else:
        click.echo(changes.difference_text(difference))
    click.get_current_context().exit(0 if difference.same_dynamics else 1)
