"""The methods: which options each takes, and what it guarantees. The command line reads this, so it loads little."""

from collections.abc import Mapping
from typing import NamedTuple


class Method(NamedTuple):
    """`module` has `designs(problem, budget)`, which yields the best first.

    It finds the best pins `among` some designs. `takes` are its options, of those that not every method has.
    One that `proves` has its designs verified. `seconds` is its time limit, unless the user gives one.
    """

    module: str
    among: str
    guarantee: str
    takes: tuple[str, ...] = ()
    proves: bool = True
    seconds: float = 10


_MENUS = ("drugs", "edges")
_QUESTIONS = (*_MENUS, "start", "temporary", "pulse", "all", "limit", "share")
METHODS: Mapping[str, Method] = {
    "minimal": Method("minimal", "designs that force the target", "a proof for every update scheme", _QUESTIONS),
    "fas": Method(
        "fas.method", "designs that leave the wiring acyclic", "the same, by the paper's steps", ("arcs", "reduced")
    ),
    "exact": Method(
        "exact.method", "constant pins", "a proof for one update mode, with fewer pins", ("update", *_QUESTIONS)
    ),
    "chance": Method(
        "chance.method",
        "constant pins",
        "no proof, but the pins that hold the target most often",
        (*_MENUS, "update", "start", "noise", "at", "at_least", "seed"),
        proves=False,
        seconds=120,
    ),
}


def taking(option: str) -> list[str]:
    """The methods that have an option. Empty if all do."""
    return [name for name, method in METHODS.items() if option in method.takes]
