"""The assumptions behind a download."""

from sojourn.bases.catalogue import Entry
from sojourn.common.models import Model
from sojourn.files.writing.downloads import itemised


def assumptions(entry: Entry, request: Model, *fields: str) -> list[tuple[str, str | float]]:
    """The lines that open a workbook's About sheet."""
    basis = entry.basis
    return [
        ("Basis", f"{basis.id}: {basis.title}" if basis.title else basis.id),
        ("Basis fingerprint", entry.stamp.fingerprint),
        ("Source", basis.source or "Not stated"),
        *itemised(request, *fields),
    ]
