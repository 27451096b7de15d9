"""The OpenAPI schema, and a reference page rendered from it: bank networks block CDNs."""

from typing import Any

from fastapi import Response
from fastapi.responses import JSONResponse

from bex.web.call import Call, ThisCall
from bex.web.page import ThisPage
from bex.web.routers import BEARER_SCHEME, public_api, public_pages

page = public_pages()
schema = public_api("")


@schema.get("/openapi.json", include_in_schema=False)
def openapi_schema(call: ThisCall) -> Response:
    return JSONResponse(_openapi(call))


@page.get("/docs")
def api_reference(page: ThisPage) -> Response:
    document = _openapi(page)
    by_tag: dict[str, list[dict[str, Any]]] = {"Public": []}
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            listed = {"method": method.upper(), "path": path, **operation}
            by_tag.setdefault(operation["tags"][0], []).append(listed)
    schemas = document["components"]["schemas"]
    return page.render("public/reference.html", by_tag=by_tag, schemas=schemas)


def _openapi(call: Call) -> dict[str, Any]:
    document: dict[str, Any] = call.request.app.openapi()
    schemes = {BEARER_SCHEME: {"type": "http", "scheme": "bearer"}}
    return document | {"components": document["components"] | {"securitySchemes": schemes}}
