"""Reading bases, tariffs and partners again on SIGHUP, while requests go on being answered."""

import asyncio
import os
import signal
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple

from prometheus_client.core import GaugeMetricFamily

from sojourn.api.access import hashed
from sojourn.api.replies import logger
from sojourn.api.scheduling import Service
from sojourn.api.settings import Settings
from sojourn.bases.catalogue import BasisFileError
from sojourn.common.errors import quoted
from sojourn.files.writing.saving import replacing
from sojourn.tariffs.catalogue import TariffCatalogue, TariffFileError
from sojourn.tariffs.seals import breaches, fingerprints


class Reading(NamedTuple):
    """The last good set, as bytes; and why any later one was refused."""

    content: bytes
    fault: str = ""


def load(settings: Settings) -> TariffCatalogue:
    catalogue = TariffCatalogue.load(
        settings.bases_dir,
        settings.tariffs_dir,
        partners=settings.partners_file,
        desk=settings.desk,
    )
    others = set(
        map(hashed, [*settings.api_keys, *settings.quote_keys, settings.signing_key or ""])
    )
    for each in catalogue.partners.values():
        if others & set(each.key_sha256):
            detail = f"The key of {quoted(each.name)} is empty, or is one of the service's own."
            raise TariffFileError(f"{settings.partners_file}: {detail} Make another.")
    return catalogue


def log_cautions(catalogue: TariffCatalogue) -> None:
    for each in catalogue.cautions:
        logger.warning(each.code, extra={"fields": {"detail": each.detail}})


def _logged_fault(error: Exception) -> str:
    """Log why a reload was refused, and give the same words for the metrics."""
    is_foreseen = isinstance(error, BasisFileError)
    fault = str(error) if is_foreseen else f"Sojourn is at fault: {type(error).__name__}."
    trace = None if is_foreseen else error
    logger.error("reload_failed", exc_info=trace, extra={"fields": {"detail": fault}})
    return fault


class Folders:
    """Reads the files themselves. One process does, so that all serve the same."""

    def __init__(self, settings: Settings, catalogue: TariffCatalogue) -> None:
        self._settings, self._served = settings, fingerprints(catalogue.offers())
        self.last = Reading(catalogue.to_bytes())

    def read(self) -> Reading:
        try:
            catalogue = load(self._settings)
        except Exception as error:  # whatever it is, the last good set is still good
            self.last = self.last._replace(fault=_logged_fault(error))
            return self.last
        log_cautions(catalogue)
        found = fingerprints(catalogue.offers())
        for breach in breaches(self._served, found, catalogue.desk.today()):
            detail = f"{breach} Quotes already given are repriced. sojourn seal prevents this."
            logger.warning("sold_version_changed", extra={"fields": {"detail": detail}})
        self._served, self.last = found, Reading(catalogue.to_bytes())
        return self.last


class Noticeboard(NamedTuple):
    """A private file, by which the parent of several server processes tells them what it read."""

    path: Path

    def post(self, reading: Reading) -> None:
        with replacing(self.path) as file:
            file.write(reading.content + b"\n" + reading.fault.encode(errors="replace"))

    def read(self) -> Reading:
        content, _, fault = self.path.read_bytes().partition(b"\n")
        return Reading(content, fault.decode())


class Reloader:
    """Changes one server process over to a later catalogue. It is also the metrics of that."""

    def __init__(self, service: Service, fault: str) -> None:
        self._service, self._fault, self._loaded_at = service, fault, time.time()

    @asynccontextmanager
    async def on_hangup(self, read: Callable[[], Reading] | None) -> AsyncIterator[None]:
        if read is None or not hasattr(signal, "SIGHUP"):
            yield
            return
        asked = asyncio.Event()
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, asked.set)
        task = asyncio.create_task(self._reload_when(asked, read))
        try:
            yield
        finally:
            task.cancel()

    async def _reload_when(self, asked: asyncio.Event, read: Callable[[], Reading]) -> None:
        """A signal that comes during a reload causes one more."""
        while await asked.wait():
            asked.clear()
            try:
                content, fault = await asyncio.to_thread(read)
                if content != self._service.short.catalogue:
                    catalogue = await asyncio.to_thread(TariffCatalogue.prepared, content)
                    self._service.serve(catalogue, content)
            except Exception as error:
                fault = _logged_fault(error)
            self._fault = fault
            if not fault:
                self._loaded_at, versions = time.time(), len(self._service.catalogue.offers())
                logger.info(
                    "reloaded", extra={"fields": {"versions": versions, "pid": os.getpid()}}
                )

    def collect(self) -> Iterator[GaugeMetricFamily]:
        about = "1 if the last reload was refused, so that an earlier set is served."
        failed = GaugeMetricFamily("sojourn_reload_failed", about, labels=["reason"])
        failed.add_metric([self._fault[:500]], float(bool(self._fault)))
        yield failed
        about = "When what is served was last read without a fault."
        yield GaugeMetricFamily("sojourn_loaded_timestamp_seconds", about, self._loaded_at)
