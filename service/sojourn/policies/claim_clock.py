"""What users are told about cover that follows the time in a claim."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.schema import Notice
from sojourn.markov.clock.budget import CURRENT, Budget, OverBudgetError
from sojourn.markov.clock.layout import TooMuchWorkError
from sojourn.markov.clock.valuer import Points, remaining
from sojourn.markov.valuer import Start
from sojourn.policies.products.streams import ProductStreams

TOO_MUCH_WORK = (
    "Following each claim's duration is too much work for this policy. Shorten the term, pay "
    "less often or continuously, or use fewer pieces in the rates by duration."
)

FEWER_TIMES = "Shorten the term, ask for fewer times, or value fewer benefits at once."


@contextmanager
def within_clock_limit(
    pointer: str = "/product", mend: str = FEWER_TIMES, budget: Budget | None = None
) -> Iterator[None]:
    """Bounds each solution, and all of them together. The outermost use keeps that count."""
    is_outermost = CURRENT.get() is None
    token = CURRENT.set(CURRENT.get() or budget or Budget(limits.CLOCK_WORK))
    try:
        yield
    except TooMuchWorkError:
        raise InputError(pointer, TOO_MUCH_WORK, "too_large") from None
    except OverBudgetError:
        if not is_outermost:
            raise
        detail = f"Following each claim's duration is too much work for one request. {mend}"
        raise InputError(pointer, detail, "too_large") from None
    finally:
        CURRENT.reset(token)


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
    if any(each.trigger.growth and each.schedule.escalation for each in streams.all):
        detail = "escalation goes on during a claim, so claim_escalation is on top of it."
        notices.append(Notice(code="escalates_twice", detail=detail))
    if any(
        each.trigger.pool >= each.schedule.stop and not each.trigger.pool_is_yearly
        for each in pooled
    ) and not np.nan_to_num(start.paid):
        detail = "lifetime_limit is in years, and is not less than the term, so it limits nothing."
        notices.append(Notice(code="limit_unreachable", detail=detail))
    return list({notice.code: notice for notice in notices}.values())
