"""The models that DrugLogics's Gitsbe saves: a key and a value on each line, with a rule after each `equation:`."""

import re

from pbn_sbml.errors import InputError, Notice
from pbn_sbml.formats.text.columns import Line
from pbn_sbml.formats.text.comments import title_lines
from pbn_sbml.formats.text.nodes import nodes_of
from pbn_sbml.model.networks.network import PBN

_RESULTS = ("fitness", "stablestate", "trapspace", "mapping")  # of Gitsbe's own runs, which no rule depends on
_EQUATION = re.compile(r"([^\s,*=]++)\s*+(?:\*?=|,)\s*+(\S.*)")


def read(text: str, _: object, notices: list[Notice]) -> PBN:
    name, lines = "", []
    title = title_lines(text, r"\s*(#|\w+\s*:)", notices)
    for number, line in enumerate(text.split("\n")[title:], title + 1):
        key, _colon, value = (part.strip() for part in line.partition("#")[0].partition(":"))
        if key.lower() == "equation" and (equation := _EQUATION.fullmatch(value)):
            lines.append(Line(f"line {number}", equation[1], equation[2]))
        elif key.lower() == "modelname":
            name = value
        elif key and key.lower() not in _RESULTS:
            remedy = "Write `equation: A *= B and not C`, one to a line."
            raise InputError(f"{line.strip()[:60]!r} is not a line of Gitsbe", remedy, place=f"line {number}")
    return PBN(tuple(nodes_of(lines, notices)), name)
