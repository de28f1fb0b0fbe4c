"""The firmware on MicroPython commands each unit, played by independent code on loopback."""

import json
import socket

import pytest

from firmware.control import words
from tests.firmware.equipment import peers
from tests.firmware.equipment.rig import InStep, site

PRESETS = {"dachs-gen2": "dachs-gen2", "dachs-msr2": "dachs", "ene-farm": "ene-farm"}
EXPIRY_S = {"dachs-gen2": 600, "dachs-msr2": 600, "ene-farm": 7200}


def gateway_for(unit, folder, tick_s=60, /, **sections):
    sections["unit"] = unit.section | sections.get("unit", {})
    return InStep(folder, site(PRESETS[unit.template], **sections), unit, tick_s)


def started(gateway):
    gateway.ask("board", tank_c=63 if gateway.unit.template != "ene-farm" else 45)
    gateway.run(300)
    gateway.ask("override", mode="chp-on", seconds=86400)
    return gateway.run(120)


@pytest.mark.parametrize("template", PRESETS)
def test_a_day_in_closed_loop(template, tmp_path):
    with peers.peer(template) as unit, gateway_for(unit, tmp_path) as gateway:
        plant = site(PRESETS[template])["tank"]
        gateway.ask("board", tank_c=plant["min_c"] + 8)
        gateway.send_day(heat_factor=0.3 if template == "ene-farm" else 2)
        made_kwh, tank_c = 0.0, []
        for _ in range(1440):
            made_kwh += unit.kw / 60
            gateway.tick()
            tank_c.append(gateway.home["tank_c"])
        starts, log, status = unit.starts, gateway.log()[:96], gateway.ask("status")
    assert unit.broken_rules == [] and status["warnings"] == status["faults"] == {}
    assert plant["min_c"] - 3 < min(tank_c) and max(tank_c) <= plant["max_c"]
    assert gateway.home["unmet_kwh"] == 0
    assert all(row["controller"] == "mpc" for row in log[1:])
    assert made_kwh > 3 and sum(row["chp_kw"] for row in log) / 4 == pytest.approx(made_kwh, 0.04)
    assert sum(row["plan_chp_kw"] for row in log) / 4 > made_kwh / 2
    assert 0 < sum(row["starts"] for row in log) == starts <= 8


@pytest.mark.parametrize("template", PRESETS)
@pytest.mark.parametrize("end", ["death", "release", "removal", "watching"])
def test_a_unit_returns_to_its_own_control(template, end, tmp_path):
    with peers.peer(template) as unit:
        with gateway_for(unit, tmp_path) as gateway:
            started(gateway)
            assert unit.commanded()
            if end == "release":
                gateway.ask("override", mode="release", seconds=86400)
            elif end != "death":
                kept = {"unit": unit.section, "control": {"watch_only": True}}
                gateway.ask(
                    "plant", sections=site(PRESETS[template], **kept) if end == "watching" else {}
                )
            if end != "death":
                gateway.run(420)
                written = len(unit.writes)
                gateway.run(900)
                assert len(unit.writes) == written and (end == "removal" or not unit.commanded())
        unit.live(unit.now + EXPIRY_S[template] + 1, 65, 0.5)
        assert not unit.commanded() and unit.broken_rules == []


def test_a_dachs_gen2_gives_its_sensors_and_is_stopped_at_once(tmp_path):
    with peers.DachsGen2() as unit, gateway_for(unit, tmp_path, 5) as gateway:
        status = started(gateway)
        assert (status["mode"], status["chp_kw"], unit.setpoint_w) == ("on", 5.5, 5500)
        assert status["layers_c"] == pytest.approx(
            [gateway.home["tank_c"] + k for k in (0.3, 0.1, -0.1, -0.3)], abs=0.11
        )
        assert status["unit"]["intake_c"] == pytest.approx(status["tank_c"] - 6, abs=0.1)
        gateway.ask("board", tank_c=81)
        gateway.run(10)
        assert (unit.locked, unit.kw, unit.setpoint_w) == (1, 0, 5500)
        gateway.run(300)
    assert unit.setpoint_w == 0 and unit.broken_rules == []


