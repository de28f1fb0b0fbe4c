"""Works out which drivers a plant file needs on a board, and on which pins."""

import json
import os

from firmware.lazy import borrow
from firmware.store.flash import write_all
from solver_core.schema import SettingError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.settings import Settings


class _Pins:
    """Hands out each pin once."""

    def __init__(self, description: "Any", overrides: "dict[str, int]") -> None:
        self._description = description
        self._overrides = overrides
        self.users: dict[int, str] = {}

    def take(self, name: str) -> "Any":
        """A GPIO number or, for a relay behind an I2C chip, (SCL, SDA, address, bit)."""
        board = self._description
        pin = board.PINS[name] if self._overrides[name] < 0 else self._overrides[name]
        choices = board.PIN_CHOICES.get(name, board.USABLE_PINS)
        if pin not in choices:
            listed = ", ".join(str(choice) for choice in choices)
            raise SettingError("pins.%s cannot be %d on this board; use %s" % (name, pin, listed))
        if pin in self.users:
            raise SettingError(
                "pins.%s and %s are both on GPIO %d; move one" % (name, self.users[pin], pin)
            )
        self.users[pin] = "pins." + name
        return getattr(board, "EXPANDED_PINS", {}).get(pin, pin)


def parts(description: "Any", settings: "Settings") -> "dict[str, tuple]":
    """Each part as (module of firmware.drivers, class, *arguments). Touches no hardware."""
    return borrow("firmware.wiring", lambda wiring: _parts(description, settings, wiring))


def _parts(description: "Any", settings: "Settings", wiring: "Any") -> "dict[str, tuple]":
    pins = _Pins(description, settings.section("pins"))
    outputs, meters, plant = settings.section("outputs"), settings.section("meters"), settings.plant
    found: dict[str, tuple] = {}

    def contacts(name: str, modulates: bool) -> tuple:
        volts = (outputs[name + "_min_volts"], outputs[name + "_max_volts"])
        level = (pins.take(name + "_level"), outputs["pwm_hz"]) + volts if modulates else None
        return "outputs", "Contacts", pins.take(name + "_takeover"), pins.take(name + "_run"), level

    if meters["p1"]:
        tx = description.P1_UNUSED_TX
        pins.users[tx] = "the P1 port's UART"
        options = (meters["p1_invert"], meters["gas_kwh_per_m3"], meters["gas_channel"])
        found["p1"] = ("p1", "SmartMeter", description.P1_UART, pins.take("p1_rx"), tx) + options
    modulating = settings.section("supervisor")["burner_drive"] == "modulating"
    found["burner"] = contacts("burner", modulating)
    if outputs["chp_drive"] == "modbus":
        modbus = settings.section("modbus")
        modbus["watch_only"] = settings.section("control")["watch_only"]
        register = wiring.register
        modbus["map"] = {name: register(name, row) for name, row in modbus["map"].items()}
        taken = tuple(pins.take(name) for name in ("chp_takeover", "modbus_tx", "modbus_rx"))
        range_kw = (plant.el_min_kw, plant.el_max_kw)
        found["chp"] = ("modbus", "ModbusUnit", description.MODBUS_UART, taken, modbus, range_kw)
    elif not settings.given.get("unit", {}).get("template", {}).get("run"):
        found["chp"] = contacts("chp", outputs["chp_drive"] == "0-10v")
    meter = settings.given.get("grid_meter", {})
    if meter.get("template") and not meter.get("host"):
        found["line"] = _meter_line(description, settings, pins, meter["template"]["protocol"])
    found["sensors"] = ("ds18b20", "Bus", pins.take("onewire"), settings.section("sensors"))
    for unit, kind in enumerate(wiring.PULSE_METERS):
        name, per_kwh = "s0_" + kind, meters["s0_%s_per_kwh" % kind]
        if per_kwh and description.PORT == "esp32":  # which has no hard interrupts
            found[name] = ("s0", "PulseCounter", pins.take(name), per_kwh, unit)
        elif per_kwh:
            found[name] = ("s0", "PulseMeter", pins.take(name), per_kwh)
    return found


def _meter_line(description: "Any", settings: "Settings", pins: _Pins, protocol: str) -> tuple:
    """An optical head takes the P1 port's place, and a Modbus meter the unit's line."""
    users = pins.users.values()
    if ("pins.p1_rx" if protocol == "sml" else "pins.modbus_rx") in users:
        raise SettingError("the grid meter's line is in use; give grid_meter.host, or free it")
    if protocol == "sml":
        tx = description.P1_UNUSED_TX
        pins.users[tx] = "the optical head's UART"
        return "meter_lines", "OpticalHead", description.P1_UART, pins.take("p1_rx"), tx
    taken = pins.take("modbus_tx"), pins.take("modbus_rx"), settings.section("modbus")
    return ("meter_lines", "Rs485", description.MODBUS_UART) + taken


def note_outputs(found: "dict[str, tuple]") -> None:
    """Tell the loader which pins to put to rest after a reset, the takeover relays first."""
    takeovers, others = [], []
    for part in found.values():
        if part[1] == "Contacts":
            takeovers.append(part[2])
            others += [part[3], part[4][0]] if part[4] else [part[3]]
        elif part[1] == "ModbusUnit":
            takeovers.append(part[3][0])
    text = '{"version": 1, "pins": %s}' % json.dumps(takeovers + others)
    try:
        with open("outputs", "rb") as file:
            if file.read() == text.encode():
                return
    except OSError:
        pass
    with open("outputs.new", "wb") as file:
        write_all(file, text.encode())
    os.rename("outputs.new", "outputs")
