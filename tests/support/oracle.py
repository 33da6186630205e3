"""An independent valuation by solve_ivp. It reads requests as JSON and imports nothing of Sojourn.

Claim conditions are valued by integrating over when the spell began, unlike in the core.
"""

import math
from bisect import bisect_left, bisect_right
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

PER_YEAR = {"monthly": 12, "quarterly": 4, "half_yearly": 2, "annual": 1}
TINY = 1e-10


def power_series(coefficients, x):
    return sum(each * x**power for power, each in enumerate(coefficients))


def intensity(law, x):
    match law["law"]:
        case "constant":
            value = law["rate"]
        case "makeham":
            value = law["a"] + law["b"] * law["c"] ** x
        case "gompertz_makeham" | "logit_gompertz_makeham":
            value = power_series(law.get("polynomial", []), x)
            value += math.exp(power_series(law["exponent"], x)) if law.get("exponent") else 0
            value /= 1 + value if law["law"].startswith("logit") else 1
        case "perks":
            grown = law["c"] ** x
            value = (law["a"] + law["b"] * grown) / (1 + law["d"] * grown + law["k"] / grown) + law[
                "h"
            ]
        case "polynomial":
            value = power_series(law["coefficients"], x - law.get("origin", 0))
        case "table" if law.get("interpolation", "step") == "step":
            value = law["rates"][bisect_right(law["ages"], x) - 1]
        case "table" if law["interpolation"] == "linear":
            value = np.interp(x, law["ages"], law["rates"])
        case "table":
            value = math.exp(np.interp(x, law["ages"], np.log(law["rates"])))
        case "life_table":
            value = -math.log(1 - law["q"][int(x - law["first_age"])])
        case "piecewise":
            piece = next(each for each in law["pieces"] if x < each.get("until", math.inf))
            value = intensity(piece["intensity"], x)
    return max(value, law.get("floor", -math.inf))


def jumps(law):
    ages = [*law.get("ages", []), *(law["first_age"] + k for k in range(len(law.get("q", []))))]
    for piece in law.get("pieces", []):
        ages += [piece.get("until", 0), *jumps(piece["intensity"])]
    return ages


def discount(interest, t):
    if "spot" not in interest:
        return (
            math.exp(-interest["force"] * t)
            if "force" in interest
            else (1 + interest["effective"]) ** -t
        )
    terms = [0, *(point["term"] for point in interest["spot"])]
    logs = [0, *(point["term"] * math.log(1 + point["effective"]) for point in interest["spot"])]
    return math.exp(-(np.interp(t, terms, logs) if t <= terms[-1] else logs[-1] * t / terms[-1]))


def between(low, high, marks):
    inner = sorted({round(mark, 11) for mark in marks if low + TINY < mark < high - TINY})
    return list(pairwise([low, *inner, high])) if high > low + TINY else []


def solve(slope, start, low, high, **options):
    """`slope` is only ever asked about the inside of the stretch, so jumps at its ends are safe."""
    first, last = min(low, high) + 1e-12, max(low, high) - 1e-12
    inside = lambda t, y: slope(min(max(t, first), last), y)  # noqa: E731
    return solve_ivp(
        inside, (low, high), start, "DOP853", **{"rtol": 1e-12, "atol": 1e-17} | options
    )


