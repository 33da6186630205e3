"""A price from a tariff."""

import datetime as dt

from sojourn.bases.catalogue import Catalogue
from sojourn.tariffs.catalogue import find_offer
from sojourn.tariffs.questions import TariffQuote, TariffQuoteRequest


def quote_tariff(request: TariffQuoteRequest, catalogue: Catalogue) -> TariffQuote:
    on = request.on or dt.date.today()
    return find_offer(catalogue, request.id, on).answer(request, on)


def quote_work(request: TariffQuoteRequest, catalogue: Catalogue) -> float:
    return find_offer(catalogue, request.id, request.on or dt.date.today()).work(request)
