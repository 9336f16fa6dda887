"""Tables for a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import Any

_ROWS = 60


def shortened(text: str, most: int = 300) -> str:
    return text if len(text) <= most else f"{text[: most - 2]} …"


def table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        inner = "".join(f'<{tag} style="text-align:left">{escape(shortened(cell))}</{tag}>' for cell in cells)
        return f"<tr>{inner}</tr>"

    shown = list(islice(rows, _ROWS + 1))
    if len(shown) > _ROWS:
        shown[-1] = ["…"] * len(header)
    body = "".join(line("td", row) for row in shown)
    return f"<p>{escape(caption)}</p><table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"


def frame(rows: Any, columns: Sequence[str] | None = None) -> Any:
    """A pandas table. pandas is needed for nothing else."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError('to_frame() needs pandas: pip install ".[notebook]"') from error
    return pandas.DataFrame(rows, columns=columns and list(columns))
