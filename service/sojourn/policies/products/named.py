"""Named products. Each only expands into the benefits that a custom product could list."""

from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from sojourn.common import limits
from sojourn.common.errors import FieldError, InputError
from sojourn.common.models import Model, absent
from sojourn.common.schema import Amount, AnyCase, Share, Term, tag_in_any_case
from sojourn.markov.payments.streams import Moves, Schedule, States, Stream, Timing, Trigger
from sojourn.policies.products.benefits import Benefit
from sojourn.policies.products.bonuses import Bonus
from sojourn.policies.products.payouts import Payout
from sojourn.policies.products.premiums import Premium
from sojourn.policies.products.scope import Scope
from sojourn.policies.products.surrender import Surrender
from sojourn.policies.products.terms import (
    AmountByState,
    AnnuityTerms,
    ClaimTerms,
    Escalating,
    EventTerms,
    LumpSumTerms,
    Scheduled,
    amount_by_position,
)


def _needed(states: States, role: str) -> States:
    if not states:
        detail = f"This product needs a {role} state, and the basis has none."
        raise InputError(
            "/product/type", f"{detail} Choose another, or set roles.{role}.", "unsupported"
        )
    return states


def _dying(scope: Scope) -> tuple[States, States]:
    return scope.structure.entering(_needed(scope.structure.dead, "dead"))


LARGEST_MULTIPLE = 100  # of a sum assured; a custom benefit's amount above this looks like money


class BaseProduct(Model):
    term: Term | None = Field(
        default=None, description="Years of cover; by default, to the basis's last age."
    )
    to_age: Term | None = Field(
        default=None, description="Instead of term: the (first) life's age when cover ends."
    )
    premium: Premium = Field(default_factory=Premium, description="How premiums are paid.")
    surrender: Surrender | None = Field(
        default=None, exclude_if=absent, description="What a life that lapses is paid."
    )
    joint: Annotated[Literal["first", "last"], AnyCase] = Field(
        default="first",
        description="With a second life: whether it acts on the first event or the last. Premiums "
        "run while both are healthy, or either.",
    )

    @model_validator(mode="after")
    def _has_one_end(self) -> Self:
        if self.term is not None and self.to_age is not None:
            raise FieldError("Give term or to_age, not both.", "conflict")
        return self

    @property
    def is_for_life(self) -> bool:
        return self.term is None and self.to_age is None

    @property
    def outlasts_term(self) -> bool:
        terms = self.benefit_terms().values()
        return any(getattr(each, name, None) for each in terms for name in ("run_off", "certain"))

    def takes(self, amount: str) -> bool:
        """Whether it has a use for a sum_assured, an annual_benefit or a bonus."""
        return amount in type(self).model_fields

    def benefit_terms(self) -> dict[str, Scheduled]:
        """The terms of each benefit, by their place in the request."""
        raise NotImplementedError

    def payouts(self, scope: Scope, premiums: Schedule) -> list[Payout]:
        raise NotImplementedError


class NamedProduct(Escalating, BaseProduct):
    """It has the terms of its main benefit. Its escalation and schedule apply to the others too."""

    def benefit_terms(self) -> dict[str, Scheduled]:
        return {"/product": self}

    def _also_pays(
        self, name: str, move: tuple[States, States], amount: float, scope: Scope, stops: Moves = ()
    ) -> Payout:
        stream = Stream(Trigger(*move, stops), self._timed(Timing.CONTINUOUS, 0, scope.term))
        return Payout("lump_sum", name, [(amount, stream)])


class _Care(ClaimTerms, NamedProduct):
    annual_benefit: AmountByState = Field(description="A year: one number, or one per claim state.")

    def payouts(self, scope: Scope, premiums: Schedule) -> list[Payout]:
        states, pointer = _needed(scope.structure.claim, "claim"), "/product/annual_benefit"
        amounts = amount_by_position(self.annual_benefit, states, scope.structure, pointer)
        return [self._annuity("claim", amounts, scope)]


