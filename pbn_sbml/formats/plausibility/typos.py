"""Names without a rule that look like slips. Each would be a new input, and so change the dynamics."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from pbn_sbml.errors import Notice

_LIKE_CONSTANTS = {"t": "1", "on": "1", "yes": "1", "off": "0", "random": "two variants, 0 and 1"}
_LIKE_CONSTANTS |= dict.fromkeys(("none", "na", "n/a", "nan", "unknown", "constant"), "no rule at all")
_SHORTEST = 4  # letters; shorter names often differ by one letter on purpose
_LONG = 6  # letters; names this long seldom do
_LONGEST = 60  # letters; the work on a name grows with the square of its length
_MOST_TWINS = 20  # that are tried for one key, so that a large family of like names stays cheap
_FEW_INPUTS = 10  # an author who leaves more names without a line does so on purpose


def likely_typos(
    inputs: Mapping[str, str], spellings: Mapping[str, str], readers: Mapping[str, Sequence[str]]
) -> Iterator[Notice]:
    """`inputs` gives the place of each undeclared name, `spellings` the node of each name, and `readers` the nodes
    whose rules name each node.

    A difference in case or punctuation, two swapped letters and a missing space are always named. But real genes often
    differ by one letter, as TAK1 and TBK1 do, so such a pair is named only if the wiring also suggests a slip.
    """
    if not inputs:
        return
    defined = {name: node for name, node in spellings.items() if name not in inputs}
    folded = {_folded(name): name for name in defined}
    within = {word: name for name, node in defined.items() if node not in readers for word in _words_of(name)}
    near: dict[str, list[str]] = {}
    for name in defined:
        for key in _deletions(name):
            near.setdefault(key, []).append(name)

    def wiring_suggests_a_slip(name: str, twin: str) -> bool:
        """A slip is made in one rule, and not in the twin's own, where a subunit or a precursor would stand.

        Among short names the input must also be unusual for this file, or else the twin must lack a reader.
        """
        read_by = readers.get(name, ())
        is_unusual = len(inputs) <= _FEW_INPUTS or defined[twin] not in readers
        return len(read_by) == 1 and defined[twin] not in read_by and (is_unusual or _length(name, twin) >= _LONG)

    for name, place in inputs.items():
        slips = (
            twin
            for key in _deletions(name)
            for twin in near.get(key, ())[:_MOST_TWINS]
            if _is_misspelt(name, twin) or (_differs_by_a_letter(name, twin) and wiring_suggests_a_slip(name, twin))
        )
        twin = folded.get(_folded(name)) or _LIKE_CONSTANTS.get(name.lower()) or _unglued(name, defined, inputs)
        if name in within and defined[within[name]] not in readers.get(name, ()):  # a complex reads its parts
            twin = twin or within[name]
        if twin := twin or _negated(name, spellings) or next(slips, None):
            message = f"{name} has no rule and is read as an input; is it meant to be {twin}?"
            yield Notice("similar-names", message, place)


def _words_of(name: str) -> list[str]:
    """What a rule may call a target with an alias, a footnote or a family: `EGFR (ErbB1)`, `RAS*`, `ERK1/2`."""
    if len(name) > _LONGEST or re.fullmatch(r"[\w.-]+", name):
        return []
    return re.findall(r"[\w-]{2,}", name) + re.findall(r"([\w-]{2,})\w/\w\b", name)


def _negated(name: str, known: Collection[str]) -> str | None:
    """Some texts write NOT as a prime."""
    stem = name.rstrip("'′")
    return f"not {stem}" if stem != name and (stem in known or not stem[-1:].isdigit()) else None  # but 5' is an end


def _folded(name: str) -> str:
    return re.sub(r"(?<![0-9])[-_./ ]+(?=.)|[-_./ ]+(?=[^0-9])", "", name).casefold()


def _deletions(name: str) -> list[str]:
    """Two names that differ by one letter share one of these."""
    return [name, *(name[:i] + name[i + 1 :] for i in range(len(name)))] if 2 < len(name) <= _LONGEST else []


def _shared(left: str, right: str) -> int:
    """The length of their common start."""
    pairs = enumerate(zip(left, right, strict=False))
    return next((index for index, (one, other) in pairs if one != other), min(len(left), len(right)))


def _difference(name: str, twin: str) -> tuple[str, str, str, str]:
    """The letters of each where they differ, and the letters before and after those."""
    start = _shared(name, twin)
    end = _shared(name[start:][::-1], twin[start:][::-1])
    return (
        name[start : len(name) - end],
        twin[start : len(twin) - end],
        name[start - 1 : start],
        name[len(name) - end :][:1],
    )


def _is_misspelt(name: str, twin: str) -> bool:
    """Two letters are swapped, or one stands for another that looks like it."""
    typed, meant, *_ = _difference(name, twin)
    is_swapped = len(typed) == 2 and typed == meant[::-1] and not typed.isdigit()
    return is_swapped or {typed, meant} in ({"O", "0"}, {"l", "1"}, {"I", "1"}, {"l", "I"})


def _length(name: str, twin: str) -> int:
    """Of the longer one, without the prefix that Biodivine's models give every name."""
    return max(len(name.removeprefix("v_")), len(twin.removeprefix("v_")))


def _differs_by_a_letter(name: str, twin: str) -> bool:
    """One letter is missing, extra or wrong; but not a digit or a suffix that tells relatives apart."""
    typed, meant, before, after = _difference(name, twin)
    changed = typed + meant
    if max(len(typed), len(meant)) > 1 or not changed.isalpha() or _length(name, twin) < _SHORTEST:
        return False
    is_a_suffix = before.isupper() != changed.isupper() and not (after.islower() and changed.islower())
    marks_a_relative = not before.isalpha() or is_a_suffix  # IL1a and IL1b, CycD and CycE
    return not marks_a_relative and changed not in ("R", "L", "r")  # a receptor or a ligand


def _unglued(name: str, *known: Collection[str]) -> str | None:
    """`NOTPTEN` and `AandB`, spelt with their spaces."""
    for word in re.finditer(r"(?i)(?=(^not|and|or))", name[:_LONGEST]):
        left, right = name[: word.start()].rstrip("_"), name[word.end(1) :].lstrip("_")
        sides = [right] if word[1].lower() == "not" else [left, right]
        if all(any(side in names for names in known) for side in sides):
            return f"{left} {word[1].lower()} {right}".strip()
    return None
