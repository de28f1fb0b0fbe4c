"""The sections of the plant file that say how a board is wired."""

from firmware.lazy import borrow
from solver_core.schema import SettingError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.settings import Settings

MAX_TANK_SENSORS = 8
PULSE_METERS = ("el", "pv", "chp", "heat")

_PINS = (
    "onewire chp_takeover chp_run chp_level burner_takeover burner_run burner_level "
    "modbus_tx modbus_rx p1_rx s0_el s0_pv s0_chp s0_heat"
)
SECTIONS: "dict[str, dict[str, Any]]" = {
    "sensors": {"tank": ([],), "outdoor": ("",), "stuck_minutes": (180, 0, 10080)},
    "outputs": {
        "chp_drive": ("0-10v", "relay", "modbus"),
        "chp_min_volts": (1.0, 0, 10),
        "chp_max_volts": (10.0, 0, 10),
        "burner_min_volts": (2.0, 0, 10),
        "burner_max_volts": (10.0, 0, 10),
        "pwm_hz": (2000, 100, 20000),
    },
    "modbus": {
        "map": ({},),
        "unit": (1, 1, 247),
        "baud": (19200, 1200, 115200),
        "framing": ("8E1", "8O1", "8N2", "8N1"),
        "timeout_ms": (500, 50, 5000),
        "refresh_seconds": (60, 0, 3600),
    },
    "meters": {
        "p1": (False,),
        "p1_invert": (True,),
        "gas_kwh_per_m3": (0.0, 0, 30),
        "gas_channel": (0, 0, 4),
        "s0_el_per_kwh": (0, 0, 10000),
        "s0_pv_per_kwh": (0, 0, 10000),
        "s0_chp_per_kwh": (0, 0, 10000),
        "s0_heat_per_kwh": (0, 0, 10000),
    },
    "clock": {"from_meter": (True,), "ntp_server": ("",)},
    "pins": {name: (-1, -1, 63) for name in _PINS.split()},  # -1 is the board's own choice
}

_REGISTER_MAP = "firmware.equipment.register_map"


def __getattr__(name: str) -> "Any":
    """The register map's rules take 4 KB of a board's heap, so they are loaded on demand."""
    if name not in ("WRITTEN", "READ", "REGISTER", "register"):
        raise AttributeError(name)
    return getattr(borrow(_REGISTER_MAP), name)


def check(settings: "Settings") -> None:
    """Check what the rules of single keys cannot."""
    _check_sensors(settings.section("sensors"), settings.given.get("tank", {}).get("sensor_depths"))
    _check_whole("meters", settings.section("meters"), ("gas_channel",))
    outputs, modbus, plant = settings.section("outputs"), settings.section("modbus"), settings.plant
    _check_whole("pins", settings.section("pins"), SECTIONS["pins"])
    _check_whole("outputs", outputs, ("pwm_hz",))
    _check_whole("modbus", modbus, ("unit", "baud", "timeout_ms"))
    for name in ("chp", "burner"):
        if outputs[name + "_min_volts"] >= outputs[name + "_max_volts"]:
            raise SettingError("outputs.%s_min_volts is not below its max; lower it" % name)
    if outputs["chp_drive"] == "relay" and plant.el_min_kw < plant.el_max_kw:
        raise SettingError(
            'outputs.chp_drive = "relay" cannot modulate; set chp.el_min_kw to chp.el_max_kw'
        )
    if outputs["chp_drive"] == "modbus":
        modulates = plant.el_min_kw < plant.el_max_kw
        borrow(_REGISTER_MAP).check_map(modbus["map"], plant.el_max_kw, modulates)
    elif modbus["map"]:
        raise SettingError('modbus.map is not in use; set outputs.chp_drive = "modbus"')
    server = settings.section("clock")["ntp_server"]
    labels = server.replace("-", "a").split(".")
    if server and (len(server) > 100 or not all(_is_label(label) for label in labels)):
        raise SettingError('clock.ntp_server must be a name or address, such as "pool.ntp.org"')


def _is_label(text: str) -> bool:
    return 0 < len(text) < 64 and all("a" <= c <= "z" or "0" <= c <= "9" for c in text.lower())


def _check_whole(section: str, values: "dict[str, Any]", keys: "Any") -> None:
    for key in keys:
        if not isinstance(values[key], int):
            raise SettingError("%s.%s must be a whole number" % (section, key))


def _check_sensors(sensors: "dict[str, Any]", depths: "list[float] | None") -> None:
    if depths and sensors["tank"] and len(depths) != len(sensors["tank"]):
        raise SettingError(
            "tank.sensor_depths has %d depths, but sensors.tank %d sensors; give one for each"
            % (len(depths), len(sensors["tank"]))
        )
    if len(sensors["tank"]) > MAX_TANK_SENSORS:
        raise SettingError("sensors.tank lists more than %d; drop some" % MAX_TANK_SENSORS)
    seen = []
    for name in sensors["tank"] + ([sensors["outdoor"]] if sensors["outdoor"] else []):
        text = name.lower() if isinstance(name, str) else ""
        if len(text) != 16 or text[:2] != "28" or text.strip("0123456789abcdef"):
            raise SettingError(
                "sensors: %r is no DS18B20 id; 'hearth doctor' lists them, as 16 hex digits" % name
            )
        if text in seen:
            raise SettingError("sensors: %s is listed twice; remove one" % name)
        seen.append(text)
