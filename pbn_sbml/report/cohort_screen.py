"""What the screen of a cohort shows beyond that of one model: the spread, the members, and each one's best drug."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from pbn_sbml.errors import listing
from pbn_sbml.screening.readouts import SCORE
from pbn_sbml.screening.table import Figure, Row, Screen

_MOST_TALLIED = 4  # drugs, for each read-out
_MOST_TALLIES = 6  # read-outs
_MOST_DRUGS_IN_A_MAP = 40
_MOST_CELLS_ON_A_PAGE = 60_000
_MOST_TIED = 2  # drugs that are named in one cell


class MemberMap(NamedTuple):
    """For one read-out. The `rows` are its columns: the untreated one, and single drugs."""

    readout: str
    rows: Sequence[Row]
    members: Sequence[str]
    lowering: dict[str, str]
    raising: dict[str, str]


def cohort_json(screen: Screen) -> dict[str, Any]:
    best = {name: screen.best_drugs(name) for name in screen.readouts}
    return {"members": screen.members, "left_out": screen.left_out, "best_drugs": best}


def cohort_cells(screen: Screen, rows: Sequence[Row]) -> list[tuple[str, ...]]:
    """For a terminal. Where one read-out is the main one, every pair has its synergy in it."""
    main = SCORE if SCORE in screen.readouts else screen.readouts[0] if len(screen.readouts) == 1 else None
    synergies = ("bliss", "hsa") if main and screen.pairs else ()
    counts_members = screen.rows[0].with_steady_state is not None

    def cells(row: Row) -> tuple[str, ...]:
        figures = (str(figure) for name in screen.readouts for figure in (row.values[name], row.spread[name]))
        synergy = (_in_full(getattr(row, kind)[main]) if row.bliss else "" for kind in synergies)
        count = "" if row.with_steady_state is None else f"{row.with_steady_state:,} of {len(screen.members):,}"
        return row.title, *figures, *synergy, *([count] if counts_members else [])

    header = ["Treatment", *(heading for name in screen.readouts for heading in (name, "sd"))]
    header += [f"Bliss of {main}", f"HSA of {main}"] if synergies else []
    return [(*header, *(["With a steady state"] if counts_members else [])), *map(cells, rows)]


def _in_full(figure: Figure) -> str:
    return f"{figure.value: .6f}" if figure.exact else str(figure)


def best_drug_lines(screen: Screen) -> list[str]:
    """In how many members each drug is the best, or cannot be told from the best."""
    lines = []
    for name in screen.readouts[-_MOST_TALLIES:] if screen.members else ():
        best = screen.best_drugs(name).values()
        tally = Counter(drug for drugs in best for drug in drugs).most_common(_MOST_TALLIED)
        tally += [("none", idle)] if (idle := sum(not drugs for drugs in best)) else []
        aim = f"{'raising' if name in screen.rising else 'lowering'} {name}"
        lines.append(f"  {aim}: {', '.join(f'{drug} in {count:,}' for drug, count in tally)}")
    return ["In how many members a drug is the best, alone or tied:", *lines, ""] if lines else []


def member_maps(screen: Screen) -> list[MemberMap]:
    """A page that would be too large has the drugs with the strongest mean effects, and the first members."""
    maps = []
    for name in screen.readouts if screen.members else ():
        untreated, *singles = (row for row in screen.rows if len(row.drugs) <= 1)
        before = untreated.values[name].value or 0
        effects = {row.drugs: abs((row.values[name].value or 0) - before) for row in singles}
        shown = set(sorted(effects, key=effects.__getitem__, reverse=True)[:_MOST_DRUGS_IN_A_MAP])
        rows = [untreated, *(row for row in singles if row.drugs in shown)]
        members = list(screen.members)[: max(_MOST_CELLS_ON_A_PAGE // (len(rows) * len(screen.readouts)), 1)]
        lowering, raising = (
            {member: listing(drugs, _MOST_TIED) or "none" for member, drugs in screen.best_drugs(name, rising).items()}
            for rising in (False, True)
        )
        maps.append(MemberMap(name, rows, members, lowering, raising))
    return maps
