"""The bases that requests can name, and a bounded cache of those prepared on demand."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import numpy as np
from pydantic import Field

from sojourn.bases.basis import Basis
from sojourn.bases.cache import ProcessCache
from sojourn.bases.rated import Rated
from sojourn.bases.structure import BasisStructure
from sojourn.bases.survey import Laws
from sojourn.bases.tabulation import Decrements, Issue
from sojourn.common.errors import InputError, choices, inside, quoted
from sojourn.common.models import Result, absent
from sojourn.common.parsing import load_json, validate
from sojourn.common.schema import Notice, Report, SexName
from sojourn.markov.tables.process import Process

BUNDLED = Path(__file__).parent / "bundled"
_CACHE_BYTES = 96_000_000
_HEAP_BYTES = 16_000_000


class BasisStamp(Result):
    """Which basis gave a result."""

    id: str = Field(description="The basis's id.")
    fingerprint: str = Field(description="Changes whenever its states, ages, roles or laws do.")


class Valuation(Report):
    basis: BasisStamp = Field(description="The basis used.")
    second_basis: BasisStamp | None = Field(
        default=None, exclude_if=absent, description="That of the second life, if there is one."
    )


class BasisFileError(Exception):
    """A basis file that cannot be used; the message names the file and the field."""


def kinds_of_law(basis: Basis) -> frozenset[str]:
    """The names of its transitions' laws, and "improvement" if any has a trend."""
    trends = ("improvement" for each in basis.transitions if each.improvement)
    return frozenset((*(each.intensity.law for each in basis.transitions), *trends))


class Entry:
    """A basis, checked and ready to prepare."""

    def __init__(self, basis: Basis, pointer: str = "/basis") -> None:
        self.basis, self._pointer = basis, pointer
        with inside(pointer):
            self.structure = BasisStructure(basis)
        self.stamp = BasisStamp(id=basis.id, fingerprint=basis.fingerprint())
        self.caveats = [Notice(code="basis_caveat", detail=caveat) for caveat in basis.caveats]
        self.caveats += self.structure.warnings + _doubtful_trends(basis)
        self.processes: dict[SexName | None, Process] = {}
        self.nbytes = 0  # of the largest, as prepared

    @cached_property
    def laws(self) -> dict[SexName | None, Laws]:
        sexes: tuple[SexName | None, ...] = self.structure.sexes or (None,)
        return {sex: Laws(self.basis, self.structure, sex, self._pointer) for sex in sexes}

    @cached_property
    def kinds_of_law(self) -> frozenset[str]:
        return kinds_of_law(self.basis)

    def prepare(self) -> None:
        """Solve the unadjusted basis for each sex, and keep the tables for good."""
        for sex, laws in self.laws.items():
            if sex not in self.processes:
                self.processes[sex] = Process(Decrements((Rated(laws),)).by_age())
                self.nbytes = max(self.nbytes, self.processes[sex].whole.nbytes)

    def sex(self, sex: SexName | None, pointer: str) -> SexName | None:
        """The sex whose rates apply, or None where both share them."""
        sexes = self.structure.sexes
        if sex in sexes:
            return sex
        if not sexes or (sex is None and len(sexes) == 1):
            return sexes[0] if sexes else None
        if sex is None:
            raise InputError(
                pointer, f"{self.basis.id} differs by sex; give male or female.", "missing"
            )
        raise InputError(
            pointer, f"{self.basis.id} has {sexes[0]} rates only; use another basis.", "unsupported"
        )


def _doubtful_trends(basis: Basis) -> list[Notice]:
    trends = [each.improvement.rates for each in basis.transitions if each.improvement]
    rates = [rate for each in trends for rate in getattr(each, "rates", [each])]
    if max(rates, default=0.0) < 0.1:
        return []
    detail = f"An improvement rate of {max(rates):g} cuts the rate by {max(rates):.0%} every year."
    return [Notice(code="fast_improvement", detail=f"{detail} For 0.5%, give 0.005.")]


def json_files(folder: Path, noun: str) -> list[Path]:
    if not folder.is_dir():
        raise BasisFileError(f"{folder}: there is no such folder of {noun}.")
    found = (path for path in folder.iterdir() if not path.name.startswith("."))
    return sorted(path for path in found if path.suffix.lower() == ".json")


def read_basis(path: Path) -> Entry:
    try:
        content = load_json(path.read_bytes())
        if isinstance(content, dict) and isinstance(content.get("basis"), dict):
            raise InputError(
                "/basis", "This is a whole request or response; save only this part.", "malformed"
            )
        basis = validate(Basis, content)
        if "id" not in basis.model_fields_set:
            raise InputError(
                "/id", "A basis file needs an id, for requests to name it by.", "missing"
            )
        entry = Entry(basis, "")
        entry.prepare()
    except InputError as error:
        raise BasisFileError(f"{path}: {error}") from None
    except OSError as error:
        raise BasisFileError(f"{path}: {error.strerror}") from None
    return entry


class Catalogue:
    def __init__(self, entries: Iterable[Entry]) -> None:
        self.entries = {entry.basis.id.lower(): entry for entry in entries}
        self.files: list[Path] = []  # all that were read for it
        # Once a block this large is freed, glibc keeps the heap that one quote's arrays need,
        # instead of asking the system for it afresh each time.
        np.empty(_HEAP_BYTES, dtype=np.uint8)
        self._cache = ProcessCache(_CACHE_BYTES)

    @classmethod
    def load(cls, folder: Path | None = None) -> "Catalogue":
        """The bundled bases and every .json file in `folder`, all prepared."""
        paths = sorted(BUNDLED.glob("*.json"))
        if folder is not None:
            paths += json_files(folder, "bases")
        entries: dict[str, Entry] = {}
        for path in paths:
            entry = read_basis(path)
            if entries.setdefault(entry.basis.id.lower(), entry) is not entry:
                raise BasisFileError(
                    f"{path}: /id: another basis is named '{entry.basis.id}'; rename it."
                )
        catalogue = cls(entries.values())
        catalogue.files = paths
        return catalogue

    def resolve(self, choice: str | Basis, pointer: str = "/basis") -> Entry:
        if not isinstance(choice, str):
            return Entry(choice, pointer)
        entry = self.entries.get(choice.lower())
        if entry is None:
            known = (each.basis.id for each in self.entries.values())
            raise InputError(
                pointer,
                f"Unknown basis {quoted(choice)}. {choices(choice, known)}",
                "unknown_value",
            )
        return entry

    def process(
        self, entry: Entry, sex: SexName | None, decrements: Decrements | None = None
    ) -> Process:
        """The solution at every age, for decrements by age alone: by default, the basis's own."""
        decrements = decrements or Decrements((Rated(entry.laws[sex]),))
        changes = decrements.lives[0].ratings, decrements.lapsing
        if not any(changes) and sex in entry.processes:
            return entry.processes[sex]
        key = entry.stamp.fingerprint, sex, changes
        return self._cache.get(key, lambda: Process(decrements.by_age()))

    def process_from(
        self, entry: Entry, sex: SexName | None, decrements: Decrements, issue: Issue, years: float
    ) -> Process:
        """One life's solution, kept for the next that is issued at the same age."""
        issue = issue._replace(year=issue.year * bool(entry.laws[sex].trends))
        key = (
            entry.stamp.fingerprint,
            sex,
            decrements.lives[0].ratings,
            decrements.lapsing,
            issue,
            years,
        )
        return self._cache.get(key, lambda: Process(decrements.for_policy((issue,), years)))
