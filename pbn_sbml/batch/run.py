"""A whole batch."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args

from pbn_sbml.batch import results
from pbn_sbml.batch.jobs import Job, Options, Outcome, Task, with_page
from pbn_sbml.batch.ledger import Ledger
from pbn_sbml.batch.overview import Overview
from pbn_sbml.batch.running import Runner, runner
from pbn_sbml.batch.target_table import TargetTable
from pbn_sbml.control.methods import METHODS
from pbn_sbml.control.request import Request, flag, takes_options
from pbn_sbml.errors import InputError, counted
from pbn_sbml.files import STREAM, PathLike
from pbn_sbml.formats.catalogue import Program, Variants, format_for
from pbn_sbml.formats.discovery import Discovery, Input, forget_archives
from pbn_sbml.formats.model_files import Cfg, cfg_files
from pbn_sbml.report.html import template
from pbn_sbml.screening.request import SCREEN_OPTIONS, ScreenRequest

_SEARCH_SHARE = 0.5  # of a job's time; the rest is for reading, verifying and writing


@dataclass(frozen=True)
class BatchSummary:
    """Jobs by status, how many of them an earlier run had done, and the files that got no job."""

    statuses: Mapping[str, int]
    reused: int
    passed_over: int

    @property
    def ok(self) -> bool:
        return set(self.statuses) <= {"ok"}

    def __str__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in self.statuses.items()) or "no model found"
        return (
            f"{counted(sum(self.statuses.values()), 'job')}: {counts}; {counted(self.passed_over, 'file')} passed over"
        )


@takes_options()
def run_batch(
    paths: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    task: Task = "control",
    target: str = "any",
    targets: PathLike | None = None,
    format: str = "sbml",
    variants: Variants = "annotation",
    for_program: Program | None = None,
    cfg: Cfg = None,
    jobs: int | None = None,
    timeout: float = 300,
    memory_mb: int = 4096,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> BatchSummary:
    """Check, control, screen or convert every model under `paths`, into a mirrored tree with result tables.

    A second run into the same folder redoes only what is new, changed or unfinished.

    Parameters
    ----------
    task
        `control` checks, designs, verifies and writes; `check` and `convert` do only that. `screen` checks, and
        writes the table of `pbn_sbml.screen`, whose keywords it takes too.
    target, targets
        One target for all models, or the path of a table with a `model,target` row for each job.
    {options}
    format, variants, for_program
        How the models are written, as for `write`.
    cfg
        The .cfg files for every MaBoSS model, in place of the one beside each.
    jobs, timeout, memory_mb
        Workers, by default one for each core; and the seconds and memory after which a job is stopped.
        A search gets at most half of `timeout`, so that its best design is not lost.
    scheduler
        The address of a Dask scheduler, whose workers then run the jobs.
    progress
        Called with the number of models that are done, and their total.
    """
    format_for(output, format, for_program)
    sources = [paths] if isinstance(paths, str | os.PathLike) else paths
    if STREAM in (output, *sources):
        raise InputError("a batch reads and writes folders, not a pipe", "Give paths in place of -.")
    if task not in get_args(Task) or _any_out_of_range(jobs, timeout, memory_mb):
        raise InputError("the task must be control, screen, check or convert, and jobs, timeout and memory above 0")
    request, screen = _requests(task, options, timeout * _SEARCH_SHARE)
    if request.share is not None:
        raise InputError(
            "--share belongs to a cohort, and a batch answers for each model alone", "Use `control --cohort`."
        )
    if task == "control" and not METHODS[request.method].proves and targets is None and target == "any":
        raise InputError(f"method {request.method} needs a definite target", "Give --target or --targets.")
    asked = request if task == "control" else Request()
    settings = Options(task, format, variants, asked, float(timeout), memory_mb, for_program, screen)
    table = TargetTable(targets) if targets is not None and task == "control" else None
    folder = Path(output).resolve()
    if targets is not None and Path(targets).resolve() in (folder / "results.csv", folder / "results.jsonl"):
        raise InputError("the results would overwrite this table", "Move it.", place=os.fspath(targets))
    discovery = Discovery(sources, folder, cfg_files(cfg))
    try:
        inputs = list(discovery)
        with runner(folder, jobs, scheduler) as run:
            threads, started = 1 if table else run.threads_for(len(inputs)), 0

            def report() -> None:
                if progress:
                    progress(max(started - len({job.name for job in run.running.values()}), 0), len(inputs))

            run.on_change = report
            for model in inputs:
                model_targets = table.targets(discovery.path_of(model)) if table else [target]
                if not model_targets:
                    discovery.passed_over.append(model.name)
                _start(run, model, model_targets if task == "control" else [None], settings, threads)
                started += 1
                report()
            run.finish()
            for name, model_targets in table.unmatched().items() if table else ():
                _record_missing(run.ledger, name, model_targets, settings)
            return _write_tables(run.ledger, run.reused, len(discovery.passed_over))
    finally:
        forget_archives()


def _requests(task: Task, options: dict[str, Any], seconds: float) -> tuple[Request, ScreenRequest | None]:
    """For a design and for a screen, with so many seconds at most."""
    if task == "screen":
        screen = ScreenRequest.of(**options)
        conditions = screen.conditions
        limit = seconds if conditions.time_limit == "auto" else min(seconds, conditions.seconds)
        return Request(), replace(screen, conditions=replace(conditions, time_limit=float(limit)))
    if stray := [name for name in SCREEN_OPTIONS if options.pop(name, None)]:
        raise InputError(f"{flag(stray[0])} belongs to a screen", "Add --task screen.")
    return Request(**options).within(seconds), None


def _any_out_of_range(jobs: int | None, timeout: float, memory_mb: int) -> bool:
    return not timeout > 0 or memory_mb < 1 or (jobs is not None and jobs < 1)


def _start(run: Runner, model: Input, targets: Sequence[str | None], options: Options, threads: int) -> None:
    try:
        data, unreadable = model.read(), ""
    except InputError as error:
        data, unreadable = b"", str(error)
    for number, target in enumerate(targets, 1):
        job = Job(model.name, data, target, number, options, threads)
        if unreadable:
            run.ledger.want(job)
            run.ledger.record(job, with_page(job.row("invalid", unreadable, sha256=None, size=None)))
        else:
            run.start(job)


def _record_missing(ledger: Ledger, name: str, targets: Sequence[str], options: Options) -> None:
    for number, target in enumerate(targets, 1):
        job = Job(name, b"", target, -number, options)
        ledger.want(job)
        message = "the target table names this model, but it is not among the inputs"
        ledger.record(job, Outcome(job.row("invalid", message, sha256=None, size=None, page=None)))


def _write_tables(ledger: Ledger, reused: int, passed_over: int) -> BatchSummary:
    statuses = Counter(row["status"] if row else None for row in ledger.rows())
    passed_over += statuses.pop(None, 0)
    summary = BatchSummary({str(status): count for status, count in statuses.most_common()}, reused, passed_over)

    def rows() -> Iterator[Any]:
        return filter(None, ledger.rows())

    ledger.write("results.jsonl", results.as_jsonl(rows()))
    ledger.write("results.csv", results.as_csv(rows()))
    page = template("index.html").generate(
        title="Batch results", summary=summary, overview=Overview(rows()), rows=rows()
    )
    ledger.write("index.html", (chunk.encode(errors="replace") for chunk in page))
    return summary
