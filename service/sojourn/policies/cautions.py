"""Warnings about requests that are valid, but may not mean what their sender thinks."""

import math
from collections.abc import Iterable, Iterator

from sojourn.bases.ratings import Lapsing
from sojourn.common.dates import just_misses_a_month
from sojourn.common.schema import Notice
from sojourn.markov.arrays import INSTANT
from sojourn.markov.payments.weights import Balance
from sojourn.policies.claim_clock import about_claims
from sojourn.policies.defaults import (
    EXTRA_PREMIUM,
    about_defaults,
    has_extra_premium,
    pays_in_claim,
)
from sojourn.policies.life import LifeRequest
from sojourn.policies.placement import Placement
from sojourn.policies.products.benefits import EndowmentBenefit, RefundBenefit
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.named import (
    LARGEST_MULTIPLE,
    BaseProduct,
    CiAccelerated,
    CustomProduct,
    LifeAnnuity,
    NamedProduct,
    WholeLife,
)
from sojourn.policies.products.schedules import PER_YEAR, AmountSchedule, PremiumSchedule
from sojourn.policies.products.streams import ProductStreams
from sojourn.policies.products.terms import AnnuityTerms, Scheduled
from sojourn.policies.surrender_values import about_surrender

ROUNDED_MONTHS = (
    "is close to a whole number of months but not on it, which can add or drop a whole monthly "
    "payment. For whole months, give ten decimal places or more, as in 0.6666666667"
)
PAID_AT_TERM = (
    "A sum is due when its benefit ends, which is after the term, so it is paid at the term. "
    "If it should not be, remove it; to date it from the term, give before_term"
)
_LONGEST_USUAL_WAIT = 2  # years; a larger number is more often weeks, months or days
_LIKE_A_PERCENTAGE = 20
_LIKE_AN_AGE = 50
LIKE_A_MONTHLY_RATE = 0.025
LONGEST_USUAL_LOAN = 30  # years


def rounded_months(streams: ProductStreams, times: Iterable[float | None]) -> list[Notice]:
    doubtful = [time for time in times if time and just_misses_a_month(time)]
    if not doubtful or not streams.pays_monthly:
        return []
    return [Notice(code="rounded_months", detail=f"{doubtful[0]} {ROUNDED_MONTHS}.")]


def last_dated_sum(product: BaseProduct) -> float:
    """The latest `ends` of a benefit that is paid just then."""
    if not isinstance(product, CustomProduct):
        return 0.0
    dated = (
        each
        for each in product.benefits
        if isinstance(each, EndowmentBenefit) or (isinstance(each, RefundBenefit) and each.states)
    )
    return max((each.ends or 0.0 for each in dated), default=0.0)


def not_paying(state: str) -> Notice:
    return Notice(
        code="starts_without_premiums",
        detail=f"A life that starts '{state}' pays nothing until it reaches a premium state, so "
        "the premium that balances the policy is very high. To value a policy already in force, "
        "ask /v1/reserves with its annual_premium.",
    )


def about_policy(
    request: LifeRequest,
    loadings: Loadings | None,
    product: BaseProduct,
    placement: Placement,
    streams: ProductStreams,
) -> list[Notice]:
    """All that a product, sold to these lives, deserves before it is valued."""
    start, decrements = placement.start, placement.decrements
    notices = about_product(product, streams, decrements.lapsing, loadings)
    if last_dated_sum(product) > streams.term + INSTANT:
        notices.append(Notice(code="paid_at_term", detail=f"{PAID_AT_TERM}."))
    if streams.has_memory or request.life.years_paid is not None:
        notices += about_claims(streams, start)
    if start.spell:
        notices += _about_duration(product, streams, start.spell, is_timed=decrements.by_duration)
    if streams.term % 1 and has_extra_premium(
        streams.premium_schedule, streams.premium_schedule.stop
    ):
        detail = f"Premiums run for {streams.premium_schedule.stop:.4g} years, so {EXTRA_PREMIUM}."
        notices.append(Notice(code="extra_premium", detail=detail))
    if request.second_life:
        notices += about_the_survivor(product, streams)
    return notices


def about_the_survivor(product: BaseProduct, streams: ProductStreams) -> list[Notice]:
    """For a product that is sold to two lives."""
    if product.joint == "first" and pays_in_claim(streams):
        detail = (
            "With joint first, cover ends at the first death, so the survivor has none. To cover "
            "each for life, quote each on its own and add the premiums."
        )
    elif isinstance(product, LifeAnnuity) and "joint" not in product.model_fields_set:
        detail = (
            "By default a pension on two lives stops at the first death, so the survivor has "
            'none. Give it "joint": "last"; or "first", if that is meant.'
        )
    else:
        return []
    return [Notice(code="survivor_uncovered", detail=detail)]


