"""Running clingo so that it can be stopped."""

from collections.abc import Callable
from typing import Any

import clingo


def solve(control: clingo.Control, give_up: Callable[[], bool], **callbacks: Any) -> bool:
    """Whether the search came to its end."""
    with control.solve(async_=True, **callbacks) as handle:
        while not handle.wait(0.02):
            if give_up():
                handle.cancel()
        return bool(handle.get().exhausted)
