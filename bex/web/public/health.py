"""For a monitor or a load balancer."""

from datetime import date, datetime
from typing import Literal

from fastapi import Response
from pydantic import Field

from bex.services.install import health
from bex.services.kernel.clock_doubts import ClockFault
from bex.web.call import ThisCall
from bex.web.routers import public_api
from bex.web.schemas import Document

router = public_api("")


class Health(Document):
    status: Literal["ok", "degraded"]
    database: Literal["ok"]
    last_tick_at: datetime | None
    tick_overdue: bool = Field(description="No tick for five minutes")
    market_data_date: date | None
    market_data_age_days: int | None
    market_data_stale: bool = Field(description="The last business day's close is not in")
    clock: Literal["ok"] | ClockFault = Field(description="In doubt, no day opens or closes")
    writable: bool = Field(description="False if the database is read-only, full or held locked")


@router.get("/healthz")
def get_health(call: ThisCall, response: Response) -> Health:
    """200 while the database answers, and 503 when it does not."""
    response.headers["Cache-Control"] = "no-store"
    found = health.check_health(call.bank)
    degraded = found.tick_overdue or found.market_data_stale or found.clock or not found.writable
    facts = found._asdict() | {"clock": found.clock or "ok"}
    return Health(status="degraded" if degraded else "ok", database="ok", **facts)