def _about_duration(
    product: BaseProduct, streams: ProductStreams, spell: float, *, is_timed: bool
) -> list[Notice]:
    conditions = (
        getattr(terms, name, None)
        for terms in product.benefit_terms().values()
        for name in ("deferred", "max_duration")
    )
    if streams.has_claim_conditions or is_timed or any(conditions):
        return rounded_months(streams, [spell])
    detail = "life.duration is time in a claim; it matters only with claim conditions."
    return [Notice(code="duration_unused", detail=detail)]


def about_product(
    product: BaseProduct,
    streams: ProductStreams,
    lapsing: Lapsing | None,
    loadings: Loadings | None = None,
) -> list[Notice]:
    """Those that hold whoever the product is sold to."""
    found = [*_about_premiums(product, streams, loadings), *_about_payouts(streams, lapsing)]
    found += about_defaults(product, streams, lapsing)
    if product.surrender:
        found += about_surrender(product.surrender, streams, lapsing)
    times = [product.term, product.premium.term, product.premium.waiver_after]
    for terms in product.benefit_terms().values():
        given = {name: getattr(terms, name) for name in terms.model_fields_set & _TIMES}
        times += given.values()
        if given or terms.schedule:
            found += _about_benefit(terms, product, streams)
    if isinstance(product, WholeLife) and not product.is_for_life:
        detail = (
            "whole_life with a term pays nothing on a later death. Remove it for cover for life."
        )
        found.append(("whole_life_with_term", detail))
    if isinstance(product, CustomProduct) and product.largest_multiple > LARGEST_MULTIPLE:
        detail = (
            f"With a sum_assured, an amount of {product.largest_multiple:,.0f} is that many times "
            "it. Give multiples such as 1 or 0.25, or remove sum_assured."
        )
        found.append(("large_factor", detail))
    if isinstance(product, CiAccelerated) and product.waiting:
        detail = (
            "An illness during the wait is not paid, yet its share still comes off the death "
            "benefit. If full death cover should go on, quote term_life beside ci_standalone."
        )
        found.append(("illness_in_waiting", detail))
    notices = [Notice(code=code, detail=detail) for code, detail in dict(found).items()]
    return notices + rounded_months(streams, times)


_TIMES = frozenset(
    (
        "deferred",
        "max_duration",
        "starts",
        "ends",
        "before_term",
        "survival",
        "waiting",
        "linked_within",
    )
)


def _in_years(name: str, years: float) -> tuple[str, str]:
    return (
        "long_period",
        f"{name} is in years, so {years:g} is {years:g} years. For {years:g} weeks give "
        f"{years / 52:.10g}, for months {years / 12:.10g}, and for days {years / 365:.10g}.",
    )


def _about_factors(
    schedule: AmountSchedule | PremiumSchedule, term: float | None
) -> Iterator[tuple[str, str]]:
    factors = schedule.factors or [1.0]
    if factors[0] >= _LIKE_A_PERCENTAGE:
        detail = (
            f"A schedule's factor of {factors[0]:g} multiplies the amount {factors[0]:g} times."
        )
        yield "large_factor", f"{detail} For {factors[0]:g}% of it, give {factors[0] / 100:g}."
    if term and len(factors) > 3 * (used := math.ceil(term * PER_YEAR[schedule.every] - INSTANT)):
        yield (
            "factors_unused",
            f"The schedule is {schedule.every}, so the term uses {used} of its {len(factors)} "
            'factors. If they are for shorter periods, say so, as "every": "monthly".',
        )


def _about_payouts(streams: ProductStreams, lapsing: Lapsing | None) -> Iterator[tuple[str, str]]:
    if not streams.benefits:
        yield "only_refunds", "The only benefits are refunds, so the net premium is 0. Add cover."
    for payout in streams.payouts:
        trigger, schedule = payout.payments[0][1]
        if payout.type == "endowment" and any(isinstance(w, Balance) for w in schedule.weights):
            yield (
                "loan_at_maturity",
                "The sum at maturity falls with the loan too, so only its last balance is paid. "
                "For a level one, list the benefits in a custom product.",
            )
        if trigger.targets and trigger.spell and set(trigger.spell) <= set(streams.structure.dead):
            yield (
                "survival_after_death",
                "survival only delays a death benefit, and deaths that close to the term go "
                "unpaid. For no cover just after issue, give waiting.",
            )
        if payout.type == "annuity" and lapsing and set(trigger.states) & set(lapsing.sources):
            first = min(int(schedule.start + INSTANT), len(lapsing.q) - 1)
            if any(lapsing.q[first:]) and set(trigger.states) & set(streams.structure.healthy):
                yield (
                    "lapses_during_annuity",
                    "Lives go on lapsing while the annuity is paid, which makes it much cheaper. "
                    "The last q holds onward, so end the list with 0 from the year that it starts.",
                )


