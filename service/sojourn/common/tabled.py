"""A result that can also be downloaded as a table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from pydantic import BaseModel

if TYPE_CHECKING:
    import polars as pl

R = TypeVar("R", bound=BaseModel)


@dataclass(frozen=True)
class Download:
    """A CSV file holds the first sheet. A workbook holds them all, and `about` on one more."""

    name: str
    sheets: dict[str, "pl.DataFrame"]
    about: list[tuple[str, str | float]]
    rejected: int = 0


@dataclass(frozen=True)
class Tabled(Generic[R]):
    """Both forms are built on demand, since either may be large."""

    result: Callable[[], R]
    download: Callable[[], Download]
