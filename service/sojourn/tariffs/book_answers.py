"""What a caller is shown of a rate book's working."""

import math
from typing import Any

from sojourn.common.schema import Notice
from sojourn.rating.book import Book, Working
from sojourn.rating.exact import ZERO, Fraction
from sojourn.rating.parts import CHARGED, PRIVATE, BookLine
from sojourn.tariffs.callers import Caller
from sojourn.tariffs.disclosure import adjustment
from sojourn.tariffs.questions import QuoteLine, Reason, TableRow
from sojourn.tariffs.rules import label_of


def as_reasons(working: Working, caller: Caller) -> list[Reason]:
    """Once there is no price, there is nothing to refer."""
    is_declined = working.decision == "declined"
    return [
        Reason(
            code=each.code,
            detail=f"{each.detail} {each.cause}" if each.cause and caller.sees_all else each.detail,
            decision=each.decision,
            person=each.person,
        )
        for each in working.findings
        if not (is_declined and each.decision == "referred")
    ]


def warnings_of(working: Working, result: str) -> tuple[Notice, ...]:
    details = {}
    if left := len({each.person for each in working.findings if each.decision == "excluded"}):
        who = "1 person is" if left == 1 else f"{left:,} people are"
        details["people_excluded"] = f"{who} not covered at this price; the reasons say why."
    if result == "instalment" and not working.values[result]:
        details["nothing_to_pay"] = "The price is 0. Check that some cover was chosen."
    return tuple(Notice(code=code, detail=detail) for code, detail in details.items())


def _plain(value: Any) -> Any:
    if type(value) is Fraction:
        return float(value)
    return value if isinstance(value, bool | str) else value.isoformat()


def _as_line(line: BookLine, working: Working, people: int) -> QuoteLine:
    value, values, rows = working.values[line.name], None, None
    if line.per:
        values = list(map(_plain, value))
        is_numbers = all(type(each) is Fraction for each in value)
        # Rounded amounts add up exactly. Others' denominators could grow without end.
        total = float(sum(value, ZERO)) if line.round else is_numbers and math.fsum(values)
        value = total if is_numbers else None
        if line.per == "person" and len(values) < people:
            by_place = dict(zip(working.kept, values, strict=True))
            values = [by_place.get(place, 0.0 if is_numbers else None) for place in range(people)]
    else:
        value = _plain(value)
    if (used := working.rows_used.get(line.name)) is not None:
        rows = [
            TableRow(
                table=table.name,
                keys={key.name: cell for key, cell in zip(table.keys, row.cells, strict=False)},
                value=_plain(row.value),
            )
            for table, row in {(id(x), y.place): (x, y) for x, y in used}.values()
        ]
    return QuoteLine(
        name=line.name,
        label=label_of(line.name, line.label),
        kind=line.kind,
        value=value,
        per=line.per,
        values=values,
        rows=rows,
    )


def as_lines(book: Book, working: Working, people: int, caller: Caller) -> list[QuoteLine]:
    """Those that are charged add up to the book's result, with a last adjustment if need be."""
    lines, rest, charged = [], working.values[book.result], False
    for line, _ in book.lines:
        if caller.sees_all or line.kind not in PRIVATE:
            lines.append(_as_line(line, working, people))
        if line.kind in CHARGED:
            value, charged = working.values[line.name], True
            if line.per and not line.round:
                value = Fraction(repr(lines[-1].value))
            rest -= sum(value, ZERO) if isinstance(value, list) else value
    if book.charges_commission and not caller.sees_all:  # the adjustment would give it away
        if book.result != "instalment":
            return [each for each in lines if each.kind not in CHARGED]
        premium = float(rest) + sum(float(x.value or 0) for x in lines if x.kind == "premium")
        whole = QuoteLine(name="premium", label="Premium", kind="premium", value=round(premium, 9))
        return [whole, *(each for each in lines if each.kind != "premium")]
    if abs(rest) > 1e-9 and (charged or book.result == "instalment"):
        last = adjustment(float(rest))
        lines.append(last if charged else last.model_copy(update={"label": book.result.title()}))
    return lines
