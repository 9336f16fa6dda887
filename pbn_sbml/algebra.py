"""The semi-tensor product algebra of Cheng, Qi and Li, as the paper uses it.

Level l of a node with levels 0..m is the unit vector δ_{m+1}^{m+1-l}, so true is δ2^1 and false is δ2^2. The first
variable is the most significant. δ indices count from 1. Matrices have 2^α columns, and are refused past 65,536.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pbn_sbml import limits
from pbn_sbml.analysis.chance.markov import transition_matrix
from pbn_sbml.analysis.chance.state_table import StateTable
from pbn_sbml.errors import InputError, LimitError, listing
from pbn_sbml.model.designs.pin import Controller
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules.diagram import Builder
from pbn_sbml.model.rules.formula import FALSE, TRUE, Atom
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import parse

__all__ = [
    "connective_matrix",
    "delta",
    "expected_matrix",
    "format_matrix",
    "index_to_state",
    "khatri_rao",
    "parse_rule",
    "power_reducing_matrix",
    "rule_from_matrix",
    "rules_from_expected_matrix",
    "state_to_index",
    "stp",
    "structure_matrix",
    "swap_matrix",
    "transition_matrix",
]

Matrix = NDArray[np.float64]
_MOST_ENTRIES = 2**26


def _matrix(values: ArrayLike) -> Matrix:
    array = np.asarray(values, dtype=np.float64)
    return array.reshape(-1, 1) if array.ndim < 2 else array


def _check_entries(rows: int, columns: int) -> None:
    if rows * columns > _MOST_ENTRIES:
        raise LimitError(f"a dense {rows} × {columns} matrix is past the limit of {_MOST_ENTRIES:,} entries")


def delta(rows: int, indices: int | Sequence[int]) -> Matrix:
    """Build the logical matrix δ_rows[indices], or the column δ_rows^index.

    Parameters
    ----------
    rows
        The number of rows.
    indices
        For each column, the row that holds its 1. Rows count from 1.

    Returns
    -------
    numpy.ndarray
        The matrix of zeros and ones.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> algebra.delta(2, [1, 2, 2]).tolist()
    [[1.0, 0.0, 0.0], [0.0, 1.0, 1.0]]
    """
    columns = np.atleast_1d(indices)
    if columns.min() < 1 or columns.max() > rows:
        raise InputError(f"the indices of δ{rows} run from 1 to {rows}")
    _check_entries(rows, len(columns))
    matrix = np.zeros((rows, len(columns)))
    matrix[columns - 1, np.arange(len(columns))] = 1
    return matrix


def format_matrix(matrix: ArrayLike) -> str:
    """Write a matrix as the paper does.

    Parameters
    ----------
    matrix
        Any matrix.

    Returns
    -------
    str
        δ notation for a logical matrix, and rows between semicolons for any other.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> algebra.format_matrix(algebra.delta(2, [1, 2])), algebra.format_matrix([[0.99, 0], [0.01, 1]])
    ('δ2[1,2]', '[0.99 0; 0.01 1]')
    """
    values = _matrix(matrix)
    indices = values.argmax(axis=0) + 1
    if np.allclose(values, delta(len(values), indices.tolist()), rtol=0, atol=1e-12):
        return f"δ{len(values)}[{','.join(map(str, indices))}]"
    return "[" + "; ".join(" ".join(f"{value:g}" for value in row) for row in values) + "]"


def stp(*factors: ArrayLike) -> Matrix:
    """Take the semi-tensor product A ⋉ B ⋉ ... of some matrices.

    Parameters
    ----------
    factors
        The matrices. A flat sequence counts as a column.

    Returns
    -------
    numpy.ndarray
        Their product.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> algebra.format_matrix(algebra.stp(algebra.delta(2, 1), algebra.delta(2, 2)))
    'δ4[2]'
    """

    def times(left: Matrix, right: Matrix) -> Matrix:
        common = math.lcm(left.shape[1], right.shape[0])
        widen, deepen = common // left.shape[1], common // right.shape[0]
        _check_entries(max(len(left) * widen, right.shape[1] * deepen), common)
        return np.asarray(np.kron(left, np.eye(widen)) @ np.kron(right, np.eye(deepen)), np.float64)

    return reduce(times, map(_matrix, factors))


def swap_matrix(first: int, second: int) -> Matrix:
    """Build the swap matrix W_[first,second].

    Parameters
    ----------
    first, second
        The numbers of rows of two columns a and b.

    Returns
    -------
    numpy.ndarray
        The W for which W ⋉ a ⋉ b = b ⋉ a.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> algebra.format_matrix(algebra.swap_matrix(2, 2))
    'δ4[1,3,2,4]'
    """
    return delta(first * second, [b * first + a + 1 for a in range(first) for b in range(second)])


def power_reducing_matrix(rows: int) -> Matrix:
    """Build the power-reducing matrix Φ.

    Parameters
    ----------
    rows
        The number of rows of a unit vector x. For the paper's Φ_n it is `2**n`.

    Returns
    -------
    numpy.ndarray
        The Φ for which x ⋉ x = Φ x.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> algebra.format_matrix(algebra.power_reducing_matrix(2))
    'δ4[1,4]'
    """
    return delta(rows * rows, [index * rows + index + 1 for index in range(rows)])


def khatri_rao(*factors: ArrayLike) -> Matrix:
    """Take the Khatri-Rao product of some matrices, which is their Kronecker product column by column.

    Parameters
    ----------
    factors
        Matrices with equally many columns.

    Returns
    -------
    numpy.ndarray
        Their product.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> algebra.format_matrix(algebra.khatri_rao(algebra.delta(2, [1, 2]), algebra.delta(2, [2, 2])))
    'δ4[2,4]'
    """

    def times(left: Matrix, right: Matrix) -> Matrix:
        if left.shape[1] != right.shape[1]:
            raise InputError("a Khatri-Rao product needs equally many columns in each factor")
        _check_entries(len(left) * len(right), left.shape[1])
        return (left[:, None, :] * right[None, :, :]).reshape(-1, left.shape[1])

    return reduce(times, map(_matrix, factors))


def state_to_index(state: Sequence[int], max_levels: Sequence[int] | None = None) -> int:
    """Give the index of a state in δ notation.

    Parameters
    ----------
    state
        A level for each node.
    max_levels
        The highest level of each node. By default all are Boolean.

    Returns
    -------
    int
        The i of δ^i.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> algebra.state_to_index((1, 1, 1, 0, 0, 0, 1, 0, 0))
    60
    """
    index = 0
    for level, max_level in zip(state, max_levels or [1] * len(state), strict=True):
        if level not in range(max_level + 1):
            raise InputError(f"the level {level!r} is not between 0 and {max_level}")
        index = index * (max_level + 1) + max_level - int(level)
    return index + 1


def index_to_state(index: int, max_levels: int | Sequence[int]) -> tuple[int, ...]:
    """Give the state that has an index in δ notation.

    Parameters
    ----------
    index
        The i of δ^i.
    max_levels
        A number of Boolean nodes, or the highest level of each node.

    Returns
    -------
    tuple of int
        A level for each node.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> algebra.index_to_state(44, 9)
    (1, 1, 1, 0, 1, 0, 1, 0, 0)
    """
    rest, state = index - 1, []
    for max_level in reversed([1] * max_levels if isinstance(max_levels, int) else max_levels):
        rest, digit = divmod(rest, max_level + 1)
        state.append(max_level - digit)
    if rest:
        raise InputError(f"no state has the index {index}")
    return tuple(reversed(state))


def parse_rule(text: str) -> Rule:
    """Read a Boolean rule from text.

    Parameters
    ----------
    text
        A formula such as `a & !b`.

    Returns
    -------
    Rule
        A rule, which can be printed, and called on a state.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> algebra.parse_rule("a & !b")({"a": 1, "b": 0})
    1
    """
    return Rule.boolean(parse(text, lambda word: {"0": FALSE, "1": TRUE}.get(word, (Atom(word),))))


def _highest_levels(variables: Sequence[str], max_levels: Mapping[str, int] | None) -> dict[str, int]:
    highest = {variable: (max_levels or {}).get(variable, 1) for variable in variables}
    if math.prod(max_level + 1 for max_level in highest.values()) > limits.MATRIX_COLUMNS:
        raise LimitError(
            f"a matrix over {len(highest)} variables is past the limit of {limits.MATRIX_COLUMNS:,} columns"
        )
    return highest


def structure_matrix(
    rule: Rule, variables: Sequence[str], max_levels: Mapping[str, int] | None = None, top: int = 1
) -> Matrix:
    """Build the structure matrix of a rule.

    Parameters
    ----------
    rule
        The rule f.
    variables
        The names of x1 to xn, in order.
    max_levels
        The highest levels of those that are not Boolean.
    top
        The highest level of the rule's result.

    Returns
    -------
    numpy.ndarray
        The H for which f(x1, ..., xn) = H ⋉ x1 ⋉ ... ⋉ xn.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> algebra.format_matrix(algebra.structure_matrix(algebra.parse_rule("b & !a"), ["a", "b"]))
    'δ2[2,2,1,2]'
    """
    highest = _highest_levels(variables, max_levels)
    diagram = compiler.diagram_of(rule, {**dict.fromkeys(rule.mentioned, 1), **(max_levels or {})})
    if missing := [regulator for regulator in diagram.regulators if regulator not in highest]:
        raise InputError(f"the rule depends on {listing(missing)}", "Add that to the variables.")
    return delta(top + 1, (top + 1 - StateTable(highest).evaluate(diagram)).tolist())


def expected_matrix(network: PBN, node: str, variables: Sequence[str] | None = None) -> Matrix:
    """Build the expected structure matrix of a node, which is the paper's L.

    Parameters
    ----------
    network, node
        A network, and one of its nodes by id or name.
    variables
        The nodes over which the columns run. By default they are its regulators, in node order.

    Returns
    -------
    numpy.ndarray
        The sum of its variants' structure matrices, each times its probability.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> algebra.format_matrix(algebra.expected_matrix(network, "CycE"))
    'δ2[2,1,2,2]'
    """
    subject, max_levels = network[network.names.resolve(node)], network.max_levels
    if variables is None:
        variables = [other for other in max_levels if other in network.regulators(subject.id)]
    ids = [network.names.resolve(variable) for variable in variables]
    matrices = [structure_matrix(rule, ids, max_levels, subject.max_level) for rule in subject.rules]
    return np.asarray(np.tensordot([float(chance) for chance in subject.probabilities], matrices, 1), np.float64)


def connective_matrix(controller: Controller) -> Matrix:
    """Build the structure matrix of a controller's connective.

    Parameters
    ----------
    controller
        A controller of a Boolean node, as in `pin.controllers`.

    Returns
    -------
    numpy.ndarray
        The M for which u ⊙ f = M ⋉ u ⋉ f.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> controller = pbn_sbml.theorem2(network, "CycB", [algebra.parse_rule("!Cdc20")]).controller("or")
    >>> algebra.format_matrix(algebra.connective_matrix(controller))
    'δ2[1,1,1,2]'
    """
    bare = Controller(controller.connective, parse_rule("u"), controller.level)
    return structure_matrix(bare.apply(parse_rule("f")), ["u", "f"])


def rule_from_matrix(matrix: ArrayLike, variables: Sequence[str], max_levels: Mapping[str, int] | None = None) -> Rule:
    """Find the rule that has a structure matrix.

    Parameters
    ----------
    matrix
        A logical matrix.
    variables
        The names of x1 to xn, in order.
    max_levels
        The highest levels of those that are not Boolean.

    Returns
    -------
    Rule
        A rule, which can be printed, and called on a state.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> str(algebra.rule_from_matrix(algebra.delta(2, [2, 2, 1, 2]), ["a", "b"]))
    '!a & b'
    """
    [rule] = rules_from_expected_matrix(matrix, [Fraction(1)], variables, max_levels)
    return rule


def rules_from_expected_matrix(
    matrix: ArrayLike,
    probabilities: Sequence[Fraction | float],
    variables: Sequence[str],
    max_levels: Mapping[str, int] | None = None,
) -> list[Rule]:
    """Find variants that have an expected structure matrix.

    Parameters
    ----------
    matrix
        The expected structure matrix.
    probabilities
        The probability of each variant.
    variables
        The names of x1 to xn, in order.
    max_levels
        The highest levels of those that are not Boolean.

    Returns
    -------
    list of Rule
        One rule for each probability. Earlier rules get higher levels.

    Examples
    --------
    >>> from pbn_sbml import algebra
    >>> list(map(str, algebra.rules_from_expected_matrix([[0.9, 0], [0.1, 1]], [0.9, 0.1], ["a"])))
    ['a', '0']
    """
    values, highest = _matrix(matrix), _highest_levels(variables, max_levels)
    if values.shape[1] != (columns := math.prod(max_level + 1 for max_level in highest.values())):
        raise InputError(f"the matrix has {values.shape[1]} columns", f"Over {listing(highest)} it needs {columns}.")
    if len(values) ** len(probabilities) > limits.MATRIX_COLUMNS:
        raise LimitError("there are too many variants to share a matrix out", "Give one rule for each.")
    draws = np.array(list(product(range(len(values)), repeat=len(probabilities))))
    sums = np.einsum("dvr,v->dr", np.eye(len(values))[draws], np.array(probabilities, np.float64))
    rows = []
    for number, column in enumerate(values.T, 1):
        matches = np.flatnonzero(np.abs(sums - column).max(axis=1) < 1e-9)
        if not len(matches):
            raise InputError(f"column {number} of the matrix is no sum of the variants' probabilities")
        rows.append(draws[matches[0]])
    return [_rule(len(values) - 1 - by_column, highest) for by_column in np.array(rows).T]


def _rule(levels: NDArray[np.int64], highest: Mapping[str, int]) -> Rule:
    builder = Builder()
    layer = [~level for level in reversed(levels.tolist())]
    for position, max_level in reversed(list(enumerate(highest.values()))):
        layer = [
            builder.branch(position, tuple(layer[at : at + max_level + 1]))
            for at in range(0, len(layer), max_level + 1)
        ]
    diagram = builder.finish(layer[0], list(highest))
    return Rule.from_conditions({level: diagram.condition([level]) for level in diagram.outcomes({})})
