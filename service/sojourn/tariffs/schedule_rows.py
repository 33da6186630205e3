"""A file's rows as questions to a tariff. The columns come from its forms, whatever its kind."""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, Mend, quoted
from sojourn.common.schema import SEXES
from sojourn.files.columns.evidence import Column
from sojourn.files.columns.headings import plain
from sojourn.files.columns.qualifiers import own_qualifiers
from sojourn.files.table import DATE_OF_BIRTH, NOTHING, SEX, Table
from sojourn.files.values.numbers import Kind
from sojourn.schemes.people import BALANCES
from sojourn.tariffs.forms import OfferedInput, TariffForm
from sojourn.tariffs.offers import Question

_YES_NO = {"no": 0, "n": 0, "false": 0, "0": 0, "yes": 1, "y": 1, "true": 1, "1": 1}
_IN_YEARS = re.compile(r"(?i)(?<![a-z])years(?![a-z])")
_CHUNK = 20_000  # rows that are held as Python's objects at once


class Field(NamedTuple):
    """A column, and its place in a question: within a `group` such as inputs, or at the top."""

    column: Column
    type: str  # number, option, yes_no, date or sex
    group: str | None = None
    is_personal: bool = False
    options: Sequence[str] = ()
    unit: Kind = "money"


def _column(name: str, label: str = "") -> Column:
    return Column(name, also=label.replace("|", " "))


def input_fields(inputs: Mapping[str, OfferedInput], group: str = "inputs") -> dict[str, Field]:
    return {
        name: Field(
            _column(name, each.label),
            each.type,
            group,
            bool(each.per),
            [str(option) for option in each.one_of or ()],
        )
        for name, each in inputs.items()
    }


def fields_of(form: TariffForm) -> dict[str, Field]:
    fields = {
        "on": Field(Column("on"), "date"),
        "age": Field(Column("age"), "number", is_personal=True, unit="years"),
        "date_of_birth": Field(DATE_OF_BIRTH, "date", is_personal=True),
        "sex": Field(SEX, "sex", is_personal=True),
    }
    if roles := form.roles:
        fields["role"] = Field(Column("role"), "option", is_personal=True, options=list(roles))
    for balance, rule in BALANCES.items():
        if any(getattr(role, rule) for role in roles.values()):
            fields[balance] = Field(Column(balance), "number", is_personal=True)
    if form.takes_budget:
        fields["budget"] = Field(Column("budget"), "number")
    for name, options in form.classes.items():
        fields[name] = Field(Column(name), "option", "classes", options=options)
    for name, choice in form.choices.items():
        column, group = _column(name, choice.label), "limits" if form.asks == "people" else None
        if choice.unit == "word":
            fields[name] = Field(column, "option", options=list(map(str, choice.one_of or ())))
        else:
            unit: Any = choice.unit
            fields[name] = Field(column, "number", group, unit=unit)
    return fields | input_fields(form.inputs)


def _merged(forms: Sequence[TariffForm], more: Mapping[str, Field]) -> dict[str, Field]:
    """Each row is asked of the version of its own date, so a column may be any version's."""
    merged: dict[str, Field] = dict(more)
    for name, field in (each for form in forms for each in fields_of(form).items()):
        earlier = merged.get(name, field)
        merged[name] = field._replace(options=[*dict.fromkeys([*earlier.options, *field.options])])
    return merged


def columns_for(forms: Sequence[TariffForm], more: Mapping[str, Field] = {}) -> list[Column]:
    fields = _merged(forms, more)
    # A label that two inputs share, or that is another's name, names neither.
    names = [plain(x) for each in fields.values() for x in {each.column.name, each.column.also}]
    columns = [
        each.column._replace(also="")
        if names.count(plain(each.column.also)) > 1 + (plain(each.column.also) == plain(name))
        else each.column
        for name, each in fields.items()
    ]
    measures = [
        x.type if x.type == "date" else x.unit * (x.type == "number") for x in fields.values()
    ]
    columns = [x._replace(measure=y) for x, y in zip(columns, measures, strict=True)]
    return columns + [Column(name) for name in ("id", "application") if name not in fields]


