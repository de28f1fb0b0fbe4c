"""Each real board's own start-up code and the whole firmware, on simulated pins."""

import os
import re
import runpy
from datetime import UTC, datetime, timedelta

import pytest
from littlefs import LittleFS

from boards.parts import parts
from firmware import wiring
from firmware.settings import Settings
from host_tools.basics.errors import InputError
from host_tools.gateway.client import connect
from host_tools.gateway.deploy.boards import board, board_names
from host_tools.gateway.deploy.build import build
from host_tools.gateway.deploy.bundle import module_heads, pack
from host_tools.gateway.deploy.install import needed_blocks
from host_tools.gateway.interpreter import SOURCE_ROOT
from host_tools.inputs.register_map import EXAMPLE, read_register_map
from solver_core.schema import SettingError
from tests.benches import wait_for
from tests.boards.meters import ModbusChp, p1_telegram
from tests.boards.rig import Rig, raw_pty, run_with_pins, sensor_id

REAL = [name for name in board_names() if name != "bench"]
RELAYS = ("chp_takeover", "chp_run", "burner_takeover", "burner_run")
EVERYTHING = {
    "supervisor": {"burner_drive": "modulating"},
    "outputs": {"chp_drive": "modbus"},
    "modbus": {"map": read_register_map(EXAMPLE), "timeout_ms": 5000},
    "meters": {"p1": True, "gas_kwh_per_m3": 9.0}
    | {f"s0_{name}_per_kwh": 1000 for name in wiring.PULSE_METERS},
}
WITHOUT_THE_LOOP = """
import asyncio, json, sys, world
from boards import pico2w
from boards.physical import PhysicalBoard
from firmware.control.signals import Outputs, Readings
from firmware.settings import Settings
board, outputs, readings, seen = PhysicalBoard(pico2w, print), Outputs(), Readings(), []
async def main():
    board.configure(Settings(world.get("sections")))
    asyncio.create_task(board.run())
    await board.ready()
%s
asyncio.run(main())
print(json.dumps(seen))
"""


def on_a_pico(folder, steps, sections=None, **world):
    script = WITHOUT_THE_LOOP % "\n".join("    " + line for line in steps.strip().splitlines())
    world.setdefault("sensors", {"2": {sensor_id(1): 60}})
    return run_with_pins(folder, script, sections=sections, **world)


def description(name):
    return __import__(f"boards.{name}", fromlist=["PINS"])


@pytest.mark.parametrize("name", REAL)
def test_compiles_for_its_processor_and_fits_the_flash(name):
    modules = build(board(name))
    files = pack(modules)
    flash = LittleFS(block_size=4096, block_count=640, read_size=32, prog_size=256, cache_size=1024)
    for path, data in ((f"fw/{slot}/{p}", data) for slot in "ab" for p, data in files.items()):
        flash.makedirs(path.rpartition("/")[0], exist_ok=True)
        with flash.open(path, "wb") as file:
            file.write(data)
    print(f"{name}: both slots take {4 * flash.used_block_count} KB")
    # The largest store: plans of two blocks, the log, the series and the small files. MicroPython
    # counts the blocks of its 19 folders twice, as it does those of the other slot.
    left = 640 - (96 * 2 + 56 + 29 + 5 + 19 * 4) - 2 * sum(1 for _ in flash.walk("fw/a"))
    asked = needed_blocks({path: len(data) for path, data in files.items()}, 4096)
    slot = flash.used_block_count / 2
    assert slot <= asked <= left - slot  # so an update is neither refused nor cut short
    native = {head[2] >> 2 for head in module_heads(files)} - {0}
    assert native == {
        {"armv7emsp": 7, "xtensawin": 10, "armv6m": 4, "rv32imc": 11}[board(name).arch]
    }
    assert {
        path.split("/")[1] for path in modules if path.count("/") > 1 and "boards/" in path
    } == {name}


@pytest.mark.parametrize("name", REAL)
def test_its_pins_can_all_be_used_at_once_and_are_those_of_its_wiring_table(name):
    pins = runpy.run_path(str(SOURCE_ROOT / "boards" / name / "__init__.py"))["PINS"]
    assert set(pins) == set(wiring.SECTIONS["pins"]) and len(set(pins.values())) == len(pins)
    assert len(parts(description(name), Settings(EVERYTHING))) == 8
    assert len(parts(description(name), Settings())) == 3
    table = (SOURCE_ROOT / "boards" / name / "WIRING.md").read_text()
    assert {key: int(pin) for key, pin in re.findall(r"^\| `(\w+)` \| (\d+) ", table, re.M)} == pins


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        ({"onewire": 23}, "pins.onewire cannot be 23"),
        ({"modbus_rx": 5}, "pins.modbus_rx cannot be 5 on this board; use 1, 3,"),
        ({"onewire": 13}, "pins.onewire and pins.burner_run are both on GPIO 13"),
        ({"s0_pv": 8}, "pins.s0_pv and the P1 port's UART are both on GPIO 8"),
    ],
)
def test_impossible_pins_are_refused(pins, message):
    with pytest.raises(SettingError, match=message):
        parts(description("pico2w"), Settings(EVERYTHING | {"pins": pins}))


