"""A curve by age times a factor for each band of duration, fitted together."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from pydantic import Field
from scipy.special import chdtrc, kl_div, ndtri

from sojourn.bases.durations import ByDurationLaw, DurationPiece
from sojourn.bases.laws import Law
from sojourn.calibration.graduation.curves import Form, fit
from sojourn.calibration.graduation.goodness import Goodness, judge
from sojourn.calibration.graduation.scaling import directions, scaled
from sojourn.calibration.graduation.solver import Crude, FitError
from sojourn.common.intervals import poisson_interval
from sojourn.common.models import Result
from sojourn.common.schema import Notice
from sojourn.markov.arrays import Floats, Indices

_FEW_EVENTS = 5


class BandFactor(Result):
    """What multiplies the curve in one band of duration."""

    duration_from: float = Field(description="Years in the state at which the band begins.")
    duration_to: float | None = Field(description="Where it ends; null for the last.")
    events: float = Field(description="Events in the band. With none, the factor is assumed.")
    exposure: float = Field(description="Exposure in the band.")
    factor: float = Field(description="1 in the first band that has events.")
    lower: float | None = Field(description="Its 95% lower limit; null without exposure.")
    upper: float | None = Field(description="Its 95% upper limit; null without exposure.")


class LikelihoodRatio(Result):
    """A test against the same law with no factors."""

    statistic: float = Field(description="Twice the gain in log-likelihood.")
    degrees_of_freedom: int = Field(description="Bands with exposure, less one.")
    p_value: float = Field(description="Small if the rate depends on duration.")


class DurationEffect(Result):
    """How a rate changes with the time spent in the state."""

    bands: list[BandFactor] = Field(description="In order, from a duration of 0.")
    likelihood_ratio: LikelihoodRatio | None = Field(
        description="Null if the law cannot be fitted without factors."
    )


class Banded(NamedTuple):
    """One transition's cells, in order of band and then age."""

    edges: Floats
    band: Indices
    cells: Crude

    @property
    def exposures(self) -> Floats:
        return np.asarray(self.cells.exposures)

    def total(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.band, values, len(self.edges) - 1), dtype=float)

    @property
    def extra_parameters(self) -> int:
        return len(np.unique(self.band)) - 1

    def fit(self, form: Form) -> "FactorFit":
        """The likelihood of a band with no events is greatest at a factor of 0, whatever the curve,
        so such bands say nothing of it.
        """
        events = self.total(self.cells.events)
        rows = events[self.band] > 0
        cells, band = self.cells.where(rows), self.band[rows]
        # Rough factors, put into the exposure, bring the bands together for the starting values.
        level = events[band] / self.total(self.exposures)[band]
        rough = level / level[0]
        curve = fit(form, Crude(cells.ages, cells.rates / rough, rough * cells.exposures, band))
        rates = np.maximum(curve.at(self.cells.ages), 0)
        return FactorFit(self, form, curve, rates)


