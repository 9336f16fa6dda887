"""A table with a row for each model and target."""

from pathlib import PurePosixPath

from pbn_sbml.errors import InputError, located
from pbn_sbml.files import PathLike
from pbn_sbml.formats.table_files import Table, read_table_file


def _header(table: Table) -> int:
    """The index of the row of headings, or -1."""
    return next(
        (index for index, (_, cells) in enumerate(table) if {"model", "target"} <= set(map(str.lower, cells))), -1
    )


class TargetTable:
    """A row names a model by its reference, or by the end of its path in the input tree, with or without suffix."""

    def __init__(self, path: PathLike) -> None:
        self._targets: dict[str, list[str]] = {}
        self._matched: set[str] = set()
        file = read_table_file(path)
        with located(file.place):
            table = file.table(lambda rows: _header(rows) >= 0, "\t;,")
            header = _header(table)
            headings = [cell.lower() for cell in table[header][1]] if header >= 0 else ["model", "target"]
            model_column, target_column = headings.index("model"), headings.index("target")
            target_is_last = not any(headings[target_column + 1 :])
            for place, cells in table[header + 1 :]:
                if not all(column < len(cells) and cells[column] for column in (model_column, target_column)):
                    raise InputError("the row needs a model and a target", "Write it as a.sbml,steady:1.", place=place)
                # In the last column, an unquoted A=1,B=0 spills over into further cells.
                parts = cells[target_column:] if target_is_last else [cells[target_column]]
                spec = ",".join(filter(None, parts))
                self._targets.setdefault(cells[model_column].replace("\\", "/").removeprefix("./"), []).append(spec)
            if not self._targets:
                raise InputError("the table has no rows", "Write one `model,target` row for each job.")

    def targets(self, path: str, reference: str = "") -> list[str]:
        parts = PurePosixPath(path).parts
        ends = ["/".join(parts[start:]).replace("//", "/") for start in range(len(parts))]
        suffix = PurePosixPath(path).suffix
        spellings = dict.fromkeys([reference, *ends, *(end.removesuffix(suffix) for end in ends)])
        keys = [spelling for spelling in spellings if spelling in self._targets]
        self._matched.update(keys)
        return [target for key in keys for target in self._targets[key]]

    def unmatched(self) -> dict[str, list[str]]:
        return {model: targets for model, targets in self._targets.items() if model not in self._matched}
