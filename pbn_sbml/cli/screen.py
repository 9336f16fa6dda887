import os
import shlex
import sys
from typing import Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.files import write_atomically
from pbn_sbml.screening.request import HELP, SHARED_OPTIONS

_MOST_PRINTED_BESIDE_A_FILE = 200  # rows


@click.command("screen")
@click.argument("model")
@shared.screen_options
@shared.request_flags(SHARED_OPTIONS, HELP)
@click.option("--output", "-o", metavar="OUT", help="Write the table as .csv, .xlsx or .json.")
@click.option("--csv", metavar="FILE", help="Write the table as CSV.")
@click.option("--report", metavar="HTML", help="Write a page with a heat map, the synergies and dose curves.")
@shared.jobs
@shared.as_json
@shared.cfg
def command(model: str, output: str | None, csv: str | None, report: str | None, as_json: bool, **options: Any) -> None:
    """Tabulate read-outs of MODEL under each drug and each combination."""
    from pbn_sbml.report import screen as views

    shared.check_outputs([output, csv, report], [model, options["drugs"], options["score"]])
    shared.check_suffix(csv, ".csv", ".txt")
    shared.check_suffix(report, ".html", ".htm")
    if output:
        views.checked_suffix(output)
    options |= shared.request_options(options)
    network = shared.read(model)
    with shared.progress_line(bar=True) as show:

        def progress(done: int, total: int) -> None:
            show(description="rows; Ctrl-C keeps those that are done", completed=done, total=total)

        found = pbn_sbml.screen(network, progress=progress, **options)
    page = {"title": network.name or os.path.basename(model), "command": shlex.join(["pbn-sbml", *sys.argv[1:]])}
    if output:
        pbn_sbml.write_screen(found, output, **page)
    if csv:
        write_atomically(csv, views.screen_csv(found))
    if report:
        write_atomically(report, views.screen_page(found, **page))
    written = list(filter(None, [output, csv, report]))
    if as_json:
        shared.print_json(views.screen_json(found))
        return
    click.echo(views.screen_text(found, with_table=not written or len(found.rows) <= _MOST_PRINTED_BESIDE_A_FILE))
    if written:
        click.echo(f"Wrote {', '.join(written)}", err=True)
