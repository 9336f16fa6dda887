"""The process that runs jobs, one after the other: `python -m pbn_sbml.batch.worker`."""

import gc
import importlib
import math
import os
import pickle
import queue
import threading
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import pbn_sbml.formats.ginsim.writer
import pbn_sbml.formats.sbml.writer  # noqa: F401 (loaded now, so that no job is charged the time)
from pbn_sbml.analysis.budget import Budget
from pbn_sbml.batch.curating import curate
from pbn_sbml.batch.jobs import Job, Outcome, Status, with_page
from pbn_sbml.batch.outlines import Outline, compared, outline_of
from pbn_sbml.control.designer import answer
from pbn_sbml.curation.links import registry
from pbn_sbml.errors import InputError, NoDesignError, SearchTimeoutError, recorded_warnings, warn
from pbn_sbml.export.guarantee import CHECK_SECONDS, file_guarantee
from pbn_sbml.formats.catalogue import format_for
from pbn_sbml.formats.reading import Loaded, load
from pbn_sbml.formats.sniffing import is_no_model
from pbn_sbml.formats.writing import dump
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.processes import thread_limit
from pbn_sbml.report.data import file_guarantee_json, interventions_json
from pbn_sbml.report.facts import design_facts
from pbn_sbml.screening.request import STEADY, ScreenRequest

_CHECK_SHARE = 0.1  # of a job's time, for proving the guarantee again for the written model


def perform(job: Job) -> Outcome:
    started = time.monotonic()
    facts: dict[str, Any] = {}
    status: Status = "ok"
    message, shown, outline = "", None, None
    output: dict[str, bytes] = {}
    with recorded_warnings() as messages, thread_limit(job.threads):
        try:
            if job.member:
                facts["member"] = job.member.result(Budget(math.inf))
            elif job.options.task == "compare":
                facts["comparison"] = compared(job.file.data)
            else:
                if job.options.checks.links:
                    _load_registry()
                loaded = load(job.file, with_faults=True)
                outline = _outline(loaded) if job.number == 1 else None
                shown, output = _work(job, loaded, facts)
            if facts.get("complete") is False and job.options.screen:
                status, message = "timeout", "the time ran out, and the screen lacks its later rows"
        except InputError as error:
            if job.file.origin is None and is_no_model(job.name, error):  # a reference was named as a model
                return Outcome(None)
            status, message = "invalid", str(error)
        except NoDesignError as error:
            status, message = "timeout" if isinstance(error, SearchTimeoutError) else "no-design", str(error)
        except Exception as error:  # a bug of ours must cost one row, not the run
            status, message = "crashed", f"{type(error).__name__}: {error}"
    facts["warnings"] = messages()
    row = job.row(status, message, time.monotonic() - started, **facts)
    return replace(with_page(row, shown, output), outline=outline)


@cache
def _load_registry() -> None:
    """Its many objects last as long as the worker, so the garbage collector need never look at them."""
    with collector_paused():
        registry.load()
        gc.freeze()


def _outline(loaded: Loaded) -> Outline | None:
    """None if a rule is faulty, or too large to compare. The task itself says so where it matters."""
    with suppress(InputError):
        loaded.refuse_faults()
        return outline_of(loaded.network)
    return None


def _work(job: Job, loaded: Loaded, facts: dict[str, Any]) -> tuple[dict[str, Any] | None, dict[str, bytes]]:
    """Fill in `facts` step by step, so that a failure keeps those before it."""
    options, network, shown = job.options, loaded.network, None
    facts["nodes"] = len(network)
    repaired_files = {} if options.task == "convert" else curate(job, loaded, facts)
    loaded.refuse_faults()
    if options.task in ("check", "fix"):
        return None, repaired_files
    if options.screen:
        return None, _screen_files(job, network, options.screen, facts)
    if options.task == "convert":
        warn(loaded.notices)
    else:
        found = answer(network, job.target or "any", options.request, Budget(options.request.seconds))
        network, shown = found.controlled, design_facts(found)
        facts |= _facts(found)
    to = format_for(job.name, options.format, options.for_program)
    written = dump(network, to, options.variants)
    warn(written.notices)
    seconds = min(CHECK_SECONDS, options.timeout * _CHECK_SHARE)
    if guarantee := file_guarantee(network, to, options.variants, seconds):
        facts["file_guarantee"] = file_guarantee_json(guarantee)
        warn(guarantee.notices)
    files = written.files(f"{job.stem}.{'controlled' if shown else 'converted'}{to.suffixes[0]}")
    facts["output"] = next(iter(files))
    return shown, files


def _screen_files(job: Job, network: PBN, request: ScreenRequest, facts: dict[str, Any]) -> dict[str, bytes]:
    from pbn_sbml.report.screen import (  # only this task needs them
        expectations_csv,
        screen_csv,
        screen_json,
        screen_page,
    )
    from pbn_sbml.screening.screen import screened

    found, table = screened(network, request, lambda *_: None), f"{job.stem}.screen.csv"
    facts |= {"screen": screen_json(found), "complete": found.complete, "at": found.at, "output": table}
    files = {table: screen_csv(found), f"{job.stem}.screen.html": screen_page(found, job.name)}
    if found.over != STEADY:
        with recorded_warnings():  # what this table leaves out is no fault of the screen
            files[f"{job.stem}.expect.csv"] = expectations_csv(found)
    return files


def _facts(design: Design) -> dict[str, Any]:
    def pins(option: Design) -> list[dict[str, Any]]:
        return [{"node": pin.node, "name": option.original.label(pin.node), "level": pin.level} for pin in option.pins]

    names = (
        "method",
        "lower_bound",
        "optimal",
        "complete",
        "chance",
        "chance_interval",
        "chance_exact",
        "chance_before",
        "at",
    )
    every = [
        {"pins": pins(option), "interventions": interventions_json(option.interventions)}
        for option in (design, *design.alternatives)
    ]
    listed = every if design.alternatives or design.complete is not None else None
    return {name: getattr(design, name) for name in names} | {
        **every[0],
        "designs": listed,
        "verified": not design.measurement,
    }


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    # On Windows, loading numpy hangs while a thread waits on standard input. So nothing does, and numpy comes first.
    requests = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    importlib.import_module("numpy")
    os.dup2(2, 1)  # a library that prints must not garble the replies
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(requests))
        finally:
            os._exit(0)  # the run is over or was killed, so even a job that hangs must end

    threading.Thread(target=listen, daemon=True).start()
    reply: Outcome = Outcome(None)  # says that we are ready
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        reply = perform(jobs.get())


if __name__ == "__main__":
    serve()
