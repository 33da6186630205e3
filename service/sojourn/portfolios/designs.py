"""Each row's product and way of paying. Rows that agree in these are valued together."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sojourn.bases.catalogue import Entry
from sojourn.common import limits
from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.files.table import NOTHING, Table
from sojourn.files.verdicts import Evidence
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.policies.products.named import Product
from sojourn.policies.products.premiums import Premium, premiums_outlast
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.portfolios.columns import SECOND_LIFE, bounded, tally, warn_by_words
from sojourn.portfolios.plans import Plan
from sojourn.portfolios.settings import PortfolioSettings
from sojourn.portfolios.vocabulary import PLAIN_IN_A_NAME, PRODUCT_KINDS

TIMINGS = tuple(PER_YEAR)


class Design(NamedTuple):
    """One of the products, on one life or two, with premiums at a frequency.

    `premium_term` is the longest among its policies, or 0 if any pays to the end.
    """

    product: int
    plan: int
    frequency: str
    premium_term: float

    def applied_to(self, product: Product) -> Product:
        if self.frequency == "single":
            premium = Premium(frequency="single", states=product.premium.states)
        else:
            changes = {"frequency": self.frequency, "term": self.premium_term or None}
            changes = {k: v for k, v in changes.items() if v != getattr(product.premium, k)}
            premium = product.premium.model_copy(update=changes)
        return product.model_copy(update={"premium": premium})


def _kind(name: str) -> str | None:
    return next((kind for kind, words in PRODUCT_KINDS.items() if re.search(words, name)), None)


def _is_only_its_kind(name: str, kind: str) -> bool:
    return not re.sub(PLAIN_IN_A_NAME, "", re.sub(PRODUCT_KINDS[kind], "", name))


class Mix:
    """The `products` of a batch, their `pointers` in the settings, and each row's `index`.

    Each row also has its `plan` among `plans`, which follows from that and its number of lives.
    """

    def __init__(self, table: Table, settings: PortfolioSettings, plans: Sequence[Plan]) -> None:
        offered = settings.offered()
        self._table, self.pointers, self.products = table, list(offered), list(offered.values())
        self.index: Indices = np.zeros(len(table), dtype=np.intp)
        if settings.products:
            self._choose(list(settings.products), has_default=settings.product is not None)
        elif table.has("product"):
            self._check_one_product()
        self.plans, self.plan = plans, self.index
        self.is_joint: Mask = np.zeros(len(table), dtype=bool)
        for name in filter(table.has, SECOND_LIFE):
            self.is_joint |= ~table.text(name).is_in(NOTHING).to_numpy()
            self.plan = self.index + len(self.products) * self.is_joint
        self._check_lives()

    def each(self, feature: Callable[[Product], Any], dtype: Any = float) -> Any:
        """A feature of each row's product. As a float, None is NaN."""
        return self.of_plan(lambda plan: feature(plan.product), dtype)

    def of_plan(self, feature: Callable[[Plan], Any], dtype: Any = float) -> Any:
        values = np.array([feature(plan) for plan in self.plans], dtype=dtype)
        return values[self.plan] if len(values) > 1 else values.repeat(len(self.plan))

    def is_in(self, states: Indices, role: str) -> Mask:
        """Whether each row's state has a role on its own basis. A negative one has none."""
        has_role = np.zeros(
            (len(self.plans), max(len(x.structure.names) for x in self.plans) + 1), bool
        )
        for row, plan in zip(has_role, self.plans, strict=True):
            row[list(getattr(plan.structure, role))] = True
        return np.asarray(has_role[self.plan, states.clip(-1)])

    def entry(self, row: int) -> Entry:
        return self.plans[int(self.plan[row])].entry

    def _check_lives(self) -> None:
        table, count = self._table, len(self.products)
        if len(self.plans) == count:
            for plan in (each for each in self.plans if each.product.joint == "last"):
                detail = "joint is for two lives. Add a column second_issue_age, or remove this."
                raise InputError(f"{plan.pointer}/joint", detail, "unsupported")
            return
        column = next(filter(table.has, SECOND_LIFE))
        for place, plan in enumerate(self.plans):
            other = self.plans[(place + count) % len(self.plans)]
            if isinstance(plan.streams, str) and not isinstance(other.streams, str):
                table.reject(self.plan == place, column, plan.streams, "unsupported")
        alone = self.each(lambda product: product.joint == "last", bool) & ~self.is_joint
        detail = "Joint policies with no second life are valued on one"
        table.assume(alone, column, "one_life_assumed", detail)

    def _choose(self, names: list[str], *, has_default: bool) -> None:
        table = self._table
        table.require_any("product")
        index = table.words(
            "product",
            {name: place for place, name in enumerate(names)},
            mend=" They are valued as the product setting."
            if has_default
            else " Or add it to products.",
            unknown="keep" if has_default else "reject",
        )
        if has_default:
            detail = "Policies that name no product are valued as the product setting"
            table.warn_of((table.text("product") == "").to_numpy(), "product_assumed", detail)
        else:
            table.reject_blank(index < 0, "product")
        self.index = np.where(index < 0, len(self.products) - 1, index)

    def _check_one_product(self) -> None:
        """Names of plans may share a design, but an endowment and a term assurance cannot."""
        table, own = self._table, self.products[0].type
        heading = quoted(table.heading("product"))

        def rule(seen: Evidence) -> bool:
            if len(seen) > 1:
                names = list(seen.values())
                raise InputError(
                    "/products",
                    f"{heading} holds different kinds of product, such as "
                    f"{' and '.join(map(quoted, names[:3]))}. Give a design for each of its values "
                    "(the products setting), or value one at a time (the where setting).",
                    "conflict",
                    Suggestion(setting="where", key=table.heading("product"), options=names),
                )
            return True

        kinds: Evidence = {}
        for name in tally(table, "product", table.ok):
            if (kind := _kind(name[:200])) and _is_only_its_kind(name[:200], kind):
                kinds.setdefault(kind, name)
        table.verdicts.decide("kinds of product", kinds, rule, True)

        def word(names: list[str]) -> str:
            if not names or (len(names) == 1 and _kind(names[0][:200]) in (None, _kind(own))):
                return ""
            return (
                f"{heading} holds {', '.join(map(quoted, names))}, and all are valued as the one "
                f"{own} product. If they differ from it, use the products setting."
            )

        warn_by_words(table, "product", "product_assumed", word)

    def premium_terms(self, ends: Floats) -> Floats:
        """Each row's years of premiums; infinite if they run as long as the cover."""
        table = self._table
        terms = self.each(lambda product: product.premium.term or 0)
        if table.has("premium_term"):
            own = bounded(table, "premium_term", limits.OLDEST_AGE, "years")
            detail = "Policies with no premium_term use the product's"
            table.assume(~(own > INSTANT), "premium_term", "premium_term_assumed", detail)
            terms = np.where(own > INSTANT, np.where(abs(own - ends) < INSTANT, 0, own), terms)
        table.reject(
            ends + INSTANT < terms,
            "premium_term" if table.has("premium_term") else "term",
            lambda row: premiums_outlast(ends[row]),
            "conflict",
        )
        return np.where(terms > 0, terms, np.inf)

    def groups(self, timings: Indices, paying: Floats) -> Iterator[tuple[Design, Mask]]:
        """The designs of the usable rows, given their places in TIMINGS and their premium terms."""
        keys = np.where(self._table.ok, self.plan * len(TIMINGS) + timings + 1, 0)
        for key in np.flatnonzero(np.bincount(keys)[1:]).tolist():
            (plan, timing), rows = divmod(key, len(TIMINGS)), keys == key + 1
            longest = float(paying.max(where=rows, initial=0.0))
            term = longest if longest < np.inf else 0.0
            yield Design(plan % len(self.products), plan, TIMINGS[timing], term), rows
