"""What some tools' rule lists mean beyond `target, rule`."""

import re
from dataclasses import replace

from pbn_sbml.errors import InputError, Notice
from pbn_sbml.formats.text.columns import NAME, Line

_INITIAL = {"0": 0, "1": 1, "false": 0, "true": 1, "random": None}
# How a target is marked as the next state, or as the function of a node; and how a rule then marks the present state.
_NOW = r"[(\[]t[)\]]|_\{t\}|_t\b"
_PLUS_1 = r"(.+?)(?:[(\[] ?t ?\+ ?1 ?[)\]]|_\{t\+1\}|_?t\+1)"  # no gene is named so
_NEXT_AND_PRESENT = (
    (_PLUS_1, _NOW),
    (r"(.+?)(?:[(\[]t[)\]]|_t)", r"[(\[]t ?- ?1[)\]]|_t-1\b"),
    (r"(?i)(?:f|next|new)_(.+)", _NOW),
    (r"(?i)(?:f|next)\((.+)\)", _NOW),
    (r"(?i)(.+)_(?:next|new|t1|tp1)", _NOW),
)
_PRIMED = re.compile(rf"(?<![\w'′])((?>{NAME}))(?<=[^'′]['′])")


def without_next_state_marks(lines: list[Line]) -> list[Line]:
    """`A' = B`, `A(t+1) = B(t)` and `f_A = B` give the next state of A, where only the targets have the mark."""
    for mark in "'′+":
        if all(line.target.endswith(mark) and line.target != mark and mark not in line.rule for line in lines):
            return [replace(line, target=line.target.removesuffix(mark)) for line in lines]
    for next_mark, present_mark in _NEXT_AND_PRESENT:
        if not all(re.fullmatch(next_mark, line.target) for line in lines):
            continue
        plain = [
            replace(line, target=marked[1], rule=re.sub(present_mark, "", line.rule))
            for line in lines
            if (marked := re.fullmatch(next_mark, line.target))
        ]
        # Any other mark may be a part of the names, so it counts only if it alone keeps the rules from their targets.
        if next_mark == _PLUS_1 or (_reads_a_target(plain) and not _reads_a_target(lines)):
            return plain
    return lines


def _reads_a_target(lines: list[Line]) -> bool:
    targets = {line.target for line in lines}
    return any(word in targets for line in lines for word in re.findall(rf"{NAME}(?:[(\[]t[)\]])?", line.rule))


def with_primes_as_not(lines: list[Line], notices: list[Notice]) -> list[Line]:
    """`A = B & C'` means NOT C, if C has a line and no target has a prime."""
    targets = {line.target for line in lines}
    primed = [(line, word) for line in lines if re.search("['′]", line.rule) for word in _PRIMED.findall(line.rule)]
    telling = next(((line, word) for line, word in primed if word[:-1] in targets), None)
    if telling is None or any(target.endswith(("'", "′")) for target in targets):
        return lines
    line, word = telling
    notices.append(Notice("reading-guessed", f"a prime is read as NOT, so {word} is !{word[:-1]}", line.at("rule")))
    return [replace(line, rule=_PRIMED.sub(lambda word: f"!{word[0][:-1]}", line.rule)) for line in lines]


def without_initial_state(lines: list[Line]) -> tuple[list[Line], dict[str, int | None]]:
    """Beside `A* = ...` rules, BooleanNet writes the initial state as `A = B = True`."""
    if not any("*" in line.mark for line in lines):
        return lines, {}
    initial: dict[str, int | None] = {}
    for line in lines:
        if "*" not in line.mark:
            *more, value = (part.strip() for part in line.rule.split("="))
            if value.lower() not in _INITIAL or not all(re.fullmatch(NAME, name) for name in more):
                remedy = "Star it, or give an initial level: True, False or Random."
                raise InputError(f"{line.target} has no *, unlike other rules", remedy, place=line.place)
            initial.update(dict.fromkeys([line.target, *more], _INITIAL[value.lower()]))
    return [line for line in lines if "*" in line.mark], initial


def with_clauses_joined(lines: list[Line], notices: list[Notice]) -> list[Line]:
    """caspo writes one line for each clause, as `A<-B+!C`."""
    clause = re.compile(r"!?[^\s!&|+(),]+(?: ?\+ ?!?[^\s!&|+(),]+)*")
    if not all(line.mark == "<-" and not line.probability and "+" not in line.target for line in lines):
        return lines
    by_target: dict[str, list[Line]] = {}
    for line in lines:
        by_target.setdefault(line.target, []).append(line)
    telling = [line for line in lines if "+" in line.rule or len(by_target[line.target]) > 1]
    if not telling or not all(clause.fullmatch(line.rule) for line in lines):
        return lines
    message = "read as caspo's clauses: + is `and`, and the lines of one target are joined by `or`"
    notices.append(Notice("reading-guessed", message, telling[0].place))
    rules = (" | ".join(line.rule.replace("+", " & ") for line in clauses) for clauses in by_target.values())
    return [replace(clauses[0], rule=rule) for clauses, rule in zip(by_target.values(), rules, strict=True)]


def with_declared_inputs(lines: list[Line], notices: list[Notice]) -> list[Line]:
    """`EGF = input`, or a dash as the rule, leaves EGF without a rule, unless the list has a node of that name."""
    word = re.compile(r"(?i)\b(?:input|external)\b|^[-–—]$")
    using = [line for line in lines if word.search(line.rule)]
    declaring = [
        line for line in using if re.fullmatch(r"(?i)\(?(input|external|external input|input node)\)?|[-–—]", line.rule)
    ]
    if not using or len(using) > len(declaring) or any(word.fullmatch(line.target) for line in lines):
        return lines
    message = f"{using[0].rule!r} is read as declaring an input, not as a node; give such a node a line of its own"
    notices.append(Notice("reading-guessed", message, using[0].place))
    return [replace(line, rule="") if word.search(line.rule) else line for line in lines]
