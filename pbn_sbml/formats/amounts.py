"""Numbers as people type them: with a currency, with thousands set apart, and with a decimal point or comma."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from pbn_sbml.errors import InputError, Notice

_NUMBER = re.compile(r"[+-]?([0-9]{1,15}([.,][0-9]{0,30})?|[.,][0-9]{1,30})([eE][+-]?[0-9]{1,2})?")
_CURRENCY = r"(?:US|[ACR])?\$|[€£¥₹]|USD|EUR|GBP|CHF|JPY|CNY"
_WITH_DECIMAL_POINT = r"(?:US|[AC])?\$|[£¥₹]|USD|GBP|JPY|CNY"  # so in `$1,200` the comma sets thousands apart
_SIGNS = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£"}
_AMOUNT = re.compile(rf"({_CURRENCY})? ?(.*?) ?({_CURRENCY})?")
_MARK_NAMES = {".": "point", ",": "comma"}


class Amount(NamedTuple):
    """`readings` has its value under each decimal mark that it can be read with. `1.200` has two, and `2,5` has one."""

    text: str
    currency: str
    readings: dict[str, Fraction]

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def parse_number(text: str) -> Fraction | None:
    """A decimal number, with a point or a comma."""
    return Fraction(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def parse_amount(text: str) -> Amount | None:
    """None unless it is a number from 0 up."""
    found = _AMOUNT.fullmatch(text)
    before, number, after = found.groups() if found else ("", "", "")
    currency, readings = before or after or "", {}
    for mark, grouping in ((".", ","), (",", ".")):
        apart = rf"[{grouping} '’\u202f]"
        whole = rf"[1-9][0-9]{{0,2}}(?:{apart}[0-9]{{3}}){{1,4}}|[0-9]{{1,15}}|(?=[{mark}][0-9])"
        if re.fullmatch(rf"\+?(?:{whole})(?:[{mark}][0-9]{{0,30}})?(?:[eE][+-]?[0-9]{{1,2}})?", number):
            readings[mark] = Fraction(re.sub(apart, "", number).replace(mark, "."))
    if len(readings) > 1 and "," in number and re.fullmatch(_WITH_DECIMAL_POINT, currency):
        del readings[","]
    return Amount(text, _SIGNS.get(currency, currency), readings) if readings else None


def values_of(column: Sequence[tuple[str, Amount]], notices: list[Notice], is_typed: bool) -> list[Fraction]:
    """The values of the amounts at these places. In JSON and in workbooks, which `is_typed`, a point is decimal.

    A mark before three digits is decimal too, as it is elsewhere, unless another amount shows that it may not be.
    """
    priced = {amount.currency: place for place, amount in column if amount.currency}
    if len(priced) > 1:
        (one, _), (other, place), *_ = priced.items()
        raise InputError(f"the amounts are in both {one} and {other}", "Use one currency.", place=place)
    telling = {mark: amount.text for _, amount in column if len(amount.readings) == 1 for mark in amount.readings}
    values = []
    for place, amount in column:
        values.append(min(amount.readings.values()))
        mark = "." if "." in amount.text else ","
        if not amount.is_ambiguous or (is_typed and mark == "." and "," not in telling):
            continue
        either = f"{amount.text} may be {float(values[-1]):g} or {max(amount.readings.values())}"
        if rival := telling.get("," if mark == "." else "."):
            remedy = "Use one decimal mark, and no mark between the thousands."
            raise InputError(f"the marks are mixed: beside {rival}, {either}", remedy, place=place)
        if mark not in telling and not notices:
            notices.append(Notice("reading-guessed", f"{either}; the {_MARK_NAMES[mark]} is read as decimal", place))
    return values
