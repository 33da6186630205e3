"""An actuary fits a panel on the page, and quotes on its basis."""

from playwright.sync_api import expect

from tests.support.api import SAMPLES
from tests.support.browser import card, cells, headline
from tests.support.lives import SURVEY_MODEL
from tests.web.steps import fill, press


def test_visits_are_fitted_drawn_by_age_and_quoted_on(page, api):
    page.goto("/#data")
    fill(page, "#data-form", kind="panel")
    page.locator("#data-form [data-sample]").click()
    model = SURVEY_MODEL | {"covariates": ["sex"], "by_age": True}
    fit = api("calibration/panel", model, (SAMPLES / "panel.csv").read_text())
    ratio = fit["estimates"][0]["effects"]["sex"]["ratio"]
    assert cells(card(page, "What multiplies"))[0][:3] == [
        "Well to ill",
        "Sex: male, against female",
        f"{ratio:.4g}",
    ]
    expect(card(page, "Ill to dead").locator("polyline")).to_have_count(2)
    assert len(cells(card(page, "Observed against"))) == len(fit["state_counts"])
    press(page, "Quote on this basis")
    expect(headline(page, "quote")).to_be_visible()
