"""Where a GINsim archive keeps what."""

import re
from collections.abc import Iterable

GRAPH = "GINsim-data/regulatoryGraph.ginml"
STATES, PERTURBATIONS, ANNOTATIONS = "initialState", "mutant", "annotations.json"


def graph_member(names: Iterable[str]) -> str | None:
    """The oldest archives call the graph just `ginml`."""
    return next((name for name in names if re.fullmatch(r"(GINsim-data/)?(regulatoryGraph\.)?ginml", name)), None)


def beside_graph(names: Iterable[str], kind: str) -> str:
    """The name of that member, whether or not the archive has it."""
    folder, slash, _ = (graph_member(names) or GRAPH).rpartition("/")
    return next((name for name in names if name.rpartition("/")[2] == kind), f"{folder}{slash}{kind}")
