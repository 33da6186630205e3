"""What a result would draw, and drawing it with matplotlib, which is optional."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Series(NamedTuple):
    """Series with one name share a colour. `band` is a lower and an upper limit for each point."""

    name: str
    x: Sequence[float]
    y: Sequence[float]
    kind: Literal["line", "points", "bars"] = "line"
    band: tuple[Sequence[float], Sequence[float]] | None = None


class Chart(NamedTuple):
    x_label: str
    y_label: str
    series: list[Series]
    is_logarithmic: bool = False


def columns(rows: Sequence[Any], x: str, names: Iterable[str]) -> list[Series]:
    """A line for each of some fields of a table's rows."""
    along = [getattr(row, x) for row in rows]
    return [
        Series(name.replace("_", " "), along, [getattr(row, name) for row in rows])
        for name in names
    ]


def _new_axes() -> "Axes":
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("Plots need matplotlib. Run: pip install matplotlib") from None
    return pyplot.subplots(layout="constrained")[1]


def _as_text(words: str) -> str:
    return words.replace("$", r"\$")  # matplotlib reads $…$ as mathematics


def draw(chart: Chart, axes: "Axes | None", serious: int) -> "Axes":
    axes = axes or _new_axes()
    names = list(dict.fromkeys(each.name for each in chart.series))
    drawn: dict[str, Any] = {}
    for name, x, y, kind, band in chart.series:
        colour = f"C{names.index(name)}"
        if kind == "bars":
            drawn[name] = axes.bar(x, y, 0.8 * (x[1] - x[0] if len(x) > 1 else 1), color=colour)
        else:
            style = "." if kind == "points" or len(x) == 1 else "-"
            [drawn[name]] = axes.plot(x, y, style, color=colour)
        if band:
            axes.fill_between(x, *band, color=colour, alpha=0.15, linewidth=0)
    if chart.is_logarithmic:
        axes.set_yscale("log", nonpositive="mask")
    else:
        axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.legend(drawn.values(), list(map(_as_text, drawn)), fontsize="small")
    if serious:
        axes.set_title(f"Read the serious warning{'s' * (serious > 1)} first", color="firebrick")
    return axes
