"""Abridged life tables."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from sojourn.calibration.life_table.abridged import from_central_rates, from_probabilities
from tests.support.api import codes

ROUTE = "calibration/life-table"
AGES = [0, 1, *range(5, 90, 5)]


def living(x):
    """Siler's law: falling mortality in childhood, a constant, and Gompertz ageing."""
    return np.exp(0.04 * np.expm1(-x) - 0.0008 * x - 0.0005 * np.expm1(0.095 * x))


NQX = [*(1 - living(b) / living(a) for a, b in pairwise(AGES)), 1]
TRUE_Q = 1 - living(np.arange(1, 121)) / living(np.arange(120))


def sheet(heading, figures, ages=AGES):
    return f"age,{heading}\n" + "\n".join(
        f"{a},{v:.12f}" for a, v in zip(ages, figures, strict=True)
    )


def by_band(q, edges):
    return [1 - np.prod(1 - np.array(q[a - edges[0] : b - edges[0]])) for a, b in pairwise(edges)]


@pytest.mark.parametrize(
    ("heading", "figures"),
    [("nqx", NQX), ("qx", NQX), ("Male nqx", NQX), ("lx", 1e5 * living(np.array(AGES)))],
)
def test_a_sheet_keeps_its_bands_and_recovers_the_law_that_made_it(api, heading, figures):
    result = api(ROUTE, {}, sheet(heading, figures))
    q = result["basis"]["transitions"][0]["intensity"]["q"]
    assert by_band(q, AGES) == approx(NQX[:-1], rel=1e-8)
    assert q[10:85] == approx(TRUE_Q[10:85], rel=0.02)
    # One band cannot fix the shape of ages 1 to 4, and the open band says nothing of its own.
    assert (np.diff(q[:7]) < 0).all()
    assert (np.diff(q[10:]) > 0).all()
    assert q[85:100] == approx(TRUE_Q[85:100], rel=0.25)
    assert (len(q), q[-1], codes(result)) == (120, 1, ["abridged"])
    assert "from age 85 are extrapolated" in result["basis"]["caveats"][0]


@pytest.mark.parametrize(("last", "end"), [(1, 20), (0.01, 25)])
def test_a_table_that_stops_young_is_not_extended(api, last, end):
    result = api(ROUTE, {}, sheet("nqx", [*NQX[:5], last], AGES[:6]))
    assert (result["basis"]["ages"]["max"], codes(result)) == (end, ["abridged", "table_open"])


@pytest.mark.parametrize(
    "file",
    [
        sheet("qx", TRUE_Q[20:60:5], range(20, 60, 5)),
        sheet("nqx", np.delete(NQX, 8), np.delete(AGES, 8)),
        sheet("lx", [100, 99, 97, 96], [60, 61, 63, 64]),
    ],
    ids=["sample ages", "a band missing", "an age missing"],
)
def test_other_gaps_are_not_taken_for_bands(api, file):
    assert "skips from age" in api.refused(ROUTE, {}, file)


def test_central_rates_recover_the_law_that_made_them():
    grids = [np.linspace(a, b, 2001) for a, b in pairwise([*AGES, 120])]
    lived = [(living(x)[1:] + living(x)[:-1]).sum() * (x[1] - x[0]) / 2 for x in grids]
    nmx = -np.diff(living(np.array([*AGES, 120]))) / lived
    q = from_central_rates(AGES, nmx)
    assert by_band(q, AGES) == approx(NQX[:-1], rel=0.01)
    # Later, the logistic tail levels off by design, and Gompertz does not.
    assert q[85:95] == approx(TRUE_Q[85:95].tolist(), rel=0.1)


@pytest.mark.parametrize("seed", range(20))
def test_any_bands_are_kept_however_rough(seed):
    random = np.random.default_rng(seed)
    edges = np.cumsum(random.integers(1, 11, random.integers(2, 13))).tolist()
    nqx = 10 ** random.uniform(-7, -0.001, len(edges) - 1) * (random.random(len(edges) - 1) > 0.1)
    q = from_probabilities(edges, nqx, extend=True)
    assert by_band(q, edges) == approx(nqx, rel=1e-7)
    assert all(0 <= each < 1 for each in q[:-1])
