"""A rate book's tables, models, lines and changes, compiled and checked against each other."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, choices, inside, pointer_to, quoted
from sojourn.common.schema import SEXES, Notice, SexName
from sojourn.rating.book import Book
from sojourn.rating.functions import FUNCTIONS
from sojourn.rating.inputs import Input, folded
from sojourn.rating.parts import BookRole, TableSource
from sojourn.rating.table_files import read_rows
from sojourn.rating.tables import RateTable
from sojourn.rating.terms import Function, named_value
from sojourn.tariffs.book_models import BookModel
from sojourn.tariffs.tariff import BOOK_FIELDS, PAYMENTS_A_YEAR, Tariff

_IN_A_CHANGE = {name: named_value(name, "number") for name in ("days_elapsed", "months_elapsed")}
_ONLY_WORDS = ("label", "detail")  # which may be corrected under the same fingerprint


class RateBook:
    """`folder` holds the files of its tables. Once they are read, the tariff holds their rows."""

    def __init__(self, tariff: Tariff, catalogue: Catalogue, folder: Path | None) -> None:
        self._tariff = tariff
        self.notes: list[Notice] = []
        self._check_fields()
        self.roles = _first_role_first(tariff.roles)
        self.first_role = next(iter(self.roles), None)
        self.tables = _each("tables", tariff.tables, partial(self._table, folder=folder))
        self.models = _each("models", tariff.models, partial(BookModel, catalogue=catalogue))
        functions: dict[str, Function] = dict(FUNCTIONS)
        for field, callables in (("tables", self.tables), ("models", self.models)):
            for name, each in callables.items():
                if name in functions:
                    detail = f"The name {name} is taken; rename it."
                    raise InputError(pointer_to(field, name), detail, "repeated")
                functions[name] = each.call
        known = {
            "on": named_value("on", "date"),
            "age": named_value("age", "number", "person"),
            "sex": named_value("sex", "word", "person", frozenset(SEXES)),
        }
        if self.roles:
            known["role"] = named_value("role", "word", "person", frozenset(self.roles))
        book = partial(Book, functions=functions, has_roles=bool(self.roles))
        self.sale = book(
            tariff.inputs, tariff.lines, tariff.rules, known=known, result="instalment"
        )
        sold = {name: each for name, each in self.sale.values.items() if name != "year"}
        self.changes = _each(
            "changes",
            tariff.changes,
            lambda _, x: book(
                x.inputs, x.lines, x.rules, known=sold | _IN_A_CHANGE, result="amount"
            ),
        )
        self.used = self.sale.used.union(*(each.used for each in self.changes.values()))
        called = [each for name, each in self.models.items() if name in self.used]
        self._looks_at_age = "age" in self.used or bool(called)
        needs_sex = "sex" in self.used or any(each.needs_sex for each in called)
        self.sexes: list[SexName] = list(SEXES) if needs_sex else []
        self.limits_first = bool(tariff.eligibility.model_dump(exclude_none=True))

    def ages(self, role: str | None, *, is_first: bool) -> tuple[float, float]:
        """The youngest and oldest who may have a role."""
        each: list[Any] = [self._tariff.roles[role]] if role else []
        each += [self._tariff.eligibility] * is_first
        oldest = [x.max_age for x in each if x.max_age is not None]
        return max([0.0, *(x.min_age or 0.0 for x in each)]), min([limits.OLDEST_AGE, *oldest])

    def needs_age(self, role: str | None) -> bool:
        is_first = role == self.first_role
        is_limited = self.ages(role, is_first=is_first) != (0.0, limits.OLDEST_AGE)
        return self._looks_at_age or is_limited or (is_first and self.limits_first)

    def _table(self, name: str, source: TableSource, folder: Path | None) -> RateTable:
        if source.rows is not None:
            return RateTable(name, source.keys, source.rows, lambda x, y: (f"/rows/{x}/{y}", ""))
        assert folder is not None
        found = read_rows(source, folder)
        self.notes += found.notes
        self._tariff.tables[name] = TableSource.model_construct(keys=source.keys, rows=found.rows)
        return RateTable(name, source.keys, found.rows, found.locate)

    def _check_fields(self) -> None:
        tariff = self._tariff
        inputs, asked = tariff.inputs, [x for x, y in tariff.inputs.items() if _is_open_number(y)]
        if "role" in inputs:
            raise InputError("/inputs/role", "The name role is taken; rename it.", "repeated")
        if len(set(map(folded, tariff.roles))) < len(tariff.roles):
            raise InputError("/roles", "Two names differ only in case; keep one.", "repeated")
        if tariff.frequency is None and "frequency" not in inputs:
            detail = "Say how often the instalment is paid, here or by an input of this name."
            raise InputError("/frequency", f"{detail} {choices('', PAYMENTS_A_YEAR)}", "missing")
        if each := inputs.get("frequency"):
            words = set(map(folded, map(str, each.one_of or [""])))
            if each.per or each.full_key or not words <= set(PAYMENTS_A_YEAR):
                detail = f"Make this an option that anyone chooses. {choices('', PAYMENTS_A_YEAR)}"
                raise InputError("/inputs/frequency", detail, "unknown_value")
        if (name := tariff.budget_buys) is not None and name not in asked:
            detail = f"{quoted(name)} is not a number that the whole question gives."
            raise InputError("/budget_buys", f"{detail} {choices(name, asked)}", "unknown_value")
        if tariff.eligibility.max_age_at_expiry is not None and "term" not in asked:
            detail = "This needs an input named term, in years. Add it, or write a rule instead."
            raise InputError("/eligibility/max_age_at_expiry", detail, "conflict")
        for name, change in tariff.changes.items():
            for at, rule in enumerate(change.rules):
                if rule.decision == "excluded":
                    pointer = pointer_to("changes", name, "rules", at, "decision")
                    raise InputError(pointer, "A change cannot exclude; decline it.", "conflict")
            for key in (key for key, each in change.inputs.items() if each.per):
                pointer = pointer_to("changes", name, "inputs", key, "per")
                raise InputError(pointer, "A change is asked once; remove this.", "conflict")

    def content(self) -> list[Any]:
        """All that decides its answers, for the fingerprint."""
        written = self._tariff.model_dump(
            mode="json", include=set(BOOK_FIELDS) - {"tables"}, exclude_defaults=True
        )
        for part in (written, *written.get("changes", {}).values()):
            for each in (*part.get("inputs", {}).values(), *part["lines"], *part.get("rules", ())):
                for name in _ONLY_WORDS:
                    each.pop(name, None)
        tables = {
            name: [[key.match for key in each.keys], each.content()]
            for name, each in self.tables.items()
        }
        bases = {name: each.entry.stamp.fingerprint for name, each in self.models.items()}
        return [written, self.first_role, tables, bases]


def _is_open_number(asked: Input) -> bool:
    return asked.type == "number" and not asked.per and not asked.full_key


def _each(field: str, parts: Mapping[str, Any], build: Callable[[str, Any], Any]) -> dict[str, Any]:
    built = {}
    for name, part in parts.items():
        with inside(pointer_to(field, name)):
            built[name] = build(name, part)
    return built


def _first_role_first(roles: Mapping[str, BookRole]) -> dict[str, BookRole]:
    """A program may sort a file's keys, so their order decides only if nothing else does."""
    marked = [name for name, each in roles.items() if each.first]
    if len(marked) > 1:
        raise InputError(f"/roles/{marked[1]}/first", "Only one role can be first.", "conflict")
    required = [name for name, each in roles.items() if each.min]
    return {name: roles[name] for name in (*marked, *required, *roles)}
