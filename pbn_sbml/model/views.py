"""How a network or a design shows itself, in a notebook or in an archive.

The package fills these in, since the layers that need them lie below the one that draws.
"""

from collections.abc import Callable
from typing import Any

painters: list[Callable[[Any], bytes]] = []  # each gives SVG
reporters: list[Callable[[Any], bytes]] = []  # each gives the HTML page of a design
