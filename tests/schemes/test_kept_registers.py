"""Registers as funds keep them give the figures of the same people written cleanly."""

import io
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import sojourn
from tests.support.api import example

FAULTS = Path(__file__).parents[1] / "files/faults"
SETTINGS = example("register-settings") | {"simulations": 400}
HEAD = "Member No,Name,Relationship,DOB"


def value(file, **settings):
    if isinstance(file, str):
        file = (FAULTS / file).read_bytes() if file.startswith("reg-") else file.encode()
    return sojourn.value_register(file, **SETTINGS | settings)


def lines(*rows):
    return "\n".join(rows)


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row.split(","))
    book.save(out)
    return out.getvalue()


def warnings(result):
    return {each.code: each.detail for each in result.warnings}


def left_out(result):
    return [each.row for each in result.rejected]


def shapes(result):
    return [each.shape for each in result.by_family]


@pytest.mark.parametrize(
    ("file", "families", "lives", "rejected", "warning"),
    [
        ("reg-status-words.csv", 2, 2, 8, "unknown_words"),
        ("reg-no-names-duplicates.csv", 2, 4, 2, None),
        ("reg-person-in-two-families.csv", 3, 7, 0, "member_twice"),
        ("reg-person-in-two-families.csv", 3, 7, 0, "in_two_families"),
        ("reg-two-exit-columns.csv", 2, 2, 2, None),
        ("reg-placeholder-dates.csv", 4, 5, 0, None),
        ("reg-blank-role-member.csv", 2, 5, 0, "taken_as_member"),
        ("reg-merged-role-carry.csv", 2, 4, 1, "number_carried"),
        ("reg-twins-member-name.csv", 2, 4, 0, None),
        ("reg-swahili-headings.csv", 1, 3, 0, None),
        ("reg-swahili-words.csv", 5, 11, 0, None),
        ("reg-suffixed-numbers.csv", 2, 5, 0, "numbers_matched"),
        ("reg-year-in-date-cell.xlsx", 2, 4, 0, "implausible_age"),
        ("reg-two-row-header.xlsx", 2, 5, 0, None),
    ],
)
def test_the_right_people_are_valued(file, families, lives, rejected, warning):
    result = value(file)
    assert (result.families, result.lives, len(result.rejected)) == (families, lives, rejected)
    assert warning is None or warning in warnings(result)


def test_repeated_rows_do_not_raise_the_rate():
    assert value("reg-no-names-duplicates.csv").flat_monthly_contribution == approx(89.09, abs=5e-3)


def test_naming_one_exit_column_does_not_revive_the_dead():
    assert value("reg-two-exit-columns.csv", columns={"date_left": "Exit date"}).lives == 2


def test_an_unclear_status_is_quoted_and_can_be_settled():
    (doubt,) = (each for each in value("reg-status-words.csv").warnings if each.suggestion)
    assert "'Inactive'" in doubt.detail
    advice = doubt.suggestion
    meanings = {advice.key: dict.fromkeys(advice.words, "exited")}
    assert value("reg-status-words.csv", **{advice.setting: meanings}).lives == 1


def test_only_a_plain_status_leaves_someone_out():
    gone = ["DIED 14/05/2024", "Left in May 2021", "Alifariki 2020", "Late", "Exited (refunded)"]
    unclear = [
        "Not deceased",
        "Wife died",
        "Late payment",
        "Exit pending",
        "Exit 2028",
        "Died 2020?",
    ]
    rows = [f"{k},member,40,{word}" for k, word in enumerate([*gone, *unclear])]
    result = value(lines("member_id,role,age,status", *rows))
    assert left_out(result) == [2, 3, 4, 5, 6]
    assert all(word in warnings(result)["unknown_words"] for word in unclear)


def test_a_column_of_yes_and_no_marks_the_dead():
    file = lines("member_id,role,age,Deceased", "1,member,40,No", "2,member,40,Y", "2,son,4,")
    result = value(file)
    assert left_out(result) == [3, 4]
    assert "has died or left" in result.rejected[1].detail


@pytest.mark.parametrize(
    ("heading", "member", "son", "code"),
    [
        ("Remarks", "Passed away in June", "", "may_have_left"),
        ("Exit date", "2027-06-30", "", "exit_to_come"),
        ("Exit date", "1970-01-01", "", "exit_before_birth"),
        ("Sex", "F", "F", "sexes_disagree"),
        ("Sex", "1", "", "unknown_words"),
        ("Age", "46", "30", "ages_disagree"),
        ("Entry age", "30", "", "age_at_joining"),
    ],
)
def test_a_doubt_keeps_its_row_and_gets_a_warning(heading, member, son, code):
    rows = f"1,A,Member,1980-03-17,{member}", f"1,B,Son,2012-01-15,{son}"
    result = value(lines(f"{HEAD},{heading}", *rows))
    assert result.lives == 2
    assert code in warnings(result)


