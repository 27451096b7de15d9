"""Lists the facts of today's interface, from what bex declares and from what it really prints."""

import asyncio
import gzip
import inspect
import io
import json
import os
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, redirect_stderr, redirect_stdout
from datetime import date, time
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import httpx
from typer.main import get_command

import bex
from bex.circuit.rulebook import Rulebook
from bex.cli import main as command_line
from bex.conventions.clock import SystemClock, rome_instant
from bex.files.terms import _TermsFile
from bex.services.install.setup import configured_bank
from bex.simulation.scenario_file import ScenarioFile
from bex.web.app import create_app
from tests.interface import inputs

ROOT = Path(bex.__file__).parent.parent

_PLAIN = "examples/vanilla/bonds-2016-02-01.csv --market examples/vanilla/market.csv"
_TERMS = "examples/structured/terms"
_CURVES = "--market examples/structured/market/curves-appendix.csv --date 2017-06-30"
_WEEK = "examples/scenarios/ordinary-week/scenario.toml"

# A new command with --json, or a new export, gets a line here. The key names it in the snapshot.
JSON_COMMANDS = {
    "price, plain bonds": f"price {_PLAIN} --date 2016-02-01",
    "price, a swap": f"price {_TERMS}/swap-vanilla.toml {_CURVES}",
    "price, a structured bond": f"price {_TERMS}/bond-cap.toml {_CURVES} "
    "--market examples/structured/market/volatilities.csv "
    "--market examples/structured/market/implied.csv",
    "yield": f"yield {_PLAIN} --settle 2016-02-03 --price 99.5",
    "curve": "curve --market examples/vanilla/market.csv --date 2016-02-01",
    "cva": f"cva {_TERMS}/swap-vanilla.toml {_CURVES}",
    "market show": "market show examples/vanilla/market.csv",
    "rulebook show": "rulebook show",
    "simulate": f"simulate {_WEEK} --csv FOLDER/simulate",
    "compare": f"compare {_WEEK} --rulebook standard --jobs 1 --csv FOLDER/compare",
    "valuation": "valuation",
    "calendar show": "calendar show",
    "user list": "user list",
    "verify": "verify",
    "verify, with a difference": f"verify --closing-hash {'0' * 64}",
}
EXPORTS = {
    **{name: name for name in ("cash", "orders", "trades", "journal", "holdings", "exceptions")},
    "price-check": "price-check FOLDER/prices.txt",
}
TOML_FILES = {"rulebook": Rulebook, "scenario": ScenarioFile, "terms": _TermsFile}


def survey():
    """The bank is the backup of the first release, on the morning that it was taken."""
    morning = rome_instant(date(2026, 3, 13), time(11))
    with (
        TemporaryDirectory() as folder,
        chdir(ROOT),
        mock.patch.dict(os.environ, BEX_DATABASE_URL=f"sqlite:///{folder}/bex.db"),
        mock.patch.object(SystemClock, "now", return_value=morning),
    ):
        packed = Path("tests/store/formats/0001.db.gz").read_bytes()
        Path(folder, "bex.db").write_bytes(gzip.decompress(packed))
        yield from commands(("commands",), get_command(command_line._application("")))
        yield from _printed(folder)
        with configured_bank() as bank:
            app = create_app(bank)
            yield from routes(app)
            visitor = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://bex")
            report = _finished(visitor.get("/reports/2026-03-12/download?format=csv"))
            yield from _columns("the public report", report.text)
            yield from inputs.forms(bank)
        yield from inputs.columns()
        yield from inputs.settings()
        for name, model in TOML_FILES.items():
            schema = model.model_json_schema()
            yield from shape(("files", name), schema, schema.get("$defs", {}), is_input=True)
        yield from _python()


def commands(at, command):
    yield at
    positions = (each for each in command.params if each.param_type_name == "argument")
    named = [(f"argument {number}", each) for number, each in enumerate(positions, start=1)]
    options = (each for each in command.params if each.param_type_name == "option")
    named += [(flag, each) for each in options for flag in (*each.opts, *each.secondary_opts)]
    for name, parameter in named:
        yield *at, name, "a switch" if getattr(parameter, "is_flag", False) else "takes a value"
        if parameter.required:
            yield *at, name, "required"
        if parameter.multiple or parameter.nargs == -1:
            yield *at, name, "repeats"
        if parameter.default and isinstance(parameter.default, str | int):
            yield *at, name, f"by default {parameter.default}"
        for choice in parameter.type_descriptor.choices or ():
            yield *at, name, f"= {choice}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands((*at, name), inner)


def routes(app):
    def at(method, path):
        return "routes", f"{re.sub(r'{[^}]*}', '{}', path)} {method.upper()}"

    for route in app.routes:
        for method in getattr(route, "methods", ()):
            here = at(method, route.path_format)
            for role in route.access.roles or ["the public"]:
                yield *here, f"open to {role}"
            for parameter in () if route.include_in_schema else route.dependant.query_params:
                yield *here, f"query {parameter.alias}"
    document = app.openapi()
    named = document["components"]["schemas"]
    yield from shape(("routes", "any error"), named["Error"], named, is_input=False)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield from _operation(at(method, path), operation, named)


