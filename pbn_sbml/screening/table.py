"""The result of a screen."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pbn_sbml.errors import counted
from pbn_sbml.model import display
from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.frozen import FrozenDict
from pbn_sbml.model.networks.effects import Effect
from pbn_sbml.model.networks.names import unused
from pbn_sbml.model.update import Update
from pbn_sbml.screening.request import STEADY

UNTREATED = "untreated"


class Figure(NamedTuple):
    """A `value` with its 95% `interval`, which is one point if it is `exact`, and 0 to 1 if the runs did not mix.

    Both are None where there is no figure, such as a mean over no steady state.
    """

    value: float | None
    interval: tuple[float, float] | None
    exact: bool = False

    @staticmethod
    def exactly(value: float) -> "Figure":
        value = round(value, 12) + 0.0  # no negative zero
        return Figure(value, (value, value), True)

    @property
    def is_unmixed(self) -> bool:
        return self.interval == (0, 1)

    def __str__(self) -> str:
        if self.value is None or self.interval is None:
            return "-"
        if self.exact or self.is_unmixed:
            return f"{self.value:.3f}{'?' if self.is_unmixed else ''}"
        return f"{self.value:.3f} ±{max(*(abs(end - self.value) for end in self.interval), 0.001):.3f}"


class _Standing(NamedTuple):
    """A treatment's figure, turned so that less is better."""

    value: float
    low: float
    high: float
    name: str


UNDEFINED = Figure(None, None)
Figures = Mapping[str, Figure]  # by read-out


@dataclass(frozen=True)
class Row:
    """The `values` under some `drugs`, each at its dose. Only a pair has `bliss` and `hsa`.

    A row of the screen has every dose at 1, and its `grid` has the same drugs at the doses that were asked for.
    `steady_states` counts those over which the values are a mean, if they are.

    For a cohort, the `values` are the weighted mean of those of the `members`, and `spread` is their standard
    deviation. A mean over steady states has only the members that are counted in `with_steady_state`.
    """

    drugs: tuple[str, ...]
    doses: tuple[float, ...]
    values: Figures
    bliss: Figures = field(default_factory=dict)
    hsa: Figures = field(default_factory=dict)
    grid: tuple["Row", ...] = field(default=(), repr=False)
    steady_states: int | None = None
    spread: Figures = field(default_factory=dict)
    members: Mapping[str, Figures] = field(default_factory=dict, repr=False)
    with_steady_state: int | None = None

    @property
    def title(self) -> str:
        at_doses = (
            drug if dose == 1 else f"{drug} at {dose:g}" for drug, dose in zip(self.drugs, self.doses, strict=True)
        )
        return " + ".join(at_doses) or UNTREATED


class Setting(NamedTuple):
    """What else it takes to ask a screen's questions again. `labels` are for the nodes whose ids are opaque."""

    given: tuple[Effect, ...] = ()
    start: tuple[Effect, ...] = ()
    labels: Mapping[str, str] = FrozenDict()
    has_score: bool = False


