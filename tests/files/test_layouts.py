"""Wide, split and many-sheeted tables become one long table."""

import re

import pytest

from sojourn.common.errors import InputError
from sojourn.files.columns.evidence import Column
from sojourn.files.options import FileOptions
from sojourn.files.table import Table
from tests.support.api import to_xlsx


def word_of(**words):
    return lambda text: words.get(text.lower())


RATES = (
    Column("age", "x", required=True),
    Column("q", "qx", bare=True),
    Column("l", "lx"),
    Column("sex", facet=word_of(male="m", males="m", female="f", females="f")),
    Column("year", facet=lambda text: text if re.fullmatch(r"20\d\d", text) else None),
)
ROLES = word_of(member="member", members="member", spouse="spouse", child="child", dependant="?")
PEOPLE = (
    Column("id", "member no", required=True),
    Column("role", "relationship", required=True, facet=ROLES, default="member"),
    Column("name", "member name", shared=False),
    Column("born", "dob|date of birth", shared=False),
    Column("sex", shared=False),
)


def read(data, columns=RATES, **options):
    return Table(data.encode() if isinstance(data, str) else data, columns, FileOptions(**options))


def long(table, *names):
    assert table.rejected() == []
    return [" ".join(row) for row in zip(*map(table.text, names), strict=True)]


def codes(table):
    return [each.code for each in table.warnings]


BY_SEX = {
    "headings": "Age,Male qx,qx (Female)\n60,1,3\n61,2,4",
    "bare": "Age,Males,Females,Total\n60,1,3,9\n61,2,4,9",
    "two rows": "Title\nAge,Males,,,Females\nx,mx,qx,,mx,qx\n60,9,1,,9,3\n61,9,2,,9,4",
    "name above": "Age,qx,,lx,\n,Male,Female,Male,Female\n60,1,3,9,9\n61,2,4,9,9",
    "panels": "Males,,,Females\nAge,qx,,Age,qx\n60,1,,60,3\n61,2,,61,4",
    "age under the first": "Males,,Females\nAge,qx,qx\n60,1,3\n61,2,4",
    "far above": ",Males,Females\n,Chance,Chance\nx,qx,qx\n60,1,3\n61,2,4",
    "sections": "Table 1: males\nAge,qx\n60,1\n61,2\n\nTable 2: females\nAge,qx\n60,3\n61,4",
    "labels": "Age,qx\nMale\n60,1\n61,2\nFemale\n60,3\n61,4\nSource: a survey of males, 2020",
    "sheets": to_xlsx(
        [["About"]],
        Males=[["Age", "qx"], [60, 1], [61, 2]],
        Females=[["Title"], ["qx", "Age"], [3, 60], [4, 61]],
    ),
    "spaces": "A land, all\n\n Sex  Age  qx\n m 60 1\n m 61 2\n f 60 3\n f 61 4\nSource: a b c d",
}


@pytest.mark.parametrize("name", BY_SEX)
def test_every_layout_by_sex_gives_the_same_long_table(name):
    rows = long(read(BY_SEX[name]), "sex", "age", "q")
    assert sorted(rows) == ["f 60 3", "f 61 4", "m 60 1", "m 61 2"]


def test_a_bad_cell_is_cited_under_its_own_heading_and_sheet():
    table = read("Age,Male qx,Female qx\n60,1,oops")
    table.numbers("q")
    assert [(each.row, each.column) for each in table.rejected()] == [(2, "Female qx")]
    book = to_xlsx([["Age", "qx"], [60, 1]], B=[[], ["Age", "qx"], [61, "oops"]])
    table = read(book, sheets=["Sheet", "b"])
    table.numbers("q")
    assert [(each.sheet, each.row) for each in table.rejected()] == [("B", 3)]
    assert table.problems().is_null().to_list() == [True, False]
    assert table.read_as.sheets == ["Sheet", "B"]


def test_where_chooses_by_a_facet_or_by_a_column_that_is_not_read():
    data = ",,2019,2019,2015,2015\nKind,Age,Male,Female,Male,Female\nm,0,1,2,3,4\nq,0,5,6,7,8"
    table = read(data, where={"Year": 2015, "kind": "Q"})
    assert (long(table, "sex", "q"), codes(table)) == (["m 7", "f 8"], ["rows_passed_over"] * 2)
    with pytest.raises(InputError, match="No row has '2020'") as refusal:
        read(data, where={"Year": 2020})
    assert refusal.value.errors[0].suggestion.options == ["2019", "2015"]
    with pytest.raises(InputError, match=r"^/where/Region"):
        read(data, where={"Region": "x"})


def test_panels_are_read_one_after_the_other():
    assert long(read("Age,qx,,Age,qx\n1,5,,3,7\n2,6,,,"), "age", "q") == ["1 5", "2 6", "3 7"]


