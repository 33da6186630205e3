"""The terms on which a benefit is paid. Custom benefits and named products share them."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.common.errors import FieldError, InputError, pointer_to, quoted
from sojourn.common.models import Model, absent
from sojourn.common.schema import Amount, AnyCase, Flag, Name, Number, Term, Years, fraction
from sojourn.markov.arrays import INSTANT
from sojourn.markov.payments.streams import Moves, Schedule, States, Stream, Timing, Trigger
from sojourn.policies.products.outlasting import guaranteed, running_off
from sojourn.policies.products.payouts import Payout
from sojourn.policies.products.schedules import PER_YEAR, AmountSchedule
from sojourn.policies.products.scope import Scope

Frequency = Annotated[
    Literal["continuous", "monthly", "quarterly", "half_yearly", "annual"], AnyCase
]
AnnuityTiming = Annotated[Literal["arrears", "advance"], AnyCase]
LumpSumTiming = Annotated[Literal["immediate", "end_of_year"], AnyCase]
Escalation = Annotated[Number, fraction(-0.5, 1, below=True)]
AmountByState = Annotated[
    Annotated[Amount, Tag("<one>")]
    | Annotated[dict[Name, Amount], Field(min_length=1, max_length=limits.STATES), Tag("<each>")],
    Discriminator(lambda value: "<each>" if isinstance(value, dict) else "<one>"),
]

# The terms that make a payment depend on how long a claim has run.
CONDITIONS = (
    "deferred",
    "max_duration",
    "waiting",
    "claim_escalation",
    "lifetime_limit",
    "annual_limit",
    "survival",
    "certain",
    "run_off",
    "linked_within",
)
TIMINGS = {
    "arrears": Timing.ARREARS,
    "advance": Timing.ADVANCE,
    "immediate": Timing.CONTINUOUS,
    "end_of_year": Timing.YEAR_END,
}


def regular(frequency: str, timing: str) -> tuple[Timing, int]:
    """The timing of an annuity, and its payments a year."""
    per_year = PER_YEAR[frequency]
    return TIMINGS[timing] if per_year else Timing.CONTINUOUS, per_year


def amount_by_position(
    amount: float | dict[str, float], states: States, structure: Structure, pointer: str
) -> dict[States, float]:
    """One amount for all of `states`, or one for each: a missing one would silently pay nothing."""
    if not isinstance(amount, dict):
        return {states: amount}
    found = {
        structure.find(name, pointer + pointer_to(name)): each for name, each in amount.items()
    }
    if len(found) < len(amount) or set(found) != set(states):
        wanted = ", ".join(quoted(structure.names[state]) for state in states)
        raise InputError(
            pointer, f"Give one amount (which may be 0) for each of: {wanted}.", "missing"
        )
    return {(state,): each for state, each in found.items()}


class Scheduled(Model):
    """The terms of every benefit."""

    schedule: AmountSchedule | None = Field(
        default=None, description="Multiplies the amount in each period."
    )
    ends: Term | None = Field(
        default=None, description="Years from issue after which this benefit stops."
    )

    before_term: Term | None = Field(
        default=None,
        exclude_if=absent,
        description="In place of ends: it stops this many years before the term.",
    )

    @model_validator(mode="after")
    def _has_one_stop(self) -> Self:
        if self.ends is not None and self.before_term is not None:
            raise FieldError("Give ends or before_term, not both.", "conflict")
        return self

    @property
    def shortest_term(self) -> float:
        """Nothing could be paid on a term this short."""
        opens = max(getattr(self, "starts", 0.0), getattr(self, "waiting", 0.0))
        return opens + self.before_term if self.before_term else getattr(self, "starts", 0.0)

    def stop(self, term: Any) -> Any:
        """When it stops, for one term or each of many."""
        if self.before_term:
            return term - self.before_term
        return term if self.ends is None else np.minimum(term, self.ends)

    def _stop(self, scope: Scope) -> float:
        return float(self.stop(scope.term))

    def _own(self, schedule: Schedule) -> Schedule:
        """A schedule that stops with this benefit."""
        return schedule._replace(before_term=self.before_term) if self.before_term else schedule

    def _check_ends_after(self, name: str, years: float) -> None:
        if self.ends is not None and self.ends <= years + INSTANT:
            detail = f"Nothing could be paid. Give an ends later than {name}, which is {years:g}."
            raise FieldError(detail, "conflict")


class Escalating(Scheduled):
    escalation: Escalation = Field(
        default=0.0, description="Policy year k, from 0, pays (1 + escalation)ᵏ times the amount."
    )

    def _timed(
        self, timing: Timing, per_year: int, stop: float, start: float = 0.0, delay: float = 0.0
    ) -> Schedule:
        weights = (self.schedule.weight(),) if self.schedule else ()
        return Schedule(timing, stop, per_year, self.escalation, start, weights, delay)


class AnnuityTerms(Escalating):
    frequency: Frequency = Field(default="continuous", description="How often it is paid.")
    timing: AnnuityTiming = Field(
        default="arrears", description="At the end of each period, or its start."
    )
    starts: Years = Field(default=0.0, description="Years from issue before which nothing is paid.")
    certain: Term | None = Field(
        default=None,
        exclude_if=absent,
        description="Once a spell's first payment is due, so many years of them are made whatever "
        "happens.",
    )

    def _check_whole(self, name: str, years: float | None) -> None:
        payments = (years or 0.0) * PER_YEAR[self.frequency]
        if abs(payments - round(payments)) > 1e-7:
            detail = f"Give a {name} that is a whole number of {self.frequency} payments."
            raise FieldError(detail, "conflict")

    def _check_apart(self, name: str, *others: str) -> None:
        given = [each for each in others if getattr(self, each, None)]
        given += ["a loan"] * bool(self.schedule and self.schedule.loan and name != "linked_within")
        if getattr(self, name) and given:
            raise FieldError(f"{name} cannot be used with {given[0]}; remove one.", "unsupported")

    @model_validator(mode="after")
    def _starts_before_it_ends(self) -> Self:
        self._check_ends_after("starts", self.starts)
        if self.certain:
            self._check_whole("certain", self.certain)
            self._check_apart(
                "certain", "lifetime_limit", "annual_limit", "linked_within", "before_term"
            )
        return self

    def _conditions(self, states: States, scope: Scope) -> tuple[Trigger, float, float]:
        """What triggers a payment, and when payments may start and must stop."""
        return Trigger(states), self.starts, self._stop(scope)

    def _annuity(self, name: str | None, amounts: dict[States, float], scope: Scope) -> Payout:
        states = tuple(sorted(state for some in amounts for state in some))
        trigger, start, stop = self._conditions(states, scope)
        schedule = self._own(self._timed(*regular(self.frequency, self.timing), stop, start))
        if trigger.runs_off:
            trigger, schedule = running_off(Stream(trigger, schedule), scope)
        if self.certain:
            if len(amounts) > 1 and len(set(amounts.values())) > 1:
                detail = "A guarantee needs one amount for all the states; give one, or remove it."
                raise InputError("/product", detail, "unsupported")
            stream, amount = Stream(trigger, schedule), next(iter(amounts.values()))
            own, others = guaranteed(stream, self.certain, stop, scope)
            return Payout(
                "annuity", name, [(amount, x) for x in own + others], guarantees=tuple(others)
            )
        payments = [
            (amount, Stream(trigger if some == states else trigger._replace(states=some), schedule))
            for some, amount in amounts.items()
        ]
        return Payout("annuity", name, payments)


class ClaimTerms(AnnuityTerms):
    deferred: Years = Field(
        default=0.0, description="Years of unbroken claim before payment begins."
    )
    max_duration: Term | None = Field(
        default=None, description="The most years of payment in one spell."
    )
    waiting: Years = Field(
        default=0.0,
        description="A spell that begins this many years after issue or less is never paid.",
    )
    claim_escalation: Escalation = Field(
        default=0.0, description="Year k of a spell, from 0, pays (1 + this)ᵏ times the amount."
    )
    lifetime_limit: Term | None = Field(
        default=None, description="The most years of payment over all spells."
    )
    annual_limit: Annotated[Number, Field(ge=1e-6, le=1)] | None = Field(
        default=None, description="The most years of payment in a policy year: 30 nights is 30/365."
    )
    run_off: Flag = Field(
        default=False,
        exclude_if=lambda value: not value,
        description="A spell that begins within the term is paid beyond it.",
    )
    linked_within: Term | None = Field(
        default=None,
        exclude_if=absent,
        description="A spell first seen on a date at most this long after a payment continues "
        "that claim: it is not deferred, and max_duration counts on.",
    )

    @field_validator("annual_limit", mode="before")
    @classmethod
    def _is_in_years(cls, limit: Any) -> Any:
        if type(limit) in (int, float) and 1 < limit < 366:
            detail = (
                f"This is in years, and at most 1. For {limit:g} days, give {limit / 365:.10g}."
            )
            raise FieldError(detail, "out_of_range")
        return limit

    @model_validator(mode="after")
    def _has_one_pool(self) -> Self:
        if self.lifetime_limit and self.annual_limit:
            detail = "lifetime_limit and annual_limit cannot be followed together; keep one."
            raise FieldError(detail, "unsupported")
        self._check_ends_after("waiting", self.waiting)
        if self.run_off:
            self._check_apart("run_off", "before_term")
        if (self.certain or 0) > (self.max_duration or math.inf) + INSTANT:
            raise FieldError("certain cannot be longer than max_duration.", "conflict")
        if self.linked_within:
            self._check_links(self.linked_within)
        return self

    def _check_links(self, years: float) -> None:
        if (years + INSTANT) * PER_YEAR[self.frequency] < 1:
            detail = (
                "linked_within counts payment dates, so give a frequency with one in that time."
            )
            raise FieldError(f"{detail} Most claims are paid monthly.", "conflict")
        self._check_whole("max_duration", self.max_duration)
        self._check_apart("linked_within", "claim_escalation", "annual_limit", "starts")

    def _conditions(self, states: States, scope: Scope) -> tuple[Trigger, float, float]:
        trigger, start, stop = super()._conditions(states, scope)
        pool = self.lifetime_limit or self.annual_limit or math.inf
        if not (
            self.deferred
            or self.max_duration
            or self.waiting
            or self.claim_escalation
            or self.run_off
            or self.linked_within
            or pool < math.inf
        ):
            return trigger, start, stop
        structure, limit = scope.structure, self.max_duration or math.inf
        conditions = (
            self.deferred,
            limit,
            self.waiting,
            self.claim_escalation,
            pool,
            bool(self.annual_limit),
        )
        in_spell = Trigger(
            states,
            (),
            (),
            states,
            *conditions,
            runs_off=self.run_off,
            linked=self.linked_within or 0.0,
        )
        entered = any(i not in states and j in states for i, j in structure.moves)
        if entered or set(states) <= set(structure.claim):
            return in_spell, start, stop
        if in_spell.has_memory or self.run_off or not set(states).isdisjoint(structure.claim):
            return in_spell._replace(is_since_issue=True), start, stop
        # The only spell in these states is the one under way at issue, so its length is known.
        opens = self.deferred - scope.duration
        return trigger, max(start, opens), max(min(stop, opens + limit), 0.0)


class EventTerms(Escalating):
    waiting: Years = Field(
        default=0.0, description="Events this many years after issue or less pay nothing."
    )
    survival: Years = Field(
        default=0.0,
        description="Paid this many years after the event, if the life has stayed in the states "
        "that it entered.",
    )

    @model_validator(mode="after")
    def _waits_less_than_it_lasts(self) -> Self:
        self._check_ends_after("waiting", self.waiting)
        return self

    def _lump_sum(
        self,
        name: str | None,
        move: tuple[States, States],
        amount: float,
        scope: Scope,
        *,
        timing: str = "immediate",
        ends_cover: bool = False,
        ends_on: Moves = (),
    ) -> Payout:
        spell = move[1] if self.survival else ()
        trigger = Trigger(*move, ends_on, spell, self.survival)
        schedule = self._timed(TIMINGS[timing], 0, self._stop(scope), self.waiting, self.survival)
        payments = [(amount, Stream(trigger, self._own(schedule)))]
        return Payout("lump_sum", name, payments, (move,) if ends_cover else ())


class LumpSumTerms(EventTerms):
    timing: LumpSumTiming = Field(
        default="immediate", description="At the event, or as the policy year ends."
    )