class LtcStandalone(_Care):
    """Pays while the life is in a claim state."""

    type: Literal["ltc_standalone"] = Field(description="Names this product.")


class LtcRider(_Care):
    """Pays while the life is in a claim state, and on death."""

    type: Literal["ltc_rider"] = Field(description="Names this product.")
    sum_assured: Amount = Field(description="Paid on death.")

    def payouts(self, scope: Scope, premiums: Schedule) -> list[Payout]:
        death = self._also_pays("death", _dying(scope), self.sum_assured, scope)
        return [*super().payouts(scope, premiums), death]


class DisabilityIncome(_Care):
    """Pays while the life is in a claim state, subject to claim conditions."""

    type: Literal["disability_income"] = Field(description="Names this product.")
    sum_assured: Amount = Field(default=0.0, description="Paid on death.")

    def payouts(self, scope: Scope, premiums: Schedule) -> list[Payout]:
        payouts = super().payouts(scope, premiums)
        if np.any(self.sum_assured):
            payouts.append(self._also_pays("death", _dying(scope), self.sum_assured, scope))
        return payouts


class CriticalIllness(EventTerms, NamedProduct):
    sum_assured: Amount = Field(description="The sum paid.")

    def _final_illness(self, scope: Scope) -> Payout:
        structure = scope.structure
        ill = _needed(structure.claim, "claim")
        well = tuple(state for state in structure.in_force if state not in ill)
        return self._lump_sum("illness", (well, ill), self.sum_assured, scope, ends_cover=True)


class CiStandalone(CriticalIllness):
    """Pays once, on first entering a claim state."""

    type: Literal["ci_standalone"] = Field(description="Names this product.")

    def payouts(self, scope: Scope, premiums: Schedule) -> list[Payout]:
        return [self._final_illness(scope)]


class CiAccelerated(CriticalIllness):
    """Pays a share of the sum assured on first illness, and the rest on death."""

    type: Literal["ci_accelerated"] = Field(description="Names this product.")
    acceleration: Share = Field(default=1.0, description="The share paid on first illness.")

    @model_validator(mode="after")
    def _pays_every_illness(self) -> Self:
        # Either would leave an illness unpaid, yet still take it off the death benefit.
        if self.survival or self.ends or self.before_term:
            raise FieldError(
                "An accelerated benefit cannot have survival, ends or before_term. Remove it, or "
                "quote ci_standalone and term_life.",
                "unsupported",
            )
        return self

    def payouts(self, scope: Scope, premiums: Schedule) -> list[Payout]:
        structure, dying = scope.structure, _dying(scope)
        if self.acceleration == 1:
            return [
                self._final_illness(scope),
                self._also_pays("death", dying, self.sum_assured, scope),
            ]
        ill, early = _needed(structure.claim, "claim"), self.sum_assured * self.acceleration
        well = tuple(state for state in structure.in_force if state not in ill)
        once: Moves = ()
        if any(i in ill and j in well for i, j in structure.moves):
            once = (structure.entering(ill),)
        return [
            self._lump_sum("illness", (well, ill), early, scope, ends_on=once),
            self._also_pays("death_before_illness", (well, structure.dead), early, scope, once),
            self._also_pays("death", dying, self.sum_assured - early, scope),
        ]


class _Assurance(LumpSumTerms, NamedProduct):
    sum_assured: Amount = Field(description="The sum paid.")

    def payouts(self, scope: Scope, premiums: Schedule) -> list[Payout]:
        return [self._lump_sum("death", _dying(scope), self.sum_assured, scope, timing=self.timing)]


class TermLife(_Assurance):
    """Pays on death within the term."""

    type: Literal["term_life"] = Field(description="Names this product.")