@pytest.mark.parametrize("name", REAL)
def test_boots_at_rest_heats_a_cold_tank_and_lets_go_when_stopped(tmp_path, name):
    with Rig(tmp_path, name, tank_c=45) as rig:
        wait_for(lambda: rig.level("burner_run") and rig.level("burner_takeover"))
        history = [line.split() for line in (tmp_path / "pins.log").read_text().splitlines()]
        first = dict(reversed([line for line in history if len(line) == 2]))
        assert [first[str(rig.pins[relay])] for relay in RELAYS] == ["0"] * 4
        with connect(rig.port) as gateway:
            status = gateway.status()
            assert (status["board"], status["tank_c"], status["faults"]) == (name, 45, {})
            assert status["time"] is None
            gateway.set_clock(now := datetime(2027, 3, 1, 12, tzinfo=UTC))
            assert datetime.fromisoformat(gateway.status()["time"]) - now < timedelta(seconds=30)

            with pytest.raises(InputError, match="pins.burner_run cannot be 63"):
                gateway.set_plant(Settings({"pins": {"burner_run": 63}}))
            spare = 55 if name == "waveshare_s3_8ro" else 16
            gateway.set_plant(Settings({"pins": {"burner_run": spare}}))
            wait_for(lambda: rig.level(spare))
            assert rig.level("burner_run") == 0
            gateway.stop()
        wait_for(lambda: not any(rig.level(output) for output in (*RELAYS, "chp_level", spare)))
        assert rig.watchdog_resets == 0


def test_a_damaged_plant_file_leaves_every_pin_alone_until_a_new_one_comes(tmp_path):
    rig = Rig(tmp_path, "pico2w", tank_c=45)
    (rig.flash / "data").mkdir(parents=True)
    (rig.flash / "data/plant").write_bytes(b"worn out")
    with rig:
        with connect(rig.port) as gateway:
            assert list(gateway.status()["faults"]) == ["plant"]
            assert not (tmp_path / "pins.log").exists()
            gateway.set_plant(Settings())
            wait_for(lambda: not gateway.status()["faults"] and gateway.status()["tank_c"] == 45)


def test_everything_connected(tmp_path, hearth):
    meter, line, path = raw_pty()
    rig = Rig(tmp_path, "waveshare_s3_relay", tank_c=56)
    with ModbusChp() as chp, rig, open(meter, "wb", 0) as p1, open(line):
        rig.connect_line("p1_rx", path)
        rig.connect_line("modbus_rx", chp.port)
        wait_for(lambda: rig.level("burner_takeover"))
        with connect(rig.port) as gateway:
            gateway.set_plant(Settings(EVERYTHING))
            p1.write(p1_telegram(datetime.now(UTC), 1200, 0, 4000))
            wait_for(
                lambda: gateway.status()["net_load_kw"] is not None and gateway.status()["time"]
            )
            wait_for(lambda: chp.get(3, 100) == [1])  # heat-led starts the unit for a tank at 56 °C
            assert (rig.level("uart1"), rig.level("uart2")) == (
                [19200, 8, 0, 1, 0],
                [115200, 8, None, 1, 2],
            )

        checks = hearth("doctor", "--port", rig.port, "--json").json["checks"]
        assert {"check": "modbus", "result": "ok", "detail": "the unit answers, 0.00 kW"} in checks
        assert any(c["detail"] == "+1.200 kW from the grid, gas meter 4.000 m³" for c in checks)

        chp.set(4, 12, [1])
        with connect(rig.port) as gateway:
            wait_for(lambda: gateway.status()["state"] == "chp-fault")
            rig.set_sensors({})
            wait_for(lambda: not any(map(rig.level, RELAYS)) and chp.get(1, 0) == [False])


