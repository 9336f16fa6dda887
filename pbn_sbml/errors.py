"""What can go wrong, and what is worth a warning."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

_MOST_GATHERED = 20  # different warnings


class InputError(ValueError):
    """A file or an argument cannot be used. The text gives the place, the cause and a remedy."""

    def __init__(self, cause: str, remedy: str = "", *, place: str = "", code: str = "unreadable") -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.place = place
        self.code = code

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return f"{where}{self.cause}. {self.remedy}".rstrip()


class LimitError(InputError):
    """The input is past one of the stated limits."""


class TimeLimitError(LimitError):
    """The time ran out before there was any figure to give."""


class NotAModelError(InputError):
    """The file holds something other than a logical model."""


class NoDesignError(Exception):
    """No design meets the constraints. `nodes` are the nodes in the way."""

    def __init__(self, message: str, nodes: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.nodes = tuple(nodes)


class SearchTimeoutError(NoDesignError):
    """The time ran out before any design was found; one may still exist."""


class ModelWarning(UserWarning):
    """Something was assumed, repaired or dropped."""


@dataclass(frozen=True)
class Notice:
    """A warning as data, so that `check` and `batch` can list it."""

    code: str
    message: str
    place: str = ""

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


@dataclass(frozen=True)
class Fault(Notice):
    """A rule that cannot be read. `check` lists these; everything else refuses the file."""

    remedy: str = ""


def warn(notices: Iterable[Notice | str], place: str = "") -> None:
    for notice in notices:
        warnings.warn(f"{place}: {notice}" if place else str(notice), ModelWarning, stacklevel=3)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the place of an input error raised inside."""
    try:
        yield
    except InputError as error:
        error.place = f"{place}, {error.place}" if error.place else place
        raise


@contextmanager
def recorded_warnings() -> Iterator[Callable[[], list[str]]]:
    """Those inside the block are not shown. It gives a function that lists them so far."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        yield lambda: [str(warning.message) for warning in caught if warning.category is ModelWarning]


class GatheredWarnings:
    """The warnings about many models. Each is given once, with the models that it concerns."""

    def __init__(self) -> None:
        self._models: dict[str, list[str]] = {}

    @contextmanager
    def about(self, model: str, locate: bool = True) -> Iterator[None]:
        """With `locate`, an input error that is raised inside names the model too."""
        with recorded_warnings() as messages, located(model) if locate else nullcontext():
            yield
        self.add(model, messages())

    def add(self, model: str, messages: Iterable[str]) -> None:
        for message in dict.fromkeys(messages):
            self._models.setdefault(message, []).append(model)

    def warn(self) -> None:
        for message, models in list(self._models.items())[:_MOST_GATHERED]:
            warn([message], listing(dict.fromkeys(models), 2))
        if (more := len(self._models) - _MOST_GATHERED) > 0:
            warn([f"and {counted(more, 'further warning')} about single models; `pbn-sbml batch` lists them all"])
        self._models.clear()


def listing(items: Iterable[str], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    every = list(items)
    if len(every) <= most + 1:
        return ", ".join(every)
    return f"{', '.join(every[:most])} and {len(every) - most} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"
