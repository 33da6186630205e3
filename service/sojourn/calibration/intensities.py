"""Maximum-likelihood rates from events and exposure."""

from typing import Annotated

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.intervals import poisson_interval
from sojourn.common.models import Model, Result, absent
from sojourn.common.schema import Amount, Chance, Name, Notice, Report, Sex, SexName, Years

LEAST_EXPOSURE = 1e-9


class Experience(Model):
    """Events of one kind, and the time exposed to them."""

    source: Name | None = Field(default=None, alias="from", description="The state left.")
    target: Name | None = Field(default=None, alias="to", description="The state entered.")
    age: Years | None = Field(default=None, description="Age last birthday.")
    sex: Sex | None = Field(default=None, description="Null for both sexes.")
    duration_from: Years | None = Field(
        default=None,
        exclude_if=absent,
        description="Years in the state at which the band of duration begins.",
    )
    duration_to: Years | None = Field(
        default=None, exclude_if=absent, description="Where it ends; absent for the last band."
    )
    events: Amount = Field(description="How many moves were made.")
    exposure: Amount = Field(description="Central exposure: years lived in the state left.")


class EstimationRequest(Model):
    """Experience to turn into rates."""

    experience: Annotated[
        list[Experience], Field(min_length=1, max_length=limits.EXPERIENCE_CELLS)
    ] = Field(description="One estimate is made for each entry.")
    confidence: Chance = Field(default=0.95, description="The level of the intervals.")


class Estimate(Result):
    """One rate."""

    source: str | None = Field(serialization_alias="from", description="The state left.")
    target: str | None = Field(serialization_alias="to", description="The state entered.")
    age: float | None = Field(description="As given.")
    sex: SexName | None = Field(description="As given.")
    duration_from: float | None = Field(default=None, exclude_if=absent, description="As given.")
    duration_to: float | None = Field(default=None, exclude_if=absent, description="As given.")
    rate: float = Field(description="Events ÷ exposure.")
    standard_error: float = Field(description="√events ÷ exposure.")
    lower: float = Field(description="The exact Poisson lower limit.")
    upper: float = Field(description="The exact Poisson upper limit.")


class Estimates(Report):
    """Crude rates."""

    estimates: list[Estimate] = Field(description="In the order given.")


def estimate_intensities(request: EstimationRequest, catalogue: Catalogue) -> Estimates:
    events, exposure = np.array([(each.events, each.exposure) for each in request.experience]).T
    if (unexposed := exposure < LEAST_EXPOSURE).any():
        detail = (
            "No rate can be estimated without exposure. Merge this entry with another, "
            "or remove it."
        )
        raise InputError(f"/experience/{unexposed.argmax()}/exposure", detail, "out_of_range")
    figures = (
        np.array([events, np.sqrt(events), *poisson_interval(events, request.confidence)])
        / exposure
    )
    warnings = []
    if few := int((events < 5).sum()):
        detail = (
            f"{few:,} entries have under five events; rely on their intervals, not their rates."
        )
        warnings.append(Notice(code="few_events", detail=detail))
    return Estimates(
        warnings=warnings,
        estimates=[
            Estimate(**dict(each), rate=rate, standard_error=error, lower=lower, upper=upper)
            for each, (rate, error, lower, upper) in zip(
                request.experience, figures.T.tolist(), strict=True
            )
        ],
    )
