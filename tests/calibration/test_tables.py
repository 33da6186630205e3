"""Life tables and select tables."""

import math

import pytest
from pytest import approx

from tests.support.api import codes, policy, to_xlsx

ROUTE = "calibration/life-table"
Q = [0.1, 0.25, 0.5, 1]


def part(values, declared=(60, 63), scaling=0):
    """`values` maps an age to a figure, or to a list by duration."""

    def row(items):
        return (
            "<Axis>" + "".join(f'<Y t="{label}">{value}</Y>' for label, value in items) + "</Axis>"
        )

    select = isinstance(next(iter(values.values())), list)
    axes = "".join(
        f"<AxisDef><AxisName>{name}</AxisName>"
        f"<MinScaleValue>{declared[0]}</MinScaleValue>"
        f"<MaxScaleValue>{declared[1]}</MaxScaleValue></AxisDef>"
        for name in ["Age", "Duration"][: 1 + select]
    )
    body = (
        "".join(f'<Axis t="{age}">{row(enumerate(q, 1))}</Axis>' for age, q in values.items())
        if select
        else row(values.items())
    )
    about = f"<MetaData><ScalingFactor>{scaling}</ScalingFactor>{axes}</MetaData>"
    return f"<Table>{about}<Values>{body}</Values></Table>"


def xtbml(*parts, content="Population Mortality"):
    return (
        '\ufeff<?xml version="1.0" '
        f'encoding="utf-8"?><XTbML><ContentClassification><ContentType>{content}</ContentType></ContentClassification>{"".join(parts)}</XTbML>'
    )


def by_age(values, first=60):
    return dict(enumerate(values, first))


FORMS = {
    "XTbML": (xtbml(part(by_age(Q))), {}, []),
    "padding and empty cells": (
        xtbml(part(by_age(["", *Q, 1, 0, ""], 59))),
        {},
        ["declared_ages_differ", "padding_ignored"],
    ),
    "select and ultimate": (
        xtbml(part({60: [0.01, 0.02]}), part(by_age(Q))),
        {},
        ["select_ignored"],
    ),
    "second table": (xtbml(part(by_age([0.5])), part(by_age(Q))), {"table": 2}, []),
    "declared code page": (
        xtbml(part(by_age(Q)), "<!-- 生命表 -->")[1:].replace("utf-8", "GBK").encode("gbk"),
        {},
        [],
    ),
    "XTbML survivors": (xtbml(part(by_age([8000, 7200, 5400, 2700, 0]), (60, 64))), {}, []),
    "q": ("Age,qx\n60,0.1\n61,0.25\n62,0.5\n63,1", {}, []),
    "percentages": ("Age;Mortality\n63;100%\n60;10%\n61;25,0%\n62;50%", {}, []),
    "per thousand": ("x,q\n60,100\n61,250\n62,500\n63,1000", {"per": 1000}, []),
    "survivors": ("Age\tl(x)\n60\t8,000\n61\t7,200\n62\t5,400\n63\t2,700\n64\t0", {}, []),
    "closed on request": ("age,q\n60,0.1\n61,0.25\n62,0.5", {"close": True}, ["table_closed"]),
    "workbook": (to_xlsx([["My table"], ["Age", "q"], *by_age(Q).items()]), {}, []),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_same_quotable_table(api, name):
    file, settings, warnings = FORMS[name]
    result = api(ROUTE, settings, file)
    assert result["basis"]["transitions"][0]["intensity"]["q"] == approx(Q)
    assert [code for code in codes(result) if code != "implausible_rates"] == warnings
    quote = api(
        "quotes",
        policy(
            result["basis"], 60, 0, "whole_life", sum_assured=1, premium={"frequency": "annual"}
        ),
    )
    assert (quote["net_single_premium"], quote["premium_annuity"]) == approx(
        (1, 1 + 0.9 + 0.675 + 0.3375)
    )


@pytest.mark.parametrize(
    "file", ["age,Female qx,Males\n60,0.1,0.2", "age,sex,q\n60,F,0.1\n60,M,0.2"]
)
def test_both_sexes_and_a_last_q_below_one(api, file):
    result = api(ROUTE, {}, file)
    assert {each["sex"]: each["intensity"]["q"] for each in result["basis"]["transitions"]} == {
        "male": [0.2],
        "female": [0.1],
    }
    assert result["basis"]["ages"] == {"min": 60, "max": 61}
    assert "table_open" in codes(result)


@pytest.mark.parametrize(
    ("rows", "ages", "warned"),
    [
        ("60,,0.1\n61,0.2,0.2\n62,1,1", (61, 63), True),
        ("60,0.1,0.1\n61,0.2,0.2\n62,,1", (60, 62), True),
        ("60,0.1,0.1\n61,1,0.2\n62,,1", (60, 63), False),
    ],
)
def test_ages_that_only_one_sex_has_are_not_dropped_silently(api, rows, ages, warned):
    result = api(ROUTE, {}, f"age,male,female\n{rows}")
    assert tuple(result["basis"]["ages"].values()) == ages
    assert ("ages_trimmed" in codes(result)) == warned


def test_sexes_with_no_ages_in_common_are_refused(api):
    assert "no ages in common" in api.refused(ROUTE, {}, "age,male,female\n60,0.1,\n61,,0.2")


def test_a_select_table_is_followed_from_one_issue_age(api):
    result = api(ROUTE, {"issue_age": 60}, FORMS["select and ultimate"][0])
    assert result["basis"]["transitions"][0]["intensity"]["q"] == [0.01, 0.02, 0.5, 1]


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        (xtbml(part(by_age(Q)), content="Projection Scale"), "not mortality"),
        (xtbml(part(by_age([3, 12, 80]))), "not probabilities"),
        (xtbml(part(by_age([0.1, "", 0.3]))), "skips from age 60 to 62"),
        (xtbml(part(by_age([0.1, -0.1]))), "negative"),
        (xtbml(part(by_age([0.1, "NaN"]))), "not a number"),
        (xtbml(part(by_age(Q), scaling=3)), "ScalingFactor"),
        (xtbml(part(by_age(Q)), part(by_age(Q))), "choose one"),
        (xtbml(part({60: [0.1, 0.2]})), "not by age alone"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
        ("<XTbML><Table>", "well-formed"),
        ("age,q\n60,0.1\n60,0.2", "Row 3, age"),
        ("age,q\n60,0.1\n61,high", "Row 3, q"),
    ],
)
def test_tables_that_are_refused(api, file, reason):
    assert reason in api.refused(ROUTE, {}, file)


