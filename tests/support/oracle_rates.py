"""The oracle's rates by policy time: ratings, select tables, improvement, lapses and two lives."""

import math
from bisect import bisect_left, bisect_right
from functools import cache, reduce
from itertools import product

import numpy as np

from tests.support.oracle import TINY, between, intensity, jumps, solve

NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)
# Uniform deaths with q near 1 have a pole at the year's end. The last of these is taken as at once.
GAPS = [step * 10.0**-power for power in range(1, 9) for step in (3, 1)]


def item(values, k):
    """A number, or a list whose last item holds onward."""
    return values[min(max(k, 0), len(values) - 1)] if isinstance(values, list) else values


def quadrature(low, high, marks):
    for a, b in between(low, high, marks):
        yield from zip(a + (b - a) * (NODES + 1) / 2, WEIGHTS * (b - a) / 2, strict=True)


def force(q):
    return math.inf if q >= 1 else -math.log1p(-q)


def rated(rate, changes, year):
    for change in changes:
        if change.get("of") != "q":
            factor = item(change.get("factor", 1), year)
            rate = rate * factor if factor else 0
        rate += item(change.get("add", 0), year)
    return rate


def q_factor(changes, year):
    return math.prod(item(c.get("factor", 1), year) for c in changes if c.get("of") == "q")


class Life:
    def __init__(self, basis, life, adjustments, on):
        self.states, self.roles, self.age = basis["states"], basis["roles"], life["age"]
        self.state = life.get("state", self.roles["healthy"][0])
        self.adjustments, self.issue_year = adjustments, int(life.get("on", on)[:4])
        self.moves = [t for t in basis["transitions"] if t.get("sex") in (None, life.get("sex"))]
        self.jumps = [*range(151), *(age for t in self.moves for age in jumps(t["intensity"]))]
        ages = self.jumps + [each.get("from_age", 0) for each in adjustments]
        self.marks = [age - self.age for age in ages]
        self.hazard = cache(self.hazard)

    def changes(self, source, target, t):
        return [
            each
            for each in self.adjustments
            if source in each["from"]
            and target in each["to"]
            and self.age + t >= each.get("from_age", 0)
        ]

    def hazard(self, number, age):
        law = self.moves[number]["intensity"]
        return sum(w * intensity(law, x) for x, w in quadrature(age, age + 1, self.jumps))

    def rate(self, number, t):
        move, year, x = self.moves[number], int(t), self.age + t
        law, changes = move["intensity"], self.changes(move["from"], move["to"], t)
        age = int(self.age) + year if law["law"] == "select_table" else int(x)
        trend, factor = 1, q_factor(changes, year)
        if improvement := move.get("improvement"):
            fall = improvement["rates"]
            if isinstance(fall, dict):
                fall = item(fall["rates"], age - fall["first_age"])
            trend = (1 - fall) ** (self.issue_year + year - improvement["from_year"])
        if law["law"] == "select_table":
            row, ultimate = law["select"][int(self.age) - law["first_age"]], law["ultimate"]
            q = row[year] if year < len(row) else item(ultimate["q"], age - ultimate["first_age"])
            rate = force(min(1, q * trend) * factor)
        elif law["law"] == "life_table":
            whole, part = divmod(x - law["first_age"], 1)
            q = min(1, min(1, item(law["q"], int(whole)) * trend) * factor)
            rate = force(q)
            if law.get("within_year") == "udd" and whole < len(law["q"]):
                rate = q / (1 - part * q) if 1 - part * q > GAPS[-1] else math.inf
        else:
            rate = intensity(law, x) * trend
            if factor != 1 and rate:
                hazard = self.hazard(number, age) * trend
                rate *= force(factor * -math.expm1(-hazard)) / hazard
        return rated(rate, changes, year)

    def rates(self, t):
        """The finite intensities, and where each state empties at once if it has a q of 1."""
        rates, emptied = np.zeros((len(self.states),) * 2), np.eye(len(self.states))
        for number, move in enumerate(self.moves):
            i, j = self.states.index(move["from"]), self.states.index(move["to"])
            if (rate := self.rate(number, t)) == math.inf:
                emptied[i, i], emptied[i, j] = 0, 1
            else:
                rates[i, j] = rate
        if emptied.trace() < len(emptied):
            emptied = np.linalg.matrix_power(emptied, len(emptied))
            rates = emptied.diagonal()[:, None] * rates @ emptied * (1 - np.eye(len(rates)))
        return rates, emptied

    def poles(self, horizon):
        uniform = [
            n for n, t in enumerate(self.moves) if t["intensity"].get("within_year") == "udd"
        ]
        for end in self.marks:
            if 0 < end < horizon + 1:
                steepest = max([0, *(self.rate(n, end - 1e-7) for n in uniform)])
                yield from (end - gap for gap in GAPS if steepest * gap > 0.1 or steepest > 1e6)


