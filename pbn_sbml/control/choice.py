"""Which nodes to pin, at which levels: the step that every method starts with."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.forcing import held, settle, upstream_rules
from pbn_sbml.analysis.listing import Answers
from pbn_sbml.control.feedback import reason
from pbn_sbml.control.obstacles import no_design, none_left
from pbn_sbml.control.problem import Problem
from pbn_sbml.control.search.encoding import Encoding
from pbn_sbml.control.search.greedy import pruned
from pbn_sbml.control.search.keeping import Keeping
from pbn_sbml.control.search.optimise import Answer, Search, optimise, run
from pbn_sbml.errors import SearchTimeoutError
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.pin import Controller, Pin
from pbn_sbml.model.networks.names import unused
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules import formula as fm


@dataclass(frozen=True)
class Choice:
    """`lower_bound` is in the problem's whole-number weights."""

    pins: dict[str, int]
    lower_bound: int
    optimal: bool


def report(problem: Problem, budget: Budget, cost: int, lower_bound: int) -> None:
    if budget.progress:
        budget.progress(problem.in_user_units(cost), problem.in_user_units(lower_bound))


def forcing_choices(problem: Problem, budget: Budget, acyclic: bool = False, hint: str = "") -> Answers[Choice]:
    """The cheapest pins that force the target, then the next cheapest that contain no earlier ones.

    Raises `NoDesignError` if there is not even one.
    """
    encoding = Encoding(problem, acyclic)
    program, keeping = encoding.program, bool(problem.start or problem.request.temporary)
    with budget.share(0.3 if keeping else 1 if problem.request.max_pins is None else 0.7):
        answer = optimise(program, budget, lambda cost, bound: report(problem, budget, cost, bound))
    if answer.chosen is None and answer.proven and not problem.start:
        raise no_design(problem, encoding, acyclic, budget, hint)
    plain, program.most = answer, problem.request.max_pins
    program.extension = Keeping(problem, encoding) if keeping else None
    known = answer.chosen
    if program.extension and known is not None:
        known = pruned(program, known, budget.spent) if program.extension.solved_by(known) else None
    search = Search(program, budget, known, 0 if problem.start else answer.lower_bound)

    def searched() -> Answer:
        run([search], budget, lambda: report(problem, budget, search.cost, search.answer.lower_bound))
        return search.answer

    if keeping or known is None or not problem.admits(known):
        answer = searched()
    if answer.chosen is None:
        if not answer.proven:
            raise SearchTimeoutError("No design was found in the time allowed. One may exist: raise the time limit.")
        raise none_left(problem, encoding, plain, budget, hint)
    bound = answer.lower_bound
    while answer.chosen is not None:
        yield Choice(encoding.pins(answer.chosen), bound, program.cost(answer.chosen) <= bound)
        search.exclude(answer.chosen)
        answer = searched()
    return answer.proven


def as_design(problem: Problem, method: str, choice: Choice, pins: Iterable[Pin], target: Levels) -> Design:
    """The design with its pins and target in node order. It is yet to be verified."""
    by_node = {pin.node: pin for pin in pins}
    order = problem.original.max_levels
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
        region=problem.region,
        start=problem.start,
    )


def constant_design(problem: Problem, method: str, choice: Choice, target: Levels) -> Design:
    """Constant pins; if temporary, behind a switch. An empty `target` is the state that they force."""
    network, tops = problem.network, problem.network.max_levels
    final = settle(held(upstream_rules(network, target or tops), choice.pins), tops, problem.start).levels | dict(
        target
    )
    switch = unused("treatment", tops) if problem.request.temporary and choice.pins else None
    signal = (fm.Atom(switch),) if switch else fm.TRUE
    pins = (
        Pin(
            node,
            level,
            reason(network, node, level, final, target or final),
            (Controller.towards(level, tops[node], signal),),
        )
        for node, level in choice.pins.items()
    )
    return replace(as_design(problem, method, choice, pins, target or final), switch=switch)
