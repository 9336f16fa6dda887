"""A whole database in a few lines, for the top of its page."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import median

from pbn_sbml.batch.results import Row, counts_by_code
from pbn_sbml.curation.expectations.result import tally
from pbn_sbml.errors import counted, listing

_MOST_PINNED_SHOWN = 10


class Overview:
    """`findings` counts the jobs that have each code."""

    def __init__(self, rows: Iterable[Row]) -> None:
        nodes, pins, chances, pinned = [], [], [], Counter[str]()
        self.findings, faulty, proven = Counter[str](), dict[str, None](), 0
        occurrences, links, outcomes = Counter[str](), Counter[str](), Counter[str]()
        for row in rows:
            occurrences += (counts := counts_by_code(row["findings"]))
            self.findings.update(counts.keys())
            if any(finding["severity"] == "error" for finding in row["findings"]):
                faulty[row["input"]] = None
            links.update({key: value for key, value in (row["links"] or {}).items() if isinstance(value, int)})
            outcomes.update(result["outcome"] for result in row["expectations"] or ())
            if row["nodes"]:
                nodes.append(row["nodes"])
            if row["chance"] is not None:
                chances.append(round(row["chance"], 2))
            if row["pins"] is not None:
                pins.append(len(row["interventions"]))
                pinned.update(pin["name"] for pin in row["pins"])
                proven += row["optimal"]
        most_pinned = pinned.most_common(_MOST_PINNED_SHOWN)
        optimal = f"{proven:,} of {counted(len(pins), 'design')} proven optimal"
        lines = {
            "Nodes": _spread(nodes) if nodes else "",
            "Pins": f"{_spread(pins)}; {optimal}" if pins else "",
            "Chance": _spread(chances) if chances else "",
            "Most pinned": ", ".join(f"{name} ({count:,})" for name, count in most_pinned if count > 1),
            "Links": _linked(links) if links else "",
            "Expectations": tally(outcomes.elements()) if outcomes else "",
            "Errors": f"in {listing(faulty)}" if faulty else "",
            "Findings": _by_code(self.findings, occurrences),
        }
        self.lines = [(heading, words) for heading, words in lines.items() if words]


def _by_code(jobs: Counter[str], occurrences: Counter[str]) -> str:
    def words(code: str) -> str:
        of_links = f" ({counted(occurrences[code], 'link')})" if code.startswith("link-") else ""
        return f"{code} in {counted(jobs[code], 'job')}{of_links}"

    return ", ".join(map(words, sorted(jobs, key=lambda code: (-jobs[code], code))))


def _linked(totals: Counter[str]) -> str:
    shares = (
        f"{totals[f'linked_{kind}'] / max(totals[kind], 1):.0%} of the {kind}" for kind in ("nodes", "transitions")
    )
    return f"{totals['links']:,} in all; {' and '.join(shares)} have one"


def _spread(values: Sequence[float]) -> str:
    return f"{min(values):,g} to {max(values):,g}, median {median(values):,g}"