@dataclass(frozen=True, repr=False)
class Screen:
    """`rows` are the untreated network, each of the `interventions`, and their combinations.

    The values are chances `at` a time, or else as `over` says. It is `complete` unless it was stopped.
    For a cohort, `members` has the weight of each, and `left_out` says why others have no values.
    """

    readouts: tuple[str, ...]
    rising: tuple[str, ...]
    interventions: Treatment
    rows: tuple[Row, ...]
    doses: tuple[float, ...]
    over: str | None
    at: float | None
    update: Update | None
    noise: float
    seed: int
    complete: bool
    members: Mapping[str, float] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)
    setting: Setting = field(default_factory=Setting, compare=False)

    def __repr__(self) -> str:
        size = f"{counted(len(self.rows), 'row')} by {counted(len(self.readouts), 'read-out')}"
        size += f" in {counted(len(self.members), 'member')}" if self.members else ""
        return f"<Screen of {size}{'' if self.complete else ', not complete'}>"

    def _repr_html_(self) -> str:
        rows = ((row.title, *map(str, row.values.values())) for row in self.rows)
        return display.table(f"{repr(self)[1:-1]}. {self.measure}", ("Treatment", *self.readouts), rows)

    @property
    def measure(self) -> str:
        """What the values are, in one sentence."""
        mean = "weighted mean" if len(set(self.members.values())) > 1 else "mean"
        over_members = f"{mean} over {counted(len(self.members), 'member')}"
        if self.over == STEADY and self.members:
            of_the_cohort = f"The cohort's is the {over_members}, less those that have none."
            return f"A member's value is the mean over its steady states. {of_the_cohort}"
        if self.over == STEADY:
            return "Each value is the mean over the steady states."
        what = "share of the long run" if self.at is None else f"probability at time {self.at:g}"
        noise = f"noise {self.noise:g}" if self.noise else "no noise"
        return f"Each value is the {what}, under {self.update} updates with {noise}." + (
            f" The cohort's is the {over_members}." if self.members else ""
        )

    @property
    def pairs(self) -> list[Row]:
        return [row for row in self.rows if row.bliss]

    def best_drugs(self, readout: str, rising: bool | None = None) -> dict[str, tuple[str, ...]]:
        """For each member: the single drug that moves a read-out furthest, and then those that cannot be told from it.

        There are none where no drug can be told from no treatment. `rising` overrides the read-out's direction.
        """
        sign = -1 if (readout in self.rising if rising is None else rising) else 1

        def turned(row: Row, member: str) -> _Standing | None:
            value, interval, _ = figure = row.members[member][readout]
            if value is None or interval is None or figure.is_unmixed:
                return None
            return _Standing(
                sign * value, min(sign * end for end in interval), max(sign * end for end in interval), row.title
            )

        singles, found = [row for row in self.rows if len(row.drugs) == 1], {}
        for member in self.members:
            untreated, drugs = turned(self.rows[0], member), filter(None, (turned(row, member) for row in singles))
            helping = sorted(
                (drug for drug in drugs if untreated and drug.high < untreated.low), key=lambda drug: drug.value
            )
            found[member] = tuple(drug.name for drug in helping if drug.low <= helping[0].high)
        return found

    def with_doses(self) -> Iterator[Row]:
        """Each row, followed by the rest of its grid."""
        for row in self.rows:
            yield row
            yield from (point for point in row.grid if point.doses != row.doses)

    def cells(self, with_doses: bool = True) -> Iterator[list[Any]]:
        """As a flat table, whose first row is the header. A figure takes three columns: its value, low and high."""
        size, has_doses = len(self.rows[-1].drugs) if self.rows else 0, with_doses and bool(self.doses)
        kinds = {"values": "", "bliss": " bliss", "hsa": " hsa"} if size >= 2 else {"values": ""}
        of_each_drug = ("drug", "dose") if has_doses else ("drug",)
        kinds |= {"spread": " sd"} if self.members else {}
        figures = [
            f"{name}{kind}{end}" for kind in kinds.values() for name in self.readouts for end in ("", " low", " high")
        ]
        before = ["drugs", *(f"{word}{number}" for number in range(1, size + 1) for word in of_each_drug)]
        after = ["exact", "steady_states"] if self.over == STEADY else ["exact"]
        after += ["with_steady_state"] if self.over == STEADY and self.members else []
        yield [*(unused(name, figures) for name in before), *figures, *(unused(name, figures) for name in after)]
        for row in self.with_doses() if has_doses else self.rows:
            cells: list[Any] = [" + ".join(row.drugs) or UNTREATED]
            for drug_and_dose in [*zip(row.drugs, row.doses, strict=True), *[(None, None)] * (size - len(row.drugs))]:
                cells += drug_and_dose[: len(of_each_drug)]
            for figure in (getattr(row, kind).get(name, UNDEFINED) for kind in kinds for name in self.readouts):
                cells += (figure.value, *(figure.interval or (None, None)))
            is_exact = all(figure.exact for figure in row.values.values())
            yield [*cells, *(is_exact, row.steady_states, row.with_steady_state)[: len(after)]]

    def member_cells(self) -> Iterator[list[Any]]:
        """As `cells`, with a row for each member of a cohort under each treatment."""
        figures = [f"{name}{end}" for name in self.readouts for end in ("", " low", " high")]
        yield [*(unused(name, figures) for name in ("member", "weight", "treatment")), *figures]
        for member, weight in self.members.items():
            for row in self.with_doses():
                ends = ((figure.value, *(figure.interval or (None, None))) for figure in row.members[member].values())
                yield [member, weight, row.title, *(end for three in ends for end in three)]

    def to_frame(self, by_member: bool = False) -> Any:
        """A pandas table with a row for each treatment, and for each point of its grid of doses."""
        header, *rows = self.member_cells() if by_member else self.cells()
        return display.frame(rows, header)
