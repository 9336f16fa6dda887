"""Theorem 2, on decision diagrams: can one control bit turn L into T?

The bit selects between two of the four maps keep, set, negate and clear, which are the paper's Ω1 to Ω4. Columns
with the same pair of probabilities behave alike, so the diagram's leaves stand for all 2^α columns.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from pbn_sbml.errors import InputError
from pbn_sbml.model.designs.pin import Connective, Controller
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules.diagram import Diagram
from pbn_sbml.model.rules.rule import Rule

Column = tuple[Fraction, Fraction]  # the probability of level 1 in L, and in T
MAPS: Mapping[int, Callable[[Fraction], Fraction]] = {
    1: lambda chance: chance,
    2: lambda _: Fraction(1),
    3: lambda chance: 1 - chance,
    4: lambda _: Fraction(0),
}
# For each connective, the Ω that applies while the signal is off, and while it is on.
PAIRS: Mapping[Connective, tuple[int, int]] = {
    "or": (1, 2),
    "and-not": (1, 4),
    "replace": (4, 2),
    "xor": (1, 3),
    "implies": (3, 2),
    "nor": (3, 4),
}


@dataclass(frozen=True)
class Theorem2:
    """`columns` are the distinct pairs of a column of L and of T. `omega` maps 1 to 4 to those in each Ω set."""

    columns: tuple[Column, ...]
    omega: Mapping[int, frozenset[Column]]
    _diagram: Diagram

    @property
    def connectives(self) -> list[Connective]:
        """Those whose two Ω sets cover every column."""
        return [name for name, (off, on) in PAIRS.items() if self.omega[off] | self.omega[on] >= set(self.columns)]

    @property
    def solvable(self) -> bool:
        return bool(self.connectives)

    def controller(self, connective: Connective) -> Controller:
        """A solution of the paper's matrix equation, with the signal off wherever it may be."""
        off = self.omega[PAIRS[connective][0]]
        on = (index for index, column in enumerate(self.columns) if column not in off)
        return Controller(connective, Rule.boolean(self._diagram.condition(on)))


def theorem2(network: PBN, node: str, reduced: Sequence[Rule]) -> Theorem2:
    """Decide whether a uniform controller gives a Boolean node the expectation of the `reduced` rules.

    Parameters
    ----------
    network, node
        A network, and one of its nodes by id or name.
    reduced
        One rule for each variant of the node. The probabilities are exact.

    Returns
    -------
    Theorem2
        `solvable` gives the answer, and `connectives` are those that work. `controller(connective)` gives a solution.
        `omega` has the paper's four Ω sets.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.theorem2(network, "CycB", [pbn_sbml.algebra.parse_rule("!Cdc20")]).solvable
    True
    """
    subject = network[network.names.resolve(node)]
    if subject.max_level > 1 or len(reduced) != len(subject.rules):
        raise InputError(f"Theorem 2 needs {node} to be Boolean, with one reduced rule for each variant")
    chances = subject.probabilities
    index: dict[Column, int] = {}

    def expected(levels: list[int]) -> Fraction:
        return sum((chance for chance, level in zip(chances, levels, strict=True) if level), Fraction(0))

    def column(levels: list[int]) -> int:
        return index.setdefault((expected(levels[: len(chances)]), expected(levels[len(chances) :])), len(index))

    diagram = compiler.joint_diagram([*subject.rules, *reduced], network.max_levels, column)
    omega = {number: frozenset(pair for pair in index if to(pair[0]) == pair[1]) for number, to in MAPS.items()}
    return Theorem2(tuple(index), omega, diagram)
