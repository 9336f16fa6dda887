"""What a design promises, in words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from pbn_sbml.model.designs.measurement import Chance
from pbn_sbml.model.networks.network import PBN

# When a treatment ends.
# - "kept": once the network has settled at the target, which holds during the treatment too.
# - "settled": once the network has settled, which may be away from the target.
# - "timed": while the network passes through a state from which it reaches the target by itself.
# - "pulse": at once, since the levels are only set.
Release = Literal["kept", "settled", "timed", "pulse"]
RELEASES_BY_DIFFICULTY: tuple[Release | None, ...] = (None, "pulse", "kept", "settled", "timed")
_BEFORE_THE_PROMISE: Mapping[Release | None, str] = {
    "settled": "if the pins are released once it has settled, ",
    "timed": "the treatment leads to a state in which the pins can be released. If they are released there, ",
    "pulse": "after the levels are set once, ",
}

ASK_AT_A_TIME = "--at T gives the probability at time T instead, which needs no mixing"


def guarantee(update: str | None, from_start: bool = False, release: Release | None = None) -> str:
    """What a proof promises."""
    origin = f"From {'the given start' if from_start else 'every state'}"
    proviso = f", {_BEFORE_THE_PROMISE[release]}" if release in _BEFORE_THE_PROMISE else " "
    opening = f"{origin}{proviso}the network reaches the target"
    stays = "and stays there" + (", even if the pins are released once it has settled" if release == "kept" else "")
    if update is None:
        return f"{opening} {stays}, under synchronous or fair asynchronous updates, whichever variants are drawn."
    return (
        f"{opening} with probability 1 {stays}, under {update} "
        "updates with variants drawn independently for each node; nothing is claimed for other schemes."
    )


def of_completions(network: PBN) -> str:
    """What follows a promise, where some rules are only partly known."""
    is_partial = any(node.is_partly_known for node in network)
    return " That holds for every completion of the partly known rules." if is_partial else ""


def measure_name(at: float | None) -> str:
    return "long-run share of steps at the target" if at is None else f"probability of the target at time {at:g}"


def measurement_text(chance: Chance, update: str | None, noise: float, at: float | None) -> str:
    return (
        f"The {measure_name(at)} is {chance}, under {update} updates with "
        f"{f'noise {noise:g}' if noise else 'no noise'}. This is a measurement, not a proof of control."
    )
