"""Sheets to a PBN: TabularQual's Model, Species, Transitions and Interactions, or one plain sheet of rules."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from pbn_sbml.errors import InputError, NotAModelError, Notice, listing, located
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.origins import origin_in
from pbn_sbml.formats.plausibility import traces
from pbn_sbml.formats.tables.sheets import Sheet, from_csv
from pbn_sbml.formats.text import dialects
from pbn_sbml.formats.text.columns import LONGEST_HEADING, NAME, Header, Line, gene_of_date, plain_heading, refuse_date
from pbn_sbml.formats.text.nodes import UNSTATED, nodes_of, whole_number
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node, Regulation, Remarks

RESOLVER = "https://identifiers.org/"
_MODEL_LINKS = "modelsource|publication|originpublication|originmodel|taxon|biologicalprocess"
_IDS = ("speciesid", "id", "name")
_TITLE_ROWS = 50  # the header is looked for within these


class _Record(dict[str, str]):
    """A row by its headings, in lower case and without spaces. A missing cell is empty."""

    def __init__(self, sheet: Sheet, number: int, keys: list[str], cells: Sequence[str]) -> None:
        super().__init__((key, cell) for key, cell in zip(keys, cells, strict=False) if key and cell)
        self._sheet, self._number, self._keys = sheet, number, keys

    def __missing__(self, _: str) -> str:
        return ""

    def at(self, key: str) -> str:
        return self._sheet.place(self._number, self._keys.index(key) if key in self._keys else None)

    def level(self, key: str) -> int | None:
        return whole_number(self[key], "a level", self.at(key)) if self[key] else None

    def remarks(self, links: str = r"identifier[0-9]*") -> Remarks:
        notes = (cell for key, cell in self.items() if re.fullmatch(r"notes?[0-9]*|comments?", key))
        cells = (cell for key, cell in self.items() if re.fullmatch(links, key))
        found = (link for cell in cells for link in re.split(r"[,;]\s+|\n|,(?=[\w.]+:)", cell) if link)
        return Remarks("\n".join(notes), tuple(dict.fromkeys(map(_link, found))))


def _link(text: str) -> str:
    compact = re.fullmatch(r"(?!urn:|https?:)[\w.-]+:\S+", text := text.strip())
    return RESOLVER + text if compact else text


def _key(heading: str) -> str:
    return plain_heading(heading[:LONGEST_HEADING]).replace(" ", "")


def read_workbook(data: bytes, notices: list[Notice]) -> PBN:
    from pbn_sbml.formats.tables.workbook import sheets_of  # openpyxl is slow to import

    return _network({sheet.name.strip().lower(): sheet for sheet in sheets_of(data)}, notices)


def read_csv_set(_text: str, members: Mapping[str, bytes], notices: list[Notice]) -> PBN:
    sheets = {}
    for index, (file, data) in enumerate(members.items()):
        with located(file):
            text = decode(data, notices if index else [])  # the first was decoded before
        *_, sheet_name, _suffix = re.split(r"[\W_]", file.lower())  # as in model_Species.csv
        sheets[sheet_name] = from_csv(file if index else "", text)
    return _network(sheets, notices)


def _network(sheets: Mapping[str, Sheet], notices: list[Notice]) -> PBN:
    is_tabular_qual = "transitions" in sheets and "species" in sheets
    candidates = [sheets["transitions"]] if is_tabular_qual else sheets.values()
    tables = [(sheet, *found) for sheet in candidates if (found := _header(sheet))]
    if not tables:
        remedy = "Head two columns Target and Rule. A list of interactions alone is no model."
        cause = f"no table of rules is in {listing(sheet.name or 'the file' for sheet in candidates)}"
        raise (InputError if is_tabular_qual else NotAModelError)(cause, remedy)
    sheet, index, header = tables[0]
    header_row, _ = sheet.rows[index]
    for half in header.halves:
        if not is_tabular_qual:
            half.choose_columns([cells for _, cells in sheet.rows[index + 1 :]])
        notices += half.notices(sheet.place(header_row))
    if others := [other.name for other, _, _ in tables[1:]]:
        notices.append(Notice("reading-guessed", f"the rules are read from {sheet.name}, not from {listing(others)}"))
    lines = [line for half in header.halves for line in _lines(sheet, index, half)]
    if is_tabular_qual:
        return _tabular(sheets, lines, header, notices)
    if empty := [line for line in lines if not line.rule]:
        message = f"an empty rule is read as an input: {listing(line.target for line in empty)}"
        notices.append(Notice("reading-guessed", message, empty[0].at("rule")))
    lines = dialects.with_declared_inputs(dialects.without_next_state_marks(lines), notices)
    lines = dialects.with_primes_as_not(lines, notices)
    title = {number: list(filter(None, cells)) for number, cells in sheet.rows[:index]}
    notices += (traces.unused_line(", ".join(cells), sheet.place(number)) for number, cells in title.items())
    return PBN(tuple(nodes_of(lines, notices)), remarks=Remarks("\n".join(map(" ".join, title.values()))))


def _header(sheet: Sheet) -> tuple[int, Header] | None:
    for index, (_, cells) in enumerate(sheet.rows[:_TITLE_ROWS]):
        if header := Header(cells):
            below = (
                row[column]
                for _, row in sheet.rows[index + 1 :]
                for column in header.columns.values()
                if column < len(row) and row != cells
            )
            words = (word for cell in below for word in re.findall(NAME, cell))
            if sheet.name.lower() == "transitions" or not header.is_rule(set(words)):
                return index, header
    return None


def _lines(sheet: Sheet, index: int, header: Header) -> Iterator[Line]:
    line = None
    for number, row in sheet.rows[index + 1 :]:
        cells = row[header.span]
        matters = any(cells[column] for column in header.columns.values() if column < len(cells))
        if matters and not header.is_furniture(cells, line is None):
            line = header.line(sheet.place(number), cells, line)
            line.cells = {
                meaning: sheet.place(number, header.span.start + column) for meaning, column in header.columns.items()
            }
            yield line


def _records(sheet: Sheet, *required: str) -> list[_Record]:
    """The rows below the first that has one of these headings."""
    for index, (_, cells) in enumerate(sheet.rows[:_TITLE_ROWS]):
        keys = list(map(_key, cells))
        if set(keys) & set(required):
            header = Header(cells)
            header.columns = {"target": next(keys.index(key) for key in required if key in keys)}
            rows = enumerate(sheet.rows[index + 1 :])
            return [
                _Record(sheet, number, keys, row)
                for offset, (number, row) in rows
                if not header.is_furniture(row, offset == 0)
            ]
    if sheet.rows:
        raise InputError(
            f"no column is headed {required[0]}", "Head the columns as TabularQual does.", place=sheet.name
        )
    return []


def _tabular(sheets: Mapping[str, Sheet], lines: list[Line], header: Header, notices: list[Notice]) -> PBN:
    species, ids, constants = _species(sheets["species"], notices)
    spellings = _spellings(species, lines)
    keys = list(map(_key, header.cells))
    links: dict[str, list[str]] = {}
    for line in lines:
        line.target, line.level = line.target.strip('"'), line.level or ""
        line.notes, line_links = _Record(sheets["transitions"], 0, keys, line.row).remarks()
        links.setdefault(spellings.get(line.target, line.target), []).extend(line_links)
    if not lines and any(row["type"].lower() != "input" for row in _records(sheets["species"], *_IDS)):
        raise InputError("the Transitions hold no rules", "Give each species that is no input its rule.")
    rule_notices: list[Notice] = []
    nodes = nodes_of(lines, rule_notices, species, spellings)
    notices += (notice for notice in rule_notices if notice.code != "overlapping-levels")  # the layout defines them
    notices += _lone_constants(lines)
    free = {node.id for node in nodes if not node.variants}
    notices += traces.freed_constants({node: level for node, level in constants.items() if node in free})
    if strangers := [node.id for node in nodes if node.id not in species]:
        message = f"read as new nodes, though they are not among the species: {listing(strangers)}"
        notices.append(Notice("reading-guessed", message, sheets["transitions"].name))
    declared = _interactions(sheets["interactions"], spellings) if "interactions" in sheets else {}
    for index, node in enumerate(nodes):
        remarks = Remarks(node.remarks.notes, tuple(dict.fromkeys([*node.remarks.links, *links.get(node.id, ())])))
        nodes[index] = replace(node, remarks=remarks, declared=tuple(declared.get(node.id, ())) if declared else None)
    about = _about_model(sheets)
    native = ("compartments, kinds of link, creators and dates",) if _has_more(about) else ()
    source = Source("tables", b"", {}, native=native)
    network = PBN(tuple(nodes), about["name"], remarks=about.remarks(_MODEL_LINKS), source=source)
    return network.changed(origin=origin_in(about["downloaded"])).renamed(ids)


def _lone_constants(lines: list[Line]) -> Iterator[Notice]:
    """To us a rule of 1 is a condition that always holds. To TabularQual, in a species' only row, it is the level."""
    rows = Counter(line.target for line in lines)
    for line in lines:
        if rows[line.target] == 1 and line.rule.lower() in ("1", "true") and line.level not in ("", "1"):
            message = f"{line.target} is read as always at its Level {line.level}, but TabularQual reads level 1"
            yield Notice("reading-guessed", f"{message}; write the level as the Rule", line.at("rule"))