class FactorFit:
    def __init__(self, data: Banded, form: Form, curve: Law, rates: Floats) -> None:
        self._data, self._form, self._curve, self._rates = data, form, curve, rates
        self._events = data.total(data.cells.events)
        self._expected = np.maximum(data.total(rates * data.exposures), 1e-100)
        self._estimated = np.flatnonzero(self._events > 0)
        self._likeliest = self._events / self._expected
        self._likeliest[self._estimated[0]] = 1.0
        # A band with no events takes its neighbour's factor, unless that would expect more than
        # half an event there.
        earlier = np.searchsorted(self._estimated, np.arange(len(self._events)), side="right") - 1
        neighbours = self._likeliest[self._estimated[np.maximum(earlier, 0)]]
        self.factors = np.where(
            self._events > 0, self._likeliest, np.minimum(neighbours, 0.5 / self._expected)
        )
        self.highest = scaled(curve, float(self.factors.max()))
        self._errors = self._errors_of_logarithms()

    def _errors_of_logarithms(self) -> Floats:
        """From the Fisher information that is left once the curve has been estimated too."""
        data, free, errors = self._data, self._estimated[1:], np.zeros(len(self._events))
        if not len(free):
            return errors
        weights = np.sqrt(self._likeliest[data.band] * self._rates * data.exposures)[:, None]
        shape = directions(self._form, self._curve, data.cells.ages)
        shape = shape * weights / np.maximum(self._rates, 1e-100)[:, None]
        shape /= np.maximum(np.linalg.norm(shape, axis=0), 1e-100)
        bands = (data.band[:, None] == free) * weights
        rest = bands - shape @ np.linalg.lstsq(shape, bands, rcond=1e-10)[0]
        information = rest.T @ rest
        if np.linalg.eigvalsh(information)[0] < 1e-3:
            raise FitError(
                "cannot tell age from duration in these data. Try a simpler law, or set "
                "by_duration to false"
            )
        errors[free] = np.sqrt(np.diag(np.linalg.inv(information)))
        return errors

    def fitted_by_age(self) -> Floats:
        """Expected events ÷ exposure, over all the bands."""
        exposures, fitted = self._data.exposures, self._rates * self.factors[self._data.band]
        age = np.unique(self._data.cells.ages, return_inverse=True)[1]
        return np.bincount(age, fitted * exposures) / np.bincount(age, exposures)

    def goodness(self, by_age: Crude) -> Goodness:
        data = self._data
        parameters = self._form.parameters + data.extra_parameters
        tests = judge(data.cells, self._rates * self.factors[data.band], parameters)
        return tests.model_copy(update={"theil": judge(by_age, self.fitted_by_age(), 0).theil})

    def law(self, floor: float | None) -> ByDurationLaw:
        curve = self._curve.model_copy(update={"floor": floor})
        pieces = [
            DurationPiece(until=end, intensity=scaled(curve, factor))
            for end, factor in zip(self._ends, self.factors.tolist(), strict=True)
        ]
        return ByDurationLaw(law="by_duration", pieces=pieces)

    @property
    def _ends(self) -> list[float | None]:
        return [*self._data.edges[1:-1].tolist(), None]

    def _test(self, by_age: Crude) -> LikelihoodRatio | None:
        cells, freedom = self._data.cells, self._data.extra_parameters
        with suppress(FitError):
            without, with_factors = (
                2 * kl_div(cells.events, rates * self._data.exposures).sum()
                for rates in (
                    fit(self._form, by_age).at(cells.ages),
                    self._rates * self._likeliest[self._data.band],
                )
            )
            statistic = max(float(without - with_factors), 0.0)
            return LikelihoodRatio(
                statistic=statistic,
                degrees_of_freedom=freedom,
                p_value=float(chdtrc(freedom, statistic)),
            )
        return None

    def effect(self, by_age: Crude) -> DurationEffect:
        exposures, spread = self._data.total(self._data.exposures), ndtri(0.975)
        lower, upper = self._likeliest * np.exp(np.outer([-spread, spread], self._errors))
        exact = poisson_interval(self._events, 0.95)[1] / self._expected
        upper = np.where(self._events > 0, upper, exact)
        bands = [
            BandFactor(
                duration_from=self._data.edges[index],
                duration_to=end,
                events=round(self._events[index], 6),
                exposure=exposures[index],
                factor=self.factors[index],
                lower=lower[index] if exposures[index] else None,
                upper=upper[index] if exposures[index] else None,
            )
            for index, end in enumerate(self._ends)
        ]
        return DurationEffect(bands=bands, likelihood_ratio=self._test(by_age))


def thin_bands(effect: DurationEffect, label: str) -> list[Notice]:
    """A warning for each kind of band whose factor the data do not settle."""
    kinds = {
        "band_without_exposure": (
            [band for band in effect.bands if not band.exposure],
            "no exposure",
            "A neighbouring band's rate is used there; check the bands' ends.",
        ),
        "band_without_events": (
            [band for band in effect.bands if band.exposure and not band.events],
            "no events",
            "Rather than 0, the rate there is a neighbouring band's or, if less, the one that "
            "expects half an event. Wider bands would avoid this.",
        ),
        "few_events": (
            [band for band in effect.bands if 0 < band.events < _FEW_EVENTS],
            "under five events",
            "The rate there is very uncertain; use wider bands.",
        ),
    }
    return [
        Notice(
            code=code,
            detail=f"{label} has {lack} at durations of {', '.join(map(_span, bands[:10]))}"
            f"{', …' * (len(bands) > 10)} years. {outcome}",
        )
        for code, (bands, lack, outcome) in kinds.items()
        if bands
    ]


def _span(band: BandFactor) -> str:
    return f"{band.duration_from:.4g}" + (f"-{band.duration_to:.4g}" if band.duration_to else "+")
