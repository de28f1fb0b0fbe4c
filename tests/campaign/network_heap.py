"""The heap of a compiled Pico firmware with everything on: python -m tests.campaign.network_heap

It runs on simulated pins, with every driver, and then with Wi-Fi, MQTT and TLS as well.
An argument is the heap's size in KB.
"""

import json
import re
import shutil
import sys
import tempfile
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import trustme

from firmware.network.packets import MAX_PAYLOAD
from firmware.network.payloads import KEYS
from firmware.settings import Settings
from host_tools.basics.output import print_table
from host_tools.gateway.client import connect
from host_tools.gateway.deploy.boards import board
from host_tools.gateway.deploy.build import LOADER, build
from host_tools.gateway.deploy.bundle import pack
from host_tools.gateway.interpreter import SOURCE_ROOT
from tests.benches import upload_day, wait_for
from tests.boards.meters import ModbusChp
from tests.boards.radio import WIFI, RigWithWifi
from tests.boards.rig import raw_pty
from tests.boards.test_real_boards import EVERYTHING
from tests.firmware.network.brokers import Mosquitto, Watcher

_ROUNDS = 3


def install(flash, name="pico2w"):
    """As `hearth deploy` leaves a board."""
    files = pack(build(replace(board(name), arch="host")))
    for path, content in files.items():
        (flash / "fw/a" / path).parent.mkdir(parents=True, exist_ok=True)
        (flash / "fw/a" / path).write_bytes(content)
    (flash / "fw/good").write_text(f"1 a {name}\n")
    shutil.copy(SOURCE_ROOT / LOADER, flash / "main.py")


def _largest_message(start, number):
    message = {"start": start.isoformat(), "minutes": 15}
    message |= {key: [round(0.1 + (t + number) % 9 / 100, 3) for t in range(210)] for key in KEYS}
    return json.dumps(message, separators=(",", ":")).ljust(MAX_PAYLOAD)


def _malloc_kb(pid):
    """The desktop's TLS library allocates outside MicroPython's heap."""
    maps = Path(f"/proc/{pid}/smaps").read_text()
    return int(re.search(r"\[heap\].*?Rss: +(\d+)", maps, re.DOTALL)[1])


def measure(folder, heap_kb):
    start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    install(folder / "flash")
    with (
        Mosquitto(folder / "broker", key=trustme.KeyType.RSA) as broker,
        Watcher(broker) as watcher,
        ModbusChp() as chp,
        RigWithWifi(folder, "pico2w", blank=True, heap=f"{heap_kb}K") as rig,
        connect(rig.port) as gateway,
    ):

        def row(label):
            status = wait_for(lambda: (s := gateway.status())["controller"] == "mpc" and s)
            assert not status["faults"] and not rig.watchdog_resets, status
            used = min(gateway.status()["heap_used"] for _ in range(5))
            return label, round(used / 1024, 1), _malloc_kb(rig.pid) - malloc_kb

        rig.connect_line("modbus_rx", chp.port)
        rig.connect_line("p1_rx", raw_pty()[2])
        wait_for(lambda: rig.level("burner_takeover"))
        gateway.set_clock(datetime.now(UTC))
        gateway.set_plant(Settings(EVERYTHING))
        upload_day(gateway, start)
        malloc_kb = _malloc_kb(rig.pid)
        yield row("drivers")
        gateway.set_plant(Settings(EVERYTHING | {"wifi": WIFI, "mqtt": broker.section()}))
        watcher.latest("plan")
        yield row("with Wi-Fi, MQTT and TLS")
        for number in range(_ROUNDS):
            result = watcher.ask("data", _largest_message(start, number))
            assert result.get("changed"), result
            watcher.heard.clear()
            broker.stop()
            broker.start()
            watcher.latest("plan")
            yield row(f"after largest message and reconnection {number + 1}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rows = list(measure(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 384))
    print_table(["state", "heap in use, KB", "outside the heap, KB"], rows)
