"""Measuring and running one operation on a request's bytes. The server and its workers share it."""

from typing import Any, NamedTuple

from pydantic import BaseModel

from sojourn.api.multipart import refuse_form, split_upload
from sojourn.api.replies import Reply, as_json, fault, refusal_of
from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError, choices, pointer_to, quoted
from sojourn.common.parsing import load_json, validate
from sojourn.common.schema import Report
from sojourn.common.tabled import Tabled
from sojourn.files.accounts.columns import outlining_refusals
from sojourn.files.source import Upload
from sojourn.files.writing.downloads import write
from sojourn.operations import OPERATIONS, Handler
from sojourn.tariffs.callers import PUBLIC
from sojourn.tariffs.catalogue import TariffCatalogue

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class Call(NamedTuple):
    """An HTTP request without its body. `path` holds the route's parameters."""

    operation: str
    request_id: str
    content_type: str
    query: dict[str, str]
    path: dict[str, str]
    has_quote_key: bool = False

    def view_of(self, catalogue: TariffCatalogue) -> TariffCatalogue:
        return catalogue.seen_by(PUBLIC) if self.has_quote_key else catalogue

    @property
    def is_upload(self) -> bool:
        is_multipart = self.content_type.lower().startswith("multipart/")
        return is_multipart and OPERATIONS[self.operation].method == "POST"


class Job(NamedTuple):
    """A call that has been read and found valid."""

    handler: Handler
    request: BaseModel
    file: Upload | None = None
    form: str = "json"

    def work(self, catalogue: Catalogue) -> float:
        return self.handler.work(self.request, catalogue)

    def run(self, catalogue: Catalogue) -> Reply:
        files = [self.file] if self.file else []
        outcome = self.handler.function(self.request, *files, catalogue)
        if not isinstance(outcome, Tabled):
            return as_json(outcome)._replace(
                headers=outcome.headers() if isinstance(outcome, Report) else ()
            )
        if self.form == "json":
            return as_json(outcome.result())
        download = outcome.download()
        headers = [
            ("content-disposition", f'attachment; filename="{download.name}.{self.form}"'),
            ("x-rejected-rows", str(download.rejected)),
        ]
        return Reply(200, MEDIA_TYPES[self.form], [write(download, self.form)], headers)


def read(call: Call, body: bytes) -> Job:
    operation = OPERATIONS[call.operation]
    handler = operation.upload if call.is_upload else operation.json
    if handler is None:
        expected = (
            "multipart/form-data, with the parts file and settings" if operation.upload else "JSON"
        )
        raise InputError("", f"This route takes {expected}.", "unsupported")
    if operation.method == "GET":
        query = dict(call.query)
        form = (
            _form({"format": query.pop("format", "json")}, handler) if handler.is_tabled else "json"
        )
        return Job(handler, validate(handler.takes, query | call.path), form=form)
    in_url = call.path | {x: call.query[x] for x in operation.query_fields if x in call.query}
    form, file = _form(call.query, handler, operation.query_fields), None
    if call.is_upload:
        content, body = split_upload(call.content_type, body)
        file = Upload(content)
        if len(body) > limits.SETTINGS_BYTES:
            raise TooLargeError(
                "/settings", f"Keep settings within {limits.SETTINGS_BYTES:,} bytes."
            )
    else:
        refuse_form(body)
    return Job(handler, validate(handler.takes, _with_url(load_json(body), in_url)), file, form)


def _form(query: dict[str, str], handler: Handler, fields: tuple[str, ...] = ()) -> str:
    form = query.get("format", "json").lower()
    forms = ["json", *MEDIA_TYPES] if handler.is_tabled else ["json"]
    if form not in forms:
        raise InputError(
            "/format", f"Unknown format {quoted(form)}. {choices(form, forms)}", "unknown_value"
        )
    for key in query:
        if key != "format" and key not in fields:
            detail = f"{quoted(key)} does not belong in the URL; remove it."
            raise InputError(pointer_to(key), detail, "unknown_field")
    return form


def _with_url(data: Any, path: dict[str, str]) -> Any:
    if not isinstance(data, dict):
        return data
    for name, value in path.items():
        if data.setdefault(name, value) != value:
            raise InputError(pointer_to(name), f"The URL gives {name}; remove it here.", "conflict")
    return data


class TooMuchWorkError(Exception):
    """Once read, the request proved to be for the long pool."""


def execute(
    call: Call, body: bytes, catalogue: TariffCatalogue, most_work: float | None = None
) -> Reply:
    catalogue = call.view_of(catalogue)
    try:
        job = read(call, body)
        del body  # an upload's file is a copy
        if most_work is not None and job.work(catalogue) > most_work:
            raise TooMuchWorkError
        with outlining_refusals():
            return job.run(catalogue)
    except InputError as error:
        return refusal_of(error)
    except (TooMuchWorkError, MemoryError):
        raise
    except Exception as error:
        return fault(error, call.request_id)