def test_a_parent_younger_than_the_member_is_doubted():
    result = value(lines("member_id,role,age", "1,member,50", "1,mother,45", "1,son,20"))
    assert "(row 3)" in warnings(result)["ages_out_of_order"]


def test_a_clean_register_gets_no_warning():
    rows = "1,A,Member,1980-03-17", "1,B,Son,2012-01-15", "1,C,Son,2012-01-15"
    assert warnings(value(lines(HEAD, *rows))) == {}


def test_unnamed_twins_are_both_covered():
    rows = "1,,Member,1980-03-17", "1,,Son,2012-01-15", "1,,Son,2012-01-15"
    result = value(lines(HEAD, *rows))
    assert (result.lives, list(warnings(result))) == (3, ["listed_twice"])


@pytest.mark.parametrize("heading", ["Age at joining", "Age (at entry)", "Entry age"])
def test_the_age_at_joining_grows_with_the_years_since(heading):
    rows = "1,member,{},2016-12-31\n1,son,{},2016-12-31".format
    then = value(lines(f"member_id,role,{heading},date joined", rows(40, 12)))
    now = value(lines("member_id,role,age,date joined", rows(50, 22)))
    assert then.flat_monthly_contribution == approx(now.flat_monthly_contribution)
    with pytest.raises(sojourn.InputError, match="date joined"):
        value(lines(f"member_id,role,{heading}", "1,member,40"))


def test_a_relationship_gives_the_sex_that_a_basis_needs():
    spouse = {"benefit": 50_000, "mortality": {"basis": "au-ltc-1998"}}
    scheme = SETTINGS["scheme"] | {"roles": SETTINGS["scheme"]["roles"] | {"spouse": spouse}}
    implied, stated, other = (
        value(f"member_id,role,age,sex\n1,member,60,\n1,{row}", scheme=scheme)
        for row in ("wife,60,", "spouse,60,Mke", "spouse,60,M")
    )
    assert implied.by_family == stated.by_family != other.by_family


@pytest.mark.parametrize(
    "numbers",
    [
        "001 001/01 002 002/01",
        "001/00 001/01 002/00 002/01",
        "BF/7-1 BF/7-2 BF/8-1 BF/8-2",
        "1 001/01 2 002/01",
        "1 001 2 002",
        "14 14A 15 15b",
        "2019/001 2019/001/1 2019/002 2019/002/1",
    ],
)
@pytest.mark.parametrize("member", ["member", ""])
def test_a_dependants_number_leads_to_the_member(numbers, member):
    people = zip(numbers.split(), [f"{member},40", "son,4", f"{member},50", "wife,45"], strict=True)
    result = value(lines("member_id,role,age", *map(",".join, people)))
    assert (shapes(result), result.rejected) == (["member + child", "member + spouse"], [])


def test_a_shared_year_does_not_make_a_family():
    rows = "2019/01,member,40", "2019/02,member,41", "2019/03,son,4"
    assert left_out(value(lines("member_id,role,age", *rows))) == [4]


def test_a_line_of_prose_is_not_a_member():
    rows = "NORTH BRANCH,,,", "1,A,,1980-03-17", ",B,Son,2012-01-15", "Prepared by,Clerk,,"
    assert shapes(value(lines(HEAD, *rows))) == ["member + child"]
    wide = lines("Member No,Name,Age,Spouse Name", "1,A,40,B", "2,,,", "Checked,Clerk,,")
    assert (shapes(value(wide)), left_out(value(wide))) == (["member + spouse"], [3, 4])


@pytest.mark.parametrize(
    "bad", [",X,Niece,2012-01-15", ",X,,2012-01-15", ",X,Son,soon", ",X,a,b,c"]
)
def test_one_bad_row_never_costs_the_rows_below_it(bad):
    result = value(lines(HEAD, "1,A,Member,1980-03-17", bad, ",B,Wife,1984-06-20"))
    assert (shapes(result), left_out(result)) == (["member + spouse"], [3])


def test_branches_may_reuse_numbers():
    rows = "North,1,member,40", ",,son,4", "South,1,member,50", ",,wife,45"
    result = value(lines("Branch,member_id,role,age", *rows))
    assert [(each.branch, each.shape) for each in result.by_family] == [
        ("North", "member + child"),
        ("South", "member + spouse"),
    ]


