"""What a user asks of a screen. The command line reads this, so it loads little."""

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from pbn_sbml.control.request import DEFAULTS, Request, flag
from pbn_sbml.errors import InputError
from pbn_sbml.formats.amounts import parse_number
from pbn_sbml.formats.table_files import TableFile, as_table_file
from pbn_sbml.model.frozen import FrozenDict

# The options of a design that a screen has too.
SHARED_OPTIONS = (
    "drugs",
    "only",
    "avoid",
    "edges",
    "max_pins",
    "given",
    "start",
    "update",
    "noise",
    "at",
    "seed",
    "time_limit",
)
# For those that mean something else here.
HELP = {
    "max_pins": "Combine up to K interventions.  [default: 1]",
    "time_limit": "Stop after so many seconds, and keep the finished rows.",
    "update": "[default: the file's, or else asynchronous]",
    "at": "Take the probability at time T.  [default: a .cfg's max_time, or else the long run]",
    "start": "Levels at time 0, spelt as a target is.",
    "drugs": "A table of drugs, or named.  [default: the model's perturbations, or else every node off and on]",
}
LONG_RUN, STEADY = "long-run", "steady"
MEASURES = (LONG_RUN, STEADY)
FEWEST_RUNS = 16  # with fewer, an interval says too little
_MOST_RUNS = 1_000_000


@dataclass(frozen=True)
class ScreenRequest:
    """`conditions` has the shared options. Nodes are as the user typed them, so one request serves many networks."""

    conditions: Request
    readout: Sequence[str] = ()
    score: TableFile | Mapping[str, float] | None = None
    rising: Sequence[str] = ()
    doses: Sequence[float] = ()
    over: str | None = None
    runs: int | None = None

    @staticmethod
    def of(**options: Any) -> "ScreenRequest":
        """From the keywords of `screen`."""
        of_a_screen = {name: options.pop(name) for name in SCREEN_OPTIONS if name in options}
        shared = {name: options.pop(name) for name in SHARED_OPTIONS if name in options}
        for name, value in options.items():
            if name not in DEFAULTS:
                raise TypeError(f"a screen has no option {name!r}")
            if value != DEFAULTS[name] and (name, value) != ("method", "chance"):
                raise InputError(f"{flag(name)} does not go with a screen", "Leave it out.")
        return ScreenRequest(Request(method="chance", **shared), **of_a_screen)

    def __post_init__(self) -> None:
        frozen = {"readout": _texts(self.readout), "rising": _texts(self.rising)}
        for name, value in (frozen | {"score": _weights(self.score), "doses": _doses(self.doses)}).items():
            object.__setattr__(self, name, value)
        if self.over not in (None, *MEASURES):
            raise InputError(f"--over is {self.over!r}", f"Use {' or '.join(MEASURES)}.")
        if self.runs is not None and not (isinstance(self.runs, int) and FEWEST_RUNS <= self.runs <= _MOST_RUNS):
            raise InputError(f"--runs is {self.runs!r}", f"Give a whole number from {FEWEST_RUNS} to {_MOST_RUNS:,}.")
        if self.over and self.conditions.at is not None:
            raise InputError("--over and --at both say what to measure", "Leave one out.")
        if self.over == STEADY and (self.conditions.start or self.conditions.noise):
            remedy = "Leave it out. To fix the level of an input, use --given."
            raise InputError(f"steady states have no {'start' if self.conditions.start else 'noise'}", remedy)


SCREEN_OPTIONS = tuple(entry.name for entry in fields(ScreenRequest))[1:]


def _texts(texts: str | Iterable[str] | None) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(texts or ())


def _weights(score: Any) -> TableFile | Mapping[str, float] | None:
    """Text such as `A=1,B=-1` gives the weights without a file."""
    if isinstance(score, str) and "=" in score and not os.path.exists(score):
        pairs = (entry.rpartition("=") for entry in score.split(",") if entry.strip())
        weights = {name.strip(): parse_number(weight.strip()) for name, _, weight in pairs}
        if "" in weights or None in weights.values():
            raise InputError(f"{score!r} is not a list of weights", "Write it as A=1,B=-1.", place="--score")
        return FrozenDict({name: float(weight or 0) for name, weight in weights.items()})
    if score is None or isinstance(score, Mapping):
        return None if score is None else FrozenDict(score)
    return as_table_file(score, "--score")


def _doses(doses: Any) -> tuple[float, ...]:
    found = set()
    if isinstance(doses, str):
        doses = doses.replace(",", " ").split()
    elif isinstance(doses, numbers.Real):
        doses = [doses]
    for dose in () if doses is None else doses:
        share = parse_number(dose) if isinstance(dose, str) else dose
        if not (isinstance(share, numbers.Real) and 0 <= float(share) <= 1):
            remedy = "A dose is the share of cells in which a drug acts. Give numbers from 0 to 1, as in 0.25,0.5,1."
            raise InputError(f"--doses has {dose!r}", remedy)
        found.add(float(share))
    return tuple(sorted(found))
