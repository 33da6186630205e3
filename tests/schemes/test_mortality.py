"""Which bases a fund can take its deaths from."""

import pytest

import sojourn
from sojourn import work
from sojourn.api.scheduling import SERVER_WORK
from sojourn.schemes.family import FamilyRequest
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
    with pytest.raises(sojourn.InputError, match="follows age alone") as caught:
        one_member(found, 1)
    fault = caught.value.errors[0]
    assert (fault.pointer, fault.code) == ("/scheme/roles/member/mortality/basis", "unsupported")


def test_kept_tables_are_not_confused_by_a_shared_id():
    for q in (0.1, 0.2, 0.1):
        table = basis({"alive>dead": {"law": "life_table", "first_age": 40, "q": [q]}}, (40, 41))
        assert one_member(table | {"id": "ours"}, 1).by_person[0].epv == pytest.approx(1200 * q)


@pytest.mark.parametrize(
    ("people", "factor", "in_server"), [(6, 1, True), (6, 0.7, False), (60, 1, False)]
)
def test_only_a_small_family_on_prepared_rates_stays_in_the_server(people, factor, in_server):
    role = {"benefit": 1, "mortality": {"basis": "ke-population-2025", "factor": factor}}
    scheme = {"years": 5, "interest": {"force": 0}, "roles": {"member": role, "child": role}}
    request = FamilyRequest(scheme=scheme | {"max_claims": 2}, family=[{"role": "child"}] * people)
    assert (work.family(request, sojourn.Catalogue.load()) <= SERVER_WORK) == in_server
