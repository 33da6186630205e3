"""The terms on which tariffs are sold: what day it is, which days may be asked for, and signing."""

import datetime as dt
from typing import Annotated
from zoneinfo import ZoneInfo

import jwt
from pydantic import AfterValidator, Field

from sojourn.common.errors import InputError
from sojourn.common.models import Model

ALGORITHM = "HS256"


def _is_a_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("give a time zone by name, such as Africa/Nairobi") from None
    return name


def _can_sign(key: str) -> str:
    try:
        jwt.get_algorithm_by_name(ALGORITHM).prepare_key(key)
    except jwt.InvalidKeyError:
        raise ValueError("give a long random secret, not a public or private key") from None
    return key


TimeZone = Annotated[str, AfterValidator(_is_a_zone)]
SigningKey = Annotated[str, AfterValidator(_can_sign)]


class Desk(Model):
    """With no time zone, days are the machine's. `quote_days` does not bind a full key."""

    time_zone: TimeZone | None = None
    signing_key: SigningKey | None = Field(default=None, repr=False)
    quote_days: int | None = None

    def now(self) -> dt.datetime:
        if self.time_zone:
            return dt.datetime.now(ZoneInfo(self.time_zone))
        return dt.datetime.now().astimezone()

    def today(self) -> dt.date:
        return self.now().date()

    def window(self, on: dt.date | None, own: int | None) -> tuple[dt.date, dt.date, dt.date]:
        """The day that a key asks for, and the first and last that it may. `own` is its days."""
        today, back = self.today(), self.quote_days if own is None else own
        if back is None:
            return on or today, dt.date.min, dt.date.max
        first = today - dt.timedelta(back)
        if on and not first <= on <= today:
            days = f"from {first} to {today}" if back else f"of {today}"
            detail = f"This key may use only a date {days}. Leave on out for today."
            raise InputError("/on", detail, "out_of_range")
        return on or today, first, today
