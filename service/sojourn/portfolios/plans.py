"""What each product of a book is valued on: its basis, adjustments and lapses, for each life."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sojourn.bases.basis import Adjustment
from sojourn.bases.catalogue import Catalogue, Entry
from sojourn.bases.pairs import Pair
from sojourn.bases.rated import Rated
from sojourn.bases.ratings import doubts_about, factors_first
from sojourn.bases.structure import LAPSED, Structure
from sojourn.bases.tabulation import Decrements
from sojourn.common import limits
from sojourn.common.errors import InputError, inside, pointer_to, quoted
from sojourn.common.schema import Notice, SexName
from sojourn.markov.arrays import Floats, closure
from sojourn.policies.placement import with_lapses
from sojourn.policies.products.scope import Scope
from sojourn.policies.products.streams import ProductStreams
from sojourn.portfolios.settings import PortfolioSettings, ProductAssumptions, left_to_file


class Lives(NamedTuple):
    """All that rows must share to meet one set of rates: each life's sex, and their classes."""

    sexes: tuple[SexName | None, ...]
    answers: tuple[str, ...]


def _without_lapses(adjustments: Sequence[Adjustment]) -> list[Adjustment]:
    kept = (
        each.model_copy(update={"targets": [x for x in each.targets if x.lower() != LAPSED]})
        for each in adjustments
    )
    return [each for each in kept if each.targets]


