"""A treasurer's journeys. Each request here is written out afresh, never taken from the page."""

import json
import re
import subprocess

import openpyxl
from playwright.sync_api import expect

from tests.support.api import SAMPLES
from tests.support.browser import (
    MARKUP,
    as_file,
    assert_usable,
    card,
    cells,
    downloaded,
    money,
    on_a_desktop,
    on_a_phone,
)
from tests.support.server import ROOT, SOJOURN, TARIFFS

VALUE = "schemes/valuations"
KENYA = {"mortality": {"basis": "ke-population-2025"}}
ROLES = {
    "member": KENYA | {"benefit": 70_000, "min_entry_age": 18, "max_entry_age": 70},
    "spouse": KENYA | {"benefit": 50_000, "waiting_months": 3, "max_count": 1},
    "child": KENYA | {"benefit": 40_000, "waiting_months": 3, "cover_to_age": 25, "max_count": 4},
    "parent": KENYA | {"benefit": 30_000, "waiting_months": 6, "max_count": 4},
}
SCHEME = {
    "years": 5, "interest": {"effective": 0.08}, "exit_rate": 0.05, "accident_share": 0.1,
    "expense_share": 0.05, "margin": 0.1, "round_up_to": 5, "roles": ROLES,
}  # fmt: skip
FUND = {"scheme": SCHEME, "opening_fund": 200_000, "existing_members": True}
AT_200 = FUND | {"monthly_contribution": 200}
MADE_UP = {"made_up": True}
FAMILY = ["member,41,male", "spouse,39,female", "child,12,female", "parent,68,female"]


def alike(family=FAMILY):
    rows = (f"{number},{person}" for number in range(1, 301) for person in family)
    return "\n".join(["member_id,role,age,sex", *rows])


def field(page, name):
    return page.locator(f"#fund-form [name={name}]:not(#roles *)")


def opened(page, title):
    panel = page.locator("#fund-form details", has=page.locator("summary", has_text=title))
    if panel.get_attribute("open") is None:
        panel.locator("summary").click()
    return panel


def type_across(page, *texts):
    """From the field that has the focus, with Tab between."""
    for text in texts:
        page.keyboard.insert_text(text)
        page.keyboard.press("Tab")


def assert_shows(page, result):
    summary = result["summary"]
    expect(page.locator("#verdict .verdict")).to_have_text(summary["verdict"])
    expect(page.locator("#verdict .stress")).to_contain_text(summary["stress"])
    expect(page.locator("#verdict strong")).to_have_text(
        [f"{summary['suggested_contribution']:,.0f}", f"{summary['affordable_share']:.0%}"]
    )
    expect(card(page, "Where the money").locator("td:nth-child(3)")).to_have_text(
        [f"{each['share_of_cost']:.1%}" for each in summary["costs"]]
    )
    balance = cells(card(page, "The balance"))[-1][2]
    assert balance == f"{result['fund'][-1]['expected_fund']:,.0f}"


def printed_pages(page, paper):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper)))


@on_a_desktop
def test_from_no_data_to_rules_that_are_kept(screen, api, tmp_path):
    page = screen
    page.goto("/#fund")
    first = api(VALUE, AT_200 | MADE_UP, alike())
    assert_shows(page, first)
    guide = " ".join((ROOT / "docs/treasurer.md").read_text().split())
    assert all(
        first["summary"][each] in guide for each in ("verdict", "stress", "charge", "afford")
    )
    expect(page.locator("#verdict .verdict")).to_be_in_viewport(ratio=1)
    expect(page.locator("#verdict .verdict")).to_contain_text("not safe")

    opened(page, "Spouse").get_by_role("button", name="Remove this role").click()
    opened(page, "Parent").get_by_label("Name of the role").fill("mzazi / mlezi")
    page.get_by_role("button", name="Add a role").click()
    type_across(page, "in-law", "20,000")
    added = opened(page, "In-law")
    added.get_by_label("Rates of death").select_option(label="One rate for all ages")
    expect(added.get_by_text("age makes no difference")).to_be_visible()
    added.get_by_label("Deaths a year").fill("4%")
    opened(page, "A typical family").get_by_role("button", name="Add a person").click()
    page.locator("#family [name=age]").last.fill("86")
    field(page, "contribution").fill("")
    roles = {name: ROLES[name] for name in ("member", "child")} | {
        "mzazi / mlezi": ROLES["parent"],
        "in-law": {"benefit": 20_000, "mortality": 0.04},
    }
    settings = FUND | MADE_UP | {"scheme": SCHEME | {"roles": roles}}
    file = alike([FAMILY[0], FAMILY[2], "mzazi / mlezi,68,female", "in-law,86,"])
    suggested = api(VALUE, settings, file)["summary"]["suggested_contribution"]
    result = api(VALUE, settings | {"monthly_contribution": suggested}, file)
    assert result["ruin_probability"] <= 0.05
    assert_shows(page, result)
    expect(page.locator("#fund-notes")).to_contain_text("one aged 86 costs no more")

    # Far down the form, the answer is still in sight.
    keeping = opened(page, "save or load")
    keeping.get_by_label("The fund's name").fill(MARKUP)
    keeping.get_by_label("Load a tariff file").scroll_into_view_if_needed()
    expect(page.locator("#fund-strip")).to_contain_text(f"Safe at {suggested:.0f}")
    expect(page.locator("#fund-strip button")).to_be_in_viewport()
    assert_usable(page)

    saved = tmp_path / "saved.json"
    saved.write_bytes(downloaded(page, "Save as a tariff file").read_bytes())
    assert json.loads(saved.read_text())["scheme"]["roles"] == roles
    tomorrow = page.context.new_page()
    tomorrow.goto("/#fund")
    assert_shows(tomorrow, result)
    expect(tomorrow.locator("#report .title")).to_have_text(MARKUP)


