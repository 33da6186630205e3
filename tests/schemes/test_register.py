import math

import pytest
from pytest import approx
from scipy import stats

from tests.support.api import SAMPLES, codes, example

ROUTE = "schemes/valuations"
SETTINGS = example("register-settings")
NEW = SETTINGS | {"existing_members": False, "simulations": 1000}
HEAD = "member_id,name,role,age\n"


def test_the_flat_rate_pools_the_family_quotes(api):
    families = {
        "07": [("member", 40), ("child", 23.5)],
        "08": [("parent", 70), ("member", 50)],
        "09": [("member", 30)],
    }
    rows = [
        f"{number},,{role},{age}" for number, people in families.items() for role, age in people
    ]
    result = api(ROUTE, NEW, HEAD + "\n".join(rows[::-1]))
    rates = {
        number: api(
            "schemes/quotes",
            {"scheme": NEW["scheme"], "family": [{"role": r, "age": a} for r, a in people]},
        )["break_even_monthly"]
        for number, people in families.items()
    }
    assert {
        each["member_id"]: each["monthly_contribution"] for each in result["by_family"]
    } == approx(rates)
    assert result["flat_monthly_contribution"] == approx(
        sum(rates.values()) / 3
    )  # members share one rate
    assert [each["shape"] for each in result["by_shape"]] == [
        "member",
        "member + child",
        "member + parent",
    ]
    assert sum(each["cross_subsidy_value"] for each in result["by_shape"]) == approx(0, abs=1e-8)
    assert "treated_as_new" in codes(result)


@pytest.mark.parametrize("by_age", [False, True])
def test_the_simulated_mean_agrees_with_the_exact_one(api, by_age):
    scheme = NEW["scheme"] | {
        "claim_expense": 2000,
        "monthly_expense": 5,
        "exit_rate": 0.15,
        "accident_share": 0.4,
    }
    adult = {
        "benefit": 50_000,
        "waiting_months": 7.5,
        "mortality": {"basis": "au-ltc-1998", "factor": 5},
    }
    scheme["roles"] = scheme["roles"] | ({"member": adult, "parent": adult} if by_age else {})
    result = api(
        ROUTE,
        NEW | {"scheme": scheme, "simulations": 20_000},
        (SAMPLES / "register.csv").read_bytes(),
    )
    for year in result["fund"]:
        assert year["simulated_mean"] == approx(
            year["expected_fund"], abs=3.5 * year["standard_error"]
        )
        assert year["lower"] < year["median"] < year["upper"]


def test_the_flat_rate_leaves_the_opening_fund_with_its_interest(api):
    file = (SAMPLES / "register.csv").read_bytes()
    flat = api(ROUTE, NEW, file)["flat_monthly_contribution"]
    assert api(ROUTE, NEW | {"monthly_contribution": flat}, file)["fund"][-1][
        "expected_fund"
    ] == approx(100_000 * 1.08**5)


def test_ruin_matches_the_binomial(api):
    """With no income and no interest, a fund of three benefits is ruined by a fourth death."""
    scheme = {
        "years": 2,
        "interest": {"effective": 0},
        "roles": {"member": {"benefit": 10, "mortality": 0.03}},
    }
    settings = {
        "scheme": scheme,
        "opening_fund": 30,
        "monthly_contribution": 0,
        "simulations": 40_000,
    }
    result = api(ROUTE, settings, HEAD + "".join(f"{k},,member,\n" for k in range(50)))
    chance = stats.binom.sf(3, 50, 1 - 0.97**2)
    assert result["ruin_probability"] == approx(
        chance, abs=3.5 * result["ruin_probability_standard_error"]
    )
    assert result["ruin_probability_standard_error"] == approx(
        math.sqrt(chance * (1 - chance) / 40_000), rel=0.02
    )


def test_the_safe_contribution_holds_ruin_to_its_target_on_fresh_runs(api):
    file, settings = (
        (SAMPLES / "register.csv").read_bytes(),
        SETTINGS | {"simulations": 20_000, "target_ruin_probability": 0.1},
    )
    first = api(ROUTE, settings, file)
    assert api(ROUTE, settings, file) == first
    again = api(
        ROUTE,
        settings | {"seed": 1, "monthly_contribution": first["safe_monthly_contribution"]},
        file,
    )
    assert again["ruin_probability"] == approx(0.1, abs=3.5 * math.sqrt(2 * 0.09 / 20_000))


