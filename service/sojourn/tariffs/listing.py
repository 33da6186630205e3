"""What to ask a customer: enough to draw a form, and no assumption."""

import datetime as dt
from typing import Any, Literal

from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common.display import Shown
from sojourn.common.models import Model, Result
from sojourn.common.schema import Date, Report, SexName
from sojourn.tariffs.catalogue import shelf
from sojourn.tariffs.choices import SLOTS, Choice
from sojourn.tariffs.fund_offer import FundOffer
from sojourn.tariffs.medical_offer import MedicalOffer
from sojourn.tariffs.offers import Offer
from sojourn.tariffs.policy_offer import PolicyOffer
from sojourn.tariffs.questions import ON
from sojourn.tariffs.tariff import Eligibility


class TariffsQuery(Model):
    on: Date | None = Field(default=None, description=ON)


class TariffQuery(TariffsQuery):
    id: str = Field(description="The tariff's id.", examples=["loan-cover"])


class OfferedChoice(Result, Choice):
    """Something for the customer to choose: from min to max, or one_of."""

    label: str = Field(description="Its name, for a person.")
    unit: str = Field(description="money, years, rate or word.")


class OfferedRole(Result):
    """Someone whom a fund can cover."""

    benefit: float = Field(description="Paid on their death.")
    loan_multiple: float = Field(description="Of their loan_balance, also paid; if not 0, ask it.")
    savings_multiple: float = Field(description="The same, for their savings.")
    waiting_months: float = Field(description="Months in which only accidental deaths are paid.")
    min_entry_age: float | None = Field(description="The youngest age at joining.")
    max_entry_age: float | None = Field(description="The oldest age at joining.")
    cover_to_age: float | None = Field(description="Cover ends on reaching this age.")
    max_count: int | None = Field(description="The most in one family.")
    needs_age: bool = Field(description="Whether to ask for an age or date of birth.")
    sexes: list[SexName] = Field(description="Ask for the sex if two are listed.")


class TariffForm(Report):
    """One version of a tariff, as a customer may see it."""

    id: str = Field(description="The name that requests use.")
    title: str | None = Field(description="A name for people.")
    notes: list[str] = Field(description="The seller's words, to show with any price.")
    currency: str | None = Field(description="That of every amount.")
    valid_from: dt.date = Field(description="The version's first day.")
    valid_to: dt.date | None = Field(description="Its last day, if it has one.")
    fingerprint: str = Field(description="Changes whenever its prices or rules do.")
    asks: Literal["life", "family", "people"] = Field(description="Whom a quote is asked with.")
    age_rule: str = Field(description="How an age is counted.")
    eligibility: Eligibility = Field(description="Who may buy.")
    frequency: str | None = Field(
        description="How often premiums are paid; null if it is a choice."
    )
    sexes: list[SexName] = Field(default=[], description="Ask for the sex if two are listed.")
    choices: dict[str, OfferedChoice] = Field(
        default={}, description="By their names in a request or, with people, in its limits."
    )
    classes: dict[str, list[str]] = Field(default={}, description="Each class's possible answers.")
    takes_budget: bool = Field(
        default=False, description="Whether a budget may replace the amount."
    )
    roles: dict[str, OfferedRole] = Field(default={}, description="For a fund, whom it covers.")


class TariffList(Result, Shown):
    """The tariffs in force on a date."""

    on: dt.date = Field(description="That date.")
    tariffs: list[TariffForm] = Field(description="The version of each that is then in force.")


def _questions(offer: Offer) -> dict[str, Any]:
    if isinstance(offer, FundOffer):
        roles = {
            name: OfferedRole(
                **role.model_dump(exclude={"benefit", "mortality"}),
                benefit=role.benefit or 0.0,
                needs_age=offer.needs_age(name),
                sexes=offer.sexes(name),
            )
            for name, role in offer.scheme.roles.items()
        }
        return {"asks": "family", "frequency": offer.frequency, "roles": roles}
    choices = offer.tariff.choices
    if isinstance(offer, MedicalOffer):
        shared = {x.name: "for everyone" if x.shared else "each" for x in offer.cover.sections}
        limits = {
            name: OfferedChoice(**dict(each), label=f"{name} limit, {shared[name]}", unit="money")
            for name, each in choices.items()
        }
        return {
            "asks": "people",
            "frequency": offer.cover.frequency,
            "sexes": list(offer.sexes),
            "choices": limits,
        }
    assert isinstance(offer, PolicyOffer)
    return {
        "asks": "life",
        "frequency": None if "frequency" in choices else offer.frequency({}),
        "sexes": list(offer.sexes),
        "choices": {
            name: OfferedChoice(**dict(each), label=SLOTS[name].label, unit=SLOTS[name].unit)
            for name, each in choices.items()
        },
        "classes": {name: list(options) for name, options in offer.tariff.classes.items()},
        "takes_budget": bool(offer.amounts),
    }


def _form(offer: Offer) -> TariffForm:
    shown = (
        "id",
        "title",
        "notes",
        "currency",
        "valid_from",
        "valid_to",
        "age_rule",
        "eligibility",
    )
    return TariffForm(
        **{name: getattr(offer.tariff, name) for name in shown},
        fingerprint=offer.stamp.fingerprint,
        **_questions(offer),
    )


def list_tariffs(query: TariffsQuery, catalogue: Catalogue) -> TariffList:
    on_sale = shelf(catalogue, query.on)
    return TariffList(on=on_sale.on, tariffs=[_form(offer) for offer in on_sale.offers()])


def get_tariff(query: TariffQuery, catalogue: Catalogue) -> TariffForm:
    return _form(shelf(catalogue, query.on).find(query.id))
