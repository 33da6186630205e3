"""The tables in a result, as polars frames."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, get_args, get_origin

from pydantic import BaseModel

from sojourn.common.forks import refuse_if_forked

if TYPE_CHECKING:
    import polars as pl

Row: TypeAlias = BaseModel | Mapping[str, Any]
Frames: TypeAlias = Mapping[str, "pl.DataFrame"]

# Lists that accompany a result, and so are never its main table.
ASIDES = ("warnings", "bases", "rejected", "ineligible")


class Sheets:
    """The sheets of a result's download, built when first wanted."""

    def __init__(self, build: Callable[[], Frames]) -> None:
        self._build = build

    @cached_property
    def frames(self) -> Frames:
        refuse_if_forked()
        return self._build()

    def __eq__(self, other: object) -> bool:
        return True  # results compare by their fields alone

    def __getstate__(self) -> dict[str, Frames]:
        return {"frames": self.frames}  # for pickle and copy, which cannot take a closure


def row_model(result: BaseModel, name: str) -> type[BaseModel] | None:
    """The model of each item, if `name` is a field that lists models."""
    field = type(result).model_fields.get(name)
    if field is None or get_origin(field.annotation) is not list:
        return None
    [item] = get_args(field.annotation)
    return item if isinstance(item, type) and issubclass(item, BaseModel) else None


def frame_of(rows: Iterable[Row], model: type[BaseModel] | None = None) -> "pl.DataFrame":
    """Nested fields become columns such as `gross.instalment`. `model` heads an empty frame."""
    import polars as pl

    records = [dict(_flattened(row)) for row in rows]
    if not records and model:
        fields = [each for each in model.model_fields.items() if not each[1].exclude_if]
        return pl.DataFrame(schema=[field.serialization_alias or name for name, field in fields])
    return pl.DataFrame(records, infer_schema_length=None)


def _flattened(row: Row, prefix: str = "") -> Iterable[tuple[str, Any]]:
    for name, value in (row.model_dump() if isinstance(row, BaseModel) else row).items():
        if name == "suggestion":  # its lists do not fit in cells, and `detail` says the same
            continue
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def by_move(
    states: list[str], matrices: dict[str, list[list[float]]], **labels: float
) -> list[Row]:
    """A row for each pair of states, from matrices shaped (from, to)."""
    return [
        {**labels, "from": source, "to": target}
        | {name: each[i][j] for name, each in matrices.items()}
        for i, source in enumerate(states)
        for j, target in enumerate(states)
    ]