@pytest.mark.parametrize(
    ("file", "settings"),
    [
        ("reg-row-per-family.csv", {}),
        ("reg-member-beside-dependant.csv", {}),
        ("reg-members-dependants-sheets.xlsx", {}),
        ("reg-members-dependants-sheets.xlsx", {"sheets": ["Dependants", "Members"]}),
        ("reg-branches.xlsx", {}),
        ("reg-branches.xlsx", {"sheets": ["North", "South", "West"]}),
        ("reg-merged.xlsx", {"existing_members": False}),
    ],
)
def test_every_layout_gives_the_clean_registers_rate(file, settings):
    result = value(file, **settings)
    assert (result.families, result.lives, result.rejected) == (3, 6, [])
    assert result.flat_monthly_contribution == approx(80.27, abs=5e-3)
    assert [each.name for each in result.by_family] == ["Member A", "Member B", "Member C"]


def test_an_html_export_is_called_one():
    with pytest.raises(sojourn.InputError, match="HTML"):
        value("reg-html-export.xls")


def test_dates_that_excel_may_have_swapped_are_doubted():
    assert any("swapped" in each.detail for each in value("reg-excel-swapped-dates.xlsx").warnings)


@pytest.mark.parametrize(
    "rows",
    [
        ["Member No,Name,Age,Spouse,Child 1,Child 1 Age", "1,A,40,B,C,4", "2,D,50,N/A,nil,-"],
        ["Member No,Age,Wife's Age,Age of child 1,Age of child 2", "1,40,38,,4", "2,50,,,"],
        ["Namba ya Mwanachama,Jina,Umri,Jina la Mke,Umri wa Mtoto", "1,A,40,B,4", "2,D,50,,"],
        [
            "Member No,Name,Age,Spouse Name,Child Name,Child Age,Status",
            *("1,A,40,B,C,4,Active", "2,D,50,,,,Active", "3,E,60,F,,,Died"),
        ],
        [
            ",Member,,Spouse,,Child 1,",
            "Member No,Name,Age,Name,Age,Name,Age",
            *("1,A,40,B,38,C,4", "2,D,50,,,,"),
        ],
        [
            "Member No,Name,Age,Dependant 1 Name,Relation,Age,Dependant 2 Name,Relation,Age",
            *("1,A,40,B,Wife,38,C,Son,4", "2,D,50,,,,,,"),
        ],
        [
            "Member No,Member Name,Member Age,Dependant Name,Relationship,Age",
            *("1,A,40,B,Wife,38", ",,,C,Son,4", "2,D,50,,,"),
        ],
        [
            "Member No,Member Name,Member Age,Dependant Name,Relationship,Age",
            *("1,A,40,A,Self,40", "1,A,40,B,Wife,38", "1,A,,C,Son,4", "2,D,50,Self,Self,50"),
        ],
        [
            "Member No,Member Name,Member Age,Relationship,Dependant Name,Age",
            *("1,A,40,Wife,B,38", "1,A,40,Son,C,4", "2,D,50,,,"),
        ],
        [
            "Member No,Member Name,Member Age,Name,Relationship,Age",
            *("1,A,40,B,Wife,38", "1,A,40,C,Son,4", "2,D,50,,,"),
        ],
        [
            "Member No,Member Name,Member Age,Name,Relationship,Age",
            *("1,A,40,A,Self,40", "1,A,40,B,Wife,38", "1,A,40,C,Son,4", "2,D,50,D,Self,50"),
        ],
        [
            "Member No,Name,Relationship,Age,Member Age",
            *("1,A,Self,40,40", "1,B,Wife,38,40", "1,C,Son,4,40", "2,D,Self,50,50"),
        ],
        [
            "Member No,Name,Relationship,Age,ID No,Principal ID No",
            *("1,A,Self,40,11,11", "1,B,Wife,38,12,11", "1,C,Son,4,,11", "2,D,Self,50,13,13"),
        ],
        [
            "Member No,Name,Relationship,Age,Member Name,Member Age",
            *("1,A,Self,40,A,40", "1,B,Wife,38,A,40", "1,C,Son,4,A,40", "2,D,Self,50,D,50"),
        ],
        [
            "Member No,Member Name,Member Age,Relationship,Name,Age",
            *("1,A,40,Wife,B,38", "1,A,40,Son,C,4", "2,D,50,,,"),
        ],
        ["Member No,Name,Age,Spouse,Age,Child 1,Age", "1,A,40,B,38,C,4", "2,D,50,,,,"],
        [
            "Member No,Name,Age,Child Name,Child Age,Spouse Name,Next of kin,Relationship",
            *("1,A,40,C,4,B,C,Son", "2,D,50,,,,E,Mother"),
        ],
        [
            "Member No,Name,Age,Relationship,Dependant Name,Dependant Age",
            *("1,A,40,Wife,B,38", "1,A,40,Son,C,4", "2,D,50,,,"),
        ],
        [
            "Member No,Member Name,Dependant Name,Relationship,Age",
            *("1,A,B,Wife,38", "1,A,C,Son,4", "2,D,,,"),
        ],
        [
            "Member No,Name,Relationship,Age,Spouse Name,Spouse Age",
            *("1,A,Member,40,Mrs B,38", "1,B,Wife,38,,", "1,C,Son,4,,", "2,D,Member,50,E,44"),
        ],
        [
            "Member No,Name,Relationship,Age,Spouse Name",
            *("1,A,Member,40,B", "1,B,Wife,38,", "1,C,Son,4,", "2,D,Member,50,"),
        ],
        [
            "Member No,Member Name,Name,Relationship,Age",
            *("1,A,A,Member,40", "1,A,B,Wife,38", "1,A,C,Son,4", "2,D,D,Member,50"),
        ],
        [
            "Member No,Member Name,Member ID No,Member Status,Relationship,Age",
            *("1,A,11,Active,Member,40", "1,B,12,Active,Wife,38", "1,C,,Active,Son,4"),
            "2,D,13,Active,Member,50",
        ],
    ],
)
def test_relatives_are_found_however_their_columns_are_headed(rows):
    assert shapes(value(lines(*rows))) == ["member + spouse + child", "member"]


