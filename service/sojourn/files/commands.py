"""The files that a command names: what it reads, where it writes, and the reading that it keeps."""

import errno
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from sojourn.common.parsing import parse
from sojourn.files.options import FileOptions
from sojourn.files.writing.saving import check_output, is_same_file, replacing

Options = TypeVar("Options", bound=FileOptions)


class CommandFiles(NamedTuple):
    """`rows` is - for standard input."""

    rows: Path
    output: Path | None
    reading: Path | None
    save_reading: Path | None

    def check(self, also_read: Iterable[Path | None]) -> None:
        """No output may take the place of an input, or of the other output."""
        rows = Path("/dev/stdin") if str(self.rows) == "-" else self.rows
        inputs = [rows, *filter(None, also_read)]
        if self.output:
            if self.output.suffix.lower() not in (".csv", ".xlsx"):
                raise OSError(errno.EINVAL, "name the output .csv or .xlsx.", str(self.output))
            check_output(self.output, [*inputs, *filter(None, (self.reading, self.save_reading))])
        if self.save_reading:
            check_output(self.save_reading, inputs)

    def with_reading(self, settings: Options) -> Options:
        if self.reading is None:
            return settings
        kept = parse(FileOptions, self.reading.read_bytes())
        given = settings.model_fields_set  # what this run's settings say comes first
        changes = {name: getattr(kept, name) for name in kept.model_fields_set - given}
        if not kept.given_for:  # as release 1.2.0 saved it
            kept.given_for = {
                x: [y]
                for x, y in kept.columns.items()
                if settings.columns.get(x, y) != y and isinstance(y, str)
            }
        kept.given_for = {x: y for x, y in kept.given_for.items() if x not in settings.units}
        for name in ("columns", "add", "units", "values", "where", "given_for", "passed_over"):
            changes[name] = getattr(kept, name) | getattr(settings, name)
        for name in ("ignore", "defaults"):
            changes[name] = [*getattr(kept, name), *getattr(settings, name)]
        return settings.model_copy(update=changes)

    def keep(self, reading: dict[str, Any]) -> bool:
        """False if that would change the reading that was used, which is then left as it is."""
        if path := self.save_reading:
            if self.reading and is_same_file(path, self.reading):
                return bool(json.loads(path.read_bytes()) == reading)
            with replacing(path) as file:
                file.write(json.dumps(reading, indent=2).encode())
        return True
