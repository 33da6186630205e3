"""What a life that lapses is paid, from the policy's own reserve."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from sojourn.bases.ratings import Lapsing
from sojourn.common.errors import FieldError
from sojourn.common.models import Model
from sojourn.common.schema import AnyCase, ByYear, Share, Years, as_tuple
from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.payments.discount import NO_INTEREST
from sojourn.markov.payments.piecewise import Piecewise, gauss_places
from sojourn.markov.payments.streams import Moves, Schedule, Stream, Timing, Trigger
from sojourn.markov.payments.weights import Factors
from sojourn.markov.tables.grid import distinct
from sojourn.policies.interest import Interest
from sojourn.policies.products.loadings import Loadings


class Surrender(Model):
    """Pays a life that lapses a share of this policy's reserve, taken as if none ever lapsed."""

    after: Years = Field(default=0.0, description="Years from issue before which nothing is paid.")
    share: ByYear[Share] = Field(
        default=1.0,
        description="The part of the reserve paid; or one for each policy year, to its very end.",
    )
    method: Annotated[Literal["net", "gross"], AnyCase] = Field(
        default="net", description="Which reserve, as /v1/reserves gives it."
    )
    interest: Interest | None = Field(
        default=None, description="That of the reserve; by default, the request's."
    )
    loadings: Loadings | None = Field(
        default=None, description="Those of a gross reserve; by default, the request's."
    )

    @model_validator(mode="after")
    def _loadings_are_used(self) -> Self:
        if self.loadings and self.method == "net":
            raise FieldError('A net reserve has no loadings. Set "method": "gross".', "conflict")
        return self

    def values(self, reserves: Floats, times: Floats) -> Floats:
        """From the reserves at some times. An anniversary has the share of the year it closes."""
        shares = np.array(as_tuple(self.share)).take((times - INSTANT).astype(int), mode="clip")
        return np.asarray(reserves.clip(0) * shares * (times > self.after - INSTANT))

    def start(self, lapsing: Lapsing) -> float:
        """When the first period opens in which a lapse is paid."""
        return (
            max(math.ceil(self.after - INSTANT) - 1.0, 0.0) if lapsing.at_year_end else self.after
        )

    def curves(
        self,
        lapsing: Lapsing,
        streams: Sequence[Stream],
        spans: Floats,
        bends: Floats,
        reserves: Callable[[Indices, Floats], Floats],
    ) -> Piecewise:
        """The reserves that lapses meet, for policies that are valued over `spans` of time.

        `bends` has a row for each, of the times at which its rates change. `reserves` takes
        policies and times.
        """
        terms = spans[:, 1:]
        years = np.arange(math.ceil(terms.max()) + 1.0)
        first = np.maximum(spans[:, :1], self.start(lapsing))
        if lapsing.at_year_end:
            first, last = np.floor(first + INSTANT), np.ceil(terms - INSTANT) - 1
            return Piecewise.through(
                years.clip(np.minimum(first, last), last), np.ones(1), reserves
            )
        lags = np.unique([lag for stream in streams for lag in stream.lags])
        shared = np.concatenate([years, *(_bends(each, years[-1]) for each in streams)])
        shared = np.broadcast_to(distinct(shared), (len(spans), len(distinct(shared))))
        own = (np.hstack([bends, terms])[..., None] - lags).reshape(len(spans), -1)
        marks = np.hstack([first, shared, own]).clip(np.minimum(first, terms), terms)
        is_monthly = any(stream.schedule.periods == 12 for stream in streams)
        # A book's projection cuts at months, in place of each policy's own kinks.
        curves = Piecewise.through(marks, gauss_places(3 if is_monthly else 7), reserves)
        return replace(curves, per_year=12)

    def stream(
        self, lapsing: Lapsing, state: int, stops: Moves, curves: Piecewise, term: float
    ) -> Stream:
        weights = curves, Factors(1, as_tuple(self.share))
        schedule = Schedule(Timing.CONTINUOUS, term, 0, start=self.start(lapsing), weights=weights)
        return Stream(Trigger((state,), (lapsing.target,), stops), schedule)


def _bends(stream: Stream, term: float) -> Floats:
    """The times at which the value of a stream's payments to come is not smooth."""
    schedule = stream.schedule
    stop = min(schedule.stop, term)
    if schedule.accrues:
        times = schedule.cuts(0.0, stop, NO_INTEREST)
    else:
        times = np.append(np.arange(stop * schedule.per_year) / schedule.per_year, stop)
    return np.append(
        np.subtract.outer(times, stream.lags),
        [stream.trigger.waiting, min(stream.trigger.closes, term)],
    )
