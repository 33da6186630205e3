"""Units, notes and words are used, refused or named."""

import datetime as dt
import math

import pytest

from sojourn.common.errors import InputError, did_you_mean
from sojourn.files.columns.evidence import Column
from sojourn.files.options import FileOptions
from sojourn.files.table import SEX, Table
from sojourn.files.values.bands import read_band

COLUMNS = (
    Column("id", required=True),
    Column("cover"),
    Column("premium", qualifiers=frozenset({"period"})),
    Column("term"),
    Column("rate"),
    Column("deaths"),
    Column("born"),
    SEX,
)
KINDS = {"cover": "money", "premium": "money", "term": "years", "rate": "rate", "deaths": "count"}


def read(text, **options):
    return Table(text.encode(), COLUMNS, FileOptions(**options))


def figure(heading, cell="6", title=""):
    table = read(f'{title}\nid,"{heading}"\n1,{cell}')
    [name] = filter(table.has, KINDS)
    return table.numbers(name, KINDS[name])[0], table


@pytest.mark.parametrize(
    ("heading", "cell", "value", "unit"),
    [
        ("Cover (KES '000)", "6", 6000, "KES, thousands"),
        ("Cover in lakhs", "6", 600_000, "lakhs"),
        ("Cover (Ksh m)", "6", 6e6, "KES, millions"),
        ("COVER_USD", "6", 6, "USD"),
        ("Term (months)", "6", 0.5, "months"),
        ("Term in months", "2 years", 2, "months"),
        ("Term (days)", "1461", 4, "days"),
        ("Term (in years)", "6", 6, None),
        ("Rate %", "6", 0.06, "per cent"),
        ("Rate (pct)", "6%", 0.06, "per cent"),
        ("Rate ‰", "6", 0.006, "per 1,000"),
        ("Rate per 100,000", "6", 6e-5, "per 100,000"),
        ("Premium per month", "6", 6, "monthly"),
        ("Premium (half-yearly)", "6", 6, "half_yearly"),
    ],
)
def test_a_unit_in_a_heading_is_applied_and_reported(heading, cell, value, unit):
    found, table = figure(heading, cell)
    assert (found, table.read_as.columns[1].unit, table.warnings) == (value, unit, [])


@pytest.mark.parametrize(
    "heading",
    [
        "Cover (monthly)",
        "Cover (%)",
        "Premium (per 1,000)",
        "Rate (mx)",
        "Deaths (KES)",
        "Term (m)",
    ],
)
def test_a_unit_that_cannot_be_applied_is_refused_by_name(heading):
    with pytest.raises(InputError) as refusal:
        figure(heading)
    mends = ["months", "ones"] if heading == "Term (m)" else [heading]
    assert refusal.value.errors[0].suggestion.options == mends


@pytest.mark.parametrize(
    ("title", "value", "codes"),
    [
        ("All amounts in KES '000", 6000, ["scaled_by_title"]),
        ("Cover in millions", 6e6, ["scaled_by_title"]),
        ("Loans over KES 1 million", 6, []),
        ('"Loans in excess of KES 50,000"', 6, []),
        ("Loans made in 2000", 6, []),
    ],
)
def test_a_scale_in_a_title_applies_to_money(title, value, codes):
    found, table = figure("Cover", title=title)
    assert (found, [each.code for each in table.warnings]) == (value, codes)


def test_the_plain_heading_is_preferred_and_the_other_is_named():
    table = read("id,Premium,Monthly premium\n1,12,1")
    assert table.numbers("premium", "money")[0] == 12
    assert "'Monthly premium' was not used" in table.warnings[0].detail


def test_columns_in_two_currencies_are_refused():
    with pytest.raises(InputError, match="different currencies"):
        read("id,Cover (USD),Premium (KES)\n1,2,3").numbers("cover", "money")


def test_repeated_faults_are_grouped_and_their_advice_works():
    text = "id,sex\n" + "a,1\nb,2\n" * 20
    table = read(text)
    table.sexes()
    with pytest.raises(InputError) as refusal:
        table.insist()
    [fault] = refusal.value.errors
    advice = fault.suggestion
    assert (len(table.rejected()), table.notices()[0].suggestion) == (40, advice)
    mend = {advice.setting: {advice.key: dict(zip(advice.words, advice.options, strict=False))}}
    assert read(text, **mend).sexes().tolist() == [0, 1] * 20


@pytest.mark.parametrize("values", [{"sx": {"1": "male"}}, {"sex": {"1": "mail"}}])
def test_a_slip_in_the_values_setting_is_refused(values):
    with pytest.raises(InputError, match=r"^/values/s"):
        read("id,sex\n1,1", values=values).sexes()


@pytest.mark.parametrize(
    ("word", "close"),
    [("Mothr", "mother"), ("mohter", "mother"), ("Brother", ""), ("other", ""), ("Inactive", "")],
)
def test_a_spelling_is_suggested_only_when_close(word, close):
    assert did_you_mean(word, ["mother", "active"]) == f"Did you mean '{close}'? " * bool(close)


@pytest.mark.parametrize(
    ("dates", "codes"),
    [("17/03/1980 1984-05-06", ["swapped_dates"]), ("17/03/1980 1984-05-06 1984-05-26", [])],
)
def test_dates_that_a_spreadsheet_may_have_swapped(dates, codes):
    table = read("id,born\n" + "".join(f"1,{each}\n" for each in dates.split()))
    table.dates("born")
    assert [each.code for each in table.warnings] == codes


def test_placeholders_are_empty_and_a_heading_may_give_the_order():
    cells = "03/04/1980", "9999-12-31 00:00:00", "01/01/1900", "0000-00-00", "31-DEC-4712"
    table = read("id,Born (mm/dd/yyyy)\n" + "".join(f"1,{each}\n" for each in cells))
    assert table.dates("born", placeholders=True).tolist() == [dt.date(1980, 3, 4), *[None] * 4]
    assert table.rejected() == []


def test_bands_of_ages():
    bands = {"<1 year": (0, 0), "1–4": (1, 4), "Under 30": (0, 29), "70+": (70, math.inf)}
    assert {text: read_band(text) for text in bands} == bands
