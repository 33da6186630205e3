"""Which bases a fund can take its deaths from."""

import pytest

import sojourn
from tests.support.api import basis

TABLE = {"first_age": 40, "q": [0.1, 0.2, 1]}


def one_member(on, years):
    roles = {"member": {"benefit": 1200, "mortality": {"basis": on}}}
    return sojourn.quote_family(
        scheme={"years": years, "interest": {"effective": 0}, "roles": roles},
        family=[{"role": "member", "age": 40}],
    )


def test_uniform_deaths_match_a_sum_over_the_months():
    table = basis({"alive>dead": {"law": "life_table", "within_year": "udd"} | TABLE}, (40, 43))
    paying = sum(1 - 0.1 * month / 12 for month in range(12))
    assert one_member(table, 1).monthly_contribution == pytest.approx(120 / paying, rel=1e-9)


@pytest.mark.parametrize(
    "change",
    [
        {"improvement": {"from_year": 2012, "rates": 0.01}},
        {"intensity": {"law": "select_table", "first_age": 40, "select": [[0]], "ultimate": TABLE}},
    ],
)
def test_rates_that_follow_more_than_age_are_refused(change):
    found = basis({"alive>dead": 0.01}, (40, 43))
    found["transitions"][0] |= change
    with pytest.raises(sojourn.InputError, match="no select rates or trend") as caught:
        one_member(found, 1)
    fault = caught.value.errors[0]
    assert (fault.pointer, fault.code) == ("/scheme/roles/member/mortality/basis", "unsupported")
