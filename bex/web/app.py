"""Puts the application together."""

import pkgutil
from collections.abc import Iterator, Sequence
from importlib import import_module
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from starlette.routing import BaseRoute
from starlette.types import ASGIApp

import bex.web
from bex.conventions.clock import Clock, SystemClock
from bex.resources import STATIC
from bex.services.access.provider import Provider
from bex.services.install.settings import SignOnSettings
from bex.services.kernel.bank import Bank
from bex.web.errors import handle_errors
from bex.web.middleware import Envelope
from bex.web.order_intake import OrderIntake
from bex.web.routers import GuardedRoute
from bex.web.site import Area, Site


class _Application(FastAPI):
    def build_middleware_stack(self) -> ASGIApp:
        # Outermost, so that even the answer to a bug has the headers and is logged.
        return Envelope(super().build_middleware_stack())


def create_app(bank: Bank, *extra: Area, wall_clock: Clock | None = None) -> FastAPI:
    """Serves every subpackage of `bex.web` that has an `AREA`, and the `extra` ones."""
    # The demo's logins are its own, whatever the environment says of a real bank's.
    is_demo = bank.profile.simulated and bool(extra)
    sign_on = SignOnSettings.model_construct() if is_demo else SignOnSettings.from_environment()
    site = Site(
        bank,
        wall_clock or SystemClock(),
        [*_standing_areas(), *extra],
        OrderIntake(bank),
        sign_on,
        Provider(sign_on) if sign_on.oidc_issuer else None,
    )
    app = _Application(
        title="bex",
        version=version("bex"),
        routes=_guarded_routes(site.areas),
        openapi_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.state.site = site
    app.mount("/static", StaticFiles(directory=STATIC))
    handle_errors(app)
    return app


def _standing_areas() -> Iterator[Area]:
    for module in pkgutil.iter_modules(bex.web.__path__, "bex.web."):
        if module.ispkg and (area := getattr(import_module(module.name), "AREA", None)):
            yield area


def _guarded_routes(areas: Sequence[Area]) -> list[BaseRoute]:
    """Deny by default: a route that does not say who may use it stops the server starting."""
    guarded = []
    for route in (route for area in areas for router in area.routers for route in router.routes):
        if not isinstance(route, GuardedRoute):
            raise TypeError(f"{route} does not come from a router of bex.web.routers")
        guarded.append(route)
    # Routes are tried in turn, so the one that is built for speed goes first.
    guarded.sort(key=lambda route: not route.access.token_rechecked)
    return [*guarded]
