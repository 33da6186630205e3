"""The `sojourn` command. Each command imports only what it uses, so that all start quickly."""

import hashlib
import io
import json
import os
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from sojourn.version import __version__

if TYPE_CHECKING:
    from pydantic import BaseModel

    from sojourn.api.settings import Settings
    from sojourn.bases.catalogue import Catalogue
    from sojourn.common.tabled import Tabled
    from sojourn.files.commands import CommandFiles
    from sojourn.files.options import FileOptions

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

app = typer.Typer(
    help="Premiums and reserves for multi-state life and health cover.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _fail(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(1)


@contextmanager
def _refusals() -> Iterator[None]:
    from sojourn.bases.catalogue import BasisFileError
    from sojourn.common.errors import InputError

    try:
        yield
    except (InputError, BasisFileError) as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))


def _settings() -> "Settings":
    from pydantic import ValidationError

    from sojourn.api.settings import Settings

    try:
        return Settings()
    except ValidationError as error:
        _fail("\n".join(f"SOJOURN_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors()))


def _read(file: Path) -> bytes:
    return sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()


def _print(result: "BaseModel") -> None:
    """Where the output is not UTF-8, as in a file on Windows, JSON's escapes keep every name."""
    is_unicode = (sys.stdout.encoding or "").lower() in ("utf-8", "utf8")
    print(result.model_dump_json(indent=2, ensure_ascii=not is_unicode))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the release."),
    ] = False,
) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port.")] = 8000,
    workers: Annotated[
        int, typer.Option(min=1, help="Server processes; one a core is enough.")
    ] = 1,
) -> None:
    """Run the service."""
    from sojourn.api import server

    with _refusals():
        server.serve(_settings(), host=host, port=port, workers=workers)


@app.command()
def quote(file: Annotated[Path, typer.Argument(help="A /v1/quotes request; - for stdin.")]) -> None:
    """Quote the request in a JSON file, without a server."""
    from sojourn.bases.catalogue import Catalogue
    from sojourn.common.parsing import parse
    from sojourn.policies import quotes
    from sojourn.policies.contract import QuoteRequest

    with _refusals():
        request = parse(QuoteRequest, _read(file))
        result = quotes.quote(request, Catalogue.load(_settings().bases_dir))
    _print(result)


@app.command()
def check_basis(file: Annotated[Path, typer.Argument(help="A basis, as JSON.")]) -> None:
    """Check a basis file as start-up would."""
    from sojourn.bases.catalogue import read_basis

    with _refusals():
        entry = read_basis(file)
    basis = entry.basis
    print(
        f"{basis.id} is valid: {len(basis.states)} states, {len(basis.transitions)} transitions, "
        f"ages {basis.ages.min:g} to {basis.ages.max:g}, fingerprint {entry.stamp.fingerprint}."
    )


@app.command()
def check_tariff(
    file: Annotated[Path, typer.Argument(help="A tariff, as JSON.")],
    earlier: Annotated[
        Path | None, typer.Argument(help="An earlier version, to show how premiums move.")
    ] = None,
) -> None:
    """Check a tariff file as start-up would."""
    from sojourn.tariffs.catalogue import TariffCatalogue, in_file
    from sojourn.tariffs.rate_cards import comparison
    from sojourn.tariffs.seals import LOCK, check_beside

    with _refusals():
        settings = _settings()
        catalogue = TariffCatalogue.load(settings.bases_dir)
        before = earlier and catalogue.read(earlier)
        offer = catalogue.read(file)
        unsealed = []
        for folder in filter(None, dict.fromkeys([file.parent, settings.tariffs_dir])):
            with in_file(folder / LOCK):
                unsealed += check_beside(offer, folder, settings.desk.today())
        tariff = offer.tariff
        print(
            f"{tariff.id} is valid from {tariff.valid_from}: fingerprint {offer.stamp.fingerprint}."
        )
        for line in offer.review():
            print(line)
        for detail in dict.fromkeys(each.detail for each in unsealed):
            print(f"Warning: {detail}")
        if before:
            print("\n".join(comparison(before, offer)))


@app.command()
def seal(folder: Annotated[Path, typer.Argument(help="A folder of tariffs.")]) -> None:
    """Record each version in the folder's tariffs.lock. Once begun, it may not be edited."""
    from sojourn.tariffs.catalogue import TariffCatalogue
    from sojourn.tariffs.seals import LOCK, fingerprints, sealed_in, write_seals

    with _refusals():
        settings = _settings()
        found = fingerprints(
            TariffCatalogue.load(settings.bases_dir, folder, desk=settings.desk).offers()
        )
        before = sealed_in(folder)
        write_seals(folder, found)
    for (name, start), fingerprint in sorted(found.items() - before.items()):
        print(f"Sealed {name} from {start}: fingerprint {fingerprint}.")
    print(f"{folder / LOCK} holds {len(found)} version{'s' * (len(found) != 1)}.")


@app.command()
def partner_key() -> None:
    """Make a key to give to a partner, and its hash for the partners' file."""
    key = secrets.token_urlsafe(32)
    print(
        json.dumps({"key": key, "key_sha256": hashlib.sha256(key.encode()).hexdigest()}, indent=2)
    )


@app.command()
def openapi() -> None:
    """Print the OpenAPI description."""
    from sojourn.api.openapi import describe

    print(json.dumps(describe(), indent=1))


