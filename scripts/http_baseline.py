"""The yardstick of the speed targets: a bare FastAPI route that makes one durable insert.

It uses bex's own stack and settings: Uvicorn, SQLAlchemy Core, and the same transaction as an
order's, on SQLite in WAL mode with `synchronous = FULL` or on PostgreSQL.
"""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from fastapi import FastAPI
from http_load import Load, free_port, press, request, serving
from pydantic import BaseModel
from sqlalchemy import Column, Integer, MetaData, Table, Text, insert

from bex.store.engine.database import Database

_BODY = b'{"client": "C1", "isin": "IT000BEX0011", "side": "sell", "quantity": 1000}'
BASELINE_REQUEST = request("POST", "/orders", {"Content-Type": "application/json"}, _BODY)


class _Order(BaseModel):
    client: str
    isin: str
    side: str
    quantity: int


@contextmanager
def baseline_server(url: str) -> Iterator[int]:
    """Yields its port, warmed up."""
    port = free_port()
    with serving([sys.executable, __file__, str(port), url], port):
        press(port, [BASELINE_REQUEST] * 200)
        yield port


def measure_baseline(requests: int = 4000) -> Load:
    with (
        tempfile.TemporaryDirectory() as folder,
        baseline_server(f"sqlite:///{folder}/baseline.db") as port,
    ):
        return press(port, [BASELINE_REQUEST] * requests)


def _serve(port: int, url: str) -> None:
    database = Database(url)
    orders = Table(
        "orders",
        MetaData(),
        Column("id", Integer, primary_key=True),
        *(Column(name, Text) for name in ("client", "isin", "side")),
        Column("quantity", Integer),
    )
    with database.writing() as connection:
        orders.create(connection)
    app = FastAPI()

    @app.post("/orders", status_code=201)
    def place(order: _Order) -> dict[str, int]:
        with database.writing() as connection:
            return {
                "id": connection.execute(insert(orders), order.model_dump()).inserted_primary_key[0]
            }

    uvicorn.run(app, host="127.0.0.1", port=port, log_level="warning")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        _serve(int(sys.argv[1]), sys.argv[2])
    else:
        print(measure_baseline())
