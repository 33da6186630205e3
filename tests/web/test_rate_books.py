"""Rate books on the Tariffs tab, whose forms come from the listing alone."""

from playwright.sync_api import expect

from tests.support.browser import MARKUP, assert_usable, headline, on_a_phone
from tests.web.steps import fill, press

FORM = "#tariffs-form"


@on_a_phone
def test_a_family_sees_each_line_of_its_price(screen):
    screen.goto("/#tariffs")
    fill(screen, FORM, tariff="family-funeral", age=41, **{"input:cover": "100,000"})
    for role, age, cover in (("spouse", 46, 75_000), ("child", 12, 25_000), ("parent", 71, 45_000)):
        fill(screen, FORM, relative=role)
        press(screen, "Add")
        fill(screen, FORM, age=age, **{"input:cover": cover})
    fill(screen, FORM, name=MARKUP)
    expect(headline(screen, "tariffs")).to_have_text("KES 370.00")
    expect(screen.locator(".lines")).to_contain_text(f"{MARKUP}265.48")
    assert_usable(screen)
    fill(screen, FORM, name="", **{"input:cover": 200_000})
    expect(screen.locator(".reasons")).to_contain_text("Person 4: No relative's cover may exceed")
    expect(screen.get_by_role("group", name="Person 4: parent")).to_be_visible()


def test_a_budget_and_a_hurried_clerk(page):
    page.goto("/#tariffs")
    fill(page, FORM, tariff="education")
    expect(page.locator(f"{FORM} [name=age]")).to_have_value("")
    fill(page, FORM, age=30, by_budget=True, budget="3,400")
    expect(page.locator("label", has_text="Years").locator(".error")).to_contain_text("Give an")
    fill(page, FORM, **{"input:term": 15})
    expect(page.locator("label", has_text="Sex").locator(".error")).to_contain_text("male or")
    fill(page, FORM, sex="male")
    expect(page.locator("#tariffs-results .headline")).to_contain_text("504,000.00")
    page.locator(f"{FORM} [name=date_of_birth]").press_sequentially("11311965")
    expect(page.locator(f"{FORM} .error:visible")).to_contain_text("not a real date")
    expect(page.locator("#tariffs-results .headline")).to_have_count(0)
