"""The one way in to every method: check the request, search, verify."""

import importlib
import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pbn_sbml.control import targets
from pbn_sbml.control.budget import Budget, Progress
from pbn_sbml.control.methods import METHODS
from pbn_sbml.control.problem import posed
from pbn_sbml.control.request import Request, takes_options
from pbn_sbml.control.verification import verify
from pbn_sbml.errors import warn
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.networks.network import PBN


@takes_options
def design(
    network: PBN,
    target: targets.Target,
    method: str = Request.method,
    time_limit: float | None = Request.time_limit,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Design:
    """Design pinning controllers that drive `network` to `target`, and verify them.

    Raises `InputError` for a request that makes no sense, and `NoDesignError` if the constraints leave no design.

    Parameters
    ----------
    target
        Levels by node id or name, or text: `"A=1,B=0"`, `"steady:1"`, `"named:NAME"`, `"initial"`, `"0110"`, `"any"`.
    {options}
    progress
        Called now and then with the best cost so far and the lower bound.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.design(network, "steady:1")
    <Design by minimal: 3 pins, proven optimal>
    """
    return answer(network, target, Request(method=method, time_limit=time_limit, **options), progress)


@collector_paused()
def answer(network: PBN, target: targets.Target, request: Request, progress: Progress | None = None) -> Design:
    budget, wanted = Budget(request.seconds, progress), request.alternatives
    method = importlib.import_module(f"pbn_sbml.control.{METHODS[request.method].module}")
    found: Iterator[Design] = method.designs(posed(network, target, request), budget)
    with budget.interruptible():
        with budget.share(0.5 if wanted else 1):
            best = next(found)
        best, *others = sorted(map(_verified, [best, *list(islice(found, wanted))]), key=lambda own: own.cost)
    if budget.interrupted:
        warn(["the search was interrupted; this is the best design so far"])
    elif len(others) < wanted:
        cause = "the time ran out" if budget.spent() else "every other design contains one of these"
        warn([f"found {len(others)} of {wanted} alternatives: {cause}"])
    bound = min(own.lower_bound for own in (best, *others))
    best, *others = (own.noted(lower_bound=bound, optimal=own.cost <= bound) for own in (best, *others))
    return best.noted(alternatives=tuple(others))


def _verified(design: Design) -> Design:
    verdict = verify(design, time_limit=math.inf if design.update else 0)
    if not verdict or (verdict.updates and not design.update):
        raise RuntimeError(f"bug: a design by {design.method} failed verification. {verdict.explanation}")
    return design.noted(steps=verdict.steps)