def _about_model(sheets: Mapping[str, Sheet]) -> _Record:
    """The Model sheet has a key and its value in each row."""
    rows = [[*filter(None, cells), ""] for _, cells in sheets["model"].rows] if "model" in sheets else []
    return _Record(sheets["species"], 0, [_key(key) for key, *_ in rows], [value for _, value, *_ in rows])


def _has_more(about: _Record) -> bool:
    return any(key.startswith(("creat", "contributor", "modified")) for key in about)


def _species(sheet: Sheet, notices: list[Notice]) -> tuple[dict[str, Node], dict[str, str], dict[str, int]]:
    """The nodes without their rules; the ids that our writer had to change; the initial levels of constant species."""
    nodes: dict[str, Node] = {}
    ids, constants = {}, {}
    for row in _records(sheet, *_IDS):
        key = next((key for key in _IDS if row[key]), "")
        if not key:
            continue
        node, name = row[key], row["name"] if key != "name" else ""
        refuse_date(node, row.at(key))
        if node in nodes:
            raise InputError(f"two species have the id {node!r}", "Give each its own.", place=row.at(key))
        if gene := gene_of_date(name):
            notices.append(Notice("date-name", f"the name {name} is a date; was it {gene}?", row.at("name")))
        max_level, initial = row.level("maxlevel"), row.level("initiallevel")
        if max_level and (initial or 0) > max_level:
            cause = f"{node} starts at level {initial}, above its MaxLevel"
            raise InputError(cause, "Correct one of the two.", place=row.at("initiallevel"))
        nodes[node] = Node(node, (), max_level or UNSTATED, name, initial=initial, remarks=row.remarks())
        if row["originalid"]:
            ids[node] = row["originalid"]
        if row["constant"].lower() in ("true", "1", "yes") and initial is not None:
            constants[node] = initial
    return nodes, ids, constants


def _spellings(species: Mapping[str, Node], lines: list[Line]) -> dict[str, str]:
    """Rules may use names; the second species of one name is NAME_1. Ids win, unless the targets are names."""
    names: dict[str, str] = {}
    uses: Counter[str] = Counter()
    for node in species.values():
        if node.name:
            names.setdefault(f"{node.name}_{uses[node.name]}" if uses[node.name] else node.name, node.id)
            uses[node.name] += 1
    ids, targets = {node: node for node in species}, {line.target.strip('"') for line in lines}
    return ids | names if targets <= names.keys() and not targets <= ids.keys() else names | ids


def _interactions(sheet: Sheet, spellings: Mapping[str, str]) -> dict[str, list[Regulation]]:
    declared: dict[str, list[Regulation]] = {}
    for row in _records(sheet, "target"):
        target, source = (spellings.get(row[key].strip('"')) for key in ("target", "source"))
        sign = row["sign"].lower() if row["sign"].lower() in ("positive", "negative", "dual") else "unknown"
        if target and source:
            declared.setdefault(target, []).append(Regulation(source, sign, row.remarks()))
    return declared
