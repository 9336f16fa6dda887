"""All the checks of one model: of its form and, on request, of its links and its behaviour."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import astuple, dataclass, field, fields
from typing import Any

from pbn_sbml.control.request import Request, takes_options
from pbn_sbml.curation.expectations.options import CONDITIONS, HELP, conditions_of
from pbn_sbml.curation.expectations.result import Result
from pbn_sbml.curation.findings import Finding, finding_of_kind, findings_of, in_order
from pbn_sbml.curation.links.survey import Coverage, survey
from pbn_sbml.formats.catalogue import FORMATS
from pbn_sbml.formats.model_files import Cfg, Model, ModelFile
from pbn_sbml.formats.reading import Loaded, load, opened
from pbn_sbml.formats.remote.cache import refreshing
from pbn_sbml.formats.table_files import TableFile, as_table_file
from pbn_sbml.formats.writing import dump
from pbn_sbml.model import display
from pbn_sbml.model.designs.design import Design, network_of
from pbn_sbml.model.networks.network import PBN

_CODES = {"fails": "expectation-failed", "undecided": "expectation-undecided"}


@dataclass(frozen=True)
class Checks:
    """What is asked beyond the form. `conditions` fill the cells that the `table` of expectations leaves empty."""

    links: bool = False
    table: TableFile | None = None
    conditions: Request = field(default_factory=Request)

    @staticmethod
    def of(links: bool, expect: Any, options: dict[str, Any]) -> "Checks":
        """From the keywords of `check`."""
        conditions = conditions_of(options, has_table=expect is not None)
        return Checks(links, None if expect is None else as_table_file(expect, "--expect"), conditions)


class Findings(list[Finding]):
    """With `links`, the `coverage` says how well the model is linked. `expectations` has a result for each row."""

    def __init__(
        self, findings: Iterable[Finding] = (), coverage: Coverage | None = None, expectations: Iterable[Result] = ()
    ) -> None:
        super().__init__(in_order(findings))
        self.coverage, self.expectations = coverage, tuple(expectations)

    def to_frame(self) -> Any:
        """A pandas table with a row for each finding."""
        return display.frame(list(map(astuple, self)), [column.name for column in fields(Finding)])


@takes_options(CONDITIONS, HELP)
def check(
    path: Model, *, cfg: Cfg = None, links: bool = False, expect: Any = None, refresh: bool = False, **options: Any
) -> Findings:
    """List what a curator would fix in a model, errors first.

    It raises `InputError` if a file cannot be read as a model at all.

    Parameters
    ----------
    path
        A model, as for `read`. It may also be a network or a design. A network that `read` gave has the findings of its
        file. Any other is checked as it would be written: for GINsim if it came from there, and else as SBML.
    cfg, refresh
        As for `read`.
    links
        Check the links to databases too, offline. It needs the extra `links`.
    expect
        A table of expectations, as a path or a pandas table. A row that fails is an error.
    {options}

    Returns
    -------
    list of Finding
        Each has a `code`, `severity`, `place`, `message`, `remedy`, `node` and `count`. `to_frame()` gives a pandas
        table. With `links`, the list's `coverage` has `links`, `nodes`, `linked_nodes`, `transitions`,
        `linked_transitions`, `publication` and `organism`. With `expect`, its `expectations` have each row's
        `evidence`, and its `outcome`, which is `holds`, `fails` or `undecided`.

    Examples
    --------
    >>> import pbn_sbml
    >>> import io
    >>> network = pbn_sbml.read(io.StringIO("targets, factors\\nA, B | (B & A)\\nB, A"))
    >>> [(finding.code, finding.node) for finding in pbn_sbml.check(network)]
    [('unused-regulator', 'A')]
    """
    with refreshing(refresh):
        checks = Checks.of(links, expect, options)
    with to_be_checked(path, cfg, refresh, with_faults=checks.table is None) as loaded:
        findings = of_form_and_links(loaded, links)
    return with_expectations(findings, loaded, checks)


def to_be_checked(model: Model, cfg: Cfg, refresh: bool, with_faults: bool = False) -> AbstractContextManager[Loaded]:
    """A network that is as it was read stands for its file, and any other for the file that it would become."""
    if not isinstance(model, PBN | Design):
        return opened(model, cfg, refresh, with_faults)
    network = network_of(model)
    if network.reading:
        return nullcontext(Loaded(network, *network.reading))
    is_from_ginsim = network.source is not None and network.source.format == FORMATS["zginml"].family
    return nullcontext(
        load(ModelFile(dump(network, FORMATS["zginml" if is_from_ginsim else "sbml"]).data), with_faults)
    )


def of_form_and_links(loaded: Loaded, links: bool) -> Findings:
    if not links:
        return Findings(findings_of(loaded))
    coverage, of_links = survey(loaded.network)
    return Findings([*findings_of(loaded), *of_links], coverage)


def with_expectations(findings: Findings, loaded: Loaded, checks: Checks) -> Findings:
    if checks.table is None:
        return findings
    from pbn_sbml.curation.expectations.judging import judged  # the solvers are slow to import

    results = judged(loaded.network, checks.table, checks.conditions)
    return Findings([*findings, *_unmet(results, checks.table)], findings.coverage, results)


def _unmet(results: Iterable[Result], table: TableFile) -> Iterator[Finding]:
    for result in results:
        if code := _CODES.get(result.outcome):
            place, note = f"{table.place}, {result.expectation.place}", result.expectation.note
            message = f"expected that {result}{f' Note: {note}' if note else ''}".rstrip(".")
            yield finding_of_kind(code, place, message)
