"""An annuity on dates, by following every history of a life on constant rates.

A history is the state, when its spell began, and what has been paid. Time goes in equal ticks, on
which every date and period must fall. It shares no code with Sojourn.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm


class History(NamedTuple):
    state: int
    began: float | None = None  # in ticks
    status: str = "new"  # or seen, linked
    last_paid: float = -1e9
    claim: int = 0  # its payments
    total: int = 0
    owed: int = 0  # payments of a guarantee


def expected_payments(q, spell, terms, *, term, years, per_year, ticks, start=(0, 0), now=0):
    """By date. `start` is the state and the spell's length at `now`."""
    stays = np.zeros_like(q)
    stays[np.ix_(spell, spell)] = expm(q[np.ix_(spell, spell)] / ticks)
    moves, every = expm(q / ticks), ticks // per_year
    deferred, most = terms.get("deferred", 0) * ticks, terms.get("max_duration", 1e3) * per_year
    window, pool = (
        terms.get("linked_within", -1) * ticks,
        terms.get("lifetime_limit", 1e3) * per_year,
    )
    closes, now = term * ticks, round(now * ticks)
    nudge = 1e-6 if terms.get("timing") == "advance" else -1e-6

    def on_date(life, tick):
        if life.owed:
            return True, life._replace(owed=life.owed - 1, claim=life.claim + 1, last_paid=tick)
        if life.began is None or life.began > closes:
            return False, life
        if life.status == "new":
            is_linked = tick - life.last_paid <= window + 1e-6
            life = life._replace(
                status="linked" if is_linked else "seen", claim=life.claim * is_linked
            )
        is_due = life.status == "linked" or tick + nudge - life.began > deferred
        if not is_due or life.claim >= most or (tick + nudge > closes and not terms.get("run_off")):
            return False, life
        owed = max(round(terms.get("certain", 0) * per_year) - 1, 0) * (life.claim == 0)
        return True, life._replace(last_paid=tick, claim=life.claim + 1, owed=owed, status="linked")

    life = History(start[0], now - start[1] * ticks if start[0] in spell else None)
    for tick in range(-100 * every, now + (nudge < 0), every) if start[0] in spell else ():
        if tick + nudge > life.began:
            is_paid, life = on_date(life, tick)
            life = life._replace(total=life.total + is_paid * (pool < 1e3))
    lives, paid = {life: 1.0}, defaultdict(float)
    for tick in range(now, round(years * ticks) + 1):
        later = defaultdict(float)
        for life, chance in lives.items():
            if tick % every == 0 and tick + nudge > now:
                is_paid, life = on_date(life, tick)
                paid[tick / ticks] += chance * is_paid * (life.total < pool) / per_year
                life = life._replace(total=min(life.total + is_paid * (pool < 1e3), pool))
            if tick - life.last_paid > window:
                life = life._replace(last_paid=-1e9)
            if life.status == "linked":
                life = life._replace(began=0)
            for state in np.flatnonzero(moves[life.state] > 1e-15).tolist():
                stayed = stays[life.state, state]
                began = tick + 0.5 if state in spell else None
                later[life._replace(state=state)] += chance * stayed
                other = life._replace(state=state, began=began, status="new")
                later[other] += chance * (moves[life.state, state] - stayed)
        lives = {life: chance for life, chance in later.items() if chance > 1e-16}
    return paid
