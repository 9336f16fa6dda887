"""Cutting a rule list into target, rule and probability, in every dialect."""

import json
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field

from pbn_sbml.errors import InputError, Notice

NAME = r"[^\s!~¬&∧|∨^(),;=*\"#\[\]<>:{}\\]+"
ALIAS = "pbn-sbml node:"  # then a JSON list: the name in this file, the id, the display name
REMARK = "pbn-sbml:"  # a comment of ours, which the writer makes afresh

_HEADINGS = {
    **dict.fromkeys(("target", "targets", "gene", "genes", "node", "nodes", "variable"), "target"),
    **dict.fromkeys(("factor", "factors", "function", "functions", "rule", "rules", "formula", "expression"), "rule"),
    **dict.fromkeys(("probability", "probabilities", "prob"), "probability"),
}
_ASSIGNMENT = re.compile(rf"(?:([0-9]+)\s*:\s*)?({NAME})\s*(\*?)\s*(?::=|=|<-)(?!=)(.*)")
_ROW = re.compile(rf'"?({NAME})"? *([,;\t])')
_FORMS = "Write `target, rule` or `target = rule`, one to a line."


@dataclass
class Line:
    number: int
    target: str
    rule: str
    probability: str = ""
    starred: bool = False
    notes: str = ""


@dataclass
class RuleList:
    lines: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    aliases: dict[str, tuple[str, str]] = field(default_factory=dict)


def _cells(text: str, separators: str) -> list[str]:
    """Split at the separators outside brackets and quotes."""
    cells, start, quoted = [], 0, False
    for mark in re.finditer(f'[{separators}"]', text):
        if mark[0] == '"':
            quoted = not quoted
        elif not quoted and _closed(text, start, mark.start(), mark[0]):
            cells.append(text[start : mark.start()])
            start = mark.end()
    return [cell.strip().removeprefix('"').removesuffix('"').strip() for cell in (*cells, text[start:])]


def _closed(text: str, start: int, stop: int, mark: str) -> bool:
    return mark == ";" or text.count("(", start, stop) <= text.count(")", start, stop)


def _header(text: str) -> tuple[str, list[str]] | None:
    """The separator and the meaning of each column, if this line is a header."""
    for separator in ",;\t" if len(text) < 200 else "":
        columns = [_HEADINGS.get(cell.lower(), "") for cell in _cells(text, separator)]
        if "target" in columns and "rule" in columns:
            return separator, columns
    return None


def _uncommented(text: str) -> list[tuple[int, str, str]]:
    """Number, content and comment of each line that has either."""
    found = []
    for number, line in enumerate(unicodedata.normalize("NFC", text).split("\n"), 1):
        line = line.replace("\xa0", " ").replace("\ufeff", "").replace("\u200b", "")
        content, _, comment = re.sub(r"^\s*//", "#", line).partition("#")
        if not content.strip(' \t,;"') or re.fullmatch(r"sep=.\s*", content):
            content = ""
        if content or comment.strip():
            found.append((number, content.rstrip().lstrip(" "), comment.strip()))
    return found


def has_rules(text: str) -> bool:
    """Whether a file of unknown kind is meant as a rule list, rather than a table or prose."""
    contents = [content.strip() for _, content, _ in _uncommented(text) if content]
    if any(map(_header, contents[:20])):
        return True
    rules = [text for text in contents if (_ASSIGNMENT.fullmatch(text) or _ROW.match(text))]
    logical = re.compile(r"[&|!]\s*[\w(!]|\w\s*\*\s*=|=.*\b(and|or|not)\b", re.IGNORECASE)
    pairs = [re.split(r"\s*[,;=\t]\s*", text)[:2] for text in rules]
    sources, targets = ({pair[end] for pair in pairs} for end in (-1, 0))
    copies_only = bool(sources & targets) and all(re.fullmatch(NAME, source) for source in sources)
    return 2 * len(rules) > len(contents) and (copies_only or any(logical.search(text) for text in rules))


