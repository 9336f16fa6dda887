"""Running jobs side by side, here or on a cluster, and recording each in the ledger as it ends."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from pathlib import Path

from pbn_sbml.analysis.budget import GiveUp, never
from pbn_sbml.batch.isolation import run_isolated, stop_workers
from pbn_sbml.batch.jobs import Job, Outcome, with_page
from pbn_sbml.batch.ledger import Ledger
from pbn_sbml.errors import InputError
from pbn_sbml.processes import cores

_JOBS_PER_SLOT = 4  # in flight: enough to keep the workers busy, though each holds its model's bytes
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.1  # between two looks at whether to give up


class Runner:
    """Keeps only a few jobs in flight, so that memory does not grow with their number.

    `reused` counts the jobs that an earlier run had done. `on_change` is called when a job has ended.
    """

    def __init__(self, ledger: Ledger, executor: Executor, slots: int, is_local: bool, give_up: GiveUp) -> None:
        self.ledger, self._executor, self._slots, self._is_local = ledger, executor, slots, is_local
        self._give_up = give_up
        self.running: dict[Future[Outcome], Job] = {}
        self.reused = 0
        self.on_change: Callable[[], None] = lambda: None

    def threads_for(self, jobs: int) -> int:
        """Slots that no job will take become threads of the others. A cluster's slots are on other machines."""
        return max(min(self._slots, cores()) // max(jobs, 1), 1) if self._is_local else 1

    def start(self, job: Job, shortcut: Callable[[Job], Outcome | None] = lambda _: None) -> None:
        """On this machine the `shortcut` is tried first, and a worker gets the job only if that gives nothing."""
        if not self.ledger.want(job):
            self.reused += 1
            return
        if self._is_local and (outcome := shortcut(job)):
            self.ledger.record(job, outcome)
            return
        self._collect(_JOBS_PER_SLOT * self._slots)
        if not self._give_up():
            self.running[self._executor.submit(run_isolated, job)] = job

    def finish(self) -> None:
        self._collect(0)

    def _collect(self, most_running: int) -> None:
        while True:
            for future in [future for future in self.running if future.done()]:
                job = self.running.pop(future)
                try:
                    outcome = future.result()
                except Exception as error:  # a cluster lost the job, or lacks this package
                    outcome = with_page(job.row("crashed", f"{type(error).__name__}: {error}"))
                self.ledger.record(job, outcome)
                self.on_change()
            if len(self.running) <= most_running or self._give_up():
                return
            wait(self.running, _POLL_SECONDS, FIRST_COMPLETED)


@contextmanager
def runner(folder: Path, jobs: int | None, scheduler: str | None, give_up: GiveUp = never) -> Iterator[Runner]:
    """Whatever is still running at the end is stopped."""
    with _executor(jobs, scheduler) as (executor, slots), closing(Ledger(folder)) as ledger:
        yield Runner(ledger, executor, slots, scheduler is None, give_up)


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
