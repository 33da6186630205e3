"""From simulated lives to a premium."""

import json
import subprocess

import numpy as np
import pytest
from pytest import approx

from tests.support.api import SAMPLES, basis, codes, policy
from tests.support.lives import simulate
from tests.support.models import gompertz
from tests.support.oracle import Oracle
from tests.support.server import SOJOURN

ROUTE = "calibration/basis"
STATES = ["healthy", "sick", "dead"]
TRUE = {(0, 1): (0.004, 0.05), (1, 0): (0.5, 0), (0, 2): (2e-4, 0.08), (1, 2): (0.01, 0.04)}
BENEFITS = [
    {"type": "annuity", "states": ["sick"], "amount": 1000},
    {"type": "lump_sum", "to": ["dead"], "amount": 5000},
]


def histories(random, lives=6000):
    start = np.datetime64("2010-01-01")
    days_old = random.integers(25 * 365, 60 * 365, lives)
    laws = {move: lambda x, b=b, c=c: b * np.exp(c * x) for move, (b, c) in TRUE.items()}
    rows = simulate(laws, days_old / 365.25, 10, random, ceiling=1)
    lines = (
        f"{life:.0f},{start - days_old[int(life)]},{start + round(t * 365.25)},{STATES[int(state)]}"
        for life, t, state in rows
    )
    return "id,date_of_birth,date,state\n" + "\n".join(lines)


def test_the_true_premium_is_recovered_within_sampling_error(api):
    """Twelve independent studies measure the sampling error; their mean must show no bias."""
    truth = basis({f"{STATES[i]}>{STATES[j]}": gompertz(*law) for (i, j), law in TRUE.items()})
    request = policy(truth, 40, 0.04, "custom", term=20, benefits=BENEFITS)
    oracle, random, premiums = Oracle(request), np.random.default_rng(8), []
    for _ in range(12):
        experience = api.send(
            "calibration/exposure", {"study_end": "2020-01-01"}, histories(random), format="csv"
        ).text
        premiums.append(
            api("quotes", request | {"basis": api(ROUTE, {}, experience)["basis"]})[
                "net_annual_premium"
            ]
        )
    true, error = sum(oracle.benefits()) / oracle.annuity(), np.std(premiums, ddof=1)
    assert error < 0.04 * true
    assert np.mean(premiums) == approx(true, abs=3 * error / 12**0.5)


EXPERIENCE = (SAMPLES / "experience.csv").read_text()


def test_the_basis_can_be_saved_and_reports_its_fits(api, tmp_path):
    result = api(
        ROUTE,
        {"id": "mine", "laws": [{"from": "healthy", "to": "dead", "law": "makeham"}]},
        EXPERIENCE,
    )
    assert [each["law"] for each in result["report"][::2]] == [
        "gompertz",
        "makeham",
        "constant",
        "gompertz",
    ]
    assert (result["basis"]["ages"], codes(result)) == ({"min": 20, "max": 70}, ["roles_assumed"])
    (file := tmp_path / "mine.json").write_text(json.dumps(result["basis"]))
    assert subprocess.run([*SOJOURN, "check-basis", file], capture_output=True).returncode == 0


def test_doubts_become_caveats_on_every_quote(api):
    result = api(ROUTE, {"ages": {"min": 20, "max": 100}}, EXPERIENCE + "healthy,sick,male,old,1,1")
    assert {"extrapolated", "rows_rejected"} <= set(codes(result))
    quote = api(
        "quotes", policy(result["basis"], 30, 0.04, "term_life", sex="M", term=5, sum_assured=1)
    )
    assert "leave out 1 of 401 rows" in quote["warnings"][-1]["detail"]


def test_bands_of_ages_are_fitted_at_their_middles(api):
    file = "age,to_age,deaths,exposure\n" + "".join(
        f"{x},{x + 9},{1e6 * 1e-4 * 1.1 ** (x + 5)},1000000\n" for x in (20, 30, 40)
    )
    assert api(ROUTE, {}, file)["basis"]["transitions"][0]["intensity"] == approx(
        {"law": "makeham", "a": 0, "b": 1e-4, "c": 1.1}
    )


@pytest.mark.parametrize(
    ("rows", "settings", "expected"),
    [
        (
            "sick,gone,male,30,2,9\nsick,gone,female,30,9,9",
            {"roles": {"healthy": ["healthy"], "dead": ["dead", "gone"]}},
            "For sick → gone (male), even a constant rate needs 5 events but has 2",
        ),
        ("sick,retired,male,30,9,9", {}, "no moves out of 'retired'"),
        ("", {"laws": [{"from": "dead", "to": "sick", "law": "gompertz"}]}, "/laws/0: "),
    ],
)
def test_data_too_sparse_for_a_transition_is_never_a_result(api, rows, settings, expected):
    assert expected in api.refused(ROUTE, settings, EXPERIENCE + rows)


def test_bands_may_be_written_as_ranges_and_lone_first_ages_are_doubted(api):
    ranges, columns, firsts = (
        api(ROUTE, {}, file)
        for file in (
            "age,deaths,exposure\n20-24,-,900\n25-29,30,9000\n30-34,60,9000",
            "age,to_age,deaths,exposure\n20,24,0,900\n25,29,30,9000\n30,34,60,9000",
            "age,deaths,exposure\n20,0,900\n25,30,9000\n30,60,9000",
        )
    )
    assert ranges | {"read_as": None} == columns | {"read_as": None}
    assert "20-24" in firsts["basis"]["caveats"][-1]
