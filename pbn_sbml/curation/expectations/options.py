"""The options that go with a table of expectations. The command line reads this, so it loads little."""

from typing import Any

from pbn_sbml.control.request import DEFAULTS, Request, flag
from pbn_sbml.errors import InputError

HELP = {
    "drugs": "A table of drugs, or named, for the expectations to name.",
    "update": "For the expectations that name no update mode.  [default: asynchronous]",
    "at": "For the chances that name no time.  [default: a .cfg's max_time, or else the long run]",
    "noise": "For the chances that name no noise.",
    "seed": "For the chances that are sampled.",
    "time_limit": "Seconds for all the expectations.  [default: 120]",
}
CONDITIONS = tuple(HELP)
RESTORE_CONDITIONS = tuple(name for name in CONDITIONS if name != "time_limit")  # it has a time limit of its own


def conditions_of(options: dict[str, Any], has_table: bool = True) -> Request:
    for name, value in options.items():
        if name not in CONDITIONS:
            raise TypeError(f"there is no option {name!r}")
        if not has_table and value is not DEFAULTS[name] and (name == "drugs" or value != DEFAULTS[name]):
            raise InputError(f"{flag(name)} belongs to a table of expectations", "Add --expect.")
    return Request(method="chance", **options)
