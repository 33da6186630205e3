"""The three ways to give interest."""

import math
from itertools import pairwise
from typing import Any, Self

from pydantic import Field, model_validator

from sojourn.common import limits
from sojourn.common.errors import FieldError
from sojourn.common.models import Model
from sojourn.common.schema import Rate, Term, rising
from sojourn.markov.payments.discount import Discount


class SpotRate(Model):
    """A point on a spot curve."""

    term: Term = Field(description="Years from issue.")
    effective: Rate = Field(description="The effective yearly rate for that term.")


class Interest(Model):
    """Give exactly one field. Rates are fractions: 0.04 is 4%."""

    effective: Rate | None = Field(default=None, description="The effective yearly rate.")
    force: Rate | None = Field(default=None, description="The force of interest, δ.")
    spot: list[SpotRate] | None = Field(
        default=None,
        min_length=1,
        max_length=limits.SPOT_TERMS,
        description="A spot curve from issue. Forward rates are constant between its terms; "
        "the first and last spot rates hold beyond them.",
    )

    @model_validator(mode="wrap")
    @classmethod
    def _has_one_form(cls, data: Any, handler: Any) -> Self:
        if isinstance(data, int | float):
            raise FieldError(
                'Say which kind of rate it is, as in {"effective": 0.04}.', "wrong_type"
            )
        interest: Self = handler(data)
        if (interest.effective, interest.force, interest.spot).count(None) != 2:
            raise FieldError("Give exactly one of effective, force and spot.", "conflict")
        if interest.spot:
            rising("spot terms")([point.term for point in interest.spot])
            discount = interest.discount()
            for force, term in zip(discount.forces, discount.terms, strict=True):
                if abs(force) > 1:
                    detail = f"The curve implies a forward force of {force:.3g} after term {term:g}"
                    raise FieldError(f"{detail}; check those rates.", "out_of_range")
        return interest

    def discount(self) -> Discount:
        if self.spot is None:
            return Discount((math.log1p(self.effective or 0.0) + (self.force or 0.0),))
        points = [(0.0, 0.0)] + [(p.term, p.term * math.log1p(p.effective)) for p in self.spot]
        forces = [(later - earlier) / (b - a) for (a, earlier), (b, later) in pairwise(points)]
        return Discount(
            (*forces, math.log1p(self.spot[-1].effective)), [term for term, _ in points]
        )
