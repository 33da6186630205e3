"""Tariffs that are priced to a profit target, and what they show a customer."""

import json

import pytest
from pytest import approx

import sojourn
from sojourn.tariffs.catalogue import TariffFileError
from tests.policies.test_profit import DHW
from tests.policies.test_surrender import YEAR_END, endowment, with_surrender
from tests.tariffs.test_tariffs import FLAT, FUND, ask, load


def as_tariff(body, age):
    product = {name: each for name, each in body["product"].items() if name != "sum_assured"}
    terms = {name: each for name, each in body.items() if name != "life"}
    return (
        FLAT
        | terms
        | {
            "product": product,
            "eligibility": {"min_age": age, "max_age": age},
            "age_rule": "last_birthday",
        }
    )


AIMED = as_tariff(DHW, 60) | {"target": {"margin": 0.05}}


def test_a_tariff_charges_the_published_premium_for_its_margin(tmp_path):
    catalogue = load(tmp_path, AIMED)
    assert ask("flat", catalogue, life={"age": 60}, sum_assured=1e5).instalment == approx(
        1575.21, abs=0.005
    )
    assert ask("flat", catalogue, life={"age": 60}, budget=1575.21).sum_assured == approx(
        1e5, abs=1
    )


@pytest.mark.parametrize(
    ("tariff", "field"),
    [
        (AIMED | {"loadings": {"profit_share": 0.1}}, "/loadings/profit_share"),
        (AIMED | {"hurdle": None}, "/hurdle"),
        (AIMED | {"target": {"margin": 0.99}}, "/target/margin"),
        (FUND | {"target": {"margin": 0.1}}, "/target"),
    ],
)
def test_a_target_that_cannot_serve_stops_the_tariff_loading(tmp_path, tariff, field):
    with pytest.raises(TariffFileError, match=field):
        load(tmp_path, tariff)


def test_a_customer_sees_each_benefits_share_and_the_surrender_values(tmp_path):
    tariff = as_tariff(with_surrender(endowment(), YEAR_END, after=3, share=0.9), 40)
    answer = ask("flat", load(tmp_path, tariff), sum_assured=1e5)
    assert [each.name for each in answer.benefits] == ["death", "maturity"]
    assert sum(each.share for each in answer.benefits) == approx(1)
    assert sum(each.instalment for each in answer.benefits) == approx(2616.135, abs=0.01)
    # The textbook's ä for 20 years at 40 and for 10 at 50, and A for 10 at 50.
    value = 0.9e5 * (1 - 8.0550 / 12.9935)
    years = {each.year: each for each in answer.surrender_values}
    assert (list(years), years[2].value) == (list(range(1, 20)), 0)
    assert years[10].value == approx(value, rel=2e-5)
    assert years[10].paid_up_factor == approx(value / 61_643, abs=1e-4)
    assert "0.05" not in str(answer.model_dump(exclude={"surrender_values", "benefits"}))
    assert (
        sojourn.get_tariff("flat", catalogue=load(tmp_path, tariff), on="2027-03-01").id == "flat"
    )


def test_a_target_below_break_even_is_never_met_in_silence(tmp_path):
    """Net reserves hold nothing for expenses after the premiums stop."""
    loadings = {"initial": 500, "maintenance": 600, "expense_inflation": 0.06}
    design = {
        "basis": "standard-ultimate",
        "interest": {"effective": 0.08},
        "product": {
            "type": "whole_life",
            "sum_assured": 100_000,
            "premium": {"frequency": "monthly", "term": 10},
        },
        "loadings": loadings | {"initial_premium_share": 0.3, "renewal_premium_share": 0.05},
        "hurdle": 0.18,
        "target": {"margin": 0.1},
    }

    def said(warnings):
        return [(x.severity, x.detail) for x in warnings if x.code == "below_break_even"]

    [(severity, detail)] = said(sojourn.profit_test(design, life={"age": 40}).warnings)
    assert (severity, "2,374.47, against 3,699.83" in detail, "zeroised" in detail) == (
        "serious",
        True,
        True,
    )
    mended = sojourn.profit_test(design, life={"age": 40}, reserves="zeroised")
    assert (round(mended.annual_premium), said(mended.warnings)) == (4058, [])
    assert len(said(sojourn.rate_table(design, ages=[40, 41]).warnings)) == 1
    terms = {"id": "low", "valid_from": "2026-01-01", "eligibility": {"min_age": 40, "max_age": 41}}
    (tmp_path / "low.json").write_text(json.dumps(design | terms))
    [offer] = sojourn.Catalogue.load(tariffs=tmp_path).offers()
    assert "below break-even" in "".join(offer.review())
