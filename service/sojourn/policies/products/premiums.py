"""How premiums are paid."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sojourn.bases.basis import StateNames
from sojourn.common.errors import FieldError, InputError
from sojourn.common.models import Model
from sojourn.common.schema import AnyCase, Term, Years
from sojourn.markov.arrays import INSTANT
from sojourn.markov.payments.streams import Schedule, Stream, Trigger
from sojourn.policies.products.payouts import Payments
from sojourn.policies.products.schedules import PremiumSchedule
from sojourn.policies.products.scope import Scope
from sojourn.policies.products.terms import Escalation, regular

PremiumFrequency = Annotated[
    Literal["continuous", "monthly", "quarterly", "half_yearly", "annual", "single"], AnyCase
]


def premiums_outlast(term: float) -> str:
    return f"Premiums cannot outlast the cover; give a premium term of at most {term:.10g} years."


class Premium(Model):
    """How premiums are paid. They fall in advance."""

    frequency: PremiumFrequency = Field(
        default="continuous", description="How often they are paid; single is once, at issue."
    )
    term: Term | None = Field(
        default=None, description="Years of payment; by default, the whole term."
    )
    states: StateNames | None = Field(
        default=None, description="Paid while in these; by default, healthy."
    )
    escalation: Escalation = Field(
        default=0.0, description="Policy year k, from 0, pays (1 + escalation)ᵏ times the amount."
    )
    schedule: PremiumSchedule | None = Field(
        default=None, description="Multiplies the premium in each period."
    )
    waiver_after: Years = Field(
        default=0.0,
        description="Premiums stay due for this many years of each spell outside their states.",
    )

    @model_validator(mode="after")
    def _single_is_plain(self) -> Self:
        if self.frequency == "single":
            for name in ("term", "escalation", "schedule", "waiver_after"):
                if getattr(self, name):
                    detail = (
                        f"A single premium has no {name}. Remove it, or give another frequency."
                    )
                    raise FieldError(detail, "conflict")
        return self

    def payments(self, scope: Scope) -> Payments:
        """For premiums of 1 a year. The first stream is that of the premium states."""
        structure, is_single = scope.structure, self.frequency == "single"
        paying = structure.in_force if is_single else structure.healthy
        if self.states is not None:
            paying = structure.find_all(self.states, "/product/premium/states")
            if not set(paying) <= set(structure.living):
                raise InputError("/product/premium/states", "List living states only.", "conflict")
        if self.term is not None and self.term > scope.term + INSTANT:
            raise InputError("/product/premium/term", premiums_outlast(scope.term), "conflict")
        timing, per_year = regular(self.frequency, "advance")
        stop = min(1.0, scope.term) if is_single else self.term or scope.term
        weights = (self.schedule.weight(),) if self.schedule else ()
        schedule = Schedule(
            timing,
            stop,
            per_year,
            self.escalation,
            0.0,
            weights,
            paid_up_stop=0.0,
            with_premiums=True,
        )
        payments = [(1.0, Stream(Trigger(paying), schedule))]
        if self.waiver_after:
            waived = tuple(state for state in structure.in_force if state not in paying)
            if waived:
                trigger = Trigger(waived, spell=waived, limit=self.waiver_after)
                payments.append((1.0, Stream(trigger, schedule)))
        return payments
