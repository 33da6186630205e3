"""The bases that requests can name, and a bounded cache of those prepared on demand."""

from collections import OrderedDict
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

from pydantic import Field

from sojourn.bases.basis import Adjustment, Basis
from sojourn.bases.structure import Structure
from sojourn.bases.tabulation import Laws, Scaling
from sojourn.common.errors import InputError, choices, inside, quoted
from sojourn.common.parsing import load_json, validate
from sojourn.common.schema import Notice, Report, Result, SexName
from sojourn.markov.process import Process

BUNDLED = Path(__file__).parent / "bundled"
_CACHE_BYTES = 96_000_000


class BasisStamp(Result):
    """Which basis gave a result."""

    id: str = Field(description="The basis's id.")
    fingerprint: str = Field(description="Changes whenever its states, ages, roles or laws do.")


class Valuation(Report):
    basis: BasisStamp = Field(description="The basis used.")


class BasisFileError(Exception):
    """A basis file that cannot be used; the message names the file and the field."""


class Entry:
    """A basis, checked and ready to prepare."""

    def __init__(self, basis: Basis, pointer: str = "/basis") -> None:
        self.basis, self._pointer = basis, pointer
        with inside(pointer):
            self.structure = Structure(basis)
        self.stamp = BasisStamp(id=basis.id, fingerprint=basis.fingerprint())
        self.caveats = [Notice(code="basis_caveat", detail=caveat) for caveat in basis.caveats]
        self.processes: dict[SexName | None, Process] = {}
        self.nbytes = 0  # of the largest, as prepared

    @cached_property
    def laws(self) -> Laws:
        return Laws(self.basis, self.structure, self._pointer)

    def prepare(self) -> None:
        """Solve the unadjusted basis for each sex, and keep the tables for good."""
        for sex in self.structure.sexes or (None,):
            if sex not in self.processes:
                self.processes[sex] = Process(self.laws.rates(sex, ()))
                self.nbytes = max(self.nbytes, self.processes[sex].nbytes)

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

    def scalings(self, adjustments: Sequence[Adjustment], pointer: str) -> tuple[Scaling, ...]:
        structure, result = self.structure, []
        for index, each in enumerate(adjustments):
            sources = structure.find_all(each.sources, f"{pointer}/{index}/from")
            targets = structure.find_all(each.targets, f"{pointer}/{index}/to")
            if not any(i in sources and j in targets for i, j in structure.moves):
                known = ", ".join(dict.fromkeys(map(structure.label, structure.moves)))
                detail = (
                    f"The basis has no such transition, so nothing would change. It has: {known}."
                )
                raise InputError(f"{pointer}/{index}", detail, "unknown_value")
            result.append(Scaling(sources, targets, each.factor, each.from_age))
        return tuple(result)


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
        self._cache: OrderedDict[object, Process] = OrderedDict()

    @classmethod
    def load(cls, folder: Path | None = None) -> "Catalogue":
        """The bundled bases and every .json file in `folder`, all prepared."""
        paths = sorted(BUNDLED.glob("*.json"))
        if folder is not None:
            if not folder.is_dir():
                raise BasisFileError(f"{folder}: there is no such folder of bases.")
            found = (path for path in folder.iterdir() if not path.name.startswith("."))
            paths += sorted(path for path in found if path.suffix.lower() == ".json")
        entries: dict[str, Entry] = {}
        for path in paths:
            entry = read_basis(path)
            if entries.setdefault(entry.basis.id.lower(), entry) is not entry:
                raise BasisFileError(
                    f"{path}: /id: another basis is named '{entry.basis.id}'; rename it."
                )
        return cls(entries.values())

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
        self, entry: Entry, sex: SexName | None, scalings: tuple[Scaling, ...] = ()
    ) -> Process:
        if not scalings and sex in entry.processes:
            return entry.processes[sex]
        key = entry.stamp.fingerprint, sex, scalings
        process = self._cache.pop(key, None) or Process(entry.laws.rates(sex, scalings))
        # Processes grow as designs are valued on them, so their sizes are summed afresh.
        held = process.nbytes + sum(each.nbytes for each in self._cache.values())
        while self._cache and (held > _CACHE_BYTES or len(self._cache) >= 256):
            held -= self._cache.popitem(last=False)[1].nbytes
        self._cache[key] = process
        return process
