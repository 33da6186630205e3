"""Reading a table's columns of ids and words."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, choices, did_you_mean, pointer_to, quoted
from sojourn.common.models import Suggestion
from sojourn.files.cells.numbers import (
    DASHES,
)
from sojourn.files.columns.headings import plain
from sojourn.files.findings import Note
from sojourn.files.formats.pages import begin_plainly
from sojourn.files.formats.worksheets import ERRORS
from sojourn.files.values.rows import Rows
from sojourn.files.verdicts import Evidence
from sojourn.markov.arrays import Indices, Mask

NOTHING = ["", *DASHES, "n/a", "N/A", "NA", "null", "NULL"]
_HINTED_ROWS = 10_000


def numbered(text: pl.Series) -> tuple[list[str], Indices]:
    """The different cells, in order of first appearance, and each row's place among them."""
    values = text.unique(maintain_order=True)
    return values.to_list(), text.cast(pl.Enum(values)).to_physical().to_numpy().astype(np.intp)


class WordColumns(Rows):
    def labels(self, name: str) -> pl.Series:
        """Ids and names, without the wrappers that keep leading zeros in a spreadsheet."""
        text = self.text(name)
        if self._delimiter is None:
            detail = f"Under {quoted(self.heading(name))}, a formula gives an error"
            self.warn_of(text.is_in(ERRORS).to_numpy(), "error_cells", detail)
            return text.str.replace(r"^(\d+\.\d+)e0$", "${1}")
        if not begin_plainly(text) and text.str.contains("^[=']").any():
            return text.str.replace(r"^=\"([\w /.-]*)\"$|^'(\d+)$", "${1}${2}")
        return text

    def derive(self, name: str, cells: pl.Series) -> None:
        """Replace a column's cells, or add a column, before it is parsed."""
        self._cells[name] = cells
        self._floats.pop(name, None)

    def copy(self, name: str, to: str) -> None:
        """A fault in the copy is then blamed on the heading that the file has."""
        self._cells[to], self._headings[to] = self._cells[name], self._headings[name]

    def matches(self, name: str, words: Sequence[str]) -> Mask:
        values, index = numbered(self.text(name))
        wanted = set(map(plain, words))
        return np.asarray(np.array([plain(value) in wanted for value in values])[index])

    def words(
        self,
        name: str,
        known: Mapping[str, int],
        *,
        noun: str = "",
        shown: Sequence[str] = (),
        loosen: Callable[[str], str] = plain,
        mend: str = "",
        unknown: Literal["reject", "keep"] = "reject",
    ) -> Indices:
        """Each cell's code in `known`, matched loosely; −1 if it is empty or unknown.

        The `values` setting comes first. With "keep", unknown words keep their rows and get one
        warning, which ends with `mend`.
        """
        exact = {word.lower(): code for word, code in known.items()}
        loose = {plain(word): code for word, code in known.items() if plain(word)}
        values, index = numbered(self.text(name))
        options = list(shown or known)[:60]

        def code_of(word: str) -> int:
            return exact.get(word.lower(), loose.get(plain(word), loose.get(loosen(word), -1)))

        given = self.meanings(name)
        for word, meaning in given.items():
            if code_of(meaning) < 0:
                detail = (
                    f"{quoted(meaning)} is not a known {noun or name}. {choices(meaning, options)}"
                )
                raise InputError(pointer_to("values", name, word), detail, "unknown_value")
        meant = {plain(word) or word: meaning for word, meaning in given.items()}
        found = [code_of(given.get(word, meant.get(plain(word) or word, word))) for word in values]
        codes = np.array(found, dtype=np.intp)[index]
        blank = np.array([word in NOTHING for word in values])[index]
        strange = (codes < 0) & ~blank

        def advice(words: Sequence[str]) -> Suggestion:
            return Suggestion(setting="values", key=name, words=list(words), options=options)

        if unknown == "keep":
            self._warn_of_words(name, strange, noun or name, mend, advice)
            return np.asarray(codes)
        listed = f"Use one of: {', '.join(shown or known)}.{mend} Or map it (the values setting)."

        @lru_cache(maxsize=1000)
        def reason(word: str, *, hinted: bool) -> str:
            close = did_you_mean(word, known) if hinted else ""
            return f"{quoted(word)} is not a known {noun or name}. {close}{listed}"

        def why(row: int) -> str:
            # Looking for a close word is slow, so only a file's first rows get a hint.
            return reason(values[index[row]], hinted=self.before + row < _HINTED_ROWS)

        self.reject(strange, name, why, "unknown_value", lambda cell: advice([cell[:200]]))
        return np.asarray(codes)

    def meanings(self, name: str) -> dict[str, str]:
        """What the `values` setting says of a column, which it may call by its heading."""
        names = {plain(name.partition("#")[0]), plain(self.heading(name))}
        given = self._options.values
        keys = (
            [self.heading(name)]
            if self.heading(name) in given and self._options.given_for
            else given
        )
        return {word: to for key in keys if plain(key) in names for word, to in given[key].items()}

    def _warn_of_words(
        self, name: str, rows: Mask, noun: str, mend: str, advice: Callable[[list[str]], Suggestion]
    ) -> None:
        heading, rows = quoted(self.heading(name)), rows & self.ok

        def first(sample: Any) -> list[str]:
            return list(dict.fromkeys(sample))[:20]

        def word(count: int, sample: Any) -> str:
            detail = (
                f"Under {heading}, {count:,} row{'s' * (count > 1)} kept with no known {noun}: "
                f"{', '.join(map(quoted, first(sample)))}. Map each (the values setting)."
            )
            return f"{detail}{mend}" if count else ""

        words = self.text(name).filter(rows).unique(maintain_order=True).head(20).str.head(200)
        sample = np.array(words.to_list(), dtype=object)
        self.notes.append(
            Note("unknown_words", word, int(rows.sum()), sample, lambda seen: advice(first(seen)))
        )

    def _apply_meanings(self, name: str) -> None:
        if self.has(name) and name not in self._mapped and (given := self.meanings(name)):
            self._mapped.add(name)
            self.derive(name, self.text(name).replace(given))

    @cached_property
    def _mapped(self) -> set[str]:
        return set()

    def _example(self, label: str, name: str, rows: Mask) -> Evidence:
        """The first of some cells, cited for a message; nothing if there are none."""
        if not rows.any():
            return {}
        row = int(rows.argmax())
        cell = quoted(self.text(name)[row])
        return {label: f"In {quoted(self.heading(name))}, row {self.rows[row]}, {cell}"}