@on_a_phone
def test_a_register_is_settled_weighed_and_reported(screen, api):
    page = screen
    sample = (SAMPLES / "register.csv").read_text().replace("member_id", "Kadi", 1)
    sample = sample.replace("date_of_birth", "Siku kuu", 1)
    file = sample + f"0001,Wanjiku,{MARKUP},female,2015-01-20\n"
    page.goto("/#fund")
    field(page, "file").set_input_files(as_file("mine.csv", file))
    field(page, "on").fill("2026-12-31")
    page.get_by_label("Which column is the member number?").select_option("Kadi")
    page.get_by_label("Which column is the date of birth?").select_option("Siku kuu")
    expect(page.locator("#verdict .verdict")).to_contain_text("leaves out 1 row")
    expect(page.get_by_label("Meaning of Kadi")).to_have_value("member_id")
    page.get_by_label(f"Who is “{MARKUP}”?").select_option("child")
    settings = AT_200 | {
        "on": "2026-12-31",
        "columns": {"member_id": "Kadi", "date_of_birth": "Siku kuu"},
        "relationships": {MARKUP: "child"},
    }
    assert_shows(page, api(VALUE, settings, file))
    expect(page.locator("main img")).to_have_count(0)

    page.get_by_role("button", name="Enter your past claims").click()
    type_across(page, "5", "2", "1", "0", "4")
    claims = {"member": 2, "spouse": 1, "child": 0, "parent": 4}
    history = {"years": 5, "claims": claims, "by_role": True}
    result = api(VALUE, settings | {"claims_history": history}, file)
    assert_shows(page, result)
    assert [row[2] for row in cells(card(page, "past claims say"))] == [
        money(each["expected"]) for each in result["experience"]["roles"]
    ]
    assert_usable(page)

    stored = page.evaluate("JSON.stringify([localStorage, sessionStorage, document.cookie])")
    assert "70,000" in stored
    assert not re.search("Wanjiku|Member 1|2015-01", stored)

    # A reload asks for the file, and for nothing that was answered before.
    page.reload()
    expect(page.locator("label:has([name=file]) .error")).to_contain_text("“mine.csv” again")
    expect(page.locator(".verdict")).to_have_count(0)
    field(page, "file").set_input_files(as_file("mine.csv", file))
    assert_shows(page, result)

    with downloaded(page, "Download the workbook").open("rb") as workbook:
        book = openpyxl.load_workbook(workbook)
    assert book.active["A2"].value == result["summary"]["verdict"]
    assert book["Families"]["A1"].value == "Member number"
    page.emulate_media(media="print")
    expect(page.locator("#fund-form")).to_be_hidden()
    expect(page.locator("#report .verdict")).to_have_text(result["summary"]["verdict"])
    expect(page.locator("#report .plot svg")).to_be_visible()
    expect(page.locator("#report").get_by_text("Waits 6 months")).to_be_visible()
    assert printed_pages(page, "A4") == 2

    page.emulate_media(media="screen")
    page.reload()
    page.get_by_role("button", name="Go on without it").click()
    assert_shows(page, api(VALUE, AT_200 | MADE_UP, alike()))
    expect(page.locator("#verdict")).to_contain_text("not used for these families")


