"""A PBN in the TabularQual layout, with a column for probabilities."""

import re
from collections import Counter
from collections.abc import Iterator

from pbn_sbml import limits
from pbn_sbml.errors import LimitError, Notice, located
from pbn_sbml.formats.catalogue import Variants, Written
from pbn_sbml.formats.editing import regulations
from pbn_sbml.formats.flatten import flatten, selectors_for
from pbn_sbml.formats.origins import origin_line
from pbn_sbml.formats.tables.reader import RESOLVER
from pbn_sbml.formats.tables.sheets import Rows, to_csv
from pbn_sbml.formats.text.comments import Keywords
from pbn_sbml.model.designs.design import history
from pbn_sbml.model.display import shortened
from pbn_sbml.model.networks.effects import Hold, meaning
from pbn_sbml.model.networks.names import identifier, safe_ids
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Remarks
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom, Formula, Operator
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import render

_RESERVED = Keywords("true false and or not xor")
_CELL = limits.CELL_CHARACTERS
_LONGEST_MODEL_ID = 200
_MOST_SPLIT_SYMBOLS = 10 * limits.FORMULA_SYMBOLS  # over all splits of a rule, since each may double its size


def write_workbook(network: PBN, variants: Variants) -> Written:
    from pbn_sbml.formats.tables.workbook import to_workbook  # openpyxl is slow to import

    sheets, notices = _sheets(network, variants, _CELL)
    return Written(to_workbook(sheets | ({"Pins": _pins(network)} if network.applied else {})), notices)


def write_csv_set(network: PBN, variants: Variants) -> Written:
    sheets, notices = _sheets(network, variants, limits.FILE_BYTES)
    files = {f"_{name}.csv": to_csv(rows) for name, rows in sheets.items()}
    return Written(files.pop("_Transitions.csv"), notices, files, "_Transitions.csv")


def _sheets(network: PBN, variants: Variants, longest: int) -> tuple[dict[str, Rows], list[Notice]]:
    if selectors := selectors_for(network, variants):
        network = flatten(network, selectors)
    ids = safe_ids({node.id: node.id for node in network}, _RESERVED)
    shown, original = network.renamed(ids), {written: node for node, written in ids.items()}
    notes = {f"Notes{number}": part for number, part in enumerate(_parts(network.remarks.notes), 1)}
    about = {"Model_ID": identifier(network.name or "model")[:_LONGEST_MODEL_ID], "Name": network.name}
    about |= {"Downloaded": origin_line(network.origin)} if network.origin else {}
    interactions = [
        {"Target": node.id, "Source": link.regulator, "Sign": link.sign} | _remarks(link.remarks)
        for node in shown
        for link in regulations(shown, node)
        if link.sign != "none"
    ]
    sheets: dict[str, Rows] = {
        "Model": [*map(list, (about | {"Publication": _links(network.remarks)} | notes).items())],
        "Species": _table([_species(node, original.get(node.id, "")) for node in shown], "Species_ID", "Name"),
        "Transitions": _table([row for node in shown for row in _transitions(node, longest)], "Target", "Rule"),
        "Interactions": _table(interactions, "Target", "Source"),
    }
    message = "TabularQual itself ignores the Probability column and joins the variants; --variants selectors suits it"
    return sheets, [Notice("dropped", message)] if network.is_probabilistic else []


_Row = dict[str, str | float | None]


def _table(rows: list[_Row], *required: str) -> Rows:
    """With only the columns that some row fills."""
    filled = {key for row in rows for key, cell in row.items() if cell not in (None, "")} | set(required)
    keys = [key for key in dict.fromkeys([*(key for row in rows for key in row), *required]) if key in filled]
    return [keys, *([row.get(key) for key in keys] for row in rows)]


def _parts(notes: str) -> list[str]:
    """Each fits a cell, and ends at a line's end if it can."""
    return [part.rstrip("\n") for part in re.findall(rf"(?s).{{1,{_CELL - 1}}}(?:\n|\Z)|.{{1,{_CELL}}}", notes)]


def _links(remarks: Remarks) -> str:
    return ", ".join(map(_compact, remarks.links))


