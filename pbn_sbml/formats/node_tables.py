"""Levels, costs or weights for nodes: as a JSON object, a table or a workbook."""

import json
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from pbn_sbml.errors import InputError, Notice, located, warn
from pbn_sbml.files import PathLike
from pbn_sbml.formats.amounts import parse_amount, parse_number, values_of
from pbn_sbml.formats.table_files import TableFile, read_table_file
from pbn_sbml.formats.table_layouts import (
    ANY_LEVEL,
    COST_HEADINGS,
    LEVEL_HEADINGS,
    WEIGHT_HEADINGS,
    Entry,
    table_entries,
    value_of,
)
from pbn_sbml.model.networks.network import PBN


def plain_json(text: str) -> str:
    """Without the comments and the last commas that people add. Lines keep their numbers."""

    def kept(match: re.Match[str]) -> str:
        return match[0] if match[0][0] == '"' else "\n" * match[0].count("\n")

    string = r'"(?:[^"\\]|\\.)*+"?'
    uncommented = re.sub(rf"{string}|(?://|#).*|/\*[\s\S]*?(?:\*/|\Z)", kept, text)
    return re.sub(rf"{string}|,(?=\s*[}}\]])", kept, uncommented)


def _level(name: str, text: str) -> int:
    value = value_of(text)
    if value is None or value.denominator != 1:
        raise InputError(f"the level of {name} is {text!r}", "Use a whole number, as in A=1.")
    return int(value)


def _entries(network: PBN, file: TableFile, value_headings: Sequence[str]) -> Iterator[Entry]:
    return _json_entries(plain_json(file.text)) if _is_json(file) else table_entries(network, file, value_headings)


def _is_json(file: TableFile) -> bool:
    return plain_json(file.text).lstrip().startswith(("{", "["))


def _json_entries(text: str) -> Iterator[Entry]:
    try:
        pairs = json.loads(text, object_pairs_hook=tuple)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON ({error})", 'Write it as {"A": 1, "B": 0}.') from error
    if not isinstance(pairs, tuple):
        raise InputError("the JSON is not an object", 'Write it as {"A": 1, "B": 0}.')
    for name, value in pairs:
        yield f"key {name!r}", name, str(value)


def read_levels(network: PBN, path: PathLike) -> dict[str, int]:
    """Read a target from a file.

    Parameters
    ----------
    network
        The network whose nodes the table names, by id or by name.
    path
        A text table, a workbook, or a file with a JSON object.

    Returns
    -------
    dict
        The levels by node id.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> from pathlib import Path
    >>> _ = Path("target.csv").write_text("node,level\\nRb,1\\nCycB,0")
    >>> sorted(pbn_sbml.read_levels(network, "target.csv").items())
    [('CycB', 0), ('Rb', 1)]
    """
    file = read_table_file(path)
    with located(file.place):
        if "\n" not in file.text.strip() and "=" in file.text and "{" not in file.text:
            return network.levels(file.text.strip())
        pairs = []
        for place, name, value in _entries(network, file, LEVEL_HEADINGS):
            with located(place):
                node = network.names.resolve(name)
                if value == ANY_LEVEL:
                    continue
                level = _level(name, value)
                if not 0 <= level <= network[node].max_level:
                    network.levels({name: level})  # raises, here where the row's place is known
                pairs.append((node, level))
        if not pairs:
            raise InputError("no node is given a level", "Give at least one node a number.")
        return network.levels(pairs)


def read_costs(network: PBN, path: PathLike) -> dict[str, Fraction]:
    """Read the cost of pinning each node from a file.

    Parameters
    ----------
    network
        The network whose nodes the table names, by id or by name.
    path
        A text table, a workbook, or a file with a JSON object.

    Returns
    -------
    dict
        The costs by node id, as exact fractions. `design` takes them as `costs`.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> from pathlib import Path
    >>> _ = Path("costs.csv").write_text("node,cost\\nRb,2.5")
    >>> pbn_sbml.read_costs(network, "costs.csv")
    {'Rb': Fraction(5, 2)}
    """
    return parse_costs(network, read_table_file(path))


def parse_costs(network: PBN, file: TableFile) -> dict[str, Fraction]:
    costs: dict[str, Fraction] = {}
    notices: list[Notice] = []
    with located(file.place):
        names, amounts = [], []
        for place, name, text in _entries(network, file, COST_HEADINGS):
            if (amount := parse_amount(text)) is None:
                raise InputError(f"the cost of {name} is {text!r}", "Use a number from 0 up.", place=place)
            names.append(name)
            amounts.append((place, amount))
        values = values_of(amounts, notices, is_typed=bool(file.sheets) or _is_json(file))
        for name, (place, _), cost in zip(names, amounts, values, strict=True):
            with located(place):
                if costs.setdefault(network.names.resolve(name), cost) != cost:
                    raise InputError(f"{name} is given two costs", "Keep one.")
    warn(notices, file.place)
    return costs


def parse_weights(network: PBN, file: TableFile) -> dict[str, float]:
    """Those of a score, as in DrugLogics's `modeloutputs`. They may be negative."""
    weights: dict[str, float] = {}
    with located(file.place):
        for place, name, text in _entries(network, file, WEIGHT_HEADINGS):
            with located(place):
                if (weight := parse_number(text.replace("−", "-"))) is None:
                    raise InputError(f"the weight of {name} is {text!r}", "Use a number, such as 1 or -1.")
                if weights.setdefault(network.names.resolve(name), float(weight)) != float(weight):
                    raise InputError(f"{name} is given two weights", "Keep one.")
    return weights
