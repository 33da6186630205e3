"""The application."""

import asyncio
import gc
import json
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI, Request, Response
from fastapi_offline import FastAPIOffline
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.routing import Route
from threadpoolctl import threadpool_limits

from sojourn.api.access import RequireKey
from sojourn.api.endpoints import Endpoint
from sojourn.api.logs import configure_logging
from sojourn.api.observation import Metrics, NamedRoute, Observe
from sojourn.api.openapi import HEADERS, describe
from sojourn.api.pages import page_routes
from sojourn.api.prefix import UnderPrefix, check_prefix
from sojourn.api.reloading import Reading, Reloader, load, log_cautions
from sojourn.api.replies import refusal
from sojourn.api.scheduling import Service
from sojourn.api.settings import Settings
from sojourn.common.errors import Mend
from sojourn.operations import OPERATIONS
from sojourn.tariffs.catalogue import TariffCatalogue
from sojourn.version import __version__


async def _http_problem(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    docs = request.scope.get("app_root_path", request.scope.get("root_path", "")) + "/docs"
    mends = {
        404: Mend("", f"There is no such route; {docs} lists them.", "not_found"),
        405: Mend("", "This route takes another method.", "wrong_method"),
    }
    mend = mends.get(error.status_code, Mend("", error.detail, "invalid"))
    reply = refusal(error.status_code, [mend])
    return Response(reply.chunks[0], reply.status, error.headers, reply.media_type)


@cache
def _description(prefix: str) -> str:
    return json.dumps(describe() | ({"servers": [{"url": prefix}]} if prefix else {}))


def _service_routes(service: Service, metrics: Metrics, reloader: Reloader) -> list[Route]:
    async def health(request: Request) -> Response:
        bases = len(service.catalogue.entries)
        status = {"status": "ok", "engine_version": __version__, "bases": bases}
        return Response(json.dumps(status), media_type="application/json")

    async def scrape(request: Request) -> Response:
        return Response(metrics.text() + generate_latest(reloader), media_type=CONTENT_TYPE_LATEST)

    async def openapi(request: Request) -> Response:
        text = await asyncio.to_thread(_description, request.scope.get("root_path", ""))
        return Response(text, media_type="application/json")

    # Bases are prepared before the port opens, so a server that answers is ready.
    routes = {"/healthz": health, "/readyz": health, "/metrics": scrape, "/openapi.json": openapi}
    return [NamedRoute(path, endpoint) for path, endpoint in routes.items()]


def create_app(
    settings: Settings | None = None,
    *,
    catalogue: TariffCatalogue | None = None,
    source: Callable[[], Reading] | None = None,
    fault: str = "",
) -> FastAPI:
    """With a `source` of later catalogues, it answers SIGHUP. `fault` is the last reload's."""
    settings = settings or Settings()
    configure_logging(settings.log_level)
    threadpool_limits(1, user_api="blas")
    catalogue = catalogue or load(settings)
    catalogue.desk = settings.desk
    log_cautions(catalogue)
    service, metrics = Service(settings, catalogue), Metrics()
    reloader = Reloader(service, fault)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        gc.freeze()  # or each full collection would pause quotes to walk the libraries' objects
        async with reloader.on_hangup(source):
            yield
        for pool in (service.short, service.long):
            await pool.close()

    app = FastAPIOffline(
        title="Sojourn",
        redoc_url=None,
        lifespan=lifespan,
        redirect_slashes=False,
        exception_handlers={HTTPException: _http_problem},
        swagger_ui_parameters={"validatorUrl": None},
        telemetry={"tracing": False, "metrics": False, "logs": False, "operation_spans": False},
    )
    app.router.routes[:0] = [
        *(
            NamedRoute(each.path, Endpoint(each, service), methods=[each.method])
            for each in OPERATIONS.values()
        ),
        *_service_routes(service, metrics, reloader),
        *page_routes(),
    ]
    if settings.needs_keys:
        app.add_middleware(
            RequireKey,
            keys=settings.api_keys,
            quote_keys=settings.quote_keys,
            partners=lambda: service.catalogue.partners,
        )
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST"],
            allow_headers=["authorization", "x-api-key", "x-request-id"],
            expose_headers=[name.lower() for name in HEADERS],
        )
    if settings.root_path:
        check_prefix(settings.root_path, (getattr(each, "path", "") for each in app.routes))
        app.add_middleware(UnderPrefix, prefix=settings.root_path)
    app.add_middleware(Observe, metrics=metrics)
    return app
