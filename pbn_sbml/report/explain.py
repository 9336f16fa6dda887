"""The paper's steps behind a design, in its notation."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pbn_sbml import algebra
from pbn_sbml.control.fas.stage import FirstStage, kept_regulators
from pbn_sbml.control.fas.theorem2 import theorem2
from pbn_sbml.errors import InputError, LimitError
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.pin import Controller, Pin
from pbn_sbml.model.display import shortened
from pbn_sbml.model.networks.network import PBN

_MOST_COLUMNS = 64


def explain(result: Design | FirstStage) -> str:
    """Describe the steps of the paper's method for one of its results.

    Parameters
    ----------
    result
        A design of method `fas`, or the result of `first_stage`.

    Returns
    -------
    str
        The arcs, Λ1, Λ2 and Γ, with the matrices L, T, Ψ and M for rules of up to 64 columns.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> print(pbn_sbml.explain(pbn_sbml.first_stage(network)).splitlines()[0])
    Step 1. The wiring has 10 nodes and 35 arcs.
    """
    if isinstance(result, FirstStage):
        return "\n".join(_first_stage(result))
    if result.method != "fas":
        raise InputError(f"method {result.method} has no steps to explain", "Use method fas.")
    stage = _stage_of(result)
    network = stage.network
    corrected = [pin for pin in result.pins if pin.correction]
    lines = [
        *_first_stage(stage),
        f"Step 4. Γ = {_set(network, (pin.node for pin in corrected))}, at cost Ξ = {len(corrected)}",
        "Step 5. Controllers of Γ",
    ]
    for pin in corrected:
        assert pin.correction is not None
        order = kept_regulators(stage.original, pin.node, stage.cuts.get(pin.node, ()))
        text = pin.correction.joined("g", "v")
        lines.append(
            f"  {network.label(pin.node)}: {text}, where v = {shortened(pin.correction.rule.text(network.label))}"
        )
        lines += _matrices(network, pin.node, order, pin.correction, "Υ", "M⊕")
    return "\n".join([*lines, f"Step 6. Λ ∪ Γ = {_set(network, (pin.node for pin in result.pins))}"])


def _stage_of(design: Design) -> FirstStage:
    cuts = {pin.node: pin.cut for pin in design.pins if pin.cut}
    return FirstStage(design.conditioned, cuts, {pin.node: pin.controllers for pin in design.pins if pin.controllers})


def _set(network: PBN, nodes: Iterable[str]) -> str:
    return "{" + ", ".join(map(network.label, nodes)) + "}"


def _first_stage(stage: FirstStage) -> Iterator[str]:
    network, label = stage.original, stage.original.label
    arcs = ", ".join(f"{label(source)}>{label(node)}" for source, node in stage.arcs)
    yield f"Step 1. The wiring has {len(network)} nodes and {network.wiring.number_of_edges()} arcs."
    yield f"Step 2. Feedback arc set: {arcs or 'empty'}"
    yield f"  Λ = {_set(network, stage.cuts)}"
    yield f"Step 3. Λ1 = {_set(network, stage.uniform)} (uniform), Λ2 = {_set(network, stage.non_uniform)}"
    for node, controllers in stage.controllers.items():
        yield f"  {label(node)}: {shortened(Pin(node, 0, 'breaks-loop', controllers).text(label))}"
        order = [*kept_regulators(network, node, stage.cuts[node]), *stage.cuts[node]]
        if _is_small(network, order):
            yield f"    over ({', '.join(map(label, order))})"
            yield f"    L = {_shown(algebra.expected_matrix(network, node, order))}"
            yield f"    T = {_shown(algebra.expected_matrix(stage.network, node, order))}"
        yield from _omega(stage, node)
        for number, controller in enumerate(controllers, 1):
            mark = f"^{number}" if len(controllers) > 1 else ""
            yield from _matrices(network, node, order, controller, f"Ψ{mark}", f"M{mark}")


def _is_small(network: PBN, order: Sequence[str]) -> bool:
    return math.prod(network[regulator].max_level + 1 for regulator in order) <= _MOST_COLUMNS


def _shown(matrix: algebra.Matrix) -> str:
    return algebra.format_matrix(np.round(matrix, 12))


def _omega(stage: FirstStage, node: str) -> Iterator[str]:
    subject, controllers = stage.original[node], stage.controllers[node]
    if subject.max_level > 1:
        return
    each = controllers * len(subject.rules) if len(controllers) == 1 else controllers
    try:
        verdict = theorem2(
            stage.original, node, [controller.apply(rule) for controller, rule in zip(each, subject.rules, strict=True)]
        )
    except LimitError:
        return
    sizes = ", ".join(f"Ω{number} has {len(columns)}" for number, columns in verdict.omega.items())
    outcome = "two sets cover them" if verdict.solvable else "no two sets cover them"
    if verdict.solvable and len(controllers) > 1:
        outcome += ", but only in expectation"
    yield f"    Theorem 2: of {len(verdict.columns)} kinds of column, {sizes}; {outcome}"


def _matrices(
    network: PBN, node: str, order: Sequence[str], controller: Controller, signal: str, joint: str
) -> list[str]:
    max_level = network[node].max_level
    if not _is_small(network, order):
        return []
    matrix = algebra.structure_matrix(
        controller.rule, order, network.max_levels, max_level if controller.connective == "replace" else 1
    )
    connective = f", {joint} = {_shown(algebra.connective_matrix(controller))}" if max_level == 1 else ""
    return [f"    {signal} = {_shown(matrix)}{connective}"]
