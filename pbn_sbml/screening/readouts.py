"""The columns of a screen. Each is a weighted sum of indicators, so the engines need only watch sets of states."""

import math
import numbers
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbn_sbml.analysis.targets.spelling import goal_of
from pbn_sbml.errors import InputError, listing, located, warn
from pbn_sbml.formats.node_tables import parse_weights
from pbn_sbml.formats.table_files import TableFile
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.outputs import output_nodes
from pbn_sbml.model.rules.diagram import Diagram
from pbn_sbml.model.rules.formula import Atom
from pbn_sbml.screening.request import ScreenRequest

SCORE = "score"
Terms = dict[Diagram, float]  # the weight of each indicator


class Readouts(NamedTuple):
    """Each runs from 0 to 1. A treatment should raise those that are `rising`, and lower the others."""

    names: tuple[str, ...]
    indicators: list[Diagram]
    weights: NDArray[np.float64]  # by indicator and read-out
    rising: NDArray[np.bool_]  # by read-out

    def where_all(self, by_indicator: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """By read-out: whether this is true of all its indicators."""
        return np.asarray((by_indicator[:, None] | (self.weights == 0)).all(axis=0))


def readouts_of(network: PBN, conditioned: PBN, request: ScreenRequest, outputs: Iterable[str]) -> Readouts:
    """Those of the request, and the `outputs`, which are labels.

    A read-out is spelt as a target is, so `steady:1` counts the states of the `conditioned` network.
    """
    columns: dict[str, Terms] = {}
    with located("--readout"):
        for text in _one_for_each_column(network, request.readout):
            goal = goal_of(conditioned, text, request.conditions.update)
            if goal.any_state:
                raise InputError("`any` is no read-out", "Name a node or a formula.")
            columns[text] = {goal.indicator(network.max_levels): 1}
    for label in outputs:
        columns[label] = {_indicator(network, Atom(network.names.resolve(label))): 1}
    _warn_of_levels(network, columns)
    if request.score is not None:
        if SCORE in columns:
            raise InputError(f"a read-out is called {SCORE}, as the score is", f'Name it as "{SCORE}>0".')
        columns[SCORE] = _score(network, request.score)
    rising = [_column_called(network, name, columns) for name in _one_for_each_column(network, request.rising)]
    if unknown := [name for name in rising if name not in columns]:
        raise InputError(f"{unknown[0]!r} is no read-out", f"They are {listing(columns, 20)}.", place="--rising")
    indicators = list(dict.fromkeys(indicator for terms in columns.values() for indicator in terms))
    weights = np.array([[terms.get(indicator, 0.0) for terms in columns.values()] for indicator in indicators])
    return Readouts(tuple(columns), indicators, weights, np.array([name in rising for name in columns]))


def _column_called(network: PBN, name: str, columns: Collection[str]) -> str:
    """A node's column may be asked for in another spelling of that node."""
    node = None if name in columns else network.names.find(name)
    return next((column for column in columns if node and network.names.find(column) == node), name)


def _one_for_each_column(network: PBN, texts: Iterable[str]) -> Iterator[str]:
    """`A,B` lists two nodes. With levels, as in `A=1,B=0`, it is one condition."""
    for text in texts:
        parts = [part.strip() for part in text.split(",")]
        is_list = not network.names.find(text) and all(network.names.find(part) or part == SCORE for part in parts)
        yield from parts if is_list else [text.strip()]


def outputs_of(network: PBN, request: ScreenRequest, among: Container[str] | None = None) -> list[str]:
    """The labels of the model's outputs, or else of all its nodes."""
    outputs = output_nodes(network, among)
    if not outputs and request.score is None:
        warn(["the model has no outputs, so every node is a read-out; --readout names fewer"])
        outputs = [node for node in network.uncontrolled().max_levels if among is None or node in among]
    return list(map(network.label, outputs))


def _warn_of_levels(network: PBN, columns: Mapping[str, Terms]) -> None:
    if several := [name for name in columns if (node := network.names.find(name)) and network[node].max_level > 1]:
        remedy = f'--readout "{several[0]}>=2" asks for a higher level, and --score weighs the levels'
        warn([f"a node with several levels counts whenever it is above 0, as for {listing(several)}; {remedy}"])


def _indicator(network: PBN, test: Atom) -> Diagram:
    return Goal(condition=(test,)).indicator(network.max_levels)


def _score(network: PBN, score: TableFile | Mapping[str, float]) -> Terms:
    """The weighted sum of levels, scaled from its least to its greatest value onto 0 to 1.

    A level is the number of thresholds that its node has reached. So each threshold adds the weight once it is
    reached or, if the weight is negative, as long as it is not.
    """
    weights = parse_weights(network, score) if isinstance(score, TableFile) else _checked(network, score)
    span = sum(abs(weight) * network[node].max_level for node, weight in weights.items())
    if not span:
        raise InputError("all the weights of the score are 0", "Give some node a weight, such as 1 or -1.")
    return {
        _indicator(network, Atom(node, ">=", level) if weight > 0 else Atom(node, "<=", level - 1)): abs(weight) / span
        for node, weight in weights.items()
        for level in range(1, network[node].max_level + 1)
        if weight
    }


def _checked(network: PBN, weights: Mapping[str, float]) -> dict[str, float]:
    with located("--score"):
        for name, weight in weights.items():
            if not isinstance(weight, numbers.Real) or not math.isfinite(weight):
                raise InputError(f"the weight of {name} is {weight!r}", "Use a number, such as 1 or -1.")
        return {network.names.resolve(name): float(weight) for name, weight in weights.items()}
