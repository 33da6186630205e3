"""Whether a token is good for the cover in the seller's own records."""

import datetime as dt
import math
from itertools import chain
from typing import Any

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from sojourn.bases.catalogue import Catalogue
from sojourn.common.errors import inside
from sojourn.common.models import Model
from sojourn.common.schema import Notice, Report
from sojourn.tariffs.callers import Caller
from sojourn.tariffs.catalogue import Shelf, shelf
from sojourn.tariffs.offers import Offer
from sojourn.tariffs.questions import Applicant, Reason, TariffQuestion
from sojourn.tariffs.tokens import claims_of, cover_claim

_WHY = {
    "no_key": "This service signs no tokens. Its operator must set SOJOURN_SIGNING_KEY.",
    "not_our_token": "This seller did not issue this token, or it has been altered.",
    "other_tariff": "The token is for another tariff.",
    "other_partner": "The token was issued through another partner.",
    "expired": "The quote has expired. Ask for a new one.",
    "version_withdrawn": "The tariff that gave this quote is no longer held.",
    "other_cover": "The token is for other people, classes or cover.",
    "other_terms": "With the seller's own inputs in the question, the price is not the token's.",
}


class VerificationRequest(Model):
    """A token that a customer brings, and what the seller knows of them."""

    id: SkipJsonSchema[str] = Field(description="The tariff's id.")
    token: str = Field(max_length=30_000, description="That of the quote.")
    question: TariffQuestion = Field(
        description="From the seller's own records. It is asked on the token's date."
    )


class Verification(Report):
    """Whether to take the customer's money."""

    valid: bool = Field(
        description="Whether the token is ours, in date, and for the same rated people and cover."
    )
    reasons: list[Reason] = Field(description="Why it is not valid.")
    instalment: float | None = Field(description="What to charge; null unless it is valid.")


def _with_whole_ages(question: TariffQuestion, on: dt.date) -> TariffQuestion:
    """As someone would ask who gave each age in whole years."""

    def aged(person: Applicant) -> Applicant:
        exact = person.exact_age(on, "")
        age = None if exact is None else float(math.floor(exact))
        return person.model_copy(update={"age": age, "date_of_birth": None})

    lists = {name: getattr(question, name) for name in ("family", "people")}
    changes: dict[str, Any] = {name: each and list(map(aged, each)) for name, each in lists.items()}
    return question.model_copy(update=changes | {"life": question.life and aged(question.life)})


def _mismatch(
    offer: Offer, question: TariffQuestion, claims: dict[str, Any], on_sale: Shelf, caller: Caller
) -> str | None:
    on, key = on_sale.on, on_sale.desk.signing_key or ""
    outcome = offer.consider(question, on, caller)
    if "cover" in claims:
        is_same = claims["cover"] == cover_claim(key, claims["quote_id"], offer, outcome)
    else:  # release 1.2.0 signed only the question as it was spelt
        spellings = outcome, offer.consider(_with_whole_ages(question, on), on, caller)
        is_same = any(
            offer.quote_id(each, on) == claims["quote_id"]
            for each in spellings
            if offer.as_rated(each) == offer.as_rated(outcome)
        )
    if not is_same:
        return "other_cover"
    private = {name for name, each in offer.tariff.inputs.items() if each.full_key}
    people = question.people or [question.life or Applicant()]
    has_own_terms = not private.isdisjoint(chain(question.inputs, *(x.inputs for x in people)))
    is_same_price = (outcome.decision, outcome.instalment) == ("quoted", claims["instalment"])
    return "other_terms" if has_own_terms and not is_same_price else None


def _faults(request: VerificationRequest, claims: dict[str, Any], today: Shelf) -> list[str]:
    if claims["tariff"]["id"].lower() != request.id.lower():
        return ["other_tariff"]
    caller, seller = today.caller, claims.get("partner")
    if caller.partner and seller not in (None, caller.partner.name):
        return ["other_partner"]
    faults = ["expired"] * (today.desk.now().timestamp() >= claims["exp"] + 1)
    start = claims["tariff"]["valid_from"]
    versions = [
        x for x in today.versions(request.id, ever=True) if str(x.stamp.valid_from) == start
    ]
    if not versions:
        return [*faults, "version_withdrawn"]
    then = today._replace(on=dt.date.fromisoformat(claims["on"]))
    caller = caller._replace(partner=today.partners.get(seller or ""))
    with inside("/question"):
        mismatch = _mismatch(versions[0], request.question, claims, then, caller)
    return faults + ([mismatch] if mismatch else [])


def verify_quote(request: VerificationRequest, catalogue: Catalogue) -> Verification:
    today = shelf(catalogue, None)
    today.versions(request.id, ever=True)
    key, asked_on = today.desk.signing_key, request.question.on
    claims = claims_of(request.token, key) if key else None
    faults = _faults(request, claims, today) if claims else ["not_our_token" if key else "no_key"]
    warnings = []
    if claims and not faults and asked_on and str(asked_on) != claims["on"]:
        detail = f"The question was asked on the token's date, {claims['on']}, not on {asked_on}."
        warnings.append(Notice(code="other_date", detail=detail))
    return Verification(
        warnings=warnings,
        valid=not faults,
        reasons=[Reason(code=code, detail=_WHY[code]) for code in faults],
        instalment=claims["instalment"] if claims and not faults else None,
    )


def verification_work(request: VerificationRequest, catalogue: Catalogue) -> float:
    versions = shelf(catalogue, None).versions(request.id, ever=True)
    return 2 * max(each.work(request.question) for each in versions)
