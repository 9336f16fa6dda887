"""Tables and pictures for a notebook."""

import base64
from collections.abc import Iterable, Sequence
from contextlib import suppress
from html import escape
from itertools import islice
from typing import Any

from pbn_sbml.errors import InputError
from pbn_sbml.model.views import painters

_ROWS = 60


def image_address(svg: bytes) -> str:
    """As an image, a figure can run nothing and clash with no id."""
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def picture(subject: Any) -> str:
    """Nothing if it cannot be drawn, since the table beside it still can."""
    with suppress(InputError):
        for paint in painters:
            return f'<img src="{image_address(paint(subject))}" alt="The network" style="max-width:100%">'
    return ""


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
