"""A plain monthly recursion for a book's policies, which shares no code with Sojourn.

Its bases have a constant force in each year of age, and every date is a whole month. So one matrix
exponential carries a month exactly.
"""

import math
from itertools import product as pairs

import numpy as np
from scipy.linalg import expm

LAST_AGE = 100
PER_YEAR = {"monthly": 12, "quarterly": 4, "annual": 1}
# For each basis, its states and each move's force at 30 and yearly growth. Women have four fifths.
LAWS = {
    "lives": (["alive", "dead"], {("alive", "dead"): (0.002, 1.09)}),
    "pensioners": (["alive", "dead"], {("alive", "dead"): (0.001, 1.1)}),
    "sickness": (
        ["well", "sick", "dead"],
        {
            ("well", "sick"): (0.02, 1.03),
            ("sick", "well"): (0.3, 0.99),
            ("well", "dead"): (0.002, 1.08),
            ("sick", "dead"): (0.02, 1.05),
        },
    ),
}


def force(name, move, sex, age):
    level, growth = LAWS[name][1][move]
    return level * growth ** (age - 30) * (0.8 if sex == "female" else 1)


def basis(name):
    states, moves = LAWS[name]
    ages = list(range(20, LAST_AGE))
    return {
        "id": name,
        "states": states,
        "ages": {"min": 20, "max": LAST_AGE},
        "roles": {"healthy": states[:1], "claim": states[1:-1], "dead": ["dead"]},
        "transitions": [
            {
                "from": move[0],
                "to": move[1],
                "sex": sex,
                "intensity": {
                    "law": "table",
                    "ages": ages,
                    "rates": [force(name, move, sex, age) for age in ages],
                },
            }
            for move in moves
            for sex in ("male", "female")
        ],
    }


class Recursion:
    """One `row` of a file, under a `product`.

    Deaths are multiplied by `factor` for each life. The first's are then multiplied by its class's
    `rating[0]` and its extra mortality, and `rating[1]` is added.
    """

    def __init__(self, row, product, name, *, factor=1.0, rating=(1.0, 0.0), lapses=None):
        self.row, self.product, self.name, self.lapses = row, product, name, lapses
        self.factor, self.rating = factor, rating
        self.lives = [(row["sex"], row["issue_age"])]
        if row.get("second_issue_age"):
            self.lives.append((row["second_sex"], row["second_issue_age"]))
        self.states = list(pairs(LAWS[name][0], repeat=len(self.lives)))
        ended = all if product.get("joint") == "last" else any
        self.dead = np.array([ended(x == "dead" for x in each) for each in self.states])
        self.sick = np.array(["sick" in each for each in self.states])
        self.healthy = ~self.dead & ~self.sick
        self.now, self.end = round(12 * row["duration"]), round(12 * row["term"])

    def generator(self, month):
        forces = np.zeros((len(self.states), len(self.states)))
        for (i, state), (life, (sex, age)) in pairs(enumerate(self.states), enumerate(self.lives)):
            for move in (each for each in LAWS[self.name][1] if each[0] == state[life]):
                rate = force(self.name, move, sex, math.floor(age + (month + 0.5) / 12))
                if move[1] == "dead":
                    rate *= self.factor
                    if life == 0:
                        rate *= self.rating[0] * (1 + (self.row.get("extra_mortality") or 0))
                        rate += self.rating[1]
                forces[i, self.states.index((*state[:life], move[1], *state[life + 1 :]))] = rate
        exits = forces.sum(axis=1)
        if self.lapses:
            exits -= self.healthy * math.log(
                1 - self.lapses[min(month // 12, len(self.lapses) - 1)]
            )
        return forces - np.diag(exits)

    def with_bonuses(self, month):
        """The sum assured on a death just after this month opens, or at the term."""
        amount, bonus = self.row["sum_assured"], self.product.get("bonus", {"rate": 0})
        given, total = self.row.get("accrued_bonus"), self.row["sum_assured"]
        if bonus.get("vests") == "start":
            dates = [x for x in range(0, self.end, 12) if x <= month]
            to_come = [x for x in dates if x >= self.now]
        else:
            dates = list(range(12, month + 1, 12))
            to_come = [x for x in dates if x > self.now]
        if given is not None:
            total, dates = total + given, to_come
        for _ in dates:
            total += bonus["rate"] * (total if bonus.get("compound") else amount)
        return total

    def on_death(self, month):
        kind = self.product["type"]
        return self.with_bonuses(month) if kind in ("term_life", "endowment") else 0.0

    def in_arrears(self, month):
        """What is paid in each state as a month closes."""
        kind, row, paid = self.product["type"], self.row, np.zeros(len(self.states))
        if kind == "endowment" and month == self.end:
            paid += ~self.dead * self.with_bonuses(month)
        if kind == "life_annuity":  # all here have outlived their first payment
            is_certain = month <= 12 * self.product["certain"]
            paid += (~self.dead | is_certain) * row["annual_benefit"] / 12
        if kind == "disability_income":
            paid += self.sick * row["annual_benefit"] / 12
        for benefit in self.product.get("benefits", []):
            there = np.array(["+".join(each) in benefit["states"] for each in self.states])
            amount = benefit["amount"] * row["sum_assured"]
            last = self.end - 12 * benefit.get("before_term", 0)
            if benefit["type"] == "annuity":
                paid += there * amount / 12 * (month <= last)
            elif month == last:
                paid += there * amount
        return paid

    def premium(self, month):
        count = PER_YEAR[self.product["premium"]["frequency"]]
        is_due = month % (12 // count) == 0 and month < 12 * self.row["premium_term"]
        return self.healthy * is_due * self.row["annual_premium"] / count

    def value(self, interest, *, commission=0.0, received=False):
        size = len(self.states)
        to_come = np.zeros(size)
        for month in range(self.end - 1, self.now - 1, -1):
            forces, step = self.generator(month), np.zeros((size + 1, size + 1))
            step[:size, :size] = forces - math.log1p(interest) * np.eye(size)
            step[:size, size] = ~self.dead * (forces @ self.dead) * self.on_death(month)
            to_come = (expm(step / 12) @ np.append(to_come + self.in_arrears(month + 1), 1))[:size]
            if not (received and month == self.now):
                to_come -= (1 - commission) * self.premium(month)
        first, *second = self.row["state"].split("+")
        state = (first, *(second or LAWS[self.name][0][:1] * (len(self.lives) - 1)))
        return to_come[self.states.index(state)]
