from typing import Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.errors import warn


@click.command("convert")
@click.argument("model", metavar="IN")
@click.argument("output", metavar="OUT")
@click.option("--uncontrolled", is_flag=True, help="Remove the controllers, which gives the original model back.")
@shared.output_format
@shared.for_program
@shared.variants
@shared.reads_models
def command(model: str, output: str, uncontrolled: bool, to: str | None, variants: Any, for_program: Any) -> None:
    """Write a model in another format, and say what that drops."""
    from pbn_sbml.model.designs.design import design_of

    network = shared.read(model)
    shared.check_outputs([output], [])
    shared.check_in_place(network, model, output, to, reversible=not uncontrolled)
    design = design_of(network)
    measurement = design.measurement if design else None
    if uncontrolled and measurement and (measurement.stochastics.rates or measurement.stochastics.start):
        warn(["the rates and the start are recorded with the design, and go with it"], model)
    if uncontrolled and design is None:
        warn(["records no controllers, so there are none to remove"], model)
    written = network.uncontrolled() if uncontrolled else network
    pbn_sbml.write(written, output, format=to, variants=variants, for_program=for_program)
