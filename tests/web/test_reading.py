"""The screen on which a file's columns are settled, and readings that are saved and amended."""

import json

import openpyxl
from playwright.sync_api import expect

from tests.support.browser import as_file, assert_usable, downloaded, headline, money, on_a_phone
from tests.web.steps import fill, go, press

FORM = "#policies-form"
DESIGN = {
    "basis": "standard-ultimate",
    "interest": {"effective": 0.04},
    "product": {"type": "endowment", "term": 20, "premium": {"frequency": "monthly"}},
    "on": "2026-12-31",
}
ROWS = "\nP1,1980-03-14,2020-01-15,{},A,0712345678\nP2,1975-06-30,2018-09-25,{},L,0722345678"


def clean_reserve(api, *amounts):
    file = "policy_id,date_of_birth,issue_date,sum_assured,x,y" + ROWS.format(*amounts)
    return money(api("portfolios/valuations", DESIGN, file)["totals"]["reserve"])


def value(page, text):
    page.locator(f"{FORM} [name=file]").set_input_files(as_file("book.csv", text))
    press(page, "Value the policies")


def open_policies(page):
    page.goto("/")
    expect(headline(page, "quote")).to_be_visible()
    fill(page, basis="standard-ultimate", type="endowment", term=20)
    go(page, "policies")
    fill(page, FORM, on=DESIGN["on"])


@on_a_phone
def test_any_column_is_given_any_meaning_added_or_ignored(screen, api):
    open_policies(screen)
    top = "Policy No,DOB,Risk Commencement,Cover,Rider,Pol Stat,Simu"
    value(screen, top + ROWS.format("500,20000", "900,0"))
    screen.get_by_label("Meaning of Risk Commencement").select_option("issue_date")
    expect(screen.locator("#policies-results")).to_contain_text("every policy has the product's")
    expect(screen.locator(".file-columns .unread")).to_have_count(3)
    screen.get_by_label("Meaning of Cover").select_option("sum_assured")
    screen.get_by_label("Unit of Cover").select_option("thousands")
    expect(headline(screen, "policies")).to_have_text(clean_reserve(api, 500_000, 900_000))
    screen.get_by_label("Meaning of Rider").select_option(label="Add it to sum assured")
    expect(headline(screen, "policies")).to_have_text(clean_reserve(api, 520_000, 900_000))
    assert json.loads(downloaded(screen, "Save this reading").read_text()).get("ignore") is None
    screen.get_by_label("Meaning of Pol Stat").select_option("status")
    screen.get_by_label("What does “L” mean").select_option("exited")
    expect(screen.locator(FORM)).to_contain_text("1 used, 1 no longer in force")
    assert_usable(screen)


def test_a_saved_reading_asks_again_and_can_be_removed(page, api, tmp_path):
    open_policies(page)
    top = "Policy No,DOB,Start date,Sum Insured (KES{}),Pol Stat,Simu"
    value(page, top.format("") + ROWS.format(500_000, 900_000))
    page.get_by_label("Meaning of Pol Stat").select_option(label="Ignore it")
    expect(page.locator(".file-columns .ignored")).to_have_count(1)
    page.locator(f"{FORM} [name=saved_reading]").set_input_files(
        downloaded(page, "Save this reading")
    )
    value(page, top.format(" '000") + ROWS.format(600, 900))
    page.get_by_label("Which column is the sum assured?").select_option("Sum Insured (KES '000)")
    page.get_by_label("What is the sum insured").select_option(index=1)
    expect(headline(page, "policies")).to_have_text(clean_reserve(api, 600_000, 900_000))
    press(page, "Remove the saved reading")
    expect(page.locator("#policies-results")).to_contain_text("'Pol Stat' was not used")
    fill(page, FORM, method="gross")
    value(page, "policy_id,issue_age,duration,sum_assured,annual_premium\nP1,30,5.5,1000,40")
    downloaded(page, "Download as Excel").rename(tmp_path / "book.xlsx")
    about = openpyxl.load_workbook(tmp_path / "book.xlsx")["About"]
    assert any("No yield curve" in str(value) for _, value in about.values)


def test_a_fit_has_controls_for_roles_laws_and_coded_sexes(page):
    moves = ("b,dead", "a,b", "a,dead")
    rows = [f"{x},{y},{z},{3 * z - 100},5000" for x in moves for y in "12" for z in range(60, 66)]
    page.goto("/#data")
    file = as_file("mine.csv", "\n".join(["from,to,sex,age,events,exposure", *rows]))
    page.locator("#data-form [name=file]").set_input_files(file)
    press(page, "Make the basis")
    page.get_by_label("What does “1” mean").select_option("male")
    page.get_by_label("What does “2” mean").select_option("female")
    expect(page.locator("#data-results .notice")).to_contain_text("see “Healthy states”")
    fill(page, "#data-form", healthy="a", claim="b", dead="dead", laws="a > b = constant")
    press(page, "Make the basis")
    basis = json.loads(downloaded(page, "Download the basis").read_text())
    laws = {x["intensity"]["law"] for x in basis["transitions"] if x["to"] == "b"}
    assert (basis["roles"]["healthy"], laws) == (["a"], {"constant"})


def test_answers_that_release_1_2_kept_about_a_register_are_given_again(page):
    page.goto("/#fund")
    expect(page.locator("#verdict .verdict")).to_be_visible()
    fill(page, "#fund-page", opening_fund="250,000")
    kept = json.loads(page.evaluate("localStorage['sojourn.fund']"))
    answers = {"Which column is the member number?": "Kadi", "Who is “Mlezi”?": "parent"}
    listed = [{"text": text, "answer": answer} for text, answer in answers.items()]
    kept["register"] = {"name": "mine.csv", "isSample": False, "answers": listed}
    page.evaluate("text => localStorage['sojourn.fund'] = text", json.dumps(kept))
    page.evaluate("sessionStorage.clear()")  # that release kept nothing for each tab
    page.reload()
    text = "Kadi,Relationship,Age,Sex\n1,member,40,F\n1,Mlezi,66,F\n1,spouse,40,M\n1,child,4,M"
    page.locator("#fund-page [name=file]").set_input_files(as_file("mine.csv", text))
    expect(page.locator("#reading")).to_contain_text("Of 4 rows: 4 used")
