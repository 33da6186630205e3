"""Placing a request's lives on their bases."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from sojourn.bases.basis import Adjustment, Lapses
from sojourn.bases.catalogue import Catalogue, Entry
from sojourn.bases.pairs import Pair
from sojourn.bases.rated import Rated
from sojourn.bases.ratings import (
    Lapsing,
    Rating,
    doubts_about,
    read_lapses,
    read_rating,
    read_ratings,
)
from sojourn.bases.structure import LAPSED, Structure, WithLapses
from sojourn.bases.survey import Laws
from sojourn.bases.tabulation import Decrements, Issue
from sojourn.common import limits
from sojourn.common.errors import InputError, quoted
from sojourn.common.schema import Notice, SexName
from sojourn.markov.arrays import INSTANT
from sojourn.markov.euler import UnstableError
from sojourn.markov.projection.forward import Forward
from sojourn.markov.projection.policies import Start
from sojourn.markov.tables.process import Process
from sojourn.policies.life import Life, LifeRequest
from sojourn.policies.products.streams import MOST_IN_FORCE

NEEDS_A_DATE = (
    "The basis improves with the calendar year, so give the date of issue, as 2026-12-31."
)


def too_long(entry: Entry, age: float, whose: str = "") -> str:
    last, name = (
        entry.basis.ages.max,
        f"The {whose} life's basis, {entry.basis.id}," if whose else entry.basis.id,
    )
    return f"{name} ends at age {last:g}, so the longest term is {last - age:.10g} years."


def outside(entry: Entry, age: float) -> str:
    ages = entry.basis.ages
    return (
        f"Age {age:g} is outside {entry.basis.id}. Give an age from {ages.min:g} to below "
        f"{ages.max:g}, or use another basis."
    )


def unstable(error: UnstableError) -> InputError:
    return InputError(
        "/method",
        f"At age {error.age:.1f} a monthly step would empty a state more than once over. "
        "Use the exact method, or a term that ends before that age.",
        "unsupported",
    )


def not_select(laws: Laws, age: int) -> str | None:
    """Why a life of this age last birthday has no select rates, if it has none."""
    for law in laws.selects:
        if age not in (ages := law.issue_ages):
            return (
                f"The select table has no row for issue age {age}. Give an age last birthday "
                f"from {ages[0]} to {ages[-1]}, or add the row."
            )
    return None


def far_from_trends(laws: Laws, year: int) -> list[Notice]:
    if not laws.trends:
        return []
    gap = max(abs(year - each.from_year) for each in laws.trends.values())
    detail = f"The year of issue, {year}, is {gap} years from the one that the rates are for."
    return [Notice(code="distant_year", detail=f"{detail} Check life.on.")] if gap > 60 else []


class Insured(NamedTuple):
    """One life on its basis. `pointer` is where the life sits in the request."""

    entry: Entry
    sex: SexName | None
    issue: Issue
    state: int
    pointer: str

    @classmethod
    def of(cls, life: Life, entry: Entry, pointer: str) -> "Insured":
        structure, ages = entry.structure, entry.basis.ages
        issue = Issue(life.exact_age(), life.on.year if life.on else 0)
        age_field = f"{pointer}/{'date_of_birth' if life.age is None else 'age'}"
        if not ages.min <= issue.age < ages.max - 1e-6:
            raise InputError(age_field, outside(entry, issue.age), "outside_basis")
        state = structure.first_healthy
        if life.state is not None:
            state = structure.find(life.state, f"{pointer}/state")
            if state in structure.dead:
                detail = f"{quoted(life.state)} is a dead state; give a living one."
                raise InputError(f"{pointer}/state", detail, "conflict")
        sex = entry.sex(life.sex, f"{pointer}/sex")
        if reason := not_select(entry.laws[sex], issue.last_birthday):
            raise InputError(age_field, reason, "outside_basis")
        if entry.laws[sex].trends and life.on is None:
            raise InputError("/life/on", NEEDS_A_DATE, "missing")
        return cls(entry, sex, issue, state, pointer)

    @property
    def longest_term(self) -> float:
        return self.entry.basis.ages.max - self.issue.age


def with_lapses(
    own: Structure, joint: Structure, adjustments: Sequence[Adjustment], lapses: Lapses | None
) -> tuple[Structure, tuple[Rating, ...], Lapsing | None]:
    """The policy's structure, the first life's ratings, and the lapses with theirs."""
    if lapses is None:
        return joint, read_ratings(adjustments, own, "/adjustments") if adjustments else (), None
    lapsing = read_lapses(lapses, joint)
    structure, ratings, on_lapses = WithLapses(joint, lapsing.sources), [], []
    for index, each in enumerate(adjustments):
        pointer = f"/adjustments/{index}"
        to_lapsed = LAPSED in map(str.lower, each.targets)
        rating = read_rating(each, structure if to_lapsed else own, pointer)
        if to_lapsed:
            on_lapses.append(rating)
        if len(rating.targets) > to_lapsed:
            if to_lapsed and own is not joint:
                detail = "With two lives, adjust lapses in an adjustment of their own."
                raise InputError(f"{pointer}/to", detail, "conflict")
            ratings.append(rating)
    return structure, tuple(ratings), lapsing._replace(ratings=tuple(on_lapses))


class Placement:
    """A request's lives: the policy's states, where it starts, and what will move it.

    With two lives, `last` gives the states the roles of cover on the last event, not the first.
    `entry` saves resolving the basis again.
    """

    def __init__(
        self,
        request: LifeRequest,
        catalogue: Catalogue,
        entry: Entry | None = None,
        *,
        last: bool = False,
    ) -> None:
        self._catalogue = catalogue
        self.entry = entry = entry or catalogue.resolve(request.basis)
        first = Insured.of(request.life, entry, "/life")
        self.lives, state, spell = [first], first.state, request.life.duration
        paid = request.life.years_paid
        self.warnings = [*entry.caveats]
        if request.adjustments:
            self.warnings += doubts_about(request.adjustments)
        self.warnings += far_from_trends(entry.laws[first.sex], first.issue.year)
        joint: Structure = entry.structure
        others: tuple[Rated, ...] = ()
        if request.second_life is not None:
            others = (self._add_second_life(request),)
            joint = Pair(entry.structure, self.lives[1].entry.structure, last=last)
            state = joint.position(state, self.lives[1].state)
            spell = max(spell, request.second_life.duration)
            if request.second_life.years_paid is not None:
                detail = "A limit is the policy's; give the years paid once, on life."
                raise InputError("/second_life/years_paid", detail, "conflict")
        self.structure, ratings, lapsing = with_lapses(
            entry.structure, joint, request.adjustments, request.lapses
        )
        self.decrements = Decrements((Rated(entry.laws[first.sex], ratings), *others), lapsing)
        self.start = Start(first.issue.age, state, spell, math.nan if paid is None else paid)
        # The life whose basis ends first, and the one whose basis sets the longest term.
        self.elder = self.limiting = first
        if others:
            self.elder, self.limiting = sorted(self.lives, key=lambda life: life.longest_term)
        if others and self.decrements.by_duration:
            detail = "Rates by duration follow one life only. Quote each life on its own."
            raise InputError("/second_life", detail, "unsupported")
        if request.method == "euler":
            self._check_euler()

    def _add_second_life(self, request: LifeRequest) -> Rated:
        life, on, entry = request.second_life, request.life.on, self.entry
        assert life is not None
        if life.basis is not None:
            entry = self._catalogue.resolve(life.basis, "/second_life/basis")
        if life.on and on and life.on != on:
            detail = "Both lives are insured on one date; give it once, as life.on."
            raise InputError("/second_life/on", detail, "conflict")
        if life.date_of_birth and not (life.on or on):
            detail = "Give the date on which the second life's age is taken."
            raise InputError("/life/on", detail, "missing")
        states = len(self.entry.structure.names) * len(entry.structure.names)
        if states > limits.STATES:
            detail = f"The two lives have {states} pairs of states; use at most {limits.STATES}."
            raise InputError("/second_life/basis", detail, "too_large")
        second = Insured.of(life.model_copy(update={"on": life.on or on}), entry, "/second_life")
        self.lives.append(second)
        more = entry.caveats + doubts_about(life.adjustments)
        self.warnings += [each for each in more if each not in self.warnings]
        if request.adjustments and "adjustments" not in life.model_fields_set:
            detail = "adjustments rate the first life only; second_life takes its own, or []."
            self.warnings.append(Notice(code="second_life_unrated", detail=detail))
        pointer = "/second_life/adjustments"
        ratings = read_ratings(life.adjustments, entry.structure, pointer)
        return Rated(entry.laws[second.sex], ratings, pointer)

    def _check_euler(self) -> None:
        lapsing = self.decrements.lapsing
        if len(self.structure.names) > limits.EULER_STATES:
            detail = f"Monthly steps take at most {limits.EULER_STATES} states; use exact."
            raise InputError("/method", detail, "unsupported")
        if (lapsing and lapsing.at_year_end) or self.decrements.by_duration:
            detail = "Monthly steps cannot take year_end lapses or rates by duration; use exact."
            raise InputError("/method", detail, "unsupported")

    def heading(self) -> dict[str, Any]:
        """The fields that every valuation has."""
        second = self.lives[1].entry.stamp if len(self.lives) > 1 else None
        return {"basis": self.entry.stamp, "second_basis": second, "warnings": self.warnings}

    def check_term(self, term: float, pointer: str) -> None:
        if term > self.limiting.longest_term + INSTANT:
            raise InputError(pointer, self._too_long_for(self.limiting), "outside_basis")

    def _too_long_for(self, life: Insured) -> str:
        whose = "" if len(self.lives) == 1 else "first" if life is self.lives[0] else "second"
        return too_long(life.entry, life.issue.age, whose)

    def stop_lapses(self, term: float) -> None:
        """For a policy that is followed beyond its term."""
        lives, lapsing = self.decrements
        self.decrements = Decrements(lives, lapsing and lapsing._replace(until=term))

    def solve(
        self,
        term: float,
        *,
        every_state: bool = False,
        with_clock: bool = False,
        needed: float | None = None,
    ) -> Process:
        """Transition probabilities from issue to `term`.

        A basis as it stands is solved once for all ages. Anything else is solved for this policy.
        If no payment depends on the rates after `needed`, the last ones may stand in for them.
        """
        decrements, first = self.decrements, self.lives[0]
        (laws, ratings, *_), *others = decrements.lives
        with_clock = with_clock or bool(laws.durations)
        is_beyond = term > self.limiting.longest_term + INSTANT
        if not (
            is_beyond
            or with_clock
            or others
            or ratings
            or decrements.lapsing
            or laws.selects
            or laws.trends
        ):
            process = self._catalogue.process(first.entry, first.sex, decrements)
        elif not (with_clock or others) and first.issue.age % 1 == 0:
            process = self._solve_from_whole_age(term)
        else:
            issues = tuple(life.issue for life in self.lives)
            process = Process(decrements.for_policy(issues, term, with_clock=with_clock))
        if (term if needed is None else needed) > self.elder.longest_term + INSTANT:
            self._check_elder_has_gone(process)
        elif term > self.elder.longest_term + INSTANT:
            detail = "The term outlasts a basis, whose last rates stand in. No payment needs them."
            self.warnings.append(Notice(code="last_rates_held", detail=detail))
        if process.rates.empties_at(self.start.age):
            for life, rated in zip(self.lives, decrements.lives, strict=True):
                _check_not_emptied(life, rated, every_state=every_state)
        return process

    def _solve_from_whole_age(self, term: float) -> Process:
        """Tariffs rate many applicants at each whole age, so they share a solution by decades."""
        first, lapsing = self.lives[0], self.decrements.lapsing
        life = first.entry, first.sex, self.decrements, first.issue
        if not (lapsing and lapsing.at_year_end):  # those would go on at the term
            longer = min(10 * math.ceil(term / 10), first.longest_term)
            with suppress(InputError):  # the fault may lie beyond the term
                return self._catalogue.process_from(*life, max(term, longer))
        return self._catalogue.process_from(*life, term)

    def _check_elder_has_gone(self, process: Process) -> None:
        """One life may outlast the other's basis, whose last rates then hold for the few left."""
        elder, sizes = self.elder, [len(life.entry.structure.names) for life in self.lives]
        age, state, *_ = self.start
        shares = Forward(process.whole, state, age, age + elder.longest_term).final()
        own = shares[: sizes[0] * sizes[1]].reshape(sizes).sum(axis=int(elder is self.lives[0]))
        if own[list(elder.entry.structure.in_force)].sum() > MOST_IN_FORCE:
            raise InputError(f"{elder.pointer}/age", self._too_long_for(elder), "outside_basis")


def _check_not_emptied(life: Insured, rated: Rated, *, every_state: bool) -> None:
    """No life can be in a state that q = 1 has already emptied."""
    issue, before = life.issue, life.issue.age - 2 * INSTANT
    if before < rated.laws.low:
        return
    clock = issue.clock(np.zeros(1, dtype=np.intp))
    forces = rated.at(np.array([[before]]), clock)[0, 0]
    for (state, _), force in zip(rated.laws.moves, forces.tolist(), strict=True):
        if force == np.inf and (every_state or state == life.state):
            name = life.entry.structure.names[state]
            detail = f"No life is '{name}' at age {issue.age:g}, where the table has q = 1."
            raise InputError(
                f"{life.pointer}/age", f"{detail} Give a younger age.", "outside_basis"
            )