class Oracle:
    """A custom product, valued at policy time `now` for a life then in `state`."""

    def __init__(self, request, now=0.0, state=None):
        self.request, self.now, basis, life = request, now, request["basis"], request["life"]
        self.states, self.age, self.spell = basis["states"], life["age"], life.get("duration", 0)
        self.laws = [t for t in basis["transitions"] if t.get("sex") in (None, life.get("sex"))]
        self.product = request.get("product", {})
        self.term = self.product.get("term") or basis["ages"]["max"] - self.age
        ages = [age for each in self.laws for age in jumps(each["intensity"])]
        ages += [each.get("from_age", 0) for each in request.get("adjustments", [])]
        self.marks = [age - self.age for age in ages]
        self.start = self.among([state or life.get("state") or basis["roles"]["healthy"][0]])
        self.kept = np.ones((len(self.states),) * 2)
        for benefit in self.product.get("benefits", []):
            if benefit.get("ends_cover"):
                self.kept *= 1 - self.moves(benefit)
        self._paths = {}
        # Solvers and tests ask again and again for the same times and the same benefits.
        self.rates, self._values = cache(self.rates), {}

    def among(self, names):
        return np.array([float(state in names) for state in self.states])

    def moves(self, benefit):
        targets = self.among(benefit["to"])
        return np.outer(self.among(benefit["from"]) if "from" in benefit else 1 - targets, targets)

    def rates(self, t):
        x, result = self.age + t, np.zeros(self.kept.shape)
        for each in self.laws:
            rate = intensity(each["intensity"], x)
            for change in self.request.get("adjustments", []):
                if each["from"] in change["from"] and each["to"] in change["to"]:
                    rate *= change["factor"] if x >= change.get("from_age", 0) else 1
            result[self.states.index(each["from"]), self.states.index(each["to"])] = rate
        return result

    def generator(self, t, kept):
        rates = self.rates(t)
        return rates * kept - np.diag(rates.sum(axis=1))

    def shares(self, t, kept=None):
        kept = self.kept if kept is None else kept
        if t <= self.now + TINY:
            return self.start
        if kept.tobytes() not in self._paths:
            ends, curves, shares = [], [], self.start
            for low, high in between(self.now, self.term, self.marks):
                path = solve(
                    lambda t, p: p @ self.generator(t, kept), shares, low, high, dense_output=True
                )
                ends.append(high)
                curves.append(path.sol)
                shares = path.y[:, -1]
            self._paths[kept.tobytes()] = ends, curves
        ends, curves = self._paths[kept.tobytes()]
        return curves[bisect_left(ends[:-1], t)](t)

    def in_payment(self, benefit, t):
        """The expected yearly amount of an annuity at time t."""
        inside, amount = self.among(benefit["states"]), benefit["amount"]
        amounts = inside * (
            [amount.get(s, 0) for s in self.states] if isinstance(amount, dict) else amount
        )
        wait, limit = benefit.get("deferred", 0), benefit.get("max_duration", math.inf)
        if not wait and limit == math.inf:
            return self.shares(t) @ amounts

        within = self.kept * np.outer(inside, inside)

        def slope(began, y, counts):
            change = np.zeros(len(y))
            change[:-1] = -self.generator(began, within) @ y[:-1]
            if counts:
                entering = (self.shares(began) * (1 - inside)) @ (self.rates(began) * self.kept)
                change[-1] = -entering @ y[:-1]
            return change

        y = np.append(amounts, 0.0)
        for low, high in reversed(
            between(max(self.now, t - wait - limit), t, [*self.marks, t - wait])
        ):
            counts = float(high <= t - wait + TINY)
            y = solve(
                lambda s, y, counts=counts: slope(s, y, counts),
                y,
                high,
                low,
                first_step=min(0.1, high - low),
            ).y[:, -1]
        lasted = self.spell + t - self.now + (TINY if benefit.get("timing") == "advance" else -TINY)
        return y[-1] + (wait < lasted < wait + limit) * (self.start @ y[:-1])

    def integrate(self, flow, low, high, marks):
        nodes, weights = np.polynomial.legendre.leggauss(10)
        terms = [point["term"] for point in self.request["interest"].get("spot", [])]
        # Short stretches just after the start follow any fast transient.
        marks = [
            *marks,
            *self.marks,
            *terms,
            *range(150),
            *(self.now + 2.0**-k for k in range(self.halvings)),
        ]
        return sum(
            (b - a) / 2 * weight * flow(a + (b - a) * (node + 1) / 2)
            for a, b in between(low, high, marks)
            for node, weight in zip(nodes, weights, strict=True)
        )

    @property
    def halvings(self):
        return int(math.log2(1 + self.rates(self.now).sum(axis=1).max()) * 2)

    def value(self, benefit, term=None):
        key = repr((benefit, term))
        if key not in self._values:
            self._values[key] = self._value(benefit, term)
        return self._values[key]

    def _value(self, benefit, term):
        term, growth = term or self.term, 1 + benefit.get("escalation", 0)

        def v(t):
            return discount(self.request["interest"], t) / discount(
                self.request["interest"], self.now
            )

        if benefit["type"] == "endowment":
            return v(term) * growth ** (math.ceil(term) - 1) * self.in_payment(benefit, term)
        if benefit["type"] == "lump_sum":
            kept = self.kept * (1 - self.moves({"to": benefit.get("ends_on", [])}))

            def flow(t):
                paid = min(math.ceil(t), term) if benefit.get("timing") == "end_of_year" else t
                rate = self.shares(t, kept) @ (self.rates(t) * self.moves(benefit)).sum(axis=1)
                return benefit["amount"] * growth ** math.floor(t) * v(paid) * rate

            return self.integrate(flow, max(self.now, benefit.get("waiting", 0)), term, [])
        if m := PER_YEAR.get(benefit.get("frequency")):
            late = benefit.get("timing", "arrears") == "arrears"
            nudge = -TINY if late else TINY
            dates = [k / m for k in range(150 * m) if self.now < k / m + nudge < term]
            return sum(
                growth ** math.floor(t + nudge) * v(t) * self.in_payment(benefit, t) / m
                for t in dates
            )
        lags = np.cumsum([benefit.get("deferred", 0), benefit.get("max_duration", 0)])
        marks = [
            mark + lag for mark in [*self.marks, self.now, self.now - self.spell] for lag in lags
        ]
        return self.integrate(
            lambda t: growth ** math.floor(t) * v(t) * self.in_payment(benefit, t),
            self.now,
            term,
            marks,
        )

    def benefits(self):
        return [self.value(benefit) for benefit in self.product["benefits"]]

    def annuity(self, **changes):
        """Premiums of 1 a year."""
        premium = (
            {"states": self.request["basis"]["roles"]["healthy"]}
            | self.product.get("premium", {})
            | changes
        )
        return self.value(
            premium | {"type": "annuity", "amount": 1, "timing": "advance"}, premium.get("term")
        )
