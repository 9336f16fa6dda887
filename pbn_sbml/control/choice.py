"""Which nodes to pin, at which levels: the step that every method starts with."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pbn_sbml.control.budget import Budget
from pbn_sbml.control.obstacles import no_design
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.encoding import Encoding
from pbn_sbml.control.search.optimise import Answer, Search, optimise, run
from pbn_sbml.errors import SearchTimeoutError
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.pin import Pin
from pbn_sbml.model.networks.node import Levels


@dataclass(frozen=True)
class Choice:
    """`lower_bound` is in the problem's whole-number weights."""

    pins: dict[str, int]
    lower_bound: int
    optimal: bool


def report(problem: Problem, budget: Budget, cost: int, lower_bound: int) -> None:
    if budget.progress:
        budget.progress(problem.in_user_units(cost), problem.in_user_units(lower_bound))


def forcing_choices(problem: Problem, budget: Budget, acyclic: bool = False, hint: str = "") -> Iterator[Choice]:
    """The cheapest pins that force the target, then the next cheapest that contain no earlier ones.

    Raises `NoDesignError` if there is not even one.
    """
    encoding = Encoding(problem, acyclic)
    answer = optimise(encoding.program, budget, lambda cost, bound: report(problem, budget, cost, bound))
    if answer.chosen is None:
        if answer.proven:
            raise no_design(problem, encoding, acyclic, budget, hint)
        raise SearchTimeoutError("No design was found in the time allowed. One may exist: raise the time limit.")
    search = Search(encoding.program, budget, None, answer.lower_bound)
    while answer.chosen is not None:
        yield _choice(encoding, answer)
        search.exclude(answer.chosen)
        run([search], budget, lambda: report(problem, budget, search.cost, search.answer.lower_bound))
        answer = search.answer


def _choice(encoding: Encoding, answer: Answer) -> Choice:
    return Choice(encoding.pins(answer.chosen or ()), answer.lower_bound, answer.proven)


def as_design(problem: Problem, method: str, choice: Choice, pins: Iterable[Pin], target: Levels) -> Design:
    """The design with its pins and target in node order. It is yet to be verified."""
    by_node = {pin.node: pin for pin in pins}
    order = problem.network.max_levels
    return Design(
        problem.original,
        {node: target[node] for node in order if node in target},
        tuple(by_node[node] for node in order if node in by_node),
        method,
        problem.given,
        problem.in_user_units(problem.total(by_node)),
        problem.in_user_units(choice.lower_bound),
        choice.optimal,
        asked=problem.target if 0 < len(problem.target) < len(target) else None,
    )
