"""Cell Collective's "Truth tables" download: a CSV file for each node, whose last column is that node."""

import re
from collections.abc import Mapping
from itertools import product

from pbn_sbml import limits
from pbn_sbml.errors import InputError, LimitError, Notice, located
from pbn_sbml.formats.cell_collective import listed_names, unlisted_inputs
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.tables.sheets import Row, from_csv
from pbn_sbml.formats.truth_tables.cover import add_row, node_of
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node

_LEVELS = {"0": "0", "1": "1", "0.0": "0", "1.0": "1", "false": "0", "true": "1"}
_LAYOUT = "Head a column with each regulator, and the last with the node. Below, give only 0 and 1."


def read(_text: str, members: Mapping[str, bytes], notices: list[Notice]) -> PBN:
    nodes: dict[str, Node] = {}
    external: list[str] = []
    for index, (file, data) in enumerate(members.items()):
        with located(file):
            text = decode(data, notices if index else [])  # the first was decoded before
            if not file.lower().endswith(".csv"):
                external += listed_names(text)
                continue
            node = _node(from_csv("", text).rows, file[: -len(".csv")])
            if nodes.setdefault(node.id, node) is not node:
                raise InputError(f"{node.id} has a table in another file too", "Keep one.")
    nodes |= {name: Node(name) for name in external if name not in nodes}
    unlisted = {link.regulator: None for node in nodes.values() for link in node.declared or ()}.keys() - nodes.keys()
    notices += unlisted_inputs(sorted(unlisted))
    return PBN((*nodes.values(), *map(Node, sorted(unlisted))))


def _node(table: list[Row], file_name: str) -> Node:
    filled = [(f"line {number}", [" ".join(cell.split()) for cell in cells if cell]) for number, cells in table]
    while len(filled) > 1 and len(filled[0][1]) == 1 and len(filled[1][1]) > 1:  # a title
        del filled[0]
    if not filled or all(cell.lower() in _LEVELS for cell in filled[0][1]):
        raise InputError("the table has no header", _LAYOUT, place="line 1")
    (header_place, regulators), *body = filled
    is_moved = regulators.count(file_name) == 1 and regulators[-1] != file_name  # the columns were sorted anew
    column = regulators.index(file_name) if is_moved else len(regulators) - 1
    node = regulators.pop(column)
    if len(regulators) > limits.TABLE_REGULATORS:
        cause = f"the table has more than the limit of {limits.TABLE_REGULATORS} regulators"
        raise LimitError(cause, "Download the model as SBML.", place=header_place)
    rows: dict[str, bool] = {}
    for place, cells in body:
        spelt = "".join(_LEVELS.get(cell.lower(), "?") for cell in cells)
        if not re.fullmatch(f"[01]{{{len(regulators) + 1}}}", spelt):
            raise InputError(f"the row does not have {len(regulators) + 1} cells of 0 or 1", _LAYOUT, place=place)
        add_row(rows, spelt[:column] + spelt[column + 1 :], spelt[column], place)
    if len(rows) < 2 ** len(regulators):
        missing = next(levels for levels in product("01", repeat=len(regulators)) if "".join(levels) not in rows)
        cause = f"the table of {node} has no row for {', '.join(missing)}"
        raise InputError(cause, "Add it, or download the model again.", place=header_place)
    with located(header_place):
        return node_of(node, regulators, rows)
