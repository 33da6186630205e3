"""An actuary's journeys. Each expected figure comes from a request written out here."""

import json
import math
import subprocess

import pytest
from playwright.sync_api import expect

from tests.support.api import SAMPLES, example
from tests.support.browser import (
    MARKUP,
    as_file,
    assert_usable,
    card,
    cells,
    downloaded,
    headline,
    money,
    on_a_desktop,
    on_a_phone,
)
from tests.support.server import SOJOURN
from tests.web.steps import KENYAN, MONTHLY, WOMAN, expect_premium, fill, go, press, shared_link

CARE = example("quote-long-term-care")


def test_no_field_rewrites_another_and_whole_life_has_no_term(page, api):
    page.goto("/")
    fill(page, basis="ca-select-1988")
    expect(page.locator("label:has([name=type]) .error")).to_contain_text("no states of illness")
    fill(page, type="term_life")
    expect(page.locator("label:has([name=term]) .error")).to_contain_text("years of cover")
    fill(page, term=10)
    expect(page.locator("#quote-form label:has([name=age]) .error")).to_contain_text("45")
    fill(page, basis="ke-population-2025", type="whole_life")
    whole_life = {"type": "whole_life", "sum_assured": 25_000, **MONTHLY}
    expect_premium(page, api, KENYAN | {"product": whole_life})
    fill(page, basis="it-ci-2009")
    expect(page.locator("label:has([name=type]) .error")).to_contain_text("ends too young")


def test_an_edit_while_scenarios_load_reports_no_failure(page):
    page.route("**/v1/sensitivities", lambda route: None)
    with page.expect_request("**/v1/sensitivities"):
        page.goto("/")
    page.route("**/v1/quotes", lambda route: None)  # so that the old cards stay on show
    with page.expect_request("**/v1/quotes"):
        fill(page, age=41)
    expect(card(page, "Sixteen").locator("progress")).to_have_count(1)
    assert not page.locator(".error:visible").count()
    page.unroute_all(behavior="ignoreErrors")


@on_a_phone
def test_ratings_lapses_and_claim_conditions_compared_and_shared(screen, api):
    screen.goto("/")
    expect(screen.locator("#quote-form :is(input, select):visible")).to_have_count(9)
    fill(screen, basis="textbook-disability", type="disability_income", term=5)
    product = {"type": "disability_income", "term": 5, "annual_benefit": 20_800, **MONTHLY}
    plain = WOMAN | {"basis": "textbook-disability", "life": {"age": 40}, "product": product}
    before = expect_premium(screen, api, plain)
    press(screen, "Compare")
    fill(screen, mortality=50, flat_extra=2, incidence="25%", recovery=-10, lapse=5, lapse_1=20)
    fill(screen, deferred=3, max_duration=2, waiting=6, claim_escalation=3, waiver_after=3)
    death = {"from": ["healthy", "sick"], "to": ["dead"]}
    conditions = {"deferred": 0.25, "max_duration": 2, "waiting": 0.5, "claim_escalation": 0.03}
    rated = plain | {
        "adjustments": [
            death | {"factor": 1.5, "add": 0.002},
            {"from": ["healthy"], "to": ["sick"], "factor": 1.25},
            {"from": ["sick"], "to": ["healthy"], "factor": 0.9},
        ],
        "lapses": {"q": [0.2, 0.05]},
        "product": product | conditions | {"premium": MONTHLY["premium"] | {"waiver_after": 0.25}},
    }
    after = expect_premium(screen, api, rated)
    rows = cells(card(screen, "Two designs"))
    assert ["Deferred", "–", "3 months", ""] in rows
    assert ["Premium, a month", money(before), money(after), f"{after / before - 1:+.1%}"] in rows
    assert_usable(screen)
    link = shared_link(screen)
    press(screen, "Swap A and B")
    expect_premium(screen, api, plain)
    screen.goto("about:blank")
    screen.goto(link)
    expect_premium(screen, api, rated)
    screen.goto(link[:-30])
    expect(screen.locator("#quote-form > .error")).to_contain_text("cut short")


def test_limits_on_claims_and_survival(page, api):
    page.goto("/")
    fill(page, basis="textbook-disability", type="disability_income", term=3)
    common = WOMAN | {"basis": "textbook-disability", "life": {"age": 40}}
    income = {"type": "disability_income", "term": 3, "annual_benefit": 20_800, **MONTHLY}
    fill(page, annual_limit=73)
    expect_premium(page, api, common | {"product": income | {"annual_limit": 0.2}})
    fill(page, annual_limit="", lifetime_limit=1, years_paid=0.5)
    used = {"life": {"age": 40, "years_paid": 0.5}, "product": income | {"lifetime_limit": 1}}
    expect_premium(page, api, common | used)
    fill(page, type="ci_standalone", survival=73)
    illness = {"type": "ci_standalone", "term": 3, "sum_assured": 25_000, "survival": 0.2}
    body = common | {"product": illness | MONTHLY}
    expect_premium(page, api, body)
    press(page, "Work them out")
    assert [row[2] for row in cells(card(page, "Sixteen"))] == [
        money(each["net_annual_premium"]) for each in api("sensitivities", body)["scenarios"]
    ]


