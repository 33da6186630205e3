"""A result that can also be downloaded as a table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from sojourn.common.frames import Sheets
from sojourn.common.schema import Report

if TYPE_CHECKING:
    import polars as pl

R = TypeVar("R", bound=Report)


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

    def with_sheets(self) -> R:
        """The result, whose `to_frame` gives the download's sheets."""
        result = self.result()
        result._sheets = Sheets(lambda: self.download().sheets)
        return result
