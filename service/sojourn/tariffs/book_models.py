"""A Sojourn model as a function in a rate book's formulas."""

import datetime as dt
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from sojourn.bases.basis import Adjustment
from sojourn.bases.catalogue import Catalogue
from sojourn.common.errors import InputError, choices, quoted
from sojourn.common.parsing import validate
from sojourn.common.schema import Notice, SexName
from sojourn.rating.book import NotOfferedError
from sojourn.rating.exact import FormulaError, Fraction
from sojourn.rating.inputs import folded
from sojourn.rating.spans import Span
from sojourn.rating.terms import Case, Term, expect, fault, named_value, varying
from sojourn.tariffs.checks import check_choices
from sojourn.tariffs.choices import AMOUNTS, SLOTS
from sojourn.tariffs.pricing import Pricer
from sojourn.tariffs.tariff import PricingTerms

Life = tuple[float, SexName | None, dt.date]  # age, sex and the date of issue

_EXTRA = "extra_mortality"
_ANY_DAY = dt.date(2000, 1, 1)
_AGE, _SEX = named_value("age", "number", "person"), named_value("sex", "word", "person")
# For checking a call before any customer has made a choice.
_STAND_INS = {"money": 1000.0, "years": 1.0, "rate": 0.1, "word": "annual"}
_LATER = {"term": 10.0, "to_age": 100.0}


class BookModel:
    """Like questions are solved once, so a large group costs little more than its variety."""

    def __init__(self, name: str, terms: PricingTerms, catalogue: Catalogue) -> None:
        self.name, self._terms, self._pricer = name, terms, Pricer(terms, catalogue)
        self.entry = self._pricer.entry
        self.needs_sex = len(self.entry.structure.sexes) > 1
        self.work = 0.0  # of all its calls for one person
        self.cautions: list[Notice] | None = None  # a list while the book is being checked
        self._solved = lru_cache(maxsize=50_000)(self._solve)

    def call(self, arguments: Sequence[Term], named: Mapping[str, Term], _: frozenset[str]) -> Term:
        if arguments:
            raise fault(f"Name each argument, as in {self.name}(sum_assured=x, term=10).")
        for name, term in named.items():
            if name not in (known := [*SLOTS, _EXTRA]):
                raise fault(
                    f"Unknown choice {quoted(name)}. {choices(name, known)}", "unknown_field"
                )
            expect(term, "word" if name == "frequency" else "number", of=name)
        self._check_call(named)
        names, runs = tuple(named), [each.run for each in named.values()]

        def run(case: Case) -> Any:
            sex = _SEX.run(case) if self.needs_sex else case.values["sex"][case.at["person"]]
            on = case.values["on"] if self._pricer.is_dated else _ANY_DAY
            life = float(_AGE.run(case)), sex, on
            return self._premium(life, names, [each(case) for each in runs])

        return Term("number", run, varying(*named.values()) | {"person": f"{self.name}()"})

    def _check_call(self, named: Mapping[str, Term]) -> None:
        chosen = {x: _LATER.get(x, _STAND_INS[SLOTS[x].unit]) for x in named if x != _EXTRA}
        frequencies = (
            sorted(map(folded, named["frequency"].words)) if "frequency" in named else None
        )
        age, ratings = self.entry.basis.ages.min, self._rated(float(_EXTRA in named))
        try:
            check_choices(self._terms, list(chosen), frequencies)
            request = self._pricer.request(age, None, ratings, chosen, dt.date.today())
        except InputError as error:
            pointer, detail, code, _ = error.errors[0]
            where = pointer.replace("/choices/", "") if "/choices/" in pointer else pointer
            raise fault(f"For the model {quoted(self.name)}, {where}: {detail}", code) from None
        self.work += self._pricer.work(request)

    def _rated(self, extra: float) -> list[Adjustment]:
        structure = self.entry.structure
        living, dead = ([structure.names[x] for x in y] for y in (structure.living, structure.dead))
        rating = {"from": living, "to": dead, "factor": 1 + extra}
        return [validate(Adjustment, rating)] if extra else []

    def _premium(self, life: Life, names: tuple[str, ...], values: list[Any]) -> Any:
        for at, value in enumerate(values):
            if isinstance(value, Span) and names[at] in AMOUNTS:  # more cover never costs less
                before, after = values[:at], values[at + 1 :]
                ends = [
                    self._premium(life, names, [*before, max(x, 0), *after]) for x in value.bounds
                ]
                return Span.between(*ends)
        try:
            plain = tuple(folded(x) if isinstance(x, str) else float(x) for x in values)
        except OverflowError:
            raise FormulaError("a model is given too large a number") from None
        solve = self._solved if self.cautions is None else self._solve
        return solve(*life, names, plain)

    def _solve(
        self,
        age: float,
        sex: SexName | None,
        on: dt.date,
        names: tuple[str, ...],
        values: tuple[Any, ...],
    ) -> Fraction:
        chosen, pricer = dict(zip(names, values, strict=True)), self._pricer
        extra = chosen.pop(_EXTRA, 0.0)
        try:
            request = pricer.request(age, sex, self._rated(extra), chosen, on)
            premium = pricer.at_frequency(pricer.cost(request).premium, pricer.frequency(chosen))
            if self.cautions is not None:
                self.cautions += pricer.warnings(request)
        except InputError as error:
            cause = f"At age {age:g}, the model {quoted(self.name)} refuses: {error}"
            raise NotOfferedError(cause) from None
        # The solver's last digits are noise, which must not tip a premium that is rounded up.
        return Fraction(f"{max(premium, self._terms.minimum_premium):.12g}")
