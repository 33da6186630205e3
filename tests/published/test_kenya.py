"""Kenya's mortality in 2025, against the UN's World Population Prospects 2024."""

import json
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from tests.published.build_kenya import FILE, bands, build
from tests.support.api import policy

KENYA = "ke-population-2025"


def q_of(basis, sex):
    return next(each["intensity"]["q"] for each in basis["transitions"] if each["sex"] == sex)


def test_the_bundled_file_is_what_the_data_give():
    saved, built = json.loads(FILE.read_text(encoding="utf-8")), build()
    for sex in ("male", "female"):
        assert q_of(saved, sex) == approx(q_of(built, sex), abs=2e-8)
    assert saved | {"transitions": []} == built | {"transitions": []}


@pytest.mark.parametrize(("sex", "printed"), [("male", 61.80), ("female", 66.32)])
def test_life_expectancy_at_birth_is_within_half_a_year_of_the_published(api, sex, printed):
    request = policy(
        KENYA, 0, 0, "whole_life", sex=sex, sum_assured=1, premium={"frequency": "continuous"}
    )
    quote = api("quotes", request)
    assert quote["premium_annuity"] == approx(printed, abs=0.5)
    assert quote["net_single_premium"] == approx(1)
    assert any("SACCO members" in warning["detail"] for warning in quote["warnings"])


@pytest.mark.parametrize("sex", ["male", "female"])
def test_each_band_keeps_its_rate_and_the_curve_turns_once(api, sex):
    q, (ages, rates) = np.array(q_of(api.basis(KENYA), sex)[:-1]), bands(sex)
    deaths = np.cumprod([1, *(1 - q[:-1])]) * q
    lived = deaths / -np.log1p(-q)
    kept = [deaths[a:b].sum() / lived[a:b].sum() for a, b in pairwise([*ages[1:], None])]
    assert kept == approx(rates[1:], rel=1e-5)
    lowest = q.argmin()
    assert 9 <= lowest <= 13
    assert (np.diff(q[: lowest + 1]) < 0).all()
    assert (np.diff(q[lowest:]) > 0).all()
