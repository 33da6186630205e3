"""A yield curve from a table of terms and per cent yields."""

import re

import numpy as np
import polars as pl
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, quoted
from sojourn.common.frames import Row
from sojourn.common.models import Suggestion
from sojourn.common.parsing import validate
from sojourn.common.schema import Report
from sojourn.files.columns.evidence import Column
from sojourn.files.options import FileOptions, ReadAs
from sojourn.files.source import Source, contents, settled
from sojourn.files.table import Table
from sojourn.markov.arrays import Floats
from sojourn.policies.interest import Interest

_COLUMNS = [
    Column(
        "term",
        "tenor|maturity|time to maturity|term to maturity|years to maturity"
        "||year|years|period|duration",
        required=True,
    ),
    Column(
        "yield",
        "spot|spot rate|spot yield|zero rate|zero coupon yield"
        "||rate|ytm|interest|interest rate|yields",
        required=True,
    ),
]
_TERM = re.compile(
    r"(?i)([\d.,]+)[\s-]*(d(?:ays?)?|w(?:ks?|eeks?)?|m(?:os?|ths?|onths?)?|y(?:rs?|ears?)?)\.?"
    r"(?:\s+(?:t-?)?(?:bills?|bonds?))?"
)
_SPACED = re.compile(r"((?:[^\t;|,]|,\d){1,40}?) +((?:[a-zA-Z]+|-?\d[\d.,]*) ?(?:%|\(%\))?)")
_A_YEAR = {"d": 365.25, "w": 365.25 / 7, "m": 12, "y": 1}
_SMALL = 100_000  # bytes


class CurveSettings(FileOptions):
    """How to read a yield curve."""

    rows_are_lives = False


class YieldCurve(Report):
    """The yields, taken as effective yearly spot rates."""

    interest: Interest = Field(description="Valid as any request's interest.")
    read_as: ReadAs = Field(description="How the file was understood.")

    def _rows(self) -> list[Row]:
        return [dict(each) for each in self.interest.spot or []]


def _as_table(file: Source) -> Source:
    """Pasted text may have no headings, or only spaces between its two columns."""
    text = contents(file, _SMALL).decode("utf-8-sig", "replace")
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if not lines or len(text) > _SMALL / 2 or re.search("[\0\ufffd]", text):
        return file
    rows = [_SPACED.fullmatch(line) for line in lines]
    if is_spaced := all(rows):
        lines = [f"{row[1]}\t{row[2]}" for row in rows if row]
    mark = re.search(r"[\t;|]", lines[0]) or re.search(",", lines[0])
    if mark and re.fullmatch(r"\d.*\d ?%?", lines[0]):
        lines.insert(0, f"term{mark[0]}yield")
    elif not is_spaced:
        return file
    return "\n".join(lines).encode()


def _terms(table: Table) -> Floats:
    """A cell's own unit, as in 91 days or 2Y, comes before its heading's."""
    cells = table.text("term")
    found = [_TERM.fullmatch(cell) for cell in cells]
    table.derive(
        "term", pl.Series([x[1] if x else cell for x, cell in zip(found, cells, strict=True)])
    )
    a_year = np.array([_A_YEAR[each[2][0].lower()] if each else np.nan for each in found])
    own = table.numbers("term", "years", as_written=True) / a_year
    return np.where(np.isnan(a_year), table.numbers("term", "years"), own)


def _yields(table: Table) -> Floats:
    is_bare = ~table.text("yield").str.ends_with("%").to_numpy()
    yields = table.numbers("yield", "rate")
    if "scale" in table.qualifiers("yield") or table.has_units("yield") or not is_bare.any():
        return yields
    if not (np.abs(yields[is_bare]) >= 1).any():
        raise InputError(
            "/units/yield",
            f"{quoted(table.heading('yield'))} is below 1, so it could be per cent or a fraction. "
            "Put % in its heading, or give 13.5 for 13.5%.",
            "ambiguous",
            Suggestion(setting="units", key="yield", options=["ones", "per cent"]),
        )
    table.account.units["yield"]["scale"] = "per cent"
    return np.where(is_bare, yields / 100, yields)


def yield_curve(settings: CurveSettings, file: Source, catalogue: Catalogue) -> YieldCurve:
    """A row for each term, in years or as 91 days or 6M, with its yield in per cent."""
    return read_curve(settings, file)


def read_curve(settings: CurveSettings, file: Source) -> YieldCurve:
    table = Table(_as_table(settled(file)), _COLUMNS, settings)
    if len(table) > limits.SPOT_TERMS:
        raise InputError("/file", f"Give at most {limits.SPOT_TERMS} terms.", "too_large")
    terms, yields = _terms(table), _yields(table)
    for name, values in (("term", terms), ("yield", yields)):
        table.reject_blank(np.isnan(values), name)
    fault = "is not from a day to 60 years. Give its unit, as in 91 days."
    table.reject_cells((terms < 1 / 366) | (terms > _longest(terms)), "term", fault, "out_of_range")
    table.reject_cells(
        (yields < -0.05) | (yields >= 1), "yield", "is not from −5% to below 100%.", "out_of_range"
    )
    is_repeated = (np.abs(np.subtract.outer(terms, terms)) < 1e-6).sum(axis=1) > 1
    table.reject_cells(is_repeated, "term", "is listed twice; keep one.", "repeated")
    table.insist(on_all=True)
    points = sorted(zip(terms.tolist(), yields.round(12).tolist(), strict=True))
    try:
        interest = validate(Interest, {"spot": [{"term": x, "effective": y} for x, y in points]})
    except InputError as error:
        raise InputError("/file", error.errors[0].detail, error.errors[0].code) from None
    return YieldCurve(interest=interest, read_as=table.read_as, warnings=table.notices())


def _longest(terms: Floats) -> float:
    """A curve may run for 150 years, but a leap to 91 or 182 is more likely a bill's days."""
    return limits.OLDEST_AGE if ((terms > 45) & (terms <= 60)).any() else 60
