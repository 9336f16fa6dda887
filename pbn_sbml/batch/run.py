"""A whole batch."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args

from pbn_sbml.batch import results
from pbn_sbml.batch.isolation import run_isolated, stop_workers
from pbn_sbml.batch.jobs import Job, Options, Outcome, Task, with_page
from pbn_sbml.batch.ledger import Ledger
from pbn_sbml.batch.overview import Overview
from pbn_sbml.batch.target_table import TargetTable
from pbn_sbml.control.methods import METHODS
from pbn_sbml.control.request import Request, flag, takes_options
from pbn_sbml.errors import InputError, counted
from pbn_sbml.files import STREAM, PathLike
from pbn_sbml.formats.catalogue import Program, Variants, format_for
from pbn_sbml.formats.discovery import Discovery, Input, forget_archives
from pbn_sbml.formats.reading import Cfg, cfg_files
from pbn_sbml.processes import cores
from pbn_sbml.report.html import template
from pbn_sbml.screening.request import SCREEN_OPTIONS, ScreenRequest

_SEARCH_SHARE = 0.5  # of a job's time; the rest is for reading, verifying and writing
_JOBS_PER_SLOT = 4  # in flight: enough to keep the workers busy, though each holds its model's bytes
_CONNECT_SECONDS = 10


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
        with _executor(jobs, scheduler) as (executor, slots), closing(Ledger(folder)) as ledger:
            # Slots that no job will take become threads of the others. A cluster's slots are on other machines.
            threads = 1 if scheduler or table else max(min(slots, cores()) // max(len(inputs), 1), 1)
            run = _Run(ledger, executor, slots, threads, progress or (lambda *_: None), len(inputs))
            for model in inputs:
                model_targets = table.targets(discovery.path_of(model)) if table else [target]
                if not model_targets:
                    discovery.passed_over += 1
                run.start(model, model_targets if task == "control" else [None], settings)
            run.finish()
            for name, model_targets in table.unmatched().items() if table else ():
                run.missing(name, model_targets, settings)
            return _write_tables(ledger, run.reused, discovery.passed_over)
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


@contextmanager
def _executor(jobs: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """Where jobs run, and how many run at once."""
    if scheduler is None:
        pool = ThreadPoolExecutor(jobs or cores())
        try:
            yield pool, jobs or cores()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            stop_workers()
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("a scheduler needs Dask", 'Install the extra: pip install ".[cluster]".') from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers ({error})", "Check the address.", place=scheduler) from error
    with client:
        yield client.get_executor(pure=False), jobs or max(sum(client.nthreads().values()), 1)


class _Run:
    """Keeps only a few jobs in flight, so that memory does not grow with the batch."""

    def __init__(
        self,
        ledger: Ledger,
        executor: Executor,
        slots: int,
        threads: int,
        progress: Callable[[int, int], None],
        total: int,
    ) -> None:
        self._ledger, self._executor, self._slots, self._threads = ledger, executor, slots, threads
        self._progress, self._total = progress, total
        self._running: dict[Future[Outcome], Job] = {}
        self._started = self.reused = 0

    def start(self, model: Input, targets: Sequence[str | None], options: Options) -> None:
        try:
            data, unreadable = model.read(), ""
        except InputError as error:
            data, unreadable = b"", str(error)
        for number, target in enumerate(targets, 1):
            job = Job(model.name, data, target, number, options, self._threads)
            wanted = self._ledger.want(job)
            if unreadable:
                self._ledger.record(job, with_page(job.row("invalid", unreadable, sha256=None, size=None)))
            elif wanted:
                self._collect(_JOBS_PER_SLOT * self._slots)
                self._running[self._executor.submit(run_isolated, job)] = job
            else:
                self.reused += 1
        self._started += 1
        self._report()

    def missing(self, name: str, targets: Sequence[str], options: Options) -> None:
        for number, target in enumerate(targets, 1):
            job = Job(name, b"", target, -number, options)
            self._ledger.want(job)
            message = "the target table names this model, but it is not among the inputs"
            self._ledger.record(job, Outcome(job.row("invalid", message, sha256=None, size=None, page=None)))

    def finish(self) -> None:
        self._collect(0)

    def _collect(self, most_running: int) -> None:
        done = {future for future in self._running if future.done()}
        while done or len(self._running) > most_running:
            for future in done or wait(self._running, return_when=FIRST_COMPLETED).done:
                job = self._running.pop(future)
                try:
                    outcome = future.result()
                except Exception as error:  # a cluster lost the job, or lacks this package
                    outcome = with_page(job.row("crashed", f"{type(error).__name__}: {error}"))
                self._ledger.record(job, outcome)
            done = set()
            self._report()

    def _report(self) -> None:
        unfinished = {job.name for job in self._running.values()}
        self._progress(max(self._started - len(unfinished), 0), self._total)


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
