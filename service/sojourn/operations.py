"""Every operation, once. HTTP and Python are both built from this table."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

from pydantic import BaseModel

from sojourn import work
from sojourn.bases import listing
from sojourn.bases.catalogue import Catalogue
from sojourn.calibration.exposure import from_census, from_histories
from sojourn.calibration.generator import find_generator
from sojourn.calibration.graduation import graduate
from sojourn.calibration.intensities import estimate_intensities
from sojourn.calibration.life_table import read_life_table
from sojourn.calibration.panel import fit_panel, fit_panel_file
from sojourn.calibration.pipeline import calibrate
from sojourn.calibration.prevalence import from_prevalence
from sojourn.calibration.select import fit_select, fit_select_file
from sojourn.calibration.yield_curve import yield_curve
from sojourn.common.tabled import Tabled
from sojourn.files.source import Source
from sojourn.medical.quotes import quote_medical
from sojourn.policies.cashflows import cashflows
from sojourn.policies.probabilities import epvs, probabilities
from sojourn.policies.profit.testing import profit_test
from sojourn.policies.quotes import quote
from sojourn.policies.reserves import reserves
from sojourn.policies.risk import risk
from sojourn.policies.sensitivities import sensitivities
from sojourn.portfolios.batch import quote_batch
from sojourn.portfolios.liabilities.valuation import value_liabilities
from sojourn.portfolios.rate_tables import rate_table
from sojourn.portfolios.valuations import value_portfolio
from sojourn.schemes.chains import chain
from sojourn.schemes.experience import rates_from_counts
from sojourn.schemes.projections import project
from sojourn.schemes.quotes import quote_family
from sojourn.schemes.valuations import value_register
from sojourn.tariffs.callers import Right
from sojourn.tariffs.changes import change_work, quote_change
from sojourn.tariffs.listing import get_tariff, list_tariffs
from sojourn.tariffs.quotes import quote_tariff, quote_work
from sojourn.tariffs.rate_cards import card_work, rate_card
from sojourn.tariffs.schedules.quoting import quote_schedule
from sojourn.tariffs.verifications import verification_work, verify_quote

Request = TypeVar("Request", bound=BaseModel)
EXAMPLES = Path(__file__).with_name("examples.json")
Outcome = BaseModel | Tabled[Any]


class Handler(NamedTuple):
    """A function, with the models named by its annotations and the measure of its work."""

    function: Callable[..., Outcome]
    takes: type[BaseModel]
    returns: type[BaseModel]
    is_tabled: bool
    work: Callable[[Any, Catalogue], float]


def _handler(function: Callable[..., Outcome], work: Callable[[Any, Catalogue], float]) -> Handler:
    takes, *_, returns = get_type_hints(function).values()
    is_tabled = get_origin(returns) is Tabled
    return Handler(function, takes, get_args(returns)[0] if is_tabled else returns, is_tabled, work)


def on_request(
    function: Callable[[Request, Catalogue], Outcome],
    work: Callable[[Request, Catalogue], float] = work.by_size,
) -> Handler:
    """Handles a JSON body, or the query of a GET."""
    return _handler(function, work)


def on_file(function: Callable[[Request, Source, Catalogue], Outcome]) -> Handler:
    """Handles settings and a file. The server measures an upload by its bytes, unread."""
    return _handler(function, work.by_size)


@dataclass(frozen=True)
class Operation:
    """A `{name}` in the route fills the request's field of that name, as do `query_fields`.

    A partner's key needs the `right`, if there is one. With ?format=html, the request's flag
    `page` is set, and the result's field of that name is the reply.
    """

    id: str
    route: str
    summary: str
    json: Handler | None = None
    upload: Handler | None = None
    takes_quote_keys: bool = False
    right: Right | None = None
    query_fields: tuple[str, ...] = ()
    page: str | None = None

    @property
    def method(self) -> str:
        return self.route.split()[0]

    @property
    def path(self) -> str:
        return self.route.split()[1]

    @property
    def path_fields(self) -> list[str]:
        return [part[1:-1] for part in self.path.split("/") if part.startswith("{")]

    @property
    def handlers(self) -> list[Handler]:
        return [each for each in (self.json, self.upload) if each]


# fmt: off
BY_TAG = {
    "Policies": [
        Operation("quote", "POST /v1/quotes", "Quote a premium",
                  on_request(quote, work.policy)),
        Operation("reserves", "POST /v1/reserves", "Reserves in every living state",
                  on_request(reserves, work.reserves)),
        Operation("probabilities", "POST /v1/probabilities", "Transition probabilities",
                  on_request(probabilities, work.probabilities)),
        Operation("epvs", "POST /v1/epvs", "Present values of unit payments",
                  on_request(epvs, work.epvs)),
        Operation("cashflows", "POST /v1/cashflows", "Expected payments by period",
                  on_request(cashflows, work.cashflows)),
        Operation("profit_test", "POST /v1/profit-tests", "Profit after reserves, or its premium",
                  on_request(profit_test, work.profit_test)),
        Operation("sensitivities", "POST /v1/sensitivities", "A premium under scenarios",
                  on_request(sensitivities, work.sensitivities)),
        Operation("risk", "POST /v1/risk", "The distribution of the loss",
                  on_request(risk, work.risk)),
    ],
    "Tariffs": [
        Operation("list_tariffs", "GET /v1/tariffs", "The tariffs in force",
                  on_request(list_tariffs, work.tariffs), takes_quote_keys=True),
        Operation("get_tariff", "GET /v1/tariffs/{id}", "What to ask a tariff's customer",
                  on_request(get_tariff, work.tariffs), takes_quote_keys=True),
        Operation("quote_tariff", "POST /v1/tariffs/{id}/quotes", "A price from a tariff",
                  on_request(quote_tariff, quote_work), takes_quote_keys=True,
                  right="quotes", query_fields=("explain",), page="quotation"),
        Operation("quote_schedule", "POST /v1/tariffs/{id}/schedules", "Price a file of questions",
                  upload=on_file(quote_schedule), right="schedules"),
        Operation("quote_change", "POST /v1/tariffs/{id}/changes/{name}",
                  "A refund, or other change to a sale", on_request(quote_change, change_work),
                  right="changes", query_fields=("explain",)),
        Operation("verify_quote", "POST /v1/tariffs/{id}/verifications", "Check a quote's token",
                  on_request(verify_quote, verification_work), right="verifications"),
        Operation("rate_card", "GET /v1/tariffs/{id}/rate-card", "A tariff's prices by age",
                  on_request(rate_card, card_work)),
    ],
    "Books": [
        Operation("quote_batch", "POST /v1/quotes/batch", "Many quotes at once",
                  on_request(quote_batch, work.batch)),
        Operation("rate_table", "POST /v1/rate-tables", "Premiums by age and sex",
                  on_request(rate_table, work.rate_table)),
        Operation("value_portfolio", "POST /v1/portfolios/valuations", "Value a file of policies",
                  upload=on_file(value_portfolio)),
        Operation("value_liabilities", "POST /v1/portfolios/liabilities",
                  "A gross premium valuation, with margins", upload=on_file(value_liabilities)),
    ],
    "Medical": [
        Operation("quote_medical", "POST /v1/medical/quotes", "A year of medical cover",
                  on_request(quote_medical, work.medical)),
    ],
    "Schemes": [
        Operation("quote_family", "POST /v1/schemes/quotes", "One family's contribution",
                  on_request(quote_family, work.family)),
        Operation("project_family", "POST /v1/schemes/projections", "One family, year by year",
                  on_request(project, work.projection)),
        Operation("family_chain", "POST /v1/schemes/chains", "One family's survival chain",
                  on_request(chain, work.projection)),
        Operation("scheme_experience", "POST /v1/schemes/experience", "Rates from yearly counts",
                  on_request(rates_from_counts)),
        Operation("value_register", "POST /v1/schemes/valuations", "Value a member register",
                  upload=on_file(value_register)),
    ],
    "Calibration": [
        Operation("calibrate_basis", "POST /v1/calibration/basis", "From experience to a basis",
                  upload=on_file(calibrate)),
        Operation("life_table", "POST /v1/calibration/life-table", "From a life table to a basis",
                  upload=on_file(read_life_table)),
        Operation("yield_curve", "POST /v1/calibration/yield-curve", "From yields to interest",
                  upload=on_file(yield_curve)),
        Operation("exposure", "POST /v1/calibration/exposure", "Exposure and events",
                  on_request(from_census), on_file(from_histories)),
        Operation("estimate_intensities", "POST /v1/calibration/intensities", "Crude rates",
                  on_request(estimate_intensities)),
        Operation("fit_panel", "POST /v1/calibration/panel", "Rates from states seen at visits",
                  on_request(fit_panel), on_file(fit_panel_file)),
        Operation("find_generator", "POST /v1/calibration/generator", "From probabilities to rates",
                  on_request(find_generator)),
        Operation("graduate", "POST /v1/calibration/graduation", "Fit a law to crude rates",
                  on_request(graduate)),
        Operation("from_prevalence", "POST /v1/calibration/prevalence", "Incidence from prevalence",
                  on_request(from_prevalence)),
        Operation("fit_select", "POST /v1/calibration/select", "Select mortality as three states",
                  on_request(fit_select), on_file(fit_select_file)),
    ],
    "Bases": [
        Operation("list_bases", "GET /v1/bases", "List the bases",
                  on_request(listing.list_bases, work.listing)),
        Operation("get_basis", "GET /v1/bases/{id}", "One basis, valid as an inline basis",
                  on_request(listing.get_basis, work.basis)),
        Operation("get_intensities", "GET /v1/bases/{id}/intensities", "A basis's rates by age",
                  on_request(listing.get_intensities, work.intensities)),
    ],
}
# fmt: on

OPERATIONS = {operation.id: operation for group in BY_TAG.values() for operation in group}
