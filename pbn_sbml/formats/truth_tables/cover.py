"""The rows of a truth table as a short formula."""

from collections.abc import Mapping, Sequence
from functools import cache

from pbn_sbml import limits
from pbn_sbml.errors import InputError, LimitError
from pbn_sbml.model.networks.node import Node, Regulation, Variant
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom, Formula
from pbn_sbml.model.rules.rule import Rule

# A row is spelt with a character for each regulator: 0, 1, or - for either.
Rows = Mapping[str, bool]


def add_row(rows: dict[str, bool], levels: str, value: str, place: str) -> None:
    if rows.setdefault(levels, value == "1") != (value == "1"):
        raise InputError(f"the row {levels} gives both 0 and 1", "Keep one.", place=place)


def node_of(node: str, regulators: Sequence[str], rows: Rows) -> Node:
    """The node that is on where a row says so. What no row covers is 0."""
    on = [levels for levels, value in rows.items() if value]
    if any("-" in levels for levels in rows):
        _refuse_overlap(node, regulators, on, [levels for levels, value in rows.items() if not value])
    elif len(regulators) <= limits.TABLE_REGULATORS:
        on = _irredundant(on, len(regulators))
    declared = tuple(map(Regulation, dict.fromkeys(regulators)))
    return Node(node, (Variant(Rule.boolean(_formula(regulators, on))),), declared=declared)


def _formula(regulators: Sequence[str], rows: list[str]) -> Formula:
    tests = [{"1": (Atom(node),), "0": (Atom(node), fm.NOT), "-": fm.TRUE} for node in regulators]
    return fm.any_of(fm.all_of(test[level] for test, level in zip(tests, row, strict=True)) for row in rows)


def _refuse_overlap(node: str, regulators: Sequence[str], on: list[str], off: list[str]) -> None:
    both = Rule.boolean(fm.all_of([_formula(regulators, on), _formula(regulators, off)]))
    if (clash := compiler.diagram_of(both, dict.fromkeys(regulators, 1)).path_to(1)) is not None:
        state = ", ".join(f"{regulator}={level}" for regulator, level in clash.items()) or "every state"
        raise InputError(f"the rows of {node} give both 0 and 1 at {state}", "Make them exclude each other.")


def _irredundant(on: list[str], width: int) -> list[str]:
    """The same function in rows that are prime, and of which none can be left out (Minato and Morreale's ISOP).

    A set of rows is an integer whose bit i stands for the row that spells i. Its lower half has the first regulator at
    0, and its upper half at 1.
    """

    @cache
    def cover(needed: int, allowed: int, width: int) -> tuple[list[str], int]:
        """Rows that cover all of `needed` and nothing outside `allowed`, and the set that they cover."""
        everything = (1 << (1 << width)) - 1
        if not needed or allowed == everything:
            return (["-" * width], everything) if needed else ([], 0)
        half = 1 << (width - 1)
        (needed_on, needed_off), (allowed_on, allowed_off) = _halves(needed, half), _halves(allowed, half)
        # First what only one level of the regulator allows, and then the rest without testing it.
        rows_off, covered_off = cover(needed_off & ~allowed_on, allowed_off, width - 1)
        rows_on, covered_on = cover(needed_on & ~allowed_off, allowed_on, width - 1)
        left = (needed_off & ~covered_off) | (needed_on & ~covered_on)
        rows_either, covered = cover(left, allowed_off & allowed_on, width - 1)
        rows = [
            f"{level}{row}" for level, part in zip("10-", (rows_on, rows_off, rows_either), strict=True) for row in part
        ]
        if len(rows) > limits.PRIMES:
            raise LimitError(f"the table needs more than the limit of {limits.PRIMES:,} terms", "Use helper nodes.")
        return rows, (covered_on | covered) << half | covered_off | covered

    digits = bytearray(b"0" * (1 << width))
    for row in on:
        digits[int(row or "0", 2)] = ord("1")
    table = int(digits[::-1], 2)
    rows, _ = cover(table, table, width)
    return rows


def _halves(rows: int, half: int) -> tuple[int, int]:
    return rows >> half, rows & ((1 << half) - 1)
