"""A panel's fitted rates by age, as a basis."""

import math
from typing import Any

from sojourn.bases.basis import AgeRange, Basis
from sojourn.calibration.building import build_basis, transition
from sojourn.calibration.panel.covariates import Term
from sojourn.calibration.panel.models import PanelModel
from sojourn.calibration.pipeline.roles import roles_of
from sojourn.common.schema import SEXES, Notice
from sojourn.markov.arrays import Floats
from sojourn.markov.tables.rates import Move

_FASTEST = 5.0  # a year, unless a rate was seen to be higher


def _law(level: float, slope: float, seen: tuple[float, float], span: AgeRange) -> dict[str, Any]:
    """exp(`level` + `slope` × age), held once it has left the data and grown absurd."""
    law = {"law": "gompertz_makeham", "exponent": [level, slope]}
    most = max(math.log(_FASTEST), *(level + slope * age for age in seen))
    held = {"law": "constant", "rate": math.exp(most)}
    if level + slope * (span.max if slope > 0 else span.min) <= most + 1e-6:
        return law
    first, second = (law, held) if slope > 0 else (held, law)
    pieces = [{"until": (most - level) / slope, "intensity": first}, {"intensity": second}]
    return {"law": "piecewise", "pieces": pieces}


def basis_of(
    model: PanelModel,
    moves: list[Move],
    terms: list[Term],
    parameters: Floats,
    gaps: Floats,
    warnings: list[Notice],
) -> Basis:
    age, states = terms[-1], model.states
    seen = float(age.values.min()), float((age.values + gaps).max())
    span = model.ages or AgeRange(
        min=float(math.floor(seen[0])), max=max(120.0, math.ceil(seen[1]))
    )
    sex = next(
        (k for k, x in enumerate(terms, 1) if (x.against, x.level) == ("female", "male")), None
    )
    slopes, transitions = parameters[:, -1] / age.scale, []
    for name in SEXES if sex else [None]:
        shift = parameters[:, sex] * ((name == "male") - terms[sex - 1].at) if sex else 0.0
        levels = parameters[:, 0] + shift - slopes * age.at
        for (i, j), level, slope in zip(moves, levels.tolist(), slopes.tolist(), strict=True):
            transitions.append(
                transition(states[i], states[j], _law(level, slope, seen, span), name)
            )
    if not sex and any(each.column.lower() in ("sex", "gender") for each in terms):
        detail = (
            "The basis is not by sex, since its codes do not say which is which. Write male and "
            "female, or say what they mean (the values setting)."
        )
        warnings.append(Notice(code="sex_not_known", detail=detail))
    others = [f"{x.name} at {x.at:.4g}" for k, x in enumerate(terms[:-1], 1) if k != sex]
    caveats = [
        f"The rates were fitted to ages {seen[0]:.0f} to {seen[1]:.0f}, and extended beyond them."
    ]
    caveats += [f"They are for a life with {', '.join(others)}."[:2000]] * bool(others)
    left = {states[i] for i, _ in moves}
    return build_basis(
        model,
        "/ages",
        source="Fitted to a panel of visits supplied by the user.",
        caveats=caveats,
        states=states,
        ages=span,
        roles=roles_of(model.roles, states, left, warnings, is_one_end_death=True),
        transitions=transitions,
    )
