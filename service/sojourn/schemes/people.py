"""Who is covered, and for how long. A family quote and a register share these rules."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.schemes.mortality import Mortality
from sojourn.schemes.scheme import MEMBER, Scheme


class People(NamedTuple):
    """Columns. An age may be NaN and a sex −1; `served` is years since joining, or infinity."""

    family: Indices
    role: Indices
    age: Floats
    sex: Indices
    served: Floats

    def take(self, rows: Any) -> "People":
        return People(*(column[rows] for column in self))


class Covered(NamedTuple):
    """Columns for valuing, in order of family. `member` is the row of each person's member."""

    family: Indices
    member: Indices
    curve: Indices
    age: Floats
    benefit: Floats
    ends: Floats
    waits: Floats
    accident_share: Floats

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


class Rules:
    def __init__(self, scheme: Scheme, mortality: Mortality, years: int) -> None:
        self.scheme, self.mortality, self.years = scheme, mortality, years
        self.names = list(scheme.roles)
        self.member = [name.lower() for name in self.names].index(MEMBER)

    def _rule(self, field: str, people: People, default: float = np.inf) -> Floats:
        values = [getattr(role, field) for role in self.scheme.roles.values()]
        return np.asarray(
            np.array([default if each is None else each for each in values], float)[people.role]
        )

    def _cover_ends(self, people: People) -> Floats:
        left = self._rule("cover_to_age", people) - np.nan_to_num(people.age)
        return np.asarray(left.clip(0, self.years))

    def missing(self, people: People) -> Iterator[Finding]:
        """People whose age the rules need."""
        yield (
            (self._rule("needs_age", people) > 0) & np.isnan(people.age),
            "age",
            lambda row: f"The rules for a {self.names[people.role[row]]} depend on age; give it.",
        )

    def barred(self, people: People) -> Iterator[Finding]:
        """People who could not have joined."""
        joined = np.where(np.isinf(people.served), np.nan, people.age - people.served)
        youngest, oldest = (
            self._rule("min_entry_age", people, -1),
            self._rule("max_entry_age", people),
        )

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
        last = self._rule("cover_to_age", people)
        aged_out = (people.age >= last, "age", lambda row: f"Cover ended at age {last[row]:g}.")
        for rows, _, why in (*self.barred(people), aged_out):
            for row in np.flatnonzero(rows).tolist():
                reasons.setdefault(row, why(row))
        counted = np.delete(np.arange(len(last)), list(reasons))
        groups = (people.family * len(self.names) + people.role)[counted]
        order = groups.argsort(kind="stable")
        rank = np.arange(len(order)) - groups[order].searchsorted(groups[order])
        most = self._rule("max_count", people)
        for row in counted[order][rank >= most[counted[order]]].tolist():
            reasons[row] = (
                f"A family may cover at most {most[row]:g} as {self.names[people.role[row]]}."
            )
        return reasons

    def off_table(self, people: People) -> Iterator[Finding]:
        """People to be valued whom their role's mortality does not reach."""
        curves = self.mortality.index[people.role, people.sex]
        yield (
            curves < 0,
            "sex",
            lambda row: (
                "The basis differs by sex; give male or female."
                if people.sex[row] < 0
                else "The basis has no rates for this sex; use another."
            ),
        )
        years = np.where(people.role == self.member, self.years, self._cover_ends(people))
        fits = np.ones(len(curves), dtype=bool)
        for index, curve in enumerate(self.mortality.curves):
            if curve.entry is not None:
                rows = curves == index
                ages = people.age[rows]
                fits[rows] = curve.holds(ages) & (ages + years[rows] <= curve.last_age + INSTANT)

        def outside(row: int) -> str:
            edges = self.mortality.curves[curves[row]].chain.grid.edges
            return (
                f"Cover runs from age {people.age[row]:.4g} to "
                f"{people.age[row] + years[row]:.4g}, but the basis has living people from "
                f"{edges[0]:g} to at most {edges[-1]:g}. Use a wider basis or a flat rate for "
                "this role."
            )

        yield ~fits, "age", outside

    def cover(self, people: People) -> Covered:
        """`people` are sorted by family, numbered from 0, and each family has one member."""
        benefit = self._rule("benefit", people)
        return Covered(
            family=people.family,
            member=np.flatnonzero(people.role == self.member)[people.family],
            curve=self.mortality.index[people.role, people.sex],
            age=people.age,
            benefit=benefit,
            ends=self._cover_ends(people) * (benefit > 0),
            waits=np.maximum(self._rule("waiting_months", people) / 12 - people.served, 0.0),
            accident_share=self._rule("accident_share", people, self.scheme.accident_share),
        )
