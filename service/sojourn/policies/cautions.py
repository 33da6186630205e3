"""Warnings about requests that are valid, but may not mean what their sender thinks."""

from collections.abc import Iterable

from sojourn.common.dates import just_misses_a_month
from sojourn.common.schema import Notice
from sojourn.policies.products.streams import ProductStreams

ROUNDED_MONTHS = (
    "is close to a whole number of months but not on it, which can add or drop a whole monthly "
    "payment. For whole months, give ten decimal places or more, as in 0.6666666667"
)


def rounded_months(streams: ProductStreams, times: Iterable[float | None]) -> list[Notice]:
    doubtful = [time for time in times if time and just_misses_a_month(time)]
    if not doubtful or not streams.pays_monthly:
        return []
    return [Notice(code="rounded_months", detail=f"{doubtful[0]} {ROUNDED_MONTHS}.")]


def not_paying(state: str) -> Notice:
    return Notice(
        code="starts_without_premiums",
        detail=f"A life that starts '{state}' pays nothing until it reaches a premium state, so "
        "the premium that balances the policy is very high. To value a policy already in force, "
        "ask /v1/reserves with its annual_premium.",
    )
