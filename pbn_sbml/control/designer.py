"""The one way in to every method: check the request, search, verify."""

import importlib
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from operator import methodcaller
from typing import Any

from pbn_sbml.analysis.budget import Budget, Progress
from pbn_sbml.analysis.listing import Answers, Listing, each
from pbn_sbml.analysis.targets.spelling import Target, is_any
from pbn_sbml.control.methods import METHODS, taking
from pbn_sbml.control.problem import Problem, posed
from pbn_sbml.control.request import Request, takes_options
from pbn_sbml.control.verification import verify
from pbn_sbml.errors import NoDesignError, SearchTimeoutError, counted, listing, warn
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.cohorts.cohort import Cohort, Models, one_or_many
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.processes import thread_limit

_BEST_DESIGN_SHARE = 0.5  # of the time, where alternatives are wanted too
_COHORT_SECONDS = 120


@takes_options()
def design(
    network: Models,
    target: Target,
    method: str = Request.method,
    time_limit: float | str | None = Request.time_limit,
    *,
    progress: Progress | None = None,
    jobs: int | None = None,
    **options: Any,
) -> Design:
    """Find the fewest pins that drive a network to a target, and verify them.

    It raises `InputError` for a request that makes no sense, and `NoDesignError` if the constraints leave no design.

    Parameters
    ----------
    network
        A network. It may also be a cohort, a list of networks or networks by name, which then all get one treatment.
    target
        Levels by node id or name, or text: `"A=1,B=0"`, a formula such as `"A | !B"`, `"steady:1"`,
        `"attractor:2"`, `"named:NAME"`, `"initial"`, `"0110"`, `"any"`.
    {options}
    progress
        Called now and then with the best cost so far and the lower bound.
    jobs
        The most threads on which method chance samples.

    Returns
    -------
    Design
        The `pins`, the `controlled` network, and whether the design is proven `optimal`. The design of a cohort also
        has `share`, `failing`, and by name the `verdicts` and the designs of the `members`.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> design = pbn_sbml.design(network, "Rb=1,CycB=0", indirect=True)
    >>> [(pin.node, pin.level) for pin in design.pins], design.optimal
    ([('CycD', 0), ('Cdc20', 1), ('p27', 1)], True)
    """
    request, model = Request(method=method, time_limit=time_limit, **options), one_or_many(network)
    with thread_limit(jobs):
        return answer(model, target, request, Budget(seconds_for(model, request), progress))


@takes_options()
def all_designs(network: Models, target: Target, method: str = Request.method, **options: Any) -> Listing[Design]:
    """List every design that contains no smaller one, cheapest first. Each is verified.

    Parameters
    ----------
    network, target
        As for `design`.
    {options}

    Returns
    -------
    Listing
        An iterator of designs that searches as you go. Once it has ended, `complete` says whether there is proof of no
        others. `to_frame()` gives a pandas table.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> found = pbn_sbml.all_designs(network, "!CycB | Rb", max_pins=1)
    >>> len(list(found)), found.complete
    (4, True)
    """
    options["all"] = True
    request = Request(method=method, **options)
    budget = Budget(request.seconds)
    model = one_or_many(network)
    found = _designs(model, target, request, budget)

    def designs_if_any() -> Answers[Design]:
        try:
            return (yield from found)
        except NoDesignError as error:
            return not isinstance(error, SearchTimeoutError)

    return Listing(designs_if_any(), request.limit or None, budget, methodcaller("row"), _columns(model))


def _columns(model: PBN | Cohort) -> list[str]:
    """Those of `Design.row` for a design that is proved. A list without designs has them too."""
    return ["size", "cost", "pins", "interventions", *(["share", "failing"] if isinstance(model, Cohort) else [])]


def seconds_for(model: PBN | Cohort, request: Request) -> float:
    is_usual_for_cohort = isinstance(model, Cohort) and request.time_limit == "auto"
    return max(request.seconds, _COHORT_SECONDS) if is_usual_for_cohort else request.seconds


@collector_paused()
def answer(
    model: PBN | Cohort,
    target: Target,
    request: Request,
    budget: Budget,
    on_design: Callable[[Design], None] = lambda _: None,
    command: str = "",
) -> Design:
    """The best design, with any others as its alternatives.

    `on_design` sees each design of a list as it is found. `command` is the user's, up to the method, for the advice
    that follows a "no".
    """
    try:
        found = _designs(model, target, request, budget)
        with budget.interruptible():
            if request.all:
                best = _whole_list(
                    Listing(found, request.limit or None, budget, Design.row, _columns(model)), on_design
                )
            else:
                best = _best_with_alternatives(found, request, budget)
    except NoDesignError as error:
        chance_could_answer = (
            METHODS[request.method].proves and not is_any(target) and not (request.temporary or request.pulse)
        )
        if chance_could_answer:
            retry = f"{command} --method chance --max-pins {request.max_pins or 2}".strip()
            error.args = (f"{error}\nFor the pins that hold the target most often, try: {retry}",)
        raise
    if request.temporary or request.pulse:
        _warn_of_pinned_inputs([best, *best.alternatives])
    if budget.interrupted:
        warn(["the search was interrupted; this is the best design so far"])
    return best


