"""The tariffs on sale, and what each asks."""

import datetime as dt

from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common.display import Shown
from sojourn.common.models import Model, Result
from sojourn.common.schema import Date
from sojourn.tariffs.catalogue import shelf
from sojourn.tariffs.forms import TariffForm
from sojourn.tariffs.questions import ON


class TariffsQuery(Model):
    on: Date | None = Field(default=None, description=ON)


class TariffQuery(TariffsQuery):
    id: str = Field(description="The tariff's id.", examples=["loan-cover"])


class TariffList(Result, Shown):
    """The tariffs in force on a date."""

    on: dt.date = Field(description="That date.")
    tariffs: list[TariffForm] = Field(description="The version of each that is then in force.")


def list_tariffs(query: TariffsQuery, catalogue: Catalogue) -> TariffList:
    on_sale = shelf(catalogue, query.on)
    forms = [offer.form(on_sale.caller) for offer in on_sale.offers()]
    return TariffList(on=on_sale.on, tariffs=forms)


def get_tariff(query: TariffQuery, catalogue: Catalogue) -> TariffForm:
    on_sale = shelf(catalogue, query.on)
    return on_sale.find(query.id).form(on_sale.caller)