@on_a_desktop
def test_a_joint_loan_then_a_tariff_that_the_service_accepts(screen, api, tmp_path):
    screen.goto("/")
    fill(screen, basis="ke-population-2025", type="term_life", term=5, sum_assured="900,000")
    fill(screen, frequency="single", loan_rate=14, initial=500, second=True, second_age=45)
    loan = {"schedule": {"loan": {"rate": 0.14}}, "premium": {"frequency": "single"}}
    product = {"type": "term_life", "term": 5, **loan}
    alone = KENYAN | {"product": product | {"sum_assured": 900_000}, "loadings": {"initial": 500}}
    expect_premium(screen, api, alone | {"second_life": {"age": 45, "sex": "male"}})
    assert cells(card(screen, "Chance of being"))[0][1] == "100.00"
    press(screen, "Save as a tariff")
    expect(screen.locator("#quote-results .error")).to_contain_text("one life")
    fill(screen, second=False)
    expect_premium(screen, api, alone)
    press(screen, "Save as a tariff")
    fill(screen, "dialog", title=MARKUP, shortest=1, max_age=118)
    press(screen, "Check and download")
    expect(screen.locator("label:has([name=max_age]) .error")).to_contain_text("Age 118")
    fill(screen, "dialog", max_age=60)
    path = tmp_path / "saved.json"
    path.write_bytes(downloaded(screen, "Check and download").read_bytes())
    assert_usable(screen)
    saved = json.loads(path.read_text())
    assert (saved["loadings"], saved["eligibility"]["max_age"]) == ({"initial": 500}, 60)
    assert saved["product"]["schedule"]["loan"]["rate"] == 0.14
    checked = subprocess.run([*SOJOURN, "check-tariff", path], capture_output=True, check=False)
    assert checked.returncode == 0, checked.stderr


@on_a_phone
def test_each_served_tariff_draws_its_own_form(screen, api):
    def expect_price(tariff, **question):
        quote = api(f"tariffs/{tariff}/quotes", question)
        expect(headline(screen, "tariffs")).to_have_text(f"KES {money(quote['instalment'])}")
        expect(screen.locator("#tariffs-results")).to_contain_text(quote["quote_id"])

    form, life = "#tariffs-form", {"age": 35, "sex": "female"}
    screen.goto("/#tariffs")
    fill(screen, form, tariff="funeral-fund", **life, relative="parent")
    press(screen, "Add")
    fill(screen, form, age=66, sex="male")
    parent = {"role": "parent", "age": 66, "sex": "male"}
    expect_price("funeral-fund", family=[life | {"role": "member"}, parent])
    fill(screen, form, tariff="loan-cover", **life, sum_assured="400,000", term=30, loan_rate=16)
    expect_price("loan-cover", life=life, sum_assured=400_000, term=2.5, loan_rate=0.16)
    fill(screen, form, tariff="term-life", **life, **{"class:smoker": "yes"}, term=5)
    fill(screen, form, by_budget=True, budget=900)
    expect_price("term-life", life=life, classes={"smoker": "yes"}, budget=900, term=5)
    fill(screen, form, age="", date_of_birth="1940-01-01")
    expect(screen.locator(".reasons")).to_contain_text("65 or younger")
    assert_usable(screen)


@on_a_desktop
def test_a_policy_file_is_valued_on_the_design(screen, api):
    text = (SAMPLES / "policies.csv").read_text()
    settings = {name: CARE[name] for name in ("basis", "interest", "product")}

    def expect_total(settings):
        totals = api("portfolios/valuations", settings, text)["totals"]
        expect(headline(screen, "policies")).to_have_text(money(totals["reserve"]))
        return totals

    screen.goto("/#policies")
    unknown = text.replace(",mild,", f",{MARKUP},")
    screen.locator("#policies-form [name=file]").set_input_files(as_file("mine.csv", unknown))
    press(screen, "Value the policies")
    assert "onerror" in cells(card(screen, "Rows left out"))[0][2]
    screen.get_by_label("What does").select_option("mild")
    totals = expect_total(settings)
    assert [row[3] for row in cells(card(screen, "by state"))[:-1]] == [
        money(each["reserve"]) for each in totals["by_state"].values()
    ]
    assert_usable(screen)
    assert len(downloaded(screen, "Download as CSV").read_text().splitlines()) == 13
    go(screen, "quote")
    fill(screen, interest=6)
    go(screen, "policies")
    expect_total(settings | {"interest": {"effective": 0.06}})