def test_rules_kept_by_release_1_1_0_open_whole(page, api):
    member = {"role": "member", "benefit": "9,000", "table": "(flat)", "rate": "20", "claims": "9"}
    kept = {
        "fields": {"contribution": "20", "members": "300", "history_years": "3"}
        | {"years": "2", "round_up_to": "5"},
        "roles": [member],
        "family": [{"role": "member", "age": "41", "sex": "male"}],
        "existing": True,
        "carried": {},
    }
    page.add_init_script(f"localStorage['sojourn.fund'] = JSON.stringify({json.dumps(kept)})")
    page.goto("/#fund")
    page.get_by_role("button", name="I have no register").click()
    roles = {"member": {"benefit": 9000, "mortality": 0.02}}
    settings = MADE_UP | {
        "scheme": {"years": 2, "round_up_to": 5, "interest": {"effective": 0}, "roles": roles},
        "monthly_contribution": 20,
        "claims_history": {"years": 3, "claims": {"member": 9}, "by_role": True},
    }
    assert_shows(page, api(VALUE, settings, alike(FAMILY[:1])))


def test_a_tariff_is_loaded_and_saved_again(page, api, tmp_path):
    tariff = json.loads((TARIFFS / "funeral-fund.json").read_text())
    scheme = tariff["scheme"] | {"contribution_frequency": "annual", "max_claims": 2}
    scheme["roles"]["member"]["loan_multiple"] = 1
    scheme["roles"] |= {f"relative {n}": ROLES["child"] for n in range(26)}
    tariff |= {"scheme": scheme, "minimum_premium": 600}
    page.goto("/#fund")
    load = opened(page, "save or load").get_by_label("Load a tariff file")
    for bad, why in (
        ("{", "not a fund's tariff"),
        (json.dumps({"scheme": scheme | {"yeers": 1}}), "/scheme/yeers"),
    ):
        load.set_input_files(as_file("bad.json", bad))
        expect(page.locator("#keeping-part .error")).to_contain_text(why)
    expect(page.locator("#roles .role")).to_have_count(4)

    # The user's own figures and family stay when rules are loaded.
    for name, typed in (("contribution", "4,000"), ("opening_fund", "250,000"), ("members", "301")):
        field(page, name).fill(typed)
    opened(page, "A typical family").get_by_label("Age").first.fill("41.0")
    load.set_input_files(as_file("fund.json", json.dumps(tariff)))
    expect(page.locator("#family label:has([name=loan_balance]) .error")).to_be_visible()
    expect(page.locator(".verdict")).to_have_count(0)
    page.locator("#family [name=loan_balance]").first.fill("100,000")
    field(page, "members").fill("300")
    for number in range(26):
        page.get_by_label(f"no one as “relative {number}”").check()
    file = alike([f"{FAMILY[0]},100000", *(f"{each}," for each in FAMILY[1:])])
    settings = FUND | MADE_UP | {"scheme": scheme, "annual_contribution": 4000}
    settings |= {"opening_fund": 250_000, "none_listed": [f"relative {n}" for n in range(26)]}
    assert_shows(page, api(VALUE, settings, file.replace("sex", "sex,loan_balance")))
    assert printed_pages(page, "Letter") == 2  # with thirty roles

    saved = tmp_path / "saved.json"
    saved.write_bytes(downloaded(page, "Save as a tariff file").read_bytes())
    assert json.loads(saved.read_text()) | {"valid_from": tariff["valid_from"]} == tariff
    subprocess.run([*SOJOURN, "check-tariff", saved], check=True, capture_output=True)


@on_a_phone
def test_age_counts_and_a_fault_sits_beside_its_field(screen, api):
    page = screen
    page.goto("/#fund")
    age = opened(page, "A typical family").get_by_label("Age").last
    people = (each.split(",") for each in FAMILY)
    family = [{"role": role, "age": int(years), "sex": sex} for role, years, sex in people]
    for years in (56, 86):
        age.fill(str(years))
        family[-1]["age"] = years
        quote = api("schemes/quotes", {"scheme": SCHEME, "family": family})
        expect(card(page, "typical family would").locator("td.number")).to_have_text(
            [money(each["monthly_contribution"]) for each in quote["by_person"]]
            + [money(quote["payable_contribution"])]
        )
    page.locator("#fund-form").get_by_role("button", name="Try the sample").click()
    expect(page.locator("#verdict")).to_contain_text("sample register, which is made up: 120")
    page.reload()
    expect(page.locator("#verdict")).to_contain_text("sample register, which is made up: 120")
    page.get_by_role("button", name="Remove the file").click()
    expect(page.locator("#verdict")).to_contain_text("300 families all like this one")
    parent = opened(page, "Parent")
    parent.get_by_label("Name of the role").fill("parent of member")
    for typed, why in (("500", "120"), ("4%", "not a percentage")):
        parent.get_by_label("Waiting").fill(typed)
        expect(parent.locator("label:has([name=waiting_months]) .error")).to_contain_text(why)
        expect(page.locator("#verdict")).to_have_count(0)
