"""The maximum of the likelihood for constant rates."""

from typing import Any, NoReturn

import numpy as np
from scipy.optimize import minimize

from sojourn.calibration.panel.exact import maximum, occurrences
from sojourn.calibration.panel.likelihood import PanelLikelihood
from sojourn.calibration.panel.models import PanelModel
from sojourn.calibration.panel.visits import Pairs
from sojourn.common.errors import InputError
from sojourn.markov.arrays import Floats, Mask
from sojourn.markov.tables.rates import Move

WIDEST_ERROR = 3.0  # of a rate's logarithm: an interval of over 300 times either way
TOO_SPARSE = (
    "cannot be estimated: the data are too sparse for it. Remove it, merge states, or add visits."
)
UNSETTLED = "did not converge. Try fewer transitions, or merge states."


def refuse_move(model: PanelModel, index: Any, why: str) -> NoReturn:
    each = model.transitions[index]
    raise InputError(f"/transitions/{index}", f"{each.source} → {each.target} {why}", "conflict")


def crude_rates(moves: list[Move], pairs: Pairs) -> Floats:
    """Their logarithms."""
    counts, exposures = occurrences(moves, pairs.before, pairs.after, pairs.gaps)
    return np.asarray(np.log((counts + 0.5) / (exposures + pairs.gaps.mean())))


def fit_exact(model: PanelModel, moves: list[Move], pairs: Pairs) -> tuple[Floats, Floats, float]:
    counts, exposures = occurrences(moves, pairs.before, pairs.after, pairs.gaps)
    if not counts.all():
        each = model.transitions[index := int(counts.argmin())]
        detail = f"{each.source} → {each.target} never happens in the data; remove it."
        raise InputError(f"/transitions/{index}", detail, "too_little_data")
    return maximum(counts, exposures)


def fit_visits(
    model: PanelModel, moves: list[Move], pairs: Pairs, exact: Mask
) -> tuple[Floats, Floats, float]:
    """The logarithms of the rates, their standard errors, and −log L."""
    likelihood = PanelLikelihood(
        len(model.states), moves, pairs.before, pairs.after, pairs.gaps, exact
    )
    sources = [source for source, _ in moves]
    ceiling = np.log([likelihood.fastest / sources.count(each) for each in sources])
    start = np.minimum(crude_rates(moves, pairs), ceiling - 1)
    bounds = list(zip(start - 20, ceiling, strict=True))
    options: Any = {"maxfun": 600, "ftol": 1e-14, "gtol": 1e-6, "maxcor": 30}
    best = minimize(
        likelihood, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    ).x
    if (best > ceiling - 0.01).any():
        refuse_move(
            model,
            (best - ceiling).argmax(),
            "is too fast to measure at these visits. Merge its two states, or split the "
            "longest gaps.",
        )
    nudges = 1e-4 * np.eye(len(best))
    hessian = (
        np.array([likelihood(best + each)[1] - likelihood(best - each)[1] for each in nudges])
        / 2e-4
    )
    curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    covariance = directions / np.maximum(curvatures, 1e-12) @ directions.T
    errors = np.sqrt(covariance.diagonal())
    if errors.max() > WIDEST_ERROR:
        refuse_move(model, errors.argmax(), TOO_SPARSE)
    step = covariance @ likelihood(best)[1]
    if (np.abs(step) > 0.01 * errors).any():
        refuse_move(model, (np.abs(step) / errors).argmax(), UNSETTLED)
    return best - step, errors, likelihood(best - step)[0]
