"""A price from a tariff."""

from sojourn.bases.catalogue import Catalogue
from sojourn.tariffs.catalogue import Shelf, shelf
from sojourn.tariffs.offers import Offer, Outcome
from sojourn.tariffs.questions import TariffQuestion, TariffQuote, TariffQuoteRequest
from sojourn.tariffs.quotation.page import frequencies_of, quotation
from sojourn.tariffs.tokens import token_for


def signed(offer: Offer, request: TariffQuestion, outcome: Outcome, on_sale: Shelf) -> TariffQuote:
    quote = offer.answer(request, outcome, on_sale.on)
    quote.token = token_for(quote, offer, outcome, on_sale.desk, on_sale.caller)
    return quote


def quote_tariff(request: TariffQuoteRequest, catalogue: Catalogue) -> TariffQuote:
    on_sale = shelf(catalogue, request.on)
    offer, caller = on_sale.find(request.id), on_sale.caller
    if request.explain:
        caller.insist_on_full_key("/explain")
    quote = signed(offer, request, offer.consider(request, on_sale.on, caller), on_sale)
    if request.quotation:
        quote.quotation = quotation(offer, request, quote, caller)
    return quote


def quote_work(request: TariffQuoteRequest, catalogue: Catalogue) -> float:
    offer = shelf(catalogue, request.on).find(request.id)
    work = offer.work(request)
    # The constant sends a quotation to a pool, where its template may take time to load.
    return 100 + work * (2 + len(frequencies_of(offer))) if request.quotation else work
