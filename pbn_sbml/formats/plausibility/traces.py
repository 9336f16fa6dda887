"""What a reader passed over or assumed. These go with its notices, and `marks` decides which get a warning."""

from dataclasses import dataclass

from pbn_sbml.errors import Notice

_MOST_IN_FLAG = 8  # inputs in the `--given` that a warning suggests


@dataclass(frozen=True)
class Trace(Notice):
    """`message` is the name or the text that it is about."""


def undeclared(name: str, place: str) -> Trace:
    """A rule reads this name, and nothing else in the file has it, so it became an input."""
    return Trace("undeclared", name, place)


def unused_line(text: str, place: str) -> Trace:
    """A line or a row that was taken for a title."""
    return Trace("unused-line", text, place)


def unused_cell(text: str, place: str) -> Trace:
    """A cell beside a rule that was taken for a note, or that has no heading."""
    return Trace("unused-cell", text, place)


def freed_constants(levels: dict[str, int]) -> list[Notice]:
    """The warning for species that are marked constant and have an initial level. Tools disagree about these."""
    if not levels:
        return []
    pairs = [f"{node}={level}" for node, level in levels.items()]
    flag = f"--given {','.join(pairs[:_MOST_IN_FLAG])}{',...' if len(pairs) > _MOST_IN_FLAG else ''}"
    message = f"a constant species with an initialLevel is read as a free input; `{flag}` holds the level"
    return [Notice("constant-level", message)]
