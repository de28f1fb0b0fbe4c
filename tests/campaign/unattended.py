"""A month with no host: python -m tests.campaign.unattended [DAYS]

The compiled firmware fetches from a loopback service over TLS, through outages, bad replies, a
power cut and a clock change. A second bench gets the same replies by `hearth upload`.
"""

import io
import json
import re
import struct
import sys
import tempfile
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from datetime import UTC, datetime
from pathlib import Path

import trustme

from host_tools.basics.output import print_table
from host_tools.cli import main
from host_tools.gateway.bench import Bench
from host_tools.gateway.client import connect
from host_tools.gateway.interpreter import SOURCE_ROOT
from host_tools.gateway.log import read_log
from tests.benches import wait_for
from tests.campaign.heap import compile_firmware
from tests.firmware.network.services import Services, ok

START = datetime(2027, 3, 26, 6, tzinfo=UTC)
# A fetch takes real time. Faster than this, a busy host lets the prices run out during one.
SPEED = 8000
PLANT = """
[fetch]
prices = "energy-charts"
area = "Germany"
weather = "open-meteo"
latitude = 52.5
longitude = 13.4
server = "{url}"
ca = "ca.pem"

[control]
horizon_steps = {steps}
"""
# From and until which hour of the run, and what the service sends meanwhile.
OUTAGES = (
    (5, 10, lambda body: ok(b"busy", b"503 Unavailable")),
    (29, 33, lambda body: ok(body)[:-40]),
    (120, 140, lambda body: ok(b"<html>Please log in</html>")),
    (240, 350, lambda body: b""),
    (460, 475, lambda body: ok(re.sub(rb"(?<=[ \[])-?\d+\.\d+", b"9e9", body))),
    (560, 570, lambda body: ok(body.replace(b"EUR", b"CHF").replace(b"b0C", b"b0F"))),
)


def hearth(*argv):
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
        assert main([*map(str, argv)]) == 0, said.getvalue()


def stored(state):
    """What the flash has, by series and step, as docs/storage.md lays it out."""
    file, found = state / "data/series", {}
    for key, *values in struct.iter_unpack(
        "<97i", file.read_bytes()[4:-4] if file.exists() else b""
    ):
        found |= {(key % 8, key // 8 * 96 + t): v for t, v in enumerate(values) if abs(v) < 10**9}
    return found


def fetching(folder, days, root, plan_steps):
    """All that was ever stored, the service, the log and the last status."""
    state, seen, authority = folder / "fetching", set(), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    start_s = int(START.timestamp())

    def spoil(body, now_s):
        seen.update(stored(state).items())
        hour = (now_s - start_s) / 3600
        return next((bad(body) for first, end, bad in OUTAGES if first <= hour < end), None)

    def hours():
        return (json.loads((state / "home.json").read_text())["time"] - start_s) / 3600

    with (
        Bench(state, speed=0, knobs=[{"tick_s": 60}], heap="512K", root=root) as bench,
        Services(state, authority.issue_cert("localhost")) as services,
    ):
        services.spoil = spoil
        (folder / "plant.toml").write_text(PLANT.format(url=services.url, steps=plan_steps))
        with connect(bench.port) as gateway:
            gateway.set_clock(START)
        hearth("upload", "germany", folder / "plant.toml", "--port", bench.port)
        with connect(bench.port) as gateway:
            wait_for(lambda: (gateway.status()["network"] or {}).get("fetch") == "up to date")
            gateway.request("board", speed=SPEED, until=start_s + int(days * 86400))
        wait_for(lambda: hours() >= days * 24 * 0.3, 30 * days)
        bench.cut_power()
        wait_for(lambda: hours() > days * 24 - 0.25, 30 * days)
        with connect(bench.port) as gateway:
            status = wait_for(
                lambda: (s := gateway.status())["network"]["fetch"] == "up to date" and s
            )
            log = read_log(gateway)
    return seen | set(stored(state).items()), services, log, status


def uploaded(folder, replies, root):
    """All that `hearth upload` stores of these replies."""
    state, seen = folder / "uploaded", set()
    (folder / "plant.toml").write_text("[control]\nhorizon_steps = 4")
    with Bench(state, speed=0, root=root) as bench:
        hearth("upload", "germany", folder / "plant.toml", "--port", bench.port)
        for body in dict.fromkeys(body for _, body in replies):
            (folder / "reply.json").write_bytes(body)
            hearth("upload", folder / "reply.json", "--replace", "--port", bench.port)
            seen.update(stored(state).items())
    return seen


def measure(folder, days, root=SOURCE_ROOT, plan_steps=96):
    fetched, services, log, status = fetching(folder, days, root, plan_steps)
    expected = uploaded(folder, services.replies, root)
    return {
        "requests": len(services.asked),
        "spoilt replies": len(services.asked) - len(services.replies),
        "values stored": len(fetched),
        "values that differ": len(fetched ^ expected),
        "faults": len(status["faults"]),
        "coldest tank, C": min(step["tank_c"] for step in log),
    } | {f"steps in {state}": n for state, n in Counter(step["state"] for step in log).items()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compiled = compile_firmware(Path(scratch, "firmware"))
        found = measure(Path(scratch), float(sys.argv[1]) if sys.argv[1:] else 30, compiled)
    print_table(["", "found"], [list(row) for row in found.items()])
    sys.exit(bool(found["values that differ"] or found["faults"]))
