"""A screen as text, JSON, CSV, a workbook and a page."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

from pbn_sbml.curation.expectations.recording import expectation_cells
from pbn_sbml.errors import InputError, counted, listing
from pbn_sbml.files import STREAM, PathLike, write_atomically
from pbn_sbml.formats.catalogue import EXPECTATIONS
from pbn_sbml.model.networks.effects import effect_text
from pbn_sbml.report.cohort_screen import best_drug_lines, cohort_cells, cohort_json, member_maps
from pbn_sbml.report.data import Json, csv_line, interventions_json
from pbn_sbml.report.text import table
from pbn_sbml.screening.table import Figure, Figures, Row, Screen

SUFFIXES = (".csv", ".xlsx", ".json", ".html", ".htm", ".txt")
COHORT_FILES = ("members.csv", "screen.csv", "screen.json", "index.html")
_MOST_PRINTED_PAIRS = 10  # for each read-out
_MOST_PRINTED_WITH_DOSES = 200  # rows
_MOST_ROWS_ON_A_PAGE = 2_000
_MOST_DRUGS_IN_THE_MATRIX = 40


def write_screen(screen: Screen, path: PathLike, *, title: str = "", command: str = "") -> None:
    """Write a screen as a table or as a page.

    Parameters
    ----------
    screen
        The result of `screen`.
    path
        The file to write. Its suffix picks the form: .csv, .xlsx, .json or .html. A name that ends in .expect.csv or
        .expect.xlsx gets today's behaviour as a table of expectations for `check`.
    title, command
        The heading of the page, and the command that it shows as the way to reproduce it.

    Returns
    -------
    None
        The result is the file.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.write_screen(pbn_sbml.screen(network, only="CycD", readout="Rb"), "screen.csv")
    """
    suffix = checked_suffix(path)
    if os.fspath(path).lower().endswith(EXPECTATIONS):
        content = _sheet(list(expectation_cells(screen))) if suffix == ".xlsx" else expectations_csv(screen)
    elif suffix in (".html", ".htm"):
        content = screen_page(screen, title, command)
    elif suffix == ".json":
        content = json.dumps(screen_json(screen)).encode()
    else:
        content = _workbook(screen) if suffix == ".xlsx" else screen_csv(screen)
    write_atomically(path, content)


def write_cohort_folder(screen: Screen, folder: PathLike, title: str, command: str) -> None:
    """Every form of a cohort's screen."""
    of_members, *of_cohort = COHORT_FILES
    for name in of_cohort:
        write_screen(screen, PurePath(folder, name), title=title, command=command)
    write_atomically(PurePath(folder, of_members), _as_csv(screen.member_cells()))


