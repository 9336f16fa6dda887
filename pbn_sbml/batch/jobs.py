"""A job and its outcome. Both are plain values, so they can go to another process or machine."""

import hashlib
import json
import posixpath
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from pbn_sbml.batch.outlines import Outline
from pbn_sbml.batch.results import ADDED_LATER, RESULTS_VERSION, Row
from pbn_sbml.control.request import Request
from pbn_sbml.curation.checking import Checks
from pbn_sbml.formats.catalogue import Program, Variants
from pbn_sbml.formats.model_files import ModelFile
from pbn_sbml.screening.request import ScreenRequest
from pbn_sbml.version import VERSION

if TYPE_CHECKING:
    from pbn_sbml.screening.member import MemberScreen

Task = Literal["control", "screen", "check", "fix", "convert"]
Status = Literal["ok", "no-design", "invalid", "timeout", "crashed"]
UNLISTED = 0  # the number of a job that has no row in the tables: a member of a cohort, or a comparison
FIXED = "fixed"  # the folder of the repaired copy
STAGED = ".pbn-sbml/repaired"  # for the repaired members of archives


@dataclass(frozen=True)
class Options:
    """All that decides a job's outcome, beside its model and target."""

    task: Task | Literal["compare"]
    format: str
    variants: Variants
    request: Request
    timeout: float
    memory_mb: int
    for_program: Program | None = None
    screen: ScreenRequest | None = None
    checks: Checks = field(default_factory=Checks)


@dataclass(frozen=True)
class Job:
    """`number` counts the targets of one model, from 1. It may sample on so many `threads`.

    For the screen of a cohort, the `member` takes the place of a file. `expectations` are the name and the content of
    the model's table.
    """

    name: str
    file: ModelFile
    target: str | None
    number: int
    options: Options
    threads: int = 1
    member: "MemberScreen | None" = None
    expectations: tuple[str, bytes] | None = None

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.file.data).hexdigest()

    @property
    def stem(self) -> str:
        """The start of its files' names. It keeps the input's suffix, since `a.sbml` may lie beside `a.bnet`."""
        return self.name if self.number == 1 else f"{self.name}.{self.number}"

    @property
    def fingerprint(self) -> str:
        facts: list[object] = [VERSION, RESULTS_VERSION, self.sha256, self.target, repr(self.options)]
        facts += [self.file.member, self.file.origin, repr(self.expectations)]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()

    def row(self, status: Status, message: str = "", seconds: float = 0, **facts: Any) -> Row:
        return {
            "version": RESULTS_VERSION,
            "tool_version": VERSION,
            "input": self.name,
            "sha256": self.sha256,
            "size": len(self.file.data),
            "task": self.options.task,
            "target": self.target,
            "status": status,
            "message": message,
            "nodes": None,
            "findings": [],
            "warnings": [],
            "method": None,
            "pins": None,
            "lower_bound": None,
            "optimal": None,
            "verified": None,
            "seconds": round(seconds, 3),
            "output": None,
            "page": None if self.number == UNLISTED else f"{self.stem}.html",
            **dict.fromkeys(ADDED_LATER),
            "source": self.file.origin and self.file.origin._asdict(),
        } | facts


@dataclass(frozen=True)
class Outcome:
    """The row, or None if the file is no logical model; the files to write, by relative path; the model's outline."""

    row: Row | None
    files: Mapping[str, bytes] = field(default_factory=dict)
    outline: Outline | None = None


def with_page(row: Row, design: Mapping[str, Any] | None = None, files: Mapping[str, bytes] | None = None) -> Outcome:
    from pbn_sbml.report.html import template  # jinja2 is slow to import

    if row["page"] is None:
        return Outcome(row)
    page = template("job.html").render(
        title=row["input"],
        row=row,
        design=design,
        index="../" * row["page"].count("/") + "index.html",
        output=row["output"] and posixpath.relpath(f"/{row['output']}", posixpath.dirname(f"/{row['page']}")),
    )
    return Outcome(row, {**(files or {}), row["page"]: page.encode(errors="replace")})
