"""There is no verdict while what is missing could change it."""

import random

import pytest
from pytest import approx

from tests.schemes.test_funds import value

HEAD = "member_id,role,age,loan_balance"
BY_AGE = {"mortality": {"basis": "ke-population-2025"}}
ROLES = {
    "member": BY_AGE | {"benefit": 50_000, "loan_multiple": 1},
    "spouse": BY_AGE | {"benefit": 50_000},
    "parent": BY_AGE | {"benefit": 40_000},
}
SCHEME = {"years": 3, "interest": {"effective": 0.08}, "roles": ROLES}
FUND = {"existing_members": True, "opening_fund": 300_000, "monthly_contribution": 300}


def register(count=150):
    chance, rows = random.Random(1), []
    for number in range(count):
        age = chance.randint(25, 55)
        rows.append([number, "member", age, chance.choice([0, 100_000, 400_000])])
        rows += [[number, "spouse", age, ""]] * (chance.random() < 0.7)
        rows += [[number, "parent", age + 27 + each, ""] for each in range(chance.randint(0, 2))]
    return rows


def valued(rows, scheme=SCHEME, head=HEAD, **settings):
    return value(scheme, *(",".join(map(str, row)) for row in rows), head=head, **FUND | settings)


def needs(result):
    return {(each.role, each.field) for each in result.summary.needs}


def spoilt(chance):
    """Some of the register's cells, roles or families' dependants are lost."""
    rows = register()
    for _ in range(chance.randint(1, 2)):
        share, role = chance.choice([0.3, 0.7, 0.95, 1]), chance.choice(list(ROLES))
        column, cell = chance.choice([(1, "?"), (2, ""), (2, "old"), (3, ""), (3, "much")])
        kind = chance.random()
        if kind < 0.15 and role != "member":
            rows = [row for row in rows if row[1] != role]
        elif kind < 0.3:
            rows = [row for row in rows if row[1] == "member" or row[0] > 148 * share]
        else:
            for row in rows[1:]:
                if row[1] == role and chance.random() < share:
                    row[column] = cell
    return rows


def test_a_fund_that_is_not_safe_is_never_called_so_for_what_its_register_lacks():
    whole = valued(register())
    assert (whole.summary.safe, whole.ruin_probability > 0.5) == (False, True)
    chance = random.Random(35)
    results = [valued(spoilt(chance)) for _ in range(60)]
    assert not [each.summary.verdict for each in results if each.summary.safe]
    # Many would have been, and small gaps still leave a verdict.
    assert sum(each.ruin_probability <= 0.05 for each in results) > 5
    assert any(each.summary.safe is False for each in results)


def test_the_treasurer_can_say_that_a_gap_is_real():
    rows = [[*row[:3], row[3] or ""] for row in register()]
    assert needs(valued(rows)) == {("member", "loan_balance")}
    settled = valued(rows, blanks_are_zero=True)
    assert (settled.summary, settled.warnings) == (
        valued(register()).summary,
        valued(register()).warnings,
    )
    for kept in (0, 3):
        rows = [row for row in register() if row[1] != "parent" or row[0] < kept]
        assert needs(valued(rows)) == {("parent", "role")}
        assert valued(rows, none_listed=["Parent"]).summary.safe is not None


def test_a_gap_too_small_to_matter_leaves_the_verdict():
    rows = register()
    rows[0][3], rows[-1][2] = "", ""
    assert valued(rows).summary.safe is False


def test_an_unread_column_of_money_is_a_gap_until_it_is_settled():
    rows = [[*row, 300_000 if row[1] == "member" else ""] for row in register()]
    head = f"{HEAD},Dharura"
    assert "'Dharura'" in valued(rows, head=head).summary.verdict
    for answer in ({"ignore": ["Dharura"]}, {"add": {"loan_balance": ["loan_balance", "Dharura"]}}):
        assert valued(rows, head=head, **answer).summary.safe is False


def test_nil_is_no_loan():
    rows = [[*row[:3], "NIL" if row[3] == 0 else row[3]] for row in register()]
    assert valued(rows).summary == valued(register()).summary


def test_relatives_whom_the_fund_stops_covering_are_simply_not_covered():
    parents = sum(row[1] == "parent" for row in register())
    removed = valued(register(), SCHEME | {"roles": {x: ROLES[x] for x in ("member", "spouse")}})
    assert (len(removed.ineligible), removed.rejected, needs(removed)) == (parents, [], set())
    unpaid = SCHEME | {"roles": ROLES | {"parent": BY_AGE | {"benefit": 0}}}
    history = {"years": 3, "claims": {"parent": 20}, "roles": ROLES}
    stopped = valued(register(), unpaid, claims_history=history)
    assert stopped.flat_monthly_contribution == approx(removed.flat_monthly_contribution)


@pytest.mark.parametrize("change", [{"cover_to_age": 70}, {"max_count": 1}])
@pytest.mark.parametrize("is_lifted", [True, False])
def test_past_claims_are_weighed_on_the_rules_that_paid_them(change, is_lifted):
    limited = ROLES | {"parent": ROLES["parent"] | change}
    then, now = (limited, ROLES) if is_lifted else (ROLES, limited)
    history = {"years": 4, "claims": {"parent": 9}, "by_role": True}
    before = valued(register(), SCHEME | {"roles": then}, claims_history=history)
    after = valued(register(), SCHEME | {"roles": now}, claims_history=history | {"roles": then})
    assert after.experience == before.experience
    scaled = {"mortality": {"basis": "ke-population-2025", "factor": before.experience.factor}}
    direct = valued(register(), SCHEME | {"roles": now | {"parent": now["parent"] | scaled}})
    assert after.flat_monthly_contribution == approx(direct.flat_monthly_contribution)
