"""The page gives no verdict, and no price, that its inputs do not support."""

from playwright.sync_api import expect

from tests.schemes.test_gaps import HEAD, register
from tests.support.browser import as_file, card, cells, downloaded, headline, money
from tests.support.partners import as_csv
from tests.web.steps import KENYAN, fill, press
from tests.web.test_treasurer import field, opened

VERDICT = "#verdict .verdict"


def in_role(page, role, name, value):
    opened(page, role).first.locator(f"[name={name}]").fill(str(value))


def test_a_gap_is_asked_about_and_can_be_said_to_be_real(page, tmp_path):
    page.goto("/#fund")
    in_role(page, "Member", "loan_multiple", 1)
    path = tmp_path / "register.csv"
    path.write_bytes(as_csv([HEAD], *([*row[:3], row[3] or ""] for row in register())))

    def choose():
        with page.expect_file_chooser() as chooser:
            field(page, "file").click()
        chooser.value.set_files(path)

    choose()
    expect(page.locator("#fund-strip")).to_contain_text("No answer yet")
    page.get_by_label("The fund has no one as “child”").check()
    page.get_by_label("An empty balance means").check()
    expect(page.locator(VERDICT)).to_contain_text("not safe")
    path.write_bytes(as_csv([HEAD], *register(20), *([x, "child", 5, ""] for x in range(20))))
    choose()
    expect(page.locator("#verdict")).to_contain_text("20 families")
    with path.open("a") as more:
        more.writelines(f"\n{number},parent,," for number in range(20))
    choose()
    expect(card(page, "Rows to mend: 20")).to_contain_text("depend on age")


def test_a_role_that_pays_needs_a_person(page):
    page.goto("/#fund")
    press(page, "Add a role")
    page.keyboard.insert_text("guardian")
    page.locator("#roles [name=benefit]").last.fill("90000")
    expect(page.locator("#family .error")).to_contain_text("the typical family has none")
    expect(page.locator(VERDICT)).to_have_count(0)


def test_past_claims_keep_their_rules_and_are_not_counted_twice(page, browser, server):
    page.goto("/#fund")
    in_role(page, "Parent", "cover_to_age", 68.5)
    opened(page, "Your past claims")
    field(page, "history_years").fill("3")
    field(page, "claims").last.fill("9")
    rates = cells(card(page, "What your past claims say"))
    in_role(page, "Parent", "cover_to_age", "")
    before, after = cells(card(page, "Before and after"))[1][1:]
    assert float(after) > 1.3 * float(before)
    page.reload()
    card(page, "Before and after").wait_for()
    assert cells(card(page, "What your past claims say")) == rates
    opened(page, "Name, save or load")
    saved = downloaded(page, "Save as a tariff file").read_text()

    other = browser.new_page()
    other.goto(f"{server.url}/#fund")
    opened(other, "Name, save or load")
    field(other, "tariff").set_input_files(as_file("rules.json", saved))
    expect(other.locator("#fund-strip")).to_contain_text("Type what each member pays")
    expect(other.locator("#keeping-part")).to_contain_text("already allow for past claims")
    for name, value in (("contribution", 200), ("opening_fund", 200_000), ("members", 300)):
        expect(field(other, name)).to_have_value("")
        field(other, name).fill(str(value))
    field(other, "file").set_input_files(as_file("all.csv", as_csv([HEAD], *register()).decode()))
    other.get_by_label("The fund has no one as “child”").check()
    expect(card(other, "Where the money goes")).to_contain_text("already allow")
    opened(other, "Your past claims")
    field(other, "history_years").fill("3")
    field(other, "claims").last.fill("9")
    expect(other.locator("#fund-strip")).to_contain_text("would count twice")
    other.close()


def test_a_second_tab_takes_nothing_from_the_first(page):
    page.goto("/#fund")
    field(page, "contribution").fill("321")
    second = page.context.new_page()
    second.goto("/#fund")
    field(second, "contribution").fill("999")
    page.reload()
    expect(field(page, "contribution")).to_have_value("321")


def test_with_a_target_the_price_is_what_is_shown_and_compared(page, api):
    product = {"type": "term_life", "term": 20, "sum_assured": 25_000}
    asked = KENYAN | {"product": product | {"premium": {"frequency": "monthly"}}, "hurdle": 0.12}
    low, high = (
        api("profit-tests", asked | {"target": {"margin": x}})["instalment"] for x in (0.1, 0.3)
    )
    page.goto("/")
    fill(page, basis="ke-population-2025", type="term_life", term=20, target_margin=10)
    expect(page.locator("label:has([name=hurdle]) .error")).to_contain_text("hurdle rate")
    fill(page, hurdle=12)
    expect(headline(page, "quote")).to_have_text(money(low))
    press(page, "Compare")
    fill(page, target_margin=30)
    expect(card(page, "Two designs")).to_contain_text(
        f"{money(low)}{money(high)}+{high / low - 1:.1%}"
    )
    fill(page, tested_premium=100)
    expect(page.locator("#quote-form .error:visible")).to_contain_text("Type only one of a premium")
    fill(page, tested_premium="", target_margin=-5)
    expect(page.locator("#quote-results .notice").first).to_contain_text("below break-even")
    fill(page, surrender_after=2)
    expect(page.locator("#quote-form .error:visible")).to_contain_text("clear “Paid after”")


def test_the_services_messages_are_in_the_pages_words(page):
    page.goto("/")
    said = page.evaluate(
        "async (text) => (await import('./static/quote/wording.js')).inPageWords(text)",
        "0.07692308 years, 1 years or 0.25 years of max_duration",
    )
    assert said == "4 weeks, 1 year or 3 months of “Longest claim”"
    offered = {"unit": "years", "one_of": [4 / 52, 0.25, 1]}
    said = page.evaluate(
        """async (asked) => {
          const { inWords } = await import('./static/tariffs/questions.js');
          return asked.one_of.map((each) => inWords(asked, each));
        }""",
        offered,
    )
    assert said == ["4 weeks", "3 months", "1 year"]
