"""AEON's reachability over all completions at once. It cannot be told to stop, so it runs in a process of its own.

`python -m pbn_sbml.control.completions.aeon_process` reads a `Question` as JSON, and prints two numbers: the
completions in which it holds, and all of them. AEON calls a completion a colour.
"""

import json
import sys
from typing import Any, NamedTuple


class Question(NamedTuple):
    """Does the `model` come from the `start` to the `goal`, and stay? With a `switch`, once that is off."""

    model: str
    goal: str
    start: dict[str, int]
    switch: str | None


def counts(question: Question) -> tuple[int, int]:
    import biodivine_aeon as aeon

    graph = aeon.AsynchronousGraph(aeon.BooleanNetwork.from_aeon(question.model))
    context, everything = graph.symbolic_context(), graph.mk_unit_colored_vertices()

    def reaching(states: Any, within: Any = None) -> Any:
        return aeon.Reachability.reach_bwd(graph if within is None else graph.restrict(within), states)

    def staying(states: Any) -> Any:
        return everything.minus(reaching(everything.minus(states)))

    inside = aeon.VertexSet(context, context.bdd_variable_set().eval_expression(question.goal))
    basin = staying(reaching(staying(everything.intersect_vertices(inside))))
    start = graph.mk_subspace({node: bool(level) for node, level in question.start.items()})
    if question.switch is None:
        failing = start.minus(basin)
    else:
        switch = context.find_network_bdd_variable(question.switch)
        assert switch is not None
        after_release = aeon.ColoredVertexSet(context, basin.to_bdd().r_restrict({switch: False}))
        lost = everything.minus(reaching(after_release))
        failing = (
            start.intersect(reaching(lost, within=everything.minus(after_release))) if not lost.is_empty() else lost
        )
    total = graph.mk_unit_colors().cardinality()
    return total - failing.colors().cardinality(), total


if __name__ == "__main__":
    json.dump(counts(Question(*json.load(sys.stdin))), sys.stdout)
