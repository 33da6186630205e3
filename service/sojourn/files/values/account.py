"""What was made of a file: for a person to check, and as settings that read it so again."""

from collections import defaultdict
from typing import Any

from sojourn.common import limits
from sojourn.files.columns.headings import letter, plain
from sojourn.files.columns.qualifiers import AS_WRITTEN, telling
from sojourn.files.layout.doubts import unused_in
from sojourn.files.layout.header import Heading
from sojourn.files.layout.reader import Reader
from sojourn.files.options import FileOptions, ReadAs, ReadColumn


class Account:
    """A route adds to this as it reads. All but `decided` are by the name of the column."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.remarks: dict[str, str] = {}
        self.units: dict[str, dict[str, str]] = defaultdict(dict)  # beyond the heading's own
        self.unused: set[str] = set()
        self.decided: dict[str, set[Any]] = defaultdict(set)  # by setting: what each column showed

    def read_as(self) -> ReadAs:
        reader, columns = self._reader, []
        for name, headings in reader.headings.items():
            for each in headings:
                said = each.meaning.said | self.units[name]
                words = [said.get("currency"), said.get("scale", "").replace(AS_WRITTEN, "")]
                remark = "not used" if name in self.unused else self.remarks.get(name)
                words.append(remark or said.get("period"))
                facets = "".join(f", {word}" for word in each.meaning.facets.values())
                meaning, unit = each.meaning.name + facets, ", ".join(filter(None, words))
                columns.append(ReadColumn(heading=each.text, meaning=meaning, unit=unit or None))
        columns += [
            ReadColumn(heading=each.key, meaning="where", unit=", ".join(each.wanted))
            for each in reader.conditions
        ]
        names = [part.page.name or "" for part in reader.parts]
        return ReadAs(
            sheet=reader.parts[0].page.name,
            sheets=names if len(names) > 1 else [],
            heading_row=reader.parts[0].header.row + 1,
            columns=[each for at, each in enumerate(columns) if each not in columns[:at]],
            settings=self._settings(),
        )

    def _settings(self) -> dict[str, Any]:
        reader, options = self._reader, self._reader.matcher.options
        kept = {name: each for name, (each, *others) in self.decided.items() if not others}
        for warning in reader.opening:
            if (advice := warning.suggestion) and advice.setting == "encoding":
                kept["encoding"] = advice.options[0]
        sheets = [part.page.name for part in reader.parts]
        if (len(sheets) > 1 or reader.parts[0].is_chosen) and not options.sheets:
            kept |= {"sheets": sheets} if len(sheets) > 1 else {"sheet": sheets[0]}
        kept |= options.model_dump(include=set(FileOptions.model_fields), exclude_defaults=True)
        used = {name: each for name, each in reader.headings.items() if name not in self.unused}
        stems: dict[str, dict[str, None]] = defaultdict(dict)
        for each in (each for headings in used.values() for each in headings):
            stems[each.meaning.name][each.stem[:2000]] = None
        kept["columns"] = {name: [*x] if len(x) > 1 else next(iter(x)) for name, x in stems.items()}
        kept |= {"units": self._units(used), "ignore": self._passed_over()}
        return {name: value for name, value in kept.items() if value}

    def _units(self, used: dict[str, list[Heading]]) -> dict[str, list[str]]:
        """Stated wherever the heading, or a title, said anything or might be thought to."""
        matcher, units = self._reader.matcher, defaultdict[str, dict[str, list[str]]](dict)
        for name, headings in used.items():
            for each in headings:
                column = matcher.columns[each.meaning.name]
                said = telling(each.meaning.said | self.units[name], column)
                if_named = telling(matcher.given_as(column.name, each.text).said, column)
                if said or if_named or each.meaning.unknown or each.meaning.has_units:
                    units[column.name][each.text] = list(said.values())
        stated: dict[str, list[str]] = {}
        for name, by_heading in units.items():
            first, *others = by_heading.values()
            count = sum(x.meaning.name == name for each in used.values() for x in each)
            is_shared = len(by_heading) == count and all(each == first for each in others)
            stated |= {name: first} if is_shared else by_heading
        return stated

    def _passed_over(self) -> list[str]:
        reader = self._reader
        texts = [*reader.matcher.options.ignore]
        for at, part in enumerate(reader.parts):
            cells = unused_in(part, at, reader.conditions).items()
            texts += [cell[:2000] if plain(cell) else letter(place) for place, cell in cells]
        texts += [
            each.text for name in sorted(self.unused) for each in reader.headings.get(name, ())
        ]
        return list(dict.fromkeys(texts))[: limits.FILE_COLUMNS]
