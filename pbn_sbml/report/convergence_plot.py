"""The share of runs at the target against time, before and after control."""

import io
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.simulation import run
from pbn_sbml.errors import InputError
from pbn_sbml.files import STREAM, PathLike
from pbn_sbml.model.designs.design import Update
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels

Curves = Mapping[str, NDArray[np.float64]]
# Okabe and Ito's colours; the dashes tell the lines apart without them.
_STYLES = {"uncontrolled": ("#D55E00", "--"), "controlled": ("#0072B2", "-")}


def default_steps(nodes: int, update: Update, bound: int | None = None) -> int:
    sweeps = 50 if bound is None else max(10, bound + bound // 2)
    return min(sweeps, 500) if update == "synchronous" else min(sweeps * nodes, 3000)


def sides(network: PBN, update: Update, given: Levels, pins: Levels, **conditions: Any) -> dict[str, Process]:
    """The process before control and, if there is any, after it. `conditions` are the noise and the start."""
    found = {"uncontrolled": Process.of(network, update, held=given, before=True, **conditions)}
    if network.applied or pins:
        found["controlled"] = Process.of(network, update, held={**given, **pins}, **conditions)
    return found


def curves(processes: Mapping[str, Process], goal: Goal, steps: int, runs: int, seed: int = 0) -> Curves:
    shares = {name: run(own, goal, steps, runs, seed, with_levels=False).at_target for name, own in processes.items()}
    return {name: own for name, own in shares.items() if own is not None}


def image_format(path: PathLike, *formats: str) -> str:
    suffix = formats[0] if path == STREAM else PurePath(path).suffix.lower().removeprefix(".")
    if suffix not in formats:
        raise InputError("the suffix names no image format", f"Use .{', .'.join(formats)}.", place=str(path))
    return suffix


def plot(curves: Curves, update: Update, image: str) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.0), layout="constrained")
    axes = figure.subplots()
    for name, shares in curves.items():
        colour, dashes = _STYLES[name]
        axes.plot(shares, color=colour, linestyle=dashes, linewidth=2, label=name)
    axes.set(xlabel=f"{update} steps", ylabel="share of runs at the target", ylim=(-0.03, 1.03))
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return saved(figure, image)


def saved(figure: Any, image: str) -> bytes:
    import matplotlib

    buffer = io.BytesIO()
    undated = {"svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]), "pdf": {"CreationDate": None}}
    with matplotlib.rc_context({"svg.hashsalt": "pbn-sbml"}):  # the same bytes on every run
        figure.savefig(buffer, format=image, dpi=150, metadata=undated.get(image))
    return buffer.getvalue()
