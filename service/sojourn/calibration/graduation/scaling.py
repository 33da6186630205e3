"""What a fit with factors needs of a curve: its multiples, and the ways in which it can vary."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander

from sojourn.bases import laws
from sojourn.bases.laws import Law
from sojourn.calibration.graduation.curves import Form
from sojourn.markov.arrays import Floats

# A multiple of a logit curve is not one, and perks_quintic is fitted in two separate stages.
WITHOUT_FACTORS = ("logit_gompertz_makeham", "perks_quintic")
_LINEAR_FIELDS = {"constant": ("rate",), "makeham": ("a", "b"), "perks": ("a", "b", "h")}


def scaled(law: Law, factor: float) -> Law:
    if isinstance(law, laws.GompertzMakehamLaw):
        exponent = [each + math.log(factor) for each in law.exponent[:1]] + law.exponent[1:]
        polynomial = [each * factor for each in law.polynomial]
        return law.model_copy(update={"polynomial": polynomial, "exponent": exponent})
    if isinstance(law, laws.WeibullLaw):
        return law.model_copy(update={"scale": law.scale * factor ** (-1 / law.shape)})
    fields = _LINEAR_FIELDS[law.law]
    return law.model_copy(update={name: getattr(law, name) * factor for name in fields})


def directions(form: Form, law: Law, ages: Floats) -> Floats:
    """Columns that span the curve's derivatives by its parameters, shaped (age, parameter)."""
    if isinstance(law, laws.PerksLaw):
        nudged = (law.model_copy(update={name: getattr(law, name) + 1e-100j}) for name in "abcdkh")
        return np.column_stack([each.formula(ages).imag * 1e100 for each in nudged])
    if isinstance(law, laws.WeibullLaw):
        return np.column_stack([law.formula(ages), law.formula(ages) * np.log(ages)])
    (r, s), growing = form.orders, np.zeros(len(ages))
    if isinstance(law, laws.MakehamLaw):
        growing = law.b * law.c**ages
    elif isinstance(law, laws.GompertzMakehamLaw) and s:
        growing = np.exp(polyval(ages, law.exponent))
    powers = polyvander((ages - ages.mean()) / max(np.ptp(ages), 1.0), 5)
    return np.column_stack([powers[:, :r], powers[:, :s] * growing[:, None]])
