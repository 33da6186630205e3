"""XTbML, the format of the Society of Actuaries' collection of tables."""

import math
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from sojourn.common.errors import InputError, TooLargeError, quoted

_DECLARED = re.compile(rb"""<\?xml[^>]{0,60}encoding=["']([\w-]{1,30})""")
_LARGEST = 20_000_000


class Part(NamedTuple):
    """One <Table>. Cells are keyed by their own labels, since declared ranges are often wrong."""

    description: str
    axes: tuple[str, ...]
    cells: dict[tuple[int, ...], float]
    scaling: float
    declared: tuple[str, str]  # the first axis's range


class Document(NamedTuple):
    name: str
    content: str
    reference: str
    parts: list[Part]


def looks_like_xml(data: bytes) -> bool:
    return data[:200].translate(None, b"\xef\xbb\xbf\xff\xfe\x00").lstrip().startswith(b"<")


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(f".//{{*}}{path}") or "").split())


def number(text: str, what: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(
        "/file", f"The {what} {quoted(text)} is not a number; correct it.", "unreadable_value"
    )


def _label(element: Element) -> tuple[int, ...]:
    if "t" not in element.attrib:
        return ()
    label = number(element.attrib["t"], "label")
    if label % 1:
        raise InputError(
            "/file",
            f"The label {label:g} is not a whole number; give whole ages.",
            "unreadable_value",
        )
    return (int(label),)


def _part(table: Element) -> Part:
    cells: dict[tuple[int, ...], float] = {}
    pending: list[tuple[Element, tuple[int, ...]]] = [
        (each, ()) for each in table.iterfind("{*}Values")
    ]
    while pending:
        element, key = pending.pop()
        if len(key := key + _label(element)) > 4:
            raise InputError(
                "/file",
                "The table has too many axes; give one by age, or age and duration.",
                "unsupported",
            )
        pending += [(child, key) for child in element]
        if element.tag.rpartition("}")[2] == "Y" and (text := (element.text or "").strip()):
            if key in cells:
                raise InputError("/file", f"The cell {key} is given twice; keep one.", "repeated")
            cells[key] = number(text, "value")
    return Part(
        description=_text(table, "TableDescription"),
        axes=tuple(_text(axis, "AxisName").lower() for axis in table.iterfind(".//{*}AxisDef")),
        cells=dict(sorted(cells.items())),
        scaling=number(_text(table, "ScalingFactor") or "0", "ScalingFactor"),
        declared=(_text(table, "MinScaleValue"), _text(table, "MaxScaleValue")),
    )


def read_xtbml(data: bytes) -> Document:
    if len(data) > _LARGEST:
        raise TooLargeError("/file", f"An XTbML file may have at most {_LARGEST:,} bytes.")
    try:
        declared = _DECLARED.match(data.lstrip())  # the parser knows no multi-byte code page
        root = fromstring(
            data.decode(declared[1].decode()).lstrip() if declared else data.lstrip(),
            forbid_dtd=True,
        )
    except DefusedXmlException:
        raise InputError(
            "/file", "XTbML needs no DOCTYPE or entities; remove them.", "unsupported"
        ) from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(
            "/file", f"This is not well-formed XML ({quoted(error)}); export it again.", "malformed"
        ) from None
    parts = [_part(table) for table in root.iterfind("{*}Table")]
    if not any(part.cells for part in parts):
        raise InputError(
            "/file",
            "This XML holds no XTbML table with values; send XTbML, CSV or xlsx.",
            "malformed",
        )
    return Document(
        _text(root, "TableName"), _text(root, "ContentType"), _text(root, "TableReference"), parts
    )
