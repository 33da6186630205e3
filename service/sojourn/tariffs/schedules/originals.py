"""A file's own rows and columns, to be handed back with results beside them."""

from collections.abc import Mapping

import polars as pl

from sojourn.common.errors import InputError, choices, quoted
from sojourn.files.columns.headings import letter, plain
from sojourn.files.layout.reader import BLOCK, ROW, Reader

_TYPED = r"^(-?\d+\.\d+)e0$"  # as a frame or workbook gives a number


def _as_typed(text: pl.Series) -> pl.Series:
    """As numbers, if every cell would then be written just as it was."""
    numbers = (text.cast(each, strict=False) for each in (pl.Int64, pl.Float64))
    is_short = not (text.str.len_bytes() > 15).any() and not text.str.contains("(?i)[a-z]").any()
    written = ((x, x.cast(pl.String).str.strip_suffix(".0")) for x in numbers if is_short)
    return next((each for each, again in written if again.equals(text)), text)


def originals(reader: Reader) -> pl.DataFrame:
    """Every row below the headings that is not blank, with its ROW and its sheet's first BLOCK."""
    frames = []
    for part in reader.parts:
        cells, names = reader.all_of(part), dict[str, pl.Series]()
        for place, heading in enumerate([*part.header.cells, ""]):
            text = cells.drop_in_place(str(place))  # so that a long file is not held twice
            if heading or (text != "").any():
                name = heading if heading and heading not in names else f"{heading} {letter(place)}"
                typed = text.str.replace(_TYPED, "$1") if part.page.delimiter is None else text
                names[name.strip()] = typed.set(typed == "", None)
        block = next(at for at, (each, _) in enumerate(reader.blocks) if each is part)
        places = {
            ROW: pl.int_range(pl.len()) + part.header.row + 2,
            BLOCK: pl.lit(block, pl.UInt16),
        }
        sheet = {"Sheet": pl.lit(part.page.name)} if len(reader.parts) > 1 else {}
        frame = pl.DataFrame(names).with_columns(**places, **{} if "Sheet" in names else sheet)
        frames.append(frame.filter(pl.any_horizontal(pl.nth(range(len(names))).is_not_null())))
    return pl.concat(frames, how="diagonal", rechunk=False)


def _places(rows: pl.DataFrame, among: pl.DataFrame) -> pl.Series:
    """Where each row is among the others, or null."""
    wanted, known = (x[BLOCK].cast(pl.Int64) * 2**32 + x[ROW] for x in (rows, among))
    order = known.arg_sort()
    found = order.gather(known.gather(order).search_sorted(wanted).clip(0, len(order) - 1))
    return found.set(known.gather(found) != wanted, None)


def beside(reader: Reader, results: pl.DataFrame, unread: Mapping[str, str]) -> pl.DataFrame:
    """`results` have a ROW and BLOCK. `unread` fills some of their columns in any other row."""
    own = originals(reader)
    places = _places(own, results)
    taken = {each.lower() for each in own.columns}

    def aligned(column: pl.Series) -> pl.Series:
        """One at a time, since a join would hold several copies of them all."""
        found = column.gather(places).alias(apart(column.name))
        return found.set(places.is_null(), unread[column.name]) if column.name in unread else found

    def apart(name: str) -> str:
        return apart(f"{name} (result)") if name.lower() in taken else name

    return pl.DataFrame(
        [*map(_as_typed, own.drop(ROW, BLOCK)), *map(aligned, results.drop(ROW, BLOCK))]
    )


def original_column(reader: Reader, rows: pl.DataFrame, heading: str, pointer: str) -> pl.Series:
    """The cells of any column, read or not, in the `rows` given by ROW and BLOCK."""
    own = originals(reader)
    headings = own.drop(ROW, BLOCK).columns
    if (name := next((x for x in headings if plain(x) == plain(heading)), None)) is None:
        detail = f"The file has no heading {quoted(heading)}. {choices(heading, headings)}"
        raise InputError(pointer, detail, "unknown_value")
    return _as_typed(own[name].gather(_places(rows, own)))
