"""The members of a cohort's screen as jobs. The ledger keeps their results, so a screen that was stopped can go on."""

import hashlib
import math
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.batch.jobs import UNLISTED, Job, Options, Outcome
from pbn_sbml.batch.running import Runner, runner
from pbn_sbml.control.request import Request
from pbn_sbml.errors import GatheredWarnings, InputError, TimeLimitError, recorded_warnings, warn
from pbn_sbml.files import PathLike
from pbn_sbml.formats.file_names import safe_path
from pbn_sbml.formats.model_files import ModelFile
from pbn_sbml.model.cohorts.cohort import Cohort
from pbn_sbml.screening.cohort import CohortScreening, Kind
from pbn_sbml.screening.request import ScreenRequest
from pbn_sbml.screening.screen import Progress, budget_for
from pbn_sbml.screening.table import Screen

_MEMORY_MB = 4096  # for one member
_SECONDS_WITHOUT_WORKERS = 1  # about as long as they take to start
_OPTIONS = Options("screen", "", "annotation", Request(), math.inf, _MEMORY_MB)


def screened_cohort(
    cohort: Cohort,
    request: ScreenRequest,
    progress: Progress,
    jobs: int | None,
    scheduler: str | None,
    folder: PathLike | None,
) -> Screen:
    """A member that fails costs its own values and a warning. Ctrl-C and the time limit keep those that are done."""
    cohort.warn_of_damage()
    screening, budget = CohortScreening(cohort, request), budget_for(request)
    with (
        TemporaryDirectory() if folder is None else nullcontext(folder) as place,
        runner(Path(place).resolve(), jobs, scheduler, budget.spent) as run,
    ):
        with budget.interruptible():
            started = _run_all(screening.kinds, run, budget, progress)
        results = _Results(cohort, run, started, was_stopped=budget.spent())
        if not results.finished:
            raise results.why_none(budget)
        screen = screening.table(results, results.left_out, results.is_complete)
    results.warn(budget, can_resume=folder is not None)
    return screen


def _run_all(kinds: list[Kind], run: Runner, budget: Budget, progress: Progress) -> list[tuple[Kind, Job]]:
    started: list[tuple[Kind, Job]] = []
    run.on_change = lambda: progress(len(started) - len(run.running), len(kinds))
    without_workers = Budget(min(_SECONDS_WITHOUT_WORKERS, budget.remaining))
    for kind in kinds:
        if budget.spent():
            break
        # A job's bytes only tell the ledger whether it is still the same.
        digest, name = hashlib.sha256(kind.screen.description()).digest(), safe_path(kind.members[0].name)
        job = Job(name, ModelFile(digest), None, UNLISTED, _OPTIONS, run.threads_for(len(kinds)), kind.screen)
        run.start(job, partial(_counted_here, without_workers))
        started.append((kind, job))
        run.on_change()
    run.finish()
    return started


def _counted_here(budget: Budget, job: Job) -> Outcome | None:
    """The steady states of a small cohort are counted before workers would have started. Runs never are."""
    if job.member is None or job.member.sampling or budget.spent():
        return None
    with suppress(InputError), recorded_warnings() as messages:  # a worker tries again, and reports the error
        result = job.member.result(budget)
        return Outcome(job.row("ok", member=result, warnings=messages()))
    return None


class _Results:
    """What the ledger has. It iterates over the results, and reads only one at a time."""

    def __init__(self, cohort: Cohort, run: Runner, started: list[tuple[Kind, Job]], was_stopped: bool) -> None:
        self._cohort, self._run, self._gathered = cohort, run, GatheredWarnings()
        self.finished: list[tuple[Kind, Job]] = []
        self._failed: dict[str, str] = {}
        for kind, job in started:
            row = run.ledger.row_of(job)
            if row is None or (was_stopped and row["status"] == "crashed"):  # Ctrl-C reaches the workers too
                continue
            for member in kind.members:
                self._gathered.add(member.name, row["warnings"])
                self._failed |= {} if row["status"] == "ok" else {member.name: row["message"]}
            self.finished += [(kind, job)] if row["status"] == "ok" else []
        self._done = sum(len(kind.members) for kind, _ in self.finished)

    def __iter__(self) -> Iterator[tuple[Kind, list[Any]]]:
        return ((kind, (self._run.ledger.row_of(job) or {})["member"]) for kind, job in self.finished)

    @property
    def left_out(self) -> dict[str, str]:
        return {**self._cohort.damaged, **self._failed}

    @property
    def is_complete(self) -> bool:
        return self._done + len(self._failed) == len(self._cohort)

    def why_none(self, budget: Budget) -> BaseException:
        if budget.interrupted:
            return KeyboardInterrupt()
        if not self.is_complete:
            remedy = "Raise --time-limit, or ask for less with --runs or --at."
            return TimeLimitError("the time limit was reached before the first member was done", remedy)
        (name, cause), *_ = self._failed.items()
        return InputError("no member could be screened", f"{name}: {cause}")

    def warn(self, budget: Budget, can_resume: bool) -> None:
        for name, cause in self._failed.items():
            self._gathered.add(name, [f"left out of the cohort: {cause}"])
        self._gathered.warn()
        if not self.is_complete:
            cause = "the screen was interrupted" if budget.interrupted else "the time ran out"
            remedy = "Run it again to go on." if can_resume else "With -o, it can go on after a stop."
            warn([f"{cause}, so it has only {self._done:,} of its {len(self._cohort):,} members. {remedy}"])
