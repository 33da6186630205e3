"""Reversionary bonuses, which add to the sum assured each policy year."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from sojourn.common.models import Model
from sojourn.common.schema import AnyCase, Flag, Number, fraction
from sojourn.markov.arrays import INSTANT
from sojourn.markov.payments.streams import Stream, Timing
from sojourn.markov.payments.weights import Rises
from sojourn.policies.products.payouts import Payments
from sojourn.policies.products.scope import Accrued


class Bonus(Model):
    """A reversionary bonus each policy year, paid with the sum assured."""

    rate: Annotated[Number, fraction(0, 0.5)] = Field(
        description="Each year's bonus, as a share of the sum assured: 0.04 is 40 per 1,000."
    )
    compound: Flag = Field(default=False, description="Whether it is on earlier bonuses too.")
    vests: Annotated[Literal["end", "start"], AnyCase] = Field(
        default="end",
        description="When in the year it is added. With end, a death in that year does not get it.",
    )

    @property
    def first_vests(self) -> float:
        """A policy that is older than this has a bonus."""
        return INSTANT if self.vests == "start" else 1 - INSTANT

    def payments(self, amount: Any, stream: Stream, accrued: Accrued | None) -> Payments:
        """A level stream's, with every bonus. Those still to come are added to any `accrued`."""
        rises = Rises(self.rate, self.compound, int(self.vests == "start"))
        if self.vests == "end" and stream.schedule.timing is Timing.MATURITY:
            rises = rises._replace(by_payment=True)  # the last year has then ended
        growing = stream._replace(schedule=stream.schedule._replace(weights=(rises,)))
        if accrued is None:
            return [(amount, growing)]
        time = accrued.time
        vested = np.ceil(time - INSTANT) if self.vests == "start" else np.floor(time + INSTANT)
        expected = amount * rises.after(vested)
        surplus = np.nan_to_num(amount + accrued.bonus - expected)
        if self.compound:
            return [(amount + surplus / rises.after(vested), growing)]
        return [(amount, growing), (surplus, stream)]
