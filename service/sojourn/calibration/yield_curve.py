"""A yield curve from a table of terms and per cent yields."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, get_args

import numpy as np
import polars as pl
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.calibration.spot_rates import Compounding, Rates, spot_rates
from sojourn.common import limits
from sojourn.common.errors import InputError, quoted
from sojourn.common.frames import Row
from sojourn.common.models import Suggestion
from sojourn.common.parsing import validate
from sojourn.common.schema import AnyCase, Notice, Report
from sojourn.files.columns.evidence import Column, Rank
from sojourn.files.columns.headings import Matcher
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
        measure="years",
    ),
    Column(
        "yield",
        "spot|spot rate|spot yield|zero rate|zero coupon yield"
        "||rate|ytm|interest|interest rate|yields|par yield|forward rate|discount factor",
        required=True,
        qualifiers=frozenset({"period"}),
        measure="rate",
    ),
]
_TERM = re.compile(
    r"(?i)([\d.,]+)[\s-]*(d(?:ays?)?|w(?:ks?|eeks?)?|m(?:os?|ths?|onths?)?|y(?:rs?|ears?)?)\.?"
    r"(?:\s+(?:t-?)?(?:bills?|bonds?))?"
)
# For a curve whose terms are its headings, as 3 Mo and 1 Yr.
_ACROSS = [
    _COLUMNS[0]._replace(facet=lambda text: text if _TERM.fullmatch(text) else None),
    _COLUMNS[1]._replace(bare=True),
]
_SPACED = re.compile(r"((?:[^\t;|,]|,\d){1,40}?) +((?:[a-zA-Z]+|-?\d[\d.,]*) ?(?:%|\(%\))?)")
_KINDS = {
    "spot": r"spots?|zero",
    "par": r"par|ytm|yields? to maturity",
    "forward": r"forwards?",
    "discount": r"discount",
}
_NOT_YEARLY = r"(?i)continuous|semi.?annual|half.?year|bond.equivalent"
_UNIT = r"(?i)year|yr|month|mth|week|day"
_A_YEAR = {"d": 365.25, "w": 365.25 / 7, "m": 12, "y": 1}
_LOWEST_LIKELY, _HIGHEST_LIKELY = 0.003, 0.4
_SMALL = 100_000  # bytes


class CurveSettings(FileOptions):
    """How to read a yield curve."""

    rates: Annotated[Rates, AnyCase] = Field(
        default="spot",
        description="What the figures are. Par yields are of bonds at par, a forward rate runs "
        "from the term before, and discount means discount factors.",
    )
    compounding: Annotated[Compounding, AnyCase] = Field(
        default="annual", description="For par yields, this is how often coupons are paid too."
    )


class YieldCurve(Report):
    """The yields, as effective yearly spot rates."""

    interest: Interest = Field(description="Valid as any request's interest.")
    read_as: ReadAs = Field(description="How the file was understood.")

    def _rows(self) -> list[Row]:
        return [dict(each) for each in self.interest.spot or []]


class CurveAsRead(Interest):
    """A curve that keeps the warnings from its reading, for the valuation that uses it."""

    _warnings: list[Notice]

    @classmethod
    def of(cls, curve: YieldCurve) -> "CurveAsRead":
        read = cls.model_construct(spot=curve.interest.spot)
        read._warnings = [
            Notice(code=x.code, severity=x.severity, detail=f"In the yield curve: {x.detail}")
            for x in curve.warnings
        ]
        return read


def curve_doubts(interest: Interest) -> list[Notice]:
    """Why a spot curve may not be the one that was meant."""
    if isinstance(interest, CurveAsRead):
        return list(interest._warnings)
    spot = interest.spot or []
    return list(_implausible([x.term for x in spot], np.array([x.effective for x in spot])))


def _implausible(
    terms: list[float], rates: Floats, *, is_unit_sure: bool = False
) -> Iterator[Notice]:
    most = np.abs(rates).max()
    if not is_unit_sure and (most >= _HIGHEST_LIKELY or 0 < most <= _LOWEST_LIKELY):
        detail = f"The yields reach {100 * most:.3g}% a year. Check their unit, and what they are."
        advice = Suggestion(setting="units", key="yield", options=["ones", "per cent"])
        yield Notice(code="implausible_curve", detail=detail, suggestion=advice)
    for at, rate in enumerate(rates if len(rates) > 1 else ()):
        beside = [rates[each] for each in (at - 1, at + 1) if 0 <= each < len(rates)]
        gap = 0.04 / len(beside)  # a curve may well be steep at its end
        if all(abs(rate - x) > gap and not 1 / 5 < rate / (x or 1e-9) < 5 for x in beside):
            detail = (
                f"The yield at {terms[at]:.3g} years is {100 * rate:.3g}%, beside "
                f"{' and '.join(f'{100 * x:.3g}%' for x in beside)}. Check its decimal point."
            )
            yield Notice(code="yield_stands_out", detail=detail)
            return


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
    terms = np.where(np.isnan(a_year), table.numbers("term", "years"), own)
    has_unit = any(found) or table.has_units("term") or re.search(_UNIT, table.heading("term"))
    later = terms[terms > 9]
    if not has_unit and len(later) > 1 and not (later % 6).any() and not (terms % 1).any():
        detail = f"{quoted(table.heading('term'))} was read as years, but looks like months."
        advice = Suggestion(setting="units", key="term", options=["months", "ones"])
        table.warn("terms_like_months", f"{detail} Say which (the units setting).", advice)
    return terms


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


def _opened(settings: CurveSettings, file: Source) -> Table:
    try:
        return Table(file, _COLUMNS, settings)
    except InputError as error:
        if error.errors[0].code not in ("missing_column", "unknown_value"):
            raise
        try:
            return Table(file, _ACROSS, settings)
        except InputError as across:
            if across.errors[0].pointer.startswith("/where"):
                raise
        return Table(file, _COLUMNS, settings)  # whose refusal shows the file as it is


def _compounding(settings: CurveSettings, table: Table) -> Any:
    """The setting; or else what the heading says."""
    period = table.qualifiers("yield").get("period", "annual")
    compounding = settings.compounding if "compounding" in settings.model_fields_set else period
    if compounding not in get_args(Compounding):
        detail = f"{quoted(table.heading('yield'))} says {period}, which is no known compounding."
        raise InputError("/compounding", f"{detail} Convert the yields.", "unsupported")
    if (settings.rates, compounding) == ("par", "continuous"):
        detail = "Par yields are compounded as their coupons are paid: annual or half_yearly."
        raise InputError("/compounding", detail, "conflict")
    if settings.rates == "discount" and compounding != "annual":
        raise InputError("/compounding", "Discount factors have none; remove it.", "conflict")
    return compounding


def _doubt_their_kind(settings: CurveSettings, table: Table, compounding: str) -> None:
    """Only a plain yield or spot rate is taken for one in silence."""
    heading, given = table.heading("yield"), settings.model_fields_set
    words = " ".join([heading, *table.titles, *table.reader.asides])
    named = {kind for kind, each in _KINDS.items() if re.search(rf"(?i)\b({each})\b", words)}
    if "rates" in given:  # a saved reading may have been for another kind
        is_doubtful = settings.strict and bool(named) and settings.rates not in named
    else:
        meaning = Matcher(_ACROSS, FileOptions()).meaning(heading)
        is_plain = meaning is not None and meaning.rank < Rank.WEAK and not meaning.unknown
        is_doubtful = bool(named - {"spot"}) or not is_plain
    if is_doubtful:
        detail = (
            f"{quoted(heading)} was read as {settings.rates} rates. Say whether they are spot "
            "rates, par yields, forward rates or discount factors (the rates setting)."
        )
        table.warn("rates_assumed", detail, Suggestion(setting="rates", options=[*get_args(Rates)]))
    is_open = "compounding" not in given and settings.rates != "discount"
    if is_open and compounding == "annual" and (said := re.search(_NOT_YEARLY, words)):
        detail = f"The yields were compounded yearly, but the file says {quoted(said[0])}."
        advice = Suggestion(setting="compounding", options=[*get_args(Compounding)])
        table.warn("compounding_assumed", f"{detail} Say how (the compounding setting).", advice)


def _check_terms(table: Table, terms: Floats) -> None:
    fault = "is not from a day to 60 years. Give its unit, as in 91 days."
    is_outside = ((terms < 1 / 366) & (terms != 0)) | (terms > _longest(terms))
    table.reject_cells(is_outside, "term", fault, "out_of_range")
    is_repeated = pl.Series(terms.round(6)).is_duplicated().to_numpy() & ~np.isnan(terms)
    if is_repeated.any() and (advice := table.telling_apart()):
        detail = f"The file has more than one curve. Choose one by {quoted(advice.key)}"
        raise InputError("/where", f"{detail} (the where setting).", "ambiguous", advice)
    table.reject_cells(is_repeated, "term", "is listed twice; keep one.", "repeated")
    if len(table) > limits.SPOT_TERMS:
        raise InputError("/file", f"Give at most {limits.SPOT_TERMS:,} terms.", "too_large")


def read_curve(settings: CurveSettings, file: Source) -> YieldCurve:
    table = _opened(settings, _as_table(settled(file)))
    terms, is_factors = _terms(table), settings.rates == "discount"
    figures = table.numbers("yield", "rate") if is_factors else _yields(table)
    rows = terms != 0  # today's rate discounts nothing
    table.warn_of(~rows, "rows_skipped", "A term of 0 needs no rate, and was skipped")
    for name, values in (("term", terms), ("yield", figures)):
        table.reject_blank(rows & np.isnan(values), name)
    _check_terms(table, terms)
    if is_factors:
        is_wrong, fault = (figures <= 0) | (figures > 3), "is not a discount factor, such as 0.92."
    else:
        is_wrong, fault = (figures < -0.05) | (figures >= 1), "is not from −5% to below 100%."
    table.reject_cells(rows & is_wrong, "yield", fault, "out_of_range")
    table.reject_cells(~rows & ~rows.any(), "term", "needs no rate; give later terms.", "missing")
    table.insist(on_all=True)
    compounding = _compounding(settings, table)
    _doubt_their_kind(settings, table, compounding)
    if "rates" in settings.model_fields_set:
        table.account.decided["rates"].add(settings.rates)
    if compounding != "annual" or "compounding" in settings.model_fields_set:
        table.account.decided["compounding"].add(compounding)
    order = np.flatnonzero(rows)[terms[rows].argsort()]
    times, rates = spot_rates(terms[order], figures[order], settings.rates, compounding)
    points = zip(times.tolist(), rates.round(12).tolist(), strict=True)
    try:
        interest = validate(Interest, {"spot": [{"term": x, "effective": y} for x, y in points]})
    except InputError as error:
        detail = error.errors[0].detail
        if error.errors[0].pointer.endswith("effective"):
            detail = (
                f"As {settings.rates} rates, these imply no spot rate from −5% to 100%. Check them."
            )
        raise InputError("/file", detail, error.errors[0].code) from None
    quoted_as = (times, rates) if is_factors else (terms[order], figures[order])
    is_sure = table.has_units("yield")
    doubts = _implausible(
        quoted_as[0].tolist(), quoted_as[1], is_unit_sure=is_sure and not settings.strict
    )
    # A period in a title is a matter for compounding, not for the units setting.
    of_period = Suggestion(setting="units", key="yield", options=["half_yearly", "ones"])
    warnings = [each for each in table.notices() if each.suggestion != of_period]
    return YieldCurve(interest=interest, read_as=table.read_as, warnings=[*warnings, *doubts])


def _longest(terms: Floats) -> float:
    """A curve may run for 150 years, but a leap to 91 or 182 is more likely a bill's days."""
    return limits.OLDEST_AGE if ((terms > 45) & (terms <= 60)).any() else 60
