"""The one reader for users' tables: named columns out, and every unusable row accounted for."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, quoted
from sojourn.common.schema import Notice
from sojourn.files.dates import SHORT_YEAR, read_date
from sojourn.files.delimited import read_delimited
from sojourn.files.headings import Column, Matcher, plain
from sojourn.files.numbers import Mark, Readings, currencies, plain_numbers, read_numbers
from sojourn.files.options import FileOptions, Rejection
from sojourn.files.sheet import Sheet
from sojourn.files.workbook import read_workbook
from sojourn.markov.arrays import Floats, Indices, Mask

SEX = Column("sex", "gender|m/f|sex m/f")
DATE_OF_BIRTH = Column("date_of_birth", "dob|birth date|born|birthday|birth")
SEX_WORDS = {"male": 0, "female": 1, "m": 0, "f": 1, "man": 0, "woman": 1, "men": 0, "women": 1}

_TOTAL = (
    r"(?i)^(?:(?:grand|sub)[ -]?)?(?:totals?|sum|jumla)(?:\s*:.*|\s+(?:for |of )?[\w .]{0,30}:?)?$"
)
_NOTHING = ["-", "–", "—", "n/a", "N/A", "NA", "null", "NULL"]


def _open(data: bytes, matcher: Matcher, options: FileOptions, warnings: list[Notice]) -> Sheet:
    if not data.strip():
        raise InputError("/file", "The file is empty. Send one with a row of headings, then data.")
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, matcher, options.sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        detail = "This is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV."
        raise InputError("/file", detail)
    return read_delimited(data, matcher, options.encoding, warnings)


class Table:
    """Asking for a column parses it, and rejects the rows that it cannot be read from."""

    def __init__(self, data: bytes, columns: Sequence[Column], options: FileOptions) -> None:
        self._options = options
        self.warnings: list[Notice] = []
        matcher = Matcher(columns, options.columns)
        header, cells, self._delimiter = _open(data, matcher, options, self.warnings)
        positions = matcher.positions(header)
        self._headings = {name: header.cells[place] for name, place in positions.items()}
        cells = cells.select(
            pl.all().fill_null("").str.strip_chars(" \t\n\u00a0\u200b\u202f\ufeff")
        )
        self.rows: Indices = np.arange(len(cells)) + header.row + 2
        self.all_cells = self._without_non_data(cells, header.cells, list(positions.values()))
        self.all_headings = header.cells
        self._cells = {name: self.all_cells[:, place] for name, place in positions.items()}
        if not len(self.rows):
            raise InputError("/file", "The file has headings but no rows of data.")
        self._dates: dict[str, Any] = {}
        self.ok: Mask = np.ones(len(self.rows), dtype=bool)
        self._faults: list[tuple[Indices, str, Callable[[int], str]]] = []
        if self._delimiter:
            named = max(place for place, cell in enumerate(header.cells) if cell) + 1
            spilt = self.all_cells[:, named:].select(pl.any_horizontal(pl.all() != "")).to_series()
            detail = (
                "The row has more cells than headings. Quote any value that holds "
                f"'{self._delimiter}'."
            )
            self.reject(spilt.to_numpy(), "", detail)
        unused = [
            cell
            for place, cell in enumerate(header.cells)
            if cell and place not in positions.values()
        ]
        if unused:
            detail = f"These columns were not used: {', '.join(map(quoted, unused[:30]))}."
            self.warnings.append(
                Notice(code="unused_columns", detail=f"{detail} The setting columns maps one.")
            )

    def _without_non_data(
        self, cells: pl.DataFrame, headings: list[str], used: list[int]
    ) -> pl.DataFrame:
        """Drop blank rows, total rows and repeated headings."""
        names = cells.columns
        first = pl.coalesce(pl.when(pl.col(name) != "").then(name) for name in names)
        kinds = cells.select(
            blank=pl.all_horizontal(pl.all() == ""),
            gappy=pl.any_horizontal(pl.col(names[place]) == "" for place in used),
            repeated=pl.all_horizontal(pl.col(names[place]) == headings[place] for place in used),
        )
        # A total has gaps and no other words, so that a policy or person named Total is kept.
        gappy = np.flatnonzero(kinds["gappy"].to_numpy())
        others = [pl.col(names[place]) for place in used]
        worded = pl.any_horizontal(
            cell.str.contains(r"^[\p{L} _-]+$") & (cell != first) & (cell != "-") for cell in others
        )
        looks_total = (first.str.contains(_TOTAL) & ~worded).fill_null(False)
        skipped = kinds["repeated"].to_numpy().copy()
        skipped[gappy] |= cells[gappy].select(looks_total).to_series().to_numpy()
        if skipped.any():
            listed = ", ".join(map(str, self.rows[skipped][:20])) + (
                ", …" if skipped.sum() > 20 else ""
            )
            detail = f"Read as totals or repeated headings, not as data: row {listed}."
            self.warnings.append(Notice(code="rows_skipped", detail=detail))
        keep = ~(skipped | kinds["blank"].to_numpy())
        self.rows = self.rows[keep]
        return cells if keep.all() else cells.filter(keep)

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, name: str) -> bool:
        return name in self._cells

    def heading(self, name: str) -> str:
        return self._headings.get(name, name)

    def require_any(self, *names: str) -> None:
        if not any(map(self.has, names)):
            detail = (
                f"No column holds {' or '.join(names)}. Add one, or name yours with the "
                "setting columns."
            )
            raise InputError("/file", detail)

    def reject(self, rows: Mask, name: str, detail: str | Callable[[int], str]) -> None:
        """Leave rows out. Each keeps its first reason; a callable gets the row's position."""
        fresh = np.flatnonzero(rows & self.ok)
        if len(fresh):
            self.ok[fresh] = False
            self._faults.append(
                (fresh, self.heading(name), detail if callable(detail) else lambda _: detail)
            )

    def reject_cells(self, rows: Mask, name: str, fault: str) -> None:
        """Leave rows out, quoting the cell: "'x' " and then `fault`."""
        self.reject(rows, name, lambda row: f"{quoted(self.text(name)[row])} {fault}")

    def reject_blank(self, rows: Mask, name: str) -> None:
        self.reject(rows, name, f"This cell is empty; fill in the {name.replace('_', ' ')}.")

    def faults(self, most: int | None = None) -> list[tuple[int, str, str]]:
        """The position, heading and reason of each rejected row, in the file's order."""
        return sorted(
            (row, column, why(row))
            for rows, column, why in self._faults
            for row in rows[:most].tolist()
        )[:most]

    def rejected(self) -> list[Rejection]:
        return [
            Rejection(row=int(self.rows[row]), column=column, detail=why)
            for row, column, why in self.faults()
        ]

    def problems(self) -> pl.Series:
        """For a download: each row's reason, or null."""
        column, faults = pl.repeat(None, len(self), dtype=pl.String, eager=True), self.faults()
        reasons = [
            f"Left out. {heading}: {why}" if heading else f"Left out. {why}"
            for _, heading, why in faults
        ]
        return column.scatter([row for row, _, _ in faults], reasons) if faults else column

    def notices(self) -> list[Notice]:
        count = int((~self.ok).sum())
        detail = f"The results leave out {count:,} of {len(self):,} rows; rejected says why."
        return (
            [*self.warnings, Notice(code="rows_rejected", detail=detail)]
            if count
            else self.warnings
        )

    def insist(self, *, on_all: bool = False) -> None:
        """Refuse the file if no row is usable or, with `on_all`, if any is not."""
        if not (self.ok.all() if on_all else self.ok.any()):
            faults = [
                ("/file", f"Row {self.rows[row]}{f', {column}' if column else ''}: {why}")
                for row, column, why in self.faults(20)
            ]
            raise InputError(*faults[0], *faults[1:])

    def text(self, name: str) -> pl.Series:
        if name not in self._cells:
            return pl.repeat("", len(self), dtype=pl.String, eager=True)
        return self._cells[name]

    def labels(self, name: str) -> pl.Series:
        """Ids and names, without the wrappers that keep leading zeros in a spreadsheet."""
        text = self.text(name)
        if self._delimiter is None:
            return text.str.replace(r"^(\d+\.\d+)e0$", "${1}")
        if (text.str.starts_with("=") | text.str.starts_with("'")).any():
            return text.str.replace(r"^=\"([\w /.-]*)\"$|^'(\d+)$", "${1}${2}")
        return text

    def _distinct(self, name: str) -> tuple[list[str], Indices]:
        text = self.text(name)
        values = text.unique(maintain_order=True)
        return values.to_list(), text.cast(pl.Enum(values)).to_physical().to_numpy().astype(np.intp)

    def words(self, name: str, known: Mapping[str, int], *, shown: Sequence[str] = ()) -> Indices:
        """Each cell's code in `known`, matched loosely; −1 if it is empty or unknown."""
        exact = {word.lower(): code for word, code in known.items()}
        loose = {plain(word): code for word, code in known.items() if plain(word)}
        values, index = self._distinct(name)
        codes = np.array([exact.get(word.lower(), loose.get(plain(word), -1)) for word in values])[
            index
        ]
        blank = np.array([not word or word in _NOTHING for word in values])[index]
        label, options = name.replace("_", " "), f"Use one of: {', '.join(shown or known)}."
        self.reject_cells((codes < 0) & ~blank, name, f"is not a known {label}. {options}")
        return np.asarray(codes, dtype=np.intp)

    def sexes(self) -> Indices:
        """0 for male, 1 for female, −1 if not given."""
        return self.words("sex", SEX_WORDS, shown=("male", "female", "M", "F"))

    def numbers(
        self, name: str, *, money: bool = False, rate: bool = False, whole: bool = False
    ) -> Floats:
        """NaN where the cell is empty or unreadable."""
        text, mark = self.text(name), self._options.decimal
        values = (
            plain_numbers(text)
            if mark == "point" or (not mark and self._delimiter == ",")
            else None
        )
        if values is None:
            if money and len(codes := currencies(text)) > 1:
                detail = f"{quoted(self.heading(name))} mixes {' and '.join(codes[:5])}."
                raise InputError("/file", f"{detail} Value each currency in its own file.")
            readings = read_numbers(text, money=money, rate=rate)
            mark = mark or self._decimal_mark(name, readings, whole=whole)
            values = readings.point if mark == "point" else readings.comma
            unread = values.is_null() & (text != "") & ~text.is_in(_NOTHING)
            self.reject_cells(unread.to_numpy(), name, f"is not a number with a decimal {mark}.")
        return values.fill_null(np.nan).to_numpy(writable=True)

    def _decimal_mark(self, name: str, readings: Readings, *, whole: bool) -> Mark:
        row, votes = readings.first_difference(), readings.votes()
        if row is None:
            return "point"
        if not votes and whole:
            votes = int((readings.comma % 1 != 0).sum()) - int((readings.point % 1 != 0).sum())
        if not votes and (readings.point.is_null() == readings.comma.is_null()).all():
            # Every doubtful cell is like 1,234: the rest of the file may show the convention.
            others = (
                text.head(5000)
                for other, text in self._cells.items()
                if other != name and "id" not in other.split("_")
            )
            signs = {np.sign(read_numbers(text, money=True, rate=True).votes()) for text in others}
            votes = int(sum(signs)) if signs - {0} else int(self._delimiter in (",", None))
        if not votes:
            raise InputError(
                "/decimal",
                f"In {quoted(self.heading(name))}, row {self.rows[row]}, "
                f"{quoted(self.text(name)[row])} "
                'could have a decimal point or a decimal comma. Set decimal to "point" or "comma".',
            )
        return "point" if votes > 0 else "comma"

    def dates(self, name: str) -> Any:
        """As datetime64[D]; NaT where the cell is empty or unreadable."""
        if name not in self._dates:
            self._dates[name] = self._read_dates(name)
        return self._dates[name]

    def _read_dates(self, name: str) -> Any:
        values, index = self._distinct(name)
        readings = [read_date(value, self._options.two_digit_years_from) for value in values]
        day_first, month_first = (
            np.array([each[order] for each in readings], dtype="datetime64[D]")[index]
            for order in (0, 1)
        )
        order = self._options.date_order
        only_day, only_month = (
            np.isnat(month_first) & ~np.isnat(day_first),
            np.isnat(day_first) & ~np.isnat(month_first),
        )
        doubtful = (day_first != month_first) & ~np.isnat(day_first) & ~np.isnat(month_first)
        days, months = int(only_day.sum()), int(only_month.sum())
        # A stray date in the other order is a bad row; many of them make the column unsafe.
        if (
            order is None
            and (doubtful.any() or days or months)
            and 5 * min(days, months) >= max(days, months)
        ):
            row = int((doubtful if doubtful.any() else only_month).argmax())
            cause = (
                "mixes day-first and month-first dates"
                if days
                else "reads both day-first and month-first"
            )
            raise InputError(
                "/date_order",
                f"The column {quoted(self.heading(name))} {cause} (row {self.rows[row]}: "
                f'{quoted(values[index[row]])}). Set date_order to "day_first" or "month_first".',
            )
        result = (
            month_first if order == "month_first" or (not order and months > days) else day_first
        )
        unread = (
            np.isnat(result) & np.array([value not in ("", *_NOTHING) for value in values])[index]
        )
        short = np.array([each.fault == SHORT_YEAR for each in readings])[index]
        if short.any() and np.isnat(result).all():
            row = int(short.argmax())
            detail = (
                f"In {quoted(self.heading(name))}, row {self.rows[row]}, "
                f"{quoted(values[index[row]])}"
            )
            raise InputError("/two_digit_years_from", f"{detail} {SHORT_YEAR}")
        self.reject_cells(
            unread & (only_day | only_month),
            name,
            "has its day and month in another order than the column.",
        )
        self.reject(
            unread, name, lambda row: f"{quoted(values[index[row]])} {readings[index[row]].fault}"
        )
        return result
