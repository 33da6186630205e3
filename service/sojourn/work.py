"""How much work each operation's request asks for, which decides where the server runs it.

The unit is one plain quote on a prepared basis, about 0.2 ms. An estimate need only be right
within a few times, but must itself be quick: it counts, and never solves anything.
"""

from contextlib import suppress

import numpy as np
from pydantic import BaseModel

from sojourn.bases.basis import Basis
from sojourn.bases.catalogue import Catalogue
from sojourn.bases.listing import BasisQuery, IntensityQuery, NoQuery
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.parsing import validate
from sojourn.markov.arrays import Floats
from sojourn.medical.quotes import MedicalRequest, medical_work
from sojourn.policies.cashflows import CashflowRequest
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.life import BasisRequest
from sojourn.policies.probabilities import EpvRequest, ProbabilityRequest
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.policies.profit.terms import ProfitTestRequest
from sojourn.policies.reserves import ReserveRequest
from sojourn.policies.risk import RiskRequest
from sojourn.policies.sensitivities import SensitivityRequest
from sojourn.policies.work import policy_work, profit_work
from sojourn.portfolios.batch import BatchRequest
from sojourn.portfolios.rate_tables import RateTableRequest
from sojourn.schemes.family import FamilyRequest
from sojourn.schemes.work import family_work
from sojourn.tariffs.catalogue import shelf
from sojourn.tariffs.listing import TariffsQuery

_LIFETIME = 100  # years or ages, where a request leaves them to the basis
_UNSEEN_BASIS = 50  # its rates are only sampled here, so it is never worked on in the server
_USUAL_EXITS = 3  # from one state in a year; higher rates need more cells


def of_bytes(count: int, *, is_data: bool) -> float:
    """For a body not yet read. JSON counts only as its parsing, since it is measured after that."""
    return 100 + count * (1 if is_data else 0.02)


def by_size(request: BaseModel, catalogue: Catalogue) -> float:
    """For a fit, whose steps cannot be foreseen, and any operation with no measure of its own."""
    return of_bytes(len(repr(request)), is_data=True)


def policy(
    request: BasisRequest,
    catalogue: Catalogue,
    *,
    valuations: float = 1,
    rerated: bool = False,
    lives: float = 1,
) -> float:
    """`policy_work`, and the further cells that high rates need in a basis sent with a request."""
    work = policy_work(request, catalogue, valuations=valuations, rerated=rerated, lives=lives)
    bases = request.basis, request.second_life and request.second_life.basis
    if exits := [_exits(each) for each in bases if isinstance(each, Basis)]:
        tables = policy_work(request, catalogue, rerated=rerated, lives=lives)
        work += _UNSEEN_BASIS + tables * max(0, sum(exits) / _USUAL_EXITS - 1)
    return work


def _exits(basis: Basis) -> float:
    """The rate of leaving the state that is left fastest, averaged over a few ages."""
    ages = np.linspace(basis.ages.min, basis.ages.max, 18)[1:-1]
    totals: dict[object, Floats] = {}
    with np.errstate(all="ignore"):
        for each in basis.transitions:
            rates, state = each.intensity.at(ages), (each.source, each.sex)
            usable = np.where((rates > 0) & (rates <= limits.INTENSITY), rates, 0.0)
            totals[state] = totals.get(state, 0.0) + usable
    return float(np.max([0 * ages, *totals.values()], axis=0).mean())


def reserves(request: ReserveRequest, catalogue: Catalogue) -> float:
    years = request.product.term or _LIFETIME
    times = len(request.times) if request.times else min(years / (request.step or 1), limits.TIMES)
    return policy(request, catalogue, valuations=10 + times / 8)


def cashflows(request: CashflowRequest, catalogue: Catalogue) -> float:
    rows = (request.product.term or _LIFETIME) * PER_YEAR[request.every]
    return (
        policy(request, catalogue, valuations=6 * rows if request.method == "euler" else 6)
        + rows / 4
    )


def profit_test(request: ProfitTestRequest, catalogue: Catalogue) -> float:
    # Some states' profits need the compiled projection, which the server never loads.
    return 1000 + profit_work(request, request.every, catalogue)


def probabilities(request: ProbabilityRequest, catalogue: Catalogue) -> float:
    return policy(request, catalogue, valuations=5 + len(request.times) / 4)


def epvs(request: EpvRequest, catalogue: Catalogue) -> float:
    basis = request.basis
    states = (catalogue.resolve(basis).basis if isinstance(basis, str) else basis).states
    return policy(request, catalogue, valuations=len(states) ** 2)


def sensitivities(request: SensitivityRequest, catalogue: Catalogue) -> float:
    scenarios = request.scenarios
    rerated = (
        [True] * 16 if isinstance(scenarios, str) else [bool(s.adjustments) for s in scenarios]
    )
    return sum(policy(request, catalogue, rerated=each) for each in [False, *rerated])


def risk(request: RiskRequest, catalogue: Catalogue) -> float:
    pooling = 2000 if request.policies > 1 else 0
    return pooling + policy(request, catalogue, valuations=100 + request.simulations / 30)


def batch(request: BatchRequest, catalogue: Catalogue) -> float:
    total = float(len(request.quotes))
    for item in request.quotes[:100]:
        with suppress(InputError):  # a bad quote is a result, and costs next to nothing
            total += policy(validate(QuoteRequest, item), catalogue)
    return total * max(1, len(request.quotes) / 100)


def rate_table(request: RateTableRequest, catalogue: Catalogue) -> float:
    ages, count = request.ages, float(_LIFETIME)
    if isinstance(ages, list):
        count = len(ages)
    elif ages is not None:
        count = min(abs(ages.max - ages.min) / ages.step + 1, limits.TIMES)
    sexes = len(request.sexes) if request.sexes else 2
    if request.target:
        return 1000 + sexes * count * profit_work(request, request.every, catalogue)
    # The constant is for building a frame, and perhaps a workbook.
    return 50 + sexes * policy(request, catalogue, valuations=2, lives=count)


def medical(request: MedicalRequest, catalogue: Catalogue) -> float:
    return medical_work(request, len(request.people))


def family(request: FamilyRequest, catalogue: Catalogue) -> float:
    years = max(request.scheme.years, vars(request).get("years") or 0)
    return family_work(request.scheme, len(request.family), years, catalogue)


def projection(request: FamilyRequest, catalogue: Catalogue) -> float:
    """A quote, and then the years; or a chain, whose matrices double with each life."""
    return 100 + 3 * family(request, catalogue)


def listing(query: NoQuery, catalogue: Catalogue) -> float:
    return len(catalogue.entries) / 10


def basis(query: BasisQuery, catalogue: Catalogue) -> float:
    entry = catalogue.entries.get(query.id.lower())
    return sum(each.intensity.size() for each in entry.basis.transitions) / 200 if entry else 0


def intensities(query: IntensityQuery, catalogue: Catalogue) -> float:
    entry = catalogue.entries.get(query.id.lower())
    if entry is None:
        return 0
    span = entry.basis.ages
    ages = min((span.max - span.min) / query.step, limits.TIMES)
    return basis(query, catalogue) + len(entry.basis.transitions) * (0.25 + ages / 200)


def tariffs(query: TariffsQuery, catalogue: Catalogue) -> float:
    return len(shelf(catalogue, query.on).tariffs) / 2
