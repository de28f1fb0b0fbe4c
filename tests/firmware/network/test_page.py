"""The page's server and its answers, on the bench and over real sockets."""

import json
import re
import socket
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from firmware.settings import Settings
from host_tools.cli import main
from host_tools.gateway.bench import Bench
from host_tools.gateway.client import connect
from host_tools.gateway.interpreter import SOURCE_ROOT
from host_tools.gateway.log import read_log
from host_tools.inputs.plant_file import load_settings
from host_tools.inputs.plant_template import plant_template
from tests.benches import run_for, wait_for
from tests.campaign import crowd
from tests.campaign.fuzz_all import batch
from tests.firmware.network.conftest import NOW
from tests.firmware.network.pages import PASSWORD, Page, free_port
from tests.support import run_micropython

ASSETS = SOURCE_ROOT / "firmware/network/web/assets"
NOW_S = int(NOW.timestamp())
SHORT_PLANS = {"control": {"horizon_steps": 8}}


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    with Bench(tmp_path_factory.mktemp("bench"), speed=0, heap="1M") as bench:
        with connect(bench.port) as gateway:
            gateway.set_clock(NOW)
        assert main(["upload", "britain", "--port", bench.port]) == 0
        with connect(bench.port) as gateway:
            yield gateway


@pytest.fixture
def page(gateway):
    gateway.request("override", mode="auto")
    return Page(gateway, host_name="Hearth.Fritz.Box")


def test_the_file_from_init_leaves_it_off_and_so_does_removing_it(gateway, page, tmp_path):
    (tmp_path / "plant.toml").write_text(plant_template())
    gateway.set_plant(load_settings(tmp_path / "plant.toml"))
    wait_for(lambda: gateway.status()["network"] == {"wifi": None, "mqtt": None})
    with pytest.raises(ConnectionRefusedError):
        page.connect()


def test_the_bench_listens_on_loopback_alone(page):
    table = Path("/proc/net/tcp")
    if not table.exists():
        pytest.skip("needs Linux's table of sockets")
    assert re.findall(rf"(\w+):{page.port:04X} 0+:0+ 0A", table.read_text()) == ["0100007F"]


def test_a_port_in_use_is_told_and_taken_once_free(gateway):
    with socket.create_server(("127.0.0.1", port := free_port())):
        gateway.set_plant(Settings({"web": {"port": port}}))
        wait_for(lambda: "choose another web.port" in str(gateway.status()["network"]))
    wait_for(lambda: "serving" in gateway.status()["network"]["web"])


def test_each_reply_fits_a_picos_network_memory_and_tells_no_secret(page):
    for path in ["", "status", "plan", "savings", *(file.name for file in ASSETS.iterdir())]:
        reply = page.raw(b"GET /%s HTTP/1.0\r\nHost: hearth\r\n\r\n" % path.encode())
        assert reply.startswith(b"HTTP/1.1 200") and len(reply) <= 4800, path
        assert b"default-src 'self'" in reply and b"same &" not in reply
    assert page.ask("/plan.js") == (200, (ASSETS / "plan.js").read_bytes())
    assert page.ask("/", method="HEAD") == (200, b"")


def test_it_shows_the_plan_and_the_prices_that_are_paid(gateway, page, tmp_path):
    from host_tools.inputs.tariffs import device, tariff_file

    before, path = gateway.tariff(), tmp_path / "tariff.toml"
    path.write_text(
        "[buy]\nprice=0.3\n[sell]\nprice=0.1\n[gas]\nprice=0.08\n"
        "[chp_bonus]\nown_use=0.08\nexport=0.16"
    )
    gateway.set_tariff(device.pack_tariff(tariff_file.read_tariff(path)))
    told = wait_for(lambda: "mode" in (plan := page.ask("/plan")[1]) and plan)
    planned = gateway.plan()
    gateway.set_tariff(*before)
    assert (told["start"], told["buy"], told["sell"]) == (NOW_S, [30_000] * 96, [10_000] * 96)
    assert any(told["chp_w"])
    assert told["chp_w"] == pytest.approx([step["chp_kw"] * 1000 for step in planned], abs=2)


