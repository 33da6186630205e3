"""What a life that lapses is paid, from the policy's own reserve."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from sojourn.bases.ratings import Lapsing
from sojourn.common.errors import FieldError
from sojourn.common.models import Model
from sojourn.common.schema import AnyCase, ByYear, Share, Years, as_tuple
from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.instants import distinct
from sojourn.markov.payments.discount import NO_INTEREST
from sojourn.markov.payments.piecewise import Piecewise, gauss_places
from sojourn.markov.payments.streams import Moves, Schedule, Stream, Timing, Trigger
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

    def _shares(self, times: Floats) -> Floats | float:
        """An anniversary has the share of the year it closes."""
        if len(shares := as_tuple(self.share)) == 1:
            return shares[0]
        return np.array(shares).take((times - INSTANT).astype(int), mode="clip")

    def values(self, reserves: Floats, times: Floats) -> Floats:
        """From the reserves at some times."""
        return np.asarray(reserves.clip(0) * self._shares(times) * (times > self.after - INSTANT))

    def streams(
        self,
        lapsing: Lapsing,
        stops: Moves,
        reserved: Sequence[Stream],
        spans: Floats,
        bends: Floats,
        reserves: Callable[[int, Indices, Floats], Floats],
    ) -> Iterator[Stream]:
        """What each state's lapses are paid, with a curve for each policy's span of time.

        `bends` has a row for each, of the times at which its rates change. `reserves` takes a
        state, policies and times, and gives the value of the `reserved` streams.
        """
        terms, start = spans[:, 1:], self.after
        years = np.arange(math.ceil(terms.max()) + 1.0)
        if lapsing.at_year_end:
            start = max(math.ceil(self.after - INSTANT) - 1.0, 0.0)
            first, last = np.floor(spans[:, :1].clip(start) + INSTANT), np.ceil(terms - INSTANT) - 1
            marks, places = years.clip(np.minimum(first, last), last), np.ones(1)
        else:
            first, lags = spans[:, :1].clip(start), np.unique([y for x in reserved for y in x.lags])
            shared = distinct(np.concatenate([years, *(_bends(x, years[-1]) for x in reserved)]))
            own = (np.hstack([bends, terms])[..., None] - lags).reshape(len(spans), -1)
            marks = np.hstack([first, np.broadcast_to(shared, (len(spans), len(shared))), own])
            marks = marks.clip(np.minimum(first, terms), terms)
            places = gauss_places(3 if any(x.schedule.periods == 12 for x in reserved) else 7)
        for state in lapsing.sources:

            def read(rows: Indices, times: Floats, state: int = state) -> Floats:
                return reserves(state, rows, times) * self._shares(times)

            weights = (Piecewise.through(marks, places, read),)
            schedule = Schedule(Timing.CONTINUOUS, float(terms.max()), 0, 0.0, start, weights)
            yield Stream(Trigger((state,), (lapsing.target,), stops), schedule)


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
