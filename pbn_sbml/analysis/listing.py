"""Answers that are found as they are asked for."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, Generic, TypeVar

from pbn_sbml.analysis.budget import Budget, Limit
from pbn_sbml.model import display

T = TypeVar("T")
U = TypeVar("U")
Answers = Generator[T, None, bool]  # returns whether it has proof that there are no others


def each(change: Callable[[T], U], answers: Answers[T]) -> Answers[U]:
    """`map`, keeping the word on completeness."""
    while True:
        try:
            answer = next(answers)
        except StopIteration as end:
            return bool(end.value)
        yield change(answer)


class Listing(Iterator[T], Generic[T]):
    """A lazy iterator. Once it has ended, `complete` says that there is proof of no others, and `cut` says that the
    limit left some out. `found` keeps what it has given. The time between two answers is not counted."""

    def __init__(
        self, answers: Answers[T], limit: int | None, budget: Budget, row: Callable[[T], Any], columns: Sequence[str]
    ) -> None:
        self._columns = columns
        self._answers, self._limit, self._budget, self._row = answers, limit, budget, row
        self._paused = time.monotonic()
        self._ended = self.complete = self.cut = False
        self.found: list[T] = []

    @property
    def stopped_by(self) -> tuple[Limit, ...]:
        """The limits of the search that keep the list from being complete."""
        return () if self.complete else tuple(self._budget.limits_met)

    def __next__(self) -> T:
        if self._ended:
            raise StopIteration
        self._budget.extend(time.monotonic() - self._paused)
        self._ended = True
        try:
            with self._budget.interruptible():
                answer = next(self._answers)
        except StopIteration as end:
            self.complete = bool(end.value)
            raise StopIteration from None
        if len(self.found) == self._limit:
            self.cut = True
            raise StopIteration
        self.found.append(answer)
        self._ended, self._paused = False, time.monotonic()
        return answer

    def __getitem__(self, index: int) -> T:
        while not 0 <= index < len(self.found) and next(self, None) is not None:
            pass
        return self.found[index]

    def to_frame(self) -> Any:
        """All the answers as a pandas table, numbered from 1."""
        for _ in self:
            pass
        table = display.frame(list(map(self._row, self.found)), self._columns)
        table.index += 1
        return table
