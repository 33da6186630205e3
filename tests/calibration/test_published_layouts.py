"""Life tables in the layouts that statistical offices and the SOA use. All figures are made up."""

import math
from pathlib import Path

import pytest
from pytest import approx

import sojourn
from sojourn.common.errors import InputError
from tests.calibration.test_tables import part, xtbml
from tests.support.api import to_xlsx

FAULTS = Path(__file__).parents[1] / "files/faults"


def read(file, **settings):
    source = file if isinstance(file, bytes) else file.encode() if "\n" in file else FAULTS / file
    return sojourn.life_table(file=source, **settings)


def rates(result):
    return {each.sex: each.intensity.q for each in result.basis.transitions}


def codes(result):
    return {each.code for each in result.warnings}


def refusal(file, **settings):
    with pytest.raises(InputError) as caught:
        read(file, **settings)
    return caught.value.errors[0]


def followed(advice, choice=0):
    option = advice.options[choice]
    return {advice.setting: {advice.key: option} if advice.key else option}


@pytest.mark.parametrize(
    ("name", "first", "warning"),
    [
        ("lt-central-rates-by-sex.csv", {"male": 0.26655, "female": 0.22895}, "central_rates"),
        ("lt-mx-in-brackets.csv", {None: 0.26655}, "central_rates"),
        ("lt-pct-in-brackets.csv", {None: 0.0041}, "table_open"),
        ("lt-lx-and-Lx.csv", {None: 0.006}, "table_open"),
        ("lt-sex-over-columns.xlsx", {"male": 0.1567, "female": 0.1308}, "table_open"),
        ("lt-sex-above-mx-qx.csv", {"male": 0.1567, "female": 0.1308}, "table_open"),
        ("lt-spaces.txt", {None: 0.01}, "table_open"),
        ("lt-abridged.csv", {"male": 0.035}, "abridged"),
        ("lt-footnote.csv", {None: 0.01}, "notes_skipped"),
        ("lt-soa-style.csv", {None: 0.01}, "table_open"),
        ("lt-both-sexes-rows.csv", {"male": 0.01, "female": 0.007}, "both_sexes_skipped"),
        ("lt-sheet-per-sex.xlsx", {"male": 0.01, "female": 0.007}, "table_open"),
        ("lt-empty-female.csv", {"male": 0.01}, "empty_columns"),
    ],
)
def test_each_file_gives_its_first_rate(name, first, warning):
    result = read(name)
    assert {sex: q[0] for sex, q in rates(result).items()} == approx(first, abs=1e-5)
    assert warning in codes(result)
    assert result.read_as.columns[0].meaning in ("age", "year")


def test_two_panels_are_one_table():
    assert rates(read("lt-two-panels.csv")) == {None: [0.01, 0.011, 0.012, 0.013, 0.014, 0.016]}


def test_figures_with_no_headings_are_named_in_a_warning():
    assert {"unheaded_columns", "kind_assumed"} <= codes(
        read("lt-sex-over-columns-row-deleted.xlsx")
    )


def test_expectations_of_life_are_refused_with_or_without_their_title():
    text = (FAULTS / "lt-life-expectancy-by-sex.csv").read_text()
    for file in (text, text.partition("\n")[2], "Age,Male ex\n60,17.9\n61,17.2"):
        assert "expectations of life" in refusal(file).detail


def test_following_the_choice_of_year():
    advice = refusal("lt-several-years.csv").suggestion
    assert advice.options == ["2019", "2020"]
    assert rates(read("lt-several-years.csv", **followed(advice, 1))) == {
        None: [0.01, 0.011, 0.012]
    }


@pytest.mark.parametrize(
    ("file", "settings"),
    [
        ("Age,qx (per 1000)\n60,10\n61,11", {}),
        ("Age,qx (per 1000)\n60,10\n61,11", {"per": 1000, "columns": {"q": "qx (per 1000)"}}),
        ("Deaths per 1000 lives\nAge,Male\n60,10\n61,11", {}),
        ("Life table at 4% interest\nAge,qx\n60,0.01\n61,0.011", {}),
        ("Out of 100000 born (per 100000)\nAge,qx\n60,0.01\n61,0.011", {}),
        ("Age,qx\n60-61,0.01\n61-62,0.011", {}),
        ("Age,qx\n60,0.01\n61 and over,0.011", {}),
        ("Age,qx\n6.0E+01,0.01\n6.1E+01,0.011", {}),
        (
            ",Männer,,Männer und Frauen,,\nx,qx,dx,qx,dx,x\n60,0.01,1,0.5,1,60\n61,.011,1,.5,1,61",
            {},
        ),
        ("Age,Male\n60,0.01\n61,0.011\n62,.", {}),
        ("Age,qxM\n60,0.01\n61,0.011", {}),
        ("Age,Hommes\n60,0.01\n61,0.011", {"columns": {"male": "Hommes"}}),
        ("Age,qx,Male\n60,0.01,0.5\n61,0.011,0.5", {}),
        ("Age,2019,2020\n60,0.5,0.01\n61,0.5,0.011", {"where": {"year": 2020}}),
        ("Year,Age,qx\n2019,60,0.01\n2020,61,0.011", {}),
        ("Age,Lx\n60,100000\n61,99000\n62,97911", {}),
        ("Males\nx,q(x),l(x),L(x),M(x)\n60,0.01,1000,995,400\n61,0.011,990,985,390", {}),
    ],
)
def test_other_ways_to_write_the_same_rates(file, settings):
    assert list(rates(read(file, **settings)).values()) == [approx([0.01, 0.011])]