def test_a_members_sex_is_not_lent_to_the_spouse():
    result = value(lines("Member No,Name,Sex,Age,Wife Name,Wife Age", "1,A,M,40,B,38"))
    assert (result.lives, warnings(result)) == (2, {})


def test_a_count_of_relatives_is_not_one_relative():
    result = value(lines("Member No,Name,Age,Spouse,Parents", "1,A,40,B,2"))
    assert shapes(result) == ["member + spouse"]
    assert "count" in result.rejected[0].detail


def test_a_title_does_not_make_members_of_a_family():
    file = lines("MEMBERS REGISTER,,", "Member No,Tie,Age", "1,self,40", "1,son,4")
    with pytest.raises(sojourn.InputError) as refusal:
        value(file)
    advice = refusal.value.errors[0].suggestion
    assert value(file, **{advice.setting: {advice.key: advice.options[0]}}).lives == 2


def test_last_years_copy_is_not_another_branch():
    rows = [HEAD, "1,A,Member,1980-03-17", "2,B,Member,1975-11-23"]
    file = workbook(Now=rows, Before=rows[:2])
    with pytest.raises(sojourn.InputError, match="same people"):
        value(file)
    assert value(file, sheet="Now").lives == 2


def test_a_sheet_of_leavers_is_left_out():
    result = value(workbook(Active=[HEAD, "1,A,Member,1980-03-17"], Exited=[HEAD, "2,B,Member,"]))
    assert (result.lives, [(each.sheet, each.row) for each in result.rejected]) == (
        1,
        [("Exited", 2)],
    )


def test_a_number_is_not_carried_from_one_sheet_to_the_next():
    north, south = [HEAD, "1,A,Member,1980-03-17"], [HEAD, ",B,Wife,", "2,C,Member,"]
    assert shapes(value(workbook(North=north, South=south))) == ["member", "member"]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        (["Member No,Age,Spouse Name,No. of children", "1,40,B,3"], "relatives_not_read"),
        (["Member No,Age,Parents", "1,40,B and C"], "several_names"),
        (["Member No,Age,Spouse Name,Spouse Relation", "1,40,B,Mother"], "roles_disagree"),
        ([f"{HEAD},Status", "1,A,Member,1980-03-17,", "2,A,Wife,1980-03-17,Died"], "may_have_left"),
        ([HEAD, "1,A,Member,", "DECEASED MEMBERS,,,", "2,B,Member,"], "may_have_left"),
        ([f"{HEAD},Status", "1,A,Member,,Died", "1,B,Member,,"], "number_reused"),
    ],
)
def test_a_layout_that_leaves_a_doubt_gets_a_warning(rows, code):
    flat = {"benefit": 1000, "mortality": 0.01}
    scheme = SETTINGS["scheme"] | {"roles": dict.fromkeys(("member", "spouse", "parent"), flat)}
    assert code in warnings(value(lines(*rows), scheme=scheme))
