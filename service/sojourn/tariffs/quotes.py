"""A price from a tariff."""

from sojourn.bases.catalogue import Catalogue
from sojourn.tariffs.catalogue import shelf
from sojourn.tariffs.questions import TariffQuote, TariffQuoteRequest


def quote_tariff(request: TariffQuoteRequest, catalogue: Catalogue) -> TariffQuote:
    on_sale = shelf(catalogue, request.on)
    offer = on_sale.find(request.id)
    quote = offer.answer(request, on_sale.on, on_sale.caller)
    quote.token = on_sale.desk.token(quote, offer)
    return quote


def quote_work(request: TariffQuoteRequest, catalogue: Catalogue) -> float:
    return shelf(catalogue, request.on).find(request.id).work(request)