class Plan:
    """One of the book's products, on one life or on two."""

    def __init__(self, settings: PortfolioSettings, place: int, entry: Entry, lives: int) -> None:
        self.entry, self.lives, self.name = entry, lives, settings.names[place]
        self.pointer, self.product = list(settings.offered().items())[place]
        self._classes = settings.classes
        own = settings.by_product("assumptions", for_all=False)[place] or ProductAssumptions()
        self.lapses = settings.lapses if own.lapses == "book" else own.lapses
        self.adjustments = settings.adjustments if own.adjustments is None else own.adjustments
        if own.adjustments is None and settings.lapses and not self.lapses:
            self.adjustments = _without_lapses(self.adjustments)
        self._joint: Structure = entry.structure
        if lives == 2:
            self._joint = Pair(entry.structure, entry.structure, last=self.product.joint == "last")
            self._lapse_in_pairs()
        try:
            self.structure = with_lapses(
                entry.structure, self._joint, self._for_lives(self.adjustments), self.lapses
            )[0]
        except InputError as error:
            raise self._blamed(error, own) from None

    def _lapse_in_pairs(self) -> None:
        """A book's lapses name the states of one life. Two lapse while the first is in one."""
        if self.lapses and self.lapses.sources:
            sources = self._in_pairs(self.lapses.sources)
            self.lapses = self.lapses.model_copy(update={"sources": sources})

    def _in_pairs(self, names: Sequence[str]) -> list[str]:
        one, pair = self.entry.structure, self._joint
        if not all(name.lower() in one.positions for name in names):
            return list(names)
        firsts, size = set(one.find_all(names, "")), len(one.names)
        # Where the first has died, and the policy goes on, it is the second who may lapse.
        deciding = {x: x % size if x // size in one.dead else x // size for x in pair.in_force}
        return [pair.names[state] for state, own in deciding.items() if own in firsts]

    def _blamed(self, error: InputError, own: ProductAssumptions) -> InputError:
        [fault, *_], given = error.errors, own.model_dump(exclude_defaults=True)
        field, place = fault.pointer.split("/")[1], pointer_to("assumptions", self.name)
        if field in given:
            return InputError(place + fault.pointer, fault.detail, fault.code)
        if "basis" not in given:
            return error
        detail = f"The book's {field} do not fit this product's basis, so give it its own."
        return InputError(f"{place}/{field}", f"{detail} {fault.detail}", "missing")

    def fitting(self, adjustments: Sequence[Adjustment]) -> list[Adjustment]:
        """Those of a class's, or a scenario's, that name moves of this basis."""
        fit, one = [], self.entry.structure
        for each in adjustments if self.lapses else _without_lapses(adjustments):
            with suppress(InputError):
                with_lapses(one, self._joint, self._for_lives([each]), self.lapses)
                fit.append(each)
        return fit

    def _for_lives(self, adjustments: Sequence[Adjustment]) -> list[Adjustment]:
        if self.lives == 1:
            return list(adjustments)
        on_lapses = [
            each.model_copy(update={"sources": self._in_pairs(each.sources), "targets": [LAPSED]})
            for each in adjustments
            if LAPSED in map(str.lower, each.targets)
        ]
        return _without_lapses(adjustments) + on_lapses

    def decrements(self, lives: Lives, more: Sequence[Adjustment] = ()) -> Decrements:
        """With `more` adjustments for a scenario. Classes are those of the first life."""
        answers = zip(self._classes.items(), lives.answers, strict=True)
        classes = factors_first({name: self.fitting(each[x]) for (name, each), x in answers})
        one, laws, more = self.entry.structure, self.entry.laws, self.fitting(more)
        first = self._for_lives([*self.adjustments, *classes, *more])
        _, ratings, lapsing = with_lapses(one, self._joint, first, self.lapses)
        rated = [Rated(laws[lives.sexes[0]], ratings)]
        for sex in lives.sexes[1:]:
            second = _without_lapses([*self.adjustments, *more])
            rated.append(Rated(laws[sex], with_lapses(one, one, second, None)[1]))
        return Decrements(tuple(rated), lapsing)

    @cached_property
    def streams(self) -> ProductStreams | str:
        """For amounts of 1; or why the product cannot be had on these lives."""
        if self.lives == 2 and any(laws.durations for laws in self.entry.laws.values()):
            return "Rates by duration follow one life only. Give each life a row of its own."
        if self.lives == 2 and len(self._joint.names) > limits.STATES:
            return f"Two lives on this basis have over {limits.STATES} pairs of states."
        product = self.product.model_copy(update=dict.fromkeys(left_to_file(self.product), 1.0))
        try:
            return ProductStreams(product, Scope(self.structure, limits.OLDEST_AGE))
        except InputError as error:
            lives = "one life" if self.lives == 1 else "two lives"
            return f"The product is not written for {lives}. {error.errors[0].detail}"

    @cached_property
    def pays_until(self) -> Floats:
        """For each state, the last time at which a life there could be paid; −1 if never."""
        size = len(self.structure.names)
        until, moves = np.full(size, -1.0), np.zeros((size, size), dtype=bool)
        moves[tuple(np.transpose(self.structure.moves))] = True
        reach = closure(moves)
        for trigger, schedule in [] if isinstance(self.streams, str) else self.streams.all:
            states = [
                x for x in trigger.states if moves[x, trigger.targets].any() or not trigger.targets
            ]
            until = np.where(reach[:, states].any(axis=1), np.maximum(until, schedule.stop), until)
        return until

    @property
    def guarantees_claims(self) -> bool:
        streams = self.streams
        return not isinstance(streams, str) and any(x.is_certain for x in streams.triggers())


class Plans:
    """A plan for each product on one life; and, if a file needs them, for each on two."""

    def __init__(self, settings: PortfolioSettings, catalogue: Catalogue) -> None:
        self._settings, self.entry = settings, catalogue.resolve(settings.basis)
        self.own_bases = {
            name: catalogue.resolve(own.basis, pointer_to("assumptions", name, "basis"))
            for name, own in zip(
                settings.names, settings.by_product("assumptions", for_all=False), strict=True
            )
            if own and own.basis
        }
        self.single = self._on(1)
        self.warnings = [
            *(notice for plan in self.single for notice in plan.entry.caveats),
            *(notice for plan in self.single for notice in doubts_about(plan.adjustments)),
            *self.doubts(
                {
                    pointer_to("classes", name, answer): adjustments
                    for name, answers in settings.classes.items()
                    for answer, adjustments in answers.items()
                }
            ),
        ]

    def _on(self, lives: int) -> list[Plan]:
        return [
            Plan(self._settings, place, self.own_bases.get(name, self.entry), lives)
            for place, name in enumerate(self._settings.names)
        ]

    @cached_property
    def joint(self) -> list[Plan]:
        return self._on(2)

    def doubts(self, shared: Mapping[str, Sequence[Adjustment]]) -> Iterator[Notice]:
        """About lists of adjustments for every product, by pointer. Each must fit at least one."""
        for pointer, adjustments in shared.items():
            for index, each in enumerate(adjustments):
                if not any(plan.fitting([each]) for plan in self.single):
                    plan = next((x for x in self.single if x.lapses), self.single[0])
                    with inside(f"{pointer}/{index}", replacing="/adjustments/0"):
                        with_lapses(plan.entry.structure, plan.entry.structure, [each], plan.lapses)
            yield from doubts_about(adjustments)
            of_lives = _without_lapses(adjustments)
            if missed := [x.name for x in self.single if of_lives and not x.fitting(of_lives)]:
                detail = (
                    f"Nothing in {pointer} names a move of the basis for "
                    f"{', '.join(map(quoted, missed))}, so it changes nothing there. If it should, "
                    "add an adjustment with that basis's states."
                )
                yield Notice(code="adjustment_does_not_fit", detail=detail)


def state_names(plans: Sequence[Plan]) -> list[str]:
    """Those of every plan, once each."""
    return list(dict.fromkeys(name for plan in plans for name in plan.structure.names))
