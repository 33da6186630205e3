"""Arori (2003): the Maseno University benevolent fund."""

import numpy as np
import pytest
from pytest import approx

from tests.support.api import codes, published


def maseno(dependants, child_rate=0.15):
    roles = {"member": (20_000, 0.06), "spouse": (10_000, 0.06), "child": (7_000, child_rate)}
    scheme = {
        "convention": "arori",
        "years": 5,
        "interest": {"effective": 0.12},
        "inflation": 0.10,
        "roles": {
            name: {"benefit": benefit, "mortality": q} for name, (benefit, q) in roles.items()
        },
    }
    return {
        "scheme": scheme,
        "family": [{"role": role} for role in ["member", "spouse"] + ["child"] * (dependants - 1)],
    }


def project(api, dependants, **changes):
    request = maseno(dependants) | {"monthly_contribution": 200, "years": 30}
    return api("schemes/projections", request | {"scheme": request["scheme"] | changes})


@pytest.mark.parametrize(
    ("dependants", "expected"), [(1, 1504.60), (2, 2211.02), (3, 2917.43), (4, 3623.85)]
)
def test_contributions(api, dependants, expected):
    assert api("schemes/quotes", maseno(dependants))["annual_contribution"] == approx(
        expected, abs=0.005
    )


@pytest.mark.parametrize("dependants", [1, 2, 4])
def test_projection_tables(api, dependants):
    printed, rows = (
        published("arori_projections", dependants=dependants),
        project(api, dependants)["rows"],
    )
    for column in ("expected_claims", "cumulative_profit"):
        assert [row[column] for row in rows] == approx([row[column] for row in printed], abs=1)
    # The paper discounts by 0.9091 rather than 1/1.1, which moves its running totals by up to 1.5.
    rows = project(api, dependants, inflation=1 / 0.9091 - 1)["rows"]
    for column in ("cumulative_discounted_claims", "cumulative_discounted_contributions"):
        assert [row[column] for row in rows] == approx([row[column] for row in printed], abs=1)


def test_the_table_for_three_dependants_slips(api):
    result, printed = project(api, 3), published("arori_projections", dependants=3)
    assert (result["rows"][1]["expected_claims"], printed[1]["expected_claims"]) == approx(
        (3336.06, 3335.45), abs=0.005
    )
    assert result["break_even_year"] == 28
    assert next(row["year"] for row in printed if row["cumulative_profit"] > 0) == 25


def test_break_even_years(api):
    assert [project(api, dependants)["break_even_year"] for dependants in (1, 2, 4)] == [1, 2, None]


def test_curve_fits(api):
    """The paper fitted figures rounded to four digits; the service fits the exact ones."""
    years, fits = np.arange(1, 11), project(api, 1)["fits"]
    exact = 0.94 ** (years - 1) * (1200 + 600 * 0.94 ** (years - 1)) / 1.1**years
    rounded = [1636, 1370, 1149, 963.5, 808.9, 679.6, 571.4, 480.8, 404.8, 341.1]
    assert exact == approx(rounded, rel=5e-4)

    def curves(claims):
        slope, level = np.polyfit(years, np.log(claims), 1)
        return [np.exp(level), slope, *np.polyfit(years, claims, 3)[::-1]]

    assert curves(rounded) == approx(
        [1938.53, -0.1742, 1940.71, -329.93, 24.3241, -0.7341], rel=5e-5, abs=5e-5
    )
    assert fits["exponential"]["coefficients"] + fits["cubic"]["coefficients"] == approx(
        curves(exact)
    )
    assert fits["exponential"]["coefficients"] == approx([1938.5, -0.1742], rel=5e-4)


@pytest.mark.parametrize("dependants", [1, 4, 7])
def test_the_chain_gives_the_linear_forms_claims(api, dependants):
    chain = api("schemes/chains", maseno(dependants) | {"steps": 30})
    assert chain["expected_claims"] == approx(
        [row["expected_claims"] for row in project(api, dependants)["rows"]], rel=1e-11
    )


def test_the_chain_for_one_dependant(api):
    chain, p = api("schemes/chains", maseno(1) | {"steps": 6}), 0.94**6
    assert chain["states"] == ["AA", "AD", "DA", "DD"]
    assert chain["n_step_matrix"][0] == approx([p * p, p * (1 - p), (1 - p) * p, (1 - p) ** 2])
    assert [each["kind"] for each in chain["classes"]] == ["transient"] * 3 + ["absorbing"]
    assert chain["steady_state"] == [0, 0, 0, 1]


def test_a_chain_of_nine_is_refused_but_a_quote_for_200_is_linear(api):
    assert "at most 8 lives" in api.refused("schemes/chains", maseno(8))
    one, two, many = (api("schemes/quotes", maseno(n))["annual_contribution"] for n in (1, 2, 199))
    assert many == approx(one + 198 * (two - one), rel=1e-12)


def test_rates_from_the_funds_counts(api):
    years = [
        {name: int(value) for name, value in row.items()} for row in published("arori_experience")
    ]
    result = api("schemes/experience", {"years": years})
    rates = [result[name]["rate"] for name in ("member", "child_claims_per_member", "child")]
    assert rates == approx([0.05974, 0.14926, 0.05096], abs=5e-6)
    assert result["children_per_member"] == approx(2.929, abs=5e-4)
    assert codes(result) == ["member_rate_includes_exits", "child_rate_is_per_child"]
    survival = [row["survival"] for row in result["kaplan_meier"]]
    assert survival[:2] == approx([0.943396, 0.91195], abs=5e-6)
    assert survival[4] == approx(300 / 318 * 406 / 420 * 424 / 452 * 380 / 402 * 355 / 391)
    # 118 of 1,983 left: a standard error of 0.0053.
    assert result["member"]["upper"] - result["member"]["lower"] == approx(
        2 * 1.96 * 0.0053, rel=0.05
    )


def test_the_per_child_rate_lowers_the_contribution(api):
    assert api("schemes/quotes", maseno(4, 0.05096))["annual_contribution"] == approx(2353, abs=0.5)
