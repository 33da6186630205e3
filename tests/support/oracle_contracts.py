"""The oracle's contracts: each benefit as a list of expected payments, by plain quadrature."""

import math
from typing import NamedTuple

import numpy as np

from tests.support.oracle import PER_YEAR, TINY, between, discount
from tests.support.oracle_rates import Lives, item, quadrature

MAIN_TERMS = """ends waiting survival timing frequency starts deferred max_duration
    claim_escalation lifetime_limit annual_limit"""


class Payment(NamedTuple):
    time: float
    year: int
    amounts: np.ndarray  # Expected, for each state held at the valuation time.


def period(t, m=1, closing=False):
    return math.floor(t * m + (-TINY if closing else TINY))


def owed(loan, term, paid):
    """The share of a loan left after `paid` repayments, by running the account."""
    m = PER_YEAR[loan.get("every", "monthly")]
    count = math.ceil(term * m - 1e-9)
    growth = 1 if loan.get("repayment") == "equal_principal" else 1 + loan["rate"] / m
    instalment, balance = 1 / sum(growth**-k for k in range(1, count + 1)), 1
    for _ in range(paid):
        balance = balance * growth - instalment
    return balance


def benefits_of(product, roles, in_force):
    if product["type"] == "custom":
        return product["benefits"]
    assured = {"amount": product.get("sum_assured", 0)}
    yearly = {"type": "annuity", "amount": product.get("annual_benefit")}
    death = {"type": "lump_sum", "to": roles["dead"], "from": in_force} | assured
    main, *others = {
        "term_life": [death],
        "whole_life": [death],
        "endowment": [death, {"type": "endowment", "states": in_force} | assured],
        "life_annuity": [yearly | {"states": in_force}],
        "ltc_standalone": [yearly | {"states": roles["claim"]}],
        "ltc_rider": [yearly | {"states": roles["claim"]}, death],
        "disability_income": [yearly | {"states": roles["claim"]}, death],
        "ci_standalone": [{"type": "lump_sum", "to": roles["claim"], "ends_cover": True} | assured],
    }[product["type"]]
    shared = {key: product[key] for key in ("schedule", "escalation") if key in product}
    main = main | {key: product[key] for key in MAIN_TERMS.split() if key in product}
    return [each | shared for each in (main, *others)]