def _compact(link: str) -> str:
    short = link.removeprefix(RESOLVER)
    return short if re.fullmatch(r"[\w.-]+:\S+", short) else link


def _remarks(remarks: Remarks) -> _Row:
    row: _Row = {"Relation1": "isDescribedBy" if remarks.links else "", "Identifier1": _links(remarks)}
    return row | {f"Notes{number}": part for number, part in enumerate(_parts(remarks.notes), 1)}


def _species(node: Node, original: str) -> _Row:
    row: _Row = {"Species_ID": node.id, "Name": node.name, "Original_ID": original}
    row |= {"Type": "Internal" if node.variants else "Input", "Constant": str(not node.variants)}
    return row | {"InitialLevel": node.initial, "MaxLevel": node.max_level} | _remarks(node.remarks)


def _transitions(node: Node, longest: int) -> Iterator[_Row]:
    several = len(node.variants) > 1
    for number, (rule, probability) in enumerate(node.variants, 1):
        with located(f"node {node.id}"):
            terms = _terms(rule, longest)
        for level, text in terms:
            row: _Row = {"Target": node.id, "Level": level, "Rule": text}
            yield row | {"Probability": float(probability) if several else None, "Variant": number if several else None}


def _terms(rule: Rule, longest: int) -> list[tuple[int, str]]:
    rule = rule.restricted({})  # without constants inside
    if not rule.terms:
        return [(rule.default or 1, {0: "FALSE", 1: "TRUE"}.get(rule.default, str(rule.default)))]
    return [(level, text) for level, when in rule.terms for text in _clauses(fm.plain(when, ("xor",)), longest)]


def _clauses(formula: Formula, longest: int) -> list[str]:
    """Texts that each fit a cell, and whose `or` is the formula: rows of one level mean just that."""
    texts: list[str] = []
    pending, work = [formula], 0
    while pending:
        clause = pending.pop()
        text = render(clause)
        if len(text) <= longest:
            if clause != fm.FALSE:
                texts.append(text)
            continue
        work += len(clause)
        is_literal = len(clause) <= 2  # a test, perhaps negated
        if is_literal or work >= _MOST_SPLIT_SYMBOLS:
            raise LimitError(f"the rule does not fit cells of {longest:,} characters", "Write a .csv set.")
        pending += reversed(_halves(clause))
    return texts or ["FALSE"]


def _halves(formula: Formula) -> list[Formula]:
    """Two formulas whose `or` is this one: its operands, or else the two cases of its commonest test."""
    outermost = formula[-1]
    if isinstance(outermost, Operator) and outermost.kind == "or":
        parts = fm.operands(formula)
        return [fm.any_of(parts[: len(parts) // 2]), fm.any_of(parts[len(parts) // 2 :])]
    [(test, _)] = Counter(symbol for symbol in formula if isinstance(symbol, Atom)).most_common(1)

    def given(value: Formula) -> Formula:
        return fm.substitute(formula, lambda atom: value if atom == test else (atom,))

    return [fm.all_of([(test,), given(fm.TRUE)]), fm.all_of([(test, fm.NOT), given(fm.FALSE)])]


def _pins(network: PBN) -> Rows:
    rows: Rows = [["Node", "Name", "Level", "Role", "Controller", "Rule_before"]]
    for design in history(network):
        before = design.original
        roles: list[tuple[str, int | None, str, str]] = [
            (pin.node, pin.level, design.drugs_with(Hold(pin.node, pin.level)) or "pin", design.describe(pin))
            for pin in design.pins
        ]
        roles += ((c.node, None, design.drugs_with(c) or "change", design.describe_change(c)) for c in design.changes)
        roles += ((change.node, None, "given", meaning(change, before.label)) for change in design.given_changes)
        roles += ((node, level, "given", "") for node, level in design.given.items())
        for node, level, role, controller in roles:
            rule = "\n".join(before.describe(node))
            rows.append([node, before[node].name, level, role, shortened(controller), shortened(rule)])
        rows.append([shortened(design.aim, _CELL), "", None, "target", "", ""])
    return rows
