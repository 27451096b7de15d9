import pytest

from tests.desk import COMPLIANCE, FIXED, IBAN, OTHER_TELLER, TELLER

SALE = {"client": "C1", "isin": FIXED, "side": "sell", "quantity": 10_000}


def place(program, key="one", **changes):
    return program.post("/api/v1/orders", json=SALE | changes, headers={"Idempotency-Key": key})


def test_an_order_is_placed_once_per_key_and_then_settles(desk, web):
    program = web.program(TELLER)
    first, again = place(program), place(program)
    assert (first.status_code, again.status_code) == (201, 200)
    assert first.json() == again.json()
    (trade,) = first.json()["trades"]
    assert (trade["price"], trade["accrued_amount"]) == ("100.04", "149.04")
    assert (trade["total"], trade["settlement_date"]) == ("10153.04", "2026-03-12")
    reused = place(program, quantity=11_000)
    assert (reused.status_code, reused.json()["reason"]) == (409, "idempotency_key_reused")
    assert desk.holding("C1") == 590_000
    desk.next_day(days=3)
    assert place(program).json()["trades"] == [trade | {"settled": True}]


def test_a_rejection_is_recorded_and_answered_with_its_reason(quick_web):
    program = quick_web.program(TELLER)
    for rejected in (place(program, quantity=1500), place(program, quantity=1500)):
        assert (rejected.status_code, rejected.json()["reason"]) == (422, "bad_lot")
        assert rejected.json()["id"] == 1
    assert program.get("/api/v1/orders/1").json()["status"] == "rejected"


def test_a_malformed_order_names_its_field_and_stores_nothing(web):
    program = web.program(TELLER)
    for field, value in [
        ("quantity", "10.000"),
        ("quantity", True),
        ("quantity", 10**30),
        ("side", "short"),
        ("limit_price", "NaN"),
        ("limit_price", "1e999999"),
        ("limit_price", "-1"),
        ("limit", "100.04"),
        ("client", "nobody"),
        ("client", "C\0"),
        ("ref", "x" * 65),
    ]:
        refused = place(program, **{field: value})
        assert refused.is_client_error, (field, value)
        assert refused.json()["problems"][0]["field"] == field
    headers = {"Idempotency-Key": "k", "Content-Type": "application/json"}
    for body in (b"{", b"\xff", b"[" * 20_000, b'{"client": "\\ud800"}', b""):
        assert program.post("/api/v1/orders", content=body, headers=headers).is_client_error
    assert "Idempotency-Key" in program.post("/api/v1/orders", json=SALE).json()["message"]
    assert place(program).json()["id"] == 1


@pytest.mark.parametrize("authorization", ["", "Bearer", "Bearer bex_guess", "Basic dGVsbGVy"])
def test_an_order_needs_a_valid_token(quick_web, authorization):
    stranger = quick_web.visitor()
    stranger.headers["Authorization"] = authorization
    refused = place(stranger)
    assert (refused.status_code, refused.headers["www-authenticate"]) == (401, "Bearer")


def test_a_preview_gives_the_orders_figures_and_stores_nothing(quick_web):
    program = quick_web.program(TELLER)
    preview = program.post("/api/v1/orders/preview", json=SALE).json()
    assert (preview["status"], preview["price"], preview["total"]) == (
        "filled",
        "100.04",
        "10153.04",
    )
    placed = place(program, limit_price=preview["price"]).json()
    assert placed["id"] == 1
    assert preview["trades"][0].items() <= placed["trades"][0].items()


def test_a_waiting_order_is_listed_and_cancelled_by_its_own_branch_only(quick_web):
    own, other, audit = map(quick_web.program, (TELLER, OTHER_TELLER, COMPLIANCE))
    assert place(own, side="buy", quantity=60_000).json()["reason"] == "no_inventory"
    listed = [len(each.get("/api/v1/orders").json()["orders"]) for each in (own, other, audit)]
    assert listed == [1, 0, 1]
    assert other.get("/api/v1/orders/1").status_code == 404
    assert other.post("/api/v1/orders/1/cancel").status_code == 404
    cancelled = own.post("/api/v1/orders/1/cancel").json()
    assert (cancelled["status"], cancelled["filled_quantity"]) == ("cancelled", 50_000)
    assert own.post("/api/v1/orders/1/cancel").json()["reason"] == "order_not_open"


def test_a_client_is_added_found_and_given_a_statement(quick_web):
    program = quick_web.program(TELLER)
    client = {"code": "12/345", "name": "Cliente Città", "iban": IBAN}
    assert program.post("/api/v1/clients", json=client | {"iban": "IT00"}).status_code == 422
    assert program.post("/api/v1/clients", json=client).status_code == 201
    assert [each["code"] for each in program.get("/api/v1/clients?search=citta").json()] == [
        "12/345"
    ]
    place(program, client="12/345", side="buy")
    (holding,) = program.get("/api/v1/clients/12%2F345/statement").json()["holdings"]
    assert (holding["nominal"], holding["realisable_amount"]) == (10_000, "10153.04")
