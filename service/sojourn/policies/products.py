"""Named products. Each only expands into the benefits that a custom product could list."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from sojourn.bases.basis import StateNames
from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.schema import Amount, Model, Share, Term, tag_in_any_case
from sojourn.policies.benefits import (
    AmountByState,
    AnnuityBenefit,
    AnnuityTerms,
    Benefit,
    ClaimTerms,
    EndowmentBenefit,
    Escalating,
    Frequency,
    LumpSumBenefit,
    LumpSumTerms,
    Waiting,
    amounts_by_state,
)


class Premium(Escalating):
    """How premiums are paid. They fall in advance."""

    frequency: Frequency = Field(default="continuous", description="How often they are paid.")
    term: Term | None = Field(
        default=None, description="Years of payment; by default, the whole term."
    )
    states: StateNames | None = Field(
        default=None, description="Paid while in these; by default, healthy."
    )


def _names(structure: Structure, role: Literal["claim", "dead", "living"]) -> list[str]:
    states = getattr(structure, role)
    if not states:
        detail = f"This product needs a {role} state, and the basis has none."
        raise InputError("/product/type", f"{detail} Choose another, or set roles.{role}.")
    return [structure.names[state] for state in states]


def _annuity(
    terms: AnnuityTerms, name: str, states: list[str], amount: Any, conditions: dict[str, Any]
) -> AnnuityBenefit:
    return AnnuityBenefit(
        type="annuity",
        name=name,
        states=states,
        amount=amount,
        escalation=terms.escalation,
        frequency=terms.frequency,
        timing=terms.timing,
        **conditions,
    )


class BaseProduct(Model):
    term: Term | None = Field(
        default=None, description="Years of cover; by default, to the basis's last age."
    )
    premium: Premium = Field(default_factory=Premium, description="How premiums are paid.")

    def expand(self, structure: Structure) -> list[Benefit]:
        raise NotImplementedError

    def _lump_sum(self, name: str, to: list[str], amount: float, **terms: Any) -> LumpSumBenefit:
        fields = {"type": "lump_sum", "name": name, "to": to, "amount": amount, **terms}
        return LumpSumBenefit.model_validate(fields | {"escalation": self.__dict__["escalation"]})


class _Care(ClaimTerms, BaseProduct):
    annual_benefit: AmountByState = Field(description="A year: one number, or one per claim state.")

    def expand(self, structure: Structure) -> list[Benefit]:
        states = _names(structure, "claim")
        if isinstance(self.annual_benefit, dict):
            amounts_by_state(
                self.annual_benefit, structure.claim, structure, "/product/annual_benefit"
            )
        conditions = {"deferred": self.deferred, "max_duration": self.max_duration}
        return [_annuity(self, "claim", states, self.annual_benefit, conditions)]


class LtcStandalone(_Care):
    """Pays while the life is in a claim state."""

    type: Literal["ltc_standalone"] = Field(description="Names this product.")


class LtcRider(_Care):
    """Pays while the life is in a claim state, and on death from any state."""

    type: Literal["ltc_rider"] = Field(description="Names this product.")
    sum_assured: Amount = Field(description="Paid on death.")

    def expand(self, structure: Structure) -> list[Benefit]:
        death = self._lump_sum("death", _names(structure, "dead"), self.sum_assured)
        return [*super().expand(structure), death]


class DisabilityIncome(_Care):
    """Pays while the life is in a claim state, subject to claim conditions."""

    type: Literal["disability_income"] = Field(description="Names this product.")
    sum_assured: Amount = Field(default=0.0, description="Paid on death.")

    def expand(self, structure: Structure) -> list[Benefit]:
        benefits = super().expand(structure)
        if self.sum_assured:
            benefits.append(self._lump_sum("death", _names(structure, "dead"), self.sum_assured))
        return benefits


class CriticalIllness(Waiting, BaseProduct):
    sum_assured: Amount = Field(description="The sum paid.")

    def _illness(self, structure: Structure, amount: float, **terms: Any) -> LumpSumBenefit:
        return self._lump_sum(
            "illness", _names(structure, "claim"), amount, waiting=self.waiting, **terms
        )


class CiStandalone(CriticalIllness):
    """Pays once, on first entering a claim state."""

    type: Literal["ci_standalone"] = Field(description="Names this product.")

    def expand(self, structure: Structure) -> list[Benefit]:
        return [self._illness(structure, self.sum_assured, ends_cover=True)]


class CiAccelerated(CriticalIllness):
    """Pays a share of the sum assured on first illness, and the rest on death."""

    type: Literal["ci_accelerated"] = Field(description="Names this product.")
    acceleration: Share = Field(default=1.0, description="The share paid on first illness.")

    def expand(self, structure: Structure) -> list[Benefit]:
        dead, early = _names(structure, "dead"), self.sum_assured * self.acceleration
        if self.acceleration == 1:
            return [
                self._illness(structure, early, ends_cover=True),
                self._lump_sum("death", dead, early),
            ]
        well = [
            structure.names[state] for state in structure.living if state not in structure.claim
        ]
        once: dict[str, Any] = {"from": well}
        if any(i in structure.claim and structure.names[j] in well for i, j in structure.moves):
            once["ends_on"] = _names(structure, "claim")
        return [
            self._illness(structure, early, **once),
            self._lump_sum("death_before_illness", dead, early, **once),
            self._lump_sum("death", dead, self.sum_assured - early),
        ]


class _Assurance(LumpSumTerms, BaseProduct):
    sum_assured: Amount = Field(description="The sum paid.")

    def expand(self, structure: Structure) -> list[Benefit]:
        terms = {"timing": self.timing, "waiting": self.waiting}
        return [self._lump_sum("death", _names(structure, "dead"), self.sum_assured, **terms)]


class TermLife(_Assurance):
    """Pays on death within the term."""

    type: Literal["term_life"] = Field(description="Names this product.")


class WholeLife(_Assurance):
    """Pays on death."""

    type: Literal["whole_life"] = Field(description="Names this product.")


class Endowment(_Assurance):
    """Pays on death within the term, or at its end."""

    type: Literal["endowment"] = Field(description="Names this product.")

    def expand(self, structure: Structure) -> list[Benefit]:
        maturity = EndowmentBenefit(
            type="endowment",
            name="maturity",
            states=_names(structure, "living"),
            amount=self.sum_assured,
            escalation=self.escalation,
        )
        return [*super().expand(structure), maturity]


class LifeAnnuity(AnnuityTerms, BaseProduct):
    """Pays while the life is alive."""

    type: Literal["life_annuity"] = Field(description="Names this product.")
    annual_benefit: Amount = Field(description="The amount a year.")

    def expand(self, structure: Structure) -> list[Benefit]:
        return [_annuity(self, "annuity", _names(structure, "living"), self.annual_benefit, {})]


class CustomProduct(BaseProduct):
    """Pays the benefits listed."""

    type: Literal["custom"] = Field(description="Names this product.")
    benefits: list[Benefit] = Field(
        min_length=1, max_length=limits.BENEFITS, description="What it pays."
    )

    def expand(self, structure: Structure) -> list[Benefit]:
        return self.benefits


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
