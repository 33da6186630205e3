"""The oracle's second clock: lives on a grid of time, duration and payments made.

Lives move only as a step ends, so the error is a power series in the step, provided that every jump
in the rates or the payments is on the grid. Several grids are then extrapolated to a step of 0.
"""

import math
from functools import cache

import numpy as np

from tests.support.oracle import PER_YEAR, TINY, intensity
from tests.support.oracle_contracts import Contract, Payment, period
from tests.support.oracle_rates import item, rated

_ENDLESS = 1000


def extrapolated(request, question, per_year=4, grids=range(2, 8), **start):
    """The limit of `question(Stepped)`. Every jump must be at a multiple of 1 / `per_year`."""
    answers = [np.asarray(question(Stepped(request, per_year * n, **start))) for n in grids]
    weights = [math.prod(n / (n - other) for other in grids if other != n) for n in grids]
    return sum(weight * answer for weight, answer in zip(weights, answers, strict=True))


def _without_durations(request):
    def plain(move):
        is_timed = move["intensity"]["law"] == "by_duration"
        return move | {"intensity": {"law": "constant", "rate": 0}} if is_timed else move

    transitions = [plain(move) for move in request["basis"]["transitions"]]
    return request | {"basis": request["basis"] | {"transitions": transitions}}


class Stepped(Contract):
    """One life from the time `now`. By default it is the request's, at issue."""

    def __init__(self, request, per_year, now=0, **life):
        request = request | {"life": request["life"] | life}
        super().__init__(_without_durations(request))
        if "state" in life and "+" in life["state"]:
            self.start = self.lives.states.index(life["state"])
        self.per_year, self.now, self.years_paid = per_year, now, request["life"].get("years_paid")
        moves = request["basis"]["transitions"]
        self.timed = [move for move in moves if move["intensity"]["law"] == "by_duration"]
        self.first, self.last = self.on_grid(now), self.on_grid(self.term)
        # A cohort began its stay, or its spell, at one of these times.
        self.began = np.append(now - self.duration, np.arange(self.first, self.last + 1) / per_year)
        self.step_matrix, self.at_entry = cache(self.step_matrix), cache(self.at_entry)

    def on_grid(self, years):
        steps = round(years * self.per_year)
        assert abs(steps - years * self.per_year) < 1e-6, years
        return steps

    def at_entry(self, number):
        pieces, ages = (
            self.timed[number]["intensity"]["pieces"],
            self.lives.lives[0].age + self.began,
        )
        return np.array([[intensity(each["intensity"], age) for age in ages] for each in pieces])

    def by_duration(self, number, t):
        """A move's rate for each cohort."""
        life, move, lasted = self.lives.lives[0], self.timed[number], np.maximum(t - self.began, 0)
        pieces = move["intensity"]["pieces"]
        own = np.searchsorted([each["until"] for each in pieces[:-1]], lasted)
        if move["intensity"].get("age") == "at_entry":
            rates = self.at_entry(number)[own, np.arange(len(own))]
        else:
            rates = np.array([intensity(each["intensity"], life.age + t) for each in pieces])[own]
        rates = rates * np.exp(np.array([each.get("slope", 0) for each in pieces])[own] * lasted)
        if improvement := move.get("improvement"):
            fall = improvement["rates"]
            if isinstance(fall, dict):
                fall = item(fall["rates"], int(life.age + t) - fall["first_age"])
            rates *= (1 - fall) ** (life.issue_year + int(t) - improvement["from_year"])
        changes = life.changes(move["from"], move["to"], t)
        return rates * (rated(1, changes, int(t)) - rated(0, changes, int(t)))

    def step_matrix(self, step):
        """The chance of each move as a step ends, shaped (from, to, cohort)."""
        t = (step + 0.5) / self.per_year
        plain, emptied = self.lives.rates(t)
        rates = plain[..., None] * np.ones(len(self.began) if self.timed else 1)
        for number, move in enumerate(self.timed):
            i, j = (self.lives.states.index(move[end]) for end in ("from", "to"))
            rates[i] += np.outer(emptied[j], self.by_duration(number, t))
        total = rates.sum(axis=1, keepdims=True) + 1e-300
        return rates * -np.expm1(-total / self.per_year) / total

    def walk(self, spell=(), counts=1, kept=None, remembers=True):
        """Yields (event, time, lives, moves), with lives shaped (state, cohort, payments made).

        The caller may move lives along the last axis. A move within `spell` keeps its cohort.
        """
        kept, inside = self.kept if kept is None else kept, self.among(spell)
        within, remembers = np.outer(inside, inside), remembers or self.timed
        lives = np.zeros((len(kept), len(self.began) if remembers else 1, counts))
        lives[self.start, 0, 0] = 1

        def move(chances, cohort):
            cohort = cohort if remembers else 0
            some, chances = lives[:, : cohort + 1], chances[..., : cohort + 1]
            if chances.shape[-1] == 1:
                moved = chances * some.sum(axis=1)[:, None]
            else:
                moved = chances @ some
            moved *= kept[..., None]
            inner = np.zeros_like(some)
            for i, j in np.argwhere(within * kept * chances.any(axis=-1)):
                inner[j] += chances[i, j, :, None] * some[i]
            some += inner - chances.sum(axis=1)[..., None] * some
            lives[:, cohort] += (moved * (1 - within[..., None])).sum(axis=0)
            return moved.sum(axis=-1)

        def at_once(matrix, cohort):
            chances = (matrix - np.diag(matrix.diagonal()))[..., None]
            return move(chances, cohort) if chances.any() else 0

        for step in range(self.first, self.last):
            t, cohort, width = step / self.per_year, step - self.first + 1, 1 / self.per_year
            yield "advance", t, lives, 0
            yield "emptying", t, lives, at_once(self.lives.emptying(t), cohort)
            yield "continuous", t + width / 2, lives, 0
            yield "moving", t + width / 2, lives, move(self.step_matrix(step), cohort + 1)
            yield "arrears", t + width, lives, 0
            yield "lapsing", t + width, lives, at_once(self.lives.lapsing(t + width), cohort + 1)

    def shares(self, times, *, unmoved=False):
        """The chance of being in each state at each time."""
        walk = self.walk(kept=self.kept * 0 + (not unmoved), remembers=False)
        seen = {
            self.on_grid(t): lives.sum(axis=(1, 2)) for e, t, lives, _ in walk if e == "lapsing"
        }
        return np.array([seen[self.on_grid(t)] for t in times])

    def payments(self, benefit, now=0):
        if benefit["type"] == "annuity" or "to" in benefit:
            return super().payments(benefit, now)
        end = self.end(benefit)
        amounts = self.among(benefit["states"]) * self.amount(benefit, end, end, True)
        return [
            Payment(end, period(end, 1, True), lives.sum(axis=(1, 2)) @ amounts)
            for event, t, lives, _ in self.walk(remembers=False)
            if event == "arrears" and abs(t - end) < TINY
        ]

    def annuity(self, benefit, now):
        names, amount, m = (
            benefit["states"],
            benefit["amount"],
            PER_YEAR.get(benefit.get("frequency")),
        )
        if isinstance(amount, dict):
            amount = np.array([amount.get(state, 0) for state in self.lives.states])
        amounts, inside = self.among(names) * amount, self.among(names) > 0
        timing, each = (
            (benefit.get("timing", "arrears"), 1 / m) if m else ("continuous", 1 / self.per_year)
        )
        nudge = {"advance": TINY, "arrears": -TINY, "continuous": 0}[timing]
        limit = benefit.get("lifetime_limit") or benefit.get("annual_limit")
        opens, waiting = benefit.get("deferred", 0), benefit.get("waiting", 0)
        closes, growth = (
            opens + benefit.get("max_duration", _ENDLESS),
            benefit.get("claim_escalation", 0),
        )
        remembers = bool(opens or waiting or growth or closes < _ENDLESS)
        # A life that moved during a step had been there for part of it.
        began = self.began - np.sign(np.arange(len(self.began))) * 0.25 / self.per_year
        counts = math.ceil(limit / each - TINY) + 1 if limit else 1
        left, year = (limit or _ENDLESS) - (self.years_paid or 0) * bool(limit), period(now)
        clocked = remembers or limit
        for event, t, lives, _ in self.walk(names if clocked else (), counts, remembers=remembers):
            if event != timing or not benefit.get("starts", 0) < t + nudge < self.end(benefit):
                continue
            if m and abs(t * m - round(t * m)) > TINY:
                continue
            if "annual_limit" in benefit and math.floor(t + nudge) > year:
                left, year, everyone = limit, math.floor(t + nudge), lives.sum(axis=2)
                lives[:] = 0
                lives[..., 0] = everyone
            lasted, is_paid = t + nudge - began, np.ones(lives.shape[1])
            if remembers:
                is_paid = (opens < lasted) & (lasted < closes) & ((began > waiting) | (not waiting))
            grown = (1 + growth) ** np.floor(lasted) if growth else 1
            parts = np.clip(left - each * np.arange(counts), 0, each)
            expected = amounts @ (lives @ parts) @ (is_paid * grown)
            if limit:
                paid = lives[inside, :, :-1] * is_paid[:, None]
                lives[inside, :, :-1] -= paid
                lives[inside, :, 1:] += paid
            closing = timing == "arrears"
            yield Payment(t, period(t, 1, closing), expected * self.weight(benefit, t, closing))

    def lump_sum(self, benefit, now):
        lag, end, waiting = benefit.get("survival", 0), self.end(benefit), benefit.get("waiting", 0)
        paying, targets = self.moves(benefit), self.among(benefit["to"])
        kept = np.maximum(self.kept, paying * bool(benefit.get("ends_cover")))
        assert not (
            benefit.get("ends_cover") and (lag or self.lives.rates(TINY)[0][targets > 0].any())
        )
        for event, t, lives, moved in self.walk(benefit["to"] if lag else (), 1, kept, bool(lag)):
            when, closing, expected = t, event == "lapsing", np.sum(moved * paying)
            if lag:
                cohorts = np.abs(self.began + lag - t) < TINY
                cohorts[0] &= now > 0
                is_due = event == "arrears" and cohorts.any()
                expected = targets @ lives[:, cohorts].sum(axis=(1, 2)) if is_due else 0
                when = t - lag - 0.25 / self.per_year
            inner = when + (-TINY if closing else TINY)
            if expected and waiting < inner < end - lag:
                year = math.floor(inner + lag)
                paid = min(year + 1, end) if benefit.get("timing") == "end_of_year" else t
                yield Payment(paid, year, expected * self.amount(benefit, when, paid, closing))

    def epvs(self):
        """Of each benefit, and then of premiums of 1."""
        payments = [self.payments(each, self.now) for each in self.benefits]
        return [self.value(each, self.now)[0] for each in (*payments, self.premiums(self.now))]
