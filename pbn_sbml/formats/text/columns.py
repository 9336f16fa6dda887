"""The header and the rows of a table of rules, in a text or in a sheet."""

import re
import unicodedata
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from pbn_sbml.errors import InputError, Notice
from pbn_sbml.formats.table_layouts import is_unit

NAME = r"[^\s!~¬&∧|∨^(),;=*\"#\[\]<>:{}\\]+"
# Where a line defines a name, it may hold closed brackets too, as PI(3)P does.
DEFINED = rf"(?:(?:{NAME})?+(?:\({NAME}(?:,{NAME})*+\)|\[{NAME}\]))*+(?:{NAME})?+(?<=\S)"

LONGEST_HEADING = 60  # characters that are matched; a cell may hold a whole rule
_WIDEST_TABLE = 200  # columns in which another half is looked for
_FOR_PEOPLE = "note|comment|desc"  # headings whose cells may quote rules
_OF_REGULATORS = r"(?:\w+ )?(?:regulator|activator|inhibitor|repressor)s?"
_NODE = r"(?:gene|node|variable|species|component|protein|element|molecule)s?"
# For each meaning the patterns of its heading, surest first: beside "Rule", "Function" is the biological one.
_HEADINGS = {
    "target": (rf"(?:target|regulated)s?(?: {_NODE})?", rf"(?:{_NODE} )?(?:id|symbol)", _NODE, rf"(?:{_NODE} )?names?"),
    "rule": (
        r"factors?|(?:[\w-]+ ){0,2}(?:rules?|logic|formula[es]?|equations?)",
        r"(?:boolean|logical|logic|update|updating|regulatory|transition|transfer|activation|predictor) (?:\w+ )?"
        r"(?:function|expression|condition)s?",
        r"functions?|expressions?|update|predictors?",
    ),
    "probability": (r"(?:selection )?(?:probability|probabilities|prob\.?)", r"p|chance|weight"),
    "level": (r"(?:target |result )?(?:level|value)",),
    "variant": (r"variant",),
}
_OPERATOR = re.compile(r"[!~¬&∧|∨]|\b(?:AND|OR|NOT)\b")
_EQUATION = re.compile(rf"({DEFINED})\s*(\*?)\s*(?::=|=|<-|←)(?!=)\s*(\S[\s\S]*)")
_DATE = re.compile(r"(?i)0?([0-9]{1,2})[-/. ](mar|sept?|oct|dec)|(mar|sep|oct|dec)[-/. ]0?([0-9]{1,2})")
_FAMILIES = {"mar": "MARCH", "sep": "SEPT", "oct": "OCT", "dec": "DEC"}
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}( 00:00:00)?|[0-9]{1,2}[/.][0-9]{1,2}[/.][0-9]{4}")


@dataclass
class Line:
    """One rule as its file spells it. `level` is None where the file has no column for it."""

    place: str
    target: str
    rule: str
    probability: str = ""
    level: str | None = None
    variant: str = ""
    mark: str = ""  # what joins target and rule, if they are no columns
    notes: str = ""
    row: Sequence[str] = ()
    cells: Mapping[str, str] = field(default_factory=dict)  # in a sheet, the place of each column
    unused: Sequence[tuple[str, str]] = ()  # the place and the text of each cell that is no part of the rule
    listed: Sequence[str] = ()  # the names in columns such as Regulators or Inhibitors

    def at(self, meaning: str) -> str:
        """The place of one column: its cell in a sheet, and else the line."""
        return self.cells.get(meaning, self.place)


def plain_heading(cell: str) -> str:
    return " ".join(re.sub(r"\(.*\)|\[.*\]|[_:*]", " ", unicodedata.normalize("NFKC", cell).lower()).split())


