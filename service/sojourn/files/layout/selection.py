"""The `where` setting: keeping only the rows that have certain values."""

from collections.abc import Sequence

import polars as pl

from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.common.models import Suggestion
from sojourn.files.columns.headings import Matcher, place_of, plain
from sojourn.files.layout.parts import Part

_MOST_NAMED = 200


def _folded(text: pl.Series) -> pl.Series:
    """So that 2015 is 2015.0, and Male is MALE."""
    numbers = text.cast(pl.Float64, strict=False)
    exact = numbers.abs() < 1e15
    return numbers.cast(pl.String).zip_with(
        exact.fill_null(False), text.str.strip_chars().str.to_lowercase()
    )


class Condition:
    """Its `column` of the long table is one that the route reads, or else is kept for it alone."""

    def __init__(self, key: str, parts: Sequence[Part], names: set[str], matcher: Matcher) -> None:
        self.key, self.wanted = key, matcher.options.where[key]
        self._seen: list[str] = []
        self._matched = False
        self.passed_over: list[str] = []
        meaning = matcher.meaning(key)
        name = key if key in names else meaning.name if meaning and not meaning.facets else None
        self.places = [self._place(part, key, matcher) for part in parts]
        used = {
            x.text: each for part in parts for b in part.blocks for each, x in b.headings.items()
        }
        if None in self.places or key in used:
            name = used.get(key, name)
            if name is None or name not in names:
                headings = [*dict.fromkeys(filter(None, (*parts[0].header.cells, *sorted(names))))]
                raise InputError(
                    pointer_to("where", key),
                    f"The file has no heading {quoted(key)}. {choices(key, headings)}",
                    "unknown_value",
                )
            self.column, self.places = name, [None] * len(parts)
        else:
            self.column = f"where {key}"
        column = matcher.columns.get(self.column)
        self._facet = column.facet if column else None

    @staticmethod
    def _place(part: Part, key: str, matcher: Matcher) -> int | None:
        cells = part.header.cells
        places = [at for at, cell in enumerate(cells) if cell and plain(cell) == plain(key)]
        place = places[0] if places else place_of(key)
        return place if place is not None and place < len(cells) else None

    def holds(self, cells: pl.DataFrame) -> pl.Series:
        values = cells[self.column].unique(maintain_order=True)
        self._seen = list(dict.fromkeys([*self._seen, *values.head(60)]))[:60]
        good = _folded(values).is_in(_folded(pl.Series(self.wanted)).to_list())
        if facet := self._facet:
            words = set(map(facet, self.wanted)) - {None}
            good |= pl.Series([facet(value) in words for value in values], dtype=pl.Boolean)
        others = (each[:200] for each in values.filter(~good).head(_MOST_NAMED))
        self.passed_over = list(dict.fromkeys([*self.passed_over, *others]))[:_MOST_NAMED]
        self._matched |= good.any()
        return cells[self.column].is_in(values.filter(good).to_list())

    def check(self) -> None:
        if self._seen and not self._matched:
            options = [value[:200] for value in self._seen if value]
            raise InputError(
                pointer_to("where", self.key),
                f"No row has {' or '.join(map(quoted, self.wanted[:5]))} under {quoted(self.key)}. "
                f"It has: {', '.join(map(quoted, options[:20])) or 'nothing'}.",
                "unknown_value",
                Suggestion(setting="where", key=self.key, options=options),
            )
