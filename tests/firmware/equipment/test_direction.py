"""A grid meter that counts the wrong way is found out, and one beside unmetered PV is not."""

import math

import pytest

from firmware.equipment.direction import Direction
from tests.firmware.equipment.rig import InStep, site

HOUR = 3600


def verdicts(direction, sign, hours, unit, modulation="setpoint", pv_kw=0, from_s=0):
    """`unit` gives the output from the time, the last load and the last output."""
    found, unit_kw, load_kw = [], 0.0, 0.3
    for t in range(from_s, from_s + hours * HOUR, 30):
        unit_kw = unit(t, load_kw, unit_kw)
        load_kw = 0.3 + 0.55 * (t % 600 < 240) + 2 * (t % 11_000 < 180)
        sun_kw = pv_kw * max(0, math.sin(math.pi * (t / HOUR % 24 - 3) / 18))
        direction.see(t, sign * (load_kw - unit_kw - sun_kw), unit_kw, modulation)
        found.append(direction.wrong)
    return found


def off(t, load_kw, unit_kw):
    return 0.0


def following(t, load_kw, unit_kw):
    return unit_kw + min(max(load_kw - unit_kw, -0.075), 0.075)


def by_night(t, load_kw, unit_kw):
    return 5.5 * (t / HOUR % 24 < 4)


def often(t, load_kw, unit_kw):
    return 5.5 * (t / HOUR % 4 < 3)


def steady(t, load_kw, unit_kw):
    return 3.0


@pytest.mark.parametrize(
    "unit, modulation, pv_kw, hours",
    [(off, "setpoint", 0, 21), (following, "setpoint", 6, 1), (often, "fixed", 6, 13)],
)
def test_it_is_found_out_and_believed_again_once_turned(unit, modulation, pv_kw, hours):
    direction = Direction()
    assert verdicts(direction, -1, hours, unit, modulation, pv_kw)[-1]
    assert not verdicts(direction, 1, min(hours, 8), unit, modulation, pv_kw, hours * HOUR)[-1]


@pytest.mark.parametrize(
    "unit, modulation",
    [(off, "setpoint"), (following, "setpoint"), (by_night, "fixed"), (steady, "setpoint")],
)
def test_long_sunny_days_and_cycling_appliances_do_not_discredit_it(unit, modulation):
    assert not any(verdicts(Direction(), 1, 5 * 24, unit, modulation, pv_kw=8))


def test_the_gateway_ignores_it_and_says_so_until_the_plant_file_turns_it(tmp_path):
    meter = {"template": "sml"}
    with InStep(tmp_path, site(grid_meter=meter), play=True) as gateway:
        gateway.ask("board", tank_c=56, fault="meter-reversed", seconds=86400)
        gateway.ask("override", mode="chp-on", seconds=86400)
        status = gateway.run(70 * 60)
        assert status["grid_kw"] is None
        assert "grid_meter.reversed" in status["warnings"]["grid_meter"]
        gateway.ask("plant", sections=site(grid_meter=meter | {"reversed": True}))
        status = gateway.run(120)
    assert status["grid_kw"] is not None and status["warnings"] == {}
