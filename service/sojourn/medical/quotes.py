"""The premium for a year of medical cover."""

import math
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import quoted
from sojourn.common.models import Model, Result
from sojourn.common.schema import Notice, Report, Sex, Years
from sojourn.markov.payments.streams import Schedule, Stream, Timing, Trigger
from sojourn.medical.aggregate import Limited, under_limit
from sojourn.medical.sections import Section, Sections
from sojourn.policies.equivalence import GrossPremium, as_charged, balanced
from sojourn.policies.ledger import ledger_of
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.payouts import Cover, Payout
from sojourn.policies.products.schedules import PER_YEAR, Period

_ALL = np.array([0.0, math.inf])


class Patient(Model):
    """Someone to be covered."""

    age: Years = Field(description="As the year opens; a law of visits is read at this age.")
    sex: Sex | None = Field(default=None, description="Needed only if visits differ by sex.")


class MedicalCover(Model):
    """What is covered, and how it is paid for."""

    sections: Sections = Field(description="Each has its own visits and limits.")
    frequency: Period = Field(default="annual", description="How often the premium is paid.")


class MedicalRequest(MedicalCover):
    """One year's cover for some people, with no interest or deaths."""

    people: list[Patient] = Field(
        min_length=1, max_length=limits.PATIENTS, description="Who is covered."
    )
    loadings: Loadings | None = Field(
        default=None,
        description="Give these for a gross premium. Amounts are for the whole policy.",
    )


class SectionCost(Result):
    """One section, for all the people."""

    name: str = Field(description="Its label.")
    expected_visits: float = Field(description="In the year.")
    expected_cost: float = Field(description="What the insurer expects to pay.")
    patient_cost: float = Field(description="What the patients are left to pay.")
    limit_reached_probability: float = Field(
        description="The chance that the annual limit is used up, for anyone if it is not shared."
    )


class MedicalQuote(Report):
    """A year's premium."""

    expected_cost: float = Field(description="The net premium: that of all the sections.")
    gross: GrossPremium | None = Field(description="The premium charged; null without loadings.")
    sections: list[SectionCost] = Field(description="Each section, in order.")


def _priced(section: Section, people: list[Patient]) -> tuple[SectionCost, float]:
    """With an estimate of its relative error."""
    rates = [section.rate(x.age, x.sex, f"/people/{place}") for place, x in enumerate(people)]
    different, counts = np.unique(rates, return_counts=True)
    if section.annual_limit is None:
        found = Limited(different * section.layers(_ALL), 0 * different)
    elif section.shared:
        found, counts = under_limit(section, section.annual_limit, [rates]), np.ones(1, dtype=int)
    else:
        found = under_limit(section, section.annual_limit, different[:, None].tolist())
    cost, billed = float(found.costs @ counts), sum(rates) * float(section.cost.layers(_ALL)[0])
    return SectionCost(
        name=section.name,
        expected_visits=sum(rates),
        expected_cost=cost,
        patient_cost=max(billed - cost, 0.0),
        limit_reached_probability=1 - np.prod((1 - found.chances) ** counts),
    ), found.error


def _premium_parts(loadings: Loadings, cost: float) -> dict[str, float]:
    """With no interest or deaths in the one year, every payment is worth its amount."""
    once = Stream(Trigger((0,)), Schedule(Timing.ADVANCE, 1.0))
    claims = Payout("lump_sum", None, [(cost, once)])
    ledger = ledger_of(Cover([(1.0, once)], [claims], lambda: once, lambda: once), loadings)
    return balanced(ledger.by("purpose", lambda _: 1.0))


def _cautions(
    section: Section, found: SectionCost, error: float, people: int
) -> Iterator[tuple[str, str]]:
    limit = section.annual_limit
    if error > 1e-5:
        yield "cost_inexact", f"the expected cost may be out by {error:.1e} of itself."
    if limit and people > 1 and "shared" not in section.model_fields_set:
        yield (
            "limit_for_each",
            'each person has the whole annual_limit. For one among them all, set "shared": true.',
        )
    if section.shared and not limit:
        yield "shared_unused", "shared has no annual_limit to act on, so the cover is unlimited."
    if section.coinsurance > 0.5:
        yield (
            "high_coinsurance",
            f"coinsurance is the patient's share, so you pay {1 - section.coinsurance:.0%}.",
        )
    if 0 < section.deductible < 1:
        yield "small_deductible", "deductible is money. For a share of each bill, give coinsurance."
    if limit and limit % 1 == 0 and limit <= 50 and found.patient_cost > 10 * found.expected_cost:
        yield "small_limit", "annual_limit is money, not a number of visits."
    if found.expected_visits and not found.expected_cost:
        yield "benefit_never_paid", "no visit costs more than the deductible, so nothing is paid."


def quote_medical(request: MedicalRequest, catalogue: Catalogue) -> MedicalQuote:
    loadings, sections, warnings = request.loadings, [], []
    for section in request.sections:
        found, error = _priced(section, request.people)
        sections.append(found)
        warnings += [
            Notice(code=code, detail=f"In {quoted(section.name)}, {detail}")
            for code, detail in _cautions(section, found, error, len(request.people))
        ]
    cost, gross = sum(each.expected_cost for each in sections), None
    if loadings:
        gross = as_charged(_premium_parts(loadings, cost), loadings, PER_YEAR[request.frequency])
        if loadings.renewal_premium_share and not loadings.initial_premium_share:
            detail = "The cover is for one year, so its commission is initial_premium_share."
            warnings.append(Notice(code="commission_unused", detail=detail))
    return MedicalQuote(warnings=warnings, expected_cost=cost, gross=gross, sections=sections)


def medical_work(cover: MedicalCover, people: int) -> float:
    """In plain quotes. A long list of claims, or a fine grid, may take far more."""
    return 100 + 20 * people * len(cover.sections)
