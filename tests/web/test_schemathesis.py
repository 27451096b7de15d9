"""Requests generated from the OpenAPI schema, fitting and not: none may cause a server error."""

import pytest
import schemathesis
from hypothesis import given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from tests.conftest import POSTGRES_URL
from tests.desk import ADMIN, COMPLIANCE, FIXED, STEP, TELLER, TREASURER

CHECKS = [not_a_server_error, status_code_conformance, response_schema_conformance]
# Generated names match nothing, and would stop every request at "not found".
KNOWN = {"client": "C1", "code": "C1", "isin": FIXED, "order_id": 2, "trade_id": 1}


def try_operation(operation, headers):
    statuses = set()

    @settings(max_examples=12)
    @given(
        case=st.one_of(operation.as_strategy(generation_mode=mode) for mode in GenerationMode),
        with_known_names=st.booleans(),
    )
    def send(case, with_known_names):
        for part in (case.path_parameters, case.body):
            if with_known_names and isinstance(part, dict):
                part.update({name: known for name, known in KNOWN.items() if name in part})
        statuses.add(case.call_and_validate(headers=headers, checks=CHECKS).status_code)

    send()
    return statuses


# PostgreSQL is the stricter of the two about what a request can put in a query.
@pytest.mark.parametrize(
    "database_url", ["postgresql" if POSTGRES_URL else "sqlite"], indirect=True
)
def test_no_request_causes_a_server_error(desk, web):
    desk.sell("C1", 10_000)
    desk.buy("C5", 1000, STEP)
    desk.next_day()
    tokens = {
        actor.role: {"Authorization": web.program(actor).headers["Authorization"]}
        for actor in (TELLER, TREASURER, COMPLIANCE, ADMIN)
    }
    schema = schemathesis.openapi.from_url(f"{web.url}/openapi.json")
    operations = [found.ok() for found in schema.get_all_operations()]
    assert "POST /api/v1/orders" in [operation.label for operation in operations]
    for operation in operations:
        roles = operation.definition.raw.get("x-roles")
        statuses = try_operation(operation, tokens[roles[0]] if roles else {})
        assert statuses - {401, 403}, f"{operation.label} never got past the guard"
