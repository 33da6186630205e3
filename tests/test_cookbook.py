"""The cookbook's requests give the figures that it prints, and direct sums agree with them."""

import json
import re

import numpy as np
import pytest

import sojourn
from tests.support.server import ROOT

PAGE = (ROOT / "docs/cookbook.md").read_text()
RECIPE = re.compile(
    r"## (.*?)\n.*?```json\n(.*?)```\s*`POST /v1/([\w/]+)` gives `(.*?)`", re.DOTALL
)
RECIPES = {title: rest for title, *rest in RECIPE.findall(PAGE)}
ROUTES = {
    "quotes": sojourn.quote,
    "reserves": sojourn.reserves,
    "medical/quotes": sojourn.quote_medical,
}


def printed(title):
    """The path to a recipe's figure, and the figure."""
    path, figure = [], json.loads(RECIPES[title][2])
    while not isinstance(figure, float):
        path.append(next(iter(figure)) if isinstance(figure, dict) else 0)
        figure = figure[path[-1]]
    return path, pytest.approx(figure, abs=0.005)


def test_every_heading_has_a_recipe():
    assert list(RECIPES) == re.findall(r"(?m)^## (.*)", PAGE)


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_gives_its_figure_with_no_doubt_raised(title):
    request, route, _ = RECIPES[title]
    answer = ROUTES[route](json.loads(request)).model_dump()
    assert {each["code"] for each in answer["warnings"]} <= {"basis_caveat"}
    path, figure = printed(title)
    for step in path:
        answer = answer[step]
    assert answer == figure


def test_the_loan_cover_is_a_sum_over_its_months():
    law = sojourn.get_basis("ke-population-2025").transitions[0]
    assert law.sex == "male"
    forces = -np.log1p(-np.repeat(law.intensity.q[38:42], 12))
    monthly = 1 + 0.14 / 12
    owed = 500_000 * (1 - monthly ** (np.arange(48) - 48.0)) / (1 - monthly**-48)
    decay = (forces + np.log(1.1)) / 12
    claims = np.exp(decay - np.cumsum(decay)) * -np.expm1(-decay) * forces / (12 * decay)
    assert owed @ claims == printed("Loan cover for a SACCO member")[1]


def test_the_endowment_is_a_sum_over_its_years():
    ages, v = np.arange(35, 45), 1 / 1.05
    p = np.exp(-0.00022 - 2.7e-6 * 1.124**ages * 0.124 / np.log(1.124))
    lapses = np.array([0.15, 0.1, *[0.05] * 7, 0])
    opening = np.append(1, np.cumprod(v * p * (1 - lapses)))
    paid = opening[:-1] @ (v * (1 - p + p * lapses * np.arange(10) / 10)) + opening[-1]
    premium = 100_000 * paid / opening[:-1].sum()
    assert premium == printed("An endowment with lapses and surrender values")[1]


def test_the_guaranteed_pension_is_a_sum_over_its_months():
    times = np.arange(12 * 65) / 12
    alive = np.exp(-0.00022 * times - 2.7e-6 * 1.124**65 * (1.124**times - 1) / np.log(1.124))
    assert (
        1000 * np.where(times < 10, 1, alive) @ 1.05**-times == printed("A guaranteed pension")[1]
    )