class ScheduleRows:
    """Reading the columns rejects the rows that cannot be read. `more` are other fields to read."""

    def __init__(
        self, table: Table, forms: Sequence[TariffForm], more: Mapping[str, Field] = {}
    ) -> None:
        self._table, self._more = table, more
        fields = _merged(forms, more)
        self._has_applications = table.has("application") and "application" not in fields
        self.cells = pl.DataFrame(
            [pl.Series(" place", np.arange(len(table)))]
            + [self._read(x, field).alias(x) for x, field in fields.items() if table.has(x)]
        )
        self._fields: dict[str, dict[str, Field]] = {}
        self.not_asked: set[str] = set()  # columns that the version of some row has no use for

    def _read(self, name: str, field: Field) -> pl.Series:
        """As a question would hold each cell, or null."""
        table = self._table
        if field.type == "date":
            return pl.Series(table.dates(name)).dt.to_string("%Y-%m-%d")
        if field.type == "number":
            return pl.Series(self._numbers(name, field), nan_to_null=True)
        options: Sequence[Any] = field.options
        if field.type == "sex":
            options, codes = SEXES, table.sexes()
        elif field.type == "yes_no":
            options, codes = (False, True), table.words(name, _YES_NO, shown=("yes", "no"))
        else:
            table.derive(name, table.labels(name))
            known = {word: code for code, word in enumerate(options)}
            if set(map(plain, options)) == {"yes", "no"}:
                codes_of = {plain(word): code for word, code in known.items()}
                known = {x: codes_of["yes" if y else "no"] for x, y in _YES_NO.items()} | known
            codes = table.words(name, known, shown=options)
        return pl.Series([*options, None]).gather(codes)

    def _numbers(self, name: str, field: Field) -> Any:
        """A rate book's input is in whatever unit its own name or label says."""
        table, kind = self._table, field.unit
        own = own_qualifiers(field.column).get("scale") if field.group == "inputs" else None
        said = table.qualifiers(name).get("scale")
        if own == "per cent":
            table.derive(name, table.text(name).str.strip_suffix("%").str.strip_chars())
        elif field.group == "inputs" and _IN_YEARS.search(f"{name} {field.column.also}"):
            kind = "years"
        elif field.group == "inputs" and (
            said == "per cent" or table.text(name).str.ends_with("%").any()
        ):
            kind = "rate"
        return table.numbers(name, kind, as_written=own is not None and own == said)

    def _groups(self, *, together: bool) -> Iterator[list[dict[str, Any]]]:
        """The rows of each question, in the order in which the questions first appear."""
        cells = self.cells.with_columns(pl.col(" place").alias(" first"))
        if together:
            cells = cells.with_columns(pl.lit(0).alias(" first"))
        elif self._has_applications:
            labels = self._table.labels("application")
            first = pl.col(" place").min().over(pl.lit(labels.str.to_lowercase()))
            own = pl.when(pl.lit(labels.is_in(NOTHING))).then(pl.col(" place")).otherwise(first)
            cells = cells.with_columns(own.alias(" first")).sort(" first", " place")
        group: list[dict[str, Any]] = []
        for row in cells.iter_rows(named=True, buffer_size=_CHUNK):
            if group and row[" first"] != group[0][" first"]:
                yield group
                group = []
            group.append(row)
        yield group

    def questions(
        self,
        form_on: Callable[[dt.date | None], TariffForm],
        *,
        together: bool = False,
        given: Mapping[str, Any] = {},
    ) -> Iterator[tuple[list[int], Question]]:
        """Each question, with its rows' places. `given` answers serve where there is no column.

        Rows that make no question are rejected, once all the others have been given.
        """
        ok = self._table.ok.copy()
        self._refused: list[tuple[list[int], Mend]] = []
        for rows in self._groups(together=together):
            places = [row[" place"] for row in rows]
            try:
                for place in places:
                    if not ok[place]:
                        row = self._table.rows[place]
                        detail = f"Row {row} is of the same application, and was rejected."
                        raise InputError("", f"{detail} Mend it.", "conflict")
                on = self._agreed("on", rows) if "on" in rows[0] else given.get("on")
                form = form_on(dt.date.fromisoformat(on) if on else None)
                question = self._question(form, rows, given)
            except InputError as error:
                self.refuse(places, error)
            else:
                yield places, question
        self._reject_refused()

    def refuse(self, places: list[int], error: InputError) -> None:
        """For a question that could not be answered."""
        self._refused.append((places, error.errors[0]))

    def _reject_refused(self) -> None:
        table = self._table
        details: dict[tuple[str, Any], dict[int, str]] = {}
        for places, (pointer, detail, code, _) in self._refused:
            parts = pointer.split("/")
            name = next((x for x in reversed(parts) if table.has(x)), "")
            if parts[-1] in ("life", "age"):
                name = next((x for x in ("age", "date_of_birth") if table.has(x)), "")
            if len(places) > 1 and len(parts) > 2 and parts[2].isdigit():
                detail = f"Row {table.rows[places[int(parts[2])]]}: {detail}"
            details.setdefault((name, code), {}).update(dict.fromkeys(places, detail))
        for (name, code), by_place in details.items():
            table.reject_at(np.array(list(by_place)), name, by_place.__getitem__, code)

    def _agreed(self, name: str, rows: list[dict[str, Any]]) -> Any:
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

    def _question(
        self, form: TariffForm, rows: list[dict[str, Any]], given: Mapping[str, Any]
    ) -> Question:
        if form.fingerprint not in self._fields:
            self._fields[form.fingerprint] = fields_of(form) | dict(self._more)
            self.not_asked |= set(self.cells.columns[1:]) - set(self._fields[form.fingerprint])
        if form.asks == "life" and len(rows) > 1:
            detail = "This tariff covers one person. Give each row an application of its own."
            raise InputError("/application", detail, "conflict")
        question: Question = {}
        people: list[Question] = [{} for _ in rows]
        for name, field in self._fields[form.fingerprint].items():
            has_column = name in rows[0]
            if not has_column and name not in given:
                continue
            if field.is_personal:
                values = [row[name] if has_column else given[name] for row in rows]
            else:
                values = [self._agreed(name, rows) if has_column else given[name]]
            for holder, value in zip(
                people if field.is_personal else [question], values, strict=True
            ):
                if value is not None:
                    (holder.setdefault(field.group, {}) if field.group else holder)[name] = value
        if form.asks == "family" and len(people) == 1:
            people[0].setdefault("role", next(iter(form.roles)))
        question[form.asks] = people[0] if form.asks == "life" else people
        return question
