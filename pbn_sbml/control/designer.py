"""The one way in to every method: check the request, search, verify."""

import importlib
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import Any

from pbn_sbml.analysis import targets
from pbn_sbml.analysis.budget import Budget, Progress
from pbn_sbml.analysis.listing import Answers, Listing, each
from pbn_sbml.control.methods import METHODS, taking
from pbn_sbml.control.problem import Problem, posed
from pbn_sbml.control.request import Request, takes_options
from pbn_sbml.control.verification import verify
from pbn_sbml.errors import NoDesignError, SearchTimeoutError, counted, listing, warn
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.networks.network import PBN


@takes_options
def design(
    network: PBN,
    target: targets.Target,
    method: str = Request.method,
    time_limit: float | str | None = Request.time_limit,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Design:
    """Design pinning controllers that drive `network` to `target`, and verify them.

    Raises `InputError` for a request that makes no sense, and `NoDesignError` if the constraints leave no design.

    Parameters
    ----------
    target
        Levels by node id or name, or text: `"A=1,B=0"`, a formula such as `"A | !B"`, `"steady:1"`,
        `"attractor:2"`, `"named:NAME"`, `"initial"`, `"0110"`, `"any"`.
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
    request = Request(method=method, time_limit=time_limit, **options)
    return answer(network, target, request, Budget(request.seconds, progress))


@takes_options
def all_designs(network: PBN, target: targets.Target, method: str = Request.method, **options: Any) -> Listing[Design]:
    """A lazy iterator over the designs that contain no smaller one, cheapest first. Each is verified.

    Once it has ended, its `complete` says whether there is proof of no others. `to_frame()` gives a table.

    Parameters
    ----------
    {options}

    Examples
    --------
    >>> import pbn_sbml
    >>> found = pbn_sbml.all_designs(pbn_sbml.read("pyboolnet:faure_cellcycle"), "!CycB | Rb", max_pins=1)
    >>> len(list(found)), found.complete
    (4, True)
    """
    options["all"] = True
    request = Request(method=method, **options)
    budget, problem = Budget(request.seconds), _posed(network, target, request)

    def or_none() -> Answers[Design]:
        try:
            return (yield from _designs(problem, budget))
        except NoDesignError as error:
            return not isinstance(error, SearchTimeoutError)

    return Listing(or_none(), request.limit or None, budget, Design.row)


@collector_paused()
def answer(
    network: PBN,
    target: targets.Target,
    request: Request,
    budget: Budget,
    on_design: Callable[[Design], None] = lambda _: None,
    command: str = "",
) -> Design:
    """`on_design` sees each design of a list as it is found. `command` is the user's, up to the method."""
    try:
        problem = _posed(network, target, request)
        found = _designs(problem, budget)
        with budget.interruptible():
            if request.all:
                best = _listed(Listing(found, request.limit or None, budget, Design.row), on_design)
            else:
                best = _ranked(found, request, budget)
    except NoDesignError as error:
        if METHODS[request.method].proves and not targets.is_any(target) and not request.temporary:
            retry = f"{command} --method chance --max-pins {request.max_pins or 2}".strip()
            error.args = (f"{error}\nFor the pins that hold the target most often, try: {retry}",)
        raise
    if request.temporary:
        _warn_of_inputs([best, *best.alternatives])
    if budget.interrupted:
        warn(["the search was interrupted; this is the best design so far"])
    return best


def _warn_of_inputs(temporary: list[Design]) -> None:
    pinned = (own.original.label(pin.node) for own in temporary for pin in own.pins if pin.reason == "input")
    if names := listing(dict.fromkeys(pinned)):
        remedy = "--given or --avoid keeps an input out of the design"
        warn([f"an input keeps its level once it is set, so the pin on {names} is a lasting change; {remedy}"])


def _posed(network: PBN, target: targets.Target, request: Request) -> Problem:
    problem = posed(network.controlled if isinstance(network, Design) else network, target, request)
    if problem.region and problem.region.attractor and request.method == "minimal":
        warn(["an oscillation belongs to one update mode, so method exact takes over"])
        return replace(problem, request=replace(request, method="exact"))
    numbers_attractors = any("attractor:" in str(spec).lower() for spec in (target, request.start))
    if request.update and request.method not in taking("update") and not numbers_attractors:
        warn([f"method {request.method} covers every update mode; only method exact can save pins by trusting one"])
    return problem


def _designs(problem: Problem, budget: Budget) -> Answers[Design]:
    method = METHODS[problem.request.method]
    found: Answers[Design] = importlib.import_module(f"pbn_sbml.control.{method.module}").designs(problem, budget)
    return each(_verified, found) if method.proves else found


def _ranked(found: Answers[Design], request: Request, budget: Budget) -> Design:
    wanted, proves = request.alternatives, METHODS[request.method].proves
    with budget.share(0.5 if wanted and proves else 1):
        best = next(found)
    others = list(islice(found, wanted))
    if len(others) < wanted and not budget.interrupted:
        lack = "contains one of these" if proves else "that was kept has a pin that adds nothing"
        cause = "the time ran out" if budget.spent() else f"every other design {lack}"
        warn([f"found {len(others)} of {wanted} alternatives: {cause}"])
    return _together([best, *others]) if proves else replace(best, alternatives=tuple(others))


def _listed(found: Listing[Design], on_design: Callable[[Design], None]) -> Design:
    for own in found:
        on_design(own)
    if found.cut:
        remedy = "raise --limit, or narrow the list with --max-pins, --only or --avoid"
        warn([f"the list stops at the limit of {counted(len(found.found), 'design')}; {remedy}"])
    elif not found.complete:
        unknown = any(node.unknown for node in found.found[0].conditioned)
        cause = "a rule is unknown" if unknown else "the time ran out, or some pins could not be decided in it"
        warn([f"the list may lack designs: {cause}"])
    return _together(found.found).noted(complete=found.complete)


def _together(designs: list[Design]) -> Design:
    """The cheapest, with the others as its alternatives."""
    bound = min(own.lower_bound for own in designs)
    ordered = sorted(designs, key=lambda own: own.cost)
    best, *others = (own.noted(lower_bound=bound, optimal=own.cost <= bound) for own in ordered)
    return best.noted(alternatives=tuple(others))


def _verified(design: Design) -> Design:
    verdict = verify(design, time_limit=math.inf if design.update else 0)
    if design.update and verdict.status == "not proved":  # at the edge of the size limit
        raise SearchTimeoutError(f"A design was found, but could not be verified. {verdict.explanation}")
    if not verdict or (verdict.updates and not design.update):
        raise RuntimeError(f"bug: a design by {design.method} failed verification. {verdict.explanation}")
    return design.noted(steps=verdict.steps)
