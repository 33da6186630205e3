"""Bases that several tests share."""

import math

from tests.support.api import basis, constant


def table(ages, rates, interpolation="step"):
    return {"law": "table", "ages": ages, "rates": rates, "interpolation": interpolation}


def gompertz(level, slope):
    return {"law": "gompertz_makeham", "exponent": [math.log(level), slope]}


# Two claim states with moves between them, a recovery, and a jump at a fractional age.
CARE = basis(
    {
        "well>mild": gompertz(0.01, 0.04),
        "well>severe": table([0, 52.3], [0.01, 0.04]),
        "mild>well": 0.9,
        "mild>severe": 0.3,
        "severe>mild": 0.2,
        "well>dead": gompertz(1e-4, 0.09),
        "mild>dead": gompertz(3e-4, 0.085),
        "severe>dead": gompertz(4e-3, 0.06),
    },
    ages=(20, 115),
)

EVERY_LAW = basis(
    {
        "a>b": {"law": "makeham", "a": 0.01, "b": 1e-4, "c": 1.1},
        "a>c": {"law": "perks", "a": 0.002, "b": 1e-4, "c": 1.1, "d": 1e-3, "k": 110, "h": 0.006},
        "b>a": {"law": "logit_gompertz_makeham", "polynomial": [0.2], "exponent": [-20, 0.3]},
        "b>c": {"law": "polynomial", "coefficients": [0.05, -0.004, 2e-4], "origin": 45},
        "c>b": table([30, 47.7, 61.25], [0.4, 0.1, 0.3], "linear"),
        "c>a": table([30, 55.5, 70], [0.2, 0.05, 0.01], "log_linear"),
        "a>dead": {
            "law": "life_table",
            "first_age": 29.5,
            "q": [0.002 * 1.08**k for k in range(52)],
        },
        "b>dead": {
            "law": "gompertz_makeham",
            "polynomial": [0.004, -1e-5],
            "exponent": [-9, 0.08, 1e-4],
        },
        "c>dead": {
            "law": "piecewise",
            "pieces": [
                {"until": 50.123, "intensity": constant(0.03)},
                {"intensity": table([50, 58.9], [0.2, 0.07])},
            ],
        },
    },
    ages=(30, 80),
)

REPEATED_EIGENVALUES = basis({"a>b": 0.3, "b>c": 0.3, "c>dead": 0.3})
FAST_RECOVERY = basis(
    {"well>ill": 2.0, "ill>well": 50.0, "well>dead": gompertz(1e-4, 0.09), "ill>dead": 0.3},
    ages=(20, 110),
)

CLOSED_TABLE = basis(
    {"alive>dead": {"law": "life_table", "first_age": 90, "q": [0.2, 0.3, 0.5, 1]}}, ages=(90, 94)
)

SPOT = {
    "spot": [
        {"term": 1, "effective": 0.02},
        {"term": 2.5, "effective": 0.035},
        {"term": 4, "effective": 0.03},
    ]
}
LOADINGS = {
    "initial": 300,
    "renewal": 40,
    "initial_premium_share": 0.4,
    "renewal_premium_share": 0.05,
    "claim_share": 0.02,
    "profit_share": 0.07,
}
