"""Timing a function in a process of its own, and printing tables."""

import json
import multiprocessing
import os
import resource
import signal
import time
import warnings
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Settings:
    corpus: Path
    out: Path
    limit: float
    resume: bool

    def tasks(self, kind):
        lines = (self.corpus / "tasks.jsonl").read_text().splitlines()
        return [task for task in map(json.loads, lines) if task["kind"] == kind]


def _child(sender, function, arguments):
    os.setsid()  # so that a peer's own subprocesses can be stopped with it
    quiet = os.open(os.devnull, os.O_WRONLY)
    os.dup2(quiet, 1)
    os.dup2(quiet, 2)
    warnings.simplefilter("ignore")
    started = time.perf_counter()
    value = function(*arguments)
    seconds = time.perf_counter() - started
    sender.send({"seconds": seconds, "value": value, "mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024})


def measured(function, *arguments, limit=None):
    """Seconds, value and peak memory; None if it fails or passes the limit. Imports made before are free."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(sender, function, arguments))
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(limit) else None
    except EOFError:
        return None
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.join()


def table(title, header, rows):
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(
            "| " + " | ".join(f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in row) + " |",
            flush=True,
        )