def test_jones_fit_recovers_the_forces_that_made_a_table(api):
    a, b, c = 0.164, 0.001, 0.00225

    def force(t):
        fast, slow = (b - c) * math.exp(-(a + b) * t), a * math.exp(-c * t)
        return ((a + b) * fast + c * slow) / (fast + slow)

    select = {age: [-math.expm1(-force(k + 0.5)) for k in range(15)] for age in range(31, 50)}
    ultimate = [-math.expm1(-c)] * 10
    rows = [{"issue_age": age, "q": q} for age, q in select.items()]
    result = api(
        "calibration/select", {"select": rows, "ultimate": {"first_age": 45, "q": ultimate}}
    )
    assert [list(row.values())[:4] for row in result["forces"]] == [
        approx([age, a, b, c], rel=1e-6) for age in range(45, 50)
    ]
    filed = api("calibration/select", {}, xtbml(part(select), part(by_age(ultimate, 45), (45, 54))))
    assert filed.pop("read_as")["columns"][0]["meaning"] == "select"
    assert (filed | {"warnings": []}, codes(filed)) == (result, ["select_layout"])
    request = {"basis": result["basis"], "life": {"age": 45}, "times": [1, 2, 3, 4, 5]}
    gaps = [
        abs(1 - matrix[0][2] - math.prod(1 - q for q in select[45][:years]))
        for years, matrix in enumerate(api("probabilities", request)["matrices"], 1)
    ]
    assert result["forces"][0]["survival_error"] == approx(max(gaps), rel=1e-5)


def test_rates_per_thousand_that_pass_for_probabilities_are_flagged(api):
    assert "implausible_rates" in codes(api(ROUTE, {}, "age,qx\n20,0.51\n21,0.55\n22+,0.6"))
