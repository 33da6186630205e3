"""Annuities that outlast the term, or the spell that they began in."""

import math

import numpy as np

from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.markov.arrays import INSTANT, closure
from sojourn.markov.payments.streams import Stream, Timing, Trigger
from sojourn.policies.products.scope import Scope


def running_off(stream: Stream, scope: Scope) -> Stream:
    """With the last time at which a paid spell may begin, and at which it may still be paid."""
    trigger, schedule = stream
    closes = float(stream.last_entry(np.array(schedule.stop)))
    pool = math.inf if trigger.pool_is_yearly else trigger.pool + 1 / max(schedule.per_year, 1)
    years = min(trigger.deferred + min(trigger.limit, pool), limits.OLDEST_AGE)
    stop = min(closes + years, scope.longest)
    return Stream(trigger._replace(closes=closes), schedule._replace(stop=stop))


def _refusal(detail: str) -> InputError:
    return InputError("/product", f"certain {detail}", "unsupported")


def guaranteed(
    stream: Stream, years: float, term: float, scope: Scope
) -> tuple[list[Stream], list[Stream]]:
    """The streams in the annuity's own states, and any that pay its guarantee outside them."""
    (trigger, schedule), structure = stream, scope.structure
    inside = np.isin(range(len(structure.names)), trigger.states)
    possible = np.zeros((len(inside), len(inside)), dtype=bool)
    for move in structure.moves:
        possible[move] = True
    reach = closure(possible)
    beyond = reach[inside].any(axis=0) & ~inside
    if reach[beyond][:, inside].any():
        raise _refusal("needs states that cannot be entered again once they are left; remove it.")
    if structure.first_healthy in trigger.states and not trigger.spell:
        return [stream], [_pension(stream, years, tuple(np.flatnonzero(beyond).tolist()))]
    if schedule.start:
        raise _refusal("cannot be used with starts on a spell that may begin later; remove one.")
    if beyond.any() and schedule.accrues:
        raise _refusal("needs payments on dates here, so give the annuity a frequency.")
    trigger = trigger._replace(spell=trigger.states)
    first = Stream(
        trigger._replace(limit=years, is_certain=bool(beyond.any())), schedule._replace(stop=term)
    )
    streams = [running_off(first, scope._replace(longest=math.inf))]
    if (stop := streams[0].schedule.stop) > scope.longest + INSTANT:
        if term < scope.longest - INSTANT:
            raise _refusal(
                f"may be paid for {stop:g} years, past the basis's end; shorten the term."
            )
        streams = [running_off(first, scope)]  # cover for life leaves next to no one by then
    if trigger.limit > years + INSTANT:
        later = trigger._replace(deferred=trigger.deferred + years, limit=trigger.limit - years)
        streams.append(Stream(later, schedule))
    return streams, []


def _pension(stream: Stream, years: float, beyond: tuple[int, ...]) -> Stream:
    """Its first date is known, so the guarantee is paid to those who leave after that."""
    schedule, first = stream.schedule, stream.schedule.start
    if not schedule.accrues:
        first = float(schedule.next_date(np.array(first))) / schedule.per_year
    stop = first + years - (1 / schedule.per_year if schedule.timing is Timing.ARREARS else 0.0)
    is_whole = stop <= schedule.stop + INSTANT or (
        not schedule.accrues
        and schedule.next_date(np.array(stop)) <= schedule.next_date(np.array(schedule.stop))
    )
    if not is_whole:
        raise _refusal(f"runs for {stop:g} years from issue, past the annuity's end; shorten it.")
    trigger = Trigger(beyond, spell=beyond, waiting=first) if first else Trigger(beyond)
    return Stream(trigger, schedule._replace(stop=min(stop, schedule.stop)))
