"""Start from the forcing design, and look for cheaper pins that the dynamics allow."""

from dataclasses import replace
from functools import partial

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.exact_check import Convergence, blocks_of
from pbn_sbml.analysis.forcing import Rules, held, kept, regulators, restricted, settle, upstream_rules
from pbn_sbml.analysis.listing import Answers
from pbn_sbml.analysis.symbolic import UndecidedError
from pbn_sbml.control.choice import Choice, constant_design, forcing_choices, report
from pbn_sbml.control.exact.candidates import CandidateSearch, Result
from pbn_sbml.control.obstacles import cannot_hold
from pbn_sbml.control.problem import Problem
from pbn_sbml.errors import NoDesignError, SearchTimeoutError, counted, warn
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.goal import OBSERVER, Region, indicator, observed
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import forced_level


def designs(problem: Problem, budget: Budget) -> Answers[Design]:
    asked, request = problem, problem.request

    def designed(found: Result, bound: int) -> Design:
        choice = Choice(found.pins or {}, bound, asked.total(found.pins or {}) <= bound)
        return replace(constant_design(asked, "exact", choice, asked.target or found.target), update=asked.update)

    best, obstacle = _by_forcing(problem, budget)
    try:
        problem = _releasable(problem, budget)
    except UndecidedError:
        if best.pins is None:
            raise _no_design(problem, obstacle, proven=False) from None
        warn(["the states that keep the target by themselves are too many to explore; this design is by forcing"])
        yield designed(best, 0)
        return False
    rules = upstream_rules(problem.network, problem.target or problem.network.max_levels)
    search = None
    if request.all:
        best = search = _searched(problem, budget, rules, Result(None, problem.target))
    elif problem.whole_state:
        if best.pins is not None and not request.temporary:
            with budget.share(0.5):
                best = _best(replace(problem, target=best.target, whole_state=False), budget, rules, best)
        best = search = _searched(problem, budget, rules, best)
    else:
        best = _best(problem, budget, rules, replace(best, target=problem.target))
    if best.pins is None:
        raise _no_design(problem, obstacle, best.proven)
    bound = best.lower_bound
    while best.pins is not None:
        yield designed(best, bound)
        search = search or CandidateSearch(problem, budget, rules, problem.target, best, request.max_pins)
        search.exclude(best.pins)
        search.run(partial(report, problem, budget))
        best = search
    return best.proven


def _by_forcing(problem: Problem, budget: Budget) -> tuple[Result, NoDesignError | None]:
    try:
        with budget.share(0.3):
            choice = next(forcing_choices(problem, budget))
    except NoDesignError as error:
        return Result(None, problem.target), error
    return Result(choice.pins, problem.target or constant_design(problem, "exact", choice, {}).target), None


def _releasable(problem: Problem, budget: Budget) -> Problem:
    """Temporary pins must lead to the states from which the network never leaves the target without them."""
    network, target, tops = problem.network, problem.target, problem.network.max_levels
    if not problem.request.temporary or len(kept(upstream_rules(network, target), target)) == len(target):
        return problem
    inside = indicator(problem.goal, tops).restricted(problem.given)
    rules = restricted(upstream_rules(network, inside.regulators), problem.given)
    with budget.share(0.4):
        began = budget.remaining
        safe = Convergence(tops, problem.update, budget.spent).staying(rules, inside)
        needed = began - budget.remaining
    budget.reserved += needed
    if safe.constant == 0:
        raise cannot_hold(problem) or NoDesignError("The target cannot hold by itself.")
    watched, levels = observed(problem.original.holding(problem.given), Region(safe))
    return replace(problem, network=watched, target=levels, banned={**problem.banned, OBSERVER: "is no node"})


def _no_design(problem: Problem, obstacle: NoDesignError | None, proven: bool) -> NoDesignError:
    why, nodes = (f" {obstacle}", obstacle.nodes) if obstacle else ("", ())
    if not proven:
        return SearchTimeoutError(f"No design was found, but the search was not complete.{why}", nodes)
    most = problem.request.max_pins
    size = "" if most is None else f", {counted(most, 'pin')} at most,"
    return NoDesignError(f"No constant pins{size} reach the target under {problem.update} updates.{why}", nodes)


def _searched(problem: Problem, budget: Budget, rules: Rules, known: Result) -> CandidateSearch:
    search = CandidateSearch(problem, budget, rules, problem.target, known, problem.request.max_pins)
    search.run(partial(report, problem, budget))
    return search


def _best(problem: Problem, budget: Budget, rules: Rules, known: Result) -> Result:
    target, start = problem.target, known.pins
    bounded = problem.request.max_pins is not None and (start is None or bool(problem.weights))
    if bounded or problem.start or not all(node in target for node in rules):
        return _searched(problem, budget, rules, known)
    pins, blocks = _split(problem.network, rules, target)
    if any(node in problem.banned for node in pins):
        return Result(None, target, proven=True)
    result = Result(pins, target, problem.total(pins), True)

    def progress(index: int, cost: int, bound: int) -> None:
        later = problem.total(node for block in blocks[index + 1 :] for node in block if node in (start or ()))
        report(problem, budget, problem.total(pins) + cost + later, result.lower_bound + bound)

    for index, block in enumerate(blocks):
        own = None if start is None else {node: level for node, level in start.items() if node in block}
        part = {node: target[node] for node in block}
        search = CandidateSearch(problem, budget, block, part, Result(own, part), None)
        with budget.share(1 if index == len(blocks) - 1 else 0.5):
            search.run(partial(progress, index))
        if search.pins is None:
            return search
        pins |= search.pins
        result.lower_bound += search.lower_bound
        result.proven &= search.proven
    return result


def _split(network: PBN, rules: Rules, target: Levels) -> tuple[dict[str, int], list[Rules]]:
    """The pins that every design has, and the blocks that can be solved apart, smallest first.

    The target is a steady state of any valid design. So a block converges in the whole network exactly if it
    does with all that lies upstream at the target, whichever the update mode.
    """
    pins = {}
    for node, diagrams in rules.items():
        if forced_level(diagrams, target) != target[node] or network.is_input(node):
            pins[node] = target[node]
    blocks: list[Rules] = []
    pending = [held(rules, pins)]
    while pending:
        part = pending.pop()
        part = restricted(part, settle(part, network.max_levels).levels)
        found = blocks_of(part)
        if len(found) == 1:
            blocks.append(part)
            continue
        for block in map(set, found):
            upstream = {r: target[r] for node in block for r in regulators(part[node]) if r not in block}
            pending.append(restricted({node: part[node] for node in sorted(block)}, upstream))
    return pins, sorted(blocks, key=len)
