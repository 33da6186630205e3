"""The columns of a schedule. They come from a tariff's forms, whatever its kind."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sojourn.files.cells.numbers import Kind
from sojourn.files.columns.evidence import Column
from sojourn.files.columns.headings import plain
from sojourn.files.table import DATE_OF_BIRTH, SEX
from sojourn.schemes.people import BALANCES
from sojourn.tariffs.forms import OfferedInput, TariffForm


class Field(NamedTuple):
    """A column, and its place in a question: within a `group` such as inputs, or at the top."""

    column: Column
    type: str  # number, option, yes_no, date or sex
    group: str | None = None
    is_personal: bool = False
    options: Sequence[str] = ()
    unit: Kind = "money"
    default: Any = None  # what the tariff takes if there is no answer
    is_share: bool = False  # whether 5% can only mean 0.05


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
            default=each.implied,
            is_share=isinstance(each.max, float) and each.max <= 1,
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
        fields["role"] = Field(
            Column("role"), "option", None, True, list(roles), default=next(iter(roles))
        )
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
            options = list(map(str, choice.one_of or ()))
            fields[name] = Field(column, "option", options=options, default=choice.implied)
        else:
            unit: Any = choice.unit
            fields[name] = Field(column, "number", group, unit=unit, default=choice.implied)
    return fields | input_fields(form.inputs)


def merged(forms: Sequence[TariffForm], more: Mapping[str, Field]) -> dict[str, Field]:
    """Each row is asked of the version of its own date, so a column may be any version's."""
    fields: dict[str, Field] = dict(more)
    for name, field in (each for form in forms for each in fields_of(form).items()):
        earlier = fields.get(name, field)
        fields[name] = field._replace(options=[*dict.fromkeys([*earlier.options, *field.options])])
    return fields


def columns_for(forms: Sequence[TariffForm], more: Mapping[str, Field] = {}) -> list[Column]:
    fields = merged(forms, more)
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
