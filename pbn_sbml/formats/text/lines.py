"""Cutting a rule list into target, rule and probability, in every dialect."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pbn_sbml.errors import InputError, Notice
from pbn_sbml.formats.plausibility import traces
from pbn_sbml.formats.text.columns import DEFINED, NAME, Header, Line
from pbn_sbml.formats.text.comments import is_ours

_JOIN = r"(\*?\s*(?::=|=|<-|←)|:(?=\s))(?!=)"
_ASSIGNMENT = re.compile(rf"(?:([0-9]+)\s*:\s*)?({DEFINED}|{NAME}(?: {NAME})++(?= = \( ))\s*{_JOIN}(.*)")
_ROW = re.compile(rf'"?({DEFINED})"? *([,;\t])')
# A quoted cell may hold line ends and #.
_LINE = re.compile(r'((?:(?<![^,;\t\n])"(?:[^"]|"")*+"(?![^,;\t\n])|[^\n#"]++|")*+)#?(.*)\n?')
_LOGICAL = re.compile(r"[&|!]\s*[\w(!]|\w\s*\*\s*=|=.*\b(and|or|not)\b", re.IGNORECASE)
_FORMS = "Write `target, rule` or `target = rule`, one to a line."
# Only a short line near the start, with one of these words, is worth splitting as a header.
_HEADER_WORD = re.compile("(?i)factor|rule|logic|formula|equation|function|express|cond|update|predictor")
_LONGEST_HEADER = 2000  # characters
_HEADER_WITHIN = 1000  # lines
_HEADER_WITHIN_IF_UNKNOWN = 20  # lines, in a file that may be no model at all


class _Text(NamedTuple):
    number: int
    content: str
    comment: str


@dataclass
class RuleList:
    lines: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    headed: bool = False


def _cells(text: str, separator: str) -> list[str]:
    """Split at the separators outside brackets and quotes."""
    cells, start, quoted, depth, seen = [], 0, False, 0, 0
    for mark in re.finditer(f'[{separator}"]', text):
        if not quoted and separator != ";":
            depth += text.count("(", seen, mark.start()) - text.count(")", seen, mark.start())
        seen = mark.start()
        if mark[0] == '"':
            quoted = not quoted
        elif not quoted and depth <= 0:
            cells.append(text[start : mark.start()])
            start, depth = mark.end(), 0
    return [_unquoted(cell.strip()) for cell in (*cells, text[start:])]


def _unquoted(cell: str) -> str:
    whole = re.fullmatch(r'"((?:[^"]|"")*+)"', cell) if cell.startswith('"') else None
    return whole[1].replace('""', '"').strip() if whole else cell


def _uncommented(text: str) -> list[_Text]:
    """Each line that has content or a comment."""
    text = unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\ufeff", "").replace("\u200b", "")
    found, number = [], 1
    for content, comment in _LINE.findall(re.sub(r"(?m)^[ \t]*//", "#", text) if "//" in text else text):
        if not content.strip(' \t,;"') or re.fullmatch(r"sep=.\s*", content):
            content = ""
        if content or comment.strip():
            found.append(_Text(number, content.rstrip().lstrip(" "), comment.strip()))
        number += 1 + content.count("\n")
    return found


def _header(lines: list[_Text]) -> tuple[int, str, Header] | None:
    """The header's line, its separator and its columns."""
    for number, content, _ in lines[:_HEADER_WITHIN]:
        if len(content) >= _LONGEST_HEADER or not _HEADER_WORD.search(content):
            continue
        for separator in ",;\t":
            if separator in content and (header := Header(_cells(content, separator))):
                others = (text for _, text, _ in lines if text.lower() != content.lower() and _is_rule(text))
                spelt = {header.cells[index] for index in header.columns.values()}
                near = (" ".join(_cells(text, separator)[:2]) for text in others if any(cell in text for cell in spelt))
                if not header.is_rule({word for text in near for word in re.findall(NAME, text)}):
                    return number, separator, header
    return None


def _is_rule(content: str) -> bool:
    return bool(_ROW.match(content.strip()) or _ASSIGNMENT.fullmatch(content.strip()))


def has_rules(text: str) -> bool:
    """Whether a file of unknown kind is meant as a rule list, rather than a table or prose."""
    lines = [line for line in _uncommented(text) if line.content]
    rules = [content.strip() for _, content, _ in lines if _is_rule(content)]
    rules = [text for text in rules if not re.match(r"\S+ ?:\s[^&|!]*$", text)]  # a label, as in prose or YAML
    pairs = [re.split(r"\s*[,;=\t]\s*", text)[:2] for text in rules]
    targets, sources = {pair[0] for pair in pairs}, {pair[-1] for pair in pairs}
    copies_only = bool(sources & targets) and all(re.fullmatch(NAME, source) for source in sources)
    if found := _header(lines[:_HEADER_WITHIN_IF_UNKNOWN]):
        _, _, header = found
        heading = header.cells[header.columns["rule"]].lower()
        logical = re.search(r"[&|!]\s*[\w(!]|\b(AND|OR|NOT)\b", text)
        return bool(copies_only or logical or re.search("factors|rule|logic|boolean", heading))
    mostly_rules = 2 * len(rules) > len(lines)
    return mostly_rules and (copies_only or any(_LOGICAL.search(text) or "<-!" in text for text in rules))


