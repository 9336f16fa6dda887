"""The small table that a notebook shows for a network or a design."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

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