class Lives:
    """A request's one or two lives as one chain, from issue to `horizon`.

    The state "at" a time follows any year-end lapses, and comes before any q of 1.
    """

    def __init__(self, request, horizon, lapse_at_horizon=False):
        first, on = request["life"], request["life"].get("on", "0000")
        self.lives = [Life(request["basis"], first, request.get("adjustments", []), on)]
        if second := request.get("second_life"):
            basis = second.get("basis", request["basis"])
            self.lives.append(Life(basis, second, second.get("adjustments", []), on))
        self.states = ["+".join(names) for names in product(*(a.states for a in self.lives))]
        self.state = "+".join(life.state for life in self.lives)
        self.roles = self.joint_roles(request.get("product", {}).get("joint", "first"))
        self.lapses = request.get("lapses")
        if self.lapses:
            self.states.append("lapsed")
            self.roles["exited"].append("lapsed")
        self.last_lapse = horizon + (TINY if lapse_at_horizon else -TINY)
        self.marks = [*range(151)]
        for life in self.lives:
            self.marks += [*life.marks, *life.poles(horizon)]
        self.cuts = [0, *(high for _, high in between(0, horizon, self.marks))]
        self.eye, self.curves = np.eye(len(self.states)), {}
        self.rates = cache(self.rates)

    def joint_roles(self, joint):
        roles = {"healthy": [], "claim": [], "dead": [], "exited": []}
        for names in product(*(life.states for life in self.lives)):
            held = [
                next((role for role in roles if name in life.roles.get(role, [])), None)
                for life, name in zip(self.lives, names, strict=True)
            ]
            order = ["exited", "dead", "claim", None, "healthy"]
            if joint == "last":
                order = ["exited", "healthy", None, "claim", "dead"]
            if role := next(role for role in order if role in held):
                roles[role].append("+".join(names))
        return roles

    def among(self, names):
        return np.array([float(state in names) for state in self.states])

    def lapse_rates(self, t):
        rates, year = np.zeros(len(self.states)), int(t)
        for state in self.lapses.get("from", self.roles["healthy"]):
            changes = self.lives[0].changes(state, "lapsed", t)
            q = item(self.lapses["q"], year) * q_factor(changes, year)
            rates[self.states.index(state)] = rated(force(q), changes, year)
        return rates

    def rates(self, t):
        parts = [life.rates(t) for life in self.lives]
        rates, emptied = parts[0]
        if len(parts) == 2:
            other, other_emptied = parts[1]
            rates = np.kron(rates, np.eye(len(other))) + np.kron(np.eye(len(rates)), other)
            emptied = np.kron(emptied, other_emptied)
        if not self.lapses:
            return rates, emptied
        wide_rates, wide_emptied = 0 * self.eye, self.eye.copy()
        wide_rates[:-1, :-1], wide_emptied[:-1, :-1] = rates, emptied
        if self.lapses.get("timing") != "year_end":
            wide_rates[:, -1] = self.lapse_rates(t)
        return wide_rates, wide_emptied

    def emptying(self, t):
        """The moves just after t."""
        return self.rates(t + 2 * TINY)[1]

    def lapsing(self, t):
        """The moves at t, after payments in arrears."""
        anniversary = abs(t - round(t)) < TINY and 0.5 < t < self.last_lapse
        if not (anniversary and self.lapses and self.lapses.get("timing") == "year_end"):
            return self.eye
        q = -np.expm1(-self.lapse_rates(t - 2 * TINY))
        return np.diag(1 - q) + np.outer(q, self.eye[-1])

    def curve(self, piece, kept):
        if (key := (piece, kept.tobytes())) not in self.curves:

            def slope(t, flat):
                rates = self.rates(t)[0]
                return (flat.reshape(kept.shape) @ (rates * kept - np.diag(rates.sum(1)))).ravel()

            low, high = self.cuts[piece : piece + 2]
            path = solve(
                slope,
                self.eye.ravel(),
                low,
                high,
                dense_output=True,
                first_step=min(0.25, high - low),
                rtol=max(1e-11, 1e-13 / (high - low)),
                atol=max(1e-14, 1e-14 / (high - low)),
            )
            self.curves[key] = cache(lambda t: path.sol(t).reshape(kept.shape))
        return self.curves[key]

    def transition(self, start, end, kept, closing=False):
        """From `start` to `end`, by `kept` moves only. `closing` stops before any lapses."""
        if end <= start + TINY:
            return self.eye
        piece = bisect_left(self.cuts, end - TINY) - 1
        if (low := self.cuts[piece]) > start + TINY:
            if (key := (start, low, kept.tobytes())) not in self.curves:
                self.curves[key] = self.transition(start, low, kept)
            steps = [self.curves[key], self.emptying(low) * kept]
        else:
            piece = bisect_right(self.cuts, start + TINY) - 1
            steps = [self.emptying(start) * kept, np.linalg.inv(self.curve(piece, kept)(start))]
        steps.append(self.curve(piece, kept)(end))
        return reduce(np.matmul, steps if closing else [*steps, self.lapsing(end) * kept])
