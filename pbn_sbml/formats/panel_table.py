"""Drugs from a table or a workbook, however its columns are laid out. DrugLogics's `drugpanel` is such a table."""

import difflib
import re
from collections.abc import Iterator
from typing import NamedTuple

from pbn_sbml.errors import InputError, Notice, listing, located, warn
from pbn_sbml.formats.amounts import Amount, parse_amount, values_of
from pbn_sbml.formats.table_files import Table, TableFile, cell_place
from pbn_sbml.formats.table_layouts import is_unit
from pbn_sbml.model.designs.design import plain_number
from pbn_sbml.model.designs.intervention import Intervention
from pbn_sbml.model.networks.effects import Effect, Hold, effect_text
from pbn_sbml.model.networks.levels import has_level, split_list
from pbn_sbml.model.networks.names import NOT_IN_MODEL
from pbn_sbml.model.networks.network import PBN

_LOWERING = r"inhibit\w*|inactivat\w*|antagoni[sz]\w*|block\w*|repress\w*|suppress\w*|ko|knock.?(out|down)|off|down|-"
_RAISING = r"activat\w*|agoni[sz]\w*|induc\w*|stimulat\w*|over.?express\w*|oe|ectopic|on|up|\+"
_EFFECT_WORDS = ("inhibits", "activates")
_HEADINGS = {
    "name": r"((drug|compound|treatment)[ _]?)?names?|drugs?|compounds?|treatments?|inhibitors?|interventions?",
    "effect": r"effects?|actions?|mode( of action)?|mechanism|type|level",
    "targets": r"((drug|model)[ _]?)?(target|node|gene)(s|\(s\))?([ _]?([0-9]+|nodes?))?",
    "cost": r"(cost|price)s?([ _].*)?",
}
_MERE_REMARKS = r"|#|no\.?|id|notes?|comments?|remarks?|descriptions?|ref\w*|sources?|suppliers?|class|pmid|doi|url"
_SEPARATORS = "\t,;| "
_QUOTED_ROW = re.compile(r'(?m)^(?:[^"\n]*+(?<![^\n\t,;|])"[^"]*+"(?![^\n\t,;|]))++.*')
_LAYOUT = "Give each drug a row with its name, its effect (inhibits or activates) and its targets."


class _Columns(NamedTuple):
    """Where a header has put them. Without one, `targets` is None, and they fill the rest of the row."""

    name: int = 0
    effect: int | None = 1
    targets: tuple[int, ...] | None = None
    cost: int | None = None
    width: int = 0


