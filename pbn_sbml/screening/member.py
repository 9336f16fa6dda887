"""The screen of one member of a cohort, as it goes to a worker, and its result as it is kept for a later run."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.model.cohorts.alike import behaviour
from pbn_sbml.model.cohorts.roster import Matching
from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.scenario import Scenario
from pbn_sbml.screening.figures import Moments
from pbn_sbml.screening.readouts import Readouts
from pbn_sbml.screening.rows import Evidence, evidence_for
from pbn_sbml.screening.screen import Sampling, measurements


class MemberScreen(NamedTuple):
    """The `treatments` are the cohort's. Those that do the same in this member are measured once."""

    scenario: Scenario
    readouts: Readouts
    treatments: Sequence[Treatment]
    sampling: Sampling | None
    has_doses: bool

    def description(self) -> bytes:
        """It differs whenever the result may."""
        indicators, weights = self.readouts.indicators, self.readouts.weights.tolist()
        offers = dict.fromkeys(intervention for treatment in self.treatments for intervention in treatment)
        table = list(offers), len(self.treatments), indicators, weights, self.sampling, self.has_doses
        return repr((behaviour(self.scenario, with_chances=True), table)).encode(errors="backslashreplace")

    def result(self, budget: Budget) -> list[Any]:
        """The evidence for each row, as JSON can hold it."""
        matching = Matching(self.scenario.network)
        here = {treatment: matching.treatment(treatment) for treatment in self.treatments}
        distinct = list(dict.fromkeys(here.values()))
        found = measurements(self.scenario, self.readouts, distinct, self.sampling, budget)
        measured_here = dict(zip(distinct, found, strict=True))
        measured = {treatment: measured_here[acting] for treatment, acting in here.items()}
        every = (evidence_for(treatment, measured, self.has_doses) for treatment in self.treatments)
        return [[_as_lists(whole), parts and _as_lists(parts), steady_states] for whole, parts, steady_states in every]


def evidence_in(result: list[Any]) -> list[Evidence]:
    return [
        Evidence(_moments(whole), parts and _moments(parts), steady_states) for whole, parts, steady_states in result
    ]


def _as_lists(moments: Moments) -> list[Any]:
    return [np.asarray(part).tolist() for part in moments]


def _moments(lists: list[Any]) -> Moments:
    means, covariances, is_sampled, is_unmixed, runs = lists
    return Moments(np.array(means), np.array(covariances), np.array(is_sampled), np.array(is_unmixed), runs)
