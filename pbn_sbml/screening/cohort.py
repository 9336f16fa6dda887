"""The screen of a cohort: what each member is asked, and the table from their answers. `batch` runs them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pbn_sbml import limits
from pbn_sbml.errors import GatheredWarnings, LimitError
from pbn_sbml.formats.panels import given_effects
from pbn_sbml.model.cohorts.alike import behaviour, common_setting, grouped
from pbn_sbml.model.cohorts.cohort import Cohort, Member
from pbn_sbml.model.cohorts.roster import Matching
from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.frozen import FrozenDict
from pbn_sbml.screening.member import MemberScreen, evidence_in
from pbn_sbml.screening.pooling import Pool, spread
from pbn_sbml.screening.readouts import outputs_of, readouts_of
from pbn_sbml.screening.request import ScreenRequest
from pbn_sbml.screening.rows import Evidence, row_of
from pbn_sbml.screening.screen import as_screen, interventions_on_offer, sampling_for, scenario_of, treatments_of
from pbn_sbml.screening.table import Row, Screen

_FEW_MEMBERS = 20  # up to so many different ones get the runs that one model would
_RUNS_FOR_MANY = 1_100  # which give ±0.03 at the widest


class Kind(NamedTuple):
    """Members that behave alike, and their one screen."""

    members: Sequence[Member]
    screen: MemberScreen


class CohortScreening:
    """Drugs and conditions are read once, on the roster. The start and the read-outs are read in each member."""

    def __init__(self, cohort: Cohort, request: ScreenRequest) -> None:
        self._cohort, self._request = cohort, request
        roster, conditions, gathered = cohort.roster.network, request.conditions, GatheredWarnings()
        given = given_effects(roster, conditions.given, conditions.drugs)
        self._interventions = interventions_on_offer(roster, conditions, given)
        self._treatments = treatments_of(self._interventions, request)
        outputs = [] if request.readout else outputs_of(roster, request, among=cohort.roster.common)
        questions = []
        for member in cohort:
            with gathered.about(member.name):
                network = member.network.changed(source=None)  # which no worker needs
                scenario = scenario_of(network, request, Matching(network).effects(given))
                questions.append(
                    (member, scenario, readouts_of(network, scenario.conditioned_network, request, outputs))
                )
        gathered.warn()
        _, self._scenario, self._readouts = questions[0]
        self._check_size()
        if by_chance := sampling_for(request) is not None:
            common_setting(cohort, [scenario for _, scenario, _ in questions])
        groups = grouped(
            ((behaviour(scenario, by_chance), tuple(readouts.indicators)), (member, scenario, readouts))
            for member, scenario, readouts in questions
        )
        self.kinds = []
        for group in groups:
            (first, scenario, readouts), members = group[0], [member for member, *_ in group]
            sampling = sampling_for(
                request, first.seed(conditions.seed), _RUNS_FOR_MANY if len(groups) > _FEW_MEMBERS else None
            )
            screen = MemberScreen(scenario, readouts, self._treatments, sampling, bool(request.doses))
            self.kinds.append(Kind(members, screen))

    def _check_size(self) -> None:
        rows = sum(
            1 + len(self._request.doses) ** len(treatment) for treatment in self._treatments if self._request.doses
        )
        values = max(rows, len(self._treatments)) * len(self._readouts.names) * len(self._cohort)
        if values > limits.COHORT_VALUES:
            raise LimitError(
                f"the rows, read-outs and members make {values:,} values, and the limit is {limits.COHORT_VALUES:,}",
                "Narrow it with --readout, --drugs, --only or --max-pins, or with fewer --doses.",
            )

    def table(self, results: Iterable[tuple[Kind, list[Any]]], left_out: Mapping[str, str], complete: bool) -> Screen:
        """From the `result` of each kind that has one. There must be some."""
        sums = [_Sum() for _ in self._treatments]
        finished: list[Kind] = []
        for kind, result in results:
            finished.append(kind)
            votes = self._cohort.votes_of(member.name for member in kind.members)
            for total, treatment, evidence in zip(sums, self._treatments, evidence_in(result), strict=True):
                total.add(evidence, self._row(treatment, evidence, with_synergy=False), votes, len(kind.members))
        position = {member.name: index for index, kind in enumerate(finished) for member in kind.members}
        position = {name: position[name] for name in self._cohort.votes if name in position}
        rows = [
            _with_members(self._row(treatment, total.evidence(), with_synergy=True), total.rows, total.votes, position)
            for treatment, total in zip(self._treatments, sums, strict=True)
        ]
        if sampling_for(self._request) is None:
            rows = [
                replace(row, with_steady_state=total.with_steady_state) for row, total in zip(rows, sums, strict=True)
            ]
        screen = as_screen(self._scenario, self._request, self._readouts, self._interventions, rows, complete)
        weights = {member.name: member.weight for member in self._cohort if member.name in position}
        return replace(screen, members=FrozenDict(weights), left_out=FrozenDict(left_out))

    def _row(self, treatment: Treatment, evidence: Evidence, with_synergy: bool) -> Row:
        return row_of(treatment, evidence, self._readouts, self._request.doses, with_synergy)


class _Sum:
    """Of one treatment, over the kinds of member. `rows` and `votes` have an entry for each."""

    def __init__(self) -> None:
        self._pools: list[Pool] = []  # of the whole treatment and, if they are needed, of its parts
        self.rows: list[Row] = []
        self.votes: list[int] = []
        self.with_steady_state = 0
        self._steady_states: int | None = None

    def add(self, evidence: Evidence, row: Row, votes: int, members: int) -> None:
        moments = [evidence.whole, *filter(None, [evidence.parts])]
        self._pools = self._pools or list(map(Pool, moments))
        for pool, part in zip(self._pools, moments, strict=True):
            pool.add(part, votes)
        self.rows.append(row)
        self.votes.append(votes)
        if evidence.steady_states is not None:
            self.with_steady_state += members * (evidence.steady_states > 0)
            self._steady_states = (self._steady_states or 0) + members * evidence.steady_states

    def evidence(self) -> Evidence:
        whole, *parts = (pool.mean() for pool in self._pools)
        return Evidence(whole, next(iter(parts), None), self._steady_states)


def _with_members(mean: Row, rows: Sequence[Row], votes: Sequence[int], position: Mapping[str, int]) -> Row:
    """`position` says which of the `rows` is that of each member."""
    grid = (_with_members(point, [row.grid[at] for row in rows], votes, position) for at, point in enumerate(mean.grid))
    return replace(
        mean,
        spread={name: spread([row.values[name] for row in rows], votes) for name in mean.values},
        members={name: rows[index].values for name, index in position.items()},
        grid=tuple(grid),
    )
