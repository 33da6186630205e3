"""One smooth law through crude rates."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from sojourn.bases.basis import AgeRange
from sojourn.bases.catalogue import Catalogue
from sojourn.bases.laws import Law
from sojourn.calibration.graduation.curves import Form, fit
from sojourn.calibration.graduation.goodness import Goodness, judge, misbehaviour, poor_fit
from sojourn.calibration.graduation.solver import Crude, FitError
from sojourn.calibration.intensities import LEAST_EXPOSURE
from sojourn.common import limits
from sojourn.common.charts import Chart, Series
from sojourn.common.errors import InputError
from sojourn.common.frames import Row
from sojourn.common.schema import Number, Report, Years


class GraduationRequest(Form):
    """Crude rates, and the law to fit to them."""

    ages: list[Years] = Field(
        min_length=1,
        max_length=limits.TABLE_LENGTH,
        description="The exact age of each rate; for the year of age x, give x + 0.5.",
    )
    rates: list[Annotated[Number, Field(ge=0, le=limits.INTENSITY)]] = Field(
        description="Intensities a year."
    )
    exposures: list[Annotated[Number, Field(ge=LEAST_EXPOSURE, le=1e12)]] | None = Field(
        default=None,
        description="With these the fit is by Poisson likelihood; without, by least squares.",
    )
    basis_ages: AgeRange | None = Field(
        default=None,
        description="Where the curve must behave; by default, from the first age to 120.",
    )


class Graduation(Goodness, Report):
    """A fitted law."""

    intensity: Law = Field(description="The law at full precision, as a basis takes it.")
    fitted: list[float] = Field(description="Its value at each age given.")
    _curves: tuple[Sequence[float], ...] = ((), (), ())  # ages, and the rates given and fitted

    def _rows(self) -> list[Row]:
        return [{"fitted": rate} for rate in self.fitted]

    def _chart(self) -> Chart:
        ages, crude, fitted = self._curves
        lines = [Series("crude", ages, crude, "points"), Series("fitted", ages, fitted)]
        return Chart("Age", "Rate a year", lines, is_logarithmic=True)


def graduate(request: GraduationRequest, catalogue: Catalogue) -> Graduation:
    for name, values in (("rates", request.rates), ("exposures", request.exposures)):
        if values is not None and len(values) != len(request.ages):
            raise InputError(
                f"/{name}", f"Give one for each of the {len(request.ages)} ages.", "conflict"
            )
    ages = np.array(request.ages)
    order = ages.argsort(kind="stable")
    exposures = np.array(request.exposures)[order] if request.exposures else None
    crude = Crude(ages[order], np.array(request.rates)[order], exposures)
    try:
        law = fit(request, crude)
    except FitError as error:
        raise InputError("/law", f"{request.label} {error}.", "no_solution") from None
    goodness = judge(crude, law.at(crude.ages), request.parameters)
    span = request.basis_ages or AgeRange(min=ages.min(), max=max(120.0, ages.max()))
    warnings = poor_fit(goodness, "The curve") + misbehaviour(
        law, crude, span.min, span.max, "The curve"
    )
    result = Graduation(
        **dict(goodness), warnings=warnings, intensity=law, fitted=law.at(ages).tolist()
    )
    result._curves = tuple(
        np.array(each)[order].tolist() for each in (ages, request.rates, result.fitted)
    )
    return result
