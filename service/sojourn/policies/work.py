"""How much work a policy asks for. The unit is one plain quote on a prepared basis."""

from sojourn.bases.catalogue import Catalogue
from sojourn.policies.life import BasisRequest


def policy_work(
    request: BasisRequest, catalogue: Catalogue, *, valuations: float = 1, rerated: bool = False
) -> float:
    """The work of making a policy's tables, as if none were kept, and of valuing it on them.

    `rerated` means that the caller will change the intensities.
    """
    basis = request.basis
    if isinstance(basis, str):
        megabytes = catalogue.resolve(basis).nbytes / 1e6
    else:  # its tables are not made yet: suppose a cell a year
        megabytes = len(basis.states) ** 2 * abs(basis.ages.max - basis.ages.min) / 600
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
