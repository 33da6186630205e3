"""One product's premium at every age and sex."""

import math
from typing import Annotated

import polars as pl
from pydantic import Discriminator, Field, Tag

from sojourn.bases.basis import AgeRange
from sojourn.bases.catalogue import Catalogue, Entry, Valuation
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.models import Model, Result
from sojourn.common.schema import Date, Notice, Sex, SexName, Term, Years
from sojourn.common.tabled import Download, Sheeted, Tabled
from sojourn.files.writing.downloads import itemised, provenance
from sojourn.markov.clock.budget import paced
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import Pricing, QuoteRequest
from sojourn.policies.life import BasisRequest, Life
from sojourn.policies.quotes import quote


class AgeSteps(AgeRange):
    """Ages from min to max, both included."""

    max: Years = Field(description="The oldest age.")
    step: Term = Field(default=1.0, description="Years between ages.")


class RateTableRequest(Pricing, BasisRequest):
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
        description="With loadings, the premium charged a year."
    )
    gross_instalment: float | None = Field(description="With loadings, each payment.")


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


def assumptions(entry: Entry, request: Model, *fields: str) -> list[tuple[str, str | float]]:
    """The lines that open a workbook's About sheet."""
    basis = entry.basis
    return [
        ("Basis", f"{basis.id}: {basis.title}" if basis.title else basis.id),
        ("Basis fingerprint", entry.stamp.fingerprint),
        ("Source", basis.source or "Not stated"),
        *itemised(request, *fields),
    ]


@within_clock_limit("/ages", "Give fewer ages at once, or one sex.")
def rate_table(request: RateTableRequest, catalogue: Catalogue) -> Tabled[RateTable]:
    entry = catalogue.resolve(request.basis)
    shared = {name: value for name, value in request if name in QuoteRequest.model_fields}
    rows: list[RateRow] = []
    gaps, errors = [], []
    warnings = {notice.detail: notice for notice in entry.caveats}
    sexes: list[SexName | None] = [*(request.sexes or entry.structure.sexes)]
    for sex in paced(dict.fromkeys(sexes or [None])):
        entry.sex(sex, "/sexes")
        for age in paced(_ages(request, entry)):
            one = QuoteRequest.model_construct(**shared, life=Life(age=age, sex=sex, on=request.on))
            try:
                priced = quote(one, catalogue, entry)
            except InputError as error:
                if error.errors[0].code == "too_large" and not rows:
                    raise  # or each age would take as long to fail
                errors.append(error)
                _, detail, code, _ = error.errors[0]
                gaps.append(RateGap(age=age, sex=sex, detail=detail, code=code))
                continue
            warnings |= {notice.detail: notice for notice in priced.warnings}
            gross = priced.gross
            rows.append(
                RateRow(
                    age=age,
                    sex=sex,
                    net_annual_premium=priced.net_annual_premium,
                    net_single_premium=priced.net_single_premium,
                    gross_annual_premium=gross.annual_premium if gross else None,
                    gross_instalment=gross.instalment if gross else None,
                )
            )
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
        )
        sheet = frame.select("age", pl.col("sex").cast(pl.String), pl.exclude("age", "sex"))
        return Download("rate-table", {"Rates": sheet}, about + provenance(table), len(gaps))

    return Tabled(lambda: table, download)
