"""Counting the work of all the solutions that one request makes."""

import math
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
_SAMPLE = 0.05  # of a budget, spent before the cost of the rest is judged


class OverBudgetError(Exception):
    """The solutions together are more work than the request may take."""


class Budget:
    """In numbers worked on. Nothing is timed, so a request is always refused or never."""

    def __init__(self, most: float = math.inf) -> None:
        self.most, self.spent = most, 0.0


CURRENT: ContextVar[Budget | None] = ContextVar("budget", default=None)


def spend(work: float) -> None:
    """Call this before doing the work."""
    if budget := CURRENT.get():
        if budget.spent + work > budget.most:
            raise OverBudgetError
        budget.spent += work


def paced(items: Collection[Item]) -> Iterator[Item]:
    """Stops as soon as the items so far show that the rest could not be afforded."""
    budget = CURRENT.get() or Budget()
    before, left = budget.spent, budget.most - budget.spent
    for done, item in enumerate(items):
        spent = budget.spent - before
        if spent > _SAMPLE * left and spent * len(items) > left * done:
            raise OverBudgetError
        yield item
