"""What was made of a file: for a person to check, and as settings that read it so again."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from sojourn.common.errors import quoted
from sojourn.common.outline import FileColumn, Use
from sojourn.common.schema import Notice
from sojourn.files.accounts import answers
from sojourn.files.columns.header import Heading
from sojourn.files.columns.qualifiers import AS_WRITTEN
from sojourn.files.columns.survey import about_columns, file_column, is_harmless, outline
from sojourn.files.layout.reader import Reader
from sojourn.files.options import ReadAs, ReadColumn, RowCounts


class Account:
    """A route adds to this as it reads. All but `decided` are by the name of the column."""

    def __init__(self, reader: Reader) -> None:
        answers.check(reader)
        self._reader = reader
        self.remarks: dict[str, str] = {}
        self.units: dict[str, dict[str, str]] = defaultdict(dict)  # beyond the heading's own
        self.unused: dict[str, str | None] = {}  # why; None if it could change nothing
        self.defaults: dict[str, str] = {}  # what stands in for a column that the file lacks
        self.decided: dict[str, set[Any]] = defaultdict(set)  # by setting: what each column showed

    def _unit(self, name: str, heading: Heading) -> str | None:
        said = heading.meaning.said | self.units[name]
        words = [said.get("currency"), said.get("scale", "").replace(AS_WRITTEN, "")]
        remark = "not used" if name in self.unused else self.remarks.get(name)
        return ", ".join(filter(None, [*words, remark or said.get("period")])) or None

    def columns(self) -> list[FileColumn]:
        """Those that sheets share are listed once, as unread if they are so on any."""
        reader, found = self._reader, dict[tuple[str, str], FileColumn]()
        for part, survey in zip(reader.parts, reader.surveys, strict=True):
            header = part.header
            named = {x.place: (y, x) for block in part.blocks for y, x in block.headings.items()}
            for place in range(len(header.cells) + 1):
                sample = survey.samples.get(place)
                column = file_column(header, place, "filter", sample or ())
                if place in named:
                    name, heading = named[place]
                    column.meaning, column.unit = heading.meaning.name, self._unit(name, heading)
                    column.use = "harmless" if name in self.unused else "read"
                    column.use = "unread" if self.unused.get(name) else column.use
                elif header.is_ignored(place, reader.matcher):
                    column.use = "ignored"
                elif sample is not None:
                    column.use = self._use(column.heading, sample)
                identity = column.key, column.heading
                is_there = column.heading or place in named or sample
                if is_there and (column.use == "unread" or identity not in found):
                    found[identity] = column
        return list(found.values())

    def _use(self, heading: str, sample: list[str]) -> Use:
        if not sample:
            return "empty"
        is_spare = self._reader.matcher.options.is_spare(heading, sample)
        return (
            "harmless" if is_spare or is_harmless(heading, sample, self._reader.read) else "unread"
        )

    def warnings(self) -> Iterator[Notice]:
        reader, columns = self._reader, self.columns()
        reasons = {
            x.text: f"{y} Pass"
            for name, y in self.unused.items()
            if y
            for x in reader.headings[name]
        }
        yield from about_columns(columns, reasons)
        unread = {each.key for each in columns if each.use == "unread"}
        for name, default in self.defaults.items():
            advice = reader.parts[0].header.offer(reader.matcher.columns[name])
            could_be = [each for each in (advice.options if advice else ()) if each in unread]
            if advice and could_be and name not in reader.matcher.options.defaults:
                detail = (
                    f"No column was read as {name}, so {default}. If {quoted(could_be[0])}"
                    f"{' or another' * (len(could_be) > 1)} holds it, say so (columns)."
                )
                advice.options = could_be
                yield Notice(code="default_used", detail=detail, suggestion=advice)
        yield from answers.doubts(reader)
        for each in (each for each in reader.conditions if each.passed_over):
            values = ", ".join(map(quoted, each.passed_over[:10])) + ", …" * (
                len(each.passed_over) > 10
            )
            detail = f"Rows with {values} under {quoted(each.key)} were passed over."
            yield Notice(code="rows_passed_over", detail=detail)

    def read_as(self, *, used: int, rejected: int, left: int) -> ReadAs:
        reader, columns = self._reader, []
        for name, each in (
            (name, x) for name, headings in reader.headings.items() for x in headings
        ):
            meaning = ", ".join([each.meaning.name, *each.meaning.facets.values()])
            columns.append(
                ReadColumn(heading=each.text, meaning=meaning, unit=self._unit(name, each))
            )
        columns += [
            ReadColumn(heading=each.key, meaning="where", unit=", ".join(each.wanted))
            for each in reader.conditions
        ]
        first, names = reader.parts[0], [part.page.name or "" for part in reader.parts]
        headings = {name: each for name, each in reader.headings.items() if name not in self.unused}
        decided = {name: each for name, (each, *others) in self.decided.items() if not others}
        counts = {
            "used": used,
            "rejected": rejected,
            "left": left,
            "passed_over": reader.passed_over,
        }
        return ReadAs(
            sheet=first.page.name,
            sheets=names if len(names) > 1 else [],
            heading_row=first.header.row + 1,
            columns=[each for at, each in enumerate(columns) if each not in columns[:at]],
            rows=RowCounts(in_file=sum(counts.values()), **counts),
            outline=outline(self.columns(), reader.matcher, first.all_sheets),
            settings=answers.kept(reader, headings, self.units, decided),
        )