@pytest.mark.parametrize("ages", [("Age", None), (None, "Age"), ("Age", "years")])
def test_a_sheet_with_units_below_its_headings(ages):
    rows = [
        ["Bureau of Statistics"],
        ["Table 1 Life Tables, Inventia, 2020-2022"],
        [],
        [None, "Males", None, None, None, "Females"],
        [ages[0], *["lx", "qx", "Lx", "ex"] * 2],
        [ages[1], *["no.", "rate", "no.", "years"] * 2],
        [0, 100000, 0.004, 99650, 81.2, 100000, 0.003, 99740, 85.3],
        [1, 99600, 0.0003, 99585, 80.5, 99700, 0.0002, 99690, 84.5],
        [],
        ["(a) Age 100 is for the single year."],
        ["© Inventia 2023"],
    ]
    result = read(to_xlsx([["Contents"]], Table_1=rows))
    assert rates(result) == {"male": [0.004, 0.0003], "female": [0.003, 0.0002]}


def test_blocks_with_columns_that_play_no_part():
    file = "Age,Males,,,Females,,\nx,qx,dx,ex,qx,dx,ex\n60,0.2,9,20,0.1,8,22\n"
    assert rates(read(file)) == {"male": [0.2], "female": [0.1]}


def test_a_row_for_each_indicator_and_columns_for_each_year():
    lines = [",,2019,2019,2015,2015", "Indicator,Age Group,Both sexes,Male,Both sexes,Male"]
    for name, values in {
        "nMx - death rate": (0.052, 0.005, 0.001, 0.2),
        "nqx - probability of dying": (0.05, 0.02, 0.005, 1),
        "ex - expectation of life": (60, 62, 59, 55),
    }.items():
        for age, value in zip(
            ("&lt;1 year", "1-4 years", "5-9 years", "10+ years"), values, strict=True
        ):
            lines.append(f"{name},{age},0.9,0.9,0.9,{value}")
    file = "\n".join(lines)
    [q] = rates(read(file, **followed(refusal(file).suggestion, 1))).values()
    assert [q[0], 1 - math.prod(1 - each for each in q[1:5]), len(q)] == approx([0.05, 0.02, 10])


def test_unnamed_rates_are_central_only_in_the_layout_that_always_holds_those():
    rows = "".join(f"2015,{age},0.3,0.4,0.35\n" for age in range(100, 111))
    central = read(f"Year,Age,Female,Male,Total\n{rows}")
    other = read(f"Year,Age,Male,Female,Total\n{rows}")
    assert [rates(central)["male"][0], rates(other)["male"][0]] == approx([1 - math.exp(-0.4), 0.3])
    assert "kind_assumed" in codes(central) & codes(other)
    assert rates(read(f"Year,Age,Female,Male,Total\n{rows}", kind="q"))["male"][0] == 0.4


def test_central_rates_with_uniform_deaths_and_in_bands():
    assert rates(read("age,mx\n90,0.5", within_year="udd")) == {None: [0.4]}
    assert rates(read("age,mx\n20-24,0.002\n25-29,0.002"))[None] == approx(
        [1 - math.exp(-0.002)] * 10
    )


def test_a_word_that_ends_in_n_does_not_make_qx_a_rate_for_bands():
    assert "skips from age" in refusal("Age,Women qx\n20,0.001\n25,0.002\n30,0.003").detail


def test_bands_with_a_plain_q_need_a_word_on_what_it_is():
    file = "age,qx\n20-24,0.002\n25-29,0.003"
    advice = refusal(file).suggestion
    whole, yearly = (rates(read(file, **followed(advice, at)))[None] for at in (0, 1))
    assert 1 - math.prod(1 - each for each in whole[:5]) == approx(0.002)
    assert yearly == [0.002] * 5 + [0.003] * 5
    assert "Row 3" in refusal("age,nqx\n20-24,0.002\n30-34,0.003").detail


