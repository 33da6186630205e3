"""The three kinds of benefit as a request gives them, and the terms that products share."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from sojourn.bases.basis import StateNames
from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.common.errors import InputError, pointer_to, quoted
from sojourn.common.schema import (
    Amount,
    AnyCase,
    Flag,
    Model,
    Name,
    Number,
    Term,
    Years,
    fraction,
    tag_in_any_case,
)
from sojourn.markov.streams import Moves, Schedule, States, Timing
from sojourn.policies.products.payouts import Payout, annuity, endowment, lump_sum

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

PER_YEAR = {"continuous": 0, "monthly": 12, "quarterly": 4, "half_yearly": 2, "annual": 1}
_TIMINGS = {
    "arrears": Timing.ARREARS,
    "advance": Timing.ADVANCE,
    "immediate": Timing.CONTINUOUS,
    "end_of_year": Timing.YEAR_END,
}


def regular(frequency: str, timing: str, term: float, escalation: float = 0.0) -> Schedule:
    per_year = PER_YEAR[frequency]
    return Schedule(_TIMINGS[timing] if per_year else Timing.CONTINUOUS, term, per_year, escalation)


def on_event(timing: str, term: float, escalation: float = 0.0, waiting: float = 0.0) -> Schedule:
    return Schedule(_TIMINGS[timing], term, 0, escalation, waiting)


def amount_by_position(
    amount: float | dict[str, float], states: States, structure: Structure, pointer: str
) -> float | dict[int, float]:
    """One amount for all of `states`, or one for each: a missing one would silently pay nothing."""
    if not isinstance(amount, dict):
        return amount
    found = {
        structure.find(name, pointer + pointer_to(name)): each for name, each in amount.items()
    }
    if len(found) < len(amount) or set(found) != set(states):
        wanted = ", ".join(quoted(structure.names[state]) for state in states)
        raise InputError(
            pointer, f"Give one amount (which may be 0) for each of: {wanted}.", "missing"
        )
    return found


class Escalating(Model):
    escalation: Escalation = Field(
        default=0.0, description="Policy year k, from 0, pays (1 + escalation)ᵏ times the amount."
    )


class AnnuityTerms(Escalating):
    frequency: Frequency = Field(default="continuous", description="How often it is paid.")
    timing: AnnuityTiming = Field(
        default="arrears", description="At the end of each period, or its start."
    )


class ClaimTerms(AnnuityTerms):
    deferred: Years = Field(
        default=0.0, description="Years of unbroken claim before payment begins."
    )
    max_duration: Term | None = Field(
        default=None, description="The most years of payment in one spell."
    )

    def _annuity(
        self, name: str | None, states: States, amount: float | dict[int, float], term: float
    ) -> Payout:
        schedule = regular(self.frequency, self.timing, term, self.escalation)
        return annuity(name, states, amount, schedule, self.deferred, self.max_duration)


class Waiting(Escalating):
    waiting: Years = Field(
        default=0.0, description="Events this many years after issue or less pay nothing."
    )


class LumpSumTerms(Waiting):
    timing: LumpSumTiming = Field(
        default="immediate", description="At the event, or as the policy year ends."
    )


class BaseBenefit(Model):
    name: Name | None = Field(default=None, description="A label for it in results.")


class AnnuityBenefit(ClaimTerms, BaseBenefit):
    """Paid while the life is in some states."""

    type: Literal["annuity"] = Field(description="Names this kind of benefit.")
    states: StateNames = Field(
        description="Paid while in these. Moving among them breaks no spell."
    )
    amount: AmountByState = Field(description="A year: one number, or one for each state.")

    def payout(self, structure: Structure, term: float, pointer: str) -> Payout:
        states = structure.find_all(self.states, pointer + "/states")
        amount = amount_by_position(self.amount, states, structure, pointer + "/amount")
        return self._annuity(self.name, states, amount, term)


class LumpSumBenefit(LumpSumTerms, BaseBenefit):
    """Paid on each move into some states."""

    type: Literal["lump_sum"] = Field(description="Names this kind of benefit.")
    targets: StateNames = Field(alias="to", description="Paid on entering one of these.")
    sources: StateNames | None = Field(
        default=None,
        alias="from",
        description="Only from these; by default, every state outside to.",
    )
    amount: Amount = Field(description="The sum paid.")
    ends_cover: Flag = Field(
        default=False,
        description="Nothing is paid or received after the event, even within waiting.",
    )
    ends_on: StateNames | None = Field(
        default=None,
        description="This benefit alone ends once the life enters one of these states.",
    )

    def _move(self, structure: Structure, pointer: str) -> tuple[States, States]:
        targets = structure.find_all(self.targets, pointer + "/to")
        if self.sources is not None:
            return structure.find_all(self.sources, pointer + "/from"), targets
        if len(targets) == len(structure.names):
            raise InputError(
                pointer + "/from", "No state lies outside to, so list the states left.", "missing"
            )
        return structure.entering(targets)

    def payout(self, structure: Structure, term: float, pointer: str) -> Payout:
        move = self._move(structure, pointer)
        ends_on: Moves = ()
        if self.ends_on:
            ends_on = (structure.entering(structure.find_all(self.ends_on, pointer + "/ends_on")),)
        return lump_sum(
            self.name,
            move,
            self.amount,
            on_event(self.timing, term, self.escalation, self.waiting),
            ends_cover=self.ends_cover,
            ends_on=ends_on,
        )


class EndowmentBenefit(Escalating, BaseBenefit):
    """Paid at the end of the term."""

    type: Literal["endowment"] = Field(description="Names this kind of benefit.")
    states: StateNames = Field(description="Paid if the life is then in one of these.")
    amount: Amount = Field(description="The sum paid.")

    def payout(self, structure: Structure, term: float, pointer: str) -> Payout:
        states = structure.find_all(self.states, pointer + "/states")
        return endowment(self.name, states, self.amount, term, self.escalation)


Benefit = Annotated[
    AnnuityBenefit | LumpSumBenefit | EndowmentBenefit,
    Field(discriminator="type"),
    tag_in_any_case("type"),
]
