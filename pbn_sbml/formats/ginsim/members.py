"""Where a GINsim archive keeps what."""

import re
from collections.abc import Iterable

GRAPH, STATES = "GINsim-data/regulatoryGraph.ginml", "GINsim-data/initialState"


def graph_member(names: Iterable[str]) -> str | None:
    """The oldest archives call the graph just `ginml`."""
    return next((name for name in names if re.fullmatch(r"(GINsim-data/)?(regulatoryGraph\.)?ginml", name)), None)