def printable(name: str) -> str:
    """XML cannot hold control characters, and a terminal would obey them."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())


def drugs_in_table(network: PBN, file: TableFile) -> list[Intervention]:
    notices: list[Notice] = []
    columns, rows = _below_header(_table_of(file), notices)
    if not rows:
        raise InputError("the panel has no drug", _LAYOUT)
    effects: dict[str, tuple[Effect, ...]] = {}
    first_places: dict[str, str] = {}
    amounts: dict[str, tuple[str, Amount]] = {}
    for place, cells in rows:
        row = _Row(network, place, cells, columns)
        if row.name in effects:
            remedy = "Give each drug one row, with all its targets, and a name of its own."
            cause = f"the name {row.name!r} is that of {first_places[row.name]} too"
            raise InputError(cause, remedy, place=cell_place(place, columns.name))
        first_places[row.name], effects[row.name] = place, row.effects(notices)
        if cost := row.cost():
            amounts[row.name] = cost
    costs = dict(zip(amounts, values_of(list(amounts.values()), notices, bool(file.sheets)), strict=True))
    if costs and (unpriced := [name for name in effects if name not in costs]):
        notices.append(Notice("cost-assumed", f"these have no cost, and so cost 1: {listing(unpriced)}"))
    warn(notices, file.place)
    return [
        Intervention(name, plain_number(costs[name]) if name in costs else 1, effects[name], True) for name in effects
    ]


def _table_of(file: TableFile) -> Table:
    """A cell may list its targets with any separator, so that of the columns is the one which shows the layout."""

    def evidence(table: Table) -> int:
        headings = sum(len(set(map(_heading, cells)) - {None}) >= 2 for _, cells in table)
        return headings * len(table) + sum(len(cells) > 2 and _level_of(cells[1]) is not None for _, cells in table)

    if file.sheets:
        return file.table(lambda table: evidence(table) > 0)
    file = file._replace(text=_QUOTED_ROW.sub(_on_one_line, re.sub(r"\A#(?=[,;])", '"#"', file.text)))
    tables = [file.table(bool, separators) for separators in (_SEPARATORS, *_SEPARATORS)]
    return max(tables, key=evidence)


def _on_one_line(row: re.Match[str]) -> str:
    """A cell may list its targets on several lines. The later rows keep their numbers."""
    return row[0].replace("\n", "; ") + "\n" * row[0].count("\n")


def _heading(cell: str) -> str | None:
    text = re.sub(r"\s[(\[].*", "", cell).strip().lower()  # without a unit
    return next((kind for kind, pattern in _HEADINGS.items() if re.fullmatch(pattern, text)), None)


def _below_header(table: Table, notices: list[Notice]) -> tuple[_Columns, Table]:
    """Rows above the header are a title. A row that has an effect is a drug, whatever its words."""
    for index, (place, cells) in enumerate(table):
        kinds = list(map(_heading, cells))
        if len(cells) > 1 and _level_of(cells[1]) is not None:
            break
        if "targets" in kinds and len(set(kinds) - {None}) >= 2:
            unnamed = (column for column, kind in enumerate(kinds) if kind is None)
            name = kinds.index("name") if "name" in kinds else next(unnamed, None)
            if name is None:
                raise InputError("no column has the names of the drugs", _LAYOUT, place=place)
            effect, cost = (kinds.index(kind) if kind in kinds else None for kind in ("effect", "cost"))
            targets = tuple(column for column, kind in enumerate(kinds) if kind == "targets")
            width = max(column for column, cell in enumerate(cells) if cell) + 1
            others = (cell for column, cell in enumerate(cells) if column not in (name, effect, cost, *targets))
            if unread := [repr(cell) for cell in others if not re.fullmatch(_MERE_REMARKS, cell, re.IGNORECASE)]:
                message = f"these columns are not read: {listing(unread)}; a panel has name, effect, targets and cost"
                notices.append(Notice("column-ignored", message, place))
            drugs = [row for row in table[index + 1 :] if not all(map(is_unit, row[1]))]
            return _Columns(name, effect, targets, cost, width), drugs
    first_column = min((next(c for c, cell in enumerate(cells) if cell) for _, cells in table if any(cells)), default=0)
    return _Columns(first_column, first_column + 1), table


def _level_of(effect: str) -> int | str | None:
    """The level at which a word holds the targets."""
    if re.fullmatch(_LOWERING, effect, re.IGNORECASE):
        return 0
    if re.fullmatch(_RAISING, effect, re.IGNORECASE):
        return "max"
    return int(effect) if re.fullmatch("[0-9]{1,3}", effect) else None


def _in_one_line(lacking: list[InputError]) -> str:
    """Each target that the model lacks, with the nearest nodes if there are any."""
    if len(lacking) == 1:
        return f"{lacking[0].cause}. {lacking[0].remedy}"
    hints = (f" ({error.remedy})" if error.remedy.endswith("?") else "" for error in lacking)
    causes = [f"{error.cause}{hint}" for error, hint in zip(lacking, hints, strict=True)]
    return ", and ".join([causes[0], *(cause.removeprefix("the model has ") for cause in causes[1:])])


class _Row:
    """One drug."""

    def __init__(self, network: PBN, place: str, cells: list[str], columns: _Columns) -> None:
        self._network, self._place, self._cells, self._columns = network, place, cells, columns
        self.name = printable(self._cell(columns.name))
        if not self.name:
            raise InputError("the drug has no name", _LAYOUT, place=cell_place(place, columns.name))
        self._cost_column = columns.cost
        if columns.targets is None:
            self._target_columns = [column for column in range(columns.name + 2, len(cells)) if cells[column]]
            last = cells[self._target_columns[-1]] if len(self._target_columns) > 1 else ""
            if parse_amount(last) and not self._is_node(last):
                self._cost_column = self._target_columns.pop()
        else:
            beyond = [column for column in range(columns.width, len(cells)) if cells[column]]
            if beyond and columns.targets[-1] != columns.width - 1:
                remedy = "Put the targets in one cell, with spaces between them or in quotes."
                raise InputError("the row has more cells than the header", remedy, place=cell_place(place, beyond[0]))
            self._target_columns = [*columns.targets, *beyond]

    def _cell(self, column: int | None) -> str:
        return self._cells[column] if column is not None and column < len(self._cells) else ""

    def _is_node(self, text: str) -> bool:
        return self._network.names.find(text) is not None

    def cost(self) -> tuple[str, Amount] | None:
        if self._cost_column is None or not (text := self._cell(self._cost_column)):
            return None
        place = cell_place(self._place, self._cost_column)
        if (amount := parse_amount(text)) is None:
            raise InputError(f"the cost of {self.name} is {text!r}", "Use a number from 0 up.", place=place)
        return place, amount

    def effects(self, notices: list[Notice]) -> tuple[Effect, ...]:
        """A target that the model lacks is only noted, since one panel serves many models."""
        effects: list[Effect] = []
        lacking: list[InputError] = []
        targets = [(column, target) for column in self._target_columns for target in self._targets(self._cell(column))]
        if not targets:
            raise InputError(f"{self.name} has no target", _LAYOUT, place=self._place)
        for column, target in targets:
            place = cell_place(self._place, column)
            spec = target if has_level(target) and not self._is_node(target) else {target: self._level()}
            try:
                with located(place):
                    effects += self._network.effects(spec)
            except InputError as error:
                if error.code != NOT_IN_MODEL:
                    raise
                lacking.append(error)
        if lacking:
            notices.append(Notice("target-missing", f"for {self.name}, {_in_one_line(lacking)}", lacking[0].place))
        if against := [effect for effect in effects if self._goes_against_its_word(effect)]:
            spelt = listing(effect_text(effect, self._network.label) for effect in against)
            message = (
                f"{self.name} gets {spelt} as it is written, though its effect is {self._cell(self._columns.effect)!r}"
            )
            notices.append(Notice("reading-guessed", message, self._place))
        with located(self._place):
            return self._network.effects(effects)

    def _goes_against_its_word(self, effect: Effect) -> bool:
        opposites: dict[object, int] = {0: self._network[effect.node].max_level, "max": 0}
        return isinstance(effect, Hold) and effect.level == opposites.get(_level_of(self._cell(self._columns.effect)))

    def _targets(self, cell: str) -> Iterator[str]:
        """A name may hold the very marks that set targets apart, so the longer reading is tried first."""
        if self._is_node(cell):
            yield cell
            return
        for part in split_list(re.sub(r"[;|\n]|\s[+&]\s", ",", cell)):
            words = part.split()
            is_one_effect = has_level(part) and not all(map(has_level, words))
            if self._is_node(part) or is_one_effect:
                yield part
            else:
                for word in words:
                    alternatives = word.split("/")
                    is_list = not self._is_node(word) and all(map(self._is_node, alternatives))
                    yield from alternatives if is_list else [word]

    def _level(self) -> int | str:
        word = self._cell(self._columns.effect)
        if (level := _level_of(word)) is not None:
            return level
        place = self._place if self._columns.effect is None else cell_place(self._place, self._columns.effect)
        nearest = difflib.get_close_matches(word.lower(), _EFFECT_WORDS, n=1)
        remedy = (
            f"Did you mean {nearest[0]}?" if nearest else "Use inhibits, activates or a level, or write targets as A=0."
        )
        raise InputError(f"the effect of {self.name} is {repr(word) if word else 'missing'}", remedy, place=place)
