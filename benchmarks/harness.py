"""Timing a function in a process of its own, and printing tables."""

import json
import multiprocessing
import os
import resource
import signal
import time
import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median


@dataclass
class Settings:
    corpus: Path
    out: Path
    repeats: int
    every: int
    druglogics: str

    def lines(self, name):
        return list(map(json.loads, (self.corpus / name).read_text().splitlines()))

    def tasks(self, kind):
        return [task for task in self.lines("tasks.jsonl") if task["kind"] == kind]

    def repeated(self, function, *arguments, limit=None, prepare=None):
        """Seconds for each repeat, with the first value and the peak memory. None if the first run passes the limit."""
        if not (first := measured(function, *arguments, limit=limit, prepare=prepare)):
            return None
        runs = [first, *(measured(function, *arguments, prepare=prepare) for _ in range(self.repeats - 1))]
        return Timed([run["seconds"] for run in runs], first["value"], round(max(run["mb"] for run in runs)))


@dataclass
class Timed:
    seconds: list[float]
    value: object = None
    mb: int = 0

    def __str__(self):
        return spread(self.seconds)

    def over(self, other):
        """How many times as long, repeat by repeat."""
        return spread([own / theirs for own, theirs in zip(self.seconds, other.seconds, strict=True)])


def total(runs):
    return Timed([sum(repeat) for repeat in zip(*(run.seconds for run in runs), strict=True)])


def spread(values):
    middle, low, high = (
        f"{own:,.0f}" if own >= 100 else f"{own:.3g}" for own in (median(values), min(values), max(values))
    )
    return f"{middle} ({low}–{high})"


def _child(sender, function, arguments, prepare):
    os.setsid()  # so that a peer's own subprocesses can be stopped with it
    quiet = os.open(os.devnull, os.O_WRONLY)
    os.dup2(quiet, 1)
    os.dup2(quiet, 2)
    warnings.simplefilter("ignore")
    if prepare:
        prepare()
    started = time.perf_counter()
    value = function(*arguments)
    seconds = time.perf_counter() - started
    sender.send({"seconds": seconds, "value": value, "mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024})


def measured(function, *arguments, limit=None, prepare=None):
    """Seconds, value and peak memory; None if it fails or passes the limit. Imports made before are free."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(sender, function, arguments, prepare))
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(limit) else None
    except EOFError:
        return None
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.join()


def table(title, header, rows):
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(
            "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row) + " |",
            flush=True,
        )