class _WithProfits(_Assurance):
    bonus: Bonus | None = Field(
        default=None, exclude_if=absent, description="Added to the sum assured each policy year."
    )

    @model_validator(mode="after")
    def _has_a_level_sum(self) -> Self:
        if self.bonus and (self.escalation or self.schedule):
            detail = "A bonus is on a level sum assured. Remove it, or escalation and schedule."
            raise FieldError(detail, "conflict")
        return self

    def _with_bonuses(self, payout: Payout, scope: Scope) -> Payout:
        [(amount, stream)] = payout.payments
        if self.bonus:
            return payout._replace(payments=self.bonus.payments(amount, stream, scope.accrued))
        if scope.accrued is None:
            return payout
        level = stream._replace(schedule=stream.schedule._replace(escalation=0.0, weights=()))
        accrued = np.nan_to_num(scope.accrued.bonus)
        return payout._replace(payments=[*payout.payments, (accrued, level)])

    def payouts(self, scope: Scope, premiums: Schedule) -> list[Payout]:
        return [self._with_bonuses(each, scope) for each in super().payouts(scope, premiums)]


class WholeLife(_WithProfits):
    """Pays on death."""

    type: Literal["whole_life"] = Field(description="Names this product.")


class Endowment(_WithProfits):
    """Pays on death within the term, or at its end."""

    type: Literal["endowment"] = Field(description="Names this product.")

    def payouts(self, scope: Scope, premiums: Schedule) -> list[Payout]:
        at_term = self._timed(Timing.MATURITY, 1, scope.term)
        stream = Stream(Trigger(scope.structure.in_force), at_term)
        maturity = Payout("endowment", "maturity", [(self.sum_assured, stream)])
        return [*super().payouts(scope, premiums), self._with_bonuses(maturity, scope)]


class LifeAnnuity(AnnuityTerms, NamedProduct):
    """Pays while the life is alive, and has not left."""

    type: Literal["life_annuity"] = Field(description="Names this product.")
    annual_benefit: Amount = Field(description="The amount a year.")

    def payouts(self, scope: Scope, premiums: Schedule) -> list[Payout]:
        return [self._annuity("annuity", {scope.structure.in_force: self.annual_benefit}, scope)]


class CustomProduct(BaseProduct):
    """Pays the benefits listed."""

    type: Literal["custom"] = Field(description="Names this product.")
    benefits: list[Benefit] = Field(
        min_length=1, max_length=limits.BENEFITS, description="What it pays."
    )
    sum_assured: Amount | None = Field(
        default=None,
        exclude_if=absent,
        description="If given, each amount is a multiple of this; or, in a file, of the row's.",
    )

    def benefit_terms(self) -> dict[str, Scheduled]:
        return {f"/product/benefits/{index}": each for index, each in enumerate(self.benefits)}

    def payouts(self, scope: Scope, premiums: Schedule) -> list[Payout]:
        payouts = [
            benefit.payout(scope, premiums, f"/product/benefits/{index}")
            for index, benefit in enumerate(self.benefits)
        ]
        if self.sum_assured is None:
            return payouts
        return [x if x.type == "refund" else x.times(self.sum_assured) for x in payouts]

    def takes(self, amount: str) -> bool:
        return getattr(self, amount, None) is not None

    @property
    def largest_multiple(self) -> float:
        """Of the sum assured, among the amounts; 0 if they are money."""
        if self.sum_assured is None:
            return 0.0
        amounts = [getattr(benefit, "amount", 0.0) for benefit in self.benefits]
        return max(max(x.values(), default=0.0) if isinstance(x, dict) else x for x in amounts)


Product = Annotated[
    LtcStandalone
    | LtcRider
    | DisabilityIncome
    | CiStandalone
    | CiAccelerated
    | TermLife
    | WholeLife
    | Endowment
    | LifeAnnuity
    | CustomProduct,
    Field(discriminator="type"),
    tag_in_any_case("type"),
]

NAMED_PRODUCTS: dict[str, type[BaseProduct]] = {
    get_args(model.model_fields["type"].annotation)[0]: model
    for model in get_args(get_args(Product)[0])
}
