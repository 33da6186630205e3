"""A result that can also be downloaded as a table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, Literal, NamedTuple, TypeVar

from sojourn.common.frames import Sheets
from sojourn.common.schema import Report

if TYPE_CHECKING:
    import polars as pl


class Sheeted(Report):
    # Not on every report, since a private attribute slows the making of each.
    _sheets: Sheets | None = None

    def _frames(self) -> "Mapping[str, pl.DataFrame]":
        return self._sheets.frames if self._sheets else {}


R = TypeVar("R", bound=Sheeted)


class Line(NamedTuple):
    """A row of a summary. One cell alone runs across the page; `formats` are Excel's, by cell."""

    style: Literal["title", "lead", "section", "headings", "plain"]
    cells: tuple[str | float | None, ...]
    formats: tuple[str, ...] = ()


@dataclass(frozen=True)
class Download:
    """A CSV file holds the first sheet. A workbook holds them all, and `about` on one more.

    A workbook opens on its `summary`, if it has one. `headings` replace its columns' names.
    """

    name: str
    sheets: dict[str, "pl.DataFrame"]
    about: list[tuple[str, str | float]]
    rejected: int = 0
    summary: list[Line] = field(default_factory=list)
    headings: Mapping[str, str] = field(default_factory=dict)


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