def test_boost_away_and_back(gateway, page):
    for mode, until, seconds in (
        ("boost", None, 7200),
        ("away", NOW_S + 10**6, 10**6),
        ("auto", 0, 0),
    ):
        assert page.order(mode, until=until, origin=page.url[:-1]) == (200, {})
        status = gateway.status()
        assert (status["override"], status["override_s"]) == (mode, seconds)
    for until in (None, NOW_S, NOW_S + 367 * 86400, "2027-02-01", 1e300):
        assert "choose a date" in page.order("away", until=until)[1]["error"]
    for mode in ("off", "release", "chp-on", None, ["boost"]):
        assert page.order(mode)[0] == 400
    assert gateway.status()["override"] == "auto"


def test_a_gateway_that_only_watches_takes_no_orders(gateway):
    page = Page(gateway, {"control": {"watch_only": True}})
    for mode in ("boost", "away"):
        status, reply = page.order(mode, until=NOW_S + 10**6)
        assert status == 409 and "only watches" in reply["error"]
    assert gateway.status()["override"] == "auto" and page.order("auto") == (200, {})


def test_foreign_names_and_origins_get_nothing(gateway, page):
    for host in ("evil.example", "hearth.evil.example", "127.0.0.1.evil.example", "10.0.0.1", ""):
        assert page.ask("/status", host=host)[0] == page.order("boost", host=host)[0] == 403
    for origin in ("http://evil.example", "null", "http://127.0.0.1:1", page.url[:-1] + ".evil"):
        assert page.ask("/status", origin=origin)[0] == page.order("boost", origin=origin)[0] == 403
    assert page.order("boost", content_type="text/plain")[0] == 415
    assert page.ask("/override", method="OPTIONS")[0] == page.ask("/override?mode=boost")[0] == 405
    assert gateway.status()["override"] == "auto"
    for host in ("hearth", "HEARTH.local:80", "hearth.fritz.box", f"localhost:{page.port}"):
        assert page.ask("/status", host=host)[0] == 200


def test_without_a_password_it_only_shows(gateway):
    page = Page(gateway, password="")
    assert page.ask("/status")[1]["view_only"]
    assert "set web.password" in page.order("boost", "")[1]["error"]


def test_guessing_is_slowed_down_even_for_the_right_guess():
    script = """
import asyncio, json, sys, time
from firmware.network.web import site
from firmware.network.web.request import Refusal
class Clock:
    ms = 0
    ticks_ms = lambda: Clock.ms
    ticks_diff = time.ticks_diff
site.time, tried = Clock, []
door = site.Site(None, {"password": "right"})
def attempt(guess):
    try:
        return door._check_password(guess) or 200
    except Refusal as error:
        return error.args[0]
for Clock.ms in range(0, 3_600_000, 250):
    if attempt(("wrong", None, "", "righ")[len(tried) % 4]) == 403:
        tried.append(Clock.ms // 1000)
locked = attempt("right")
Clock.ms += 60_000
print(json.dumps([tried, locked, attempt("right"), attempt("wrong"), attempt("right")]))
"""
    tried, *after = json.loads(run_micropython(script))
    assert tried[:9] == [0, 0, 0, 2, 6, 14, 30, 62, 122] and len(tried) < 70
    assert after == [429, 200, 403, 200]


def test_wrong_passwords_change_nothing(gateway, page):
    for wrong in ("", PASSWORD[:-1]):
        assert page.order("boost", wrong) == (403, {"error": "the password is wrong"})
    assert gateway.status()["override"] == "auto"


@pytest.mark.parametrize(
    "request_, status",
    [
        (b"GET /../site.py HTTP/1.1\r\nHost: hearth\r\n\r\n", 404),
        (b"GET /../../../../data/plant HTTP/1.1\r\nHost: hearth\r\n\r\n", 404),
        (b"GET / HTTP/1.1\r\n\r\n", 403),
        (b"GET / HTTP/1.1\r\nHost: hearth\r\nHost: evil\r\n\r\n", 400),
        (b"GET / HTTP/1.1\r\nHost: hearth\r\nOrigin : http://evil\r\n\r\n", 400),
        (b"GET / HTTP/1.1\r\nHost: hearth\r\nCookie: " + b"a" * 4000 + b"\r\n\r\n", 200),
        (b"GET / HTTP/1.1\r\nHost: hearth\r\n" + b"A: b\r\n" * 1400, 431),
        (b"GET /" + b"a" * 400 + b" HTTP/1.1\r\n", 414),
        (b"POST /override HTTP/1.1\r\nContent-Length: 513\r\n\r\n", 413),
        (b"POST /override HTTP/1.1\r\nContent-Length: -1\r\n\r\n", 411),
        (b"POST /override HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n", 411),
        (b"\x16\x03\x01\x02\x00\x01\x00\n", 400),
    ],
    ids=lambda value: str(value)[:30],
)
def test_limits(shared_page, request_, status):
    assert int(shared_page.raw(request_)[9:12]) == status