def _about_premiums(
    product: BaseProduct, streams: ProductStreams, loadings: Loadings | None
) -> Iterator[tuple[str, str]]:
    premium, stop = product.premium, streams.premium_schedule.stop
    is_single = premium.frequency == "single"
    for payout in streams.payouts if not (is_single or premium.term or premium.states) else ():
        trigger = payout.payments[0][1].trigger
        if payout.type == "annuity" and not set(trigger.states).isdisjoint(streams.paying.states):
            yield (
                "premiums_during_annuity",
                "Premiums run for as long as the annuity does, so its reserve is almost nothing. "
                'For a pension that is bought outright, give the premium "frequency": "single"; '
                "for a deferred one, give a premium term.",
            )
    last = max(payout.payments[0][1].schedule.stop for payout in streams.payouts)
    if not is_single and stop > last + INSTANT:
        detail = f"Every benefit has stopped after {last:g} years, but premiums go on."
        yield "premiums_outlast_benefits", f"{detail} Give a premium term, or a shorter term."
    paid_up = last > (1 if is_single else stop) + INSTANT
    if paid_up and loadings and loadings.renewal and "maintenance" not in loadings.model_fields_set:
        yield (
            "expenses_stop_with_premiums",
            "renewal stops with the premiums, and this policy outlasts them. For an expense in "
            "every year in force, give maintenance.",
        )
    if loadings and loadings.expense_inflation and not (loadings.renewal or loadings.maintenance):
        yield "inflation_unused", "expense_inflation acts only on renewal and maintenance."
    if premium.waiver_after and len(streams.premiums) == 1:
        yield "waiver_unused", "Premiums are due in every state in force, so none is ever waived."
    if premium.waiver_after > _LONGEST_USUAL_WAIT:
        yield _in_years("waiver_after", premium.waiver_after)
    if premium.schedule:
        yield from _about_factors(premium.schedule, product.term)


def _about_benefit(
    terms: Scheduled, product: BaseProduct, streams: ProductStreams
) -> Iterator[tuple[str, str]]:
    waits = {"survival": getattr(terms, "survival", 0.0)}
    if (years := getattr(terms, "linked_within", None)) in (3, 6, 12, 13, 26, 52):
        yield _in_years("linked_within", years)
    if streams.has_claim_conditions and not streams.guarantees:  # otherwise it defers a pension
        waits["deferred"] = getattr(terms, "deferred", 0.0)
    if isinstance(terms, NamedProduct):  # a custom product may use it to step its cover
        waits["waiting"] = getattr(terms, "waiting", 0.0)
    yield from (_in_years(*each) for each in waits.items() if each[1] > _LONGEST_USUAL_WAIT)
    for name in ("starts", "ends"):
        if (years := getattr(terms, name, None) or 0) >= _LIKE_AN_AGE:
            detail = f"{name} is in years from issue, and {years:g} looks like an age."
            yield "years_like_an_age", f"{detail} If it is one, subtract the age at issue."
    if isinstance(terms, AnnuityTerms) and terms.starts >= 1 and terms.escalation:
        first = (1 + terms.escalation) ** int(terms.starts)
        detail = (
            f"escalation runs from issue, so the annuity starts at {first:.4g} times its amount."
        )
        yield "escalation_from_issue", f"{detail} Divide the amount by that to start it level."
    if terms.schedule is None:
        return
    yield from _about_factors(terms.schedule, product.term)
    if (loan := terms.schedule.loan) is None:
        return
    if loan.repayment == "level" and 0 < (loan.rate or 0) <= LIKE_A_MONTHLY_RATE:
        rate = loan.rate or 0.0
        detail = f"A loan's rate is yearly. For {rate:.4g} a month, give {12 * rate:.4g}."
        yield "low_loan_rate", detail
    years = float(terms.stop(product.term or math.inf))
    if LONGEST_USUAL_LOAN < years < math.inf or years in (12, 18, 24):
        detail = f"The loan's term is in years, so {years:g} is {years:g} years."
        yield "long_loan", f"{detail} For {years:g} months, give {years / 12:.10g}."
    periods = min(years, streams.term) * PER_YEAR[loan.every]
    if abs(periods - round(periods)) > 1e-6:
        detail = "The term is not a whole number of repayments, so their number is rounded up."
        yield "loan_term_rounded", detail
