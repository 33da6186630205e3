"""What users are told about cover that follows the time in a claim."""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.schema import Notice
from sojourn.markov.arrays import INSTANT, Mask
from sojourn.markov.clock.budget import CURRENT, Budget, OverBudgetError
from sojourn.markov.clock.layout import TooMuchWorkError
from sojourn.markov.payments.streams import Stream
from sojourn.markov.projection.policies import Points, Start, remaining
from sojourn.policies.products.streams import ProductStreams

Given = ParamSpec("Given")
Found = TypeVar("Found")

TOO_MUCH_WORK = (
    "Following each claim's duration is too much work for this policy. Shorten the term, pay "
    "less often or continuously, or use fewer pieces in the rates by duration."
)

_NEAR = 0.15  # of the limit
FEWER_TIMES = "Shorten the term, ask for fewer times, or value fewer benefits at once."


class ClockLimit:
    """Bounds each solution, and all of them together. The outermost use keeps that count."""

    def __init__(self, pointer: str, mend: str, budget: Budget | None = None) -> None:
        self._pointer, self._mend, self._budget = pointer, mend, budget

    def __enter__(self) -> None:
        self._outer = CURRENT.get()
        self._token = CURRENT.set(self._outer or self._budget or Budget(limits.CLOCK_WORK))

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        CURRENT.reset(self._token)
        if kind is TooMuchWorkError:
            raise InputError(self._pointer, TOO_MUCH_WORK, "too_large") from None
        if kind is OverBudgetError and not self._outer:
            detail = "Following each claim's duration is too much work for one request."
            raise InputError(self._pointer, f"{detail} {self._mend}", "too_large") from None


def within_clock_limit(
    pointer: str = "/product", mend: str = FEWER_TIMES
) -> Callable[[Callable[Given, Found]], Callable[Given, Found]]:
    """The same for a whole function."""

    def decorate(function: Callable[Given, Found]) -> Callable[Given, Found]:
        @wraps(function)
        def limited(*args: Given.args, **kwargs: Given.kwargs) -> Found:
            with ClockLimit(pointer, mend):
                return function(*args, **kwargs)

        return limited

    return decorate


INEXACT_LIMIT = Notice(
    code="limit_inexact",
    detail="A limit on continuous payments is nearly the time left, or a whole number of "
    "max_durations. The value may then be out by up to 0.05%; monthly payments are exact.",
)


def near_a_kink(stream: Stream, points: Points, stop: Any) -> Mask:
    """Where the inversion that applies a limit to continuous payments may miss 1e-5."""
    trigger = stream.trigger
    if not stream.schedule.accrues or trigger.pool == math.inf:
        return np.zeros(len(points.time), dtype=bool)
    left, to_come = remaining(stream, points), stop - np.maximum(points.time, stream.schedule.start)
    if trigger.pool_is_yearly:
        to_come = np.minimum(to_come, 1 - (points.time + INSTANT) % 1)
    gaps = [np.abs(to_come - wait - left) for wait in (0.0, trigger.deferred)]
    if trigger.limit < math.inf:
        gaps.append(np.abs(left - trigger.limit * np.maximum(np.rint(left / trigger.limit), 1)))
    return np.asarray(np.min(gaps, axis=0) < _NEAR * left)


def about_claims(streams: ProductStreams, start: Start) -> list[Notice]:
    notices = []
    pooled = [stream for stream in streams.all if stream.trigger.pool < math.inf]
    points = Points.at_issue(start)
    if not (pooled or math.isnan(start.paid)):
        detail = "life.years_paid matters only with a lifetime_limit or an annual_limit."
        notices.append(Notice(code="years_paid_unused", detail=detail))
    used = [each.trigger.pool - float(remaining(each, points)[0]) for each in pooled]
    if math.isnan(start.paid) and max(used, default=0.0) > 1e-9:
        detail = (
            f"This claim is taken to have used {max(used):.4g} years of its limit, and earlier "
            "claims none. If there were others, give life.years_paid."
        )
        notices.append(Notice(code="years_paid_assumed", detail=detail))
    if any(not remaining(each, points).any() for each in pooled):
        detail = "A benefit's limit is already used up. life.years_paid is in years."
        notices.append(Notice(code="limit_used_up", detail=detail))
    for trigger in set(streams.triggers()):
        if trigger.waiting and start.state in trigger.spell:
            detail = (
                "The spell under way began before the waiting period ended, so it is never paid. "
                "To value a claim in payment, remove waiting."
            )
            notices.append(Notice(code="claim_not_covered", detail=detail))
    if any(x.linked and not x.deferred and x.limit == math.inf for x in streams.triggers()):
        detail = "linked_within matters only with deferred or max_duration."
        notices.append(Notice(code="link_unused", detail=detail))
    if any(each.trigger.growth and each.schedule.escalation for each in streams.all):
        detail = "escalation goes on during a claim, so claim_escalation is on top of it."
        notices.append(Notice(code="escalates_twice", detail=detail))
    if any(
        each.trigger.pool >= each.schedule.stop and not each.trigger.pool_is_yearly
        for each in pooled
    ) and not np.nan_to_num(start.paid):
        detail = "lifetime_limit is in years, and is not less than the term, so it limits nothing."
        notices.append(Notice(code="limit_unreachable", detail=detail))
    if any(near_a_kink(each, points, each.schedule.stop).any() for each in pooled):
        notices.append(INEXACT_LIMIT)
    return list({notice.code: notice for notice in notices}.values())