def _designs(model: PBN | Cohort, target: Target, request: Request, budget: Budget) -> Answers[Design]:
    """The request is checked at once, and the search begins with the first design that is asked for."""
    if isinstance(model, PBN):
        return _designs_for(_problem(model, target, request), budget)
    from pbn_sbml.control.cohort.designs import designs
    from pbn_sbml.control.cohort.problem import posed_in

    _warn_of_idle_update(target, request)
    return designs(posed_in(model, target, request), budget)


def _designs_for(problem: Problem, budget: Budget) -> Answers[Design]:
    """The designs of the request's method, the best first. Those of a method that proves are verified."""
    method = METHODS[problem.request.method]
    found: Answers[Design] = importlib.import_module(f"pbn_sbml.control.{method.module}").designs(problem, budget)
    return (yield from each(_verified, found) if method.proves else found)


def _problem(network: PBN, target: Target, request: Request) -> Problem:
    problem = posed(network, target, request)
    if problem.goal.attractor and request.method == "minimal":
        warn(["an oscillation belongs to one update mode, so method exact takes over"])
        return replace(problem, request=replace(request, method="exact"))
    _warn_of_idle_update(target, request)
    return problem


def _warn_of_idle_update(target: Target, request: Request) -> None:
    update_numbers_attractors = any("attractor:" in str(spec).lower() for spec in (target, request.start))
    if request.update and request.method not in taking("update") and not update_numbers_attractors:
        warn([f"method {request.method} covers every update mode; only method exact can save pins by trusting one"])


def _warn_of_pinned_inputs(temporary: list[Design]) -> None:
    pinned = (found.original.label(pin.node) for found in temporary for pin in found.pins if pin.reason == "input")
    if names := listing(dict.fromkeys(pinned)):
        remedy = "--given or --avoid keeps an input out of the design"
        warn([f"an input keeps its level once it is set, so the pin on {names} is a lasting change; {remedy}"])


def _best_with_alternatives(found: Answers[Design], request: Request, budget: Budget) -> Design:
    """A method that proves searches again for each alternative. Method chance ranks them all at once, and says why
    if they are too few.
    """
    wanted, proves = request.alternatives, METHODS[request.method].proves
    with budget.share(_BEST_DESIGN_SHARE if wanted and proves else 1):
        best = next(found)
    others = list(islice(found, wanted))
    if not proves:
        return replace(best, alternatives=tuple(others))
    if len(others) < wanted and not budget.interrupted:
        cause = "the time ran out" if budget.spent() else "every other design contains one of these"
        warn([f"found {len(others)} of {wanted} alternatives: {cause}"])
    return _cheapest_of([best, *others])


def _whole_list(designs: Listing[Design], on_design: Callable[[Design], None]) -> Design:
    for found in designs:
        on_design(found)
    if designs.cut:
        remedy = "raise --limit, or narrow the list with --max-pins, --only or --avoid"
        warn([f"the list stops at the limit of {counted(len(designs.found), 'design')}; {remedy}"])
    elif not designs.complete:
        unknown = any(node.unknown for node in designs.found[0].conditioned)
        cause = "a rule is unknown" if unknown else "the time ran out, or some pins could not be decided in it"
        warn([f"the list may lack designs: {cause}"])
    return _cheapest_of(designs.found).noted(complete=designs.complete)


def _cheapest_of(designs: list[Design]) -> Design:
    """With the others as its alternatives. If the time ran out, the cheapest need not have come first."""
    bound = min(found.lower_bound for found in designs)
    ordered = sorted(designs, key=lambda found: found.cost)
    best, *others = (found.noted(lower_bound=bound, optimal=found.cost <= bound) for found in ordered)
    return best.noted(alternatives=tuple(others))


def _verified(found: Design) -> Design:
    """A design for every update mode must pass by forcing alone, so it gets no time to explore attractors."""
    by_forcing = found.update is None
    verdict = verify(found, time_limit=0 if by_forcing else math.inf)
    if not by_forcing and verdict.status == "not proved":  # at the edge of the size limit
        raise SearchTimeoutError(f"A design was found, but could not be verified. {verdict.explanation}")
    if not verdict or (by_forcing and verdict.updates):
        raise RuntimeError(f"bug: a design by {found.method} failed verification. {verdict.explanation}")
    return found.noted(steps=verdict.steps, release=verdict.release)
