"""A quote as a signed token. It proves whom and what it covers without saying so."""

import datetime as dt
import hmac
from typing import Any

import jwt

from sojourn.tariffs.callers import Caller
from sojourn.tariffs.desk import ALGORITHM, Desk
from sojourn.tariffs.offers import Offer, Outcome
from sojourn.tariffs.questions import TariffQuote
from sojourn.tariffs.tariff import digest

_CLAIMS = {
    *("quote_id", "instalment", "currency", "frequency", "choices", "reference"),
    *("on", "tariff", "engine_version"),
}


def cover_claim(key: str, quote_id: str, offer: Offer, outcome: Outcome) -> str:
    """Keyed, so that ages cannot be found by trial; and unlike that of any other quote."""
    message = digest(["cover", quote_id, offer.as_rated(outcome)])
    return hmac.new(key.encode(), message.encode(), "sha256").hexdigest()[:32]


def token_for(
    quote: TariffQuote, offer: Offer, outcome: Outcome, desk: Desk, caller: Caller
) -> str | None:
    """It holds to the end of its last day. Only what is quoted has one, to buy cover with."""
    if desk.signing_key is None or quote.decision != "quoted":
        return None
    last = offer.tariff.holds_until(quote.on)
    expiry = dt.datetime.combine(last, dt.time.max.replace(microsecond=0), desk.now().tzinfo)
    claims = quote.model_dump(mode="json", include=_CLAIMS) | offer.for_token(quote)
    claims |= {
        "exp": int(expiry.timestamp()),
        "people": sum(not each.excluded for each in quote.people),
        "cover": cover_claim(desk.signing_key, quote.quote_id, offer, outcome),
    }
    if caller.partner:
        claims["partner"] = caller.partner.name
    return jwt.encode(claims, desk.signing_key, ALGORITHM)


def claims_of(token: str, key: str) -> dict[str, Any] | None:
    """None unless it is a quote that this key signed. It may have expired."""
    checks: Any = {"verify_exp": False, "require": ["exp", "quote_id", "on", "tariff"]}
    try:
        return jwt.decode(token.strip().encode(errors="replace"), key, [ALGORITHM], checks)
    except jwt.InvalidTokenError:
        return None
