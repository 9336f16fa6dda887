from typing import Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.curation.expectations.options import HELP, RESTORE_CONDITIONS


@click.command("restore")
@click.argument("back")
@click.option("--from", "sent", required=True, metavar="SENT", help="The file that went into the other tool.")
@click.option("--output", "-o", required=True, metavar="OUT", help="Write the result; the suffix picks the format.")
@shared.output_format
@shared.for_program
@shared.variants
@click.option("--time-limit", type=shared.SECONDS, default=60, metavar="S", help="Seconds for each verification.")
@click.option("--expect", metavar="TABLE", help="Show which of these expectations the edits broke.")
@shared.request_flags(RESTORE_CONDITIONS, HELP)
@shared.reads_models
@shared.as_json
def command(
    back: str, sent: str, output: str, to: str | None, time_limit: float, as_json: bool, **options: Any
) -> None:
    """Put back what GINsim or another tool dropped from BACK.

    Your edits win, and are listed. Exit 1 if the design no longer holds, or an expectation was broken.
    """
    from pbn_sbml.report import changes

    shared.check_outputs([output], [sent, options["expect"]])
    options |= shared.request_options(options)
    restored = pbn_sbml.restore(
        shared.read(back),
        shared.read(sent),
        output,
        format=to,
        time_limit=time_limit,
        **options,
    )
    if as_json:
        shared.print_json(changes.restored_json(restored) | {"output": output})
    else:
        click.echo(f"{changes.restored_text(restored)}\nWrote {output}")
    click.get_current_context().exit(0 if restored.holds and not restored.broken else 1)