@pytest.fixture(scope="module")
def shared_page(tmp_path_factory):
    with (
        Bench(tmp_path_factory.mktemp("bench"), heap="1M") as bench,
        connect(bench.port) as gateway,
    ):
        yield Page(gateway)


def test_a_silent_client_is_dropped(shared_page):
    assert shared_page.raw(b"GET / HTTP/1.1\r\n") == b""


def test_a_crowd_keeps_nobody_out_and_leaves_nothing_behind(gateway, page):
    crowd.flood(page, 16, 1)
    before, ticks = crowd.heap_bytes(gateway), gateway.status()["ticks"]
    with crowd.loiterers(page, rest_s=60):
        assert (
            crowd.flood(page, 96, 1) >= 90
        )  # a test's own thread may be slow enough to be dropped
    assert gateway.status()["ticks"] > ticks
    wait_for(lambda: crowd.heap_bytes(gateway) < before + 1500, 30)


def test_on_a_pico_a_reply_that_is_not_taken_holds_up_the_next():
    script = """
import asyncio, json, socket, sys
from firmware.network.web import server
server._REPLY_MS = 200
async def main():
    address, found = socket.getaddrinfo("127.0.0.1", int(sys.argv[1]))[0][-1], []
    door = socket.socket()
    door.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    door.bind(address)
    door.listen(1)
    sender = server.Server(None, {"port": 1})
    sender.awaits_receipt = True
    for hangs_up in ("never", "before", "after"):
        client = socket.socket()
        client.connect(address)
        peer = door.accept()[0]
        peer.setblocking(False)
        def reply():
            yield b"x"
            if hangs_up == "after":
                client.recv(1)
                client.close()
        if hangs_up == "before":
            client.close()
        found.append(await sender._send(peer, reply()))
    print(json.dumps(found))
asyncio.run(main())
"""
    assert json.loads(run_micropython(script, free_port())) == [False, False, True]


def test_savings_by_local_day_and_month_outlast_the_log(tmp_path, hearth):
    with Bench(tmp_path, speed=0, heap="1M") as bench:
        with connect(bench.port) as gateway:
            gateway.set_clock(datetime(2027, 6, 30, 12, tzinfo=UTC))
        assert hearth("upload", "britain", "--port", bench.port).code == 0
        with connect(bench.port) as gateway:
            gateway.set_plant(Settings(SHORT_PLANS))
            gateway.request("board", tick_s=60)
            run_for(gateway, 26 * 3600)
            assert not (tmp_path / "data/savings").exists()
            page, days = Page(gateway, SHORT_PLANS), Counter()
            for step in read_log(gateway):
                local = datetime.fromisoformat(step["time"]).astimezone(ZoneInfo("Europe/London"))
                days[f"{local:%Y-%m-%d}"] += round((step["saving"] or 0) * 1e5)
            told = page.ask("/savings")[1]
            assert told["days"] == pytest.approx(days, abs=5) and all(days.values())
            assert told["months"] == {day[:7]: told["days"][day] for day in days}
            assert sum(told["months"].values()) / 1e5 == pytest.approx(
                gateway.status()["saving"], abs=1e-4
            )
            kept = wait_for(lambda: next((tmp_path / "data").glob("savings"), None))
            sound = kept.read_bytes()
            kept.write_bytes(sound[:-1])  # a damaged file is made again from the log
            assert page.ask("/savings")[1] == told
            kept.write_bytes(sound)
            next((tmp_path / "data/log").glob("*/0")).unlink()
            assert page.ask("/savings")[1] == told


def test_savings_of_version_1_open_and_go_on(home):
    (home.data / "savings").write_bytes((Path(__file__).parent / "savings-v1").read_bytes())
    told = Page(home.gateway).ask("/savings")[1]
    assert told["months"] == {"2027-01": 325079, "2027-02": 180727} and len(told["days"]) == 13


def test_a_sample_of_the_fuzzer_finds_nothing_but_would_find_a_flaw():
    result = batch("page", 1, 400)
    assert result["finding"] is None and min(result["taken"], result["refused"]) > 40
    flaw = "from firmware.network.web import site; site._digest = lambda text: 0"
    assert "no password was needed" in batch("page", 1, prelude=flaw)["finding"]