def test_every_row_is_valued_or_accounted_for(api):
    rows = [
        "1,Ann,member,40",
        "1,Ben,child,26",
        "1,Cy,cousin,9",
        "1,Di,child,",
        "2,Ed,spouse,30",
        "3,Flo,member,old",
        "3,Gus,child,4",
        "4,Hal,member,33",
        "4,Ida,member,35",
        "1,Ann,member,40",
        ",Jo,child,3",
        "1,Kim,daughter,3",
    ]
    result = api(ROUTE, NEW, HEAD + "\n".join(rows))
    assert (
        result["families"],
        result["lives"],
        [each["row"] for each in result["ineligible"]],
    ) == (1, 2, [3])
    assert [(each["row"], each["column"]) for each in result["rejected"]] == [
        (4, "role"), (5, "age"), (6, "member_id"), (7, "age"), (8, "member_id"),
        (9, "member_id"), (10, "member_id"), (11, "name"), (12, "member_id"),
    ]  # fmt: skip
    assert "rows_rejected" in codes(result)
    assert len(api.csv(ROUTE, NEW, HEAD + "\n".join(rows))) == 1 + 1 + 9


def test_waiting_and_entry_ages_run_from_the_date_joined(api):
    def cost(joined):
        return api(
            ROUTE, NEW, f"member_id,role,age,date joined\n1,member,50,\n1,parent,82,{joined}"
        )

    settled, recent = cost("2020-01-15"), cost("2026-11-15")
    assert (settled["lives"], recent["lives"]) == (2, 1)
    existing = api(ROUTE, SETTINGS, "member_id,role,age\n1,member,50\n1,parent,82")
    assert settled["flat_monthly_contribution"] == approx(existing["flat_monthly_contribution"])


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)"])
def test_a_name_never_becomes_a_formula(api, name):
    file = f"{HEAD}007,{name},member,40"
    assert api.csv(ROUTE, NEW, file)[0]["name"] == f"'{name}"
    number, cell, *_ = api.workbook(ROUTE, NEW, file)["Families"][2]
    assert (number.value, cell.value, cell.data_type) == ("007", name, "s")


def test_dependants_are_never_carried_past_a_row_that_might_be_a_member(api):
    result = api(ROUTE, NEW, HEAD + "1,A,Member,40\n-,B,1st Wife,38 yrs\n,C,Memebr,50\n,D,Son,10")
    assert [each["shape"] for each in result["by_family"]] == ["member + spouse"]
    assert [each["row"] for each in result["rejected"]] == [4, 5]
    assert "Did you mean 'member'?" in result["rejected"][0]["detail"]


def test_those_who_have_died_or_left_are_not_covered(api):
    file = (
        "member_id,role,age,status,date of death\n"
        "ab1,member,40,Active,\nAB1,wife,38,Deceased,\nab1,son,6 months,,\n"
        "ab1,son,9,,2026-01-13\n2,member,50,Exited,"
    )
    result = api(ROUTE, NEW, file)
    assert (result["lives"], [each["row"] for each in result["rejected"]]) == (2, [3, 5, 6])


def test_a_year_of_birth_stands_for_its_middle(api):
    rough, exact = (
        api(
            ROUTE, NEW, f"member_id,role,year of birth,age\n1,member,1980-01-01,14\n1,child,{born},"
        )
        for born in ("2004", "2004-07-01")
    )
    assert rough["flat_monthly_contribution"] == exact["flat_monthly_contribution"]
    assert {"rough_dates", "ages_disagree"} <= set(codes(rough))


def test_a_large_register_gives_the_same_answer_to_the_last_digit(api):
    heading, *rows = (SAMPLES / "register.csv").read_text().splitlines()
    file = "\n".join([heading, *(f"{copy}-{row}" for copy in range(100) for row in rows)])
    first, *others = (api(ROUTE, SETTINGS | {"simulations": 100}, file) for _ in range(4))
    assert all(each == first for each in others)
