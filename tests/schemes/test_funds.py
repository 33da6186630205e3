"""Balances, yearly contributions, a fund's own claims, and what it can afford."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sojourn

MEMBER = {"benefit": 1000, "mortality": 0.1}
PLAIN = {"years": 1, "interest": {"effective": 0}, "roles": {"member": MEMBER}}
LOANS = PLAIN | {
    "roles": {
        "member": MEMBER | {"loan_multiple": 1, "savings_multiple": 2},
        "spouse": {"benefit": 500, "mortality": 0},
    }
}
WITH_PARENTS = PLAIN | {"roles": {"member": MEMBER, "parent": {"benefit": 500, "mortality": 0.2}}}


def value(scheme, *rows, head="member_id,role", **settings):
    file = "\n".join([head, *rows]).encode()
    return sojourn.value_register(file, scheme=scheme, **{"simulations": 400} | settings)


def members(count, *roles):
    return [f"{number},{role}" for number in range(count) for role in ("member", *roles)]


def codes(result):
    return [each.code for each in result.warnings]


def test_a_benefit_is_the_persons_own_plus_multiples_of_their_balances():
    person = {"role": "member", "benefit": 300, "loan_balance": 5000, "savings": 700}
    quote = sojourn.quote_family(scheme=LOANS, family=[person])
    assert (quote.by_person[0].benefit, quote.by_person[0].epv) == approx((6700, 670))
    assert not [code for code in codes(quote) if code.startswith("balance")]


def test_a_role_needs_a_benefit_or_a_multiple():
    def ask(**role):
        scheme = PLAIN | {"roles": {"member": {"mortality": 0.1} | role}}
        return sojourn.quote_family(scheme=scheme, family=[{"role": "member", "savings": 50}])

    assert ask(savings_multiple=2).by_person[0].epv == approx(10)
    assert codes(ask(loan_multiple=1)) == ["balance_missing", "balance_unused"]
    with pytest.raises(sojourn.InputError, match="/scheme/roles/member/benefit"):
        ask()


@pytest.mark.parametrize(
    ("text", "benefits", "warnings", "rejected"),
    [
        ('Role,Loan Balance (KES),Deposits|1,member,"5,000",700|1,wife,,', 7400, [], 0),
        ("Role,Mkopo,Akiba|1,member,5000,700|1,wife,5000,700", 7400, [], 0),
        ("Role,Loan,Savings|1,member,,700|1,wife,80,", 2400, ["unused", "missing"], 0),
        ("Role,Loan,Benefit|1,member,5000,20|2,member,0,", 6020, ["missing"], 0),
        ("Role,Loan,Savings|1,member,0,0|2,member,-5,0|3,member,soon,0", 1000, [], 2),
        ("Name,Spouse Name,Loan,Savings|1,A,B,5000,700", 7400, [], 0),
        ("Name,Loan,Savings,Spouse Name|1,A,5000,700,B", 7400, [], 0),
    ],
)
def test_a_registers_balances(text, benefits, warnings, rejected):
    head, *rows = text.split("|")
    result = value(LOANS, *rows, head=f"Member No,{head}")
    assert result.roles[0].epv == approx(benefits / 10)
    assert [x[8:] for x in codes(result) if x.startswith("balance_")] == warnings
    assert len(result.rejected) == rejected


@pytest.mark.parametrize(("heading", "members"), [("Benefit", 140), ("Spouse Benefit", 2000)])
def test_a_benefit_in_a_familys_row_is_the_members_unless_it_says_and_adds_nobody(heading, members):
    result = value(LOANS, "1,A,B,70", "2,C,,70", head=f"Member No,Name,Spouse Name,{heading}")
    assert (result.lives, result.roles[0].epv) == (3, approx(members / 10))


def test_balances_that_no_role_covers_cost_no_row():
    result = value(PLAIN, "1,member,cleared,5,6", head="member_id,role,Loan,Savings,Deposits")
    assert (codes(result), result.rejected) == (["balance_unused"] * 2, [])


def test_a_balance_copied_to_a_dependant_who_has_a_multiple_is_questioned():
    scheme = PLAIN | {"roles": dict.fromkeys(("member", "spouse"), MEMBER | {"loan_multiple": 1})}
    result = value(scheme, "1,member,50", "1,spouse,50", head="member_id,role,loan")
    assert codes(result) == ["amount_repeated"]


def test_yearly_contributions_match_an_annuity_due_and_expenses_stay_monthly():
    scheme = PLAIN | {"years": 4, "interest": {"force": 0.05}, "contribution_frequency": "annual"}
    scheme |= {"monthly_expense": 2, "expense_share": 0.2, "margin": 0.1, "round_up_to": 50}
    force = 0.05 - math.log(0.9)
    claims = 1000 * -math.log(0.9) * -math.expm1(-4 * force) / force
    yearly, monthly = (math.expm1(-4 * force) / math.expm1(-force / n) for n in (1, 12))
    even = (claims + 2 * monthly) / yearly / 0.8
    request = {"scheme": scheme, "family": [{"role": "member"}]}
    quote = sojourn.quote_family(**request)
    assert (quote.annual_contribution, quote.break_even_monthly) == approx(
        (claims / yearly, even / 12)
    )
    assert quote.payable_contribution == 50 * math.ceil(1.1 * even / 50)
    assert quote.payable_monthly == quote.payable_contribution / 12
    last = sojourn.project_family(**request, annual_contribution=even).rows[-1]
    assert last.cumulative_profit == approx(0, abs=1e-9)
    fund = value(scheme, *members(3), annual_contribution=even)
    assert (fund.flat_monthly_contribution, fund.contribution) == approx((even / 12, even))
    assert fund.fund[-1].expected_fund == approx(0, abs=1e-9)
    with pytest.raises(sojourn.InputError, match="/annual_contribution"):
        value(scheme, *members(1), annual_contribution=12, monthly_contribution=1)


def test_a_fund_paid_yearly_is_ruined_and_affords_what_the_binomial_says():
    scheme = PLAIN | {"contribution_frequency": "annual", "claim_expense": 100}
    result = value(scheme, *members(50), annual_contribution=160, simulations=20_000)
    deaths = stats.binom(50, 0.1)
    error = result.ruin_probability_standard_error
    assert result.ruin_probability == approx(deaths.sf(8000 // 1100), abs=3.5 * error)
    worst = deaths.ppf(0.95)
    assert result.safe_contribution == approx(worst * 1100 / 50)
    assert result.affordable_benefit_factor == approx((8000 / worst - 100) / 1000)


FEATURES = {
    "limit": {"max_claims": 1},
    "yearly": {"contribution_frequency": "annual"},
    "balances": {"loan_multiple": 1.5},
    "sexes": {"mortality": {"basis": "ke-population-2025", "factor": 4}},
    "history": {"claims_history": {"years": 2, "claims": {"member": 9, "parent": 50}}},
}


def sacco(features, scale=1, **settings):
    given = {key: each for name in features for key, each in FEATURES[name].items()}

    def pick(*keys):
        return {key: given[key] for key in keys if key in given}

    member = {"benefit": 900 * scale, "mortality": 0.1} | pick("mortality", "loan_multiple")
    parent = {"benefit": 600 * scale, "mortality": 0.25, "waiting_months": 4.5, "cover_to_age": 78}
    scheme = {
        "years": 3,
        "interest": {"effective": 0.09},
        "roles": {"member": member, "parent": parent | pick("mortality")},
        "exit_rate": 0.1,
        "accident_share": 0.3,
        "claim_expense": 40,
        "monthly_expense": 3,
    } | pick("max_claims", "contribution_frequency")
    random, rows = np.random.default_rng(1), []
    for number in range(20):
        rows += [f"{number},parent,{random.uniform(68, 78):.2f}," for _ in range(number % 5)]
        rows.append(f"{number},member,{random.uniform(45, 65):.2f},{50 * number}")
    settings = {"opening_fund": 4000, "monthly_contribution": 60} | settings
    head = "member_id,role,age,loan_balance"
    return value(scheme, *rows, head=head, **settings | pick("claims_history"))


@pytest.mark.parametrize("features", [*([name] for name in FEATURES), list(FEATURES)], ids="+".join)
def test_the_simulation_agrees_with_the_exact_fund(features):
    for year in sacco(features, simulations=20_000).fund:
        assert year.simulated_mean == approx(year.expected_fund, abs=3.5 * year.standard_error)


@pytest.mark.parametrize("features", [["balances"], list(FEATURES)], ids="+".join)
def test_the_affordable_benefits_are_the_largest_that_meet_the_target(features):
    factor = sacco(features, simulations=2000).affordable_benefit_factor
    below, above = (sacco(features, factor * x, simulations=2000) for x in (1 - 1e-7, 1 + 1e-7))
    assert below.ruin_probability <= 0.05 < above.ruin_probability


def test_where_there_is_no_affordable_multiple():
    def factor(scheme=PLAIN, count=30, **settings):
        return value(scheme, *members(count), **settings).affordable_benefit_factor

    assert factor() is None
    assert factor(PLAIN | {"monthly_expense": 2}, monthly_contribution=1) == 0
    assert factor(count=1, monthly_contribution=1, target_ruin_probability=0.5) is None
    on_loans = PLAIN | {"roles": {"member": {"mortality": 0.1, "loan_multiple": 1}}}
    assert factor(on_loans, monthly_contribution=1) is None


def test_a_history_moves_the_listed_roles_by_the_gamma_posterior_mean():
    history = {"years": 3, "claims": {"Member": 4}}
    result = value(WITH_PARENTS, *members(40, "parent"), claims_history=history)
    found = result.experience
    assert (found.actual, found.expected, found.ratio) == approx((4, 12, 1 / 3))
    assert (found.credibility, found.factor) == approx((0.75, 0.5))
    limits = stats.chi2.ppf([0.025, 0.975], [8, 10]) / 2 / 12
    assert [found.ratio_lower, found.ratio_upper] == approx(limits)
    assert codes(result) == ["history_incomplete", "unusual_experience"]
    member, parent = -math.log(0.9) / 2, -math.log(0.8)
    costs = np.array(
        [
            1000 * -math.expm1(-member),
            500 * parent * -math.expm1(-member - parent) / (member + parent),
        ]
    )
    assert [each.epv for each in result.roles] == approx(40 * costs)
    assert [each.share_of_cost for each in result.roles] == approx(costs / costs.sum())
    assert [each.people for each in result.roles] == [40, 40]


def test_a_history_is_that_of_a_running_fund():
    scheme = PLAIN | {"exit_rate": 0.3, "roles": {"member": MEMBER | {"waiting_months": 6}}}
    result = value(scheme, *members(40), claims_history={"years": 3, "claims": {"member": 12}})
    assert (result.experience.expected, result.experience.factor) == approx((12, 1))


@pytest.mark.parametrize(
    ("claims", "pointer", "code"),
    [
        ({"uncle": 1}, "/uncle", "unknown_value"),
        ({"member": 1, "MEMBER": 1}, "/MEMBER", "repeated"),
        ({"member": 1, "parent": 2}, "/parent", "conflict"),
        ({"parent": 0}, "", "conflict"),
        ({"member": 350_000}, "", "out_of_range"),
    ],
)
def test_histories_that_cannot_be_weighed(claims, pointer, code):
    with pytest.raises(sojourn.InputError) as caught:
        value(WITH_PARENTS, *members(5), claims_history={"years": 1, "claims": claims})
    fault = caught.value.errors[0]
    assert (fault.pointer, fault.code) == (f"/claims_history/claims{pointer}", code)


@pytest.mark.parametrize(("age", "warnings"), [(86, ["age_ignored"]), (50, []), (None, [])])
def test_an_old_age_on_a_flat_rate_is_said_to_be_ignored(age, warnings):
    family = [{"role": "member"}, {"role": "parent", "age": age}]
    assert codes(sojourn.quote_family(scheme=WITH_PARENTS, family=family)) == warnings