class Header:
    """`columns` gives the index of each meaning. Any other column that has a heading is notes.

    Where the headings start again, as in a table that is printed in two halves, the rest is the header `beside` it.
    `span` is the part of a row that belongs to this one.
    """

    def __init__(self, cells: Sequence[str], start: int = 0) -> None:
        self.beside: Header | None = None
        self.span = slice(start, None)
        if start < _WIDEST_TABLE and (again := _second_start(cells[start:])):
            self.beside, self.span = Header(cells, start + again), slice(start, start + again)
        self.cells = list(cells[self.span])
        while self.cells and not self.cells[-1]:
            self.cells.pop()
        self.columns: dict[str, int] = {}
        self.rivals: list[str] = []
        headings = [plain_heading(cell[:LONGEST_HEADING]) for cell in self.cells]
        for meaning, patterns in _HEADINGS.items():
            fitting = (
                [index for index, heading in enumerate(headings) if re.fullmatch(pattern, heading)]
                for pattern in patterns
            )
            if best := next(filter(None, fitting), None):
                self.columns[meaning] = best[0]
                self.rivals += [self.cells[index] for index in best[1:] if meaning == "rule"]
            elif meaning in ("target", "rule"):
                break

    @property
    def halves(self) -> list["Header"]:
        return [self, *(self.beside.halves if self.beside else ())]

    def choose_columns(self, rows: Sequence[Sequence[str]]) -> None:
        """Beside a column such as Logic, one that is headed Factors and has no operator only lists the regulators.

        Of several columns of names, such as ID, Gene and Node, the targets are in the one that the rules use.
        """

        def column(index: int) -> Iterable[str]:
            return (cells[index] for row in rows if index < len(cells := row[self.span]) and cells[index])

        if self.rivals and self.cells[self.columns["rule"]].lower().startswith("factor"):
            fitting = [self.columns["rule"], *map(self.cells.index, self.rivals)]
            self.columns["rule"] = max(fitting, key=lambda index: any(map(_OPERATOR.search, column(index))))
            self.rivals = [self.cells[index] for index in fitting if index != self.columns["rule"]]
        headings = [plain_heading(cell[:LONGEST_HEADING]) for cell in self.cells]
        others = [index for index, heading in enumerate(headings) if _is_heading("target", heading)]
        if len(others) < 2:
            return
        rules = "\n".join(column(self.columns["rule"]))
        words = set(re.findall(NAME, rules))

        def fitness(index: int) -> tuple[int, int]:
            names = {name for name in column(index) if not name.isdigit()}
            return sum(name in words or (" " in name and name in rules) for name in names), bool(names)

        self.columns["target"] = max([self.columns["target"], *others], key=fitness)

    def __bool__(self) -> bool:
        return "rule" in self.columns

    def is_rule(self, words: Container[str]) -> bool:
        """`Target, Factor` is a rule where other rules have these nodes."""
        if [cell.lower() for cell in self.cells[:2]] == ["targets", "factors"]:
            return False
        return any(self.cells[self.columns[meaning]] in words for meaning in ("target", "rule"))

    def is_furniture(self, cells: Sequence[str], first: bool) -> bool:
        """Whether a row repeats the header or, right below it, gives units."""
        filled = [cell for cell in cells if cell]
        if [cell.lower() for cell in filled] == [cell.lower() for cell in self.cells if cell]:
            return True
        needed = (self.columns.get(meaning, len(cells)) for meaning in ("target", "rule"))
        return first and all(is_unit(cells[index]) for index in needed if index < len(cells))

    def notices(self, place: str) -> list[Notice]:
        read = self.cells[self.columns["rule"]]
        message = f"the rules are read from the column {read!r}, not from {', '.join(map(repr, self.rivals))}"
        return [Notice("reading-guessed", message, place)] if self.rivals else []

    def line(self, place: str, cells: Sequence[str], above: Line | None) -> Line:
        fields = {meaning: cells[index] if index < len(cells) else "" for meaning, index in self.columns.items()}
        if not fields["target"] and above and fields.keys() & {"level", "probability"}:
            fields["target"] = above.target  # a merged cell, once it is saved as text
        equation = _EQUATION.fullmatch(fields["rule"])
        if equation and (equation[2] or "level" not in fields):  # beside levels, `A = 1` is a test
            fields["target"], _, fields["rule"] = equation.groups()
        if fields.get("probability") and "%" in self.cells[self.columns["probability"]]:
            fields["probability"] = fields["probability"].removesuffix("%") + "%"
        notes, unused, listed = [], [], []
        for index, (heading, cell) in enumerate(zip_longest(self.cells, cells, fillvalue="")):
            if cell and index not in self.columns.values():
                if heading:
                    notes.append(cell if re.match("note|comment", heading.lower()) else f"{heading}: {cell}")
                if heading not in self.rivals and not re.match(_FOR_PEOPLE, heading.lower()):
                    unused.append((place, cell))
                if re.fullmatch(_OF_REGULATORS, heading.lower()):
                    listed += re.findall(NAME, cell)
        return Line(place, **fields, notes="\n".join(notes), row=cells, cells={}, unused=unused, listed=listed)


def _is_heading(meaning: str, heading: str) -> bool:
    return any(re.fullmatch(pattern, heading) for pattern in _HEADINGS[meaning])


def _second_start(cells: Sequence[str]) -> int | None:
    """The column at which the first heading recurs, if there are targets and rules on both sides of it."""
    filled = [(index, plain_heading(cell[:LONGEST_HEADING])) for index, cell in enumerate(cells) if cell]
    again = next((index for index, heading in filled[1:] if heading == filled[0][1]), None)
    if again is None:
        return None
    sides = [heading for index, heading in filled if index < again], [text for index, text in filled if index >= again]
    is_whole = all(any(_is_heading(meaning, text) for text in side) for side in sides for meaning in ("target", "rule"))
    return again if is_whole else None


def gene_of_date(cell: str) -> str | None:
    """The gene that a spreadsheet may have turned into this date."""
    if date := _DATE.fullmatch(cell):
        day_before, month_after, month_before, day_after = date.groups()
        month = month_after or month_before
        return _FAMILIES[month[:3].lower()] + (day_before or day_after)
    return "SEPT2 or MARCH1" if _ISO_DATE.fullmatch(cell) else None


def refuse_date(cell: str, place: str) -> None:
    if gene := gene_of_date(cell):
        cause = f"{cell} is a date: a spreadsheet makes one of a gene such as {gene}"
        raise InputError(cause, "Format the cells as text, and type the name again.", place=place)