def test_a_reading_is_saved_and_used_for_the_next_extract(page, api):
    extract = "Ref,sex,issue_age,duration,state\nP1,F,{},5,able"
    page.goto("/#policies")
    page.locator("#policies-form [name=file]").set_input_files(
        as_file("q1.csv", extract.format(50))
    )
    press(page, "Value the policies")
    page.get_by_label("Which column is the policy id?").select_option("Ref")
    expect(headline(page, "policies")).to_be_visible()
    saved = downloaded(page, "Save this reading")
    page.reload()
    page.locator("#policies-form [name=file]").set_input_files(
        as_file("q2.csv", extract.format(60))
    )
    page.locator("#policies-form [name=saved_reading]").set_input_files(saved)
    press(page, "Value the policies")
    settings = {name: CARE[name] for name in ("basis", "interest", "product")}
    clean = extract.format(60).replace("Ref", "policy_id")
    reserve = api("portfolios/valuations", settings, clean)["totals"]["reserve"]
    expect(headline(page, "policies")).to_have_text(money(reserve))


@on_a_phone
def test_a_fit_is_tested_kept_shared_and_reloaded(screen, api):
    named = {"id": "staff-sickness-2026", "title": "Staff sickness, 2026"}
    fit = api("calibration/basis", named, (SAMPLES / "experience.csv").read_text())
    screen.goto("/#data")
    fill(screen, "#data-form", basis_name=named["title"])
    screen.locator("#data-form [data-sample]").click()
    expect(headline(screen, "data")).to_be_in_viewport()
    assert [row[3:] for row in cells(card(screen, "Tests of fit"))] == [
        [
            f"{each['events']:,.0f}",
            *(f"{each[test]['p_value']:.3f}" for test in ("chi_square", "signs", "runs")),
        ]
        for each in fit["report"]
    ]
    shown = [float(each) for each in cells(screen.locator("#data-results figure").first)[0][1:3]]
    first = fit["report"][0]
    assert shown == pytest.approx([1000 * first["crude"][0], 1000 * first["fitted"][0]], rel=1e-3)
    saved = downloaded(screen, "Download the basis").read_text()
    assert json.loads(saved) == fit["basis"]
    press(screen, "Keep in this browser")
    assert_usable(screen)
    screen.reload()
    press(screen, "Quote on Staff sickness, 2026")
    expect(headline(screen, "quote")).to_be_visible()
    fill(screen, term=10)
    quote = CARE | {"basis": fit["basis"], "product": CARE["product"] | {"term": 10}}
    expect_premium(screen, api, quote)
    link = shared_link(screen)
    screen.evaluate("localStorage.clear()")
    screen.goto("about:blank")
    screen.goto(link)
    expect_premium(screen, api, quote)
    go(screen, "data")
    fill(screen, "#data-form", kind="saved")
    for text, place, words in (
        ('{"states": 3}', "#data-form label .error", "not a basis"),
        (saved, "#data-results", "healthy, sick, dead"),
    ):
        screen.locator("#data-form [name=file]").set_input_files(as_file("basis.json", text))
        press(screen, "Load the basis")
        expect(screen.locator(place)).to_contain_text(words)


def test_a_poor_fit_is_called_poor(page):
    rows = [f"alive,dead,{age},{400 if age // 10 % 2 else 100},10000" for age in range(20, 70)]
    page.goto("/#data")
    page.locator("#data-form [name=file]").set_input_files(
        as_file("steps.csv", "\n".join(["from,to,age,events,exposure", *rows]))
    )
    press(page, "Make the basis")
    assert cells(card(page, "Tests of fit"))[0][1] == "Poor fit, stays on one side"


def test_a_fit_by_duration_shows_its_factors(page):
    bands = {"0,0.5": 800, "0.5,2": 200, "2,": 50}  # recoveries in 1,000 years, at every age
    rows = ["from,to,age,duration_from,duration_to,events,exposure"]
    for age in range(30, 50):
        rows += [f"sick,healthy,{age},{band},{events},1000" for band, events in bands.items()]
        rows.append(f"healthy,sick,{age},,,100,1000")
    page.goto("/#data")
    page.locator("#data-form [name=file]").set_input_files(as_file("claims.csv", "\n".join(rows)))
    press(page, "Make the basis")
    factors = card(page, "By duration: Sick to healthy")
    shown = cells(factors)
    assert [row[:3] for row in shown] == [
        ["0 to 0.5", "16,000", "1"],
        ["0.5 to 2", "4,000", "0.25"],
        ["2 or more", "1,000", "0.0625"],
    ]
    # The log of a ratio of Poisson counts has the variance 1/a + 1/b.
    spread = math.exp(1.96 * math.sqrt(1 / 16_000 + 1 / 4_000))
    limits = [float(each) for each in shown[1][3:]]
    assert limits == pytest.approx([0.25 / spread, 0.25 * spread], rel=1e-3)
    expect(factors).to_contain_text("p is <0.001")
    assert_usable(page)


def test_a_life_table_becomes_a_basis_to_quote_on(page, api):
    table = api("calibration/life-table", {}, (SAMPLES / "life-table.csv").read_text())
    page.goto("/#data")
    fill(page, "#data-form", kind="life-table")
    page.locator("#data-form [data-sample]").click()
    assert len(cells(card(page, "Force of mortality"))[0]) == 5  # age; each sex, crude and fitted
    press(page, "Quote on this basis")
    product = {"type": "term_life", "term": 10, "sum_assured": 25_000, **MONTHLY}
    expect_premium(page, api, WOMAN | {"basis": table["basis"], "product": product})
