"""A whole table of expectations, tested on one network."""

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.control.request import Request
from pbn_sbml.curation.expectations.posing import Posed, Poser
from pbn_sbml.curation.expectations.proving import proved
from pbn_sbml.curation.expectations.result import Result
from pbn_sbml.curation.expectations.table import PROVED, Expectation, expectations_in
from pbn_sbml.errors import InputError, located, warn
from pbn_sbml.formats.table_files import TableFile
from pbn_sbml.model.designs.design import design_of
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.scenario import Scenario

_FAIR_SHARES = 4  # of the time that one question may take, since most need far less than one


def judged(network: PBN, table: TableFile, usual: Request, misfits_fail: bool = False) -> list[Result]:
    """One result for each row. A row that does not fit the model is bad input, unless `misfits_fail`."""
    rows, poser = expectations_in(table), Poser(network, usual)
    results: dict[Expectation, Result] = {}
    to_prove: list[list[Posed]] = []
    to_measure: dict[Scenario, list[Posed]] = {}
    for row in rows:
        try:
            with located(table.place):
                posed = poser.posed(row)
        except InputError as error:
            if not misfits_fail:
                raise
            results[row] = Result(row, "fails", f"It no longer fits, since {error.cause}.")
            continue
        if row.expect in PROVED:
            to_prove.append([posed])
        else:
            to_measure.setdefault(posed.scenario, []).append(posed)
    if design_of(network):
        warn(["the model is controlled, and is tested so; `convert --uncontrolled` gives the original back"])
    questions, budget = [*to_prove, *to_measure.values()], Budget(usual.seconds)
    for done, question in enumerate(questions):
        with budget.share(min(_FAIR_SHARES / (len(questions) - done + _FAIR_SHARES - 1), 1)):
            results |= {result.expectation: result for result in _answers(question, usual.seed, budget)}
    return [results[row] for row in rows]


def _answers(rows: list[Posed], seed: int, budget: Budget) -> list[Result]:
    if rows[0].expectation.expect in PROVED:
        return [proved(row, budget) for row in rows]
    from pbn_sbml.curation.expectations.measuring import measured  # numba is slow to import

    return measured(rows, seed, budget)
