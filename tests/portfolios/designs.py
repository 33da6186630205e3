"""Seeded random designs, and files of policies that sit on their awkward dates."""

import math
import random
from datetime import date, timedelta

import polars as pl

import sojourn
from tests.support.api import basis
from tests.support.models import SPOT, gompertz, table

AMOUNT = 1000
FREQUENCIES = ["continuous", "monthly", "quarterly", "half_yearly", "annual"]
FIRST_AGE, LAST_AGE = 50, 70
ISSUE_AGES = range(56, 61)


class Draw(random.Random):
    def pick(self, *choices):
        return self.choice(choices)

    def some(self, chance, **fields):
        """Each of `fields`, with this chance."""
        return {name: value for name, value in fields.items() if self.random() < chance}

    def mortality(self, level, closed):
        q = [level * 1.12**k for k in range(LAST_AGE - FIRST_AGE)]
        q = [*q[:15], 1] if closed else q
        ultimate = {"first_age": FIRST_AGE, "q": q}
        rows = [[q[age - FIRST_AGE] * share for share in (0.4, 0.7)] for age in ISSUE_AGES]
        return self.pick(
            gompertz(level / 150, 0.1),
            {"law": "life_table", **ultimate},
            {"law": "life_table", **ultimate, "within_year": "udd"},
            {"law": "select_table", "first_age": 56, "select": rows, "ultimate": ultimate},
        )

    def basis(self):
        closed, roles = self.random() < 0.3, {"claim": []}
        moves = {"well>dead": self.mortality(0.02, closed)}
        if self.random() < 0.6:
            roles["claim"] = ["ill"]
            moves["well>ill"] = self.pick(gompertz(0.01, 0.04), table([0, 61.3], [0.05, 0.15]))
            moves["ill>dead"] = self.pick(0.2, gompertz(0.002, 0.08), self.mortality(0.06, closed))
            moves |= self.some(0.6, **{"ill>well": 0.7})
        if self.random() < 0.2:
            moves["well>gone"], roles["exited"] = 0.04, ["gone"]
            moves |= self.some(0.5, **{"gone>dead": 0.05})
        found = basis(moves, (FIRST_AGE, LAST_AGE), **roles)
        rates = self.pick(0.02, {"first_age": 58, "rates": [0.03, 0.01, 0.02, -0.01]})
        found["transitions"][0] |= self.some(0.25, improvement={"from_year": 2015, "rates": rates})
        return found

    def adjustment(self, moves):
        source, target = self.choice(moves)
        change = self.pick(
            {"factor": 1.5},
            {"factor": [2, 0, 1.2]},
            {"add": 0.01},
            {"factor": 0.8, "add": [0.03, 0.01, 0]},
            {"factor": self.pick(1.7, 0.5, [3, 1.5], 9), "of": "q"},
        )
        return {"from": [source], "to": [target]} | change | self.some(0.3, from_age=60.6)

    def factors(self):
        return {"factors": [1, 0.5, 0, 1.5, 0.8]} | self.some(0.5, every="quarterly")

    def terms(self, **more):
        loan = {"rate": 0.14} | self.some(0.3, every="annual", repayment="equal_principal")
        schedule = self.pick(self.factors(), {"loan": loan})
        return self.some(0.3, schedule=schedule, escalation=0.03, **more)

    counted = False

    def annuity(self, *, in_claim=True):
        terms = self.terms(starts=self.pick(1, 1.5, 0.7), ends=self.pick(3, 2.6))
        terms |= {"frequency": self.choice(FREQUENCIES), "timing": self.pick("advance", "arrears")}
        waits = {"deferred": self.pick(0.25, 1, 0.3), "max_duration": self.pick(1, 2, 0.6)}
        terms |= self.some(0.5 * in_claim, **waits)
        if self.counted and in_claim and terms["frequency"] != "continuous":
            pool = self.pick({"lifetime_limit": self.pick(1, 1.3)}, {"annual_limit": 0.6}, {})
            terms |= pool | self.some(0.4, claim_escalation=0.05, waiting=self.pick(0.5, 0.7))
        return terms

    def event(self, **more):
        return self.terms(waiting=self.pick(0.25, 1), **more)

    def benefit(self, living, entered):
        target, states = self.choice(entered), self.sample(living, self.randint(1, len(living)))
        timing = self.some(0.4, timing="end_of_year") | self.some(0.2, ends=self.pick(2, 2.6))
        refund = {"type": "refund"} | self.some(0.4, share=0.5, interest=0.03)
        event = self.event(survival=self.pick(0.25, 1)) | self.some(0.15, ends_cover=True)
        return self.pick(
            {"type": "annuity", "states": states, "amount": AMOUNT} | self.annuity(),
            {"type": "lump_sum", "to": [target], "amount": AMOUNT} | event | timing,
            {"type": "endowment", "states": states, "amount": AMOUNT} | self.terms(ends=2),
            refund | self.pick({"to": [target]} | timing, {"states": states, "share": 0.4}),
        )

    def product(self, states, lapses):
        living, entered = [each for each in states if each in ("well", "ill")], states[1:] + lapses
        lump, yearly = {"sum_assured": AMOUNT}, {"annual_benefit": AMOUNT}
        death = lump | self.event(timing="end_of_year", ends=3)
        benefits = [self.benefit(living, entered) for _ in range(self.randint(1, 3))]
        benefits += [{"type": "lump_sum", "to": lapses, "amount": AMOUNT} | self.terms()] * len(
            lapses
        )
        products = [
            {"type": self.pick("term_life", "endowment")} | death,
            {"type": "life_annuity"} | yearly | self.annuity(in_claim=False),
            *[{"type": "custom", "benefits": benefits}] * 3,
        ]
        if "ill" in states:
            products += [
                {"type": self.pick("disability_income", "ltc_rider")}
                | yearly
                | lump
                | self.annuity(),
                {"type": "ci_standalone"} | lump | self.event(survival=self.pick(0.25, 1)),
                {"type": "ci_accelerated", "acceleration": self.pick(1, 0.4)} | lump | self.event(),
            ]
        premium = {"frequency": self.choice(FREQUENCIES)} | self.some(
            0.25, term=2, escalation=0.02, schedule=self.factors(), waiver_after=self.pick(0.5, 1)
        )
        premium = {"frequency": "single"} if self.random() < 0.2 else premium
        end = self.pick(
            {"term": 5}, {"term": 4.5}, {"term": 8}, {"to_age": 65}, self.pick({}, {"term": 9})
        )
        return self.choice(products) | end | {"premium": premium}

    def design(self):
        found = self.basis()
        moves = [(each["from"], each["to"]) for each in found["transitions"]]
        design = {"basis": found, "interest": self.pick({"effective": 0.05}, {"force": 0}, SPOT)}
        if self.random() < 0.5:
            timing = self.pick("continuous", "year_end")
            q = self.pick([0.1], [0.3, 0, 0.05], [0.2, 0.1, 1 if timing == "year_end" else 0.6])
            living = [each for each in found["states"] if each in ("well", "ill")]
            design["lapses"] = {"q": q, "timing": timing} | self.some(0.25, **{"from": living})
            moves.append(("well", "lapsed"))
        design["adjustments"] = [self.adjustment(moves) for _ in range(self.pick(0, 0, 1, 2))]
        lapses = ["lapsed"] * ("lapses" in design)
        return design | {"product": self.product(found["states"], lapses)}

    def holder(self, design):
        """A life, its own terms as a file gives them, and the request for that policy alone."""
        age = self.choice(ISSUE_AGES) + self.pick(0, 0, 0.5, 0.25, 0.3, self.random())
        on = date(2010, 1, 1) + timedelta(self.randrange(4000))
        row = {
            "issue_age": age,
            "issue_date": on,
            "claim_duration": self.pick(0, 0, 0.25, 0.4, 1.0),
        }
        product = design["product"].copy()
        if self.random() < 0.4:
            product.pop("to_age", None)
            row["term"] = product["term"] = self.pick(4.0, 3.25, 6.37)
        for name in {"sum_assured", "annual_benefit"} & set(product):
            row[name] = product[name] = 2.0 * AMOUNT
        if (loan := product.get("schedule", {}).get("loan")) and "repayment" not in loan:
            row["loan_rate"] = self.pick(0.0, 0.1, 0.3)
            product["schedule"] = {"loan": loan | {"rate": row["loan_rate"]}}
        return row, design | {"life": {"age": age, "on": on}, "product": product}

    def times(self, age, term):
        birthday = math.ceil(age) + 1 - age
        return [0.0, 1.0, 2.0, 3.0, 0.25, 1.5, 2.6, birthday, self.uniform(0, term), term] + [
            time for time in (4.0, 5.0, 65 - age, 65.5 - age, 7.0, 8.0) if time < term
        ]