@pytest.mark.parametrize("columns", [{}, {"l": "lx"}, {"l": "C"}])
def test_lx_is_told_from_capital_lx(columns):
    table = Table(b"age,Lx,lx\n0,99,100", RATES, FileOptions(columns=columns))
    assert long(table, "l") == ["100"]


def test_letters_decide_between_equal_headings_and_name_columns_that_have_none():
    data = b"Age,Smokers,Others\nx,qx,qx\n60,1,2"
    with pytest.raises(InputError) as refusal:
        read(data)
    advice = refusal.value.errors[0].suggestion
    options = FileOptions(columns={advice.key: advice.options[1]})
    assert long(Table(data, RATES, options), "q") == ["2"]
    options = FileOptions(columns={"age": "A", "q": "B"})
    assert long(Table(b"60,1\n61,2", RATES, options), "age", "q") == ["60 1", "61 2"]


FAMILIES = {
    "a row for each": "Member No,Name,Sex,DOB,Spouse Name,Spouse DOB,Child 1 Name,Child 1 DOB,"
    "Child 2 Name,Child 2 DOB\n1,A,F,1980,B,1981,C,2010,,\n2,D,M,1970,,,,,,",
    "two rows": ",Member,,,Spouse,,Child,,Child,\nMember No,Name,Sex,DOB,Name,DOB,Name,DOB,Name,DOB"
    "\n1,A,F,1980,B,1981,,,C,2010\n2,D,M,1970,,,,,,",
    "sheets": to_xlsx(
        [],
        Members=[["Member No", "Name", "Sex", "DOB"], [1, "A", "F", 1980], [2, "D", "M", 1970]],
        Others=[
            ["Member No", "Name", "Relationship", "DOB"],
            [1, "B", "spouse", 1981],
            [1, "C", "child", 2010],
        ],
    ),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_gives_a_row_for_each_person_and_shares_only_its_number(name):
    assert sorted(long(read(FAMILIES[name], PEOPLE), "id", "role", "name", "born", "sex")) == [
        "1 child C 2010 ",
        "1 member A 1980 F",
        "1 spouse B 1981 ",
        "2 member D 1970 M",
    ]


def test_a_member_beside_a_dependant():
    data = (
        "Member No,Member Name,Member DOB,Dependant Name,Relationship,DOB,Sex\n1,A,80,B,Wife,84,F"
    )
    rows = long(read(data, PEOPLE), "role", "name", "born", "sex")
    assert rows == ["member A 80 ", "Wife B 84 F"]


def test_a_long_register_is_not_stacked_for_one_remark_or_for_a_list_of_its_members():
    rows = [["Member No", "Name", "Relationship", "Spouse Name"], [1, "A", "Member", "B"]]
    table = read(to_xlsx(rows, Members=[["Member No", "Name"], [1, "A"]]), PEOPLE)
    assert long(table, "name") == ["A"]
    assert codes(table) == ["sheet_not_used", "sheets_ignored", "column_not_used", "unused_columns"]


def test_a_first_row_of_words_is_not_taken_for_more_headings():
    data = "Member No,Name,Relationship,Sex\nA,Child,Member,M\nB,Ann,Spouse,F"
    assert long(read(data, PEOPLE), "id") == ["A", "B"]


def test_headings_under_a_group_heading():
    data = "Member No,Details,,Relationship\n,Name,DOB,\n1,A,1980,Member"
    assert long(read(data, PEOPLE), "id", "name", "born", "role") == ["1 A 1980 Member"]


@pytest.mark.parametrize(
    ("data", "code", "quote"),
    [
        ("Age,qx\n60,1\n\nSource: ours, 2020", "notes_skipped", "Source: ours 2020"),
        ("Age,qx\n60,1\n* provisional", "notes_skipped", "provisional"),
        ("Age,,qx\n60,5,1", "unheaded_columns", "column B"),
        ("Age,Male,Female\n60,1,", "empty_columns", "'Female'"),
        ("Age,qx,Smoker\n60,1,Y", "column_not_used", "'Smoker'"),
        ("Age,qx (graduated)\n60,1", "unknown_note", "'graduated'"),
    ],
)
def test_what_is_passed_over_is_named(data, code, quote):
    table = read(data)
    assert long(table, "age", "q") == ["60 1"]
    assert quote in {each.code: each.detail for each in table.warnings}[code]


def test_an_ignored_heading_is_neither_read_nor_warned_of():
    table = read("Age,qx,Smoker,lx\n60,1,Y,5", ignore=["smoker", "lx"])
    assert (codes(table), table.has("l")) == ([], False)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("Age,qx\n60,1\nqx,Age\n2,61", "Row 3 repeats the headings in another order"),
        ("Age,Male qx (%),Female qx\n60,1,2", "different units"),
        ("Age qx lx\n60 1 2\n61 2", "Line 3 has 2 values for 3 headings"),
        ("Sex,Male age,Female age\nm,1,2", "No column holds age"),
        ("<html><table><tr><td>Age", "HTML"),
    ],
)
def test_layouts_that_would_be_misread_are_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)
