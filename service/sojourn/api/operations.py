"""Every /v1 route.

Handlers are named rather than imported, so that the serving process starts without the
libraries that only pool workers use.
"""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from pydantic import BaseModel

from sojourn.common.tabled import Tabled

Lane = Literal["short", "long"]


class Handler(NamedTuple):
    """A function of (request, catalogue) or, for an upload, of (settings, file, catalogue)."""

    function: Any
    takes: type[BaseModel]
    returns: type[BaseModel]
    is_tabled: bool


@cache
def load(name: str) -> Handler:
    module, _, attribute = name.rpartition(".")
    function = getattr(import_module(f"sojourn.{module}"), attribute)
    takes, *_, returns = get_type_hints(function).values()
    is_tabled = get_origin(returns) is Tabled
    return Handler(function, takes, get_args(returns)[0] if is_tabled else returns, is_tabled)


@dataclass(frozen=True)
class Operation:
    id: str
    route: str
    summary: str
    json: str | None = None  # handles a JSON body, or the query of a GET
    upload: str | None = None
    lane: Lane = "short"

    @property
    def method(self) -> str:
        return self.route.split()[0]

    @property
    def path(self) -> str:
        return self.route.split()[1]


QUOTE = Operation("quote", "POST /v1/quotes", "Quote a premium", "policies.quotes.quote")

# fmt: off
BY_TAG = {
    "Policies": [
        QUOTE,
        Operation("reserves", "POST /v1/reserves", "Reserves in every living state",
                  "policies.reserves.reserves"),
        Operation("probabilities", "POST /v1/probabilities", "Transition probabilities",
                  "policies.probabilities.probabilities"),
        Operation("epvs", "POST /v1/epvs", "Present values of unit payments",
                  "policies.probabilities.epvs"),
        Operation("cashflows", "POST /v1/cashflows", "Expected payments by year",
                  "policies.cashflows.cashflows"),
        Operation("sensitivities", "POST /v1/sensitivities", "A premium under scenarios",
                  "policies.sensitivities.sensitivities"),
        Operation("risk", "POST /v1/risk", "The distribution of the loss",
                  "policies.risk.risk", lane="long"),
    ],
    "Books": [
        Operation("quote_batch", "POST /v1/quotes/batch", "Many quotes at once",
                  "portfolios.batch.quote_batch", lane="long"),
        Operation("rate_table", "POST /v1/rate-tables", "Premiums by age and sex",
                  "portfolios.rate_tables.rate_table"),
        Operation("value_portfolio", "POST /v1/portfolios/valuations", "Value a file of policies",
                  upload="portfolios.valuations.value_portfolio", lane="long"),
    ],
    "Schemes": [
        Operation("quote_family", "POST /v1/schemes/quotes", "One family's contribution",
                  "schemes.quotes.quote_family"),
        Operation("project_family", "POST /v1/schemes/projections", "One family, year by year",
                  "schemes.projections.project"),
        Operation("family_chain", "POST /v1/schemes/chains", "One family's survival chain",
                  "schemes.chains.chain"),
        Operation("scheme_experience", "POST /v1/schemes/experience", "Rates from yearly counts",
                  "schemes.experience.rates_from_counts"),
        Operation("value_register", "POST /v1/schemes/valuations", "Value a member register",
                  upload="schemes.valuations.value_register", lane="long"),
    ],
    "Calibration": [
        Operation("calibrate_basis", "POST /v1/calibration/basis", "From experience to a basis",
                  upload="calibration.pipeline.calibrate", lane="long"),
        Operation("life_table", "POST /v1/calibration/life-table", "From a life table to a basis",
                  upload="calibration.life_table.read_life_table", lane="long"),
        Operation("exposure", "POST /v1/calibration/exposure", "Exposure and events",
                  "calibration.exposure.from_census", "calibration.exposure.from_histories",
                  lane="long"),
        Operation("estimate_intensities", "POST /v1/calibration/intensities", "Crude rates",
                  "calibration.intensities.estimate_intensities", lane="long"),
        Operation("fit_panel", "POST /v1/calibration/panel", "Rates from states seen at visits",
                  "calibration.panel.fit_panel", "calibration.panel.fit_panel_file", lane="long"),
        Operation("find_generator", "POST /v1/calibration/generator", "From probabilities to rates",
                  "calibration.generator.find_generator", lane="long"),
        Operation("graduate", "POST /v1/calibration/graduation", "Fit a law to crude rates",
                  "calibration.graduation.graduate", lane="long"),
        Operation("from_prevalence", "POST /v1/calibration/prevalence", "Incidence from prevalence",
                  "calibration.prevalence.from_prevalence", lane="long"),
        Operation("fit_select", "POST /v1/calibration/select", "Select mortality as three states",
                  "calibration.select.fit_select", "calibration.select.fit_select_file",
                  lane="long"),
    ],
    "Bases": [
        Operation("list_bases", "GET /v1/bases", "List the bases", "bases.listing.list_bases"),
        Operation("get_basis", "GET /v1/bases/{id}", "One basis, valid as an inline basis",
                  "bases.listing.get_basis"),
        Operation("get_intensities", "GET /v1/bases/{id}/intensities", "A basis's rates by age",
                  "bases.listing.get_intensities"),
    ],
}
# fmt: on

OPERATIONS = {operation.id: operation for group in BY_TAG.values() for operation in group}