class Contract:
    """A request for a product with a `term` or `to_age`. Values are for each state at `now`."""

    def __init__(self, request):
        self.request, product, life = request, request["product"], request["life"]
        self.term = product.get("term") or product["to_age"] - life["age"]
        self.lives = lives = Lives(request, self.term)
        self.among, self.start = lives.among, lives.states.index(lives.state)
        gone = lives.roles["dead"] + lives.roles["exited"]
        self.in_force = [state for state in lives.states if state not in gone]
        self.benefits = benefits_of(product, lives.roles, self.in_force)
        self.premium = {"states": lives.roles["healthy"]} | product.get("premium", {})
        self.duration, self.kept = life.get("duration", 0), np.ones(lives.eye.shape)
        if product["type"] != "custom" or self.benefits:  # Unit values know of no policy.
            self.kept *= 1 - self.moves({"from": lives.roles["exited"], "to": self.survivors()})
        self.covered = np.ones(len(lives.states))
        for benefit in self.benefits:
            if benefit.get("ends_cover"):  # Taken to be the only way into its states.
                self.kept *= 1 - self.moves(benefit)
                self.covered *= 1 - self.among(benefit["to"])
        self.marks = [*lives.marks, *(p["term"] for p in request["interest"].get("spot", []))]

    def moves(self, benefit):
        others = set(self.lives.states) - {*benefit["to"], *self.lives.roles["exited"]}
        moves = np.outer(self.among(benefit.get("from", others)), self.among(benefit["to"]))
        return moves * (1 - self.lives.eye)

    def survivors(self):
        """Where two lives may be once one that left the policy has died."""
        return [s for s in self.lives.states if "+" in s and s not in self.lives.roles["exited"]]

    def end(self, benefit):
        return min(benefit.get("ends", math.inf), self.term)

    def weight(self, benefit, t, closing=False):
        weight = (1 + benefit.get("escalation", 0)) ** period(t, 1, closing)
        schedule = benefit.get("schedule", {"factors": [1]})
        if loan := schedule.get("loan"):
            paid = period(t, PER_YEAR[loan.get("every", "monthly")], closing)
            return weight * owed(loan, self.end(benefit), paid)
        m = PER_YEAR[schedule.get("every", "annual")]
        return weight * item(schedule["factors"], period(t, m, closing))

    def steps(self, benefit):
        """Where an amount may change within a year."""
        stepped = "schedule" in benefit or benefit["type"] == "refund"
        return [k / 12 for k in range(math.ceil(12 * self.term))] if stepped else []

    def staying(self, names, start, end, closing=False):
        inside = self.among(names)
        kept = self.kept * np.outer(inside, inside)
        return inside[:, None] * self.lives.transition(start, end, kept, closing)

    def held(self, names, years, now, t, closing):
        """Being in each of `names` at t, having been among them for `years`."""
        if not years:
            return self.lives.transition(now, t, self.kept, closing) * self.among(names)
        if t - years > now + TINY:
            before = self.lives.transition(now, t - years, self.kept, closing) * self.among(names)
            before = before @ self.lives.lapsing(t - years) if closing else before
            return before @ self.staying(names, t - years, t, closing)
        if self.duration + t - now > years + (TINY if closing else -TINY):
            return self.staying(names, now, t, closing)
        return 0 * self.kept

    def annuity(self, benefit, now):
        names, amount, end = benefit["states"], benefit["amount"], self.end(benefit)
        if isinstance(amount, dict):
            amount = np.array([amount.get(state, 0) for state in self.lives.states])
        wait, low = benefit.get("deferred", 0), max(now, benefit.get("starts", 0))
        stop = wait + benefit.get("max_duration", 1000)
        closing = False
        if m := PER_YEAR.get(benefit.get("frequency")):
            closing = benefit.get("timing", "arrears") == "arrears"
            nudge = -TINY if closing else TINY
            dates = [(k / m, 1 / m) for k in range(150 * m) if low < k / m + nudge < end]
        else:
            marks = [*self.marks, now, now - self.duration]
            marks = [mark + lag for mark in marks for lag in {0, wait, stop}]
            dates = quadrature(low, end, marks + self.steps(benefit))
        for t, width in dates:
            shares = self.held(names, wait, now, t, closing) - self.held(
                names, stop, now, t, closing
            )
            amounts = shares @ (self.among(names) * amount) * self.weight(benefit, t, closing)
            yield Payment(t, period(t, 1, closing), amounts * width * self.covered)

    def events(self, benefit, now, low, high):
        """(time, whether it closes a year, expected moves into each state)."""
        lives, moves, lag = self.lives, self.moves(benefit), benefit.get("survival", 0)
        kept = self.kept * (1 - self.moves({"to": benefit.get("ends_on", [])}))
        marks = [*self.marks, *(mark - lag for mark in self.marks), *self.steps(benefit)]
        for t, width in quadrature(low, high, marks):
            yield t, False, lives.transition(now, t, kept) @ (lives.rates(t)[0] * moves) * width
        for a, b in between(low, high, lives.marks):
            yield a, False, lives.transition(now, a, kept) @ (lives.emptying(a) * moves)
            yield b, True, lives.transition(now, b, kept, True) @ (lives.lapsing(b) * moves)

    def lump_sum(self, benefit, now):
        lag, end, waiting = benefit.get("survival", 0), self.end(benefit), benefit.get("waiting", 0)
        events = [
            (t, closing, moved @ self.staying(benefit["to"], t, t + lag, True))
            for t, closing, moved in self.events(benefit, now, max(now, waiting), end - lag)
            if moved.any()
        ]
        events = [(t, closing, self.covered[:, None] * moved) for t, closing, moved in events]
        began = now - self.duration
        if now > 0 and self.duration < lag and waiting - TINY < began < end - lag + TINY:
            events.append((began, False, self.staying(benefit["to"], now, began + lag, True)))
        for t, closing, moved in events:
            year = period(t + lag, 1, closing or t + lag > end - TINY)
            paid = min(year + 1, end) if benefit.get("timing") == "end_of_year" else t + lag
            yield Payment(paid, year, moved.sum(axis=1) * self.amount(benefit, t, paid, closing))

    def amount(self, benefit, t, paid, closing):
        weight = self.weight(benefit, t, closing)
        if benefit["type"] != "refund":
            return weight * benefit["amount"]
        growth, premium = 1 + benefit.get("interest", 0), self.premium
        last = premium.get("term", self.term)
        if premium.get("frequency") == "single":
            dues = [(0, 1)]
        elif m := PER_YEAR.get(premium.get("frequency")):
            dates = (k / m for k in range(period(t, m, closing) + 1))
            dues = [(date, 1 / m) for date in dates if date < last - TINY]
        else:
            # A month's continuous premiums, as one payment at its start.
            rate, stop = math.log(growth), min(t, last)
            widths = [(k / 12, min(1 / 12, stop - k / 12)) for k in range(math.ceil(12 * stop))]
            dues = [(a, -math.expm1(-rate * w) / rate if rate else w) for a, w in widths]
        total = sum(size * self.weight(premium, a) * growth ** (paid - a) for a, size in dues)
        return weight * benefit.get("share", 1) * total

    def payments(self, benefit, now=0):
        """A refund's are for a premium of 1."""
        if benefit["type"] == "annuity":
            return list(self.annuity(benefit, now))
        if "to" in benefit:
            return list(self.lump_sum(benefit, now))
        # A maturity comes before year-end lapses, and so before the reserve that follows them.
        lapsed = (self.lives.lapsing(now) != self.lives.eye).any()
        if (end := self.end(benefit)) < now + (TINY if lapsed else -TINY):
            return []
        shares = self.lives.transition(now, end, self.kept, True) @ self.among(benefit["states"])
        amounts = shares * self.covered * self.amount(benefit, end, end, True)
        return [Payment(end, period(end, 1, True), amounts)]

    def premiums(self, now=0, **changes):
        premium = self.premium | changes
        if premium.get("frequency") == "single":
            return [Payment(0, 0, self.among(self.in_force) * self.covered)] if now == 0 else []
        due = premium | {"type": "annuity", "amount": 1, "timing": "advance"}
        due["ends"] = premium.get("term", self.term)
        payments = self.payments(due, now)
        if years := premium.get("waiver_after"):
            others = [state for state in self.in_force if state not in premium["states"]]
            payments += self.payments(due | {"states": others, "max_duration": years}, now)
        return payments

    def flows(self, premium, now=0, loadings=None):
        """The payments of each kind, for a premium of that much."""

        def times(factor, payments):
            return [each._replace(amounts=factor * each.amounts) for each in payments]

        benefits = []
        for benefit in self.benefits:
            factor = premium if benefit["type"] == "refund" else 1
            benefits += times(factor, self.payments(benefit, now))
        premiums, expenses = times(premium, self.premiums(now)), []
        if loadings:
            cost = lambda name: loadings.get(name, 0)  # noqa: E731
            rising = {"escalation": cost("expense_inflation"), "schedule": {"factors": [1]}}
            yearly = {"type": "annuity", "frequency": "annual", "timing": "advance", "amount": 1}
            in_payment = [s for b in self.benefits if b["type"] == "annuity" for s in b["states"]]
            yearly |= {
                "states": self.in_force + in_payment,
                "escalation": cost("expense_inflation"),
            }
            single = self.premium.get("frequency") == "single"
            paying = 1 if single else self.premium.get("term", self.term)
            yearly["ends"] = max(paying, *map(self.end, self.benefits))
            expenses = [
                *times(cost("initial"), self.premiums(now, frequency="single")),
                *times(cost("renewal"), self.premiums(now, **rising)),
                *times(cost("maintenance"), self.payments(yearly, now)),
                *times(cost("claim_share"), benefits),
                *times(cost("initial_premium_share"), (p for p in premiums if p.year == 0)),
                *times(cost("renewal_premium_share"), (p for p in premiums if p.year > 0)),
            ]
        return {"premiums": premiums, "benefits": benefits, "expenses": expenses}

    def value(self, payments, now=0):
        interest, nothing = self.request["interest"], np.zeros(len(self.kept))
        total = sum((discount(interest, p.time) * p.amounts for p in payments), nothing)
        return total / discount(interest, now)

    def reserves(self, premium, now=0, loadings=None):
        values = {k: self.value(v, now) for k, v in self.flows(premium, now, loadings).items()}
        kept = 1 - (loadings or {}).get("profit_share", 0)
        return values["benefits"] + values["expenses"] - kept * values["premiums"]

    def fair_premium(self, loadings=None):
        """The reserve at issue is linear in the premium, and this makes it 0."""
        free, dear = (self.reserves(each, 0, loadings)[self.start] for each in (0, 1000))
        return 1000 * free / (free - dear)
