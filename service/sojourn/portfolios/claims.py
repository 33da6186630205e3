"""How long each policy's claim has run, from a number or from its start date."""

import numpy as np
import polars as pl

from sojourn.common import limits
from sojourn.common.dates import duration_between
from sojourn.common.errors import quoted
from sojourn.files.table import Table
from sojourn.markov.arrays import Floats, Mask
from sojourn.policies.products.named import Product
from sojourn.policies.products.terms import CONDITIONS
from sojourn.portfolios.columns import bounded
from sojourn.portfolios.designs import Mix
from sojourn.portfolios.settings import PortfolioSettings

_DATE = "claim_start_date"


def _follows_claims(product: Product) -> bool:
    terms = product.benefit_terms().values()
    conditions = (getattr(each, name, None) for each in terms for name in CONDITIONS)
    return bool(product.premium.waiver_after) or any(conditions)


def read_claim_durations(
    table: Table, settings: PortfolioSettings, mix: Mix, in_claim: Mask
) -> Floats:
    """NaN where the row gives none. A date beside a healthy life is that of a past claim."""
    spell = bounded(table, "claim_duration", limits.OLDEST_AGE, "years")
    if not table.has(_DATE):
        return spell
    matters = any(laws.durations for plan in mix.plans for laws in plan.entry.laws.values())
    if not (matters or any(map(_follows_claims, settings.offered().values()))):
        table.pass_over(_DATE, None)
        return spell
    lacking = np.isnan(spell) & in_claim
    if settings.on is None:
        detail = f"{quoted(table.heading(_DATE))} needs the valuation date (the on setting)"
        table.warn_of(lacking, "claim_dates_unused", detail)
        return spell
    table.derive(_DATE, table.text(_DATE).set(pl.Series(~lacking), ""))
    began, today = table.dates(_DATE, placeholders=True), np.datetime64(settings.on, "D")
    table.reject_cells(
        began > today, _DATE, f"is after the valuation date, {settings.on}.", "out_of_range"
    )
    dated = began <= today
    spell[dated] = duration_between(began[dated], np.full(dated.sum(), today))
    return spell
