"""Looking at the catalogue."""

from typing import Annotated

import numpy as np
from pydantic import Field

from sojourn.bases.basis import AgeRange, Basis, Roles
from sojourn.bases.catalogue import Catalogue, Entry, Valuation
from sojourn.common import limits
from sojourn.common.display import Shown
from sojourn.common.errors import InputError, NotFoundError
from sojourn.common.frames import Row
from sojourn.common.models import Model, Result
from sojourn.common.schema import Notice, Sex, SexName


class BasisSummary(Result):
    """A basis without its laws."""

    id: str = Field(description="The name that requests use.")
    fingerprint: str = Field(description="Changes whenever its figures do.")
    title: str | None = Field(description="A name for people.")
    source: str | None = Field(description="Where the figures come from.")
    caveats: list[str] = Field(description="What to know before using it.")
    states: list[str] = Field(description="Its states, in order.")
    roles: Roles = Field(description="What the states mean.")
    ages: AgeRange = Field(description="The ages covered.")
    sexes: list[SexName] = Field(
        description="The sexes it has rates for; empty if they share them."
    )


class BasisList(Result, Shown):
    """The catalogue."""

    bases: list[BasisSummary] = Field(description="Bundled bases, then those from the folder.")


class NoQuery(Model):
    pass


class BasisQuery(Model):
    id: str = Field(description="The basis's id.", examples=["au-ltc-1998"])


class IntensityQuery(BasisQuery):
    sex: Sex | None = Field(default=None, description="Only this sex; by default, all.")
    from_age: float | None = Field(default=None, description="By default, the basis's first age.")
    to_age: float | None = Field(default=None, description="By default, the basis's last age.")
    step: Annotated[float, Field(ge=0.001, le=150)] = Field(
        default=1.0, description="Years between ages."
    )


class IntensityCurve(Result):
    """One transition's intensities."""

    source: str = Field(serialization_alias="from", description="The state left.")
    target: str = Field(serialization_alias="to", description="The state entered.")
    sex: SexName | None = Field(description="Null if both sexes share it.")
    rates: list[float | None] = Field(
        description="At each age; null where q = 1 makes it infinite."
    )


class Intensities(Valuation):
    """A basis's rates by age."""

    ages: list[float] = Field(description="The ages shown.")
    transitions: list[IntensityCurve] = Field(description="One curve for each transition.")

    def _rows(self) -> list[Row]:
        return [
            {"from": each.source, "to": each.target, "sex": each.sex, "age": age, "rate": rate}
            for each in self.transitions
            for age, rate in zip(self.ages, each.rates, strict=True)
        ]


def _find(query: BasisQuery, catalogue: Catalogue) -> Entry:
    try:
        return catalogue.resolve(query.id, "/id")
    except InputError as error:
        raise NotFoundError("/id", error.errors[0].detail) from None


def list_bases(query: NoQuery, catalogue: Catalogue) -> BasisList:
    return BasisList(
        bases=[
            BasisSummary(
                **dict(entry.basis),
                fingerprint=entry.stamp.fingerprint,
                sexes=list(entry.structure.sexes),
            )
            for entry in catalogue.entries.values()
        ]
    )


def get_basis(query: BasisQuery, catalogue: Catalogue) -> Basis:
    return _find(query, catalogue).basis


def get_intensities(query: IntensityQuery, catalogue: Catalogue) -> Intensities:
    entry = _find(query, catalogue)
    span = entry.basis.ages
    low = span.min if query.from_age is None else query.from_age
    high = span.max if query.to_age is None else query.to_age
    if not span.min <= low <= high <= span.max:
        pointer = "/to_age" if span.min <= low <= span.max else "/from_age"
        raise InputError(
            pointer, f"Give rising ages from {span.min:g} to {span.max:g}.", "outside_basis"
        )
    ages = low + query.step * np.arange(int((high - low) / query.step + 1e-9) + 1)
    if len(ages) > limits.TIMES:
        raise InputError(
            "/step", f"That gives over {limits.TIMES:,} ages; take a longer step.", "too_large"
        )
    sex = query.sex and entry.sex(query.sex, "/sex")
    curves = [
        IntensityCurve(
            source=each.source,
            target=each.target,
            sex=each.sex,
            rates=[
                rate if np.isfinite(rate) else None for rate in each.intensity.at(ages).tolist()
            ],
        )
        for each in entry.basis.transitions
        if sex is None or each.sex in (None, sex)
    ]
    warnings = list(entry.caveats)
    if any(
        each.improvement or each.intensity.law in ("select_table", "by_duration")
        for each in entry.basis.transitions
    ):
        detail = "These are ultimate rates, at a duration of 0 and before any improvement."
        warnings.append(Notice(code="rates_by_age_only", detail=detail))
    return Intensities(basis=entry.stamp, warnings=warnings, ages=ages.tolist(), transitions=curves)
