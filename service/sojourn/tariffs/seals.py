"""tariffs.lock: the fingerprint of each version, so that what was sold cannot be edited."""

import datetime as dt
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Literal

from sojourn.bases.catalogue import json_files
from sojourn.common.errors import InputError
from sojourn.common.models import Model
from sojourn.common.parsing import parse
from sojourn.common.schema import Date, Notice
from sojourn.files.writing.saving import replacing
from sojourn.tariffs.offers import Offer
from sojourn.tariffs.tariff import Tariff

LOCK = "tariffs.lock"
Fingerprints = Mapping[tuple[str, dt.date], str]  # by id and first day
_MEND = "To change prices, restore it, and add a version with a later valid_from."


class Seal(Model):
    id: str
    valid_from: Date
    fingerprint: str


class Lock(Model):
    format_version: Literal[1] = 1
    versions: list[Seal]


def fingerprints(offers: Iterable[Offer]) -> Fingerprints:
    return {(x.stamp.id.lower(), x.stamp.valid_from): x.stamp.fingerprint for x in offers}


def sealed_in(folder: Path) -> Fingerprints:
    if not (folder / LOCK).exists():
        return {}
    seals = parse(Lock, (folder / LOCK).read_bytes()).versions
    return {(each.id.lower(), each.valid_from): each.fingerprint for each in seals}


def breaches(sealed: Fingerprints, found: Fingerprints, today: dt.date) -> Iterator[str]:
    for (name, start), fingerprint in sealed.items():
        if start <= today and found.get((name, start)) != fingerprint:
            fault = "it, a table or its basis has been edited"
            if (name, start) not in found:
                fault = "it is missing (to withdraw it, give it a valid_to)"
            yield f"The version of '{name}' from {start} has begun, but {fault}."


def check_seals(sealed: Fingerprints, found: Fingerprints, today: dt.date) -> list[Notice]:
    """Refuses any breach, and warns of versions that the lock does not hold as they are."""
    if faults := list(breaches(sealed, found, today)):
        raise InputError("", " ".join([*faults, _MEND]), "conflict")
    details = []
    for name, start in sorted({*sealed, *found}) if sealed else ():
        if (name, start) not in sealed:
            risk = "reprices any quote given since then" if start <= today else "can be edited"
            details.append(f"The version of '{name}' from {start} is not sealed, and {risk}.")
        elif sealed[name, start] != found.get((name, start)):
            details.append(
                f"The version of '{name}' from {start} has changed since it was sealed, so "
                "from that day the folder will be refused."
            )
    return [Notice(code="not_sealed", detail=f"{each} Run sojourn seal.") for each in details]


def check_beside(offer: Offer, folder: Path, today: dt.date) -> list[Notice]:
    """One version against a folder's lock, without preparing the others.

    Those of its id must still be there, since an edit to its date would remove one.
    """
    own = fingerprints([offer])
    sealed = {x: y for x, y in sealed_in(folder).items() if x[0] == offer.stamp.id.lower()}
    present = set()
    for path in json_files(folder, "tariffs") if sealed else ():
        with suppress(InputError):  # that is for its own check to report
            tariff = parse(Tariff, path.read_bytes())
            present.add((tariff.id.lower(), tariff.valid_from))
    return check_seals(sealed, {x: y for x, y in sealed.items() if x in present} | dict(own), today)


def write_seals(folder: Path, found: Fingerprints) -> None:
    seals = [
        {"id": name, "valid_from": str(start), "fingerprint": fingerprint}
        for (name, start), fingerprint in sorted(found.items())
    ]
    with replacing(folder / LOCK) as lock:
        lock.write(json.dumps({"format_version": 1, "versions": seals}, indent=2).encode() + b"\n")
