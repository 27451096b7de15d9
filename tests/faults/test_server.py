"""A real server process under real faults."""

import json
import resource
from concurrent.futures import ThreadPoolExecutor

import pytest

from bex.services.kernel.actors import COMMAND_LINE
from bex.services.verification.run import verify
from tests.desk import Desk
from tests.faults.kills import kill_at_random
from tests.faults.served import Served, place
from tests.postgres import Cluster, server_programs


def outcome(answer):
    return answer.status_code, answer.json()["reason"]


def test_kills_lose_no_acknowledged_order_and_repeat_nothing(database_url, tmp_path):
    kills = 10 if database_url.startswith("sqlite") else 4
    audit = kill_at_random(database_url, tmp_path, kills, seed=1)
    assert audit.orders >= audit.settlements > 0


def test_two_servers_and_their_workers_share_one_bank(desk, tmp_path):
    with Served(desk, tmp_path) as served, ThreadPoolExecutor(8) as threads:
        (_, first), (_, second) = served.start("--workers", "2"), served.start()
        served.turn_the_day()
        sent = [(client, f"k{n}", "buy", 3000) for n in range(20) for client in (first, second)]
        answers = list(threads.map(lambda order: place(*order), sent))
    assert sorted(answer.status_code for answer in answers) == [200] * 20 + [201] * 20
    assert (desk.bank_holding(), desk.holding("C1")) == (0, 650_000)
    assert verify(desk.bank, COMMAND_LINE).ok
    log = served.log.read_text()
    assert served.token not in log
    assert sum(json.loads(line).get("user") == "teller" for line in log.splitlines()) == 40


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's limits on file size")
def test_a_full_disk_refuses_orders_whole_and_trading_resumes_when_there_is_room(tmp_path):
    with Desk(url=f"sqlite:///{tmp_path}/bex.db") as desk, Served(desk, tmp_path) as served:
        server, client = served.start()
        usual = resource.prlimit(server.pid, resource.RLIMIT_FSIZE)
        room_bytes = (tmp_path / "bex.db-wal").stat().st_size + 300_000
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (room_bytes, usual[1]))
        answers = {f"k{n}": place(client, f"k{n}") for n in range(60)}
        refused = [key for key, answer in answers.items() if answer.status_code != 201]
        assert {outcome(answers[key]) for key in refused} == {(503, "database_unavailable")}
        assert desk.holding("C1") == 600_000 - 1000 * (60 - len(refused))
        assert client.get("/api/v1/public/quotes").status_code == 200
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, usual)
        assert {place(client, key).status_code for key in refused} == {201}
        assert desk.holding("C1") == 540_000
        assert verify(desk.bank, COMMAND_LINE).ok


@pytest.mark.skipif(server_programs() is None, reason="PostgreSQL's server is not installed")
def test_the_server_rides_out_a_crash_of_postgresql(tmp_path):
    with Cluster() as postgres, Desk(url=postgres.url) as desk, Served(desk, tmp_path) as served:
        _, client = served.start()
        assert place(client, "before").status_code == 201
        postgres.crash()
        assert outcome(place(client, "during")) == (503, "database_unavailable")
        assert [client.get(path).status_code for path in ("/healthz", "/")] == [503, 503]
        postgres.start()
        assert [place(client, key).status_code for key in ("before", "during")] == [200, 201]
        postgres.crash()
        postgres.start()
        assert place(client, "after").status_code == 201
        assert client.get("/healthz").status_code == 200
        assert desk.holding("C1") == 597_000
        assert verify(desk.bank, COMMAND_LINE).ok