def checked_suffix(path: PathLike) -> str:
    suffix = ".csv" if path == STREAM else PurePath(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(
            "the suffix names no form of a screen", "Use .csv, .xlsx, .json or .html.", place=os.fspath(path)
        )
    return suffix


def screen_json(screen: Screen) -> Json:
    def by_readout(values: Figures) -> Json:
        return {name: figure._asdict() for name, figure in values.items()}

    def figures(row: Row) -> Json:
        kinds = {"values": row.values, "bliss": row.bliss, "hsa": row.hsa}
        kinds |= {"spread": row.spread} if screen.members else {}
        members = (
            {"members": {name: by_readout(values) for name, values in row.members.items()}} if screen.members else {}
        )
        return {kind: by_readout(values) for kind, values in kinds.items()} | members

    def row_json(row: Row) -> Json:
        counted_states = {"steady_states": row.steady_states} if screen.update is None else {}
        counted_states |= {} if row.with_steady_state is None else {"with_steady_state": row.with_steady_state}
        grid = {"grid": [{"doses": point.doses} | figures(point) for point in row.grid]} if screen.doses else {}
        return {"drugs": row.drugs} | figures(row) | counted_states | grid

    facts = ("readouts", "rising", "doses", "over", "at", "update", "noise", "seed", "complete")
    return {
        "rows": list(map(row_json, screen.rows)),
        "interventions": interventions_json(screen.interventions),
        **{name: getattr(screen, name) for name in facts},
        **(cohort_json(screen) if screen.members else {}),
    }


def screen_csv(screen: Screen) -> bytes:
    return _as_csv(screen.cells())


def expectations_csv(screen: Screen) -> bytes:
    return _as_csv(expectation_cells(screen))


def _as_csv(cells: Iterator[list[Any]]) -> bytes:
    return "".join(map(csv_line, cells)).encode(errors="replace")


def _sheet(expectations: list[Any]) -> bytes:
    from pbn_sbml.formats.tables.workbook import to_workbook

    return to_workbook({"Expectations": expectations})


def _workbook(screen: Screen) -> bytes:
    from pbn_sbml.formats.tables.workbook import to_workbook  # openpyxl is slow to import

    drugs = [[one.name, one.cost, ", ".join(map(effect_text, one.effects))] for one in screen.interventions]
    sheets: dict[str, Any] = {"Screen": list(screen.cells(with_doses=False))}
    sheets |= {"Doses": list(screen.cells())} if screen.doses else {}
    sheets |= {"Members": list(screen.member_cells())} if screen.members else {}
    sheets["Interventions"] = [["name", "cost", "effects"], *drugs]
    sheets["Method"] = [["How to read it"], *([line] for line in _legend(screen, in_text=False))]
    return to_workbook(sheets)


def screen_text(screen: Screen, with_table: bool = True) -> str:
    with_doses = list(screen.with_doses())
    rows = with_doses if len(with_doses) <= _MOST_PRINTED_WITH_DOSES else screen.rows
    lines = []
    if with_table and screen.members:
        lines += [*table(cohort_cells(screen, rows), indent=""), ""]
    elif with_table:
        cells = [(row.title, *map(str, row.values.values())) for row in rows]
        lines += [*table([("Treatment", *screen.readouts), *cells], indent=""), ""]
    for name in screen.readouts if screen.pairs else ():
        lines += _synergy_lines(screen, name)
    lines += best_drug_lines(screen)
    lines += [*_legend(screen, in_text=True), *_words_explained(screen)]
    if len(rows) < len(with_doses):
        lines.append(f"The {len(with_doses) - len(rows):,} rows at other doses are in --csv, --json and -o.")
    return "\n".join(lines)


def _is_synergy(figure: Figure) -> bool:
    return figure.interval is not None and figure.interval[1] < 0


def _synergy_lines(screen: Screen, name: str) -> list[str]:
    """Bliss alone decides nothing, since it is negative too for two drugs that both push the wrong way."""
    aim = f"{'raising' if name in screen.rising else 'lowering'} {name}"
    if all(row.hsa[name].value is None for row in screen.pairs):
        untreated = screen.rows[0].values[name]
        can_only_rise = name not in screen.rising and untreated.value is not None and not untreated.is_unmixed
        advice = f" If treatment should raise it, add --rising {name}." if can_only_rise else ""
        return [f"Synergy in {aim} is not defined for its untreated value, {untreated}.{advice}", ""]
    pairs = [row for row in screen.pairs if _is_synergy(row.hsa[name])]
    pairs.sort(key=lambda row: (row.hsa[name].value, row.bliss[name].value))
    if not pairs:
        return [f"No pair shows synergy in {aim}.", ""]
    cells = [(row.title, str(row.hsa[name]), str(row.bliss[name])) for row in pairs[:_MOST_PRINTED_PAIRS]]
    more = f", of which these are the first {len(cells)}" if len(cells) < len(pairs) else ""
    heading = f"Synergy in {aim}: {counted(len(pairs), 'pair')} with HSA below 0{more}."
    return [heading, *table([("Pair", "HSA", "Bliss"), *cells]), ""]


def _legend(screen: Screen, in_text: bool) -> Iterator[str]:
    figures = [figure for row in screen.rows for figure in row.values.values()]
    yield screen.measure
    if all(figure.exact for figure in figures if figure.value is not None):
        yield "All are exact."
    elif in_text:
        yield "A value with ± is sampled, and that is its 95% interval. A value without it is exact."
    else:
        yield "A sampled value has a 95% interval. An exact one has an interval of one point."
    if any(figure.is_unmixed for figure in figures):
        yield f"{'A value with ?' if in_text else 'An interval from 0 to 1'} comes from runs that have not mixed."
    if screen.members:
        yield "sd is the standard deviation between the members."
    if screen.left_out:
        yield f"These members are left out: {listing(screen.left_out)}."
    if not screen.complete:
        yield f"The screen was stopped, and lacks {'some members' if screen.members else 'its later rows'}."


def _words_explained(screen: Screen) -> Iterator[str]:
    """For a terminal. The page explains them beside its plots."""
    if screen.doses:
        yield "A dose is the share of cells in which a drug acts. It is not a concentration."
    if screen.pairs:
        yield "A negative HSA or Bliss figure means synergy, at full dose."
        yield "HSA compares a pair with its stronger drug, and Bliss with two independent drugs."
    if screen.pairs and not screen.rising:
        yield "If treatment should raise a read-out, name that with --rising."


def screen_page(screen: Screen, title: str = "", command: str = "") -> bytes:
    from pbn_sbml.report.html import template  # jinja2 is slow to import

    page = template("screen.html").render(
        title=title or "Screen",
        screen=screen,
        legend=" ".join(_legend(screen, in_text=True)),
        rows=screen.rows[:_MOST_ROWS_ON_A_PAGE],
        panel=[(one.name, ", ".join(map(effect_text, one.effects))) for one in screen.interventions if one.is_drug],
        data=_for_the_matrix(screen),
        command=command,
        maps=member_maps(screen),
    )
    return page.encode(errors="replace")


def _for_the_matrix(screen: Screen) -> Mapping[str, Any]:
    """What the page's script needs. It mixes the dose curves itself, from the four rows of a pair."""

    def strongest(row: Row) -> float:
        return min((figure.value or 0 for figure in row.hsa.values()), default=0)

    by_synergy = dict.fromkeys(drug for row in sorted(screen.pairs, key=strongest) for drug in row.drugs)
    shown = set(list(by_synergy)[:_MOST_DRUGS_IN_THE_MATRIX])
    drugs = [one.name for one in screen.interventions if one.name in shown]

    def ends(figures: Mapping[str, Figure]) -> list[Any]:
        return [None if interval is None else [value, *interval] for value, interval, _ in figures.values()]

    rows = [
        {
            "drugs": list(map(drugs.index, row.drugs)),
            "values": ends(row.values),
            "bliss": ends(row.bliss),
            "hsa": ends(row.hsa),
        }
        for row in screen.rows
        if len(row.drugs) <= 2 and shown.issuperset(row.drugs)
    ]
    return {"drugs": drugs, "left_out": len(by_synergy) - len(drugs), "rows": rows, "doses": screen.doses}
