"""The four kinds of benefit that a custom product lists."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sojourn.bases.basis import StateNames
from sojourn.bases.structure import Structure
from sojourn.common.errors import FieldError, InputError
from sojourn.common.models import Model
from sojourn.common.schema import Amount, Flag, Name, Number, Rate, fraction, tag_in_any_case
from sojourn.markov.payments.certain import PremiumsDue
from sojourn.markov.payments.streams import Moves, Schedule, States, Stream, Timing, Trigger
from sojourn.policies.products.payouts import Payout
from sojourn.policies.products.scope import Scope
from sojourn.policies.products.terms import (
    TIMINGS,
    AmountByState,
    ClaimTerms,
    Escalating,
    LumpSumTerms,
    LumpSumTiming,
    Scheduled,
    amount_by_position,
)


def _move(
    sources: list[str] | None, targets: list[str], structure: Structure, pointer: str
) -> tuple[States, States]:
    entered = structure.find_all(targets, pointer + "/to")
    if sources is not None:
        return structure.find_all(sources, pointer + "/from"), entered
    if len(entered) == len(structure.names):
        detail = "No state lies outside to, so list the states left."
        raise InputError(pointer + "/from", detail, "missing")
    return structure.entering(entered)


class BaseBenefit(Model):
    name: Name | None = Field(default=None, description="A label for it in results.")


class AnnuityBenefit(ClaimTerms, BaseBenefit):
    """Paid while the life is in some states."""

    type: Literal["annuity"] = Field(description="Names this kind of benefit.")
    states: StateNames = Field(
        description="Paid while in these. Moving among them breaks no spell."
    )
    amount: AmountByState = Field(description="A year: one number, or one for each state.")

    def payout(self, scope: Scope, premiums: Schedule, pointer: str) -> Payout:
        states = scope.structure.find_all(self.states, pointer + "/states")
        amounts = amount_by_position(self.amount, states, scope.structure, pointer + "/amount")
        return self._annuity(self.name, amounts, scope)


class LumpSumBenefit(LumpSumTerms, BaseBenefit):
    """Paid on each move into some states."""

    type: Literal["lump_sum"] = Field(description="Names this kind of benefit.")
    targets: StateNames = Field(alias="to", description="Paid on entering one of these.")
    sources: StateNames | None = Field(
        default=None,
        alias="from",
        description="Only from these; by default, every state outside to that is not exited.",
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

    def payout(self, scope: Scope, premiums: Schedule, pointer: str) -> Payout:
        structure = scope.structure
        move = _move(self.sources, self.targets, structure, pointer)
        if self.survival and not set(move[0]).isdisjoint(move[1]):
            detail = "A survival period starts on entering to, so list no state in both."
            raise InputError(pointer + "/from", detail, "conflict")
        ends_on: Moves = ()
        if self.ends_on:
            ends_on = (structure.entering(structure.find_all(self.ends_on, pointer + "/ends_on")),)
        return self._lump_sum(
            self.name,
            move,
            self.amount,
            scope,
            timing=self.timing,
            ends_cover=self.ends_cover,
            ends_on=ends_on,
        )


class EndowmentBenefit(Escalating, BaseBenefit):
    """Paid at the end of the term or, if that is sooner, when this benefit ends."""

    type: Literal["endowment"] = Field(description="Names this kind of benefit.")
    states: StateNames = Field(description="Paid if the life is then in one of these.")
    amount: Amount = Field(description="The sum paid.")

    def payout(self, scope: Scope, premiums: Schedule, pointer: str) -> Payout:
        states = scope.structure.find_all(self.states, pointer + "/states")
        schedule = self._own(self._timed(Timing.MATURITY, 1, self._stop(scope)))
        return Payout("endowment", self.name, [(self.amount, Stream(Trigger(states), schedule))])


class RefundBenefit(Scheduled, BaseBenefit):
    """Returns the premiums due so far, as if none had been waived. Give to or states."""

    type: Literal["refund"] = Field(description="Names this kind of benefit.")
    targets: StateNames | None = Field(
        default=None, alias="to", description="Paid on entering one of these."
    )
    sources: StateNames | None = Field(
        default=None, alias="from", description="Only from these, as for a lump sum."
    )
    states: StateNames | None = Field(
        default=None, description="Paid at the term, if the life is then in one of these."
    )
    share: Annotated[Number, fraction(0, 5)] = Field(
        default=1.0, description="The part returned: 0.5 is half."
    )
    interest: Rate = Field(
        default=0.0, description="The effective yearly rate added, until the refund is paid."
    )
    timing: LumpSumTiming = Field(
        default="immediate", description="At the event, or as the policy year ends."
    )

    @model_validator(mode="after")
    def _has_one_trigger(self) -> Self:
        if (self.targets is None) == (self.states is None):
            raise FieldError(
                "Give to for a refund on an event, or states for one at the term.", "conflict"
            )
        if self.states and (self.sources or self.timing != "immediate"):
            raise FieldError(
                "from and timing belong to a refund on an event; remove them.", "conflict"
            )
        return self

    def payout(self, scope: Scope, premiums: Schedule, pointer: str) -> Payout:
        if self.targets is None:
            states = scope.structure.find_all(self.states or [], pointer + "/states")
            trigger, timing, per_year = Trigger(states), Timing.MATURITY, 1
        else:
            trigger = Trigger(*_move(self.sources, self.targets, scope.structure, pointer))
            timing, per_year = TIMINGS[self.timing], 0
        own = (self.schedule.weight(),) if self.schedule else ()
        weights = PremiumsDue(premiums, self.interest), *own
        schedule = self._own(Schedule(timing, self._stop(scope), per_year, weights=weights))
        return Payout("refund", self.name, [(self.share, Stream(trigger, schedule))])


Benefit = Annotated[
    AnnuityBenefit | LumpSumBenefit | EndowmentBenefit | RefundBenefit,
    Field(discriminator="type"),
    tag_in_any_case("type"),
]
