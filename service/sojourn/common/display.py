"""A result in short, for a terminal or a notebook. Its fields still hold everything."""

from collections.abc import Iterator, Mapping
from html import escape
from itertools import islice
from textwrap import shorten
from typing import Any, NamedTuple

from pydantic import BaseModel

_FIGURES, _ROWS, _COLUMNS, _WARNINGS = 40, 12, 10, 10
_UNSHOWN = ("warnings", "engine_version")


class _Outline(NamedTuple):
    title: str
    warnings: list[tuple[bool, str]]  # whether each is serious, and its words
    figures: list[tuple[str, str]]


def _in_words(value: Any) -> str:
    if isinstance(value, float):
        is_money = 100 <= abs(value) < 1e15
        return f"{value:,.2f}" if is_money else f"{value:.6g}"
    if isinstance(value, list | Mapping):
        items = list(islice(value, 7))
        if isinstance(value, list) and len(items) < 7 and all(map(_is_plain, items)):
            return f"[{'; '.join(map(_in_words, items))}]"
        return f"({len(value):,} item{'s' * (len(value) != 1)})"
    if isinstance(value, BaseModel):
        return f"({type(value).__name__})"
    return shorten(str(value), 300, placeholder="…")


def _is_plain(value: Any) -> bool:
    return not isinstance(value, BaseModel | Mapping | list)


def _figures(fields: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each field and, one level down, those of its parts."""
    for name, value in dict(fields).items():
        if value is None or (not prefix and name in _UNSHOWN):
            continue
        if name in ("basis", "second_basis") and hasattr(value, "id"):
            yield prefix + name, _in_words(value.id)
        elif not prefix and name != "read_as" and isinstance(value, BaseModel | Mapping):
            yield from _figures(value, f"{name}.")
        else:
            yield prefix + name, _in_words(value)


def _short_tables(result: BaseModel) -> Iterator[tuple[str, str]]:
    for name, rows in result:
        if name not in _UNSHOWN and isinstance(rows, list) and len(rows) <= _ROWS:
            for index, row in enumerate(x for x in rows if isinstance(x, BaseModel)):
                cells = (f"{x}={_in_words(y)}" for x, y in row if y is not None and _is_plain(y))
                yield f"{name}[{index}]", shorten(" ".join(cells), 100, placeholder=" …")


def _outline(result: BaseModel) -> _Outline:
    notices = getattr(result, "warnings", [])
    serious = [(True, f"SERIOUS: {x.detail}") for x in notices if x.severity == "serious"]
    others = [(False, f"Warning: {x.detail}") for x in notices if x.severity != "serious"]
    if len(others) > _WARNINGS:
        others[_WARNINGS:] = [(False, f"And {len(others) - _WARNINGS:,} more, in warnings.")]
    figures = list(_figures(result))
    if len(figures) > _FIGURES:
        figures[_FIGURES:] = [("…", f"and {len(figures) - _FIGURES:,} more, in model_dump()")]
    return _Outline(type(result).__name__, serious + others, figures)


def _as_text(result: BaseModel) -> str:
    title, warnings, figures = _outline(result)
    figures += islice(_short_tables(result), _ROWS)
    width = max((len(name) for name, _ in figures), default=0)
    lines = [words for _, words in warnings] + [f"{x:<{width}}  {y}" for x, y in figures]
    return "\n  ".join([title, *lines])


def _row(tag: str, cells: Any) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(each))}</{tag}>" for each in cells) + "</tr>"


def as_html(result: BaseModel, rows: list[dict[str, Any]] | None = None, count: int = 0) -> str:
    """`rows` begin its main table, which has `count` in all."""
    title, warnings, figures = _outline(result)
    parts = [
        f"<p><strong>{escape(words)}</strong></p>" if is_serious else f"<p>{escape(words)}</p>"
        for is_serious, words in warnings
    ]
    body = "".join(_row("td", each) for each in figures)
    parts.append(f"<table><caption>{title}</caption>{body}</table>")
    if rows:
        names = list(rows[0])[:_COLUMNS]
        body = "".join(
            _row("td", ("" if row[x] is None else _in_words(row[x]) for x in names)) for row in rows
        )
        caption = f"From to_frame(): {count:,} rows of {len(rows[0])} columns"
        parts.append(f"<table><caption>{caption}</caption>{_row('th', names)}{body}</table>")
    # Notebooks would otherwise set text between two $ signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Shown(BaseModel):
    def __repr__(self) -> str:
        return _as_text(self)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return as_html(self)
