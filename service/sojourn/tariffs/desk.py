"""The terms on which tariffs are sold: what day it is, which days may be asked for, and signing."""

import datetime as dt
from typing import Annotated
from zoneinfo import ZoneInfo

import jwt
from pydantic import AfterValidator, Field

from sojourn.common.errors import InputError
from sojourn.common.models import Model
from sojourn.tariffs.offers import Offer
from sojourn.tariffs.questions import TariffQuote

_ALGORITHM = "HS256"
_CLAIMS = {
    *("quote_id", "instalment", "currency", "frequency", "choices", "reference"),
    *("on", "tariff", "engine_version"),
}


def _is_a_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("give a time zone by name, such as Africa/Nairobi") from None
    return name


def _can_sign(key: str) -> str:
    try:
        jwt.get_algorithm_by_name(_ALGORITHM).prepare_key(key)
    except jwt.InvalidKeyError:
        raise ValueError("give a long random secret, not a public or private key") from None
    return key


TimeZone = Annotated[str, AfterValidator(_is_a_zone)]
SigningKey = Annotated[str, AfterValidator(_can_sign)]


class Desk(Model):
    """With no time zone, days are the machine's. `quote_days` binds only quote keys."""

    time_zone: TimeZone | None = None
    signing_key: SigningKey | None = Field(default=None, repr=False)
    quote_days: int | None = None

    def _now(self) -> dt.datetime:
        if self.time_zone:
            return dt.datetime.now(ZoneInfo(self.time_zone))
        return dt.datetime.now().astimezone()

    def today(self) -> dt.date:
        return self._now().date()

    def window(self, on: dt.date | None) -> tuple[dt.date, dt.date, dt.date]:
        """The day that a quote key asks for, and the first and last that it may."""
        today = self.today()
        if self.quote_days is None:
            return on or today, dt.date.min, dt.date.max
        first = today - dt.timedelta(self.quote_days)
        if on and not first <= on <= today:
            days = f"from {first} to {today}" if self.quote_days else f"of {today}"
            detail = f"This key may use only a date {days}. Leave on out for today."
            raise InputError("/on", detail, "out_of_range")
        return on or today, first, today

    def token(self, quote: TariffQuote, offer: Offer) -> str | None:
        """It holds to the end of its last day. Only what is quoted has one, to buy cover with."""
        if self.signing_key is None or quote.decision != "quoted":
            return None
        valid_days = offer.tariff.quote_valid_days
        last = dt.date.fromordinal(min(quote.on.toordinal() + valid_days, dt.date.max.toordinal()))
        expiry = dt.datetime.combine(last, dt.time.max.replace(microsecond=0), self._now().tzinfo)
        claims = quote.model_dump(mode="json", include=_CLAIMS) | {"exp": int(expiry.timestamp())}
        return jwt.encode(claims | offer.for_token(quote), self.signing_key, _ALGORITHM)
