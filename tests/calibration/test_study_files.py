"""Experience, histories and panels as people keep them."""

import math

import pytest
from pytest import approx

import sojourn
from sojourn.common.errors import InputError
from tests.calibration.test_published_layouts import FAULTS, codes, followed

STUDY = {"study_start": "2020-01-01", "study_end": "2024-01-01"}


def source(file):
    return file.encode() if "\n" in file else FAULTS / file


def fit(file, **settings):
    return sojourn.calibrate_basis(file=source(file), **settings)


def test_ages_nearest_and_next_birthday_are_placed_earlier():
    text = (FAULTS / "exp-age-nearest.csv").read_text()
    for word, first in {"last": 60.5, "nearest": 60, "next": 59.5}.items():
        assert fit(text.replace("nearest", word)).report[0].ages[0] == first
    assert fit(text.replace("(nearest birthday)", "nearest birthday")).report[0].ages[0] == 60


@pytest.mark.parametrize(
    "heading", ["Initial exposure", "Exposure (initial)", "Initial exposed to risk"]
)
def test_initial_exposure_is_made_central(heading):
    assert fit(f"age,deaths,{heading}\n90,200,1000").report[0].crude == approx([200 / 900])


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        ("exp-claims-amount.csv", "amounts of money"),
        ("age,Claims paid,exposure\n60,70,1000", "amounts of money"),
        ("age,Claims,exposure\n60,700000,1000", "not money"),
        ("Age at entry,deaths,exposure\n60,70,1000", "attained age"),
    ],
)
def test_experience_that_is_not_counts_by_age_is_refused(file, reason):
    with pytest.raises(InputError, match=reason):
        fit(file)


def test_a_block_for_each_sex():
    crude = {each.sex: each.crude[0] for each in fit("exp-wide-sex.csv").report}
    assert crude == approx({"male": 0.01, "female": 0.007})


@pytest.mark.parametrize(
    "file",
    [
        "age,sex,deaths,exposure\n60,M,30,1000\n60,F,10,1000\n60,Both sexes,40,2000",
        "age,Males,,Females,,Total,\n,deaths,exposure,deaths,exposure,deaths,exposure\n"
        "60,30,1000,10,1000,40,2000",
        "age,deaths 2019,exposure 2019,deaths 2020,exposure 2020\n60,30,1000,10,1000",
        "age,deaths,person years,population\n60,40,2000,500",
    ],
)
def test_each_life_is_counted_once(file):
    [report] = fit(file, by_sex=False).report
    assert (report.events, report.exposure) == (40, 2000)


def test_bands_in_words_and_open_bands():
    assert fit("exp-band-years.csv").report[0].ages == [35, 45, 55, 65]
    assert fit("age,deaths,exposure\n30-40,15,5000\n40-50,24,4000").report[0].ages == [35, 45]
    result = fit("exp-open-band.csv")
    assert (result.report[0].ages, result.rejected) == ([25, 35, 45, 55, 65, 75], [])
    [advice] = [each.suggestion for each in result.warnings if each.code == "open_bands"]
    ends = dict(zip(advice.words, ("18-29", "70-89"), strict=True))
    closed = fit("exp-open-band.csv", values={advice.key: ends})
    assert (closed.report[0].ages[::5], "open_bands" in codes(closed)) == ([24, 80], False)


def test_claims_with_no_states_are_deaths():
    result = fit("exp-claims-no-states.csv")
    assert (result.basis.states, "claims_as_deaths" in codes(result)) == (["alive", "dead"], True)


def study(file, **settings):
    result = sojourn.exposure(file=source(file), **STUDY, **settings)
    assert not result.rejected
    events = {}
    for row in result.experience:
        events[row.target] = events.get(row.target, 0) + row.events
    return round(result.total_exposure, 4), events, codes(result)


@pytest.mark.parametrize(
    ("file", "settings", "expected"),
    [
        ("hist-stop-no-next.csv", {}, (3.4973, {"sick": 1, "dead": 1})),
        ("hist-one-row-status.csv", {}, (14, {"deceased": 2})),
        ("hist-one-row-status.csv", {"columns": {"next_state": "Status"}}, (14, {"deceased": 2})),
        ("hist-surrender.csv", {}, (13, {"death": 1})),
        ("hist-surrender.csv", {"absorbing": ["death", "lapse"]}, (13, {"death": 1, "lapse": 1})),
    ],
)
def test_each_history_gives_its_exposure_and_events(file, settings, expected):
    assert study(file, **settings)[:2] == expected


def lives(heading, *endings):
    rows = (f"{at},1960-01-01,2020-01-01,{each}" for at, each in enumerate(endings))
    return "\n".join([f"id,dob,entry date,{heading}", *rows])


@pytest.mark.parametrize(
    ("file", "settings", "warning"),
    [
        (lives("Date of death", "2021-01-01", "9999-12-31"), {}, None),
        (lives("Status,DOD", "Deceased,2021-01-01", "Active,"), {}, "status_at_end"),
        (lives("Exit date,Died", "2021-01-01,1", "2024-01-01,0"), {}, None),
        (lives("Exit date,DOD", ",2022-01-01", "2023-01-01,2023-06-01"), {}, "died_after_leaving"),
        (lives("Exit date,DOD", "2021-03-01,2021-01-01", ","), {}, "death_dates_differ"),
        (lives("Exit date,Status", "2021-01-01,Dead", ",Dormant"), {}, "unknown_words"),
        (
            lives("Exit date,Status", "2021-01-01,D", ",A"),
            {"values": {"Status": {"D": "dead", "A": "active"}}},
            "status_at_end",
        ),
    ],
)
def test_one_row_for_each_life(file, settings, warning):
    exposure, events, warnings = study(file, **settings)
    assert (exposure, list(events.values())) == (5, [1])
    assert warning in warnings if warning else not warnings


def test_a_few_second_rows_for_death_are_not_taken_for_statuses():
    file = lives("end,state", *[",healthy"] * 40) + "\n0,,2021-01-01,,dead"
    assert study(file)[:2] == (157, {"dead": 1})


MODEL = {
    "states": ["well", "ill", "dead"],
    "transitions": [{"from": "well", "to": "ill"}, {"from": "ill", "to": "dead"}],
}
MOVES = "id,time,state\n" + "".join(
    f"{life},0,well\n{life},{life},ill\n{life},{life + 2},{'dead' if life % 2 else 'ill'}\n"
    for life in range(1, 13)
)


def test_exact_times_give_events_over_exposure():
    result = sojourn.fit_panel(file=MOVES.encode(), timing="exact", **MODEL)
    assert [each.rate for each in result.estimates] == approx([12 / 78, 6 / 24])
    assert result.estimates[1].standard_error == approx(math.sqrt(6) / 24)
    likelihood = 12 * math.log(12 / 78) - 12 + 6 * math.log(6 / 24) - 6
    assert result.minus_two_log_likelihood == approx(-2 * likelihood)


def test_a_record_of_moves_fitted_as_visits_is_told_so():
    advice = sojourn.fit_panel(file=MOVES.encode(), **MODEL).warnings[-1].suggestion
    assert followed(advice) == {"timing": "exact"}
    assert "times_look_exact" not in codes(
        sojourn.fit_panel(file=MOVES.encode(), timing="visits", **MODEL)
    )


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        (MOVES + "13,0,well\n13,1,dead", "must be in transitions"),
        (MOVES.replace("dead", "ill"), "never happens"),
    ],
)
def test_exact_moves_must_match_the_model(file, reason):
    with pytest.raises(InputError, match=reason):
        sojourn.fit_panel(file=file.encode(), timing="exact", **MODEL)