def test_failed_tank_sensors_are_unknown_and_a_warm_intake_stops_the_unit(tmp_path):
    with peers.DachsGen2() as unit, gateway_for(unit, tmp_path) as gateway:
        started(gateway)
        unit.show = lambda tank_c: None
        unit.set(8042, [650, 600, 0, 0x7FFF])
        status = gateway.run(60)
        assert status["layers_c"] == pytest.approx([65, 60, 60, 60])
        assert "tank sensor 3 fails" in status["warnings"]["unit"]
        unit.set(8020, [715])
        assert "return_max_c" in gateway.run(60)["warnings"]["unit"] and unit.locked
        unit.set(8042, [-1270])
        status = gateway.run(60)
        assert (status["state"], status["tank_c"], status["released"]) == ("no-sensor", None, True)
        assert not unit.locked


def test_a_wrong_pin_is_noticed_and_never_shown(tmp_path):
    with peers.DachsGen2() as unit, gateway_for(unit, tmp_path, unit={"pin": "9713"}) as gateway:
        assert started(gateway)["warnings"] == {}
        status = gateway.run(420)
        assert status["mode"] == "off" and "check unit.pin" in status["warnings"]["unit"]
        told = [
            status["warnings"],
            status["faults"],
            gateway.ask("probe")["unit"],
            gateway.ask("plant"),
        ]
        assert "9713" not in json.dumps(told) and "pin" not in told[-1]["sections"]["unit"]
        gateway.ask("plant", sections=site("dachs-gen2", unit=unit.section))
        assert gateway.run(1800)["warnings"] == {} and unit.starts
    kept = [
        file.name
        for file in tmp_path.rglob("*")
        if file.is_file() and b'"4711"' in file.read_bytes()
    ]
    assert kept == ["plant"]


def test_a_wrong_password_is_named_and_never_shown(tmp_path):
    wrong = {"password": "hunter2"}
    with peers.DachsMsr2() as unit, gateway_for(unit, tmp_path, unit=wrong) as gateway:
        status = gateway.run(120)
        assert status["state"] == "chp-fault" and "unit.password" in status["warnings"]["unit"]
        assert "hunter2" not in json.dumps([status, gateway.ask("probe"), gateway.ask("plant")])


def test_a_unit_that_runs_unasked_or_fails_is_followed(tmp_path):
    with peers.DachsMsr2() as unit, gateway_for(unit, tmp_path) as gateway:
        gateway.ask("override", mode="chp-off", seconds=86400)
        gateway.ask("board", tank_c=51)
        status = gateway.run(1800)
        assert (status["mode"], status["chp_kw"], status["setpoint_kw"]) == ("on", 5.5, 0)
        first, second = gateway.log()[:2]
        assert (first["starts"], second["mode"], second["chp_kw"]) == (1, "on", 5.5)
        unit.fault = True
        status = gateway.run(120)
        assert status["state"] == "chp-fault" and "display" in status["warnings"]["unit"]
    assert unit.writes == []


def test_an_ene_farm_is_heard_at_port_3610_and_told_how_to_run(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as trial:
        try:
            trial.bind(("127.0.0.1", 3610))
        except OSError:
            pytest.skip("another program has UDP port 3610")
    unit = peers.EneFarm()
    unit.answer_port = 3610
    with unit, gateway_for(unit, tmp_path, chp={"modulation": "fixed"}) as gateway:
        assert started(gateway)["mode"] == "starting"
        assert gateway.run(1800)["chp_kw"] == pytest.approx(0.7)
    at, first = unit.writes[0][0] // 60 % 60, unit.writes[0][1]
    assert first == {0xD1: bytes([8, at, 10, at]), 0xD2: b"\x41"}  # the day begins at 23:00 UTC


@pytest.mark.parametrize("fault", [None, "unit-offline"])
def test_a_units_sensors_are_awaited_before_they_count_as_failed(fault, tmp_path):
    unit = {"template": "dachs-gen2", "host": "a.invalid", "pin": "1"}
    with InStep(tmp_path, {}, tick_s=5, play=True) as gateway:
        gateway.send_day()
        if fault:
            gateway.ask("board", fault=fault, seconds=600)
        upload = {"cmd": "plant", "sections": site("dachs-gen2", unit=unit)}
        seen = [gateway.tick(upload, {"cmd": "status"})[1]]
        seen += [gateway.ask("status") for _ in range(9)]
    assert seen[0]["released"] and "has yet to tell" in words.why(seen[0])
    ends = [(status["state"], status["released"]) for status in (seen[0], seen[3], seen[-1])]
    if fault:
        assert ends == [("waiting", True), ("waiting", True), ("no-sensor", True)]
    else:
        assert ends == [("waiting", True), ("normal", False), ("normal", False)]
