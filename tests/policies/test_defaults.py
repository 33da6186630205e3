"""Requests that are valid but dangerous get a serious warning, and ordinary ones do not."""

import polars as pl
import pytest
from pytest import approx

import sojourn
from tests.support.api import example, policy

YEARLY = {"frequency": "annual"}
COVER = {"sum_assured": 100_000, "premium": YEARLY}
LOAN = {"term": 5, "schedule": {"loan": {"rate": 0.14}}}
LAPSES = {"lapses": {"q": [0.1]}}


def kenyan(kind, age=40, **product):
    return policy("ke-population-2025", age, 0.08, kind, sex="male", **product)


def disabled(kind, **product):
    return policy("textbook-disability", 40, 0.08, kind, **product)


def serious(result):
    severities = [each.severity for each in result.warnings]
    assert severities == sorted(severities, reverse=True)
    return [each.code for each in result.warnings if each.severity == "serious"]


def book(request, **columns):
    settings = {name: value for name, value in request.items() if name != "life"}
    file = pl.DataFrame({"sex": "male", "issue_age": 40, "duration": 5} | columns)
    return sojourn.value_portfolio(file.with_row_index("policy_id"), settings)


COUPLE = policy("au-ltc-1998", 60, 0.08, "ltc_standalone", sex="male", annual_benefit=1)
DANGEROUS = {
    "lapses_forfeit": kenyan("endowment", term=20, **COVER) | LAPSES,
    "lapses_forfeit for life": kenyan("whole_life", **COVER) | LAPSES,
    "level_premiums_on_a_loan": kenyan("term_life", **COVER, **LOAN),
    "claims_stop_at_term": disabled("disability_income", annual_benefit=1, term=1, max_duration=5),
    "extra_premium": kenyan("term_life", 39.94, to_age=50, **COVER),
    "survivor_uncovered": COUPLE | {"second_life": {"age": 58, "sex": "female"}},
    "premiums_waived": disabled("term_life", term=20, **COVER),
}
ORDINARY = [
    kenyan("endowment", term=20, **COVER),
    kenyan("term_life", term=20, **COVER) | LAPSES,
    kenyan("term_life", sum_assured=1, premium={"frequency": "single"}, **LOAN),
    kenyan("term_life", 40.2, to_age=50, **COVER),
    disabled("disability_income", annual_benefit=1, term=20, max_duration=5),
    disabled("term_life", term=20, sum_assured=1, premium={"states": ["healthy", "sick"]}),
    *map(example, ("quote-long-term-care", "quote-critical-illness", "quote-disability-income")),
    *map(example, ("quote-gross-kenya", "quote-own-basis")),
]


@pytest.mark.parametrize("name", DANGEROUS)
def test_a_dangerous_default_gets_a_serious_warning(name):
    assert serious(sojourn.quote(DANGEROUS[name])) == [name.split()[0]]


@pytest.mark.parametrize("request_", ORDINARY)
def test_an_ordinary_request_gets_none(request_):
    for route in (sojourn.quote, sojourn.reserves, sojourn.cashflows):
        assert serious(route(request_)) == []


ENDOWMENT = kenyan("endowment", term=20, **COVER)
CURVE = {"interest": {"spot": [{"term": 1, "effective": 0.08}, {"term": 9, "effective": 0.14}]}}


@pytest.mark.parametrize(
    ("request_", "columns", "codes"),
    [
        (ENDOWMENT, {}, []),
        (ENDOWMENT, {"annual_premium": 2600}, []),
        (ENDOWMENT, {"annual_premium": 6000}, ["office_premiums"]),
        (ENDOWMENT | CURVE, {}, ["curve_from_issue"]),
        (ENDOWMENT, {"claim_duration": 6}, ["claim_before_issue"]),
        (ENDOWMENT | LAPSES, {"status": "Paid up"}, ["lapses_forfeit", "paid_up_lapses"]),
        (DANGEROUS["level_premiums_on_a_loan"], {"duration": 2}, ["level_premiums_on_a_loan"]),
        (DANGEROUS["extra_premium"], {"issue_age": 39.94}, ["extra_premium"]),
    ],
)
def test_a_book_is_warned_likewise(request_, columns, codes):
    assert serious(book(request_, **columns)) == codes


def while_alive(**terms):
    benefit = {"type": "annuity", "states": ["healthy", "sick"], "amount": 1000, **terms}
    return disabled("custom", term=20, premium={"frequency": "single"}, benefits=[benefit])


def at_twelve(request):
    """In each state, alone and in a book."""
    alone = sojourn.reserves(request, times=[12], annual_premium=0).reserves
    rows = book(request, duration=12, state=["healthy", "sick"], annual_premium=0).to_frame()
    assert rows["reserve"].to_list() == approx([alone["healthy"][0], alone["sick"][0]], abs=1e-3)
    return rows["reserve"].to_list()


@pytest.mark.parametrize("frequency", ["continuous", "monthly"])
def test_a_spell_under_way_since_issue_is_not_begun_again(frequency):
    def reserves(**terms):
        return at_twelve(while_alive(frequency=frequency, **terms))

    started = reserves(starts=10)
    assert reserves(deferred=10) == approx(started)
    assert reserves(max_duration=10) == [0, 0]
    assert reserves(deferred=10, claim_escalation=0.02) == approx(
        reserves(starts=10, escalation=0.02)
    )
    if frequency == "continuous":
        assert started[0] == approx(5773.35, abs=0.005)
    else:
        assert reserves(lifetime_limit=15) == approx(reserves(ends=15))


def test_a_life_that_is_healthy_has_been_so_since_issue():
    benefit = {"type": "annuity", "states": ["healthy"], "amount": 1000, "deferred": 10}
    request = disabled("custom", term=20, premium={"frequency": "single"}, benefits=[benefit])
    # No later spell can last ten years, so only the one since issue is paid.
    stopped = {"type": "lump_sum", "to": ["sick"], "amount": 0, "ends_cover": True}
    same = request["product"] | {"benefits": [benefit | {"deferred": 0}, stopped]}
    assert at_twelve(request)[0] == approx(at_twelve(request | {"product": same})[0])


def with_refund(premium):
    benefits = [
        {"type": "lump_sum", "to": ["dead"], "amount": 100_000},
        {"type": "refund", "states": ["alive"]},
    ]
    return kenyan("custom", term=20, premium=premium, benefits=benefits)


def test_a_paid_up_policy_keeps_the_refund_of_what_it_paid():
    def reserve(request, status, premium):
        return book(request, status=status, annual_premium=premium).totals.reserve

    single = with_refund({"frequency": "single"})
    assert reserve(single, "Paid up", 15_000) == approx(16_997.33, abs=0.005)
    assert reserve(single, "Paid up", None) == approx(reserve(single, "In force", None))
    assert reserve(with_refund(YEARLY), "Paid up", 3000) == approx(16_997.33, abs=0.005)
    assert reserve(with_refund(YEARLY | {"term": 3}), "Paid up", 5000) == approx(
        16_997.33, abs=0.005
    )
    assert serious(sojourn.reserves(single, annual_premium=0)) == ["refund_of_nothing"]
    assert serious(book(single, annual_premium=0)) == ["refund_of_nothing"]