def test_signals_follow_the_outputs_and_unused_drivers_are_not_imported(tmp_path):
    steps = """
outputs.released, outputs.chp_run, outputs.chp_kw, outputs.burner_kw = False, True, 1.65, 20
board.apply(outputs)
seen.append(dict(world.pins))
board.release()
seen.append(dict(world.pins))
seen.append(sorted(name.split(".")[-1] for name in sys.modules if "drivers." in name))
"""
    driven, released, imported = on_a_pico(
        tmp_path, steps, {"supervisor": {"burner_drive": "modulating"}}
    )
    assert driven == {"10": 1, "11": 1, "14": 0.55, "12": 1, "13": 1, "20": 1.0}
    assert set(released.values()) == {0}
    assert imported == ["clock", "ds18b20", "outputs", "thermometer"]


def test_a_new_plant_file_leaves_unchanged_parts_running(tmp_path):
    steps = """
outputs.released, outputs.chp_run = False, True
board.apply(outputs)
board.configure(Settings({"tank": {"litres": 300}, "outputs": {"burner_max_volts": 9}}))
board.read(readings)
seen.extend([readings.tank_c, world.pins["10"], world.pins["11"]])
"""
    assert on_a_pico(tmp_path, steps) == [60, 1, 1]


def test_a_sensor_that_ignores_the_burner_is_distrusted_until_it_moves(tmp_path):
    steps = """
bus, rounds = board._drivers["sensors"], 0
board._cancel("sensors")
board._is_idle = lambda name: False
sys.modules["firmware.drivers.ds18b20"]._CONVERSION_MS = 0
outputs.released, outputs.burner_kw = False, 20
board.apply(outputs)
while bus.tank() and rounds < 999:
    await bus._measure()
    rounds += 1
seen.extend([2 * rounds, bus.probe()[0]["fault"]])
for celsius in (60, 60.0625):
    world.get = lambda key, default: {"2": {bus.probe()[0]["id"]: celsius}}
    await bus._measure()
    seen.append(bus.tank())
"""
    # 20 kW warm 150 litres by 8 K in 251 s.
    assert on_a_pico(tmp_path, steps) == [pytest.approx(251, abs=4), "stuck", [], [60.0625]]


def test_a_layer_that_is_filled_in_is_marked(tmp_path):
    steps = "board.read(readings); seen.extend([readings.layers_c, readings.layers_guessed])"
    for listed, found in (([1], [[60], False]), ([1, 2], [[60, 60], True])):
        assert on_a_pico(tmp_path, steps, {"sensors": {"tank": [*map(sensor_id, listed)]}}) == found


def test_each_listed_sensor_needs_its_depth():
    sensors = {"tank": [sensor_id(1), sensor_id(2)]}
    Settings({"sensors": sensors, "tank": {"sensor_depths": [0.1, 0.9]}})
    with pytest.raises(SettingError, match="sensor_depths has 3 depths, but sensors.tank 2"):
        Settings({"sensors": sensors, "tank": {"sensor_depths": [0.1, 0.5, 0.9]}})


def test_a_test_ends_in_time_and_at_the_top_limit(tmp_path):
    steps = """
async def until_off():
    seen.append(world.pins["13"])
    while world.pins["13"]:
        await asyncio.sleep_ms(50)
board.exercise("burner", 1, 1)
await asyncio.wait_for(until_off(), 60)
board.exercise("burner", 1, 120)
board.configure(Settings({"tank": {"max_c": 61}}))
await asyncio.wait_for(until_off(), 60)
for arguments in (("burner", 1, 5), ("burner", 1, 121), ("pump", 1, 5)):
    try:
        board.exercise(*arguments)
    except ValueError:
        seen.append(world.pins["13"])
"""
    assert on_a_pico(tmp_path, steps) == [1, 1, 0, 0, 0]


def test_power_and_gas_from_the_smart_meter_go_stale(tmp_path):
    meter, line, path = raw_pty()
    noon = datetime(2026, 7, 1, 12, tzinfo=UTC)
    later = noon + timedelta(minutes=5)
    os.write(meter, p1_telegram(noon, 300, 0, 10_000) + p1_telegram(later, 0, 850, 10_100))
    steps = """
while board.probe()["p1"]["telegrams"] < 2:
    await asyncio.sleep_ms(50)
for _ in range(2):
    board.read(readings)
    seen.append([readings.grid_kw, readings.gas_kw, board.now()])
    sys.modules["firmware.drivers.p1"]._STALE_MS = -1
    await asyncio.sleep_ms(300)
"""
    with open(meter), open(line):
        sections = {"meters": {"p1": True, "gas_kwh_per_m3": 9}}
        fresh, stale = on_a_pico(tmp_path, steps, sections, lines={"9": path})
    assert fresh == [-0.85, pytest.approx(10.8), pytest.approx(later.timestamp(), abs=30)]
    assert stale[:2] == [None, None]
