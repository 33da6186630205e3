"""Many quotes in one request."""

from pydantic import Field, SkipValidation

from sojourn.bases.catalogue import Catalogue, Entry
from sojourn.common import limits
from sojourn.common.errors import InputError, inside
from sojourn.common.frames import Row
from sojourn.common.models import Model
from sojourn.common.parsing import validate
from sojourn.common.problems import Problem, problem
from sojourn.common.schema import Notice, Report
from sojourn.markov.clock.budget import Budget
from sojourn.policies.claim_clock import ClockLimit
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.quotes import Quote, quote

_SEND_AGAIN = "Send this quote in a smaller batch."


class BatchRequest(Model):
    """Quotes to price independently."""

    # Each is validated as it is priced, so that a bad one cannot sink the rest.
    quotes: list[SkipValidation[QuoteRequest]] = Field(
        min_length=1, max_length=limits.BATCH, description="Requests as /v1/quotes takes them."
    )


class Batch(Report):
    """The answers to a batch."""

    results: list[Quote | Problem] = Field(description="In order: a quote or a problem for each.")
    failed: int = Field(description="How many are problems.")

    def _rows(self) -> list[Row]:
        return [
            {"problem": each.detail}
            if isinstance(each, Problem)
            else each.model_dump(exclude={"engine_version"}, exclude_none=True) | {"problem": None}
            for each in self.results
        ]


def quote_batch(batch: BatchRequest, catalogue: Catalogue) -> Batch:
    results: list[Quote | Problem] = []
    entry: Entry | None = None
    budget = Budget(limits.CLOCK_WORK)
    for index, item in enumerate(batch.quotes):
        try:
            with inside(f"/quotes/{index}"), ClockLimit("/product", _SEND_AGAIN, budget):
                request = validate(QuoteRequest, item)
                if entry is None or isinstance(request.basis, str) or request.basis != entry.basis:
                    entry = catalogue.resolve(request.basis)
                results.append(quote(request, catalogue, entry))
        except InputError as error:
            results.append(problem(error.status, error.errors))
    failed = sum(isinstance(result, Problem) for result in results)
    detail = f"{failed:,} of {len(results):,} quotes were refused; their results say why."
    warnings = [Notice(code="quotes_refused", detail=detail)] if failed else []
    return Batch(results=results, failed=failed, warnings=warnings)
