"""How much work a policy asks for. The unit is one plain quote on a prepared basis."""

import numpy as np

from sojourn.bases.basis import Basis
from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.policies.life import BasisRequest


def policy_work(
    request: BasisRequest, catalogue: Catalogue, *, valuations: float = 1, rerated: bool = False
) -> float:
    """The work of making a policy's tables, as if none were kept, and of valuing it on them.

    `rerated` means that the caller will change the intensities.
    """
    basis = request.basis
    megabytes = (catalogue.resolve(basis).nbytes if isinstance(basis, str) else _bytes(basis)) / 1e6
    product = getattr(request, "product", None)
    benefits = getattr(product, "benefits", [product])
    claim_conditions = sum(
        bool(getattr(each, "deferred", 0) or getattr(each, "max_duration", 0)) for each in benefits
    )
    new_rates = rerated or bool(request.adjustments) or not isinstance(basis, str)
    solutions = new_rates + 2 * claim_conditions  # of Kolmogorov's equations, on every cell
    tables = solutions * (50 + 15 * megabytes) + len(benefits) * 4 * megabytes
    valuation = (len(benefits) + claim_conditions) * max(1, megabytes / 6)
    return tables + valuations * valuation * (60 if request.method == "euler" else 1)


def _bytes(basis: Basis) -> float:
    """The size of tables not yet made: a cell a year, or for each exit where moves are quicker."""
    ages = np.linspace(basis.ages.min, basis.ages.max, 8, endpoint=False)
    rates = np.array([np.ones(8), *(each.intensity.at(ages) for each in basis.transitions)])
    quickest = np.where(rates <= limits.INTENSITY, rates, 0).max(axis=0)
    cells = abs(basis.ages.max - basis.ages.min) * float(quickest.mean())
    return 1600 * cells * (len(basis.states) ** 2 + 16)  # a cell has a fixed cost as well
