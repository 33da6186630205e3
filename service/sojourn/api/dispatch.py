"""Measuring and running one operation on a request's bytes. The server and its workers share it."""

from typing import Any, NamedTuple

from pydantic import BaseModel

from sojourn.api.multipart import refuse_form, split_upload
from sojourn.api.replies import Reply, as_json, fault, refusal_of
from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import (
    ForbiddenError,
    InputError,
    TooLargeError,
    choices,
    pointer_to,
    quoted,
)
from sojourn.common.parsing import load_json, validate
from sojourn.common.schema import Report
from sojourn.common.tabled import Tabled
from sojourn.files.columns.survey import outlining_refusals
from sojourn.files.source import Upload
from sojourn.files.writing.downloads import write
from sojourn.operations import OPERATIONS, Handler, Operation
from sojourn.tariffs.callers import PUBLIC, Caller
from sojourn.tariffs.catalogue import TariffCatalogue
from sojourn.tariffs.quotation.page import POLICY

HTML = "text/html; charset=utf-8"
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class Call(NamedTuple):
    """An HTTP request without its body. `path` holds the route's parameters.

    `key` tells one key's requests from another's, and is no secret.
    """

    operation: str
    request_id: str
    content_type: str
    query: dict[str, str]
    path: dict[str, str]
    has_quote_key: bool = False
    key: str = ""
    partner: str | None = None

    def view_of(self, catalogue: TariffCatalogue) -> TariffCatalogue:
        if self.partner is None:
            return catalogue.seen_by(PUBLIC) if self.has_quote_key else catalogue
        if (partner := catalogue.partners.get(self.partner)) is None:  # since the request came
            raise ForbiddenError("", "This key has been withdrawn. Ask the seller.")
        return catalogue.seen_by(Caller(is_full=False, partner=partner))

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
    page: str | None = None  # the result's field that is the whole reply

    def work(self, catalogue: Catalogue) -> float:
        return self.handler.work(self.request, catalogue)

    def run(self, catalogue: Catalogue) -> Reply:
        files = [self.file] if self.file else []
        outcome = self.handler.function(self.request, *files, catalogue)
        if not isinstance(outcome, Tabled):
            own = outcome.headers() if isinstance(outcome, Report) else []
            if self.page is None:
                return as_json(outcome)._replace(headers=own)
            page = getattr(outcome, self.page).encode(errors="replace")
            return Reply(200, HTML, [page], [*own, ("content-security-policy", POLICY)])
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
            _form({"format": query.pop("format", "json")}, operation, handler)
            if handler.is_tabled
            else "json"
        )
        return Job(handler, validate(handler.takes, query | call.path), form=form)
    form, file = _form(call.query, operation, handler), None
    page = operation.page if form == "html" else None
    in_url: dict[str, Any] = {x: call.query[x] for x in operation.query_fields if x in call.query}
    in_url |= call.path | ({page: True} if page else {})
    if call.is_upload:
        content, body = split_upload(call.content_type, body)
        file = Upload(content)
        if len(body) > limits.SETTINGS_BYTES:
            raise TooLargeError(
                "/settings", f"Keep settings within {limits.SETTINGS_BYTES:,} bytes."
            )
    else:
        refuse_form(body)
    request = validate(handler.takes, _with_url(load_json(body), in_url))
    return Job(handler, request, file, form, page)


def _form(query: dict[str, str], operation: Operation, handler: Handler) -> str:
    form = query.get("format", "json").lower()
    forms = ["json", *MEDIA_TYPES] if handler.is_tabled else ["json"]
    forms += ["html"] * bool(operation.page)
    if form not in forms:
        raise InputError(
            "/format", f"Unknown format {quoted(form)}. {choices(form, forms)}", "unknown_value"
        )
    for key in query:
        if key != "format" and key not in operation.query_fields:
            detail = f"{quoted(key)} does not belong in the URL; remove it."
            raise InputError(pointer_to(key), detail, "unknown_field")
    return form


def _with_url(data: Any, path: dict[str, Any]) -> Any:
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
    try:
        catalogue = call.view_of(catalogue)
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
