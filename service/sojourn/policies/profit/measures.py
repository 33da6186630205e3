"""Measures of a profit signature, and the premium that meets a target in one of them."""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq

from sojourn.common.errors import InputError
from sojourn.markov.arrays import Floats
from sojourn.policies.profit.projection import Projection
from sojourn.policies.profit.terms import Target

_NOISE = 1e-9  # of the payments that a profit is the difference of
_FORCES = np.sinh(np.linspace(math.asinh(-460), math.asinh(1400), 500)) / 100  # −99% and up
_MOST_DOUBLINGS = 24


def discounted(signature: Floats, times: Floats, rate: float) -> Floats:
    return np.asarray(signature * (1 + rate) ** -times)


def without_noise(signature: Floats, scale: float) -> Floats:
    return np.where(np.abs(signature) > _NOISE * scale, signature, 0.0)


def rates_of_return(signature: Floats, times: Floats) -> list[float]:
    """Every rate at which the profits are worth 0."""
    profits, times = signature[signature != 0], times[signature != 0]
    changes = np.count_nonzero(np.diff(np.sign(profits)))
    if not changes:
        return []

    def worth(forces: Any) -> Any:
        exponents = np.multiply.outer(forces, -times)
        return np.asarray(np.exp(exponents - exponents.max(axis=-1, keepdims=True)) @ profits)

    forces = _FORCES if changes > 1 else _FORCES[[0, 250, 400, -1]]  # by Descartes's rule of signs
    crossings = np.flatnonzero(np.diff(worth(forces) > 0))
    return [math.expm1(brentq(worth, forces[k], forces[k + 1], xtol=1e-14)) for k in crossings]


def payback(values: Floats, times: Floats, scale: float) -> float | None:
    """From the profits' present values."""
    repaid = np.flatnonzero(values.cumsum()[1:] >= -_NOISE * scale)
    return float(times[1 + repaid[0]]) if len(repaid) else None


def scale_of(projection: Projection, premium: float) -> float:
    """The size of the payments, beside which a smaller profit is rounding error."""
    return premium + float(np.abs(projection.held(premium)).max())


def premium_for(projection: Projection, target: Target) -> float:
    """The floor on reserves makes the NPV a line with bends, so it is bracketed and then solved."""
    contract, times = projection.contract, projection.periods.times
    name, annuity = next(iter(target.model_dump())), contract.premium_annuity
    contract.check_premiums(annuity)
    rate = projection.request.hurdle if target.irr is None else target.irr
    factors, wanted = (
        (1 + rate) ** -times,
        target.margin and target.margin * projection.premium_annuity,
    )

    def excess(premium: float) -> float:
        npv = float(projection.signature(premium) @ factors)
        return npv - (target.npv or 0.0) - (wanted or 0.0) * premium

    def refusal(detail: str) -> InputError:
        return InputError(f"/target/{name}", detail, "no_solution")

    if excess(0.0) >= 0:
        raise refusal("This is met with no premium at all. Raise it, or add benefits or expenses.")
    cost = contract.ledger.net(contract.value).fixed + abs(target.npv or 0)
    low, high = 0.0, 2 * cost / annuity or 1.0
    for _ in range(_MOST_DOUBLINGS):
        if excess(high) > 0:
            break
        low, high = high, 2 * high
    else:
        most = projection.signature(high) @ factors / (high * projection.premium_annuity)
        raise refusal(
            f"No premium meets this: however high it is, commission and refunds leave at most "
            f"{most:.1%} of it as profit at {rate:.1%}. Lower the target, or those."
        )
    premium = float(brentq(excess, low, high, xtol=1e-300, rtol=1e-14))
    if target.irr is not None:
        signature = without_noise(projection.signature(premium), scale_of(projection, premium))
        if not signature.any() or signature[signature != 0][0] > 0:
            raise refusal(
                "The policy needs no capital before it makes a profit, so it has no rate of return "
                "to aim at. Give a margin or an npv, or add the initial expenses."
            )
    return premium
