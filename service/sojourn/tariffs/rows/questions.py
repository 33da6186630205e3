"""A file's rows as questions to a tariff."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import polars as pl

from sojourn.common.dates import years_between
from sojourn.common.errors import InputError, Mend, quoted
from sojourn.files.table import NOTHING, Table
from sojourn.markov.arrays import Mask
from sojourn.tariffs.forms import TariffForm
from sojourn.tariffs.offers import Question
from sojourn.tariffs.rows.cells import read_cells
from sojourn.tariffs.rows.fields import Field, fields_of, merged

Application = list[dict[str, Any]]  # the rows of one question
T = TypeVar("T")

_WHO = ("role", "age", "date_of_birth", "sex")
_CHUNK = 20_000  # rows that are held as Python's objects at once
_REMARKS = {
    "other_frequency": "The other side is paid at another frequency, so its year's payments "
    "were spread over this side's",
}


class ScheduleRows:
    """Reading the columns rejects the rows that cannot be read.

    `more` are other fields to read. `given` answers serve where the file has none.
    """

    def __init__(
        self,
        table: Table,
        forms: Sequence[TariffForm],
        more: Mapping[str, Field] = {},
        given: Mapping[str, Any] = {},
    ) -> None:
        self._table, self._more, self._given = table, more, given
        self._all = fields = merged(forms, more)
        self._has_applications = table.has("application") and "application" not in fields
        currency = forms[-1].currency
        self.cells = pl.DataFrame(
            [pl.Series(" place", np.arange(len(table)))]
            + [
                read_cells(table, x, field, currency).alias(x)
                for x, field in fields.items()
                if table.has(x)
            ]
        )
        self._fields: dict[str, dict[str, Field]] = {}  # those that can be answered, by version
        self._asked: set[str] = set()  # by the version of some row
        self._remarks: dict[str, Mask] = defaultdict(lambda: np.zeros(len(table), dtype=bool))
        self.refused = 0  # questions
        self._check_dates_and_ages()

    def _check_dates_and_ages(self) -> None:
        """A row with no date of its own is never taken to be today's, beside rows that have one."""
        table, cells = self._table, self.cells
        for name in ("on", "change_on"):
            if name in cells and name not in self._given and not self._has_applications:
                table.reject_blank(cells[name].is_null().to_numpy(), name)
        if "age" in cells and "date_of_birth" in cells:
            on = self._given.get("on") or dt.date.today().isoformat()
            days = cells["on"].fill_null(on) if "on" in cells else pl.Series([on] * len(cells))
            born = cells["date_of_birth"]
            dates = (each.str.to_date().to_numpy() for each in (born.fill_null(days), days))
            differs = abs(years_between(*dates) - cells["age"].to_numpy()) > 1.01
            detail = "The age does not agree with the date of birth, which was used"
            table.warn_of(differs & born.is_not_null().to_numpy(), "ages_differ", detail)
            self.cells = cells.with_columns(age=pl.when(born.is_null()).then("age"))

    def require(self, forms: Sequence[TariffForm], also: Sequence[str] = ()) -> None:
        """Refuse a file that lacks what every version needs, and note each default."""
        table, by_version = self._table, [fields_of(each) | dict(self._more) for each in forms]
        latest = forms[-1]
        optional = {"on", "change_on", "cover_from", "budget", "age", "date_of_birth", "sex"}
        if table.has("budget") or "budget" in self._given:
            optional |= {latest.budget_buys or "", "sum_assured", "annual_benefit"}
        for name, field in by_version[-1].items():
            if table.has(name) or name in self._given:
                continue
            is_needed = all(name in each and each[name].default is None for each in by_version)
            is_a_balance = field.is_personal and field.group is None
            if name in also or (is_needed and name not in optional and not is_a_balance):
                table.require_any(name)
            elif name == "on" or field.default is not None:
                taken = "today's date" if name == "on" else _in_words(field.default)
                table.account.defaults[name] = f"every row takes {taken}"
        needs = [next(iter(each.roles.values()), each) for each in forms]
        if all(x.needs_age for x in needs) and not {"age", "date_of_birth"} & set(self._given):
            table.require_any("age", "date_of_birth")
        if all(len(each.sexes) > 1 for each in needs) and "sex" not in self._given:
            table.require_any("sex")

    def _groups(self, *, together: bool) -> Iterator[Application]:
        """The rows of each question, in the order in which the questions first appear."""
        cells = self.cells.with_columns(pl.col(" place").alias(" first"))
        if together:
            cells = cells.with_columns(pl.lit(0).alias(" first"))
        elif self._has_applications:
            labels = self._table.labels("application")
            first = pl.col(" place").min().over(pl.lit(labels.str.to_lowercase()))
            own = pl.when(pl.lit(labels.is_in(NOTHING))).then(pl.col(" place")).otherwise(first)
            cells = cells.with_columns(own.alias(" first")).sort(" first", " place")
        group: Application = []
        for row in cells.iter_rows(named=True, buffer_size=_CHUNK):
            if group and row[" first"] != group[0][" first"]:
                yield group
                group = []
            group.append(row)
        yield group

    def answered(
        self, answer: Callable[["ScheduleRows", Application], T], *, together: bool = False
    ) -> Iterator[tuple[list[int], T]]:
        """Each answer, with its rows' places. Rows that get none are rejected, at the end."""
        ok, refused = self._table.ok.copy(), list[tuple[list[int], Mend]]()
        is_any_answered = False
        for rows in self._groups(together=together):
            places = [row[" place"] for row in rows]
            if faulty := [place for place in places if not ok[place]]:
                self.refused += 1
                if len(faulty) < len(places):
                    row = self._table.rows[faulty[0]]
                    detail = f"Row {row} is of the same application, and was rejected. Mend it."
                    refused.append((places, Mend("", detail, "conflict")))
                continue
            try:
                found = answer(self, rows)
            except InputError as error:
                self.refused += 1
                refused.append((places, error.errors[0]))
            else:
                is_any_answered = True
                yield places, found
        if not is_any_answered:  # so that the refusal leads with faults, not with their companions
            self._table.insist(on_all=True)
        self._reject(refused)
        self._account()

    def remark(self, rows: Application, subject: str) -> None:
        """`subject` is a column whose gap was filled, or one of the other remarks."""
        self._remarks[subject][rows[0][" place"]] = True

    def _account(self) -> None:
        table = self._table
        for name, rows in self._remarks.items():
            if name in self._all:
                taken = _in_words(self._given.get(name, self._all[name].default))
                detail = f"An empty cell under {quoted(table.heading(name))} was taken as {taken}"
                table.assume(rows, name, "default_used", detail)
            else:
                table.warn_of(rows, name, _REMARKS[name])
        for name in self.cells.columns[1:] if self._asked else ():
            if name not in self._asked:
                table.pass_over(name, "No version in force on these dates asks for it.")
            elif name in self._given and name not in self._remarks:
                detail = f"The column {quoted(table.heading(name))} was used, not the setting."
                table.warn("setting_unused", detail)
        if table.has("id") and "id" not in self._all:
            ids = table.labels("id")
            unique = pl.int_range(len(ids), eager=True).cast(pl.String) + " unnamed"
            # The people of one application may share its id.
            facts = [x for x in _WHO if x in self.cells and self._has_applications]
            keys = self.cells.select(unique.zip_with(ids.is_in(NOTHING), ids).alias(" id"), *facts)
            detail = "of the rows repeat an earlier id, and each was priced. Check for duplicates."
            table.warn_of_repeats(keys.hash_rows(), "repeated_ids", detail)

    def named(self, place: int) -> dict[str, Any]:
        """A row's number and label."""
        labels = (self._table.text(name)[place] for name in ("application", "id"))
        label = next(filter(None, labels), "").removesuffix(".0")
        return {"row": int(self._table.rows[place]), "id": label or None}

    def _reject(self, refused: list[tuple[list[int], Mend]]) -> None:
        table = self._table
        details: dict[tuple[str, Any], dict[int, str]] = {}
        for places, (pointer, detail, code, _) in refused:
            parts = pointer.split("/")
            name = next((x for x in reversed(parts) if table.has(x)), "")
            if parts[-1] in ("life", "age"):
                name = next((x for x in ("age", "date_of_birth") if table.has(x)), "")
            if len(places) > 1 and len(parts) > 2 and parts[2].isdigit():
                detail = f"Row {table.rows[places[int(parts[2])]]}: {detail}"
            details.setdefault((name, code), {}).update(dict.fromkeys(places, detail))
        for (name, code), by_place in details.items():
            table.reject_at(np.array(list(by_place)), name, by_place.__getitem__, code)

    def _agreed(self, name: str, rows: Application) -> Any:
        """What is asked once may stand in any or all of an application's rows."""
        if len(rows) == 1:
            return rows[0][name]
        values = {row[name] for row in rows} - {None}
        if len(values) > 1:
            detail = (
                f"The rows of one application differ under {quoted(self._table.heading(name))}."
            )
            raise InputError(f"/{name}", f"{detail} Make them agree.", "conflict")
        return next(iter(values), None)

    def date(self, name: str, rows: Application) -> dt.date | None:
        """None if neither the file nor the settings have such dates."""
        text = (self._agreed(name, rows) if name in rows[0] else None) or self._given.get(name)
        if text is None and name in rows[0]:
            raise InputError(f"/{name}", "This cell is empty; fill in the date.", "missing")
        return dt.date.fromisoformat(text) if text else None

    def _answer(self, name: str, field: Field, rows: Application) -> Any:
        value = self._agreed(name, rows) if name in rows[0] else None
        if value is None:
            value = self._given.get(name)
            if name in rows[0] and (value is not None or field.default is not None):
                self.remark(rows, name)
        if type(value) is bool and field.type == "option":  # as another tariff asks it
            return "yes" if value else "no"
        return value

    def question(self, form: TariffForm, rows: Application) -> Question:
        if (fields := self._fields.get(form.fingerprint)) is None:
            every = fields_of(form) | dict(self._more)
            fields = {x: y for x, y in every.items() if x in self.cells or x in self._given}
            self._fields[form.fingerprint] = fields
            self._asked |= set(fields)
        if form.asks == "life" and len(rows) > 1:
            detail = "This tariff covers one person. Give each row an application of its own."
            raise InputError("/application", detail, "conflict")
        question: Question = {}
        people: list[Question] = [{} for _ in rows]
        of_each = [(person, [row]) for person, row in zip(people, rows, strict=True)]
        for name, field in fields.items():
            for holder, own in of_each if field.is_personal else [(question, rows)]:
                if (value := self._answer(name, field, own)) is not None:
                    (holder.setdefault(field.group, {}) if field.group else holder)[name] = value
        if form.asks == "family" and len(people) == 1:
            people[0].setdefault("role", next(iter(form.roles)))
        question[form.asks] = people[0] if form.asks == "life" else people
        return question


def _in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return quoted(value) if isinstance(value, str) else f"{value:,.15g}"
