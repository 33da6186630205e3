"""Telling the forms of life table apart: the SOA's own, a select sheet, and a plain one."""

from typing import NamedTuple, get_args

from sojourn.calibration.life_table.select_layout import Layout
from sojourn.calibration.life_table.select_sheet import is_select, read_select_sheet
from sojourn.calibration.life_table.settings import TableOptions
from sojourn.calibration.life_table.sheet import open_sheet
from sojourn.calibration.life_table.soa_export import is_export, read_export
from sojourn.calibration.life_table.xtbml import Document, looks_like_xml, read_xtbml
from sojourn.calibration.life_table.xtbml_parts import Mortality, mortality_in
from sojourn.common.models import Suggestion
from sojourn.files.options import ReadAs, ReadColumn
from sojourn.files.source import Source, contents, settled
from sojourn.files.table import Table


class Published(NamedTuple):
    """One set of rates, perhaps with a select part."""

    mortality: Mortality
    read_as: ReadAs
    name: str = ""
    reference: str = ""

    def with_select_layout(self, options: TableOptions) -> ReadAs:
        """Where the select rates are used: `read_as`, with what was guessed about their layout."""
        for setting, value in self.mortality.guesses.items():
            advice = Suggestion(setting=setting, options=sorted(get_args(Layout), key=value.__ne__))
            options.insist_on_setting("The file does not state how its ages are laid out.", advice)
            self.read_as.settings[setting] = value
        return self.read_as


def _published(
    document: Document, read_as: ReadAs, options: TableOptions, chosen: int | None
) -> Published:
    mortality = mortality_in(
        document,
        chosen,
        scaled=bool(options.per),
        layout=options.select_layout,
        ultimate_layout=options.ultimate_layout,
    )
    last = chosen or len(document.parts)
    unit = f"per {options.per:,g}" if options.per else None
    read_as.columns += [
        ReadColumn(
            heading=f"Table {number}",
            meaning="select" if number < last else "ultimate" if mortality.select else "by age",
            unit=unit,
        )
        for number in range(chosen or 1, last + 1)
    ]
    return Published(mortality, read_as, document.name[:2000], document.reference[:2000])


def open_table(file: Source, options: TableOptions, chosen: int | None) -> Published | Table:
    """`chosen` counts an SOA file's tables from 1."""
    file = settled(file)
    start = contents(file, 4096)
    if looks_like_xml(start) and b"<html" not in start.lower():
        read_as = ReadAs(heading_row=0, columns=[])
        return _published(read_xtbml(contents(file)), read_as, options, chosen)
    table = open_sheet(file, options)
    page, header, *_ = table.reader.parts[0]
    if is_export(header.lines[-1]):
        document, read_as = read_export(page)
        kept = table.read_as.settings
        read_as.settings = {name: kept[name] for name in ("encoding", "sheet") if name in kept}
        return _published(document, read_as, options, chosen)
    if is_select(table):
        return Published(*read_select_sheet(file, header.lines[-1], options))
    return table
