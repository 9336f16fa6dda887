"""The CNET files of BNS, CANA and bioLQM: numbered nodes, each with its regulators and its rows."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

from pbn_sbml import limits
from pbn_sbml.errors import InputError, LimitError, Notice, listing, located
from pbn_sbml.formats.plausibility.traces import freed_constants
from pbn_sbml.formats.text.comments import title_lines
from pbn_sbml.formats.text.nodes import whole_number
from pbn_sbml.formats.truth_tables.cover import add_row, node_of
from pbn_sbml.model.networks.names import unused
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node

_NUMBERED_NAME = re.compile(r"([0-9]{1,9}) ?= ?(\S.*)")  # in a comment, as BNS's files have it
_FORMS = "CNET has `.v 3`, `.l 1 name`, `.n 1 2 2 3`, rows such as `1- 1`, and `.e`."


@dataclass
class _Table:
    place: str
    regulators: list[int]
    rows: dict[str, bool] = field(default_factory=dict)


@dataclass
class _File:
    """Nodes go by their numbers. A label wins over a numbered comment, and that over a word just above a table."""

    size: int = 0
    size_place: str = ""
    tables: dict[int, _Table] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)
    commented: dict[int, str] = field(default_factory=dict)
    headed: dict[int, str] = field(default_factory=dict)

    def node(self, text: str, place: str) -> int:
        number = whole_number(text, "the number of a node", place)
        if not 1 <= number <= self.size:
            cause = f"there is no node {number}: .v gives {self.size}"
            raise InputError(cause, "Put `.v` first, and number the nodes from 1.", place=place)
        return number


def read(text: str, _: object, notices: list[Notice]) -> PBN:
    file = _parsed(text, notices)
    names = _names(file)
    ids: dict[int, str] = {}
    uses, taken = Counter(names.values()), set(names.values())
    for number, name in names.items():
        ids[number] = name if uses[name] == 1 else unused(f"{name}_{number}", taken)
        taken.add(ids[number])
    nodes = []
    for number, node_id in ids.items():
        node, table = Node(node_id), file.tables.get(number)
        if table and table.regulators and not table.rows:
            notices.append(Notice("reading-guessed", f"{node_id} has no rows, so it is always 0", table.place))
        if table and (table.regulators or table.rows):  # with neither, it keeps its value, as in CANA
            with located(table.place):
                node = node_of(node_id, [ids[regulator] for regulator in table.regulators], table.rows)
        nodes.append(node if node_id == names[number] else replace(node, name=names[number]))
    if missing := [node for number, node in ids.items() if number not in file.tables]:
        message = f"read as inputs, since they have no `.n` line: {listing(missing)}"
        notices.append(Notice("reading-guessed", message, file.size_place))
    if not file.labels:  # only CANA has labels, so this file may have been written for BNS
        bare = {ids[number]: 0 for number, table in file.tables.items() if not table.regulators and not table.rows}
        cause = "a node with no regulators and no rows is read as a free input, as in CANA, but BNS keeps it at 0"
        notices += freed_constants(bare, cause)
    return PBN(tuple(nodes))


def _names(file: _File) -> dict[int, str]:
    """Words above the tables are names only if every table has its own."""
    headed = file.headed if len(set(file.headed.values())) == len(file.tables) else {}
    return {number: f"x{number}" for number in range(1, file.size + 1)} | headed | file.commented | file.labels


def _parsed(text: str, notices: list[Notice]) -> _File:
    file, table, word_above = _File(), None, ""
    title = title_lines(text, r"\s*[#.]", notices)
    for line_number, line in enumerate(text.split("\n")[title:], title + 1):
        place = f"line {line_number}"
        content, _, comment = (" ".join(part.split()) for part in line.partition("#"))
        match content.split():
            case []:
                if named := _NUMBERED_NAME.fullmatch(comment):
                    file.commented[int(named[1])] = named[2]
            case [".v", size] if not file.size:
                file.size, file.size_place = whole_number(size, "a number of nodes", place), place
                if file.size > limits.CNET_NODES:
                    raise LimitError(f".v is past the limit of {limits.CNET_NODES:,} nodes", "Correct it.", place=place)
            case [".l", number, *words] if words:
                file.labels[file.node(number, place)] = " ".join(words)
            case [".n", number, count, *regulators]:
                table = _opened(file, file.node(number, place), count, regulators, place)
                if word_above:
                    file.headed[file.node(number, place)] = word_above
            case [".e", *_]:
                break
            case [*levels, "0" | "1" as value] if table and re.fullmatch("[01-]*", row := "".join(levels)):
                if len(row) != len(table.regulators):
                    cause = f"the row has {len(row)} levels for the {len(table.regulators)} regulators at {table.place}"
                    raise InputError(cause, "Give one level for each, and then the value.", place=place)
                add_row(table.rows, row, value, place)
            case _:
                raise InputError(f"{content[:60]!r} does not belong here", _FORMS, place=place)
        word_above = comment if not content and re.fullmatch(r"[^\W\d]\S*", comment) else ""
    if file.commented.keys() == {0, 1}:  # a legend of the levels, such as `# 1 = active`
        file.commented = {}
    file.commented = {number: name for number, name in file.commented.items() if 1 <= number <= file.size}
    return file


def _opened(file: _File, node: int, count: str, regulators: list[str], place: str) -> _Table:
    if whole_number(count, "a number of regulators", place) != len(regulators):
        raise InputError(f"the line promises {count} regulators, and lists {len(regulators)}", _FORMS, place=place)
    if node in file.tables:
        raise InputError(f"node {node} has a table at {file.tables[node].place} too", "Keep one.", place=place)
    file.tables[node] = _Table(place, [file.node(regulator, place) for regulator in regulators])
    return file.tables[node]
