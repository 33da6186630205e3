"""Numbers as people write them. A column's decimal mark is decided from the whole column."""

from typing import Literal, NamedTuple, TypeVar

import polars as pl

Cells = TypeVar("Cells", pl.Series, pl.Expr)
Mark = Literal["point", "comma"]
# In money and counts a dash is 0, as in accounts. A rate may be a percentage; years, "6 months".
Kind = Literal["plain", "whole", "count", "money", "rate", "years"]

DASHES = ["-", "–", "—"]
_UNITS = {"rate": (r"\s*%$", 100.0), "years": (r"(?i)\s*(?:months?|mths?)(?: old)?$", 12.0)}

_CURRENCY = r"(?:[A-Z]{3}|(?i:[kut]?shs?|kes|usd|eur|gbp|shillings?)|US\$|\p{Sc})\.?"
_MONEY = rf"^([-(]?)\s*{_CURRENCY}\s*|\s*(?:{_CURRENCY}|/[=-])(\)?)$"
_EXPONENT = r"(?:[eE][-+]?\d+)?"


def _pattern(group: str, mark: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return (
        rf"^[-+]?(?:(?:{grouped})(?:[{mark}]\d*)?|(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT})$"
    )


_POINT, _COMMA = _pattern(",", "."), _pattern(".", ",")
_MACHINE = r"^[-+]?\d+\.\d+[eE][-+]?\d+$"


class Readings(NamedTuple):
    """Each cell read with a decimal point and with a decimal comma; null where it cannot be."""

    point: pl.Series
    comma: pl.Series

    def votes(self) -> int:
        """Cells that only a point explains, less those that only a comma does."""
        return self.comma.null_count() - self.point.null_count()


def _finite(values: pl.Series) -> pl.Series:
    return (
        values
        if values.is_finite().all()
        else values.set(~values.is_finite().fill_null(True), None)
    )


def as_floats(text: Cells) -> Cells:
    """Null where a cell is not a number as a program would write it."""
    return text.cast(pl.Float64, strict=False)


def plain_numbers(text: pl.Series, floats: pl.Series | None = None) -> pl.Series | None:
    """The column, if every cell is blank or such a number. `floats` may be known already."""
    values = _finite(as_floats(text) if floats is None else floats)
    return values if not values.null_count() or values.null_count() == (text == "").sum() else None


def currencies(text: pl.Series) -> list[str]:
    """The different currency codes in a column."""
    codes = text.str.extract(r"(?:^|[^A-Za-z])([A-Z]{3}|[€£])(?:[^A-Za-z]|$)").drop_nulls().unique()
    same = {"KSH": "KES", "SHS": "KES", "€": "EUR", "£": "GBP"}
    return sorted({same.get(code, code) for code in codes})


def read_numbers(text: pl.Series, kind: Kind) -> Readings:
    cell = pl.col("cell")
    tidy = cell.str.replace_all(r"[\u00a0\u202f\u2009]", " ").str.replace(r"^[−–]", "-")
    tidy = tidy.str.strip_prefix("'")
    if kind == "money":
        tidy = tidy.str.replace("(?i)^nil$", "0").str.replace_all(_MONEY, "${1}${2}")
    if kind in ("money", "count"):
        tidy = tidy.str.replace(r"^[-—]$", "0")
    if kind == "years":
        tidy = tidy.str.replace(r"(?i)\s*(?:years?|yrs?\.?)(?: old)?$", "")
    tidy = tidy.str.replace(r"^\((.*)\)$|^([\d.,]+)-$", "-${1}${2}")
    frame = text.to_frame("cell").select(tidy).with_columns(scale=pl.lit(1.0))
    if kind in _UNITS:
        unit, size = _UNITS[kind]
        scale = pl.when(cell.str.contains(unit)).then(size).otherwise(1.0)
        frame = frame.select(cell.str.replace(unit, ""), scale=scale)
    point = cell.str.replace_all(r"[, '’]", "")
    comma = cell.str.replace_all(r"[. '’]", "").str.replace(",", ".", literal=True)
    readings = frame.select(
        point=pl.when(cell.str.contains(_POINT)).then(point).cast(pl.Float64, strict=False)
        / pl.col("scale"),
        comma=pl.when(cell.str.contains(_COMMA))
        .then(comma)
        .when(cell.str.contains(_MACHINE))
        .then(cell)
        .cast(pl.Float64, strict=False)
        / pl.col("scale"),
    )
    return Readings(_finite(readings["point"]), _finite(readings["comma"]))
