"""The tariffs that requests can name, beside the bases."""

import copy
import datetime as dt
import json
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from sojourn.bases.basis import Basis
from sojourn.bases.catalogue import BasisFileError, Catalogue, Entry, json_files
from sojourn.common.errors import InputError, NotFoundError, choices, quoted
from sojourn.common.parsing import parse
from sojourn.tariffs.book_offer import BookOffer
from sojourn.tariffs.callers import SELLER, Caller
from sojourn.tariffs.desk import Desk
from sojourn.tariffs.fund_offer import FundOffer
from sojourn.tariffs.medical_offer import MedicalOffer
from sojourn.tariffs.offers import Offer
from sojourn.tariffs.policy_offer import PolicyOffer
from sojourn.tariffs.tariff import Tariff

Folder = str | PathLike[str] | None


class TariffFileError(BasisFileError):
    """A tariff file that cannot be used; the message names the file and the field."""


class TariffCatalogue(Catalogue):
    """Bases, and each tariff's versions from the earliest."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        super().__init__(entries)
        self.tariffs: dict[str, list[Offer]] = {}
        self.desk, self.caller = Desk(), SELLER

    def seen_by(self, caller: Caller) -> "TariffCatalogue":
        view = copy.copy(self)
        view.caller = caller
        return view

    @classmethod
    def load(cls, folder: Folder = None, tariffs: Folder = None) -> "TariffCatalogue":
        """The bundled bases, those in `folder`, and the tariffs in the folder `tariffs`."""
        catalogue = cls(Catalogue.load(None if folder is None else Path(folder)).entries.values())
        for path in [] if tariffs is None else json_files(Path(tariffs), "tariffs"):
            catalogue.read(path)
        return catalogue

    def to_bytes(self) -> bytes:
        """For another process, which then sees no folder that has changed since."""
        bases = [entry.basis.model_dump(mode="json") for entry in self.entries.values()]
        offers = (offer for versions in self.tariffs.values() for offer in versions)
        tariffs = [offer.tariff.model_dump(mode="json", exclude_unset=True) for offer in offers]
        return json.dumps([bases, tariffs, self.desk.model_dump()]).encode()

    @classmethod
    def from_bytes(cls, content: bytes) -> "TariffCatalogue":
        """All was checked when first read, and is prepared when first used."""
        bases, tariffs, *desk = json.loads(content)
        catalogue = cls(Entry(Basis.model_validate(each)) for each in bases)
        catalogue.desk = Desk.model_validate(desk[0] if desk else {})
        for each in tariffs:
            catalogue.add(catalogue.prepare(Tariff.model_validate(each)))
        return catalogue

    def read(self, path: Path) -> Offer:
        """Add a tariff's file, once it has passed every check."""
        try:
            offer = self.prepare(parse(Tariff, path.read_bytes()), path.parent)
            offer.check()
            self.add(offer)
        except InputError as error:
            raise TariffFileError(f"{path}: {error}") from None
        except OSError as error:
            raise TariffFileError(f"{path}: {error.strerror}") from None
        return offer

    def prepare(self, tariff: Tariff, folder: Path | None = None) -> Offer:
        """`folder` holds any files that it names."""
        if tariff.lines:
            return BookOffer(tariff, self, folder)
        if tariff.scheme:
            return FundOffer(tariff, tariff.scheme, self)
        if tariff.medical:
            return MedicalOffer(tariff, tariff.medical, self)
        return PolicyOffer(tariff, self)

    def add(self, offer: Offer) -> None:
        tariff = offer.tariff
        versions = self.tariffs.setdefault(tariff.id.lower(), [])
        if any(each.tariff.valid_from == tariff.valid_from for each in versions):
            detail = f"Another version of '{tariff.id}' starts on {tariff.valid_from}; change one."
            raise InputError("/valid_from", detail, "repeated")
        versions.append(offer)
        versions.sort(key=lambda each: each.tariff.valid_from)


def _in_force(versions: list[Offer], on: dt.date) -> Offer | None:
    """The latest to have started, unless it has ended."""
    latest = next((each for each in reversed(versions) if each.tariff.valid_from <= on), None)
    return latest if latest and on <= (latest.tariff.valid_to or on) else None


class Shelf(NamedTuple):
    """The tariffs on one day, for a caller who may know only those of `first` to `last`."""

    tariffs: dict[str, list[Offer]]
    desk: Desk
    caller: Caller
    on: dt.date
    first: dt.date = dt.date.min
    last: dt.date = dt.date.max

    def offers(self) -> list[Offer]:
        found = (_in_force(versions, self.on) for versions in self.tariffs.values())
        return [offer for offer in found if offer]

    def _known(self, versions: list[Offer]) -> list[Tariff]:
        opening = _in_force(versions, self.first)
        return [
            each.tariff
            for each in versions
            if each is opening or self.first < each.tariff.valid_from <= self.last
        ]

    def find(self, name: str) -> Offer:
        versions = self.tariffs.get(name.lower(), [])
        if offer := _in_force(versions, self.on):
            return offer
        if known := self._known(versions):
            dates = "; ".join(
                f"from {each.valid_from}" + f" to {each.valid_to}" * bool(each.valid_to)
                for each in known
            )
            detail = f"No version of this tariff is in force on {self.on}."
            raise InputError("/on", f"{detail} Its versions run {dates}.", "out_of_range")
        names = [each[-1].id for each in map(self._known, self.tariffs.values()) if each]
        mend = choices(name, names) if names else "None is served; set SOJOURN_TARIFFS_DIR."
        raise NotFoundError("/id", f"Unknown tariff {quoted(name)}. {mend}")


def shelf(catalogue: Catalogue, on: dt.date | None) -> Shelf:
    """On the day given, or today."""
    if not isinstance(catalogue, TariffCatalogue):
        return Shelf({}, Desk(), SELLER, on or dt.date.today())
    desk = catalogue.desk
    days = (on or desk.today(),) if catalogue.caller.is_full else desk.window(on)
    return Shelf(catalogue.tariffs, desk, catalogue.caller, *days)
