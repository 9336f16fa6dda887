"""A whole batch."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from pbn_sbml.analysis.targets.spelling import check_spelling
from pbn_sbml.batch import fixed_tree
from pbn_sbml.batch.jobs import Job, Options, Outcome, Task, with_page
from pbn_sbml.batch.ledger import Ledger
from pbn_sbml.batch.running import Runner, runner
from pbn_sbml.batch.tables import BatchSummary, write_tables
from pbn_sbml.batch.target_table import TargetTable
from pbn_sbml.batch.twins import kinship
from pbn_sbml.control.methods import METHODS
from pbn_sbml.control.request import Request, flag, takes_options
from pbn_sbml.curation.checking import Checks
from pbn_sbml.curation.expectations.options import CONDITIONS, conditions_of
from pbn_sbml.curation.links import registry
from pbn_sbml.errors import InputError, listing, located, warn
from pbn_sbml.files import STREAM, PathLike
from pbn_sbml.formats.catalogue import EXPECTATIONS, Program, Variants, format_for
from pbn_sbml.formats.discovery import Discovery, forget_archives
from pbn_sbml.formats.inputs import Input
from pbn_sbml.formats.model_files import Cfg, ModelFile, cfg_files
from pbn_sbml.formats.remote.cache import refreshing
from pbn_sbml.screening.request import SCREEN_OPTIONS, ScreenRequest

_SEARCH_SHARE = 0.5  # of a job's time; the rest is for reading, verifying and writing
_EXPECTATIONS_SHARE = 0.2  # where the job has more to do than to test them
_CURATING = ("check", "fix")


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
    links: bool = False,
    refresh: bool = False,
    jobs: int | None = None,
    timeout: float = 300,
    memory_mb: int = 4096,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> BatchSummary:
    """Check, repair, control, screen or convert every model under `paths`, into a mirrored tree with result tables.

    A model is tested against NAME.expect.csv if that lies beside it. Each row names the other inputs with the same
    dynamics. A second run into the same folder redoes only what is new, changed or unfinished.

    Parameters
    ----------
    paths
        Folders, files, globs, archives, references as for `read`, and files that list references.
    output
        The folder for the models, pages and tables.
    task
        `control` checks, designs, verifies and writes; `check` and `convert` do only that. `screen` checks, and
        writes the table of `pbn_sbml.screen`, whose keywords it takes too. `fix` writes a repaired copy of the tree.
        For `check` and `fix`, the options that `check` has for its expectations apply.
    target, targets
        One target for all models, or the path of a table with a `model,target` row for each job.
    {options}
    format, variants, for_program
        How the models are written, as for `write`.
    cfg
        The .cfg files for every MaBoSS model, in place of the one beside each.
    links, refresh
        As for `check`.
    jobs, timeout, memory_mb
        Workers, by default one for each core; and the seconds and memory after which a job is stopped.
        A search gets at most half of `timeout`, so that its best design is not lost.
    scheduler
        The address of a Dask scheduler, whose workers then run the jobs.
    progress
        Called with the number of models that are done, and their total.

    Returns
    -------
    BatchSummary
        `statuses` counts the jobs by status, and `ok` says that there were some and none failed. `reused` counts the
        jobs of an earlier run, `passed_over` the files that got none, and `unmet` the models that fail their
        expectations. `faulty` counts those with other errors. `read_results` gives the rows.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.write(network, "models/cell_cycle.sbml")
    >>> dict(pbn_sbml.run_batch("models", "results", target="Rb=1").statuses)
    {'ok': 1}
    """
    format_for(output, format, for_program)
    sources, folder = [paths] if isinstance(paths, str | os.PathLike) else paths, Path(output).resolve()
    if STREAM in (output, *sources):
        raise InputError("a batch reads and writes folders, not a pipe", "Give paths in place of -.")
    if task not in get_args(Task) or _any_out_of_range(jobs, timeout, memory_mb):
        raise InputError(f"the task must be one of {listing(get_args(Task))}, and jobs, timeout and memory above 0")
    if task == "fix" and (format, variants, for_program) != ("sbml", "annotation", None):
        raise InputError("--task fix keeps each file in its own format", "Use --task convert for another.")
    if targets is not None and Path(targets).resolve() in (folder / "results.csv", folder / "results.jsonl"):
        raise InputError("the results would overwrite this table", "Move it.", place=os.fspath(targets))
    with refreshing(refresh), ExitStack() as stack:
        checks = _checks(task, links, options, timeout)
        request, screen = _requests(task, options, timeout * _SEARCH_SHARE)
        _check_spellings(target if task == "control" and targets is None else None, request, screen)
        if not METHODS[request.method].proves and targets is None and target == "any":
            raise InputError(f"method {request.method} needs a definite target", "Give --target or --targets.")
        settings = Options(task, format, variants, request, float(timeout), memory_mb, for_program, screen, checks)
        table = TargetTable(targets) if targets is not None and task == "control" else None
        stack.callback(forget_archives)
        discovery = Discovery(sources, folder, cfg_files(cfg))
        inputs = list(discovery)
        _warn_of_stray_tables(discovery, inputs)
        run = stack.enter_context(runner(folder, jobs, scheduler))
        _run_jobs(run, discovery, inputs, table or target, settings, progress or (lambda *_: None))
        if task == "fix":
            fixed_tree.complete(run.ledger, folder, discovery, inputs)
        reused = run.reused  # the comparisons that follow do not count
        twins = kinship(run, Options("compare", "", "annotation", Request(), float(timeout), memory_mb))
        return write_tables(run.ledger, folder, twins, reused, len(discovery.passed_over))


def _run_jobs(
    run: Runner,
    discovery: Discovery,
    inputs: Sequence[Input],
    targets: TargetTable | str,
    options: Options,
    progress: Callable[[int, int], None],
) -> None:
    """Each model with its `targets` from the table, or with the one for all."""
    table = targets if isinstance(targets, TargetTable) else None
    threads, started = 1 if table else run.threads_for(len(inputs)), 0

    def report() -> None:
        progress(max(started - len({job.name for job in run.running.values()}), 0), len(inputs))

    run.on_change = report
    for model in inputs:
        model_targets = table.targets(discovery.path_of(model), model.reference) if table else [str(targets)]
        if not model_targets:
            discovery.passed_over.append(model.name)
        _start(run, model, model_targets if options.task == "control" else [None], options, threads)
        started += 1
        report()
    run.finish()
    run.on_change = lambda: None
    for name, model_targets in table.unmatched().items() if table else ():
        _record_missing(run.ledger, name, model_targets, options)


def _checks(task: Task, links: bool, options: dict[str, Any], timeout: float) -> Checks:
    """For a design or a screen the options are theirs, so the expectations then have only their own columns."""
    if links and task == "convert":
        raise InputError("--task convert checks nothing, and so no links", "Use --task check, or --task fix.")
    if links:
        registry.require()
    if task not in _CURATING:
        return Checks(links, None, conditions_of({}).within(timeout * _EXPECTATIONS_SHARE))
    conditions = conditions_of({name: options.pop(name) for name in CONDITIONS if name in options})
    return Checks(links, None, conditions.within(timeout * _SEARCH_SHARE))


def _warn_of_stray_tables(discovery: Discovery, inputs: Sequence[Input]) -> None:
    """Tests that are never run would look like tests that pass."""
    used = {model.expectations[0] for model in inputs if model.expectations}
    if stray := [name for name in discovery.tree if name.lower().endswith(EXPECTATIONS) and name not in used]:
        warn([f"a model is tested by one table of its own name, so these are not used: {listing(stray)}"])


def _requests(task: Task, options: dict[str, Any], seconds: float) -> tuple[Request, ScreenRequest | None]:
    """For a design and for a screen, with so many seconds at most."""
    if task == "screen":
        screen = ScreenRequest.of(**options)
        conditions = screen.conditions
        limit = seconds if conditions.time_limit == "auto" else min(seconds, conditions.seconds)
        return Request(), replace(screen, conditions=replace(conditions, time_limit=float(limit)))
    if stray := [name for name in SCREEN_OPTIONS if options.pop(name, None)]:
        raise InputError(f"{flag(stray[0])} belongs to a screen", "Add --task screen.")
    request = Request(**options).within(seconds)
    if request.share is not None:
        remedy = "Use `control --cohort`."
        raise InputError("--share belongs to a cohort, and a batch answers for each model alone", remedy)
    return request if task == "control" else Request(), None


def _check_spellings(target: str | None, request: Request, screen: ScreenRequest | None) -> None:
    """A slip in a formula would otherwise fail every job."""
    typed = [("--target", target), ("--start", (screen.conditions if screen else request).start)]
    typed += (("--readout", readout) for readout in (screen.readout if screen else ()))
    for place, text in typed:
        with located(place):
            check_spelling(text)


def _any_out_of_range(jobs: int | None, timeout: float, memory_mb: int) -> bool:
    return not timeout > 0 or memory_mb < 1 or (jobs is not None and jobs < 1)


def _start(run: Runner, model: Input, targets: Sequence[str | None], options: Options, threads: int) -> None:
    try:
        file, unreadable = model.file(), ""
        table = (model.expectations[0], model.expectations[1]()) if model.expectations else None
    except InputError as error:
        file, table, unreadable = ModelFile(b""), None, str(error)
    for number, target in enumerate(targets, 1):
        job = Job(model.name, file, target, number, options, threads, expectations=table)
        if unreadable:
            run.ledger.want(job)
            run.ledger.record(job, with_page(job.row("invalid", unreadable, sha256=None, size=None)))
        else:
            run.start(job)


def _record_missing(ledger: Ledger, name: str, targets: Sequence[str], options: Options) -> None:
    for number, target in enumerate(targets, 1):
        job = Job(name, ModelFile(b""), target, -number, options)
        ledger.want(job)
        message = "the target table names this model, but it is not among the inputs"
        ledger.record(job, Outcome(job.row("invalid", message, sha256=None, size=None, page=None)))