PolicyFile = Annotated[Path, typer.Argument(help="Policies, as CSV, a workbook or Parquet.")]
BookSettings = Annotated[
    str, typer.Option("--settings", "-s", help="The route's settings: a JSON file, or JSON.")
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="A .csv or .xlsx file, with each row's result."),
]
Reading = Annotated[
    Path | None, typer.Option(help="A saved reading; nothing else about the file is guessed.")
]
SavedReading = Annotated[
    Path | None, typer.Option(help="Save how the file was read, for --reading.")
]


def _file_of(settings: str) -> Path | None:
    return None if settings.lstrip().startswith("{") else Path(settings)


def _text_of(settings: str) -> bytes:
    file = _file_of(settings)
    return file.read_bytes() if file else settings.encode()


def _work_through(
    work: "Callable[..., Tabled[Any]]",
    request: "FileOptions",
    files: "CommandFiles",
    also_read: list[Path | None],
    catalogue: "Catalogue | None" = None,
) -> None:
    from rich.console import Console
    from rich.progress import Progress

    from sojourn.bases.catalogue import Catalogue
    from sojourn.files.writing.downloads import save

    doing = "Pricing" if catalogue else "Valuing"
    catalogue = catalogue or Catalogue.load(_settings().bases_dir)
    files.check([*also_read, *catalogue.files])
    with Progress(console=Console(stderr=True)) as bar:
        task = bar.add_task(doing, total=None)
        valued = work(
            files.with_reading(request),
            _read(files.rows) if str(files.rows) == "-" else files.rows,
            catalogue,
            lambda done, total: bar.update(task, completed=done, total=total),
        )
        if files.output:
            save(valued.download(), files.output)
        result = valued.result()
    if not files.keep(result.read_as.settings | {"strict": True}):
        detail = "that is the reading that was used, so it is kept. To save this one too"
        print(f"{files.reading}: {detail}, name another file.", file=sys.stderr)
    _print(result)


@app.command()
def value(
    file: PolicyFile,
    settings: BookSettings,
    output: Output = None,
    reading: Reading = None,
    save_reading: SavedReading = None,
) -> None:
    """Value a file of policies, and print the totals and any rejected rows."""
    from sojourn.common.parsing import parse
    from sojourn.files.commands import CommandFiles
    from sojourn.portfolios.settings import PortfolioSettings
    from sojourn.portfolios.valuations import value_book

    with _refusals():
        request = parse(PortfolioSettings, _text_of(settings))
        files = CommandFiles(file, output, reading, save_reading)
        _work_through(value_book, request, files, [_file_of(settings)])


@app.command()
def liabilities(
    file: PolicyFile,
    settings: BookSettings,
    curve: Annotated[
        Path | None, typer.Option(help="A file of terms and per cent yields, in place of interest.")
    ] = None,
    curve_settings: Annotated[
        str, typer.Option(help='How to read the curve, as {"rates": "par"}: JSON, or its file.')
    ] = "{}",
    output: Output = None,
    reading: Reading = None,
    save_reading: SavedReading = None,
) -> None:
    """Give a file of policies its gross premium valuation, with margins and cash flows."""
    from sojourn.calibration.yield_curve import CurveAsRead, CurveSettings, read_curve
    from sojourn.common.errors import inside
    from sojourn.common.parsing import load_json, parse, validate
    from sojourn.files.commands import CommandFiles
    from sojourn.portfolios.liabilities.settings import LiabilitySettings
    from sojourn.portfolios.liabilities.valuation import provide_for

    with _refusals():
        given = load_json(_text_of(settings))
        if curve and isinstance(given, dict):
            with inside("--curve", replacing="/file"):
                read = read_curve(parse(CurveSettings, _text_of(curve_settings)), curve)
            given["interest"] = CurveAsRead.of(read)
        others = [_file_of(settings), curve, _file_of(curve_settings)]
        files = CommandFiles(file, output, reading, save_reading)
        _work_through(provide_for, validate(LiabilitySettings, given), files, others)


@app.command()
def schedule(
    file: Annotated[Path, typer.Argument(help="Questions, as CSV, a workbook or Parquet.")],
    tariff: Annotated[
        str | None,
        typer.Option("--tariff", "-t", help="An id in SOJOURN_TARIFFS_DIR, or a tariff's file."),
    ] = None,
    settings: BookSettings = "{}",
    against: Annotated[
        Path | None, typer.Option(help="A tariff's file to compare with, whatever its dates.")
    ] = None,
    output: Output = None,
    reading: Reading = None,
    save_reading: SavedReading = None,
) -> None:
    """Price a file of questions from a tariff, and print the totals and any reasons."""
    from sojourn.common.parsing import load_json, validate
    from sojourn.files.commands import CommandFiles
    from sojourn.tariffs.catalogue import TariffCatalogue
    from sojourn.tariffs.schedules.models import ScheduleSettings
    from sojourn.tariffs.schedules.quoting import price_schedule

    with _refusals():
        own, given = _settings(), load_json(_text_of(settings))
        path = Path(tariff) if tariff and tariff.lower().endswith(".json") else None
        catalogue = TariffCatalogue.load(
            own.bases_dir, None if path else own.tariffs_dir, desk=own.desk
        )
        name = catalogue.read(path).tariff.id if path else tariff
        if isinstance(given, dict):
            if given.setdefault("id", name) is None:
                _fail("Name the tariff, with --tariff.")
            if given["id"] != (name or given["id"]) or (against and given.get("against")):
                _fail("The settings name a tariff that an option names too. Remove one.")
        work = partial(price_schedule, draft=catalogue.checked(against) if against else None)
        files = CommandFiles(file, output, reading, save_reading)
        request = validate(ScheduleSettings, given)
        _work_through(work, request, files, [_file_of(settings)], catalogue)
