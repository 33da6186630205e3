"""One product's premium at every age and sex."""

import math
from typing import Annotated, Any

import polars as pl
from pydantic import Discriminator, Field, Tag

from sojourn.bases.basis import AgeRange
from sojourn.bases.catalogue import Catalogue, Entry, Valuation
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.models import Result
from sojourn.common.schema import Date, Notice, Sex, SexName, Term, Years
from sojourn.common.tabled import Download, Sheeted, Tabled
from sojourn.files.writing.downloads import provenance
from sojourn.markov.clock.budget import paced
from sojourn.policies.about import assumptions
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import Contract, Pricing, QuoteRequest
from sojourn.policies.equivalence import charged
from sojourn.policies.life import BasisRequest, Life
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.profit.terms import ToTarget
from sojourn.policies.profit.testing import priced_to_target
from sojourn.policies.quotes import Quote, quote_of


class AgeSteps(AgeRange):
    """Ages from min to max, both included."""

    max: Years = Field(description="The oldest age.")
    step: Term = Field(default=1.0, description="Years between ages.")


class RateTableRequest(ToTarget, Pricing, BasisRequest):
    """A product, and the lives to price it for."""

    ages: (
        Annotated[
            Annotated[list[Years], Field(min_length=1, max_length=limits.TIMES), Tag("<list>")]
            | Annotated[AgeSteps, Tag("<range>")],
            Discriminator(lambda value: "<list>" if isinstance(value, list) else "<range>"),
        ]
        | None
    ) = Field(
        default=None,
        description="A list or a range; by default, every whole age that the term allows.",
    )
    sexes: list[Sex] | None = Field(
        default=None, min_length=1, max_length=2, description="By default, the basis's."
    )
    on: Date | None = Field(
        default=None, description="The date of issue; needed if the basis has improvement."
    )


class Cell(Result):
    age: float = Field(description="The exact age at issue.")
    sex: SexName | None = Field(description="Null where the basis does not differ by sex.")


class RateRow(Cell):
    """The premium for one life."""

    net_annual_premium: float = Field(description="The net premium a year.")
    net_single_premium: float = Field(description="The expected present value of the benefits.")
    gross_annual_premium: float | None = Field(
        description="With loadings or a target, the premium charged a year."
    )
    gross_instalment: float | None = Field(description="With loadings or a target, each payment.")


class RateGap(Cell):
    """A life that could not be priced."""

    detail: str = Field(description="Why not.")
    code: str = Field(description="The kind of fault, from the same list as a problem's codes.")


class RateTable(Valuation, Sheeted):
    """Premiums by age and sex."""

    rows: list[RateRow] = Field(description="By sex, then age.")
    rejected: list[RateGap] = Field(description="Lives with no row.")


def _ages(request: RateTableRequest, entry: Entry) -> list[float]:
    ages, span, product = request.ages, entry.basis.ages, request.product
    if isinstance(ages, list):
        return ages
    if ages is None:
        end = min(span.max, product.to_age or math.inf)
        last = math.floor(end - (product.term or product.premium.term or 1e-3) + 1e-9)
        selects = [law.issue_ages for laws in entry.laws.values() for law in laws.selects]
        allowed = range(math.ceil(span.min), last + 1)
        return [float(age) for age in allowed if all(age in each for each in selects)] or [span.min]
    count = math.floor((ages.max - ages.min) / ages.step + 1e-9) + 1
    if not 1 <= count <= limits.TIMES:
        raise InputError(
            "/ages",
            f"Give a min, max and step that make 1 to {limits.TIMES:,} ages.",
            "out_of_range",
        )
    return [round(ages.min + index * ages.step, 10) for index in range(count)]


def _priced(
    request: QuoteRequest, profit: dict[str, Any], catalogue: Catalogue, entry: Entry
) -> tuple[Quote, RateRow]:
    if profit:
        contract, premium = priced_to_target(request, profit, catalogue, entry)
        priced, per_year = quote_of(contract, None), contract.streams.premium_schedule.per_year
        each = charged(request.loadings or Loadings(), premium, per_year)[1]
        gross: tuple[float | None, ...] = each * (per_year or 1), each if per_year else None
    else:
        priced = quote_of(Contract(request, catalogue, entry), request.loadings)
        gross = (
            (priced.gross.annual_premium, priced.gross.instalment) if priced.gross else (None, None)
        )
    return priced, RateRow(
        age=priced.age,
        sex=request.life.sex,
        net_annual_premium=priced.net_annual_premium,
        net_single_premium=priced.net_single_premium,
        gross_annual_premium=gross[0],
        gross_instalment=gross[1],
    )


@within_clock_limit("/ages", "Give fewer ages at once, or one sex.")
def rate_table(request: RateTableRequest, catalogue: Catalogue) -> Tabled[RateTable]:
    entry = catalogue.resolve(request.basis)
    shared = {name: value for name, value in request if name in QuoteRequest.model_fields}
    profit = request.profit_fields(request.loadings)
    rows: list[RateRow] = []
    gaps, errors = [], []
    warnings = {notice.detail: notice for notice in entry.caveats}
    sexes: list[SexName | None] = [*(request.sexes or entry.structure.sexes)]
    for sex in paced(dict.fromkeys(sexes or [None])):
        entry.sex(sex, "/sexes")
        for age in paced(_ages(request, entry)):
            one = QuoteRequest.model_construct(**shared, life=Life(age=age, sex=sex, on=request.on))
            try:
                priced, row = _priced(one, profit, catalogue, entry)
            except InputError as error:
                if error.errors[0].code == "too_large" and not rows:
                    raise  # or each age would take as long to fail
                errors.append(error)
                _, detail, code, _ = error.errors[0]
                gaps.append(RateGap(age=age, sex=sex, detail=detail, code=code))
                continue
            warnings |= {notice.detail: notice for notice in priced.warnings}
            rows.append(row)
    if not rows:
        pointer, detail, code, _ = errors[0].errors[0]
        if pointer.startswith("/life"):
            pointer = "/on" if pointer == "/life/on" else "/ages"
        raise InputError(pointer, detail, code)
    notices = list(warnings.values())
    if gaps:
        notices.append(
            Notice(
                code="rows_rejected", detail=f"{len(gaps)} lives have no rate; rejected says why."
            )
        )
    table = RateTable(
        basis=entry.stamp,
        second_basis=priced.second_basis,
        warnings=notices,
        rows=rows,
        rejected=gaps,
    )

    def download() -> Download:
        records = [row.model_dump(exclude_none=True) | {"sex": row.sex} for row in rows]
        frame = pl.DataFrame(
            records + [{"age": g.age, "sex": g.sex, "problem": g.detail} for g in gaps],
            infer_schema_length=None,
        )
        about = assumptions(
            entry,
            request,
            "interest",
            "product",
            "loadings",
            "adjustments",
            "lapses",
            "second_life",
            "on",
            "method",
            *ToTarget.model_fields,
        )
        sheet = frame.select("age", pl.col("sex").cast(pl.String), pl.exclude("age", "sex"))
        return Download("rate-table", {"Rates": sheet}, about + provenance(table), len(gaps))

    return Tabled(lambda: table, download)