def own_reserves(draw, design):
    """Rows of a file, each with the premium and reserve that its policy has when asked alone."""
    row, request = draw.holder(design)
    age, product = row["issue_age"], request["product"]
    times = draw.times(age, product.get("term") or product.get("to_age", LAST_AGE) - age)
    premium = sojourn.quote(request).net_annual_premium
    # life.duration also dates a spell under way at issue, which a file's claim_duration does not.
    lives = {"ill": request["life"] | {"duration": row["claim_duration"]}}
    asked = request | {"times": times, "annual_premium": premium}
    curves = sojourn.reserves(asked).reserves
    if "ill" in curves and not any(
        "well" in each.get("states", ()) and {"deferred", "max_duration"} & set(each)
        for each in product.get("benefits", ())
    ):
        curves["ill"] = sojourn.reserves(asked, life=lives["ill"]).reserves["ill"]
    else:
        row["claim_duration"] = 0
    return [
        row
        | {"duration": time, "state": state, "own_premium": premium, "own_reserve": reserve}
        | ({} if state == "ill" else {"claim_duration": 0})
        for state, curve in curves.items()
        for time, reserve in zip(times, curve, strict=True)
    ]


class Counted(Draw):
    """Most of its products pay on dates, under conditions that need counters."""

    counted = True

    def product(self, states, lapses):
        for _ in range(50):
            product = super().product(states, lapses)
            if any(word in str(product) for word in ("_limit", "claim_escalation")):
                break
        return product


def compare(seed, holders=3, kind=Draw):
    """A design, and its file with both valuations; no file if the design is contradictory."""
    draw = kind(seed)
    design, rows = draw.design(), []
    for _ in range(holders):
        try:
            rows += own_reserves(draw, design)
        except sojourn.InputError:
            continue
    if not rows:
        return design, None
    file = pl.DataFrame(rows, infer_schema_length=None).with_row_index("policy_id")
    valued = sojourn.value_portfolio(file.select(pl.exclude("^own_.*$")), design).to_frame()
    return design, file.hstack(valued.select("annual_premium", "reserve", "problem"))


def disagreements(frame):
    """A row may be rejected only because q = 1 has left no such life."""
    size = AMOUNT + pl.col("own_premium").abs()
    wrong = [
        ~((pl.col(mine) - pl.col(own)).abs() <= 1e-8 * size)
        for mine, own in (("reserve", "own_reserve"), ("annual_premium", "own_premium"))
    ]
    return frame.filter(
        pl.any_horizontal(wrong).fill_null(~pl.col("problem").str.contains("q = 1"))
    )