@pytest.mark.parametrize(
    ("file", "code"),
    [
        ("age,qx\n50,0.41\n51,0.45", "implausible_rates"),
        ("age,qx\n70,0.00002\n71,0.000022", "implausible_rates"),
        ("age,qx\n" + "".join(f"{x},{2 / x / 10}\n" for x in range(60, 75)), "implausible_rates"),
        ("age,qx,lx\n60,0.02,100000\n61,0.011,99000", "columns_disagree"),
        ("Age next birthday,qx\n60,0.01\n61,0.011", "age_basis"),
    ],
)
def test_doubtful_figures_are_warned_of(file, code):
    assert code in codes(read(file))


def ultimate(age):
    return round(0.002 * 1.1 ** (age - 50), 7)


def select(issue, year):
    return round(ultimate(issue + year) * (0.8, 0.85)[year], 7)


def sheet(heading, row, ages=range(50, 60)):
    return "\n".join([heading, *(",".join(map(str, row(x))) for x in ages)])


def by_issue(x):
    return x, select(x, 0), select(x, 1), ultimate(x + 2)


def by_attained(x):
    return x, select(x, 0), select(x - 1, 1), ultimate(x)


def living(x):
    later = 1e5 * math.prod(1 - ultimate(age) for age in range(50, x + 2))
    second = later / (1 - select(x, 1))
    return x, second / (1 - select(x, 0)), second, later


AXES = '"Row, Column (if applicable)->AxisName:",Age'
SELECT_SHEETS = {
    "numbered": sheet("Issue age,1,2,Ultimate", by_issue),
    "unlabelled ages": sheet("Age,Year 1,Year 2,Ult", by_issue),
    "symbols": sheet("x,q[x],q[x]+1,qx+2,x+2", lambda x: (*by_issue(x), x + 2)),
    "attained": sheet("Attained age,Duration 0,Duration 1,Durations 2+", by_attained),
    "survivors": sheet("x,l[x],l[x]+1,lx+2", living),
    "long": sheet("issue age,duration,q", lambda x: (x, 1, select(x, 0)))
    + sheet("", lambda x: (x, 2, select(x, 1)))
    + sheet("", lambda x: (x, "ultimate", ultimate(x)), range(52, 62)),
    "export": sheet(
        f"Table Name:,Made up\n{AXES},Duration\nRow\\Column,1,2", lambda x: by_issue(x)[:3]
    )
    + sheet(f"\n\nTable # ,2\n{AXES}\nRow\\Column,1", lambda x: (x, ultimate(x)), range(52, 62)),
}


@pytest.mark.parametrize("name", SELECT_SHEETS)
def test_a_select_table_in_a_sheet_serves_both_routes(name):
    file = SELECT_SHEETS[name]
    path = [select(53, 0), select(53, 1), ultimate(55), ultimate(56)]
    assert rates(read(file, issue_age=53))[None][:4] == approx(path)
    assert read(file, select=True).basis.transitions[0].intensity.select[3] == approx(path[:2])
    assert "select_ignored" in codes(read(file))
    fit = sojourn.fit_select(file=file.encode())
    at_55 = next(each for each in fit.forces if each.age == 55)
    assert at_55.ultimate_to_dead == approx(-math.log(1 - ultimate(55)))
    assert fit.read_as.columns


def test_a_select_sheet_that_does_not_show_its_layout_asks():
    file = sheet("Age,0,1,2+", by_attained)
    result = read(file, issue_age=53, **followed(refusal(file).suggestion))
    assert rates(result)[None][:3] == [select(53, 0), select(53, 1), ultimate(55)]


def test_ultimate_rates_listed_by_issue_age_are_moved_on_every_path():
    ages = range(30, 71)
    rows = {x: [ultimate(x + year) * (0.5 + year / 30) for year in range(15)] for x in ages}
    file = xtbml(part(rows), part({x: ultimate(x + 15) for x in ages}, (30, 70))).encode()
    for settings in ({}, {"table": 2}, {"issue_age": 30}, {"select": True}):
        result = read(file, **settings)
        law = result.basis.transitions[0].intensity
        law = getattr(law, "ultimate", law)
        assert law.q[60 - int(law.first_age)] == ultimate(60)
        assert any("age at issue" in caveat for caveat in result.basis.caveats)
    fit = sojourn.fit_select(file=file, ages={"min": 60, "max": 61})
    assert fit.forces[0].ultimate_to_dead == approx(-math.log(1 - ultimate(60)))
    assert "ultimate_by_issue_age" in codes(fit)
    assert "ultimate_far_from_select" in codes(read(file, ultimate_layout="attained_age"))
