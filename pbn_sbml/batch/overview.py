"""A whole database in a few lines, for the top of its page."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import median

from pbn_sbml.batch.results import Row
from pbn_sbml.errors import counted


class Overview:
    def __init__(self, rows: Iterable[Row]) -> None:
        nodes, pins, chances, pinned = [], [], [], Counter[str]()
        self.findings, faulty, proven = Counter[str](), 0, 0
        for row in rows:
            self.findings.update({finding["code"] for finding in row["findings"]})
            faulty += any(finding["severity"] == "error" for finding in row["findings"])
            nodes += [row["nodes"]] if row["nodes"] else []
            chances += [] if row["chance"] is None else [round(row["chance"], 2)]
            if row["pins"] is not None:
                pins.append(len(row["pins"]))
                pinned.update(pin["name"] for pin in row["pins"])
                proven += row["optimal"]
        self.has_chance = bool(chances)
        codes = sorted(self.findings.items(), key=lambda entry: (-entry[1], entry[0]))
        lines = {
            "Nodes": nodes and _spread(nodes),
            "Pins": pins and f"{_spread(pins)}; {proven:,} of {counted(len(pins), 'design')} proven optimal",
            "Chance": chances and _spread(chances),
            "Most pinned": ", ".join(f"{name} ({count:,})" for name, count in pinned.most_common(10) if count > 1),
            "Errors": faulty and f"in {counted(faulty, 'job')}",
            "Findings": ", ".join(f"{code} in {count:,}" for code, count in codes),
        }
        self.lines = [(heading, words) for heading, words in lines.items() if words]


def _spread(values: Sequence[float]) -> str:
    return f"{min(values):,g} to {max(values):,g}, median {median(values):,g}"
