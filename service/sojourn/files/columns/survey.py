"""Each column is read, ignored by the user, empty or plainly harmless. Any other is serious."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import polars as pl

from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.common.outline import ColumnMeaning, FileColumn, Outline, Use
from sojourn.common.schema import Notice
from sojourn.files.columns.header import Header
from sojourn.files.columns.headings import Matcher, plain
from sojourn.files.columns.vocabulary import CONTACT, IDENTITIES

_SAMPLE, _SHOWN, _NAMED = 1000, 40, 20
_LABELS = "|".join([*IDENTITIES, *IDENTITIES.values(), CONTACT])
_HARMLESS_HEADINGS = set(map(plain, _LABELS.split("|"))) - {""}
_CONTACT = r"^(\+\d|0[1-9]|254)([ -]?\d){8,12}$|^\S+@\S+\.\w+$"
_NAME = r"^(\p{Lu}\w{0,3}\.|\p{Lu}[\p{L}'’-]{2,},?)( \p{Lu}([\p{L}'’-]{2,}|\.?)){1,4}$"
_CODE = r"^(\p{Lu}{1,2}\d{3,}\w?|\p{Lu}+[-/]\d{3,}[\w/-]*|0\d{3,})$"  # as C-0012
_TYPED = re.compile(r"^(-?\d+)(?:\.0|(\.\d+)e0)$")  # as a frame or workbook gives a number
_UNITS = {
    "money": ["ones", "thousands", "millions", "lakhs", "cents"],
    "count": ["ones", "thousands"],
    "years": ["ones", "months", "weeks", "days"],
    "rate": ["ones", "per cent", "per 1,000", "per 100,000"],
}
_PERIODS = ["annual", "half_yearly", "quarterly", "monthly", "weekly"]

# The table most lately found, for a refusal to show.
in_hand: ContextVar[tuple[Header, Matcher, list[str]] | None] = ContextVar("file", default=None)


class Survey:
    """The first filled cells of each column that is not read, wherever in the file they are."""

    def __init__(self, places: Sequence[int]) -> None:
        self.samples: dict[int, list[str]] = {place: [] for place in places}

    def look_at(self, cells: pl.DataFrame) -> None:
        for place, sample in self.samples.items():
            if len(sample) < _SAMPLE:
                column = cells[:, place]
                sample += column.filter(column != "").head(_SAMPLE - len(sample)).to_list()


def is_harmless(heading: str, sample: list[str], rows: int) -> bool:
    """Whether it only says who someone is. Its values show that, under a heading in any language.

    Names and codes differ from row to row, where a status or a class repeats.
    """
    cells = pl.Series(sample)
    label = plain(re.sub(r"(?i) (no\.?|number)$", "", heading))
    is_labelled = not _HARMLESS_HEADINGS.isdisjoint([label, plain(heading)])
    if is_labelled or cells.str.contains(_CONTACT).sum() > 0.9 * len(cells):
        return True
    if cells.str.ends_with("00").sum() > len(cells) / 4:  # amounts, such as RM500000
        return False
    is_varied = cells.n_unique() >= min(max(3, 0.8 * len(cells)), max(20, len(cells) / 4))
    is_full = 2 * len(cells) > min(rows, _SAMPLE)
    fitting = max(cells.str.contains(each).sum() for each in (_NAME, _CODE))
    return is_varied and is_full and fitting >= 0.9 * len(cells)


def file_column(header: Header, place: int, use: Use, sample: Sequence[str] = ()) -> FileColumn:
    values = [*dict.fromkeys(_TYPED.sub(r"\1\2", x[:200]) for x in sample or header.below(place))]
    heading = header.cells[place] if place < len(header.cells) else ""
    return FileColumn(heading=heading, key=header.key(place), values=values[:_SHOWN], use=use)


def outline(columns: list[FileColumn], matcher: Matcher, sheets: list[str]) -> Outline:
    meanings = [
        ColumnMeaning(
            name=name,
            adds=each.adds,
            units=_UNITS.get(each.measure, []) + _PERIODS * ("period" in each.qualifiers),
        )
        for name, each in matcher.columns.items()
    ]
    return Outline(columns=columns, meanings=meanings, sheets=sheets)


@contextmanager
def outlining_refusals() -> Iterator[None]:
    """A file that is refused still shows its columns, so that the user can say what they are."""
    in_hand.set(None)
    try:
        yield
    except InputError as error:
        if found := in_hand.get():
            header, matcher, sheets = found
            named, columns = {each.place: each.meaning.name for each in header.named}, []
            for place in sorted({*header.unheaded, *(x for x, y in enumerate(header.cells) if y)}):
                unused: Use = "ignored" if header.is_ignored(place, matcher) else "unread"
                columns.append(file_column(header, place, "read" if place in named else unused))
                columns[-1].meaning = named.get(place)
            error.outline = outline(columns, matcher, sheets)
        raise
    finally:
        in_hand.set(None)


def about_columns(columns: list[FileColumn], reasons: dict[str, str]) -> Iterator[Notice]:
    """`reasons` say, by heading, why a column that was understood had no use."""

    def named(column: FileColumn) -> str:
        return quoted(column.heading) if column.heading else f"Column {column.key}"

    def ignoring(some: list[FileColumn]) -> Suggestion:
        return Suggestion(setting="ignore", options=[each.key for each in some])

    unread = [each for each in columns if each.use == "unread"]
    for each in unread[:_NAMED]:
        mend = (
            "Say what it holds (the columns setting), keep only some of its rows (where), or pass"
        )
        yield Notice(
            code="column_not_used",
            detail=f"{named(each)} was not used, and could change the answer. It holds "
            f"{', '.join(map(quoted, each.values[:3]))}. {reasons.get(each.heading, mend)} over it "
            "(ignore).",
            suggestion=ignoring([each]),
        )
    if rest := unread[_NAMED:]:
        detail = f"Nor were these used, which could too: {', '.join(map(named, rest))}."
        yield Notice(code="column_not_used", detail=detail, suggestion=ignoring(rest))
    spare = [each for each in columns if each.use in ("unread", "harmless", "empty")]
    if headed := [each for each in spare if each.heading][:30]:
        detail = f"These columns play no part in the results: {', '.join(map(named, headed))}."
        yield Notice(code="unused_columns", detail=detail, suggestion=ignoring(headed))
    if letters := [each.key for each in spare if not each.heading][:30]:
        detail = f"Cells with no heading above them were not read: column {', '.join(letters)}."
        yield Notice(code="unheaded_columns", detail=detail)
