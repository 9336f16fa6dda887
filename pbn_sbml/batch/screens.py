"""The way in to a screen. One model is screened in this process, and the members of a cohort as the jobs of a batch."""

from typing import Any

from pbn_sbml.control.request import takes_options
from pbn_sbml.errors import InputError
from pbn_sbml.files import PathLike
from pbn_sbml.model.cohorts.cohort import Cohort, Models, one_or_many
from pbn_sbml.processes import thread_limit
from pbn_sbml.screening.request import HELP, SHARED_OPTIONS, ScreenRequest
from pbn_sbml.screening.screen import Progress, screened
from pbn_sbml.screening.table import Screen


@takes_options(SHARED_OPTIONS, HELP)
def screen(
    model: Models,
    *,
    readout: Any = (),
    score: Any = None,
    rising: Any = (),
    doses: Any = (),
    over: str | None = None,
    runs: int | None = None,
    progress: Progress | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    **options: Any,
) -> Screen:
    """Measure some read-outs without treatment, under each intervention, and under their combinations.

    The interventions are the `drugs` of a panel, or else the model's own perturbations, or else every knock-out and
    over-expression. Ctrl-C returns the finished rows.

    Parameters
    ----------
    model
        A network or a design. It may also be a cohort or a list of networks.
    readout
        Nodes or formulas, one for each column. By default they are the model's outputs.
    score
        Weights by node, or the path of a table of them, for one more column that is called `score`.
    rising
        The read-outs that a treatment should raise. For synergy, it should lower all others.
    doses
        The shares of cells in which a drug acts, for a grid.
    over
        `"steady"` takes the mean over the steady states, and `"long-run"` ignores the time that a MaBoSS file names.
    runs
        The number of runs for each treatment. By default small networks are solved, and others get 4,400 or more.
        In a cohort of more than 20 different members they get 1,100.
    {options}
    progress
        Called with the number of rows that are done, and their total. For a cohort it counts different members.
    jobs
        The most threads to sample on or, for a cohort, the number of workers.
    scheduler, folder
        For a cohort: the address of a Dask scheduler, and a folder in which finished members are kept for a later call.

    Returns
    -------
    Screen
        It has `rows`, `readouts`, `interventions`, `complete` and `to_frame()`. A row has `drugs`, and `values`,
        `bliss` and `hsa` by read-out, each with `value`, `interval` and `exact`. Its `grid` has rows at other `doses`.

        For a cohort the `values` are the mean. A row then also has their `spread`, and the values of the `members` by
        name. The result has `best_drugs(readout)`, and `to_frame(by_member=True)`.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> found = pbn_sbml.screen(network, drugs={"Stop": "CycD=0"}, readout="Rb")
    >>> [(row.drugs, row.values["Rb"].value) for row in found.rows]
    [((), 0.5), (('Stop',), 1.0)]
    """
    request = ScreenRequest.of(
        readout=readout, score=score, rising=rising, doses=doses, over=over, runs=runs, **options
    )
    subject, report = one_or_many(model), progress or (lambda *_: None)
    with thread_limit(jobs):
        if isinstance(subject, Cohort):
            from pbn_sbml.batch.members import screened_cohort  # one model needs none of the batch's machinery

            return screened_cohort(subject, request, report, jobs, scheduler, folder)
        if scheduler or folder:
            raise InputError(
                f"{'--scheduler' if scheduler else 'a folder'} is for the members of a cohort", "Add --cohort."
            )
        return screened(subject, request, report)
