import os
import shutil
from typing import Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.files import STREAM, write_atomically
from pbn_sbml.formats.catalogue import EXPECTATIONS
from pbn_sbml.screening.request import HELP, SHARED_OPTIONS

_MOST_PRINTED_BESIDE_A_FILE = 200  # rows


@click.command("screen")
@shared.model_or_cohort
@shared.screen_options
@shared.request_flags(SHARED_OPTIONS, HELP)
@click.option(
    "--output", "-o", metavar="OUT", help="Write the table as .csv, .xlsx or .json. A cohort can have a folder."
)
@click.option("--csv", metavar="FILE", help="Write the table as CSV.")
@click.option("--report", metavar="HTML", help="Write a page with a heat map, the synergies and dose curves.")
@click.option("--expect", metavar="FILE", help="Write what the model does as a table for `check --expect`.")
@shared.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Run the members of a cohort on this Dask scheduler.")
@shared.as_json
@shared.reads_models
def command(
    models: tuple[str, ...], output: str | None, csv: str | None, report: str | None, as_json: bool, **options: Any
) -> None:
    """Tabulate read-outs of MODEL under each drug and each combination."""
    from pbn_sbml.curation.expectations.recording import check_recordable, check_replaceable
    from pbn_sbml.report import screen as views

    expect = options.pop("expect")
    if expect or (output or "").lower().endswith(EXPECTATIONS):
        check_recordable(options["cohort"], options["over"])
    if expect:
        check_replaceable(expect)
    inputs = [*models, options["drugs"], options["score"], options["weights"]]
    shared.check_outputs([output, csv, report, expect], inputs)
    shared.check_suffix(expect, ".csv", ".txt")
    shared.check_suffix(csv, ".csv", ".txt")
    shared.check_suffix(report, ".html", ".htm")
    is_cohort, written = options["cohort"], list(filter(None, [output, csv, report, expect]))
    folder = output if is_cohort and output and _names_a_folder(output) else None
    if folder:
        shared.check_outputs([os.path.join(folder, name) for name in views.COHORT_FILES], inputs)
    elif output:
        views.checked_suffix(output)
    unfinished = _beside(written) if is_cohort and not folder else None
    options |= shared.request_options(options)
    model = shared.read_model_or_cohort(models, options, folder)
    shared.check_members_stay(model, models, written)
    with shared.progress_line(bar=True) as show:

        def progress(done: int, total: int) -> None:
            what = "different members" if is_cohort else "rows"
            show(description=f"{what}; Ctrl-C keeps those that are done", completed=done, total=total)

        found = pbn_sbml.screen(model, progress=progress, folder=folder or unfinished, **options)
    title = shared.nodes_of(model).name or os.path.basename(os.path.normpath(models[0]))
    page = {"title": title, "command": shared.command_line()}
    if folder:
        views.write_cohort_folder(found, folder, **page)
    elif output:
        pbn_sbml.write_screen(found, output, **page)
    if csv:
        write_atomically(csv, views.screen_csv(found))
    if expect:
        write_atomically(expect, views.expectations_csv(found))
    if report:
        write_atomically(report, views.screen_page(found, **page))
    if unfinished and found.complete:
        shutil.rmtree(unfinished, ignore_errors=True)
    if as_json:
        shared.print_json(views.screen_json(found))
        return
    click.echo(views.screen_text(found, with_table=not written or len(found.rows) <= _MOST_PRINTED_BESIDE_A_FILE))
    if written:
        click.echo(f"Wrote {', '.join(written)}", err=True)


def _names_a_folder(path: str) -> bool:
    return os.path.isdir(path) or (path != STREAM and not os.path.splitext(path)[1] and not os.path.exists(path))


def _beside(outputs: list[str]) -> str | None:
    """A hidden folder beside the first output that is a file. It keeps the finished members until all are."""
    files = (path for path in outputs if path != STREAM and (os.path.isfile(path) or not os.path.exists(path)))
    folder, name = os.path.split(next(files, ""))
    return os.path.join(folder, f".{name}.unfinished") if name else None