def split(text: str, notices: list[Notice]) -> RuleList:
    lines = _uncommented(text)
    header_at, header = next(
        ((number, found) for number, content, _ in lines[:1000] if (found := _header(content))), (0, None)
    )
    result = RuleList()
    comments: list[str] = []
    for number, content, comment in lines:
        if comment.startswith(ALIAS):
            result.aliases.update(_alias(comment, number))
        elif comment and not comment.startswith(REMARK):
            comments.append(comment)
        if number <= header_at:
            if number < header_at and content:
                _check_title(content, number)
                comments.append(content.strip(' \t,;"'))
            result.notes += comments
            comments = []
        elif content and not _header(content):
            line = _line(number, content, header, notices)
            line.notes, comments = "\n".join(comments), []
            result.lines.append(line)
    result.notes += comments
    return result


def _check_title(content: str, number: int) -> None:
    if re.fullmatch(rf"\s*{NAME}\s*[,;\t=]\s*({NAME}|.*[&|!].*|\w+\(.*\).*)", content):
        remedy = "Move it below the header, or start it with # if it is a title."
        raise InputError("a rule stands above the header", remedy, place=f"line {number}")


def _alias(comment: str, number: int) -> dict[str, tuple[str, str]]:
    try:
        written, node, name = json.loads(comment.removeprefix(ALIAS))
        if node and f"{written + node}{' '.join(name.split())}".isprintable():
            return {written: (node, name)}
    except (ValueError, TypeError, AttributeError, RecursionError):
        pass
    raise InputError("the comment that gives a node's id is damaged", "Delete it.", place=f"line {number}")


def _line(number: int, content: str, header: tuple[str, list[str]] | None, notices: list[Notice]) -> Line:
    place = f"line {number}"
    if assignment := _ASSIGNMENT.fullmatch(content.strip()):
        rank, target, star, rest = assignment.groups()
        if rank and not any(notice.code == "ranks-ignored" for notice in notices):
            notices.append(Notice("ranks-ignored", "the update ranks before the rules are ignored", place))
        rest = rest.strip().rstrip(";")
        cells = [target, *_cells(rest, ";" if ";" in rest else ",")]
        columns = ["target", "rule", "probability"]
    elif header and len(cells := _cells(content, header[0])) > 1:
        columns = header[1] if "probability" in header[1] else [*_without_blank_end(header[1]), "probability"]
    elif row := _ROW.match(re.sub(r"\s+(?=[,;])", "", content.strip(), count=1)):
        cells, columns = _cells(content.strip(), row[2]), ["target", "rule", "probability"]
    else:
        raise InputError(f"{content.strip()[:60]!r} is not a rule", _FORMS, place=place)
    if "\t" in content and "" not in columns:
        cells = [cell for cell in cells if cell]  # tabs that only align the columns
    if any(cells[len(columns) :]):
        remedy = "Write a probability with a decimal point, or separate the columns by semicolons."
        raise InputError("the line has more columns than target, rule and probability", remedy, place=place)
    fields = dict(zip(columns, cells, strict=False))
    target, rule = fields.get("target", ""), fields.get("rule", "")
    if not re.fullmatch(NAME, target):
        remedy = "A name holds no spaces, brackets or operators."
        raise InputError(f"{target[:60]!r} is not a node name", remedy, place=place)
    if not rule:
        raise InputError(f"the rule of {target} is empty", "Write it, or delete the line for an input.", place=place)
    return Line(number, target, rule, fields.get("probability", ""), bool(assignment and star))


def _without_blank_end(columns: list[str]) -> list[str]:
    return columns[: max(index for index, meaning in enumerate(columns) if meaning) + 1]


def departures(text: str) -> list[Notice]:
    """Where a rule list leaves the dialect that R's BoolNet reads."""
    lines = [(number, content) for number, content, _ in _uncommented(text) if content]
    code = "boolnet-incompatible"
    if not re.fullmatch(r"targets\s*,\s*(factors|functions)(\s*,\s*probabilities)?", lines[0][1].strip().lower()):
        return [Notice(code, "BoolNet needs the header `targets, factors` first, and commas", f"line {lines[0][0]}")]
    rules = split(text, []).lines
    variants = Counter(line.target for line in rules)
    found = []
    for line in rules:
        if variants[line.target] > 1 and not re.fullmatch(r"[0-9.eE+-]+", line.probability):
            found.append(Notice(code, f"BoolNet needs a decimal probability for {line.target}", f"line {line.number}"))
        if re.search(r"[~¬∧∨^]|[\w)]\s+[\w!]", line.rule):
            found.append(Notice(code, "BoolNet knows only the operators !, & and |", f"line {line.number}"))
    return found
