"""The functions that any formula may call."""

import calendar
import datetime as dt
import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

from sojourn.rating.exact import ONE, ZERO, FormulaError, Fraction, bounded, whole
from sojourn.rating.spans import made_whole
from sojourn.rating.terms import (
    Case,
    Function,
    Kind,
    Run,
    Term,
    by_position,
    combined,
    constant,
    expect,
    fault,
    varying,
)

_ALWAYS = constant("yes_no", True)


def add_months(date: dt.date, months: int) -> dt.date:
    """A day that the month is too short for becomes its last."""
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    if not dt.MINYEAR <= year <= dt.MAXYEAR:
        raise FormulaError("a date is outside the calendar")
    return dt.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1]))


def months_between(start: dt.date, end: dt.date) -> int:
    """The largest n for which add_months(start, n) is not after the end."""
    months = 12 * (end.year - start.year) + end.month - start.month
    return months - (add_months(start, months) > end)


def total(values: Sequence[Any]) -> Any:
    return reduce(lambda so_far, value: bounded(so_far + value), values, ZERO)


def _plain(usage: str, takes: Sequence[Kind], gives: Kind, work: Callable[..., Any]) -> Function:
    def function(arguments: Sequence[Term], named: Mapping[str, Term], _: frozenset[str]) -> Term:
        by_position(arguments, named, usage, len(takes))
        for argument, kind in zip(arguments, takes, strict=True):
            expect(argument, kind, of=usage)
        runs = [each.run for each in arguments]
        return combined(gives, lambda case: work(*[run(case) for run in runs]), *arguments)

    return function


def _extreme(pick: Callable[[list[Any]], Any], over_people: str) -> Function:
    def function(arguments: Sequence[Term], named: Mapping[str, Term], _: frozenset[str]) -> Term:
        name = pick.__name__
        if named or len(arguments) < 2:
            raise fault(f"Write it as {name}(a, b). Over people, use {over_people}(x).")
        kind: Kind = "date" if arguments[0].kind == "date" else "number"
        for each in arguments:
            expect(each, kind, of=f"{name}()")
        runs = [each.run for each in arguments]
        return combined(kind, lambda case: pick([run(case) for run in runs]), *arguments)

    return function


def for_each(run: Run, per: str, case: Case) -> list[Any]:
    """For each person or year. If it fails, `case.at` still says for which."""
    at, values = case.at, []
    in_hand = at[per]
    for place in range(case.size(per)):
        at[per] = place
        values.append(run(case))
    at[per] = in_hand
    return values


def _once(work: Run, remaining: Mapping[str, str]) -> Run:
    """Worked only once for each value of what it still varies by."""

    def run(case: Case) -> Any:
        key = (run, *[case.at[per] for per in remaining])
        if key not in case.totals:
            case.totals[key] = work(case)
        return case.totals[key]

    return run


def _over(term: Term, in_hand: frozenset[str], kind: Kind, gather: Callable[..., Any]) -> Term:
    """Over people; or over years, if it varies by year and not by a person who is not in hand."""
    if len(term.per) > 1 and not in_hand:
        raise fault("This varies by person and by year. Add up one of them in an earlier line.")
    is_yearly = "year" in term.per and ("person" in in_hand or "person" not in term.per)
    per = "year" if is_yearly else "person"
    remaining = {each: name for each, name in term.per.items() if each != per}

    def work(case: Case) -> Any:
        values = for_each(term.run, per, case)
        if not values and gather is not total:
            raise FormulaError("there are no years")
        return gather(values)

    return Term(kind, _once(work, remaining), remaining)


def _gathering(usage: str, gather: Callable[..., Any], *kinds: Kind) -> Function:
    def function(
        arguments: Sequence[Term], named: Mapping[str, Term], in_hand: frozenset[str]
    ) -> Term:
        by_position(arguments, named, usage, 1)
        expect(arguments[0], *kinds, of=usage)
        return _over(arguments[0], in_hand, arguments[0].kind, gather)

    return function


def _count(arguments: Sequence[Term], named: Mapping[str, Term], in_hand: frozenset[str]) -> Term:
    by_position(arguments, named, "count(condition) or count()", 0, 1)
    [condition] = arguments or [_ALWAYS]
    expect(condition, "yes_no", of="count()")
    ones = condition._replace(run=lambda case: ONE if condition.run(case) else ZERO)
    return _over(ones, in_hand, "number", total)


def _first(arguments: Sequence[Term], named: Mapping[str, Term], _: frozenset[str]) -> Term:
    by_position(arguments, named, "first(x)", 1)
    [term] = arguments

    def run(case: Case) -> Any:
        in_hand, case.at["person"] = case.at["person"], case.first
        value = term.run(case)
        case.at["person"] = in_hand
        return value

    remaining = {per: name for per, name in term.per.items() if per != "person"}
    return term._replace(run=_once(run, remaining), per=remaining, constant=None)


def _rank(arguments: Sequence[Term], named: Mapping[str, Term], _: frozenset[str]) -> Term:
    """Those for whom the condition does not hold have no place, which is 0."""
    by_position(arguments, named, "rank(x, condition)", 1, 2)
    term, condition = (*arguments, _ALWAYS)[:2]
    expect(term, "number", "date", of="rank()")
    expect(condition, "yes_no", of="rank()")
    per = varying(term, condition)

    def work(case: Case) -> dict[int, Fraction]:
        values = for_each(lambda _: term.run(case) if condition.run(case) else None, "person", case)
        ranked = [person for person, value in enumerate(values) if value is not None]
        ranked.sort(key=values.__getitem__, reverse=True)  # ties keep their order
        return {person: Fraction(place) for place, person in enumerate(ranked, 1)}

    places = _once(work, {each: name for each, name in per.items() if each != "person"})
    return Term(
        "number", lambda case: places(case).get(case.at["person"], ZERO), per | {"person": "rank()"}
    )


FUNCTIONS: dict[str, Function] = {
    "min": _extreme(min, "lowest"),
    "max": _extreme(max, "highest"),
    "abs": _plain("abs(x)", ["number"], "number", abs),
    "floor": _plain("floor(x)", ["number"], "number", lambda x: made_whole(x, math.floor)),
    "ceil": _plain("ceil(x)", ["number"], "number", lambda x: made_whole(x, math.ceil)),
    "add_months": _plain(
        "add_months(date, n)",
        ["date", "number"],
        "date",
        lambda date, months: add_months(date, whole(months, "a count of months")),
    ),
    "months_between": _plain(
        "months_between(a, b)",
        ["date", "date"],
        "number",
        lambda start, end: Fraction(months_between(start, end)),
    ),
    "sum": _gathering("sum(x)", total, "number"),
    "highest": _gathering("highest(x)", max, "number", "date"),
    "lowest": _gathering("lowest(x)", min, "number", "date"),
    "first": _first,
    "count": _count,
    "rank": _rank,
}
