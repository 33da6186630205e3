"""The tariffs that requests can name, beside the bases."""

import copy
import datetime as dt
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from sojourn.bases.basis import Basis
from sojourn.bases.catalogue import BasisFileError, Catalogue, Entry, json_files
from sojourn.common.errors import InputError, NotFoundError, choices, quoted
from sojourn.common.parsing import parse
from sojourn.common.schema import Notice
from sojourn.tariffs.book_offer import BookOffer
from sojourn.tariffs.callers import SELLER, Caller, Partner
from sojourn.tariffs.desk import Desk
from sojourn.tariffs.fund_offer import FundOffer
from sojourn.tariffs.medical_offer import MedicalOffer
from sojourn.tariffs.offers import Offer
from sojourn.tariffs.partners import lapsed_terms, read_partners
from sojourn.tariffs.policy_offer import PolicyOffer
from sojourn.tariffs.seals import LOCK, check_seals, fingerprints, sealed_in
from sojourn.tariffs.tariff import Tariff

Folder = str | PathLike[str] | None


class TariffFileError(BasisFileError):
    """A tariff file that cannot be used; the message names the file and the field."""


@contextmanager
def in_file(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise TariffFileError(f"{path}: {error}") from None
    except OSError as error:
        raise TariffFileError(f"{path}: {error.strerror}") from None


class TariffCatalogue(Catalogue):
    """Bases, and each tariff's versions from the earliest. Any function takes one as `catalogue`.

    Example:
        sojourn.list_bases(catalogue=sojourn.Catalogue.load())
    """

    def __init__(self, entries: Iterable[Entry]) -> None:
        super().__init__(entries)
        self.tariffs: dict[str, list[Offer]] = {}
        self.partners: dict[str, Partner] = {}
        self.desk, self.caller = Desk(), SELLER
        self.cautions: list[Notice] = []  # about the whole set, for the log

    def offers(self) -> list[Offer]:
        return [offer for versions in self.tariffs.values() for offer in versions]

    def seen_by(self, caller: Caller) -> "TariffCatalogue":
        view = copy.copy(self)
        view.caller = caller
        if caller.partner:
            view.tariffs = {x: y for x, y in self.tariffs.items() if x in caller.partner.tariffs}
        return view

    @classmethod
    def load(
        cls,
        folder: Folder = None,
        tariffs: Folder = None,
        *,
        partners: Folder = None,
        desk: Desk | None = None,
    ) -> "TariffCatalogue":
        """The bundled bases, those in `folder`, and the tariffs in the folder `tariffs`.

        `partners` names their file.
        """
        bases = Catalogue.load(None if folder is None else Path(folder))
        catalogue = cls(bases.entries.values())
        catalogue.files, catalogue.desk = bases.files, desk or catalogue.desk
        if tariffs is not None:
            catalogue.files.append(Path(tariffs) / LOCK)
            for path in json_files(Path(tariffs), "tariffs"):
                catalogue.read(path)
            with in_file(Path(tariffs) / LOCK):
                sealed, found = sealed_in(Path(tariffs)), fingerprints(catalogue.offers())
                catalogue.cautions += check_seals(sealed, found, catalogue.desk.today())
        if partners is not None:
            with in_file(Path(partners)):
                catalogue.partners = read_partners(Path(partners).read_bytes(), catalogue.tariffs)
            for each in catalogue.partners.values():
                catalogue.cautions += lapsed_terms(each, catalogue.tariffs)
        return catalogue

    def to_bytes(self) -> bytes:
        """For another process, which then sees no folder that has changed since."""
        bases = [entry.basis.model_dump(mode="json") for entry in self.entries.values()]
        tariffs = [x.tariff.model_dump(mode="json", exclude_unset=True) for x in self.offers()]
        partners = [each.model_dump(mode="json") for each in self.partners.values()]
        return json.dumps([bases, tariffs, self.desk.model_dump(), partners]).encode()

    @classmethod
    def from_bytes(cls, content: bytes) -> "TariffCatalogue":
        """All was checked when first read, and is prepared when first used."""
        bases, tariffs, desk, partners = json.loads(content)
        catalogue = cls(Entry(Basis.model_validate(each)) for each in bases)
        catalogue.desk = Desk.model_validate(desk)
        catalogue.partners = {each["name"]: Partner.model_validate(each) for each in partners}
        for each in tariffs:
            catalogue.add(catalogue.prepare(Tariff.model_validate(each)))
        return catalogue

    @classmethod
    def prepared(cls, content: bytes) -> "TariffCatalogue":
        """As `from_bytes`, with every basis prepared now, so that no request is charged for it."""
        catalogue = cls.from_bytes(content)
        for entry in catalogue.entries.values():
            entry.prepare()
        return catalogue

    def checked(self, path: Path) -> Offer:
        """A tariff's file, once it has passed every check."""
        with in_file(path):
            tariff = parse(Tariff, path.read_bytes())
            self.files += [path, *(path.parent / name for name in tariff.files)]
            offer = self.prepare(tariff, path.parent)
            offer.check()
        return offer

    def read(self, path: Path) -> Offer:
        """Check a tariff's file, and add it."""
        offer = self.checked(path)
        with in_file(path):
            self.add(offer)
        return offer

    def prepare(self, tariff: Tariff, folder: Path | None = None) -> Offer:
        """`folder` holds any files that it names."""
        if tariff.seller:
            tariff.seller.read_logo(folder)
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
    partners: dict[str, Partner]
    desk: Desk
    caller: Caller
    on: dt.date
    first: dt.date = dt.date.min
    last: dt.date = dt.date.max

    def offers(self) -> list[Offer]:
        found = (_in_force(versions, self.on) for versions in self.tariffs.values())
        return [offer for offer in found if offer]

    def _known(self, versions: list[Offer], first: dt.date) -> list[Offer]:
        opening = _in_force(versions, first)
        return [x for x in versions if x is opening or first < x.tariff.valid_from <= self.last]

    def versions(self, name: str, *, ever: bool = False) -> list[Offer]:
        """Those that the caller may know of, from the earliest; with `ever`, past ones too."""
        first = dt.date.min if ever else self.first
        if known := self._known(self.tariffs.get(name.lower(), []), first):
            return known
        others = (self._known(each, first) for each in self.tariffs.values())
        names = [each[-1].tariff.id for each in others if each]
        mend = choices(name, names) if names else "None is served; set SOJOURN_TARIFFS_DIR."
        raise NotFoundError("/id", f"Unknown tariff {quoted(name)}. {mend}")

    def find(self, name: str) -> Offer:
        if offer := _in_force(self.tariffs.get(name.lower(), []), self.on):
            return offer
        dates = "; ".join(
            f"from {each.tariff.valid_from}"
            + f" to {each.tariff.valid_to}" * bool(each.tariff.valid_to)
            for each in self.versions(name)
        )
        detail = f"No version of this tariff is in force on {self.on}."
        raise InputError("/on", f"{detail} Its versions run {dates}.", "out_of_range")


def shelf(catalogue: Catalogue, on: dt.date | None) -> Shelf:
    """On the day given, or today."""
    if not isinstance(catalogue, TariffCatalogue):
        return Shelf({}, {}, Desk(), SELLER, on or dt.date.today())
    desk, caller = catalogue.desk, catalogue.caller
    own = caller.partner.days if caller.partner else None
    days = (on or desk.today(),) if caller.is_full else desk.window(on, own)
    return Shelf(catalogue.tariffs, catalogue.partners, desk, caller, *days)
