"""Named products. Each only expands into the benefits that a custom product could list."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.schema import Amount, Model, Share, Term, tag_in_any_case
from sojourn.markov.streams import Moves, Schedule, States
from sojourn.policies.products.benefits import (
    AmountByState,
    AnnuityTerms,
    Benefit,
    ClaimTerms,
    LumpSumTerms,
    Waiting,
    amount_by_position,
    on_event,
    regular,
)
from sojourn.policies.products.payouts import Payout, annuity, endowment, lump_sum
from sojourn.policies.products.premiums import Premium


def _needed(states: States, role: str) -> States:
    if not states:
        detail = f"This product needs a {role} state, and the basis has none."
        raise InputError(
            "/product/type", f"{detail} Choose another, or set roles.{role}.", "unsupported"
        )
    return states


def _on_death(structure: Structure, amount: float, schedule: Schedule) -> Payout:
    return lump_sum("death", structure.entering(_needed(structure.dead, "dead")), amount, schedule)


class BaseProduct(Model):
    term: Term | None = Field(
        default=None, description="Years of cover; by default, to the basis's last age."
    )
    premium: Premium = Field(default_factory=Premium, description="How premiums are paid.")

    def expand(self, structure: Structure, term: float) -> list[Payout]:
        raise NotImplementedError


class _Care(ClaimTerms, BaseProduct):
    annual_benefit: AmountByState = Field(description="A year: one number, or one per claim state.")

    def expand(self, structure: Structure, term: float) -> list[Payout]:
        states = _needed(structure.claim, "claim")
        amount = amount_by_position(
            self.annual_benefit, states, structure, "/product/annual_benefit"
        )
        return [self._annuity("claim", states, amount, term)]


class LtcStandalone(_Care):
    """Pays while the life is in a claim state."""

    type: Literal["ltc_standalone"] = Field(description="Names this product.")


class LtcRider(_Care):
    """Pays while the life is in a claim state, and on death from any state."""

    type: Literal["ltc_rider"] = Field(description="Names this product.")
    sum_assured: Amount = Field(description="Paid on death.")

    def expand(self, structure: Structure, term: float) -> list[Payout]:
        death = _on_death(structure, self.sum_assured, on_event("immediate", term, self.escalation))
        return [*super().expand(structure, term), death]


class DisabilityIncome(_Care):
    """Pays while the life is in a claim state, subject to claim conditions."""

    type: Literal["disability_income"] = Field(description="Names this product.")
    sum_assured: Amount = Field(default=0.0, description="Paid on death.")

    def expand(self, structure: Structure, term: float) -> list[Payout]:
        payouts = super().expand(structure, term)
        if self.sum_assured:
            at_once = on_event("immediate", term, self.escalation)
            payouts.append(_on_death(structure, self.sum_assured, at_once))
        return payouts


class CriticalIllness(Waiting, BaseProduct):
    sum_assured: Amount = Field(description="The sum paid.")

    def _after_waiting(self, term: float) -> Schedule:
        return on_event("immediate", term, self.escalation, self.waiting)

    def _final_illness(self, structure: Structure, term: float) -> Payout:
        move = structure.entering(_needed(structure.claim, "claim"))
        schedule = self._after_waiting(term)
        return lump_sum("illness", move, self.sum_assured, schedule, ends_cover=True)


class CiStandalone(CriticalIllness):
    """Pays once, on first entering a claim state."""

    type: Literal["ci_standalone"] = Field(description="Names this product.")

    def expand(self, structure: Structure, term: float) -> list[Payout]:
        return [self._final_illness(structure, term)]


class CiAccelerated(CriticalIllness):
    """Pays a share of the sum assured on first illness, and the rest on death."""

    type: Literal["ci_accelerated"] = Field(description="Names this product.")
    acceleration: Share = Field(default=1.0, description="The share paid on first illness.")

    def expand(self, structure: Structure, term: float) -> list[Payout]:
        dead, at_once = (
            _needed(structure.dead, "dead"),
            on_event("immediate", term, self.escalation),
        )
        if self.acceleration == 1:
            death = _on_death(structure, self.sum_assured, at_once)
            return [self._final_illness(structure, term), death]
        ill, early = _needed(structure.claim, "claim"), self.sum_assured * self.acceleration
        well = structure.besides(ill + dead)
        once: Moves = ()
        if any(i in ill and j in well for i, j in structure.moves):
            once = (structure.entering(ill),)
        return [
            lump_sum("illness", (well, ill), early, self._after_waiting(term), ends_on=once),
            lump_sum("death_before_illness", (well, dead), early, at_once, ends_on=once),
            _on_death(structure, self.sum_assured - early, at_once),
        ]


class _Assurance(LumpSumTerms, BaseProduct):
    sum_assured: Amount = Field(description="The sum paid.")

    def expand(self, structure: Structure, term: float) -> list[Payout]:
        schedule = on_event(self.timing, term, self.escalation, self.waiting)
        return [_on_death(structure, self.sum_assured, schedule)]


class TermLife(_Assurance):
    """Pays on death within the term."""

    type: Literal["term_life"] = Field(description="Names this product.")


class WholeLife(_Assurance):
    """Pays on death."""

    type: Literal["whole_life"] = Field(description="Names this product.")


class Endowment(_Assurance):
    """Pays on death within the term, or at its end."""

    type: Literal["endowment"] = Field(description="Names this product.")

    def expand(self, structure: Structure, term: float) -> list[Payout]:
        maturity = endowment("maturity", structure.living, self.sum_assured, term, self.escalation)
        return [*super().expand(structure, term), maturity]


class LifeAnnuity(AnnuityTerms, BaseProduct):
    """Pays while the life is alive."""

    type: Literal["life_annuity"] = Field(description="Names this product.")
    annual_benefit: Amount = Field(description="The amount a year.")

    def expand(self, structure: Structure, term: float) -> list[Payout]:
        schedule = regular(self.frequency, self.timing, term, self.escalation)
        return [annuity("annuity", structure.living, self.annual_benefit, schedule)]


class CustomProduct(BaseProduct):
    """Pays the benefits listed."""

    type: Literal["custom"] = Field(description="Names this product.")
    benefits: list[Benefit] = Field(
        min_length=1, max_length=limits.BENEFITS, description="What it pays."
    )

    def expand(self, structure: Structure, term: float) -> list[Payout]:
        return [
            benefit.payout(structure, term, f"/product/benefits/{index}")
            for index, benefit in enumerate(self.benefits)
        ]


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
