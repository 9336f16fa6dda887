"""The part of a job that checks its model, and repairs it for the task `fix`."""

import os
from dataclasses import asdict, replace
from typing import Any

from pbn_sbml.batch.jobs import FIXED, STAGED, Job
from pbn_sbml.curation.checking import Findings, of_form_and_links, with_expectations
from pbn_sbml.curation.expectations.result import results_json
from pbn_sbml.curation.findings import KINDS, Finding
from pbn_sbml.curation.fixing import Fixed, repair
from pbn_sbml.errors import InputError, warn
from pbn_sbml.formats import archive
from pbn_sbml.formats.catalogue import WRITTEN, Format
from pbn_sbml.formats.reading import Loaded
from pbn_sbml.formats.table_files import table_file_of

_KEEPING_ALL = ("sbml", "ginsim", "aeon", "maboss", "text")  # the families whose writers keep the author's comments
_DOUBTS = ("similar-names", "reading-guessed", "implausible")  # only a person can settle these
_BOOLNET_SUFFIXES = (".bn", ".bnet", ".boolnet")


def curate(job: Job, loaded: Loaded, facts: dict[str, Any]) -> dict[str, bytes]:
    """Fill in the `facts`, and give the repaired files if there are any."""
    findings, files = of_form_and_links(loaded, job.options.checks.links), dict[str, bytes]()
    facts |= _facts(findings)
    loaded.refuse_faults()
    if job.options.task == "fix":
        facts |= {"repaired": [], "output": f"{FIXED}/{job.file.name}"}
        fixed, files = _repaired(job, loaded, findings)
        findings, facts["repaired"] = Findings(fixed.remaining, fixed.coverage), list(map(asdict, fixed.repaired))
    facts |= _facts(_tested(job, loaded, findings))
    return files


def _facts(findings: Findings) -> dict[str, Any]:
    return {
        "findings": list(map(asdict, findings)),
        "links": findings.coverage and asdict(findings.coverage),
        "expectations": results_json(findings.expectations) or None,
    }


def _tested(job: Job, loaded: Loaded, findings: Findings) -> Findings:
    """A table that cannot be used is one more finding, since the model itself may be sound."""
    if job.expectations is None:
        return findings
    try:
        name, content = job.expectations
        return with_expectations(findings, loaded, replace(job.options.checks, table=table_file_of(content, name)))
    except InputError as error:
        code = "expectation-unreadable"
        unreadable = Finding(code, KINDS[code].severity, error.place, error.cause, error.remedy)
        return Findings([*findings, unreadable], findings.coverage)


def _repaired(job: Job, loaded: Loaded, findings: Findings) -> tuple[Fixed, dict[str, bytes]]:
    """A file is rewritten only if it gains by that, and loses nothing. Else there are no files, and it is copied."""
    unchanged = Fixed((), tuple(findings), findings.coverage), dict[str, bytes]()
    to = _own_format(job.file.member or job.name, loaded)
    if to is None or (to.parts and (job.file.member or job.name.lower().endswith(".zip"))):
        warn(["copied as it is, since we do not edit such a file; `check --fix` can convert it"] * bool(findings))
        return unchanged
    alone = replace(loaded, network=loaded.network.changed(archive=None))  # its archive is put together later
    of_archive = [finding for finding in findings if finding.code == "member-missing"]
    of_model = Findings((finding for finding in findings if finding not in of_archive), findings.coverage)
    try:
        written, fixed = repair(alone, of_model, to)
    except InputError as error:
        warn([f"copied as it is, since {error.cause}"])
        return unchanged
    if not fixed.repaired:
        return unchanged
    losses = [notice.message for notice in written.notices if notice.code == "dropped"]
    losses += (f"writing it would hide a doubt: {one.message}" for one in fixed.repaired if one.code in _DOUBTS)
    if losses:
        warn([f"copied as it is, since {losses[0]}"])
        return unchanged
    warn(written.notices)
    files = {f"{STAGED}/{job.name}": written.data} if job.file.member else written.files(f"{FIXED}/{job.name}")
    return replace(fixed, remaining=(*fixed.remaining, *of_archive)), files


def _own_format(name: str, loaded: Loaded) -> Format | None:
    source, suffix = loaded.network.source, os.path.splitext(archive.without_gz(name))[1].lower()
    family = source.format if source and source.format in _KEEPING_ALL else None
    if family == "text" and suffix not in _BOOLNET_SUFFIXES:  # it may be in another program's dialect
        return None
    fitting = [entry for entry in WRITTEN.values() if entry.family == family]
    by_content = (entry for entry in fitting if (entry.container == "zip") == archive.is_zip(loaded.document))
    return next((entry for entry in fitting if suffix in entry.suffixes), next(by_content, None))
