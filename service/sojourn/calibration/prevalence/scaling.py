"""A law multiplied by a constant, written as a law of the same kind."""

import math
from typing import Any

from sojourn.bases import laws
from sojourn.bases.laws import Law
from sojourn.common.errors import FieldError

_LINEAR = ("rate", "a", "b", "h", "floor", "rates", "coefficients", "polynomial")


def scaled_law(law: Law, factor: float) -> Law:
    if factor == 1:
        return law
    if factor == 0:
        return laws.ConstantLaw(law="constant", rate=0.0)
    if isinstance(law, laws.LogitGompertzMakehamLaw):
        raise FieldError(
            "A multiple of a logit law is not one. Use another law, or no extra mortality.",
            "unsupported",
        )
    if isinstance(law, laws.LifeTableLaw) and law.within_year == "udd":
        raise FieldError(
            "A multiple of a table with uniform deaths is not one. Set its within_year to "
            "constant_force, or use no extra mortality.",
            "unsupported",
        )
    changes: dict[str, Any] = {
        name: [each * factor for each in value] if isinstance(value, list) else value * factor
        for name, value in law
        if name in _LINEAR and value is not None
    }
    if isinstance(law, laws.GompertzMakehamLaw) and law.exponent:
        changes["exponent"] = [law.exponent[0] + math.log(factor), *law.exponent[1:]]
    elif isinstance(law, laws.WeibullLaw):
        changes["scale"] = law.scale * factor ** (-1 / law.shape)
    elif isinstance(law, laws.LifeTableLaw):
        changes["q"] = [1 - (1 - q) ** factor for q in law.q]
    elif isinstance(law, laws.PiecewiseLaw):
        changes["pieces"] = [
            piece.model_copy(update={"intensity": scaled_law(piece.intensity, factor)})
            for piece in law.pieces
        ]
    return law.model_copy(update=changes)
