import os
from typing import Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.errors import InputError


@click.command("batch", cls=shared.GroupedHelp)
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--output", "-o", required=True, metavar="DIR", help="The folder for models, pages and tables.")
@click.option(
    "--task", type=click.Choice(["control", "screen", "check", "fix", "convert"]), default="control", help="What to do."
)
@click.option("--target", "-t", metavar="SPEC", help="One target for all models.  [default: any]")
@click.option("--targets", metavar="TABLE", help="A table with a model,target row for each job.")
@shared.links
@shared.request_flags()
@shared.screen_options
@shared.variants
@shared.for_program
@click.option("--format", type=shared.FORMATS, default="sbml", help="The format of the written models.")
@click.option("--jobs", "-j", type=click.IntRange(min=1), metavar="N", help="Workers.  [default: all cores]")
@click.option(
    "--timeout", type=click.FloatRange(0, min_open=True), default=300, metavar="S", help="Seconds for a whole job."
)
@click.option(
    "--memory", "memory_mb", type=click.IntRange(min=1), default=4096, metavar="MB", help="A job's memory cap."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask scheduler.")
@shared.reads_models
def command(paths: tuple[str, ...], output: str, target: str | None, **options: Any) -> None:
    """Check and control all models in folders, archives and lists of references.

    A model is tested against NAME.expect.csv beside it. Run again, a batch redoes only what is new, changed or
    unfinished. Exit 1 if a job or an expectation failed, or if there was no model.
    """
    if target and options["targets"]:
        raise InputError("there are two kinds of target", "Give --target or --targets, not both.")
    if options["task"] == "screen" and (target or options["targets"]):
        raise InputError("a screen has read-outs, and no target", "Use --readout.")
    options |= shared.request_options(options)
    with shared.progress_line(bar=True) as show:
        summary = pbn_sbml.run_batch(
            paths,
            output,
            target=target or "any",
            cfg=shared.cfg_files(),
            progress=lambda done, total: show(description="models", completed=done, total=total),
            **options,
        )
    earlier = f"; {summary.reused} kept from an earlier run" if summary.reused else ""
    click.echo(f"{summary}{earlier}. See {os.path.join(output, 'index.html')}")
    if summary.statuses and "ok" not in summary.statuses:  # most likely they all have one cause
        first = next(pbn_sbml.read_results(output))
        click.echo(f"{first['input']}: {first['message']}", err=True)
    click.get_current_context().exit(0 if summary.ok else 1)