def _operation(at, operation, named):
    for parameter in operation.get("parameters", ()):
        if parameter["in"] != "path":
            here = (*at, f"{parameter['in']} {parameter['name']}")
            yield from shape(here, parameter["schema"], named, is_input=True)
            if parameter.get("required"):
                yield *here, "required"
    body = operation.get("requestBody", {})
    for media_type, content in body.get("content", {}).items():
        here = (*at, f"body {media_type}")
        yield from shape(here, content["schema"], named, is_input=True)
        if body.get("required"):
            yield *here, "required"
    for status, response in operation["responses"].items():
        for media_type, content in response.get("content", {}).items():
            if status.startswith("2"):
                here = (*at, f"answer {status} {media_type}")
                yield from shape(here, content.get("schema", {}), named, is_input=False)


def shape(at, schema, named, *, is_input):
    """The facts of a JSON schema. Its own name is left out, since no caller sees it."""
    yield at
    if "$ref" in schema:
        schema = named[schema["$ref"].rpartition("/")[2]] | schema
    for number, option in enumerate(schema.get("oneOf", ())):
        tags = schema.get("discriminator", {}).get("mapping", {})
        tag = next((tag for tag, ref in tags.items() if ref == option.get("$ref")), number)
        yield from shape((*at, f"as {tag}"), option, named, is_input=is_input)
    for option in schema.get("anyOf", ()):
        yield from shape(at, option, named, is_input=is_input)
    if kind := schema.get("type"):
        yield *at, "may be null" if kind == "null" and not is_input else kind
    for value in schema.get("enum", [schema["const"]] if "const" in schema else []):
        if is_input:
            yield *at, f"= {value}"
    if is_input and isinstance(schema.get("default"), str | int | float):
        yield *at, f"by default {schema['default']}"
    for name, field in schema.get("properties", {}).items():
        yield from shape((*at, f".{name}"), field, named, is_input=is_input)
        if is_input and name in schema.get("required", ()):
            yield *at, f".{name}", "required"
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            yield from shape((*at, "each"), schema[key], named, is_input=is_input)


def _finished(request):
    """In a thread of its own, because a browser test may have left an event loop in this one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, request).result()


def _run(line, folder):
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            command_line.main([word.replace("FOLDER", folder) for word in line.split()])
        except SystemExit as stopped:
            if stopped.code not in (0, 1):
                raise AssertionError(f"bex {line}: {err.getvalue()}") from None
    return out.buffer.getvalue().decode()


def _printed(folder):
    _run("user add surveyed --role compliance --no-password", folder)
    _run("user token surveyed", folder)
    Path(folder, "prices.txt").write_text("isin,date,price\nIT000BEX0011,2026-03-12,100.25\n")
    for name, line in JSON_COMMANDS.items():
        yield from _keys(("json", name), json.loads(_run(f"{line} --json", folder)))
    for name, line in EXPORTS.items():
        yield from _columns(name, _run(f"export {line} --format csv", folder))
    for file in Path(folder).glob("*/*.csv"):
        yield from _columns(f"{file.parent.name} {file.name}", file.read_text(), in_place=False)


def _keys(at, value):
    yield at
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _keys((*at, f".{key}"), inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys((*at, "each"), inner)
    elif value is not None:
        yield *at, {str: "string", bool: "boolean"}.get(type(value), "number")


def _columns(name, text, *, in_place=True):
    """Another system may read an export by position, so a new column goes at the end."""
    for number, header in enumerate(text.splitlines()[0].split(","), start=1):
        yield "exports", name, f"{number:02} {header}" if in_place else header


def signature(at, function):
    for number, each in enumerate(inspect.signature(function).parameters.values(), start=1):
        is_variadic = each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        here = (*at, each.kind.description if is_variadic else each.name)
        yield here
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield *here, f"position {number}"
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            yield *here, "by name"
        if each.default is each.empty and not is_variadic:
            yield *here, "required"
        elif each.default not in (each.empty, None):
            yield *here, f"by default {each.default}"


def _python():
    for name in bex.__all__:
        public = getattr(bex, name)
        if inspect.isclass(public):
            yield from (("python", name, f"is a {base.__name__}") for base in public.__mro__[1:-1])
        else:
            yield from signature(("python", name), public)
    # A result has internals too. Its public attributes are those that the manual names.
    documented = set(re.findall(r"`(\w+)`", Path("docs/python-api.md").read_text()))
    for name, result in _results().items():
        for attribute in documented & set(dir(result)):
            if not callable(getattr(result, attribute)):
                yield "python results", name, attribute


def _results():
    bond = bex.read_bonds("examples/vanilla/bonds-2016-02-01.csv")[0]
    plain = bex.price(bond, bex.read_market("examples/vanilla/market.csv"), "2016-02-01")
    files = ("curves-appendix", "volatilities", "implied")
    market = bex.read_market(*(f"examples/structured/market/{name}.csv" for name in files))
    swap, option = bex.read_terms(f"{_TERMS}/swap-vanilla.toml", f"{_TERMS}/bond-equity-asian.toml")
    structured = bex.price(option, market, "2017-06-30", paths=1000)
    cva = bex.cva([swap], market, "2017-06-30")
    try:
        bex.make_bond(kind="unheard of")
    except bex.InputError as raised:
        error = raised
    return {
        "a plain bond": plain,
        "a plain bond's flow": plain.flows[0],
        "a structured bond": structured,
        "a structured bond's flow": structured.flows[0],
        "a simulation": structured.simulation,
        "a swap": bex.price(swap, market, "2017-06-30"),
        "a yield": bex.bond_yield(bond, 99, "2016-02-03"),
        "the CVA test": cva,
        "a counterparty": cva.counterparties[0],
        "an error": error,
        "a problem": error.problems[0],
    }
