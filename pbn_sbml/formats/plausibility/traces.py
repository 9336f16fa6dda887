"""What a reader passed over or assumed. These go with its notices, and `marks` decides which get a warning."""

from dataclasses import dataclass

from pbn_sbml.errors import Notice

_MOST_IN_FLAG = 8  # inputs in the `--given` that a warning suggests
_CONSTANT_SPECIES = "a constant species with an initialLevel is read as a free input"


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


def unread_regulator(name: str, place: str) -> Trace:
    """A column beside the rules lists this among a node's regulators, but no rule of that node has it."""
    return Trace("unread-regulator", name, place)


def freed_constants(levels: dict[str, int], cause: str = _CONSTANT_SPECIES) -> list[Notice]:
    """The warning for inputs that some tools hold at these levels."""
    if not levels:
        return []
    pairs = [f"{node}={level}" for node, level in levels.items()]
    flag = f"--given {','.join(pairs[:_MOST_IN_FLAG])}{',...' if len(pairs) > _MOST_IN_FLAG else ''}"
    return [Notice("constant-level", f"{cause}; `{flag}` holds the level")]
