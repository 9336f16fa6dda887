"""A whole database in a few lines, for the top of its page."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import median

from pbn_sbml.batch.results import Row
from pbn_sbml.errors import counted

_MOST_PINNED_SHOWN = 10


class Overview:
    def __init__(self, rows: Iterable[Row]) -> None:
        nodes, pins, chances, pinned = [], [], [], Counter[str]()
        self.findings, faulty, proven = Counter[str](), 0, 0
        for row in rows:
            self.findings.update({finding["code"] for finding in row["findings"]})
            faulty += any(finding["severity"] == "error" for finding in row["findings"])
            if row["nodes"]:
                nodes.append(row["nodes"])
            if row["chance"] is not None:
                chances.append(round(row["chance"], 2))
            if row["pins"] is not None:
                pins.append(len(row["interventions"]))
                pinned.update(pin["name"] for pin in row["pins"])
                proven += row["optimal"]
        self.has_chance = bool(chances)
        codes = sorted(self.findings, key=lambda code: (-self.findings[code], code))
        most_pinned = pinned.most_common(_MOST_PINNED_SHOWN)
        optimal = f"{proven:,} of {counted(len(pins), 'design')} proven optimal"
        lines = {
            "Nodes": _spread(nodes) if nodes else "",
            "Pins": f"{_spread(pins)}; {optimal}" if pins else "",
            "Chance": _spread(chances) if chances else "",
            "Most pinned": ", ".join(f"{name} ({count:,})" for name, count in most_pinned if count > 1),
            "Errors": f"in {counted(faulty, 'job')}" if faulty else "",
            "Findings": ", ".join(f"{code} in {self.findings[code]:,}" for code in codes),
        }
        self.lines = [(heading, words) for heading, words in lines.items() if words]


def _spread(values: Sequence[float]) -> str:
    return f"{min(values):,g} to {max(values):,g}, median {median(values):,g}"
