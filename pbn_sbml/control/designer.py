"""The one way in to every method: check the request, search, verify."""

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from typing import Literal

from pbn_sbml.control import minimal, targets
from pbn_sbml.control.budget import Budget, Progress, check_time_limit
from pbn_sbml.control.exact import method as exact
from pbn_sbml.control.fas import method as fas
from pbn_sbml.control.fas.arcs import Arcs
from pbn_sbml.control.fas.stage import FirstStage, Reduced
from pbn_sbml.control.problem import Problem, bans, check_given, weights
from pbn_sbml.control.verification import verify
from pbn_sbml.errors import InputError, warn
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.designs.design import Design, Update, check_update
from pbn_sbml.model.networks.levels import LevelSpec
from pbn_sbml.model.networks.network import PBN

Method = Literal["minimal", "fas", "exact"]


def design(
    network: PBN,
    target: targets.Target,
    method: Method = "minimal",
    time_limit: float | None = 10,
    *,
    controller: Literal["feedback", "constant"] = "feedback",
    given: LevelSpec | None = None,
    avoid: Iterable[str] = (),
    only: Iterable[str] | None = None,
    costs: Mapping[str, float | Fraction] | None = None,
    indirect: bool = False,
    alternatives: int = 0,
    update: Update | None = None,
    arcs: Arcs | None = None,
    reduced: Reduced | None = None,
    progress: Progress | None = None,
) -> Design:
    """Design pinning controllers that drive `network` to `target`, and verify them.

    Parameters
    ----------
    target
        Levels by node id or name, or text: `"A=1,B=0"`, `"steady:1"`, `"named:NAME"`, `"initial"`, `"0110"`, `"any"`.
    method
        `minimal` forces the target under every update scheme. `fas` is the paper's method. `exact` can need
        fewer pins than either, for one `update` mode, which is asynchronous by default.
    time_limit
        Seconds for the search, or None for no limit. Ctrl-C ends the search in the same way.
    controller
        `constant` gives knock-outs and over-expressions. Those of `exact` always are.
    given
        Levels that hold already, at no cost.
    avoid, only, costs, indirect
        What may be pinned. A node without a cost costs 1; `indirect` avoids the target's own nodes.
    alternatives
        How many next best designs to put in the result's `alternatives`.
    arcs, reduced
        For `fas`: the feedback arc set (`"best"`, `"dfs"` or pairs), and the reduced rules G by node.
    progress
        Called now and then with the best cost so far and the lower bound.

    Raises
    ------
    InputError
        For a request that makes no sense.
    NoDesignError
        If the constraints leave no design.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.design(network, "steady:1")
    <Design by minimal: 3 pins, proven optimal>
    """
    _check_options(method, controller, alternatives, update, arcs is not None or reduced is not None)
    budget = _budget(time_limit, progress)
    with collector_paused():
        problem = _problem(network, target, given or {}, avoid, only, costs or {}, indirect, controller == "constant")
        found: Iterator[Design]
        if method == "exact":
            found = exact.designs(problem, budget, update or "asynchronous", alternatives > 0)
        elif method == "fas":
            found = fas.designs(problem, budget, "best" if arcs is None else arcs, reduced or {}, alternatives > 0)
        else:
            found = minimal.designs(problem, budget)
        with budget.interruptible():
            with budget.share(0.5 if alternatives else 1):
                best = next(found)
            others = list(islice(found, alternatives))
            best, *others = sorted(map(_verified, [best, *others]), key=lambda own: own.cost)
    if budget.interrupted:
        warn(["the search was interrupted; this is the best design so far"])
    elif len(others) < alternatives:
        cause = "the time ran out" if budget.spent() else "every other design contains one of these"
        warn([f"found {len(others)} of {alternatives} alternatives: {cause}"])
    bound = min(own.lower_bound for own in (best, *others))
    best, *others = (own.noted(lower_bound=bound, optimal=own.cost <= bound) for own in (best, *others))
    return best.noted(alternatives=tuple(others))


def first_stage(
    network: PBN,
    target: targets.Target = targets.ANY,
    *,
    arcs: Arcs = "best",
    reduced: Reduced | None = None,
    time_limit: float | None = 10,
) -> FirstStage:
    """Steps 1 to 3 of the paper's method alone: make the wiring acyclic.

    `target` gives the levels at which cut regulators are read, where `reduced` has no rule for a node.
    """
    problem = _problem(network, target, {}, (), None, {}, indirect=False, constant=False)
    return next(fas.stages(problem, _budget(time_limit, None), arcs, reduced or {}))[0]


def _budget(time_limit: float | None, progress: Progress | None) -> Budget:
    check_time_limit(seconds := math.inf if time_limit is None else time_limit)
    return Budget(seconds, progress)


def _check_options(method: str, controller: str, alternatives: int, update: str | None, for_fas: bool) -> None:
    check_update(update)
    if method not in ("minimal", "fas", "exact"):
        raise InputError(f"there is no method {method!r}", "Use minimal, fas or exact.")
    if controller not in ("feedback", "constant"):
        raise InputError(f"there is no controller {controller!r}", "Use feedback or constant.")
    if alternatives < 0:
        raise InputError(f"the number of alternatives is {alternatives}", "Use 0 or more.")
    if update and method != "exact":
        warn([f"method {method} covers every update mode; only method exact can save pins by trusting one"])
    if for_fas and method != "fas":
        raise InputError(f"method {method} takes no arcs or reduced rules", "Use method fas.")


def _problem(
    network: PBN,
    target: targets.Target,
    given: LevelSpec,
    avoid: Iterable[str],
    only: Iterable[str] | None,
    costs: Mapping[str, float | Fraction],
    indirect: bool,
    constant: bool,
) -> Problem:
    def nodes(names: Iterable[str]) -> list[str]:
        return [network.names.resolve(name) for name in ([names] if isinstance(names, str) else names)]

    given = network.levels(given)
    levels = targets.resolve(network.holding(given), target)
    check_given(network, levels, given)
    banned = bans(network, levels, given, nodes(avoid), None if only is None else nodes(only), indirect)
    return Problem(
        network, network.holding(given), levels, not levels, given, banned, *weights(network, costs), constant
    )


def _verified(design: Design) -> Design:
    verdict = verify(design, time_limit=math.inf if design.update else 0)
    if not verdict or (verdict.updates and not design.update):
        raise RuntimeError(f"bug: a design by {design.method} failed verification. {verdict.explanation}")
    return design.noted(steps=verdict.steps)
