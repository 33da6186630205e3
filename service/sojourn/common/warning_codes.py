"""Every warning's code, severity and meaning, from the file beside this one.

`python -m sojourn.common.warning_codes docs/errors.md` rewrites the list that ends that page.
"""

import sys
import tomllib
from itertools import groupby
from pathlib import Path
from typing import Literal, NamedTuple

Severity = Literal["serious", "note"]
HEADING = "## Warning codes"


class Registered(NamedTuple):
    subject: str
    severity: Literal["serious", "unconfirmed", "note"]
    meaning: str


_SUBJECTS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
WARNINGS = {
    code: Registered(subject, severity, meaning)
    for subject, severities in _SUBJECTS.items()
    for severity, meanings in severities.items()
    for code, meaning in meanings.items()
}


def severity_of(code: str) -> Severity:
    """An unconfirmed one is a note, which the reader of a file raises where a cell is empty."""
    return "note" if code in WARNINGS and WARNINGS[code].severity != "serious" else "serious"


def with_warnings_listed(page: str) -> str:
    lines = [page.partition(HEADING)[0] + HEADING]
    for subject, group in groupby(WARNINGS.items(), lambda each: each[1].subject):
        lines += ["", f"### {subject}", "", "| Code | Severity | Meaning |", "|---|---|---|"]
        lines += [f"| `{code}` | {each.severity} | {each.meaning} |" for code, each in group]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_text(with_warnings_listed(path.read_text(encoding="utf-8")), encoding="utf-8")