def split(text: str, notices: list[Notice]) -> RuleList:
    lines = _uncommented(text)
    header_at, separator, header = _header(lines) or (0, "", None)
    if not header:
        _refuse_signs_without_rules(lines[:_HEADER_WITHIN_IF_UNKNOWN])
    result = RuleList(headed=header is not None)
    for number, content, comment in (line for line in lines if line.number <= header_at):
        if comment and not is_ours(comment):
            result.notes.append(comment)
        if number < header_at and content:
            _check_title(content, number)
            result.notes.append(content.strip(' \t,;"'))
            notices.append(traces.unused_line(result.notes[-1], f"line {number}"))
    body = [line for line in lines if line.number > header_at]
    rows = [_cells(line.content, separator) if header else [] for line in body]
    for half in header.halves if header else [None]:
        if half:
            half.choose_columns(rows)
            notices += half.notices(f"line {header_at}")
        _add_rules(result, zip(body, rows, strict=True), half, separator, notices)
    labels = [line for line in result.lines if line.mark == ":"]
    if 0 < len(labels) < len(result.lines):
        raise InputError(f"'{labels[0].target}: ...' is not a rule like the others", _FORMS, place=labels[0].place)
    return result


def _add_rules(
    result: RuleList,
    body: Iterable[tuple[_Text, list[str]]],
    header: Header | None,
    separator: str,
    notices: list[Notice],
) -> None:
    """The rules below one header. Comments and lines that are no rows go with the leftmost."""
    is_leftmost = not header or not header.span.start
    comments: list[str] = []
    above = None
    for (number, content, comment), row in body:
        if comment and is_leftmost and not is_ours(comment):
            comments.append(comment)
        place, cells = f"line {number}", row[header.span] if header else row
        if not content or (header and (not any(cells) or header.is_furniture(cells, above is None))):
            continue
        if header and (not is_leftmost or (len(cells) > 1 and not _ASSIGNMENT.fullmatch(cells[0]))):
            line = _headed(place, cells, header, separator, above)
        else:
            line = _free(place, content.strip(), notices)
        line.notes, comments = "\n".join(filter(None, [*comments, line.notes])), []
        result.lines.append(above := _checked(line))
    result.notes += comments


def _refuse_signs_without_rules(lines: list[_Text]) -> None:
    for number, content, _ in lines:
        if re.fullmatch(r"(?i)\w+\W+activators?\W+(inhibitor|repressor)s?\b.*", content):
            remedy = "They do not say how they combine, so add a column that is headed Rule."
            raise InputError("the table lists activators and inhibitors, but no rules", remedy, place=f"line {number}")


def _check_title(content: str, number: int) -> None:
    if re.fullmatch(rf"\s*{NAME}\s*[,;\t=]\s*({NAME}|.*[&|!].*|\w+\(.*\).*)", content):
        remedy = "Move it below the header, or start it with # if it is a title."
        raise InputError("a rule stands above the header", remedy, place=f"line {number}")


def _headed(place: str, cells: list[str], header: Header, separator: str, above: Line | None) -> Line:
    if separator == "\t" and len(header.columns) == len(header.cells) and "level" not in header.columns:
        cells = cells[:1] + [cell for cell in cells[1:] if cell]  # tabs that only align the columns
    line, more = header.line(place, cells, above), cells[len(header.cells) :]
    if more and "probability" not in header.columns and len(header.columns) == len(list(filter(None, header.cells))):
        line.probability = more.pop(0)
    _refuse_more(more, place)
    return line


def _free(place: str, content: str, notices: list[Notice]) -> Line:
    mark = ""
    if assignment := _ASSIGNMENT.fullmatch(content):
        rank, target, mark, rest = assignment.groups()
        if rank and not any(notice.code == "ranks-ignored" for notice in notices):
            notices.append(Notice("ranks-ignored", "the update ranks before the rules are ignored", place))
        rest = rest.strip().rstrip(";")
        cells = [target, *_cells(rest, ";" if ";" in rest else ",")]
    else:
        content = content.lstrip(",; \t")
        row = _ROW.match(re.sub(r"\s+(?=[,;])", "", content, count=1))
        if row is None:
            raise InputError(f"{content[:60]!r} is not a rule", _FORMS, place=place)
        _, separator = row.groups()
        cells = _cells(content, separator)
        if cells[1:2] == ["="]:  # an equation, with a column for each part
            del cells[1]
    target, rule, probability, *more = [cell for cell in cells if cell or "\t" not in content] + ["", "", ""]
    _refuse_more(more, place)
    return Line(place, target, rule, probability, mark=mark)


def _refuse_more(cells: list[str], place: str) -> None:
    if any(cells):
        remedy = "Write a probability with a decimal point, or separate the columns by semicolons."
        raise InputError("the line has more columns than target, rule and probability", remedy, place=place)


def _checked(line: Line) -> Line:
    if not line.probability and (tail := re.search(r"[;\t] *([0-9.]*)$", line.rule)):
        line.rule, line.probability = line.rule[: tail.start()], tail[1]  # a second kind of separator
    if not line.rule:
        remedy = "Write it, or delete the line for an input."
        raise InputError(f"the rule of {line.target} is empty", remedy, place=line.place)
    return line


def departures(text: str) -> list[Notice]:
    """Where a rule list leaves the dialect that R's BoolNet reads."""
    first = next(line for line in _uncommented(text) if line.content)
    code = "boolnet-incompatible"
    if not re.fullmatch(r"targets\s*,\s*(factors|functions)(\s*,\s*probabilities)?", first.content.strip().lower()):
        return [Notice(code, "BoolNet needs the header `targets, factors` first, and commas", f"line {first.number}")]
    rules = split(text, []).lines
    variants = Counter(line.target for line in rules)
    found = []
    for line in rules:
        if variants[line.target] > 1 and not re.fullmatch(r"[0-9.eE+-]+", line.probability):
            found.append(Notice(code, f"BoolNet needs a decimal probability for {line.target}", line.place))
        if re.search(r"[~¬∧∨^{\[]|[\w)]\s+[\w!]", line.rule):
            found.append(Notice(code, "BoolNet knows only the operators !, & and |", line.place))
    return found
