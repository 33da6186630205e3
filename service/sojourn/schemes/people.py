"""Who is covered, and for how long. A family quote and a register share these rules."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.schemes.mortality import Mortality
from sojourn.schemes.scheme import MEMBER, Scheme

Balance = Literal["loan_balance", "savings"]
BALANCES: dict[Balance, str] = {"loan_balance": "loan_multiple", "savings": "savings_multiple"}
# Each rule of a role, and its value where the role gives none.
_RULES = {
    "benefit": 0.0,
    "loan_multiple": 0.0,
    "savings_multiple": 0.0,
    "waiting_months": 0.0,
    "needs_age": 0.0,
    "min_entry_age": -1.0,
    "max_entry_age": np.inf,
    "cover_to_age": np.inf,
    "max_count": np.inf,
}


class People(NamedTuple):
    """Columns. An age or amount may be NaN, and a sex −1.

    `served` is years since joining, or infinity.
    """

    family: Indices
    role: Indices
    age: Floats
    sex: Indices
    served: Floats
    benefit: Floats
    loan_balance: Floats
    savings: Floats

    def take(self, rows: Any) -> "People":
        return People(*(column[rows] for column in self))


class Covered(NamedTuple):
    """Columns for valuing, in order of family. `member` is the row of each person's member.

    A benefit has a `fixed` part, and a part `on_balances`.
    """

    family: Indices
    member: Indices
    curve: Indices
    age: Floats
    fixed: Floats
    on_balances: Floats
    ends: Floats
    waits: Floats
    accident_share: Floats

    @property
    def benefit(self) -> Floats:
        return self.fixed + self.on_balances

    def could_pass(self, most: int) -> Mask:
        """The families with more than `most` people covered."""
        return np.asarray(np.bincount(self.family, self.ends > 0) > most)

    @property
    def members(self) -> Indices:
        return np.flatnonzero(self.member == np.arange(len(self.member)))

    def chunks(self, size: int) -> Iterator[tuple[slice, "Covered"]]:
        """Whole families, about `size` people at a time."""
        starts = np.unique(self.family.searchsorted(self.family[::size])).tolist()
        for start, stop in zip(starts, [*starts[1:], len(self.family)], strict=True):
            part = Covered(*(column[start:stop] for column in self))
            family = part.family - part.family[0]
            yield slice(start, stop), part._replace(family=family, member=part.member - start)


Finding = tuple[Mask, str, Callable[[int], str]]  # who, the field at fault, and why


def without(count: int, rows: Iterable[int]) -> Mask:
    """All of `count` rows but these."""
    kept = np.ones(count, dtype=bool)
    kept[list(rows)] = False
    return kept


class Rules:
    def __init__(self, scheme: Scheme, mortality: Mortality, years: int) -> None:
        self.scheme, self.mortality, self.years = scheme, mortality, years
        self.names = list(scheme.roles)
        self.member = [name.lower() for name in self.names].index(MEMBER)
        roles, defaults = scheme.roles.values(), _RULES | {"accident_share": scheme.accident_share}
        table = [
            [default if (given := getattr(role, rule)) is None else given for role in roles]
            for rule, default in defaults.items()
        ]
        self._rules: dict[str, Floats] = dict(
            zip(defaults, np.array(table, dtype=float), strict=True)
        )
        self.balances = [
            name for name, rule in BALANCES.items() if any(getattr(role, rule) for role in roles)
        ]

    def of(self, rule: str, people: People) -> Floats:
        """A rule's value for each person."""
        return self._rules[rule].take(people.role)

    def on_balance(self, name: Balance, people: People) -> Floats:
        """What each person's death would pay on one balance."""
        return np.asarray(self.of(BALANCES[name], people) * np.fmax(getattr(people, name), 0.0))

    def chunks(self, covered: Covered) -> Iterator[tuple[slice, Covered]]:
        """Whole families, as many at a time as are best valued together."""
        cells = self.years * self.mortality.tables.cells_a_year
        return covered.chunks(min(max(200, 10_000 // self.years), int(1 + 200_000 / cells)))

    def _cover_ends(self, people: People) -> Floats:
        """An unknown age has no last age of cover."""
        left = np.fmin(self.of("cover_to_age", people) - people.age, self.years)
        return np.asarray(np.maximum(left, 0.0))

    def missing(self, people: People) -> Iterator[Finding]:
        """People whose age the rules need."""
        yield (
            (self.of("needs_age", people) > 0) & np.isnan(people.age),
            "age",
            lambda row: f"The rules for a {self.names[people.role[row]]} depend on age; give it.",
        )

    def barred(self, people: People) -> Iterator[Finding]:
        """People who could not have joined."""
        joined = np.where(np.isinf(people.served), np.nan, people.age - people.served)
        youngest, oldest = self.of("min_entry_age", people), self.of("max_entry_age", people)

        def reason(word: str, limit: Floats) -> Callable[[int], str]:
            return lambda row: (
                f"Aged {joined[row]:.4g} on joining; the {word} entry age for a "
                f"{self.names[people.role[row]]} is {limit[row]:g}."
            )

        yield joined < youngest - INSTANT, "age", reason("lowest", youngest)
        yield np.floor(joined + INSTANT) > oldest, "age", reason("highest", oldest)

    def ineligible(self, people: People) -> dict[int, str]:
        """The reason for each person who has no cover."""
        reasons: dict[int, str] = {}
        last = self.of("cover_to_age", people)
        aged_out = (people.age >= last, "age", lambda row: f"Cover ended at age {last[row]:g}.")
        for rows, _, why in (*self.barred(people), aged_out):
            for row in rows.nonzero()[0].tolist():
                reasons.setdefault(row, why(row))
        groups, most = people.family * len(self.names) + people.role, self.of("max_count", people)
        if not np.count_nonzero(np.bincount(groups)[groups] > most):
            return reasons
        counted = np.flatnonzero(without(len(last), reasons))
        groups = groups[counted]
        order = groups.argsort(kind="stable")
        rank = np.arange(len(order)) - groups[order].searchsorted(groups[order])
        for row in counted[order][rank >= most[counted[order]]].tolist():
            name = self.names[people.role[row]]
            limit = f"A family may cover at most {most[row]:g} as {name}."
            reasons[row] = limit if most[row] else f"The fund covers no one as {name}."
        return reasons

    def off_table(self, people: People) -> Iterator[Finding]:
        """People to be valued whom their role's mortality does not reach."""
        curves = self.mortality.index[people.role, people.sex]
        yield (
            curves < 0,
            "sex",
            lambda row: "The basis has no rates for this sex; use another.",
        )
        years = np.where(people.role == self.member, self.years, self._cover_ends(people))
        youngest, oldest, last_age, table_end = self.mortality.tables.reaches[curves].T
        off = (people.age < youngest) | (people.age > oldest)
        off |= people.age + years > last_age + INSTANT

        def outside(row: int) -> str:
            return (
                f"Cover runs from age {people.age[row]:.4g} to "
                f"{people.age[row] + years[row]:.4g}, but the basis has living people from "
                f"{youngest[row]:g} to at most {table_end[row]:g}. Use a wider basis or a flat "
                "rate for this role."
            )

        yield off & (curves >= 0), "age", outside

    def cover(self, people: People) -> Covered:
        """`people` are sorted by family, numbered from 0, and each family has one member."""
        fixed = np.where(np.isnan(people.benefit), self.of("benefit", people), people.benefit)
        on_balances = np.zeros(len(fixed))
        for name in self.balances:
            on_balances += self.on_balance(name, people)
        return Covered(
            family=people.family,
            member=(people.role == self.member).nonzero()[0][people.family],
            curve=self.mortality.index[people.role, people.sex],
            age=people.age,
            fixed=fixed,
            on_balances=on_balances,
            ends=self._cover_ends(people) * (fixed + on_balances > 0),
            waits=np.maximum(self.of("waiting_months", people) / 12 - people.served, 0.0),
            accident_share=self.of("accident_share", people),
        )
