"""Running one operation on a request's bytes. The server and its pool workers share this."""

from typing import NamedTuple

from sojourn.api.operations import OPERATIONS, load
from sojourn.api.replies import Reply, as_json, fault, refusal
from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError, choices, pointer_to, quoted
from sojourn.common.parsing import parse, validate
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.products.benefits import ClaimTerms
from sojourn.policies.products.named import CustomProduct
from sojourn.policies.quotes import quote

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_QUICK_BYTES = 4096
_QUICK_TABLES = 12_000_000  # bytes; on larger ones, preparing a design would stall the server


class Call(NamedTuple):
    operation: str
    request_id: str
    content_type: str
    query: dict[str, str]

    @property
    def is_upload(self) -> bool:
        return self.content_type.lower().startswith("multipart/")


def execute(call: Call, body: bytes, catalogue: Catalogue) -> Reply:
    try:
        return _execute(call, body, catalogue)
    except InputError as error:
        return refusal(error.status, error.errors)
    except Exception as error:
        return fault(error, call.request_id)


def _execute(call: Call, body: bytes, catalogue: Catalogue) -> Reply:
    operation, query = OPERATIONS[call.operation], dict(call.query)
    name = operation.upload if call.is_upload and operation.method == "POST" else operation.json
    if name is None:
        expected = (
            "multipart/form-data, with the parts file and settings" if operation.upload else "JSON"
        )
        raise InputError("", f"This route takes {expected}.", "unsupported")
    handler = load(name)
    if operation.method == "GET":
        return as_json(handler.function(validate(handler.takes, query), catalogue))
    form = query.pop("format", "json").lower()
    forms = ["json", *MEDIA_TYPES] if handler.is_tabled else ["json"]
    if form not in forms:
        raise InputError(
            "/format", f"Unknown format {quoted(form)}. {choices(form, forms)}", "unknown_value"
        )
    for key in query:
        raise InputError(
            pointer_to(key),
            f"{quoted(key)} does not belong in the URL; remove it.",
            "unknown_field",
        )
    if call.is_upload:
        from sojourn.api.multipart import split_upload
        from sojourn.files.source import Upload

        file, settings = split_upload(call.content_type, body)
        if len(settings) > limits.SETTINGS_BYTES:
            raise TooLargeError(
                "/settings", f"Keep settings within {limits.SETTINGS_BYTES:,} bytes."
            )
        result = handler.function(parse(handler.takes, settings), Upload(file), catalogue)
    else:
        result = handler.function(parse(handler.takes, body), catalogue)
    if form == "json":
        return as_json(result.result() if handler.is_tabled else result)
    from sojourn.files.writing import write

    download = result.download()
    headers = [
        ("content-disposition", f'attachment; filename="{download.name}.{form}"'),
        ("x-rejected-rows", str(download.rejected)),
    ]
    return Reply(200, MEDIA_TYPES[form], [write(download, form)], headers)


def quick_quote(body: bytes, catalogue: Catalogue) -> Reply | None:
    """The answer to a quote that needs no new tables to speak of; otherwise None."""
    if len(body) > _QUICK_BYTES:
        return None
    try:
        request = parse(QuoteRequest, body)
        product = request.product
        if (
            not isinstance(request.basis, str)
            or request.adjustments
            or request.method != "exact"
            or isinstance(product, CustomProduct)
            or (isinstance(product, ClaimTerms) and (product.deferred or product.max_duration))
            or catalogue.resolve(request.basis).nbytes > _QUICK_TABLES
        ):
            return None
        return as_json(quote(request, catalogue))
    except InputError as error:
        return refusal(error.status, error.errors)
